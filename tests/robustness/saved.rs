//! Files as editors and other systems save them.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use crate::support::{self, Scratch, Status, thac_path};

const PROGRAM: &str = "#!/usr/bin/env thac
// Größe
param n = 2;
a = [n]node(@a); /* café,
déjà vu */ // fin
a[0] <- a[1];
";
const GRAPH: &str = "0 |\n1 | 0\n";

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(unit).collect()
}

/// The ways to save a text whose characters all lie in Latin-1.
fn forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let crlf = text.replace('\n', "\r\n");
    vec![
        ("UTF-8", text.into()),
        ("UTF-8 with a BOM", format!("\u{feff}{text}").into()),
        ("UTF-16LE with CRLF", utf16(&crlf, u16::to_le_bytes)),
        ("UTF-16BE", utf16(text, u16::to_be_bytes)),
        ("Latin-1", text.chars().map(|c| u8::try_from(c).expect("it is Latin-1")).collect()),
        ("CRLF", crlf.into()),
        ("CR", text.replace('\n', "\r").into()),
        ("no last newline", text.trim_end().into()),
    ]
}

#[test]
fn every_form_gives_the_same_graph_and_help() {
    let scratch = Scratch::new();
    for (form, bytes) in forms(PROGRAM) {
        scratch.write("main.tha", bytes);
        scratch.build("main.tha", "main", &[]).expect_success();
        assert_eq!(scratch.execute("main", &[]).expect_success(), GRAPH, "{form}");
        assert!(scratch.execute("main", &["--help"]).stdout.contains("Größe"), "{form}");
    }
}

#[test]
fn every_form_can_be_imported() {
    let scratch = Scratch::new();
    scratch.write("main.tha", "import \"part\"; node(x);");
    for (form, bytes) in forms("// é\nx = 7;\n") {
        scratch.write("part.tha", bytes);
        assert_eq!(scratch.thac(&["main.tha"]).expect_success(), "7 |\n", "{form}");
    }
}

#[test]
fn every_form_gives_the_same_message() {
    let text = "node(x);\n\n\t/* é */ node(y);\n";
    let expected = thac::check(text.as_bytes()).expect_err("the names are unknown");
    assert!(expected.contains("main.tha:1:6") && expected.contains("main.tha:3:15"), "{expected}");
    for (form, bytes) in forms(text) {
        assert_eq!(thac::check(&bytes), Err(expected.clone()), "{form}");
    }
}

#[test]
fn a_comment_may_hold_any_bytes() {
    let all = || 0..=u8::MAX;
    let line: Vec<u8> = all().filter(|byte| !b"\r\n".contains(byte)).collect();
    let block: Vec<u8> = all().chain(all().rev()).collect();
    let scratch = Scratch::new();
    scratch.write("main.tha", [b"//", &*line, b"\nnode(1); /*", &block, b"*/ node(2);"].concat());
    assert_eq!(scratch.thac(&["main.tha"]).expect_success(), "1 |\n2 |\n");
}

#[test]
fn a_file_with_no_code_is_an_empty_graph() {
    let scratch = Scratch::new();
    for bytes in [&b""[..], b"\xef\xbb\xbf", b"\xff\xfe", b"\r\n", b"#!thac", b"// note"] {
        scratch.write("main.tha", bytes);
        assert_eq!(scratch.thac(&["main.tha"]).expect_success(), "", "{bytes:?}");
    }
}

#[test]
fn a_file_that_is_not_text_gets_one_error() {
    let without_bom = utf16(PROGRAM, u16::to_le_bytes).split_off(2);
    for bytes in [&without_bom[..], b"\x7fELF\x02\x01\x01\0\0\0;\x03;\x3e;\0"] {
        let messages = thac::check(bytes).expect_err("it is not a program");
        assert_eq!(messages.matches("error: ").count(), 1, "{messages}");
        assert!(messages.contains("save it as UTF-8"), "{messages}");
    }
}

#[test]
fn paths_may_hold_spaces_and_accents() {
    let scratch = Scratch::new();
    scratch.write("mes modèles/pièces 図.tha", "x = 7;");
    scratch.write("mes modèles/café noir.tha", "import \"pièces 図\";\nparam n = 1; node(x / n);");
    scratch.thac(&["build", "mes modèles/café noir.tha"]).expect_success();
    assert_eq!(scratch.execute("café noir", &[]).expect_success(), "7 |\n");
    let stderr = scratch.execute("café noir", &["n=0"]).stderr;
    assert!(stderr.contains("--> mes modèles/café noir.tha:2:"), "{stderr}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_path_need_not_be_utf8_or_printable() {
    let scratch = Scratch::new();
    let name = OsStr::from_bytes(b"caf\xe9\x1b[2J.tha");
    std::fs::write(scratch.path("").join(name), "trace(1); assert(0);").expect("write the file");
    let output = support::run(scratch.command(thac_path()).arg(name));
    assert_eq!(output.status, Status::Exited(1));
    assert_eq!(output.stderr.matches("caf\u{fffd}␛[2J.tha:1:").count(), 2, "{}", output.stderr);
}
