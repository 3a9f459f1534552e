//! Spills a wide function's rarely used variables to its frame.
//!
//! An SSA value costs time in every block that it is alive in: a parameter at each join, a release
//! on each way out. With thousands of variables and thousands of branches that is quadratic. A
//! *local* costs only where it is used.

use cranelift_entity::{EntityRef, PrimaryMap};

use super::Slots;
use crate::analysis::Loops;
use crate::ir::{
    Block, Function, Inst, Op, Place, Tag, Terminator, Type, Value, Variable, VariableData, View,
};
use crate::passes::probe::fired;

/// The blocks from a variable's first use to its last, and how much it is used.
#[derive(Clone, Copy)]
struct Extent {
    first: usize,
    last: usize,
    weight: usize,
}

pub fn spill(
    function: &mut Function,
    slots: &Slots,
    variables: &mut PrimaryMap<Variable, VariableData>,
    live_blocks: usize,
) {
    // No function that was written by hand comes near this. One that passes it is cut down further.
    let allowed = live_blocks + live_blocks * function.blocks.len() / 1500;
    if slots.count * function.blocks.len() <= allowed {
        return;
    }
    let mut extents: Vec<_> = extents(function, slots).into_iter().enumerate().collect();
    let cost = |extent: &Extent| extent.last.saturating_sub(extent.first);
    if extents.iter().map(|(_, extent)| cost(extent)).sum::<usize>() <= allowed {
        return;
    }

    extents.sort_by_key(|(_, extent)| 64 * cost(extent) / extent.weight.max(1));
    let (mut left, mut locals) = (allowed / 16, vec![None; slots.count]);
    for (slot, extent) in extents {
        match left.checked_sub(cost(&extent)) {
            Some(less) => left = less,
            None => {
                locals[slot] = Some(variables.push(VariableData { name: "".into(), ty: Type::ANY }))
            }
        }
    }
    fired("mem2reg/locals");
    make_local(function, slots, &locals, variables);
}

fn extents(function: &Function, slots: &Slots) -> Vec<Extent> {
    let loops = Loops::of(function);
    let mut extents = vec![Extent { first: usize::MAX, last: 0, weight: 0 }; slots.count];
    for (block, data) in &function.blocks {
        let weight = 8_usize.pow(loops.around(block).take(4).count() as u32);
        for (inst, slot) in data.insts.iter().filter_map(|inst| Some((inst, slots.of(inst)?))) {
            let extent = &mut extents[slot.index()];
            extent.first = extent.first.min(block.index());
            extent.weight += weight * usize::from(inst.op != Op::NewBox);
            // A variable from outside a loop is alive all through it.
            let outside = |&id: &usize| loops.all[id].header.index() > extent.first;
            let end =
                loops.around(block).take_while(outside).map(|id| loops.all[id].last.index()).max();
            extent.last = extent.last.max(end.unwrap_or(0)).max(block.index());
        }
    }
    extents
}

/// A local has no value when its function starts, and lets go of its value when that returns.
fn make_local(
    function: &mut Function,
    slots: &Slots,
    locals: &[Option<Variable>],
    variables: &mut PrimaryMap<Variable, VariableData>,
) {
    let no_value = function.inst(Op::Unit(Tag::Unset), &[], None.into());
    let unset = no_value.result();
    let store = |local, vacant, value: Value| {
        Inst::effect(Op::Store { place: Place::Local(local), vacant }, &[value], None.into())
    };
    for data in function.blocks.values_mut() {
        for inst in &mut data.insts {
            let Some(local) = slots.of(inst).and_then(|slot| locals[slot.index()]) else {
                continue;
            };
            if let Some(old) = inst.op.place() {
                variables[local].name = variables[old.variable()].name.clone();
            }
            let place = Place::Local(local);
            let reading = |op| Inst { op, args: Default::default(), ..inst.clone() };
            *inst = match inst.view() {
                View::Load { assigned, .. } => reading(Op::Load { place, assigned }),
                View::Take { assigned, .. } => reading(Op::Take { place, assigned }),
                View::Store { vacant, value, .. } => store(local, vacant, value),
                _ => store(local, false, unset),
            };
        }
        if let Terminator::Return(_) = data.terminator {
            data.insts.extend(locals.iter().flatten().map(|&local| store(local, false, unset)));
        }
    }
    let fresh = locals.iter().flatten().map(|&local| store(local, true, unset));
    function.blocks[Block::ENTRY].insts.splice(..0, [no_value].into_iter().chain(fresh));
}
