//! Turns variables in memory into SSA values.
//!
//! It is legal when:
//! - `only-the-top-level`: a global is used by no module.
//! - `does-not-escape`: a box is only loaded from and stored to.

mod demote;
mod rename;
mod spill;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, SecondaryMap};

pub use demote::{demote_params, demote_uses};

use crate::ir::{Func, Function, Inst, Op, Place, Program, Value, Variable};
use crate::passes::probe::{fired, holds};
use crate::passes::scalar::simplify_cfg;

/// A variable that is being promoted.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Slot(u32);
cranelift_entity::entity_impl!(Slot);

#[derive(Default)]
struct Slots {
    of_box: SecondaryMap<Value, PackedOption<Slot>>,
    of_global: SecondaryMap<Variable, PackedOption<Slot>>,
    count: usize,
}

impl Slots {
    fn add(&mut self) -> PackedOption<Slot> {
        self.count += 1;
        Slot::new(self.count - 1).into()
    }

    fn of(&self, inst: &Inst) -> Option<Slot> {
        match inst.op.place() {
            Some(Place::Global(variable)) => self.of_global[variable].expand(),
            Some(Place::Boxed(_)) => self.of_box[inst.boxed()?].expand(),
            None if inst.op == Op::NewBox => self.of_box[inst.result()].expand(),
            Some(Place::Local(_)) | None => None,
        }
    }
}

pub fn mem2reg(program: &mut Program) -> bool {
    let mut globals = Some(private_globals(program));
    let mut changed = false;
    for function in program.functions.values_mut() {
        let mut slots = globals.take().unwrap_or_default();
        add_private_boxes(function, &mut slots);
        spill::spill(
            function,
            &slots,
            &mut program.variables,
            program.variation.thresholds.live_blocks,
        );
        changed |= promote(function, &slots);
    }
    changed
}

/// Promotes every box of one function that does not escape, however many there are.
pub fn promote_boxes(function: &mut Function) {
    let mut slots = Slots::default();
    add_private_boxes(function, &mut slots);
    promote(function, &slots);
}

fn promote(function: &mut Function, slots: &Slots) -> bool {
    if slots.count > 0 {
        rename::rename(function, slots);
        simplify_cfg(function);
    }
    slots.count > 0
}

/// The slots for the top level, which is the first function.
fn private_globals(program: &Program) -> Slots {
    let main = &program.functions[Func::MAIN];
    let mut extents = SecondaryMap::<Variable, Option<(usize, usize)>>::new();
    for (position, inst) in main.insts().enumerate() {
        if let Some(Place::Global(variable)) = inst.op.place() {
            extents[variable].get_or_insert((position, position)).1 = position;
        }
    }
    for place in program
        .live()
        .skip(1)
        .flat_map(|(_, function)| function.insts())
        .filter_map(|inst| inst.op.place())
    {
        if !holds("mem2reg/only-the-top-level", false) {
            extents[place.variable()] = None;
        }
    }
    // Thousands of values that are all alive at once would cost quadratic time.
    let thresholds = &program.variation.thresholds;
    let reach =
        if main.size() > thresholds.huge_function { thresholds.promoted_reach } else { usize::MAX };
    let mut slots = Slots::default();
    for (variable, extent) in extents.iter() {
        if extent.is_some_and(|(first, last)| last - first <= reach) {
            slots.of_global[variable] = slots.add();
            fired("mem2reg/global");
        }
    }
    slots
}

fn add_private_boxes(function: &Function, slots: &mut Slots) {
    let mut made = function.insts().filter(|inst| inst.op == Op::NewBox).peekable();
    if made.peek().is_none() {
        return;
    }
    let mut other_uses = function.use_counts();
    function.insts().filter_map(Inst::boxed).for_each(|boxed| other_uses[boxed] -= 1);
    for boxed in made.map(Inst::result) {
        if holds("mem2reg/does-not-escape", other_uses[boxed] == 0) {
            slots.of_box[boxed] = slots.add();
            fired("mem2reg/box");
        }
    }
}
