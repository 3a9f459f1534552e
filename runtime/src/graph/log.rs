//! Lists of edges, packed a chunk at a time.

use super::steps::Steps;
use super::tape::{self, Recorder, Tape};
use crate::layout::graph::{BLOCK, BLOCK_BITS};
use crate::memory::Arena;
use crate::system::pages;

pub const CHUNK_EDGES: usize = 512;
/// The size and the alignment of the room in which a chunk is filled.
pub const ROOM_BYTES: usize = CHUNK_EDGES * size_of::<Edge>();
const PLAIN_BYTES: usize = size_of::<Target>() + size_of::<Source>();
const NARROW_BYTES: usize = size_of::<u32>();

/// Its target, and above that its source, of which only the position in the block is kept.
pub type Edge = u64;
type Target = [u8; 4];
type Source = [u8; 2];
/// Edges that leave one block, in the order they were made.
pub type Log = Vec<Chunk>;

/// It need not be full.
pub struct Chunk {
    edges: Stored,
    /// Their properties, if any has some.
    pub tape: Option<Box<Tape>>,
}

enum Stored {
    /// All targets, and then all sources.
    Plain(&'static mut [u8]),
    /// For targets that share their high bits, which are given: a word of the others and the source.
    Narrow(&'static mut [u8], u32),
    Steps(Steps),
}

impl Stored {
    /// It asks for so many bytes.
    fn listed(edges: &[Edge], room: impl FnOnce(usize) -> &'static mut [u8]) -> Self {
        const LOW_BITS: u32 = u32::MAX >> BLOCK_BITS;
        let first = edges.first().copied().unwrap_or(0);
        if target(edges.iter().fold(0, |bits, edge| bits | edge ^ first)) <= LOW_BITS {
            let room = room(edges.len() * NARROW_BYTES);
            for (place, &edge) in room.as_chunks_mut().0.iter_mut().zip(edges) {
                *place = (target(edge) << BLOCK_BITS | source(edge) as u32).to_le_bytes();
            }
            return Self::Narrow(room, target(first) & !LOW_BITS);
        }
        let room = room(edges.len() * PLAIN_BYTES);
        let (targets, sources) = room.split_at_mut(edges.len() * size_of::<Target>());
        for (place, &edge) in targets.as_chunks_mut().0.iter_mut().zip(edges) {
            *place = target(edge).to_le_bytes();
        }
        for (place, &edge) in sources.as_chunks_mut().0.iter_mut().zip(edges) {
            *place = (source(edge) as u16).to_le_bytes();
        }
        Self::Plain(room)
    }
}

impl Chunk {
    pub fn len(&self) -> usize {
        match &self.edges {
            Stored::Plain(bytes) => bytes.len() / PLAIN_BYTES,
            Stored::Narrow(bytes, _) => bytes.len() / NARROW_BYTES,
            Stored::Steps(_) => CHUNK_EDGES,
        }
    }

    #[inline(always)]
    pub fn edges(&self, mut visit: impl FnMut(Edge)) {
        match &self.edges {
            Stored::Plain(bytes) => {
                let (targets, sources) = bytes.split_at(self.len() * size_of::<Target>());
                for (&to, &from) in targets.as_chunks().0.iter().zip(sources.as_chunks().0) {
                    visit(
                        u64::from(u32::from_le_bytes(to))
                            | u64::from(u16::from_le_bytes(from)) << 32,
                    );
                }
            }
            Stored::Narrow(bytes, high) => {
                for word in bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes) {
                    visit(u64::from(high | word >> BLOCK_BITS) | u64::from(word) << 32);
                }
            }
            Stored::Steps(steps) => steps.decode(visit),
        }
    }

    /// Visits each edge with its properties.
    #[inline]
    pub fn each(&self, visit: impl FnMut(Edge, &[i64])) {
        let mut edges = [0; CHUNK_EDGES];
        tape::play_along(self.unpack(&mut edges), self.tape.as_deref(), visit);
    }

    #[inline(never)]
    fn unpack<'a>(&self, edges: &'a mut [Edge; CHUNK_EDGES]) -> &'a [Edge] {
        let mut len = 0;
        self.edges(|edge| (edges[len % CHUNK_EDGES], len) = (edge, len + 1));
        &edges[..len]
    }

    /// Drops the edges that `keep` refuses, with their properties.
    #[inline]
    pub fn retain(&mut self, mut keep: impl FnMut(Edge) -> bool) {
        let mut kept = Appender::default();
        self.each(|edge, properties| {
            if keep(edge) {
                kept.add(edge, properties);
            }
        });
        if kept.len < self.len() {
            // Some of a chunk's edges never take more room than all.
            let room = |size| match &mut self.edges {
                Stored::Plain(room) | Stored::Narrow(room, _) => &mut std::mem::take(room)[..size],
                Stored::Steps(_) => vec![0; size].leak(),
            };
            (self.edges, self.tape) =
                (Stored::listed(&kept.open[..kept.len], room), kept.recorder.take());
        }
    }
}

/// The position of an edge's source within its block.
#[inline]
pub fn source(edge: Edge) -> usize {
    (edge >> 32) as usize % BLOCK
}

#[inline]
pub fn target(edge: Edge) -> u32 {
    edge as u32
}

/// The source and the target of an edge that leaves that block.
#[inline]
pub fn ends(edge: Edge, block: usize) -> (u32, u32) {
    ((block * BLOCK + source(edge)) as u32, target(edge))
}

/// The chunks of a log, which lie all over memory, each fetched while the one before it is read.
#[inline]
pub fn read(log: &Log) -> impl Iterator<Item = &Chunk> {
    log.iter().enumerate().map(|(position, chunk)| {
        match log.get(position + 1).map(|next| &next.edges) {
            Some(Stored::Plain(bytes) | Stored::Narrow(bytes, _)) => pages::prefetch(bytes),
            Some(Stored::Steps(steps)) => steps.prefetch(),
            None => {}
        }
        chunk
    })
}

pub fn edge_count(log: &Log) -> u64 {
    log.iter().map(|chunk| chunk.len() as u64).sum()
}

/// The memory of chunks.
pub struct Pool {
    /// Only multiples of [`ROOM_BYTES`] are taken, which keeps rooms aligned.
    arena: Arena,
    /// What is left of the stretch that is being filled with them.
    stretch: &'static mut [u8],
    /// That of full chunks that have been read for the last time.
    spare: Vec<&'static mut [u8]>,
}

impl Default for Pool {
    fn default() -> Self {
        Self { arena: Arena::new("edges"), stretch: &mut [], spare: Vec::new() }
    }
}

impl Pool {
    /// Room to fill a chunk in.
    pub fn room(&mut self) -> *mut Edge {
        self.arena.reuse(ROOM_BYTES).as_mut_ptr().cast()
    }

    pub fn give_back(&mut self, room: &'static mut [u8]) {
        self.arena.give_back(room);
    }

    fn take(&mut self, size: usize) -> &'static mut [u8] {
        if self.stretch.len() < size {
            self.stretch = self
                .spare
                .pop_if(|spare| spare.len() >= size)
                .unwrap_or_else(|| self.arena.take(PLAIN_BYTES * ROOM_BYTES));
        }
        self.stretch.split_off_mut(..size).expect("no chunk is larger than a full, plain one")
    }

    /// There are no more edges than a chunk holds.
    pub fn pack(&mut self, edges: &[Edge], tape: Option<Box<Tape>>) -> Chunk {
        let steps =
            edges.first_chunk().and_then(|full| Steps::encode(full, |size| self.take(size)));
        let listed = || Stored::listed(edges, |size| self.take(size));
        Chunk { edges: steps.map_or_else(listed, Stored::Steps), tape }
    }

    pub fn recycle(&mut self, chunk: Chunk) {
        if chunk.len() == CHUNK_EDGES
            && let Stored::Plain(room) | Stored::Narrow(room, _) = chunk.edges
        {
            self.spare.push(room);
        }
    }
}

/// A log that grows one edge at a time.
pub struct Appender {
    len: usize,
    open: [Edge; CHUNK_EDGES],
    recorder: Recorder,
    full: Log,
}

impl Default for Appender {
    fn default() -> Self {
        Self { len: 0, open: [0; _], recorder: Recorder::default(), full: Log::new() }
    }
}

impl Appender {
    #[inline(always)]
    fn add(&mut self, edge: Edge, properties: &[i64]) {
        if !properties.is_empty() {
            self.recorder.record(self.len, properties);
        }
        (self.open[self.len % CHUNK_EDGES], self.len) = (edge, self.len + 1);
    }

    #[inline(always)]
    pub fn push(&mut self, edge: Edge, properties: &[i64], pool: &mut Pool) {
        self.add(edge, properties);
        if self.len == CHUNK_EDGES {
            self.close(pool);
        }
    }

    #[cold]
    fn close(&mut self, pool: &mut Pool) {
        let edges = &self.open[..std::mem::take(&mut self.len)];
        self.full.extend((!edges.is_empty()).then(|| pool.pack(edges, self.recorder.take())));
    }

    pub fn finish(&mut self, pool: &mut Pool) -> Log {
        self.close(pool);
        std::mem::take(&mut self.full)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn chunks_of_near_and_far_targets_keep_their_edges(
            base: u32,
            spread in 0..32_u32,
            noise in prop::collection::vec(any::<[u32; 2]>(), 1..=CHUNK_EDGES),
        ) {
            let edge = |&[from, to]: &[u32; 2]| u64::from(from) << 32 | u64::from(base ^ to >> spread);
            let edges: Vec<Edge> = noise.iter().map(edge).collect();
            let mut chunk = Pool::default().pack(&edges, None);
            let mut expected: Vec<_> = edges.iter().map(|&edge| ends(edge, 0)).collect();
            for modulus in [u32::MAX, 2] {
                chunk.retain(|edge| !target(edge).is_multiple_of(modulus));
                expected.retain(|&(_, to)| !to.is_multiple_of(modulus));
                let mut found = Vec::new();
                chunk.edges(|edge| found.push(ends(edge, 0)));
                prop_assert_eq!(&found, &expected);
            }
        }
    }
}
