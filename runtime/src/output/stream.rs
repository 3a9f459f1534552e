//! Writes edges while the program makes them. Each output has a thread that waits for parcels.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::thread::{self, Scope, ScopedJoinHandle};

use super::destination::Pending;
use super::{Output, commit};
use crate::fault::Flaw;
use crate::formats::{self, Format, Schema, Streaming, Writer};
use crate::graph::{Graph, Named, Parcel};
use crate::report::Report;
use crate::stop;
use crate::system::{process, threads};

/// How many parcels may wait for an output.
const WAITING: usize = 8;

/// `run` makes the edges, and drops what it is given to send them with. Files take their places
/// only if it returns. `empty` has the widths and the threads to write with. `blame` ends the process.
pub fn stream<T>(
    outputs: &[Output],
    empty: &Graph,
    schema: &(dyn Fn(&[Named]) -> Schema + Sync),
    blame: &(dyn Fn(Flaw) + Sync),
    run: impl FnOnce(Box<dyn FnMut(Parcel) + Send>) -> T,
) -> Result<T, Report> {
    thread::scope(|scope| {
        let (mut senders, mut writers) = (Vec::new(), Vec::new());
        for output in outputs {
            let (sender, parcels) = mpsc::sync_channel(WAITING);
            writers.push(spawn(scope, move || write(output, empty, schema, parcels)));
            senders.push((output.format, sender));
        }
        // A flaw shows in the middle of the run, so the next run needs another thread.
        let (flaws, found) = mpsc::channel();
        if outputs.iter().any(|output| is_weighted(output.format)) {
            spawn(scope, move || found.into_iter().for_each(blame));
        }
        let result = run(Box::new(move |parcel| send(&mut senders, &flaws, parcel.into())));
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

fn send(
    senders: &mut Vec<(&Format, SyncSender<Arc<Parcel>>)>,
    flaws: &Sender<Flaw>,
    parcel: Arc<Parcel>,
) {
    if let Some((format, _)) = senders.iter().find(|(format, _)| is_weighted(format))
        && let Err(flaw) = formats::require_weights(&parcel, format.name)
    {
        flaws.send(flaw).expect("a thread waits for it");
        loop {
            thread::park();
        }
    }
    senders.retain(|(_, sender)| sender.send(parcel.clone()).is_ok());
    // Only a pipe's reader goes away, and it has had all it wants.
    if senders.is_empty() {
        stop::begin();
        process::quit(0);
    }
}

fn write(
    output: &Output,
    graph: &Graph,
    schema: &dyn Fn(&[Named]) -> Schema,
    parcels: Receiver<Arc<Parcel>>,
) -> Pending {
    let (Streaming::Allowed(write) | Streaming::Weighted(write)) = output.format.stream else {
        unreachable!("the command line has been checked")
    };
    let mut parcels = parcels.into_iter().peekable();
    let schema = &schema(parcels.peek().map_or(&[], |first| &first.labels));
    let file = output.fill(graph.threads, |out| {
        write(&mut Writer { graph, parcels: Some(&mut parcels), schema, out })
    });
    file.unwrap_or_else(|report| stop::exit(&report, 1))
}
