//! The loops of a function, and how they nest.

use cranelift_entity::{EntityRef, SecondaryMap};

use crate::ir::cfg::{self, Predecessors};
use crate::ir::{Block, Function};

pub struct Loop {
    /// Its position in [`Loops::all`].
    pub id: usize,
    pub header: Block,
    /// The one block outside the loop that jumps to the header, if there is just one.
    pub preheader: Option<Block>,
    /// The blocks that jump back to the header. There is at least one.
    pub latches: Vec<Block>,
    /// The blocks that are in this loop and in no loop inside it, in order.
    pub blocks: Vec<Block>,
    /// No block of it, or of a loop inside it, comes later.
    pub last: Block,
    pub parent: Option<usize>,
    /// The loops directly inside it.
    pub children: Vec<usize>,
}

pub struct Loops {
    /// A loop comes before the loop around it.
    pub all: Vec<Loop>,
    innermost: SecondaryMap<Block, Option<usize>>,
}

impl Loops {
    pub fn new(function: &Function, predecessors: &Predecessors) -> Self {
        let mut loops = Self { all: Vec::new(), innermost: SecondaryMap::new() };
        for header in function.blocks.keys().rev() {
            let (entries, latches) = predecessors[header]
                .split_at(predecessors[header].partition_point(|&from| from < header));
            if latches.is_empty() {
                continue;
            }
            let (id, latches) = (loops.all.len(), latches.to_vec());
            let (mut blocks, mut children, mut pending) = (vec![header], vec![], latches.clone());
            let mut last = header;
            loops.innermost[header] = Some(id);
            while let Some(block) = pending.pop() {
                let outermost = loops.around(block).last();
                match outermost {
                    None => {
                        (loops.innermost[block], last) = (Some(id), last.max(block));
                        blocks.push(block);
                        pending.extend(&predecessors[block]);
                    }
                    Some(inner) if inner != id => {
                        (loops.all[inner].parent, last) =
                            (Some(id), last.max(loops.all[inner].last));
                        children.push(inner);
                        pending.extend(&predecessors[loops.all[inner].header]);
                    }
                    Some(_) => {}
                }
            }
            blocks.sort_unstable();
            let (preheader, parent) = ((entries.len() == 1).then(|| entries[0]), None);
            loops.all.push(Loop { id, header, preheader, latches, blocks, last, parent, children });
        }
        loops
    }

    pub fn of(function: &Function) -> Self {
        Self::new(function, &cfg::predecessors(function))
    }

    /// The loops that a block is in, innermost first.
    pub fn around(&self, block: Block) -> impl Iterator<Item = usize> {
        std::iter::successors(self.innermost[block], |&id| self.all.get(id)?.parent)
    }

    pub fn repeats(&self, block: Block) -> bool {
        self.innermost[block].is_some()
    }

    pub fn headed_by(&self, block: Block) -> Option<&Loop> {
        Some(&self.all[self.innermost[block]?]).filter(|each| each.header == block)
    }

    pub fn contains(&self, each: &Loop, block: Block) -> bool {
        (each.header..=each.last).contains(&block) && self.around(block).any(|id| id == each.id)
    }

    /// The blocks of a loop and of those inside it, in order.
    pub fn nest(&self, each: &Loop) -> impl Iterator<Item = Block> {
        let span = (each.header.index()..=each.last.index()).map(Block::new);
        span.filter(|&block| self.contains(each, block))
    }

    /// Those that have no loop inside them, each with its preheader.
    pub fn leaves(&self) -> impl Iterator<Item = (&Loop, Block)> {
        let leaves = self.all.iter().filter(|each| each.children.is_empty());
        leaves.filter_map(|each| Some((each, each.preheader?)))
    }
}
