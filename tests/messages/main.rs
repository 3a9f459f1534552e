//! Every error and warning, as its reader sees it.
//!
//! `THAC_REFRESH=1 cargo test --test messages` rewrites the snapshots in `cases/`.

mod colour;
mod json;
mod snapshot;
#[path = "../support/mod.rs"]
mod support;

macro_rules! snapshots {
    ($($topic:ident),*) => {
        $(#[test]
        fn $topic() {
            snapshot::check_file(stringify!($topic));
        })*

        #[test]
        fn every_file_of_cases_is_checked() {
            let mut checked = [$(concat!(stringify!($topic), ".txt")),*];
            checked.sort_unstable();
            assert_eq!(snapshot::file_names(), checked);
        }
    };
}

snapshots!(
    chains, characters, extensions, flaws, habits, idioms, imports, layout, names, options,
    recovery, runtime, slips, syntax, warnings
);
