//! Gives a small inner loop a copy of its first iteration, if it makes the same check in every
//! one. The check then fails in that copy or never, so value numbering takes it out of the loop,
//! with all that depends on it: `t[i]` in `t[i][j]`, or `(i + 1) % n`.
//!
//! It is legal wherever [`cloning`] can copy a loop.

use super::cloning;
use crate::analysis::{Flow, Loop};
use crate::ir::{Block, Function, Op};
use crate::passes::Limits;
use crate::passes::probe::fired;

pub fn peel(function: &mut Function, limits: &mut Limits) -> bool {
    let choose = |flow: &Flow, each: &Loop| repeats_a_check(flow, each).then_some(());
    cloning::rewrite_loops(function, limits, choose, copy_first)
}

fn repeats_a_check(flow: &Flow, each: &Loop) -> bool {
    let function = flow.function;
    // This is the loop that `versioning` has left for rare iterations.
    if function.blocks[each.header].insts.iter().any(|inst| inst.op == Op::Pin) {
        return false;
    }
    let mut always = each.blocks.clone();
    always.retain(|&block| flow.always_runs(each, block));
    function.insts_in(&always).any(|inst| {
        let narrows_object = inst.op.narrows() && function.types[inst.result()].is_counted();
        let stays = narrows_object || inst.op == Op::Index || function.may_fail(inst);
        inst.op.is_pure() && stays && inst.args.iter().all(|&arg| flow.is_invariant(each, arg))
    })
}

fn copy_first(function: &mut Function, each: &Loop, before: Block, (): ()) {
    fired("peel/first-iteration");
    let (preheader, args) = cloning::interpose(function, before);
    function.jump(preheader, each.header, &args);
    let first_iteration = cloning::copy_iteration(function, each, preheader);
    function.blocks[before].terminator.targets_mut()[0] = first_iteration;
}
