//! The sizes at which the runtime changes its ways. Tests make them tiny, so that small programs cross them.

use std::sync::OnceLock;

use super::graph::BLOCK_BITS;

/// Defines `Thresholds`. A row is `name = usual, tiny;`.
#[macro_export]
macro_rules! thresholds {
    (#![$derive:meta] $($(#[$doc:meta])* $name:ident = $usual:expr, $tiny:expr;)*) => {
        /// No value of any of them may change a graph, or which error comes first.
        #[$derive]
        pub struct Thresholds {
            $($(#[$doc])* pub $name: usize,)*
        }

        impl Default for Thresholds {
            fn default() -> Self {
                Self::USUAL
            }
        }

        impl Thresholds {
            const USUAL: Self = Self { $($name: $usual,)* };
            pub const NAMES: &[&str] = &[$(stringify!($name)),*];

            /// Makes the one of that name tiny, if there is one.
            pub fn shrink(&mut self, name: &str) {
                match name {
                    $(stringify!($name) => self.$name = $tiny,)*
                    _ => {}
                }
            }
        }
    };
}

thresholds! {
    #![derive(Clone, Copy, serde::Serialize, serde::Deserialize)]
    /// Copying this many cells costs no more than sharing them.
    short_array = 32, 1;
    /// From this many cells on, an array of integers grows without being copied, and so in small steps.
    long_array = 1 << 19, 2;
    /// The bytes of the largest object that a free list serves. It may not be more.
    small_object = 1024, 64;
    /// How many cells the search for a cycle through a buffer looks at, and more for each new cell.
    searched_cells = 1024, 0;
    searched_for_each_cell = 64, 0;

    /// How many appends to the rows of a large table a loop makes before it partitions them.
    direct_appends = 2048, 1;
    /// A partition has 2 to this power of rows, which stay in the cache while they get their cells.
    partition_bits = 12, 1;
    /// A partition with this many appends has long rows, and gains nothing from waiting for more.
    partition_appends = 200_000, 5;
    /// How many appends a page of a partition holds. With ten bytes each, it is no smaller than a slab.
    page_appends = 1639, 2;

    /// How many edges generated code stages before it calls the runtime.
    staged_edges = 2048, 2;
    /// A block has 2 to this power of nodes, and one bucket for their edges. It may not be more.
    block_bits = BLOCK_BITS as usize, 2;
    /// How many edges a bucket encodes at once: a multiple of 8, and no more than this.
    chunk_edges = 512, 8;
    /// A chunk is narrow if its targets differ in only so many low bits. It may not be more.
    narrow_bits = 32 - BLOCK_BITS as usize, 1;
    /// How many edges serial code stores by itself before a thread takes that over.
    logger_edges = 1 << 19, 1;
    /// How many edges go to that thread at once. Waking it costs as much as storing thousands.
    logger_batch = 96 << 10, 2;
    /// A bucket with more edges is split, into parts of about this many.
    largest_part = 1 << 18, 2;
    split_part = 1 << 16, 1;
    /// A bucket with this many edges is split by all threads together.
    giant_bucket = 1 << 22, 5;
    /// A graph with fewer nodes and edges is finished and written by one thread.
    threaded_graph = 1 << 17, 0;
    /// Rows are flattened for a formatter that takes at least this many numbers at once.
    flattened_lanes = 2, 1;
    /// Only rows whose numbers all lie below this are flattened. It may not be more.
    flattened_numbers = 100_000_000, 8;
    /// How many more bits of an edge without an opposite each pass of the search finds.
    symmetry_bits = 16, 1;

    /// A loop of fewer instructions is not even timed.
    timed_instructions = 1 << 20, 0;
    /// For how long a loop runs alone before its pace is believed. At 0 it starts on all threads.
    trial_microseconds = 50, 0;
    /// How much must be left of a loop for threads. At 0 they take over after one iteration.
    shared_microseconds = 600, 0;
    /// How long a thread should be busy with the iterations that it takes at once.
    block_microseconds = 250, 0;
    /// How many batches may wait for earlier iterations, for each thread.
    waiting_batches = 128, 1;

    // The rest decide which shard gets an edge, and where the batches of a stream end. That shows in
    // its Parquet row groups, in how late a label may come, and in what precedes an error.
    /// Shards do not divide a loop of fewer instructions, which costs less than dividing it.
    divided_instructions = 256, 0;
    /// The fewest iterations in a row that a shard gets, if it gets several such blocks.
    shard_iterations = 64, 1;
    /// Shards are balanced by the degrees of at most this many groups of nodes.
    histogram_groups = 1 << 18, 4;
    /// A batch of a stream ends at so many edges, or properties.
    stream_edges = 1 << 15, 3;
    stream_properties = 1 << 17, 2;
}

static CURRENT: OnceLock<Thresholds> = OnceLock::new();

impl Thresholds {
    /// Those that keep a small loop from threads and shards.
    pub const OF_LOOPS: &[&str] = &["trial_microseconds", "divided_instructions", "direct_appends"];

    pub(crate) fn install(self) {
        CURRENT.get_or_init(|| self);
    }
}

/// Those of the program that this process runs.
#[inline]
pub fn thresholds() -> &'static Thresholds {
    CURRENT.get().unwrap_or(&Thresholds::USUAL)
}
