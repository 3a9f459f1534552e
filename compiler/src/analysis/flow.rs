//! A function, with its control flow, its loops, and where each value is defined and used.

use std::cell::OnceCell;

use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;

use super::{Loop, Loops};
use crate::ir::cfg::{self, Dominators, Predecessors};
use crate::ir::{Block, Function, Inst, Terminator, Value};

/// In front of which instruction, or which terminator.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Point {
    pub block: Block,
    pub position: usize,
}

pub struct Flow<'a> {
    pub function: &'a Function,
    pub predecessors: Predecessors,
    pub dominators: Dominators,
    pub loops: Loops,
    /// The point just behind the definition of each value.
    definitions: SecondaryMap<Value, Option<Point>>,
    users: OnceCell<SecondaryMap<Value, SmallVec<[Block; 2]>>>,
}

impl<'a> Flow<'a> {
    pub fn new(function: &'a Function) -> Self {
        let predecessors = cfg::predecessors(function);
        let dominators = Dominators::new(function, &predecessors);
        let loops = Loops::new(function, &predecessors);
        let mut definitions = SecondaryMap::with_capacity(function.types.len());
        for (block, data) in &function.blocks {
            let results = data.insts.iter().map(|inst| &inst.results[..]);
            for (position, values) in [&data.params[..]].into_iter().chain(results).enumerate() {
                values.iter().for_each(|&it| definitions[it] = Some(Point { block, position }));
            }
        }
        Self { function, predecessors, dominators, loops, definitions, users: OnceCell::new() }
    }

    pub fn insts(&self) -> impl Iterator<Item = (Point, &'a Inst)> {
        self.function.blocks.keys().flat_map(|block| self.insts_of(block))
    }

    pub fn insts_of(&self, block: Block) -> impl Iterator<Item = (Point, &'a Inst)> + use<'a> {
        let insts = self.function.blocks[block].insts.iter().enumerate();
        insts.map(move |(position, inst)| (Point { block, position }, inst))
    }

    pub fn end_of(&self, block: Block) -> Point {
        Point { block, position: self.function.blocks[block].insts.len() }
    }

    /// Whether every path to the second passes the first. A point dominates itself.
    pub fn dominates(&self, above: Point, below: Point) -> bool {
        above <= below && self.dominators.dominates(above.block, below.block)
    }

    /// The point just behind a value's definition.
    pub fn definition(&self, value: Value) -> Point {
        self.definitions[value].expect("it is defined")
    }

    /// Whether a value can be used at a point.
    pub fn has(&self, value: Value, at: Point) -> bool {
        self.dominates(self.definition(value), at)
    }

    /// The instruction that gives a value, unless it is a parameter.
    pub fn source(&self, value: Value) -> Option<(Point, &'a Inst)> {
        let Point { block, position } = self.definition(value);
        let position = position.checked_sub(1)?;
        Some((Point { block, position }, &self.function.blocks[block].insts[position]))
    }

    /// What a block's jump gives to the parameter at a position.
    pub fn passed(&self, from: Block, position: usize) -> Value {
        self.function.blocks[from].terminator.args()[position]
    }

    /// The blocks that use a value.
    pub fn users(&self, value: Value) -> &[Block] {
        let users = self.users.get_or_init(|| {
            let mut users = SecondaryMap::<_, SmallVec<_>>::new();
            for (block, data) in &self.function.blocks {
                for value in data.uses() {
                    if users[value].last() != Some(&block) {
                        users[value].push(block);
                    }
                }
            }
            users
        });
        &users[value]
    }

    pub fn is_invariant(&self, each: &Loop, value: Value) -> bool {
        !self.loops.contains(each, self.definition(value).block)
    }

    /// Whether a block runs in each iteration that goes on to another.
    pub fn always_runs(&self, each: &Loop, block: Block) -> bool {
        each.latches.iter().all(|&latch| self.dominators.dominates(block, latch))
    }

    /// Whether a block ends in an error.
    pub fn fails(&self, block: Block) -> bool {
        matches!(self.function.blocks[block].terminator, Terminator::Unreachable)
    }

    /// The blocks of a loop's nest, with those beside it that end in an error, in order. And whether
    /// it can be left in no other way, except from its header.
    pub fn region(&self, each: &Loop) -> (Vec<Block>, bool) {
        let mut blocks: Vec<Block> = self.loops.nest(each).collect();
        let terminator = |block: Block| &self.function.blocks[block].terminator;
        let targets = blocks[1..].iter().flat_map(|&block| terminator(block).targets());
        let (failures, others): (Vec<Block>, Vec<_>) = targets
            .filter(|&target| blocks.binary_search(target).is_err())
            .partition(|&&exit| self.fails(exit));
        blocks.extend(failures);
        blocks[1..].sort_unstable();
        (blocks, others.is_empty())
    }
}
