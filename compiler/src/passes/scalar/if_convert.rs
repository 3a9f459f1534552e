//! Replaces a branch between two short computations on integers with a choice between their
//! results. Generators branch on random numbers, which a processor cannot predict.
//!
//! Both arms then run, so it is legal when:
//! - `only-arithmetic`, `cannot-fail`: they only compute integers, and have no check.
//! - `same-target`: they jump to the same block.
//! - `integers`: what they pass differs only in integers.

use crate::ir::{Arithmetic, Block, Function, Inst, Op, Tag, Terminator, Value};
use crate::passes::Limits;
use crate::passes::probe::{fired, holds};
use crate::passes::scalar::simplify_cfg;

/// The most work that is done on both sides, where the branch would have done one.
const MOST_WORK: usize = 12;

pub fn if_convert(function: &mut Function, _: &mut Limits) -> bool {
    // Backwards, so that the tail of a ladder has become one arm by the time its head is reached.
    let blocks = function.blocks.keys().rev();
    let changed = blocks.filter_map(|block| convert(function, block)).count() > 0;
    if changed {
        simplify_cfg(function);
    }
    changed
}

/// Where an arm leads and with what, if it is safe and cheap to run without need.
fn arm(function: &Function, block: Block) -> Option<(Block, &[Value])> {
    let data = &function.blocks[block];
    let Terminator::Jump(target, args) = &data.terminator else { return None };
    let harmless = |inst: &Inst| match inst.op {
        Op::Arithmetic(Arithmetic::Power) => false,
        Op::Int(_) | Op::Select | Op::Arithmetic(_) => {
            holds("if_convert/cannot-fail", !function.may_fail(inst))
        }
        _ => holds("if_convert/only-arithmetic", false),
    };
    (data.size() <= MOST_WORK && data.insts.iter().all(harmless)).then_some((*target, args))
}

fn convert(function: &mut Function, block: Block) -> Option<()> {
    let Terminator::Branch(condition, [yes, no]) = function.blocks[block].terminator else {
        return None;
    };
    let ((target, args), (other_target, other_args)) = (arm(function, yes)?, arm(function, no)?);
    let differing = || args.iter().zip(other_args).filter(|(a, b)| a != b);
    let is_integer = |&value: &Value| function.types[value].is(Tag::Int);
    let converts = holds("if_convert/same-target", target == other_target)
        && holds("if_convert/integers", differing().all(|(a, b)| is_integer(a) && is_integer(b)))
        && function.size_in(&[yes, no]) + differing().count() <= MOST_WORK;
    if !converts {
        return None;
    }
    fired("if_convert/select");
    let (mut args, other_args) = (args.to_vec(), other_args.to_vec());
    for arm in [yes, no] {
        let insts = std::mem::take(&mut function.blocks[arm].insts);
        function.blocks[block].insts.extend(insts);
    }
    for (arg, other) in args.iter_mut().zip(other_args).filter(|(arg, other)| *arg != other) {
        *arg = function.append(block, Op::Select, &[condition, *arg, other], None.into());
    }
    function.jump(block, target, &args);
    Some(())
}
