//! The passes over the IR, and the order in which they run.
//!
//! Each opens with the conditions under which its rewrites are legal, by the names that
//! [`probe::holds`] is given. tests/optimiser has a case for each.

mod borrows;
mod carried;
mod clamp;
mod dce;
mod devirtualise;
mod flatten;
mod fold;
mod fuse;
mod gvn;
mod if_convert;
pub mod infer;
mod inline;
mod insert_rc;
mod iterations;
mod licm;
mod manager;
mod mem2reg;
mod moves;
mod parallel;
mod peel;
mod pin;
pub mod probe;
mod push;
mod queue;
mod ranges;
mod rebase;
mod runs;
mod simplify_cfg;
mod specialise;
mod unroll;

use indexmap::IndexSet;
use manager::Rank::{Analysis, CleanUp, Transform};
use manager::Runs::{OnFunctions, OnModestFunctions, OnProgram, WithLimits};
use manager::{Limits, Pass};
pub use manager::{Manager, Observer};

/// Puts freshly lowered code in SSA form. Every build needs this much.
const PREPARE: &[Pass] = &[SIMPLIFY_CFG, MEM2REG];

/// Repeated, since each round can uncover the modules and types behind one more abstraction.
#[rustfmt::skip]
const SIMPLIFY: &[Pass] = &[
    // Calls from modules that nobody uses must not count against inlining.
    DCE, INLINE,
    // Removing a closure frees the variables that it captured.
    GVN, DCE, MEM2REG, GVN, DCE,
    FOLD, FLATTEN, DEVIRTUALISE, SPECIALISE,
    GVN, DCE, MEM2REG,
];

#[rustfmt::skip]
const LOOPS: &[Pass] = &[
    FUSE, RUNS, PUSH, IF_CONVERT, UNROLL, GVN, LICM,
    // Once an array has one name in its loop, more of the loop is the same in every iteration.
    PIN, GVN, LICM, PEEL,
    GVN, DCE, FOLD, GVN, DCE,
    // These come after the last inference, and nothing may move code behind them.
    MOVES, RANGES, REBASE, PARALLEL, QUEUE, CLAMP,
];

/// In place of the two lists above, so that even then no array is copied without need.
const UNOPTIMISED: &[Pass] = &[MOVES];

/// Every build ends so. No pass may follow the reference counts.
const FINISH: &[Pass] = &[INSERT_RC];

const CLAMP: Pass = Pass::new("clamp", Transform, OnModestFunctions(clamp::clamp));
const DCE: Pass = Pass::new("dce", CleanUp, OnProgram(dce::dce));
const DEVIRTUALISE: Pass =
    Pass::new("devirtualise", Transform, OnProgram(devirtualise::devirtualise));
const FLATTEN: Pass = Pass::new("flatten", Transform, OnFunctions(flatten::flatten));
const FOLD: Pass = Pass::new("fold", Analysis, OnProgram(fold::fold));
const FUSE: Pass = Pass::new("fuse", Transform, OnFunctions(fuse::fuse));
const GVN: Pass = Pass::new("gvn", CleanUp, OnProgram(gvn::gvn));
const IF_CONVERT: Pass =
    Pass::new("if_convert", Transform, OnModestFunctions(if_convert::if_convert));
const INLINE: Pass = Pass::new("inline", Transform, WithLimits(inline::inline));
const INSERT_RC: Pass = Pass::new("insert_rc", Transform, OnProgram(insert_rc::insert_rc));
const LICM: Pass = Pass::new("licm", Transform, OnProgram(licm::licm));
const MEM2REG: Pass = Pass::new("mem2reg", Transform, OnProgram(mem2reg::mem2reg));
const MOVES: Pass = Pass::new("moves", Transform, OnProgram(moves::moves));
const PARALLEL: Pass = Pass::new("parallel", Transform, OnProgram(parallel::parallel));
const PEEL: Pass = Pass::new("peel", Transform, OnModestFunctions(peel::peel));
const PIN: Pass = Pass::new("pin", Transform, OnModestFunctions(pin::pin));
const PUSH: Pass = Pass::new("push", Transform, OnFunctions(push::push));
const QUEUE: Pass = Pass::new("queue", Transform, OnModestFunctions(queue::queue));
const RANGES: Pass = Pass::new("ranges", Transform, OnModestFunctions(ranges::ranges));
const REBASE: Pass = Pass::new("rebase", Transform, OnModestFunctions(rebase::rebase));
const RUNS: Pass = Pass::new("runs", Transform, OnFunctions(runs::runs));
const SIMPLIFY_CFG: Pass =
    Pass::new("simplify_cfg", CleanUp, OnFunctions(simplify_cfg::simplify_cfg));
const SPECIALISE: Pass = Pass::new("specialise", Transform, WithLimits(specialise::specialise));
const UNROLL: Pass = Pass::new("unroll", Transform, WithLimits(unroll::unroll));

/// The name of every pass, once.
pub fn names() -> IndexSet<&'static str> {
    [PREPARE, SIMPLIFY, LOOPS, FINISH].into_iter().flatten().map(|pass| pass.name).collect()
}

/// The names of those that `--skip` takes.
pub fn optional() -> IndexSet<&'static str> {
    SIMPLIFY.iter().chain(LOOPS).map(|pass| pass.name).collect()
}

impl Manager<'_> {
    pub fn prepare(&mut self) {
        self.run(PREPARE);
    }

    /// Takes the IR to the form that code generation needs.
    pub fn finish(&mut self, optimise: bool) {
        for _ in (0..self.rounds()).filter(|_| optimise) {
            self.run_optional(SIMPLIFY);
            if !self.is_due(&FOLD) {
                break;
            }
        }
        self.run_optional(if optimise { LOOPS } else { UNOPTIMISED });
        self.run(FINISH);
        self.verify("the last pass");
    }
}
