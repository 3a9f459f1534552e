//! Executables do what the reference interpreter does.

use std::env;
use std::path::PathBuf;

use thac_oracle::programs::{FILE, Sample};

use crate::padding::padded;
use crate::support::{self, Scratch, thac_path};
use crate::sweep::sweep;

struct Build {
    flags: &'static [&'static str],
    change: Change,
    /// What `--threads` is, in one run after another.
    threads: &'static [&'static str],
    /// It is tried on one seed in this many.
    rarity: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Change {
    Nothing,
    /// The compiler is varied by the program's setting.
    Setting,
    /// The program is made long enough for the usual thresholds.
    Padding,
}

#[rustfmt::skip]
const BUILDS: [Build; 6] = [
    Build { flags: &["--check-heap"], change: Change::Setting, threads: &["1", "2", "7"], rarity: 1 },
    Build { flags: &["--check-heap", "-O0"], change: Change::Setting, threads: &["2"], rarity: 5 },
    // The audit changes how memory is managed, so some programs also run without it.
    Build { flags: &[], change: Change::Setting, threads: &["3"], rarity: 4 },
    Build { flags: &[], change: Change::Nothing, threads: &["1"], rarity: 7 },
    Build { flags: &["--check-heap"], change: Change::Padding, threads: &["1"], rarity: 199 },
    Build { flags: &["--check-heap", "-O0"], change: Change::Padding, threads: &["1"], rarity: 499 },
];

#[test]
fn native_code_agrees_with_the_reference() {
    let check = |sample: &Sample, seed: u64| {
        BUILDS.iter().filter(|build| seed.is_multiple_of(build.rarity)).find_map(|build| {
            let difference = difference(sample, build)?;
            Some(format!("with {:?} and {:?}: {difference}", build.flags, build.change))
        })
    };
    sweep(1000, check);
}

fn difference(sample: &Sample, build: &Build) -> Option<String> {
    let (Sample { source, arguments, expected, setting }, scratch) = (sample, Scratch::new());
    scratch
        .write(FILE, if build.change == Change::Padding { padded(source) } else { source.clone() });
    let varied = if build.change == Change::Setting { setting.flags() } else { Vec::new() };
    let thac = env::var_os("THAC").map_or(thac_path().into(), PathBuf::from);
    let built = support::run(
        scratch.command(thac).args(["build", FILE, "-o", "p"]).args(build.flags).args(varied),
    );
    if !built.succeeded() {
        return expected.difference(&built.failed_build_outcome());
    }
    build.threads.iter().find_map(|threads| {
        let mut command = scratch.command(scratch.path("p"));
        let output = support::run(command.args(arguments).args(["--threads", threads]));
        Some(format!("on {threads} threads: {}", expected.difference(&output.run_outcome())?))
    })
}
