//! Loop cloning, by which `peel`, `versioning` and `irce` give small inner loops copies of an iteration.
//!
//! That is legal when:
//! - `stays-inside`: a value that the loop defines is used only there. Any other is about to have
//!   two definitions, so it goes through a variable, and `mem2reg` works out where they meet.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::analysis::{Flow, Loop};
use crate::ir::{Block, Function, Terminator, Value};
use crate::passes::Limits;
use crate::passes::probe::holds;
use crate::passes::scalar::{mem2reg, simplify_cfg};

/// Calls `change`, which may call [`copy_iteration`], on each loop that `choose` has a plan for,
/// with its preheader.
pub fn rewrite_loops<Plan>(
    function: &mut Function,
    limits: &mut Limits,
    choose: fn(&Flow, &Loop) -> Option<Plan>,
    change: fn(&mut Function, &Loop, Block, Plan),
) -> bool {
    let (flow, mut plans, mut leaving) = (Flow::new(function), Vec::new(), FxHashSet::default());
    for (each, preheader) in flow.loops.leaves() {
        let size = function.size_in(&each.blocks);
        if size <= limits.thresholds.cloned_loop
            && let Some(plan) = choose(&flow, each)
            && limits.spend(size)
        {
            plans.push((each.id, preheader, plan));
            for value in function.definitions_in(&each.blocks) {
                let outside = flow.users(value).iter().filter(|it| !each.blocks.contains(it));
                leaving.extend(outside.map(|&user| (value, user)));
            }
        }
    }
    if plans.is_empty() {
        return false;
    }
    let loops = flow.loops;
    mem2reg::demote_uses(function, |value, user| {
        !holds("cloning/stays-inside", !leaving.contains(&(value, user)))
    });
    plans.into_iter().for_each(|(id, before, plan)| change(function, &loops.all[id], before, plan));
    simplify_cfg(function);
    mem2reg::promote_boxes(function);
    true
}

/// Whether a value comes from no innermost loop. Any other may be renamed before a change.
pub fn is_settled(flow: &Flow, value: Value) -> bool {
    let home = flow.loops.around(flow.definition(value).block).next();
    home.is_none_or(|id| !flow.loops.all[id].children.is_empty())
}

/// Puts a block with the header's parameters between the preheader and the loop. It has no terminator yet.
pub fn interpose(function: &mut Function, preheader: Block) -> (Block, Vec<Value>) {
    let (block, params) = block_like(function, function.blocks[preheader].terminator.targets()[0]);
    function.blocks[preheader].terminator.targets_mut()[0] = block;
    (block, params)
}

/// A new block with parameters of the same types as another's.
pub fn block_like(function: &mut Function, other: Block) -> (Block, Vec<Value>) {
    let (block, types) = (function.new_block(), function.types_of(&function.blocks[other].params));
    (block, types.into_iter().map(|ty| function.add_param(block, ty)).collect())
}

/// Copies the loop's blocks, and gives the copy of its header. For another iteration, the copy goes
/// to `next`.
pub fn copy_iteration(function: &mut Function, each: &Loop, next: Block) -> Block {
    let mut targets = FxHashMap::from_iter([(each.header, next)]);
    // Both versions leave by each exit, which therefore needs a block in front of it for each.
    for &block in &each.blocks {
        let Terminator::Branch(condition, mut exits) = function.blocks[block].terminator else {
            continue;
        };
        for exit in exits.iter_mut().filter(|exit| each.blocks.binary_search(exit).is_err()) {
            let [ours, copy] = [function.new_block(), function.new_block()];
            [ours, copy].into_iter().for_each(|edge| function.jump(edge, *exit, &[]));
            targets.insert(ours, copy);
            *exit = ours;
        }
        function.blocks[block].terminator = Terminator::Branch(condition, exits);
    }
    copy_blocks(function, &each.blocks, &targets).0[&each.header]
}

/// Gives the copy of each block and value. Jumps among them stay among the copies, unless they are `redirected`.
pub fn copy_blocks(
    function: &mut Function,
    blocks: &[Block],
    redirected: &FxHashMap<Block, Block>,
) -> (FxHashMap<Block, Block>, FxHashMap<Value, Value>) {
    let copies: FxHashMap<_, _> = blocks.iter().map(|&it| (it, function.new_block())).collect();
    let mut values = FxHashMap::default();
    for value in blocks.iter().flat_map(|&block| function.blocks[block].definitions()) {
        values.insert(value, function.types.push(function.types[value]));
    }
    for block in blocks {
        function.blocks[copies[block]] = function.blocks[*block].renamed(
            |value| *values.get(&value).unwrap_or(&value),
            |target| *redirected.get(&target).or(copies.get(&target)).unwrap_or(&target),
        );
    }
    (copies, values)
}
