//! Global value numbering: an instruction is dropped if an equal one has been computed. After a
//! check, later code uses the checked value. A closure or a short list that is taken apart gives
//! back what it was made from.
//!
//! It is legal when:
//! - `dominates`, `check-dominates`: the earlier instruction, or the check, is on every path here.
//! - `pure`: the instruction is pure, or else a load that is `steady`.
//! - `steady`: the load is in a module, which cannot come to store to its variable.
//! - `as-well-known`: the new value's type is no wider. Between two inferences, equal values may
//!   be known to different degrees, and checks may have been dropped for what was known.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::analysis::{Access, CallEffects};
use crate::ir::cfg::{self, Dominators};
use crate::ir::{
    Block, Func, Function, Gives, Inst, Op, Program, Substitution, Value, Values, Variable, View,
};
use crate::passes::probe::{fired, holds};
use crate::passes::scalar::simplify_cfg;
use crate::variation::Thresholds;

pub fn gvn(program: &mut Program) -> bool {
    let (effects, mut changed) = (CallEffects::new(program), false);
    let Thresholds { huge_function, numbered_values, .. } = program.variation.thresholds;
    for (func, function) in program.live_mut() {
        let is_steady = |it| func != Func::MAIN && !effects.may(Op::Call(func), Access::Write(it));
        let dominators = Dominators::new(function, &cfg::predecessors(function));
        let (known, narrowed, parts, substitution) = Default::default();
        let mut numbering = Numbering {
            dominators: &dominators,
            is_steady: &is_steady,
            // Reuse from far away would keep too many values alive in machine-written code.
            most_known: if function.size() > huge_function { numbered_values } else { usize::MAX },
            known,
            narrowed,
            parts,
            substitution,
            changed,
        };
        dominators.preorder.iter().for_each(|&block| numbering.block(function, block));
        changed = numbering.changed | simplify_cfg(function);
    }
    changed
}

/// Blocks come in preorder, so an entry that no longer dominates will never do so again.
struct Numbering<'a> {
    dominators: &'a Dominators,
    is_steady: &'a dyn Fn(Variable) -> bool,
    most_known: usize,
    known: FxHashMap<(Op, Values), (Value, Block)>,
    /// What checks have made of each value, innermost last.
    narrowed: FxHashMap<Value, Vec<(Value, Block)>>,
    /// What each closure and list was made from.
    parts: SecondaryMap<Value, Option<Box<[Value]>>>,
    substitution: Substitution,
    changed: bool,
}

impl Numbering<'_> {
    fn block(&mut self, function: &mut Function, block: Block) {
        let mut insts = std::mem::take(&mut function.blocks[block].insts);
        insts.retain_mut(|inst| {
            inst.args.iter_mut().for_each(|arg| *arg = self.best_name(*arg, block));
            let earlier = self.earlier(function, inst, block);
            earlier.inspect(|&earlier| self.substitution.insert(inst.result(), earlier));
            self.changed |= earlier.is_some();
            earlier.is_none()
        });
        let data = &mut function.blocks[block];
        data.insts = insts;
        // Narrowing what is passed to a join would make two values of one.
        let passed = data.terminator.args_mut();
        passed.iter_mut().for_each(|arg| *arg = self.substitution.resolve(*arg));
    }

    fn best_name(&mut self, value: Value, block: Block) -> Value {
        let mut value = self.substitution.resolve(value);
        let reaches = |home| holds("gvn/check-dominates", self.dominators.dominates(home, block));
        while let Some(checks) = self.narrowed.get_mut(&value) {
            while checks.pop_if(|&mut (_, home)| !reaches(home)).is_some() {}
            let Some(&(checked, _)) = checks.last() else { break };
            value = checked;
            self.changed = fired("gvn/checked-value");
        }
        value
    }

    /// A value that can stand in for the instruction's result. If none can, the result is noted.
    fn earlier(&mut self, function: &Function, inst: &Inst, block: Block) -> Option<Value> {
        if matches!(inst.op.gives(), Gives::Nothing | Gives::Several) {
            return None;
        }
        let (types, result) = (&function.types, inst.result());
        if let View::Closure { captures: parts, .. } | View::List { cells: parts } = inst.view() {
            self.parts[result] = Some(parts.into());
        }
        let repeats = match inst.op {
            // An object is cheaper to load again than to hold a reference to.
            Op::Load { place, .. } => {
                !types[result].is_counted()
                    && holds("gvn/steady", (self.is_steady)(place.variable()))
            }
            op => holds("gvn/pure", op.is_pure()),
        };
        if !repeats {
            return None;
        }

        let fits =
            |new: Value, old: Value| holds("gvn/as-well-known", types[new].is_subtype(types[old]));
        if let Some(part) = self.part(function, inst).filter(|&part| fits(part, result)) {
            return Some(part);
        }
        if self.known.len() > self.most_known {
            self.known.clear();
        }
        let entry = self.known.entry((inst.op, inst.args.clone())).or_insert((result, block));
        if !holds("gvn/dominates", self.dominators.dominates(entry.1, block)) {
            *entry = (result, block);
        }
        if entry.0 != result && fits(entry.0, result) {
            _ = if inst.op.is_pure() { fired("gvn/repeat") } else { fired("gvn/reload") };
            return Some(entry.0);
        }
        if let Some(unchecked) = inst.narrowed().filter(|&unchecked| fits(result, unchecked)) {
            self.narrowed.entry(unchecked).or_default().push((result, block));
        }
        None
    }

    /// What the instruction takes out of something whose making is in sight.
    fn part(&self, function: &Function, inst: &Inst) -> Option<Value> {
        let nth = |whole: Value, position| self.parts[whole].as_ref()?.get(position).copied();
        match inst.view() {
            View::Capture { closure, position, .. } => {
                nth(closure, position as usize).filter(|_| fired("gvn/capture"))
            }
            View::Index { array, index } => {
                let position: usize = function.types[index].constant()?.try_into().ok()?;
                nth(array, position).filter(|_| fired("gvn/cell"))
            }
            _ => None,
        }
    }
}
