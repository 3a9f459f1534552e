//! Finds a generator's loop, and the one instruction that uses its array.
//!
//! The work of that instruction is about to move into the loop, which needs:
//! - `array-used-once`: nothing else uses the array.
//! - `other-comes-first`: its other operand is there before the loop.
//! - `no-call`: no module runs in between, which could do anything.

use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;
use rustc_hash::FxHashSet;

use super::UseCounts;
use crate::ir::{Block, Function, Inst, Op, Side, Value, View};
use crate::passes::probe::holds;

pub struct Generator {
    /// The array as `Allocate` gives it, and as `Filled` does.
    pub open: Value,
    pub filled: Value,
    pub size: Value,
    /// The block of `Allocate`, the blocks of the loop with those that fail, and the block of
    /// `Filled` and of the user.
    before: Block,
    inside: Vec<Block>,
    after: Block,
    pub user: Inst,
    /// Where the array stands there, and the operand on the other side.
    pub side: Side,
    pub other: Value,
}

impl Generator {
    pub fn ending_in(
        function: &Function,
        after: Block,
        uses: &UseCounts,
        defining_blocks: &SecondaryMap<Value, PackedOption<Block>>,
    ) -> Option<Self> {
        let insts = &function.blocks[after].insts;
        let (open, size, filled) = insts.iter().find_map(|inst| match inst.view() {
            View::Filled { open, length } => Some((open, length, inst.result())),
            _ => None,
        })?;
        let user = insts.iter().find(|inst| inst.args.contains(&filled))?.clone();
        let (side, other) = match user.view() {
            View::Connect { left, right } | View::Concatenate { left, right }
                if right == filled =>
            {
                (Side::Right, left)
            }
            View::Connect { right, .. } => (Side::Left, right),
            _ => return None,
        };
        let before = defining_blocks[open].expand().filter(|&before| before != after)?;
        if !holds("fuse/array-used-once", uses[filled] == 1) {
            return None;
        }

        let (mut inside, mut pending) = (FxHashSet::default(), vec![before]);
        while let Some(block) = pending.pop() {
            let targets = function.blocks[block].terminator.targets().iter();
            pending.extend(targets.filter(|&&target| target != after && inside.insert(target)));
        }
        let mut inside: Vec<Block> = inside.into_iter().collect();
        inside.sort_unstable();
        let generator = Self { open, filled, size, before, inside, after, user, side, other };

        // The other operand and `before` both dominate the user, so the order of blocks tells.
        let comes_first = defining_blocks[other].expand() <= Some(before)
            && generator.span(function).all(|inst| !inst.results.contains(&other));
        let fuses = holds("fuse/other-comes-first", comes_first)
            && holds("fuse/no-call", generator.span(function).all(|inst| !inst.op.is_call()));
        fuses.then_some(generator)
    }

    /// The instructions from `Allocate` up to the user.
    pub fn span<'a>(&'a self, function: &'a Function) -> impl Iterator<Item = &'a Inst> {
        let [before, after] = [self.before, self.after].map(|it| function.blocks[it].insts.iter());
        let first = before.skip_while(|inst| !inst.results.contains(&self.open));
        let last = after.take_while(|inst| !inst.args.contains(&self.filled));
        first.chain(function.insts_in(&self.inside)).chain(last)
    }

    /// Replaces each instruction in the generator's blocks with those that `replace` pushes.
    pub fn rewrite(
        &self,
        function: &mut Function,
        mut replace: impl FnMut(&mut Function, Block, Inst),
    ) {
        for &block in [self.before].iter().chain(&self.inside).chain([&self.after]) {
            for inst in std::mem::take(&mut function.blocks[block].insts) {
                replace(function, block, inst);
            }
        }
    }

    pub fn is_opened_by(&self, inst: &Inst) -> bool {
        inst.op == Op::Allocate && inst.result() == self.open
    }
}
