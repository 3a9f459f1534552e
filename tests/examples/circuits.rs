//! The examples that are hardware, simulated gate by gate.

use crate::example;
use crate::model::mask;

#[test]
fn adder() {
    let adder = example("adder");
    adder.circuit("").check([8, 8, 1], |[a, b, carry]| [a + b + carry]);
    for (bits, block) in [(1, 1), (1, 4), (4, 1), (5, 2), (5, 3), (32, 6), (64, 8), (100, 7)] {
        let circuit = adder.circuit(&format!("bits={bits} block={block}"));
        assert_eq!(circuit.output_bits(), bits + 1);
        circuit.check([bits, bits, 1], |[a, b, carry]| [a + b + carry]);
    }
    let depth = |block| adder.circuit(&format!("bits=64 block={block}")).depth();
    assert!(3 * depth(8) < depth(64), "blocks do not shorten the carry's path");
}

#[test]
fn alu() {
    let alu = example("alu");
    for bits in [2, 4, 8, 32, 64] {
        alu.circuit(&format!("bits={bits}")).check([bits, bits, 3], |[a, b, operation]| {
            let shift = b % u128::from(bits);
            let results = [
                a + b,
                a.wrapping_sub(b),
                a & b,
                a | b,
                a ^ b,
                (a < b).into(),
                a << shift,
                a >> shift,
            ];
            let result = results[operation as usize] & mask(bits);
            [result, (result == 0).into()]
        });
    }
    assert!(!alu.run("bits=12").succeeded());
}

#[test]
fn crc() {
    let crc = example("crc");
    // Each standard publishes the CRC of these nine bytes.
    let checksum = |arguments: &str, bytes: usize, ones: u128| {
        let circuit = crc.circuit(&format!("{arguments} bits={}", 8 * bytes));
        let last = b"123456789".chunks(bytes).fold(ones, |state, chunk| {
            let word = chunk.iter().rfold(0, |word, &byte| word << 8 | u128::from(byte));
            circuit.simulate::<1>(&[state, word])[0]
        });
        last ^ ones
    };
    for bytes in [1, 3, 9] {
        assert_eq!(checksum("", bytes, mask(32)), 0xcbf43926);
        assert_eq!(checksum("width=16 polynomial=0xa001", bytes, 0), 0xbb3d);
        let xz = "width=64 polynomial=0xc96c5795d7870f42";
        assert_eq!(checksum(xz, bytes, mask(64)), 0x995dc9bbdf1939fa);
    }
}

#[test]
fn sorting_network() {
    let network = example("sorting_network");
    // A network that sorts all zeros and ones sorts everything.
    for wires in 1..=13 {
        let graph = network.graph(&format!("wires={wires}"));
        let sources = graph.sources();
        for pattern in 0..1_u32 << wires {
            let mut values: Vec<u32> = Vec::new();
            for (properties, sources) in graph.properties.iter().zip(&sources) {
                let inputs = sources.iter().map(|&source| values[source]);
                let value = match properties[0] {
                    0 => Some(pattern >> properties[1] & 1),
                    1 => inputs.min(),
                    _ => inputs.max(),
                };
                values.push(value.expect("a comparator has inputs"));
            }
            let outputs = &values[values.len() - wires..];
            assert!(outputs.is_sorted(), "{pattern:b} on {wires} wires");
            assert_eq!(outputs.iter().sum::<u32>(), pattern.count_ones());
        }
    }
    for (wires, comparators) in [(4, 5), (8, 19), (16, 63), (32, 191)] {
        assert_eq!(network.graph(&format!("wires={wires}")).nodes(), 2 * (wires + comparators));
    }
}
