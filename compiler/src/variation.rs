//! The sizes at which the compiler changes its ways, and how tests vary it.
//!
//! Small programs cross no threshold, and one pass hides from the next what it has cleaned up. So
//! tests make thresholds tiny, with the hidden `--tiny`, and leave passes out, with `--skip`.

use thac_runtime::abi;

thac_runtime::thresholds! {
    #![derive(Clone, Copy)]
    /// A larger function is taken for machine-written. No pass grows it, or takes quadratic time on it.
    huge_function = 20_000, 30;
    /// How many instructions the passes that copy code may add, at the least.
    growth_budget = 10_000, 20;
    /// How often the passes that uncover types and modules are repeated.
    rounds = 8, 1;

    /// The largest callee that is inlined anywhere.
    inlined_anywhere = 40, 0;
    inlined_in_loop = 200, 0;
    inlined_at_only_call = 1000, 0;
    /// A larger caller takes in nothing more, except in its loops.
    full_caller = 2000, 20;
    /// How many copies a function gets for the types of its arguments.
    specialised_copies = 6, 1;

    /// How many blocks all variables together may be alive in, before some are spilled.
    live_blocks = 100_000, 0;
    /// In a huge function, a global whose uses lie further apart stays in memory.
    promoted_reach = 400, 8;
    /// In a huge function, an object that is used this many blocks later lives until the end.
    released_reach = 200, 1;
    /// In a huge function, how many values are remembered for reuse.
    numbered_values = 1000, 3;
    /// How many calls are followed to find what reads and writes variables. Then any call may.
    traced_calls = 1 << 20, 1;
    /// How many instructions `moves` looks back over from a store.
    moved_reach = 600, 6;

    /// Values that are hoisted out of a larger loop would be alive for too long.
    hoisting_loop = 2000, 15;
    /// The largest loop that gets a copy.
    cloned_loop = 150, 12;
    /// The largest loop that is tried for a parallel one.
    parallel_loop = 3000, 40;
    /// An iteration of fewer instructions waits for memory more than it computes.
    cheap_iteration = 16, 0;
    /// No thread or shard would ever take part in a loop of fewer instructions in all.
    parallel_work = 4096, 0;
    /// A parallel loop with fewer iterations gives way to one inside it.
    few_iterations = 16, 0;
    /// A table with this many rows is too large for the cache.
    partitioned_rows = 1 << 14, 3;

    /// A longer function is cut into partitions of a quarter as much.
    whole_function = 4000, 12;
    /// A function with more words of arguments takes them as C does.
    register_arguments = 64, 1;
}

/// A way to compile, which must not change what the program does.
#[derive(Clone, Default)]
pub struct Variation {
    pub thresholds: Thresholds,
    pub runtime: abi::Thresholds,
    /// The optional passes that are left out.
    pub skipped: Vec<String>,
}

impl Variation {
    pub fn new<'a>(tiny: impl IntoIterator<Item = &'a str>, skipped: Vec<String>) -> Self {
        let mut variation = Self { skipped, ..Self::default() };
        for name in tiny {
            variation.thresholds.shrink(name);
            variation.runtime.shrink(name);
        }
        variation
    }

    pub fn thresholds() -> impl Iterator<Item = &'static str> {
        Thresholds::NAMES.iter().chain(abi::Thresholds::NAMES).copied()
    }

    /// Those that keep a small loop as it is written.
    pub fn loop_thresholds() -> impl Iterator<Item = &'static str> {
        let own = ["cheap_iteration", "parallel_work", "partitioned_rows"];
        own.into_iter().chain(abi::Thresholds::OF_LOOPS.iter().copied())
    }
}
