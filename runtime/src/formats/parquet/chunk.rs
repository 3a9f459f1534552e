//! One column of one row group: integers as packed differences or whole, and labels through a
//! dictionary.
//!
//! The numbers of fields and of enumerations are those of `parquet.thrift`.

use std::collections::BTreeMap;
use std::ops::Range;

use super::thrift::{self, Struct};
use super::zstd;
use crate::formats::schema::Column;

const INT64: usize = 2;
const BYTE_ARRAY: usize = 6;
const OPTIONAL: usize = 1;
const UTF8: usize = 0;
const UNCOMPRESSED: usize = 0;
const ZSTD: usize = 6;
const DATA_PAGE: usize = 0;
const DICTIONARY_PAGE: usize = 2;
const PLAIN: usize = 0;
const RLE: usize = 3;
const DELTA_BINARY_PACKED: usize = 5;
const RLE_DICTIONARY: usize = 8;

/// Differences are packed in blocks, whose miniblocks each have a width of their own.
const BLOCK: usize = 128;
const MINIBLOCK: usize = 32;
/// fastparquet reads differences of more bits as wrong numbers, or crashes.
const WIDEST: u32 = 28;
/// Outside this range Kuzu flips the sign bit of a first value, or of a least difference.
const SAFE: Range<i64> = -(1 << 62)..1 << 62;

fn physical_type(column: &Column) -> usize {
    if column.is_text() { BYTE_ARRAY } else { INT64 }
}

/// The column's `SchemaElement`.
pub fn element(column: &Column) -> Struct {
    let element = Struct::default().i32(1, physical_type(column)).i32(3, OPTIONAL);
    let element = element.binary(4, column.name.as_bytes());
    match column.is_text() {
        true => element.i32(6, UTF8).inner(10, Struct::default().inner(1, Struct::default())),
        false => element,
    }
}

#[derive(Default)]
pub struct Cells {
    /// For each row, whether it has a value.
    present: Vec<bool>,
    values: Vec<i64>,
}

/// What the footer has to say about cells that have been encoded.
pub struct Chunk {
    rows: usize,
    nulls: usize,
    /// The least and the greatest integer, by which readers pass over row groups.
    range: Option<(i64, i64)>,
    encoding: usize,
    codec: usize,
    dictionary_size: u64,
    pub uncompressed_size: u64,
    pub size: u64,
}

impl Cells {
    #[inline]
    pub fn push(&mut self, cell: Option<i64>) {
        self.present.push(cell.is_some());
        self.values.extend(cell);
    }

    pub fn len(&self) -> usize {
        self.present.len()
    }

    /// Moves the cells to `out`, as pages.
    pub fn encode(&mut self, column: &Column, out: &mut Vec<u8>) -> Chunk {
        let (start, rows) = (out.len(), self.len());
        let mut body = self.levels();
        let (values, levels) = (self.values.iter().copied(), body.len());
        let range = values.clone().min().zip(values.max()).filter(|_| !column.is_text());
        let mut frame = None;
        let encoding = match range {
            // fastparquet crashes on an empty dictionary.
            None if self.values.is_empty() => PLAIN,
            None => {
                self.through_dictionary(column, out, &mut body);
                RLE_DICTIONARY
            }
            Some(_) if differences(&self.values, &mut body) => DELTA_BINARY_PACKED,
            Some((least, greatest)) => {
                body.truncate(levels);
                frame = zstd::frame(&body, &self.values, least ^ greatest);
                if frame.is_none() {
                    body.extend(self.values.iter().flat_map(|value| value.to_le_bytes()));
                }
                PLAIN
            }
        };
        let (codec, stored, content) = match &frame {
            Some(frame) => (ZSTD, frame, levels + 8 * self.values.len()),
            None => (UNCOMPRESSED, &body, body.len()),
        };
        let dictionary_size = (out.len() - start) as u64;
        let header = Struct::default().i32(1, rows).i32(2, encoding).i32(3, RLE).i32(4, RLE);
        page(out, DATA_PAGE, (5, header), stored, content);

        let (nulls, size) = (rows - self.values.len(), (out.len() - start) as u64);
        let uncompressed_size = size + content as u64 - stored.len() as u64;
        self.present.clear();
        self.values.clear();
        Chunk { rows, nulls, range, encoding, codec, dictionary_size, uncompressed_size, size }
    }

    /// The definition levels, after their size: 1 for a value, and 0 for a null.
    fn levels(&self) -> Vec<u8> {
        let mut run = Vec::new();
        if self.values.is_empty() || self.values.len() == self.len() {
            thrift::unsigned(&mut run, (self.len() as u64) << 1);
            run.push(self.present[0].into());
        } else {
            packed_run(&mut run, 1, self.present.iter().map(|&present| present.into()));
        }
        [&(run.len() as u32).to_le_bytes(), &run[..]].concat()
    }

    /// Writes a page of the strings to `out`, and the position of each value among them to `body`.
    fn through_dictionary(&mut self, column: &Column, out: &mut Vec<u8>, body: &mut Vec<u8>) {
        let (mut positions, mut strings) = (BTreeMap::new(), Vec::new());
        for value in &mut self.values {
            let next = positions.len() as i64;
            *value = *positions.entry(*value).or_insert_with(|| {
                let text = column.labels.get(value).cloned().unwrap_or_else(|| value.to_string());
                strings.extend((text.len() as u32).to_le_bytes().into_iter().chain(text.bytes()));
                next
            });
        }
        let header = Struct::default().i32(1, positions.len()).i32(2, PLAIN);
        page(out, DICTIONARY_PAGE, (7, header), &strings, strings.len());
        let width = positions.len().next_power_of_two().ilog2().max(1);
        body.push(width as u8);
        packed_run(body, width, self.values.iter().map(|&position| position as u64));
    }
}

impl Chunk {
    /// The `ColumnChunk`, given where in the file the pages start.
    pub fn describe(&self, column: &Column, offset: u64) -> Struct {
        let has_dictionary = self.encoding == RLE_DICTIONARY;
        let encodings = &[PLAIN, RLE, self.encoding][usize::from(!has_dictionary)..];
        let mut statistics = Struct::default().i64(3, self.nulls as u64);
        if let Some((least, greatest)) = self.range {
            statistics =
                statistics.binary(5, &greatest.to_le_bytes()).binary(6, &least.to_le_bytes());
        }
        let mut data = Struct::default()
            .i32(1, physical_type(column))
            .i32s(2, encodings)
            .strings(3, &[&column.name])
            .i32(4, self.codec)
            .i64(5, self.rows as u64)
            .i64(6, self.uncompressed_size)
            .i64(7, self.size)
            .i64(9, offset + self.dictionary_size);
        if has_dictionary {
            data = data.i64(11, offset);
        }
        Struct::default().i64(2, 0).inner(3, data.inner(12, statistics))
    }
}

/// `header` is that of its kind, with its field in the `PageHeader`. `size` is that of the body
/// without compression.
fn page(out: &mut Vec<u8>, kind: usize, header: (u8, Struct), body: &[u8], size: usize) {
    let sizes = Struct::default().i32(1, kind).i32(2, size).i32(3, body.len());
    out.extend(sizes.inner(header.0, header.1).finish());
    out.extend(body);
}

/// Packs values of `width` bits, the lowest first, and fills up with zeros to `count` values.
#[inline]
fn pack(out: &mut Vec<u8>, width: u32, count: usize, values: impl Iterator<Item = u64>) {
    let end = out.len() + count * width as usize / 8;
    let (mut waiting, mut bits) = (0_u128, 0);
    for value in values {
        waiting |= u128::from(value) << bits;
        bits += width;
        if bits >= 64 {
            out.extend((waiting as u64).to_le_bytes());
            (waiting, bits) = (waiting >> 64, bits - 64);
        }
    }
    out.extend((waiting as u64).to_le_bytes());
    out.resize(end, 0);
}

fn packed_run(out: &mut Vec<u8>, width: u32, values: impl ExactSizeIterator<Item = u64>) {
    let eights = values.len().div_ceil(8);
    if eights > 0 {
        thrift::unsigned(out, (eights as u64) << 1 | 1);
        pack(out, width, 8 * eights, values);
    }
}

/// Gives up, with false, where some reader would go wrong. There is at least one value.
fn differences(values: &[i64], out: &mut Vec<u8>) -> bool {
    for size in [BLOCK, BLOCK / MINIBLOCK, values.len()] {
        thrift::unsigned(out, size as u64);
    }
    let (mut last, rest) = (values[0], &values[1..]);
    thrift::signed(out, last);
    let mut steps = Vec::with_capacity(BLOCK);
    for block in rest.chunks(BLOCK) {
        steps.clear();
        steps.extend(
            block.iter().map(|&value| value.wrapping_sub(std::mem::replace(&mut last, value))),
        );
        let least = steps.iter().copied().min().unwrap_or(0);
        thrift::signed(out, least);
        let widths = out.len();
        out.extend([0; BLOCK / MINIBLOCK]);
        for (index, miniblock) in steps.chunks(MINIBLOCK).enumerate() {
            let excesses = miniblock.iter().map(|step| step.wrapping_sub(least) as u64);
            let width =
                u64::BITS - excesses.clone().fold(0, |all, bits| all | bits).leading_zeros();
            if width > WIDEST || !SAFE.contains(&least) {
                return false;
            }
            out[widths + index] = width as u8;
            pack(out, width, MINIBLOCK, excesses);
        }
    }
    SAFE.contains(&values[0])
}
