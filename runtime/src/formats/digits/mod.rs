//! Formats [flattened rows](crate::graph::flat), with vector instructions if this processor has them.

#[cfg(target_arch = "x86_64")]
#[expect(unsafe_code, reason = "its instructions are chosen at run time")]
mod x86;

use super::buffer::{Buffer, ID_BYTES};
use crate::graph::flat::{BAR, FIRST};

#[derive(Clone, Copy)]
pub struct Formatter {
    /// How many numbers it takes at once.
    pub lanes: usize,
    /// Writes each entry behind a space, or behind a line break if it is the first of its row.
    pub write: fn(&[u32], &mut Buffer),
}

/// All that this processor can run, the narrowest first.
pub fn formatters() -> impl Iterator<Item = Formatter> {
    let all = std::iter::once(Formatter { lanes: 1, write: one_by_one });
    #[cfg(target_arch = "x86_64")]
    let all = all.chain(x86::formatter());
    all
}

fn one_by_one(entries: &[u32], buffer: &mut Buffer) {
    buffer.with_room(entries.len() * ID_BYTES, |out| {
        for &entry in entries {
            let separator = if entry & FIRST == 0 { b' ' } else { b'\n' };
            match entry & !FIRST {
                BAR => [separator, b'|'].into_iter().for_each(|byte| out.byte_if(true, byte)),
                number => out.byte_and_number(separator, number.into()),
            }
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::thresholds;

    #[test]
    fn every_formatter_writes_numbers_of_every_length_in_lists_of_any() {
        let powers = (0..9).map(|exponent| 10_u32.pow(exponent)).flat_map(|it| [it - 1, it]);
        let numbers = powers.chain((0..20_000).map(|it| it * 4999));
        let (mut entries, mut expected) = (Vec::new(), String::new());
        for number in numbers.filter(|&it| (it as usize) < thresholds().flattened_numbers) {
            entries.extend([number | FIRST, BAR, number]);
            expected += &format!("\n{number} | {number}");
            if number % 3 == 0 {
                entries.push(BAR | FIRST);
                expected += "\n|";
            }
        }
        for Formatter { lanes, write } in formatters() {
            for len in [1, 6, 7, 8, 15, 256, 3000] {
                let mut buffer = Buffer::default();
                entries.chunks(len).for_each(|some| write(some, &mut buffer));
                assert!(buffer.contents() == expected.as_bytes(), "{lanes} lanes, {len} at a time");
            }
        }
        // The kernel is the witness that none was left out.
        let has_avx512 = crate::system::proc::text("/proc/cpuinfo").contains(" avx512_vbmi2");
        let has_avx512 = has_avx512 && cfg!(target_arch = "x86_64");
        assert_eq!(formatters().count(), 1 + usize::from(has_avx512));
    }
}
