//! Edges, one at a time and in batches.

use std::fmt;

use crate::layout::graph::BLOCK;

/// An edge as generated code writes it: its target, with its source in the upper half.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(transparent)]
pub struct Edge(pub u64);

impl Edge {
    #[inline(always)]
    pub fn new(source: u32, target: u32) -> Self {
        Self(u64::from(source) << 32 | u64::from(target))
    }

    #[inline(always)]
    pub fn source(self) -> u32 {
        (self.0 >> 32) as u32
    }

    #[inline(always)]
    pub fn target(self) -> u32 {
        self.0 as u32
    }

    /// The low bits of the source, which tell it from the other nodes of its block.
    #[inline(always)]
    pub fn position(self) -> usize {
        self.source() as usize % BLOCK
    }
}

/// The edge that a message is about, with its properties.
pub struct Witness {
    pub from: u32,
    pub to: u32,
    pub properties: Vec<i64>,
}

impl fmt::Display for Witness {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let properties: Vec<_> = self.properties.iter().map(i64::to_string).collect();
        write!(f, "the edge from {} to {}", self.from, self.to)?;
        if properties.is_empty() {
            Ok(())
        } else {
            write!(f, " with {{{}}}", properties.join(", "))
        }
    }
}

/// The properties of a list of edges.
#[derive(Default)]
pub struct Properties {
    /// Where each edge's values end, as far as the last edge that has any.
    ends: Vec<usize>,
    values: Vec<i64>,
}

impl Properties {
    /// How many values there are.
    pub fn count(&self) -> usize {
        self.values.len()
    }

    /// Gives some to the edge at that index. Those that were passed over have none.
    #[inline]
    pub fn set(&mut self, index: usize, values: &[i64]) {
        if !values.is_empty() {
            self.ends.resize(index, self.values.len());
            values.iter().for_each(|&value| self.values.push(value));
            self.ends.push(self.values.len());
        }
    }

    pub fn clear(&mut self) {
        self.ends.clear();
        self.values.clear();
    }

    /// Visits each of the edges with its own.
    #[inline(always)]
    pub fn each(&self, edges: &[Edge], mut visit: impl FnMut(Edge, &[i64])) {
        let (described, plain) = edges.split_at(self.ends.len());
        let mut start = 0;
        for (&edge, &end) in described.iter().zip(&self.ends) {
            visit(edge, &self.values[std::mem::replace(&mut start, end)..end]);
        }
        for &edge in plain {
            visit(edge, &[]);
        }
    }
}

/// Edges in the order they were made, on their way to another thread.
#[derive(Default)]
pub struct Batch {
    pub(super) edges: Vec<Edge>,
    pub(super) properties: Properties,
}

impl Batch {
    pub(super) fn extend(&mut self, edges: &[Edge], properties: &Properties) {
        let own = &mut self.properties;
        if properties.count() > 0 {
            own.ends.resize(self.edges.len(), own.values.len());
            own.ends.extend(properties.ends.iter().map(|end| own.values.len() + end));
            own.values.extend(&properties.values);
        }
        self.edges.extend_from_slice(edges);
    }

    /// Visits the source, the target and the properties of each edge.
    #[inline(always)]
    pub fn each(&self, mut visit: impl FnMut(u32, u32, &[i64])) {
        self.properties.each(
            &self.edges,
            #[inline(always)]
            |edge, values| visit(edge.source(), edge.target(), values),
        );
    }
}
