//! Reads the protocol's messages. Unlike the crate's reader, this one takes text that is not
//! Unicode, which an editor may well hold, and allocates only as much as arrives.

use std::io::{self, BufRead, Read};

use lsp_server::Message;

const LONGEST: u64 = 1 << 30;

/// `None` at the end of the input. After an error of the kind `InvalidData`, reading can go on.
pub fn read(input: &mut impl BufRead) -> io::Result<Option<Message>> {
    let (mut length, mut line) = (None, String::new());
    while !matches!(&*line, "\r\n" | "\n") {
        line.clear();
        if input.read_line(&mut line)? == 0 {
            return Ok(None);
        }
        if let Some(digits) = line.to_ascii_lowercase().strip_prefix("content-length:") {
            length = digits.trim().parse().ok();
        }
    }
    let length = length.ok_or(io::Error::new(io::ErrorKind::InvalidData, "it has no length"))?;
    if length > LONGEST {
        return Err(io::Error::other("a message is too long"));
    }
    let mut body = Vec::new();
    if (input.take(length).read_to_end(&mut body)? as u64) < length {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    replace_lone_surrogates(&mut body);
    let message = serde_json::from_str(&String::from_utf8_lossy(&body));
    message.map_err(|error| io::Error::new(io::ErrorKind::InvalidData, error))
}

/// Each becomes one replacement character, so that the positions behind it stay right.
fn replace_lone_surrogates(json: &mut [u8]) {
    let escaped = |text: &[u8]| {
        let digits = str::from_utf8(text.strip_prefix(b"\\u")?.get(..4)?).ok()?;
        u16::from_str_radix(digits, 16).ok()
    };
    let replace = |text: &mut [u8], new: &[u8]| {
        text[..new.len()].copy_from_slice(new);
        new.len()
    };
    let mut at = 0;
    while let Some(rest) = json.get_mut(at..).filter(|rest| !rest.is_empty()) {
        at += match (escaped(rest), &*rest) {
            (Some(0xd800..0xdc00), _) if matches!(escaped(&rest[6..]), Some(0xdc00..0xe000)) => 12,
            (Some(0xd800..0xe000), _) => replace(rest, b"\\ufffd"),
            (_, [0xed, 0xa0..0xc0, 0x80..0xc0, ..]) => replace(rest, "\u{fffd}".as_bytes()),
            (_, [b'\\', ..]) => 2,
            _ => 1,
        };
    }
}
