//! The compact forms in which a graph is kept.

pub mod buckets;
pub mod chunk;
mod deltas;
pub mod packed;
pub mod parts;
mod varints;
