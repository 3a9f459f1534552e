//! Runs a loop whose iterations are independent: on this thread while it is short, then on all.

mod stream;
mod team;

use std::ops::Range;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use team::{Member, Team};

use crate::context::{Context, LoopCall, SplitLoop};
use crate::graph::{Builder, MAX_NODES};
use crate::layout::{Iterations, LoopShape, thresholds};
use crate::system::budget::BUDGET;
use crate::system::threads::{self, lock};

/// Nodes and edges are added by one thread at a time, which takes about this long for each.
const NANOSECONDS_TO_ADD: f64 = 4.0;
/// About what a thread takes besides the temporaries of its iterations.
const THREAD_MEMORY: usize = 4 << 20;

/// What the first iterations have shown.
struct Pace {
    /// How many make a block.
    size: u64,
    /// How many cells are worth freezing.
    most_frozen: usize,
    /// The bytes that they have needed.
    memory: usize,
}

/// One run of one loop.
struct Loop<'v> {
    split: SplitLoop<'v>,
    shape: LoopShape,
}

#[inline]
pub fn run(cx: &mut Context, call: LoopCall) {
    if cx.setting.is_stream && !cx.loops.is_in_stream {
        return stream::run(cx, call);
    }
    run_whole(cx, call);
}

#[inline]
fn run_whole(cx: &mut Context, call: LoopCall) {
    let (manifest, is_alone) = (cx.setting.manifest, cx.setting.threads == Some(1));
    let (number, [start, bound, step]) = call.arguments();
    let shape = manifest.loops[number];
    let is_long = |count: u64| {
        let least = manifest.thresholds.timed_instructions;
        let is_short = shape.cost.is_some_and(|cost| count < (least / cost) as u64);
        count > 1 && (manifest.thresholds.trial_microseconds == 0 || !is_short)
    };
    if !is_alone
        && !cx.loops.is_inside
        && is_long(start.abs_diff(bound).saturating_add(1))
        && let Some(iterations) = Iterations::new(shape.comparison, start, bound, step)
        && !has_proved_short(cx, number, iterations.count)
    {
        return Loop { split: call.split(cx), shape }.run(cx, number, iterations.count);
    }
    call.run(cx);
}

fn trial() -> Duration {
    Duration::from_micros(thresholds().trial_microseconds as u64)
}

/// Looking at the clock costs as much as a short loop.
fn has_proved_short(cx: &mut Context, number: usize, count: u64) -> bool {
    let Some((runs @ 1.., most)) = cx.loops.short.get_mut(number) else { return false };
    *runs -= 1;
    count <= *most
}

impl Loop<'_> {
    #[inline(never)]
    fn run(self, cx: &mut Context, number: usize, count: u64) {
        let began = Instant::now();
        let mut sums = vec![0; self.shape.sums];
        self.run_all(cx, 0..count, &mut sums);
        if began.elapsed() < trial() {
            cx.loops.short.resize(cx.setting.manifest.loops.len(), (0, 0));
            cx.loops.short[number] = (100, count.saturating_mul(4));
        }
        self.split.finish(cx, &sums);
    }

    /// Runs ever larger blocks here, until their pace shows that the rest is worth threads.
    fn run_all(&self, cx: &mut Context, mut rest: Range<u64>, sums: &mut [i64]) {
        if trial().is_zero()
            && self.share_out(cx, &rest, Pace { size: 1, most_frozen: usize::MAX, memory: 0 }, sums)
        {
            return;
        }
        let (mut size, mut may_share, base) = (1, true, BUDGET.forget_peak());
        while !rest.is_empty() {
            let block = rest.start..rest.start + size.min(rest.end - rest.start);
            let (began, size_before) = (Instant::now(), cx.graph.size());
            self.split.run(cx, &block, sums);
            let (time, made) = (began.elapsed(), cx.graph.size() - size_before);
            rest.start = block.end;

            let left = time.as_secs_f64() * (rest.end - rest.start) as f64 / size as f64;
            let computes = time.as_nanos() as f64 > NANOSECONDS_TO_ADD * made as f64;
            size = next_size(size, time, 4);
            let least = thresholds().shared_microseconds as f64 * 1e-6;
            if may_share && (least == 0.0 || time > trial() && left > least && computes) {
                // Freezing an object takes some ten nanoseconds, which may be a tenth of the time.
                let memory = BUDGET.peak().saturating_sub(base);
                let pace = Pace { size, most_frozen: (left.max(1e-4) * 1e7) as usize, memory };
                if self.share_out(cx, &rest, pace, sums) {
                    return;
                }
                may_share = false;
            }
            size = if may_share { size } else { u64::MAX };
        }
    }

    /// Runs the iterations on all threads, unless it cannot. Its frame is large, and no recursion
    /// passes through it twice.
    #[inline(never)]
    fn share_out(&self, cx: &mut Context, all: &Range<u64>, pace: Pace, sums: &mut [i64]) -> bool {
        let Pace { size, most_frozen, memory } = pace;
        let threads = threads::count(cx.setting.threads);
        cx.setting.threads = Some(threads);
        let (manifest, count) = (cx.setting.manifest, all.end - all.start);
        let first_node = cx.graph.node_count();
        // A stack for recursion takes a third of what address space there is.
        let has_room = count.saturating_mul(self.shape.nodes as u64) < MAX_NODES - first_node
            && (manifest.recursive_frame == 0 || BUDGET.address_limit() == usize::MAX);
        let helpers = (threads as u64).min(count).saturating_sub(1) as usize;
        let helpers = helpers.min(BUDGET.left() / 2 / (memory + THREAD_MEMORY));
        let shared = (has_room && helpers > 0).then(|| self.split.share(cx, most_frozen));
        let Some(shared) = shared.flatten() else { return false };

        cx.graph.withdraw_thread();
        let graph = std::mem::replace(&mut cx.graph, Builder::relaying());
        let team = Arc::new(Team::new(all.clone(), 1 + helpers, graph));
        // These may be those of a serial loop around this one, and lead to nodes that are still to come.
        let earlier = std::mem::take(&mut cx.postponed);
        let (totals, postponed) = (Mutex::new(sums), Mutex::new(Vec::new()));
        let shape = self.shape;
        shared.run(cx, helpers, &|cx, split| {
            let (member, mut size) = (Member::new(team.clone()), size);
            let (relay, mut sums) = (member.clone(), vec![0; shape.sums]);
            cx.graph.relay_to(move |fragment| relay.deliver(Some(fragment)));
            cx.loops.is_inside = true;
            while let Some(block) = member.claim(size) {
                let began = Instant::now();
                cx.graph.resume_at(first_node + (block.start - all.start) * shape.nodes as u64);
                split.run(cx, &block, &mut sums);
                cx.graph.flush();
                member.deliver(None);
                if let Some(edge) = cx.postponed.take_first() {
                    lock(&postponed).push((block.start, edge));
                }
                if !trial().is_zero() {
                    size = next_size(block.end - block.start, began.elapsed(), 2);
                }
            }
            cx.loops.is_inside = false;
            lock(&totals).iter_mut().zip(sums).for_each(|(all, own)| *all = all.wrapping_add(own));
        });

        // The relay holds the team.
        cx.graph.relay_to(drop);
        std::mem::swap(&mut cx.graph, &mut lock(&team.graph));
        cx.graph.offer_thread(Some(threads));
        cx.postponed = earlier;
        if let Some(&(_, (to, from))) = lock(&postponed).iter().min() {
            cx.postponed.push(to, from);
        }
        true
    }
}

/// How many iterations make a block, if so many took this long.
fn next_size(size: u64, time: Duration, most_growth: u64) -> u64 {
    let fitting = size as f64 * thresholds().block_microseconds as f64 * 1e-6 / time.as_secs_f64();
    (fitting as u64).clamp(1, size.saturating_mul(most_growth))
}
