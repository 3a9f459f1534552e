//! The allocator for objects: free lists for small ones, the system for the rest.

use std::alloc::Layout;
use std::ops::Range;
use std::ptr::NonNull;

use super::audit::Audit;
use super::value::Object;
use super::{Owned, Value};
use crate::layout::thresholds;
use crate::memory::{self, Arena};
use crate::system::pages::HUGE_PAGE;
use crate::system::{malloc, prefault};

const GRAIN: usize = 16;
const SMALL: usize = 1024;
/// How many bytes of large blocks are kept for reuse, since fresh pages have to be cleared.
const SPARE_BYTES: usize = 64 << 20;
const PURPOSE: &str = "an array";

/// A free block holds the link to the next.
struct Free(Option<NonNull<Free>>);

pub struct Blocks {
    /// The largest size that the lists serve. An audit sets it to 0, to see every block.
    small: usize,
    lists: [Option<NonNull<Free>>; SMALL / GRAIN + 1],
    pub arena: Arena,
    spare: Vec<(NonNull<u8>, usize)>,
    /// How many cells may still be copied to spare a large block from being shared.
    credit: usize,
    audit: Option<Audit>,
}

pub fn layout(size: usize) -> Layout {
    Layout::from_size_align(size, GRAIN).expect("the length was checked")
}

/// The program is about to fill these bytes of a block.
fn prepare(block: NonNull<u8>, bytes: Range<usize>) {
    if bytes.end >= 3 * HUGE_PAGE {
        prefault::soon(block.as_ptr().wrapping_add(bytes.start), bytes.len());
    } else if bytes.end < HUGE_PAGE {
        malloc::look_ahead(block.addr().get() + bytes.end);
    }
}

impl Blocks {
    pub fn new(checked: bool) -> Self {
        Self {
            small: if checked { 0 } else { thresholds().small_object },
            lists: [None; _],
            arena: Arena::new("arrays and modules"),
            spare: Vec::new(),
            credit: 0,
            audit: checked.then(Audit::default),
        }
    }

    /// Puts an object in a new block, with `extra` bytes behind it.
    #[inline]
    pub fn place<T: Object>(&mut self, object: T, extra: usize) -> Owned<T> {
        let size = size_of::<T>() + extra;
        let block =
            if size <= self.small { self.small_block(size) } else { self.large_block::<T>(size) };
        // SAFETY: the block is fresh, aligned, and large enough.
        unsafe { block.cast().write(object) };
        Owned(block.cast())
    }

    #[inline]
    fn small_block(&mut self, size: usize) -> NonNull<u8> {
        let class = size.div_ceil(GRAIN);
        let Some(block) = self.lists[class] else {
            return NonNull::from(self.arena.take(class * GRAIN)).cast();
        };
        // SAFETY: `free` wrote the link.
        self.lists[class] = unsafe { block.read().0 };
        block.cast()
    }

    #[inline(never)]
    fn large_block<T: Object>(&mut self, size: usize) -> NonNull<u8> {
        self.credit = self.credit.max(size / (4 * size_of::<i64>()));
        if let Some(index) = self.spare.iter().position(|&(_, spare)| spare == size) {
            return self.spare.swap_remove(index).0;
        }
        if size >= HUGE_PAGE {
            self.drop_spare();
        }
        let block = memory::allocate(layout(size), PURPOSE);
        prepare(block, HUGE_PAGE..size);
        if let Some(audit) = &mut self.audit {
            audit.born(block, T::TAG);
        }
        block
    }

    /// Whether to copy some cells that could be shared. Making a large block pays for copying a
    /// quarter as much, so the copies never cost more than the blocks that they keep free.
    pub fn affords(&mut self, cells: usize) -> bool {
        self.credit.checked_sub(cells).map(|left| self.credit = left).is_some()
    }

    /// How many objects the audit knows to be alive.
    #[cfg(test)]
    pub fn audited(&self) -> usize {
        self.audit.as_ref().map_or(0, |audit| audit.live.len())
    }

    pub fn spare(&self) -> usize {
        self.spare.iter().map(|&(_, size)| size).sum()
    }

    pub fn drop_spare(&mut self) {
        for (block, size) in self.spare.drain(..) {
            // SAFETY: a spare block is a large one that nothing uses.
            unsafe { memory::free(block, layout(size)) };
        }
    }

    /// # Safety
    /// The block came from here with that size, and is not used again.
    #[inline]
    pub unsafe fn free(&mut self, block: NonNull<u8>, size: usize) {
        // SAFETY: the block is ours again.
        unsafe {
            if size > self.small {
                return self.free_large(block, size);
            }
            let list = &mut self.lists[size.div_ceil(GRAIN)];
            block.cast().write(Free(list.replace(block.cast())));
        }
    }

    #[inline(never)]
    unsafe fn free_large(&mut self, block: NonNull<u8>, size: usize) {
        let kept = self.spare();
        // SAFETY: as for `free`.
        unsafe {
            match &mut self.audit {
                Some(audit) => audit.died(block, size),
                None if size >= HUGE_PAGE && kept + size <= SPARE_BYTES => {
                    self.spare.push((block, size))
                }
                None => memory::free(block, layout(size)),
            }
        }
    }

    /// Moves an array to a larger block.
    ///
    /// # Safety
    /// As for [`Self::free`].
    pub unsafe fn grow(&mut self, block: NonNull<u8>, size: usize, larger: usize) -> NonNull<u8> {
        // SAFETY: the caller gives up the block, and the new one is larger.
        unsafe {
            if size > self.small && self.audit.is_none() {
                let moved = memory::resize(block, layout(size), larger, PURPOSE);
                prepare(moved, size..larger);
                return moved;
            }
            let moved = self
                .place(block.cast::<super::Array>().read(), larger - size_of::<super::Array>())
                .0
                .cast();
            moved.copy_from_nonoverlapping(block, size);
            self.free(block, size);
            moved
        }
    }

    /// Ends the run. `root` is the one reference that the heap itself holds.
    pub fn finish(mut self, root: &Value, is_main: bool) {
        self.drop_spare();
        if let Some(audit) = self.audit {
            audit.finish(root, is_main);
        }
    }
}
