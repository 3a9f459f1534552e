//! `thac` and the executables that it builds, as command-line tools.

mod arguments;
mod blame;
mod checks;
mod circuits;
mod compiler;
mod compression;
mod debugging;
mod described;
mod files;
mod filters;
mod fixture;
mod formats;
mod large;
mod linking;
mod links;
mod model;
mod pipes;
mod resources;
mod shards;
mod streams;
#[path = "../support/mod.rs"]
mod support;
mod terminal;
mod threads;
mod thresholds;
mod toolchain;
mod weighted;
