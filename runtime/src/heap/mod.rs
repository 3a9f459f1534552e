//! Arrays, closures and boxes, with reference counts.
//!
//! Every object starts with its count. Nothing here recurses, so data may nest to any depth.

mod array;
mod audit;
mod blocks;
mod cells;
mod count;
mod edit;
mod grow;
mod length;
mod make;
mod partitioned;
#[cfg(test)]
mod tests;
mod value;
mod walk;

use std::ptr::NonNull;

pub use array::{Array, Leaves};
use blocks::Blocks;
pub use cells::End;
use count::Count;
pub use count::Frozen;
pub use grow::{Growth, Objects};
pub use length::{bad_length, checked_length};
pub use value::{Borrowed, Owned, Value, View};
pub use walk::{Level, Walk};

use crate::layout::{Tag, offsets, thresholds};

/// One evaluation of `mod`.
#[repr(C)]
pub struct Closure {
    count: Count,
    pub module: u32,
    len: u32,
    captures: [Value; 0],
}

/// A variable that a closure captures.
#[repr(C)]
pub struct VariableBox {
    count: Count,
    value: Value,
}

#[repr(C)]
pub struct Heap {
    empty: Owned<Array>,
    /// Generated code counts this down, and partitions its appends once it is negative.
    own_pushes: i64,
    blocks: Blocks,
    /// Objects whose count has reached zero, and whose references are still to be dropped.
    dying: Vec<Value>,
    /// Copying this many cells costs no more than sharing them.
    short: usize,
    /// The changes to slices that have gone through the runtime since it last made an array of one.
    slow_changes: usize,
    partitioned: Vec<partitioned::Table>,
}

offsets!(Closure { MODULE = module, CAPTURES = captures });
offsets!(VariableBox { VALUE = value });
offsets!(Heap { EMPTY = empty, OWN_PUSHES = own_pushes });

// SAFETY: a heap owns its blocks. It passes to another thread only between loops.
unsafe impl Send for Heap {}

impl Heap {
    /// Dropping it frees all of its objects, also those in cycles.
    ///
    /// # Safety
    /// No object is used after that, or changed or freed through another heap unless it is frozen.
    pub unsafe fn new(checked: bool) -> Self {
        let mut blocks = Blocks::new(checked);
        let empty = Array::with_capacity(&mut blocks, 0, false);
        // Checked runs are mostly of small arrays, which should take every path too.
        let short = if checked { 1 } else { thresholds().short_array };
        Self {
            empty,
            own_pushes: thresholds().direct_appends as i64,
            blocks,
            dying: Vec::new(),
            short,
            slow_changes: 0,
            partitioned: Vec::new(),
        }
    }

    /// With `--check-heap`, verifies every count now that the program holds nothing.
    pub fn finish(self, is_main: bool) {
        assert!(self.partitioned.is_empty(), "a loop has not drained its table");
        self.blocks.finish(&self.empty.into(), is_main);
    }

    /// # Safety
    /// The caller fills every capture before the closure is used or released.
    pub unsafe fn unfilled_closure(&mut self, module: u32, len: u32) -> Owned<Closure> {
        let closure = Closure { count: Count::one(), module, len, captures: [] };
        self.blocks.place(closure, len as usize * size_of::<Value>())
    }

    pub fn new_box(&mut self) -> Owned<VariableBox> {
        self.blocks.place(VariableBox { count: Count::one(), value: Value::UNSET }, 0)
    }

    pub fn walk(&mut self, array: Owned<Array>) -> Owned<Walk> {
        self.blocks.place(Walk::new(array), 0)
    }

    #[inline]
    pub fn release(&mut self, value: impl Into<Value>) {
        if let Some(last) = value.into().release() {
            // SAFETY: that was the last reference.
            unsafe { self.free(last) }
        }
    }

    /// # Safety
    /// The value is an object whose count is zero.
    #[inline]
    pub unsafe fn free(&mut self, object: Value) {
        // SAFETY: as the caller promised.
        unsafe {
            if let Some(object) = self.free_if_flat(object) {
                self.free_with_contents(object);
            }
        }
    }

    /// Most objects are arrays of integers, which hold nothing. It gives any other back.
    #[inline]
    unsafe fn free_if_flat(&mut self, object: Value) -> Option<Value> {
        // SAFETY: the object is whole until its block goes back, and nothing else sees it.
        unsafe {
            if object.tag == Tag::Array
                && let array = object.address().cast::<Array>().as_ref()
                && !array.is_tagged()
                && array.owner.is_none()
            {
                self.blocks.free(object.address(), array.block_size());
                return None;
            }
        }
        Some(object)
    }

    #[inline(never)]
    unsafe fn free_with_contents(&mut self, mut object: Value) {
        loop {
            let block = object.address();
            // SAFETY: as in `free`.
            unsafe {
                let size = references(object.tag, block, |held| {
                    let nested = held.release().and_then(|last| self.free_if_flat(last));
                    self.dying.extend(nested);
                });
                if object.tag == Tag::Walk {
                    block.cast::<Walk>().drop_in_place();
                }
                self.blocks.free(block, size);
            }
            match self.dying.pop() {
                Some(next) => object = next,
                None => return,
            }
        }
    }
}

/// Visits a copy of each reference that an object holds, and gives the size of its block.
///
/// # Safety
/// A whole object with that tag is at `block`.
#[inline]
unsafe fn references(tag: Tag, block: NonNull<u8>, mut visit: impl FnMut(Value)) -> usize {
    // SAFETY: the tag tells the type, and a closure's captures follow it in its block.
    unsafe {
        match tag {
            Tag::Array => {
                let array = block.cast::<Array>().as_ref();
                array.references(visit);
                array.block_size()
            }
            Tag::Module => {
                let len = block.cast::<Closure>().as_ref().len as usize;
                let captures = block.add(size_of::<Closure>()).cast::<Value>();
                (0..len).for_each(|index| visit(captures.add(index).read()));
                size_of::<Closure>() + len * size_of::<Value>()
            }
            Tag::Box => {
                visit(std::ptr::read(&block.cast::<VariableBox>().as_ref().value));
                size_of::<VariableBox>()
            }
            Tag::Walk => {
                visit(std::ptr::read(&block.cast::<Walk>().as_ref().root).into());
                size_of::<Walk>()
            }
            Tag::Unset | Tag::Absent | Tag::Nil | Tag::Int => unreachable!("not an object"),
        }
    }
}
