//! Leads from a flaw in the graph back to the statement that made it.
//!
//! A run is deterministic, so nothing is recorded in an ordinary one. The program runs again, on one
//! thread, with a builder that watches for the node or the edge.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex};

use crate::graph::{Builder, Direction, Event, Stream, Witness};
use crate::report::Report;
use crate::stop;
use crate::system::threads::lock;

/// An error in the graph, which has no place in the source yet.
pub struct Flaw(pub Report, pub Culprit);

pub enum Culprit {
    Node(u32),
    /// The first with these ends and properties.
    Edge(Witness),
    /// One with these ends and properties that is left over when such edges are paired off.
    Unmatched(Witness),
    /// Whichever of these edges is made last.
    Cycle(Vec<Event>),
    /// The first with these ends that `--simple` would drop.
    Dropped(u32, u32),
    /// The edge that takes a node's degree beyond this.
    Excess(Direction, u32, usize),
}

enum Verdict {
    Innocent,
    /// It is to blame unless a later one is.
    Suspect,
    Guilty,
}

/// Gives a verdict on each event in turn, with its properties if it is an edge.
type Judge = Box<dyn FnMut(Event, &[i64]) -> Verdict + Send>;

impl Culprit {
    fn judge(self, simplified: bool) -> Judge {
        match self {
            Self::Node(node) => last_of([Event::Node(node)]),
            Self::Edge(edge) => first(move |event, properties| {
                event == Event::Edge(edge.from, edge.to) && properties == edge.properties
            }),
            Self::Unmatched(edge) => left_over(edge),
            Self::Cycle(edges) => last_of(edges),
            Self::Dropped(from, to) => {
                last_of(vec![Event::Edge(from, to); if from == to { 1 } else { 2 }])
            }
            Self::Excess(direction, node, most) => {
                let (mut count, mut seen) = (0, BTreeSet::from([node]));
                first(move |event, _| {
                    let Event::Edge(from, to) = event else { return false };
                    let (own, other) = direction.orient(from, to);
                    count += usize::from(own == node && (!simplified || seen.insert(other)));
                    count > most
                })
            }
        }
    }

    fn role(&self) -> &'static str {
        match self {
            Self::Cycle(_) => ", which closes the cycle,",
            Self::Dropped(from, to) if from != to => ", for the second time,",
            Self::Excess(..) => ", which is one too many,",
            _ => "",
        }
    }
}

fn first(mut is_guilty: impl FnMut(Event, &[i64]) -> bool + Send + 'static) -> Judge {
    Box::new(move |event, properties| match is_guilty(event, properties) {
        true => Verdict::Guilty,
        false => Verdict::Innocent,
    })
}

fn last_of(events: impl IntoIterator<Item = Event>) -> Judge {
    let mut missing = BTreeMap::<Event, usize>::new();
    events.into_iter().for_each(|event| *missing.entry(event).or_default() += 1);
    first(move |event, _| {
        match missing.get_mut(&event) {
            Some(1) => _ = missing.remove(&event),
            Some(times) => *times -= 1,
            None => {}
        }
        missing.is_empty()
    })
}

/// Edges and their opposites pair off like brackets, and those of a link with each other.
fn left_over(Witness { from, to, properties: wanted }: Witness) -> Judge {
    let mut open = 0_i64;
    Box::new(move |event, properties| {
        let step =
            i64::from(event == Event::Edge(from, to)) - i64::from(event == Event::Edge(to, from));
        if step == 0 || properties != wanted || stop::here().text().starts_with("<->") {
            return Verdict::Innocent;
        }
        open += step;
        if (open, step) == (1, 1) { Verdict::Suspect } else { Verdict::Innocent }
    })
}

impl Flaw {
    /// Ends the process with the error and its place. `run` runs the program again, and of its loops
    /// only the share of `stream`.
    pub fn raise(self, simplified: bool, stream: Option<Stream>, run: impl FnOnce(Builder)) -> ! {
        let Self(report, culprit) = self;
        stop::begin();
        let node = if let Culprit::Node(node) = culprit { Some(node.into()) } else { None };
        let (role, mut judge) = (culprit.role(), culprit.judge(simplified));
        let latest = Arc::new(Mutex::new(report.clone()));
        let shared = latest.clone();
        run(Builder::watching(node, stream, move |event, properties| {
            let placed = || made_here(report.clone(), format!("{event}{role} is made here"));
            match judge(event, properties) {
                Verdict::Innocent => {}
                Verdict::Suspect => *lock(&shared) = placed(),
                Verdict::Guilty => stop::exit(&placed(), 1),
            }
        }));
        stop::exit(&lock(&latest), 1)
    }
}

/// A report that points at a statement already gets a second excerpt.
fn made_here(report: Report, words: String) -> Report {
    match report.excerpts.is_empty() {
        true => stop::placed(report.note("note", words), ""),
        false => stop::placed(report, &words),
    }
}
