//! What tests need in order to judge the compiler.
//!
//! [`programs`] writes programs, [`reference`] says what each should do, and [`passes`] runs its IR
//! on a checking `machine` after every pass, to name the first that makes it do anything else.

mod machine;
pub mod outcome;
pub mod passes;
pub mod programs;
pub mod reference;
pub mod setting;

/// Both interpreters recur when the program does, so they run on a large stack. Mapping it takes
/// longer than most programs, so work on many should be wrapped in one call of this.
pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(512 << 20, 1 << 30, work)
}
