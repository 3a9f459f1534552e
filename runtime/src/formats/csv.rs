//! A table of nodes and a table of edges.

use std::io;

use super::buffer::Buffer;
use super::schema::Column;
use super::{Format, Links, Streaming, Writer};

pub const NODES: Format = Format {
    name: "nodes-csv",
    suffixes: &["nodes.csv"],
    shards: true,
    stream: Streaming::Refused,
    links: Links::Allowed,
    prepare: |_, _| Ok(Box::new(write_nodes)),
};

pub const EDGES: Format = Format {
    name: "edges-csv",
    suffixes: &["edges.csv"],
    shards: true,
    stream: Streaming::Allowed(write_edges),
    links: Links::Allowed,
    prepare: |_, _| Ok(Box::new(write_edges)),
};

fn write_nodes(writer: &mut Writer) -> io::Result<()> {
    let columns = &writer.schema.node[..];
    header(writer, &writer.schema.keys[..1], columns)?;
    writer.nodes(|out, id, properties| fields(out.number(id), columns, properties))
}

fn write_edges(writer: &mut Writer) -> io::Result<()> {
    let columns = &writer.schema.edge[..];
    header(writer, &writer.schema.keys[1..], columns)?;
    writer.edges(
        #[inline(always)]
        |out, edge| {
            fields(out.number(edge.source).text(",").number(edge.target), columns, edge.properties);
        },
    )
}

/// No name holds a comma or a line break.
fn header(writer: &mut Writer, keys: &[String], columns: &[Column]) -> io::Result<()> {
    let quoted = |name: &String| match name.contains('"') {
        true => format!("\"{}\"", name.replace('"', "\"\"")),
        false => name.clone(),
    };
    let names = keys.iter().chain(columns.iter().map(|column| &column.name));
    let line = names.map(quoted).collect::<Vec<_>>().join(",") + "\n";
    if writer.schema.has_header { writer.text(&line) } else { Ok(()) }
}

#[inline(always)]
fn fields(out: &mut Buffer, columns: &[Column], properties: &[i64]) {
    for (column, &property) in columns.iter().zip(properties) {
        column.bare(out.text(","), property);
    }
    for _ in properties.len()..columns.len() {
        out.text(",");
    }
    out.text("\n");
}
