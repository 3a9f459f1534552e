//! The decisions that all functions must share, made before any is compiled.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;
use thac_runtime::abi::offsets;

use super::assertions;
use super::heat::Heat;
use super::partitions::Split;
use super::symbol::Symbol;
use crate::analysis::CallGraph;
use crate::ir::{Func, Module, Op, Place, Program, Tag, Value, Variable};
use crate::variation::Thresholds;

pub struct Plan<'a> {
    pub program: &'a Program,
    pub thresholds: Thresholds,
    pub calls: CallGraph,
    pub heat: SecondaryMap<Func, Heat>,
    /// What is computed only if an assertion fails.
    pub deferrable: SecondaryMap<Func, EntitySet<Value>>,
    pub splits: FxHashMap<Func, Split>,
    /// The function of each partition, and its position there.
    pub partitions: Vec<(Func, usize)>,
    /// The modules that the code mentions. A closure holds a position in this list.
    pub modules: indexmap::IndexSet<Module>,
    /// Likewise the constant lists.
    pub constants: indexmap::IndexSet<u32>,
    /// And the functions of the parallel loops.
    pub loops: indexmap::IndexSet<Func>,
    pub transfer_slots: usize,
    pub global_slots: usize,
    globals: SecondaryMap<Variable, Option<usize>>,
    /// Variables that are read before they are known to have a value.
    maybe_unset: EntitySet<Variable>,
}

impl<'a> Plan<'a> {
    pub fn new(program: &'a Program) -> Self {
        let mut plan = Self {
            program,
            thresholds: program.variation.thresholds,
            calls: CallGraph::new(program),
            heat: SecondaryMap::new(),
            deferrable: SecondaryMap::new(),
            splits: FxHashMap::default(),
            partitions: Vec::new(),
            modules: indexmap::IndexSet::new(),
            constants: indexmap::IndexSet::new(),
            loops: indexmap::IndexSet::new(),
            transfer_slots: 0,
            global_slots: 0,
            globals: SecondaryMap::new(),
            maybe_unset: EntitySet::new(),
        };
        for (func, function) in program.live() {
            function.insts().for_each(|inst| plan.note(inst.op, inst.args.len()));
            plan.deferrable[func] = assertions::deferrable(function);
            let longest = plan.thresholds.whole_function;
            let split = Split::new(function, plan.partitions.len(), longest);
            plan.heat[func] = Heat::new(function, func == Func::MAIN, split.is_some(), longest);
            if let Some(split) = split {
                plan.partitions
                    .extend((0..split.partitions.len()).map(|position| (func, position)));
                plan.splits.insert(func, split);
            }
        }
        for data in program.modules.values().filter(|data| data.entry.is_some()) {
            plan.transfer_slots = plan.transfer_slots.max(data.arity).max(data.members.len());
        }
        plan
    }

    fn note(&mut self, op: Op, arg_count: usize) {
        if let Some(Place::Global(variable)) = op.place() {
            self.globals[variable].get_or_insert_with(|| {
                self.global_slots += 1;
                self.global_slots - 1
            });
        }
        if let Op::Load { place, assigned: false } | Op::Take { place, assigned: false } = op {
            self.maybe_unset.insert(place.variable());
        }
        if let Op::Closure(module) | Op::IsModule(module) = op {
            self.modules.insert(module);
        }
        if let Op::Parallel(body) = op {
            self.loops.insert(body);
            let results = self.program.functions[body].results.len();
            self.transfer_slots = self.transfer_slots.max(arg_count).max(results);
        }
        if let Op::Assert { shown, .. } = op {
            self.transfer_slots = self.transfer_slots.max(2 + shown.iter().count());
        }
        if let Op::Constant(number) = op {
            self.constants.insert(number);
        }
        if matches!(
            op,
            Op::Append
                | Op::Push(_)
                | Op::ConnectWith { .. }
                | Op::Trace
                | Op::Node
                | Op::Instantiate(_)
        ) {
            self.transfer_slots = self.transfer_slots.max(arg_count);
        }
    }

    pub fn may_recur(&self, caller: Func, op: Op) -> bool {
        match op {
            Op::Call(callee) => self.calls.recurs(caller, callee),
            _ => matches!(op, Op::Instantiate(_)) && caller != Func::MAIN,
        }
    }

    /// The functions to compile. `main` is first, because that is where the runtime's image enters.
    pub fn symbols(&self) -> Vec<Symbol> {
        let functions = self.program.live().map(|(func, _)| Symbol::Function(func));
        let partitions = (0..self.partitions.len() as u32).map(Symbol::Partition);
        let entries =
            self.modules.iter().filter(|&&module| self.program.modules[module].entry.is_some());
        [Symbol::Main]
            .into_iter()
            .chain(functions)
            .chain(partitions)
            .chain(entries.map(|&module| Symbol::Entry(module)))
            .collect()
    }

    /// Whether it is a long stretch of code with nothing hot in it.
    pub fn is_straight(&self, symbol: Symbol) -> bool {
        let Symbol::Partition(partition) = symbol else { return false };
        let (func, position) = self.partitions[partition as usize];
        !self.splits[&func].blocks(position).any(|block| self.heat[func].hot.contains(block))
    }

    pub fn module_number(&self, module: Module) -> i64 {
        self.modules.get_index_of(&module).expect("the code mentions it") as i64
    }

    pub fn constant_number(&self, number: u32) -> i64 {
        self.constants.get_index_of(&number).expect("the code mentions it") as i64
    }

    /// The offset from the context.
    pub fn transfer_slot(&self, position: usize) -> i32 {
        offsets::SLOTS + position as i32 * offsets::VALUE_SIZE
    }

    pub fn global_slot(&self, variable: Variable) -> i32 {
        self.transfer_slot(
            self.transfer_slots + self.globals[variable].expect("the code mentions it"),
        )
    }

    /// Whether nothing ever looks at the variable's tag.
    pub fn is_plain_integer(&self, variable: Variable) -> bool {
        self.program.variables[variable].ty.is(Tag::Int) && !self.maybe_unset.contains(variable)
    }
}
