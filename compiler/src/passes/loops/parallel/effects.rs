//! What an iteration may do, by itself or in the modules that it instantiates.
//!
//! It may read what is outside, compute with objects of its own, and make edges. Besides:
//! - `no-trace`: it prints nothing.
//! - `no-store`: it stores only to boxes that it has made.
//! - `calls-too`: the same holds of all that it may call, which also makes no nodes.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use crate::ir::{Effects, Func, Inst, Op, Place, Program, Serial, Site, Value};
use crate::passes::probe::holds;

/// Why a loop is serial, and where that shows.
pub type Why = (Serial, Option<Site>);

/// For each function, the first thing that it may do and an iteration may not.
pub struct Summaries {
    functions: SecondaryMap<Func, Option<Why>>,
    any_entry: Option<Why>,
}

/// `own_boxes` are those made in the same iteration, or in the same call.
pub fn forbidden(inst: &Inst, own_boxes: &FxHashSet<Value>) -> Option<Why> {
    let serial = match inst.op {
        Op::Store { place, .. } | Op::Take { place, .. } => {
            let is_own = inst.boxed().is_some_and(|boxed| own_boxes.contains(&boxed));
            (!holds("parallel/no-store", is_own)).then_some(Serial::Changes(Some(place.variable())))
        }
        op => (!holds("parallel/no-trace", !op.has(Effects::PRINTS))).then_some(Serial::Traces),
    };
    Some((serial?, inst.site.expand()))
}

pub fn boxes_made<'a>(insts: impl Iterator<Item = &'a Inst>) -> FxHashSet<Value> {
    insts.filter(|inst| inst.op == Op::NewBox).map(Inst::result).collect()
}

impl Summaries {
    pub fn new(program: &Program) -> Self {
        let (mut callers, mut instantiating) = (SecondaryMap::<Func, Vec<Func>>::new(), Vec::new());
        let mut pending = Vec::new();
        for (func, function) in program.live().filter(|&(func, _)| func != Func::MAIN) {
            let own_boxes = boxes_made(function.insts());
            let mut why = None;
            for inst in function.insts() {
                match inst.op {
                    Op::Call(callee) => callers[callee].push(func),
                    Op::Instantiate(_) => instantiating.push(func),
                    Op::Node => why = why.or(Some((Serial::Nodes, inst.site.expand()))),
                    op if matches!(op.place(), Some(Place::Local(_))) => {}
                    _ => why = why.or_else(|| forbidden(inst, &own_boxes)),
                }
            }
            pending.extend(why.map(|why| (func, why)));
        }

        let entries = program.entries();
        let mut summaries = Self { functions: SecondaryMap::new(), any_entry: None };
        while let Some((func, why)) = pending.pop() {
            if summaries.functions[func].is_none() {
                summaries.functions[func] = Some(why);
                pending.extend(callers[func].iter().map(|&caller| (caller, why)));
                if entries[func] && summaries.any_entry.is_none() {
                    summaries.any_entry = Some(why);
                    pending.extend(instantiating.iter().map(|&caller| (caller, why)));
                }
            }
        }
        summaries
    }

    pub fn of_call(&self, op: Op) -> Option<Why> {
        let why = match op {
            Op::Call(callee) => self.functions[callee],
            Op::Instantiate(_) => self.any_entry,
            _ => None,
        };
        why.filter(|_| !holds("parallel/calls-too", false))
    }
}
