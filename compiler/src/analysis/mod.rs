//! What the passes and code generation ask about the IR. An analysis changes nothing.

mod calls;
mod effects;
mod flow;
mod loops;
pub mod types;

pub use calls::CallGraph;
pub use effects::{Access, CallEffects};
pub use flow::{Flow, Point};
pub use loops::{Loop, Loops};
