//! The page allocator: the one place where memory comes from the kernel, and goes back.
//!
//! A large block is a mapping of its own. Smaller ones are extents of a mapping, which is given back
//! once all of them are free. Fresh pages have to be cleared, so a few mappings are kept as spares,
//! but only until one of another size is needed. Nothing here allocates or stops the run.

use std::ptr::NonNull;
use std::sync::Mutex;

use super::extents::{self, Extents};
use crate::system::budget::BUDGET;
use crate::system::pages::{self, HUGE_PAGE};
use crate::system::threads::lock;

const LARGEST_PAGE: usize = 64 << 10;
const SPARE_BYTES: usize = 64 << 20;
/// The sizes of the mappings that extents are cut from. The first few are small, so that a small
/// run touches no huge page.
const SMALL_REGION: usize = 1 << 20;
const LARGE_REGION: usize = 4 * HUGE_PAGE;

/// The start of some memory, and whether it is all zeros.
pub type Taken = (NonNull<u8>, bool);

struct Allocator {
    extents: Extents,
    /// The size of all regions together.
    regions: usize,
    spares: [Option<(NonNull<u8>, usize)>; SPARE_BYTES / HUGE_PAGE],
}

// SAFETY: it owns all that it points to.
unsafe impl Send for Allocator {}

static ALLOCATOR: Mutex<Allocator> =
    Mutex::new(Allocator { extents: Extents::EMPTY, regions: 0, spares: [None; _] });

/// How much may lie unused, and so uncounted. Under a limit it could be what the run then lacks.
fn slack() -> usize {
    (BUDGET.address_limit() / 32).min(BUDGET.group_limit().map_or(usize::MAX, |it| it / 256))
}

/// The size of the mapping for a large block: whole huge pages, where that wastes little.
fn mapped_size(size: usize) -> usize {
    size.next_multiple_of(if size >= 8 * HUGE_PAGE { HUGE_PAGE } else { LARGEST_PAGE })
}

impl Allocator {
    fn map(&mut self, size: usize) -> Option<Taken> {
        let fits = |spare: &mut (NonNull<u8>, usize)| spare.1 == size;
        if let Some((start, _)) = self.spares.iter_mut().find_map(|it| it.take_if(fits)) {
            return Some((start, false));
        }
        self.drop_spares();
        Some((if size < HUGE_PAGE { pages::map(size) } else { pages::map_huge(size) }?, true))
    }

    fn drop_spares(&mut self) {
        for (start, size) in self.spares.iter_mut().filter_map(Option::take) {
            // SAFETY: a spare is a whole mapping that nothing uses.
            unsafe { pages::unmap(start, size) };
        }
    }

    /// # Safety
    /// It is a whole mapping, which is not used again.
    unsafe fn unmap(&mut self, start: NonNull<u8>, size: usize) {
        let kept: usize = self.spares.iter().flatten().map(|&(_, size)| size).sum();
        match self.spares.iter_mut().find(|spare| spare.is_none()) {
            Some(spare) if kept + size <= SPARE_BYTES.min(slack()) => *spare = Some((start, size)),
            // SAFETY: as the caller promised.
            _ => unsafe { pages::unmap(start, size) },
        }
    }

    fn extent(&mut self, size: usize) -> Option<Taken> {
        self.extents.take(size).or_else(|| {
            let wanted = if self.regions < 4 * SMALL_REGION { SMALL_REGION } else { LARGE_REGION };
            let wanted = 1 << wanted.min(slack()).max(4 * LARGEST_PAGE).ilog2();
            // Up to a quarter of a region may be left over.
            let region =
                if 4 * size > wanted { mapped_size(size + extents::OVERHEAD) } else { wanted };
            let (start, is_zero) = self.map(region)?;
            self.regions += region;
            // SAFETY: the mapping is ours, and nothing uses the one that comes back.
            unsafe {
                let unused = self.extents.add(start, region, is_zero);
                self.retire(unused);
            }
            self.extents.take(size)
        })
    }

    /// # Safety
    /// As for [`Self::unmap`].
    unsafe fn retire(&mut self, region: Option<(NonNull<u8>, usize)>) {
        if let Some((start, size)) = region {
            self.regions -= size;
            // SAFETY: as the caller promised.
            unsafe { self.unmap(start, size) };
        }
    }
}

pub fn is_mapping(size: usize) -> bool {
    size >= HUGE_PAGE
}

pub fn take(size: usize) -> Option<Taken> {
    let mut allocator = lock(&ALLOCATOR);
    if is_mapping(size) { allocator.map(mapped_size(size)) } else { allocator.extent(size) }
}

/// # Safety
/// The block came from here with that size, and is not used again.
pub unsafe fn give_back(block: NonNull<u8>, size: usize) {
    let mut allocator = lock(&ALLOCATOR);
    // SAFETY: the size tells what kind of block it is.
    unsafe {
        if is_mapping(size) {
            return allocator.unmap(block, mapped_size(size));
        }
        let unused = allocator.extents.give_back(block);
        allocator.retire(unused);
    }
}

/// Makes a mapping larger without copying it.
///
/// # Safety
/// As for [`give_back`], if it succeeds.
#[cfg(target_os = "linux")]
pub unsafe fn grow(block: NonNull<u8>, size: usize, larger: usize) -> Option<NonNull<u8>> {
    lock(&ALLOCATOR).drop_spares();
    // SAFETY: as the caller promised.
    unsafe { pages::remap(block, mapped_size(size), mapped_size(larger)) }
}
