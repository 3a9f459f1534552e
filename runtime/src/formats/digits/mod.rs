//! Spells many [tokens](crate::graph::tokens) at once, with the vector instructions that this processor has.

#[cfg(target_arch = "x86_64")]
#[expect(unsafe_code, reason = "its instructions are chosen at run time")]
mod x86;

use super::buffer::Buffer;

/// Writes each token behind a space, or behind a line break if it is the first of its row.
pub type Speller = fn(&[u32], &mut Buffer);

/// The fastest comes first. Without any, tables have to do.
pub fn spellers() -> impl Iterator<Item = Speller> {
    #[cfg(target_arch = "x86_64")]
    return x86::spellers();
    #[cfg(not(target_arch = "x86_64"))]
    std::iter::empty()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::tokens::{BAR, FIRST, LIMIT};

    #[test]
    fn tokens_of_every_length_in_lists_of_any() {
        let powers = (0..9).map(|exponent| 10_u32.pow(exponent)).flat_map(|it| [it - 1, it]);
        let numbers = powers.chain((0..20_000).map(|it| it * 4999)).filter(|&it| it < LIMIT);
        let (mut tokens, mut expected) = (Vec::new(), String::new());
        for number in numbers {
            tokens.extend([number | FIRST, BAR, number]);
            expected += &format!("\n{number} | {number}");
            if number % 3 == 0 {
                tokens.push(BAR | FIRST);
                expected += "\n|";
            }
        }
        if spellers().count() < 2 {
            eprintln!("partly skipped: this processor lacks AVX2 or AVX-512");
        }
        for spell in spellers() {
            for len in [1, 6, 7, 8, 15, 256, 3000] {
                let mut buffer = Buffer::default();
                tokens.chunks(len).for_each(|some| spell(some, &mut buffer));
                assert!(buffer.contents() == expected.as_bytes(), "{len} at a time");
            }
        }
    }
}
