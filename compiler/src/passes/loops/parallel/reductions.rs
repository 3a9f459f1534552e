//! Reductions: finds the integers that a loop only adds to, which each thread can therefore sum from 0.
//!
//! A parameter of the header is such a sum when:
//! - `only-added-to`: what the loop makes of it is only added to, chosen, and passed on.
//! - `always-a-sum`: a choice or a join that takes a partial sum takes nothing else, and the next
//!   iteration starts with one.

use rustc_hash::FxHashSet;

use crate::ir::{Arithmetic, Block, Function, Inst, Tag, Terminator, Value, View};
use crate::passes::probe::holds;

pub fn is_sum(function: &Function, blocks: &[Block], sum: Value) -> bool {
    // Blocks are in order, so one sweep meets each join after a jump that brings it a partial sum.
    let mut partial = FxHashSet::from_iter([sum]);
    for data in blocks.iter().map(|&block| &function.blocks[block]) {
        for inst in &data.insts {
            if inst.args.iter().any(|arg| partial.contains(arg)) {
                partial.extend(&inst.results);
            }
        }
        if let Terminator::Jump(target, args) = &data.terminator {
            let passed = args.iter().zip(&function.blocks[*target].params);
            let joined: Vec<_> =
                passed.filter(|(arg, _)| partial.contains(arg)).map(|it| *it.1).collect();
            partial.extend(joined);
        }
    }

    let is = |value: &Value| partial.contains(value);
    let is_step = |inst: &Inst| match inst.view() {
        View::Arithmetic { operator: Arithmetic::Add, left, right } => !(is(&left) && is(&right)),
        View::Arithmetic { operator: Arithmetic::Subtract, right, .. } => !is(&right),
        View::Select { condition, yes, no } => {
            !is(&condition) && holds("parallel/always-a-sum", is(&yes) == is(&no))
        }
        _ => !inst.args.iter().any(is),
    };
    let header = &function.blocks[blocks[0]];
    let passes_on = |block: &Block| match &function.blocks[*block].terminator {
        Terminator::Jump(target, args) => {
            let mut passed = args.iter().zip(&function.blocks[*target].params);
            holds("parallel/always-a-sum", passed.all(|(arg, param)| is(arg) == is(param)))
        }
        other => holds("parallel/only-added-to", !other.args().iter().any(is)),
    };
    function.types[sum].is(Tag::Int)
        && header.params.iter().filter(|param| is(param)).count() == 1
        && holds("parallel/only-added-to", function.insts_in(blocks).all(is_step))
        && blocks.iter().all(passes_on)
}
