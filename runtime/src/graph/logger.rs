//! Logs edges on a thread of its own, while serial code makes the next ones.

use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread::JoinHandle;

use super::batch::{Batch, Piece};
use super::edges::Edges;
use crate::system::threads;

/// Waking a thread costs as much as logging thousands of edges.
pub const BATCH_EDGES: usize = 1 << 15;
const WAITING: usize = 4;

/// Edges, and how many nodes there were when the last was made.
type Work = (Piece, u64);

pub struct Logger {
    work: SyncSender<Work>,
    /// Vectors that have been logged, to be filled again.
    spare: Receiver<Vec<u64>>,
    thread: JoinHandle<Edges>,
}

impl Logger {
    /// `edges` is called only if the thread has started.
    pub fn start(edges: impl FnOnce() -> Edges) -> Option<Self> {
        let (work, incoming) = mpsc::sync_channel::<Work>(WAITING);
        let ((done, spare), (hand_over, handed)) = (mpsc::channel(), mpsc::channel());
        let log = move || {
            let mut edges: Edges = handed.recv().expect("they are sent next");
            for (piece, nodes) in incoming {
                edges.cover(nodes);
                edges.add_piece(&piece);
                _ = done.send(piece.edges);
            }
            edges
        };
        let thread = threads::builder().spawn(threads::elsewhere(log)).ok()?;
        hand_over.send(edges()).expect("the thread waits for them");
        Some(Self { work, spare, thread })
    }

    /// Empties the batch.
    pub fn log(&mut self, batch: &mut Batch, nodes: u64) {
        let piece = batch.exchange(self.spare.try_recv().unwrap_or_default());
        self.work.send((piece, nodes)).expect("a panic ends the process");
    }

    pub fn finish(self) -> Edges {
        drop(self.work);
        self.thread.join().expect("a panic ends the process")
    }
}
