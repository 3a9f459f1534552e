//! Code for `assert`. All that its message needs is worked out after it has failed.

use cranelift_codegen::ir::InstBuilder;
use cranelift_entity::EntitySet;
use thac_runtime::abi::Call;

use super::control::UNREACHABLE;
use super::emitter::Emitter;
use super::operand::Operand;
use crate::ir::{Function, Indices, Op, Tag, Tags, Value, View};

/// The indices of leaves that only an assertion wants. They stand right in front of it, so their
/// walks are still as they were.
pub fn deferrable(function: &Function) -> EntitySet<Value> {
    let (mut deferrable, mut uses) = (EntitySet::new(), None);
    for block in function.blocks.values() {
        for (position, inst) in block.insts.iter().enumerate() {
            let View::Assert { indices, .. } = inst.view() else { continue };
            let before = block.insts[..position].iter().rev().filter(|it| !it.op.is_constant());
            for index in before.take_while(|it| matches!(it.op, Op::LeafIndex(_))) {
                let uses = uses.get_or_insert_with(|| function.use_counts());
                if uses[index.result()] == 1 && indices.contains(&index.result()) {
                    deferrable.insert(index.result());
                }
            }
        }
    }
    deferrable
}

impl Emitter<'_, '_, '_> {
    pub fn assert(&mut self, value: Value, sides: &[Value], shown: Indices, indices: &[Value]) {
        let operand = self.operand(value);
        let mut holds = operand.payload;
        if !operand.tags().within(Tag::Int) {
            let other = self.is(value, Tags::ALL - Tag::Int);
            holds = self.b.ins().bor(holds, other);
        }
        let (next, failed) = (self.b.create_block(), self.cold_block());
        self.b.ins().brif(holds, next, &[], failed, &[]);
        self.b.switch_to_block(failed);
        self.fail_assertion(sides, shown, indices);
        self.b.switch_to_block(next);
    }

    /// The transfer slots get the two sides, and then the indices that may exist.
    fn fail_assertion(&mut self, sides: &[Value], shown: Indices, indices: &[Value]) {
        for position in 0..2 {
            let side = match sides.get(position) {
                Some(&side) => self.operand(side),
                None => Operand::new(Tag::Absent, self.int(0)),
            };
            self.store_value(side, self.context, self.plan.transfer_slot(position));
        }
        let (shown, indices): (Vec<_>, Vec<Value>) = (shown.iter().zip(indices))
            .filter(|&(_, &index)| self.type_of(index).tags().has(Tag::Int))
            .unzip();
        for (position, index) in (2..).zip(indices) {
            let operand = match self.deferred.remove(&index).map(|inst| inst.view()) {
                Some(View::LeafIndex { depth, walk, fallback }) => {
                    self.leaf_index(walk, depth, fallback)
                }
                _ => self.operand(index),
            };
            self.store_value(operand, self.context, self.plan.transfer_slot(position));
        }
        let shown = self.int(Indices::from_iter(shown).0 as i64);
        self.call_preserving_all(Call::FailAssertion, &[shown]);
        self.b.ins().trap(UNREACHABLE);
    }
}
