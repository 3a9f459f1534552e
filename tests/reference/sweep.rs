//! Tries seeded programs on all cores, until one fails.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant};
use std::{env, thread};

use thac_oracle::programs::{Family, Sample};

const TIME_FOR_SHRINKING: Duration = Duration::from_secs(120);

/// A seed also chooses the family. Plain programs are the quickest, and find the most.
fn sample(seed: u64) -> Option<Sample> {
    let family = match seed % 25 {
        _ if env::var_os("THAC_ONLY_PLAIN").is_some() => Family::Plain,
        0 => Family::Tangled,
        1 | 2 => Family::Mutant,
        _ => Family::Plain,
    };
    Sample::seeded(family, seed)
}

/// Panics unless `check` finds nothing wrong with any program, and gives how many there were.
/// `check` is given the seed too.
pub fn sweep(usual_count: u64, check: impl Fn(&Sample, u64) -> Option<String> + Sync) -> u64 {
    let count = setting("THAC_PROGRAMS").unwrap_or(usual_count);
    assert!(count > 0, "THAC_PROGRAMS must be positive");
    let seeds = Mutex::new(setting("THAC_SEED").unwrap_or(0)..);
    let (claimed, failure) = (AtomicU64::new(0), OnceLock::new());
    let work = || {
        while failure.get().is_none() && claimed.fetch_add(1, Relaxed) < count {
            // A few programs run out of fuel, and others take their place.
            let seeds = std::iter::from_fn(|| seeds.lock().unwrap().next());
            let mut samples = seeds.filter_map(|seed| Some((sample(seed)?, seed)));
            let (sample, seed) = samples.next().expect("seeds do not run out");
            if check(&sample, seed).is_some() {
                failure.get_or_init(|| (sample, seed));
            }
        }
    };
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| thac_oracle::with_stack(work));
        }
    });

    let Some((sample, seed)) = failure.into_inner() else { return count };
    let deadline = Instant::now() + TIME_FOR_SHRINKING;
    let small = sample.shrunk(|it| Instant::now() < deadline && check(it, seed).is_some());
    let (arguments, why) = (small.arguments.join(" "), check(&small, seed).unwrap_or_default());
    panic!(
        "THAC_SEED={seed} THAC_PROGRAMS=1 fails. With `{arguments}` and `{}`:\n\n{}\n{why}",
        small.setting.flags().join(" "),
        small.source
    );
}

fn setting(name: &str) -> Option<u64> {
    let text = env::var(name).ok()?;
    Some(text.parse().unwrap_or_else(|_| panic!("{name}={text} is not a number")))
}
