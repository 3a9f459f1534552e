//! Builds a program once, and reads back its graphs. The tests of the examples use this too.

#![allow(dead_code, reason = "each test crate uses its own part of this module")]

mod circuit;
mod graph;

pub use circuit::{Circuit, mask};
pub use graph::Graph;

use crate::support::{Output, Scratch};

/// An executable that audits its heap.
pub struct Generator {
    scratch: Scratch,
}

impl Generator {
    #[track_caller]
    pub fn new(source: &str) -> Self {
        let scratch = Scratch::new();
        scratch.write("main.tha", source);
        scratch.build("main.tha", "main", &["--check-heap"]).expect_success();
        Self { scratch }
    }

    /// Runs it with arguments that are parted by spaces.
    pub fn run(&self, arguments: &str) -> Output {
        self.scratch.execute("main", &arguments.split_whitespace().collect::<Vec<_>>())
    }

    #[track_caller]
    pub fn graph(&self, arguments: &str) -> Graph {
        Graph::parse(&self.run(arguments).expect_success())
    }

    #[track_caller]
    pub fn circuit(&self, arguments: &str) -> Circuit {
        Circuit::new(self.graph(arguments))
    }
}

/// The graph of a program that is run once.
#[track_caller]
pub fn graph_of(source: &str) -> Graph {
    Generator::new(source).graph("")
}
