//! Chooses how to place the nodes, from the options and the shape of the graph.

use std::collections::{BTreeMap, BTreeSet};

use super::graph::{Edge, Graph, Node};
use super::lines::Lines;
use super::options::Options;
use super::places::{self, Place};

/// `dot` bends an edge at each rank that it crosses, and takes over a few seconds beyond this many.
const MOST_BENDS: usize = 6000;
/// A graph that is full of cycles has no direction to show, unless it is this small.
const MOST_TANGLED_EDGES: usize = 100;
/// A longer row makes a picture too wide to read.
const MOST_IN_ROW: usize = 128;

/// How the nodes are placed.
#[derive(PartialEq)]
pub enum Layout<'a> {
    /// By this Graphviz engine: `dot` follows the arrows, and `neato` lets a network settle.
    Engine(&'a str),
    /// Each at a place of our choosing.
    Pinned(Vec<Place>),
    /// The same, in columns that the arrows follow.
    Columns(Vec<Place>),
    /// In a row for each value of their first property, as in a tree or a fabric.
    Layers,
    /// Side by side, for nodes that are nearly all unconnected.
    Table,
}

impl<'a> Layout<'a> {
    /// `width` is that of the widest box.
    pub fn suiting(graph: &Graph, lines: &Lines, options: &Options<'a>, width: f64) -> Self {
        let nodes = &graph.nodes;
        let arrows = lines.len() - lines.links.len();
        let ranks = lines.ranks(nodes.len());
        let bends: usize = lines.all().map(|it| ranks[it.source].abs_diff(ranks[it.target])).sum();
        let is_circuit = graph.is_circuit();
        let flows = arrows > lines.links.len()
            && bends <= MOST_BENDS
            && (is_circuit || 4 * lines.feedback.len() <= arrows || arrows <= MOST_TANGLED_EDGES);

        match (options.position, options.group, options.engine) {
            (Some(axes), ..) => Self::Pinned(places::scaled(nodes, axes, width)),
            (_, Some(_), None) if flows => Self::Engine("dot"),
            (_, Some(group), None | Some("neato")) => {
                Self::Pinned(places::rings(&by_property(nodes, group), lines, nodes.len(), width))
            }
            (.., Some(engine)) => Self::Engine(engine),
            _ if arrows == 0 && is_lattice(nodes, lines) => {
                Self::Pinned(places::lattice(nodes, width))
            }
            _ if 10 * lines.len() < nodes.len() => Self::Table,
            _ if arrows == 0 && is_layered(nodes, lines) => Self::Layers,
            _ if flows => Self::Engine("dot"),
            _ if is_circuit => Self::Columns(places::columns(&ranks, lines, width)),
            _ => Self::Engine("neato"),
        }
    }

    pub fn places(&self) -> Option<&[Place]> {
        match self {
            Self::Pinned(places) | Self::Columns(places) => Some(places),
            _ => None,
        }
    }

    /// Whether arrows point to the right, so that feedback stands out.
    pub fn flows(&self) -> bool {
        matches!(self, Self::Engine("dot") | Self::Columns(_))
    }
}

/// Whether each node has a small row and column of its own, and all links are one step long.
fn is_lattice(nodes: &[Node], lines: &Lines) -> bool {
    let small = |index: &i64| usize::try_from(*index).is_ok_and(|index| index < nodes.len());
    let mut places = BTreeSet::new();
    let placed = nodes.iter().all(|Node { properties, .. }| {
        properties.len() == 2 && properties.iter().all(small) && places.insert(properties)
    });
    let apart = |link: &Edge, axis: usize| {
        nodes[link.source].properties[axis].abs_diff(nodes[link.target].properties[axis])
    };
    placed && lines.links.iter().all(|link| apart(link, 0) + apart(link, 1) == 1)
}

/// Whether the first property numbers rows of modest length, and all links join adjacent ones.
fn is_layered(nodes: &[Node], lines: &Lines) -> bool {
    let adjacent = |link: &Edge| {
        let kinds = nodes[link.source].kind().zip(nodes[link.target].kind());
        kinds.is_some_and(|(a, b)| a.abs_diff(b) == 1)
    };
    let rows = by_property(nodes, 0);
    rows.len() < nodes.len()
        && rows.values().all(|row| row.len() <= MOST_IN_ROW)
        && lines.links.iter().all(adjacent)
}

/// The nodes that have each value of a property.
pub fn by_property(nodes: &[Node], position: usize) -> BTreeMap<i64, Vec<usize>> {
    let mut values = BTreeMap::<_, Vec<_>>::new();
    for (id, node) in nodes.iter().enumerate() {
        if let Some(&value) = node.properties.get(position) {
            values.entry(value).or_default().push(id);
        }
    }
    values
}
