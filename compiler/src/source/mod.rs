//! Source text, places in it, and messages about those places.

mod decode;
mod diagnostic;

use std::ops::Range;

pub use diagnostic::{Diagnostic, Diagnostics};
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
    /// The path as messages show it.
    pub name: String,
    /// Decoded, and with `\n` at the end of each line however it was saved.
    pub text: String,
    /// Whether it belongs to the standard library.
    pub builtin: bool,
    pub start: u32,
    line_starts: Vec<u32>,
}

impl File {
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
    pub fn add(&mut self, name: String, bytes: &[u8], builtin: bool) -> &File {
        let text = decode::decode(bytes);
        // The gap keeps the end of one file apart from the start of the next.
        let start = self.files.last().map_or(0, |last| last.start + last.text.len() as u32 + 1);
        let breaks = text.match_indices('\n').map(|(offset, _)| offset as u32 + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        self.files.push_mut(File { name, text, builtin, start, line_starts })
    }

    pub fn file(&self, span: Span) -> &File {
        &self.files[self.files.partition_point(|file| file.start <= span.start) - 1]
    }

    pub fn text(&self, span: Span) -> &str {
        self.file(span).slice(span)
    }

    pub fn locate(&self, span: Span) -> Location<'_> {
        let file = self.file(span);
        let offset = span.start - file.start;
        let line = file.line_starts.partition_point(|&start| start <= offset);
        let line_start = file.line_starts[line - 1] as usize;
        let line_end =
            file.line_starts.get(line).map_or(file.text.len(), |&next| next as usize - 1);
        let end = line_end.min((span.end - file.start) as usize);
        Location {
            file,
            line: line as u32,
            text: &file.text[line_start..line_end],
            range: offset as usize - line_start..end - line_start,
        }
    }
}
