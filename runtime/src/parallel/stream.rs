//! A parallel loop under `--stream`, where a shard runs only its share and nodes are just counted.
//!
//! All shards must divide the same loops, so nothing here may depend on a clock or on threads.

use super::{Loop, run_whole};
use crate::context::{Context, LoopCall};
use crate::graph::{MAX_NODES, Stream};
use crate::layout::Iterations;

#[inline(never)]
pub fn run(cx: &mut Context, call: LoopCall) {
    let (number, [start, bound, step]) = call.arguments();
    let (manifest, first_node) = (cx.setting.manifest, cx.graph.node_count());
    let shape = manifest.loops[number];
    let node_after = |done: u64| first_node.saturating_add(done.saturating_mul(shape.nodes as u64));
    let is_worth = |count: u64| {
        shape
            .cost
            .is_none_or(|cost| count >= (manifest.thresholds.divided_instructions / cost) as u64)
    };
    let all = Iterations::new(shape.comparison, start, bound, step);
    let iterations = all
        .filter(|it| shape.is_divisible && is_worth(it.count) && node_after(it.count) < MAX_NODES)
        .filter(|it| shape.is_skippable || it.count > 1 && stream(cx).is_sharded());

    // A loop that runs once does not keep those inside it from being divided.
    cx.loops.is_in_stream = all.is_none_or(|it| it.count > 1);
    match iterations {
        None => run_whole(cx, call),
        Some(iterations) => {
            let each = Loop { split: call.split(cx), shape };
            if !shape.is_skippable {
                let share = stream(cx).next_share();
                stream(cx).is_private = true;
                for block in share.iterations(iterations.count) {
                    cx.graph.resume_at(node_after(block.start));
                    each.run_all(cx, block, &mut []);
                }
                stream(cx).is_private = false;
            }
            cx.graph.resume_at(node_after(iterations.count));
            each.split.finish(cx, &[]);
        }
    }
    cx.loops.is_in_stream = false;
}

fn stream<'a>(cx: &'a mut Context) -> &'a mut Stream {
    cx.graph.stream().expect("no thread helps yet")
}
