//! Warnings about programs that are valid but unlikely to be what was meant.

mod assignments;
mod certain;
mod constants;
mod counters;
mod labels;
mod names;
mod operators;
mod portable;
mod rows;

pub use portable::reject_extensions;

use crate::analysis::types::{Facts, infer};
use crate::ir::{self, Func, Inst, Type, Value, View};
use crate::resolve::{Resolution, Var};
use crate::source::{Diagnostics, Sources};
use crate::syntax::ast::{Expr, ExprKind, Name, Program, Syntax};

/// The warnings that need no more than the IR straight from lowering.
pub fn before_passes(
    sources: &Sources,
    tree: &Program,
    resolution: &Resolution,
    program: &ir::Program,
    diagnostics: &mut Diagnostics,
) {
    for unit in tree.units.iter().filter(|unit| !unit.builtin) {
        operators::lint(sources, &unit.body, diagnostics);
    }
    names::lint(sources, tree, resolution, diagnostics);
    certain::evident_failures(sources, program, diagnostics);
}

/// The rest, on the IR in SSA form.
pub fn with_types(
    sources: &Sources,
    tree: &Program,
    resolution: &Resolution,
    program: &ir::Program,
    diagnostics: &mut Diagnostics,
) {
    let facts = infer(program);
    certain::certain_failures(sources, program, &facts, diagnostics);
    // The strict ones come last, so that they crowd out none that `--deny-warnings` fails on.
    names::missing_members(sources, tree, resolution, program, &facts, diagnostics);
    let mut tracer = constants::Tracer::new(program, &facts);
    let strict = [
        assignments::misleading_assignments(tree, resolution),
        labels::overwritten_labels(tree, resolution, &mut tracer),
        counters::shared_counters(tree, resolution, &tracer),
        rows::rows_as_nodes(sources, tree, resolution, &mut tracer),
        constants::constants_as_nodes(sources, &mut tracer),
    ];
    strict.into_iter().flatten().for_each(|warning| diagnostics.push(warning));
}

/// The variable that a name means, whichever modules a `with` is given.
fn variable(resolution: &Resolution, name: Name) -> Option<Var> {
    let binding = &resolution.bindings[name.id];
    binding.variable.filter(|_| binding.candidates.is_empty())
}

fn mentions(syntax: Syntax, name: Name) -> bool {
    let mut found = matches!(
        syntax,
        Syntax::Expr(Expr { kind: ExprKind::Name(other), .. }) if other.symbol == name.symbol
    );
    syntax.each_child(|child| found = found || mentions(child, name));
    found
}

/// The functions that an instruction is known to be able to call.
fn callees(program: &ir::Program, inst: &Inst, type_of: impl Fn(Value) -> Type) -> Vec<Func> {
    match inst.view() {
        View::Call { callee, .. } => vec![callee],
        View::Instantiate { closure, .. } => {
            entries(program, type_of(closure), inst.args.len() - 1)
        }
        _ => Vec::new(),
    }
}

/// The functions of the known modules of a type that take so many arguments.
fn entries(program: &ir::Program, ty: Type, arity: usize) -> Vec<Func> {
    let modules = ty.modules().into_iter().flatten().map(|module| &program.modules[module]);
    modules.filter(|it| it.arity == arity).filter_map(|it| it.entry).collect()
}

/// Every instantiation that can be reached, with its function, once for each known callee.
fn calls<'a>(
    program: &'a ir::Program,
    facts: &'a Facts,
) -> impl Iterator<Item = (Func, &'a Inst, Func)> {
    program.live().flat_map(move |(func, function)| {
        let blocks =
            function.blocks.iter().filter(move |&(block, _)| facts.is_reached(func, block));
        let insts = blocks.flat_map(|(_, data)| &data.insts).filter(|inst| inst.op.is_call());
        insts.flat_map(move |inst| {
            let callees = callees(program, inst, |value| facts.type_of(func, value));
            callees.into_iter().map(move |callee| (func, inst, callee))
        })
    })
}
