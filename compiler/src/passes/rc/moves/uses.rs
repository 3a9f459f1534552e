//! Which instructions may read or write a variable, by themselves or through the calls they make.

use std::cell::RefCell;

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use crate::ir::{Func, Inst, Op, Program, Variable};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Access {
    Read,
    Write,
}

/// The functions that may lead to an access, and whether an unknown module may.
#[derive(Default)]
struct Reach {
    functions: EntitySet<Func>,
    by_any_entry: bool,
}

#[derive(Default)]
pub struct Uses {
    direct: FxHashMap<(Variable, Access), Vec<Func>>,
    callers: SecondaryMap<Func, Vec<Func>>,
    /// The functions with an `Instantiate`, which may call any entry.
    instantiating: Vec<Func>,
    entries: SecondaryMap<Func, bool>,
    known: RefCell<FxHashMap<(Variable, Access), Reach>>,
}

fn access_of(op: Op) -> Option<(Variable, Access)> {
    Some((op.place()?.variable(), if op.stored().is_some() { Access::Write } else { Access::Read }))
}

impl Uses {
    pub fn new(program: &Program) -> Self {
        let mut uses = Self { entries: program.entries(), ..Self::default() };
        for (func, function) in program.live().filter(|&(func, _)| func != Func::MAIN) {
            for inst in function.insts() {
                let list = match (inst.op, access_of(inst.op)) {
                    (_, Some(access)) => uses.direct.entry(access).or_default(),
                    (Op::Call(callee), _) => &mut uses.callers[callee],
                    (Op::Instantiate(_), _) => &mut uses.instantiating,
                    _ => continue,
                };
                list.extend((list.last() != Some(&func)).then_some(func));
            }
        }
        uses
    }

    /// Any box of the variable counts, since two may be one.
    pub fn directly(inst: &Inst, variable: Variable, access: Access) -> bool {
        access_of(inst.op) == Some((variable, access))
    }

    pub fn by_call(&self, inst: &Inst, variable: Variable, access: Access) -> bool {
        if !inst.op.is_call() {
            return false;
        }
        let mut known = self.known.borrow_mut();
        let reach = known.entry((variable, access)).or_insert_with(|| self.reach(variable, access));
        if let Op::Call(callee) = inst.op {
            reach.functions.contains(callee)
        } else {
            reach.by_any_entry
        }
    }

    pub fn anyhow(&self, inst: &Inst, variable: Variable, access: Access) -> bool {
        Self::directly(inst, variable, access) || self.by_call(inst, variable, access)
    }

    fn reach(&self, variable: Variable, access: Access) -> Reach {
        let mut reach = Reach::default();
        let mut pending = self.direct.get(&(variable, access)).cloned().unwrap_or_default();
        while let Some(func) = pending.pop() {
            if reach.functions.insert(func) {
                pending.extend(&self.callers[func]);
                if self.entries[func] && !std::mem::replace(&mut reach.by_any_entry, true) {
                    pending.extend(&self.instantiating);
                }
            }
        }
        reach
    }
}
