//! The count of memory in use, and the limit that it is held to.

use std::ptr::{self, NonNull};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicPtr, AtomicUsize, Ordering::Relaxed};

use super::limits::{self, Capacity};
use super::pages;

/// Address space kept aside, so that there is some left to report its end with.
const RESERVE: usize = 1 << 20;
/// About what a run keeps resident besides what it allocates.
const UNCOUNTED: usize = 2 << 20;

/// One for all threads.
pub static BUDGET: Budget = Budget {
    in_use: AtomicUsize::new(0),
    peak: AtomicUsize::new(0),
    limit: AtomicUsize::new(usize::MAX),
    cause: OnceLock::new(),
    reserve: AtomicPtr::new(ptr::null_mut()),
};

pub struct Budget {
    in_use: AtomicUsize,
    peak: AtomicUsize,
    limit: AtomicUsize,
    /// Who has set the limit.
    cause: OnceLock<Cause>,
    reserve: AtomicPtr<u8>,
}

/// A request that was turned down.
pub struct Shortage {
    pub wanted: usize,
    pub in_use: usize,
    pub cause: Cause,
}

#[derive(Clone, Copy)]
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
        let cause = chosen.map_or_else(|| Cause::Capacity(limits::capacity()), Cause::Chosen);
        let limit = match *self.cause.get_or_init(|| cause) {
            Cause::Chosen(bytes) | Cause::Capacity(Capacity::Machine(bytes)) => bytes,
            // A group is also charged for page tables, and for code and stacks.
            Cause::Capacity(Capacity::Group(bytes)) => {
                bytes.saturating_sub(bytes / 256 + UNCOUNTED)
            }
            Cause::System => usize::MAX,
        };
        self.limit.store(limit, Relaxed);
    }

    /// Makes room for a fault to be reported.
    pub fn lift_limit(&self) {
        self.limit.store(usize::MAX, Relaxed);
        if let Some(reserve) = NonNull::new(self.reserve.swap(ptr::null_mut(), Relaxed)) {
            // SAFETY: nothing ever uses the reserve, and the swap made it ours alone.
            unsafe { pages::unmap(reserve, RESERVE) };
        }
    }

    /// The tightest of `--max-memory` and `ulimit`, under which even untouched pages have a price.
    pub fn address_limit(&self) -> usize {
        match self.cause.get() {
            Some(&Cause::Chosen(bytes)) => bytes.min(limits::mappable()),
            _ => limits::mappable(),
        }
    }

    /// What the control group allows, if that is the limit.
    pub fn group_limit(&self) -> Option<usize> {
        let &Cause::Capacity(Capacity::Group(bytes)) = self.cause.get()? else { return None };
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
        let limit = self.limit.load(Relaxed).min(limits::mappable());
        limit.saturating_sub(self.in_use.load(Relaxed))
    }

    #[inline]
    pub fn charge(&self, size: usize) -> Result<(), Shortage> {
        // What is refused must never show: its thread may wait long for its turn to report that.
        let limit = self.limit.load(Relaxed);
        let fits = |in_use: usize| in_use.checked_add(size).filter(|&total| total <= limit);
        let before = self.in_use.try_update(Relaxed, Relaxed, fits).map_err(|in_use| Shortage {
            wanted: size,
            in_use,
            cause: self.cause.get().copied().unwrap_or(Cause::System),
        })?;
        if before + size > self.peak() {
            self.peak.store(before + size, Relaxed);
        }
        Ok(())
    }

    #[inline]
    pub fn refund(&self, size: usize) {
        self.in_use.fetch_sub(size, Relaxed);
    }

    /// The system has refused bytes that were charged.
    pub fn refused(&self, size: usize) -> Shortage {
        let in_use = self.in_use.fetch_sub(size, Relaxed) - size;
        Shortage { wanted: size, in_use, cause: Cause::System }
    }
}
