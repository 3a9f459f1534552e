//! Guesses at how each block of a function runs. They choose among codes that do the same.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use crate::analysis::{Loop, Loops};
use crate::ir::{Arithmetic, Block, Effects, Function, Inst, Op, Value, View};

#[derive(Clone, Default)]
pub struct BlockHints {
    /// The blocks that may run often. Others get short code that leaves more to the runtime.
    pub hot: EntitySet<Block>,
    /// The blocks whose loop, or else whose function, makes objects or instantiates modules.
    pub allocating: EntitySet<Block>,
    /// For a block of a hot innermost loop that does neither, the loop's preheader.
    pub inner_loops: SecondaryMap<Block, PackedOption<Block>>,
    /// For such a preheader, the arrays from outside whose cells the loop gets at.
    pub indexed: FxHashMap<Block, Vec<Value>>,
}

impl BlockHints {
    pub fn new(function: &Function, runs_once: bool, is_split: bool, longest: usize) -> Self {
        let (loops, mut hints) = (Loops::of(function), Self::default());
        let outside: Vec<Block> =
            function.blocks.keys().filter(|&block| !loops.repeats(block)).collect();
        if !runs_once && !is_split {
            hints.add_hot(function, &outside);
        }
        for each in &loops.all {
            let is_bus = is_split && each.parent.is_none() && is_brief(function, each);
            if function.size_in(&each.blocks) > longest || is_bus {
                continue;
            }
            hints.add_hot(function, &each.blocks);
            if let Some(preheader) = each.preheader
                && each.children.is_empty()
                && !hints.allocating.contains(each.header)
            {
                each.blocks.iter().for_each(|&block| hints.inner_loops[block] = preheader.into());
                hints.indexed.insert(preheader, from_outside(function, each, indexed));
            }
        }
        hints
    }

    fn add_hot(&mut self, function: &Function, blocks: &[Block]) {
        self.hot.extend(blocks.iter().copied());
        if function.insts_in(blocks).any(|inst| inst.op.has(Effects::ALLOCATES | Effects::CALLS)) {
            self.allocating.extend(blocks.iter().copied());
        }
    }
}

/// Whether a loop counts up to a small constant, as the generator of a bus does.
fn is_brief(function: &Function, each: &Loop) -> bool {
    const FEW_ITERATIONS: i64 = 256;
    let Some(View::Arithmetic { operator: Arithmetic::Less, right, .. }) =
        function.blocks[each.header].insts.last().map(Inst::view)
    else {
        return false;
    };
    function.types[right].constant().is_some_and(|limit| limit <= FEW_ITERATIONS)
}

fn indexed(inst: &Inst) -> Option<Value> {
    let (View::Index { array, .. }
    | View::LoadCell { row: array, .. }
    | View::StoreCell { row: array, .. }
    | View::Fill { open: array, .. }) = inst.view()
    else {
        return None;
    };
    Some(array)
}

/// The values that `pick` finds in a loop, and that the loop does not define.
fn from_outside(
    function: &Function,
    each: &Loop,
    pick: impl Fn(&Inst) -> Option<Value>,
) -> Vec<Value> {
    let inside = function.definitions_in(&each.blocks);
    let mut values: Vec<Value> = function.insts_in(&each.blocks).filter_map(pick).collect();
    values.retain(|value| !inside.contains(value));
    values.sort_unstable();
    values.dedup();
    values
}
