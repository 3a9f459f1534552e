//! The adjacency matrix as SciPy stores a CSR matrix, with the properties in two more arrays.

use std::io;

use super::buffer::Buffer;
use super::zip::Archive;
use super::{Format, Links, Streaming, Writer, weights};
use crate::graph::Needs;

pub const FORMAT: Format = Format {
    name: "npz",
    suffixes: &[".npz"],
    shards: false,
    stream: Streaming::Refused,
    links: Links::Twice,
    prepare: |graph, _| {
        let weighted = weights::all_or_none(graph, FORMAT.name)?;
        Ok(Box::new(move |writer| write(writer, weighted)))
    },
};

/// A type of NumPy's: its name, and its size in bytes.
#[derive(Clone, Copy)]
struct Type(&'static str, u64);

const INT32: Type = Type("<i4", 4);
const INT64: Type = Type("<i8", 8);

impl Type {
    /// Adds `base` to each value.
    #[inline]
    fn put(self, out: &mut Buffer, values: &[u32], base: u64) {
        match self.1 {
            4 => out.each(values, |&value| (base as u32 + value).to_le_bytes()),
            _ => out.each(values, |&value| (base + u64::from(value)).to_le_bytes()),
        }
    }
}

fn write(writer: &mut Writer, weighted: bool) -> io::Result<()> {
    let (graph, schema) = (writer.graph, writer.schema);
    let (nodes, edges) = (graph.node_count(), graph.edge_count());
    let index = if nodes.max(edges) <= i32::MAX as u64 { INT32 } else { INT64 };
    let zero = |kind: Type| &[0; 8][..kind.1 as usize];

    let mut archive = Archive::new(writer.out);
    let mut array =
        |name, kind: Type, len: Option<u64>, fill: &dyn Fn(&mut Writer) -> io::Result<()>| {
            let header = header(kind, len);
            let size = header.len() as u64 + len.unwrap_or(1) * kind.1;
            archive.file(&format!("{name}.npy"), size, |out| {
                out.write_all(&header)?;
                fill(&mut Writer { batches: None, graph, schema, out })
            })
        };

    array("format", Type("|S3", 3), None, &|writer| writer.text("csr"))?;
    array("shape", INT64, Some(2), &|writer| writer.out.write_all(&nodes.to_le_bytes().repeat(2)))?;
    array("indptr", index, Some(nodes + 1), &|writer| {
        writer.out.write_all(zero(index))?;
        writer.parts(Needs::Degrees, |rows, out| {
            if rows.closes {
                index.put(out, rows.ends(), rows.edges_before);
            }
        })
    })?;
    array("indices", index, Some(edges), &|writer| {
        writer.parts(Needs::Targets, |rows, out| index.put(out, rows.targets(), 0))
    })?;
    if weighted {
        array("data", INT64, Some(edges), &|writer| {
            writer.arcs(|out, arc| _ = out.bytes(&arc.properties[0].to_le_bytes()))
        })?;
    } else {
        array("data", INT32, Some(edges), &ones)?;
    }
    array("prop_indptr", INT64, Some(nodes + 1), &|writer| {
        writer.out.write_all(zero(INT64))?;
        writer.parts(Needs::Properties, |rows, out| {
            let mut end = rows.properties_before as i64;
            for row in rows.iter() {
                end += row.properties.len() as i64;
                out.bytes(&end.to_le_bytes());
            }
        })
    })?;
    array("prop_values", INT64, Some(graph.property_count()), &|writer| {
        writer.nodes(|out, _, properties| out.each(properties, |value| value.to_le_bytes()))
    })?;
    archive.finish()
}

fn ones(writer: &mut Writer) -> io::Result<()> {
    const AT_ONCE: u64 = 1 << 14;
    let (edges, ones) = (writer.graph.edge_count(), 1_i32.to_le_bytes().repeat(AT_ONCE as usize));
    (0..edges).step_by(AT_ONCE as usize).try_for_each(|done| {
        writer.out.write_all(&ones[..((edges - done).min(AT_ONCE) * INT32.1) as usize])
    })
}

/// The start of a `.npy` file, version 1.0, for a vector or (with no length) a scalar.
fn header(kind: Type, len: Option<u64>) -> Vec<u8> {
    const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";
    const ALIGNMENT: usize = 64;
    let shape = len.map_or(String::new(), |len| format!("{len},"));
    let fields = format!("{{'descr': '{}', 'fortran_order': False, 'shape': ({shape}), }}", kind.0);
    let prefix = MAGIC.len() + size_of::<u16>();
    let width = (prefix + fields.len() + 1).next_multiple_of(ALIGNMENT) - prefix - 1;
    let text = format!("{fields:width$}\n");
    [MAGIC, &(text.len() as u16).to_le_bytes(), text.as_bytes()].concat()
}
