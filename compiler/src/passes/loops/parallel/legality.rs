//! Decides whether one loop is parallel. It must be counted, so that its iterations are known on entry.
//! An iteration may read what is outside, compute with objects of its own, and make edges. Besides:
//! - `no-trace`, `no-store`: it prints nothing, and stores only to boxes that it has made.
//! - `calls-too`: the same holds of all that it may call, which also makes no nodes.
//! - `only-the-test`: the header only computes, since it runs once more than the body.
//! - `one-way-out`: any other way out ends in an error.
//! - `only-reductions`: nothing passes from one iteration to the next, except induction variables
//!   and [`reductions`].
//! - `own-cell`, `distinct-cells`: of an array from outside that the loop changes, an iteration touches
//!   only the cell at one index, which differs in each.
//! - `plain-cells`: the cells that it fills are no objects, whose counts would be lost.
//! - `as-many-nodes`: each iteration makes the same number of nodes.
//! - `connects-old-nodes`: if it is fused with `<-`, no node is made before that is settled. An edge
//!   that has to be put off is then an error, so the order of the others does not matter.

use rustc_hash::FxHashSet;

use super::reductions;
use crate::analysis::{CallEffects, Counted, Flow, Induction, Loop, Recurrence, observable};
use crate::ir::{Block, Effects, Inst, LoopShape, Op, Place, Serial, Site, Value, View};
use crate::passes::probe::{fired, holds};
use crate::variation::Thresholds;

/// Why a loop is serial, and where that shows.
pub type Why = (Serial, Option<Site>);

pub struct Legality<'a> {
    pub flow: Flow<'a>,
    pub effects: &'a CallEffects,
    pub thresholds: Thresholds,
    pub is_main: bool,
    pub is_recursive: bool,
}

pub struct Plan {
    /// The header, and then the other blocks of the loop with those that fail, in order.
    pub blocks: Vec<Block>,
    pub latches: Vec<Block>,
    pub counted: Counted,
    /// For each parameter of the header, unless it is a sum.
    pub variables: Vec<Option<Recurrence>>,
    /// Whether code behind the loop may depend on an induction variable.
    pub needs_count: bool,
    pub shape: LoopShape,
    pub is_cheap: bool,
    writes_cells: bool,
}

impl Plan {
    pub fn note_features(&self) {
        _ = self.shape.sums > 0 && fired("parallel/with-sums");
        _ = self.shape.nodes > 0 && fired("parallel/with-nodes");
        _ = self.writes_cells && fired("parallel/with-cells");
        _ = self.needs_count && fired("parallel/with-count");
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

impl Legality<'_> {
    pub fn plan(&self, each: &Loop) -> Result<Plan, Why> {
        let (flow, function) = (&self.flow, self.flow.function);
        let (blocks, has_one_exit) = flow.region(each);
        let (insts, size) = (|| function.insts_in(&blocks), function.size_in(&blocks));
        require(size <= self.thresholds.parallel_loop, Serial::Large, None)?;
        self.isolation(&blocks)?;

        let (induction, header) = (Induction::new(flow, each), &function.blocks[each.header]);
        let variables: Vec<_> =
            header.params.iter().map(|it| induction.recurrences.get(it).cloned()).collect();
        for (position, &param) in header.params.iter().enumerate() {
            let is_tested = || header.insts.iter().any(|inst| inst.args.contains(&param));
            let is_private = variables[position].is_some()
                || induction.counted.is_none() && is_tested()
                || reductions::is_sum(function, &blocks, param);
            if !holds("parallel/only-reductions", is_private) {
                let name = function.names[param].expand();
                return Err((Serial::Changes(name), self.last_change(each, position)));
            }
        }
        let counted = induction.counted.clone().ok_or((Serial::Uncounted, None))?;
        require(holds("parallel/one-way-out", has_one_exit), Serial::Breaks, None)?;
        let is_test = holds("parallel/only-the-test", function.only_computes(each.header));
        require(is_test, Serial::Uncounted, None)?;
        let writes_cells = self.cells(&blocks, &induction)?;
        let nodes = self.nodes(each, &blocks, counted.exit)?;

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
        let cost = (each.children.is_empty() && !insts().any(is_open_ended)).then_some(size);
        let makes_edges = insts().any(|inst| inst.op.has(Effects::MAKES_EDGES | Effects::CALLS));
        let sums = variables.iter().filter(|it| it.is_none()).count();
        let is_divisible = !writes_cells && sums == 0;
        let is_skippable = is_divisible
            && nodes > 0
            && cost.is_some()
            && !makes_edges
            && !insts().any(|inst| function.may_fail(inst));
        let comparison = counted.test.comparison;
        let shape =
            LoopShape { comparison, outer: 0, sums, nodes, cost, is_divisible, is_skippable };

        let is_cheap = cost.is_some_and(|size| size < self.thresholds.cheap_iteration);
        let least = cost.map(|size| (self.thresholds.parallel_work / size) as u64);
        let is_tiny = counted.test.trips().zip(least).is_some_and(|(trips, least)| trips < least);
        let runs_once = self.is_main && each.parent.is_none();
        let helps_shards = is_divisible && (makes_edges || is_skippable && runs_once);
        require(!is_tiny && (!is_cheap || helps_shards), Serial::Cheap, None)?;

        let leaves = |&value: &Value| flow.users(value).iter().any(|it| !blocks.contains(it));
        let needs_count = header.definitions().filter(leaves).any(|value| {
            header
                .params
                .iter()
                .position(|&it| it == value)
                .is_none_or(|at| variables[at].is_some())
        });
        let latches = each.latches.clone();
        Ok(Plan { blocks, latches, counted, variables, needs_count, shape, is_cheap, writes_cells })
    }

    /// Checks that one iteration can observe nothing of another, apart from nodes and cells.
    fn isolation(&self, blocks: &[Block]) -> Result<(), Why> {
        let insts = || self.flow.function.insts_in(blocks);
        for inst in observable(insts()).filter(|inst| inst.op != Op::Node) {
            let is_waived = match inst.op.place() {
                Some(_) => holds("parallel/no-store", false),
                None => holds("parallel/no-trace", false),
            };
            require(is_waived, objection(inst.op), Some(inst))?;
        }
        for inst in insts() {
            require(!matches!(inst.op.place(), Some(Place::Local(_))), Serial::Large, None)?;
            require(!(self.is_recursive && inst.op.is_call()), Serial::Recursive, Some(inst))?;
            if let Some((op, site)) = self.effects.observed(inst.op)
                && !holds("parallel/calls-too", false)
            {
                return Err((objection(op), site));
            }
        }
        Ok(())
    }

    /// Where the value that a parameter gets for the next iteration is computed.
    fn last_change(&self, each: &Loop, position: usize) -> Option<Site> {
        let (flow, mut seen) = (&self.flow, FxHashSet::default());
        let mut pending: Vec<_> =
            each.latches.iter().map(|&it| flow.passed(it, position)).collect();
        while let Some(value) = pending.pop() {
            let block = flow.definition(value).block;
            match flow.source(value) {
                _ if flow.is_invariant(each, value) || !seen.insert(value) => {}
                Some((_, inst)) if inst.site.is_some() => return inst.site.expand(),
                Some((_, inst)) => pending.extend(&inst.args),
                None if block == each.header => {}
                None => {
                    let at =
                        flow.function.blocks[block].params.iter().position(|&it| it == value)?;
                    pending.extend(flow.predecessors[block].iter().map(|&it| flow.passed(it, at)));
                }
            }
        }
        None
    }

    /// Gives whether the loop writes to any cell from outside.
    fn cells(&self, blocks: &[Block], induction: &Induction) -> Result<bool, Why> {
        let function = self.flow.function;
        let is_outer = |value: Value| !blocks.contains(&self.flow.definition(value).block);
        let mut writes = false;
        for inst in function.insts_in(blocks) {
            if let View::StoreCell { index, pinned, .. } = inst.view()
                && is_outer(pinned)
                && !writes
            {
                let is_own = |other: &Inst| match other.view() {
                    View::StoreCell { index: its, .. } | View::LoadCell { index: its, .. } => {
                        holds("parallel/own-cell", its == index)
                    }
                    _ => true,
                };
                let step = induction.recurrences.get(&index).and_then(|it| it.step.as_constant());
                let differs = matches!(step, Some(1 | -1))
                    || induction.test.as_ref().is_some_and(|test| test.counter == index);
                // In a block that fails, `versioning` leaves the reads of those cells as they were.
                writes = holds("parallel/distinct-cells", differs)
                    && blocks.iter().all(|&block| !self.flow.fails(block))
                    && function.insts_in(blocks).all(is_own);
                require(writes, Serial::Changes(function.names[pinned].expand()), Some(inst))?;
            }
        }
        // Nothing can read the cell that a generator fills.
        for inst in function.insts_in(blocks) {
            if let View::Fill { open, value, .. } = inst.view()
                && is_outer(open)
            {
                writes = holds("parallel/plain-cells", !function.types[value].is_counted());
                require(writes, Serial::Objects, Some(inst))?;
            }
        }
        Ok(writes)
    }

    /// Gives how many each iteration makes.
    fn nodes(&self, each: &Loop, blocks: &[Block], exit: Block) -> Result<usize, Why> {
        let (flow, function, mut count) = (&self.flow, self.flow.function, 0);
        for &block in blocks {
            let runs_once =
                flow.loops.around(block).next() == Some(each.id) && flow.always_runs(each, block);
            for node in function.blocks[block].insts.iter().filter(|inst| inst.op == Op::Node) {
                require(holds("parallel/as-many-nodes", runs_once), Serial::Nodes, Some(node))?;
                count += 1;
            }
        }
        let is_fused = |inst: &&Inst| matches!(inst.op, Op::FusedConnect(_));
        if let Some(fused) = function.insts_in(&each.blocks).find(is_fused) {
            let ends = |inst: &&Inst| matches!(inst.op, Op::Settle(_) | Op::Node);
            let settles =
                function.blocks[exit].insts.iter().find(ends).is_some_and(|it| it.op != Op::Node);
            let is_legal = holds("parallel/connects-old-nodes", count == 0 && settles);
            require(is_legal, Serial::Fused, Some(fused))?;
        }
        Ok(count)
    }
}
