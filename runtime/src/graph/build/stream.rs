//! `--stream`: edges leave in the order in which they are made, a batch at a time.
//!
//! A batch ends at fixed counts and at nothing else, so its bounds are the same on any threads.

use crate::graph::check::symmetry;
use crate::graph::edge::{Batch, Edge, Properties};
use crate::graph::{Named, Shard};
use crate::layout::thresholds;
use crate::report::Report;
use crate::stop;

/// It is also given the labels of each property of edges, which are the same every time.
pub type Outlet = Box<dyn FnMut(Batch, &[Named]) + Send>;

pub struct Stream {
    batch: Batch,
    labels: Vec<Named>,
    outlet: Outlet,
    /// Whether a batch has left.
    has_begun: bool,
    /// Whether a link is sent once.
    undirected: bool,
    /// The sum that is 0 for a symmetric graph.
    pub asymmetry: u64,
    /// Those of this shard, before any was dropped as the other half of a link.
    pub edge_count: u64,
    shard: Shard,
    /// Whether only this shard is running the code that makes edges now. Those that all shards
    /// make are dealt out in turn.
    pub is_private: bool,
    /// How many of those come before this shard's next.
    countdown: u64,
    /// How many loops the shards have divided.
    divided: u64,
}

impl Stream {
    pub fn new(shard: Option<Shard>, undirected: bool, outlet: Outlet) -> Self {
        let shard = shard.unwrap_or(Shard { index: 0, count: 1 });
        Self {
            batch: Batch::default(),
            labels: Vec::new(),
            outlet,
            has_begun: false,
            undirected,
            asymmetry: 0,
            edge_count: 0,
            shard,
            is_private: shard.count == 1,
            countdown: shard.index,
            divided: 0,
        }
    }

    pub fn is_sharded(&self) -> bool {
        self.shard.count > 1
    }

    /// Which share of the next loop is this shard's. They take turns, since shares are not equal.
    pub fn next_share(&mut self) -> Shard {
        self.divided += 1;
        Shard { index: (self.shard.index + self.divided - 1) % self.shard.count, ..self.shard }
    }

    pub fn relabel(&mut self, labels: &[Named]) {
        if self.has_begun {
            stop::raise(
                Report::error("this label comes too late for `--stream`")
                    .note("note", "edges have already been written without it")
                    .note("help", "move `graph edge` above the statements that make edges"),
            );
        }
        self.labels = labels.into();
    }

    pub(super) fn extend(&mut self, mut edges: &[Edge], properties: &Properties) {
        if properties.count() == 0 && self.is_private && !self.undirected {
            self.edge_count += edges.len() as u64;
            while !edges.is_empty() {
                let spare = thresholds().stream_edges - self.batch.edges.len();
                self.batch.edges.extend(edges.split_off(..spare.min(edges.len())).unwrap_or(&[]));
                self.send_if_full();
            }
            return;
        }
        properties.each(edges, |edge, values| self.add(edge, values));
    }

    #[inline]
    fn add(&mut self, edge: Edge, properties: &[i64]) {
        let (from, to) = (edge.source(), edge.target());
        let is_written = !self.undirected || from <= to;
        if !self.is_private {
            // The halves that are not written take no turn, or one shard might get only those.
            let is_own = self.countdown == 0;
            if is_written {
                self.countdown = self.countdown.checked_sub(1).unwrap_or(self.shard.count - 1);
            }
            if !is_own {
                return;
            }
        }
        self.edge_count += 1;
        if self.undirected && self.shard.count == 1 {
            self.asymmetry = self.asymmetry.wrapping_add(symmetry::term(from, to, properties));
        }
        if is_written {
            self.batch.properties.set(self.batch.edges.len(), properties);
            self.batch.edges.push(edge);
            self.send_if_full();
        }
    }

    #[inline]
    fn send_if_full(&mut self) {
        if self.batch.edges.len() == thresholds().stream_edges
            || self.batch.properties.count() >= thresholds().stream_properties
        {
            self.send();
        }
    }

    /// It has to follow the last edge, even if there is none.
    pub fn send(&mut self) {
        let next =
            Batch { edges: Vec::with_capacity(thresholds().stream_edges), ..Batch::default() };
        self.has_begun = true;
        (self.outlet)(std::mem::replace(&mut self.batch, next), &self.labels);
    }
}
