//! Inductive range-check elimination: puts in front of a tight loop a copy that has no range checks on
//! its induction variables, and that stops before one of them would fail. The loop itself then runs the
//! few iterations that are left. The copy of a very short loop is unrolled.
//!
//! The loop must be counted, with constant steps. That is legal when:
//! - `toward-the-bound`: the counter moves toward its bound.
//! - `only-the-test`: the header, which the copy runs once more than the body, only computes.
//! - `one-way-out`: any other way out of the loop ends in an error.
//! - `fixed-length`: the lengths come from outside the loop.
//! - `starts-within`: the copy runs only if the test passes, and each index is in range, at first.
//! - `no-wrap`: nor does it run if the distance to the bound does not fit an integer.
//!
//! It runs after the last inference, and leaves all types as they are.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::cloning::{block_like, copy_blocks, interpose};
use crate::analysis::{Counted, Flow, Induction, Linear, Loop, Point, Recurrence};
use crate::ir::{Arithmetic, Block, Effects, Function, Inst, Op, Terminator, Value};
use crate::passes::Limits;
use crate::passes::probe::{fired, holds};
use crate::passes::scalar::simplify_cfg;

/// A check is not felt among more instructions than this.
const SIZE_FOR_A_CHECK: usize = 12;
/// Up to this size, the test and the jump are much of a loop.
const VERY_SHORT: usize = 14;
const UNROLLED: usize = 4;

/// The start and the step of an integer that changes in every iteration.
type Stride = (Linear, i64);

struct Plan {
    /// The header, and then the other blocks of the loop with those that fail.
    blocks: Vec<Block>,
    counted: Counted,
    counter: Stride,
    /// Each with its index, and the array or the length that it is checked against.
    checks: Vec<(Point, Stride, Value)>,
    /// How many iterations the copy runs for each test.
    unrolled: usize,
}

pub fn irce(function: &mut Function, limits: &mut Limits) -> bool {
    let flow = Flow::new(function);
    let pays = |(each, _): (&Loop, _)| {
        let size = Some(function.size_in(&each.blocks))
            .filter(|&size| size <= limits.thresholds.cloned_loop)?;
        let plan = plan(&flow, each, size)?;
        let is_felt = size <= SIZE_FOR_A_CHECK * plan.checks.len() || plan.unrolled > 1;
        (is_felt && limits.spend(size * plan.unrolled)).then_some(plan)
    };
    let plans: Vec<Plan> = flow.loops.leaves().filter_map(pays).collect();
    plans.iter().for_each(|plan| apply(function, plan));
    if !plans.is_empty() {
        simplify_cfg(function);
    }
    !plans.is_empty()
}

fn stride(Recurrence { start, step }: &Recurrence) -> Option<Stride> {
    Some((start.clone(), step.as_constant().filter(|&step| step != 0 && step != i64::MIN)?))
}

fn plan(flow: &Flow, each: &Loop, size: usize) -> Option<Plan> {
    let (function, induction) = (flow.function, Induction::new(flow, each));
    let counted = induction.counted?;
    let (counter, (blocks, has_one_exit)) = (stride(&counted.test.recurrence)?, flow.region(each));
    let sign = counter.1.signum();
    let is_legal = holds("irce/toward-the-bound", counted.test.comparison.direction(sign) == sign)
        && holds("irce/only-the-test", function.only_computes(each.header))
        && holds("irce/one-way-out", has_one_exit);

    let access = |inst: &Inst| {
        let (index, length) = inst.range_check()?;
        Some((stride(induction.recurrences.get(&index)?)?, length))
    };
    let check = |(at, inst): (Point, &Inst)| {
        let (index, length) = access(inst).filter(|_| !inst.is_proven)?;
        holds("irce/fixed-length", flow.is_invariant(each, length)).then_some((at, index, length))
    };
    let checks = each.blocks.iter().flat_map(|&it| flow.insts_of(it)).filter_map(check).collect();

    let plain = Effects::CHECKS | Effects::READS | Effects::WRITES;
    let only_runs_along_arrays = size <= VERY_SHORT
        && function.insts_in(&each.blocks).all(|inst| inst.op.effects().within(plain))
        && function.insts_in(&each.blocks).any(|inst| access(inst).is_some());
    let unrolled = if only_runs_along_arrays { UNROLLED } else { 1 };
    is_legal.then_some(Plan { blocks, counted, counter, checks, unrolled })
}

fn apply(function: &mut Function, plan: &Plan) {
    _ = if plan.unrolled > 1 { fired("irce/unrolled") } else { fired("irce/loop") };
    let (header, Counted { preheader, body, .. }) = (plan.blocks[0], plan.counted.clone());
    let (before, args) = interpose(function, preheader);
    let limit = limit(function, before, plan);

    // From the last iteration back, since each has to know the next.
    let (again, params) = block_like(function, header);
    let mut next = again;
    for turn in (0..plan.unrolled).rev() {
        let (copies, values) =
            copy_blocks(function, &plan.blocks, &FxHashMap::from_iter([(header, next)]));
        for (at, ..) in &plan.checks {
            function.blocks[copies[&at.block]].insts[at.position].is_proven = true;
        }
        next = copies[&header];
        function.jump(next, copies[&body], &[]);
        if turn == 0 {
            let goes_on = if plan.counter.1 > 0 { Arithmetic::Less } else { Arithmetic::Greater };
            let sides = [values[&plan.counted.test.counter], limit];
            let goes_on = function.append_unfolded(next, Op::Arithmetic(goes_on), &sides);
            let (done, state) = (function.new_block(), function.blocks[next].params.clone());
            function.blocks[next].terminator = Terminator::Branch(goes_on, [copies[&body], done]);
            function.jump(done, header, &state);
        }
    }
    function.jump(again, next, &params);
    function.jump(before, next, &args);
}

/// The first value of the counter that the copy leaves to the loop.
fn limit(function: &mut Function, block: Block, plan: &Plan) -> Value {
    use Arithmetic::*;
    let checks: IndexSet<_> =
        plan.checks.iter().map(|(_, index, length)| (index, *length)).collect();
    let mut code = Code { function, block };
    let (start, bound) = (code.sum(&plan.counter.0), code.sum(&plan.counted.test.bound));
    let is_within = code.apply(if plan.counter.1 > 0 { Less } else { Greater }, start, bound);
    let mut trips = code.trips(is_within, start, bound, plan.counter.1);
    let [zero, below] = [0, -1].map(|it| code.int(it));
    for (&(ref first, step), mut length) in checks {
        if code.function.types[length].is_counted() {
            length = code.function.append_unfolded(block, Op::Len, &[length]);
        }
        let first = code.sum(first);
        let (is_within, end) = match step > 0 {
            true => (code.apply(Greater, first, below), length),
            false => (code.apply(Less, first, length), below),
        };
        let own = code.trips(is_within, first, end, step);
        let is_fewer = code.apply(Less, own, trips);
        trips = code.select(is_fewer, own, trips);
    }
    if !holds("irce/no-wrap", false) {
        let is_negative = code.apply(Less, trips, zero);
        trips = code.select(is_negative, zero, trips);
    }
    let [whole_rounds, step] = [-(plan.unrolled as i64), plan.counter.1].map(|it| code.int(it));
    let trips = code.apply(And, trips, whole_rounds);
    let way = code.apply(Multiply, trips, step);
    code.apply(Add, start, way)
}

/// The arithmetic in front of the copy.
struct Code<'a> {
    function: &'a mut Function,
    block: Block,
}

impl Code<'_> {
    fn int(&mut self, value: i64) -> Value {
        self.sum(&value.into())
    }

    fn sum(&mut self, sum: &Linear) -> Value {
        sum.emit(self.function, self.block)
    }

    fn apply(&mut self, operator: Arithmetic, left: Value, right: Value) -> Value {
        self.function.append_unfolded(self.block, Op::Arithmetic(operator), &[left, right])
    }

    fn select(&mut self, condition: Value, yes: Value, no: Value) -> Value {
        self.function.append_unfolded(self.block, Op::Select, &[condition, yes, no])
    }

    /// How many whole steps lie between two integers. It may be negative.
    fn trips(&mut self, is_within: Value, from: Value, to: Value, step: i64) -> Value {
        let [low, high] = if step > 0 { [from, to] } else { [to, from] };
        let (way, [step, zero]) =
            (self.apply(Arithmetic::Subtract, high, low), [step.abs(), 0].map(|it| self.int(it)));
        let trips = self.apply(Arithmetic::Divide, way, step);
        if holds("irce/starts-within", false) { trips } else { self.select(is_within, trips, zero) }
    }
}
