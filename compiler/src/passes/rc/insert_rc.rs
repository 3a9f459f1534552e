//! Writes out the reference counts.
//!
//! A value owns one reference from its definition to its last use, unless it is [borrowed](
//! super::borrows). An instruction that consumes a value takes that reference over, which is what
//! lets `a[i] = v` find a count of one and work in place. That is legal when:
//! - `last-use`: nothing uses the value afterwards. Any other consumer gets a `Retain` first.
//!
//! An owner is released after its last use, when:
//! - `nothing-borrowed`: what was borrowed from it has had its last use too.
//!
//! Its release is left out when:
//! - `no-object`: a check has shown that it is no object.

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntitySet, SecondaryMap};

use super::borrows::{Owner, Owners};
use crate::ir::cfg;
use crate::ir::{Block, BlockData, Function, Gives, Inst, Op, Program, Terminator, Value, Values};
use crate::passes::probe::{fired, holds};

pub fn insert_rc(program: &mut Program) -> bool {
    for function in program.functions.values_mut() {
        let owners = Owners::infer(function, &program.variation.thresholds, |it| {
            program.variables[it].ty.is_counted()
        });
        let live_in = liveness(function, &owners);
        let mut counter = Counter { owners, live_in, live: EntitySet::new(), insts: Vec::new() };
        // Backwards, so that what a block leaves for its successors to drop goes in front of their code.
        function.blocks.keys().rev().for_each(|block| counter.block(function, block));
        for data in function.blocks.values_mut() {
            if let Terminator::Return(_) = data.terminator {
                data.insts.extend(counter.owners.held_by_frame().map(release));
            }
        }
    }
    program.counted = true;
    true
}

/// For each block, the owners that are alive on entry to it, in order. Parameters are left out.
fn liveness(function: &Function, owners: &Owners) -> SecondaryMap<Block, Vec<Value>> {
    let mut uses: Vec<(Value, Block)> = Vec::new();
    for (block, data) in &function.blocks {
        uses.extend(data.uses().filter_map(|value| Some((owners.root(value)?, block))));
    }
    uses.sort_unstable();

    let (predecessors, defining_blocks) = (cfg::predecessors(function), function.defining_blocks());
    let mut live_in = SecondaryMap::<Block, Vec<Value>>::new();
    let mut pending = Vec::new();
    for (value, user) in uses {
        pending.push(user);
        while let Some(block) = pending.pop() {
            if defining_blocks[value] != PackedOption::from(block)
                && live_in[block].last() != Some(&value)
            {
                live_in[block].push(value);
                pending.extend(&predecessors[block]);
            }
        }
    }
    live_in
}

/// Rewrites a block from its end to its start.
struct Counter {
    owners: Owners,
    live_in: SecondaryMap<Block, Vec<Value>>,
    /// The owners that are used after the current point.
    live: EntitySet<Value>,
    /// The new instructions, last first.
    insts: Vec<Inst>,
}

fn retain(value: Value) -> Inst {
    fired("insert_rc/retain");
    Inst::effect(Op::Retain, &[value], None.into())
}

fn release(value: Value) -> Inst {
    fired("insert_rc/release");
    Inst::effect(Op::Release, &[value], None.into())
}

impl Counter {
    fn block(&mut self, function: &mut Function, block: Block) {
        let BlockData { params, insts, terminator } = std::mem::take(&mut function.blocks[block]);
        for &value in terminator.targets().iter().flat_map(|&target| &self.live_in[target]) {
            self.live.insert(value);
        }
        if let Terminator::Branch(_, [yes, no]) = terminator {
            for (taken, other) in [(yes, no), (no, yes)] {
                let is_dead = |value: &Value| self.live_in[taken].binary_search(value).is_err();
                let dying = self.live_in[other].iter().copied().filter(is_dead);
                function.blocks[taken].insts.splice(..0, dying.map(release));
            }
        }

        // A borrowed value on its way out needs its own reference before its lender goes.
        terminator.args().iter().for_each(|&arg| self.keep_lender(arg));
        self.pass(terminator.args());
        insts.into_iter().rev().for_each(|inst| self.inst(inst));
        params.iter().for_each(|&param| self.define(param));

        for &value in &self.live_in[block] {
            self.live.remove(value);
        }
        self.insts.reverse();
        let insts = std::mem::take(&mut self.insts);
        function.blocks[block] = BlockData { params, insts, terminator };
    }

    /// Drops an owner that nothing uses.
    fn define(&mut self, value: Value) {
        if self.owners[value] == Owner::Itself && !self.live.remove(value) {
            self.insts.push(release(value));
        }
    }

    /// Keeps an owner alive up to this point, and drops it here if this is its last use.
    fn keep(&mut self, root: Value) {
        if self.live.insert(root) {
            self.insts.push(release(root));
        }
    }

    fn keep_lender(&mut self, value: Value) {
        if let Owner::Lender(root) = self.owners[value]
            && !holds("insert_rc/nothing-borrowed", false)
        {
            self.keep(root);
        }
    }

    /// Gives a reference to each of the values to their consumer.
    fn pass(&mut self, values: &[Value]) {
        for &value in values {
            match self.owners[value] {
                Owner::Needless => {}
                Owner::Itself if holds("insert_rc/last-use", self.live.insert(value)) => {
                    fired("insert_rc/move");
                }
                _ => self.insts.push(retain(value)),
            }
        }
    }

    fn inst(&mut self, inst: Inst) {
        let owner = inst.results.first().map(|&result| self.owners[result]);
        // A checked value takes the reference over from the unchecked one.
        let moves = inst.op.narrows() && owner == Some(Owner::Itself);
        let rules_out =
            inst.op.narrows() && holds("insert_rc/no-object", owner == Some(Owner::Needless));

        inst.results.iter().for_each(|&result| self.define(result));
        let mut consumed = Values::new();
        for (arg, operand) in inst.operands() {
            self.keep_lender(arg);
            match self.owners[arg] {
                _ if moves || operand.consumed => consumed.push(arg),
                Owner::Itself if rules_out => _ = self.live.insert(arg),
                Owner::Itself => self.keep(arg),
                Owner::Needless | Owner::Lender(_) | Owner::Frame | Owner::Memory => {}
            }
        }
        let lends = matches!(inst.op.gives(), Gives::Borrowed | Gives::Narrowed);
        if lends && !moves && matches!(owner, Some(Owner::Itself | Owner::Frame)) {
            self.insts.push(retain(inst.result()));
        }
        self.insts.push(inst);
        self.pass(&consumed);
    }
}
