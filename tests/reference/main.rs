//! Checks native code against a reference interpreter, on seeded random programs.
//!
//! `THAC_PROGRAMS` sets how many programs to try, and `THAC_SEED` the seed of the first. To repeat
//! a failure, run `THAC_SEED=N THAC_PROGRAMS=1 cargo test --test reference native`.

#[path = "../conformance/case.rs"]
mod case;
mod interpreter;
mod listing;
mod padding;
mod random;
#[path = "../support/mod.rs"]
mod support;

use std::sync::Mutex;
use std::time::{Duration, Instant};
use std::{env, iter, thread};

use random::{FILE, Hazard, Sample};
use support::Scratch;
use support::outcome::{Ending, Outcome};

const DEFAULT_PROGRAMS: usize = 300;
const THREADS: usize = 2;
const TIME_FOR_SHRINKING: Duration = Duration::from_secs(120);

#[test]
fn native_code_agrees_with_the_interpreter() {
    let programs = setting("THAC_PROGRAMS").unwrap_or(DEFAULT_PROGRAMS);
    assert!(programs > 0, "THAC_PROGRAMS must be positive");
    let queue = Mutex::new(samples(setting("THAC_SEED").unwrap_or(0)).take(programs));
    let failure = Mutex::new(None);

    let next = || match *failure.lock().unwrap() {
        None => queue.lock().unwrap().next(),
        Some(_) => None,
    };
    thread::scope(|scope| {
        for _ in 0..THREADS {
            scope.spawn(|| {
                if let Some(found) = iter::from_fn(next).find_map(check) {
                    failure.lock().unwrap().get_or_insert(found);
                }
            });
        }
    });
    if let Some(failure) = failure.into_inner().unwrap() {
        panic!("{}", failure.report());
    }
}

#[test]
fn the_interpreter_passes_the_conformance_cases() {
    const FUEL: usize = 20_000_000;
    let mut cases = case::all();
    // The interpreter knows nothing of `import`.
    cases.retain(|case| case.files.is_empty() && !case.name.starts_with("import::"));
    assert!(!cases.is_empty());

    let failures: Vec<_> = cases
        .iter()
        .filter_map(|case| {
            let outcome =
                interpreter::interpret(case::MAIN_FILE, &case.source, &case.arguments, FUEL);
            let difference = match outcome {
                Ok(outcome) => case.expected.difference(&outcome)?,
                Err(_) => "ran out of fuel".to_owned(),
            };
            Some(format!("{}: {difference}", case.name))
        })
        .collect();
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
}

/// Guards against a generator that has decayed into programs which prove little.
#[test]
fn random_programs_are_varied() {
    let samples: Vec<_> = samples(0).take(DEFAULT_PROGRAMS).collect();
    let seeds_used = samples[DEFAULT_PROGRAMS - 1].seed as usize + 1;
    let replaced = seeds_used - DEFAULT_PROGRAMS;
    assert!(replaced * 20 <= seeds_used, "{replaced} of {seeds_used} programs ran out of fuel");

    let faults: Vec<_> = samples
        .iter()
        .filter_map(|sample| match &sample.expected.ending {
            Ending::Graph(_) => None,
            Ending::RunError(_, message) => Some(message),
            other => panic!("seed {} ends with {other}", sample.seed),
        })
        .collect();
    let percent = 100 * faults.len() / DEFAULT_PROGRAMS;
    assert!((20..=40).contains(&percent), "{percent}% of the programs fail");
    for hazard in Hazard::ALL {
        let is_met = faults.iter().any(|message| hazard.explains(message));
        assert!(is_met, "no program fails with {hazard:?}");
    }
}

/// The programs from `first_seed` on, without the few that run out of fuel.
fn samples(first_seed: u64) -> impl Iterator<Item = Sample> {
    const MOST_IN_A_ROW: u64 = 10;
    let mut seed = first_seed;
    iter::repeat_with(move || {
        let sample = (seed..seed + MOST_IN_A_ROW).find_map(Sample::new);
        let sample = sample.unwrap_or_else(|| panic!("from seed {seed} on, all run out of fuel"));
        seed = sample.seed + 1;
        sample
    })
}

fn setting<T: std::str::FromStr>(name: &str) -> Option<T> {
    let text = env::var(name).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{name}={text} is not a number")))
}

/// A program on which native code and the interpreter disagree.
struct Failure {
    sample: Sample,
    build: Build,
    difference: String,
}

#[derive(Clone, Copy)]
struct Build {
    flags: &'static [&'static str],
    padded: bool,
    /// It is tried on one seed in this many.
    rarity: u64,
}

const BUILDS: [Build; 5] = [
    Build { flags: &["--check-heap", "-O0"], padded: false, rarity: 1 },
    Build { flags: &["--check-heap"], padded: false, rarity: 1 },
    // The audit changes how memory is managed, so some programs also run as users build them.
    Build { flags: &[], padded: false, rarity: 4 },
    Build { flags: &["--check-heap"], padded: true, rarity: 23 },
    Build { flags: &["--check-heap", "-O0"], padded: true, rarity: 101 },
];

fn check(sample: Sample) -> Option<Failure> {
    let mut builds = BUILDS.into_iter().filter(|build| sample.seed.is_multiple_of(build.rarity));
    let (build, difference) = builds.find_map(|build| {
        let actual = run_natively(&sample.source, &sample.arguments, build);
        Some((build, sample.expected.difference(&actual)?))
    })?;
    Some(Failure { sample, build, difference })
}

fn run_natively(source: &str, arguments: &[String], build: Build) -> Outcome {
    let scratch = Scratch::new();
    scratch.write(FILE, if build.padded { padding::padded(source) } else { source.to_owned() });
    let built = scratch.build(FILE, "p", build.flags);
    if !built.succeeded() {
        return Outcome::of_failed_build(&built);
    }
    let arguments: Vec<_> = arguments.iter().map(String::as_str).collect();
    Outcome::of_run(&scratch.execute("p", &arguments))
}

impl Failure {
    /// Shrinks the program, and says how to see the disagreement.
    fn report(self) -> String {
        let Self { sample: Sample { seed, source, arguments, .. }, build, mut difference } = self;
        let disagreement = |source: &str| {
            let expected = random::predict(source, &arguments).ok()?;
            let runs = matches!(expected.ending, Ending::Graph(_) | Ending::RunError(..));
            runs.then(|| expected.difference(&run_natively(source, &arguments, build)))?
        };
        let deadline = Instant::now() + TIME_FOR_SHRINKING;
        let shrunk = listing::shrink(&source, |candidate| {
            let found = if Instant::now() < deadline { disagreement(candidate) } else { None };
            found.map(|found| difference = found).is_some()
        });
        let (flags, arguments) = (build.flags.join(" "), arguments.join(" "));
        let padded = if build.padded { ", once padded" } else { "" };
        format!(
            "native code disagrees with the interpreter on THAC_SEED={seed}{padded}\n\
             thac build {FILE} -o p {flags} && ./p {arguments}\n\n{shrunk}\n{difference}\n"
        )
    }
}
