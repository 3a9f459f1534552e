//! The count of memory in use, and the limit that it is held to.

use std::ptr::{self, NonNull};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicUsize, Ordering::Relaxed};

use super::limits::{self, Capacity};
use super::pages;

/// Small runs never pay for finding out how much memory the machine has.
const SURELY_THERE: usize = 3 << 20;
/// Address space kept aside, so that there is some left to report its end with.
const RESERVE: usize = 1 << 20;
/// About what a run keeps resident besides what it allocates.
const UNCOUNTED: usize = 2 << 20;

/// One for all threads.
pub static BUDGET: Budget = Budget {
    in_use: AtomicUsize::new(0),
    peak: AtomicUsize::new(0),
    limit: AtomicUsize::new(usize::MAX),
    chosen: AtomicUsize::new(usize::MAX),
    provisional: AtomicBool::new(false),
    capacity: OnceLock::new(),
    reserve: AtomicPtr::new(ptr::null_mut()),
};

pub struct Budget {
    in_use: AtomicUsize,
    peak: AtomicUsize,
    limit: AtomicUsize,
    /// `--max-memory`.
    chosen: AtomicUsize,
    /// Whether `limit` stands in for the capacity, which has not been read yet.
    provisional: AtomicBool,
    capacity: OnceLock<Capacity>,
    reserve: AtomicPtr<u8>,
}

/// A request that was turned down.
pub struct Shortage {
    pub wanted: usize,
    pub in_use: usize,
    pub cause: Cause,
}

pub enum Cause {
    /// It would pass `--max-memory`.
    Chosen(usize),
    Capacity(Capacity),
    System,
}

impl Budget {
    /// Without a chosen limit, the capacity is the limit.
    pub fn set_limit(&self, chosen: Option<usize>) {
        self.reserve.store(pages::map(RESERVE).map_or(ptr::null_mut(), NonNull::as_ptr), Relaxed);
        self.chosen.store(chosen.unwrap_or(usize::MAX), Relaxed);
        self.provisional.store(chosen.is_none(), Relaxed);
        self.limit.store(chosen.unwrap_or(SURELY_THERE), Relaxed);
    }

    /// Makes room for a fault to be reported.
    pub fn lift_limit(&self) {
        self.provisional.store(false, Relaxed);
        self.limit.store(usize::MAX, Relaxed);
        if let Some(reserve) = NonNull::new(self.reserve.swap(ptr::null_mut(), Relaxed)) {
            // SAFETY: nothing ever uses the reserve, and the swap made it ours alone.
            unsafe { pages::unmap(reserve, RESERVE) };
        }
    }

    /// The tightest of `--max-memory` and `ulimit`, under which even untouched pages have a price.
    pub fn address_limit(&self) -> usize {
        self.chosen.load(Relaxed).min(limits::mappable())
    }

    /// What the control group allows, if that is the limit.
    pub fn group_limit(&self) -> Option<usize> {
        self.learn_capacity();
        self.known_group_limit()
    }

    /// The same without allocating, so it is `None` while little is in use.
    pub fn known_group_limit(&self) -> Option<usize> {
        let &Capacity::Group(bytes) = self.capacity.get()? else { return None };
        Some(bytes)
    }

    /// The most bytes in use since [`Self::forget_peak`]. It is exact only while one thread allocates.
    #[inline]
    pub fn peak(&self) -> usize {
        self.peak.load(Relaxed)
    }

    /// Gives the bytes in use.
    pub fn forget_peak(&self) -> usize {
        let in_use = self.in_use.load(Relaxed);
        self.peak.store(in_use, Relaxed);
        in_use
    }

    pub fn left(&self) -> usize {
        self.learn_capacity();
        let limit = self.limit.load(Relaxed).min(limits::mappable());
        limit.saturating_sub(self.in_use.load(Relaxed))
    }

    #[inline]
    pub fn charge(&self, size: usize) -> Result<(), Shortage> {
        let before = self.in_use.fetch_add(size, Relaxed);
        if before + size > self.peak() {
            self.peak.store(before + size, Relaxed);
        }
        if before + size > self.limit.load(Relaxed) {
            self.reconsider(before, size)
        } else {
            Ok(())
        }
    }

    #[inline]
    pub fn refund(&self, size: usize) {
        self.in_use.fetch_sub(size, Relaxed);
    }

    /// The system has refused bytes that were charged.
    pub fn refused(&self, size: usize) -> Shortage {
        Shortage { wanted: size, in_use: self.in_use.load(Relaxed) - size, cause: Cause::System }
    }

    #[cold]
    fn reconsider(&self, in_use: usize, wanted: usize) -> Result<(), Shortage> {
        self.learn_capacity();
        if in_use + wanted <= self.limit.load(Relaxed) {
            return Ok(());
        }
        let cause = match self.capacity.get() {
            Some(&capacity) => Cause::Capacity(capacity),
            None => Cause::Chosen(self.chosen.load(Relaxed)),
        };
        Err(Shortage { wanted, in_use, cause })
    }

    /// Reading it allocates, and other threads go on meanwhile, so there is no limit until it is
    /// known. Only the thread that takes the stand-in away reads it.
    fn learn_capacity(&self) {
        if !self.provisional.load(Relaxed)
            || self.limit.compare_exchange(SURELY_THERE, usize::MAX, Relaxed, Relaxed).is_err()
        {
            return;
        }
        let limit = match *self.capacity.get_or_init(limits::capacity) {
            Capacity::Machine(bytes) => bytes,
            // A group is also charged for page tables, and for code and stacks.
            Capacity::Group(bytes) => bytes.saturating_sub(bytes / 256 + UNCOUNTED),
        };
        if self.provisional.swap(false, Relaxed) {
            self.limit.store(limit, Relaxed);
        }
    }
}
