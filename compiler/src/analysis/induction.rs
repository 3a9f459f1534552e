//! The induction variables of a loop, and the test that counts its iterations.
//!
//! All of this is arithmetic that wraps, as the program's does, so it needs no proof that nothing
//! overflows. [`Ranges`](super::Ranges) finds that out where it matters.

use rustc_hash::FxHashMap;

use super::{Flow, Linear, Loop};
use crate::ir::{Block, Comparison, Iterations, Tag, Terminator, Value, View};

/// In iteration `k`, from 0, it is `start + k * step`. Both are made of values from outside the loop.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Recurrence {
    pub start: Linear,
    pub step: Linear,
}

/// A comparison that holds in every iteration that goes on to another.
#[derive(Clone)]
pub struct Test {
    pub counter: Value,
    pub recurrence: Recurrence,
    pub comparison: Comparison,
    pub bound: Linear,
}

/// A loop whose header leaves it just when the test fails.
#[derive(Clone)]
pub struct Counted {
    pub test: Test,
    pub preheader: Block,
    pub body: Block,
    pub exit: Block,
}

#[derive(Default)]
pub struct Induction {
    /// For the integers of the loop that have one, outside the loops inside it.
    pub recurrences: FxHashMap<Value, Recurrence>,
    pub counted: Option<Counted>,
    /// That of `counted`, or else the first that an assertion or a later exit makes. Only the
    /// former may bound a parallel loop, whose threads do not wait for earlier iterations to pass.
    pub test: Option<Test>,
}

impl Induction {
    pub fn new(flow: &Flow, each: &Loop) -> Self {
        let (function, mut found) = (flow.function, Self::default());
        let Some(preheader) = each.preheader else { return found };
        let fixed = |value: Value| match function.types[value].constant() {
            Some(constant) => Some(Linear::from(constant)),
            None => flow.is_invariant(each, value).then(|| value.into()),
        };

        // First each integer is a sum of the header's parameters and of values from outside.
        let params = &function.blocks[each.header].params;
        let integers = params.iter().filter(|&&param| function.types[param].is(Tag::Int));
        let mut sums: FxHashMap<Value, Linear> = integers.map(|&it| (it, it.into())).collect();
        for inst in function.insts_in(&each.blocks) {
            let sum = Linear::of(&inst.view(), |it| fixed(it).or_else(|| sums.get(&it).cloned()));
            sums.extend(sum.map(|sum| (inst.result(), sum)));
        }

        let variable = |(position, &param): (usize, &Value)| {
            let step = |&latch: &Block| {
                sums.get(&flow.passed(latch, position))?
                    .plus(-1, sums.get(&param)?)?
                    .substituted(fixed)
            };
            let first = step(&each.latches[0])?;
            let agree = each.latches[1..].iter().all(|latch| step(latch).as_ref() == Some(&first));
            let start = fixed(flow.passed(preheader, position))?;
            agree.then_some((param, Recurrence { start, step: first }))
        };
        let variables: FxHashMap<_, _> = params.iter().enumerate().filter_map(variable).collect();
        let recurrence = |(&value, sum): (&Value, &Linear)| {
            let start = |it| variables.get(&it).map(|it| it.start.clone()).or_else(|| fixed(it));
            let step = |it| Some(variables.get(&it).map(|it| it.step.clone()).unwrap_or_default());
            let step = Linear { constant: 0, ..sum.clone() }.substituted(step)?;
            Some((value, Recurrence { start: sum.substituted(start)?, step }))
        };
        found.recurrences = sums.iter().filter_map(recurrence).collect();

        let test = |condition: Value, truth: bool| {
            let [(left, comparison, right)] = flow.conditions(condition, truth)[..] else {
                return None;
            };
            let ways = [(left, comparison, right), (right, comparison.mirrored(), left)];
            ways.into_iter().find_map(|(counter, comparison, bound)| {
                let moves = |it: &&Recurrence| it.step != Linear::default();
                let recurrence = found.recurrences.get(&counter?).filter(moves)?.clone();
                let bound = match bound.map(|it| (it, found.recurrences.get(&it))) {
                    None => Linear::default(),
                    Some((_, Some(it))) if !moves(&it) => it.start.clone(),
                    Some((bound, _)) => fixed(bound)?,
                };
                Some(Test { counter: counter?, recurrence, comparison, bound })
            })
        };
        let counted_by = |block: Block| {
            let Terminator::Branch(condition, [yes, no]) = function.blocks[block].terminator else {
                return None;
            };
            let (body, exit) = if flow.loops.contains(each, yes) { (yes, no) } else { (no, yes) };
            let test = test(condition, body == yes).filter(|_| !flow.loops.contains(each, exit))?;
            Some(Counted { test, preheader, body, exit })
        };
        let guard = |&block: &Block| {
            let mut asserted =
                function.blocks[block].insts.iter().filter_map(|it| match it.view() {
                    View::Assert { value, .. } => test(value, true),
                    _ => None,
                });
            counted_by(block).map(|it| it.test).or_else(|| asserted.next())
        };
        let always = each.blocks.iter().filter(|&&block| flow.always_runs(each, block));
        (found.counted, found.test) = (counted_by(each.header), { always }.find_map(guard));
        found
    }
}

impl Test {
    /// How often it passes, if constants tell.
    pub fn trips(&self) -> Option<u64> {
        let Recurrence { start, step } = &self.recurrence;
        let [start, bound, step] = [start, &self.bound, step].map(Linear::as_constant);
        Some(Iterations::new(self.comparison, start?, bound?, step?)?.count)
    }
}
