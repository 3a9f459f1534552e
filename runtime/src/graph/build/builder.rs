//! The graph while the program runs.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::logger::Logger;
use super::nodes::Nodes;
use super::shard::{DegreeHistogram, Shard};
use super::sink::Sink;
use super::staging::Staging;
use super::stream::Stream;
use crate::graph::check::symmetry::Search;
use crate::graph::edge::{Batch, Edge, Properties};
use crate::graph::store::{chunk, parts};
use crate::graph::{Graph, Witness};
use crate::layout::graph::BLOCK;
use crate::layout::{offsets, thresholds};
use crate::report::Report;
use crate::stop;
use crate::system::budget::BUDGET;
use crate::system::progress;
use crate::system::threads::{self, lock};

/// Identifiers have 32 bits, and the block after the last full one must have identifiers too.
pub const MAX_NODES: u64 = (1 << 32) - BLOCK as u64;

#[repr(C)]
pub struct Builder {
    staging: Staging,
    store: Store,
    /// How many edges the store has been given.
    stored: u64,
    /// The count at which to start a logger.
    hand_over_at: u64,
    chosen_threads: Option<usize>,
    nodes: Nodes,
}

/// Where edges go.
enum Store {
    /// Directly, or through the logger while there is one.
    Sink(Arc<Mutex<Sink>>, Option<Logger>),
    /// To be added to another builder in commit order, as are the nodes.
    Relay(Box<dyn FnMut(Fragment) + Send>),
    Stream(Stream),
    /// Each is reported while the statement that makes it is under way, and so is that one node.
    /// The stream gets no edges, and only says which share of each loop to run.
    Watch(Option<u64>, See, Option<Stream>),
}

/// Takes an event, with its properties if it is an edge.
type See = Box<dyn FnMut(Event, &[i64]) + Send>;

/// Some of the nodes and edges that a loop has made on one of its threads.
pub struct Fragment {
    /// How many properties each node has, and all those.
    nodes: (Vec<u32>, Vec<i64>),
    edges: Batch,
}

impl Store {
    fn add(&mut self, edges: &[Edge], properties: &Properties) {
        progress::add_edges(edges.len());
        match self {
            Self::Sink(sink, None) => lock(sink).add(edges, properties),
            Self::Sink(_, Some(logger)) => logger.add(edges, properties),
            Self::Stream(stream) => stream.extend(edges, properties),
            Self::Watch(_, see, _) => properties
                .each(edges, |edge, values| see(Event::Edge(edge.source(), edge.target()), values)),
            Self::Relay(_) => unreachable!("it takes nodes and edges together"),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Event {
    Node(u32),
    /// Its source and its target.
    Edge(u32, u32),
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Node(node) => write!(f, "node {node}"),
            Self::Edge(from, to) => write!(f, "the edge from {from} to {to}"),
        }
    }
}

offsets!(Builder {
    NODE_COUNT = nodes + Nodes::COUNT,
    NODE_PAUSE = nodes + Nodes::PAUSE,
    NODE_ARITIES = nodes + Nodes::ARITIES,
    PROPERTY_CURSOR = nodes + Nodes::CURSOR,
    EDGE_CURSOR = staging + Staging::CURSOR,
    EDGE_END = staging + Staging::END,
});

impl Builder {
    pub fn for_all() -> Self {
        Self::new(Sink::keeping(0..MAX_NODES), 0..MAX_NODES)
    }

    /// Keeps nothing but what [`Self::toward_shard`] needs.
    pub fn for_histogram(undirected: bool) -> Self {
        Self::new(Sink::Histogram(DegreeHistogram::default(), undirected.then_some(0)), 0..0)
    }

    /// Whether it keeps a graph, or the program has to run again.
    pub fn is_last(&self) -> bool {
        matches!(&self.store, Store::Sink(sink, _) if matches!(*lock(sink), Sink::Buckets { .. }))
    }

    /// Starts again after the histogram, to keep one shard. If the graph should be symmetric and is
    /// not, further runs look for an edge with no opposite instead, which is the error.
    pub fn toward_shard(self, shard: Shard) -> Result<Self, Witness> {
        let (nodes, sink) = self.into_parts();
        let search = match sink {
            Sink::Histogram(histogram, None | Some(0)) => {
                let sources = histogram.sources(shard, nodes.count());
                return Ok(Self::new(Sink::keeping(sources.clone()), sources));
            }
            Sink::Histogram(..) => Search::new(nodes.count()),
            Sink::Search(mut search) => search.conclude().map_or(Ok(search), Err)?,
            Sink::Buckets { .. } => unreachable!("that run was the last"),
        };
        Ok(Self::new(Sink::Search(search), 0..0))
    }

    fn new(sink: Sink, kept: Range<u64>) -> Self {
        Self::with(Store::Sink(Arc::new(Mutex::new(sink)), None), kept)
    }

    fn with(store: Store, kept: Range<u64>) -> Self {
        Self {
            staging: Staging::new(thresholds().staged_edges),
            store,
            stored: 0,
            hand_over_at: u64::MAX,
            chosen_threads: None,
            nodes: Nodes::new(kept),
        }
    }

    /// For one thread of a parallel loop.
    pub fn relaying() -> Self {
        Self::with(Store::Relay(Box::new(drop)), 0..0)
    }

    pub fn relay_to(&mut self, relay: impl FnMut(Fragment) + Send + 'static) {
        self.store = Store::Relay(Box::new(relay));
    }

    pub fn streaming(stream: Stream) -> Self {
        Self::with(Store::Stream(stream), 0..0)
    }

    /// Keeps nothing. Generated code is the same as ever, but finds every edge filling the buffer.
    pub fn watching(
        node: Option<u64>,
        stream: Option<Stream>,
        see: impl FnMut(Event, &[i64]) + Send + 'static,
    ) -> Self {
        let mut builder = Self::with(Store::Watch(node, Box::new(see), stream), 0..0);
        builder.staging = Staging::new(1);
        node.into_iter().for_each(|node| builder.nodes.pause_behind(node));
        builder
    }

    /// The stream, if this is one, with all edges so far in it.
    pub fn stream(&mut self) -> Option<&mut Stream> {
        if matches!(self.store, Store::Stream(_)) {
            self.flush();
        }
        match &mut self.store {
            Store::Stream(stream) | Store::Watch(.., Some(stream)) => Some(stream),
            _ => None,
        }
    }

    /// Goes on as if there were so many nodes. It must have been flushed.
    pub fn resume_at(&mut self, nodes: u64) {
        self.nodes.resume_at(nodes);
    }

    /// How many nodes and edges there are so far.
    pub fn size(&self) -> u64 {
        self.nodes.count() + self.stored + self.staging.len() as u64
    }

    /// Says that serial code runs from now on, so another of `--threads` could store its edges.
    pub fn offer_thread(&mut self, chosen_threads: Option<usize>) {
        self.chosen_threads = chosen_threads;
        self.hand_over_at = self.stored + thresholds().logger_edges as u64;
    }

    /// Takes the offer back, and waits for the logger if there is one.
    pub fn withdraw_thread(&mut self) {
        self.hand_over_at = u64::MAX;
        self.flush();
        if let Store::Sink(_, logger) = &mut self.store {
            logger.take().into_iter().for_each(Logger::finish);
        }
    }

    #[cold]
    fn hand_over(&mut self) {
        self.hand_over_at = u64::MAX;
        // Under a cap, running out of memory has to name the statement that did it.
        if let Store::Sink(sink, logger @ None) = &mut self.store
            && BUDGET.address_limit() == usize::MAX
            && threads::count(self.chosen_threads) > 1
        {
            *logger = Logger::start(sink.clone());
        }
    }

    fn into_parts(mut self) -> (Nodes, Sink) {
        self.withdraw_thread();
        let Store::Sink(sink, _) = self.store else { unreachable!("no other keeps a graph") };
        let sink = Arc::into_inner(sink).and_then(|sink| sink.into_inner().ok());
        (self.nodes, sink.expect("the logger has ended"))
    }

    #[inline]
    pub fn node_count(&self) -> u64 {
        self.nodes.count()
    }

    #[inline]
    pub fn add_node(&mut self, properties: &[i64]) -> i64 {
        let id = self.nodes.add(properties);
        if self.nodes.has_paused() {
            self.pause();
        }
        id as i64
    }

    /// Must follow the node that fills a block, or is being watched for.
    #[cold]
    pub fn pause(&mut self) {
        let count = self.nodes.count();
        if count >= MAX_NODES {
            let most = MAX_NODES - 1;
            stop::raise(Report::error(format!("too many nodes: a graph has at most {most}")));
        }
        match &mut self.store {
            Store::Sink(..) => self.nodes.seal(),
            Store::Relay(_) => self.flush(),
            Store::Stream(_) => self.nodes.resume_at(count),
            Store::Watch(node, see, _) => {
                if *node == Some(count - 1) {
                    see(Event::Node(count as u32 - 1), &[]);
                }
                self.nodes.resume_at(count);
                node.iter().for_each(|&node| self.nodes.pause_behind(node));
            }
        }
    }

    /// Empties the staging buffer. It must follow the edge that fills that.
    #[inline(never)]
    pub fn flush(&mut self) {
        let (edges, properties) = self.staging.contents();
        self.stored += edges.len() as u64;
        if let Store::Relay(relay) = &mut self.store {
            let mut fragment = Fragment { nodes: self.nodes.drain(), edges: Batch::default() };
            fragment.edges.extend(edges, properties);
            if !(edges.is_empty() && fragment.nodes.0.is_empty()) {
                relay(fragment);
            }
        } else if !edges.is_empty() {
            self.store.add(edges, properties);
        }
        self.staging.clear();
        if self.stored >= self.hand_over_at {
            self.hand_over();
        }
    }

    /// Adds edges, each given as its target and its source, up to one whose ends are not nodes.
    #[inline]
    pub fn add_edges(
        &mut self,
        mut pairs: impl Iterator<Item = (i64, i64)>,
    ) -> Result<(), (i64, i64)> {
        while self.staging.fill(&mut pairs, self.nodes.count())? {
            self.flush();
        }
        Ok(())
    }

    /// The same for one edge, which may have properties.
    #[inline]
    pub fn add_edge_with(
        &mut self,
        to: i64,
        from: i64,
        properties: &[i64],
    ) -> Result<(), (i64, i64)> {
        if (to as u64).max(from as u64) < self.nodes.count() {
            self.staging.describe_next(properties);
        }
        self.add_edges([(to, from)].into_iter())
    }

    /// Adds what a thread of a parallel loop has made, which it has checked. No edge may be staged.
    pub fn add_fragment(&mut self, Fragment { nodes: (arities, properties), edges }: Fragment) {
        let mut properties = &properties[..];
        for arity in arities {
            self.add_node(properties.split_off(..arity as usize).expect("each node has its own"));
        }
        self.store.add(&edges.edges, &edges.properties);
        self.stored += edges.edges.len() as u64;
    }

    pub fn finish(self) -> Graph {
        let chosen_threads = self.chosen_threads;
        let (nodes, Sink::Buckets { buckets, width: edge_width, .. }) = self.into_parts() else {
            unreachable!("the last run keeps edges")
        };
        let all_nodes = nodes.count();
        let (sources, blocks, width) = nodes.finish();
        let logs = buckets.finish(blocks.len());
        let edge_count: u64 = logs.iter().map(chunk::edge_count).sum();
        let small = sources.end - sources.start + edge_count < thresholds().threaded_graph as u64;
        let threads = if small { 1 } else { threads::count(chosen_threads) };
        let mut parts = parts::cut(logs, sources.clone(), threads);
        parts::count(&mut parts);
        Graph { sources, all_nodes, edge_count, width, edge_width, blocks, parts, threads }
    }
}
