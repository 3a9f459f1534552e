//! Where all memory comes from. It is counted against a limit, and running out ends the run.

mod block;
#[cfg(feature = "executable")]
mod global;

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::NonNull;

pub use block::{Block, Bytes};

use crate::report::{Report, Size};
use crate::stop;
use crate::system::budget::{BUDGET, Cause, Shortage};
use crate::system::limits::Capacity;
use crate::system::malloc;
use crate::system::pages::{self, HUGE_PAGE};

pub const ALIGNMENT: usize = 16;
const LARGEST_PAGE: usize = 64 << 10;
/// Blocks from this size on are mostly the rows of a table, for which small pages cost more than the work.
const ROWS: usize = 1 << 10;

/// `purpose` names what there is no room for.
#[cold]
pub fn exhausted(shortage: Shortage, purpose: &str) -> ! {
    if !stop::begin() {
        // A report has found no memory, and so might this one.
        stop::exit_with("error: out of memory\n", 1);
    }
    let why = match shortage.cause {
        Cause::Chosen(limit) => format!("`--max-memory` is {}", Size(limit)),
        Cause::Capacity(Capacity::Machine(limit)) => format!("this machine has {}", Size(limit)),
        Cause::Capacity(Capacity::Group(limit)) => {
            format!("the container or job may use {}", Size(limit))
        }
        Cause::System => "the system refused more".into(),
    };
    let (wanted, in_use) = (Size(shortage.wanted), Size(shortage.in_use));
    stop::raise(
        Report::error(format!("out of memory: no room for {wanted} more for {purpose}"))
            .note("note", format!("{in_use} in use, and {why}")),
    )
}

/// Counts `size` more bytes, and has `get` fetch them.
#[inline]
fn counted(size: usize, purpose: &str, get: impl FnOnce() -> Option<NonNull<u8>>) -> NonNull<u8> {
    let block = BUDGET.charge(size).and_then(|()| get().ok_or_else(|| BUDGET.refused(size)));
    block.unwrap_or_else(|shortage| exhausted(shortage, purpose))
}

/// Large blocks are mapped directly, to get huge pages and to grow without being copied.
fn is_mapped(size: usize) -> bool {
    size >= HUGE_PAGE
}

/// Whole huge pages, where that wastes little.
fn mapped_size(size: usize) -> usize {
    size.next_multiple_of(if size >= 8 * HUGE_PAGE { HUGE_PAGE } else { LARGEST_PAGE })
}

#[inline(never)]
fn obtain(
    layout: Layout,
    purpose: &str,
    small: unsafe fn(&System, Layout) -> *mut u8,
) -> NonNull<u8> {
    let size = layout.size();
    assert!(size > 0);
    let block = counted(size, purpose, || match is_mapped(size) {
        true => {
            malloc::trim();
            pages::map_huge(mapped_size(size))
        }
        // SAFETY: the size is not zero.
        false => NonNull::new(unsafe { small(&System, layout) }),
    });
    if (ROWS..HUGE_PAGE).contains(&size) && BUDGET.is_lavish() {
        malloc::widen();
    }
    block
}

/// `purpose` names what ran out, should it come to that.
pub fn allocate(layout: Layout, purpose: &str) -> NonNull<u8> {
    obtain(layout, purpose, System::alloc)
}

pub fn allocate_zeroed(layout: Layout, purpose: &str) -> NonNull<u8> {
    obtain(layout, purpose, System::alloc_zeroed)
}

/// # Safety
/// The block came from this module with that layout, and is not used again.
#[inline(never)]
pub unsafe fn free(block: NonNull<u8>, layout: Layout) {
    BUDGET.refund(layout.size());
    // SAFETY: the size tells where the block came from.
    unsafe {
        if is_mapped(layout.size()) {
            pages::unmap(block, mapped_size(layout.size()));
        } else {
            System.dealloc(block.as_ptr(), layout);
            if layout.size() >= ROWS {
                malloc::note_freed(layout.size());
            }
        }
    }
}

/// Moves a block to one of another size.
///
/// # Safety
/// As for [`free`].
#[inline(never)]
pub unsafe fn resize(block: NonNull<u8>, old: Layout, size: usize, purpose: &str) -> NonNull<u8> {
    #[cfg(target_os = "linux")]
    if is_mapped(old.size()) && size > old.size() {
        malloc::trim();
        let (from, to) = (mapped_size(old.size()), mapped_size(size));
        // SAFETY: the block is one whole mapping, which the caller gives up.
        return counted(size - old.size(), purpose, || unsafe { pages::remap(block, from, to) });
    }
    let layout = Layout::from_size_align(size, old.align()).expect("the size was checked");
    let moved = allocate(layout, purpose);
    // SAFETY: both blocks hold that many bytes, and the caller gives up the old one.
    unsafe {
        moved.copy_from_nonoverlapping(block, old.size().min(size));
        free(block, old);
    }
    moved
}
