//! The passes over the IR, and the order in which they run.
//!
//! Each opens with the conditions under which its rewrites are legal, by the names that
//! [`probe::holds`] is given. tests/optimiser has a case for each.

mod arrays;
mod ipo;
mod loops;
mod manager;
pub mod probe;
mod rc;
mod scalar;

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
    FUSE, IOTA, PUSH, UNREAD, IF_CONVERT, INLINE_RECURSION, GVN, LICM,
    // Once an array has one name in its loop, more of the loop is the same in every iteration.
    VERSIONING, GVN, IF_CONVERT, LICM, PEEL,
    GVN, DCE, FOLD, GVN, DCE,
    // These come after the last inference, and nothing may move code behind them.
    MOVES, BCE, PARALLEL, PARTITION_APPENDS, IRCE,
];

/// In place of the two lists above, so that even then no array is copied without need.
const UNOPTIMISED: &[Pass] = &[MOVES];

/// Every build needs the reference counts.
const COUNT: &[Pass] = &[INSERT_RC];

/// These may change nothing that the counts depend on.
const LATE: &[Pass] = &[HOIST_HEADERS];

const IRCE: Pass = Pass::new("irce", Transform, OnModestFunctions(loops::irce));
const DCE: Pass = Pass::new("dce", CleanUp, OnProgram(scalar::dce));
const DEVIRTUALISE: Pass = Pass::new("devirtualise", Transform, OnProgram(ipo::devirtualise));
const FLATTEN: Pass = Pass::new("flatten", Transform, OnFunctions(loops::flatten));
const FOLD: Pass = Pass::new("fold", Analysis, OnProgram(scalar::fold));
const FUSE: Pass = Pass::new("fuse", Transform, OnFunctions(arrays::fuse));
const GVN: Pass = Pass::new("gvn", CleanUp, OnProgram(scalar::gvn));
const HOIST_HEADERS: Pass =
    Pass::new("hoist_headers", Transform, OnModestFunctions(loops::hoist_headers));
const IF_CONVERT: Pass = Pass::new("if_convert", Transform, OnModestFunctions(scalar::if_convert));
const INLINE: Pass = Pass::new("inline", Transform, WithLimits(ipo::inline));
const INSERT_RC: Pass = Pass::new("insert_rc", Transform, OnProgram(rc::insert_rc));
const LICM: Pass = Pass::new("licm", Transform, OnProgram(loops::licm));
const MEM2REG: Pass = Pass::new("mem2reg", Transform, OnProgram(scalar::mem2reg));
const MOVES: Pass = Pass::new("moves", Transform, OnProgram(rc::moves));
const PARALLEL: Pass = Pass::new("parallel", Transform, OnProgram(loops::parallel));
const PEEL: Pass = Pass::new("peel", Transform, OnModestFunctions(loops::peel));
const VERSIONING: Pass = Pass::new("versioning", Transform, OnModestFunctions(loops::versioning));
const PUSH: Pass = Pass::new("push", Transform, OnFunctions(arrays::push));
const PARTITION_APPENDS: Pass =
    Pass::new("partition_appends", Transform, OnModestFunctions(loops::partition_appends));
const BCE: Pass = Pass::new("bce", Transform, OnModestFunctions(loops::bce));
const IOTA: Pass = Pass::new("iota", Transform, OnFunctions(arrays::iota));
const SIMPLIFY_CFG: Pass = Pass::new("simplify_cfg", CleanUp, OnFunctions(scalar::simplify_cfg));
const SPECIALISE: Pass = Pass::new("specialise", Transform, WithLimits(ipo::specialise));
const INLINE_RECURSION: Pass =
    Pass::new("inline_recursion", Transform, WithLimits(ipo::inline_recursion));
const UNREAD: Pass = Pass::new("unread", Transform, OnFunctions(arrays::unread));

/// The name of every pass, once.
pub fn names() -> IndexSet<&'static str> {
    [PREPARE, SIMPLIFY, LOOPS, COUNT, LATE].into_iter().flatten().map(|pass| pass.name).collect()
}

/// The names of those that `--skip` takes.
pub fn optional() -> IndexSet<&'static str> {
    [SIMPLIFY, LOOPS, LATE].into_iter().flatten().map(|pass| pass.name).collect()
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
        self.run(COUNT);
        self.run_optional(if optimise { LATE } else { &[] });
        self.verify("the last pass");
    }
}
