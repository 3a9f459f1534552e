//! Does without the cells of `[n]node(...)`, an *iota*: they count up by one from the first node.
//!
//! The array is made apart from the loop, and `len`, indexing and `<-` compute what they need. If
//! nothing else uses it, it is never made. That is legal when:
//! - `counts-up`: the cell is the only node that an iteration makes, which lowering has seen.

use rustc_hash::FxHashMap;

use crate::ir::{Arithmetic, Function, Inst, Op, Substitution, Type, Value, View};
use crate::passes::probe::{fired, holds};

pub fn iota(function: &mut Function) -> bool {
    let mut sources = FxHashMap::default();
    let mut opens = Vec::new();
    for inst in function.insts() {
        match inst.view() {
            View::Node { .. } | View::Allocate { .. } => _ = sources.insert(inst.result(), inst.op),
            View::Fill { iota, open, value, .. }
                if (sources.get(&open), sources.get(&value))
                    == (Some(&Op::Allocate), Some(&Op::Node))
                    && holds("iota/counts-up", iota) =>
            {
                opens.push(open)
            }
            _ => {}
        }
    }
    if opens.is_empty() {
        return false;
    }
    opens.sort_unstable();

    // For each array, under both of its names, the first cell and the length.
    let (mut iotas, mut substitution) =
        (FxHashMap::<Value, [Value; 2]>::default(), Substitution::default());
    let add = Op::Arithmetic(Arithmetic::Add);
    for block in function.blocks.keys() {
        function.expand(block, |function, block, mut inst| {
            match inst.view() {
                View::Allocate { size } if opens.binary_search(&inst.result()).is_ok() => {
                    fired("iota/generator");
                    function.append_effect(block, Op::CheckSize, &[size], inst.site);
                    let first = function.append(block, Op::NodeCount, &[], None.into());
                    iotas.insert(inst.result(), [first, size]);
                    function.types[inst.result()] =
                        Type::iota().with_length(function.types[size].constant());
                    inst = Inst { op: Op::Iota, args: [first, size][..].into(), ..inst };
                }
                View::Fill { open, .. } if iotas.contains_key(&open) => return block,
                View::Filled { open, .. } if let Some(&iota) = iotas.get(&open) => {
                    iotas.insert(inst.result(), iota);
                    substitution.insert(inst.result(), open);
                    return block;
                }
                View::Len { array } if let Some(&[_, length]) = iotas.get(&array) => {
                    substitution.insert(inst.result(), length);
                    return block;
                }
                View::Index { array, index } if let Some(&[first, length]) = iotas.get(&array) => {
                    fired("iota/index");
                    let index = function.append(block, Op::InRange, &[index, length], inst.site);
                    inst = Inst { op: add, args: [first, index][..].into(), ..inst };
                }
                // Beyond the array's end the edge does not matter, for `Settle` will fail.
                View::FusedConnect { other, index, cell, .. }
                    if let Some(&[first, _]) = iotas.get(&other) =>
                {
                    inst.args = [
                        function.append(block, add, &[first, index], None.into()),
                        index,
                        cell,
                    ][..]
                        .into();
                }
                _ => {}
            }
            function.keep(block, inst)
        });
    }
    function.substitute(&mut substitution);
    true
}
