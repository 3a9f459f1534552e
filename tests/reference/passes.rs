//! After every pass, the IR does what the reference interpreter does.

use std::collections::BTreeMap;
use std::sync::Mutex;

use thac::internals::passes::probe;
use thac_oracle::passes::Subject;
use thac_oracle::programs::Sample;
use thac_oracle::reference::interpret;
use thac_oracle::setting::Setting;

use crate::case;
use crate::support::outcome::Ending;
use crate::support::probes;
use crate::sweep::sweep;

/// A rewrite that random programs hardly set off is hardly tested by them.
#[test]
fn every_pass_keeps_the_meaning_and_every_rewrite_fires() {
    const RAREST: u64 = 400;
    // In how many programs each has fired.
    let rewrites = probes::named_in_calls_of("fired");
    let programs =
        Mutex::new(rewrites.into_iter().map(|name| (name, 0)).collect::<BTreeMap<_, _>>());
    let check = |sample: &Sample, _seed: u64| {
        let blame = sample.check_passes().err();
        let mut programs = programs.lock().unwrap();
        for (rewrite, _) in probe::take_counts() {
            *programs.get_mut(rewrite).expect("a rewrite is named by a literal") += 1;
        }
        blame.map(|blame| blame.to_string())
    };
    let total = sweep(5000, check);

    let mut programs = programs.into_inner().unwrap();
    programs.iter().for_each(|(rewrite, count)| println!("{count:8} {rewrite}"));
    programs.retain(|_, &mut count| count < total / RAREST);
    assert!(programs.is_empty(), "these fire in too few of {total} programs: {programs:?}");
}

#[test]
fn every_pass_keeps_the_meaning_of_the_conformance_cases() {
    const FUEL: usize = 200_000;
    let mut cases = case::single_files();
    cases.retain(|case| {
        let Ok(outcome) = interpret(case::MAIN_FILE, &case.source, &case.arguments, FUEL) else {
            return false;
        };
        matches!(outcome.ending, Ending::Graph(_) | Ending::RunError(..))
    });
    assert!(cases.len() > 200, "only {} cases are short and valid", cases.len());
    for (seed, case::Case { name, source, arguments, expected, .. }) in (0..).zip(&cases) {
        for setting in &[Setting::default(), Setting::draw(seed)] {
            let file = case::MAIN_FILE;
            let subject = Subject { file, source, arguments, expected, setting, fuel: FUEL };
            subject.check().unwrap_or_else(|blame| panic!("{name}, with {setting:?}: {blame}"));
        }
    }
}
