//! Runs the cases in `cases/*.txt`, and compares or refreshes their snapshots.
//!
//! A file opens with a description. Then `== NAME` starts a case, and the lines after it are the
//! program, `main.tha`. In a program, `⟦1b⟧` stands for the character with that code. These
//! sections may follow:
//!
//! | heading | lines below it |
//! | --- | --- |
//! | `-- file PATH` | another source file |
//! | `-- thac WORD...` | a snapshot of that command |
//! | `-- check` | a snapshot of `thac check main.tha` |
//! | `-- execute WORD...` | a snapshot of the executable, run with its sources deleted |
//!
//! A snapshot is the standard error and then the status. An executable must give the same one
//! with and without `-O0`.

use std::path::PathBuf;
use std::{env, fs};

use crate::support::{self, Output, Scratch, Status, repo_root};

const MAIN_FILE: &str = "main.tha";

fn folder() -> PathBuf {
    repo_root().join("tests/messages/cases")
}

/// In order of name.
pub fn file_names() -> Vec<String> {
    let entries = fs::read_dir(folder()).expect("list the cases");
    let mut names: Vec<_> = entries
        .map(|entry| entry.expect("list the cases").file_name().to_string_lossy().into_owned())
        .collect();
    names.sort();
    names
}

pub fn check_file(topic: &str) {
    let path = folder().join(format!("{topic}.txt"));
    let text = fs::read_to_string(&path).expect("read a file of cases");
    let (mut refreshed, cases) = support::sections(&text, "== ");
    assert!(!cases.is_empty(), "{} holds no cases", path.display());

    let mut differences = String::new();
    for (name, expected) in cases {
        let found = observe(name, &expected);
        if found != expected {
            differences += &format!("== {name}, expected\n{expected}== {name}, found\n{found}\n");
        }
        refreshed += &format!("== {name}\n{found}");
    }
    if env::var_os("THAC_REFRESH").is_some() {
        fs::write(&path, refreshed).expect("write a file of cases");
    } else {
        assert!(differences.is_empty(), "{differences}THAC_REFRESH=1 accepts what was found");
    }
}

/// The text of a case, with fresh snapshots.
fn observe(name: &str, case: &str) -> String {
    let (source, sections) = support::sections(case, "-- ");
    let mut files = vec![(MAIN_FILE, unescape(&source))];
    let (mut text, mut snapshots) = (source, 0);
    for (heading, body) in sections {
        let snapshot = match heading.split_whitespace().collect::<Vec<_>>()[..] {
            ["file", path] => {
                files.push((path, unescape(&body)));
                text += &format!("-- {heading}\n{body}");
                continue;
            }
            ["check"] => snapshot(&saved(&files).thac(&["check", MAIN_FILE])),
            ["thac", ref words @ ..] => snapshot(&saved(&files).thac(words)),
            ["execute", ref words @ ..] => {
                let optimised = execute(&files, &[], words);
                assert_eq!(optimised, execute(&files, &["-O0"], words), "{name} differs at -O0");
                optimised
            }
            _ => panic!("{name}: unknown section `{heading}`"),
        };
        text += &format!("-- {heading}\n{snapshot}");
        snapshots += 1;
    }
    assert!(snapshots > 0, "{name} runs nothing");
    text
}

fn saved(files: &[(&str, String)]) -> Scratch {
    let scratch = Scratch::new();
    files.iter().for_each(|(path, text)| scratch.write(path, text));
    scratch
}

fn execute(files: &[(&str, String)], flags: &[&str], arguments: &[&str]) -> String {
    let scratch = saved(files);
    scratch.build(MAIN_FILE, "main", flags).expect_success();
    for (path, _) in files {
        fs::remove_file(scratch.path(path)).expect("delete a source");
    }
    snapshot(&scratch.execute("main", arguments))
}

fn snapshot(output: &Output) -> String {
    let Status::Exited(status) = output.status else { panic!("{output:?}") };
    assert!(status == 0 || output.stdout.is_empty(), "a failure printed a graph: {output:?}");
    let lines: String = output.stderr.lines().map(|line| steady(line) + "\n").collect();
    format!("{lines}[status {status}]\n\n")
}

/// Hides the figures that depend on the size of stack frames and of the runtime's own data.
fn steady(line: &str) -> String {
    if let Some((start, count)) = line.strip_suffix(" times)").and_then(|it| it.rsplit_once('('))
        && count.parse::<u64>().is_ok_and(|count| count > 100_000)
    {
        format!("{start}(<many> times)")
    } else if let Some((_, rest)) = line.split_once(" in use, ") {
        format!("  = note: <size> in use, {rest}")
    } else {
        line.into()
    }
}

fn unescape(text: &str) -> String {
    let character = |code| u32::from_str_radix(code, 16).ok().and_then(char::from_u32);
    text.split('⟦')
        .map(|piece| match piece.split_once('⟧') {
            Some((code, rest)) => format!("{}{rest}", character(code).expect("a code in hex")),
            None => piece.into(),
        })
        .collect()
}
