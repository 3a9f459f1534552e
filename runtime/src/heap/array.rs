//! The layout of an array, and how to read one.

use std::ptr::{self, NonNull};

use super::blocks::Blocks;
use super::{Borrowed, Count, End, Owned, Value, View};
use crate::layout::{Tag, offsets};

/// Payloads lie side by side whatever the cells hold, so code that knows a cell's kind reads it
/// with one load. An array that may hold anything but integers also has a byte of tag for each.
///
/// The block of an array holds this header, room for the payloads, and then room for the tags.
/// A slice is a header alone, which points into the block of its owner.
#[repr(C)]
pub struct Array {
    pub(super) count: Count,
    pub(super) len: usize,
    pub(super) cells: *mut i64,
    /// The end of the room for payloads. Null in a slice, which therefore never has room.
    pub(super) end: *mut i64,
    /// Null if every cell is an integer.
    pub(super) tags: *mut Tag,
    /// What a slice points into. A buffer, which only slices hold, is marked as its own owner.
    pub(super) owner: Option<NonNull<Array>>,
}

offsets!(Array { LEN = len, CELLS = cells, END = end, TAGS = tags });

impl Array {
    /// The bytes that follow the header.
    pub(super) fn storage(capacity: usize, tagged: bool) -> usize {
        capacity * (size_of::<i64>() + usize::from(tagged))
    }

    #[inline]
    pub(super) fn with_capacity(blocks: &mut Blocks, capacity: usize, tagged: bool) -> Owned<Self> {
        let array = blocks.place(
            Self::header(0, ptr::null_mut(), ptr::null_mut()),
            Self::storage(capacity, tagged),
        );
        // SAFETY: the block has that much storage.
        unsafe { Self::lay_out(array.0, capacity, tagged) };
        array
    }

    pub(super) fn header(len: usize, cells: *mut i64, tags: *mut Tag) -> Self {
        Self { count: Count::one(), len, cells, end: ptr::null_mut(), tags, owner: None }
    }

    /// Points a header at the storage behind it.
    ///
    /// # Safety
    /// The block has that much storage, and nothing else refers to it.
    #[inline]
    pub(super) unsafe fn lay_out(mut array: NonNull<Self>, capacity: usize, tagged: bool) {
        // SAFETY: as the caller promised.
        unsafe {
            let cells = array.add(1).as_ptr().cast::<i64>();
            let end = cells.add(capacity);
            let array = array.as_mut();
            (array.cells, array.end) = (cells, end);
            array.tags = if tagged { end.cast() } else { ptr::null_mut() };
        }
    }

    fn first_cell(&self) -> usize {
        ptr::from_ref(self) as usize + size_of::<Self>()
    }

    /// How many cells the block has room for. A slice has none of its own.
    pub(super) fn capacity(&self) -> usize {
        (self.end as usize).saturating_sub(self.first_cell()) / size_of::<i64>()
    }

    /// How many more cells fit at that end.
    pub(super) fn spare_capacity(&self, end: End) -> usize {
        let cells = |from: usize, to: usize| to.saturating_sub(from) / size_of::<i64>();
        match end {
            End::Front if self.is_slice() => 0,
            End::Front => cells(self.first_cell(), self.cells as usize),
            End::Back => cells(self.cells as usize, self.end as usize).saturating_sub(self.len),
        }
    }

    pub(super) fn block_size(&self) -> usize {
        size_of::<Self>() + Self::storage(self.capacity(), self.is_tagged())
    }

    pub(super) fn is_tagged(&self) -> bool {
        !self.tags.is_null()
    }

    /// Whether a change to the cells can show through no other name.
    pub(super) fn is_writable(&self) -> bool {
        self.count.get() == 1 && self.owner.is_none()
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub(super) fn payloads(&self) -> &[i64] {
        // SAFETY: the first `len` cells are filled.
        unsafe { std::slice::from_raw_parts(self.cells, self.len) }
    }

    pub(super) fn tags(&self) -> Option<&[Tag]> {
        // SAFETY: if there are tags, the first `len` are filled.
        self.is_tagged().then(|| unsafe { std::slice::from_raw_parts(self.tags, self.len) })
    }

    /// The cells, if they are laid out as plain integers.
    pub fn ints(&self) -> Option<&[i64]> {
        (!self.is_tagged()).then(|| self.payloads())
    }

    #[inline]
    pub(super) fn lend(&self, index: usize) -> Borrowed<'_> {
        let tag = self.tags().map_or(Tag::Int, |tags| tags[index]);
        // SAFETY: the array keeps its cells alive.
        unsafe { Borrowed::new(tag, self.payloads()[index]) }
    }

    #[inline]
    pub fn get(&self, index: usize) -> View<'_> {
        self.lend(index).view()
    }

    pub fn cells(&self) -> impl Iterator<Item = View<'_>> {
        (0..self.len).map(|index| self.get(index))
    }

    /// Visits a copy of each object among some of the cells.
    #[inline]
    pub(super) fn objects(&self, range: std::ops::Range<usize>, mut visit: impl FnMut(Value)) {
        let Some(tags) = self.tags() else { return };
        for (&tag, &payload) in tags[range.clone()].iter().zip(&self.payloads()[range]) {
            if tag.is_counted() {
                visit(Value::new(tag, payload));
            }
        }
    }

    /// Visits a copy of each reference that the array holds.
    #[inline]
    pub(super) fn references(&self, mut visit: impl FnMut(Value)) {
        match self.owner.filter(|_| self.is_slice()) {
            Some(owner) => visit(Owned(owner).into()),
            None => self.objects(0..self.len, visit),
        }
    }

    /// One more reference.
    pub(super) fn share(&self) -> Owned<Self> {
        self.count.set(self.count.get() + 1);
        Owned(NonNull::from(self))
    }
}

/// Leaves that follow one another in a depth-first walk.
#[derive(Clone, Copy)]
pub enum Leaves<'a> {
    Ints(&'a [i64]),
    One(View<'a>),
}

impl<'a> Leaves<'a> {
    pub fn for_each(self, mut visit: impl FnMut(View<'a>)) {
        match self {
            Self::Ints(cells) => cells.iter().for_each(|&cell| visit(View::Int(cell))),
            Self::One(leaf) => visit(leaf),
        }
    }
}
