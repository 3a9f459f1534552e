//! Gets the finished graph to where the command line wants it.

mod buffer;
mod destination;

use std::io::{self, ErrorKind, Write};
use std::path::Path;

pub use buffer::{Buffer, ID_BYTES, NUMBER_BYTES};
pub use destination::Destination;

use crate::cli::{Options, Output};
use crate::graph::{Graph, Needs, Rows};
use crate::report::Report;
use crate::system::{progress, threads};

/// What a format writes with.
pub struct Writer<'a> {
    pub graph: &'a Graph,
    /// The name of each position among the properties.
    pub names: &'a [String],
    pub out: &'a mut (dyn Write + Send),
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
        threads::pipeline(graph.threads, graph.part_count(), &produce, &mut |buffer| {
            progress::add_written(buffer.contents().len());
            self.out.write_all(buffer.contents())
        })
    }

    /// Renders every edge, given its source, its target, and whether it is the very first.
    pub fn edges(&mut self, render: impl Fn(&mut Buffer, u32, u32, bool) + Sync) -> io::Result<()> {
        self.parts(Needs::Edges, |rows, buffer| {
            let mut first = rows.edges_before == 0;
            for row in rows.iter() {
                for &target in row.targets {
                    render(buffer, row.id, target, std::mem::take(&mut first));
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

fn cannot_write(path: Option<&Path>, error: io::Error) -> Report {
    let place = path.map_or("standard output".into(), |path| format!("`{}`", path.display()));
    Report::io(format!("cannot write {place}"), &error)
}

/// A reader that has gone away has had all it wants.
fn unless_closed(result: io::Result<()>) -> io::Result<()> {
    result.or_else(|error| if error.kind() == ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })
}

pub fn print(text: &str) -> Result<(), Report> {
    let written = Destination::open(None).and_then(|mut out| out.write_all(text.as_bytes()));
    unless_closed(written).map_err(|error| cannot_write(None, error))
}

/// Finds a bad path before the run, which may be long.
pub fn probe(outputs: &[Output]) -> Result<(), Report> {
    for path in outputs.iter().filter_map(|output| output.path.as_deref()) {
        Destination::probe(path).map_err(|error| cannot_write(Some(path), error))?;
    }
    Ok(())
}

/// No file is replaced until all have been written.
pub fn write(graph: &Graph, options: &Options) -> Result<(), Report> {
    let mut names = options.names.clone();
    names.extend((names.len()..graph.width).map(|position| format!("p{position}")));

    let mut written = Vec::new();
    for Output { path, format } in &options.outputs {
        let path = path.as_deref();
        let mut attempt = || {
            let mut out = Destination::open(path)?;
            if out.is_terminal() {
                progress::stop();
            }
            unless_closed((format.write)(&mut Writer { graph, names: &names, out: &mut out }))?;
            written.push((path, out.close()?));
            Ok(())
        };
        attempt().map_err(|error| cannot_write(path, error))?;
    }
    for (path, file) in written {
        file.commit().map_err(|error| cannot_write(path, error))?;
    }
    Ok(())
}
