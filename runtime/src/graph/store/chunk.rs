//! Up to 512 edges that leave one block of nodes, in the smallest of three encodings.

use super::deltas::{self, Dictionary};
use super::varints::Decoder;
use crate::graph::edge::Edge;
use crate::layout::graph::{BLOCK, BLOCK_BITS};
use crate::layout::thresholds;
use crate::memory::Bytes;

pub const MOST_EDGES: usize = 512;
const POSITION: u64 = (BLOCK as u64 - 1) << 32;
const NARROW_TARGET: u32 = u32::MAX >> BLOCK_BITS;

/// Edges that leave one block, in the order they were made. Its chunks need not be full.
pub type Log = Vec<Chunk>;

pub struct Chunk {
    /// The edges, and from `column` on their properties.
    bytes: Bytes,
    column: u16,
    len: u16,
    encoding: Encoding,
    /// It has the high bits that an encoding leaves out.
    first: Edge,
}

#[derive(Clone, Copy)]
enum Encoding {
    /// All targets in four bytes each, and then the positions of all sources in two.
    Wide,
    /// Four bytes for each edge: the low bits of its target, above the position of its source.
    Narrow,
    Deltas,
}

impl Chunk {
    /// There is at least one edge. `column` has their encoded properties.
    pub fn new(edges: &[Edge], column: &[u8]) -> Self {
        let (first, len) = (edges[0], edges.len());
        let chunk = |encoding, size: usize| {
            let mut bytes = Bytes::new(size + column.len(), "edges");
            bytes[size..].copy_from_slice(column);
            Self { bytes, column: size as u16, len: len as u16, encoding, first }
        };

        let mut dictionary = Dictionary::new();
        if len == thresholds().chunk_edges && dictionary.encode(edges).is_some() {
            let [codes, deltas] = dictionary.bytes(len);
            let mut chunk = chunk(Encoding::Deltas, len + deltas.len());
            chunk.bytes[..len].copy_from_slice(codes);
            chunk.bytes[len..][..deltas.len()].copy_from_slice(deltas);
            return chunk;
        }
        let differing = Edge(edges.iter().fold(0, |bits, edge| bits | edge.0 ^ first.0));
        if differing.target() >> thresholds().narrow_bits == 0 {
            let mut chunk = chunk(Encoding::Narrow, 4 * len);
            for (place, edge) in chunk.bytes.as_chunks_mut().0.iter_mut().zip(edges) {
                *place = (edge.target() << BLOCK_BITS | edge.position() as u32).to_le_bytes();
            }
            return chunk;
        }
        let mut chunk = chunk(Encoding::Wide, 6 * len);
        let (targets, positions) = chunk.bytes.split_at_mut(4 * len);
        for (place, edge) in targets.as_chunks_mut().0.iter_mut().zip(edges) {
            *place = edge.target().to_le_bytes();
        }
        for (place, edge) in positions.as_chunks_mut().0.iter_mut().zip(edges) {
            *place = (edge.position() as u16).to_le_bytes();
        }
        chunk
    }

    pub fn has_properties(&self) -> bool {
        self.bytes.len() > self.column.into()
    }

    pub fn properties(&self) -> Decoder<'_> {
        Decoder::new(&self.bytes[self.column.into()..])
    }

    #[inline(always)]
    pub fn edges(&self, mut visit: impl FnMut(Edge)) {
        let (bytes, len) = (&self.bytes[..self.column.into()], usize::from(self.len));
        let block = (self.first.0 & !POSITION) >> 32 << 32;
        let edge = |position: u32, target: u32| {
            Edge(block | Edge::new(position, 0).0 & POSITION | u64::from(target))
        };
        match self.encoding {
            Encoding::Wide => {
                let (targets, positions) = bytes.split_at(4 * len);
                for (&to, &from) in targets.as_chunks().0.iter().zip(positions.as_chunks().0) {
                    visit(edge(u16::from_le_bytes(from).into(), u32::from_le_bytes(to)));
                }
            }
            Encoding::Narrow => {
                let high = self.first.target() & !NARROW_TARGET;
                for word in bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes) {
                    visit(edge(word, high | word >> BLOCK_BITS));
                }
            }
            Encoding::Deltas => deltas::decode(bytes, len, self.first, visit),
        }
    }

    /// Visits each edge with its properties.
    #[inline]
    pub fn each(&self, mut visit: impl FnMut(Edge, &[i64])) {
        let (mut decoder, mut properties) = (self.properties(), Vec::new());
        for &edge in self.unpack(&mut [Edge(0); _]) {
            properties.clear();
            decoder.decode(&mut properties);
            visit(edge, &properties);
        }
    }

    #[inline(never)]
    fn unpack<'a>(&self, edges: &'a mut [Edge; MOST_EDGES]) -> &'a [Edge] {
        let mut len = 0;
        self.edges(|edge| (edges[len % MOST_EDGES], len) = (edge, len + 1));
        &edges[..len]
    }
}

pub fn edge_count(log: &Log) -> u64 {
    log.iter().map(|chunk| u64::from(chunk.len)).sum()
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    fn round_trip(edges: &[Edge]) -> Encoding {
        let (chunk, mut found) = (Chunk::new(edges, &[]), Vec::new());
        chunk.edges(|edge| found.push(edge));
        assert_eq!(found, edges);
        chunk.encoding
    }

    proptest! {
        #[test]
        fn near_and_far_targets(base: u64, spread in 0..32_u32, noise in vec(any::<[u32; 2]>(), 1..=MOST_EDGES)) {
            let edge = |&[from, to]: &[u32; 2]| Edge(base ^ Edge::new(from % BLOCK as u32, to >> spread).0);
            let encoding = round_trip(&noise.iter().map(edge).collect::<Vec<_>>());
            prop_assert!(spread < BLOCK_BITS || !matches!(encoding, Encoding::Wide));
        }

        #[test]
        fn recurring_deltas(deltas in vec((0..8_u32, 0..1_u32 << 22), 1..200), picks in vec(any::<u8>(), 1..33)) {
            let mut last = Edge::new(7 * BLOCK as u32, 0);
            let edges: [_; MOST_EDGES] = std::array::from_fn(|at| {
                let (from, to) = deltas[(usize::from(picks[at % picks.len()]) + at / 97) % deltas.len()];
                last.0 += Edge::new(from, to).0;
                last
            });
            prop_assert!(matches!(round_trip(&edges), Encoding::Deltas) || deltas.len() > 20);
        }
    }
}
