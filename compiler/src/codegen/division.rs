//! Code for `/` and `%`. The processor takes tens of cycles to divide, so hot code avoids that where it can.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder, InstructionData, Opcode};

use super::emitter::Emitter;
use crate::ir::{Arithmetic, Block, Failure, Value};

impl Emitter<'_, '_, '_> {
    /// In front of a loop, works out what to multiply by in place of dividing by this. For a divisor that
    /// is not positive, the result is never used.
    pub fn prepare_divisor(&mut self, preheader: Block, divisor: Value) {
        let (divisor, [one, most]) = (self.payload(divisor), [1, -1].map(|it| self.int(it)));
        let positive = self.b.ins().smax(divisor, one);
        let reciprocal = self.b.ins().udiv(most, positive);
        self.reciprocals.insert((preheader, divisor), reciprocal);
    }

    /// `constant` is the divisor, if that is known and not 0.
    pub fn divide(
        &mut self,
        op: Arithmetic,
        [a, b]: [clif::Value; 2],
        constant: Option<i64>,
    ) -> clif::Value {
        if constant.is_some_and(|it| it != -1) {
            return if op == Arithmetic::Divide {
                self.b.ins().sdiv(a, b)
            } else {
                self.b.ins().srem(a, b)
            };
        }
        let reciprocal = self.inner_loop.and_then(|it| self.reciprocals.get(&(it, b)).copied());
        let (slow, after) = (self.b.create_block(), self.block_with(1));
        let quick = match reciprocal {
            _ if op == Arithmetic::Remainder && self.hot && self.is_plain_sum(a) => {
                self.wrap_once(a, b, slow)
            }
            Some(reciprocal) => self.multiply_out(op, [a, b], reciprocal, slow),
            None => {
                self.enter(slow, &[]);
                return self.divide_slowly(op, [a, b], after);
            }
        };
        self.jump(after, &[quick]);
        self.b.set_cold_block(slow);
        self.b.switch_to_block(slow);
        self.divide_slowly(op, [a, b], after)
    }

    /// Whether a word is a sum of a few variables and cells, as in `(i + n - 1) % n`.
    fn is_plain_sum(&self, word: clif::Value) -> bool {
        const MOST_TERMS: usize = 4;
        let dfg = &self.b.func.dfg;
        let (mut pending, mut terms) = (vec![word], 1);
        while let Some(word) = pending.pop() {
            match dfg.value_def(word).inst().map(|inst| dfg.insts[inst]) {
                Some(InstructionData::Binary { opcode: Opcode::Iadd | Opcode::Isub, args })
                    if terms < MOST_TERMS =>
                {
                    pending.extend(args);
                    terms += 1;
                }
                Some(InstructionData::Binary { .. }) => return false,
                _ => {}
            }
        }
        terms > 1
    }

    /// The remainder of a natural number below twice the divisor.
    fn wrap_once(&mut self, a: clif::Value, b: clif::Value, otherwise: clif::Block) -> clif::Value {
        let (less, is_below) =
            (self.b.ins().isub(a, b), self.b.ins().icmp(IntCC::SignedLessThan, a, b));
        let (rest, zero) = (self.b.ins().select(is_below, a, less), self.int(0));
        let limit = self.b.ins().smax(b, zero);
        let is_reduced = self.b.ins().icmp(IntCC::UnsignedLessThan, rest, limit);
        self.proceed_if(is_reduced, otherwise);
        rest
    }

    /// For a natural number and a positive divisor, the product falls short of the quotient by at most 1.
    fn multiply_out(
        &mut self,
        op: Arithmetic,
        [a, b]: [clif::Value; 2],
        reciprocal: clif::Value,
        otherwise: clif::Block,
    ) -> clif::Value {
        let zero = self.int(0);
        let positive = self.b.ins().smax(b, zero);
        let sign = self.add(positive, -1);
        let signs = self.b.ins().bor(a, sign);
        let are_natural = self.compare(IntCC::SignedGreaterThanOrEqual, signs, 0);
        self.proceed_if(are_natural, otherwise);
        let quotient = self.b.ins().umulhi(a, reciprocal);
        let whole = self.b.ins().imul(quotient, b);
        let rest = self.b.ins().isub(a, whole);
        let is_exact = self.b.ins().icmp(IntCC::SignedLessThan, rest, b);
        let (exact, short) = match op {
            Arithmetic::Divide => (quotient, self.add(quotient, 1)),
            _ => (rest, self.b.ins().isub(rest, b)),
        };
        self.b.ins().select(is_exact, exact, short)
    }

    /// Goes on in `after`, whose parameter it gives.
    fn divide_slowly(
        &mut self,
        op: Arithmetic,
        [a, b]: [clif::Value; 2],
        after: clif::Block,
    ) -> clif::Value {
        self.require_of(b, Failure::Division, &[a]);
        if op == Arithmetic::Remainder {
            // Cranelift defines `MIN % -1` as 0.
            let rest = self.b.ins().srem(a, b);
            return self.enter(after, &[rest])[0];
        }
        // `MIN / -1` must wrap, where the processor would trap.
        let (negate, ordinary) = (self.cold_block(), self.compare(IntCC::NotEqual, b, -1));
        self.proceed_if(ordinary, negate);
        let quotient = self.b.ins().sdiv(a, b);
        self.jump(after, &[quotient]);
        self.b.switch_to_block(negate);
        let negated = self.b.ins().ineg(a);
        self.enter(after, &[negated])[0]
    }
}
