//! Value ranges: between which bounds each integer lies, and how it compares with others.
//!
//! An array stands for its length here. Each value is an exact sum of others, if no wrap can come
//! between, or else is only known by its interval. Branches, assertions, checks that have passed and
//! induction variables add *facts*, each of which says that a sum is not negative from some point on.

use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;
use thac_runtime::abi::MAX_CELLS;

use super::induction::Test;
use super::interval::Interval;
use super::{Flow, Induction, Linear, Loop, Point};
use crate::ir::{Arithmetic, Block, Comparison, Inst, Tag, Terminator, Value, View};

const LENGTHS: Interval = Interval::new(0, MAX_CELLS as i64);
/// A proof chains this many facts. It looks at the latest few about each value, and tries fewer.
const CHAINED: usize = 3;
const LOOKED_AT: usize = 24;
const TRIED: usize = 4;

pub struct Ranges<'a> {
    flow: &'a Flow<'a>,
    sums: SecondaryMap<Value, Option<Linear>>,
    intervals: SecondaryMap<Value, Option<Interval>>,
    /// In the order of their points.
    pub facts: Vec<(Point, Linear)>,
    /// The positions of those that mention each value.
    facts_about: SecondaryMap<Value, SmallVec<[u32; 4]>>,
    /// For each loop, how often it goes back to its header at the most.
    pub most_trips: Vec<Option<i128>>,
}

impl<'a> Ranges<'a> {
    pub fn new(flow: &'a Flow<'a>) -> Self {
        let (sums, intervals, facts, facts_about) = Default::default();
        let most_trips = vec![None; flow.loops.all.len()];
        let mut ranges = Self { flow, sums, intervals, facts, facts_about, most_trips };
        for block in flow.function.blocks.keys() {
            match flow.loops.headed_by(block) {
                Some(each) => _ = ranges.enter_loop(each),
                None => ranges.enter(block),
            }
            flow.insts_of(block).for_each(|(at, inst)| ranges.visit(at, inst));
        }
        ranges
    }

    /// What an integer, or the length of an array, is equal to.
    pub fn sum(&self, value: Value) -> Linear {
        let ty = self.flow.function.types[value];
        let constant = ty.constant().or(ty.length()).map(Linear::from);
        constant.or_else(|| self.sums[value].clone()).unwrap_or_else(|| value.into())
    }

    /// Where it lies, wherever it is used.
    pub fn interval(&self, value: Value) -> Interval {
        let is_array = self.flow.function.types[value].is(Tag::Array);
        self.intervals[value].unwrap_or(if is_array { LENGTHS } else { Interval::ANY })
    }

    /// Whether `left + gap <= right` is sure to hold at a point.
    pub fn proves(&self, at: Point, left: &Linear, gap: i64, right: &Linear) -> bool {
        right
            .plus(-1, left)
            .is_some_and(|it| self.least(at, &it, gap.into(), CHAINED) >= gap.into())
    }

    /// Whether an integer is sure not to be 0.
    pub fn proves_true(&self, at: Point, value: Value) -> bool {
        let conditions = self.flow.conditions(value, true);
        let is_proven = |&(left, comparison, right): &_| {
            let [left, right] = [left, right].map(|it| self.side(it));
            orders(comparison, &left, &right)
                .any(|(low, gap, high)| self.proves(at, low, gap, high))
        };
        !conditions.is_empty() && conditions.iter().all(is_proven)
    }

    fn side(&self, side: Option<Value>) -> Linear {
        side.map(|value| self.sum(value)).unwrap_or_default()
    }

    /// A lower bound of a sum. Taking a fact away leaves a sum that is no greater, and that may have
    /// a better one. The search ends once that is `enough`.
    fn least(&self, at: Point, sum: &Linear, enough: i128, chained: usize) -> i128 {
        let term = |&(value, factor): &_| self.interval(value).times(Interval::new(factor, factor));
        let mut best = sum.constant + sum.terms.iter().map(|it| term(it).low).sum::<i128>();
        for &(value, factor) in sum.terms.iter().filter(|_| chained > 0) {
            let about = &self.facts_about[value];
            let earlier = &about[..about.partition_point(|&it| self.facts[it as usize].0 <= at)];
            let latest = earlier.iter().rev().take(LOOKED_AT).map(|&it| &self.facts[it as usize]);
            let rests = latest.filter_map(|(from, fact)| {
                let theirs = fact.factor_of(value);
                let cancels = factor % theirs == 0 && factor / theirs > 0;
                (cancels && self.flow.dominates(*from, at))
                    .then(|| sum.plus(-factor / theirs, fact))?
            });
            for rest in rests.take(TRIED) {
                if best >= enough {
                    return best;
                }
                best = best.max(self.least(at, &rest, enough, chained - 1));
            }
        }
        best
    }

    /// Where a sum lies at a point. It looks no further once that is within `enough`.
    fn bounds(&self, at: Point, sum: &Linear, enough: Interval) -> Interval {
        let negated = Linear::default().plus(-1, sum).expect("it is no larger");
        let least = |sum, enough| self.least(at, sum, enough, CHAINED - 1);
        Interval { low: least(sum, enough.low), high: -least(&negated, -enough.high) }
    }

    fn tightest(&self, at: Point, sum: &Linear) -> Interval {
        self.bounds(at, sum, Interval::new(i64::MAX, i64::MIN))
    }

    fn interval_at(&self, at: Point, value: Value) -> Interval {
        self.tightest(at, &self.sum(value)).clamped()
    }

    /// A sum that wraps as one that does not, if they are sure to be equal.
    fn exact(&self, at: Point, sum: Option<Linear>) -> Option<Linear> {
        sum.filter(|sum| self.bounds(at, sum, Interval::ANY).fits())
    }

    /// Notes that `left + gap <= right`.
    fn learn(&mut self, from: Point, left: &Linear, gap: i64, right: &Linear) {
        let Some(fact) = right.plus(-1, left).and_then(|it| it.plus(-1, &gap.into())) else {
            return;
        };
        for &(value, _) in &fact.terms {
            self.facts_about[value].push(self.facts.len() as u32);
        }
        self.facts.push((from, fact));
    }

    fn assume(&mut self, from: Point, value: Value, truth: bool) {
        for (left, comparison, right) in self.flow.conditions(value, truth) {
            let [left, right] = [left, right].map(|it| self.side(it));
            for (low, gap, high) in orders(comparison, &left, &right) {
                if comparison != Comparison::NotEqual || self.proves(from, low, 0, high) {
                    self.learn(from, low, gap, high);
                }
            }
        }
    }

    fn enter(&mut self, block: Block) {
        let (flow, predecessors) = (self.flow, &self.flow.predecessors[block]);
        if let [from] = predecessors[..]
            && let Terminator::Branch(condition, [yes, _]) = flow.function.blocks[from].terminator
        {
            self.assume(Point { block, position: 0 }, condition, block == yes);
        }
        for (position, &param) in flow.function.blocks[block].params.iter().enumerate() {
            if flow.function.types[param].is(Tag::Int) {
                let given =
                    |&from| self.interval_at(flow.end_of(from), flow.passed(from, position));
                self.intervals[param] = predecessors.iter().map(given).reduce(Interval::hull);
            }
        }
    }

    /// A sum of values from outside a loop: what it is equal to, and where it lies.
    fn outside(&self, entry: Point, sum: &Linear) -> (Option<Linear>, Interval) {
        let exact = self.exact(entry, sum.substituted(|value| Some(self.sum(value))));
        let interval =
            exact.as_ref().map_or(Interval::ANY, |it| self.tightest(entry, it).clamped());
        (exact, interval)
    }

    /// If the loop ends before its counter can wrap, no induction variable gets further than so
    /// many steps take it.
    fn enter_loop(&mut self, each: &Loop) -> Option<()> {
        let (flow, induction) = (self.flow, Induction::new(self.flow, each));
        let (entry, top) =
            (flow.end_of(each.preheader?), Point { block: each.header, position: 0 });
        let Test { counter, recurrence, comparison, bound } = induction.test.as_ref()?;
        let [(first, start), (_, step), (end, bound)] =
            [&recurrence.start, &recurrence.step, bound].map(|it| self.outside(entry, it));
        let sign = comparison.direction(step.low as i64);
        if *comparison == Comparison::NotEqual {
            // It meets the bound if it starts on the near side and skips nothing.
            let (first, end) = (first?, end?);
            let [near, far] = if sign > 0 { [&first, &end] } else { [&end, &first] };
            (step == Interval::new(sign, sign) && self.proves(entry, near, 0, far)).then_some(())?;
            if flow.definition(*counter) == top {
                let own = Linear::from(*counter);
                let [near, far] = if sign > 0 { [&own, &end] } else { [&end, &own] };
                self.learn(top, near, 0, far);
            }
        }
        let [start, step, bound, any] =
            [start, step, bound, Interval::ANY].map(|it| it.times(Interval::new(sign, sign)));
        let last = bound.high - i128::from(!comparison.is_inclusive());
        (step.low > 0 && last + step.high <= any.high).then_some(())?;
        let trips = ((last - start.low).div_euclid(step.low) + 1).max(0);
        self.most_trips[each.id] = Some(trips);

        for (position, param) in flow.function.blocks[each.header].params.iter().enumerate() {
            let Some(recurrence) = induction.recurrences.get(param) else { continue };
            let (first, own) = (flow.passed(entry.block, position), Linear::from(*param));
            let step = self.outside(entry, &recurrence.step).1;
            let way = step.times(Interval { low: 0, high: trips });
            let reach = self.interval_at(entry, first).plus(way);
            if reach.fits() || param == counter {
                self.intervals[*param] = Some(reach.clamped());
                if step.low >= 0 {
                    self.learn(top, &self.sum(first), 0, &own);
                } else if step.high <= 0 {
                    self.learn(top, &own, 0, &self.sum(first));
                }
            }
        }
        Some(())
    }

    fn visit(&mut self, at: Point, inst: &Inst) {
        let (types, zero) = (&self.flow.function.types, Linear::default());
        let after = Point { position: at.position + 1, ..at };
        if let Some((index, length)) = inst.range_check() {
            self.learn(after, &zero, 0, &self.sum(index));
            self.learn(after, &self.sum(index), 1, &self.sum(length));
        }
        let is_known = |value: Value| types[value].is(Tag::Int) || types[value].is(Tag::Array);
        match inst.view() {
            View::Assert { value, .. } => self.assume(after, value, true),
            View::Allocate { size } | View::CheckSize { size } | View::Reserve { size, .. } => {
                self.learn(after, &zero, 0, &self.sum(size));
                self.learn(after, &self.sum(size), 0, &(MAX_CELLS as i64).into());
            }
            View::Len { array: same }
            | View::Filled { length: same, .. }
            | View::Iota { length: same, .. }
            | View::InRange { index: same, .. }
            | View::Pin { array: same }
            | View::Unpack { array: same }
            | View::Update { array: same, .. }
            | View::Assume { value: same, .. }
            | View::Expect { value: same, .. }
                if is_known(same) =>
            {
                self.sums[inst.result()] = Some(self.sum(same));
            }
            View::Select { yes, no, .. } => {
                let either = self.interval_at(at, yes).hull(self.interval_at(at, no));
                self.intervals[inst.result()] = Some(either);
            }
            view @ View::Arithmetic { operator, left, right } => {
                let result = inst.result();
                self.sums[result] = self.exact(at, Linear::of(&view, |it| Some(self.sum(it))));
                if self.sums[result].is_none() {
                    let [left, divisor] = [left, right].map(|it| self.interval_at(at, it));
                    self.intervals[result] = Some(left.apply(operator, divisor));
                    if operator == Arithmetic::Remainder && divisor.low >= 0 {
                        self.learn(after, &result.into(), 1, &self.sum(right));
                    }
                }
            }
            _ => {}
        }
    }
}

/// The ways in which a comparison can hold, each as `low + gap <= high`.
fn orders<'a>(
    comparison: Comparison,
    left: &'a Linear,
    right: &'a Linear,
) -> impl Iterator<Item = (&'a Linear, i64, &'a Linear)> {
    let gap = i64::from(!comparison.is_inclusive());
    let ways = [(1, (left, gap, right)), (-1, (right, gap, left))].into_iter();
    ways.filter_map(move |(sign, order)| (comparison.direction(sign) == sign).then_some(order))
}
