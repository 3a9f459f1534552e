//! Writes edges while the program makes them. Each output has a thread that waits for batches.

use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, OnceLock};
use std::thread::{self, Scope, ScopedJoinHandle};

use super::destination::Pending;
use super::{Output, commit};
use crate::fault::Flaw;
use crate::formats::{self, Format, Schema, Streaming, Writer};
use crate::graph::{Batch, Graph, Named, Outlet};
use crate::report::Report;
use crate::stop;
use crate::system::reorder::{Place, Reorder};
use crate::system::{process, threads};

/// How many batches may wait for an output.
const WAITING: usize = 8;

/// The way to the thread of one output.
type Channel = (&'static Format, Arc<Reorder<Arc<Batch>>>, Place);

/// `run` makes the edges, and drops what it is given to send them with. Files take their places
/// only if it returns. `empty` has the widths and the threads to write with. `blame` ends the process.
pub fn stream<T>(
    outputs: &[Output],
    empty: &Graph,
    schema: &(dyn Fn(&[Named]) -> Schema + Sync),
    blame: &(dyn Fn(Flaw) + Sync),
    run: impl FnOnce(Outlet) -> T,
) -> Result<T, Report> {
    thread::scope(|scope| {
        let (mut channels, mut writers) = (Vec::new(), Vec::new());
        let labels = Arc::new(OnceLock::<Vec<Named>>::new());
        for output in outputs {
            let (batches, labels) = (Arc::new(Reorder::new(WAITING)), labels.clone());
            channels.push((output.format, batches.clone(), batches.open()));
            let schema = move || schema(labels.get().map_or(&[], |labels| labels));
            writers.push(spawn(scope, move || write(output, empty, schema, &batches)));
        }
        // A flaw shows in the middle of the run, so the next run needs another thread.
        let (flaws, found) = mpsc::channel();
        if outputs.iter().any(|output| is_weighted(output.format)) {
            spawn(scope, move || found.into_iter().for_each(blame));
        }
        let mut wanted = channels.clone();
        let result = run(Box::new(move |batch, named| {
            labels.get_or_init(|| named.into());
            send(&mut wanted, &flaws, batch.into());
        }));
        channels.iter().for_each(|(_, batches, place)| _ = batches.send(*place, None));
        let files = writers.into_iter().map(|it| it.join().expect("a panic ends the process"));
        commit(outputs, files.collect()).map(|()| result)
    })
}

/// The threads that have started would write an empty graph if a failure returned.
fn spawn<'a, T: Send + 'a>(
    scope: &'a Scope<'a, '_>,
    work: impl FnOnce() -> T + Send + 'a,
) -> ScopedJoinHandle<'a, T> {
    threads::builder().spawn_scoped(scope, threads::elsewhere(work)).unwrap_or_else(|error| {
        stop::exit(&Report::io("cannot start a thread for `--stream`", &error), 1)
    })
}

fn is_weighted(format: &Format) -> bool {
    matches!(format.stream, Streaming::Weighted(_))
}

fn send(channels: &mut Vec<Channel>, flaws: &Sender<Flaw>, batch: Arc<Batch>) {
    if let Some((format, ..)) = channels.iter().find(|(format, ..)| is_weighted(format))
        && let Err(flaw) = formats::require_weights(&batch, format.name)
    {
        flaws.send(flaw).expect("a thread waits for it");
        loop {
            thread::park();
        }
    }
    channels.retain(|(_, batches, place)| batches.send(*place, Some(batch.clone())));
    // Only a pipe's reader goes away, and it has had all it wants.
    if channels.is_empty() {
        stop::begin();
        process::quit(0);
    }
}

fn write(
    output: &Output,
    graph: &Graph,
    schema: impl FnOnce() -> Schema,
    incoming: &Reorder<Arc<Batch>>,
) -> Pending {
    let (Streaming::Allowed(write) | Streaming::Weighted(write)) = output.format.stream else {
        unreachable!("the command line has been checked")
    };
    let mut batches = std::iter::from_fn(|| incoming.receive()).peekable();
    // The labels are known once the first batch is there.
    batches.peek();
    let schema = &schema();
    let file = output.fill(graph.threads, |out| {
        write(&mut Writer { graph, batches: Some(&mut batches), schema, out })
    });
    incoming.abandon();
    file.unwrap_or_else(|report| stop::exit(&report, 1))
}
