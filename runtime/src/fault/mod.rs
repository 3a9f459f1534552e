//! The wording of run-time errors, which say what happened and with which values, and of `trace`.

mod blame;
mod show;

pub use blame::{Culprit, Flaw};

use crate::graph::Witness;
use crate::heap::{Array, Borrowed, View, bad_length};
use crate::layout::{Failure, Index, Indices, Quote, Tag};
use crate::report::{Excerpt, Report, printable};
use crate::stop::{self, raise};
use crate::system::stderr;

pub fn trace(values: &[Borrowed]) {
    let mut line = format!("{}:", printable(&stop::here().position()));
    for value in values {
        line += " ";
        show::value(&mut line, value.view(), usize::MAX);
    }
    stderr::say(&(line + "\n"));
}

fn wrong_kind(wanted: &str, found: View) -> Report {
    let report = Report::error(format!("expected {wanted}, found {}", found.tag().noun()));
    match found {
        View::Int(_) | View::Array(_) => report.note("value", show::briefly(found)),
        View::Nil | View::Module(_) => report,
    }
}

/// A check in generated code has failed, with that many nodes made. `arity` is that of `first`, if
/// it is a module.
pub fn failed(
    failure: Failure,
    first: Borrowed,
    second: Borrowed,
    nodes: u64,
    arity: Option<u64>,
) -> ! {
    stop::begin();
    let (a, b) = (first.payload(), second.payload());
    let name = || stop::here().text();
    let report = match failure {
        Failure::Unset => Report::error(format!("`{}` has no value yet", name())),
        Failure::NoMember => Report::error(format!("no instance here has a variable `{}`", name())),
        Failure::NoIndex => Report::error(format!("no `foreach` here has an index `{}`", name())),
        Failure::Assertion => assertion_failed(first, second, Indices::default(), &[]),
        Failure::Range => {
            let title = format!("index {a} is out of range for an array of length {b}");
            if a == -1 && b > 0 {
                raise(Report::error(title).note("help", "the last cell is `a[len a - 1]`"));
            }
            Report::error(title)
        }
        Failure::Division => {
            raise(Report::error("division by zero").note("dividend", a.to_string()))
        }
        Failure::Exponent => raise(Report::error(format!("negative exponent {a}"))),
        Failure::Shift => raise(Report::error(format!("shift count {a} is outside 0..63"))),
        Failure::Length => bad_length(a),
        Failure::Node => bad_edge(first.view(), second.view(), nodes),
        Failure::Arity => match arity {
            Some(arity) => {
                Report::error(format!("wrong number of arguments: expected {arity}, found {b}"))
            }
            None => failed(Failure::Instantiated, first, second, nodes, None),
        },
        Failure::Recursion => Report::error("recursion is too deep: the stack has run out"),
        role => wrong_kind(role.accepts().single().map_or("a value", Tag::noun), first.view()),
    };
    raise(report.note("note", failure.rule()))
}

/// The sides are `Absent` unless it was a comparison, and so is an index that the leaf lacks.
pub fn assertion_failed(left: Borrowed, right: Borrowed, shown: Indices, values: &[Borrowed]) -> ! {
    stop::begin();
    let mut report = Report::error("assertion failed");
    if left.tag() != Tag::Absent {
        report = report
            .note("left", show::briefly(left.view()))
            .note("right", show::briefly(right.view()));
    }
    let mut loops = [const { String::new() }; Indices::LOOPS as usize];
    for (index, value) in shown.iter().zip(values).filter(|(_, value)| value.tag() == Tag::Int) {
        let (out, name) = match index {
            Index::Leaf { out, depth } => (out, b'0' + depth as u8),
            Index::Letter(letter) => (0, b'a' + letter as u8),
        };
        let list = &mut loops[out as usize];
        let comma = if list.is_empty() { "" } else { ", " };
        *list += &format!("{comma}@{} = {}", char::from(name), value.payload());
    }
    for (out, list) in loops.into_iter().enumerate().filter(|(_, list)| !list.is_empty()) {
        report = report.note(if out == 0 { "indices" } else { "outer indices" }, list);
    }
    raise(report)
}

#[cold]
pub fn bad_edge(to: View, from: View, nodes: u64) -> ! {
    stop::begin();
    let exists = |end| matches!(end, View::Int(id) if (id as u64) < nodes);
    let (side, end) = if exists(to) { ("right", from) } else { ("left", to) };
    let report = match end {
        View::Int(id) => Report::error(format!("node {id} does not exist")),
        _ => wrong_kind("a node", end),
    };
    let made = match nodes {
        0 => "no node has been made yet".into(),
        1 => "the only node so far is 0".into(),
        _ => format!("the nodes so far are 0 to {}", nodes - 1),
    };
    raise(report.note("note", format!("it is on the {side} of `<-`; {made}")))
}

/// `promise` is the `graph undirected;` statement, if there is one.
pub fn unmatched(edge: &Witness, promise: Option<&Quote>) -> Report {
    let mut report = Report::error("the graph is not undirected");
    report.excerpts.extend(promise.map(|Quote { file, line, text, start, len }| {
        Excerpt::new(file, *line, text, *start as usize..(start + len) as usize, "")
    }));
    report
        .note("note", format!("{edge} has no opposite of its own"))
        .note("help", "`<->` makes an edge and its opposite, with the same properties")
}

fn mismatch(left: String, right: String, parting: String) -> ! {
    let report = Report::error("cannot connect arrays of different shapes");
    raise(report.note("left", left).note("right", right).note("note", parting))
}

/// `cells` are the two at `path` that cannot be paired.
#[cold]
pub fn shapes_differ(left: &Array, right: &Array, path: &[usize], cells: (View, View)) -> ! {
    stop::begin();
    let describe = |cell| match cell {
        View::Array(array) => format!("an array of length {}", array.len()),
        View::Int(_) => "a node".into(),
        other => other.tag().noun().into(),
    };
    let place = if path.is_empty() { "the top".into() } else { show::subscripts(path) };
    let parting =
        format!("they part at {place}: {} against {}", describe(cells.0), describe(cells.1));
    mismatch(show::shape(left, path), show::shape(right, path), parting)
}

/// As [`shapes_differ`], for two flat arrays, one of which was never built.
#[cold]
pub fn lengths_differ(left: usize, right: usize) -> ! {
    stop::begin();
    let parting = format!(
        "they part at the top: an array of length {left} against an array of length {right}"
    );
    mismatch(show::subscripts(&[left]), show::subscripts(&[right]), parting)
}
