//! Flattened rows: a part as one list of small numbers, with each row's properties, a bar, and its
//! targets. Such a list can be formatted with no branch for each row, and most rows are short.

use std::ops::Range;

use crate::graph::Graph;
use crate::graph::store::chunk;
use crate::graph::store::parts::Part;
use crate::layout::thresholds;

/// An entry is a number of at most eight digits, or this. Either may be marked as [`FIRST`] in its row.
pub const BAR: u32 = 1 << 30;
pub const FIRST: u32 = 1 << 31;

/// Gives how many it has put in `entries`, unless they cannot stand for the part. The block's nodes
/// are unpacked into the other two buffers.
pub(super) fn flatten(
    graph: &Graph,
    part: &Part,
    [arities, properties]: [&mut Vec<i64>; 2],
    entries: &mut Vec<u32>,
) -> Option<usize> {
    let ((block, nodes), limit) = (part.in_block(), thresholds().flattened_numbers as i64);
    let block = &graph.blocks[block];
    if graph.edge_width > 0 || graph.all_nodes > limit as u64 {
        return None;
    }
    // An earlier part may have begun the row.
    let opened = if part.opens { nodes } else { 0..0 };
    let arity = block.arities.constant().map(|it| it as usize).filter(|&arity| arity <= 3);
    let own = match arity {
        Some(arity) => arity * opened.start..arity * opened.end,
        None => {
            block.arities.unpack(arities);
            let sum = |rows: Range<usize>| arities[rows].iter().sum::<i64>() as usize;
            let skipped = sum(0..opened.start);
            skipped..skipped + sum(opened.clone())
        }
    };
    block.properties.unpack(properties);
    let mut properties = &properties[own];
    let signs = |signs, &value: &i64| signs | value | (limit - 1).wrapping_sub(value);
    if !block.properties.is_surely_within(0..limit) && properties.iter().fold(0, signs) < 0 {
        return None;
    }

    let len = chunk::edge_count(&part.log) as usize + opened.len() + properties.len();
    entries.resize(entries.len().max(len), 0);
    let mut next = part.degrees();
    let rows = &mut next[part.positions()];
    match arity {
        _ if !part.opens => rows.fill(0),
        Some(0) => write_heads(rows, std::iter::repeat(&[][..]), entries),
        Some(1) => write_heads(rows, properties.chunks_exact(1), entries),
        Some(2) => write_heads(rows, properties.chunks_exact(2), entries),
        Some(_) => write_heads(rows, properties.chunks_exact(3), entries),
        None => {
            let own =
                |&arity: &i64| properties.split_off(..arity as usize).expect("arities add up");
            write_heads(rows, arities[opened].iter().map(own), entries);
        }
    }
    part.scatter(&mut next, entries);
    Some(len)
}

/// Turns each row's degree into the place of its first target.
#[inline(always)]
fn write_heads<'a>(
    rows: &mut [u32],
    properties: impl Iterator<Item = &'a [i64]>,
    entries: &mut [u32],
) {
    let mut start = 0;
    for (row, properties) in rows.iter_mut().zip(properties) {
        let head = &mut entries[start..start + properties.len() + 1];
        head.iter_mut().zip(properties).for_each(|(entry, &value)| *entry = value as u32);
        head[properties.len()] = BAR;
        head[0] |= FIRST;
        start += head.len();
        start += std::mem::replace(row, start as u32) as usize;
    }
}
