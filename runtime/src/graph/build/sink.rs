//! What one run of the program keeps of its edges: all, those of a shard, or only a summary.

use std::ops::Range;

use super::builder::MAX_NODES;
use super::shard::DegreeHistogram;
use crate::graph::check::symmetry::{self, Search};
use crate::graph::edge::{Edge, Properties};
use crate::graph::store::buckets::Buckets;
use crate::layout::thresholds;

pub enum Sink {
    /// The edges from these sources, and the most properties that any edge has.
    Buckets {
        buckets: Buckets,
        sources: Range<u64>,
        width: usize,
    },
    /// With the sum that tells whether the graph is symmetric, if it has to be.
    Histogram(DegreeHistogram, Option<u64>),
    Search(Search),
}

impl Sink {
    pub fn keeping(sources: Range<u64>) -> Self {
        Self::Buckets { buckets: Buckets::default(), sources, width: 0 }
    }

    #[inline(never)]
    pub fn add(&mut self, edges: &[Edge], properties: &Properties) {
        let bits = thresholds().block_bits;
        match self {
            Self::Buckets { buckets, sources, width } if properties.count() > 0 => {
                properties.each(edges, |edge, values| {
                    *width = values.len().max(*width);
                    if sources.contains(&edge.source().into()) {
                        buckets.push(edge.source() as usize >> bits, edge, values);
                    }
                });
            }
            Self::Buckets { buckets, sources: Range { start: 0, end: MAX_NODES }, .. } => {
                buckets.extend(edges, bits);
            }
            Self::Buckets { buckets, sources, .. } => {
                // With few shards, a branch would be mispredicted half of the time.
                let (mut kept, mut len) = (edges.to_vec(), 0);
                for &edge in edges {
                    let offset = u64::from(edge.source()).wrapping_sub(sources.start);
                    kept[len] = edge;
                    len += usize::from(offset < sources.end - sources.start);
                }
                buckets.extend(&kept[..len], bits);
            }
            Self::Histogram(histogram, sum) => {
                edges.iter().for_each(|edge| histogram.count(edge.source().into()));
                if let Some(sum) = sum {
                    properties.each(edges, |edge, values| {
                        *sum =
                            sum.wrapping_add(symmetry::term(edge.source(), edge.target(), values));
                    });
                }
            }
            Self::Search(search) => properties
                .each(edges, |edge, values| search.see(edge.source(), edge.target(), values)),
        }
    }
}
