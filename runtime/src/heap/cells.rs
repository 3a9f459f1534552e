//! Moves the ends of an array, and copies cells to them.

use std::ops::Range;
use std::ptr::NonNull;

use super::{Array, Owned};
use crate::layout::Tag;

#[derive(Clone, Copy, PartialEq)]
pub enum End {
    Front,
    Back,
}

impl Array {
    /// Leaves the array only some of its cells, and the counts of the others as they are.
    pub(super) fn narrow(&mut self, range: Range<usize>) {
        self.shift(range.start as isize);
        self.len = range.len();
    }

    fn shift(&mut self, cells: isize) {
        self.cells = self.cells.wrapping_offset(cells);
        if self.is_tagged() {
            self.tags = self.tags.wrapping_offset(cells);
        }
    }

    /// Takes in more cells, and gives the position of the first.
    fn widen(&mut self, end: End, more: usize) -> usize {
        self.len += more;
        match end {
            End::Front => {
                self.shift(-(more as isize));
                0
            }
            End::Back => self.len - more,
        }
    }

    /// Takes in more cells, which hold no object until they are written.
    ///
    /// # Safety
    /// There is room for them.
    pub(super) unsafe fn widen_with_integers(&mut self, end: End, more: usize) {
        let start = self.widen(end, more);
        if self.is_tagged() {
            // SAFETY: as the caller promised.
            unsafe { self.tags.add(start).write_bytes(Tag::Int as u8, more) };
        }
    }
}

impl Owned<Array> {
    /// Marks an array that only slices hold from now on.
    pub(super) fn into_buffer(mut self) -> NonNull<Array> {
        // SAFETY: no value of the program refers to this header.
        unsafe { self.0.as_mut().owner = Some(self.0) };
        self.0
    }
}

/// Copies cells to one end of an array.
///
/// # Safety
/// Nothing else holds the array, and room for the cells has been reserved at that end.
#[inline(always)]
pub(super) unsafe fn copy_cells(
    array: &mut Owned<Array>,
    end: End,
    from: &Array,
    range: Range<usize>,
) {
    let payloads = &from.payloads()[range.clone()];
    let count = payloads.len();
    assert!(array.is_tagged() >= from.is_tagged());
    // SAFETY: as the caller promised.
    unsafe {
        let array = array.0.as_mut();
        let start = array.widen(end, count);
        array.cells.add(start).copy_from_nonoverlapping(payloads.as_ptr(), count);
        if let Some(tags) = from.tags() {
            array.tags.add(start).copy_from_nonoverlapping(tags[range.clone()].as_ptr(), count);
        } else if array.is_tagged() {
            array.tags.add(start).write_bytes(Tag::Int as u8, count);
        }
    }
    from.objects(range, |object| object.retain());
}
