//! Rewrites a loop's test `i + c < n` as `i < n - c`, the form that `parallel` and `irce` look for.
//! A negative `n` is taken as 0, so that the subtraction cannot wrap.
//!
//! That is legal when:
//! - `small-offset`, `small-start`: `c` and the counter's first value are small natural numbers.
//! - `counts-up`: each iteration adds 1 to the counter, and none follows a test that has failed. So
//!   `i + c` cannot wrap.
//! - `fixed-bound`: `n` comes from outside the loop.
//! - `sum-stays`: only the test and the body use `i + c`, which moves to the body.

use super::carried::require;
use crate::analysis::{Flow, Loop, Loops};
use crate::ir::{Arithmetic, Block, BlockData, Function, Inst, Op, Terminator, Value, View};
use crate::passes::Limits;
use crate::passes::probe::{fired, holds};

const SMALL: std::ops::Range<i64> = 0..1 << 20;

struct Plan {
    header: Block,
    preheader: Block,
    body: Block,
    counter: Value,
    offset: i64,
    bound: Value,
}

pub fn rebase(function: &mut Function, _: &mut Limits) -> bool {
    let has_sum = |data: &BlockData| !data.params.is_empty() && data.insts.len() == 2;
    if !function.blocks.values().any(has_sum) {
        return false;
    }
    let flow = Flow::new(function);
    let loops = &flow.loops;
    let plans: Vec<_> = (0..loops.all.len()).filter_map(|id| plan(&flow, loops, id)).collect();
    plans.iter().for_each(|plan| apply(function, plan));
    !plans.is_empty()
}

fn plan(flow: &Flow, loops: &Loops, id: usize) -> Option<Plan> {
    let (function, each @ &Loop { header, preheader, .. }) = (flow.function, &loops.all[id]);
    let (data, preheader) = (&function.blocks[header], preheader?);
    let (&Terminator::Branch(condition, [body, exit]), [sum, test]) =
        (&data.terminator, &data.insts[..])
    else {
        return None;
    };
    let View::Arithmetic { operator: Arithmetic::Less, left, right: bound } = test.view() else {
        return None;
    };
    let (counter, offset) = addition(function, sum)?;
    let position = data.params.iter().position(|&param| param == counter)?;
    require(test.result() == condition && left == sum.result())?;

    let passed = |from: Block| function.blocks[from].terminator.args()[position];
    let start = function.types[passed(preheader)].constant();
    let steps = |&latch: &Block| {
        let mut insts = function.insts_in(&each.blocks);
        let step = insts.find(|inst| inst.results[..] == [passed(latch)]);
        step.and_then(|step| addition(function, step)) == Some((counter, 1))
    };
    let ends_there = loops.around(exit).all(|around| around != id);
    let is_in_body = |&user: &Block| user == header || flow.dominators.dominates(body, user);
    let is_legal = holds("rebase/small-offset", SMALL.contains(&offset))
        && holds("rebase/small-start", start.is_some_and(|start| SMALL.contains(&start)))
        && holds(
            "rebase/counts-up",
            ends_there && flow.predecessors[header][1..].iter().all(steps),
        )
        && holds("rebase/fixed-bound", bound != left && !data.params.contains(&bound))
        && holds("rebase/sum-stays", flow.users(left).iter().all(is_in_body));
    is_legal.then_some(Plan { header, preheader, body, counter, offset, bound })
}

/// A value, and the constant that is added to it.
fn addition(function: &Function, inst: &Inst) -> Option<(Value, i64)> {
    let View::Arithmetic { operator: Arithmetic::Add, left, right } = inst.view() else {
        return None;
    };
    [(left, right), (right, left)]
        .into_iter()
        .find_map(|(value, it)| Some((value, function.types[it].constant()?)))
}

fn apply(function: &mut Function, plan: &Plan) {
    fired("rebase/test");
    let mut emit = |op, args: &[Value]| function.append_unfolded(plan.preheader, op, args);
    let [zero, offset] = [0, plan.offset].map(|it| emit(Op::Int(it), &[]));
    let is_negative = emit(Op::Arithmetic(Arithmetic::Less), &[plan.bound, zero]);
    let natural = emit(Op::Select, &[is_negative, zero, plan.bound]);
    let bound = emit(Op::Arithmetic(Arithmetic::Subtract), &[natural, offset]);

    let sum = function.blocks[plan.header].insts.remove(0);
    function.blocks[plan.header].insts[0].args = [plan.counter, bound][..].into();
    function.blocks[plan.body].insts.insert(0, sum);
}
