//! Lets a variable or a cell go of its array early, if the next thing that happens to it is a store.
//!
//! In `row = t[k]; row[i] = 1; t[k] = row;` the cell still holds the row when that is changed, so
//! it would be copied. This pass puts a store of nothing as far in front of the real store as it
//! can, if an edit or a call lies in between. It adds no checks that could fail.

mod cells;
mod paths;
mod variables;

use crate::analysis::{CallEffects, Point};
use crate::ir::{Function, Inst, Program};
use paths::Paths;

pub fn moves(program: &mut Program) -> bool {
    let (effects, mut changed) = (CallEffects::new(program), false);
    for (func, function) in &mut program.functions {
        if !function.insts().any(paths::is_edit_or_call) {
            continue;
        }
        let paths = Paths::new(func, function, program.variation.thresholds.moved_reach);
        let early_stores = variables::plan(&paths, &effects, &program.variables);
        let clearings = cells::plan(&paths, &effects);
        let mut added = variables::apply(function, early_stores, &mut program.variables);
        added.extend(cells::apply(function, clearings));
        changed |= !added.is_empty();
        insert(function, added);
    }
    changed
}

fn insert(function: &mut Function, mut added: Vec<(Point, Inst)>) {
    added.sort_by_key(|&(point, _)| point);
    for group in added.chunk_by(|a, b| a.0 == b.0).rev() {
        let Point { block, position } = group[0].0;
        function.blocks[block]
            .insts
            .splice(position..position, group.iter().map(|it| it.1.clone()));
    }
}
