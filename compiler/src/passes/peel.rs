//! Gives a small inner loop a copy of its first round, if it makes the same check in every round.
//! The check then fails in that copy or never, so value numbering takes it out of the loop, with
//! all that depends on it: `t[i]` in `t[i][j]`, or `(i + 1) % n`.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::{Budget, HUGE, promote, tidy};
use crate::ir::cfg::{self, Dominators, Loop, Loops};
use crate::ir::{Block, Exit, Function, Kind, Op, Place, Program, Value, VariableData};

const LARGEST: usize = 150;

pub fn peel(program: &mut Program, budget: &mut Budget) -> bool {
    let place = Place::Shared(
        program.variables.push(VariableData { name: "peeled".into(), kind: Kind::ANY }),
    );
    let changed = program
        .live_mut()
        .fold(false, |changed, function| peel_in(function, place, budget) | changed);
    changed && promote::promote(program)
}

fn peel_in(function: &mut Function, place: Place, budget: &mut Budget) -> bool {
    let predecessors = cfg::predecessors(function);
    let loops = Loops::new(function, &predecessors);
    if loops.all.is_empty() || function.size() > HUGE {
        return false;
    }
    let (dominators, homes) = (Dominators::new(function, &predecessors), function.homes());
    let loop_of = |value: Value| homes[value].expand().and_then(|home| loops.around(home).next());

    let mut worthwhile = |id: usize, each: &Loop| {
        let latches = &predecessors[each.header][1..];
        let always = each
            .blocks
            .iter()
            .filter(|&&block| latches.iter().all(|&latch| dominators.dominates(block, latch)));
        let repeats_a_check = always.flat_map(|&block| &function.blocks[block].insts).any(|inst| {
            let narrows_object = inst.op.narrows() && function.kinds[inst.results[0]].is_counted();
            let stays = narrows_object
                || inst.op == Op::Index
                || inst.op.may_fail(&function.kinds_of(&inst.args));
            inst.op.is_repeatable()
                && stays
                && inst.args.iter().all(|&arg| loop_of(arg) != Some(id))
        });
        let size = each.blocks.iter().map(|&block| function.blocks[block].size()).sum();
        each.innermost
            && each.preheader.is_some()
            && size <= LARGEST
            && repeats_a_check
            && budget.spend(size)
    };
    let chosen: Vec<bool> =
        loops.all.iter().enumerate().map(|(id, each)| worthwhile(id, each)).collect();
    if !chosen.contains(&true) {
        return false;
    }

    demote(function, place, |value, user| {
        loop_of(value).is_some_and(|id| chosen[id] && loops.around(user).next() != Some(id))
    });
    for (each, _) in loops.all.iter().zip(chosen).filter(|&(_, chosen)| chosen) {
        copy_first_round(function, each);
    }
    tidy::tidy(function);
    true
}

/// A value that leaves its loop is about to have two definitions. It goes through a variable, and
/// `promote` works out where they meet.
fn demote(function: &mut Function, place: Place, escapes: impl Fn(Value, Block) -> bool) {
    let mut shares = Vec::new();
    let mut variables = SecondaryMap::<Value, Option<Value>>::new();
    for block in function.blocks.keys() {
        let mut data = std::mem::take(&mut function.blocks[block]);
        let mut loads = Vec::new();
        for used in data.uses_mut().filter(|used| escapes(**used, block)) {
            let variable = *variables[*used].get_or_insert_with(|| {
                shares.push_mut(function.inst(Op::Share, &[], None.into())).results[0]
            });
            let load = function.inst(Op::Load { place, assigned: true }, &[variable], None.into());
            function.kinds[load.results[0]] = function.kinds[*used];
            *used = load.results[0];
            loads.push(load);
        }
        data.insts.splice(..0, loads);
        function.blocks[block] = data;
    }
    for block in function.blocks.keys() {
        let defined: Vec<Value> = function.blocks[block].definitions().collect();
        for (value, variable) in
            defined.into_iter().filter_map(|value| Some((value, variables[value]?)))
        {
            function.append_effect(
                block,
                Op::Store { place, vacant: false },
                &[variable, value],
                None.into(),
            );
        }
    }
    function.blocks[Block::ENTRY].insts.splice(..0, shares);
}

fn copy_first_round(function: &mut Function, each: &Loop) {
    let mut blocks: FxHashMap<Block, Block> =
        each.blocks.iter().map(|&block| (block, function.new_block())).collect();
    let mut values = FxHashMap::default();
    for value in each.blocks.iter().flat_map(|&block| function.blocks[block].definitions()) {
        values.insert(value, function.kinds.push(function.kinds[value]));
    }

    // The copy goes on to the loop through a block of its own, which is the loop's new preheader.
    let preheader = function.new_block();
    let kinds = function.kinds_of(&function.blocks[each.header].params);
    let args: Vec<Value> =
        kinds.into_iter().map(|kind| function.add_param(preheader, kind)).collect();
    function.jump(preheader, each.header, &args);
    let first_round = blocks[&each.header];
    let mut targets = blocks.clone();
    targets.insert(each.header, preheader);

    // Both versions leave by each exit, which therefore needs a block in front of it for each.
    for &block in &each.blocks {
        let Exit::Branch(condition, mut exits) = function.blocks[block].exit else { continue };
        for exit in exits.iter_mut().filter(|exit| !blocks.contains_key(exit)) {
            let [ours, copy] = [function.new_block(), function.new_block()];
            [ours, copy].into_iter().for_each(|edge| function.jump(edge, *exit, &[]));
            targets.insert(ours, copy);
            *exit = ours;
        }
        function.blocks[block].exit = Exit::Branch(condition, exits);
    }
    for (block, copy) in blocks.drain() {
        function.blocks[copy] = function.blocks[block]
            .renamed(|value| *values.get(&value).unwrap_or(&value), |target| targets[&target]);
    }
    let entry = each.preheader.expect("the loop was chosen for having one");
    function.blocks[entry].exit.targets_mut()[0] = first_round;
}
