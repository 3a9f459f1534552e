//! Puts in front of a tight loop a copy that has no range checks on the counter, and that stops where
//! one of them would fail. The loop itself then runs the few iterations that are left. The copy of a
//! very short loop runs several iterations for each test.
//!
//! That is legal when:
//! - `counts-up`: the header only tests `counter < bound` or `<=`, and the counter goes up by 1.
//! - `fixed-bound`, `fixed-length`: the bound and those lengths come from outside the loop.
//! - `from-zero`: the copy runs only if its first indices are not negative.
//! - `no-wrap`: taking those iterations off its limit does not wrap, if the copy runs at all.
//! - `one-way-out`: any other way out of the loop ends in an error.
//!
//! It runs after the last inference, and leaves all types as they are.

use indexmap::IndexSet;
use rustc_hash::{FxHashMap, FxHashSet};

use super::cloning::{block_like, copy_blocks, interpose};
use crate::analysis::{Loop, Loops};
use crate::ir::{Arithmetic, Block, Effects, Function, Inst, Op, Terminator, Value, View};
use crate::passes::Limits;
use crate::passes::probe::{fired, holds};
use crate::passes::scalar::simplify_cfg;

/// A check is not felt among more instructions than this.
const SIZE_FOR_A_CHECK: usize = 12;
/// Up to this size, the test and the jump are much of a loop.
const VERY_SHORT: usize = 14;
const AT_A_TIME: usize = 4;
/// A length plus or minus this much cannot wrap.
const LARGEST_OFFSET: u64 = 1 << 20;

/// An array or a length, and what is added to the counter to index it.
type Check = (Value, i64);

struct Plan {
    /// Those of the loop, and then those that fail.
    blocks: Vec<Block>,
    position: usize,
    bound: Value,
    checks: Vec<(Block, usize, Check)>,
    /// How many iterations the copy runs for each test.
    at_a_time: usize,
}

pub fn irce(function: &mut Function, limits: &mut Limits) -> bool {
    let (loops, blocks) = (Loops::of(function), function.blocks.len());
    for (each, _) in loops.leaves() {
        let size = function.size_in(&each.blocks);
        if size <= limits.thresholds.cloned_loop
            && let Some(plan) = plan(function, each)
            && (size <= SIZE_FOR_A_CHECK * plan.checks.len() || plan.at_a_time > 1)
            && limits.spend(size * plan.at_a_time)
        {
            apply(function, each, &plan);
        }
    }
    let changed = function.blocks.len() > blocks;
    if changed {
        simplify_cfg(function);
    }
    changed
}

fn plan(function: &Function, each: &Loop) -> Option<Plan> {
    let (header, inside) = (&function.blocks[each.header], function.definitions_in(&each.blocks));
    let (Terminator::Branch(condition, [body, exit]), [test]) =
        (&header.terminator, &header.insts[..])
    else {
        return None;
    };
    let View::Arithmetic {
        operator: Arithmetic::Less | Arithmetic::LessOrEqual,
        left: counter,
        right: bound,
    } = test.view()
    else {
        return None;
    };
    let position = header.params.iter().position(|&param| param == counter)?;
    if test.result() != *condition || !each.blocks.contains(body) || each.blocks.contains(exit) {
        return None;
    }

    let (offsets, mut blocks) = (offsets(function, each, counter), each.blocks.clone());
    for &block in &each.blocks[1..] {
        let terminator = &function.blocks[block].terminator;
        for &target in terminator.targets() {
            let fails = matches!(function.blocks[target].terminator, Terminator::Unreachable);
            let is_allowed = if target == each.header {
                holds("irce/counts-up", offsets.get(&terminator.args()[position]) == Some(&1))
            } else {
                holds("irce/one-way-out", fails || each.blocks.contains(&target))
            };
            is_allowed.then_some(())?;
            blocks.extend((fails && !blocks.contains(&target)).then_some(target));
        }
    }

    let positions =
        |&block: &Block| (0..function.blocks[block].insts.len()).map(move |it| (block, it));
    let checks = each.blocks.iter().flat_map(positions).filter_map(|(block, at)| {
        Some((block, at, check(&function.blocks[block].insts[at], &offsets, &inside)?))
    });
    let checks = checks.collect();
    let at_a_time = if is_very_short(function, each, &offsets) { AT_A_TIME } else { 1 };
    let plan = Plan { blocks, position, bound, checks, at_a_time };
    holds("irce/fixed-bound", !inside.contains(&bound)).then_some(plan)
}

/// Whether the loop does little but run along arrays.
fn is_very_short(function: &Function, each: &Loop, offsets: &FxHashMap<Value, i64>) -> bool {
    let is_plain =
        |inst: &Inst| inst.op.effects().within(Effects::CHECKS | Effects::READS | Effects::WRITES);
    let runs_along =
        |inst: &Inst| access(inst).is_some_and(|(_, index)| offsets.contains_key(&index));
    function.size_in(&each.blocks) <= VERY_SHORT
        && function.insts_in(&each.blocks).all(is_plain)
        && function.insts_in(&each.blocks).any(runs_along)
}

/// The values that are the counter plus a small constant.
fn offsets(function: &Function, each: &Loop, counter: Value) -> FxHashMap<Value, i64> {
    let offset = |inst: &Inst| {
        let View::Arithmetic { operator, left, right } = inst.view() else { return None };
        let constant = function.types[right].constant().filter(|_| left == counter);
        let constant = constant.filter(|it| it.unsigned_abs() <= LARGEST_OFFSET)?;
        match operator {
            Arithmetic::Add => Some((inst.result(), constant)),
            Arithmetic::Subtract => Some((inst.result(), -constant)),
            _ => None,
        }
    };
    function.insts_in(&each.blocks).filter_map(offset).chain([(counter, 0)]).collect()
}

/// The array or the length that an instruction checks an index against, and that index.
fn access(inst: &Inst) -> Option<(Value, Value)> {
    let (View::Index { array, index }
    | View::LoadCell { row: array, index }
    | View::StoreCell { row: array, index, .. }
    | View::InRange { index, length: array }) = inst.view()
    else {
        return None;
    };
    Some((array, index))
}

fn check(inst: &Inst, offsets: &FxHashMap<Value, i64>, inside: &FxHashSet<Value>) -> Option<Check> {
    let (array, index) = access(inst)?;
    let offset = *offsets.get(&index).filter(|_| !inst.is_proven)?;
    holds("irce/fixed-length", !inside.contains(&array)).then_some((array, offset))
}

fn apply(function: &mut Function, each: &Loop, plan: &Plan) {
    _ = if plan.at_a_time > 1 { fired("irce/several-at-a-time") } else { fired("irce/loop") };
    let (before, args) = interpose(function, each);
    let limit = limit(function, before, args[plan.position], plan);

    // From the last iteration back, since each has to know the next.
    let (again, params) = block_like(function, each.header);
    let mut next = again;
    for turn in (0..plan.at_a_time).rev() {
        let copies =
            copy_blocks(function, &plan.blocks, &FxHashMap::from_iter([(each.header, next)]));
        for &(block, at, _) in &plan.checks {
            function.blocks[copies[&block]].insts[at].is_proven = true;
        }
        next = copies[&each.header];
        if turn > 0 {
            let body = function.blocks[next].terminator.targets()[0];
            function.jump(next, body, &[]);
        }
    }
    function.jump(again, next, &params);

    let (header, done) = (next, function.new_block());
    let data = &mut function.blocks[header];
    data.insts[0].op = Op::Arithmetic(Arithmetic::Less);
    data.insts[0].args = [data.params[plan.position], limit][..].into();
    data.terminator.targets_mut()[1] = done;
    let params = data.params.clone();
    function.jump(before, header, &args);
    function.jump(done, each.header, &params);
}

/// The first value of the counter that the copy's test leaves to the loop.
fn limit(function: &mut Function, block: Block, start: Value, plan: &Plan) -> Value {
    let checks: IndexSet<Check> = plan.checks.iter().map(|&(_, _, check)| check).collect();
    let lengths: Vec<bool> =
        checks.iter().map(|&(it, _)| !function.types[it].is_counted()).collect();
    let mut emit = |op, args: &[Value]| function.append_unfolded(block, op, args);
    let less = Op::Arithmetic(Arithmetic::Less);
    let mut limit = plan.bound;
    for (&(array, offset), is_length) in checks.iter().zip(lengths) {
        let length = if is_length { array } else { emit(Op::Len, &[array]) };
        let offset = emit(Op::Int(offset), &[]);
        let end = emit(Op::Arithmetic(Arithmetic::Subtract), &[length, offset]);
        let is_lower = emit(less, &[end, limit]);
        limit = emit(Op::Select, &[is_lower, end, limit]);
    }
    if plan.at_a_time > 1 {
        if !holds("irce/no-wrap", false) {
            let is_empty = emit(less, &[limit, start]);
            limit = emit(Op::Select, &[is_empty, start, limit]);
        }
        let further = emit(Op::Int(plan.at_a_time as i64 - 1), &[]);
        limit = emit(Op::Arithmetic(Arithmetic::Subtract), &[limit, further]);
    }
    if holds("irce/from-zero", false) {
        return limit;
    }
    let lowest = emit(Op::Int(checks.iter().map(|&(_, offset)| -offset).max().unwrap_or(0)), &[]);
    let is_below = emit(less, &[start, lowest]);
    emit(Op::Select, &[is_below, start, limit])
}
