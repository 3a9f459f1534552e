//! Loop-invariant code motion: moves out of a loop what it computes or loads unchanged in every
//! iteration.
//!
//! The instruction then runs even if the loop would have skipped it, so it is legal when:
//! - `invariant`: its operands come from outside the loop.
//! - `pure`: it is pure, or else a load.
//! - `cannot-fail`: it has no check that may fail. One that may must keep its turn among the
//!   errors, and is left to `peel`.
//! - `assumes-nothing`: it does not rely on a branch, which stays in the loop.
//! - `not-stored`, `not-stored-by-calls`: neither the loop, nor a module that the loop may run,
//!   stores to the variable that it loads.
//! - `may-be-unset`: a load no longer assumes that its variable has a value.

use rustc_hash::FxHashSet;

use crate::analysis::{Access, CallEffects, Loops};
use crate::ir::{Function, Inst, Op, Program, Tag, Tags, Type, Variable};
use crate::passes::probe::{fired, holds};

/// What a loop does to memory, in itself or in the loops inside it.
#[derive(Clone, Default)]
struct Writes {
    stored: FxHashSet<Variable>,
    calls: FxHashSet<Op>,
    size: usize,
}

pub fn licm(program: &mut Program) -> bool {
    let effects = CallEffects::new(program);
    let largest = program.variation.thresholds.hoisting_loop;
    program.change_each(|function| hoist(function, &effects, largest))
}

fn hoist(function: &mut Function, effects: &CallEffects, largest: usize) -> bool {
    let loops = Loops::of(function);
    if loops.all.is_empty() {
        return false;
    }
    let (mut defining_blocks, mut changed) = (function.defining_blocks(), false);
    let mut all_writes = vec![Writes::default(); loops.all.len()];
    for (id, each) in loops.all.iter().enumerate() {
        let mut writes = std::mem::take(&mut all_writes[id]);
        writes.stored.extend(function.insts_in(&each.blocks).filter_map(|inst| inst.op.stored()));
        writes
            .calls
            .extend(function.insts_in(&each.blocks).map(|it| it.op).filter(|it| it.is_call()));
        writes.size += function.size_in(&each.blocks);
        let unchanged = |variable| {
            let by_calls =
                writes.calls.iter().any(|&call| effects.may(call, Access::Write(variable)));
            holds("licm/not-stored", !writes.stored.contains(&variable))
                && holds("licm/not-stored-by-calls", !by_calls)
        };

        if let Some(preheader) = each.preheader.filter(|_| writes.size <= largest) {
            for &block in &each.blocks {
                for mut inst in std::mem::take(&mut function.blocks[block].insts) {
                    let outside = |&arg: &_| {
                        !loops.contains(each, defining_blocks[arg].expect("it is defined"))
                    };
                    let moves = can_run_early(function, &inst, unchanged)
                        && holds("licm/invariant", inst.args.iter().all(outside));
                    if !moves {
                        function.blocks[block].insts.push(inst);
                        continue;
                    }
                    changed = match inst.op {
                        Op::Load { .. } => fired("licm/load"),
                        _ => fired("licm/computation"),
                    };
                    let stays = guard_load(function, &mut inst);
                    function.blocks[block].insts.extend(stays);
                    defining_blocks[inst.result()] = preheader.into();
                    function.blocks[preheader].insts.push(inst);
                }
            }
        }
        if let Some(parent) = each.parent.map(|parent| &mut all_writes[parent]) {
            parent.stored.extend(writes.stored);
            parent.calls.extend(writes.calls);
            parent.size += writes.size;
        }
    }
    changed
}

fn can_run_early(function: &Function, inst: &Inst, unchanged: impl Fn(Variable) -> bool) -> bool {
    match inst.op {
        Op::Load { place, .. } => unchanged(place.variable()),
        // The first may be slow, and the second would keep a row alive and shared.
        Op::Equal | Op::Index => false,
        op => {
            inst.results.len() == 1
                && holds("licm/pure", op.is_pure())
                && (!op.is_pure() || holds("licm/cannot-fail", !function.may_fail(inst)))
                && holds("licm/assumes-nothing", !op.narrows() || function.may_fail(inst))
        }
    }
}

/// A variable may be known to have a value only because of a branch in the loop. So the load stops
/// assuming that it has, and the assumption stays behind.
fn guard_load(function: &mut Function, load: &mut Inst) -> Option<Inst> {
    let Op::Load { place, assigned } = load.op else { return None };
    if holds("licm/may-be-unset", !assigned) {
        return None;
    }
    let ty = function.types[load.result()];
    let loaded = function.types.push(ty.join(Type::plain(Tag::Unset)));
    let assumption =
        Inst { op: Op::Assume(Tags::VALUES), args: [loaded][..].into(), ..load.clone() };
    (load.op, load.results) = (Op::Load { place, assigned: false }, [loaded][..].into());
    Some(assumption)
}
