//! A part as one list of small numbers: for each row its properties, a bar, and its targets. Such a list
//! can be spelt with no branch for each row, and most rows are short.

use std::ops::Range;

use super::Graph;
use super::log;
use super::parts::Part;

/// A token is a number below this, or [`BAR`]. Either may be marked as [`FIRST`] in its row.
pub const LIMIT: u32 = 100_000_000;
pub const BAR: u32 = 1 << 30;
pub const FIRST: u32 = 1 << 31;

/// What is unpacked of a block's nodes.
pub(super) struct Scratch<'a> {
    pub arities: &'a mut Vec<i64>,
    pub properties: &'a mut Vec<i64>,
}

/// Gives how many it has put in `tokens`, unless they cannot stand for the part.
pub(super) fn lay_out(
    graph: &Graph,
    part: &Part,
    scratch: Scratch,
    tokens: &mut Vec<u32>,
) -> Option<usize> {
    let (block, sources) = (&graph.blocks[part.block], part.sources.clone());
    if graph.edge_width > 0 || graph.all_nodes > LIMIT.into() {
        return None;
    }
    // An earlier part may have begun the row.
    let opened = if part.opens { sources.clone() } else { 0..0 };
    let arity = block.arities.constant().map(|it| it as usize).filter(|&arity| arity <= 3);
    let own = match arity {
        Some(arity) => arity * opened.start..arity * opened.end,
        None => {
            block.arities.unpack(scratch.arities);
            let sum = |rows: Range<usize>| scratch.arities[rows].iter().sum::<i64>() as usize;
            let skipped = sum(0..opened.start);
            skipped..skipped + sum(opened.clone())
        }
    };
    block.properties.unpack(scratch.properties);
    let mut properties = &scratch.properties[own];
    let signs = |signs, &value: &i64| signs | value | (i64::from(LIMIT) - 1).wrapping_sub(value);
    if !block.properties.is_surely_within(0..LIMIT.into()) && properties.iter().fold(0, signs) < 0 {
        return None;
    }

    let len = log::edge_count(&part.log) as usize + opened.len() + properties.len();
    tokens.resize(tokens.len().max(len), 0);
    let mut next = part.degrees();
    let rows = &mut next[sources];
    match arity {
        _ if !part.opens => rows.fill(0),
        Some(0) => write_heads(rows, std::iter::repeat(&[][..]), tokens),
        Some(1) => write_heads(rows, properties.chunks_exact(1), tokens),
        Some(2) => write_heads(rows, properties.chunks_exact(2), tokens),
        Some(_) => write_heads(rows, properties.chunks_exact(3), tokens),
        None => {
            let own =
                |&arity: &i64| properties.split_off(..arity as usize).expect("arities add up");
            write_heads(rows, scratch.arities[opened].iter().map(own), tokens);
        }
    }
    part.scatter(&mut next, tokens);
    Some(len)
}

/// Turns each row's degree into the place of its first target.
#[inline(always)]
fn write_heads<'a>(
    rows: &mut [u32],
    properties: impl Iterator<Item = &'a [i64]>,
    tokens: &mut [u32],
) {
    let mut start = 0;
    for (row, properties) in rows.iter_mut().zip(properties) {
        let head = &mut tokens[start..start + properties.len() + 1];
        head.iter_mut().zip(properties).for_each(|(token, &value)| *token = value as u32);
        head[properties.len()] = BAR;
        head[0] |= FIRST;
        start += head.len();
        start += std::mem::replace(row, start as u32) as usize;
    }
}
