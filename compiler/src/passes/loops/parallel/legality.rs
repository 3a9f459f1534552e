//! Decides whether one loop is parallel. An iteration may read what is outside, compute with
//! objects of its own, and make edges. Besides:
//! - `no-trace`, `no-store`: it prints nothing, and stores only to boxes that it has made.
//! - `calls-too`: the same holds of all that it may call, which also makes no nodes.
//! - `fixed-bound`, `fixed-step`: its header compares a counter with a bound from outside, and each
//!   iteration adds the same step to the counter. So the iterations are known on entry.
//! - `only-the-test`: the header does nothing else, since it runs once more than the body.
//! - `one-way-out`: any other way out ends in an error.
//! - `only-sums`: nothing else passes from one iteration to the next, except [`reductions`].
//! - `own-cell`: of an array from outside that the loop fills or changes, an iteration touches only
//!   the cell at its counter.
//! - `plain-cells`: those cells are no objects, whose counts would be lost.
//! - `as-many-nodes`: each iteration makes the same number of nodes.
//! - `connects-old-nodes`: if it feeds `<-`, no node is made before that is settled. An edge that has
//!   to be put off is then an error, so the order of the others does not matter.

use rustc_hash::{FxHashMap, FxHashSet};
use thac_runtime::abi::{Comparison, LoopShape};

use super::reductions;
use crate::analysis::{Access, CallEffects, Flow, Loop};
use crate::ir::{
    Arithmetic, Block, Effects, Func, Function, Inst, Op, Place, Serial, Site, Terminator, Value,
    View,
};
use crate::passes::probe::{fired, holds};
use crate::variation::Thresholds;

/// A larger loop would have to be cut into partitions.
const LARGEST: usize = 3000;

/// Why a loop is serial, and where that shows.
pub type Why = (Serial, Option<Site>);

pub struct Legality<'a> {
    pub flow: Flow<'a>,
    effects: &'a CallEffects,
    children: FxHashMap<Option<usize>, Vec<usize>>,
    is_main: bool,
    is_recursive: bool,
    pub thresholds: Thresholds,
}

/// The counter, and what it starts from, goes up to, and goes by.
pub struct Counter {
    pub position: usize,
    pub bound: Value,
    /// With whether it is subtracted.
    pub step: (Value, bool),
    pub comparison: Comparison,
}

pub struct Plan {
    /// The header, and then the other blocks of the loop with those that fail, in order.
    pub blocks: Vec<Block>,
    pub preheader: Block,
    pub counter: Counter,
    pub shape: LoopShape,
    pub trips: Option<i64>,
    pub is_cheap: bool,
    writes_cells: bool,
}

impl Plan {
    pub fn note_features(&self) {
        _ = self.shape.sums > 0 && fired("parallel/with-sums");
        _ = self.shape.nodes > 0 && fired("parallel/with-nodes");
        _ = self.writes_cells && fired("parallel/with-cells");
    }
}

fn require(truth: bool, serial: Serial, inst: Option<&Inst>) -> Result<(), Why> {
    if truth { Ok(()) } else { Err((serial, inst.and_then(|inst| inst.site.expand()))) }
}

/// Why an observable operation keeps a loop serial.
fn objection(op: Op) -> Serial {
    match op.place() {
        Some(place) => Serial::Changes(Some(place.variable())),
        None if op == Op::Node => Serial::Nodes,
        None => Serial::Traces,
    }
}

impl<'a> Legality<'a> {
    pub fn new(
        function: &'a Function,
        effects: &'a CallEffects,
        func: Func,
        is_recursive: bool,
        thresholds: Thresholds,
    ) -> Self {
        let flow = Flow::new(function);
        let mut children = FxHashMap::<_, Vec<_>>::default();
        flow.loops
            .all
            .iter()
            .enumerate()
            .for_each(|(id, it)| children.entry(it.parent).or_default().push(id));
        let is_main = func == Func::MAIN;
        Self { flow, effects, children, is_main, is_recursive, thresholds }
    }

    /// The last in the text comes first.
    pub fn children(&self, parent: Option<usize>) -> &[usize] {
        self.children.get(&parent).map_or(&[], Vec::as_slice)
    }

    pub fn plan(&self, id: usize) -> Result<Plan, Why> {
        let (function, each) = (self.flow.function, &self.flow.loops.all[id]);
        let blocks = self.extent(each)?;
        let inside = function.definitions_in(&blocks);
        let insts = || function.insts_in(&blocks);
        self.isolation(&blocks)?;

        let counter = self.counter(each, &inside);
        let header = &function.blocks[each.header];
        for (position, &param) in header.params.iter().enumerate() {
            let is_counter = match &counter {
                Some(counter) => counter.position == position,
                None => header.insts.iter().any(|inst| inst.args.contains(&param)),
            };
            let is_private = is_counter || reductions::is_sum(function, &blocks, param);
            if !holds("parallel/only-sums", is_private) {
                return Err((
                    Serial::Changes(function.names[param].expand()),
                    self.last_change(each, &blocks, position),
                ));
            }
        }
        let (Some(counter), Some(preheader)) = (counter, each.preheader) else {
            return Err((Serial::Uncounted, None));
        };
        let leaves = blocks[1..].iter().flat_map(|&it| function.blocks[it].terminator.targets());
        let mut leaves =
            leaves.filter(|&it| *it != each.header && blocks.binary_search(it).is_err());
        require(holds("parallel/one-way-out", leaves.next().is_none()), Serial::Breaks, None)?;
        let stays =
            |value: Value| self.flow.users(value).iter().all(|it| blocks.binary_search(it).is_ok());
        let is_test =
            |inst: &Inst| inst.op.is_pure() && !function.may_fail(inst) && stays(inst.result());
        require(
            holds("parallel/only-the-test", header.insts.iter().all(is_test)),
            Serial::Uncounted,
            None,
        )?;

        let writes_cells = self.cells(&blocks, &inside, header.params[counter.position])?;
        let nodes = self.nodes(id, &blocks)?;
        let start = function.blocks[preheader].terminator.args()[counter.position];
        let [start, bound] = [start, counter.bound].map(|it| function.types[it].constant());
        let trips =
            start.zip(bound).map(|(start, bound)| bound.saturating_sub(start).saturating_abs());

        let has = |effects| insts().any(|inst| inst.op.has(effects));
        let has_results = writes_cells || header.params.len() > 1;
        // These take a time that the size of the code says nothing of.
        let is_open_ended = |inst: &Inst| {
            let on_arrays = inst.args.iter().any(|&arg| function.types[arg].is_counted());
            inst.op.has(Effects::CALLS | Effects::ALLOCATES | Effects::EDITS)
                || on_arrays
                    && matches!(
                        inst.op,
                        Op::Equal | Op::Connect | Op::ConnectWith { .. } | Op::ConnectSlice
                    )
        };
        let size = function.size_in(&blocks);
        let cost = (each.children.is_empty() && !insts().any(is_open_ended)).then_some(size);
        let makes_edges = has(Effects::MAKES_EDGES | Effects::CALLS);
        let shape = LoopShape {
            comparison: counter.comparison,
            outer: 0,
            sums: header.params.len() - 1,
            nodes,
            cost,
            is_divisible: !has_results,
            is_skippable: nodes > 0
                && cost.is_some()
                && !makes_edges
                && !has_results
                && !insts().any(|it| function.may_fail(it)),
        };

        let is_cheap = cost.is_some_and(|size| size < self.thresholds.cheap_iteration);
        let runs_once = self.is_main && each.parent.is_none();
        let is_tiny = cost
            .zip(trips)
            .is_some_and(|(size, trips)| trips < (self.thresholds.parallel_work / size) as i64);
        let helps_shards = shape.is_divisible && (makes_edges || shape.is_skippable && runs_once);
        require(!is_tiny && (!is_cheap || helps_shards), Serial::Cheap, None)?;
        Ok(Plan { blocks, preheader, counter, shape, trips, is_cheap, writes_cells })
    }

    /// Checks that one iteration can observe nothing of another, apart from nodes and cells.
    fn isolation(&self, blocks: &[Block]) -> Result<(), Why> {
        let insts = || self.flow.function.insts_in(blocks);
        for inst in Access::observable(insts()).filter(|inst| inst.op != Op::Node) {
            let is_waived = match inst.op.place() {
                Some(_) => holds("parallel/no-store", false),
                None => holds("parallel/no-trace", false),
            };
            require(is_waived, objection(inst.op), Some(inst))?;
        }
        for inst in insts() {
            require(!matches!(inst.op.place(), Some(Place::Local(_))), Serial::Large, None)?;
            require(!(self.is_recursive && inst.op.is_call()), Serial::Recursive, Some(inst))?;
            if let Some((op, site)) = self.effects.by_call(inst.op, Access::Observable)
                && !holds("parallel/calls-too", false)
            {
                return Err((objection(op), site));
            }
        }
        Ok(())
    }

    /// The blocks of the loop and of those inside it, and those beside it that end in an error.
    fn extent(&self, each: &Loop) -> Result<Vec<Block>, Why> {
        let blocks = &self.flow.function.blocks;
        let is_header = |block: Block| block == each.header;
        let (mut found, mut size) = (FxHashSet::from_iter([each.header]), 0);
        let mut pending: Vec<Block> = self.latches(each).collect();
        while let Some(block) = pending.pop() {
            if found.insert(block) {
                size += blocks[block].size();
                require(size <= LARGEST, Serial::Large, None)?;
                pending.extend(&self.flow.predecessors[block]);
            }
        }
        let mut all: Vec<Block> = found.iter().copied().collect();
        all.sort_unstable();
        let exits = all
            .iter()
            .filter(|&&it| !is_header(it))
            .flat_map(|&it| blocks[it].terminator.targets());
        let fails = |exit: &&Block| matches!(blocks[**exit].terminator, Terminator::Unreachable);
        let failing: Vec<Block> = exits.filter(fails).copied().collect();
        all.extend(failing);
        all.sort_unstable();
        Ok(all)
    }

    fn latches(&self, each: &Loop) -> impl Iterator<Item = Block> {
        self.flow.predecessors[each.header].iter().copied().filter(|&from| from >= each.header)
    }

    fn counter(&self, each: &Loop, inside: &FxHashSet<Value>) -> Option<Counter> {
        let (function, header) = (self.flow.function, &self.flow.function.blocks[each.header]);
        let Terminator::Branch(condition, [_, exit]) = header.terminator else { return None };
        let test = header.insts.iter().find(|inst| inst.results[..] == [condition])?;
        let View::Arithmetic { operator, left, right } = test.view() else { return None };
        let is_reversed = !header.params.contains(&left);
        let (left, bound) = if is_reversed { (right, left) } else { (left, right) };
        let comparison = match (operator, is_reversed) {
            (Arithmetic::Less, false) | (Arithmetic::Greater, true) => Comparison::Less,
            (Arithmetic::Greater, false) | (Arithmetic::Less, true) => Comparison::Greater,
            (Arithmetic::LessOrEqual, false) | (Arithmetic::GreaterOrEqual, true) => {
                Comparison::LessOrEqual
            }
            (Arithmetic::GreaterOrEqual, false) | (Arithmetic::LessOrEqual, true) => {
                Comparison::GreaterOrEqual
            }
            _ => return None,
        };
        let position = header.params.iter().position(|&param| param == left)?;
        let is_fixed =
            |value: Value| !inside.contains(&value) || function.types[value].constant().is_some();
        let step_at = |latch: Block| {
            let next = function.blocks[latch].terminator.args()[position];
            let adds = function.insts_in(&each.blocks).find(|inst| inst.results[..] == [next])?;
            match (adds.op, &adds.args[..]) {
                (Op::Arithmetic(Arithmetic::Add), &[from, by] | &[by, from]) if from == left => {
                    Some((by, false))
                }
                (Op::Arithmetic(Arithmetic::Subtract), &[from, by]) if from == left => {
                    Some((by, true))
                }
                _ => None,
            }
        };
        let step = step_at(self.latches(each).next()?)?;
        let is_counted =
            !self.flow.loops.around(exit).any(|it| self.flow.loops.all[it].header == each.header)
                && self.flow.users(condition) == [each.header]
                && holds("parallel/fixed-bound", is_fixed(bound))
                && holds(
                    "parallel/fixed-step",
                    is_fixed(step.0) && self.latches(each).all(|it| step_at(it) == Some(step)),
                );
        is_counted.then_some(Counter { position, bound, step, comparison })
    }

    /// Where the value that a parameter gets for the next iteration is computed.
    fn last_change(
        &self,
        each: &Loop,
        blocks: &[Block],
        position: usize,
    ) -> Option<crate::ir::Site> {
        let function = self.flow.function;
        let passed =
            |from: Block, position: usize| function.blocks[from].terminator.args()[position];
        let mut pending: Vec<Value> = self.latches(each).map(|it| passed(it, position)).collect();
        let mut seen = FxHashSet::default();
        while let Some(value) = pending.pop() {
            if !seen.insert(value) {
                continue;
            } else if let Some(inst) =
                function.insts_in(blocks).find(|it| it.results.contains(&value))
            {
                match inst.site.expand() {
                    Some(site) => return Some(site),
                    None => pending.extend(&inst.args),
                }
            }
            for &block in &blocks[1..] {
                let at = function.blocks[block].params.iter().position(|&param| param == value);
                pending.extend(at.into_iter().flat_map(|at| {
                    self.flow.predecessors[block].iter().map(move |&it| passed(it, at))
                }));
            }
        }
        None
    }

    /// Gives whether the loop writes to any cell from outside.
    fn cells(
        &self,
        blocks: &[Block],
        inside: &FxHashSet<Value>,
        counter: Value,
    ) -> Result<bool, Why> {
        let function = self.flow.function;
        let is_outer = |value: Value| !inside.contains(&value);
        let insts = || function.insts_in(blocks);
        let store = insts().find_map(|inst| match inst.view() {
            View::StoreCell { pinned, .. } if is_outer(pinned) => {
                Some((inst, function.names[pinned].expand()))
            }
            _ => None,
        });
        let mut writes = store.is_some();
        for inst in insts() {
            match (inst.view(), store) {
                (
                    View::StoreCell { index, .. } | View::LoadCell { index, .. },
                    Some((store, name)),
                ) => {
                    require(
                        holds("parallel/own-cell", index == counter),
                        Serial::Changes(name),
                        Some(store),
                    )?;
                }
                // Nothing can read the cell that a generator fills.
                (View::Fill { open, value, .. }, _) if is_outer(open) => {
                    let is_plain =
                        holds("parallel/plain-cells", !function.types[value].is_counted());
                    require(is_plain, Serial::Objects, Some(inst))?;
                    writes = true;
                }
                _ => {}
            }
        }
        Ok(writes)
    }

    /// Gives how many each iteration makes.
    fn nodes(&self, id: usize, blocks: &[Block]) -> Result<usize, Why> {
        let (function, each) = (self.flow.function, &self.flow.loops.all[id]);
        let mut count = 0;
        for &block in blocks {
            let runs_once = self.flow.loops.around(block).next() == Some(id)
                && self.latches(each).all(|latch| self.flow.dominators.dominates(block, latch));
            for node in function.blocks[block].insts.iter().filter(|inst| inst.op == Op::Node) {
                require(holds("parallel/as-many-nodes", runs_once), Serial::Nodes, Some(node))?;
                count += 1;
            }
        }
        if let Some(feed) =
            function.insts_in(&each.blocks).find(|inst| matches!(inst.op, Op::FusedConnect(_)))
        {
            let exit = function.blocks[each.header].terminator.targets()[1];
            let ends = |inst: &&Inst| matches!(inst.op, Op::Settle(_) | Op::Node);
            let settles =
                function.blocks[exit].insts.iter().find(ends).is_some_and(|it| it.op != Op::Node);
            require(
                holds("parallel/connects-old-nodes", count == 0 && settles),
                Serial::Fused,
                Some(feed),
            )?;
        }
        Ok(count)
    }
}
