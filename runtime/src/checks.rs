//! `--require`, which checks a finished graph, and `--origin`.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crate::fault::{Culprit, Flaw};
use crate::graph::{Builder, Direction, Event, Graph};
use crate::report::Report;
use crate::system::progress;
use crate::{output, stop};

/// A longer list of nodes is shown by this many from each end.
const SHOWN_ENDS: usize = 5;

#[derive(Clone, Copy)]
pub enum Check {
    Acyclic,
    Connected,
    Simple,
    Degree(Direction, usize),
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Acyclic => f.write_str("acyclic"),
            Self::Connected => f.write_str("connected"),
            Self::Simple => f.write_str("simple"),
            Self::Degree(Direction::In, most) => write!(f, "max-in={most}"),
            Self::Degree(Direction::Out, most) => write!(f, "max-out={most}"),
        }
    }
}

impl Check {
    pub fn flaw(self, graph: &Graph, undirected: bool) -> Option<Flaw> {
        let (title, witness, culprit) = match self {
            Self::Acyclic => {
                let mut cycle = graph.cycle(undirected)?;
                let title = format!("the graph has a cycle of {}", counted(cycle.len(), "edge"));
                cycle.push(cycle[0]);
                // The two edges of one link must not pass for a cycle of two.
                let edge = |pair: &[u32]| match undirected {
                    true => Event::Edge(pair[0].min(pair[1]), pair[0].max(pair[1])),
                    false => Event::Edge(pair[0], pair[1]),
                };
                let edges = Culprit::Cycle(cycle.windows(2).map(edge).collect());
                (title, Some(listed(&cycle, if undirected { " -- " } else { " -> " })), edges)
            }
            Self::Connected => {
                let components = graph.components();
                let roots = (0..).zip(&components).filter(|&(node, &root)| node == root);
                let (count, (apart, _)) = (roots.clone().count(), roots.clone().nth(1)?);
                let members = (0..).zip(&components).filter(|&(_, &root)| root == apart);
                let members: Vec<u32> = members.map(|(node, _)| node).collect();
                let witness = format!(
                    "no path joins node 0 to node {apart}, whose component has {}: {}",
                    counted(members.len(), "node"),
                    listed(&members, ", ")
                );
                (format!("the graph has {count} components"), Some(witness), Culprit::Node(apart))
            }
            Self::Simple => {
                let (from, to) = graph.loop_or_repeat()?;
                let title = match from == to {
                    true => format!("node {from} has an edge to itself"),
                    false => format!("there is more than one edge from {from} to {to}"),
                };
                (title, None, Culprit::Dropped(from, to))
            }
            Self::Degree(direction, most) => {
                let (node, degree, neighbours) = graph.crowded(direction, most)?;
                let (kind, way) = match direction {
                    Direction::In => ("incoming edge", "from"),
                    Direction::Out => ("outgoing edge", "to"),
                };
                let rest = if degree > neighbours.len() { ", and more" } else { "" };
                let witness = format!("{way} {}{rest}", listed(&neighbours, ", "));
                let edge = Culprit::Excess(direction, node, most);
                (format!("node {node} has {}", counted(degree, kind)), Some(witness), edge)
            }
        };
        let mut report = Report::error(format!("`--require {self}` fails: {title}"));
        report.notes.extend(witness.map(|witness| ("witness", witness)));
        Some(Flaw(report, culprit))
    }
}

/// Has `run` run the program with a builder that prints where the node, or each such edge, is made.
pub fn origin(wanted: Event, run: impl FnOnce(Builder) -> Builder) -> Result<(), Report> {
    let found = Arc::new(AtomicBool::new(false));
    let finds = found.clone();
    let node = if let Event::Node(node) = wanted { Some(node.into()) } else { None };
    let builder = run(Builder::watching(node, None, move |event, _| {
        if event == wanted {
            let gap = if finds.swap(true, Relaxed) { "\n" } else { "" };
            let place = stop::placed(Report::error(format!("{event} is made here")), "");
            let printed =
                progress::without(|| output::print(&format!("{gap}{}", place.as_answer())));
            printed.unwrap_or_else(|report| stop::exit(&report, 1));
        }
    }));
    let nodes = format!("the graph has {}", counted(builder.node_count() as usize, "node"));
    match wanted {
        _ if found.load(Relaxed) => Ok(()),
        Event::Node(node) => {
            Err(Report::error(format!("there is no node {node}")).note("note", nodes))
        }
        Event::Edge(from, to) => {
            Err(Report::error(format!("there is no edge from {from} to {to}"))
                .note("note", "`a <- b` makes an edge from `b` to `a`"))
        }
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn listed(nodes: &[u32], separator: &str) -> String {
    let join = |nodes: &[u32]| nodes.iter().map(u32::to_string).collect::<Vec<_>>().join(separator);
    match nodes.len().saturating_sub(2 * SHOWN_ENDS) {
        0..=2 => join(nodes),
        hidden => {
            let (head, tail) = (&nodes[..SHOWN_ENDS], &nodes[SHOWN_ENDS + hidden..]);
            [join(head), format!("... {hidden} more ..."), join(tail)].join(separator)
        }
    }
}
