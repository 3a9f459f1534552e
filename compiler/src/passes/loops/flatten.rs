//! Turns a `foreach` over an array whose leaves all lie at one known depth into nested counting
//! loops. Any other keeps its walk, which the runtime advances.
//!
//! It is legal when:
//! - `depth-is-known`: the array's type ends in leaves, and not at the depth where types give up.
//! - `only-arrays-above`: every cell above the leaves is an array.
//! - `own-loop`: `Advance` is not in the block that starts the walk. There it would have no loop of
//!   its own, since the body always leaves, and might stand in the header of another.

use cranelift_entity::packed_option::PackedOption;
use rustc_hash::FxHashMap;

use crate::ir::{
    Arithmetic, Block, Function, Op, Site, Substitution, Tag, Terminator, Type, Value, View, cfg,
};
use crate::passes::probe::{fired, holds};
use crate::passes::scalar::mem2reg;
use crate::passes::scalar::simplify_cfg;

struct Walk {
    header: Block,
    array: Value,
    depth: usize,
}

/// One of the nested loops: an array, and the index of the current cell in it.
#[derive(Clone, Copy)]
struct Level {
    array: Value,
    index: Value,
}

pub fn flatten(function: &mut Function) -> bool {
    let headers: Vec<Block> = walks(function).values().map(|walk| walk.header).collect();
    if headers.is_empty() {
        return false;
    }
    // What a loop carries from leaf to leaf has to pass through every level.
    mem2reg::demote_params(function, headers.into_iter());

    // An array that was such a value has another name now.
    let walks = walks(function);
    let predecessors = cfg::predecessors(function);
    let mut nests = FxHashMap::<Value, Vec<Level>>::default();
    let mut substitution = Substitution::default();
    for block in function.blocks.keys() {
        for inst in std::mem::take(&mut function.blocks[block].insts) {
            match inst.view() {
                View::Leaf { walk }
                    if let Some([.., last]) = nests.get(&walk).map(|it| &it[..]) =>
                {
                    let cell = [last.array, last.index];
                    let leaf = function.append(block, Op::Index, &cell, inst.site);
                    substitution.insert(inst.result(), leaf);
                }
                View::LeafIndex { depth, walk, fallback } if let Some(nest) = nests.get(&walk) => {
                    let index = nest.get(depth as usize).map_or(fallback, |level| level.index);
                    substitution.insert(inst.result(), index);
                }
                View::Advance { walk } if let Some(plan) = walks.get(&walk) => {
                    _ = if plan.depth == 1 {
                        fired("flatten/flat")
                    } else {
                        fired("flatten/nested")
                    };
                    nests.insert(walk, build(function, plan, &predecessors[block][1..], inst.site));
                }
                _ => function.blocks[block].insts.push(inst),
            }
        }
    }
    function.substitute(&mut substitution);
    simplify_cfg(function);
    mem2reg::promote_boxes(function);
    true
}

fn walks(function: &Function) -> FxHashMap<Value, Walk> {
    let (mut starts, mut walks) = (FxHashMap::default(), FxHashMap::default());
    for (block, data) in &function.blocks {
        for inst in &data.insts {
            if let View::Walk { array } = inst.view() {
                starts.extend(
                    depth(function.types[array]).map(|it| (inst.result(), (block, array, it))),
                );
            } else if let View::Advance { walk } = inst.view()
                && let Some(&(start, array, depth)) = starts.get(&walk)
                && holds("flatten/own-loop", start != block)
            {
                walks.insert(walk, Walk { header: block, array, depth });
            }
        }
    }
    walks
}

/// How deep the leaves of an array lie, if that is the same for all.
fn depth(array: Type) -> Option<usize> {
    let levels: Vec<_> = array.depths().0.collect();
    let (leaves, above) = levels.split_last()?;
    let uniform = holds("flatten/depth-is-known", !leaves.has(Tag::Array))
        && holds("flatten/only-arrays-above", above.iter().all(|tags| tags.within(Tag::Array)));
    uniform.then_some(levels.len())
}

/// Puts nested counting loops in the place of the walk's. Its header no longer has parameters.
fn build(
    function: &mut Function,
    walk: &Walk,
    latches: &[Block],
    site: PackedOption<Site>,
) -> Vec<Level> {
    let Terminator::Branch(_, [body, mut exit]) = function.blocks[walk.header].terminator else {
        unreachable!("a walk's header branches")
    };
    let emit =
        |function: &mut Function, block, op, args: &[Value]| function.append(block, op, args, site);
    let (mut levels, mut from, mut array) = (Vec::<Level>::new(), walk.header, walk.array);
    for _ in 0..walk.depth {
        if let Some(above) = levels.last() {
            array = emit(function, from, Op::Index, &[above.array, above.index]);
        }
        let [header, step] = [(); 2].map(|()| function.new_block());
        let index = function.add_param(header, Type::INT);
        let (zero, len) =
            (emit(function, from, Op::Int(0), &[]), emit(function, from, Op::Len, &[array]));
        function.jump(from, header, &[zero]);
        let more = emit(function, header, Op::Arithmetic(Arithmetic::Less), &[index, len]);
        let [inside, done] = function.branch(header, more);
        function.jump(done, exit, &[]);
        let one = emit(function, step, Op::Int(1), &[]);
        let next = emit(function, step, Op::Arithmetic(Arithmetic::Add), &[index, one]);
        function.jump(step, header, &[next]);
        levels.push(Level { array, index });
        (from, exit) = (inside, step);
    }
    function.jump(from, body, &[]);
    latches.iter().for_each(|&latch| function.jump(latch, exit, &[]));
    levels
}
