//! Guesses at how often each block runs, which choose between short code and fast code for an operation.

use cranelift_entity::EntitySet;

use crate::analysis::{Flow, Induction};
use crate::ir::{Block, Effects, Function};

/// In a long function, a loop with no more iterations makes a bus, and is one of thousands.
const FEW_ITERATIONS: u64 = 256;

#[derive(Clone, Default)]
pub struct Heat {
    /// The blocks that may run often. Others get short code that leaves more to the runtime.
    pub hot: EntitySet<Block>,
    /// Those whose loop, or else whose function, makes objects or instantiates modules.
    pub allocating: EntitySet<Block>,
}

impl Heat {
    /// No loop of more than `longest` instructions is hot.
    pub fn new(function: &Function, runs_once: bool, is_split: bool, longest: usize) -> Self {
        let (flow, mut heat) = (Flow::new(function), Self::default());
        if !runs_once && !is_split {
            let outside = function.blocks.keys().filter(|&block| !flow.loops.repeats(block));
            heat.add(function, &outside.collect::<Vec<_>>());
        }
        for each in &flow.loops.all {
            let trips = || Induction::new(&flow, each).test?.trips();
            let is_bus =
                is_split && each.parent.is_none() && trips().is_some_and(|it| it <= FEW_ITERATIONS);
            if function.size_in(&each.blocks) <= longest && !is_bus {
                heat.add(function, &each.blocks);
            }
        }
        heat
    }

    fn add(&mut self, function: &Function, blocks: &[Block]) {
        self.hot.extend(blocks.iter().copied());
        if function.insts_in(blocks).any(|inst| inst.op.has(Effects::ALLOCATES | Effects::CALLS)) {
            self.allocating.extend(blocks.iter().copied());
        }
    }
}
