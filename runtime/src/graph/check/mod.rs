//! Questions about a finished graph, for `--require`, `--simple` and `graph undirected`.

mod scan;
pub mod simple;
pub mod structure;
pub mod symmetry;
