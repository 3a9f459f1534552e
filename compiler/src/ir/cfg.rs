//! Predecessors, the order of blocks, and dominators, which need the blocks in that order.

use cranelift_entity::{EntityRef, SecondaryMap};
use smallvec::SmallVec;

use super::{Block, Function};

/// For each block, its predecessors in ascending order.
pub type Predecessors = SecondaryMap<Block, SmallVec<[Block; 2]>>;

pub fn predecessors(function: &Function) -> Predecessors {
    let mut predecessors = Predecessors::with_capacity(function.blocks.len());
    for (block, data) in &function.blocks {
        data.terminator.targets().iter().for_each(|&target| predecessors[target].push(block));
    }
    predecessors
}

/// The reachable blocks. The first target of a branch comes first, which keeps a loop together.
pub fn reverse_postorder(function: &Function) -> Vec<Block> {
    let mut seen = vec![false; function.blocks.len()];
    let mut order = Vec::new();
    let mut path = vec![(Block::ENTRY, function.blocks[Block::ENTRY].terminator.targets())];
    while let Some((block, targets)) = path.last_mut() {
        match targets.split_off_last() {
            Some(&next) if std::mem::replace(&mut seen[next.index()], true) => {}
            Some(&next) => path.push((next, function.blocks[next].terminator.targets())),
            None => {
                order.push(*block);
                path.pop();
            }
        }
    }
    order.reverse();
    order
}

pub struct Dominators {
    parents: Vec<Block>,
    /// The blocks in preorder of the tree. Each block's range in it is what the block dominates.
    pub preorder: Vec<Block>,
    ranges: Vec<std::ops::Range<usize>>,
}

impl Dominators {
    /// The source has no `goto`, so back edges never matter and one pass is enough.
    pub fn new(function: &Function, predecessors: &Predecessors) -> Self {
        let count = function.blocks.len();
        let mut parents = vec![Block::ENTRY; count];
        for block in function.blocks.keys().skip(1) {
            // From the last one back, so that the end of a long ladder is climbed just once.
            let forward = predecessors[block].iter().rev().copied().filter(|&from| from < block);
            let common = forward.reduce(|mut a, mut b| {
                while a != b {
                    if a > b { a = parents[a.index()] } else { b = parents[b.index()] }
                }
                a
            });
            parents[block.index()] = common.expect("the block is reachable");
        }

        let mut sizes = vec![1; count];
        (1..count).rev().for_each(|block| sizes[parents[block].index()] += sizes[block]);
        let (mut preorder, mut ranges) = (vec![Block::ENTRY; count], vec![0..count; count]);
        let mut next_child = vec![1; count];
        for block in 1..count {
            let start = next_child[parents[block].index()];
            next_child[parents[block].index()] += sizes[block];
            next_child[block] = start + 1;
            preorder[start] = Block::new(block);
            ranges[block] = start..start + sizes[block];
        }
        Self { parents, preorder, ranges }
    }

    /// The entry is its own parent.
    pub fn parent(&self, block: Block) -> Block {
        self.parents[block.index()]
    }

    /// Every block dominates itself.
    pub fn dominates(&self, above: Block, below: Block) -> bool {
        self.ranges[above.index()].contains(&self.ranges[below.index()].start)
    }
}
