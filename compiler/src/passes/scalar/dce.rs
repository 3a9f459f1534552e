//! Dead code elimination: removes whatever cannot affect the graph, an error or a trace.
//! That is instructions, parameters, results, globals that nobody reads, and whole functions.
//! Everything is dead until it is marked.
//!
//! An instruction whose results nothing uses can go when:
//! - `no-effect`: it only computes, reads, or makes or edits an object.
//! - `cannot-fail`: it has no check that may fail.
//!
//! So can:
//! - `never-read`: a store to a global or a local that nothing reads.
//! - `never-instantiated`: a module's entry, if no `Instantiate` has its number of arguments.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};

use super::simplify_cfg::retain_params;
use crate::ir::cfg::{self, Predecessors};
use crate::ir::{
    Block, Effects, Func, Function, Inst, Module, Op, Place, Program, Terminator, Value, Variable,
    View,
};
use crate::passes::probe::{fired, holds};

#[derive(Clone, Copy)]
enum Item {
    Function(Func),
    Value(Func, Value),
    Result(Func, usize),
    Global(Variable),
}

#[derive(Clone, Copy, Default)]
enum Origin {
    #[default]
    Nowhere,
    Param(Block, u32),
    /// The position of the instruction, and which of its results it is.
    Inst(Block, u32, u32),
}

/// What is known of a function that has been reached.
#[derive(Clone, Default)]
struct Marks<'a> {
    reached: bool,
    values: EntitySet<Value>,
    results: Vec<bool>,
    origins: SecondaryMap<Value, Origin>,
    predecessors: Predecessors,
    /// Each caller, with its arguments.
    calls: Vec<(Func, &'a [Value])>,
}

struct Marker<'a> {
    program: &'a Program,
    functions: SecondaryMap<Func, Marks<'a>>,
    globals: EntitySet<Variable>,
    /// The values stored in each global that is not marked yet.
    stores: SecondaryMap<Variable, Vec<(Func, Value)>>,
    /// A module needs its entry if there is a closure of it, and an `Instantiate` of its arity.
    entries: EntitySet<Module>,
    closures: FxHashMap<usize, Vec<Module>>,
    instantiated: FxHashSet<usize>,
    pending: Vec<Item>,
}

pub fn dce(program: &mut Program) -> bool {
    let mut marker = Marker {
        program,
        functions: SecondaryMap::new(),
        globals: EntitySet::new(),
        stores: SecondaryMap::new(),
        entries: EntitySet::new(),
        closures: FxHashMap::default(),
        instantiated: FxHashSet::default(),
        pending: vec![Item::Function(Func::MAIN)],
    };
    while let Some(item) = marker.pending.pop() {
        match item {
            Item::Function(func) => marker.function(func),
            Item::Value(func, value) => marker.value(func, value),
            Item::Result(func, position) => marker.result(func, position),
            Item::Global(variable) => marker.global(variable),
        }
    }

    let Marker { mut functions, globals, entries, .. } = marker;
    let mut kept = SecondaryMap::<Func, Option<Kept>>::new();
    for (func, marks) in functions.iter_mut().filter(|(_, marks)| marks.reached) {
        let params = program.functions[func]
            .params()
            .iter()
            .map(|&param| marks.values.contains(param))
            .collect();
        kept[func] = Some(Kept {
            params,
            results: std::mem::take(&mut marks.results),
            values: std::mem::take(&mut marks.values),
        });
    }
    drop(functions);
    let mut changed = false;
    for (module, data) in &mut program.modules {
        if data.entry.take_if(|_| !entries.contains(module)).is_some() {
            changed = fired("dce/entry");
        }
    }
    for (func, function) in program.live_mut() {
        changed |= match &kept[func] {
            Some(own) => sweep(function, own, &kept, &globals),
            None => {
                *function = Function::default();
                fired("dce/function")
            }
        };
    }
    changed
}

/// Whether an instruction must run even if nothing uses its result.
fn has_side_effects(function: &Function, inst: &Inst) -> bool {
    // A program that grows an array for ever must run out of memory, even if it never looks.
    let grows = match inst.view() {
        View::List { cells } => cells.iter().any(|&cell| function.types[cell].is_counted()),
        _ => inst.op.has(Effects::GROWS),
    };
    let private = Effects::CHECKS | Effects::READS | Effects::ALLOCATES | Effects::EDITS;
    let can_go = holds("dce/no-effect", inst.op.effects().within(private | Effects::GROWS))
        && (inst.op.is_call() || holds("dce/cannot-fail", !function.may_fail(inst)));
    grows || !can_go
}

impl<'a> Marker<'a> {
    fn mark(&mut self, func: Func, values: &[Value]) {
        self.pending.extend(values.iter().map(|&value| Item::Value(func, value)));
    }

    fn function(&mut self, func: Func) {
        let (function, marks) = (&self.program.functions[func], &mut self.functions[func]);
        if std::mem::replace(&mut marks.reached, true) {
            return;
        }
        marks.results = vec![false; function.results.len()];
        marks.predecessors = cfg::predecessors(function);
        marks.origins.resize(function.types.len());
        for (block, data) in &function.blocks {
            (0..).zip(&data.params).for_each(|(position, &param)| {
                marks.origins[param] = Origin::Param(block, position)
            });
            for (position, inst) in (0..).zip(&data.insts) {
                for (which, &result) in (0..).zip(&inst.results) {
                    marks.origins[result] = Origin::Inst(block, position, which);
                }
            }
        }
        for data in function.blocks.values() {
            data.insts
                .iter()
                .filter(|inst| has_side_effects(function, inst))
                .for_each(|inst| self.inst(func, inst));
            if let Terminator::Branch(condition, _) = data.terminator {
                self.mark(func, &[condition]);
            }
        }
    }

    /// Marks what an instruction needs in order to run.
    fn inst(&mut self, func: Func, inst: &'a Inst) {
        match inst.view() {
            View::Call { callee, arguments } => {
                self.pending.push(Item::Function(callee));
                self.functions[callee].calls.push((func, arguments));
                let params = self.program.functions[callee].params().iter().zip(arguments);
                let wanted =
                    params.filter(|&(&param, _)| self.functions[callee].values.contains(param));
                return self.pending.extend(wanted.map(|(_, &arg)| Item::Value(func, arg)));
            }
            View::Store {
                place: Place::Global(variable) | Place::Local(variable), value, ..
            } if !self.globals.contains(variable) => {
                return self.stores[variable].push((func, value));
            }
            View::Load { place: Place::Global(variable) | Place::Local(variable), .. }
            | View::Take { place: Place::Global(variable) | Place::Local(variable), .. }
                if !holds("dce/never-read", false) =>
            {
                self.pending.push(Item::Global(variable));
            }
            View::Closure { module, .. } => {
                let arity = self.program.modules[module].arity;
                self.closures.entry(arity).or_default().push(module);
                self.open_entries(arity);
            }
            View::Instantiate { arguments, .. } => {
                self.instantiated.insert(arguments.len());
                self.open_entries(arguments.len());
            }
            _ => {}
        }
        self.mark(func, &inst.args);
    }

    fn open_entries(&mut self, arity: usize) {
        if holds("dce/never-instantiated", !self.instantiated.contains(&arity)) {
            return;
        }
        for module in self.closures.remove(&arity).into_iter().flatten() {
            if let Some(entry) =
                self.program.modules[module].entry.filter(|_| self.entries.insert(module))
            {
                let function = &self.program.functions[entry];
                self.mark(entry, function.params());
                self.pending.extend(
                    (0..function.results.len()).map(|position| Item::Result(entry, position)),
                );
            }
        }
    }

    fn value(&mut self, func: Func, value: Value) {
        self.function(func);
        let (function, marks) = (&self.program.functions[func], &mut self.functions[func]);
        if !marks.values.insert(value) {
            return;
        }
        match marks.origins[value] {
            Origin::Param(Block::ENTRY, position) => {
                self.pending.extend(
                    marks
                        .calls
                        .iter()
                        .map(|&(caller, args)| Item::Value(caller, args[position as usize])),
                );
            }
            Origin::Param(block, position) => {
                let given = marks.predecessors[block]
                    .iter()
                    .map(|&from| function.blocks[from].terminator.args()[position as usize]);
                self.pending.extend(given.map(|arg| Item::Value(func, arg)));
            }
            Origin::Inst(block, position, which) => {
                match &function.blocks[block].insts[position as usize] {
                    Inst { op: Op::Call(callee), .. } => {
                        self.pending.push(Item::Result(*callee, which as usize))
                    }
                    inst if has_side_effects(function, inst) => {}
                    inst => self.inst(func, inst),
                }
            }
            Origin::Nowhere => unreachable!("{value} has a definition"),
        }
    }

    fn result(&mut self, func: Func, position: usize) {
        self.function(func);
        if !std::mem::replace(&mut self.functions[func].results[position], true) {
            for data in self.program.functions[func].blocks.values() {
                if let Terminator::Return(results) = &data.terminator {
                    self.mark(func, &[results[position]]);
                }
            }
        }
    }

    fn global(&mut self, variable: Variable) {
        if self.globals.insert(variable) {
            self.pending.extend(
                self.stores[variable].drain(..).map(|(func, value)| Item::Value(func, value)),
            );
        }
    }
}

#[derive(Clone)]
struct Kept {
    values: EntitySet<Value>,
    params: Vec<bool>,
    results: Vec<bool>,
}

/// A predicate for `retain` that answers from a list of flags, in order.
fn by<T>(flags: &[bool]) -> impl FnMut(&T) -> bool {
    let mut flags = flags.iter();
    move |_| flags.next() == Some(&true)
}

fn sweep(
    function: &mut Function,
    own: &Kept,
    kept: &SecondaryMap<Func, Option<Kept>>,
    globals: &EntitySet<Variable>,
) -> bool {
    let mut changed = false;
    for block in function.blocks.keys() {
        let mut insts = std::mem::take(&mut function.blocks[block].insts);
        let count = insts.len();
        insts.retain_mut(|inst| match inst.op {
            Op::Call(callee) => {
                let callee = kept[callee].as_ref().expect("a callee is reached");
                let (mut params, mut results) = (by(&callee.params), by(&callee.results));
                inst.args.retain(|arg| params(arg));
                inst.results.retain(|result| results(result));
                true
            }
            Op::Store { place: Place::Global(variable) | Place::Local(variable), .. } => {
                globals.contains(variable) || !fired("dce/store")
            }
            _ => {
                inst.results.iter().any(|&result| own.values.contains(result))
                    || has_side_effects(function, inst)
                    || !fired("dce/instruction")
            }
        });
        changed |= insts.len() < count;
        let data = &mut function.blocks[block];
        data.insts = insts;
        if let Terminator::Return(results) = &mut data.terminator {
            results.retain(by(&own.results));
        }
    }
    changed |= own.results.contains(&false) && fired("dce/result");
    changed |= own.params.contains(&false) && fired("dce/parameter");
    function.results.retain(by(&own.results));
    function.blocks[Block::ENTRY].params.retain(by(&own.params));
    retain_params(function, |param| own.values.contains(param)) | changed
}
