//! Logs that grow side by side. Each stages its edges in the cache until they make a chunk.

use super::chunk::{Chunk, Log};
use super::varints::Encoder;
use crate::graph::edge::Edge;
use crate::layout::graph::BLOCK_BITS;
use crate::layout::thresholds;

/// So many edges in a row that go to one bucket are copied together.
const ROUND: usize = 16;

/// Each list reaches as far as the last bucket that has needed it.
#[derive(Default)]
pub struct Buckets {
    /// A buffer has no capacity before its first edge, and then that of a chunk.
    staged: Vec<Vec<Edge>>,
    properties: Vec<Encoder>,
    logs: Vec<Log>,
}

impl Buckets {
    /// The sources in one bucket must all lie in one block.
    #[inline(always)]
    pub fn push(&mut self, bucket: usize, edge: Edge, properties: &[i64]) {
        match self.staged.get_mut(bucket) {
            Some(staged) if staged.len() != staged.capacity() => staged.push(edge),
            _ => self.start_chunk(bucket, edge),
        }
        if !properties.is_empty() {
            if self.properties.len() <= bucket {
                self.properties.resize_with(bucket + 1, Encoder::default);
            }
            self.properties[bucket].encode(self.staged[bucket].len() - 1, properties);
        }
    }

    /// Adds edges without properties, each to the bucket that the high bits of its source name.
    #[inline(never)]
    pub fn extend(&mut self, edges: &[Edge], low_bits: usize) {
        let bucket = |edge: Edge| (edge.source() >> BLOCK_BITS) as usize;
        let is_usual = low_bits == BLOCK_BITS as usize;
        let (rounds, rest) = if is_usual { edges.as_chunks::<ROUND>() } else { (&[][..], edges) };
        for round in rounds {
            let differing = round.iter().fold(0, |bits, edge| bits | edge.0 ^ round[0].0);
            if bucket(Edge(differing)) == 0
                && let Some(staged) = self.staged.get_mut(bucket(round[0]))
                && staged.capacity() - staged.len() >= ROUND
            {
                staged.extend_from_slice(round);
                continue;
            }
            // A loop would take half as long again, since each push waits for the one before.
            macro_rules! push {
                ($($at:literal)*) => { $(self.push(bucket(round[$at]), round[$at], &[]);)* };
            }
            push!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
        }
        rest.iter().for_each(|&edge| self.push(edge.source() as usize >> low_bits, edge, &[]));
    }

    #[cold]
    fn start_chunk(&mut self, bucket: usize, first: Edge) {
        if self.staged.len() <= bucket {
            self.staged.resize_with(bucket + 1, Vec::new);
            self.logs.resize_with(bucket + 1, Log::new);
        }
        self.seal(bucket);
        self.staged[bucket].reserve_exact(thresholds().chunk_edges);
        self.staged[bucket].push(first);
    }

    fn seal(&mut self, bucket: usize) {
        let (edges, properties) = (&mut self.staged[bucket], self.properties.get_mut(bucket));
        if !edges.is_empty() {
            let column = properties.as_deref().map_or(&[][..], Encoder::bytes);
            self.logs[bucket].push(Chunk::new(edges, column));
            edges.clear();
            properties.into_iter().for_each(Encoder::clear);
        }
    }

    /// The logs of so many buckets.
    pub fn finish(mut self, count: usize) -> Vec<Log> {
        for bucket in 0..self.staged.len() {
            self.seal(bucket);
            self.staged[bucket] = Vec::new();
        }
        self.logs.resize_with(count, Log::new);
        self.logs
    }
}
