//! Turns a file, however it was saved, into text, and text back into such a file.
//!
//! Only comments and import paths may hold anything but ASCII, so a wrong guess at a legacy
//! encoding cannot change what a program means.

/// The byte-order mark in UTF-8.
pub const MARK: &[u8] = b"\xef\xbb\xbf";

pub fn decode(bytes: &[u8]) -> String {
    let text = match bytes {
        [0xff, 0xfe, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => utf8_or_latin1(rest),
    };
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> String {
    let (pairs, odd_byte) = bytes.as_chunks();
    let chars = char::decode_utf16(pairs.iter().copied().map(unit));
    let chars = chars.map(|decoded| decoded.unwrap_or(char::REPLACEMENT_CHARACTER));
    chars.chain(odd_byte.iter().map(|_| char::REPLACEMENT_CHARACTER)).collect()
}

fn utf8_or_latin1(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text.extend(chunk.invalid().iter().copied().map(char::from));
    }
    text
}

/// Saves `text` as `original` was saved, with the line end of its first line.
///
/// The two must differ in ASCII alone. Every other character gets back the very bytes that it came
/// from, so a guess at the encoding loses nothing. `None` if the result would not read as `text`.
pub fn encode_like(original: &[u8], text: &str) -> Option<Vec<u8>> {
    let (mark, rest, wide) = match original {
        [0xff, 0xfe, rest @ ..] => (2, rest, Some(0)),
        [0xfe, 0xff, rest @ ..] => (2, rest, Some(1)),
        [0xef, 0xbb, 0xbf, rest @ ..] => (3, rest, None),
        _ => (0, original, None),
    };
    let (size, low) = wide.map_or((1, 0), |low| (2, low));
    let ascii = |unit: &[u8]| match *unit {
        [byte] if size == 1 && byte.is_ascii() => Some(byte),
        [_, _] if unit[1 - low] == 0 && unit[low].is_ascii() => Some(unit[low]),
        _ => None,
    };
    let mut ends = rest.chunks(size).map(ascii).skip_while(|it| !matches!(it, Some(b'\r' | b'\n')));
    let line_end = match (ends.next().flatten(), ends.next().flatten()) {
        (Some(b'\r'), Some(b'\n')) => "\r\n",
        (Some(b'\r'), _) => "\r",
        _ => "\n",
    };

    let (mut bytes, mut units) = (original[..mark].to_vec(), rest.chunks(size).peekable());
    let mut in_run = false;
    for byte in text.replace('\n', line_end).bytes() {
        if byte.is_ascii() {
            let unit = if low == 0 { [byte, 0] } else { [0, byte] };
            bytes.extend(&unit[..size]);
        } else if !in_run {
            while units.next_if(|unit| ascii(unit).is_some()).is_some() {}
            bytes.extend(std::iter::from_fn(|| units.next_if(|it| ascii(it).is_none())).flatten());
        }
        in_run = !byte.is_ascii();
    }
    (decode(&bytes) == text).then_some(bytes)
}
