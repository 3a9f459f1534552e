//! Compiles a program one pass at a time, and runs its IR after each.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use thac::internals::ir::Program;
use thac::internals::ir::verify::verify;
use thac::internals::passes::Manager;
use thac::internals::{Sources, lower};

use crate::machine;
use crate::outcome::Outcome;
use crate::setting::Setting;

/// The first pass after which the IR is broken, or does something else than it should.
#[derive(Debug)]
pub struct Blame {
    pub pass: &'static str,
    pub optimised: bool,
    pub why: String,
}

impl fmt::Display for Blame {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let level = if self.optimised { "" } else { " at -O0" };
        write!(f, "after `{}`{level}: {}", self.pass, self.why)
    }
}

/// A valid program of one file, and what it should do.
pub struct Subject<'a> {
    pub file: &'a str,
    pub source: &'a str,
    pub arguments: &'a [String],
    pub expected: &'a Outcome,
    pub setting: &'a Setting,
    /// How many steps the reference interpreter was allowed.
    pub fuel: usize,
}

impl Subject<'_> {
    /// Tries both levels of optimisation.
    pub fn check(&self) -> Result<(), Blame> {
        crate::with_stack(|| {
            let rejected = |why| Blame { pass: "lower", optimised: false, why };
            let (sources, mut program) = lower(self.file, self.source).map_err(rejected)?;
            program.variation = self.setting.variation();
            self.watch(&sources, &mut program, false, |passes| passes.prepare())?;
            self.watch(&sources, &mut program.clone(), false, |passes| passes.finish(false))?;
            self.watch(&sources, &mut program, true, |passes| passes.finish(true))
        })
    }

    fn watch(
        &self,
        sources: &Sources,
        program: &mut Program,
        optimised: bool,
        run: fn(&mut Manager),
    ) -> Result<(), Blame> {
        let mut last = "lower";
        let mut observer = |pass, changed: bool, program: &Program| {
            last = pass;
            if changed
                && let Some(why) =
                    verify(program).err().or_else(|| self.difference(sources, program))
            {
                // No later pass should meet this IR.
                resume_unwind(Box::new(Blame { pass, optimised, why }));
            }
        };
        let ran = catch_unwind(AssertUnwindSafe(|| run(&mut Manager::new(program, &mut observer))));
        ran.map_err(|stop| match stop.downcast() {
            Ok(blame) => *blame,
            Err(_) => Blame { pass: last, optimised, why: "the next pass panics".into() },
        })
    }

    fn difference(&self, sources: &Sources, program: &Program) -> Option<String> {
        // One step of the reference may be many instructions, or a copy of an array.
        let fuel = 100 * self.fuel;
        self.expected.difference(&machine::run(program, sources, self.arguments, fuel))
    }
}
