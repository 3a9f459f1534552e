//! Runs lists of passes, and skips those that nothing has given new work.

use rustc_hash::FxHashSet;

use crate::ir::verify::verify;
use crate::ir::{Function, Program};
use crate::variation::Thresholds;

/// Is shown the program after each pass, with the pass's name and whether it changed anything.
pub type Observer<'a> = &'a mut dyn FnMut(&'static str, bool, &Program);

pub struct Pass {
    pub name: &'static str,
    rank: Rank,
    runs: Runs,
}

impl Pass {
    pub const fn new(name: &'static str, rank: Rank, runs: Runs) -> Self {
        Self { name, rank, runs }
    }
}

/// A change makes work for the passes of lower rank, and for every transform.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Hash)]
pub enum Rank {
    CleanUp,
    Analysis,
    Transform,
}

/// Each gives whether it has changed anything.
#[derive(Clone, Copy)]
pub enum Runs {
    OnFunctions(fn(&mut Function) -> bool),
    /// On those that are not huge.
    OnModestFunctions(fn(&mut Function, &mut Limits) -> bool),
    OnProgram(fn(&mut Program) -> bool),
    WithLimits(fn(&mut Program, &mut Limits) -> bool),
}

pub struct Limits {
    pub thresholds: Thresholds,
    /// How much code the passes that copy it may still add to the program.
    budget: usize,
}

impl Limits {
    pub fn spend(&mut self, size: usize) -> bool {
        self.budget.checked_sub(size).map(|left| self.budget = left).is_some()
    }
}

pub struct Manager<'a> {
    program: &'a mut Program,
    observer: Observer<'a>,
    limits: Limits,
    /// The passes that have run, and have had no new work since.
    done: FxHashSet<(&'static str, Rank)>,
}

impl<'a> Manager<'a> {
    pub fn new(program: &'a mut Program, observer: Observer<'a>) -> Self {
        let thresholds = program.variation.thresholds;
        // The usual budget grows by twice the size of the program.
        let budget = thresholds.growth_budget + thresholds.growth_budget * program.size() / 5000;
        Self {
            program,
            observer,
            limits: Limits { thresholds, budget },
            done: FxHashSet::default(),
        }
    }

    pub(super) fn is_due(&self, pass: &Pass) -> bool {
        !self.done.contains(&(pass.name, pass.rank))
    }

    pub(super) fn rounds(&self) -> usize {
        self.limits.thresholds.rounds
    }

    pub(super) fn run_optional(&mut self, passes: &[Pass]) {
        let skipped = self.program.variation.skipped.clone();
        self.run(passes.iter().filter(|pass| !skipped.iter().any(|it| it == pass.name)));
    }

    pub(super) fn run<'p>(&mut self, passes: impl IntoIterator<Item = &'p Pass>) {
        for pass in passes {
            if !self.is_due(pass) {
                continue;
            }
            self.done.insert((pass.name, pass.rank));
            let changed = match pass.runs {
                Runs::OnFunctions(run) => self.program.change_each(run),
                Runs::OnModestFunctions(run) => self.program.change_each(|function| {
                    function.size() <= self.limits.thresholds.huge_function
                        && run(function, &mut self.limits)
                }),
                Runs::OnProgram(run) => run(self.program),
                Runs::WithLimits(run) => run(self.program, &mut self.limits),
            };
            if changed {
                self.done.retain(|&(_, rank)| rank >= pass.rank && rank != Rank::Transform);
            }
            (self.observer)(pass.name, changed, self.program);
            if changed && cfg!(debug_assertions) {
                self.verify(pass.name);
            }
        }
    }

    pub(super) fn verify(&self, after: &str) {
        if let Err(why) = verify(self.program) {
            panic!("the IR is broken after {after}: {why}");
        }
    }
}
