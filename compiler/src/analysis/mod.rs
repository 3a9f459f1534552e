//! What the passes and code generation ask about the IR. An analysis changes nothing.
//!
//! The tests' machine checks what [`types`], [`Induction`] and [`Ranges`] claim on every value that
//! it computes, so a false fact fails even where no rewrite relies on it.

mod calls;
mod conditions;
mod effects;
mod flow;
mod induction;
mod interval;
mod linear;
mod loops;
mod ranges;
pub mod types;

pub use calls::CallGraph;
pub use effects::{Access, CallEffects, observable};
pub use flow::{Flow, Point};
pub use induction::{Counted, Induction, Recurrence};
pub use linear::Linear;
pub use loops::{Loop, Loops};
pub use ranges::Ranges;
