//! Tunes the heap of the GNU C library for the rows of large tables. Elsewhere it does nothing.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::pages::HUGE_PAGE;
use super::prefault;

/// The heap grows by this much, and may hold as much that has been freed.
const STRIDE: usize = 16 * HUGE_PAGE;

struct Widened {
    /// Where the heap ended when last seen, or 0 before [`widen`].
    end: AtomicUsize,
    /// Up to where its pages have been asked for.
    cleared: AtomicUsize,
    /// The bytes that have been freed since it was trimmed.
    freed: AtomicUsize,
}

static HEAP: Widened =
    Widened { end: AtomicUsize::new(0), cleared: AtomicUsize::new(0), freed: AtomicUsize::new(0) };

/// Asks for huge pages in the heap. It has to be called again whenever that may have grown.
pub fn widen() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: these set options and ask where the heap ends, and advice changes no contents.
    unsafe {
        let end = libc::sbrk(0) as usize;
        match HEAP.end.swap(end, Relaxed) {
            0 => {
                libc::mallopt(libc::M_TOP_PAD, STRIDE as libc::c_int);
                libc::mallopt(libc::M_MMAP_THRESHOLD, HUGE_PAGE as libc::c_int);
            }
            old if old < end => {
                let start = old - old % libc::sysconf(libc::_SC_PAGESIZE) as usize;
                libc::madvise(start as *mut _, end - start, libc::MADV_HUGEPAGE);
            }
            _ => {}
        }
    }
}

/// Has the huge page after next cleared, given where a new block ends. That may start a thread, so the
/// allocator must not call it.
pub fn look_ahead(used: usize) {
    let next = used.next_multiple_of(HUGE_PAGE) + HUGE_PAGE;
    if next + HUGE_PAGE <= HEAP.end.load(Relaxed) && HEAP.cleared.fetch_max(next, Relaxed) < next {
        prefault::soon(next as *const u8, HUGE_PAGE);
    }
}

pub fn note_freed(bytes: usize) {
    HEAP.freed.fetch_add(bytes, Relaxed);
}

/// Comes before memory is taken elsewhere. One live block keeps all the free ones below it resident.
pub fn trim() {
    if HEAP.end.load(Relaxed) != 0 && HEAP.freed.load(Relaxed) >= STRIDE {
        HEAP.freed.store(0, Relaxed);
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        // SAFETY: it gives up only memory that is free.
        unsafe {
            libc::malloc_trim(0);
        }
    }
}
