//! `--shard`: cutting the nodes into ranges with about as many edges each, or for a stream, the loops.

use std::ops::Range;

use crate::layout::thresholds;

/// Nodes weigh a little too, so that a graph with few edges is also spread out.
const NODES_TO_AN_EDGE: u128 = 256;

#[derive(Clone, Copy)]
pub struct Shard {
    /// From 0.
    pub index: u64,
    pub count: u64,
}

impl Shard {
    /// Its iterations of a loop that has so many. Blocks are dealt out back and forth, which evens
    /// out iterations that get ever longer or shorter.
    pub fn iterations(self, all: u64) -> impl Iterator<Item = Range<u64>> {
        const MOST_ROUNDS: u64 = 16;
        let least = thresholds().shard_iterations as u64;
        let rounds = ((all / self.count / least).min(MOST_ROUNDS) & !1).max(1);
        let start = move |block: u64| {
            (u128::from(all) * u128::from(block) / u128::from(rounds * self.count)) as u64
        };
        let block = move |round: u64| {
            let seat = if round % 2 == 1 { self.count - 1 - self.index } else { self.index };
            start(round * self.count + seat)..start(round * self.count + seat + 1)
        };
        (0..rounds).map(block).filter(|block| !block.is_empty())
    }
}

/// How many edges leave each group of `1 << shift` consecutive nodes.
#[derive(Default)]
pub struct DegreeHistogram {
    edges: Vec<u64>,
    shift: u32,
    /// The groups reach every node below this.
    covered: u64,
}

impl DegreeHistogram {
    #[cold]
    fn cover(&mut self, end: u64) {
        self.covered = self.covered.max(end);
        while end >> self.shift > thresholds().histogram_groups as u64 {
            self.edges = self.edges.chunks(2).map(|pair| pair.iter().sum()).collect();
            self.shift += 1;
        }
        let groups = end.div_ceil(1 << self.shift) as usize;
        self.edges.resize(self.edges.len().max(groups), 0);
    }

    /// Counts an edge by its source.
    #[inline]
    pub fn count(&mut self, source: u64) {
        if source >= self.covered {
            self.cover((source + 1).next_multiple_of(1 << thresholds().block_bits));
        }
        self.edges[(source >> self.shift) as usize] += 1;
    }

    /// The sources of one shard. Every shard works out the same boundaries.
    pub fn sources(mut self, shard: Shard, nodes: u64) -> Range<u64> {
        // Blocks that no edge leaves have not been counted.
        self.cover(nodes);
        let first_node = |group: usize| ((group as u64) << self.shift).min(nodes);
        let weights = self.edges.iter().enumerate().map(|(group, &edges)| {
            u128::from(edges) * NODES_TO_AN_EDGE
                + u128::from(first_node(group + 1) - first_node(group))
        });
        let total: u128 = weights.clone().sum();
        // The weight is cut into equal shares, and a group goes to the one that its middle is in.
        // Shares that get no group are passed over, which leaves the empty shards for last:
        // readers take the types of a table's columns from its first parts.
        let (mut before, mut last_share) = (0, None);
        let starts =
            weights.enumerate().filter(|&(_, weight)| weight > 0).filter_map(|(group, weight)| {
                let middle = before + weight.div_ceil(2);
                before += weight;
                let share = (middle * u128::from(shard.count) - 1) / total;
                (last_share.replace(share) != Some(share)).then(|| first_node(group))
            });
        let mut starts = starts.skip(shard.index as usize);
        starts.next().unwrap_or(nodes)..starts.next().unwrap_or(nodes)
    }
}
