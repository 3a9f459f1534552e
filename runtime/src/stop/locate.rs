//! Finds the place in the source from the return addresses on the stack.

use std::sync::OnceLock;

use crate::layout::{Line, Program, Site, SourceMap};
use crate::report::{self, Excerpt, Report};
use crate::system::stack;

/// A long chain of `with` statements is shown by this many from each end.
const CHAIN_ENDS: usize = 5;

/// The program of this process, and its map once a place has been asked for.
struct Running {
    program: &'static Program,
    map: OnceLock<Map>,
}

static RUNNING: OnceLock<Running> = OnceLock::new();

pub fn set_program(program: &'static Program) {
    RUNNING.get_or_init(|| Running { program, map: OnceLock::new() });
}

struct Map {
    source: SourceMap<'static>,
    /// The address of each function, with its position in `source.code`, in order of address.
    functions: Vec<(usize, usize)>,
}

fn map() -> &'static Map {
    let running = RUNNING.get().expect("`start` sets it first");
    if let Some(map) = running.map.get() {
        return map;
    }
    // Decoding can run out of memory and come back here, so it is done outside the lock.
    let (source, addresses) = running.program.source_map();
    let mut functions: Vec<_> = addresses.iter().copied().zip(0..).collect();
    functions.sort_unstable();
    running.map.get_or_init(|| Map { source, functions })
}

#[derive(Clone, Copy)]
pub struct Place(&'static Site);

impl Place {
    /// The call that returns to `address`, if it is in generated code.
    fn of_call(address: usize) -> Option<Self> {
        let Map { source, functions } = map();
        let &(start, function) =
            functions[..functions.partition_point(|&(start, _)| start < address)].last()?;
        let calls = &source.code[function].calls;
        let call =
            calls.binary_search_by_key(&(address - start), |&(offset, _)| offset as usize).ok()?;
        Some(Self(&source.sites[calls[call].1 as usize]))
    }

    fn caller(&self) -> Option<Self> {
        self.0.caller.map(|site| Self(&map().source.sites[site as usize]))
    }

    fn line(self) -> (&'static str, &'static Line<'static>) {
        let line = &map().source.lines[self.0.line as usize];
        (map().source.files[line.file as usize], line)
    }

    fn range(self) -> std::ops::Range<usize> {
        self.0.start as usize..(self.0.start + self.0.len) as usize
    }

    pub fn text(self) -> &'static str {
        &self.line().1.text[self.range()]
    }

    pub fn position(self) -> String {
        let (path, line) = self.line();
        format!("{path}:{}:{}", line.number, report::column(line.text, self.range().start))
    }

    fn same_text(self, other: Self) -> bool {
        (self.0.line, self.0.start) == (other.0.line, other.0.start)
    }
}

/// Visits the current place and then each `with` around it, inlined or not, while `visit` asks
/// for more.
fn each_place(mut visit: impl FnMut(Place) -> bool) {
    stack::return_addresses(|address| {
        std::iter::successors(Place::of_call(address), Place::caller).all(&mut visit)
    });
}

/// The place of the runtime call that is under way.
pub fn here() -> Place {
    let mut first = None;
    each_place(|place| first.replace(place).is_some());
    first.expect("generated code called the runtime")
}

/// The `with` statements that are under way, innermost first, each with its count of repeats.
#[derive(Default)]
struct Chain {
    runs: Vec<(Place, usize)>,
    /// How many were dropped from the middle.
    skipped: usize,
}

impl Chain {
    fn push(&mut self, place: Place) {
        match self.runs.last_mut() {
            Some((last, repeats)) if last.same_text(place) => *repeats += 1,
            _ => self.runs.push((place, 1)),
        }
        if self.runs.len() > 2 * CHAIN_ENDS {
            self.skipped += self.runs.remove(CHAIN_ENDS).1;
        }
    }
}

/// Adds the current place and its chain to a report, if the program is running.
pub fn placed(mut report: Report, label: &str) -> Report {
    let (mut chain, earlier) = (Chain::default(), report.excerpts.len());
    each_place(|place| {
        if report.excerpts.len() == earlier {
            let (path, line) = place.line();
            report.excerpts.push(Excerpt::new(path, line.number, line.text, place.range(), label));
        } else {
            chain.push(place);
        }
        true
    });
    for (index, (place, repeats)) in chain.runs.into_iter().enumerate() {
        if index == CHAIN_ENDS && chain.skipped > 0 {
            report = report.note("from", format!("... {} more ...", chain.skipped));
        }
        let times = if repeats > 1 { format!(" ({repeats} times)") } else { String::new() };
        let with = report::abridged(place.text(), 80);
        // Only the first line of a header is kept.
        let rest = if with.ends_with(')') { "" } else { " ..." };
        report = report.note("from", format!("{}: {with}{rest}{times}", place.position()));
    }
    report
}
