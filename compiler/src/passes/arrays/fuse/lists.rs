//! Fuses a list, whose cells are at hand, with `><` or `<-`.
//!
//! On the right of `><` that is always legal. `<-` becomes one `Connect` for each cell when:
//! - `same-length`, `only-leaves`: two lists have the same length, and neither holds an array, for
//!   an error about shapes describes the whole of both.
//! - `other-is-a-leaf`: or there is one list, and the other side is no array.
//!
//! The list itself goes when:
//! - `list-used-once`: nothing else uses it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::UseCounts;
use crate::ir::{Function, Inst, Op, Tag, Value, View};
use crate::passes::probe::{fired, holds};

type Lists = FxHashMap<Value, Vec<Value>>;

pub fn fuse(function: &mut Function, uses: &UseCounts) -> bool {
    let (mut lists, mut fused) = (Lists::default(), FxHashSet::default());
    for block in function.blocks.keys() {
        for inst in std::mem::take(&mut function.blocks[block].insts) {
            // A list of objects would hold them once more if it stayed, so it must be able to go.
            if let View::List { cells } = inst.view()
                && (uses[inst.result()] == 1
                    || cells.iter().all(|&cell| !function.types[cell].is_counted()))
            {
                lists.insert(inst.result(), cells.to_vec());
            }
            let replacement = match inst.view() {
                View::Concatenate { left, right } if let Some(cells) = lists.get(&right) => {
                    fired("fuse/append");
                    fused.insert(right);
                    let args = [&[left], &cells[..]].concat().into();
                    vec![Inst { op: Op::Append, args, ..inst }]
                }
                View::Connect { left, right }
                    if let Some(pairs) = pairs(function, &lists, left, right) =>
                {
                    fused.extend([left, right].into_iter().filter(|it| lists.contains_key(it)));
                    pairs.iter().map(|pair| Inst::effect(Op::Connect, pair, inst.site)).collect()
                }
                _ => {
                    function.keep(block, inst);
                    continue;
                }
            };
            function.blocks[block].insts.extend(replacement);
        }
    }
    let goes = |list: Value| fused.contains(&list) && holds("fuse/list-used-once", uses[list] == 1);
    for data in function.blocks.values_mut() {
        data.insts.retain(|inst| !(inst.op == Op::List && goes(inst.result())));
    }
    !fused.is_empty()
}

/// The two sides of each `Connect` that together stand for this one.
fn pairs(function: &Function, lists: &Lists, left: Value, right: Value) -> Option<Vec<[Value; 2]>> {
    let is_leaf = |&value: &Value| !function.types[value].tags().has(Tag::Array);
    match (lists.get(&left), lists.get(&right)) {
        (Some(left), Some(right))
            if holds("fuse/same-length", left.len() == right.len())
                && holds("fuse/only-leaves", left.iter().chain(right).all(is_leaf)) =>
        {
            fired("fuse/connect-lists");
            Some(left.iter().zip(right).map(|(&to, &from)| [to, from]).collect())
        }
        (Some(left), None) if holds("fuse/other-is-a-leaf", is_leaf(&right)) => {
            fired("fuse/connect-left-list");
            Some(left.iter().map(|&to| [to, right]).collect())
        }
        (None, Some(right)) if holds("fuse/other-is-a-leaf", is_leaf(&left)) => {
            fired("fuse/connect-right-list");
            Some(right.iter().map(|&from| [left, from]).collect())
        }
        _ => None,
    }
}
