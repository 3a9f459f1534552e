//! The commands of `thac`. All of the compiler's I/O is here and in the system linker.

mod args;
mod build;
mod disk;
mod execute;
mod format;
mod serve;
mod view;

use std::path::Path;
use std::process::ExitCode;

use args::{Command, MessageFormat};
use disk::Disk;
use thac_runtime::report::{Report, Severity};
use thac_runtime::say;

use crate::driver::{self, Checks};
use crate::link::Target;
use crate::source::{Diagnostic, Sources};

const FAULT: u8 = 1;
const USAGE: u8 = 2;
const BUG: u8 = 101;

/// Why a command did not succeed.
enum Stop {
    /// The messages have been printed, and this is the status.
    Reported(u8),
    Fault(Report),
    Usage(Report),
}

impl From<Report> for Stop {
    fn from(report: Report) -> Self {
        Self::Fault(report)
    }
}

/// Runs `thac` with the arguments of this process.
pub fn main() -> ExitCode {
    std::panic::set_hook(Box::new(|panic| {
        show(&crash_report(&panic.to_string()));
        std::process::exit(BUG.into());
    }));
    thac_runtime::report_write_errors();
    thac_runtime::end_on_signals();
    let command = args::parse().unwrap_or_else(|error| refuse(&error));
    let (report, status) = match driver::with_stack(|| dispatch(command)) {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Stop::Reported(status)) => return status.into(),
        Err(Stop::Fault(report)) => (report, FAULT),
        Err(Stop::Usage(report)) => (report, USAGE),
    };
    show(&report);
    status.into()
}

/// clap would drop its message if standard error were non-blocking and full.
fn refuse(error: &clap::Error) -> ! {
    if !error.use_stderr() {
        error.exit();
    }
    let text = error.render();
    say(&if Report::wants_colour() { text.ansi().to_string() } else { text.to_string() });
    std::process::exit(error.exit_code())
}

fn crash_report(panic: &str) -> Report {
    let version = env!("CARGO_PKG_VERSION");
    Report::error(format!("thac has crashed: {}", panic.replace('\n', " ")))
        .note("note", format!("this is a bug in thac {version}, not in your program"))
        .note("help", "please report it, with the program and the command; `-O0` may get past it")
}

fn dispatch(command: Command) -> Result<(), Stop> {
    match command {
        Command::Run(run) => {
            let (file, arguments) = (Path::new(&run.words[0]), &run.words[1..]);
            let executable = build::executable(file, &run.tuning, &mut Disk::default())?;
            execute::hand_over(&executable, file, arguments)
        }
        Command::Build(build) => build::build(&build),
        Command::Check(check) => {
            let checks = Checks { warnings: true, portable: check.portable };
            let failures = disk::sources(&check.paths).filter(|found| {
                let Ok(file) = found.as_ref().inspect_err(|report| {
                    let error = Diagnostic::plain(&report.title);
                    print(&[error], &Sources::default(), check.message_format);
                }) else {
                    return true;
                };
                let analysis = driver::analyse(
                    file,
                    &mut Disk::default(),
                    checks,
                    Default::default(),
                    &mut driver::unobserved,
                );
                print(&analysis.diagnostics, &analysis.sources, check.message_format);
                analysis.diagnostics.iter().any(|it| {
                    it.severity == Severity::Error
                        || check.strict
                        || check.deny_warnings && !it.strict_only
                })
            });
            if failures.count() == 0 { Ok(()) } else { Err(Stop::Reported(FAULT)) }
        }
        Command::Fmt(fmt) => format::format(&fmt),
        Command::Lsp { .. } => serve::serve(),
        Command::View(view) => view::view(&view),
        Command::Runtime(runtime) => {
            let target = Target::named(runtime.target.as_deref()).map_err(Stop::Usage)?;
            Disk::default().write(&runtime.output, target.archive, false)
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut args::definition(), "thac", &mut script);
            Disk::default().write(Path::new("-"), &script, false)
        }
    }
}

fn show(report: &Report) {
    say(&report.render(Report::wants_colour()));
}

fn print(diagnostics: &[Diagnostic], sources: &Sources, format: MessageFormat) {
    for diagnostic in diagnostics {
        match format {
            MessageFormat::Human => show(&diagnostic.report(sources)),
            MessageFormat::Json => say(&diagnostic.json(sources)),
        }
        say("\n");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_crash_asks_for_a_report() {
        let text = crash_report("panicked at own.rs:1:1:\nno owner").render(false);
        assert!(text.starts_with("error: thac has crashed: panicked at own.rs:1:1: no owner\n"));
        assert!(text.contains(env!("CARGO_PKG_VERSION")) && text.contains("please report it"));
    }
}
