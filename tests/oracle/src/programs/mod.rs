//! Seeded random programs, each with the outcome that the reference interpreter predicts for it.
//!
//! A draft is written with little care for types and bounds. It is then run, and each statement
//! that fails is deleted, until the program either ends well or fails in a way that is wanted.

pub mod listing;
mod mutants;
mod plain;
mod tangled;

use fastrand::Rng;

use crate::outcome::{Ending, Outcome};
use crate::passes::{Blame, Subject};
use crate::reference::{OutOfFuel, interpret};
use crate::setting::Setting;
use listing::Listing;
pub use tangled::Hazard;

/// The name under which a random program is saved.
pub const FILE: &str = "p.tha";

const FUEL: usize = 50_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    /// Short, and each of a few kinds of statement.
    Plain,
    /// Real ones, slightly changed.
    Mutant,
    /// Long, with every feature of the language at once, and every error.
    Tangled,
}

impl Family {
    pub const ALL: [Self; 3] = [Self::Plain, Self::Mutant, Self::Tangled];
}

/// Where the decisions that shape a program come from.
pub enum Choices<'a> {
    Seeded(Rng),
    /// One byte for each, so that a fuzzer's small change makes a small change. Then zeros.
    Given(&'a [u8]),
}

impl Choices<'_> {
    fn below(&mut self, bound: usize) -> usize {
        match self {
            Self::Seeded(rng) => rng.usize(..bound),
            Self::Given(bytes) => {
                let used = bytes.split_off(..(1 + usize::from(bound > 256)).min(bytes.len()));
                used.into_iter().flatten().fold(0, |all, &it| all << 8 | usize::from(it)) % bound
            }
        }
    }

    fn rng(&mut self) -> Rng {
        match self {
            Self::Seeded(rng) => rng.clone(),
            Self::Given(_) => Rng::with_seed(self.below(1 << 16) as u64),
        }
    }
}

#[derive(Clone)]
pub struct Sample {
    pub source: String,
    pub arguments: Vec<String>,
    pub expected: Outcome,
    pub setting: Setting,
}

impl Sample {
    /// The program for a seed, unless it runs out of fuel.
    pub fn seeded(family: Family, seed: u64) -> Option<Self> {
        Self::new(family, &mut Choices::Seeded(Rng::with_seed(seed)))
    }

    pub fn new(family: Family, choices: &mut Choices) -> Option<Self> {
        let setting = Setting::draw(choices.below(1 << 16) as u64);
        let ((mut source, arguments), hazard) = match family {
            Family::Plain => (plain::draft(choices), None),
            Family::Mutant => (mutants::draft(choices), None),
            Family::Tangled => tangled::draft(choices.rng()),
        };
        if family != Family::Tangled {
            source = listing::laid_out(&source);
        }
        let mut is_wanted = |message: &str| match family {
            Family::Tangled => hazard.is_some_and(|hazard| hazard.explains(message)),
            Family::Plain | Family::Mutant => choices.below(5) == 0,
        };
        loop {
            let expected = predict(&source, &arguments).ok()?;
            let line = match &expected.ending {
                Ending::RunError(at, message) if !is_wanted(message) => at.line,
                // An earlier deletion took a declaration with it.
                Ending::CompileError(at) => at.line,
                _ => return Some(Self { source, arguments, expected, setting }),
            };
            let listing = Listing::new(&source);
            source = listing.replacing(listing.on_line(line)?, "");
        }
    }

    /// `None` unless the program is valid and ends.
    pub fn of(source: &str, arguments: &[String]) -> Option<Self> {
        let expected = predict(source, arguments).ok()?;
        let runs = matches!(expected.ending, Ending::Graph(_) | Ending::RunError(..));
        let setting = Setting::default();
        runs.then(|| Self { source: source.into(), arguments: arguments.into(), expected, setting })
    }

    /// Runs its IR after each pass.
    pub fn check_passes(&self) -> Result<(), Blame> {
        let Self { source, arguments, expected, setting } = self;
        Subject { file: FILE, source, arguments, expected, setting, fuel: FUEL }.check()
    }

    /// The smallest part of it, and of its setting, for which `fails` holds.
    pub fn shrunk(&self, mut fails: impl FnMut(&Self) -> bool) -> Self {
        let mut setting = self.setting.clone();
        loop {
            let still_fails = |it: &Setting| fails(&Self { setting: it.clone(), ..self.clone() });
            let Some(simpler) = setting.simpler().find(still_fails) else { break };
            setting = simpler;
        }
        let sample = |source: &str| {
            Some(Self { setting: setting.clone(), ..Self::of(source, &self.arguments)? })
        };
        let source = listing::shrink(&self.source, |it| sample(it).is_some_and(|it| fails(&it)));
        sample(&source).expect("it ran before")
    }
}

fn predict(source: &str, arguments: &[String]) -> Result<Outcome, OutOfFuel> {
    interpret(FILE, source, arguments, FUEL)
}
