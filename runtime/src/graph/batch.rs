//! The edges just made, in order, on their way to wherever they are kept.

use super::tape::{Recorder, Tape};
use crate::layout::{offsets, thresholds};

/// Each edge is a [`word`]. It is never left full.
#[repr(C)]
pub struct Batch {
    /// The addresses of the next place, and of the end, for generated code.
    cursor: usize,
    end: usize,
    edges: Vec<u64>,
    recorder: Recorder,
}

offsets!(Batch { CURSOR = cursor, END = end });

impl Default for Batch {
    fn default() -> Self {
        Self::with_room(thresholds().staged_edges)
    }
}

impl Batch {
    pub fn with_room(edges: usize) -> Self {
        let mut edges = vec![0; edges];
        let places = edges.as_mut_ptr_range();
        let [cursor, end] = [places.start, places.end].map(<*mut u64>::expose_provenance);
        Self { cursor, end, edges, recorder: Recorder::default() }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.edges.len() - (self.end - self.cursor) / size_of::<u64>()
    }

    /// Takes edges until it is full, and gives whether it is, or the first with an end that is no node.
    #[inline]
    pub fn fill(
        &mut self,
        pairs: &mut impl Iterator<Item = (i64, i64)>,
        nodes: u64,
    ) -> Result<bool, (i64, i64)> {
        let (start, mut added) = (self.len(), 0);
        let filled =
            self.edges[start..].iter_mut().zip(pairs).try_for_each(|(place, (to, from))| {
                if to as u64 >= nodes || from as u64 >= nodes {
                    return Err((to, from));
                }
                (*place, added) = (word(from, to), added + 1);
                Ok(())
            });
        self.cursor += added * size_of::<u64>();
        filled.map(|()| self.cursor == self.end)
    }

    pub fn describe_next(&mut self, properties: &[i64]) {
        self.recorder.record(self.len(), properties);
    }

    /// Empties it.
    #[inline]
    pub fn take(&mut self) -> (&[u64], Option<Box<Tape>>) {
        let len = self.len();
        self.cursor -= len * size_of::<u64>();
        (&self.edges[..len], self.recorder.take())
    }
}

/// An edge as generated code writes it: its target, with its source in the upper half.
#[inline(always)]
pub fn word(from: i64, to: i64) -> u64 {
    (to | from << 32) as u64
}

/// The source and the target.
#[inline(always)]
pub fn ends(word: u64) -> (u32, u32) {
    ((word >> 32) as u32, word as u32)
}

/// Some of the nodes and edges that a loop has made on one of its threads.
#[derive(Default)]
pub struct Piece {
    pub(super) arities: Vec<u32>,
    pub(super) properties: Vec<i64>,
    pub(super) edges: Vec<u64>,
    pub(super) tape: Option<Box<Tape>>,
}
