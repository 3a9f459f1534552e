//! The graph: cheap to add to while the program runs, then cut into parts for the writers.
//!
//! Nodes are grouped in blocks of 4096. Each block has a bucket, which logs the edges that leave
//! its nodes in the order they were made. A bucket can be sorted and formatted within the cache,
//! and apart from all others.

mod build;
mod check;
mod edge;
mod read;
mod store;

use std::ops::Range;

pub use build::builder::{Builder, Event, Fragment, MAX_NODES};
pub use build::labels::{Labels, Named};
use build::nodes::Block;
pub use build::shard::Shard;
pub use build::stream::{Outlet, Stream};
use check::simple;
pub use check::structure::Direction;
pub use edge::{Batch, Witness};
pub use read::flat;
pub use read::rows::{Needs, Row, Rows};
use store::chunk::{self, Chunk};
use store::parts::{self, Part};

use crate::system::threads;

/// A finished graph, or one shard of it.
pub struct Graph {
    sources: Range<u64>,
    /// How many nodes all shards have together.
    pub all_nodes: u64,
    edge_count: u64,
    /// The most properties that any node has, in this shard or another.
    pub width: usize,
    /// The same for edges.
    pub edge_width: usize,
    blocks: Vec<Block>,
    parts: Vec<Part>,
    pub threads: usize,
}

impl Graph {
    pub fn nodes(&self) -> Range<u64> {
        self.sources.clone()
    }

    pub fn node_count(&self) -> u64 {
        self.sources.end - self.sources.start
    }

    pub fn edge_count(&self) -> u64 {
        self.edge_count
    }

    pub fn property_count(&self) -> u64 {
        self.blocks.last().map_or(0, |last| last.properties_before + last.properties.len() as u64)
    }

    pub fn has_edge_properties(&self) -> bool {
        self.parts.iter().flat_map(|part| &part.log).any(Chunk::has_properties)
    }

    /// Drops self loops, and all but the first edge from one node to another.
    pub fn simplify(&mut self) {
        let groups = self.parts.chunk_by_mut(|part, _| !part.closes).collect();
        threads::map(self.threads, groups, simple::simplify);
        self.edge_count = parts::count(&mut self.parts);
    }

    pub fn part_count(&self) -> usize {
        self.parts.len()
    }

    /// The parts that hold those nodes.
    pub fn parts_with_nodes(&self, nodes: &Range<u64>) -> Range<usize> {
        self.parts_with(nodes, |part| part.nodes.start as u64, |part| part.nodes.end as u64)
    }

    /// The parts that hold the edges at those positions.
    pub fn parts_with_edges(&self, edges: &Range<u64>) -> Range<usize> {
        self.parts_with(
            edges,
            |part| part.edges_before,
            |part| part.edges_before + chunk::edge_count(&part.log),
        )
    }

    fn parts_with(
        &self,
        items: &Range<u64>,
        start: fn(&Part) -> u64,
        end: fn(&Part) -> u64,
    ) -> Range<usize> {
        let first = self.parts.partition_point(|part| end(part) <= items.start);
        first..self.parts.partition_point(|part| start(part) < items.end)
    }
}
