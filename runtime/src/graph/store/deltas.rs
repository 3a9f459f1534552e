//! A delta dictionary. In a regular graph the same few differences from one edge to the next recur,
//! and then an edge takes one byte: the code of its difference.

use super::chunk::MOST_EDGES;
use crate::graph::edge::Edge;

/// Half as many as the table has places.
const MOST_DELTAS: usize = 128;
/// Multiplying by this keeps apart all deltas within a block. It leaves
/// a hash in the highest byte, and the lowest free for a code.
const SCRAMBLE: u64 = 0x9e37_79b9_7f4a_7c15 << 8;
/// Edges are encoded so many at a time.
const ROUND: usize = 8;

pub struct Dictionary {
    /// A hash table of scrambled deltas with their codes. An untouched place says that 0 has code 0.
    places: [u64; 2 * MOST_DELTAS],
    deltas: [[u8; 8]; MOST_DELTAS],
    len: usize,
    codes: [[u8; ROUND]; MOST_EDGES / ROUND],
}

/// Whether a round has the same deltas as the one so many before it, which is not the first. It does if
/// all its edges, and the one in front, lie equally far from theirs.
#[inline(always)]
fn repeats(edges: &[Edge], round: usize, period: usize) -> bool {
    let [own, earlier] = [round, round - period].map(|it| &edges[it * ROUND - 1..][..=ROUND]);
    let way = own[0].0.wrapping_sub(earlier[0].0);
    let pairs = own[1..].iter().zip(&earlier[1..]);
    pairs.fold(0, |others, (own, earlier)| others | own.0.wrapping_sub(earlier.0) ^ way) == 0
}

/// After how many rounds the deltas seem to recur, as they do if a loop makes a few edges each time.
fn period(edges: &[Edge; MOST_EDGES]) -> Option<usize> {
    const LONGEST: usize = 12;
    const ROUNDS: usize = MOST_EDGES / ROUND;
    let recurs =
        |round| (1..=LONGEST).find(|&it| (round..round + 2).all(|round| repeats(edges, round, it)));
    recurs(ROUNDS / 2).or_else(|| recurs(ROUNDS - 2))
}

impl Dictionary {
    pub fn new() -> Self {
        Self { places: [0; _], deltas: [[0; _]; _], len: 1, codes: [[0; _]; _] }
    }

    /// Takes whole rounds of edges. `None` if they are too irregular.
    pub fn encode(&mut self, edges: &[Edge]) -> Option<()> {
        let (rounds, period) = (edges.as_chunks::<ROUND>().0, edges.first_chunk().and_then(period));
        for (round, own) in rounds.iter().enumerate() {
            if let Some(period) =
                period.filter(|&period| round > period && repeats(edges, round, period))
            {
                self.codes[round] = self.codes[round - period];
                continue;
            }
            let mut last =
                round.checked_sub(1).map_or(edges[0], |before| rounds[before][ROUND - 1]);
            for (at, &edge) in own.iter().enumerate() {
                let delta = edge.0.wrapping_sub(std::mem::replace(&mut last, edge).0);
                let key = delta.wrapping_mul(SCRAMBLE);
                self.codes[round][at] = match u8::try_from(self.places[(key >> 56) as usize] ^ key)
                {
                    Ok(code) => code,
                    // Random edges are given up on early.
                    Err(_) => self.find_or_add(delta, (23 + 2 * round).min(MOST_DELTAS))?,
                };
            }
        }
        Some(())
    }

    /// For a delta that is not in its own place. `None` if it is new, and there are `most` already.
    #[cold]
    #[inline(never)]
    fn find_or_add(&mut self, delta: u64, most: usize) -> Option<u8> {
        let key = delta.wrapping_mul(SCRAMBLE);
        let mut place = (key >> 56) as u8;
        while place == 0 || self.places[usize::from(place)] != 0 {
            if let Ok(code) = u8::try_from(self.places[usize::from(place)] ^ key) {
                return Some(code);
            }
            place = place.wrapping_add(1);
        }
        *self.deltas[..most].get_mut(self.len)? = delta.to_le_bytes();
        self.places[usize::from(place)] = key | self.len as u64;
        self.len += 1;
        Some(self.len as u8 - 1)
    }

    /// The codes of so many edges, and the deltas.
    pub fn bytes(&self, edges: usize) -> [&[u8]; 2] {
        [&self.codes.as_flattened()[..edges], self.deltas[..self.len].as_flattened()]
    }
}

/// Takes the codes of so many edges, followed by the deltas. The first edge's delta is 0.
#[inline(always)]
pub fn decode(bytes: &[u8], edges: usize, mut last: Edge, mut visit: impl FnMut(Edge)) {
    let (codes, deltas) = bytes.split_at(edges);
    // With a place for every byte, no code needs a range check.
    let mut table = [[0; 8]; 256];
    table.as_flattened_mut()[..deltas.len()].copy_from_slice(deltas);
    for codes in codes.as_chunks::<4>().0 {
        for &code in codes {
            last.0 = last.0.wrapping_add(u64::from_le_bytes(table[usize::from(code)]));
            visit(last);
        }
    }
}
