//! One part of the graph, unpacked and sorted by source, as the writers see it.

use std::ops::Range;

use super::flat;
use crate::graph::Graph;
use crate::graph::store::chunk;
use crate::graph::store::parts::Part;
use crate::layout::graph::BLOCK;

/// What a writer will look at. The rest is left empty.
#[derive(Clone, Copy, PartialEq)]
pub enum Needs {
    Properties,
    /// How many edges each row has, but not their targets.
    Degrees,
    /// The edges without their properties.
    Targets,
    Edges,
    Both,
    /// [`Rows::flattened`] if the part allows that, and otherwise `Both`.
    Flattened,
}

pub struct Row<'a> {
    pub id: u32,
    pub properties: &'a [i64],
    pub targets: &'a [u32],
    /// Where each edge's properties lie in `values`. Empty if no edge of the graph has any.
    spans: &'a [Range<usize>],
    values: &'a [i64],
}

impl<'a> Row<'a> {
    /// Each target, with the properties of the edge to it.
    #[inline]
    pub fn edges(&self) -> impl Iterator<Item = (u32, &'a [i64])> {
        let (mut spans, values) = (self.spans.iter(), self.values);
        let mut next = move || spans.next().map_or(&[][..], |span| &values[span.clone()]);
        self.targets.iter().map(move |&target| (target, next()))
    }
}

/// The buffers are used again from part to part.
#[derive(Default)]
pub struct Rows {
    /// A node with very many edges spans several parts. These say whether this part has the start
    /// of its first row, and the end of its last.
    pub opens: bool,
    pub closes: bool,
    /// Whether an earlier part had an edge of the first row.
    pub continues_edges: bool,
    pub edges_before: u64,
    pub properties_before: u64,
    first: u32,
    arities: Vec<i64>,
    properties: Vec<i64>,
    /// Where each row's targets end.
    ends: Vec<u32>,
    targets: Vec<u32>,
    spans: Vec<Range<usize>>,
    values: Vec<i64>,
    /// How many entries the flattened rows have, in the place of the targets.
    flattened: Option<usize>,
}

impl Rows {
    /// With [`Needs::Properties`], a node that spans several parts is a row of the first alone.
    pub fn load(&mut self, graph: &Graph, part: usize, needs: Needs) {
        let part = &graph.parts[part];
        self.continues_edges = part.continues_edges;
        (self.opens, self.closes, self.edges_before) = (part.opens, part.closes, part.edges_before);
        self.first = part.nodes.start as u32;
        let len = if needs == Needs::Properties && !part.opens { 0 } else { part.nodes.len() };

        let flatten = || {
            flat::flatten(graph, part, [&mut self.arities, &mut self.properties], &mut self.targets)
        };
        self.flattened = (needs == Needs::Flattened).then(flatten).flatten();
        if self.flattened.is_some() {
            return;
        }

        self.arities.clear();
        if matches!(needs, Needs::Properties | Needs::Both | Needs::Flattened) && part.opens {
            let (block, own) = part.in_block();
            let block = &graph.blocks[block];
            block.arities.unpack(&mut self.arities);
            block.properties.unpack(&mut self.properties);
            let skipped: i64 = self.arities.drain(..own.start).sum();
            self.properties.drain(..skipped as usize);
            self.properties_before = block.properties_before + skipped as u64;
        }
        self.arities.resize(len, 0);

        self.ends.clear();
        match needs {
            Needs::Properties => {}
            Needs::Degrees => self.count(part),
            Needs::Targets | Needs::Edges | Needs::Both | Needs::Flattened => self.sort(part),
        }
        self.ends.resize(len, 0);

        self.spans.clear();
        self.values.clear();
        if graph.edge_width > 0 && matches!(needs, Needs::Edges | Needs::Both | Needs::Flattened) {
            self.decode_properties(part);
        }
    }

    fn count(&mut self, part: &Part) {
        let mut total = 0;
        self.ends.extend(part.degrees()[part.positions()].iter().map(|degree| {
            total += degree;
            total
        }));
    }

    /// A counting sort, which keeps each node's edges in the order they were made.
    fn sort(&mut self, part: &Part) {
        let count = chunk::edge_count(&part.log) as usize;
        self.targets.resize(self.targets.len().max(count), 0);
        let mut next = part.degrees();
        let mut total = 0;
        for slot in &mut next[part.positions()] {
            total += std::mem::replace(slot, total);
        }
        part.scatter(&mut next, &mut self.targets);
        self.ends.extend_from_slice(&next[part.positions()]);
    }

    /// Follows `sort`. The values stay in the order they were made, and only their spans move.
    fn decode_properties(&mut self, part: &Part) {
        let mut next = [0; BLOCK];
        next[part.positions()][1..].copy_from_slice(&self.ends[..self.ends.len() - 1]);
        self.spans.resize(self.counts()[2], 0..0);
        for chunk in &part.log {
            let mut decoder = chunk.properties();
            chunk.edges(|edge| {
                let (slot, start) = (&mut next[edge.position()], self.values.len());
                decoder.decode(&mut self.values);
                self.spans[*slot as usize] = start..self.values.len();
                *slot += 1;
            });
        }
    }

    /// If the rows are in this form, they are in no other.
    pub fn flattened(&self) -> Option<&[u32]> {
        self.flattened.map(|len| &self.targets[..len])
    }

    /// How many properties the edges have together.
    pub fn edge_property_count(&self) -> usize {
        self.values.len()
    }

    /// At least as many as there are nodes, properties and edges.
    pub fn counts(&self) -> [usize; 3] {
        [self.ends.len(), self.properties.len(), self.ends.last().map_or(0, |&end| end as usize)]
    }

    /// For each row, how many of the part's edges it and the rows before it have.
    pub fn ends(&self) -> &[u32] {
        &self.ends
    }

    /// The targets of all rows, one row after another.
    pub fn targets(&self) -> &[u32] {
        &self.targets[..self.counts()[2]]
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Row<'_>> {
        let (mut properties, mut start) = (&self.properties[..], 0);
        (self.first..).zip(self.arities.iter().zip(&self.ends)).map(move |(id, (&arity, &end))| {
            let edges = std::mem::replace(&mut start, end as usize)..end as usize;
            Row {
                id,
                properties: properties.split_off(..arity as usize).expect("arities add up"),
                targets: &self.targets[edges.clone()],
                spans: self.spans.get(edges).unwrap_or_default(),
                values: &self.values,
            }
        })
    }
}
