//! Source text, places in it, and messages about those places.

mod diagnostic;
mod encoding;

use std::ops::Range;
use std::path::PathBuf;

pub use diagnostic::{Diagnostic, Diagnostics};
pub use encoding::{MARK, decode, encode_like};
use thac_runtime::report;

/// The most bytes that the files of one program may have together.
pub const MAX_SOURCE: usize = 64 << 20;

/// A range of bytes. The files of a program lie end to end, so it also tells the file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn to(self, last: Self) -> Self {
        Self { start: self.start, end: last.end }
    }

    /// The empty span just behind this one.
    pub fn after(self) -> Self {
        Self { start: self.end, end: self.end }
    }

    pub fn contains(self, other: Self) -> bool {
        self.start <= other.start && other.end <= self.end
    }
}

pub struct File {
    pub path: PathBuf,
    /// The path as messages show it.
    pub name: String,
    /// Decoded, and with `\n` at the end of each line however it was saved.
    pub text: String,
    /// Whether UTF-8's byte-order mark stood before that.
    pub has_mark: bool,
    /// Whether it belongs to the standard library.
    pub builtin: bool,
    pub start: u32,
    line_starts: Vec<u32>,
}

impl File {
    pub fn span(&self) -> Span {
        Span { start: self.start, end: self.start + self.text.len() as u32 }
    }

    /// The line with this number, from 0, without its end.
    pub fn line(&self, number: usize) -> Option<Span> {
        let start = self.start + self.line_starts.get(number)?;
        let next = self.line_starts.get(number + 1);
        Some(Span { start, end: next.map_or(self.span().end, |next| self.start + next - 1) })
    }

    /// The number, from 0, of the line in which a span starts.
    pub fn line_of(&self, span: Span) -> usize {
        self.line_starts.partition_point(|&start| start <= span.start - self.start) - 1
    }

    /// How many spaces and tabs open the line in which a span starts.
    pub fn indent(&self, span: Span) -> usize {
        let line = &self.text[self.line_starts[self.line_of(span)] as usize..];
        line.len() - line.trim_start_matches([' ', '\t']).len()
    }

    pub fn slice(&self, span: Span) -> &str {
        &self.text[(span.start - self.start) as usize..(span.end - self.start) as usize]
    }
}

/// The part of a span that lies in its first line.
pub struct Location<'a> {
    pub file: &'a File,
    pub line: u32,
    pub text: &'a str,
    pub range: Range<usize>,
}

impl Location<'_> {
    pub fn column(&self) -> usize {
        report::column(self.text, self.range.start)
    }
}

#[derive(Default)]
pub struct Sources {
    files: Vec<File>,
}

impl Sources {
    pub fn add(&mut self, path: impl Into<PathBuf>, bytes: &[u8], builtin: bool) -> &File {
        let (path, text, has_mark) = (path.into(), decode(bytes), bytes.starts_with(MARK));
        let name = if path == *"-" { "<stdin>".into() } else { path.display().to_string() };
        // The gap keeps the end of one file apart from the start of the next.
        let start = self.files.last().map_or(0, |last| last.start + last.text.len() as u32 + 1);
        let breaks = text.match_indices('\n').map(|(offset, _)| offset as u32 + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        self.files.push_mut(File { path, name, text, has_mark, builtin, start, line_starts })
    }

    /// The main file comes first.
    pub fn files(&self) -> &[File] {
        &self.files
    }

    pub fn file(&self, span: Span) -> &File {
        &self.files[self.files.partition_point(|file| file.start <= span.start) - 1]
    }

    pub fn text(&self, span: Span) -> &str {
        self.file(span).slice(span)
    }

    pub fn locate(&self, span: Span) -> Location<'_> {
        let file = self.file(span);
        let number = file.line_of(span);
        let line = file.line(number).expect("the span is in this line");
        let column = |offset: u32| (offset.min(line.end) - line.start) as usize;
        Location {
            file,
            line: number as u32 + 1,
            text: file.slice(line),
            range: column(span.start)..column(span.end),
        }
    }
}
