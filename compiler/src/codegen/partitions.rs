//! Cuts a long function into partitions that are compiled apart, because register allocation takes
//! more than linear time.
//!
//! The function itself becomes a driver. It holds a frame with its locals and every value that
//! passes between partitions, and calls one partition after another. A partition is told which of
//! its *entries* to come in by, and gives back the entry that control goes on to.

use std::ops::Range;

use cranelift_codegen::ir::{self as clif, InstBuilder, StackSlotData, StackSlotKind, types::I64};
use cranelift_entity::EntityRef;
use cranelift_frontend::Switch;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use thac_runtime::abi::offsets::VALUE_SIZE;

use super::control::UNREACHABLE;
use super::emitter::Emitter;
use super::operand::words;
use super::symbol::Symbol;
use crate::ir::{Block, BlockData, Function, Terminator, Value, Variable, cfg};

/// A function that is just too long is cut into about this many partitions.
const PARTS: usize = 4;
/// The entry that a `return` leads to.
const OUT: i64 = -1;

/// A partition is made of whole blocks, so none may be longer than one.
pub fn cut_long_blocks(function: &mut Function, longest: usize) {
    if function.blocks.values().all(|data| data.insts.len() <= longest) {
        return;
    }
    let parts = |data: &BlockData| data.insts.len().div_ceil(longest / PARTS).max(1);
    let starts: Vec<usize> = function
        .blocks
        .values()
        .scan(0, |next, data| Some(std::mem::replace(next, *next + parts(data))))
        .collect();
    for (_, mut data) in std::mem::take(&mut function.blocks) {
        data.terminator
            .targets_mut()
            .iter_mut()
            .for_each(|target| *target = Block::new(starts[target.index()]));
        let (count, mut insts) = (parts(&data), data.insts.into_iter());
        for part in 1..=count {
            let next = Terminator::Jump(Block::new(function.blocks.len() + 1), Vec::new());
            let terminator =
                if part == count { std::mem::take(&mut data.terminator) } else { next };
            function.blocks.push(BlockData {
                params: std::mem::take(&mut data.params),
                insts: insts.by_ref().take(longest / PARTS).collect(),
                terminator,
            });
        }
    }
}

pub struct Split {
    /// Ranges of blocks.
    pub partitions: Vec<Range<usize>>,
    first_symbol: usize,
    /// The blocks that are entered from another partition, in order.
    entries: IndexSet<Block>,
    /// The offset in the frame of each value that has a place there. The results come first.
    pub frame: FxHashMap<Value, i32>,
    pub locals: FxHashMap<Variable, i32>,
    frame_size: i32,
}

impl Split {
    pub fn new(function: &Function, first_symbol: usize, longest: usize) -> Option<Self> {
        if function.size() <= longest && function.locals().next().is_none() {
            return None;
        }
        let starts = starts(function, longest);
        let partition_of = |block: Block| starts.partition_point(|&start| start <= block.index());
        let ends = starts.iter().skip(1).copied().chain([function.blocks.len()]);
        let mut split = Self {
            partitions: starts.iter().zip(ends).map(|(&start, end)| start..end).collect(),
            first_symbol,
            entries: IndexSet::from([Block::ENTRY]),
            frame: FxHashMap::default(),
            locals: FxHashMap::default(),
            frame_size: function.results.len() as i32 * VALUE_SIZE,
        };

        let defining_blocks = function.defining_blocks();
        let mut passed = function.params().to_vec();
        for (block, data) in &function.blocks {
            let partition = &split.partitions[partition_of(block) - 1];
            passed.extend(data.uses().filter(|&value| {
                defining_blocks[value]
                    .expand()
                    .is_some_and(|home| !partition.contains(&home.index()))
            }));
            for &target in data
                .terminator
                .targets()
                .iter()
                .filter(|target| !partition.contains(&target.index()))
            {
                if split.entries.insert(target) {
                    passed.extend(&function.blocks[target].params);
                }
            }
        }
        split.entries.sort_unstable();
        for value in passed {
            split.frame.entry(value).or_insert_with(|| {
                let end = split.frame_size + 8 * words(function.types[value]) as i32;
                std::mem::replace(&mut split.frame_size, end)
            });
        }
        for local in function.locals() {
            let end = split.frame_size + VALUE_SIZE;
            split
                .locals
                .entry(local)
                .or_insert_with(|| std::mem::replace(&mut split.frame_size, end));
        }
        Some(split)
    }

    pub fn blocks(&self, partition: usize) -> impl Iterator<Item = Block> + use<> {
        self.partitions[partition].clone().map(Block::new)
    }

    /// The numbers of a partition's entries.
    fn entries_of(&self, partition: usize) -> Range<usize> {
        let before = |end: usize| self.entries.partition_point(|entry| entry.index() < end);
        before(self.partitions[partition].start)..before(self.partitions[partition].end)
    }
}

/// The first block of each partition. Short loops stay whole.
fn starts(function: &Function, longest: usize) -> Vec<usize> {
    let predecessors = cfg::predecessors(function);
    let last_latch =
        |block: usize| predecessors[Block::new(block)].last().map_or(0, |latch| latch.index());
    let mut before = vec![0];
    function.blocks.values().for_each(|data| before.push(before[before.len() - 1] + data.size()));

    let mut is_start = vec![false; function.blocks.len()];
    let (mut start, mut whole_until) = (0, 0);
    for block in 0..function.blocks.len() {
        if block == 0 || block > whole_until && before[block] - before[start] >= longest / PARTS {
            (is_start[block], start) = (true, block);
        }
        if last_latch(block) > block && before[last_latch(block) + 1] - before[block] <= longest {
            whole_until = whole_until.max(last_latch(block));
        }
    }
    // Coming back into the middle of a partition would skip definitions, so a loop that spans
    // partitions starts one.
    let mut next_start = usize::MAX;
    for block in (0..function.blocks.len()).rev() {
        is_start[block] |= last_latch(block) >= next_start;
        if is_start[block] {
            next_start = block;
        }
    }
    (0..is_start.len()).filter(|&block| is_start[block]).collect()
}

impl<'a> Emitter<'a, '_, '_> {
    pub fn driver(&mut self, split: &Split, params: &[clif::Value]) {
        let slot = self.b.create_sized_stack_slot(StackSlotData::new(
            StackSlotKind::ExplicitSlot,
            split.frame_size as u32,
            3,
        ));
        let frame = self.b.ins().stack_addr(I64, slot, 0);
        let mut params = params.iter();
        for &param in self.function.params() {
            let words: Vec<_> =
                params.by_ref().take(words(self.function.types[param])).copied().collect();
            self.store_words(&words, frame, split.frame[&param]);
        }

        let (dispatch, out) = (self.block_with(1), self.b.create_block());
        let entry = self.int(0);
        self.jump(dispatch, &[entry]);
        self.b.switch_to_block(dispatch);
        let entry = self.b.block_params(dispatch)[0];
        let calls: Vec<_> = split.partitions.iter().map(|_| self.b.create_block()).collect();
        let mut switch = Switch::new();
        for (partition, &call) in calls.iter().enumerate() {
            split.entries_of(partition).for_each(|entry| switch.set_entry(entry as u128, call));
        }
        switch.emit(self.b, entry, out);
        for (partition, call) in calls.into_iter().enumerate() {
            self.b.switch_to_block(call);
            let next = self
                .call(Symbol::Partition((split.first_symbol + partition) as u32), &[frame, entry]);
            self.jump(dispatch, &next);
        }

        self.b.switch_to_block(out);
        let results = (0..).zip(&self.function.results).map(|(position, &ty)| {
            let words = self.load_words(words(ty), frame, position * VALUE_SIZE);
            self.assemble(ty, &words)
        });
        let results: Vec<_> = results.collect();
        self.return_(&results);
    }

    pub fn partition(
        &mut self,
        split: &'a Split,
        partition: usize,
        frame: clif::Value,
        entry: clif::Value,
    ) {
        self.frame = Some((split, frame));
        self.declare_blocks(split.blocks(partition));
        let ways_in: Vec<_> =
            split.entries_of(partition).map(|entry| (entry, self.b.create_block())).collect();
        let (mut switch, nowhere) = (Switch::new(), self.b.create_block());
        ways_in.iter().for_each(|&(entry, way)| switch.set_entry(entry as u128, way));
        switch.emit(self.b, entry, nowhere);
        self.b.switch_to_block(nowhere);
        self.b.ins().trap(UNREACHABLE);
        for (entry, way) in ways_in {
            self.b.switch_to_block(way);
            let (block, function) = (split.entries[entry], self.function);
            let load = |&param: &Value| {
                self.load_words(words(self.function.types[param]), frame, split.frame[&param])
            };
            let args: Vec<_> = function.blocks[block].params.iter().flat_map(load).collect();
            self.jump(self.blocks[&block], &args);
        }
        self.define_blocks(split.blocks(partition));
    }

    /// Leaves the partition for a block of another, or with no block, for the function's caller.
    pub fn leave(&mut self, target: Option<Block>, args: &[Value]) {
        let (split, frame) = self.frame.expect("this is a partition");
        let places = (0..args.len()).map(|position| {
            match target.map(|target| self.function.blocks[target].params[position]) {
                Some(param) => (self.function.types[param], split.frame[&param]),
                None => (self.function.results[position], position as i32 * VALUE_SIZE),
            }
        });
        let places: Vec<_> = places.collect();
        // An argument may come from a place that another is about to take.
        let moves: Vec<_> = args
            .iter()
            .zip(places)
            .map(|(&arg, (ty, offset))| (self.words_of(arg, ty), offset))
            .collect();
        moves.into_iter().for_each(|(words, offset)| self.store_words(&words, frame, offset));
        let entry = self.int(
            target
                .and_then(|target| split.entries.get_index_of(&target))
                .map_or(OUT, |entry| entry as i64),
        );
        self.b.ins().return_(&[entry]);
    }
}
