//! Has the kernel clear pages on another core just before the program needs them. Otherwise that
//! takes about a third of the time of a program that does little but add edges.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::mpsc::{self, SyncSender};

use super::threads;

/// Requests that the thread cannot keep up with would come too late anyway.
const QUEUE: usize = 16;

static CHOSEN_THREADS: OnceLock<Option<usize>> = OnceLock::new();

pub fn allow(chosen_threads: Option<usize>) {
    CHOSEN_THREADS.get_or_init(|| chosen_threads);
}

/// Only a hint: it changes no contents, so the memory may be written or even freed meanwhile.
pub fn soon(start: *const u8, len: usize) {
    static REQUESTS: OnceLock<Option<SyncSender<Range<usize>>>> = OnceLock::new();
    let requests = REQUESTS.get_or_init(|| {
        let wanted = cfg!(target_os = "linux") && threads::count(*CHOSEN_THREADS.get()?) > 1;
        let (sender, receiver) = mpsc::sync_channel(QUEUE);
        let work = move || receiver.into_iter().for_each(populate);
        (wanted && threads::builder().spawn(work).is_ok()).then_some(sender)
    });
    if let Some(requests) = requests {
        let _ = requests.try_send(start as usize..start as usize + len);
    }
}

/// Goes a huge page at a time, because the kernel holds a lock that `mmap` waits for.
fn populate(addresses: Range<usize>) {
    const STEP: usize = super::memory::HUGE_PAGE;
    for start in (addresses.start.next_multiple_of(4096)..addresses.end).step_by(STEP) {
        #[cfg(target_os = "linux")]
        // SAFETY: this acts like a write of the bytes that are there, and fails if none are.
        unsafe {
            libc::madvise(
                start as *mut _,
                STEP.min(addresses.end - start),
                libc::MADV_POPULATE_WRITE,
            );
        }
    }
}
