//! The plain data that generated code and the runtime agree on. It does nothing by itself.

mod failure;
pub mod graph;
mod indices;
mod iterations;
#[expect(unsafe_code, reason = "it reads the tables that the compiler wrote")]
mod program;
mod tag;
mod thresholds;

pub use failure::Failure;
pub use indices::{Index, Indices};
pub use iterations::Iterations;
pub use program::{
    Code, Comparison, Constant, Description, Line, LoopShape, Manifest, Module, Parameter, Program,
    Property, Quote, Site, SourceMap,
};
pub use tag::{Tag, Tags};
pub use thresholds::{Thresholds, thresholds};

/// More than any machine has room for, and small enough that sizes in bytes cannot overflow.
pub const MAX_CELLS: usize = 1 << 40;

/// The most stack that the runtime takes between the caller of a parallel loop and its function.
pub const LOOP_FRAMES: usize = 1024;

/// Publishes where fields of a type lie, as constants of it, so that the fields can stay private.
macro_rules! offsets {
    ($type:ty { $($name:ident = $field:ident $(+ $inner:expr)?),* $(,)? }) => {
        impl $type {
            $(pub const $name: usize = std::mem::offset_of!($type, $field) $(+ $inner)?;)*
        }
    };
}

pub(crate) use offsets;
