//! The command line of `thac`.

use std::fs;
use std::os::unix::fs::symlink;

use crate::fixture::{PATH, PATH_TEXT, PROGRAM, SOURCE, with_source, words};
use crate::support::{Scratch, run_with_input, thac_path};

#[test]
fn a_file_alone_is_run() {
    let scratch = with_source(PATH);
    for line in ["design.tha", "run design.tha", "-O0 design.tha", "run -O0 design.tha"] {
        assert_eq!(scratch.thac(&words(line)).expect_success(), PATH_TEXT, "{line}");
    }
    assert!(scratch.others().is_empty());
}

#[test]
fn a_file_may_have_a_name_like_a_command() {
    let scratch = Scratch::new();
    scratch.thac(&["biuld"]).expect_failure(2, "'build'");
    scratch.write("biuld", PATH);
    assert_eq!(scratch.thac(&["biuld"]).expect_success(), PATH_TEXT);
}

#[test]
fn words_after_the_file_and_the_status_are_the_programs() {
    let scratch = with_source(PATH);
    assert_eq!(scratch.thac(&words("design.tha length=2 -f edges")).expect_success(), "0 1\n");
    assert!(scratch.thac(&words("run design.tha --help")).expect_success().contains("length=3"));
    scratch.thac(&words("design.tha length=0")).expect_failure(1, "assertion failed");
    scratch.thac(&words("design.tha width=0")).expect_failure(2, "no parameter `width`");
}

#[test]
fn standard_input_is_a_source() {
    let scratch = Scratch::new();
    let thac = |line, input| run_with_input(scratch.command(thac_path()).args(words(line)), input);
    assert_eq!(thac("-", PATH).expect_success(), PATH_TEXT);
    assert_eq!(thac("run - length=1", PATH).expect_success(), "0 2 |\n");
    thac("check -", "\nnode(;").expect_failure(1, ":2:6");
    thac("build -", PATH).expect_success();
    assert_eq!(scratch.execute("graph", &[]).expect_success(), PATH_TEXT);
}

#[test]
fn check_searches_folders_as_fmt_does() {
    let scratch = Scratch::new();
    scratch.write("src/good.tha", PATH);
    scratch.write("src/notes.txt", "node(;");
    scratch.write("src/.hidden/draft.tha", "node(;");
    scratch.thac(&words("check --strict src")).expect_success();
    scratch.write("src/deep/slip.tha", "node() <- 0;");
    scratch.thac(&words("check --strict .")).expect_failure(1, "src/deep/slip.tha:1:8");
    scratch.write("src/bad.tha", "node(;");
    let both = scratch.thac(&words("check src"));
    assert!(both.stderr.contains("slip.tha:1:8"), "{both:?}");
    both.expect_failure(1, "src/bad.tha:1:6");
}

#[test]
fn outputs_are_named_after_the_source_in_the_current_folder() {
    let scratch = Scratch::new();
    scratch.write("src/adder.tha", PATH);
    assert_eq!(scratch.thac(&words("build src/adder.tha")).expect_success(), "");
    scratch.thac(&words("build src/adder.tha --emit obj")).expect_success();
    scratch.thac(&["runtime"]).expect_success();
    assert_eq!(scratch.others(), ["adder", "adder.o", "libthac.a", "src"]);
}

#[test]
fn listings_go_to_standard_output_or_a_file() {
    let scratch = with_source("node(12345);");
    for kind in ["ir", "clif", "asm"] {
        let listing = scratch.thac(&["build", SOURCE, "--emit", kind]).expect_success();
        assert!(listing.contains("12345") || listing.contains("0x3039"), "{listing}");
        scratch.build(SOURCE, kind, &["--emit", kind]).expect_success();
        assert_eq!(scratch.text(kind), listing);
    }
}

#[test]
fn a_wrong_command_line_is_status_2() {
    let scratch = with_source(PATH);
    for (line, message) in [
        ("", "Usage: thac FILE"),
        ("--fast", "'--fast'"),
        ("run", "<FILE>"),
        ("check", "<PATH>"),
        ("build design.tha other.tha", "'other.tha'"),
        ("build design.tha --emit wasm", "exe, obj, ir, clif, asm"),
        ("build design.tha -O9", "'9'"),
        ("build design.tha --target pdp11", "aarch64-unknown-linux-gnu"),
        ("runtime --target pdp11", "does not support the target `pdp11`"),
        ("completions teco", "bash"),
    ] {
        scratch.thac(&words(line)).expect_failure(2, message);
    }
    assert!(scratch.others().is_empty());
}

#[test]
fn a_file_that_cannot_be_read_or_written_is_status_1() {
    let scratch = with_source(PATH);
    for (line, message) in [
        ("missing.tha", "cannot read `missing.tha`"),
        ("run .", "cannot read `.`"),
        ("build design.tha -o missing/design", "cannot write `missing/design`"),
        ("build design.tha -o .", "cannot write `.`"),
        ("build design.tha -o /dev/full", "cannot write `/dev/full`: No space"),
    ] {
        scratch.thac(&words(line)).expect_failure(1, message);
    }
}

#[test]
fn a_failed_build_keeps_the_old_executable() {
    let scratch = with_source("node(");
    scratch.write(PROGRAM, "old");
    scratch.thac(&["build", SOURCE]).expect_failure(1, "design.tha:1:");
    assert_eq!(scratch.text(PROGRAM), "old");
    assert!(scratch.others().is_empty());
}

#[test]
fn check_reports_on_every_file() {
    let scratch = with_source(PATH);
    scratch.write("first.tha", "node(;");
    scratch.write("last.tha", "node(x);");
    assert_eq!(scratch.thac(&["check", SOURCE]).expect_success(), "");
    let output = scratch.thac(&["check", "first.tha", SOURCE, "last.tha"]);
    output.expect_failure(1, "first.tha:1:6");
    output.expect_failure(1, "last.tha:1:6");
}

#[test]
fn no_source_is_overwritten_under_any_name() {
    let source = "import \"part\"; node(one);";
    let scratch = with_source(source);
    scratch.write("part.tha", "one = 1;");
    scratch.write("bare", source);
    symlink(SOURCE, scratch.path("soft")).unwrap();
    fs::hard_link(scratch.path(SOURCE), scratch.path("hard")).unwrap();
    for output in [SOURCE, "./design.tha", "soft", "hard", "part.tha"] {
        scratch.build(SOURCE, output, &[]).expect_failure(2, "refusing to overwrite");
    }
    scratch.thac(&["build", "bare"]).expect_failure(2, "refusing to overwrite `bare`");
    assert_eq!([SOURCE, "bare"].map(|name| scratch.text(name)), [source; 2]);
    assert_eq!(scratch.text("part.tha"), "one = 1;");
}

#[test]
fn a_target_is_either_listed_or_explained() {
    let scratch = with_source(PATH);
    let version = scratch.thac(&["--version"]).expect_success();
    assert!(version.starts_with(concat!("thac ", env!("CARGO_PKG_VERSION"), "\n")), "{version}");
    assert!(version.contains(std::env::consts::ARCH), "{version}");
    for target in ["x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu"] {
        let output = scratch.build(SOURCE, "design.o", &["--emit", "obj", "--target", target]);
        match version.contains(target) {
            true => assert!(output.succeeded(), "{}", output.stderr),
            false => output.expect_failure(2, &format!("rustup target add {target}")),
        }
    }
}

#[test]
fn completions_know_the_commands_and_options() {
    let scratch = Scratch::new();
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = scratch.thac(&["completions", shell]).expect_success();
        assert!(script.contains("build") && script.contains("deny-warnings"), "{shell}");
    }
}

#[test]
fn an_assertion_asks_for_no_index_until_it_has_failed() {
    let usual_loads = |body: &str| {
        let scratch = with_source(&format!("foreach ([1, [2, 3]]) foreach ([4, [5,]]) {body}"));
        let clif = scratch.thac(&words("build design.tha --emit clif")).expect_success();
        let (program, _stubs) = clif.split_once("; tha.preserve_all").unwrap();
        let program = program.lines().map(str::trim).collect::<Vec<_>>().join("\n ");
        let usual = program.split("\n block").filter(|block| !block.contains(" cold:"));
        usual.map(|block| block.matches(" = load").count()).sum::<usize>()
    };
    assert_eq!(usual_loads("{ assert(@ > 0); node(@); }"), usual_loads("node(@);"));
    assert!(usual_loads("node(@ + @0);") > usual_loads("node(@);"));
}
