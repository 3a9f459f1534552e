//! Makes a program long without changing what it does, or on which line.
//!
//! The compiler cuts long functions into pieces and keeps their variables in memory. A random
//! program is far too short to meet that by itself.

/// Together enough for a function to count as huge, and each enough to be cut.
const PADS: usize = 6;
const STATEMENTS: usize = 3700;
const BRANCHES: usize = 100;

/// Fills the start of some blocks with checks that never fail, but that the compiler cannot drop.
pub fn padded(source: &str) -> String {
    let filler = " assert pad;".repeat(STATEMENTS) + &" if (pad) assert pad;".repeat(BRANCHES);
    let blocks = source.lines().filter(|line| line.ends_with('{')).count();
    let mut turns = (0..blocks.div_ceil(PADS).max(1)).cycle();
    let lines = source.lines().map(|line| match line.ends_with('{') && turns.next() == Some(0) {
        true => format!("{line}{filler}\n"),
        false => format!("{line}\n"),
    });
    format!("param pad = 1; {}", lines.collect::<String>())
}
