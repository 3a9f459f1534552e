//! Loop versioning: makes `a[j] = v` and `t[i][j] = v` plain stores in a small inner loop.
//!
//! An `Update` may have to copy, so it gives a new array, and all that was known of the old one is
//! lost. This pass asks once, in front of the loop, whether the array and its row can be changed in
//! place. If so, the loop keeps one array and that row, and `peel` can take other rows out too. If
//! not, a copy of one iteration runs as before, which usually leaves the array unshared, and it
//! asks again.
//!
//! All versions of the array get one name, so an old one would change under whatever still uses
//! it. It is legal for an array that the loop has [carried](super::carried), when:
//! - `is-an-array`: the loop carries an array, and nothing else, in that parameter.
//! - `only-looked-at`: the loop only measures, indexes and updates it, and only measures and
//!   indexes its rows.
//! - `reads-latest`, `updates-latest`: each index and update is of the latest version.
//! - `same-row`: each update's row is the same in every iteration.
//! - `nothing-to-check`, `no-objects`: an update has no type to check, and no count to change.

use rustc_hash::FxHashMap;

use super::carried::{self, Versions, require};
use super::cloning;
use crate::analysis::{Flow, Loop};
use crate::ir::{Block, Function, Inst, Op, Tag, Type, Value, Values, View};
use crate::passes::Limits;
use crate::passes::probe::{fired, holds};

pub fn versioning(function: &mut Function, limits: &mut Limits) -> bool {
    cloning::rewrite_loops(function, limits, choose, change)
}

/// An array that a loop carries from one iteration to the next, and only looks at and updates.
struct Pinned {
    /// Its place among the header's parameters.
    position: usize,
    versions: Versions,
    /// The indices of each row that is updated.
    rows: Vec<Values>,
}

fn choose(flow: &Flow, each: &Loop) -> Option<Vec<Pinned>> {
    let positions = 0..flow.function.blocks[each.header].params.len();
    let all: Vec<_> = positions.filter_map(|position| Pinned::find(flow, each, position)).collect();
    (!all.is_empty()).then_some(all)
}

impl Pinned {
    fn find(flow: &Flow, each: &Loop, position: usize) -> Option<Self> {
        let (function, mut rows) = (flow.function, Vec::<Values>::new());
        let (types, first) = (&function.types, function.blocks[each.header].params[position]);
        require(holds("versioning/is-an-array", types[first].is(Tag::Array)))?;
        let carried = carried::follow(flow, &each.blocks, position, |versions, inst, latest| {
            let is_ours = |value: &Value| versions.contains_key(value);
            match inst.view() {
                View::Len { .. } => {}
                View::Index { array, .. } if is_ours(&array) => {
                    require(holds("versioning/reads-latest", versions[&array] == latest))?;
                    if types[inst.result()].is_counted() {
                        versions.insert(inst.result(), latest);
                    }
                }
                View::Update { array, value, path } if is_ours(&array) && !is_ours(&value) => {
                    let row = &path[..path.len() - 1];
                    require(holds("versioning/updates-latest", array == latest))?;
                    require(holds(
                        "versioning/same-row",
                        row.iter().all(|&it| cloning::is_settled(flow, it)),
                    ))?;
                    require(is_plain(types[inst.result()], &function.types_of(path)))?;
                    if !rows.iter().any(|known| known[..] == *row) {
                        rows.push(row.into());
                    }
                    return Some(inst.result());
                }
                _ => require(holds("versioning/only-looked-at", !inst.args.iter().any(is_ours)))?,
            }
            Some(latest)
        })?;
        (!rows.is_empty()).then_some(Self { position, versions: carried.versions, rows })
    }

    fn store_in_place(&self, function: &mut Function, each: &Loop, preheader: Block, array: Value) {
        let mut rows = FxHashMap::default();
        for path in &self.rows {
            let descend =
                |row, &index| function.append(preheader, Op::Index, &[row, index], None.into());
            rows.insert(&path[..], path.iter().fold(array, descend));
        }
        for &block in &each.blocks {
            let data = &mut function.blocks[block];
            for inst in &mut data.insts {
                match inst.view() {
                    View::Index { array, .. }
                        if self.versions.contains_key(&array)
                            && !function.types[inst.result()].is_counted() =>
                    {
                        fired("versioning/load");
                        inst.op = Op::LoadCell;
                    }
                    View::Update { value, path: path @ [row @ .., index], .. }
                        if self.versions.contains_key(&inst.result()) =>
                    {
                        _ = if row.is_empty() {
                            fired("versioning/store")
                        } else {
                            fired("versioning/store-in-row")
                        };
                        let op = Op::StoreCell(path.len() as u32);
                        *inst = Inst::effect(op, &[rows[row], *index, value, array], inst.site);
                    }
                    _ => {}
                }
            }
            let is_version = |value: &&mut Value| self.versions.get(value) == Some(value);
            data.uses_mut().filter(is_version).for_each(|version| *version = array);
        }
    }
}

/// Whether an update that gives an array of this type is a plain store.
fn is_plain(array: Type, path: &[Type]) -> bool {
    let cell = path.iter().try_fold(array, |row, index| {
        let is_checked = row.tags().single() == Some(Tag::Array) && index.is(Tag::Int);
        holds("versioning/nothing-to-check", is_checked).then(|| row.cell())
    });
    cell.is_some_and(|cell| holds("versioning/no-objects", !cell.is_counted()))
}

fn change(function: &mut Function, each: &Loop, preheader: Block, all: Vec<Pinned>) {
    let (guard, mut args) = cloning::interpose(function, preheader);
    let (slow, mut fast) = (function.new_block(), guard);
    let one_iteration = cloning::copy_iteration(function, each, guard);
    for pinned in &all {
        let array = &mut args[pinned.position];
        *array = function.append(guard, Op::Pin, &[*array], None.into());
        function.names[*array] =
            function.names[function.blocks[each.header].params[pinned.position]];
    }
    function.jump(slow, one_iteration, &args);
    for pinned in &all {
        for row in &pinned.rows {
            let asked = [&[args[pinned.position]], &row[..]].concat();
            let (is_unique, shared);
            is_unique = function.append(fast, Op::IsUnique, &asked, None.into());
            [fast, shared] = function.branch(fast, is_unique);
            function.jump(shared, slow, &[]);
        }
    }
    function.jump(fast, each.header, &args);
    for pinned in &all {
        pinned.store_in_place(function, each, fast, args[pinned.position]);
    }
}
