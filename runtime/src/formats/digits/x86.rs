//! Formats seven numbers at once with AVX-512. Each has a lane of eight bytes. It is split in halves,
//! those in pairs of digits, and those in digits, the most significant in the lowest byte.

use std::arch::x86_64::*;

use super::Formatter;
use crate::formats::buffer::Buffer;
use crate::graph::flat::{BAR, FIRST};

/// The most that an entry and its separator take.
const ENTRY_BYTES: usize = 9;
const LANES: usize = 64 / ENTRY_BYTES;
/// How many are formatted for each request of room.
const AT_ONCE: usize = 32 * LANES;

pub fn formatter() -> Option<Formatter> {
    let is_there = is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512vl")
        && is_x86_feature_detected!("avx512vbmi")
        && is_x86_feature_detected!("avx512vbmi2")
        && is_x86_feature_detected!("popcnt");
    // SAFETY: it is given out only if the processor has the instructions.
    let write = |entries: &[u32], buffer: &mut Buffer| unsafe { with_avx512(entries, buffer) };
    is_there.then_some(Formatter { lanes: LANES, write })
}

#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,popcnt")]
fn with_avx512(entries: &[u32], buffer: &mut Buffer) {
    /// Puts each lane's separator, from the second vector, in front of its digits.
    const ORDER: [u8; 64] = {
        let (mut order, mut at) = ([65; 64], 0);
        while at < LANES * ENTRY_BYTES {
            let (lane, byte) = (at / ENTRY_BYTES, at % ENTRY_BYTES);
            order[at] = (8 * lane + if byte == 0 { 64 } else { byte - 1 }) as u8;
            at += 1;
        }
        order
    };
    let (shorts, longs) = (|it| _mm512_set1_epi16(it), |it| _mm512_set1_epi64(it));
    // SAFETY: there are 64.
    let order = unsafe { _mm512_loadu_epi8(ORDER.as_ptr().cast()) };

    let format = |some: &[u32], out: &mut [u8; 64]| {
        let wanted = (1 << some.len()) - 1;
        // SAFETY: the mask keeps it to the slice.
        let entries = _mm512_cvtepu32_epi64(unsafe {
            _mm256_maskz_loadu_epi32(wanted, some.as_ptr().cast())
        });
        let has = |flag: u32| _mm512_test_epi64_mask(entries, longs(flag.into()));
        let numbers = _mm512_and_si512(entries, longs((BAR - 1).into()));
        let high = _mm512_srli_epi64::<45>(_mm512_mul_epu32(numbers, longs(0xd1b7_1759)));
        let low = _mm512_sub_epi64(numbers, _mm512_mul_epu32(high, longs(10_000)));
        let halves = _mm512_or_si512(high, _mm512_slli_epi64::<32>(low));
        let high = _mm512_srli_epi16::<3>(_mm512_mulhi_epu16(halves, shorts(5243)));
        let low = _mm512_sub_epi16(halves, _mm512_mullo_epi16(high, shorts(100)));
        let pairs = _mm512_or_si512(high, _mm512_slli_epi32::<16>(low));
        let high =
            _mm512_mullo_epi16(_mm512_mulhi_epu16(pairs, shorts(6554)), shorts(1 - (10 << 8)));
        let digits = _mm512_add_epi16(high, _mm512_slli_epi16::<8>(pairs));

        // Subtracting 1 fills just the bytes of the leading zeros, and the last digit is none.
        let below = _mm512_sub_epi64(_mm512_or_si512(digits, longs(1 << 56)), longs(1));
        let shown = _mm512_cmpneq_epi8_mask(below, longs(-1));
        let text = _mm512_maskz_add_epi8(shown, digits, _mm512_set1_epi8(b'0' as i8));
        let text = _mm512_mask_mov_epi64(text, has(BAR), longs(b'|'.into()));
        let separators = _mm512_mask_mov_epi64(longs(b' '.into()), has(FIRST), longs(b'\n'.into()));
        let text = _mm512_permutex2var_epi8(text, order, separators);
        let mut kept = _mm512_test_epi8_mask(text, text);
        if some.len() < LANES {
            kept &= (1 << (some.len() * ENTRY_BYTES)) - 1;
        }
        // SAFETY: there are 64.
        unsafe {
            _mm512_storeu_epi8(out.as_mut_ptr().cast(), _mm512_maskz_compress_epi8(kept, text))
        };
        kept.count_ones() as usize
    };
    for entries in entries.chunks(AT_ONCE) {
        buffer.fill(AT_ONCE * ENTRY_BYTES + 64, |room| {
            let (mut len, (whole, rest)) = (0, entries.as_chunks::<LANES>());
            for some in whole {
                len += format(some, room[len..].first_chunk_mut().expect("there is room"));
            }
            if !rest.is_empty() {
                len += format(rest, room[len..].first_chunk_mut().expect("there is room"));
            }
            len
        });
    }
}
