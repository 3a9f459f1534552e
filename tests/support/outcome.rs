//! What a program is seen to do, in a form that predictions and real runs share.

use std::fmt;

use super::{Output, Status};

/// Everything about building and running a program that the language fixes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    /// The lines that `trace` printed.
    pub trace: String,
    pub ending: Ending,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// Status 0, with this standard output.
    Graph(String),
    /// Status 1 from the compiler. The wording of its messages is not part of the language.
    CompileError(Location),
    /// Status 1 from the executable, with the first line of its message.
    RunError(Location, String),
    /// Status 2 from the executable.
    UsageError,
    /// Anything else, such as a crash or a failed heap audit. No program should end this way.
    Abnormal(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    pub file: String,
    pub line: usize,
}

impl Outcome {
    /// Reads the output of a `thac build` that did not succeed.
    pub fn of_failed_build(output: &Output) -> Self {
        let ending = match (output.status, split_error(&output.stderr)) {
            (Status::Exited(1), Some((_, _, location))) if output.stdout.is_empty() => {
                Ending::CompileError(location)
            }
            _ => Ending::abnormal("thac", output),
        };
        Self { trace: String::new(), ending }
    }

    /// Reads the output of a built executable.
    pub fn of_run(output: &Output) -> Self {
        let printed_nothing = output.stdout.is_empty();
        let (trace, ending) = match (output.status, split_error(&output.stderr)) {
            (Status::Exited(0), _) => (&*output.stderr, Ending::Graph(output.stdout.clone())),
            (Status::Exited(1), Some((trace, message, location))) if printed_nothing => {
                (trace, Ending::RunError(location, message.to_owned()))
            }
            (Status::Exited(2), _) if printed_nothing => ("", Ending::UsageError),
            _ => ("", Ending::abnormal("the executable", output)),
        };
        Self { trace: trace.to_owned(), ending }
    }

    /// Describes the first point at which `actual` departs from this outcome, if there is one.
    pub fn difference(&self, actual: &Self) -> Option<String> {
        if self == actual {
            return None;
        }
        Some(match (&self.ending, &actual.ending) {
            (_, Ending::Abnormal(_) | Ending::CompileError(_)) => self.endings_differ(actual),
            _ if self.trace != actual.trace => {
                let lines = first_difference("trace", &self.trace, &actual.trace);
                format!("{lines}\nthe run ended with {}", actual.ending)
            }
            (Ending::Graph(expected), Ending::Graph(found)) => {
                first_difference("graph", expected, found)
            }
            _ => self.endings_differ(actual),
        })
    }

    fn endings_differ(&self, actual: &Self) -> String {
        format!("expected {}\n   found {}", self.ending, actual.ending)
    }
}

impl Ending {
    fn abnormal(who: &str, output: &Output) -> Self {
        const SHOWN: usize = 15;
        let lines: Vec<_> = output.stderr.lines().collect();
        let last = lines[lines.len().saturating_sub(SHOWN)..].join("\n");
        Self::Abnormal(format!("{:?} from {who}, whose last words were:\n{last}", output.status))
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Graph(text) => write!(f, "a graph of {} nodes", text.lines().count()),
            Self::CompileError(at) => write!(f, "a compile error at {}:{}", at.file, at.line),
            Self::RunError(at, message) => write!(f, "\"{message}\" at {}:{}", at.file, at.line),
            Self::UsageError => f.write_str("a usage error"),
            Self::Abnormal(what) => f.write_str(what),
        }
    }
}

/// Splits standard error into what precedes the first error, its message and its place.
fn split_error(stderr: &str) -> Option<(&str, &str, Location)> {
    let start = if stderr.starts_with("error: ") { 0 } else { stderr.find("\nerror: ")? + 1 };
    let (before, report) = stderr.split_at(start);
    let message = report.lines().next()?.strip_prefix("error: ")?;
    let place = report.lines().find_map(|line| line.trim_start().strip_prefix("--> "))?;
    let (place, column) = place.rsplit_once(':')?;
    let (file, line) = place.rsplit_once(':')?;
    column.parse::<usize>().ok()?;
    Some((before, message, Location { file: file.to_owned(), line: line.parse().ok()? }))
}

fn first_difference(what: &str, expected: &str, found: &str) -> String {
    let lines = |text| str::split_inclusive(text, '\n');
    let same = lines(expected).zip(lines(found)).take_while(|(a, b)| a == b).count();
    let show = |text| lines(text).nth(same).map_or("the end".into(), |line| format!("{line:?}"));
    format!(
        "line {} of the {what} differs\nexpected {}\n   found {}",
        same + 1,
        show(expected),
        show(found)
    )
}
