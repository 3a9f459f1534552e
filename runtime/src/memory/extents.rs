//! Cuts regions of memory into extents, and joins those that are freed: a segregated fit with
//! boundary tags. It keeps its lists in the free memory itself.

use std::ptr::{self, NonNull};

use super::ALIGNMENT;
use super::pages::Taken;

/// What precedes the contents of an extent.
const HEADER: usize = std::mem::offset_of!(Extent, next);
/// A region that is larger than a request by this much has room for it.
pub const OVERHEAD: usize = HEADER + ALIGNMENT + size_of::<Extent>();

#[repr(C, align(16))]
struct Extent {
    /// The size of the one in front, or 0 for the first of a region. Sizes count the header.
    before: u32,
    size: u32,
    is_last: bool,
    is_free: bool,
    /// Its neighbours in a free list. In an extent that is in use, the contents start here.
    next: *mut Extent,
    previous: *mut Extent,
}

pub struct Extents {
    /// Four for each power of two.
    lists: [*mut Extent; 128],
    /// A bit for each list that is not empty.
    filled: u128,
    /// The end of the newest region, which has never been given out. It is in no list.
    top: *mut Extent,
    is_top_zero: bool,
}

/// A region in which nothing is in use: its start and its size.
type Unused = Option<(NonNull<u8>, usize)>;

/// The size of the extent that holds `size` bytes.
pub fn footprint(size: usize) -> usize {
    (HEADER + size).next_multiple_of(ALIGNMENT).max(size_of::<Extent>())
}

fn list_of(size: u32) -> usize {
    (4 * size.ilog2() + (size >> (size.ilog2() - 2) & 3)) as usize
}

impl Extents {
    pub const EMPTY: Self =
        Self { lists: [ptr::null_mut(); _], filled: 0, top: ptr::null_mut(), is_top_zero: false };

    /// Takes a new region. It may give up an earlier one.
    ///
    /// # Safety
    /// The memory is aligned, and passes to this until it is given back.
    pub unsafe fn add(&mut self, start: NonNull<u8>, size: usize, is_zero: bool) -> Unused {
        let old = std::mem::replace(&mut self.top, start.as_ptr().cast());
        self.is_top_zero = is_zero;
        // SAFETY: as the caller promised, and the old top is an extent that nothing uses.
        unsafe {
            write(self.top, 0, size as u32, true);
            NonNull::new(old).and_then(|old| self.give_back(old.byte_add(HEADER).cast()))
        }
    }

    /// The size is far below 4 GiB.
    pub fn take(&mut self, size: usize) -> Option<Taken> {
        let size = footprint(size) as u32;
        // SAFETY: the lists and the top hold extents that nothing uses.
        unsafe {
            let (own, larger) = (self.lists[list_of(size)], self.filled >> list_of(size) >> 1);
            let extent = match own.as_ref() {
                Some(first) if first.size >= size => own,
                _ if larger != 0 => {
                    self.lists[list_of(size) + 1 + larger.trailing_zeros() as usize]
                }
                _ => {
                    let extent = NonNull::new(self.top)?;
                    self.top = split(self.top, size)?;
                    return Some((extent.byte_add(HEADER).cast(), self.is_top_zero));
                }
            };
            self.unlink(extent);
            split(extent, size).into_iter().for_each(|rest| self.link(rest));
            Some((NonNull::new_unchecked(extent.byte_add(HEADER).cast()), false))
        }
    }

    /// It may give up the region.
    ///
    /// # Safety
    /// The memory came from [`Self::take`], and is not used again.
    pub unsafe fn give_back(&mut self, contents: NonNull<u8>) -> Unused {
        // SAFETY: the sizes in a header lead to the headers of its neighbours.
        unsafe {
            let mut extent = contents.as_ptr().sub(HEADER).cast::<Extent>();
            let (mut size, mut is_last) = ((*extent).size, (*extent).is_last);
            let (after, before) =
                (extent.byte_add(size as usize), extent.byte_sub((*extent).before as usize));
            if !is_last && (*after).is_free {
                self.unlink(after);
                (size, is_last) = (size + (*after).size, (*after).is_last);
            }
            if (*before).is_free {
                self.unlink(before);
                (size, extent) = (size + (*before).size, before);
            }
            if is_last && (*extent).before == 0 {
                return Some((NonNull::new_unchecked(extent.cast()), size as usize));
            }
            write(extent, (*extent).before, size, is_last);
            self.link(extent);
            None
        }
    }

    unsafe fn link(&mut self, extent: *mut Extent) {
        // SAFETY: a free extent has room for its links.
        unsafe {
            let list = list_of((*extent).size);
            let next = std::mem::replace(&mut self.lists[list], extent);
            ((*extent).is_free, (*extent).next, (*extent).previous) = (true, next, ptr::null_mut());
            next.as_mut().into_iter().for_each(|next| next.previous = extent);
            self.filled |= 1 << list;
        }
    }

    unsafe fn unlink(&mut self, extent: *mut Extent) {
        // SAFETY: the extent is in a list.
        unsafe {
            let Extent { size, next, previous, .. } = *extent;
            (*extent).is_free = false;
            *previous.as_mut().map_or(&mut self.lists[list_of(size)], |it| &mut it.next) = next;
            next.as_mut().into_iter().for_each(|next| next.previous = previous);
            self.filled &= !(u128::from(self.lists[list_of(size)].is_null()) << list_of(size));
        }
    }
}

/// Writes the header of an extent that is not free, and tells the one behind it.
unsafe fn write(extent: *mut Extent, before: u32, size: u32, is_last: bool) {
    // SAFETY: the caller owns the extent, which has a neighbour unless it is the last.
    unsafe {
        ((*extent).before, (*extent).size) = (before, size);
        ((*extent).is_last, (*extent).is_free) = (is_last, false);
        if !is_last {
            (*extent.byte_add(size as usize)).before = size;
        }
    }
}

/// Cuts an extent down to that size, if another fits behind it, and gives the other.
unsafe fn split(extent: *mut Extent, size: u32) -> Option<*mut Extent> {
    // SAFETY: the caller owns the extent, and both parts lie in it.
    unsafe {
        let left =
            (*extent).size.checked_sub(size).filter(|&it| it as usize >= size_of::<Extent>())?;
        let rest = extent.byte_add(size as usize);
        write(rest, size, left, (*extent).is_last);
        write(extent, (*extent).before, size, false);
        Some(rest)
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;
    use crate::memory::Block;

    const REGION: usize = 32 << 10;

    proptest! {
        #[test]
        fn extents_do_not_overlap_and_regions_come_back(steps in vec((1..30_000_usize, 0..10_u32, any::<bool>()), 0..60)) {
            let (mut extents, mut regions, mut live) = (Extents::EMPTY, Vec::new(), Vec::<&mut [u8]>::new());
            let mut returned = Vec::new();
            // SAFETY: the regions outlive the test, and each extent is used within its size until it is given back.
            unsafe {
                for (mark, &(size, shift, frees)) in (1..).zip(&steps) {
                    let size = size.div_ceil(1 << shift);
                    if frees && !live.is_empty() {
                        let old = live.swap_remove(size % live.len());
                        prop_assert!(old.iter().all(|&byte| byte == old[0]));
                        returned.extend(extents.give_back(NonNull::from(old).cast()));
                    }
                    let (start, is_zero) = extents.take(size).unwrap_or_else(|| {
                        regions.push(Block::zeroed(REGION, "a test"));
                        returned.extend(extents.add(regions[regions.len() - 1].start(), REGION, true));
                        extents.take(size).unwrap()
                    });
                    let new = std::slice::from_raw_parts_mut(start.as_ptr(), size);
                    prop_assert!(start.addr().get() % ALIGNMENT == 0 && (!is_zero || new.iter().all(|&byte| byte == 0)));
                    new.fill(mark);
                    live.push(new);
                }
                for old in live {
                    prop_assert!(old.iter().all(|&byte| byte == old[0]));
                    returned.extend(extents.give_back(NonNull::from(old).cast()));
                }
            }
            let mut expected: Vec<_> = regions.iter().rev().skip(1).map(|it| (it.start(), REGION)).collect();
            expected.sort();
            returned.sort();
            prop_assert_eq!(returned, expected);
        }
    }
}
