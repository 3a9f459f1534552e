//! Writes edges while the program makes them. Each output has a thread that waits for parcels.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;

use super::destination::Pending;
use super::{Output, commit};
use crate::formats::{self, Format, Schema, Streaming, Writer};
use crate::graph::{Graph, Named, Parcel};
use crate::report::Report;
use crate::stop;
use crate::system::{process, threads};

/// How many parcels may wait for an output.
const WAITING: usize = 8;

/// `run` makes the edges, and drops what it is given to send them with. Files take their places
/// only if it succeeds. `empty` has the widths and the threads to write with.
pub fn stream<T>(
    outputs: &[Output],
    empty: &Graph,
    schema: &(dyn Fn(&[Named]) -> Schema + Sync),
    run: impl FnOnce(Box<dyn FnMut(Parcel) + Send>) -> Result<T, Report>,
) -> Result<T, Report> {
    thread::scope(|scope| {
        let (mut senders, mut writers) = (Vec::new(), Vec::new());
        for output in outputs {
            let (sender, parcels) = mpsc::sync_channel(WAITING);
            let write = move || write(output, empty, schema, parcels);
            // The threads that have started would write an empty graph if this returned.
            writers.push(
                threads::builder().spawn_scoped(scope, threads::elsewhere(write)).unwrap_or_else(
                    |error| {
                        stop::exit(&Report::io("cannot start a thread for `--stream`", &error), 1)
                    },
                ),
            );
            senders.push((output.format, sender));
        }
        let result = run(Box::new(move |parcel| send(&mut senders, parcel.into())))?;
        let files = writers.into_iter().map(|it| it.join().expect("a panic ends the process"));
        commit(outputs, files.collect()).map(|()| result)
    })
}

fn send(senders: &mut Vec<(&Format, SyncSender<Arc<Parcel>>)>, parcel: Arc<Parcel>) {
    for (format, _) in senders.iter().filter(|it| matches!(it.0.stream, Streaming::Weighted(_))) {
        formats::require_weights(&parcel, format.name).unwrap_or_else(|it| stop::exit(&it, 1));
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
