//! Partitioned append: lets the runtime put off the pushes of a loop that groups integers by a key, as in
//! `t[key] = t[key] >< [1]v`. On a large table each of those would miss the cache three times. Instead they
//! are partitioned by row, and each row grows once when the loop is left.
//!
//! That is legal for a table that the loop has [carried](super::carried), when:
//! - `integers`: its rows hold only integers, and the loop pushes nothing else.
//! - `rows-unseen`: the loop only measures its latest version, and pushes.
//! - `pushes-latest`: each push is to the latest version.
//!
//! It runs after the last inference, and leaves all types as they are.

use cranelift_entity::SecondaryMap;

use super::carried::{self, Carried, require};
use crate::analysis::Flow;
use crate::ir::{Block, Function, Inst, Op, Tag, Value, View};
use crate::passes::Limits;
use crate::passes::probe::{fired, holds};

/// Each table is followed through the whole loop, so a loop with more blocks is left alone.
const MOST_BLOCKS: usize = 400;

pub fn partition_appends(function: &mut Function, _: &mut Limits) -> bool {
    if !function.insts().any(|inst| inst.op == Op::Push(1)) {
        return false;
    }
    let flow = Flow::new(function);
    let nests: Vec<Vec<Block>> =
        flow.loops.all.iter().map(|it| flow.loops.nest(it).collect()).collect();

    // The outermost loop comes first, since the more pushes wait, the more it saves.
    let mut tables: Vec<(&[Block], Carried)> = Vec::new();
    let mut is_taken = SecondaryMap::<Value, bool>::new();
    for blocks in nests.iter().rev().filter(|blocks| blocks.len() <= MOST_BLOCKS) {
        for (position, &param) in function.blocks[blocks[0]].params.iter().enumerate() {
            if !is_taken[param]
                && let Some(table) = find(&flow, blocks, position)
            {
                table.versions.keys().for_each(|&version| is_taken[version] = true);
                tables.push((blocks, table));
            }
        }
    }
    tables.iter().for_each(|(blocks, table)| apply(function, blocks, table));
    !tables.is_empty()
}

fn find(flow: &Flow, blocks: &[Block], position: usize) -> Option<Carried> {
    let types = &flow.function.types;
    let table = types[flow.function.blocks[blocks[0]].params[position]];
    require(table.is(Tag::Array) && table.cell().is(Tag::Array))?;
    let mut pushes = false;
    let carried = carried::follow(flow, blocks, position, |versions, inst, latest| {
        let is_ours = |value: &Value| versions.contains_key(value);
        match inst.view() {
            View::Len { array } if array == latest => {}
            View::Push { array, path: [_], .. } if is_ours(&array) => {
                require(holds(
                    "partition_appends/integers",
                    !types[inst.result()].cell().has_tags(),
                ))?;
                require(holds("partition_appends/pushes-latest", array == latest))?;
                pushes = true;
                return Some(inst.result());
            }
            _ => require(holds("partition_appends/rows-unseen", !inst.args.iter().any(is_ours)))?,
        }
        Some(latest)
    })?;
    pushes.then_some(carried)
}

fn apply(function: &mut Function, blocks: &[Block], table: &Carried) {
    fired("partition_appends/table");
    // Running out of memory on the way out is blamed on a push.
    let mut site = None.into();
    for &block in blocks {
        for inst in &mut function.blocks[block].insts {
            if inst.op == Op::Push(1) && table.versions.contains_key(&inst.result()) {
                (inst.op, site) = (Op::PartitionedAppend, inst.site);
            }
        }
    }
    for (&exit, &latest) in &table.exits {
        function.blocks[exit].insts.insert(0, Inst::effect(Op::Drain, &[latest], site));
    }
}
