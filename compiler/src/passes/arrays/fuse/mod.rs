//! Does without the temporary array where a generator, a list or a slice feeds `<-`, or a generator
//! or a list feeds `><`.
//!
//! Each file states its own conditions. A slice is fused with the `Connect` right behind it when:
//! - `slice-on-the-right`: it is the right side.
//! - `slice-used-once`: nothing else uses it.

mod connect;
mod extend;
mod generator;
mod lists;

use cranelift_entity::SecondaryMap;

use crate::ir::{Function, Inst, Op, Substitution, Value, View};
use crate::passes::probe::{fired, holds};
use generator::Generator;

type UseCounts = SecondaryMap<Value, u32>;

pub fn fuse(function: &mut Function) -> bool {
    if !function.insts().any(|inst| matches!(inst.op, Op::Filled | Op::List | Op::Slice)) {
        return false;
    }
    let uses = function.use_counts();
    fuse_generators(function, &uses) | lists::fuse(function, &uses) | fuse_slices(function, &uses)
}

fn fuse_generators(function: &mut Function, uses: &UseCounts) -> bool {
    let defining_blocks = function.defining_blocks();
    let (mut substitution, mut changed) = (Substitution::default(), false);
    for after in function.blocks.keys() {
        if let Some(generator) = Generator::ending_in(function, after, uses, &defining_blocks) {
            changed |= match generator.user.op {
                Op::Connect => connect::connect(&generator, function),
                _ => extend::extend(&generator, function, &mut substitution),
            };
        }
    }
    function.substitute(&mut substitution);
    changed
}

fn fuse_slices(function: &mut Function, uses: &UseCounts) -> bool {
    let mut changed = false;
    for data in function.blocks.values_mut() {
        data.insts.dedup_by(|connect, slice| {
            if let View::Slice { array, low, high } = slice.view()
                && let View::Connect { left, right } = connect.view()
                && holds("fuse/slice-on-the-right", right == slice.result())
                && holds("fuse/slice-used-once", uses[slice.result()] == 1)
            {
                *slice = Inst::effect(Op::ConnectSlice, &[left, array, low, high], connect.site);
                changed = fired("fuse/connect-slice");
                return true;
            }
            false
        });
    }
    changed
}
