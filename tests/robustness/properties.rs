//! Whatever the source, `thac::check` returns, and what it says is safe to print.
//!
//! The seed is fixed. `PROPTEST_RNG_SEED` and `PROPTEST_CASES` ask for another or a longer run.

use std::sync::LazyLock;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::case;

/// A window on a line, with every character widened to a tab's four columns, is shorter.
const LONGEST_LINE: usize = 1000;

static TOKENS: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let language = "if else for foreach with mod node len assert break continue nil param import \
        trace a b f out 0 1 64 0x 08 9223372036854775807 @ @a @b @0 @1 ** * / % >< + - <- << >> < \
        <= == != & | && || ? : = += <<= ++ -- ! ~ , ; ; ( ) ( ) [ ] { } /* */ // \"std/array\"";
    let foreign = "while do return in -> 1.5 .. \" ' # . “ 図 \0 \x1b \u{9b} \u{202e} \t \r \n";
    language.split(' ').chain(foreign.split(' ')).collect()
});

static PROGRAMS: LazyLock<Vec<String>> =
    LazyLock::new(|| case::all().into_iter().map(|case| case.source).collect());

fn config() -> ProptestConfig {
    let mut config = ProptestConfig { failure_persistence: None, ..ProptestConfig::default() };
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(1);
    }
    if std::env::var_os("PROPTEST_CASES").is_none() {
        config.cases = 2000;
    }
    config
}

fn assert_sound(source: &[u8]) {
    let result = thac::check(source);
    let (Ok(messages) | Err(messages)) = &result;
    assert!(!messages.contains(|c: char| c.is_control() && c != '\n'), "{messages:?}");
    assert!(messages.lines().all(|line| line.chars().count() < LONGEST_LINE), "{messages}");

    let count =
        |start| messages.lines().filter(|line| line.trim_start().starts_with(start)).count();
    let (errors, warnings) = (count("error: "), count("warning: "));
    assert_eq!(result.is_err(), errors > 0, "{messages}");
    assert_eq!(count("--> "), errors + warnings, "a message has no place:\n{messages}");
}

/// Cuts a program between words and symbols, so that edits often leave it valid.
fn pieces(program: &str) -> Vec<&[u8]> {
    let in_word = |byte: &u8| byte.is_ascii_alphanumeric() || b"_@".contains(byte);
    program.as_bytes().chunk_by(|a, b| in_word(a) && in_word(b)).collect()
}

fn token() -> impl Strategy<Value = &'static str> {
    select(&TOKENS[..])
}

fn program() -> impl Strategy<Value = &'static str> {
    (0..PROGRAMS.len()).prop_map(|number| PROGRAMS[number].as_str())
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn any_bytes(
        mark in select(vec![&b""[..], b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff", b"/*"]),
        bytes in vec(any::<u8>(), 0..200),
    ) {
        assert_sound(&[mark, &bytes].concat());
    }

    #[test]
    fn token_soup(tokens in vec(token(), 0..40), separator in select(vec!["", " "])) {
        assert_sound(tokens.join(separator).as_bytes());
    }

    #[test]
    fn edited_programs(
        program in program(),
        edits in vec((any::<Index>(), 0..3usize, proptest::option::of(token())), 1..4),
    ) {
        let mut pieces = pieces(program);
        for (place, removed, added) in edits {
            let start = place.index(pieces.len() + 1);
            pieces.splice(start..pieces.len().min(start + removed), added.map(str::as_bytes));
        }
        assert_sound(&pieces.concat());
    }

    /// Most of these still parse, and so reach the passes.
    #[test]
    fn programs_with_swapped_words(
        program in program(),
        swaps in vec(any::<[Index; 2]>(), 1..3),
    ) {
        let mut pieces = pieces(program);
        let is_word = |&at: &usize| pieces[at][0].is_ascii_alphanumeric();
        let words: Vec<_> = (0..pieces.len()).filter(is_word).collect();
        prop_assume!(!words.is_empty());
        for [a, b] in swaps {
            pieces.swap(*a.get(&words), *b.get(&words));
        }
        assert_sound(&pieces.concat());
    }

    #[test]
    fn programs_cut_short(program in program(), end in any::<Index>()) {
        assert_sound(&program.as_bytes()[..end.index(program.len() + 1)]);
    }
}
