//! Ends a run that has failed: prints one report, with its place in the source, and exits.
//!
//! This knows nothing of values, so every layer above it can stop the run, on any thread.

mod locate;

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

pub use locate::{here, placed};

use crate::layout::Program;
use crate::report::Report;
use crate::system::budget::BUDGET;
use crate::system::{process, progress, stderr};

/// The status of a bug in thac, as opposed to a fault in the program.
const BUG: i32 = 101;

pub fn prepare(program: &'static Program) {
    locate::set_program(program);
    std::panic::set_hook(Box::new(|panic| {
        begin();
        let report = Report::error(panic.to_string().replace('\n', " "))
            .note("note", "this is a bug in thac; please report it, with the program");
        exit(&report, BUG);
    }));
}

/// Waits until a fault of this thread would be the first of a serial run.
pub type Wait = Box<dyn FnOnce()>;

thread_local!(static WAIT: Cell<Option<Wait>> = const { Cell::new(None) });

/// Sets what this thread does before it reports a fault, and gives what it did so far.
pub fn before_report(wait: Option<Wait>) -> Option<Wait> {
    WAIT.replace(wait)
}

/// Makes this thread the one that reports, and gives it memory to word the report with. Any other
/// thread that fails waits here for the end. False if this thread had already begun.
pub fn begin() -> bool {
    static STOPPING: AtomicBool = AtomicBool::new(false);
    thread_local!(static REPORTS: Cell<bool> = const { Cell::new(false) });

    if REPORTS.replace(true) {
        return false;
    }
    if let Some(wait) = before_report(None) {
        wait();
    }
    while STOPPING.swap(true, SeqCst) {
        std::thread::sleep(std::time::Duration::MAX);
    }
    BUDGET.lift_limit();
    progress::stop();
    true
}

/// Adds the place in the source, and the `with` statements that led there.
pub fn raise(report: Report) -> ! {
    begin();
    exit(&placed(report, ""), 1)
}

pub fn exit(report: &Report, status: i32) -> ! {
    begin();
    exit_with(&report.render(Report::wants_colour()), status)
}

/// Needs no memory.
pub fn exit_with(text: &str, status: i32) -> ! {
    begin();
    stderr::say(text);
    process::quit(status)
}
