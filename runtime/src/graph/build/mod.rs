//! Takes nodes and edges from the running program, and passes them on to wherever they go.

pub mod builder;
pub mod labels;
mod logger;
pub mod nodes;
pub mod shard;
mod sink;
mod staging;
pub mod stream;
