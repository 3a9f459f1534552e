//! Constants that are used as nodes. A node is a plain integer, so `hosts <- 0` is valid, and wires
//! in whichever node happened to be made first.
//!
//! A constant is followed through copies, into the arrays that it is put in, and into the modules
//! that it is passed to. Each call is judged with its own arguments, so one wrong call is found
//! among right ones, and a placeholder that the module does not use on that call is let be.

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

use crate::analysis::types::Facts;
use crate::ir::{
    Block, BlockData, Constant, Func, Function, Inst, Program, Tag, Tags, Terminator, Type, Value,
    View,
};
use crate::source::{Diagnostic, Sources, Span};

/// Past these limits on calls within calls, and on instructions, nothing more is found.
const DEEPEST: usize = 32;
const BUDGET: usize = 2_000_000;

/// A module, one of its parameters, and the constants among its arguments.
type Question = (Func, usize, Vec<Option<i64>>);

pub struct Tracer<'a> {
    pub program: &'a Program,
    pub facts: &'a Facts,
    answers: FxHashMap<Question, Option<Span>>,
    depth: usize,
    budget: usize,
}

/// A marked operand that ends up in `<-`.
struct Use {
    span: Span,
    position: usize,
    constant: i64,
    is_array: bool,
    /// Whether this holds only in the first iteration of a loop.
    at_first: bool,
    /// If the instruction is a call, the `<-` inside it.
    inside: Option<Span>,
}

pub fn constants_as_nodes(sources: &Sources, tracer: &mut Tracer) -> Vec<Diagnostic> {
    let program = tracer.program;
    let uses = program.live().flat_map(|(func, _)| tracer.uses(func, None));
    uses.filter(|found| !sources.file(found.span).builtin).take(100).map(warning).collect()
}

fn warning(found: Use) -> Diagnostic {
    let Use { span, position, constant, is_array, at_first, inside } = found;
    let operand = match inside {
        Some(_) => format!("argument {position}"),
        None => format!("the {} side", ["left", "right"][position]),
    };
    let verb = match (is_array, at_first) {
        (_, true) => "starts with",
        (true, _) => "holds",
        _ => "is always",
    };
    let title = format!("the constant {constant} is used as a node");
    let warning = Diagnostic::strict(title, span, format!("{operand} {verb} {constant}"));
    inside
        .into_iter()
        .fold(warning, |warning, connect| warning.label(connect, "and is connected here"))
        .note(format!("no `node` gave it, so it means whichever node has the number {constant}"))
        .help("use what `node(...)` gave, or `nil` for no edge")
}

/// What is known while one function is gone through.
struct State<'a> {
    func: Func,
    function: &'a Function,
    facts: &'a Facts,
    /// Whether the function's own constants are followed, and not a parameter.
    own_constants: bool,
    /// For each value, a constant that it is, or that it has among its leaves.
    marks: SecondaryMap<Value, Option<i64>>,
    /// What this call, or this iteration, adds to the inferred types.
    known: FxHashMap<Value, i64>,
    /// The cell of each generator. Its loop may come after its end, in the order of the blocks.
    cells: FxHashMap<Value, Value>,
}

impl State<'_> {
    fn ty(&self, value: Value) -> Type {
        let known = self.known.get(&value);
        known.map_or_else(|| self.facts.type_of(self.func, value), |&known| Type::int(known))
    }

    /// A variable may also be without a value, which the next check rules out.
    fn constant(&self, value: Value) -> Option<i64> {
        let ty = self.ty(value).restrict(Tags::ALL - Tag::Unset - Tag::Absent);
        ty.constant().filter(|_| self.own_constants)
    }

    fn step(&mut self, inst: &Inst, program: &Program) {
        for &result in &inst.results {
            let marks = &self.marks;
            let mark = match inst.view() {
                // Lowering hides the index of a short generator in this way.
                View::Int { .. } => {
                    self.function.types[result].constant().and(self.constant(result))
                }
                View::Load { .. } | View::Call { .. } | View::Instantiate { .. } => {
                    self.constant(result)
                }
                View::Filled { open, length } if self.ty(length).constant() != Some(0) => {
                    self.cells.get(&open).and_then(|&cell| marks[cell].or(self.constant(cell)))
                }
                View::Constant { number } if self.own_constants => {
                    first_integer(&program.constants[number as usize].0)
                }
                View::List { .. } | View::Concatenate { .. } => {
                    inst.args.iter().find_map(|&part| marks[part].filter(|&it| it >= 0))
                }
                View::Arithmetic { left, right, .. } => {
                    marks[left].and(marks[right]).and_then(|_| self.constant(result))
                }
                _ => inst.narrowed().and_then(|value| marks[value]),
            };
            if mark.is_some() {
                self.marks[result] = mark;
            }
        }
        if inst.op.is_pure() && inst.args.iter().any(|arg| self.known.contains_key(arg)) {
            let args: Vec<Type> = inst.args.iter().map(|&arg| self.ty(arg)).collect();
            let constant = inst.op.result_type(&args).and_then(Type::constant);
            self.known.extend(inst.results.first().copied().zip(constant));
        }
    }

    /// The blocks that may come next.
    fn successors<'a>(&self, terminator: &'a Terminator) -> &'a [Block] {
        match terminator {
            Terminator::Branch(condition, targets) => match self.ty(*condition).constant() {
                Some(0) => &targets[1..],
                Some(_) => &targets[..1],
                None => targets,
            },
            _ => terminator.targets(),
        }
    }
}

impl<'a> Tracer<'a> {
    pub fn new(program: &'a Program, facts: &'a Facts) -> Self {
        Self { program, facts, answers: FxHashMap::default(), depth: 0, budget: BUDGET }
    }

    /// Follows the function's own constants or, for one call, what is passed as one parameter.
    fn uses(&mut self, func: Func, call: Option<(usize, &[Option<i64>])>) -> Vec<Use> {
        let (function, facts) = (&self.program.functions[func], self.facts);
        let (marks, known, cells) = Default::default();
        let mut state =
            State { func, function, facts, own_constants: call.is_none(), marks, known, cells };
        if let Some((position, constants)) = call {
            state.marks[function.params()[position]] = Some(0);
            let constants = function.params().iter().zip(constants);
            state.known.extend(constants.filter_map(|(&param, &it)| Some((param, it?))));
        }
        let mut computed = EntitySet::new();
        for inst in function.insts() {
            match inst.view() {
                View::Fill { open, value, .. } => _ = state.cells.insert(open, value),
                View::Arithmetic { .. } => _ = computed.insert(inst.result()),
                _ => {}
            }
        }
        // The variables that a loop replaces. One that it computes is a counter, and meant as such.
        let mut replaced = EntitySet::new();
        for (block, data) in &function.blocks {
            if let Terminator::Jump(header, args) = &data.terminator
                && *header <= block
            {
                let pairs = function.blocks[*header].params.iter().zip(args);
                replaced.extend(pairs.filter(|(_, arg)| !computed.contains(**arg)).map(|it| *it.0));
            }
        }

        let (mut uses, mut reached) = (Vec::new(), EntitySet::new());
        reached.insert(Block::ENTRY);
        for (block, data) in &function.blocks {
            if !reached.contains(block) || !facts.is_reached(func, block) {
                continue;
            }
            self.go_through(data, &mut state, &mut uses);
            reached.extend(state.successors(&data.terminator).iter().copied());
            if let Terminator::Jump(header, args) = &data.terminator
                && let mut pairs = function.blocks[*header].params.iter().zip(args)
                && pairs
                    .any(|(&param, &arg)| replaced.contains(param) && state.marks[arg].is_some())
            {
                uses.extend(self.first_iteration(block, &replaced, &mut state));
            }
        }
        // A use that holds in every iteration is the one to show.
        uses.sort_by_key(|found| found.at_first);
        uses
    }

    fn go_through(&mut self, data: &BlockData, state: &mut State, uses: &mut Vec<Use>) {
        for inst in &data.insts {
            if inst.args.iter().any(|&arg| state.marks[arg].is_some()) {
                uses.extend(self.judge(inst, state));
            }
            state.step(inst, self.program);
        }
    }

    /// `carry = 0;` before a loop that connects `carry` and then replaces it. This goes from the
    /// block before the loop as far as the way is certain, and then forgets what it has learnt.
    fn first_iteration(
        &mut self,
        from: Block,
        replaced: &EntitySet<Value>,
        state: &mut State,
    ) -> Vec<Use> {
        let blocks = &state.function.blocks;
        let (mut block, mut path, mut uses) = (from, Vec::new(), Vec::new());
        while let [next, ref others @ ..] = *state.successors(&blocks[block].terminator)
            && next > block
            // The loop's own condition is taken to hold.
            && (others.is_empty() || path.len() == 1)
            && let Some(left) = self.budget.checked_sub(blocks[next].insts.len() + 1)
        {
            for (&param, &arg) in blocks[next].params.iter().zip(blocks[block].terminator.args()) {
                state.marks[param] = state.marks[arg].filter(|_| replaced.contains(param));
                let constant = state.ty(arg).constant();
                state.known.extend(constant.map(|constant| (param, constant)));
            }
            (self.budget, block) = (left, next);
            path.push(block);
            self.go_through(&blocks[block], state, &mut uses);
        }
        for value in path.into_iter().flat_map(|block| blocks[block].definitions()) {
            state.marks[value] = None;
            state.known.remove(&value);
        }
        uses.into_iter().map(|found| Use { at_first: true, ..found }).collect()
    }

    fn judge(&mut self, inst: &Inst, state: &State) -> Option<Use> {
        let (marks, ty) = (&state.marks, |value| state.ty(value));
        let span = self.program.sites[inst.site.expand()?].span;
        // A negative number is no node, and fails aloud.
        let mut marked = inst.args.iter().enumerate().filter_map(|(position, &arg)| {
            let (constant, is_array) = (marks[arg].filter(|&it| it >= 0)?, !ty(arg).is(Tag::Int));
            Some(Use { span, position, constant, is_array, at_first: false, inside: None })
        });
        if let View::Connect { left, right } | View::ConnectWith { left, right, .. } = inst.view() {
            let is_void = ty(left).is(Tag::Nil) || ty(right).is(Tag::Nil);
            return marked.find(|found| found.position < 2 && !is_void);
        }
        let callees = super::callees(self.program, inst, ty);
        marked.find_map(|found| {
            let mut inside = None;
            for &callee in &callees {
                // Most constants are properties and sizes, which one answer clears for all calls.
                self.connects((callee, found.position, Vec::new()))?;
                let constants = inst.args.iter().map(|&arg| ty(arg).constant()).collect();
                inside = Some(self.connects((callee, found.position, constants))?);
            }
            inside.is_some().then_some(Use { inside, ..found })
        })
    }

    /// The `<-` that a parameter gets to.
    pub fn connects(&mut self, question: Question) -> Option<Span> {
        if let Some(&answer) = self.answers.get(&question) {
            return answer;
        }
        let (func, position, ref constants) = question;
        let function = &self.program.functions[func];
        if self.depth == DEEPEST || function.blocks.is_empty() {
            return None;
        }
        self.budget = self.budget.checked_sub(function.types.len())?;
        // A module that passes the parameter on to itself learns nothing new by that.
        self.answers.insert(question.clone(), None);
        self.depth += 1;
        let uses = self.uses(func, Some((position, constants)));
        self.depth -= 1;
        let answer = uses.first().map(|found| found.inside.unwrap_or(found.span));
        self.answers.insert(question, answer);
        answer
    }
}

fn first_integer(list: &[Constant]) -> Option<i64> {
    list.iter().find_map(|constant| match *constant {
        Constant::Int(value @ 0..) => Some(value),
        _ => None,
    })
}
