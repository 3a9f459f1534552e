//! Restores the form that passes expect of a function, after one has changed its control flow:
//! no unreachable block, no needless parameter or jump, and blocks in reverse postorder.
//!
//! It is legal when:
//! - `one-value`: a parameter that is replaced only ever gets one value, or itself.
//! - `unused`: a parameter that is dropped is at most passed on to others that are.
//! - `one-predecessor`: nothing else leads to a block that is merged into the one before it.

use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};

use crate::ir::cfg::{self, Predecessors};
use crate::ir::{Block, Function, Substitution, Terminator, Value};
use crate::passes::probe::{fired, holds};

pub fn simplify_cfg(function: &mut Function) -> bool {
    if function.blocks.len() == 1 {
        return false;
    }
    let reordered = reorder(function);
    let predecessors = cfg::predecessors(function);
    let mut substitution = Substitution::default();
    forward_params(function, &predecessors, &mut substitution);
    function.substitute(&mut substitution);
    let pruned = remove_unused_params(function, &predecessors);
    let merged = merge_chains(function, &predecessors) && reorder(function);
    reordered | pruned | merged
}

fn reorder(function: &mut Function) -> bool {
    let order = cfg::reverse_postorder(function);
    if order.iter().copied().eq(function.blocks.keys()) {
        return false;
    }
    let mut renumbered = vec![Block::ENTRY; function.blocks.len()];
    for (position, block) in order.iter().enumerate() {
        renumbered[block.index()] = Block::new(position);
    }
    function.blocks =
        order.iter().map(|&block| std::mem::take(&mut function.blocks[block])).collect();
    for target in function.blocks.values_mut().flat_map(|block| block.terminator.targets_mut()) {
        *target = renumbered[target.index()];
    }
    fired("simplify_cfg/reorder")
}

fn forward_params(
    function: &Function,
    predecessors: &Predecessors,
    substitution: &mut Substitution,
) {
    // A loop's parameter is found out only after those of the loops inside it.
    const SWEEPS: usize = 8;
    for _ in 0..SWEEPS {
        let mut changed = false;
        for (block, data) in function.blocks.iter().skip(1) {
            for (position, &param) in data.params.iter().enumerate() {
                if substitution.resolve(param) != param {
                    continue;
                }
                let given = predecessors[block]
                    .iter()
                    .map(|&from| function.blocks[from].terminator.args()[position]);
                let mut others =
                    given.map(|value| substitution.resolve(value)).filter(|&value| value != param);
                if let Some(first) = others.next()
                    && holds("simplify_cfg/one-value", others.all(|value| value == first))
                {
                    substitution.insert(param, first);
                    changed = fired("simplify_cfg/forward-parameter");
                }
            }
        }
        if !changed {
            break;
        }
    }
}

/// A parameter that is only passed on would keep an array alive, and force a copy of it.
fn remove_unused_params(function: &mut Function, predecessors: &Predecessors) -> bool {
    let mut positions = SecondaryMap::<Value, Option<(Block, usize)>>::new();
    for (block, data) in function.blocks.iter().skip(1) {
        for (position, &param) in data.params.iter().enumerate() {
            positions[param] = Some((block, position));
        }
    }
    let mut pending = Vec::new();
    for data in function.blocks.values() {
        let jumps = matches!(data.terminator, Terminator::Jump(..));
        let last = if jumps { &[] } else { data.terminator.args() };
        let uses = data.insts.iter().flat_map(|inst| &inst.args).chain(last);
        pending.extend(uses.filter(|&&value| positions[value].is_some()));
    }
    let mut used = EntitySet::new();
    while let Some(value) = pending.pop() {
        if let Some((block, position)) = positions[value]
            && used.insert(value)
        {
            let given = |&from: &Block| function.blocks[from].terminator.args()[position];
            pending.extend(predecessors[block].iter().map(given));
        }
    }
    retain_params(function, |param| !holds("simplify_cfg/unused", !used.contains(param)))
        && fired("simplify_cfg/drop-parameters")
}

/// Drops the parameters that are not wanted from every block but the entry, and from the jumps.
/// Gives whether there were any.
pub fn retain_params(function: &mut Function, wanted: impl Fn(Value) -> bool) -> bool {
    if function.blocks.values().skip(1).flat_map(|data| &data.params).all(|&param| wanted(param)) {
        return false;
    }
    for block in function.blocks.keys() {
        if let Terminator::Jump(target, args) = &mut function.blocks[block].terminator {
            let (target, mut args) = (*target, std::mem::take(args));
            let mut params = function.blocks[target].params.iter();
            args.retain(|_| params.next().is_some_and(|&param| wanted(param)));
            function.blocks[block].terminator = Terminator::Jump(target, args);
        }
    }
    for data in function.blocks.values_mut().skip(1) {
        data.params.retain(|&param| wanted(param));
    }
    true
}

fn merge_chains(function: &mut Function, predecessors: &Predecessors) -> bool {
    let mut merged = false;
    for block in function.blocks.keys() {
        while let Terminator::Jump(next, _) = function.blocks[block].terminator
            && holds("simplify_cfg/one-predecessor", predecessors[next].len() == 1)
            && function.blocks[next].params.is_empty()
        {
            let next = std::mem::take(&mut function.blocks[next]);
            function.blocks[block].insts.extend(next.insts);
            function.blocks[block].terminator = next.terminator;
            merged = fired("simplify_cfg/merge");
        }
    }
    merged
}
