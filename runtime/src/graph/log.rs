//! Lists of edges, packed a chunk at a time.

use super::steps::Steps;
use super::tape::{self, Recorder, Tape};
use crate::layout::graph::BLOCK;
use crate::memory::Arena;
use crate::system::pages;

pub const CHUNK_EDGES: usize = 512;
/// The size and the alignment of the room in which a chunk is filled.
pub const ROOM_BYTES: usize = CHUNK_EDGES * size_of::<Edge>();
const PLAIN_BYTES: usize = size_of::<Target>() + size_of::<Source>();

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
    Steps(Steps),
}

impl Stored {
    fn plain(edges: &[Edge], room: &'static mut [u8]) -> Self {
        let room = &mut room[..edges.len() * PLAIN_BYTES];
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
        if let Stored::Plain(bytes) = &self.edges { bytes.len() / PLAIN_BYTES } else { CHUNK_EDGES }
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
            let room = match &mut self.edges {
                Stored::Plain(room) => std::mem::take(room),
                Stored::Steps(_) => vec![0; kept.len * PLAIN_BYTES].leak(),
            };
            (self.edges, self.tape) =
                (Stored::plain(&kept.open[..kept.len], room), kept.recorder.take());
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
            Some(Stored::Plain(bytes)) => pages::prefetch(bytes),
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
    /// That of full, plain chunks that have been read for the last time.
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
            self.stretch =
                self.spare.pop().unwrap_or_else(|| self.arena.take(PLAIN_BYTES * ROOM_BYTES));
        }
        self.stretch.split_off_mut(..size).expect("no chunk is larger than a full, plain one")
    }

    /// There are no more edges than a chunk holds.
    pub fn pack(&mut self, edges: &[Edge], tape: Option<Box<Tape>>) -> Chunk {
        let steps =
            edges.first_chunk().and_then(|full| Steps::encode(full, |size| self.take(size)));
        let plain = || Stored::plain(edges, self.take(edges.len() * PLAIN_BYTES));
        Chunk { edges: steps.map_or_else(plain, Stored::Steps), tape }
    }

    pub fn recycle(&mut self, chunk: Chunk) {
        if let Stored::Plain(room) = chunk.edges
            && room.len() == CHUNK_EDGES * PLAIN_BYTES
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
