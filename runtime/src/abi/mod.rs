//! Everything that generated code and the runtime must agree on, defined once: the plain
//! layouts, the entry points, and where the fields lie that generated code touches.

mod calls;
mod entry;

pub use calls::{Call, power};

pub use crate::formats::{default_position, reserved_property};
pub use crate::layout::{
    Code, Comparison, Constant, Description, Failure, Index, Indices, Iterations, LOOP_FRAMES,
    Line, LoopShape, MAX_CELLS, Manifest, Module, Parameter, Program, Property, Quote, Site,
    SourceMap, Tag, Tags, Thresholds, graph,
};

/// The targets that thac can build for from any host.
pub const SUPPORTED: [&str; 2] = ["x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu"];

/// The function that `main` hands `argc`, `argv` and its [`Program`] to.
pub const START: &str = "thac_start";

/// Byte offsets of the fields that generated code touches.
pub mod offsets {
    use crate::context::Context;
    use crate::heap::{Array, Closure, Level, Value, VariableBox, Walk};

    /// The reference count, which comes first in every object.
    pub const COUNT: i32 = 0;
    pub const VALUE_SIZE: i32 = size_of::<Value>() as i32;
    pub const VALUE_TAG: i32 = Value::TAG as i32;
    pub const VALUE_PAYLOAD: i32 = Value::PAYLOAD as i32;

    pub const ARRAY_LEN: i32 = Array::LEN as i32;
    pub const ARRAY_CELLS: i32 = Array::CELLS as i32;
    pub const ARRAY_TAGS: i32 = Array::TAGS as i32;
    pub const ARRAY_END: i32 = Array::END as i32;
    pub const CLOSURE_MODULE: i32 = Closure::MODULE as i32;
    pub const CLOSURE_CAPTURES: i32 = Closure::CAPTURES as i32;
    pub const BOX_VALUE: i32 = VariableBox::VALUE as i32;
    pub const WALK_LEAF: i32 = Walk::LEAF as i32;
    pub const WALK_OUTERMOST: i32 = Walk::OUTERMOST as i32;
    pub const WALK_INNERMOST: i32 = Walk::INNERMOST as i32;
    pub const LEVEL_BYTES: i64 = size_of::<Level>() as i64;
    pub const LEVEL_ARRAY: i32 = Level::ARRAY as i32;
    pub const LEVEL_NEXT: i32 = Level::NEXT as i32;

    pub const NODE_COUNT: i32 = Context::NODE_COUNT as i32;
    pub const NODE_PAUSE: i32 = Context::NODE_PAUSE as i32;
    pub const NODE_ARITIES: i32 = Context::NODE_ARITIES as i32;
    pub const PROPERTY_CURSOR: i32 = Context::PROPERTY_CURSOR as i32;
    pub const EDGE_CURSOR: i32 = Context::EDGE_CURSOR as i32;
    pub const EDGE_END: i32 = Context::EDGE_END as i32;
    pub const POSTPONED: i32 = Context::POSTPONED as i32;
    pub const STACK_LIMIT: i32 = Context::STACK_LIMIT as i32;
    pub const EMPTY_ARRAY: i32 = Context::EMPTY_ARRAY as i32;
    pub const OWN_PUSHES: i32 = Context::OWN_PUSHES as i32;
    pub const MAILBOX: i32 = Context::MAILBOX as i32;
    pub const SLOTS: i32 = Context::SLOTS as i32;
}
