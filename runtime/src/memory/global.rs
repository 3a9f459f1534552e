//! Sends Rust's own allocations through the count, so that none of them can abort.

use std::alloc::{GlobalAlloc, Layout};
use std::ptr::NonNull;

use super::{allocate, free, resize};

const PURPOSE: &str = "working space";

struct Counted;

#[global_allocator]
static ALLOCATOR: Counted = Counted;

// SAFETY: each method passes its caller's promises on to a function that asks for the same.
unsafe impl GlobalAlloc for Counted {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        allocate(layout, false, PURPOSE).as_ptr()
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        allocate(layout, true, PURPOSE).as_ptr()
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: see above.
        unsafe { free(NonNull::new_unchecked(block), layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: see above.
        unsafe { resize(NonNull::new_unchecked(block), layout, size, PURPOSE).as_ptr() }
    }
}
