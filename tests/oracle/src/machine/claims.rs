//! Checks what the analyses of loops and ranges claim, whether or not any pass has relied on it.

use std::collections::HashMap;

use thac::internals::analysis::{Flow, Induction, Linear, Point, Ranges, Recurrence};
use thac::internals::ir::{Block, Function, Iterations, Tag, Type, Value};

use super::{Run, broken};

/// Those about one function.
pub struct Claims {
    /// For each integer and each array: its interval, and what it is equal to.
    values: Vec<Option<(i128, i128, Linear)>>,
    /// In the order of their points.
    facts: Vec<(Point, Linear)>,
    /// Each with the header of its loop.
    recurrences: HashMap<Value, (Block, Recurrence)>,
    /// By their headers.
    loops: HashMap<Block, LoopClaims>,
}

struct LoopClaims {
    latches: Vec<Block>,
    induction: Induction,
    most_trips: Option<i128>,
}

impl Claims {
    pub fn new(function: &Function) -> Self {
        let flow = Flow::new(function);
        let ranges = Ranges::new(&flow);
        let claim = |(value, ty): (Value, &Type)| {
            let interval =
                (ty.is(Tag::Int) || ty.is(Tag::Array)).then(|| ranges.interval(value))?;
            Some((interval.low, interval.high, ranges.sum(value)))
        };
        let values = function.types.iter().map(claim).collect();
        let (mut recurrences, mut loops) = (HashMap::new(), HashMap::new());
        for (each, &most_trips) in flow.loops.all.iter().zip(&ranges.most_trips) {
            let mut induction = Induction::new(&flow, each);
            let own = induction.recurrences.drain().map(|(value, it)| (value, (each.header, it)));
            recurrences.extend(own);
            let latches = each.latches.clone();
            loops.insert(each.header, LoopClaims { latches, induction, most_trips });
        }
        Self { values, facts: ranges.facts, recurrences, loops }
    }
}

/// What one call has computed, as far as claims are about it.
pub struct Ledger<'a> {
    claims: &'a Claims,
    /// Each integer, and the length that each array had.
    numbers: Vec<i64>,
    /// For each header, how often its loop has come back to it.
    trips: HashMap<Block, u64>,
    /// The facts from the current point on.
    ahead: &'a [(Point, Linear)],
}

impl<'a> Ledger<'a> {
    pub fn new(claims: &'a Claims) -> Self {
        let numbers = vec![0; claims.values.len()];
        Self { claims, numbers, trips: HashMap::new(), ahead: &claims.facts }
    }

    fn evaluate(&self, sum: &Linear) -> i128 {
        let term = |&(value, factor): &(Value, i64)| {
            i128::from(self.numbers[value.as_u32() as usize]) * i128::from(factor)
        };
        sum.constant + sum.terms.iter().map(term).sum::<i128>()
    }

    pub fn define(&mut self, value: Value, number: i64) -> Run<()> {
        self.numbers[value.as_u32() as usize] = number;
        if let Some((low, high, sum)) = &self.claims.values[value.as_u32() as usize]
            && !((*low..=*high).contains(&number.into()) && self.evaluate(sum) == number.into())
        {
            return broken(format!("{value} is {number}, and not {sum:?} in {low}..={high}"));
        }
        if let Some((header, Recurrence { start, step })) = self.claims.recurrences.get(&value) {
            let [start, step] = [start, step].map(|it| self.evaluate(it) as i64);
            if start.wrapping_add(step.wrapping_mul(self.trips[header] as i64)) != number {
                return broken(format!("{value} is {number}, and not from {start} by {step}"));
            }
        }
        Ok(())
    }

    /// Checks the facts that start to hold at a point. It has to see every point in turn.
    pub fn reach(&mut self, at: Point) -> Run<()> {
        while let [(from, fact), rest @ ..] = self.ahead
            && *from == at
        {
            if self.evaluate(fact) < 0 {
                return broken(format!("{fact:?} is negative in {}", at.block));
            }
            self.ahead = rest;
        }
        Ok(())
    }

    /// Follows an edge, and checks the trip counts of the loop that it closes or leaves.
    pub fn go(&mut self, from: Block, to: Block) -> Run<()> {
        let Claims { facts, loops, .. } = self.claims;
        self.ahead = &facts[facts.partition_point(|(at, _)| at.block < to)..];
        if let Some(each) = loops.get(&from)
            && let Some(counted) = &each.induction.counted
            && let Some(count) = self.count(each)
            && (to == counted.exit) != (self.trips[&from] == count)
        {
            return broken(format!("the loop of {from} does not end after {count} trips"));
        }
        let Some(each) = loops.get(&to) else { return Ok(()) };
        let trips = if each.latches.contains(&from) { self.trips[&to] + 1 } else { 0 };
        self.trips.insert(to, trips);
        match [self.count(each).map(i128::from), each.most_trips].into_iter().flatten().min() {
            Some(most) if most < trips.into() => {
                broken(format!("the loop of {to} makes more than {most} trips"))
            }
            _ => Ok(()),
        }
    }

    fn count(&self, each: &LoopClaims) -> Option<u64> {
        let test = each.induction.test.as_ref()?;
        let Recurrence { start, step } = &test.recurrence;
        let [start, bound, step] = [start, &test.bound, step].map(|it| self.evaluate(it) as i64);
        Some(Iterations::new(test.comparison, start, bound, step)?.count)
    }
}
