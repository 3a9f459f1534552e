//! Makes one operation of `t[i] = t[i] >< [1]v`, the way in which a ragged array grows. The row
//! then stays in its cell, and its count is left alone.
//!
//! Lowering puts `TakeCell`, `Append` and `PutCell` side by side for that. Merging them is legal
//! when:
//! - `only-stored`: the longer row has no other use.
//! - `same-index`, `same-array`: the row was read from the very cell that is taken. That read has
//!   also checked the indices.

use rustc_hash::FxHashMap;

use crate::ir::{Function, Inst, Op, Value, View};
use crate::passes::probe::{fired, holds};

/// For each result of `Index`, its array and its index.
type Cells = FxHashMap<Value, (Value, Value)>;

pub fn push(function: &mut Function) -> bool {
    if !function.insts().any(|inst| inst.op == Op::TakeCell) {
        return false;
    }
    let uses = function.use_counts();
    let read = |inst: &Inst| match inst.view() {
        View::Index { array, index } => Some((inst.result(), (array, index))),
        _ => None,
    };
    let reads: Cells = function.insts().filter_map(read).collect();
    let mut changed = false;
    for data in function.blocks.values_mut() {
        for inst in std::mem::take(&mut data.insts) {
            data.insts.push(inst);
            if let [.., take, append, put] = &data.insts[..]
                && let View::TakeCell { array, path } = take.view()
                && let View::Append { array: row, cells } = append.view()
                && put.op == Op::PutCell
                && holds("push/only-stored", uses[append.result()] == 1)
                && holds("push/same-array", root(row, path, &reads).is_some_and(|it| it == array))
            {
                let (op, args) = (Op::Push(path.len() as u32), [&[array], path, cells].concat());
                let push = Inst { op, args: args.into(), site: append.site, ..put.clone() };
                data.insts.splice(data.insts.len() - 3.., [push]);
                changed = fired("push/row");
            }
        }
    }
    changed
}

/// The array from which a row was read by this path.
fn root(row: Value, path: &[Value], reads: &Cells) -> Option<Value> {
    path.iter().rev().try_fold(row, |part, &index| {
        let &(array, read) = reads.get(&part)?;
        holds("push/same-index", read == index).then_some(array)
    })
}
