//! A part as one list of small numbers: for each row its properties, a bar, and its targets. Such a list
//! can be spelt with no branch for each row, and most rows are short.

use super::Graph;
use super::log;
use super::parts::Part;

/// A token is a number below this, or [`BAR`]. Either may be marked as [`FIRST`] in its row.
pub const LIMIT: u32 = 100_000_000;
pub const BAR: u32 = 1 << 30;
pub const FIRST: u32 = 1 << 31;

/// Whether tokens can stand for a part whose nodes have these properties.
pub(super) fn can_hold(graph: &Graph, properties: &[i64]) -> bool {
    let signs = |signs, &value: &i64| signs | value | (i64::from(LIMIT) - 1).wrapping_sub(value);
    graph.edge_width == 0
        && graph.all_nodes <= LIMIT.into()
        && properties.iter().fold(0, signs) >= 0
}

/// Gives how many it has put in `tokens`. `heads` are the arity of each row and all their properties,
/// unless the part goes on with a row that an earlier one has begun.
pub(super) fn lay_out(
    part: &Part,
    heads: Option<(&[i64], &[i64])>,
    tokens: &mut Vec<u32>,
) -> usize {
    let (arities, properties) = heads.unwrap_or_default();
    let (least, most) = arities.iter().fold((-1, 0), |(all, any), it| (all & it, any | it));
    let len =
        log::edge_count(&part.log) as usize + arities.len() + arities.iter().sum::<i64>() as usize;
    tokens.resize(tokens.len().max(len), 0);

    let mut next = part.degrees();
    let rows = &mut next[part.sources.clone()];
    match (least == most).then_some(most) {
        _ if heads.is_none() => rows.fill(0),
        Some(0) => write_heads(rows, std::iter::repeat(&[][..]), tokens),
        Some(1) => write_heads(rows, properties.chunks_exact(1), tokens),
        Some(2) => write_heads(rows, properties.chunks_exact(2), tokens),
        Some(3) => write_heads(rows, properties.chunks_exact(3), tokens),
        _ => {
            let mut rest = properties;
            let own = |&arity: &i64| rest.split_off(..arity as usize).expect("arities add up");
            write_heads(rows, arities.iter().map(own), tokens);
        }
    }
    part.scatter(&mut next, tokens);
    len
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
