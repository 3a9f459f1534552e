//! What the formats have in common: rendering the graph on all threads, and writing it in order.

use std::io::{self, Write};

use super::buffer::Buffer;
use super::schema::Schema;
use crate::graph::{Batch, Graph, Needs, Rows};
use crate::system::threads;

/// Where the bytes of a format go.
pub trait Sink: Write + Send {
    /// Whether bytes can still be changed once they are written, as those in a pipe cannot.
    fn is_amendable(&self) -> bool {
        false
    }

    /// Overwrites bytes that start `back` before the end of what has been written.
    fn amend(&mut self, _back: u64, _bytes: &[u8]) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

/// An edge, as a format renders it.
pub struct Arc<'a> {
    pub source: u32,
    pub target: u32,
    pub properties: &'a [i64],
    /// Whether it is the very first of the graph. No format that can be streamed asks.
    pub is_first: bool,
}

pub type Batches<'a> = &'a mut (dyn Iterator<Item = std::sync::Arc<Batch>> + Send);

/// What a format writes with.
pub struct Writer<'a> {
    /// For a stream it is empty, and the edges come in batches.
    pub graph: &'a Graph,
    pub batches: Option<Batches<'a>>,
    pub schema: &'a Schema,
    pub out: &'a mut dyn Sink,
}

impl Writer<'_> {
    pub fn text(&mut self, text: &str) -> io::Result<()> {
        self.out.write_all(text.as_bytes())
    }

    /// Renders every part of the graph, on all threads, and writes the results in order.
    pub fn parts(
        &mut self,
        needs: Needs,
        render: impl Fn(&Rows, &mut Buffer) + Sync,
    ) -> io::Result<()> {
        let graph = self.graph;
        let produce = |part, rows: &mut Rows, buffer: &mut Buffer| {
            rows.load(graph, part, needs);
            buffer.clear();
            render(rows, buffer);
        };
        threads::pipeline(graph.threads, 0..graph.part_count(), &produce, &mut |buffer| {
            self.out.write_all(buffer.contents())
        })
    }

    /// Renders every edge, or of an undirected graph each link once.
    pub fn edges(&mut self, render: impl Fn(&mut Buffer, Arc) + Sync) -> io::Result<()> {
        let Some(batches) = self.batches.take() else {
            return self.render_edges(self.schema.undirected, render);
        };
        let produce = |batch: std::sync::Arc<Batch>, (): &mut (), buffer: &mut Buffer| {
            buffer.clear();
            batch.each(
                #[inline(always)]
                |source, target, properties| {
                    render(buffer, Arc { source, target, properties, is_first: false });
                },
            );
        };
        threads::pipeline(self.graph.threads, batches, &produce, &mut |buffer| {
            self.out.write_all(buffer.contents())
        })
    }

    /// Renders every edge, also of an undirected graph.
    pub fn arcs(&mut self, render: impl Fn(&mut Buffer, Arc) + Sync) -> io::Result<()> {
        self.render_edges(false, render)
    }

    fn render_edges(
        &mut self,
        once: bool,
        render: impl Fn(&mut Buffer, Arc) + Sync,
    ) -> io::Result<()> {
        self.parts(Needs::Edges, |rows, buffer| {
            // The lowest node with a link has none to a lower one, so its first edge is rendered.
            let mut first = rows.edges_before == 0;
            let mut is_first = || std::mem::take(&mut first);
            for row in rows.iter() {
                for (target, properties) in row.edges() {
                    if !once || row.id <= target {
                        render(
                            buffer,
                            Arc { source: row.id, target, properties, is_first: is_first() },
                        );
                    }
                }
            }
        })
    }

    /// Renders every node, given its identifier and its properties.
    pub fn nodes(&mut self, render: impl Fn(&mut Buffer, u32, &[i64]) + Sync) -> io::Result<()> {
        self.parts(Needs::Properties, |rows, buffer| {
            rows.iter().for_each(|row| render(buffer, row.id, row.properties));
        })
    }
}
