//! Code for `/` and `%`, which must neither trap nor miss a division by zero.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{self as clif, InstBuilder};

use super::emitter::Emitter;
use crate::ir::{Arithmetic, Failure, Value};

impl Emitter<'_, '_, '_> {
    pub fn divide(&mut self, op: Arithmetic, left: Value, right: Value) -> clif::Value {
        let (a, b) = (self.payload(left), self.payload(right));
        let is_plain = self.type_of(right).constant().is_some_and(|it| it != 0 && it != -1);
        if !is_plain {
            self.require_of(b, Failure::Division, &[a]);
        }
        if op == Arithmetic::Remainder {
            // Cranelift defines `MIN % -1` as 0.
            return self.b.ins().srem(a, b);
        } else if is_plain {
            return self.b.ins().sdiv(a, b);
        }
        // `MIN / -1` must wrap, where the processor would trap.
        let (negate, after) = (self.cold_block(), self.block_with(1));
        let ordinary = self.compare(IntCC::NotEqual, b, -1);
        self.proceed_if(ordinary, negate);
        let quotient = self.b.ins().sdiv(a, b);
        self.jump(after, &[quotient]);
        self.b.switch_to_block(negate);
        let negated = self.b.ins().ineg(a);
        self.enter(after, &[negated])[0]
    }
}
