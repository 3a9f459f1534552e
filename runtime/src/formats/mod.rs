//! The output formats. Each is one file here, and one line of [`FORMATS`].

mod blif;
mod buffer;
mod circuit;
mod csv;
mod digits;
mod dimacs;
mod dot;
mod edges;
mod graphml;
mod gzip;
mod json;
mod metis;
mod mtx;
mod names;
mod npz;
mod parquet;
mod schema;
mod text;
mod verilog;
mod weighted_edges;
mod weights;
mod writer;
mod zip;

use std::io;
use std::path::Path;

pub use gzip::Gzip;
pub use names::{Names, default_position, reservation, reserved_property};
pub use schema::Schema;
pub use weights::require_in as require_weights;
pub use writer::{Sink, Writer};

use crate::fault::Flaw;
use crate::graph::Graph;
use crate::report::Report;
use crate::system::stderr;

pub static FORMATS: &[Format] = &[
    text::FORMAT,
    dot::FORMAT,
    graphml::FORMAT,
    json::FORMAT,
    json::LINKS,
    edges::FORMAT,
    weighted_edges::FORMAT,
    csv::NODES,
    csv::EDGES,
    parquet::NODES,
    parquet::EDGES,
    mtx::FORMAT,
    npz::FORMAT,
    metis::FORMAT,
    dimacs::FORMAT,
    verilog::FORMAT,
    blif::FORMAT,
];

pub struct Format {
    pub name: &'static str,
    /// How the name of a file in this format ends.
    pub suffixes: &'static [&'static str],
    /// Whether a shard of a graph makes sense in it.
    pub shards: bool,
    pub stream: Streaming,
    pub links: Links,
    /// Fails if the format cannot hold the graph. That is known before any output is opened.
    pub prepare: fn(&Graph, &Schema) -> Result<Job, Flaw>,
}

/// Writes the graph that it was prepared for.
pub type Job = Box<dyn Fn(&mut Writer) -> io::Result<()>>;

/// How a format is written from batches of edges.
#[derive(Clone, Copy)]
pub enum Streaming {
    Refused,
    Allowed(fn(&mut Writer) -> io::Result<()>),
    /// Every edge must have a weight.
    Weighted(fn(&mut Writer) -> io::Result<()>),
}

/// What a format does with an undirected graph.
#[derive(Clone, Copy, PartialEq)]
pub enum Links {
    Allowed,
    /// It writes both edges of a link, and readers count on them to agree.
    Twice,
    /// The same, and it takes no other graph.
    Required,
    Refused,
}

impl Format {
    pub fn named(name: &str) -> Option<&'static Self> {
        FORMATS.iter().find(|format| format.name == name)
    }

    pub fn of_file(path: &Path) -> Option<&'static Self> {
        if path.extension().is_none() {
            return Some(&text::FORMAT);
        }
        let name = path.to_string_lossy().to_ascii_lowercase();
        FORMATS.iter().find(|format| format.suffixes.iter().any(|suffix| name.ends_with(suffix)))
    }
}

/// For what is written as asked, but will give some reader trouble.
pub fn warn(warning: &Report) {
    stderr::say(&warning.render(Report::wants_colour()));
}
