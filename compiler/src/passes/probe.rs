//! What tests can see of the passes, and do to them. Without the `internals` feature it is nothing.
//!
//! A pass names each of its rewrites where it makes it, and each condition of legality where it
//! tests it. Tests count the former, and waive the latter one at a time to show that it is needed.

#[cfg(feature = "internals")]
pub use watch::{take_counts, waiving};

/// Notes a rewrite. It gives `true`, for the pass to report.
#[inline]
pub fn fired(_rewrite: &'static str) -> bool {
    #[cfg(feature = "internals")]
    watch::count(_rewrite);
    true
}

/// Tests a condition that the pass's opening comment states.
#[inline]
pub fn holds(_condition: &'static str, truth: bool) -> bool {
    #[cfg(feature = "internals")]
    let truth = truth || watch::is_waived(_condition);
    truth
}

#[cfg(feature = "internals")]
mod watch {
    use std::cell::RefCell;

    use rustc_hash::FxHashMap;

    thread_local! {
        static COUNTS: RefCell<FxHashMap<&'static str, usize>> = RefCell::default();
        static WAIVED: RefCell<String> = RefCell::default();
    }

    pub fn count(rewrite: &'static str) {
        COUNTS.with_borrow_mut(|counts| *counts.entry(rewrite).or_default() += 1);
    }

    pub fn is_waived(condition: &str) -> bool {
        WAIVED.with_borrow(|waived| waived == condition)
    }

    /// How often each rewrite has fired on this thread since the last call.
    pub fn take_counts() -> impl Iterator<Item = (&'static str, usize)> {
        COUNTS.take().into_iter()
    }

    /// Does some work, which must not unwind, as if a condition always held.
    pub fn waiving<T>(condition: &str, work: impl FnOnce() -> T) -> T {
        WAIVED.set(condition.into());
        let result = work();
        WAIVED.take();
        result
    }
}
