//! Checks what every pass may rely on, and must leave true:
//!
//! 1. Blocks are in reverse postorder and all reachable, and a loop is entered only by its header.
//! 2. Each value is defined once, and its definition dominates its uses.
//! 3. The targets of a branch have no parameters and no other predecessor.
//! 4. Each instruction has the operands and results that the table gives its operation. One that takes
//!    an array over is marked as an edit, so that nothing is borrowed across it.
//! 5. What a jump, a call or a return passes matches what takes it, in number and in tags.
//! 6. The entry of a module exists, with the signature that `Instantiate` expects.
//! 7. An open array is only filled and looked at, and has no use once it is `Filled`.
//! 8. What `TakeCell` gives goes to nothing but `PutCell`, or to the variable that it came from.
//! 9. Stores in place go into an array that `Pin` has given.
//! 10. `Retain`, `Release` and `Unpack` appear only once the program is counted.

use cranelift_entity::{EntitySet, SecondaryMap};

use super::cfg::{self, Dominators, Predecessors};
use super::{
    Block, Effects, Function, Gives, Inst, Op, Program, Tag, Terminator, Type, Value, View,
};

macro_rules! ensure {
    ($condition:expr, $($message:tt)*) => {
        if !$condition {
            return Err(format!($($message)*));
        }
    };
}

type Verdict = Result<(), String>;

pub fn verify(program: &Program) -> Verdict {
    for (func, function) in program.live() {
        verify_function(program, function).map_err(|why| format!("in {func}: {why}"))?;
    }
    for (module, data) in &program.modules {
        let Some(entry) = data.entry.map(|entry| &program.functions[entry]) else { continue };
        ensure!(!entry.blocks.is_empty(), "the entry of {module} has been removed");
        let fits =
            entry.params().len() == 1 + data.arity && entry.results.len() == data.members.len();
        ensure!(fits, "the entry of {module} has changed its signature");
    }
    Ok(())
}

fn verify_function(program: &Program, function: &Function) -> Verdict {
    let in_order = cfg::reverse_postorder(function).into_iter().eq(function.blocks.keys());
    ensure!(in_order, "blocks are out of order");
    let predecessors = cfg::predecessors(function);
    ensure!(predecessors[Block::ENTRY].is_empty(), "the entry has a predecessor");
    let dominators = Dominators::new(function, &predecessors);
    let (definitions, closed) = Default::default();
    let mut verifier =
        Verifier { program, function, predecessors, dominators, definitions, closed };
    for block in function.blocks.keys() {
        verifier.block(block).map_err(|why| format!("in {block}: {why}"))?;
    }
    Ok(())
}

struct Verifier<'a> {
    program: &'a Program,
    function: &'a Function,
    predecessors: Predecessors,
    dominators: Dominators,
    /// For each value so far, its block, and its operation unless it is a parameter.
    definitions: SecondaryMap<Value, Option<(Block, Option<&'a Op>)>>,
    /// The open arrays that have been `Filled` in this block.
    closed: EntitySet<Value>,
}

impl<'a> Verifier<'a> {
    fn block(&mut self, block: Block) -> Verdict {
        let data = &self.function.blocks[block];
        self.closed.clear();
        self.define(&data.params, block, None)?;
        for inst in &data.insts {
            let verdict = self.reach(&inst.args, block).and_then(|()| self.inst(inst));
            verdict.map_err(|why| format!("{}: {why}", self.program.inst_text(inst)))?;
            // An unpacked array is in the state of the one that it stands for.
            let same = (inst.op == Op::Unpack).then(|| self.definitions[inst.args[0]]?.1).flatten();
            self.define(&inst.results, block, same.or(Some(&inst.op)))?;
        }
        self.reach(data.terminator.args(), block)?;
        self.terminator(block, &data.terminator)
    }

    fn define(&mut self, values: &[Value], block: Block, op: Option<&'a Op>) -> Verdict {
        for &value in values {
            ensure!(
                self.definitions[value].replace((block, op)).is_none(),
                "{value} is defined twice"
            );
        }
        Ok(())
    }

    fn reach(&self, values: &[Value], block: Block) -> Verdict {
        for &value in values {
            let dominates = |(home, _)| self.dominators.dominates(home, block);
            ensure!(self.definitions[value].is_some_and(dominates), "{value} may not be defined");
        }
        Ok(())
    }

    fn source(&self, value: Value) -> Option<Op> {
        self.definitions[value]?.1.copied()
    }

    fn pass(&self, values: &[Value], places: impl ExactSizeIterator<Item = Type>) -> Verdict {
        ensure!(values.len() == places.len(), "the wrong number of values is passed");
        for (&value, place) in values.iter().zip(places) {
            let ty = self.function.types[value];
            ensure!(ty.tags().within(place.tags()), "{value} is {ty}, and is passed as {place}");
        }
        Ok(())
    }

    fn terminator(&self, block: Block, terminator: &Terminator) -> Verdict {
        let function = self.function;
        match terminator {
            Terminator::Jump(target, args) => {
                let is_reducible = *target > block || self.dominators.dominates(*target, block);
                ensure!(is_reducible, "it jumps into a loop");
                self.pass(
                    args,
                    function.blocks[*target].params.iter().map(|&it| function.types[it]),
                )
            }
            Terminator::Branch(condition, targets) => {
                for &target in targets {
                    let is_plain = self.predecessors[target].len() == 1
                        && function.blocks[target].params.is_empty();
                    ensure!(is_plain, "it branches to {target}, which is a join");
                }
                self.pass(&[*condition], [Type::INT].into_iter())
            }
            Terminator::Return(results) => self.pass(results, function.results.iter().copied()),
            Terminator::Unreachable => Ok(()),
        }
    }

    fn inst(&mut self, inst: &Inst) -> Verdict {
        let Some(view) = inst.op.try_view(&inst.args) else {
            return Err("it has the wrong number of operands".into());
        };
        for (arg, operand) in inst.operands() {
            let ty = self.function.types[arg];
            let is_assumed = |tag: Tag| ty.is(tag);
            ensure!(operand.tag.is_none_or(is_assumed), "{arg} is {ty}");
            self.protocol(arg, &view)?;
        }
        let takes_over = inst.operands().any(|(_, it)| it.consumed && it.tag == Some(Tag::Array));
        let keeps_whole = inst.op == Op::Walk;
        ensure!(!takes_over || keeps_whole || inst.op.has(Effects::EDITS), "it hides an edit");
        let results = match (inst.op.gives(), inst.view()) {
            (Gives::Nothing, _) => 0,
            (Gives::Owned | Gives::Borrowed | Gives::Narrowed, _) => 1,
            (Gives::Several, View::Call { callee, arguments }) => {
                let callee = &self.program.functions[callee];
                ensure!(!callee.blocks.is_empty(), "the callee has been removed");
                self.pass(arguments, callee.params().iter().map(|&param| callee.types[param]))?;
                callee.results.len()
            }
            (Gives::Several, View::Instantiate { names, .. }) => self.program.names[names].len(),
            (Gives::Several, View::Parallel { body, outer, .. }) => {
                let shape = self.program.functions[body].shape.filter(|it| it.outer == outer.len());
                1 + shape.ok_or("it does not match its loop")?.sums
            }
            (Gives::Several, _) => unreachable!("only calls give several results"),
        };
        ensure!(inst.results.len() == results, "it has the wrong number of results");

        match view {
            View::Fill { open, .. } | View::Filled { open, .. } => {
                ensure!(self.is_open(open) || self.is_outer(open), "{open} is not open");
                self.closed.extend((inst.op == Op::Filled).then_some(open));
            }
            View::IsUnique { array: pinned, .. } | View::StoreCell { pinned, .. } => {
                ensure!(
                    self.source(pinned) == Some(Op::Pin) || self.is_outer(pinned),
                    "{pinned} is not pinned"
                );
            }
            View::Retain { .. } | View::Release { .. } | View::Unpack { .. } => {
                ensure!(self.program.counted, "the program is not counted yet");
            }
            _ => {}
        }
        Ok(())
    }

    fn is_outer(&self, value: Value) -> bool {
        matches!(self.source(value), Some(Op::Outer(_)))
    }

    fn is_open(&self, value: Value) -> bool {
        matches!(self.source(value), Some(Op::Allocate | Op::Reserve))
    }

    /// Some values are halfway through a change, and only the rest of it may use them.
    fn protocol(&self, value: Value, user: &View<Value>) -> Verdict {
        use View::*;
        if self.is_open(value) {
            let is_step =
                matches!(user, Fill { .. } | Filled { .. } | Parallel { .. } | Release { .. });
            ensure!(
                is_step || matches!(user, Len { .. } | Index { .. } | Unpack { .. }),
                "{value} is still open"
            );
            ensure!(!self.closed.contains(value), "{value} has been filled");
        } else if self.source(value) == Some(Op::TakeCell) {
            let puts_back = matches!(user, PutCell { .. } | Store { vacant: true, .. });
            ensure!(
                puts_back || matches!(user, Assume { .. } | Release { .. }),
                "{value} lacks a cell"
            );
        }
        Ok(())
    }
}
