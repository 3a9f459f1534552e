//! Code for arithmetic and comparisons.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, InstructionData, Opcode, types::I64};
use thac_runtime::abi::Call;

use super::emitter::Emitter;
use crate::ir::{Arithmetic, Failure, Tag, Tags, Value};

impl Emitter<'_, '_, '_> {
    pub fn arithmetic(&mut self, op: Arithmetic, left: Value, right: Value) -> clif::Value {
        let (a, b) = (self.payload(left), self.payload(right));
        let constant = self.type_of(right).constant().filter(|&right| op.accepts(right));
        if let (Some(failure), None) = (op.check().filter(|&it| it != Failure::Division), constant)
        {
            let (accepted, shown) = match failure {
                Failure::Exponent => (self.compare(IntCC::SignedGreaterThanOrEqual, b, 0), b),
                _ => (self.compare(IntCC::UnsignedLessThan, b, 64), b),
            };
            self.require_of(accepted, failure, &[shown]);
        }
        let how = match op {
            Arithmetic::Add => return self.b.ins().iadd(a, b),
            Arithmetic::Subtract => return self.b.ins().isub(a, b),
            Arithmetic::Multiply => return self.b.ins().imul(a, b),
            Arithmetic::Divide | Arithmetic::Remainder => return self.divide(op, left, right),
            Arithmetic::Power => return self.power(a, b, self.type_of(left).constant(), constant),
            Arithmetic::ShiftLeft => return self.b.ins().ishl(a, b),
            Arithmetic::ShiftRight => return self.b.ins().sshr(a, b),
            Arithmetic::And => return self.mask(a, b, constant),
            Arithmetic::Or => return self.b.ins().bor(a, b),
            Arithmetic::Xor => return self.b.ins().bxor(a, b),
            Arithmetic::Less => IntCC::SignedLessThan,
            Arithmetic::LessOrEqual => IntCC::SignedLessThanOrEqual,
            Arithmetic::Greater => IntCC::SignedGreaterThan,
            Arithmetic::GreaterOrEqual => IntCC::SignedGreaterThanOrEqual,
            Arithmetic::Equal => IntCC::Equal,
        };
        let holds = self.b.ins().icmp(how, a, b);
        self.widen(holds)
    }

    pub fn widen(&mut self, truth: clif::Value) -> clif::Value {
        self.b.ins().uextend(I64, truth)
    }

    /// A word as another plus a constant.
    pub fn split_sum(&self, mut word: clif::Value) -> (clif::Value, i64) {
        const MOST_TERMS: usize = 8;
        let (dfg, mut offset) = (&self.b.func.dfg, 0_i64);
        let definition = |word| dfg.value_def(word).inst().map(|inst| dfg.insts[inst]);
        for _ in 0..MOST_TERMS {
            let Some(InstructionData::Binary { opcode, args }) = definition(word) else { break };
            let Some(InstructionData::UnaryImm { imm, .. }) = definition(args[1]) else { break };
            (word, offset) = match opcode {
                Opcode::Iadd => (args[0], offset.wrapping_add(imm.bits())),
                Opcode::Isub => (args[0], offset.wrapping_sub(imm.bits())),
                _ => break,
            };
        }
        (word, offset)
    }

    /// The language has no logical shift, so programs spell one as `x >> 33 & 0x7fffffff`.
    fn mask(
        &mut self,
        left: clif::Value,
        right: clif::Value,
        constant: Option<i64>,
    ) -> clif::Value {
        let dfg = &self.b.func.dfg;
        let definition = |word| dfg.value_def(word).inst().map(|inst| dfg.insts[inst]);
        if let Some(InstructionData::Binary { opcode: Opcode::Sshr, args: [shifted, count] }) =
            definition(left)
            && let Some(InstructionData::UnaryImm { imm, .. }) = definition(count)
            && constant == Some(u64::MAX.wrapping_shr(imm.bits() as u32) as i64)
            && constant != Some(-1)
        {
            return self.b.ins().ushr(shifted, count);
        }
        self.b.ins().band(left, right)
    }

    fn power(
        &mut self,
        base: clif::Value,
        exponent: clif::Value,
        known_base: Option<i64>,
        known_exponent: Option<i64>,
    ) -> clif::Value {
        match (known_base, known_exponent) {
            (_, Some(exponent @ 1..=4)) => {
                (1..exponent).fold(base, |product, _| self.b.ins().imul(product, base))
            }
            (Some(2), _) => {
                let fits = self.compare(IntCC::UnsignedLessThan, exponent, 64);
                let bit = self.widen(fits);
                self.b.ins().ishl(bit, exponent)
            }
            _ => self.runtime(Call::Power, &[base, exponent])[0],
        }
    }

    pub fn equal(&mut self, left: Value, right: Value) -> clif::Value {
        let (left, right) = (self.operand(left), self.operand(right));
        let tags = [self.tag(left), self.tag(right)];
        if (left.tags() & right.tags()).has(Tag::Array) {
            return self.runtime(Call::Equal, &[tags[0], left.payload, tags[1], right.payload])[0];
        }
        let same_tag = self.b.ins().icmp(IntCC::Equal, tags[0], tags[1]);
        let same_payload = self.b.ins().icmp(IntCC::Equal, left.payload, right.payload);
        let same = self.b.ins().band(same_tag, same_payload);
        self.widen(same)
    }

    pub fn select(&mut self, operands: [Value; 3]) -> clif::Value {
        let [condition, yes, no] = operands.map(|value| self.payload(value));
        self.b.ins().select(condition, yes, no)
    }

    pub fn is(&mut self, value: Value, tags: Tags) -> clif::Value {
        let operand = self.operand(value);
        let has = self.has_tag(operand, tags);
        self.widen(has)
    }
}
