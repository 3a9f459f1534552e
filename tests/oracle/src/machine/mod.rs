//! An interpreter for thac's IR, which checks as it goes what the compiler has claimed.
//!
//! - Every value has the type that was inferred for it, and every claimed range and trip count holds.
//! - Nothing reads a cell or a variable that has been taken, or a cell that is yet to be filled.
//! - Once reference counts are in the IR, every count is right. An array with a count of one is
//!   always changed in place, and then gets a new address, so that a read by an old name is caught.

mod arrays;
mod claims;
mod heap;
mod operations;
mod parallel;
mod types;

use std::cell::OnceCell;
use std::collections::HashMap;

use thac::internals::Sources;
use thac::internals::analysis::Point;
use thac::internals::ir::{self, Block, Func, Function, Inst, Program, Terminator, Variable};

use crate::outcome::{Ending, Location, Outcome};
use crate::reference::{self, Fault, Graph};
use claims::{Claims, Ledger};
use heap::{Heap, Value};

/// Why a run ends early.
enum Stop {
    /// As the language says it should.
    Fault(Box<Fault>),
    /// The compiler is wrong.
    Broken(String),
}

type Run<T> = Result<T, Stop>;

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault.into())
    }
}

impl From<reference::Stop> for Stop {
    fn from(stop: reference::Stop) -> Self {
        match stop {
            reference::Stop::Fault(fault) => Self::Fault(fault),
            reference::Stop::OutOfFuel => Self::Broken("the run does not end".into()),
        }
    }
}

fn broken<T>(why: impl Into<String>) -> Run<T> {
    Err(Stop::Broken(why.into()))
}

struct Machine<'a> {
    program: &'a Program,
    /// For each function that has been called.
    claims: &'a [OnceCell<Claims>],
    sources: &'a Sources,
    arguments: &'a [String],
    heap: Heap,
    globals: HashMap<Variable, Value>,
    graph: Graph,
    /// The edges that `FusedConnect` has put off, each as its left and right end.
    postponed: Vec<[Value; 2]>,
    /// The name that each value has, for each property of edges or of nodes.
    labels: HashMap<(bool, u32, i64), &'a str>,
    /// Whether one of those comes from a parallel loop, which is allowed only if it is an error.
    must_fail: bool,
    /// What the innermost parallel loop takes from outside, and what the outermost may touch.
    outer: Vec<Value>,
    iteration: Option<parallel::Iteration>,
    trace: String,
    /// The instruction that is running.
    current: Option<&'a Inst>,
    depth: usize,
}

pub fn run(program: &Program, sources: &Sources, arguments: &[String], fuel: usize) -> Outcome {
    let (globals, graph, postponed, labels, trace) = Default::default();
    let heap = Heap::new(program.counted, fuel);
    let claims: Vec<_> = program.functions.keys().map(|_| OnceCell::new()).collect();
    let mut machine = Machine {
        program,
        claims: &claims,
        sources,
        arguments,
        heap,
        globals,
        graph,
        postponed,
        labels,
        trace,
        must_fail: false,
        outer: Vec::new(),
        iteration: None,
        current: None,
        depth: 0,
    };
    let ended = machine.call(Func::MAIN, Vec::new()).and_then(|_| machine.finish());
    let ending = match (ended, machine.place()) {
        (Ok(()), _) => match &program.description.undirected {
            Some(at) if machine.graph.check_undirected().is_err() => {
                let location = Location { file: at.file.clone(), line: at.line as usize };
                Ending::RunError(location, Fault::Directed.to_string())
            }
            _ => Ending::Graph(machine.graph.to_string()),
        },
        (Err(Stop::Fault(fault)), Some((location, _))) => {
            Ending::RunError(location, fault.to_string())
        }
        (Err(Stop::Fault(fault)), None) => Ending::Abnormal(format!("\"{fault}\" from nowhere")),
        (Err(Stop::Broken(why)), _) => Ending::Abnormal(match machine.current {
            Some(inst) => format!("{why}, at {}", program.inst_text(inst)),
            None => why,
        }),
    };
    Outcome { trace: machine.trace, ending }
}

/// One call's values and local variables.
struct Frame<'a> {
    function: &'a Function,
    values: Vec<Value>,
    locals: HashMap<Variable, Value>,
    ledger: Ledger<'a>,
}

impl Frame<'_> {
    fn read(&self, names: &[ir::Value], into: &mut Vec<Value>) {
        into.clear();
        into.extend(names.iter().map(|name| self.values[name.as_u32() as usize]));
    }
}

impl<'a> Machine<'a> {
    fn call(&mut self, func: Func, mut values: Vec<Value>) -> Run<Vec<Value>> {
        const DEEPEST: usize = 200_000;
        self.depth += 1;
        if self.depth > DEEPEST {
            return broken("the recursion does not end");
        }
        let function = &self.program.functions[func];
        let unwritten = vec![Value::Hole; function.types.len()];
        let claims = self.claims[func.as_u32() as usize].get_or_init(|| Claims::new(function));
        let ledger = Ledger::new(claims);
        let mut frame = Frame { function, values: unwritten, locals: HashMap::new(), ledger };
        let mut block = Block::ENTRY;
        loop {
            let data = &function.blocks[block];
            self.heap.fuel.burn(data.size())?;
            self.define(&mut frame, &data.params, &values)?;
            frame.ledger.reach(Point { block, position: 0 })?;
            for (position, inst) in (1..).zip(&data.insts) {
                self.current = Some(inst);
                frame.read(&inst.args, &mut values);
                match self.execute(&mut frame, inst, &values) {
                    Err(Stop::Fault(_)) if inst.is_proven => return broken("a proven check fails"),
                    ran => ran?,
                }
                frame.ledger.reach(Point { block, position })?;
            }
            frame.read(data.terminator.args(), &mut values);
            let next = match data.terminator {
                Terminator::Jump(target, _) => target,
                Terminator::Branch(_, [yes, no]) => {
                    if values[0].int()? != 0 {
                        yes
                    } else {
                        no
                    }
                }
                Terminator::Return(_) => break,
                Terminator::Unreachable => return broken("`unreachable` is reached"),
            };
            frame.ledger.go(std::mem::replace(&mut block, next), next)?;
        }
        self.depth -= 1;
        values.iter().zip(&function.results).try_for_each(|(&it, &ty)| self.heap.check(it, ty))?;
        Ok(values)
    }

    fn define(&mut self, frame: &mut Frame, names: &[ir::Value], values: &[Value]) -> Run<()> {
        for (&name, &value) in names.iter().zip(values) {
            self.heap.check(value, frame.function.types[name])?;
            frame.values[name.as_u32() as usize] = value;
            match value {
                Value::Int(number) => frame.ledger.define(name, number)?,
                Value::Object(ir::Tag::Array, _) => {
                    frame.ledger.define(name, self.heap.len(value)? as i64)?
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn finish(&mut self) -> Run<()> {
        self.current = None;
        std::mem::take(&mut self.globals).into_values().try_for_each(|it| self.heap.release(it))?;
        self.heap.audit()
    }

    /// The line and the column of the instruction that is running.
    fn place(&self) -> Option<(Location, usize)> {
        let at = self.sources.locate(self.program.sites[self.current?.site.expand()?].span);
        Some((Location { file: at.file.name.clone(), line: at.line as usize }, at.column()))
    }

    /// Its text in the source.
    fn text(&self) -> String {
        let site = self.current.and_then(|inst| inst.site.expand());
        site.map_or("", |site| self.sources.text(self.program.sites[site].span)).to_owned()
    }
}
