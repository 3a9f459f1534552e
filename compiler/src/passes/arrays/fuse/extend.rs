//! Fuses a generator with `><`, so that its cells are filled in at the end of the left array.
//!
//! That array is taken over before the loop. If the loop held another reference to it, each run
//! would copy it. So the loop may use no object from outside except the array itself, and only to
//! look at it, which it then does through the open array. That is legal when:
//! - `looks-while-open`: it looks only before `Filled`, which gives the array its new length.
//! - `same-cells`: if it reads a cell, the new cells are of a type that it expects there.
//! - `variable-untouched`: it touches no variable that may hold the array. One that lets go of it
//!   for the join now does so before the loop.

use rustc_hash::FxHashSet;

use super::Generator;
use crate::ir::{Arithmetic, Function, Inst, Op, Place, Substitution, Value, View};
use crate::passes::probe::{fired, holds};

pub fn extend(generator: &Generator, function: &mut Function, renames: &mut Substitution) -> bool {
    let &Generator { open, filled, size, other: left, .. } = generator;
    // In `a = a >< ...` with `a` in memory, the last step before the join is to take from `a`.
    let mut span: Vec<&Inst> = generator.span(function).collect();
    let takes =
        |it: &mut &Inst| matches!(it.op, Op::Take { place: Place::Global(_), assigned: true });
    let take = span.pop_if(takes).cloned();
    // To add an object in place, the runtime must see that it does not hold the array.
    if function.types[open].cell().may_hold_objects()
        || !only_looks(function, generator, &span, take.as_ref())
    {
        return false;
    }

    let joined = generator.user.result();
    function.types[open] = function.types[joined].widen();
    function.types[filled] = function.types[joined];
    let mut start = None;
    generator.rewrite(function, |function, block, mut inst| {
        if generator.is_opened_by(&inst) {
            start = Some(function.append(block, Op::Len, &[left], None.into()));
            function.blocks[block].insts.extend(take.clone());
            (inst.op, inst.args) = (Op::Reserve, [left, size][..].into());
        } else if inst.args.contains(&filled) {
            start = None;
            return renames.insert(joined, filled);
        } else if take.as_ref().is_some_and(|take| take.results == inst.results) {
            return;
        } else if let Some(start) = start {
            let mut behind = |offset| {
                function.append(
                    block,
                    Op::Arithmetic(Arithmetic::Add),
                    &[start, offset],
                    None.into(),
                )
            };
            inst.args = match inst.view() {
                View::Fill { open: array, index, value, .. } if array == open => {
                    [open, behind(index), value][..].into()
                }
                View::Filled { open: array, length } if array == open => {
                    [open, behind(length)][..].into()
                }
                _ => inst.args.iter().map(|&arg| if arg == left { open } else { arg }).collect(),
            };
        }
        function.blocks[block].insts.push(inst);
    });
    if take.is_some() { fired("fuse/extend-variable") } else { fired("fuse/extend") }
}

/// Whether the code holds no object from outside, and only looks at the left array.
fn only_looks(
    function: &Function,
    generator: &Generator,
    span: &[&Inst],
    take: Option<&Inst>,
) -> bool {
    let (types, left) = (&function.types, generator.other);
    let same_cells = types[generator.open].cell().is_subtype(types[left].cell());
    let (mut own, mut is_open) = (FxHashSet::default(), true);
    span.iter().all(|inst| {
        let is_object = |value: &Value| types[*value].is_counted();
        let looks = match inst.view() {
            View::Len { array } | View::Index { array, .. } if array == left => {
                holds("fuse/looks-while-open", is_open)
                    && (inst.op == Op::Len || holds("fuse/same-cells", same_cells))
            }
            _ => inst.args.iter().all(|arg| !is_object(arg) || own.contains(arg)),
        };
        own.extend(inst.results.iter().copied());
        is_open &= !inst.results.contains(&generator.filled);
        let touches = inst.op.place().is_some()
            && (take.is_some_and(|take| take.op.place() == inst.op.place())
                || inst.args.iter().chain(&inst.results).any(is_object));
        looks && holds("fuse/variable-untouched", !touches)
    })
}
