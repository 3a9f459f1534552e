//! `--simple`: no self loops, and only the first edge from one node to another.
//!
//! The functions take a group: one part, or all those that share a node.

use super::symmetry::mix;
use crate::graph::store::buckets::Buckets;
use crate::graph::store::chunk;
use crate::graph::store::parts::Part;

/// The edges of a group that have been met.
enum Seen {
    /// An open-addressed table of pairs, at most half full. A self loop marks a free place.
    Pairs(Vec<u64>),
    /// For a node with so many edges that a bit for each target is smaller.
    Targets(Vec<u64>),
}

impl Seen {
    fn new(group: &[Part]) -> Self {
        if let [part] = group {
            return Self::Pairs(vec![
                0;
                (2 * chunk::edge_count(&part.log) as usize)
                    .next_power_of_two()
            ]);
        }
        let mut highest = 0;
        group.iter().for_each(|part| part.each(|_, to, _| highest = highest.max(to)));
        Self::Targets(vec![0; highest as usize / 64 + 1])
    }

    /// Whether the edge stays.
    #[inline]
    fn admit(&mut self, from: u32, to: u32) -> bool {
        match self {
            _ if from == to => false,
            Self::Pairs(table) => {
                let (pair, mask) = (u64::from(from) << 32 | u64::from(to), table.len() - 1);
                let mut place = mix(pair) as usize & mask;
                while table[place] != 0 && table[place] != pair {
                    place = (place + 1) & mask;
                }
                std::mem::replace(&mut table[place], pair) == 0
            }
            Self::Targets(bits) => {
                let (word, bit) = (&mut bits[to as usize / 64], 1 << (to % 64));
                std::mem::replace(word, *word | bit) & bit == 0
            }
        }
    }
}

pub fn simplify(group: &mut [Part]) {
    let mut seen = Seen::new(group);
    for part in group {
        let mut kept = Buckets::default();
        for chunk in std::mem::take(&mut part.log) {
            chunk.each(|edge, properties| {
                if seen.admit(edge.source(), edge.target()) {
                    kept.push(0, edge, properties);
                }
            });
        }
        part.log = kept.finish(1).remove(0);
    }
}

pub fn first_dropped(group: &[Part]) -> Option<(u32, u32)> {
    let mut seen = Seen::new(group);
    group.iter().find_map(|part| {
        let mut first = None;
        part.each(|from, to, _| {
            if !seen.admit(from, to) {
                first.get_or_insert((from, to));
            }
        });
        first
    })
}
