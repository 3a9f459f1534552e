//! The `thac` command.

fn main() -> std::process::ExitCode {
    thac::main()
}

/// The passes sweep tables that outgrow the TLB on a long program. With small pages, ten times the
/// lines would take well over ten times as long.
#[cfg(target_os = "linux")]
mod huge_pages {
    use std::alloc::{GlobalAlloc, Layout, System};

    const LARGE: usize = 4 << 20;
    const PAGE: usize = 4096;

    struct Advised;

    #[global_allocator]
    static ALLOCATOR: Advised = Advised;

    fn advise(block: *mut u8, size: usize) -> *mut u8 {
        if size >= LARGE && !block.is_null() {
            let lead = block as usize % PAGE;
            // SAFETY: advice changes no contents, and only fails if the pages do not suit it.
            unsafe {
                libc::madvise(block.wrapping_sub(lead).cast(), lead + size, libc::MADV_HUGEPAGE)
            };
        }
        block
    }

    // SAFETY: each method is the system allocator's, with its caller's promises passed on.
    unsafe impl GlobalAlloc for Advised {
        unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
            // SAFETY: see above.
            advise(unsafe { System.alloc(layout) }, layout.size())
        }

        unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
            // SAFETY: see above.
            advise(unsafe { System.alloc_zeroed(layout) }, layout.size())
        }

        unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
            // SAFETY: see above.
            advise(unsafe { System.realloc(block, layout, size) }, size)
        }

        unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
            // SAFETY: see above.
            unsafe { System.dealloc(block, layout) }
        }
    }
}
