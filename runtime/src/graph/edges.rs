//! The buckets that edges are logged in while the program runs.

use std::ops::Range;

use super::batch::{self, Piece};
use super::log::{self, Appender, CHUNK_EDGES, Edge, Log, Pool, ROOM_BYTES};
use super::shard::Census;
use super::symmetry::{self, Search};
use super::tape::{self, Recorder};
use crate::layout::graph::{BLOCK, BLOCK_BITS};
use crate::system::progress;

/// So many edges in a row that go to one bucket are copied together.
const ROUND: usize = 16;

/// What becomes of a chunk once it is full. The code that fills chunks is the same for all.
pub enum Keep {
    All,
    /// With the sum that tells whether the graph is symmetric, if it has to be.
    Census(Census, Option<u64>),
    Search(Search),
    /// The edges from these sources. The two buckets at the ends of the range are filtered.
    Sources(Range<u64>, Box<[Appender; 2]>),
}

pub struct Edges {
    /// For each bucket, where its next edge goes: always within the room that it fills its chunks in.
    table: Vec<*mut Edge>,
    logs: Vec<Log>,
    pool: Pool,
    keep: Keep,
    /// A bucket starts with the last place in this room, and gets one of its own once that is used.
    landing: *mut Edge,
    /// The room that all buckets outside a shard write over.
    bin: *mut Edge,
    /// The properties in each bucket's open chunk, as far as the last bucket that has had any.
    recorders: Vec<Recorder>,
    /// The most properties that any edge has.
    width: usize,
}

// SAFETY: the cursors point into rooms that belong to it.
unsafe impl Send for Edges {}

impl Edges {
    pub fn new(keep: Keep, mut pool: Pool) -> Self {
        let [landing, bin] = [(); 2].map(|()| pool.room());
        Self {
            table: Vec::new(),
            logs: Vec::new(),
            pool,
            keep,
            landing,
            bin,
            recorders: Vec::new(),
            width: 0,
        }
    }

    /// Gives a bucket to each of so many nodes, and to the next.
    pub fn cover(&mut self, nodes: u64) {
        while self.table.len() as u64 <= nodes >> BLOCK_BITS {
            self.add_bucket();
        }
    }

    fn add_bucket(&mut self) {
        let nodes = nodes_of(self.table.len());
        let outside = matches!(&self.keep, Keep::Sources(kept, _) if nodes.end <= kept.start || kept.end <= nodes.start);
        self.table.push(if outside {
            self.bin
        } else {
            self.landing.wrapping_add(CHUNK_EDGES - 1)
        });
        self.logs.push(Log::new());
    }

    /// Logs edges, each given as its target and its source, up to one with an end not below `nodes`.
    #[inline]
    pub fn extend(
        &mut self,
        pairs: impl Iterator<Item = (i64, i64)>,
        nodes: u64,
    ) -> Result<(), (i64, i64)> {
        assert!(nodes >> BLOCK_BITS < self.table.len() as u64);
        let cursors = self.table.as_mut_ptr();
        for (to, from) in pairs {
            if to as u64 >= nodes || from as u64 >= nodes {
                return Err((to, from));
            }
            // SAFETY: every node has a bucket.
            unsafe { self.log(cursors, from as usize >> BLOCK_BITS, batch::word(from, to)) };
        }
        Ok(())
    }

    pub fn add_piece(&mut self, piece: &Piece) {
        if piece.tape.is_none() {
            return self.extend_checked(&piece.edges);
        }
        tape::play_along(&piece.edges, piece.tape.as_deref(), |edge, properties| {
            if !properties.is_empty() {
                self.describe_next(batch::ends(edge).0 as usize, properties);
            }
            self.extend_checked(&[edge]);
        });
    }

    /// Logs the words of edges whose ends are nodes.
    #[inline]
    pub fn extend_checked(&mut self, edges: &[u64]) {
        let (cursors, buckets) = (self.table.as_mut_ptr(), self.table.len());
        let bucket_of = |edge: u64| {
            let bucket = (batch::ends(edge).0 >> BLOCK_BITS) as usize;
            assert!(bucket < buckets);
            bucket
        };
        let (rounds, rest) = edges.as_chunks::<ROUND>();
        // SAFETY: each bucket is checked, and a round is copied only if it leaves the room unfilled.
        unsafe {
            for round in rounds {
                let differing = round.iter().fold(0, |bits, edge| bits | edge ^ round[0]);
                if batch::ends(differing).0 >> BLOCK_BITS == 0
                    && let cursor = cursors.add(bucket_of(round[0]))
                    && cursor.read() as usize % ROOM_BYTES < ROOM_BYTES - size_of_val(round)
                {
                    cursor.read().cast::<[Edge; ROUND]>().write(*round);
                    cursor.write(cursor.read().add(ROUND));
                    continue;
                }
                round.iter().for_each(|&edge| self.log(cursors, bucket_of(edge), edge));
            }
            rest.iter().for_each(|&edge| self.log(cursors, bucket_of(edge), edge));
        }
    }

    /// # Safety
    /// `cursors` is the table, and has that bucket.
    #[inline(always)]
    unsafe fn log(&mut self, cursors: *mut *mut Edge, bucket: usize, edge: Edge) {
        // SAFETY: a cursor is within its room.
        let next = unsafe {
            let place = cursors.add(bucket).read();
            place.write(edge);
            cursors.add(bucket).write(place.add(1));
            place.add(1)
        };
        if (next as usize).is_multiple_of(ROOM_BYTES) {
            self.next_chunk(bucket);
        }
    }

    /// Gives properties to the next edge that leaves the node `from`.
    #[inline]
    pub fn describe_next(&mut self, from: usize, properties: &[i64]) {
        self.width = self.width.max(properties.len());
        let bucket = from >> BLOCK_BITS;
        let (start, filled) = self.open_chunk(bucket);
        if start == self.bin {
            return;
        }
        if self.recorders.len() <= bucket {
            self.recorders.resize_with(bucket + 1, Recorder::default);
        }
        self.recorders[bucket].record(if start == self.landing { 0 } else { filled }, properties);
    }

    /// A bucket's room, and how many edges lie before its cursor.
    #[inline]
    fn open_chunk(&self, bucket: usize) -> (*mut Edge, usize) {
        let filled = self.table[bucket] as usize % ROOM_BYTES / size_of::<Edge>();
        (self.table[bucket].wrapping_sub(filled), filled)
    }

    /// Must follow the edge that fills a room.
    #[cold]
    fn next_chunk(&mut self, bucket: usize) {
        let start = self.table[bucket].wrapping_sub(CHUNK_EDGES);
        if start == self.landing {
            let room = self.pool.room();
            // SAFETY: an edge has just been written to the last place, and the room is fresh.
            unsafe { room.write(start.add(CHUNK_EDGES - 1).read()) };
            self.table[bucket] = room.wrapping_add(1);
            return;
        }
        progress::add_edges(CHUNK_EDGES);
        self.table[bucket] = start;
        self.close(bucket, CHUNK_EDGES);
    }

    /// Deals with so many edges at the start of a bucket's room.
    fn close(&mut self, bucket: usize, len: usize) {
        let (start, _) = self.open_chunk(bucket);
        if start == self.bin || start == self.landing || len == 0 {
            return;
        }
        // SAFETY: the room is this bucket's alone, and is not written meanwhile.
        let edges = unsafe { std::slice::from_raw_parts(start, len) };
        let (nodes, tape) =
            (nodes_of(bucket), self.recorders.get_mut(bucket).and_then(Recorder::take));
        let source = |edge: Edge| nodes.start + log::source(edge) as u64;
        match &mut self.keep {
            Keep::Census(census, sum) => {
                census.cover(nodes.end);
                edges.iter().for_each(|&edge| census.count(source(edge)));
                if let Some(sum) = sum {
                    tape::play_along(edges, tape.as_deref(), |edge, properties| {
                        let (from, to) = batch::ends(edge);
                        *sum = sum.wrapping_add(symmetry::term(from, to, properties));
                    });
                }
            }
            Keep::Search(search) => tape::play_along(edges, tape.as_deref(), |edge, properties| {
                let (from, to) = batch::ends(edge);
                search.see(from, to, properties);
            }),
            Keep::Sources(kept, ends) if nodes.start < kept.start || kept.end < nodes.end => {
                let end = &mut ends[usize::from(kept.start <= nodes.start)];
                tape::play_along(edges, tape.as_deref(), |edge, properties| {
                    if kept.contains(&source(edge)) {
                        end.push(edge, properties, &mut self.pool);
                    }
                });
            }
            Keep::All | Keep::Sources(..) => self.logs[bucket].push(self.pool.pack(edges, tape)),
        }
    }

    /// Deals with the edges in every room, and gives the rooms back to the pool.
    fn close_all(&mut self) {
        for bucket in 0..self.table.len() {
            let (start, filled) = self.open_chunk(bucket);
            self.close(bucket, filled);
            if start != self.landing && start != self.bin {
                // SAFETY: the room is this bucket's alone, and the table is cleared below.
                self.pool
                    .give_back(unsafe { std::slice::from_raw_parts_mut(start.cast(), ROOM_BYTES) });
            }
        }
        self.table.clear();
    }

    /// Ends a run that kept no edges. Gives what it found, and its memory for the next.
    pub fn recycle(mut self) -> (Keep, Pool) {
        self.close_all();
        (self.keep, self.pool)
    }

    pub fn keeps_any(&self) -> bool {
        matches!(self.keep, Keep::All | Keep::Sources(..))
    }

    /// The log of each bucket, and the most properties that any edge has.
    pub fn finish(mut self) -> (Vec<Log>, usize) {
        self.close_all();
        if let Keep::Sources(kept, mut ends) = self.keep {
            for (node, end) in [kept.start, kept.end].into_iter().zip(&mut *ends) {
                self.logs[node as usize / BLOCK].extend(end.finish(&mut self.pool));
            }
        }
        (self.logs, self.width)
    }
}

fn nodes_of(bucket: usize) -> Range<u64> {
    (bucket * BLOCK) as u64..((bucket + 1) * BLOCK) as u64
}
