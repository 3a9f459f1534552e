//! Gets the finished graph to where the command line wants it.

mod access;
mod destination;
mod stream;

use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

pub use destination::Destination;
use destination::Pending;
pub use stream::stream;

use crate::formats::{Format, Gzip, Job, Schema, Sink, Writer};
use crate::graph::Graph;
use crate::report::Report;
use crate::system::progress;

pub struct Output {
    /// `None` is standard output.
    pub path: Option<PathBuf>,
    pub format: &'static Format,
    pub gzip: bool,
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

/// No file is replaced until all have been written. Each output has its job.
pub fn write(
    graph: &Graph,
    schema: &Schema,
    outputs: &[Output],
    jobs: Vec<Job>,
) -> Result<(), Report> {
    let write = |(output, job): (&Output, Job)| {
        output.fill(graph.threads, |out| job(&mut Writer { graph, batches: None, schema, out }))
    };
    commit(outputs, outputs.iter().zip(jobs).map(write).collect::<Result<_, _>>()?)
}

fn commit(outputs: &[Output], files: Vec<Pending>) -> Result<(), Report> {
    outputs.iter().zip(files).try_for_each(|(output, file)| {
        file.commit().map_err(|error| cannot_write(output.path.as_deref(), error))
    })
}

impl Output {
    fn fill(
        &self,
        threads: usize,
        fill: impl FnOnce(&mut dyn Sink) -> io::Result<()>,
    ) -> Result<Pending, Report> {
        let attempt = || {
            let mut out = Destination::open(self.path.as_deref())?;
            if out.is_terminal() {
                progress::stop();
            }
            unless_closed(match self.gzip {
                true => Gzip::around(&mut out, threads, fill),
                false => fill(&mut out),
            })?;
            out.close()
        };
        attempt().map_err(|error| cannot_write(self.path.as_deref(), error))
    }
}
