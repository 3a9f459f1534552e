//! Zstandard frames (RFC 8878) for one job: dropping the high bytes that all values of a page share.
//!
//! Each value is the same sequence: its low bytes as literals, and the rest as a match in the value
//! before. A sequence that never changes takes no bits, so this needs no search and no entropy coder.

/// A match has at least three bytes, so a value can have this many of its own.
const MOST_LOW_BYTES: usize = 5;
/// Fewer would not make up for the headers.
const LEAST_VALUES: usize = 16;

/// The magic number, a flag for four bytes of size, and a window of one block.
const OPENING: [u8; 6] = [0x28, 0xb5, 0x2f, 0xfd, 0x80, 0x38];
const BLOCK: usize = 1 << 17;
const RAW: usize = 0;
const COMPRESSED: usize = 2;
/// Lengths of literals, offsets and lengths of matches have one code each.
const ONE_CODE_EACH: u8 = 0b01_01_01_00;

/// A frame that holds `prefix` and then `values`, if that saves anything. No two of them differ
/// above the highest bit of `varying`.
pub fn frame(prefix: &[u8], values: &[i64], varying: i64) -> Option<Vec<u8>> {
    let low = (varying as u64 | 1).ilog2() as usize / 8 + 1;
    if low > MOST_LOW_BYTES || values.len() < LEAST_VALUES {
        return None;
    }
    let mut out = Vec::with_capacity(prefix.len() + low * values.len() + 1024);
    out.extend(OPENING);
    out.extend(((prefix.len() + 8 * values.len()) as u32).to_le_bytes());
    for bytes in prefix.chunks(BLOCK).chain([&values[0].to_le_bytes()[..]]) {
        three_bytes(&mut out, bytes.len() << 3 | RAW << 1);
        out.extend(bytes);
    }
    // An offset of 8 is the third that a frame starts with. Once it is used, it is the first.
    sequences(&mut out, &values[1..2], low, [1, 0b11]);
    for block in values[2..].chunks(BLOCK / 8) {
        sequences(&mut out, block, low, [0, 0b1]);
    }
    // The last block is empty.
    three_bytes(&mut out, RAW << 1 | 1);
    Some(out)
}

/// `bits` are those that the offset's code needs, under the 1 that ends them.
fn sequences(out: &mut Vec<u8>, values: &[i64], low: usize, [offset, bits]: [u8; 2]) {
    let (literals, [count_high, count_low]) =
        (low * values.len(), (values.len() as u16).to_be_bytes());
    let codes = [low as u8, offset, (MOST_LOW_BYTES - low) as u8];
    let section = [&[0x80 | count_high, count_low, ONE_CODE_EACH], &codes[..], &[bits]].concat();
    three_bytes(out, (3 + literals + section.len()) << 3 | COMPRESSED << 1);
    // Raw literals, with a size of 20 bits.
    three_bytes(out, literals << 4 | 0b1100 | RAW);
    for value in values {
        out.extend(value.to_le_bytes());
        out.truncate(out.len() - (8 - low));
    }
    out.extend(section);
}

fn three_bytes(out: &mut Vec<u8>, value: usize) {
    out.extend(&value.to_le_bytes()[..3]);
}
