//! Integers stored in as few bytes as their differences need.

use std::ops::Range;

use crate::memory::Bytes;

#[derive(Default)]
pub struct Packed {
    len: usize,
    /// The high bytes, which all the integers share.
    base: i64,
    width: usize,
    bytes: Option<Bytes>,
}

impl Packed {
    pub fn new<T: Copy + Into<i64>>(values: &[T]) -> Self {
        let first = values.first().map_or(0, |&first| first.into());
        let differing = values.iter().fold(0, |bits, &value| bits | (value.into() ^ first)) as u64;
        let width = match differing {
            0 => 0,
            1..0x100 => 1,
            0x100..0x1_0000 => 2,
            0x1_0000..0x1_0000_0000 => 4,
            _ => 8,
        };
        let bytes = match width {
            0 => None,
            1 => pack::<1, T>(values),
            2 => pack::<2, T>(values),
            4 => pack::<4, T>(values),
            _ => pack::<8, T>(values),
        };
        let base = first & (-1_i64).unbounded_shl(8 * width as u32);
        Self { len: values.len(), base, width, bytes }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// The one value that all have, if they do.
    pub fn constant(&self) -> Option<i64> {
        (self.width == 0).then_some(self.base)
    }

    /// Whether the high bytes alone show that all lie in a range.
    pub fn is_surely_within(&self, range: Range<i64>) -> bool {
        let highest = self.base | !(-1_i64).unbounded_shl(8 * self.width as u32);
        range.contains(&self.base) && range.contains(&highest)
    }

    /// Replaces the contents of `values`.
    pub fn unpack(&self, values: &mut Vec<i64>) {
        values.clear();
        match self.width {
            0 => values.resize(self.len, self.base),
            1 => self.unpack_as::<1>(values),
            2 => self.unpack_as::<2>(values),
            4 => self.unpack_as::<4>(values),
            _ => self.unpack_as::<8>(values),
        }
    }

    fn unpack_as<const WIDTH: usize>(&self, values: &mut Vec<i64>) {
        let bytes = self.bytes.as_deref().unwrap_or_default();
        values.extend(bytes.as_chunks::<WIDTH>().0.iter().map(|low| {
            let mut word = [0; 8];
            word[..WIDTH].copy_from_slice(low);
            self.base | i64::from_le_bytes(word)
        }));
    }
}

fn pack<const WIDTH: usize, T: Copy + Into<i64>>(values: &[T]) -> Option<Bytes> {
    let mut bytes = Bytes::new(values.len() * WIDTH, "nodes");
    for (low, &value) in bytes.as_chunks_mut::<WIDTH>().0.iter_mut().zip(values) {
        low.copy_from_slice(&value.into().to_le_bytes()[..WIDTH]);
    }
    Some(bytes)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn round_trips(base: i64, shift in 0..64_u32, noise: Vec<u64>) {
            let values: Vec<i64> = noise.iter().map(|bits| base ^ (bits >> shift) as i64).collect();
            let mut unpacked = vec![7];
            Packed::new(&values).unpack(&mut unpacked);
            prop_assert_eq!(unpacked, values);
        }
    }
}
