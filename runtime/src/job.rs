//! What a command line asks for, as one or more runs of the program.

use crate::cli::Options;
use crate::context::{self, Setting};
use crate::fault::{Culprit, Flaw};
use crate::formats::{self, Links, Schema};
use crate::graph::{Builder, Event, Graph, Labels, Named, Shard, Stream, Witness};
use crate::layout::{Manifest, Program};
use crate::report::Report;
use crate::system::threads;
use crate::{checks, fault, output};

/// More would take memory, and write no faster than edges can be put in order.
const STREAM_THREADS: usize = 8;

pub struct Job<'a> {
    pub program: &'a Program,
    pub manifest: &'a Manifest<'a>,
    pub options: &'a Options,
}

impl<'a> Job<'a> {
    fn setting(&self) -> Setting<'a> {
        let Options { arguments, threads, .. } = self.options;
        Setting {
            manifest: self.manifest,
            arguments,
            tracing: true,
            threads: *threads,
            is_stream: false,
        }
    }

    fn run(&self, setting: Setting<'a>, builder: Builder) -> (Builder, Labels<'a>) {
        context::run(self.program, setting, builder)
    }

    /// Traces print once.
    fn rerun(&self, builder: Builder) -> Builder {
        self.run(Setting { tracing: false, ..self.setting() }, builder).0
    }

    fn shard(&self) -> Option<Shard> {
        self.options.shard.filter(|shard| shard.count > 1)
    }

    fn schema(&self, labels: [Vec<Named>; 2], graph: &Graph) -> Schema {
        let Options { names, undirected, .. } = self.options;
        let name = &self.manifest.description.name;
        Schema::new(name, *undirected, names, labels, graph)
    }

    /// Ends the process, with the place of the statement that made the flaw.
    fn blame(&self, flaw: Flaw) -> ! {
        let is_stream = self.options.stream;
        let alone = Setting { threads: Some(1), tracing: false, is_stream, ..self.setting() };
        let share = is_stream.then(|| Stream::new(self.shard(), false, Box::new(|_, _| {})));
        flaw.raise(self.options.simple, share, |watcher| _ = self.run(alone, watcher))
    }

    fn unmatched(&self, edge: Witness) -> Flaw {
        let report = fault::unmatched(&edge, self.manifest.description.undirected.as_ref());
        Flaw(report, Culprit::Unmatched(edge))
    }

    pub fn origin(&self, wanted: Event) -> Result<(), Report> {
        let alone = Setting { threads: Some(1), ..self.setting() };
        checks::origin(wanted, |watcher| self.run(alone, watcher).0)
    }

    /// Builds, checks and writes the graph or a shard of it.
    pub fn whole(&self) -> Result<Graph, Report> {
        let (graph, schema, jobs) = self.prepare().unwrap_or_else(|flaw| self.blame(flaw));
        output::write(&graph, &schema, &self.options.outputs, jobs)?;
        Ok(graph)
    }

    /// Nothing is written unless the graph passes all checks, and every format can hold it.
    fn prepare(&self) -> Result<(Graph, Schema, Vec<formats::Job>), Flaw> {
        let (graph, Labels { node, edge, .. }) = self.build()?;
        let Options { checks, undirected, outputs, .. } = self.options;
        checks.iter().find_map(|check| check.flaw(&graph, *undirected)).map_or(Ok(()), Err)?;
        let schema = self.schema([node, edge], &graph);
        let jobs = outputs.iter().map(|output| (output.format.prepare)(&graph, &schema));
        let jobs = jobs.collect::<Result<_, _>>()?;
        Ok((graph, schema, jobs))
    }

    /// Runs the program again after the histogram, until the builder has kept the shard.
    fn keep_shard(&self, mut builder: Builder, shard: Shard) -> Result<Builder, Flaw> {
        while !builder.is_last() {
            builder = self.rerun(builder.toward_shard(shard).map_err(|it| self.unmatched(it))?);
        }
        Ok(builder)
    }

    fn build(&self) -> Result<(Graph, Labels<'a>), Flaw> {
        let (options, shard, undirected) = (self.options, self.shard(), self.options.undirected);
        let first = shard.map_or_else(Builder::for_all, |_| Builder::for_histogram(undirected));
        let (mut builder, labels) = self.run(self.setting(), first);
        if let Some(shard) = shard {
            builder = self.keep_shard(builder, shard)?;
        }
        let mut graph = builder.finish();
        if undirected
            && shard.is_none()
            && let Some(edge) = graph.unmatched()
        {
            return Err(self.unmatched(edge));
        }

        if options.simple {
            graph.simplify();
            // Parallel edges may have been made in one order, and their opposites in another.
            let twice = options
                .outputs
                .iter()
                .any(|it| matches!(it.format.links, Links::Twice | Links::Required));
            if undirected
                && twice
                && graph.has_edge_properties()
                && let Some(edge) = graph.unmatched()
            {
                let report = fault::unmatched(&edge, self.manifest.description.undirected.as_ref())
                    .note("note", "it had one, but `--simple` kept an earlier edge");
                return Err(Flaw(report, Culprit::Edge(edge)));
            }
        }
        Ok((graph, labels))
    }

    /// Writes edges as they are made. Gives the numbers of nodes and edges.
    pub fn stream(&self) -> Result<(u64, u64), Report> {
        let (options, shard) = (self.options, self.shard());
        let mut empty = Builder::for_all().finish();
        empty.edge_width = self.manifest.description.most_edge_properties;
        empty.threads = threads::count(options.threads).min(STREAM_THREADS);
        let schema = |labels: &[Named]| self.schema([Vec::new(), labels.into()], &empty);
        output::stream(&options.outputs, &empty, &schema, &|flaw| self.blame(flaw), |send| {
            let builder = Builder::streaming(Stream::new(shard, options.undirected, send));
            let setting = Setting { is_stream: true, ..self.setting() };
            let (mut builder, _) = self.run(setting, builder);
            let nodes = builder.node_count();
            let stream = builder.stream().expect("it began as one");
            if stream.asymmetry != 0 {
                let histogram = self.rerun(Builder::for_histogram(true));
                let searched = self.keep_shard(histogram, Shard { index: 0, count: 1 });
                self.blame(searched.err().expect("a second run makes the same graph"));
            }
            stream.send();
            (nodes, stream.edge_count)
        })
    }
}
