//! A document's text as the editor has it: in UTF-16, with its own line ends and byte-order mark.

use serde_json::{Value, json};

use crate::format;
use crate::source::Sources;

const CR: u16 = b'\r' as u16;
const LF: u16 = b'\n' as u16;
/// It stands for whatever the editor sent that is no character.
const REPLACEMENT: u16 = char::REPLACEMENT_CHARACTER as u16;

pub struct Text(Vec<u16>);

impl Text {
    pub fn new(text: &str) -> Self {
        Self(text.encode_utf16().collect())
    }

    pub fn bytes(&self) -> Vec<u8> {
        String::from_utf16_lossy(&self.0).into()
    }

    pub fn has_mark(&self) -> bool {
        self.0.first() == Some(&0xfeff)
    }

    fn line_starts(&self) -> impl Iterator<Item = usize> {
        let starts_a_line = |&at: &usize| {
            self.0[at - 1] == LF || self.0[at - 1] == CR && self.0.get(at) != Some(&LF)
        };
        [0].into_iter().chain((1..=self.0.len()).filter(starts_a_line))
    }

    /// A position beyond the end of its line, or of the text, means that end.
    fn offset(&self, position: &Value) -> Option<usize> {
        let (line, units) = (position["line"].as_u64()?, position["character"].as_u64()?);
        let start = self.line_starts().nth(line as usize).unwrap_or(self.0.len());
        let line = self.0[start..].iter().take_while(|&&unit| unit != CR && unit != LF);
        Some(start + line.take(units as usize).count())
    }

    pub fn change(&mut self, change: &Value) -> Option<()> {
        let (new, range) = (change["text"].as_str()?, &change["range"]);
        let (start, end) = match range.is_null() {
            true => (0, self.0.len()),
            false => (self.offset(&range["start"])?, self.offset(&range["end"])?),
        };
        self.0.splice(start..end.max(start), Self::new(new).0);
        Some(())
    }

    /// The edits that make it what `thac fmt` writes. A text with a syntax error gets none.
    pub fn formatting(&self) -> Option<Value> {
        let old = String::from_utf16_lossy(&self.0);
        let new = format::bytes(String::new(), old.as_bytes(), &mut Sources::default()).ok()?;
        let [old, new] = [&old, str::from_utf8(&new).ok()?].map(Self::new);
        let starts: Vec<usize> = self.line_starts().collect();
        let position = |offset| {
            let line = starts.partition_point(|&start| start <= offset) - 1;
            json!({ "line": line, "character": offset - starts[line] })
        };
        // What a replacement character stands for cannot be sent back, so edits go round it.
        let [olds, news] = [&old, &new].map(|it| it.0.split(|&unit| unit == REPLACEMENT));
        let (mut edits, mut start) = (Vec::new(), 0);
        for (old, new) in olds.zip(news) {
            if old != new {
                let head = shared(lines(old).zip(lines(new)));
                let tail = shared(lines(&old[head..]).rev().zip(lines(&new[head..]).rev()));
                let [start, end] = [start + head, start + old.len() - tail].map(position);
                let text = String::from_utf16_lossy(&new[head..new.len() - tail]);
                edits.push(json!({ "range": { "start": start, "end": end }, "newText": text }));
            }
            start += old.len() + 1;
        }
        Some(edits.into())
    }
}

fn lines(text: &[u16]) -> impl DoubleEndedIterator<Item = &[u16]> {
    text.split_inclusive(|&unit| unit == LF)
}

/// The length of the lines before the first pair that differs.
fn shared<'a>(pairs: impl Iterator<Item = (&'a [u16], &'a [u16])>) -> usize {
    pairs.take_while(|(old, new)| old == new).map(|(old, _)| old.len()).sum()
}
