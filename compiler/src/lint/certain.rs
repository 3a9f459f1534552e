//! Operations that are certain to fail when they are reached.

use smallvec::SmallVec;

use crate::analysis::types::Facts;
use crate::ir::{Failure, Inst, Op, Program, Tag, Type, Value, View};
use crate::source::{Diagnostic, Diagnostics, Sources};

/// Those that fail by their own text, such as `len 3`, even where nothing leads to them.
/// This takes the IR straight from lowering.
pub fn evident_failures(sources: &Sources, program: &Program, diagnostics: &mut Diagnostics) {
    for (_, function) in program.live() {
        function.insts().for_each(|inst| {
            judge(sources, program, inst, |value| function.types[value], diagnostics)
        });
    }
}

/// Those that fail for every value that can flow to them.
pub fn certain_failures(
    sources: &Sources,
    program: &Program,
    facts: &Facts,
    diagnostics: &mut Diagnostics,
) {
    for (func, function) in program.live() {
        for (_, data) in function.blocks.iter().filter(|&(block, _)| facts.is_reached(func, block))
        {
            data.insts.iter().for_each(|inst| {
                judge(sources, program, inst, |value| facts.type_of(func, value), diagnostics)
            });
        }
    }
}

fn judge(
    sources: &Sources,
    program: &Program,
    inst: &Inst,
    type_of: impl Fn(Value) -> Type,
    diagnostics: &mut Diagnostics,
) {
    let gives_nothing = inst.results.first().is_some_and(|&result| type_of(result).is_never());
    if !gives_nothing
        && !matches!(inst.op, Op::Connect | Op::ConnectWith { .. } | Op::Assert { .. })
    {
        return;
    }
    let Some(site) = inst.site.expand().filter(|&site| !program.sites[site].tentative) else {
        return;
    };
    let args: SmallVec<[Type; 4]> = inst.args.iter().map(|&arg| type_of(arg)).collect();
    let span = program.sites[site].span;
    if !args.iter().any(|arg| arg.is_never())
        && let Some((label, failure)) = cause(inst.op, &args)
        && !sources.file(span).builtin
    {
        let warning =
            Diagnostic::warning("this is certain to fail when it is reached", span, label);
        diagnostics.push(if let Some(failure) = failure {
            warning.note(failure.rule())
        } else {
            warning
        });
    }
}

fn always(ty: Type) -> String {
    let mut nouns: Vec<_> = ty.tags().iter().map(Tag::noun).collect();
    nouns.dedup();
    format!("this is always {}", nouns.join(" or "))
}

fn cause(op: Op, args: &[Type]) -> Option<(String, Option<Failure>)> {
    use View::*;
    let (label, failure) = match op.view(args) {
        Expect { check: check @ Failure::Unset, .. } => {
            ("this never has a value here".into(), check)
        }
        Expect { check: check @ Failure::NoMember, .. } => {
            ("no instance here has this".into(), check)
        }
        Expect { check, value } if check != Failure::NoIndex => (always(value), check),
        ExpectArity { value, .. } if !value.tags().has(Tag::Module) => {
            (always(value), Failure::Instantiated)
        }
        ExpectArity { arity, .. } => {
            let plural = if arity == 1 { "" } else { "s" };
            (format!("the module never takes {arity} argument{plural}"), Failure::Arity)
        }
        Arithmetic { operator, right, .. } => {
            (format!("the right side is always {right}"), operator.check()?)
        }
        Allocate { size } => (
            format!("the size is always {}", size.constant().filter(|&size| size < 0)?),
            Failure::Length,
        ),
        Update { array, .. } if !array.tags().has(Tag::Array) => {
            ("the variable never holds an array".into(), Failure::Indexed)
        }
        Index { array, index } | Update { array, path: &[index, ..], .. } => {
            return Some(missing_cell(array, index));
        }
        // A bare `assert(0)` is how a program says that it must not get somewhere.
        Assert { value, compares: true, .. } if value.constant() == Some(0) => {
            ("the comparison never holds".into(), Failure::Assertion)
        }
        Connect { left, right } | ConnectWith { left, right, .. } => {
            return bad_connection(left, right);
        }
        _ => return None,
    };
    Some((label, Some(failure)))
}

fn missing_cell(array: Type, index: Type) -> (String, Option<Failure>) {
    let label = match (index.constant(), array.length()) {
        (Some(index), _) if index < 0 => format!("the index is always {index}"),
        (Some(index), Some(length)) if index as u64 >= length as u64 => {
            format!("the index is always {index}, and the length {length}")
        }
        (_, Some(0)) => "the array is always empty".into(),
        _ => return ("there is never such a cell".into(), None),
    };
    (label, Some(Failure::Range))
}

fn bad_connection(left: Type, right: Type) -> Option<(String, Option<Failure>)> {
    if let Some((left, right)) =
        left.length().zip(right.length()).filter(|(left, right)| left != right)
    {
        return Some((format!("the lengths are always {left} and {right}"), None));
    }
    let makes_an_edge = [left, right].iter().all(|end| end.is(Tag::Int) || end.is(Tag::Module));
    let never_a_node = |end: &Type| end.is(Tag::Module) || end.constant().is_some_and(|id| id < 0);
    (makes_an_edge && [left, right].iter().any(never_a_node))
        .then(|| ("one end is never a node".into(), Some(Failure::Node)))
}
