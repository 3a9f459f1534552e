//! Memory straight from the kernel. Nothing here is counted.

use std::ptr::{self, NonNull};

pub const HUGE_PAGE: usize = 2 << 20;

fn mapped(pages: *mut libc::c_void) -> Option<NonNull<u8>> {
    NonNull::new(pages.cast()).filter(|_| pages != libc::MAP_FAILED)
}

/// Fresh pages of zeros.
pub fn map(size: usize) -> Option<NonNull<u8>> {
    let access = libc::PROT_READ | libc::PROT_WRITE;
    let flags = libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_NORESERVE;
    // SAFETY: a new anonymous mapping touches no memory that is in use.
    mapped(unsafe { libc::mmap(ptr::null_mut(), size, access, flags, -1, 0) })
}

/// Not every kernel aligns a mapping for huge pages, so this maps more and trims both ends.
pub fn map_huge(size: usize) -> Option<NonNull<u8>> {
    let wide = map(size + HUGE_PAGE)?;
    // Mappings grow downwards. Keeping the upper part lets the kernel merge it with the last one.
    let lead = HUGE_PAGE - wide.addr().get() % HUGE_PAGE;
    // SAFETY: all three ranges lie in the new mapping, and advice changes no contents.
    unsafe {
        let pages = wide.add(lead);
        unmap(wide, lead);
        unmap(pages.add(size), HUGE_PAGE - lead);
        #[cfg(target_os = "linux")]
        libc::madvise(pages.as_ptr().cast(), size, libc::MADV_HUGEPAGE);
        Some(pages)
    }
}

/// Grows a mapping without copying it.
///
/// # Safety
/// The pages are one whole mapping, which the caller gives up if this succeeds.
#[cfg(target_os = "linux")]
pub unsafe fn remap(pages: NonNull<u8>, size: usize, larger: usize) -> Option<NonNull<u8>> {
    // SAFETY: as the caller promised.
    mapped(unsafe { libc::mremap(pages.as_ptr().cast(), size, larger, libc::MREMAP_MAYMOVE) })
}

/// # Safety
/// The pages came from this module, and are not used again.
pub unsafe fn unmap(pages: NonNull<u8>, size: usize) {
    // SAFETY: as the caller promised.
    unsafe { libc::munmap(pages.as_ptr().cast(), size) };
}
