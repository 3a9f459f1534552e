//! Kind inference over the whole program.
//!
//! It is sparse and optimistic, like conditional constant propagation: every value starts as
//! `never` and every block as unreached, and both grow until nothing changes. A variable in memory,
//! a capture, and a function's parameter or result each have one kind for the whole run.

use std::collections::VecDeque;

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::ir::{Block, Exit, Func, Inst, Kind, Module, Op, Program, Tag, Tags, Value, Variable};

pub struct Facts {
    /// The kinds of all values of all functions, then of variables, results and captures.
    kinds: Vec<Kind>,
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
    pub fn kind(&self, func: Func, value: Value) -> Kind {
        self.kinds[self.value(func, value)]
    }

    pub fn result(&self, func: Func, position: usize) -> Kind {
        self.kinds[self.offsets[func].results + position]
    }

    pub fn variable(&self, variable: Variable) -> Kind {
        self.kinds[self.variables + variable.index()]
    }

    pub fn is_reached(&self, func: Func, block: Block) -> bool {
        self.reached[self.offsets[func].blocks + block.index()]
    }

    fn value(&self, func: Func, value: Value) -> usize {
        self.offsets[func].values + value.index()
    }
}

/// An instruction or, counting on from the last one, an argument of the block's exit.
#[derive(Clone, Copy)]
struct Point {
    func: Func,
    block: Block,
    position: u32,
}

struct Solver<'a> {
    program: &'a Program,
    facts: Facts,
    captures: FxHashMap<(Module, u32), usize>,
    /// For each entry of `facts.kinds`, the head of a list in `readers` of the points that read it.
    first_reader: Vec<u32>,
    readers: Vec<(Point, u32)>,
    /// The `Instantiate` instructions that have been seen to call each function.
    dynamic_calls: FxHashSet<(Func, Func, Block, u32)>,
    /// Arities at which an unknown module is instantiated.
    open_arities: FxHashSet<usize>,
    new_blocks: Vec<(Func, Block)>,
    stale: VecDeque<Point>,
}

const END: u32 = u32::MAX;

pub fn infer(program: &Program) -> Facts {
    let (mut offsets, mut kinds, mut blocks) = (SecondaryMap::new(), 0, 0);
    for (func, function) in program.live() {
        offsets[func] = Offsets { values: kinds, results: kinds + function.kinds.len(), blocks };
        kinds += function.kinds.len() + function.results.len();
        blocks += function.blocks.len();
    }
    let count = kinds + program.variables.len();
    let mut solver = Solver {
        program,
        facts: Facts {
            kinds: vec![Kind::NEVER; count],
            reached: vec![false; blocks],
            offsets,
            variables: kinds,
        },
        captures: FxHashMap::default(),
        first_reader: vec![END; count],
        readers: Vec::new(),
        dynamic_calls: FxHashSet::default(),
        open_arities: FxHashSet::default(),
        new_blocks: Vec::new(),
        stale: VecDeque::new(),
    };
    solver.reach(Func::MAIN, Block::ENTRY);
    loop {
        if let Some(point) = solver.stale.pop_front() {
            solver.visit(point, false);
        } else if let Some((func, block)) = solver.new_blocks.pop() {
            let data = &program.functions[func].blocks[block];
            for position in 0..(data.insts.len() + data.exit.args().len()) as u32 {
                solver.visit(Point { func, block, position }, true);
            }
            if let Exit::Jump(target, _) = data.exit {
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
    fn read(&mut self, entry: usize, point: Point, first: bool) -> Kind {
        if first {
            self.readers.push((point, self.first_reader[entry]));
            self.first_reader[entry] = self.readers.len() as u32 - 1;
        }
        self.facts.kinds[entry]
    }

    fn widen(&mut self, entry: usize, kind: Kind) {
        let joined = self.facts.kinds[entry].join(kind);
        if std::mem::replace(&mut self.facts.kinds[entry], joined) != joined {
            let mut next = self.first_reader[entry];
            while let Some(&(point, after)) = self.readers.get(next as usize) {
                self.stale.push_back(point);
                next = after;
            }
        }
    }

    fn widen_value(&mut self, func: Func, value: Value, kind: Kind) {
        self.widen(self.facts.value(func, value), kind);
    }

    fn capture(&mut self, module: Module, position: u32) -> usize {
        *self.captures.entry((module, position)).or_insert_with(|| {
            self.first_reader.push(END);
            self.facts.kinds.push(Kind::NEVER);
            self.facts.kinds.len() - 1
        })
    }

    fn enter(&mut self, func: Func, args: impl IntoIterator<Item = Kind>) {
        for (&param, kind) in self.program.functions[func].params().iter().zip(args) {
            self.widen_value(func, param, kind);
        }
        self.reach(func, Block::ENTRY);
    }

    fn visit(&mut self, point: Point, first: bool) {
        let (func, function) = (point.func, &self.program.functions[point.func]);
        let data = &function.blocks[point.block];
        let mut read = |&value: &Value| self.read(self.facts.value(func, value), point, first);
        if let Some(inst) = data.insts.get(point.position as usize) {
            let args: SmallVec<[Kind; 4]> = inst.args.iter().map(read).collect();
            return self.visit_inst(inst, &args, point, first);
        }
        let position = point.position as usize - data.insts.len();
        let kind = read(&data.exit.args()[position]);
        match data.exit {
            Exit::Jump(target, _) => {
                self.widen_value(func, function.blocks[target].params[position], kind)
            }
            Exit::Return(_) => self.widen(self.facts.offsets[func].results + position, kind),
            Exit::Branch(_, [yes, no]) if !kind.is_never() => {
                if kind.constant().is_none_or(|condition| condition == 0) {
                    self.reach(func, no);
                }
                if kind.constant() != Some(0) {
                    self.reach(func, yes);
                }
            }
            Exit::Branch(..) | Exit::Unreachable => {}
        }
    }

    fn visit_inst(&mut self, inst: &Inst, args: &[Kind], point: Point, first: bool) {
        let func = point.func;
        let local = inst.op.result_kind(args);
        let kind = match inst.op {
            Op::Load { place, assigned } | Op::Take { place, assigned } => {
                let stored =
                    self.read(self.facts.variables + place.variable().index(), point, first);
                if assigned {
                    stored.restrict(Tags::VALUES)
                } else {
                    stored.join(Kind::plain(Tag::Unset))
                }
            }
            Op::Store { place, .. } => {
                return self
                    .widen(self.facts.variables + place.variable().index(), args[args.len() - 1]);
            }
            Op::Capture(module, position) => {
                let entry = self.capture(module, position);
                self.read(entry, point, first)
            }
            Op::Closure(module) => {
                for (position, &kind) in args.iter().enumerate() {
                    let entry = self.capture(module, position as u32);
                    self.widen(entry, kind);
                }
                Kind::module(module)
            }
            // The cells of a generator widen the array that they go into.
            Op::Allocate if local != Some(Kind::NEVER) => Kind::array(Kind::NEVER, None),
            Op::Fill { run } if !args[0].is_never() => {
                let array = if run { Kind::run() } else { Kind::array(args[2], None) };
                return self.widen_value(func, inst.args[0], array);
            }
            Op::Poke(depth) if !args[3].is_never() => {
                let array = (0..depth).fold(args[2], |cell, _| Kind::array(cell, None));
                return self.widen_value(func, inst.args[3], array.with_length(args[3].length()));
            }
            Op::ExpectArity(arity) => {
                self.with_arity(args[0].restrict(Tag::Module), arity as usize)
            }
            Op::Call(callee) => {
                self.enter(callee, args.iter().copied());
                for (position, &result) in inst.results.iter().enumerate() {
                    let kind =
                        self.read(self.facts.offsets[callee].results + position, point, first);
                    self.widen_value(func, result, kind);
                }
                return;
            }
            Op::Instantiate(names) => {
                return self.instantiate(&self.program.names[names], &inst.results, args, point);
            }
            _ => match local {
                Some(kind) => kind,
                None => return,
            },
        };
        self.widen_value(func, inst.results[0], kind);
    }

    fn with_arity(&self, kind: Kind, arity: usize) -> Kind {
        let Some(modules) = kind.modules() else { return kind };
        let fitting = modules.filter(|&module| self.program.modules[module].arity == arity);
        fitting.map(Kind::module).fold(Kind::NEVER, Kind::join)
    }

    fn instantiate(&mut self, names: &[u32], results: &[Value], args: &[Kind], point: Point) {
        let Some(modules) = args[0].modules() else {
            let arity = args.len() - 1;
            if self.open_arities.insert(arity) {
                for (module, data) in
                    self.program.modules.iter().filter(|(_, data)| data.arity == arity)
                {
                    let args =
                        std::iter::once(Kind::module(module)).chain(std::iter::repeat(Kind::VALUE));
                    if let Some(entry) = data.entry {
                        self.enter(entry, args);
                    }
                }
            }
            return results
                .iter()
                .for_each(|&result| self.widen_value(point.func, result, Kind::ANY));
        };
        for module in modules {
            let data = &self.program.modules[module];
            let Some(entry) = data.entry else { continue };
            self.enter(entry, [Kind::module(module)].iter().chain(&args[1..]).copied());
            let first = self.dynamic_calls.insert((entry, point.func, point.block, point.position));
            for (name, &result) in names.iter().zip(results) {
                let kind = match data.members.iter().position(|member| member == name) {
                    Some(position) => {
                        self.read(self.facts.offsets[entry].results + position, point, first)
                    }
                    None => Kind::plain(Tag::Absent),
                };
                self.widen_value(point.func, result, kind);
            }
        }
    }
}
