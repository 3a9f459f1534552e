//! The process as a whole.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use super::temporary;

/// Sets the name that `top` and `pkill` know it by. Threads that start later inherit it.
pub fn set_name(name: &OsStr) {
    let _ = std::fs::write("/proc/self/comm", name.as_bytes());
}

/// Ends it without waiting for other threads, and leaves no temporary file.
pub fn quit(status: i32) -> ! {
    temporary::remove_all();
    // SAFETY: no more code runs.
    unsafe { libc::_exit(status) }
}
