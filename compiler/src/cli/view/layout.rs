//! Chooses how to place the nodes, from the shape of the graph.

use std::collections::{BTreeMap, BTreeSet};
use std::iter::repeat_n;

use super::Node;

/// `dot` bends an edge at each rank that it crosses, and takes over a few seconds beyond this many.
const MOST_BENDS: usize = 6000;
/// The ranks of a graph with cycles are hard to foresee, so only a small one gets them.
const MOST_CYCLIC_EDGES: usize = 100;
/// A longer row makes a picture too wide to read.
const MOST_IN_ROW: usize = 32;

/// The edges as they are drawn: an edge each way is one link, without arrows.
#[derive(Default)]
pub struct Lines {
    pub links: Vec<(usize, usize)>,
    pub arrows: Vec<(usize, usize)>,
}

impl Lines {
    pub fn of(nodes: &[Node]) -> Self {
        let mut counts = BTreeMap::<(usize, usize), usize>::new();
        for (source, node) in nodes.iter().enumerate() {
            for &target in &node.targets {
                *counts.entry((source, target)).or_default() += 1;
            }
        }
        let mut lines = Self::default();
        for (&(source, target), &count) in &counts {
            let back = counts.get(&(target, source)).filter(|_| source != target);
            let paired = back.map_or(0, |&back| back.min(count));
            if source < target {
                lines.links.extend(repeat_n((source, target), paired));
            }
            lines.arrows.extend(repeat_n((source, target), count - paired));
        }
        lines
    }

    pub fn len(&self) -> usize {
        self.links.len() + self.arrows.len()
    }
}

/// How the nodes are placed.
#[derive(Clone, Copy, PartialEq)]
pub enum Layout<'a> {
    /// By this Graphviz engine: `dot` follows the arrows, and `neato` lets a network settle.
    Engine(&'a str),
    /// At the row and column that are their two properties, as in a grid.
    Lattice,
    /// In a row for each value of their first property, as in a tree or a fabric.
    Layers,
    /// Side by side, for nodes that are nearly all unconnected.
    Table,
}

impl Layout<'_> {
    pub fn suiting(nodes: &[Node], lines: &Lines) -> Self {
        let undirected = lines.arrows.is_empty();
        let flows = || match bends(nodes) {
            Some(bends) => bends <= MOST_BENDS,
            None => lines.len() <= MOST_CYCLIC_EDGES,
        };
        if undirected && is_lattice(nodes, lines) {
            Self::Lattice
        } else if 10 * lines.len() < nodes.len() {
            Self::Table
        } else if undirected && is_layered(nodes, lines) {
            Self::Layers
        } else if lines.arrows.len() > lines.links.len() && flows() {
            Self::Engine("dot")
        } else {
            Self::Engine("neato")
        }
    }
}

/// Whether each node has a small row and column of its own, and all links are one step long.
fn is_lattice(nodes: &[Node], lines: &Lines) -> bool {
    let small = |index: &i64| usize::try_from(*index).is_ok_and(|index| index < nodes.len());
    let mut places = BTreeSet::new();
    let placed = nodes.iter().all(|Node { properties, .. }| {
        properties.len() == 2 && properties.iter().all(small) && places.insert(properties)
    });
    let apart = |a: usize, b: usize, axis: usize| {
        nodes[a].properties[axis].abs_diff(nodes[b].properties[axis])
    };
    placed && lines.links.iter().all(|&(a, b)| apart(a, b, 0) + apart(a, b, 1) == 1)
}

/// Whether the first property numbers rows of modest length, and all links join adjacent ones.
fn is_layered(nodes: &[Node], lines: &Lines) -> bool {
    let adjacent = |&(a, b): &(usize, usize)| {
        nodes[a].kind().zip(nodes[b].kind()).is_some_and(|(a, b)| a.abs_diff(b) == 1)
    };
    let rows = by_kind(nodes);
    rows.len() < nodes.len()
        && rows.values().all(|row| row.len() <= MOST_IN_ROW)
        && lines.links.iter().all(adjacent)
}

pub fn by_kind(nodes: &[Node]) -> BTreeMap<i64, Vec<usize>> {
    let mut kinds = BTreeMap::<_, Vec<_>>::new();
    for (id, node) in nodes.iter().enumerate() {
        if let Some(kind) = node.kind() {
            kinds.entry(kind).or_default().push(id);
        }
    }
    kinds
}

/// About how many ranks the edges would cross in all, unless the graph has a cycle.
fn bends(nodes: &[Node]) -> Option<usize> {
    let targets = |id: usize| nodes[id].targets.iter().copied().filter(move |&to| to != id);
    let mut inputs = vec![0; nodes.len()];
    (0..nodes.len()).flat_map(targets).for_each(|target| inputs[target] += 1);

    let (mut waiting, mut ranks) = (inputs.clone(), vec![0; nodes.len()]);
    let mut ready: Vec<usize> = (0..nodes.len()).filter(|&id| inputs[id] == 0).collect();
    let mut order = Vec::new();
    while let Some(id) = ready.pop() {
        order.push(id);
        for target in targets(id) {
            ranks[target] = ranks[target].max(ranks[id] + 1);
            waiting[target] -= 1;
            ready.extend((waiting[target] == 0).then_some(target));
        }
    }
    if order.len() < nodes.len() {
        return None;
    }
    // `dot` shortens edges, mostly by moving nodes up to their first use.
    for &id in order.iter().rev() {
        ranks[id] = targets(id).map(|target| ranks[target] - 1).min().unwrap_or(ranks[id]);
    }
    let edges = (0..nodes.len()).flat_map(|id| targets(id).map(move |target| (id, target)));
    Some(edges.map(|(source, target)| ranks[target] - ranks[source]).sum())
}
