//! Signals, and the temporary files that must not outlive the process.

use std::ffi::{CString, c_int};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::ptr;
use std::sync::Once;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering::SeqCst};

/// Makes a closed pipe and a capped file size errors of `write`, which can be cleaned up after.
pub fn report_write_errors() {
    for signal in [libc::SIGPIPE, libc::SIGXFSZ] {
        // SAFETY: ignoring a signal runs no code.
        unsafe { libc::signal(signal, libc::SIG_IGN) };
    }
}

/// Runs `handler` on a signal, unless whoever started us chose to ignore it, as `nohup` does.
/// The handler must be async-signal-safe.
pub(super) fn handle(signal: c_int, handler: extern "C" fn(c_int)) {
    // SAFETY: all zeros is a valid `sigaction`, and the handlers in this crate are safe to run
    // at any point.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action);
        if action.sa_sigaction != libc::SIG_IGN {
            action.sa_sigaction = handler as usize;
            action.sa_flags = libc::SA_RESTART;
            libc::sigaction(signal, &action, ptr::null_mut());
        }
    }
}

/// A link in a list that only grows, so that a signal handler can walk it at any time.
pub struct Temporary {
    path: CString,
    exists: AtomicBool,
    next: AtomicPtr<Temporary>,
}

static TEMPORARIES: AtomicPtr<Temporary> = AtomicPtr::new(ptr::null_mut());

impl Temporary {
    /// Call this before creating the file, so that no signal can fall in between.
    pub fn register(path: &Path) -> std::io::Result<&'static Self> {
        static HANDLERS: Once = Once::new();
        HANDLERS.call_once(|| {
            for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP, libc::SIGQUIT, libc::SIGXCPU]
            {
                handle(signal, clean_up_and_die);
            }
        });
        let link: &Self = Box::leak(Box::new(Self {
            path: CString::new(path.as_os_str().as_bytes())?,
            exists: AtomicBool::new(true),
            next: AtomicPtr::default(),
        }));
        TEMPORARIES.update(SeqCst, SeqCst, |head| {
            link.next.store(head, SeqCst);
            ptr::from_ref(link).cast_mut()
        });
        Ok(link)
    }

    /// The file has been renamed, or was never ours.
    pub fn forget(&self) {
        self.exists.store(false, SeqCst);
    }

    pub fn remove(&self) {
        if self.exists.load(SeqCst) {
            // SAFETY: the path is a C string that lives for ever.
            unsafe { libc::unlink(self.path.as_ptr()) };
            self.forget();
        }
    }
}

pub fn remove_temporaries() {
    let mut next = TEMPORARIES.load(SeqCst);
    // SAFETY: links are never freed.
    while let Some(link) = unsafe { next.as_ref() } {
        link.remove();
        next = link.next.load(SeqCst);
    }
}

extern "C" fn clean_up_and_die(signal: c_int) {
    remove_temporaries();
    // SAFETY: both calls are async-signal-safe. Dying by the signal tells the shell what happened.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}
