//! The size of the source.

use std::fs::File;

use crate::capped::{assert_error, check, graph, thac};
use crate::support::Scratch;

const MAX_SOURCE: u64 = 64 << 20;

/// One comment of that many bytes, nearly all of them a hole in the file.
fn write_comment(scratch: &Scratch, name: &str, start: &str, size: u64) {
    scratch.write(name, format!("{start}//"));
    let file = File::options().write(true).open(scratch.path(name)).expect("open the file");
    file.set_len(size).expect("extend the file");
}

#[test]
fn the_largest_source_is_accepted_and_one_more_byte_is_not() {
    let scratch = Scratch::new();
    write_comment(&scratch, "largest.tha", "node();", MAX_SOURCE);
    write_comment(&scratch, "larger.tha", "node();", MAX_SOURCE + 1);
    assert_eq!(thac(&scratch, &["largest.tha"]).expect_success(), "|\n");
    assert_error(&thac(&scratch, &["larger.tha"]), &["`larger.tha` is too large", "64 MiB"]);
}

#[test]
fn imported_files_count_towards_the_size() {
    let scratch = Scratch::new();
    write_comment(&scratch, "main.tha", "import \"half\";", MAX_SOURCE / 2 + 1);
    write_comment(&scratch, "half.tha", "", MAX_SOURCE / 2);
    assert_error(&thac(&scratch, &["main.tha"]), &["`half.tha` is too large", "main.tha:1:1"]);
}

#[test]
fn an_endless_file_is_not_read_to_its_end() {
    assert_error(&thac(&Scratch::new(), &["check", "/dev/zero"]), &["is too large"]);
}

#[test]
fn an_error_on_a_huge_line_shows_a_window() {
    let half = "1 + ".repeat(250_000);
    let output = check(&format!("node({half}x + {half}1);"));
    assert_error(&output, &["main.tha:1:1000006", "| ...1 + ", " + x + "]);
}

#[test]
fn a_million_mistakes_give_twenty_errors() {
    for mistake in ["$;", "}", ");\n", "x\n", "break;"] {
        let output = check(&mistake.repeat(1_000_000));
        assert_eq!(output.stderr.matches("error: ").count(), 20, "{mistake}");
        assert!(output.stderr.contains("there are more"), "{}", output.stderr);
    }
}

#[test]
fn comments_may_be_many_and_long() {
    let (many, long) = ("// a\n/* b */\n".repeat(500_000), "é図".repeat(1_000_000));
    assert_eq!(graph(&format!("{many}// {long}\n/* {long} */ node(7);")), "7 |\n");
}

#[test]
fn a_huge_token_is_one_short_error() {
    let tokens =
        [("\"", "é", "\""), ("'", "é", "'"), ("", "a", ""), ("", "1", ""), ("1.", "0", "")];
    for (start, middle, end) in tokens {
        let source = format!("node({start}{}{end});", middle.repeat(2_000_000));
        assert_error(&check(&source), &["main.tha:1:6"]);
    }
}

#[test]
fn a_long_chain_of_imports_is_followed() {
    let scratch = Scratch::new();
    for number in 0..2000 {
        scratch.write(&format!("{number}.tha"), format!("import \"{}\";", number + 1));
    }
    scratch.write("2000.tha", "node(7);");
    assert_eq!(thac(&scratch, &["0.tha"]).expect_success(), "7 |\n");
}
