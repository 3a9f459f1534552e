//! What a release wrote, every later build writes too.
//!
//! Each folder is named after a release's commit, and never changes. `record` made it with that
//! release. It holds the examples of the time, and a program for each new module of the library:
//!
//! | file | contents |
//! | --- | --- |
//! | `NAME.tha` | the program |
//! | `NAME.out` | `== FORMAT`, and the output, for each format that is text and holds this graph |
//! | `NAME.npz` | that output, of which the members count and not the ZIP headers |
//! | `NAME.nodes.parquet`, `NAME.edges.parquet` | those outputs, which tests/external/test_released.py reads |
//! | `arguments.txt` | a line `NAME WORD...` for each program that is not run with its defaults |

#[path = "../support/mod.rs"]
mod support;

use std::fs;
use std::path::{Path, PathBuf};

use libtest_mimic::{Arguments, Trial};
use support::{Scratch, repo_root};

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).expect("list a folder").map(|entry| entry.expect("list a folder").path())
}

fn main() {
    let releases = entries(&repo_root().join("tests/released")).filter(|path| path.is_dir());
    let files = releases.flat_map(|release| entries(&release));
    let mut programs: Vec<_> = files.filter(|it| it.extension() == Some("tha".as_ref())).collect();
    programs.sort();
    assert!(!programs.is_empty());
    let trial = |program: PathBuf| {
        let name = program.strip_prefix(repo_root()).expect("it is in here").display().to_string();
        Trial::test(name, move || {
            check(&program, &program);
            // An example may be rewritten, but what it writes stays.
            let example = repo_root().join("examples").join(program.file_name().expect("a file"));
            if example.exists() {
                check(&example, &program);
            }
            Ok(())
        })
    };
    libtest_mimic::run(&Arguments::from_args(), programs.into_iter().map(trial).collect()).exit();
}

fn check(source: &Path, stored: &Path) {
    let read = |path: PathBuf| fs::read_to_string(path).expect("read a stored file");
    let name = stored.file_stem().expect("a file").to_str().expect("its name is plain");
    let all_arguments = read(stored.with_file_name("arguments.txt"));
    let mut lines = all_arguments.lines().filter_map(|it| it.strip_prefix(name)?.strip_prefix(' '));
    let arguments: Vec<_> = lines.next().unwrap_or("").split_whitespace().collect();

    let scratch = Scratch::new();
    scratch.build(source.to_str().expect("its path is plain"), name, &[]).expect_success();
    let run = |more: [&str; 2]| scratch.execute(name, &[&arguments, &more[..]].concat());
    let outputs = read(stored.with_extension("out"));
    let (_, outputs) = support::sections(&outputs, "== ");
    assert!(outputs.len() >= 8, "some formats are missing");
    for (format, expected) in outputs {
        assert_eq!(run(["-f", format]).expect_success(), expected, "{source:?} as {format}");
    }
    run(["-o", "new.npz"]).expect_success();
    let [new, old] = [scratch.path("new.npz"), stored.with_extension("npz")];
    assert!(members(&new) == members(&old), "{source:?} as npz");
}

/// The name and the bytes of each file in a small ZIP archive, by its central directory.
fn members(path: &Path) -> Vec<[Vec<u8>; 2]> {
    let zip = fs::read(path).expect("read an archive");
    let number = |at: usize, width: usize| {
        zip[at..at + width].iter().rev().fold(0, |all, &byte| all << 8 | usize::from(byte))
    };
    let end = zip.len() - 22;
    let mut entry = number(end + 16, 4);
    let member = |_| {
        let [name_len, extra_len, comment_len] = [28, 30, 32].map(|at| number(entry + at, 2));
        let (name, header) = (zip[entry + 46..][..name_len].to_vec(), number(entry + 42, 4));
        let start = header + 30 + number(header + 26, 2) + number(header + 28, 2);
        let bytes = zip[start..][..number(entry + 20, 4)].to_vec();
        entry += 46 + name_len + extra_len + comment_len;
        [name, bytes]
    };
    let members: Vec<_> = (0..number(end + 10, 2)).map(member).collect();
    assert!(!members.is_empty());
    members
}
