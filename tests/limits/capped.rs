//! Runs thac and its executables under `ulimit`.

use std::path::Path;

use crate::support::{self, Output, Scratch, Status, thac_path};

/// Turns a runaway into a failure. It is far above what any test here needs.
const SECONDS: u32 = 50;
/// Far below the usual 8 MiB, since nothing may depend on it.
const STACK_KIB: u32 = 256;
const COMPILER_MIB: u32 = 1024;

pub const LEVELS: [&[&str]; 2] = [&[], &["-O0"]];

fn capped(scratch: &Scratch, mebibytes: u32, program: &Path, arguments: &[&str]) -> Output {
    let kibibytes = mebibytes * 1024;
    let script = format!(
        "ulimit -v {kibibytes} && ulimit -s {STACK_KIB} && ulimit -t {SECONDS} && exec \"$@\""
    );
    support::run(scratch.command("sh").args(["-c", &script, "sh"]).arg(program).args(arguments))
}

pub fn thac(scratch: &Scratch, arguments: &[&str]) -> Output {
    capped(scratch, COMPILER_MIB, thac_path(), arguments)
}

pub fn check(source: &str) -> Output {
    let scratch = Scratch::new();
    scratch.write("main.tha", source);
    thac(&scratch, &["check", "main.tha"])
}

pub struct Executable(Scratch);

impl Executable {
    #[track_caller]
    pub fn build(source: &str, flags: &[&str]) -> Self {
        let scratch = Scratch::new();
        scratch.write("main.tha", source);
        let built = thac(&scratch, &[&["build", "main.tha", "-o", "main"], flags].concat());
        assert!(built.succeeded(), "{:?} on {source:.80}\n{}", built.status, built.stderr);
        Self(scratch)
    }

    /// Runs it with this much address space.
    pub fn run(&self, mebibytes: u32, arguments: &[&str]) -> Output {
        capped(&self.0, mebibytes, &self.0.path("main"), arguments)
    }
}

/// The graph of a program that needs little memory.
#[track_caller]
pub fn graph(source: &str) -> String {
    Executable::build(source, &[]).run(256, &[]).expect_success()
}

/// Asserts that there is no graph and one short error, which holds each of `phrases`.
#[track_caller]
pub fn assert_error(output: &Output, phrases: &[&str]) {
    let Output { status, stdout, stderr } = output;
    assert_eq!((*status, stdout.as_str()), (Status::Exited(1), ""), "{stderr:.2000}");
    assert!(stderr.len() < 2000, "{stderr:.2000}");
    assert_eq!(stderr.lines().filter(|line| line.starts_with("error")).count(), 1, "{stderr}");
    for phrase in phrases {
        assert!(stderr.contains(phrase), "no {phrase:?} in\n{stderr}");
    }
}
