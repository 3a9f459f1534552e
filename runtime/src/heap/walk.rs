//! The position of a `foreach` over an array whose depth the compiler does not know.

use std::ptr::NonNull;

use super::{Array, Borrowed, Count, Owned, View};
use crate::layout::offsets;

#[repr(C)]
pub struct Walk {
    count: Count,
    /// The current leaf, which the root keeps alive.
    leaf: Borrowed<'static>,
    /// The ends of the path, for generated code.
    outermost: *mut Level,
    innermost: *mut Level,
    pub(super) root: Owned<Array>,
    /// The arrays around the current leaf. The root is never left.
    path: Vec<Level>,
}

#[repr(C)]
pub struct Level {
    array: NonNull<Array>,
    /// The index of its next cell.
    next: usize,
}

offsets!(Walk { LEAF = leaf, OUTERMOST = outermost, INNERMOST = innermost });
offsets!(Level { ARRAY = array, NEXT = next });

impl Walk {
    pub(super) fn new(root: Owned<Array>) -> Self {
        let mut path = Vec::with_capacity(4);
        path.push(Level { array: root.0, next: 0 });
        let (outermost, innermost) = (path.as_mut_ptr(), path.as_mut_ptr());
        Self { count: Count::one(), leaf: Borrowed::int(0), outermost, innermost, root, path }
    }

    /// Moves to the next leaf, if there is one.
    pub fn advance(&mut self) -> bool {
        let found = loop {
            let depth = self.path.len() - 1;
            let Level { array, next } = &mut self.path[depth];
            // SAFETY: the root keeps everything in it alive and unchanged.
            let array: &'static Array = unsafe { array.as_ref() };
            if *next < array.len() {
                self.leaf = array.lend(*next);
                *next += 1;
                let View::Array(inner) = self.leaf.view() else { break true };
                self.path.push(Level { array: inner.into(), next: 0 });
            } else if depth > 0 {
                self.path.pop();
            } else {
                break false;
            }
        };
        self.outermost = self.path.as_mut_ptr();
        self.innermost = self.outermost.wrapping_add(self.path.len() - 1);
        found
    }
}
