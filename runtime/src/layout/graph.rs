//! What generated code needs in order to add nodes and edges by itself.

pub const BLOCK_BITS: u32 = 12;
pub const BLOCK: usize = 1 << BLOCK_BITS;
/// There is always room for a node with this many properties.
pub const INLINE_PROPERTIES: usize = 8;
