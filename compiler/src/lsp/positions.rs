//! Between spans and the protocol's positions, which count UTF-16 code units.

use serde_json::Value;

use crate::source::{File, Span};

fn position(file: &File, offset: u32) -> Value {
    let line = file.line_of(Span { start: offset, end: offset });
    let before =
        file.slice(Span { start: file.line(line).map_or(offset, |it| it.start), end: offset });
    let character = if before.is_ascii() { before.len() } else { before.encode_utf16().count() };
    object([("line", line.into()), ("character", (character + mark(file, line)).into())])
}

/// The units before a line's text. A byte-order mark is one, if the editor has sent it.
fn mark(file: &File, line: usize) -> usize {
    usize::from(line == 0 && file.has_mark)
}

pub fn range(file: &File, span: Span) -> Value {
    object([("start", position(file, span.start)), ("end", position(file, span.end))])
}

/// Unlike `json!`, this moves its values and does not copy them, which counts in a long list.
pub fn object<const N: usize>(fields: [(&str, Value); N]) -> Value {
    Value::Object(fields.into_iter().map(|(key, value)| (key.into(), value)).collect())
}

/// A position beyond the end of its line, or of the file, means that end.
pub fn offset(file: &File, position: &Value) -> Option<u32> {
    let (line, units) = (position["line"].as_u64()? as usize, position["character"].as_u64()?);
    let mut units = units.saturating_sub(mark(file, line) as u64);
    let Some(line) = file.line(line) else { return Some(file.span().end) };
    let beyond = file.slice(line).char_indices().find(|(_, c)| {
        units.checked_sub(c.len_utf16() as u64).inspect(|&left| units = left).is_none()
    });
    Some(beyond.map_or(line.end, |(offset, _)| line.start + offset as u32))
}
