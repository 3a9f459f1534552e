//! A chunk of edges as the steps from each to the next. In a regular graph the same few steps recur,
//! and then an edge takes one byte: the number of its step.

use super::log::{CHUNK_EDGES, Edge};
use crate::system::pages;

/// Half as many as the table has places.
const MOST_STEPS: usize = 128;
/// Multiplying by this keeps apart all steps that differ within an edge's bits. It leaves a hash in
/// the highest byte, and the lowest free for a number.
const SCRAMBLE: u64 = 0x9e37_79b9_7f4a_7c15 << 8;

/// Edges are encoded so many at a time.
const ROUND: usize = 8;
const ROUNDS: usize = CHUNK_EDGES / ROUND;

pub struct Steps {
    /// Each is below the number of steps.
    numbers: &'static [u8; CHUNK_EDGES],
    steps: &'static [[u8; 8]],
}

/// The steps so far. The first is 0, which is what an untouched table says.
struct Table {
    places: [u64; 2 * MOST_STEPS],
    steps: [[u8; 8]; MOST_STEPS],
    len: usize,
}

impl Table {
    /// For a step that is not in its own place. `None` if it is new, and there are `most` already.
    #[cold]
    #[inline(never)]
    fn find_or_add(&mut self, step: u64, most: usize) -> Option<u8> {
        let key = step.wrapping_mul(SCRAMBLE);
        let mut place = (key >> 56) as u8;
        while place == 0 || self.places[usize::from(place)] != 0 {
            if let Ok(number) = u8::try_from(self.places[usize::from(place)] ^ key) {
                return Some(number);
            }
            place = place.wrapping_add(1);
        }
        *self.steps[..most].get_mut(self.len)? = step.to_le_bytes();
        self.places[usize::from(place)] = key | self.len as u64;
        self.len += 1;
        Some(self.len as u8 - 1)
    }
}

/// Whether a round takes the same steps as the one so many before it, which is not the first. It does if
/// all its edges, and the one in front, lie equally far from theirs.
#[inline(always)]
fn repeats(edges: &[Edge; CHUNK_EDGES], round: usize, period: usize) -> bool {
    let [own, earlier] = [round, round - period].map(|it| &edges[it * ROUND - 1..][..=ROUND]);
    let way = own[0].wrapping_sub(earlier[0]);
    let pairs = own[1..].iter().zip(&earlier[1..]);
    pairs.fold(0, |others, (own, earlier)| others | own.wrapping_sub(*earlier) ^ way) == 0
}

/// After how many rounds the steps seem to recur, as they do if a loop makes a few edges each time.
fn period(edges: &[Edge; CHUNK_EDGES]) -> Option<usize> {
    const LONGEST: usize = 12;
    let recurs =
        |round| (1..=LONGEST).find(|&it| (round..round + 2).all(|round| repeats(edges, round, it)));
    recurs(ROUNDS / 2).or_else(|| recurs(ROUNDS - 2))
}

impl Steps {
    /// `None` if the edges are too irregular. Otherwise it asks for so many bytes.
    pub fn encode(
        edges: &[Edge; CHUNK_EDGES],
        room: impl FnOnce(usize) -> &'static mut [u8],
    ) -> Option<Self> {
        let mut table = Table { places: [0; _], steps: [[0; _]; _], len: 1 };
        let (mut numbers, rounds) = ([[0; ROUND]; ROUNDS], edges.as_chunks::<ROUND>().0);
        let period = period(edges);
        for (round, own) in rounds.iter().enumerate() {
            if let Some(period) =
                period.filter(|&period| round > period && repeats(edges, round, period))
            {
                numbers[round] = numbers[round - period];
                continue;
            }
            let mut last = round.checked_sub(1).map_or(0, |before| rounds[before][ROUND - 1]);
            for (&edge, number) in own.iter().zip(&mut numbers[round]) {
                let step = edge.wrapping_sub(std::mem::replace(&mut last, edge));
                let key = step.wrapping_mul(SCRAMBLE);
                *number = match u8::try_from(table.places[(key >> 56) as usize] ^ key) {
                    Ok(number) => number,
                    // Random edges are given up on early.
                    Err(_) => table.find_or_add(step, (24 + 2 * round).min(MOST_STEPS))?,
                };
            }
        }
        let steps = table.steps[..table.len].as_flattened();
        let (kept_numbers, kept_steps) = room(CHUNK_EDGES + steps.len()).split_first_chunk_mut()?;
        kept_numbers.copy_from_slice(numbers.as_flattened());
        kept_steps.copy_from_slice(steps);
        Some(Self { numbers: kept_numbers, steps: kept_steps.as_chunks().0 })
    }

    pub fn prefetch(&self) {
        pages::prefetch(self.numbers);
        pages::prefetch(self.steps.as_flattened());
    }

    #[inline(always)]
    #[expect(unsafe_code, reason = "a range check would double the work")]
    pub fn decode(&self, mut visit: impl FnMut(Edge)) {
        let (steps, mut last) = (self.steps, 0_u64);
        for numbers in self.numbers.as_chunks::<4>().0 {
            for &number in numbers {
                // SAFETY: `encode` gave out no number without a step.
                let step = unsafe { steps.get_unchecked(usize::from(number)) };
                last = last.wrapping_add(u64::from_le_bytes(*step));
                visit(last);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::log::ends;
    use super::*;

    proptest! {
        #[test]
        fn what_is_encoded_comes_back(steps in prop::collection::vec(any::<u64>(), 1..200), picks in prop::collection::vec(any::<u8>(), 1..33)) {
            let mut last = 0_u64;
            let edges = std::array::from_fn(|at| {
                last = last.wrapping_add(steps[(usize::from(picks[at % picks.len()]) + at / 97) % steps.len()]);
                last
            });
            match Steps::encode(&edges, |size| vec![0; size].leak()) {
                Some(steps) => {
                    let mut found = Vec::new();
                    steps.decode(|edge| found.push(ends(edge, 0)));
                    prop_assert_eq!(found, edges.map(|edge| ends(edge, 0)));
                }
                None => prop_assert!(steps.len() > 20),
            }
        }
    }
}
