//! The weight of an edge, which is its first property.

use crate::fault::{Culprit, Flaw};
use crate::graph::{Batch, Graph, Witness};
use crate::report::Report;

/// Fails unless every edge has a weight.
pub fn require(graph: &Graph, format: &str) -> Result<(), Flaw> {
    let Some(edge) = graph.find(&|_, _, properties| properties.is_empty()) else { return Ok(()) };
    let (rule, other) = match graph.has_edge_properties() {
        true => ("other edges have one, so ", ""),
        false => ("no edge has properties, but ", ", or write `edges`"),
    };
    Err(unweighted(edge, format, rule, other))
}

/// The same for a part of a stream.
pub fn require_in(batch: &Batch, format: &str) -> Result<(), Flaw> {
    let mut first = None;
    batch.each(|from, to, properties| {
        if properties.is_empty() {
            first.get_or_insert(Witness { from, to, properties: Vec::new() });
        }
    });
    first.map_or(Ok(()), |edge| Err(unweighted(edge, format, "", ", or write `edges`")))
}

fn unweighted(edge: Witness, format: &str, rule: &str, other: &str) -> Flaw {
    let report = Report::error(format!("{edge} has no weight"))
        .note("note", format!("{rule}the `{format}` format needs a weight on every edge"))
        .note("help", format!("give it a first property, as in `a <-{{1}} b`{other}"));
    Flaw(report, Culprit::Edge(edge))
}

/// Whether the graph is weighted, for a format in which all edges have a weight or none has.
pub fn all_or_none(graph: &Graph, format: &str) -> Result<bool, Flaw> {
    match graph.has_edge_properties() {
        true => require(graph, format).map(|()| true),
        false => Ok(false),
    }
}
