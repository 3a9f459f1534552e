//! The graph file of METIS: a line of neighbours for each node, counted from 1.

use std::io;

use super::{Format, Job, Links, Schema, Streaming, Writer, warn, weights};
use crate::fault::{Culprit, Flaw};
use crate::graph::{Graph, Needs};
use crate::report::Report;

pub const FORMAT: Format = Format {
    name: "metis",
    suffixes: &[".graph", ".metis"],
    shards: false,
    stream: Streaming::Refused,
    links: Links::Required,
    prepare,
};

fn prepare(graph: &Graph, _: &Schema) -> Result<Job, Flaw> {
    if let Some((from, to)) = graph.loop_or_repeat() {
        let title = match from == to {
            true => format!("node {from} has a self loop"),
            false => format!("the link between {from} and {to} is repeated"),
        };
        let report = Report::error(title)
            .note("note", "the `metis` format holds no self loops and no repeated links")
            .note("help", "`--simple` drops them");
        return Err(Flaw(report, Culprit::Dropped(from, to)));
    }
    let weighted = weights::all_or_none(graph, FORMAT.name)?;
    if weighted && let Some(edge) = graph.find(&|_, _, properties| properties[0] <= 0) {
        let report = Report::error(format!("{edge} has a weight that is not positive"))
            .note("note", "in the `metis` format the first property of an edge is 1 or more");
        return Err(Flaw(report, Culprit::Edge(edge)));
    }
    Ok(Box::new(move |writer| write(writer, weighted)))
}

/// METIS adds up the weights of both edges of each link in a cut, and is usually built with 32 bits.
fn overflow(graph: &Graph) -> Option<Report> {
    const MOST: u128 = i32::MAX as u128;
    // Neither half of the sum wraps.
    let half = |shift: u32| {
        u128::from(graph.sum(|_, _, properties| ((properties[0] >> shift) as u32).into())) << shift
    };
    let total = Some(half(0) + half(32)).filter(|&total| total > MOST)?;
    // Rounding up adds less than 1 to each edge.
    let room = MOST.checked_sub(graph.edge_count().into()).filter(|&room| room > 0);
    let scaled = room.map_or(String::new(), |room| {
        format!("scale each weight `w` down to `(w - 1) / {} + 1`, or ", total.div_ceil(room))
    });
    let title = format!("the weights of the links add up to {}, too much for METIS", total / 2);
    let why = format!("beyond {} its sums of 32 bits can give a false cut, or crash it", MOST / 2);
    let help = format!("{scaled}build METIS with `IDXTYPEWIDTH` 64");
    Some(Report::warning(title).note("note", why).note("help", help))
}

fn write(writer: &mut Writer, weighted: bool) -> io::Result<()> {
    if weighted && let Some(warning) = overflow(writer.graph) {
        warn(&warning);
    }
    let (nodes, links) = (writer.graph.node_count(), writer.graph.edge_count() / 2);
    writer.text(&format!("{nodes} {links}{}\n", if weighted { " 1" } else { "" }))?;
    writer.parts(Needs::Edges, |rows, out| {
        for row in rows.iter() {
            let mut started = rows.continues_edges;
            for (target, properties) in row.edges() {
                if std::mem::replace(&mut started, true) {
                    out.text(" ");
                }
                out.number(target + 1);
                if let Some(&weight) = properties.first() {
                    out.text(" ").number(weight);
                }
            }
            if rows.closes {
                out.text("\n");
            }
        }
    })
}
