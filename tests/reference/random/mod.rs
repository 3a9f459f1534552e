//! Seeded random programs, each with the outcome that the interpreter predicts for it.
//!
//! A draft is written with some care for kinds and bounds, but not so much that it gets tame.
//! It is then run, and each statement that fails is deleted, until the program either ends well
//! or fails in the one way that its seed asked for.

mod code;
mod expressions;
mod hazard;
mod kind;
mod modules;
mod program;
mod statements;
mod tables;
mod writer;

use fastrand::Rng;

use crate::interpreter::{OutOfFuel, interpret};
use crate::listing::without_statement;
use crate::support::outcome::{Ending, Outcome};
pub use hazard::Hazard;
use writer::Writer;

/// The name under which a random program is saved.
pub const FILE: &str = "p.tha";

const FUEL: usize = 200_000;

pub struct Sample {
    pub seed: u64,
    pub source: String,
    pub arguments: Vec<String>,
    pub expected: Outcome,
}

impl Sample {
    /// The program for `seed`, unless it runs out of fuel.
    pub fn new(seed: u64) -> Option<Self> {
        let mut rng = Rng::with_seed(seed);
        let wanted = Hazard::choose(&mut rng);
        let (mut source, arguments) = Writer::new(rng, wanted).program();
        loop {
            let expected = predict(&source, &arguments).ok()?;
            let is_wanted = |message| wanted.is_some_and(|hazard| hazard.explains(message));
            let line = match &expected.ending {
                Ending::RunError(at, message) if !is_wanted(message) => at.line,
                // An earlier deletion took a declaration with it.
                Ending::CompileError(at) => at.line,
                _ => return Some(Self { seed, source, arguments, expected }),
            };
            source = without_statement(&source, line)
                .unwrap_or_else(|| panic!("seed {seed}: no statement on line {line} of\n{source}"));
        }
    }
}

pub fn predict(source: &str, arguments: &[String]) -> Result<Outcome, OutOfFuel> {
    interpret(FILE, source, arguments, FUEL)
}
