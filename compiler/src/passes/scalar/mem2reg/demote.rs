//! Puts values back in boxes, for a pass that is about to change the paths that they take.
//! `promote_boxes` then works out where they meet.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashMap;

use crate::ir::{Block, Function, Inst, Op, Place, Terminator, Value, Variable};

/// The box of each value.
#[derive(Default)]
struct Boxes {
    of: SecondaryMap<Value, Option<Value>>,
    made: Vec<Inst>,
}

/// Only its name counts, since the box is gone again before anything else sees it.
fn place(function: &Function, value: Value) -> Place {
    Place::Boxed(function.names[value].expand().unwrap_or(Variable::UNNAMED))
}

impl Boxes {
    fn of(&mut self, function: &mut Function, value: Value) -> Value {
        *self.of[value].get_or_insert_with(|| {
            self.made.push_mut(function.inst(Op::NewBox, &[], None.into())).result()
        })
    }

    /// Has each use that is wanted load its value, at the start of its block.
    fn load(&mut self, function: &mut Function, is_wanted: impl Fn(Value, Block) -> bool) {
        for block in function.blocks.keys() {
            let mut data = std::mem::take(&mut function.blocks[block]);
            let mut loads = Vec::new();
            for used in data.uses_mut().filter(|used| is_wanted(**used, block)) {
                let (boxed, place) = (self.of(function, *used), place(function, *used));
                let load = function.inst(Op::Load { place, assigned: true }, &[boxed], None.into());
                function.types[load.result()] = function.types[*used];
                *used = loads.push_mut(load).result();
            }
            data.insts.splice(..0, loads);
            function.blocks[block] = data;
        }
    }

    /// Puts a value in the box of another, or its own, at the end of a block.
    fn store(&self, function: &mut Function, block: Block, owner: Value, value: Value) {
        if let Some(boxed) = self.of[owner] {
            let op = Op::Store { place: place(function, owner), vacant: false };
            function.append_effect(block, op, &[boxed, value], None.into());
        }
    }

    fn finish(self, function: &mut Function) {
        function.blocks[Block::ENTRY].insts.splice(..0, self.made);
    }
}

/// Leads through a box each use of a value in a block, other than its own, that is wanted.
pub fn demote_uses(function: &mut Function, is_wanted: impl Fn(Value, Block) -> bool) {
    let mut boxes = Boxes::default();
    boxes.load(function, is_wanted);
    for block in function.blocks.keys() {
        let defined: Vec<Value> = function.blocks[block].definitions().collect();
        defined.into_iter().for_each(|value| boxes.store(function, block, value, value));
    }
    boxes.finish(function);
}

/// Replaces the parameters of some blocks by boxes, which the jumps to them store to.
pub fn demote_params(function: &mut Function, blocks: impl Iterator<Item = Block>) {
    let take = |block: Block| (block, std::mem::take(&mut function.blocks[block].params));
    let params: FxHashMap<Block, Vec<Value>> = blocks.map(take).collect();
    let mut is_param = vec![false; function.types.len()];
    params.values().flatten().for_each(|param| is_param[param.index()] = true);

    let mut boxes = Boxes::default();
    boxes.load(function, |value, _| is_param[value.index()]);
    for block in function.blocks.keys() {
        if let Terminator::Jump(target, args) = &mut function.blocks[block].terminator
            && let Some(params) = params.get(target)
        {
            let passed = params.iter().zip(std::mem::take(args));
            passed.for_each(|(&param, arg)| boxes.store(function, block, param, arg));
        }
    }
    boxes.finish(function);
}
