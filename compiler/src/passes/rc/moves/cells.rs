//! Puts the empty array in a cell early, and has the real `Update` go on from that version.
//!
//! It is legal when the cell has been read before, which shows that it exists:
//! - `same-cell`: by the very indices of the update.
//! - `read-dominates`: on every path.
//! - `index-unchanged`: an index in memory is the same only if nothing stores to it in between.
//!
//! Nothing else sees that version, unless the array is in a variable. Then:
//! - `array-unchanged`: nothing stores to the variable after the read.
//! - `array-not-read`: nothing reads it after the cell has been emptied.
//!
//! The cell of a second update can be emptied in front of the first when:
//! - `straight-on`: nothing else uses the version between the two.
//! - `same-depth`: the first does not lead through that cell.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::paths::{Meeting, Paths};
use crate::analysis::{Access, CallEffects, Point};
use crate::ir::{Function, Inst, Op, Place, Tag, Value, Values, View};
use crate::passes::probe::{fired, holds};

/// How many reads of an array are compared with an update, and how many updates in a row.
const TRIED: usize = 16;

/// Where an array comes from.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Root {
    Value(Value),
    Variable(Place, Option<Value>),
}

/// A row that has been read from an array.
struct Read {
    at: Point,
    array: Value,
    path: Values,
}

pub struct Clearing {
    early: Point,
    /// The update that is to go on from the new version, or the `Take` in front of it.
    user: Point,
    path: Values,
    update: Inst,
}

struct Planner<'a> {
    paths: &'a Paths<'a>,
    effects: &'a CallEffects,
    use_counts: SecondaryMap<Value, u32>,
    reads: FxHashMap<Root, Vec<Read>>,
}

pub fn plan(paths: &Paths, effects: &CallEffects) -> Vec<Clearing> {
    let types = &paths.flow.function.types;
    let is_row = |value: Value| types[value].tags().has(Tag::Array);
    let stores_row =
        |inst: &Inst| matches!(inst.view(), View::Update { value, .. } if is_row(value));
    if !paths.flow.function.insts().any(stores_row) {
        return Vec::new();
    }
    let use_counts = paths.flow.function.use_counts();
    let mut planner = Planner { paths, effects, use_counts, reads: FxHashMap::default() };
    let mut plan = Vec::new();
    for (at, inst) in paths.flow.insts() {
        if inst.op == Op::Index && is_row(inst.result()) {
            planner.note_read(at, inst.result());
        } else if stores_row(inst) && paths.may_repeat(at) {
            plan.extend(planner.clearing(at, inst));
        }
    }
    plan
}

impl Planner<'_> {
    /// The value without the checks that have narrowed it.
    fn bare(&self, value: Value) -> Value {
        let unchecked = |&value: &Value| self.paths.flow.source(value)?.1.narrowed();
        std::iter::successors(Some(value), unchecked).last().unwrap_or(value)
    }

    fn source(&self, value: Value) -> Option<(Point, &Inst)> {
        self.paths.flow.source(self.bare(value))
    }

    /// The read counts for each array on its way down.
    fn note_read(&mut self, at: Point, mut row: Value) {
        let mut path = Values::new();
        while let Some(View::Index { array, index }) = self.source(row).map(|it| it.1.view())
            && path.len() < TRIED
        {
            path.insert(0, index);
            row = self.bare(array);
            let loaded = self
                .source(row)
                .and_then(|(_, it)| Some(Root::Variable(it.op.place()?, it.boxed())));
            for root in [Root::Value(row)].into_iter().chain(loaded) {
                self.reads.entry(root).or_default().push(Read {
                    at,
                    array: row,
                    path: path.clone(),
                });
            }
        }
    }

    fn clearing(&self, at: Point, update: &Inst) -> Option<Clearing> {
        let View::Update { mut array, path, .. } = update.view() else { return None };
        let clearing = |early, user, read: &Read| Clearing {
            early,
            user,
            path: read.path.clone(),
            update: update.clone(),
        };

        if let Some((user, take)) = self.source(array)
            && let Op::Take { place, .. } = take.op
        {
            let read = self.read_of(Root::Variable(place, take.boxed()), path, user)?;
            let touches = |inst: &Inst, access: fn(_) -> _| {
                self.effects.may(inst.op, access(place.variable()))
            };
            let early = self.earliest(user, read, |inst| {
                !holds("moves/array-not-read", !touches(inst, Access::Read))
            })?;
            let is_write = |inst: &Inst| touches(inst, Access::Write);
            let unchanged = self.paths.none_between(self.source(read.array)?.0, user, is_write);
            return holds("moves/array-unchanged", unchanged).then(|| clearing(early, user, read));
        }

        let mut user = at;
        for _ in 0..TRIED {
            let bare = self.bare(array);
            if let Some(read) = self.read_of(Root::Value(bare), path, user) {
                let early = self
                    .earliest(user, read, |it| it.args.iter().any(|&it| self.bare(it) == bare))?;
                return self.paths.flow.has(array, early).then(|| clearing(early, user, read));
            }
            let (before, first) = self.paths.flow.source(array)?;
            let View::Update { array: older, path: its, .. } = first.view() else { return None };
            let goes_on = holds("moves/straight-on", self.use_counts[array] == 1)
                && holds("moves/same-depth", its.len() == path.len());
            (user, array) = goes_on.then_some((before, older))?;
        }
        None
    }

    fn earliest(&self, user: Point, read: &Read, needs: impl Fn(&Inst) -> bool) -> Option<Point> {
        let reading = &self.paths.flow.function.blocks[read.at.block].insts[read.at.position];
        self.paths.earliest(user, |inst| match needs(inst) || std::ptr::eq(inst, reading) {
            true => Meeting::Needs,
            false => Meeting::Nothing,
        })
    }

    fn read_of(&self, root: Root, path: &[Value], user: Point) -> Option<&Read> {
        self.reads.get(&root)?.iter().rev().take(TRIED).find(|read| {
            let mut pairs = read.path.iter().zip(path);
            read.path.len() == path.len()
                && holds("moves/read-dominates", self.paths.flow.dominates(read.at, user))
                && holds("moves/same-cell", pairs.all(|(&a, &b)| self.is_same(a, b, 4)))
        })
    }

    /// Without value numbering, or with an index in memory, the same index has two names.
    fn is_same(&self, first: Value, second: Value, depth: usize) -> bool {
        if self.bare(first) == self.bare(second) {
            return true;
        }
        let Some(((one, a), (other, b))) = self.source(first).zip(self.source(second)) else {
            return false;
        };
        let mut operands = a.args.iter().zip(&b.args);
        let is_alike =
            a.op == b.op && depth > 0 && operands.all(|(&a, &b)| self.is_same(a, b, depth - 1));
        let Op::Load { place, .. } = a.op else { return is_alike && a.op.is_pure() };
        let is_write = |inst: &Inst| self.effects.may(inst.op, Access::Write(place.variable()));
        let (above, below) = (one.min(other), one.max(other));
        is_alike
            && self.paths.flow.dominates(above, below)
            && holds("moves/index-unchanged", self.paths.none_between(above, below, is_write))
    }
}

pub fn apply(function: &mut Function, mut plan: Vec<Clearing>) -> Vec<(Point, Inst)> {
    // Of two in front of one update, the later goes on from the version that the earlier gives.
    plan.sort_by_key(|it| it.early);
    let mut added = Vec::new();
    for Clearing { early, user, path, update } in plan {
        let mut add = |function: &mut Function, op, args: &[Value]| {
            added.push_mut((early, function.inst(op, args, update.site))).1.results.first().copied()
        };
        let old = function.blocks[user.block].insts[user.position].clone();
        let array = match old.view() {
            View::Update { array, .. } => array,
            _ => add(function, old.op, &old.args).expect("it takes a value"),
        };
        if old.op.place().is_some() {
            function.types[array] = function.types[old.result()];
        }
        let empty = add(function, Op::Empty, &[]).expect("it gives one");
        let cleared = add(function, Op::Update, &[&[array, empty], &path[..]].concat())
            .expect("it gives one");
        match old.op.place() {
            Some(place) => {
                fired("moves/cell-in-variable");
                function.types[cleared] = function.types[array].restrict(Tag::Array);
                add(
                    function,
                    Op::Store { place, vacant: true },
                    &[&old.args[..], &[cleared]].concat(),
                );
            }
            None => {
                fired("moves/cell");
                let args = [&[cleared], &old.args[1..]].concat();
                function.blocks[user.block].insts[user.position].args = args.into();
            }
        }
    }
    added
}
