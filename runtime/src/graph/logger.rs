//! Logs edges on a thread of its own, while serial code makes the next ones.

use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::JoinHandle;

use super::batch::{Batch, Piece};
use super::edges::Edges;
use crate::layout::thresholds;
use crate::system::threads;

const WAITING: usize = 2;

/// Edges, and how many nodes there were when the last was made.
type Work = (Vec<Piece>, u64);

pub struct Logger {
    /// The work that is being gathered.
    next: Work,
    /// Vectors that have been logged, to be filled again.
    empty: Vec<Piece>,
    work: SyncSender<Work>,
    spare: Receiver<Vec<Piece>>,
    thread: JoinHandle<Edges>,
}

impl Logger {
    /// `edges` is called only if the thread has started.
    pub fn start(edges: impl FnOnce() -> Edges) -> Option<Self> {
        let (work, incoming) = mpsc::sync_channel::<Work>(WAITING);
        let ((done, spare), (hand_over, handed)) = (mpsc::channel(), mpsc::channel());
        let log = move || {
            let mut edges: Edges = handed.recv().expect("they are sent next");
            for (pieces, nodes) in incoming {
                edges.cover(nodes);
                pieces.iter().for_each(|piece| edges.add_piece(piece));
                _ = done.send(pieces);
            }
            edges
        };
        let thread = threads::builder().spawn(threads::elsewhere(log)).ok()?;
        hand_over.send(edges()).expect("the thread waits for them");
        Some(Self { next: Work::default(), empty: Vec::new(), work, spare, thread })
    }

    /// Empties the batch. A copy is quicker than storing edge by edge to lines that the other core has.
    pub fn log(&mut self, batch: &mut Batch, nodes: u64) {
        if self.empty.is_empty() {
            self.empty = self.spare.try_recv().unwrap_or_default();
        }
        let (mut piece, (edges, tape)) = (self.empty.pop().unwrap_or_default(), batch.take());
        edges.clone_into(&mut piece.edges);
        piece.tape = tape;
        self.next.0.push(piece);
        self.next.1 = nodes;
        if self.next.0.len() * thresholds().staged_edges >= thresholds().logger_batch {
            self.send();
        }
    }

    fn send(&mut self) {
        self.work.send(std::mem::take(&mut self.next)).expect("a panic ends the process");
    }

    pub fn finish(mut self) -> Edges {
        self.send();
        drop(self.work);
        self.thread.join().expect("a panic ends the process")
    }
}
