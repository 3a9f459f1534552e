//! Optional system calls under a seccomp filter, which may kill the process for any call that it
//! does not know, and cannot be asked beforehand.

use std::sync::OnceLock;

use super::proc::figure;

/// Whether there may be a filter. Calls that only save time are then left out.
pub fn is_filtered() -> bool {
    static FILTERED: OnceLock<bool> = OnceLock::new();
    *FILTERED.get_or_init(|| figure("/proc/self/status", "Seccomp:") != Some(0))
}

/// Makes a call that is worth trying even so, in a child process if there is a filter. Gives whether
/// the caller survived. The call must neither allocate nor lock.
pub(super) fn attempt(call: impl FnOnce()) -> bool {
    if !is_filtered() {
        call();
        return true;
    }
    let mut status = -1;
    // SAFETY: the child makes only system calls, and never returns.
    unsafe {
        match libc::fork() {
            -1 => {}
            0 => {
                // Being killed is to leave no core file.
                #[cfg(target_os = "linux")]
                libc::prctl(libc::PR_SET_DUMPABLE, 0);
                call();
                libc::_exit(0)
            }
            child => _ = libc::waitpid(child, &mut status, 0),
        }
    }
    status == 0
}
