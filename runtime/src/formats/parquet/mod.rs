//! The tables of the CSV formats as Parquet.
//!
//! The `parquet` crate would add minutes to a clean build of thac, for the little that is
//! needed here. Threads encode a row group each. Groups are cut by counts of nodes or edges, and
//! not by parts, whose bounds depend on the number of threads.

mod chunk;
mod thrift;
mod zstd;

use std::io;
use std::ops::Range;

use chunk::{Cells, Chunk};
use thrift::Struct;

use super::schema::Column;
use super::{Format, Links, Streaming, Writer, warn};
use crate::graph::{Needs, Rows};
use crate::report::Report;
use crate::system::threads;

pub const NODES: Format = Format {
    name: "nodes-parquet",
    suffixes: &["nodes.parquet"],
    shards: true,
    stream: Streaming::Refused,
    links: Links::Allowed,
    prepare: |_, _| Ok(Box::new(write_nodes)),
};

pub const EDGES: Format = Format {
    name: "edges-parquet",
    suffixes: &["edges.parquet"],
    shards: true,
    stream: Streaming::Allowed(stream_edges),
    links: Links::Allowed,
    prepare: |_, _| Ok(Box::new(write_edges)),
};

const MAGIC: &[u8] = b"PAR1";
/// A thread holds one row group at a time, so a wide table has shorter ones.
const MOST_ROWS: u64 = 1 << 19;
const MOST_CELLS: u64 = 1 << 21;
/// Some readers number row groups in 16 bits, so a larger table has longer ones.
const MOST_GROUPS: usize = i16::MAX as usize;
/// How many batches of a stream make its first row groups.
const BATCHES: usize = 8;

/// The row group that a thread is gathering.
#[derive(Default)]
struct Table(Vec<Cells>);

impl Table {
    #[inline]
    fn push<const KEYS: usize>(&mut self, keys: [u32; KEYS], properties: &[i64]) {
        let (first, rest) = self.0.split_at_mut(KEYS);
        first.iter_mut().zip(keys).for_each(|(cells, key)| cells.push(Some(key.into())));
        for (position, cells) in rest.iter_mut().enumerate() {
            cells.push(properties.get(position).copied());
        }
    }
}

#[derive(Default)]
struct Group {
    rows: u64,
    bytes: Vec<u8>,
    chunks: Vec<Chunk>,
}

fn write_nodes(writer: &mut Writer) -> io::Result<()> {
    let (graph, schema) = (writer.graph, writer.schema);
    let groups = groups(graph.nodes(), 1 + schema.node.len());
    write(writer, &schema.keys[..1], &schema.node, groups, &|nodes, rows, table| {
        for part in graph.parts_with_nodes(&nodes) {
            rows.load(graph, part, Needs::Properties);
            for row in rows.iter().filter(|row| nodes.contains(&row.id.into())) {
                table.push([row.id], row.properties);
            }
        }
    })
}

fn write_edges(writer: &mut Writer) -> io::Result<()> {
    let (graph, schema) = (writer.graph, writer.schema);
    let groups = groups(0..graph.edge_count(), 2 + schema.edge.len());
    write(writer, &schema.keys[1..], &schema.edge, groups, &|edges, rows, table| {
        for part in graph.parts_with_edges(&edges) {
            rows.load(graph, part, Needs::Edges);
            let mut position = rows.edges_before;
            for row in rows.iter() {
                for (target, properties) in row.edges() {
                    if edges.contains(&position) && (row.id <= target || !schema.undirected) {
                        table.push([row.id, target], properties);
                    }
                    position += 1;
                }
            }
        }
    })
}

fn stream_edges(writer: &mut Writer) -> io::Result<()> {
    let (batches, schema) = (writer.batches.take().expect("it is a stream"), writer.schema);
    // Its length is not known, so groups double after each quarter of the most that there may be.
    let sizes = (0..).map(|index: usize| BATCHES << (4 * index / MOST_GROUPS).min(3));
    let groups = sizes.map(|size| batches.take(size).collect::<Vec<_>>());
    write(
        writer,
        &schema.keys[1..],
        &schema.edge,
        groups.take_while(|it| !it.is_empty()),
        &|group, _, table| {
            for batch in group {
                batch.each(|from, to, properties| table.push([from, to], properties));
            }
        },
    )
}

/// Cuts rows of so many columns into groups.
fn groups(rows: Range<u64>, columns: usize) -> impl Iterator<Item = Range<u64>> {
    let size = (MOST_CELLS / columns as u64).clamp(1, MOST_ROWS);
    let size = size.max((rows.end - rows.start).div_ceil(MOST_GROUPS as u64));
    rows.clone().step_by(size as usize).map(move |start| start..rows.end.min(start + size))
}

/// `gather` adds the rows of one of the `jobs`.
fn write<J>(
    writer: &mut Writer,
    keys: &[String],
    properties: &[Column],
    jobs: impl Iterator<Item = J> + Send,
    gather: &(dyn Fn(J, &mut Rows, &mut Table) + Sync),
) -> io::Result<()> {
    let keys: Vec<_> =
        keys.iter().map(|key| Column { name: key.clone(), labels: Default::default() }).collect();
    let columns: Vec<_> = keys.iter().chain(properties).collect();

    let produce = |job: J, (rows, table): &mut (Rows, Table), group: &mut Group| {
        table.0.resize_with(columns.len(), Cells::default);
        gather(job, rows, table);
        group.rows = table.0[0].len() as u64;
        group.bytes.clear();
        group.chunks.clear();
        if group.rows > 0 {
            for (cells, column) in table.0.iter_mut().zip(&columns) {
                group.chunks.push(cells.encode(column, &mut group.bytes));
            }
        }
    };

    writer.out.write_all(MAGIC)?;
    let (mut offset, mut rows, mut groups) = (MAGIC.len() as u64, 0, Vec::new());
    threads::pipeline(writer.graph.threads, jobs, &produce, &mut |group| {
        let chunks = group.chunks.iter().zip(&columns).map(|(chunk, column)| {
            offset += chunk.size;
            chunk.describe(column, offset - chunk.size)
        });
        let described = Struct::default().structs(1, chunks.collect());
        if group.rows > 0 {
            let size = group.chunks.iter().map(|chunk| chunk.uncompressed_size).sum();
            groups.push(described.i64(2, size).i64(3, group.rows));
            rows += group.rows;
        }
        writer.out.write_all(&group.bytes)
    })?;
    if groups.len() > MOST_GROUPS {
        let title = format!("some Parquet readers refuse more than {MOST_GROUPS} row groups");
        warn(&Report::warning(title).note("help", "divide so long a stream with `--shard`"));
    }
    let footer = footer(&columns, rows, groups);
    writer.out.write_all(&[&footer[..], &(footer.len() as u32).to_le_bytes(), MAGIC].concat())
}

/// The `FileMetaData`.
fn footer(columns: &[&Column], rows: u64, groups: Vec<Struct>) -> Vec<u8> {
    let root = Struct::default().binary(4, b"schema").i32(5, columns.len());
    let elements = [root].into_iter().chain(columns.iter().map(|column| chunk::element(column)));
    // Readers trust the statistics only if they are told that each type has its usual order.
    let orders = columns.iter().map(|_| Struct::default().inner(1, Struct::default()));
    Struct::default()
        .i32(1, 2)
        .structs(2, elements.collect())
        .i64(3, rows)
        .structs(4, groups)
        .binary(6, concat!("thac version ", env!("CARGO_PKG_VERSION")).as_bytes())
        .structs(7, orders.collect())
        .finish()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_table_has_too_many_groups() {
        assert_eq!(groups(0..3 * MOST_ROWS, 2).count(), 3);
        assert_eq!(groups(5..1 << 40, 2).count(), MOST_GROUPS);
        assert!(groups(0..1 << 30, 5000).count() <= MOST_GROUPS);
    }
}
