//! What calls read and write: which may lead to an access, by themselves or through further calls.

use std::cell::{Cell, RefCell};

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Effects, Func, Inst, Op, Place, Program, Site, Value, Variable};

/// Any box of a variable counts as that variable, since two may be one.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Access {
    Read(Variable),
    Write(Variable),
}

impl Access {
    pub fn of(op: Op) -> Option<Self> {
        let variable = op.place()?.variable();
        Some(if op.stored().is_some() { Self::Write(variable) } else { Self::Read(variable) })
    }
}

/// Those among some instructions that code outside of them could notice, apart from edges: a node, a
/// trace, or a change to a variable that they have not made themselves.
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

/// An observable instruction.
pub type Witness = (Op, Option<Site>);

pub struct CallEffects {
    /// This stands for a module that is not known, which may be any that has an entry.
    unknown: Func,
    callers: SecondaryMap<Func, Vec<Func>>,
    direct: FxHashMap<Access, Vec<Func>>,
    /// The functions that may lead to an access, worked out when it is first asked about.
    reach: RefCell<FxHashMap<Access, EntitySet<Func>>>,
    /// How many more calls that may follow, so that thousands of variables take no quadratic time.
    steps_left: Cell<usize>,
    observed: SecondaryMap<Func, Option<Witness>>,
}

impl CallEffects {
    pub fn new(program: &Program) -> Self {
        let (unknown, mut pending) = (program.functions.next_key(), Vec::new());
        let (callers, direct, reach, observed) = Default::default();
        let steps_left = Cell::new(program.variation.thresholds.traced_calls);
        let mut effects = Self { unknown, callers, direct, reach, steps_left, observed };
        for entry in program.modules.values().filter_map(|module| module.entry) {
            effects.callers[entry].push(unknown);
        }
        for (func, function) in program.live().filter(|&(func, _)| func != Func::MAIN) {
            pending.extend(
                observable(function.insts()).next().map(|it| (func, (it.op, it.site.expand()))),
            );
            for inst in function.insts() {
                let list = match Access::of(inst.op) {
                    Some(access) => effects.direct.entry(access).or_default(),
                    None if inst.op.is_call() => {
                        &mut effects.callers[inst.op.callee().unwrap_or(unknown)]
                    }
                    None => continue,
                };
                list.extend((list.last() != Some(&func)).then_some(func));
            }
        }
        while let Some((func, witness)) = pending.pop() {
            if effects.observed[func].is_none() {
                effects.observed[func] = Some(witness);
                pending.extend(effects.callers[func].iter().map(|&caller| (caller, witness)));
            }
        }
        effects
    }

    fn callee(&self, op: Op) -> Option<Func> {
        op.is_call().then(|| op.callee().unwrap_or(self.unknown))
    }

    /// Something [`observable`] that a call may do.
    pub fn observed(&self, op: Op) -> Option<Witness> {
        self.observed[self.callee(op)?]
    }

    /// Whether an operation is a call that may lead to an access.
    pub fn by_call(&self, op: Op, access: Access) -> bool {
        let Some((callee, direct)) = self.callee(op).zip(self.direct.get(&access)) else {
            return false;
        };
        let mut known = self.reach.borrow_mut();
        if self.steps_left.get() > 0 && !known.contains_key(&access) {
            let (reach, mut pending) = (known.entry(access).or_default(), direct.clone());
            while let Some(func) = pending.pop() {
                pending.extend(
                    reach.insert(func).then_some(&self.callers[func]).into_iter().flatten(),
                );
                self.steps_left.update(|left| left.saturating_sub(1));
            }
        }
        known.get(&access).is_none_or(|reach| reach.contains(callee))
    }

    /// Whether an operation may make an access, by itself or as a call.
    pub fn may(&self, op: Op, access: Access) -> bool {
        Access::of(op) == Some(access) || self.by_call(op, access)
    }
}
