//! Type inference over the whole program.
//!
//! It is sparse and optimistic, like conditional constant propagation: every value starts as
//! `never` and every block as unreached, and both grow until nothing changes. A variable in memory,
//! a capture, and a function's parameter or result each have one type for the whole run.

use std::collections::VecDeque;

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::ir::{
    Block, Func, Inst, Module, Program, Tag, Tags, Terminator, Type, Value, Variable, View,
};

pub struct Facts {
    /// The types of all values of all functions, then of variables, results and captures.
    types: Vec<Type>,
    reached: Vec<bool>,
    offsets: SecondaryMap<Func, Offsets>,
    variables: usize,
}

/// Where a function's entries start in the tables of [`Facts`].
#[derive(Clone, Copy, Default)]
struct Offsets {
    values: usize,
    results: usize,
    blocks: usize,
}

impl Facts {
    pub fn type_of(&self, func: Func, value: Value) -> Type {
        self.types[self.value(func, value)]
    }

    pub fn result(&self, func: Func, position: usize) -> Type {
        self.types[self.offsets[func].results + position]
    }

    pub fn variable(&self, variable: Variable) -> Type {
        self.types[self.variables + variable.index()]
    }

    pub fn is_reached(&self, func: Func, block: Block) -> bool {
        self.reached[self.offsets[func].blocks + block.index()]
    }

    fn value(&self, func: Func, value: Value) -> usize {
        self.offsets[func].values + value.index()
    }
}

/// An instruction or, counting on from the last one, an argument of the block's terminator.
#[derive(Clone, Copy)]
struct Point {
    func: Func,
    block: Block,
    position: u32,
    /// Counted in the order of first visits.
    number: u32,
}

struct Solver<'a> {
    program: &'a Program,
    facts: Facts,
    captures: FxHashMap<(Module, u32), usize>,
    /// For each entry of `facts.types`, the head of a list in `readers` of the points that read it.
    first_reader: Vec<u32>,
    readers: Vec<(Point, u32)>,
    /// The `Instantiate` instructions that have been seen to call each function.
    dynamic_calls: FxHashSet<(Func, u32)>,
    /// Arities at which an unknown module is instantiated.
    open_arities: FxHashSet<usize>,
    new_blocks: Vec<(Func, Block)>,
    stale: VecDeque<Point>,
    /// For each point, whether it is in `stale`. A call may read thousands of results.
    is_stale: Vec<bool>,
}

const END: u32 = u32::MAX;

pub fn infer(program: &Program) -> Facts {
    let (mut offsets, mut types, mut blocks) = (SecondaryMap::new(), 0, 0);
    for (func, function) in program.live() {
        offsets[func] = Offsets { values: types, results: types + function.types.len(), blocks };
        types += function.types.len() + function.results.len();
        blocks += function.blocks.len();
    }
    let count = types + program.variables.len();
    let mut solver = Solver {
        program,
        facts: Facts {
            types: vec![Type::NEVER; count],
            reached: vec![false; blocks],
            offsets,
            variables: types,
        },
        captures: FxHashMap::default(),
        first_reader: vec![END; count],
        readers: Vec::new(),
        dynamic_calls: FxHashSet::default(),
        open_arities: FxHashSet::default(),
        new_blocks: Vec::new(),
        stale: VecDeque::new(),
        is_stale: Vec::new(),
    };
    solver.reach(Func::MAIN, Block::ENTRY);
    loop {
        if let Some(point) = solver.stale.pop_front() {
            solver.is_stale[point.number as usize] = false;
            solver.visit(point, false);
        } else if let Some((func, block)) = solver.new_blocks.pop() {
            let data = &program.functions[func].blocks[block];
            for position in 0..(data.insts.len() + data.terminator.args().len()) as u32 {
                let number = solver.is_stale.len() as u32;
                solver.is_stale.push(false);
                solver.visit(Point { func, block, position, number }, true);
            }
            if let Terminator::Jump(target, _) = data.terminator {
                solver.reach(func, target);
            }
        } else {
            return solver.facts;
        }
    }
}

impl Solver<'_> {
    fn reach(&mut self, func: Func, block: Block) {
        if !std::mem::replace(
            &mut self.facts.reached[self.facts.offsets[func].blocks + block.index()],
            true,
        ) {
            self.new_blocks.push((func, block));
        }
    }

    /// On its first visit a point asks to be visited again whenever what it reads changes.
    fn read(&mut self, entry: usize, point: Point, first: bool) -> Type {
        if first {
            self.readers.push((point, self.first_reader[entry]));
            self.first_reader[entry] = self.readers.len() as u32 - 1;
        }
        self.facts.types[entry]
    }

    fn widen(&mut self, entry: usize, ty: Type) {
        let joined = self.facts.types[entry].join(ty);
        if std::mem::replace(&mut self.facts.types[entry], joined) != joined {
            let mut next = self.first_reader[entry];
            while let Some(&(point, after)) = self.readers.get(next as usize) {
                if !std::mem::replace(&mut self.is_stale[point.number as usize], true) {
                    self.stale.push_back(point);
                }
                next = after;
            }
        }
    }

    fn widen_value(&mut self, func: Func, value: Value, ty: Type) {
        self.widen(self.facts.value(func, value), ty);
    }

    fn capture(&mut self, module: Module, position: u32) -> usize {
        *self.captures.entry((module, position)).or_insert_with(|| {
            self.first_reader.push(END);
            self.facts.types.push(Type::NEVER);
            self.facts.types.len() - 1
        })
    }

    fn enter(&mut self, func: Func, args: impl IntoIterator<Item = Type>) {
        for (&param, ty) in self.program.functions[func].params().iter().zip(args) {
            self.widen_value(func, param, ty);
        }
        self.reach(func, Block::ENTRY);
    }

    fn visit(&mut self, point: Point, first: bool) {
        let (func, function) = (point.func, &self.program.functions[point.func]);
        let data = &function.blocks[point.block];
        let mut read = |&value: &Value| self.read(self.facts.value(func, value), point, first);
        if let Some(inst) = data.insts.get(point.position as usize) {
            let args: SmallVec<[Type; 4]> = inst.args.iter().map(read).collect();
            return self.visit_inst(inst, &args, point, first);
        }
        let position = point.position as usize - data.insts.len();
        let ty = read(&data.terminator.args()[position]);
        match data.terminator {
            Terminator::Jump(target, _) => {
                self.widen_value(func, function.blocks[target].params[position], ty)
            }
            Terminator::Return(_) => self.widen(self.facts.offsets[func].results + position, ty),
            Terminator::Branch(_, [yes, no]) if !ty.is_never() => {
                if ty.constant().is_none_or(|condition| condition == 0) {
                    self.reach(func, no);
                }
                if ty.constant() != Some(0) {
                    self.reach(func, yes);
                }
            }
            Terminator::Branch(..) | Terminator::Unreachable => {}
        }
    }

    fn visit_inst(&mut self, inst: &Inst, args: &[Type], point: Point, first: bool) {
        let func = point.func;
        let local = inst.op.result_type(args);
        let ty = match (inst.op.view(args), inst.view()) {
            (View::Load { place, assigned, .. } | View::Take { place, assigned, .. }, _) => {
                let stored =
                    self.read(self.facts.variables + place.variable().index(), point, first);
                if assigned {
                    stored.restrict(Tags::VALUES)
                } else {
                    stored.join(Type::plain(Tag::Unset))
                }
            }
            (View::Store { place, value, .. }, _) => {
                return self.widen(self.facts.variables + place.variable().index(), value);
            }
            (View::Constant { number }, _) => self.program.constants[number as usize].1,
            (View::Capture { module, position, .. }, _) => {
                let entry = self.capture(module, position);
                self.read(entry, point, first)
            }
            (View::Closure { module, captures }, _) => {
                for (position, &ty) in (0..).zip(captures) {
                    let entry = self.capture(module, position);
                    self.widen(entry, ty);
                }
                Type::module(module)
            }
            // The cells of a generator widen the array that they go into, as do stores in place.
            (View::Allocate { .. }, _) if local != Some(Type::NEVER) => {
                Type::array(Type::NEVER, None)
            }
            (View::Fill { iota, open: so_far, value, .. }, View::Fill { open, .. })
                if !so_far.is_never() =>
            {
                let array = if iota { Type::iota() } else { Type::array(value, None) };
                return self.widen_value(func, open, array);
            }
            (
                View::StoreCell { depth, value, pinned: so_far, .. },
                View::StoreCell { pinned, .. },
            ) if !so_far.is_never() => {
                let array = (0..depth).fold(value, |cell, _| Type::array(cell, None));
                return self.widen_value(func, pinned, array.with_length(so_far.length()));
            }
            (View::ExpectArity { arity, value }, _) => {
                self.with_arity(value.restrict(Tag::Module), arity as usize)
            }
            (View::Call { callee, arguments }, _) => {
                self.enter(callee, arguments.iter().copied());
                for (position, &result) in inst.results.iter().enumerate() {
                    let ty = self.read(self.facts.offsets[callee].results + position, point, first);
                    self.widen_value(func, result, ty);
                }
                return;
            }
            (View::Instantiate { names, closure, arguments }, _) => {
                let names = &self.program.names[names];
                return self.instantiate(names, &inst.results, closure, arguments, point);
            }
            _ => match local {
                Some(ty) => ty,
                None => return,
            },
        };
        self.widen_value(func, inst.result(), ty);
    }

    fn with_arity(&self, ty: Type, arity: usize) -> Type {
        let Some(modules) = ty.modules() else { return ty };
        let fitting = modules.filter(|&module| self.program.modules[module].arity == arity);
        fitting.map(Type::module).fold(Type::NEVER, Type::join)
    }

    fn instantiate(
        &mut self,
        names: &[u32],
        results: &[Value],
        closure: Type,
        args: &[Type],
        point: Point,
    ) {
        let Some(modules) = closure.modules() else {
            let arity = args.len();
            if self.open_arities.insert(arity) {
                for (module, data) in
                    self.program.modules.iter().filter(|(_, data)| data.arity == arity)
                {
                    let args =
                        std::iter::once(Type::module(module)).chain(std::iter::repeat(Type::VALUE));
                    if let Some(entry) = data.entry {
                        self.enter(entry, args);
                    }
                }
            }
            return results
                .iter()
                .for_each(|&result| self.widen_value(point.func, result, Type::ANY));
        };
        for module in modules {
            let data = &self.program.modules[module];
            let Some(entry) = data.entry else { continue };
            self.enter(entry, [Type::module(module)].iter().chain(args).copied());
            let first = self.dynamic_calls.insert((entry, point.number));
            for (name, &result) in names.iter().zip(results) {
                let ty = match data.members.get_index_of(name) {
                    Some(position) => {
                        self.read(self.facts.offsets[entry].results + position, point, first)
                    }
                    None => Type::plain(Tag::Absent),
                };
                self.widen_value(point.func, result, ty);
            }
        }
    }
}
