//! Arrays of rows where the library takes an array of nodes. `<-` connects two rows cell by cell,
//! so a model that is given a grid pairs whole rows, and nothing fails.

use cranelift_entity::EntityRef;
use rustc_hash::{FxHashMap, FxHashSet};

use super::constants::Tracer;
use crate::ir::{Func, Inst, Tag};
use crate::resolve::Resolution;
use crate::source::{Diagnostic, Sources, Span};
use crate::syntax::ast::Program;

/// The library's names for parameters that hold nodes, and how many indices lead to one.
const SHAPES: [(&str, &str, usize); 6] = [
    ("std/models.tha", "_nodes", 1),
    ("std/models.tha", "_blocks", 2),
    ("std/circuit.tha", "_a", 1),
    ("std/circuit.tha", "_b", 1),
    ("std/circuit.tha", "_select", 1),
    ("std/circuit.tha", "_words", 2),
];

/// An argument that the library takes to be so many levels deep.
#[derive(Clone, Copy)]
struct Demand<'a> {
    func: Func,
    call: &'a Inst,
    position: usize,
    depth: usize,
    module: &'a str,
    /// The `<-` of the module that a model is given for its pairs.
    link: Option<Span>,
}

pub fn rows_as_nodes(
    sources: &Sources,
    tree: &Program,
    resolution: &Resolution,
    tracer: &mut Tracer,
) -> Vec<Diagnostic> {
    let (program, facts) = (tracer.program, tracer.facts);
    let span =
        |call: &Inst| call.site.expand().map_or(Span::default(), |it| program.sites[it].span);
    let (mut callers, mut demands) = (FxHashMap::<Func, Vec<_>>::default(), Vec::new());
    for (func, call, callee) in super::calls(program, facts) {
        callers.entry(callee).or_default().push((func, call));
        let Some(module) = program.functions[callee].module else { continue };
        let (file, name) =
            (sources.file(program.modules[module].span), &program.modules[module].name);
        if !file.builtin || sources.file(span(call)).builtin {
            continue;
        }
        let scope = &resolution.scopes[resolution.modules[module.index()]];
        let parameters = scope.variables[..scope.arity].iter();
        let parameters = (1..).zip(parameters.map(|&var| &tree[resolution.variables[var].name]));
        for (position, parameter) in parameters.clone() {
            let shape = SHAPES.iter().find(|it| it.0 == file.name && it.1 == parameter);
            let Some(&(.., depth)) = shape else { continue };
            let mut link = None;
            if let Some((at, _)) = parameters.clone().find(|&(_, name)| name == "_link") {
                // A module that looks into what it is given means to get rows.
                let links = super::entries(program, facts.type_of(func, call.args[at]), 2);
                let mut connects = |link, end| tracer.connects((link, end, Vec::new()));
                link = links.into_iter().find_map(|it| connects(it, 1).and(connects(it, 2)));
                if link.is_none() {
                    continue;
                }
            }
            demands.push(Demand { func, call, position, depth, module: name, link });
        }
    }

    let (mut found, mut seen, mut next) = (Vec::new(), FxHashSet::default(), 0);
    while let Some(&demand @ Demand { func, call, position, depth, .. }) = demands.get(next) {
        next += 1;
        let argument = call.args[position];
        let cells =
            (0..depth).fold(facts.type_of(func, argument), |it, _| it.restrict(Tag::Array).cell());
        if !cells.tags().has(Tag::Array) {
            continue;
        } else if !cells.tags().has(Tag::Int) {
            found.push(warning(span(call), demand));
        } else if let Some(position) =
            program.functions[func].params().iter().position(|&it| it == argument)
            && seen.insert((func, position))
        {
            // A module that passes its parameter on may be given rows by one caller alone.
            let calls = callers.get(&func).into_iter().flatten();
            demands.extend(calls.map(|&(func, call)| Demand { func, call, position, ..demand }));
        }
    }
    found
}

fn warning(span: Span, Demand { position, depth, module, link, .. }: Demand) -> Diagnostic {
    let (has, cure) = match depth {
        1 => ("is an array of arrays", "flatten(...).out"),
        _ => ("has arrays within its arrays", "map(..., flatten).out"),
    };
    let title = format!("`{module}` takes each row of this array for one node");
    let warning = Diagnostic::strict(title, span, format!("argument {position} {has}"));
    link.into_iter()
        .fold(warning, |warning, link| warning.label(link, "so this connects whole rows"))
        .help(format!("pass `{cure}`, from `std/array`"))
}
