//! What the passes and code generation ask about the IR. An analysis changes nothing.

pub mod types;
