//! Cytron's construction of SSA form, by dominance frontiers.
//!
//! A load is replaced by the value last stored when:
//! - `as-well-known`: that value has no wider a type. Otherwise an `Assume` keeps what was known of
//!   the load, since checks may have been dropped for it.

use cranelift_entity::{EntityRef, SecondaryMap};
use smallvec::SmallVec;

use super::{Slot, Slots};
use crate::ir::cfg::{self, Dominators, Predecessors};
use crate::ir::{Block, Function, Op, Substitution, Tag, Terminator, Type, Value, Variable, View};
use crate::passes::probe::holds;

pub fn rename(function: &mut Function, slots: &Slots) {
    let predecessors = cfg::predecessors(function);
    let dominators = Dominators::new(function, &predecessors);
    let joins = place_params(function, slots, &predecessors, &dominators);

    let mut names = vec![None; slots.count];
    for (slot, variable) in function.insts().filter_map(|it| slots.of(it).zip(it.op.stored())) {
        names[slot.index()] = Some(variable).filter(|&it| it != Variable::UNNAMED);
    }

    let unset = function.inst(Op::Unit(Tag::Unset), &[], None.into());
    let mut current = vec![unset.result(); slots.count];
    let no_value = function.blocks[Block::ENTRY].insts.insert_mut(0, unset).result();
    // What to undo on leaving each block's part of the dominator tree.
    let mut overwritten: Vec<(Block, Slot, Value)> = Vec::new();
    let mut substitution = Substitution::default();

    for &block in &dominators.preorder {
        while let Some((_, slot, old)) =
            overwritten.pop_if(|&mut (by, ..)| !dominators.dominates(by, block))
        {
            current[slot.index()] = old;
        }
        let mut set = |current: &mut [Value], slot: Slot, value| {
            overwritten.push((block, slot, std::mem::replace(&mut current[slot.index()], value)));
        };
        for &slot in &joins[block] {
            let param = function.add_param(block, Type::ANY);
            function.names[param] = names[slot.index()].into();
            set(&mut current, slot, param);
        }
        let data = &mut function.blocks[block];
        data.insts.retain_mut(|inst| {
            let Some(slot) = slots.of(inst) else { return true };
            match inst.view() {
                View::NewBox {} => set(&mut current, slot, no_value),
                View::Store { value, .. } => set(&mut current, slot, value),
                _ => {
                    let (value, loaded) = (current[slot.index()], function.types[inst.result()]);
                    if !holds("mem2reg/as-well-known", function.types[value].is_subtype(loaded)) {
                        (inst.op, inst.args) = (Op::Assume(loaded.tags()), [value][..].into());
                        return true;
                    }
                    substitution.insert(inst.result(), value);
                }
            }
            false
        });
        if let Terminator::Jump(target, args) = &mut data.terminator {
            args.extend(joins[*target].iter().map(|slot| current[slot.index()]));
        }
    }
    function.substitute(&mut substitution);
}

/// For each block, the slots whose values meet there.
fn place_params(
    function: &Function,
    slots: &Slots,
    predecessors: &Predecessors,
    dominators: &Dominators,
) -> SecondaryMap<Block, Vec<Slot>> {
    let mut frontiers = SecondaryMap::<Block, SmallVec<[Block; 2]>>::new();
    let mut stores = vec![SmallVec::<[Block; 2]>::new(); slots.count];
    // A box does not exist above the block that makes it.
    let mut births = vec![Block::ENTRY; slots.count];
    // Whether some block reads the slot without having set it.
    let mut crosses = vec![false; slots.count];

    for (block, data) in &function.blocks {
        for &from in predecessors[block].iter().filter(|_| predecessors[block].len() > 1) {
            let mut runner = from;
            while runner != dominators.parent(block) && frontiers[runner].last() != Some(&block) {
                frontiers[runner].push(block);
                runner = dominators.parent(runner);
            }
        }
        for inst in &data.insts {
            let Some(slot) = slots.of(inst).map(Slot::index) else { continue };
            let set_here = stores[slot].last() == Some(&block);
            match inst.op {
                Op::NewBox => births[slot] = block,
                Op::Store { .. } if !set_here => stores[slot].push(block),
                _ => crosses[slot] |= !set_here,
            }
        }
    }

    let mut joins = SecondaryMap::<Block, Vec<Slot>>::new();
    for (index, mut pending) in stores.into_iter().enumerate().filter(|&(index, _)| crosses[index])
    {
        let (slot, birth) = (Slot::new(index), births[index]);
        while let Some(block) = pending.pop() {
            for &join in &frontiers[block] {
                if join != birth
                    && dominators.dominates(birth, join)
                    && joins[join].last() != Some(&slot)
                {
                    joins[join].push(slot);
                    pending.push(join);
                }
            }
        }
    }
    joins
}
