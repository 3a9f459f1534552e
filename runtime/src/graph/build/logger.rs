//! Stores edges on a thread of its own, while serial code makes the next ones.

use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use super::sink::Sink;
use crate::graph::edge::{Batch, Edge, Properties};
use crate::layout::thresholds;
use crate::system::reorder::{Place, Reorder};
use crate::system::threads::{self, lock};

const WAITING: usize = 1;

pub struct Logger {
    next: Batch,
    batches: Arc<Reorder<Batch>>,
    place: Place,
    thread: JoinHandle<()>,
}

impl Logger {
    pub fn start(sink: Arc<Mutex<Sink>>) -> Option<Self> {
        let batches = Arc::new(Reorder::<Batch>::new(WAITING));
        let (place, incoming) = (batches.open(), batches.clone());
        let store = move || {
            while let Some(batch) = incoming.receive() {
                lock(&sink).add(&batch.edges, &batch.properties);
            }
        };
        let thread = threads::builder().spawn(threads::elsewhere(store)).ok()?;
        Some(Self { next: Batch::default(), batches, place, thread })
    }

    /// A copy is quicker than generated code storing edge by edge to lines that the other core has.
    pub fn add(&mut self, edges: &[Edge], properties: &Properties) {
        let most = thresholds().logger_batch;
        if self.next.edges.len() + self.next.properties.count() + edges.len() > most {
            let empty = Batch { edges: Vec::with_capacity(most), ..Batch::default() };
            self.batches.send(self.place, Some(std::mem::replace(&mut self.next, empty)));
        }
        self.next.extend(edges, properties);
    }

    /// Waits until the sink has all edges.
    pub fn finish(self) {
        self.batches.send(self.place, Some(self.next));
        self.batches.send(self.place, None);
        self.thread.join().expect("a panic ends the process");
    }
}
