//! Marks the range checks that cannot fail, so that no code is made for them.
//!
//! A check of an index against a length passes when the same one has passed on every path here
//! (`checked-before`). So does that of a loop's counter, when:
//! - `starts-from-zero`, `counts-up`: it starts at 0 or above, and goes up by 1.
//! - `below-the-length`: the loop's test compares it with that very length.
//! - `through-the-body`: no iteration goes on after the test has failed, so the counter cannot wrap.
//! - `inside-the-loop`: the test has just passed.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::ir::cfg::{self, Dominators, Predecessors};
use crate::ir::{Arithmetic, Block, Function, Inst, Op, Terminator, Value, View};
use crate::passes::Limits;
use crate::passes::probe::{fired, holds};

/// A length is known by its array, unless it is a constant or has no array.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Length {
    Of(Value),
    Is(Value),
    Constant(i64),
}

type Sources<'a> = SecondaryMap<Value, Option<&'a Inst>>;

pub fn bce(function: &mut Function, _: &mut Limits) -> bool {
    if function.blocks.len() == 1 {
        return false;
    }
    let predecessors = cfg::predecessors(function);
    let dominators = Dominators::new(function, &predecessors);
    let mut sources = Sources::new();
    function.insts().for_each(|inst| inst.results.iter().for_each(|&it| sources[it] = Some(inst)));
    let finder = Finder { function, sources, predecessors };

    // The block from which on each pair is known to be in range, and whether a loop's test says so.
    let mut known = FxHashMap::<(Value, Length), (Block, bool)>::default();
    let mut proven = Vec::new();
    for &block in &dominators.preorder {
        for (position, inst) in function.blocks[block].insts.iter().enumerate() {
            let Some(pair) = finder.check(inst) else { continue };
            match known.get(&pair) {
                Some(&(from, true))
                    if holds("bce/inside-the-loop", dominators.dominates(from, block)) =>
                {
                    proven.push((block, position));
                    fired("bce/counter");
                }
                Some(&(from, false))
                    if holds("bce/checked-before", dominators.dominates(from, block)) =>
                {
                    proven.push((block, position));
                    fired("bce/repeat");
                }
                _ => _ = known.insert(pair, (block, false)),
            }
        }
        known.extend(finder.counter(block, &dominators).map(|(pair, body)| (pair, (body, true))));
    }
    proven.iter().for_each(|&(block, at)| function.blocks[block].insts[at].is_proven = true);
    !proven.is_empty()
}

struct Finder<'a> {
    function: &'a Function,
    sources: Sources<'a>,
    predecessors: Predecessors,
}

impl Finder<'_> {
    fn length_of(&self, array: Value) -> Length {
        match (self.function.types[array].length(), self.sources[array].map(Inst::view)) {
            (Some(length), _) => Length::Constant(length),
            (_, Some(View::Filled { length, .. })) => self.length(length),
            _ => Length::Of(array),
        }
    }

    fn length(&self, length: Value) -> Length {
        match (self.function.types[length].constant(), self.sources[length].map(Inst::view)) {
            (Some(length), _) => Length::Constant(length),
            (_, Some(View::Len { array })) => self.length_of(array),
            _ => Length::Is(length),
        }
    }

    fn check(&self, inst: &Inst) -> Option<(Value, Length)> {
        match inst.view() {
            View::Index { array, index }
            | View::LoadCell { row: array, index }
            | View::StoreCell { row: array, index, .. } => Some((index, self.length_of(array))),
            View::InRange { index, length } => Some((index, self.length(length))),
            _ => None,
        }
    }

    /// If the block is a loop's header: its counter and bound, and the first block of its body.
    fn counter(&self, header: Block, dominators: &Dominators) -> Option<((Value, Length), Block)> {
        let (function, data) = (self.function, &self.function.blocks[header]);
        let Terminator::Branch(condition, [body, _]) = data.terminator else { return None };
        let test = self.sources[condition]?;
        let View::Arithmetic { operator, left: counter, right: bound } = test.view() else {
            return None;
        };
        let position = data.params.iter().position(|&param| param == counter)?;
        let constant = |value: Value| function.types[value].constant();
        let stays_natural = |&from: &Block| {
            let given = function.blocks[from].terminator.args()[position];
            let steps = self.sources[given].is_some_and(|inst| {
                inst.op == Op::Arithmetic(Arithmetic::Add)
                    && matches!(inst.args[..], [old, one] if old == counter && constant(one) == Some(1))
            });
            match from < header {
                true => holds("bce/starts-from-zero", constant(given).is_some_and(|it| it >= 0)),
                false => {
                    holds("bce/counts-up", steps)
                        && holds("bce/through-the-body", dominators.dominates(body, from))
                }
            }
        };
        let is_in_range = holds("bce/below-the-length", operator == Arithmetic::Less)
            && self.predecessors[header].last() >= Some(&header)
            && self.predecessors[header].iter().all(stays_natural);
        is_in_range.then(|| ((counter, self.length(bound)), body))
    }
}
