//! Both spellers give each token a lane of eight bytes. They split its number in halves, those in pairs
//! of digits, and those in digits, the most significant in the lowest byte.

use std::arch::x86_64::*;

use super::Speller;
use crate::formats::buffer::Buffer;
use crate::graph::tokens::{BAR, FIRST};

/// The most that a token and its separator take.
const TOKEN_BYTES: usize = 9;
/// How many are spelt for each request of room.
const AT_ONCE: usize = 224;

pub fn spellers() -> impl Iterator<Item = Speller> {
    let has_avx512 = is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512vl")
        && is_x86_feature_detected!("avx512vbmi")
        && is_x86_feature_detected!("avx512vbmi2")
        && is_x86_feature_detected!("popcnt");
    // SAFETY: each is given out only if the processor has been asked.
    let all: [(bool, Speller); 2] = unsafe {
        [
            (has_avx512, |tokens, buffer| with_avx512(tokens, buffer)),
            (is_x86_feature_detected!("avx2"), |tokens, buffer| with_avx2(tokens, buffer)),
        ]
    };
    all.into_iter().filter_map(|(is_there, speller)| is_there.then_some(speller))
}

#[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,avx512vbmi2,popcnt")]
fn with_avx512(tokens: &[u32], buffer: &mut Buffer) {
    const LANES: usize = 64 / TOKEN_BYTES;
    /// Puts each lane's separator, from the second vector, in front of its digits.
    const ORDER: [u8; 64] = {
        let (mut order, mut at) = ([65; 64], 0);
        while at < LANES * TOKEN_BYTES {
            let (lane, byte) = (at / TOKEN_BYTES, at % TOKEN_BYTES);
            order[at] = (8 * lane + if byte == 0 { 64 } else { byte - 1 }) as u8;
            at += 1;
        }
        order
    };
    let (shorts, longs) = (|it| _mm512_set1_epi16(it), |it| _mm512_set1_epi64(it));
    // SAFETY: there are 64.
    let order = unsafe { _mm512_loadu_epi8(ORDER.as_ptr().cast()) };

    let spell = |some: &[u32], out: &mut [u8; 64]| {
        let wanted = (1 << some.len()) - 1;
        // SAFETY: the mask keeps it to the slice.
        let tokens = _mm512_cvtepu32_epi64(unsafe {
            _mm256_maskz_loadu_epi32(wanted, some.as_ptr().cast())
        });
        let has = |flag: u32| _mm512_test_epi64_mask(tokens, longs(flag.into()));
        let numbers = _mm512_and_si512(tokens, longs((BAR - 1).into()));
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
            kept &= (1 << (some.len() * TOKEN_BYTES)) - 1;
        }
        // SAFETY: there are 64.
        unsafe {
            _mm512_storeu_epi8(out.as_mut_ptr().cast(), _mm512_maskz_compress_epi8(kept, text))
        };
        kept.count_ones() as usize
    };
    for tokens in tokens.chunks(AT_ONCE) {
        buffer.fill(AT_ONCE * TOKEN_BYTES + 64, |room| {
            let (mut len, (whole, rest)) = (0, tokens.as_chunks::<LANES>());
            for some in whole {
                len += spell(some, room[len..].first_chunk_mut().expect("there is room"));
            }
            if !rest.is_empty() {
                len += spell(rest, room[len..].first_chunk_mut().expect("there is room"));
            }
            len
        });
    }
}

#[target_feature(enable = "avx2")]
fn with_avx2(tokens: &[u32], buffer: &mut Buffer) {
    // For each token its text from the lowest byte on, and then its size with its separator above.
    let [mut words, mut notes] = [[0_u64; AT_ONCE]; 2];
    for tokens in tokens.chunks(AT_ONCE) {
        let mut padded = [0; AT_ONCE];
        padded[..tokens.len()].copy_from_slice(tokens);
        let outputs = words.as_chunks_mut().0.iter_mut().zip(notes.as_chunks_mut().0);
        for (four, (words, notes)) in padded.as_chunks().0.iter().zip(outputs) {
            [*words, *notes] = spell_four(four);
        }
        buffer.with_room(tokens.len() * TOKEN_BYTES, |out| {
            for (&word, &note) in words.iter().zip(&notes[..tokens.len()]) {
                out.byte_and_word((note >> 8) as u8, word, note as usize);
            }
        });
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn spell_four(tokens: &[u32; 4]) -> [[u64; 4]; 2] {
    let (bytes, shorts) = (|it| _mm256_set1_epi8(it), |it| _mm256_set1_epi16(it));
    let longs = |it| _mm256_set1_epi64x(it);
    let rest = |all, high, base| _mm256_sub_epi16(all, _mm256_mullo_epi16(high, shorts(base)));
    // SAFETY: there are four.
    let tokens = _mm256_cvtepu32_epi64(unsafe { _mm_loadu_si128(tokens.as_ptr().cast()) });
    let numbers = _mm256_and_si256(tokens, longs((BAR - 1).into()));
    let high = _mm256_srli_epi64::<45>(_mm256_mul_epu32(numbers, longs(0xd1b7_1759)));
    let low = _mm256_sub_epi64(numbers, _mm256_mul_epu32(high, longs(10_000)));
    let halves = _mm256_or_si256(high, _mm256_slli_epi64::<32>(low));
    let high = _mm256_srli_epi16::<3>(_mm256_mulhi_epu16(halves, shorts(5243)));
    let pairs = _mm256_or_si256(high, _mm256_slli_epi32::<16>(rest(halves, high, 100)));
    let high = _mm256_mulhi_epu16(pairs, shorts(6554));
    let digits = _mm256_or_si256(high, _mm256_slli_epi16::<8>(rest(pairs, high, 10)));

    let below = _mm256_sub_epi64(_mm256_or_si256(digits, longs(1 << 56)), longs(1));
    let zeros = _mm256_and_si256(_mm256_cmpeq_epi8(below, bytes(-1)), bytes(1));
    let zeros = _mm256_sad_epu8(zeros, bytes(0));
    let text = _mm256_or_si256(digits, bytes(b'0' as i8));
    let text = _mm256_srlv_epi64(text, _mm256_slli_epi64::<3>(zeros));
    let choose = |flag: u32, yes, no| {
        let has =
            _mm256_cmpeq_epi64(_mm256_and_si256(tokens, longs(flag.into())), longs(flag.into()));
        _mm256_blendv_epi8(no, longs(yes), has)
    };
    let note = |separator: u8| i64::from(separator) << 8 | TOKEN_BYTES as i64;
    let notes = _mm256_sub_epi64(choose(FIRST, note(b'\n'), longs(note(b' '))), zeros);
    // SAFETY: a vector is four words.
    unsafe { std::mem::transmute([choose(BAR, b'|'.into(), text), notes]) }
}
