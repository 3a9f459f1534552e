//! The memory of a heap's objects: free lists for small ones, and a block for each of the rest.
//!
//! It owns all of it, so dropping it frees also the objects that counts never do.

use std::ptr::NonNull;

use super::audit::Audit;
use super::value::Object;
use super::{Owned, Value};
use crate::layout::thresholds;
use crate::memory::{ALIGNMENT, Block};

const SMALL: usize = 1024;
/// Small objects are cut from slabs, which fit where the pages of partitioned appends have been.
const SLAB: usize = 16 << 10;
/// A large object's block starts with its index in `Blocks::large`.
const PREFIX: usize = ALIGNMENT;
const PURPOSE: &str = "an array";

/// A free object holds the link to the next.
struct Free(Option<NonNull<Free>>);

pub struct Blocks {
    /// The largest size that the lists serve. An audit sets it to 0, to see every object.
    small: usize,
    lists: [Option<NonNull<Free>>; SMALL / ALIGNMENT + 1],
    /// The start and the size of what is left of the last slab.
    rest: (NonNull<u8>, usize),
    slabs: Vec<Block>,
    large: Vec<Block>,
    /// How many cells may still be copied to spare a large block from being shared.
    credit: usize,
    audit: Option<Audit>,
}

impl Blocks {
    pub fn new(checked: bool) -> Self {
        Self {
            small: if checked { 0 } else { thresholds().small_object },
            lists: [None; _],
            rest: (NonNull::dangling(), 0),
            slabs: Vec::new(),
            large: Vec::new(),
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
        let class = size.div_ceil(ALIGNMENT);
        if let Some(block) = self.lists[class] {
            // SAFETY: `free` wrote the link.
            self.lists[class] = unsafe { block.read().0 };
            return block.cast();
        }
        if self.rest.1 < size {
            self.add_slab();
        }
        let (block, left) = self.rest;
        // SAFETY: what is left is a multiple of the alignment, so that much is there.
        self.rest = (unsafe { block.add(class * ALIGNMENT) }, left - class * ALIGNMENT);
        block
    }

    #[cold]
    fn add_slab(&mut self) {
        let slab = Block::new(SLAB, "arrays and modules");
        self.rest = (slab.start(), SLAB);
        self.slabs.push(slab);
    }

    #[inline(never)]
    fn large_block<T: Object>(&mut self, size: usize) -> NonNull<u8> {
        self.credit = self.credit.max(size / (4 * size_of::<i64>()));
        let object = self.adopt(Block::new(PREFIX + size, PURPOSE));
        if let Some(audit) = &mut self.audit {
            audit.born(object, T::TAG);
        }
        object
    }

    /// Gives the place of the object in the block.
    fn adopt(&mut self, block: Block) -> NonNull<u8> {
        let start = block.start();
        self.large.push(block);
        // SAFETY: the block is aligned, and longer than its prefix.
        unsafe {
            start.cast().write(self.large.len() - 1);
            start.add(PREFIX)
        }
    }

    /// # Safety
    /// The object is a large one.
    unsafe fn disown(&mut self, object: NonNull<u8>) -> Block {
        // SAFETY: every block in the list starts with its index.
        unsafe {
            let index: usize = object.sub(PREFIX).cast().read();
            let is_ours = self.large.get(index).is_some_and(|it| it.start().add(PREFIX) == object);
            assert!(is_ours, "heap check: an object was freed twice, or in another heap");
            let block = self.large.swap_remove(index);
            self.large
                .get(index)
                .into_iter()
                .for_each(|moved: &Block| moved.start().cast().write(index));
            block
        }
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

    /// # Safety
    /// The block came from here with that size, and is not used again.
    #[inline]
    pub unsafe fn free(&mut self, block: NonNull<u8>, size: usize) {
        // SAFETY: the block is ours again.
        unsafe {
            if size > self.small {
                return self.free_large(block);
            }
            let list = &mut self.lists[size.div_ceil(ALIGNMENT)];
            block.cast().write(Free(list.replace(block.cast())));
        }
    }

    #[inline(never)]
    unsafe fn free_large(&mut self, object: NonNull<u8>) {
        // SAFETY: as for `free`.
        let block = unsafe { self.disown(object) };
        if let Some(audit) = &mut self.audit {
            audit.died(object, block);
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
                let mut block = self.disown(block);
                block.grow(PREFIX + larger, PURPOSE);
                return self.adopt(block);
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
    pub fn finish(self, root: &Value, is_main: bool) {
        if let Some(audit) = self.audit {
            audit.finish(root, is_main);
        }
    }
}
