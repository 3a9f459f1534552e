//! Checks the standard library against arithmetic, published counts and its own documentation.

mod array;
mod circuit;
mod graph;
mod interface;
mod model;
mod random;
#[path = "../support/mod.rs"]
mod support;
