//! Open files, where the standard library has no call for the job.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::os::fd::{AsRawFd, BorrowedFd, IntoRawFd};

use super::seccomp;

pub(super) fn checked<T: TryInto<usize>>(result: T) -> io::Result<usize> {
    result.try_into().map_err(|_| io::Error::last_os_error())
}

/// Waits for room, even if whoever shares the pipe or terminal has made it non-blocking.
pub fn write(file: BorrowedFd, bytes: &[u8]) -> io::Result<usize> {
    let fd = file.as_raw_fd();
    // macOS refuses a length that does not fit an `int`.
    let len = bytes.len().min(1 << 30);
    loop {
        // SAFETY: the call only reads the bytes.
        match checked(unsafe { libc::write(fd, bytes.as_ptr().cast(), len) }) {
            Err(error) if error.kind() == ErrorKind::WouldBlock => {
                let mut ready = libc::pollfd { fd, events: libc::POLLOUT, revents: 0 };
                // SAFETY: the call is given one valid entry.
                unsafe { libc::poll(&mut ready, 1, -1) };
            }
            result => return result,
        }
    }
}

/// As [`write`], for all of the bytes. It neither allocates nor locks.
pub fn write_all(file: BorrowedFd, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match write(file, bytes) {
            Ok(0) => return Err(ErrorKind::WriteZero.into()),
            Ok(count) => bytes = &bytes[count..],
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

/// A larger pipe means fewer turns with its reader. On anything else this does nothing.
pub fn widen_pipe(file: &File) {
    #[cfg(target_os = "linux")]
    // SAFETY: the descriptor is open, and the command takes an integer.
    unsafe {
        libc::fcntl(file.as_raw_fd(), libc::F_SETPIPE_SZ, 1 << 20);
    }
}

/// Whether every write goes to the end, whatever position it names.
pub fn appends(file: &File) -> bool {
    // SAFETY: the descriptor is open, and the command takes no argument.
    unsafe { libc::fcntl(file.as_raw_fd(), libc::F_GETFL) & libc::O_APPEND != 0 }
}

/// Has the kernel begin to write these bytes to the disk, and does not wait for them.
pub fn start_writeback(file: &File, bytes: Range<u64>) {
    #[cfg(target_os = "linux")]
    if !seccomp::is_filtered() {
        let (start, len) = (bytes.start as _, (bytes.end - bytes.start) as _);
        // SAFETY: the descriptor is open, and the call touches no memory of ours.
        unsafe { libc::sync_file_range(file.as_raw_fd(), start, len, libc::SYNC_FILE_RANGE_WRITE) };
    }
}

/// Changes the owner or the group, if this process may.
pub fn try_chown(file: &File, owner: Option<u32>, group: Option<u32>) {
    seccomp::attempt(|| _ = std::os::unix::fs::fchown(file, owner, group));
}

/// Waits until the file is on the disk, if its file system can tell and this process may ask.
pub fn sync(file: &File) -> io::Result<()> {
    file.sync_all().or_else(|error| match error.raw_os_error() {
        Some(libc::EINVAL | libc::ENOSYS | libc::ENOTSUP | libc::EPERM) => Ok(()),
        _ => Err(error),
    })
}

/// Dropping a file would lose the error.
pub fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor is ours, and nothing uses it again.
    checked(unsafe { libc::close(file.into_raw_fd()) }).map(drop)
}
