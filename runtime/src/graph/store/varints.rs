//! The properties of a chunk's edges, in a byte or two for each small number.
//!
//! This varint column is a series of runs: a byte that counts edges, how many properties each of them
//! has, and then the values. Numbers take seven bits to a byte. Edges beyond its end have none.

#[derive(Default)]
pub struct Encoder {
    bytes: Vec<u8>,
    /// Where the last run's count is, and how many properties its edges have.
    run: usize,
    arity: usize,
    edges: usize,
}

impl Encoder {
    /// Gives properties to the edge at that position. Those that were passed over have none.
    #[inline]
    pub fn encode(&mut self, position: usize, properties: &[i64]) {
        while self.edges < position {
            self.count(0);
        }
        self.count(properties.len());
        for &value in properties {
            // The sign goes in the lowest bit, so that small negative numbers are short too.
            self.number((value << 1 ^ value >> 63) as u64);
        }
    }

    #[inline]
    fn count(&mut self, arity: usize) {
        match self.bytes.get_mut(self.run) {
            Some(count) if self.arity == arity && *count < u8::MAX => *count += 1,
            _ => {
                (self.run, self.arity) = (self.bytes.len(), arity);
                self.bytes.push(1);
                self.number(arity as u64);
            }
        }
        self.edges += 1;
    }

    #[inline]
    fn number(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.bytes.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.bytes.push(value as u8);
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    pub fn clear(&mut self) {
        self.bytes.clear();
        (self.run, self.edges) = (0, 0);
    }
}

/// Gives the properties of one edge after another.
pub struct Decoder<'a> {
    rest: &'a [u8],
    left_in_run: u8,
    arity: u64,
}

impl<'a> Decoder<'a> {
    pub fn new(column: &'a [u8]) -> Self {
        Self { rest: column, left_in_run: 0, arity: 0 }
    }

    /// Adds the next edge's properties to `values`.
    #[inline]
    pub fn decode(&mut self, values: &mut Vec<i64>) {
        if self.left_in_run == 0 {
            let Some(&count) = self.rest.split_off_first() else { return };
            (self.left_in_run, self.arity) = (count, self.number());
        }
        self.left_in_run -= 1;
        for _ in 0..self.arity {
            let bits = self.number();
            values.push((bits >> 1) as i64 ^ -(bits as i64 & 1));
        }
    }

    #[inline]
    fn number(&mut self) -> u64 {
        let (mut value, mut shift) = (0, 0);
        loop {
            let byte = *self.rest.split_off_first().expect("a run is whole");
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return value;
            }
            shift += 7;
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    fn column_of(edges: &[Vec<i64>]) -> Vec<u8> {
        let mut encoder = Encoder::default();
        encoder.encode(3, &[1, 2]);
        encoder.clear();
        for (position, properties) in edges.iter().enumerate().filter(|(_, it)| !it.is_empty()) {
            encoder.encode(position, properties);
        }
        encoder.bytes
    }

    #[test]
    fn a_small_property_takes_a_byte_and_none_takes_nothing() {
        let edges: Vec<_> = (0..510).map(|index| vec![index % 128 - 64]).collect();
        assert_eq!(column_of(&edges).len(), 510 + 2 * 2);
        assert!(column_of(&vec![Vec::new(); 510]).is_empty());
    }

    proptest! {
        #[test]
        fn round_trips(runs in vec((vec((any::<i64>(), 0..64_u32), 0..4), 1..300_usize), 0..6)) {
            let edges: Vec<Vec<i64>> = runs
                .iter()
                .flat_map(|(values, count)| {
                    vec![values.iter().map(|(bits, shift)| bits >> shift).collect(); *count]
                })
                .collect();
            let column = column_of(&edges);
            let mut decoder = Decoder::new(&column);
            for expected in &edges {
                let mut values = Vec::new();
                decoder.decode(&mut values);
                prop_assert_eq!(&values, expected);
            }
        }
    }
}
