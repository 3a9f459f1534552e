//! The look of every message, from thac and from its executables alike.
//!
//! Whatever the source holds, what comes out is short and has no control characters.

use std::fmt::{self, Write};
use std::io::{self, IsTerminal};
use std::ops::Range;

use unicode_width::UnicodeWidthStr;

/// How many characters of a long line are shown before the marked part, and from there on. A line
/// that is no longer than the two together is shown whole.
const BEFORE: usize = 60;
const FROM: usize = 100;
/// How many characters of a title, a label or a note are shown.
const LONGEST_TEXT: usize = 400;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Self::Error => "error",
            Self::Warning => "warning",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Report {
    pub severity: Severity,
    pub title: String,
    /// The first is where the trouble is. Others explain it.
    pub excerpts: Vec<Excerpt>,
    /// Each with its heading, such as `help`.
    pub notes: Vec<(&'static str, String)>,
}

/// A window on one line of source, with a part of it marked.
#[derive(Clone, Debug)]
pub struct Excerpt {
    path: String,
    line: u32,
    column: usize,
    text: String,
    indent: usize,
    width: usize,
    label: String,
}

/// Columns count characters, from 1.
pub fn column(line: &str, offset: usize) -> usize {
    line[..offset].chars().count() + 1
}

/// Replaces what would move the cursor, change the terminal or reorder the text.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '\t' => shown.push_str("    "),
            // Unicode has a picture for each of these.
            '\0'..='\x1f' => shown.extend(char::from_u32(0x2400 + c as u32)),
            '\x7f'..='\u{9f}'
            | '\u{61c}'
            | '\u{200b}'..='\u{200f}'
            | '\u{2028}'..='\u{202e}'
            | '\u{2060}'..='\u{2069}'
            | '\u{feff}' => shown.push(char::REPLACEMENT_CHARACTER),
            _ => shown.push(c),
        }
    }
    shown
}

/// The text if it has at most `limit` characters, or else its two ends.
pub fn abridged(text: &str, limit: usize) -> String {
    if text.chars().nth(limit).is_none() {
        return text.into();
    }
    format!("{}...{}", head(text, limit / 2), tail(text, limit / 2))
}

fn head(text: &str, chars: usize) -> &str {
    &text[..text.char_indices().nth(chars).map_or(text.len(), |(offset, _)| offset)]
}

fn tail(text: &str, chars: usize) -> &str {
    &text[text.char_indices().nth_back(chars - 1).map_or(0, |(offset, _)| offset)..]
}

impl Excerpt {
    /// `marked` is a range of bytes that starts in `source`, the text of line number `line`.
    pub fn new(path: &str, line: u32, source: &str, marked: Range<usize>, label: &str) -> Self {
        let (all_before, all_from) = source.split_at(marked.start);
        let (before, from) = match source.chars().nth(BEFORE + FROM) {
            Some(_) => (tail(all_before, BEFORE), head(all_from, FROM)),
            None => (all_before, all_from),
        };
        let dots = |shown: &str, all: &str| if shown.len() < all.len() { "..." } else { "" };
        let lead = format!("{}{}", dots(before, all_before), printable(before));
        Self {
            path: path.into(),
            line,
            column: column(source, marked.start),
            text: format!("{lead}{}{}", printable(from), dots(from, all_from)),
            indent: lead.width(),
            width: printable(&from[..marked.len().min(from.len())]).width().max(1),
            label: label.into(),
        }
    }

    fn shows_same_text(&self, other: &Self) -> bool {
        (&self.path, self.line, &self.text) == (&other.path, other.line, &other.text)
    }
}

impl Report {
    pub fn error(title: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            title: title.into(),
            excerpts: Vec::new(),
            notes: Vec::new(),
        }
    }

    pub fn warning(title: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(title) }
    }

    /// An error with its cause, less the number that Rust adds.
    pub fn io(what: impl AsRef<str>, cause: &io::Error) -> Self {
        let cause = cause.to_string();
        let words = cause.split(" (os error").next().unwrap_or_default();
        Self::error(format!("{}: {words}", what.as_ref()))
    }

    pub fn note(mut self, heading: &'static str, text: impl Into<String>) -> Self {
        self.notes.push((heading, text.into()));
        self
    }

    /// Whether standard error is a terminal whose user wants colour.
    pub fn wants_colour() -> bool {
        io::stderr().is_terminal()
            && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
            && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
    }

    pub fn render(&self, colour: bool) -> String {
        self.laid_out(colour, true)
    }

    /// For what is no complaint: the same, without the severity.
    pub(crate) fn as_answer(&self) -> String {
        self.laid_out(false, false)
    }

    fn laid_out(&self, colour: bool, has_severity: bool) -> String {
        let paint = |code: &str, text: &str| match colour {
            true => format!("\x1b[{code}m{text}\x1b[0m"),
            false => text.to_owned(),
        };
        let prose = |text: &str| printable(&abridged(text, LONGEST_TEXT));
        let accent = if self.severity == Severity::Error { "1;31" } else { "1;33" };
        let (bold, frame) = ("1", "1;34");
        let digits = self.excerpts.iter().map(|excerpt| excerpt.line.to_string().len()).max();
        let margin = digits.unwrap_or(1);
        let gutter = |left: &str, sign: &str| paint(frame, &format!("{left:>margin$}{sign}"));

        let mut out = prose(&self.title);
        if has_severity {
            out = paint(accent, self.severity.name()) + &paint(bold, &format!(": {out}"));
        }
        for (index, excerpt) in self.excerpts.iter().enumerate() {
            let Excerpt { path, line, column, text, indent, width, label } = excerpt;
            let (arrow, mark, tint) =
                if index == 0 { ("-->", "^", accent) } else { (":::", "-", frame) };
            let marks = format!("{} {}", mark.repeat(*width), prose(label));
            if index == 0 || !excerpt.shows_same_text(&self.excerpts[index - 1]) {
                let _ = write!(out, "\n{} {}:{line}:{column}", gutter("", arrow), printable(path));
                let _ = write!(out, "\n{}", gutter("", " |"));
                out += format!("\n{} {text}", gutter(&line.to_string(), " |")).trim_end();
            }
            let (bar, indent) = (gutter("", " |"), " ".repeat(*indent));
            let _ = write!(out, "\n{bar} {indent}{}", paint(tint, marks.trim_end()));
        }
        for (heading, text) in &self.notes {
            let _ = write!(out, "\n{} {}: {}", gutter("", " ="), paint(bold, heading), prose(text));
        }
        out + "\n"
    }
}

/// A number of bytes, as people read them.
#[derive(Clone, Copy)]
pub struct Size(pub usize);

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let power = self.0.max(1).ilog2() / 10;
        let tenths = (self.0 as u128 * 10) >> (10 * power);
        match ["bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"][power as usize] {
            "bytes" => write!(f, "{} bytes", self.0),
            unit => write!(f, "{}.{} {unit}", tenths / 10, tenths % 10),
        }
    }
}
