//! `--stream`: edges leave in the order in which they are made, a parcel at a time.

use std::sync::Arc;

use super::tape::{self, Tape};
use super::{Named, Shard, batch, symmetry};
use crate::layout::thresholds;
use crate::report::Report;
use crate::stop;
use crate::system::progress;

#[derive(Default)]
pub struct Parcel {
    /// Each is a [`batch::word`].
    edges: Vec<u64>,
    /// Where each edge's properties end, as far as the last edge that has any.
    ends: Vec<u32>,
    properties: Vec<i64>,
    /// For each property of edges. They are the same in all parcels.
    pub labels: Arc<[Named]>,
}

impl Parcel {
    /// Visits the source, the target and the properties of each edge.
    #[inline(always)]
    pub fn each(&self, mut visit: impl FnMut(u32, u32, &[i64])) {
        let (described, plain) = self.edges.split_at(self.ends.len());
        let mut start = 0;
        for (&edge, &end) in described.iter().zip(&self.ends) {
            let own = std::mem::replace(&mut start, end as usize)..end as usize;
            let (from, to) = batch::ends(edge);
            visit(from, to, &self.properties[own]);
        }
        for (from, to) in plain.iter().copied().map(batch::ends) {
            visit(from, to, &[]);
        }
    }
}

pub struct Stream {
    parcel: Parcel,
    send: Box<dyn FnMut(Parcel) + Send>,
    /// Whether a parcel has left.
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
    pub fn new(
        shard: Option<Shard>,
        undirected: bool,
        send: impl FnMut(Parcel) + Send + 'static,
    ) -> Self {
        let shard = shard.unwrap_or(Shard { index: 0, count: 1 });
        Self {
            parcel: Parcel::default(),
            send: Box::new(send),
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
        self.parcel.labels = labels.into();
    }

    pub(super) fn extend(&mut self, mut edges: &[u64], tape: Option<&Tape>) {
        if tape.is_none() && self.is_private && !self.undirected {
            self.edge_count += edges.len() as u64;
            while !edges.is_empty() {
                let room = thresholds().stream_edges - self.parcel.edges.len();
                self.parcel.edges.extend(edges.split_off(..room.min(edges.len())).unwrap_or(&[]));
                self.send_if_full();
            }
            return;
        }
        tape::play_along(edges, tape, |edge, properties| self.add(edge, properties));
    }

    #[inline]
    fn add(&mut self, edge: u64, properties: &[i64]) {
        let (from, to) = batch::ends(edge);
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
            let parcel = &mut self.parcel;
            if !properties.is_empty() {
                parcel.ends.resize(parcel.edges.len(), parcel.properties.len() as u32);
                parcel.properties.extend(properties);
                parcel.ends.push(parcel.properties.len() as u32);
            }
            parcel.edges.push(edge);
            self.send_if_full();
        }
    }

    #[inline]
    fn send_if_full(&mut self) {
        if self.parcel.edges.len() == thresholds().stream_edges
            || self.parcel.properties.len() >= thresholds().stream_properties
        {
            self.send();
        }
    }

    /// It has to follow the last edge, even if there is none.
    pub fn send(&mut self) {
        let (edges, labels) =
            (Vec::with_capacity(thresholds().stream_edges), self.parcel.labels.clone());
        let full =
            std::mem::replace(&mut self.parcel, Parcel { edges, labels, ..Parcel::default() });
        progress::add_edges(full.edges.len());
        self.has_begun = true;
        (self.send)(full);
    }
}
