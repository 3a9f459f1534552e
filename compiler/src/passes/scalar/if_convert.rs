//! Replaces a branch between two short computations on integers with a choice between their
//! results. Generators branch on random numbers, which a processor cannot predict.
//!
//! Both arms then run, so it is legal when:
//! - `only-arithmetic`, `cannot-fail`: they only compute integers, and have no check.
//! - `same-target`: they jump to the same block.
//! - `integers`: what they pass differs only in integers.
//!
//! An arm may also store an integer in a cell. Where it is not chosen, the cell gets its old value
//! again, which is at hand when:
//! - `cell-was-read`, `not-written`: that cell has been read in front of the branch, with no write since.
//! - `one-arm-stores`: the other arm has no store.

use crate::ir::{Arithmetic, Block, Effects, Function, Inst, Op, Tag, Terminator, Value, View};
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
fn arm(function: &Function, before: Block, block: Block) -> Option<(Block, &[Value])> {
    let data = &function.blocks[block];
    let Terminator::Jump(target, args) = &data.terminator else { return None };
    let harmless = |inst: &Inst| match inst.op {
        Op::Arithmetic(Arithmetic::Power) => false,
        Op::Int(_) | Op::Select | Op::Arithmetic(_) => {
            holds("if_convert/cannot-fail", !function.may_fail(inst))
        }
        Op::StoreCell(_) => old_value(function, before, inst).is_some(),
        _ => holds("if_convert/only-arithmetic", false),
    };
    (data.size() <= MOST_WORK && data.insts.iter().all(harmless)).then_some((*target, args))
}

/// The integer that a store of one overwrites, if the block has read it.
fn old_value(function: &Function, block: Block, store: &Inst) -> Option<Value> {
    let View::StoreCell { row, index, value, .. } = store.view() else { return None };
    let insts = function.blocks[block].insts.iter().rev();
    let mut since_write = insts.take_while(|it| {
        holds("if_convert/not-written", !it.op.has(Effects::WRITES | Effects::CALLS))
    });
    let reads_it = |it: &&Inst| {
        it.op == Op::LoadCell && holds("if_convert/cell-was-read", it.args[..] == [row, index])
    };
    let old = since_write.find(reads_it)?.result();
    function.types[old].join(function.types[value]).is(Tag::Int).then_some(old)
}

fn convert(function: &mut Function, block: Block) -> Option<()> {
    let Terminator::Branch(condition, [yes, no]) = function.blocks[block].terminator else {
        return None;
    };
    let ((target, args), (other_target, other_args)) =
        (arm(function, block, yes)?, arm(function, block, no)?);
    let differing = || args.iter().zip(other_args).filter(|(a, b)| a != b);
    let is_integer = |&value: &Value| function.types[value].is(Tag::Int);
    let stores = |arm| function.insts_in(&[arm]).any(|inst| inst.results.is_empty());
    let converts = holds("if_convert/same-target", target == other_target)
        && holds("if_convert/one-arm-stores", !(stores(yes) && stores(no)))
        && holds("if_convert/integers", differing().all(|(a, b)| is_integer(a) && is_integer(b)))
        && function.size_in(&[yes, no]) + differing().count() <= MOST_WORK;
    if !converts {
        return None;
    }
    fired("if_convert/select");
    let (mut args, other_args) = (args.to_vec(), other_args.to_vec());
    let mut moved = Vec::new();
    for arm in [yes, no] {
        for mut inst in std::mem::take(&mut function.blocks[arm].insts) {
            if let Some(old) = old_value(function, block, &inst) {
                fired("if_convert/store");
                let [a, b] = if arm == yes { [inst.args[2], old] } else { [old, inst.args[2]] };
                let choice = function.inst(Op::Select, &[condition, a, b], None.into());
                inst.args[2] = moved.push_mut(choice).result();
            }
            moved.push(inst);
        }
    }
    function.blocks[block].insts.extend(moved);
    for (arg, other) in args.iter_mut().zip(other_args).filter(|(arg, other)| *arg != other) {
        *arg = function.append(block, Op::Select, &[condition, *arg, other], None.into());
    }
    function.jump(block, target, &args);
    Some(())
}
