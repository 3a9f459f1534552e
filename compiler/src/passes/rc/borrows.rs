//! Borrow inference: decides whose reference keeps each value alive.
//!
//! A *borrowed* value, such as the row in `a[i][j]`, has no reference of its own. Its uses keep
//! what it was borrowed from alive instead, so the counts are left alone.
//!
//! The empty array, a capture, and what a parallel loop reads from outside never change, and are
//! always borrowed. Any other value that its
//! operation lends is borrowed when nothing consumes it, it is done with before its block ends,
//! and before any edit, which would find its lender shared and copy it. That is legal when:
//! - `no-store`: no store in between may free the lender.
//! - `no-call`: nor may a call.
//! - `closure-is-owned`: a closure is not borrowed, since its captures may outlast the block.

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use crate::analysis::Flow;
use crate::ir::{BlockData, Effects, Function, Gives, Inst, Op, Terminator, Value, Variable};
use crate::passes::probe::{fired, holds};
use crate::variation::Thresholds;

/// Whose reference keeps a value alive.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Owner {
    /// It is no object.
    #[default]
    Needless,
    Itself,
    Lender(Value),
    /// It keeps its own reference until the function returns.
    Frame,
    /// A global variable, or the runtime.
    Memory,
}

pub struct Owners(SecondaryMap<Value, Owner>);

impl std::ops::Index<Value> for Owners {
    type Output = Owner;
    fn index(&self, value: Value) -> &Owner {
        &self.0[value]
    }
}

impl Owners {
    pub fn infer(
        function: &Function,
        thresholds: &Thresholds,
        holds_objects: impl Fn(Variable) -> bool,
    ) -> Self {
        let lasting = lasting(function, thresholds);
        let (mut uses_left, frozen) = (function.use_counts(), frozen(function));
        let mut owners = Self(SecondaryMap::with_capacity(function.types.len()));
        for data in function.blocks.values() {
            for value in data.definitions().filter(|&value| function.types[value].is_counted()) {
                owners.0[value] = if lasting.contains(value) { Owner::Frame } else { Owner::Itself }
            }
            data.definitions()
                .filter(|&it| frozen.contains(it))
                .for_each(|it| owners.0[it] = Owner::Memory);
            for inst in borrowers(function, data, &mut uses_left, &holds_objects).iter().rev() {
                let root = inst.args.first().and_then(|&lender| owners.root(lender));
                if owners[inst.result()] != Owner::Frame {
                    owners.0[inst.result()] = root.map_or(Owner::Memory, Owner::Lender);
                    fired("borrows/borrow");
                }
            }
        }
        owners
    }

    /// The value that a use of this one keeps alive.
    pub fn root(&self, value: Value) -> Option<Value> {
        match self[value] {
            Owner::Itself => Some(value),
            Owner::Lender(root) => Some(root),
            Owner::Needless | Owner::Memory | Owner::Frame => None,
        }
    }

    /// The values that are released when the function returns.
    pub fn held_by_frame(&self) -> impl Iterator<Item = Value> {
        self.0.iter().filter(|&(_, &owner)| owner == Owner::Frame).map(|(value, _)| value)
    }
}

/// The objects that a parallel loop takes from outside, and their parts.
fn frozen(function: &Function) -> EntitySet<Value> {
    let mut frozen = EntitySet::new();
    for inst in function.insts().filter(|_| function.shape.is_some()) {
        let is_part = (inst.op == Op::Index || inst.op.narrows()) && frozen.contains(inst.args[0]);
        if (is_part || matches!(inst.op, Op::Outer(_)))
            && function.types[inst.result()].is_counted()
        {
            frozen.insert(inst.result());
        }
    }
    frozen
}

/// Liveness takes time in the product of the objects that are alive and the blocks that they are
/// alive in. In a huge function, those that are made once and used far away are left out of it.
fn lasting(function: &Function, thresholds: &Thresholds) -> EntitySet<Value> {
    let (mut lasting, far) = (EntitySet::new(), thresholds.released_reach);
    if function.blocks.len() <= far || function.size() <= thresholds.huge_function {
        return lasting;
    }
    let returns = |(_, data): &(_, &BlockData)| matches!(data.terminator, Terminator::Return(_));
    let ends: Vec<_> = function.blocks.iter().filter(returns).map(|(end, _)| end).collect();
    let flow = Flow::new(function);
    for (block, data) in &function.blocks {
        lasting.extend(data.uses().filter(|&value| {
            let home = flow.definition(value).block;
            function.types[value].is_counted()
                && block.index() > home.index() + far
                && !flow.loops.repeats(home)
                && ends.iter().all(|&end| flow.dominators.dominates(home, end))
        }));
    }
    // What is halfway through a change has to hand its one reference on.
    let is_halfway =
        |inst: &&Inst| matches!(inst.op, Op::Allocate | Op::Reserve | Op::TakeCell | Op::Pin);
    function.insts().filter(is_halfway).for_each(|inst| _ = lasting.remove(inst.result()));
    lasting
}

/// The instructions of a block whose results can be borrowed, last first.
fn borrowers<'a>(
    function: &Function,
    data: &'a BlockData,
    uses_left: &mut SecondaryMap<Value, u32>,
    holds_objects: impl Fn(Variable) -> bool,
) -> Vec<&'a Inst> {
    let is_counted = |value: Value| function.types[value].is_counted();
    // For each value, how many hazards lie beyond its last use in this block.
    let mut last_uses = FxHashMap::<Value, usize>::default();
    let (mut hazards, mut borrowers) = (0, Vec::new());
    for inst in data.insts.iter().rev() {
        let lends = matches!(inst.op.gives(), Gives::Borrowed | Gives::Narrowed)
            && is_counted(inst.result());
        let is_capture = matches!(inst.op, Op::Capture(..));
        let is_borrowed = lends
            && (is_capture
                || inst.op == Op::Empty
                || uses_left[inst.result()] == 0
                    && last_uses.get(&inst.result()).is_none_or(|&beyond| beyond == hazards));
        borrowers.extend(is_borrowed.then_some(inst));

        let moves = inst.op.narrows() && lends && !is_borrowed;
        if !moves && holds("borrows/closure-is-owned", !is_capture) {
            for (arg, _) in inst.operands().filter(|&(arg, it)| is_counted(arg) && !it.consumed) {
                uses_left[arg] -= 1;
                last_uses.entry(arg).or_insert(hazards);
            }
        }
        let stores = inst.op.has(Effects::WRITES)
            && inst.op.place().is_some_and(|place| holds_objects(place.variable()));
        let is_harmless = holds("borrows/no-store", !stores)
            && !inst.op.has(Effects::EDITS)
            && holds("borrows/no-call", !inst.op.is_call());
        hazards += usize::from(!is_harmless);
    }
    borrowers
}
