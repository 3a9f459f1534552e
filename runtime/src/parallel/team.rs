//! Hands blocks of iterations to threads, and adds what they make to the graph in the blocks' order.
//!
//! A thread that fails waits until all earlier blocks are in the graph, so the first fault is the one shown.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use crate::graph::{Builder, Fragment};
use crate::layout::thresholds;
use crate::stop;
use crate::system::reorder::{Place, Reorder};
use crate::system::threads::lock;

pub struct Team {
    unclaimed: Mutex<Range<u64>>,
    threads: usize,
    fragments: Reorder<Fragment>,
    pub graph: Mutex<Builder>,
}

/// One thread's part in a team.
pub struct Member {
    team: Arc<Team>,
    /// That of its block.
    place: Mutex<Place>,
}

impl Team {
    pub fn new(iterations: Range<u64>, threads: usize, graph: Builder) -> Self {
        let fragments = Reorder::new(thresholds().waiting_batches * threads);
        Self { unclaimed: Mutex::new(iterations), threads, fragments, graph: Mutex::new(graph) }
    }
}

impl Member {
    pub fn new(team: Arc<Team>) -> Arc<Self> {
        Arc::new(Self { team, place: Mutex::default() })
    }

    /// Gives the next iterations: so many, or fewer toward the end.
    pub fn claim(&self, size: u64) -> Option<Range<u64>> {
        let team = self.team.clone();
        let mut unclaimed = lock(&self.team.unclaimed);
        let size = size.min((unclaimed.end - unclaimed.start).div_ceil(2 * team.threads as u64));
        if size == 0 {
            return None;
        }
        let place = team.fragments.open();
        (*lock(&self.place), unclaimed.start) = (place, unclaimed.start + size);
        stop::before_report(Some(Box::new(move || team.fragments.wait_for(place))));
        Some(unclaimed.start - size..unclaimed.start)
    }

    /// Passes on more of its block. `None` ends that.
    pub fn deliver(&self, fragment: Option<Fragment>) {
        // A fault in here is no iteration's, and must not wait for what only this thread can commit.
        let (wait, stays_open) = (stop::before_report(None), fragment.is_some());
        let commit = |fragment| lock(&self.team.graph).add_fragment(fragment);
        self.team.fragments.deliver(*lock(&self.place), fragment, stays_open, commit);
        stop::before_report(wait.filter(|_| stays_open));
    }
}
