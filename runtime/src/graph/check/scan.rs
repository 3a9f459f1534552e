//! Questions about all edges of a finished graph, answered on all threads and with no sorting.

use super::simple;
use super::symmetry::{self, Search};
use crate::graph::store::parts::Part;
use crate::graph::{Graph, Witness};
use crate::system::threads;

impl Graph {
    fn each_part<R: Send>(&self, answer: impl Fn(&Part) -> R + Sync) -> impl Iterator<Item = R> {
        threads::map(self.threads, self.parts.iter().collect(), answer).into_iter()
    }

    /// Adds up a number for each source, target and list of properties. The sum wraps.
    pub fn sum(&self, term: impl Fn(u32, u32, &[i64]) -> u64 + Sync) -> u64 {
        let sums = self.each_part(|part| {
            let mut sum = 0;
            part.each(|from, to, properties| sum = term(from, to, properties).wrapping_add(sum));
            sum
        });
        sums.fold(0, u64::wrapping_add)
    }

    /// The first such edge, in the order of the output.
    pub fn find(&self, wanted: &(dyn Fn(u32, u32, &[i64]) -> bool + Sync)) -> Option<Witness> {
        let firsts = self.each_part(|part| {
            let mut first: Option<Witness> = None;
            part.each(|from, to, properties| {
                if wanted(from, to, properties) && first.as_ref().is_none_or(|it| from < it.from) {
                    first = Some(Witness { from, to, properties: properties.into() });
                }
            });
            first
        });
        firsts.flatten().next()
    }

    /// The ends of an edge that `--simple` would drop.
    pub fn loop_or_repeat(&self) -> Option<(u32, u32)> {
        let groups = self.parts.chunk_by(|part, _| !part.closes).collect();
        threads::map(self.threads, groups, simple::first_dropped).into_iter().flatten().next()
    }

    /// An edge that has no opposite of its own. The graph is whole, and not a shard.
    pub fn unmatched(&self) -> Option<Witness> {
        if self.sum(symmetry::term) == 0 {
            return None;
        }
        let mut search = Search::new(self.node_count());
        loop {
            for part in &self.parts {
                part.each(|from, to, properties| search.see(from, to, properties));
            }
            if let Some(edge) = search.conclude() {
                return Some(edge);
            }
        }
    }
}
