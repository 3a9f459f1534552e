//! The language's own format: a line for each node, with its properties, `|`, and its targets.

use std::io;

use super::buffer::{Buffer, Cursor, ID_BYTES, NUMBER_BYTES};
use super::digits::{self, Formatter};
use super::{Format, Links, Streaming, Writer};
use crate::graph::flat::{BAR, FIRST};
use crate::graph::{Needs, Row, Rows};
use crate::layout::thresholds;

pub const FORMAT: Format = Format {
    name: "text",
    suffixes: &[".txt"],
    shards: true,
    stream: Streaming::Refused,
    links: Links::Allowed,
    prepare: |_, _| Ok(Box::new(write)),
};

fn write(writer: &mut Writer) -> io::Result<()> {
    let formatter = digits::formatters().find(|it| it.lanes >= thresholds().flattened_lanes);
    let needs = if formatter.is_some() { Needs::Flattened } else { Needs::Both };
    writer.parts(needs, |rows, buffer| {
        if let Some((entries, formatter)) = rows.flattened().zip(formatter) {
            flattened_lines(rows, entries, formatter, buffer);
        } else if rows.edge_property_count() > 0 {
            lines(rows, buffer, targets_with_properties);
        } else {
            lines(rows, buffer, |out, row| row.targets.iter().for_each(|&id| out.space_and_id(id)));
        }
    })
}

fn flattened_lines(rows: &Rows, mut entries: &[u32], formatter: Formatter, buffer: &mut Buffer) {
    // The line before has been ended.
    match rows.opens.then(|| entries.split_off_first()).flatten().map(|first| first & !FIRST) {
        Some(BAR) => _ = buffer.text("|"),
        Some(property) => _ = buffer.number(property),
        None => {}
    }
    (formatter.write)(entries, buffer);
    if rows.closes {
        buffer.text("\n");
    }
}

fn lines(rows: &Rows, buffer: &mut Buffer, mut targets: impl FnMut(&mut Cursor, &Row)) {
    let (opens, closes) = (rows.opens, rows.closes);
    let [nodes, properties, edges] = rows.counts();
    let numbers = properties + rows.edge_property_count();
    buffer.with_room(nodes * "|\n".len() + numbers * NUMBER_BYTES + edges * ID_BYTES, |out| {
        for row in rows.iter() {
            row.properties.iter().for_each(|&property| out.number_and_space(property));
            out.byte_if(opens, b'|');
            targets(out, &row);
            out.byte_if(closes, b'\n');
        }
    });
}

#[inline]
fn targets_with_properties(out: &mut Cursor, row: &Row) {
    for (target, properties) in row.edges() {
        out.space_and_id(target);
        for (position, &property) in properties.iter().enumerate() {
            out.byte_and_number(if position == 0 { b':' } else { b',' }, property);
        }
    }
}
