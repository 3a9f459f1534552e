//! Any bytes at all give messages that are safe to print, and never a panic.

#![no_main]

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    let (Ok(messages) | Err(messages)) = thac::check(source);
    assert!(!messages.contains(|c: char| c.is_control() && c != '\n'), "{messages:?}");
});
