//! Code for `/` and `%`. The processor takes tens of cycles to divide, so hot code avoids that where it can.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder};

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

    pub fn divide(&mut self, op: Arithmetic, left: Value, right: Value) -> clif::Value {
        let (a, b, constant) =
            (self.payload(left), self.payload(right), self.type_of(right).constant());
        if constant.is_some_and(|it| it != 0 && it != -1) {
            return if op == Arithmetic::Divide {
                self.b.ins().sdiv(a, b)
            } else {
                self.b.ins().srem(a, b)
            };
        }
        let reciprocal = self.inner_loop.and_then(|it| self.reciprocals.get(&(it, b)).copied());
        let (slow, after) = (self.b.create_block(), self.block_with(1));
        let quick = match reciprocal {
            _ if op == Arithmetic::Remainder
                && self.hot
                && self.plan.hints[self.func].plain_sums.contains(left) =>
            {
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
