//! Programs that several tests share, and ways to run them and look at what they did.

use std::fs;
use std::process::Command;
use std::time::{Duration, Instant};

use crate::support::{Output, Scratch, Status, run};

/// The name of the executable in a folder from [`built`].
pub const PROGRAM: &str = "design";
pub const SOURCE: &str = "design.tha";

pub const PATH: &str = "\
// How many nodes.
// At least one.
param length = 3;
param mark = length * 2;
assert (length > 0);
nodes = [length]node(@a, mark);
nodes[1:length] <- nodes[0:length - 1];
";
pub const PATH_TEXT: &str = "0 6 | 1\n1 6 | 2\n2 6 |\n";
/// Makes [`PATH`] print more than any pipe holds.
pub const LONG: &str = "length=500000";

pub fn with_source(source: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.write(SOURCE, source);
    scratch
}

pub fn built(source: &str) -> Scratch {
    let scratch = with_source(source);
    scratch.build(SOURCE, PROGRAM, &[]).expect_success();
    scratch
}

pub fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

impl Scratch {
    pub fn program(&self, arguments: &str) -> Command {
        let mut command = self.command(self.path(PROGRAM));
        command.args(words(arguments));
        command
    }

    pub fn run(&self, arguments: &str) -> Output {
        run(&mut self.program(arguments))
    }

    pub fn shell(&self, script: &str) -> Output {
        run(self.command("sh").args(["-c", script]))
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|why| panic!("cannot read {name}: {why}"))
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).expect("the file is text")
    }

    /// The names in the folder, in order, other than the program and its source.
    pub fn others(&self) -> Vec<String> {
        let entries = fs::read_dir(self.path("")).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.retain(|name| name != PROGRAM && name != SOURCE);
        names.sort();
        names
    }
}

impl Output {
    /// The process printed no graph, ended with `status`, and said `message`.
    #[track_caller]
    pub fn expect_failure(&self, status: i32, message: &str) {
        assert_eq!((self.status, &*self.stdout), (Status::Exited(status), ""), "{}", self.stderr);
        assert!(self.stderr.contains(message), "expected {message:?} in:\n{}", self.stderr);
    }

    /// One line of `--stats`.
    #[track_caller]
    pub fn statistic(&self, name: &str) -> &str {
        let value = self.stderr.lines().find_map(|it| it.strip_prefix(name)?.strip_prefix(": "));
        value.unwrap_or_else(|| panic!("no {name} in:\n{}", self.stderr))
    }
}

/// For outputs that are too long to print.
#[track_caller]
pub fn assert_same_bytes(found: &[u8], expected: &[u8], what: &str) {
    if found != expected {
        let same = found.iter().zip(expected).take_while(|(a, b)| a == b).count();
        let near = |all: &[u8]| all[same..all.len().min(same + 40)].escape_ascii().to_string();
        panic!("{what}, at byte {same}: found {:?}, expected {:?}", near(found), near(expected));
    }
}

#[track_caller]
pub fn wait_until(what: &str, mut done: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(60);
    while !done() {
        assert!(Instant::now() < deadline, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
}
