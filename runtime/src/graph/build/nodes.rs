//! Nodes and their properties. They are staged as plain words, and packed a block at a time.

use std::ops::Range;

use crate::graph::store::packed::Packed;
use crate::layout::graph::{BLOCK, INLINE_PROPERTIES};
use crate::layout::{offsets, thresholds};

#[derive(Default)]
pub struct Block {
    /// How many properties each node has.
    pub arities: Packed,
    pub properties: Packed,
    pub properties_before: u64,
}

#[repr(C)]
pub struct Nodes {
    count: u64,
    /// The count at which the builder has to be told: the end of the block, or sooner if asked.
    pause: u64,
    /// The address in `staged` where the next property goes. From there on, each node that the block still
    /// lacks has room for `INLINE_PROPERTIES`.
    cursor: usize,
    staged: Vec<i64>,
    first_staged: u64,
    blocks: Vec<Block>,
    kept: Range<u64>,
    width: u32,
    property_count: u64,
    arities: [u32; BLOCK],
}

offsets!(Nodes { COUNT = count, PAUSE = pause, CURSOR = cursor, ARITIES = arities });

impl Nodes {
    /// Blocks with no node in `kept` are counted and then forgotten.
    pub fn new(kept: Range<u64>) -> Self {
        let mut staged = vec![0; BLOCK * INLINE_PROPERTIES];
        Self {
            count: 0,
            pause: 1 << thresholds().block_bits,
            cursor: staged.as_mut_ptr().expose_provenance(),
            first_staged: 0,
            staged,
            blocks: Vec::new(),
            kept,
            width: 0,
            property_count: 0,
            arities: [0; BLOCK],
        }
    }

    #[inline]
    pub fn count(&self) -> u64 {
        self.count
    }

    #[inline]
    pub fn has_paused(&self) -> bool {
        self.count == self.pause
    }

    /// Also pauses behind this node, if it is still to come in this block.
    pub fn pause_behind(&mut self, node: u64) {
        if (self.count..self.pause).contains(&node) {
            self.pause = node + 1;
        }
    }

    fn staged_nodes(&self) -> Range<usize> {
        let start = self.first_staged as usize % BLOCK;
        start..start + (self.count - self.first_staged) as usize
    }

    fn staged_len(&self) -> usize {
        (self.cursor - self.staged.as_ptr() as usize) / size_of::<i64>()
    }

    #[inline]
    pub fn add(&mut self, properties: &[i64]) -> u64 {
        let (start, end) = (self.staged_len(), self.staged_len() + properties.len());
        if properties.len() > INLINE_PROPERTIES {
            self.staged.resize(self.staged.len().max(end + BLOCK * INLINE_PROPERTIES), 0);
        }
        self.staged[start..end].copy_from_slice(properties);
        self.cursor = self.staged.as_mut_ptr().wrapping_add(end).expose_provenance();
        self.arities[self.count as usize % BLOCK] = properties.len() as u32;
        self.count += 1;
        self.count - 1
    }

    /// Forgets the staged nodes, and numbers the next from here.
    pub fn resume_at(&mut self, count: u64) {
        (self.count, self.first_staged) = (count, count);
        self.pause = (count + 1).next_multiple_of(1 << thresholds().block_bits);
        self.cursor = self.staged.as_mut_ptr().expose_provenance();
    }

    /// Takes the staged nodes away: how many properties each has, and all those.
    pub fn drain(&mut self) -> (Vec<u32>, Vec<i64>) {
        let arities = self.arities[self.staged_nodes()].to_vec();
        let properties = self.staged[..self.staged_len()].to_vec();
        self.resume_at(self.count);
        (arities, properties)
    }

    /// Packs the staged nodes.
    pub fn seal(&mut self) {
        let (arities, properties) =
            (&self.arities[self.staged_nodes()], &self.staged[..self.staged_len()]);
        if arities.iter().fold(0, |bits, arity| bits | arity) > self.width {
            self.width = arities.iter().copied().fold(self.width, u32::max);
        }
        let mut block = Block { properties_before: self.property_count, ..Block::default() };
        if self.first_staged < self.kept.end && self.kept.start < self.count {
            block.arities = Packed::new(arities);
            block.properties = Packed::new(properties);
            self.property_count += properties.len() as u64;
        }
        self.blocks.push(block);
        self.resume_at(self.count);
    }

    /// The nodes that were kept, all blocks, and the most properties that any node has.
    pub fn finish(mut self) -> (Range<u64>, Vec<Block>, usize) {
        self.seal();
        (self.kept.start..self.kept.end.min(self.count), self.blocks, self.width as usize)
    }
}
