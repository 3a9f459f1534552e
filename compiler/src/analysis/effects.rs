//! What calls read and write: which may lead to an access, by themselves or through further calls.

use std::cell::RefCell;
use std::collections::hash_map::Entry;

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Effects, Func, Inst, Op, Place, Program, Site, Value, Variable};

/// Any box of a variable counts as that variable, since two may be one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Access {
    Read(Variable),
    Write(Variable),
    /// What its caller could see, apart from edges: a node, a trace, or a change to any variable
    /// that it has not made itself.
    Observable,
}

impl Access {
    pub fn of(op: Op) -> Option<Self> {
        let variable = op.place()?.variable();
        Some(if op.stored().is_some() { Self::Write(variable) } else { Self::Read(variable) })
    }

    /// Those among some instructions that are [`Self::Observable`] from outside of them.
    pub fn observable<'a>(insts: impl Iterator<Item = &'a Inst>) -> impl Iterator<Item = &'a Inst> {
        let mut own_boxes = FxHashSet::<Value>::default();
        insts.filter(move |inst| {
            own_boxes.extend((inst.op == Op::NewBox).then(|| inst.result()));
            match inst.op.place().filter(|_| inst.op.has(Effects::WRITES)) {
                Some(Place::Local(_)) => false,
                Some(_) => inst.boxed().is_none_or(|boxed| !own_boxes.contains(&boxed)),
                None => inst.op.has(Effects::MAKES_NODES | Effects::PRINTS),
            }
        })
    }
}

/// An instruction that makes an access.
pub type Witness = (Op, Option<Site>);

/// A function, or `None` for a module that is not known, which may be any that has an entry.
type Callee = Option<Func>;

#[derive(Default)]
pub struct CallEffects {
    direct: FxHashMap<Access, Vec<(Callee, Witness)>>,
    callers: SecondaryMap<Func, Vec<Callee>>,
    instantiating: Vec<Callee>,
    /// It is worked out for an access when that is first asked about.
    reach: RefCell<FxHashMap<Access, FxHashMap<Callee, Witness>>>,
}

impl CallEffects {
    pub fn new(program: &Program) -> Self {
        let mut effects = Self::default();
        for entry in program.modules.values().filter_map(|module| module.entry) {
            effects.callers[entry].push(None);
        }
        for (func, function) in program.live().filter(|&(func, _)| func != Func::MAIN) {
            let first = Access::observable(function.insts()).next();
            let accesses = function.insts().filter_map(|inst| Some((Access::of(inst.op)?, inst)));
            for (access, inst) in accesses.chain(first.map(|inst| (Access::Observable, inst))) {
                let witness = (inst.op, inst.site.expand());
                effects.direct.entry(access).or_default().push((Some(func), witness));
            }
            for inst in function.insts().filter(|inst| inst.op.is_call()) {
                match inst.op.callee() {
                    Some(callee) => effects.callers[callee].push(Some(func)),
                    None => effects.instantiating.push(Some(func)),
                }
            }
        }
        effects
    }

    /// Where a call may come to make an access. Any other operation has none.
    pub fn by_call(&self, op: Op, access: Access) -> Option<Witness> {
        op.is_call().then(|| self.by(op.callee(), access))?
    }

    /// Whether an operation may make an access to a variable, by itself or as a call.
    pub fn may(&self, op: Op, access: Access) -> bool {
        Access::of(op) == Some(access) || self.by_call(op, access).is_some()
    }

    fn by(&self, callee: Callee, access: Access) -> Option<Witness> {
        let mut known = self.reach.borrow_mut();
        let reach = known.entry(access).or_insert_with(|| {
            let mut reach = FxHashMap::default();
            let mut pending = self.direct.get(&access).cloned().unwrap_or_default();
            while let Some((callee, witness)) = pending.pop() {
                if let Entry::Vacant(place) = reach.entry(callee) {
                    place.insert(witness);
                    let callers = callee.map_or(&self.instantiating, |func| &self.callers[func]);
                    pending.extend(callers.iter().map(|&caller| (caller, witness)));
                }
            }
            reach
        });
        reach.get(&callee).copied()
    }
}
