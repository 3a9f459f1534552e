//! The life of an executable: read the command line, run the program, write the graph.

use std::ffi::OsString;
use std::mem::ManuallyDrop;
use std::path::Path;
use std::time::Instant;

use crate::cli::{self, Options, Request};
use crate::job::Job;
use crate::layout::{Manifest, Program};
use crate::report::{Report, Size};
use crate::system::budget::BUDGET;
use crate::system::{limits, process, progress, signals, stderr};
use crate::{formats, output, stop};

/// Returns only if all went well.
pub fn main(program: &'static Program, words: Vec<OsString>) {
    signals::report_write_errors();
    signals::end_on_signals();
    // The kernel names a process after its file, and under `thac run` that is a descriptor's number.
    if let Some(name) = words.first().and_then(|path| Path::new(path).file_name()) {
        process::set_name(if name == "-" { "thac".as_ref() } else { name });
    }
    stop::prepare(program);
    if let Err((report, status)) = start(program, words) {
        stop::exit(&report, status);
    }
}

fn start(program: &'static Program, words: Vec<OsString>) -> Result<(), (Report, i32)> {
    let manifest = program.manifest();
    manifest.thresholds.install();
    let request = cli::parse(words, &manifest).map_err(|report| (report, 2))?;
    match request {
        Request::Print(text) => output::print(&text),
        Request::Run(options) => generate(program, &manifest, &options),
    }
    .map_err(|report| (report, 1))
}

fn generate(program: &Program, manifest: &Manifest, options: &Options) -> Result<(), Report> {
    let began = Instant::now();
    BUDGET.set_limit(options.max_memory);
    let job = Job { program, manifest, options };
    if let Some(wanted) = options.origin {
        return job.origin(wanted);
    }
    output::probe(&options.outputs)?;
    options.warnings.iter().for_each(formats::warn);
    progress::start();
    let (nodes, edges) = if options.stream {
        job.stream()?
    } else {
        // The process is about to end, which is quicker than freeing chunk after chunk.
        let graph = ManuallyDrop::new(job.whole()?);
        (graph.node_count(), graph.edge_count())
    };
    progress::stop();
    if options.stats {
        let time = began.elapsed();
        stderr::say(&format!(
            "nodes: {nodes}\nedges: {edges}\ntime: {}.{:03} s\npeak memory: {}\n",
            time.as_secs(),
            time.subsec_millis(),
            Size(limits::peak()),
        ));
    }
    Ok(())
}
