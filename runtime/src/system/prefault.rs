//! Has the kernel clear pages on another core just before the program needs them. Otherwise that
//! takes about a third of the time of a program that does little but add edges, and far more in a
//! virtual machine whose host takes free pages back.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, SyncSender};

use super::pages::HUGE_PAGE;
use super::threads;

/// Requests that the thread cannot keep up with would come too late anyway.
const QUEUE: usize = 16;

/// The thread that clears pages. Any thread may ask it.
struct Clearer {
    /// `--threads`. Until this is set, no thread may start.
    chosen_threads: OnceLock<Option<usize>>,
    /// `None` if there is to be no such thread.
    requests: OnceLock<Option<SyncSender<Range<usize>>>>,
    asked: AtomicUsize,
    done: AtomicUsize,
}

static CLEARER: Clearer = Clearer {
    chosen_threads: OnceLock::new(),
    requests: OnceLock::new(),
    asked: AtomicUsize::new(0),
    done: AtomicUsize::new(0),
};

/// A request's place in the queue.
pub struct Ticket(usize);

impl Ticket {
    /// Until then, touching the memory would only do the same work twice.
    pub fn is_done(&self) -> bool {
        CLEARER.done.load(Relaxed) >= self.0
    }
}

pub fn allow(chosen_threads: Option<usize>) {
    CLEARER.chosen_threads.get_or_init(|| chosen_threads);
}

/// Only a hint: it changes no contents, so the memory may be written or even freed meanwhile.
pub fn soon(start: *const u8, len: usize) -> Ticket {
    let requests = CLEARER.requests.get_or_init(|| {
        let wanted =
            cfg!(target_os = "linux") && threads::count(*CLEARER.chosen_threads.get()?) > 1;
        let (sender, receiver) = mpsc::sync_channel(QUEUE);
        let work = move || receiver.into_iter().for_each(populate);
        (wanted && threads::builder().spawn(threads::elsewhere(work)).is_ok()).then_some(sender)
    });
    let addresses = start as usize..start as usize + len;
    let accepted = requests.as_ref().is_some_and(|requests| requests.try_send(addresses).is_ok());
    Ticket(if accepted { CLEARER.asked.fetch_add(1, Relaxed) + 1 } else { 0 })
}

/// Goes a huge page at a time, because the kernel holds a lock that `mmap` waits for. It starts at
/// the far end, so that it meets the program only once.
fn populate(addresses: Range<usize>) {
    let first = addresses.start.next_multiple_of(HUGE_PAGE);
    for start in (first..addresses.end).step_by(HUGE_PAGE).rev() {
        #[cfg(target_os = "linux")]
        // SAFETY: this acts like a write of the bytes that are there, and fails if none are.
        unsafe {
            let len = HUGE_PAGE.min(addresses.end - start);
            libc::madvise(start as *mut _, len, libc::MADV_POPULATE_WRITE);
        }
    }
    CLEARER.done.fetch_add(1, Relaxed);
}
