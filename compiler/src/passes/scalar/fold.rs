//! Infers types, writes them into the IR, and acts on them: constants are folded, checks that
//! cannot fail are dropped, and so is code that cannot be reached.
//!
//! Any value whose type is a constant can be replaced by it. Its instruction goes too when:
//! - `pure`, `cannot-fail`: it does nothing else, and has no check that may fail.
//!
//! An instruction is replaced by an operand, or by nothing, when:
//! - `tag-is-known`: `Expect` or `Assume` can meet no other tag.
//! - `is-a-module`, `arity-is-known`: `ExpectArity` can meet only modules, of that arity.
//! - `assertion-holds`: `Assert` cannot meet 0.
//! - `neutral-operand`: the right side of an operator leaves the left as it is.
//! - `nil-side`: a side of `Connect` is always nil.
//!
//! `Equal` becomes a cheaper test when:
//! - `both-integers`: both sides are integers. Or one side is always nil.

use crate::analysis::types;
use crate::ir::{
    Arithmetic, Block, Function, Inst, Module, Op, Program, Substitution, Tag, Terminator, Type,
    Value, View,
};
use crate::passes::probe::{fired, holds};
use crate::passes::scalar::simplify_cfg;

pub fn fold(program: &mut Program) -> bool {
    let facts = types::infer(program);
    let mut changed = false;
    let mut update = |ty: &mut Type, inferred| changed |= std::mem::replace(ty, inferred) != *ty;
    for (variable, data) in &mut program.variables {
        update(&mut data.ty, facts.variable(variable));
    }
    let live = |(_, function): &(_, &mut Function)| !function.blocks.is_empty();
    for (func, function) in program.functions.iter_mut().filter(live) {
        function.types.iter_mut().for_each(|(value, ty)| update(ty, facts.type_of(func, value)));
        let results = function.results.iter_mut().enumerate();
        results.for_each(|(position, ty)| update(ty, facts.result(func, position)));
    }

    for (func, function) in program.functions.iter_mut().filter(live) {
        let arity = |module| program.modules[module].arity;
        let (substitution, insts) = Default::default();
        let mut folder = Folder { function, arity: &arity, substitution, insts, changed };
        for block in folder.function.blocks.keys() {
            folder.block(block, facts.is_reached(func, block));
        }
        let mut substitution = folder.substitution;
        changed = folder.changed;
        function.substitute(&mut substitution);
        changed |= simplify_cfg(function);
    }
    changed
}

struct Folder<'a> {
    function: &'a mut Function,
    arity: &'a dyn Fn(Module) -> usize,
    substitution: Substitution,
    /// The new instructions of the current block.
    insts: Vec<Inst>,
    changed: bool,
}

/// The operation that makes the only value of a type.
fn constant(ty: Type) -> Option<Op> {
    match ty.tags().single()? {
        Tag::Int => ty.constant().map(Op::Int),
        tag => (!tag.is_counted()).then_some(Op::Unit(tag)),
    }
}

impl Folder<'_> {
    fn block(&mut self, block: Block, reached: bool) {
        let data = &mut self.function.blocks[block];
        let (params, insts) = (data.params.clone(), std::mem::take(&mut data.insts));
        self.insts.reserve(insts.len());
        let mut insts = insts.into_iter();
        let completes = reached && self.define(&params) && insts.all(|inst| self.inst(inst));

        let data = &mut self.function.blocks[block];
        data.insts = std::mem::take(&mut self.insts);
        if !completes {
            let was = std::mem::take(&mut data.terminator);
            if insts.len() > 0 || !matches!(was, Terminator::Unreachable) {
                self.changed = fired("fold/unreachable");
            }
        } else if let Terminator::Branch(condition, [yes, no]) = data.terminator
            && let Some(condition) = self.function.types[condition].constant()
        {
            data.terminator = Terminator::Jump(if condition != 0 { yes } else { no }, Vec::new());
            self.changed = fired("fold/branch");
        }
    }

    /// Replaces those values that are constant. Gives whether all are ever computed.
    fn define(&mut self, values: &[Value]) -> bool {
        for &value in values {
            if let Some(op) = constant(self.function.types[value]) {
                let inst = self.function.inst(op, &[], None.into());
                self.substitution.insert(value, inst.result());
                self.insts.push(inst);
                self.changed = fired("fold/constant-value");
            }
        }
        values.iter().all(|&value| !self.function.types[value].is_never())
    }

    /// Gives whether control can go on past the instruction.
    fn inst(&mut self, mut inst: Inst) -> bool {
        if inst.op.is_constant() {
            self.insts.push(inst);
            return true;
        }
        if let Some(same) = self.identity(&inst) {
            self.substitution.insert(inst.result(), same);
            self.changed = true;
            return true;
        }
        let (types, may_fail) = (&self.function.types, self.function.may_fail(&inst));
        let is_nil = |value: Value| types[value].is(Tag::Nil);
        let mut goes_on = true;
        match inst.view() {
            View::Assert { .. } if holds("fold/assertion-holds", !may_fail) => {
                self.changed = fired("fold/assert");
                return true;
            }
            View::Assert { value, .. } => goes_on = types[value].constant() != Some(0),
            View::Connect { left, right } | View::ConnectWith { left, right, .. }
                if holds("fold/nil-side", is_nil(left) || is_nil(right)) =>
            {
                self.changed = fired("fold/connect-nil");
                return true;
            }
            View::Equal { left, right }
                if holds("fold/both-integers", types[left].join(types[right]).is(Tag::Int)) =>
            {
                inst.op = Op::Arithmetic(Arithmetic::Equal);
                self.changed = fired("fold/equal-integers");
            }
            View::Equal { left, right } if is_nil(left) || is_nil(right) => {
                inst.args = [if is_nil(left) { right } else { left }][..].into();
                inst.op = Op::Is(Tag::Nil.into());
                self.changed = fired("fold/equal-nil");
            }
            _ => {}
        }
        if let [result] = inst.results[..]
            && let Some(constant) = constant(types[result])
            && holds("fold/pure", inst.op.is_pure())
            && (!inst.op.is_pure() || holds("fold/cannot-fail", !may_fail))
        {
            self.insts.push(Inst { op: constant, args: Default::default(), ..inst });
            self.changed = fired("fold/constant-operation");
            return true;
        }
        let results = self.insts.push_mut(inst).results.clone();
        self.define(&results) && goes_on
    }

    /// The operand that the instruction is sure to give back.
    fn identity(&self, inst: &Inst) -> Option<Value> {
        use Arithmetic::*;
        let types = &self.function.types;
        let is_within =
            |value: Value, tags| holds("fold/tag-is-known", types[value].tags().within(tags));
        match inst.view() {
            View::Expect { check, value } => {
                (is_within(value, check.accepts()) && fired("fold/expect")).then_some(value)
            }
            View::Assume { tags, value } => {
                (is_within(value, tags) && fired("fold/assume")).then_some(value)
            }
            View::ExpectArity { arity, value } => {
                let fits = |module| (self.arity)(module) == arity as usize;
                let all_fit = types[value].modules().is_some_and(|mut modules| modules.all(fits));
                let same = holds("fold/is-a-module", types[value].is(Tag::Module))
                    && holds("fold/arity-is-known", all_fit);
                (same && fired("fold/expect-arity")).then_some(value)
            }
            View::Arithmetic { operator, left, right } => {
                let neutral = match operator {
                    Add | Subtract | Or | Xor | ShiftLeft | ShiftRight => 0,
                    Multiply | Divide | Power => 1,
                    _ => return None,
                };
                let same = holds("fold/neutral-operand", types[right].constant() == Some(neutral));
                (same && fired("fold/neutral")).then_some(left)
            }
            _ => None,
        }
    }
}
