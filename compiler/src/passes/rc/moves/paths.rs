//! What lies on the paths that lead to a store.
//!
//! Its early twin can go further back when:
//! - `store-follows`: every path from there comes to a store, or fails.

use rustc_hash::FxHashSet;

use crate::analysis::{Flow, Point};
use crate::ir::{Block, Effects, Func, Function, Inst};
use crate::passes::probe::holds;

/// How an instruction bears on the place that is to let go.
#[derive(PartialEq)]
pub enum Meeting {
    Nothing,
    /// The place must still have its value here.
    Needs,
    Overwrites,
}

pub struct Paths<'a> {
    pub flow: Flow<'a>,
    runs_once: bool,
    /// How many instructions one search looks at, so that the pass stays linear.
    reach: usize,
}

pub fn is_edit_or_call(inst: &Inst) -> bool {
    inst.op.has(Effects::EDITS | Effects::CALLS)
}

impl<'a> Paths<'a> {
    pub fn new(func: Func, function: &'a Function, reach: usize) -> Self {
        Self { flow: Flow::new(function), runs_once: func == Func::MAIN, reach }
    }

    /// One copy is no cliff.
    pub fn may_repeat(&self, point: Point) -> bool {
        !self.runs_once || self.flow.loops.repeats(point.block)
    }

    /// The blocks on the ways from one to another that it dominates, unless they are too many.
    fn blocks_between(&self, above: Block, below: Block) -> Option<FxHashSet<Block>> {
        let (mut between, mut pending, mut size) = (FxHashSet::default(), vec![below], 0);
        while let Some(block) = pending.pop() {
            for &from in &self.flow.predecessors[block] {
                if from != above && between.insert(from) {
                    size += self.flow.function.blocks[from].size();
                    pending.push(from);
                }
                if size > self.reach {
                    return None;
                }
            }
        }
        Some(between)
    }

    /// Whether no instruction on the ways from one point to another that it dominates is of a kind.
    pub fn none_between(
        &self,
        above: Point,
        below: Point,
        is_such: impl Fn(&Inst) -> bool,
    ) -> bool {
        let insts = |block: Block| &self.flow.function.blocks[block].insts;
        let is_free = |insts: &[Inst]| insts.len() <= self.reach && !insts.iter().any(&is_such);
        if above.block == below.block {
            return is_free(&insts(above.block)[above.position..below.position]);
        }
        is_free(&insts(above.block)[above.position..])
            && is_free(&insts(below.block)[..below.position])
            && self
                .blocks_between(above.block, below.block)
                .is_some_and(|between| between.into_iter().all(|block| is_free(insts(block))))
    }

    /// The earliest point from which the place's value is not needed before this store, if an edit
    /// or a call lies between the two.
    pub fn earliest(&self, store: Point, meet: impl Fn(&Inst) -> Meeting) -> Option<Point> {
        let (mut point, mut best, mut steps) = (store, None, 0);
        while steps < self.reach {
            let Some(position) = point.position.checked_sub(1) else {
                let Some((above, between)) = self.step_up(point.block, &meet) else { break };
                point = self.flow.end_of(above);
                let between: Vec<Block> = between.into_iter().collect();
                if best.is_some() || self.flow.function.insts_in(&between).any(is_edit_or_call) {
                    best = Some(point);
                }
                steps += 1 + self.flow.function.size_in(&between);
                continue;
            };
            let inst = &self.flow.function.blocks[point.block].insts[position];
            if meet(inst) != Meeting::Nothing {
                break;
            }
            (point.position, steps) = (position, steps + 1);
            if best.is_some() || is_edit_or_call(inst) {
                best = Some(point);
            }
        }
        best
    }

    /// The nearest block above this one in the same loop, and those in between, if the place's value
    /// is not needed from the end of that one on.
    fn step_up(
        &self,
        block: Block,
        meet: impl Fn(&Inst) -> Meeting,
    ) -> Option<(Block, FxHashSet<Block>)> {
        let parent = |&it: &Block| (it != Block::ENTRY).then(|| self.flow.dominators.parent(it));
        let depth = |it: Block| self.flow.loops.around(it).count();
        let mut chain = std::iter::successors(parent(&block), parent).take(self.reach);
        let above = chain.find(|&it| depth(it) <= depth(block))?;
        let between = self.blocks_between(above, block)?;
        let first_meeting = |it: Block| {
            let insts = &self.flow.function.blocks[it].insts;
            let unseen = (insts.len() > self.reach).then_some(Meeting::Needs);
            insts
                .iter()
                .take(self.reach)
                .map(&meet)
                .chain(unseen)
                .find(|it| *it != Meeting::Nothing)
        };
        let is_done = |it: Block| {
            first_meeting(it).map_or(self.flow.fails(it), |meeting| meeting == Meeting::Overwrites)
        };
        let inside = || between.iter().copied().filter(|&it| it != block);
        let targets =
            |it: Block| self.flow.function.blocks[it].terminator.targets().iter().copied();
        let mut ways_out = inside().chain([above]).flat_map(targets);
        let goes = inside().all(|it| first_meeting(it).is_none())
            && !between.contains(&block)
            && holds(
                "moves/store-follows",
                ways_out.all(|it| it == block || between.contains(&it) || is_done(it)),
            );
        goes.then_some((above, between))
    }
}
