//! Whether every edge has an opposite of its own, found without keeping or sorting the edges.
//!
//! An edge adds a hash of its ends and properties to a sum, and its opposite takes the same away.
//! A sum other than 0 proves that some edge is unmatched. Unmatched edges cancel only by a chance
//! of one in 2^64.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use crate::graph::Witness;
use crate::layout::thresholds;

/// A bijection in which every bit of the result depends on every bit of the argument.
#[inline]
pub fn mix(mut bits: u64) -> u64 {
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

/// What an edge adds to the sum, which wraps.
#[inline]
pub fn term(from: u32, to: u32, properties: &[i64]) -> u64 {
    let ends = mix(u64::from(from.min(to)) << 32 | u64::from(from.max(to)));
    let hash = properties.iter().fold(ends, |hash, &value| mix(mix(hash) ^ value as u64));
    hash.wrapping_mul((i64::from(from < to) - i64::from(from > to)) as u64)
}

/// Narrows a sum that is not 0 down to one edge, usually in at most five passes over all edges.
pub struct Search {
    /// The bits of an identifier. A pair of nodes is a number of twice as many.
    width: u32,
    /// The pair's high bits, and how many lie below them.
    known: u64,
    unknown: u32,
    /// The sum for each value of the next bits.
    sums: Vec<u64>,
    /// Once the pair is known, how many more edges lead up than down, by their properties.
    surplus: BTreeMap<Vec<i64>, i64>,
}

impl Search {
    pub fn new(nodes: u64) -> Self {
        let width = nodes.next_power_of_two().ilog2();
        let (sums, surplus) = (vec![0; 1 << thresholds().symmetry_bits], BTreeMap::new());
        Self { width, known: 0, unknown: 2 * width, sums, surplus }
    }

    pub fn see(&mut self, from: u32, to: u32, properties: &[i64]) {
        let pair = u64::from(from.min(to)) << self.width | u64::from(from.max(to));
        if pair.unbounded_shr(self.unknown) != self.known {
            return;
        }
        if self.unknown == 0 {
            *self.surplus.entry(properties.into()).or_default() += if from < to { 1 } else { -1 };
            return;
        }
        let step = self.unknown.min(thresholds().symmetry_bits as u32);
        let sum = &mut self.sums[(pair >> (self.unknown - step)) as usize % (1 << step)];
        *sum = sum.wrapping_add(term(from, to, properties));
    }

    /// Ends a pass, and gives the edge if that was the last.
    pub fn conclude(&mut self) -> Option<Witness> {
        if self.unknown > 0 {
            let step = self.unknown.min(thresholds().symmetry_bits as u32);
            let next = self.sums.iter().position(|&sum| sum != 0).expect("the total is not 0");
            (self.known, self.unknown) = (self.known << step | next as u64, self.unknown - step);
            self.sums.fill(0);
            return None;
        }
        let low = (self.known >> self.width) as u32;
        let high = (self.known % (1 << self.width)) as u32;
        let unmatched = self.surplus.iter().find_map(|(properties, surplus)| {
            let (from, to) = match surplus.cmp(&0) {
                Ordering::Equal => return None,
                Ordering::Greater => (low, high),
                Ordering::Less => (high, low),
            };
            Some(Witness { from, to, properties: properties.clone() })
        });
        Some(unmatched.expect("the pair's sum is not 0"))
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn agrees_with_counting(
            stride in prop::sample::select(vec![1, 100, 70_000, u32::MAX / 3]),
            edges in vec((0..3_u32, 0..3_u32, vec(-1..2_i64, 0..3), prop::bool::weighted(0.8)), 0..8),
        ) {
            let mut all = Vec::new();
            for (from, to, properties, is_link) in edges {
                all.extend(is_link.then(|| (to * stride, from * stride, properties.clone())));
                all.push((from * stride, to * stride, properties));
            }
            let count = |from, to, properties: &[i64]| {
                all.iter().filter(|edge| (edge.0, edge.1, &*edge.2) == (from, to, properties)).count()
            };
            let symmetric = all.iter().all(|(u, v, it)| count(*u, *v, it) == count(*v, *u, it));
            let sum = all.iter().fold(0, |sum, (u, v, it)| term(*u, *v, it).wrapping_add(sum));
            prop_assert_eq!(sum == 0, symmetric);

            if !symmetric {
                let mut search = Search::new(2 * u64::from(stride) + 1);
                let Witness { from, to, properties } = (0..5).find_map(|_| {
                    all.iter().for_each(|(u, v, it)| search.see(*u, *v, it));
                    search.conclude()
                }).unwrap();
                prop_assert!(count(from, to, &properties) > count(to, from, &properties));
            }
        }
    }
}
