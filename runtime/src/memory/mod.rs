//! Where all memory comes from. It is counted against a limit, and running out ends the run.

mod block;
mod extents;
#[cfg(feature = "executable")]
mod global;
mod pages;

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::NonNull;

pub use block::{Block, Bytes};

use crate::report::{Report, Size};
use crate::stop;
use crate::system::budget::{BUDGET, Cause, Shortage};
use crate::system::limits::Capacity;

pub const ALIGNMENT: usize = 16;
/// Smaller blocks come from the C library.
const SMALLEST_EXTENT: usize = 512;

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
fn counted<T>(size: usize, purpose: &str, get: impl FnOnce() -> Option<T>) -> T {
    let block = BUDGET.charge(size).and_then(|()| get().ok_or_else(|| BUDGET.refused(size)));
    block.unwrap_or_else(|shortage| exhausted(shortage, purpose))
}

/// In unit tests no block is, since Valgrind sees only those of the C library.
fn is_paged(layout: Layout) -> bool {
    !cfg!(test) && layout.size() >= SMALLEST_EXTENT && layout.align() <= ALIGNMENT
}

/// What a block counts for. A graph is mostly small extents, whose headers add up to a few percent.
fn cost(layout: Layout) -> usize {
    match is_paged(layout) && !pages::is_mapping(layout.size()) {
        true => extents::footprint(layout.size()),
        false => layout.size(),
    }
}

/// `purpose` names what ran out, should it come to that.
#[inline(never)]
fn allocate(layout: Layout, zeroed: bool, purpose: &str) -> NonNull<u8> {
    assert!(layout.size() > 0);
    let (block, is_zero) = counted(cost(layout), purpose, || match is_paged(layout) {
        true => pages::take(layout.size()),
        // SAFETY: the size is not zero.
        false => NonNull::new(unsafe { System.alloc(layout) }).map(|block| (block, false)),
    });
    if zeroed && !is_zero {
        // SAFETY: the block is new, and has that size.
        unsafe { block.write_bytes(0, layout.size()) };
    }
    block
}

/// # Safety
/// The block came from this module with that layout, and is not used again.
#[inline(never)]
unsafe fn free(block: NonNull<u8>, layout: Layout) {
    BUDGET.refund(cost(layout));
    // SAFETY: the layout tells where the block came from.
    unsafe {
        match is_paged(layout) {
            true => pages::give_back(block, layout.size()),
            false => System.dealloc(block.as_ptr(), layout),
        }
    }
}

/// Moves a block to one of another size.
///
/// # Safety
/// As for [`free`].
#[inline(never)]
unsafe fn resize(block: NonNull<u8>, old: Layout, size: usize, purpose: &str) -> NonNull<u8> {
    #[cfg(target_os = "linux")]
    if is_paged(old) && pages::is_mapping(old.size()) && size > old.size() {
        // SAFETY: the caller gives up the block.
        let grow = || unsafe { pages::grow(block, old.size(), size) };
        return counted(size - old.size(), purpose, grow);
    }
    let layout = Layout::from_size_align(size, old.align()).expect("the size was checked");
    let moved = allocate(layout, false, purpose);
    // SAFETY: both blocks hold that many bytes, and the caller gives up the old one.
    unsafe {
        moved.copy_from_nonoverlapping(block, old.size().min(size));
        free(block, old);
    }
    moved
}
