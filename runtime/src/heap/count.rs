//! Reference counts, and how several threads share objects without keeping them exact.
//!
//! While a parallel loop runs, what it can reach from outside is *frozen*: its count is so large that
//! it never looks unshared and is never freed, however many of the threads' updates get lost. An
//! iteration keeps no object, so afterwards the old counts are right again.

use std::ptr::NonNull;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::{Borrowed, Value, references};

const FROZEN: usize = 1 << 62;

/// Updates are a load and a store, as in generated code, and never an atomic addition.
#[repr(transparent)]
pub struct Count(AtomicUsize);

impl Count {
    pub fn one() -> Self {
        Self(AtomicUsize::new(1))
    }

    #[inline]
    pub fn get(&self) -> usize {
        self.0.load(Relaxed)
    }

    #[inline]
    pub fn set(&self, count: usize) {
        self.0.store(count, Relaxed);
    }

    pub fn is_frozen(&self) -> bool {
        self.get() > FROZEN / 2
    }
}

/// The objects with their true counts, which dropping this puts back.
pub struct Frozen(Vec<(NonNull<Count>, usize)>);

impl Frozen {
    /// `None` if that would take looking at more than so many cells.
    ///
    /// # Safety
    /// The objects outlive this. A reference to one that is taken meanwhile is not used afterwards,
    /// and none that was held before is given up.
    pub unsafe fn new<'a>(
        roots: impl Iterator<Item = Borrowed<'a>>,
        mut most: usize,
    ) -> Option<Self> {
        let mut frozen = Self(Vec::new());
        let mut pending: Vec<_> =
            roots.map(|root| Value::new(root.tag(), root.payload())).collect();
        while let Some(object) = pending.pop() {
            let Some(count) = object.count().filter(|count| !count.is_frozen()) else { continue };
            most = most.checked_sub(object.breadth())?;
            frozen.0.push((count.into(), count.get()));
            count.set(FROZEN);
            // SAFETY: the roots keep it alive.
            unsafe { references(object.tag, object.address(), |held| pending.push(held)) };
        }
        Some(frozen)
    }
}

impl Drop for Frozen {
    fn drop(&mut self) {
        // SAFETY: a frozen object is never freed.
        self.0.iter().for_each(|&(count, old)| unsafe { count.as_ref() }.set(old));
    }
}
