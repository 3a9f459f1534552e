//! The graph while the program runs.

use std::fmt;
use std::ops::Range;

use super::batch::{self, Batch, Piece};
use super::edges::{Edges, Keep};
use super::log::{self, Pool};
use super::logger::Logger;
use super::nodes::Nodes;
use super::shard::{Census, Shard};
use super::stream::Stream;
use super::symmetry::Search;
use super::{Edge, Graph, parts, tape};
use crate::layout::graph::BLOCK;
use crate::layout::{offsets, thresholds};
use crate::report::Report;
use crate::stop;
use crate::system::budget::BUDGET;
use crate::system::threads;

/// Identifiers have 32 bits, and the block after the last full one must have identifiers too.
pub const MAX_NODES: u64 = (1 << 32) - BLOCK as u64;

#[repr(C)]
pub struct Builder {
    batch: Batch,
    store: Store,
    /// How many edges have left the batch, or gone past it.
    stored: u64,
    /// The count at which to start a logger.
    hand_over_at: u64,
    chosen_threads: Option<usize>,
    nodes: Nodes,
}

/// Where edges go.
enum Store {
    Log(Edges),
    Logger(Logger),
    /// To be added to another builder in their turn, as are the nodes.
    Relay(Box<dyn FnMut(Piece) + Send>),
    Stream(Stream),
    /// Each is reported while the statement that makes it is under way, and so is that one node.
    /// The stream gets no edges, and only says which share of each loop to run.
    Watch(Option<u64>, See, Option<Stream>),
}

/// Takes an event, with its properties if it is an edge.
type See = Box<dyn FnMut(Event, &[i64]) + Send>;

impl Store {
    /// Holds the place while the edges move to a logger or back. Nothing is added meanwhile.
    fn vacant() -> Self {
        Self::Watch(None, Box::new(|_, _| {}), None)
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
    EDGE_CURSOR = batch + Batch::CURSOR,
    EDGE_END = batch + Batch::END,
});

impl Builder {
    pub fn for_all() -> Self {
        Self::new(Edges::new(Keep::All, Pool::default()), 0..MAX_NODES)
    }

    /// Keeps nothing but what [`Self::toward_shard`] needs.
    pub fn for_census(undirected: bool) -> Self {
        let keep = Keep::Census(Census::default(), undirected.then_some(0));
        Self::new(Edges::new(keep, Pool::default()), 0..0)
    }

    /// Whether it keeps a graph, or the program has to run again.
    pub fn is_last(&self) -> bool {
        matches!(&self.store, Store::Log(edges) if edges.keeps_any())
    }

    /// Starts again after a census, to keep one shard. If the graph should be symmetric and is not,
    /// further runs look for an edge with no opposite instead, which is the error.
    pub fn toward_shard(self, shard: Shard) -> Result<Self, Edge> {
        let (nodes, edges) = self.into_parts();
        let (nodes, (found, pool)) = (nodes.count(), edges.recycle());
        let (keep, kept) = match found {
            Keep::Census(census, None | Some(0)) => {
                let sources = census.sources(shard, nodes);
                (Keep::Sources(sources.clone(), Default::default()), sources)
            }
            Keep::Census(..) => (Keep::Search(Search::new(nodes)), 0..0),
            Keep::Search(mut search) => match search.conclude() {
                Some(edge) => return Err(edge),
                None => (Keep::Search(search), 0..0),
            },
            Keep::All | Keep::Sources(..) => unreachable!("that run was the last"),
        };
        Ok(Self::new(Edges::new(keep, pool), kept))
    }

    fn new(mut edges: Edges, kept: Range<u64>) -> Self {
        edges.cover(0);
        Self::with(Store::Log(edges), kept)
    }

    fn with(store: Store, kept: Range<u64>) -> Self {
        Self {
            batch: Batch::default(),
            store,
            stored: 0,
            hand_over_at: u64::MAX,
            chosen_threads: None,
            nodes: Nodes::new(kept),
        }
    }

    /// For one thread of a parallel loop.
    pub fn relaying(relay: impl FnMut(Piece) + Send + 'static) -> Self {
        Self::with(Store::Relay(Box::new(relay)), 0..0)
    }

    pub fn streaming(stream: Stream) -> Self {
        Self::with(Store::Stream(stream), 0..0)
    }

    /// Keeps nothing. Generated code is the same as ever, but finds every edge filling the batch.
    pub fn watching(
        node: Option<u64>,
        stream: Option<Stream>,
        see: impl FnMut(Event, &[i64]) + Send + 'static,
    ) -> Self {
        let mut builder = Self::with(Store::Watch(node, Box::new(see), stream), 0..0);
        builder.batch = Batch::with_room(1);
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
        self.nodes.count() + self.stored + self.batch.len() as u64
    }

    /// Says that serial code runs from now on, so another of `--threads` could log its edges.
    pub fn offer_thread(&mut self, chosen_threads: Option<usize>) {
        self.chosen_threads = chosen_threads;
        self.hand_over_at = self.stored + thresholds().logger_edges as u64;
    }

    /// Takes the offer back, and the edges from the logger if there is one.
    pub fn withdraw_thread(&mut self) {
        self.hand_over_at = u64::MAX;
        self.flush();
        if matches!(self.store, Store::Logger(_))
            && let Store::Logger(logger) = std::mem::replace(&mut self.store, Store::vacant())
        {
            let mut edges = logger.finish();
            edges.cover(self.nodes.count());
            self.store = Store::Log(edges);
        }
    }

    #[cold]
    fn hand_over(&mut self) {
        self.hand_over_at = u64::MAX;
        // Under a cap, running out of memory has to name the statement that did it.
        let is_wanted = matches!(self.store, Store::Log(_))
            && BUDGET.address_limit() == usize::MAX
            && threads::count(self.chosen_threads) > 1;
        let edges = || match std::mem::replace(&mut self.store, Store::vacant()) {
            Store::Log(edges) => edges,
            _ => unreachable!("it was checked"),
        };
        if is_wanted && let Some(logger) = Logger::start(edges) {
            self.store = Store::Logger(logger);
        }
    }

    fn into_parts(mut self) -> (Nodes, Edges) {
        self.flush();
        let Store::Log(edges) = self.store else { unreachable!("no other keeps a graph") };
        (self.nodes, edges)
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
            Store::Log(edges) => {
                self.nodes.seal(BLOCK);
                edges.cover(count);
            }
            Store::Logger(_) => self.nodes.seal(BLOCK),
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

    /// Empties the batch. It must follow the edge that fills that.
    #[inline(never)]
    pub fn flush(&mut self) {
        self.stored += self.batch.len() as u64;
        match &mut self.store {
            Store::Logger(logger) => return logger.log(&mut self.batch, self.nodes.count()),
            Store::Log(edges) => edges.extend_checked(self.batch.take().0),
            Store::Relay(relay) => {
                let ((edges, tape), (arities, properties)) =
                    (self.batch.take(), self.nodes.drain());
                if !(edges.is_empty() && arities.is_empty()) {
                    relay(Piece { arities, properties, edges: edges.to_vec(), tape });
                }
            }
            Store::Stream(stream) => {
                let (edges, tape) = self.batch.take();
                stream.extend(edges, tape.as_deref());
            }
            Store::Watch(_, see, _) => {
                let (edges, tape) = self.batch.take();
                tape::play_along(edges, tape.as_deref(), |edge, properties| {
                    let (from, to) = batch::ends(edge);
                    see(Event::Edge(from, to), properties);
                });
            }
        }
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
        let nodes = self.nodes.count();
        self.catch_up();
        if let Store::Log(edges) = &mut self.store {
            self.stored += pairs.size_hint().0 as u64;
            return edges.extend(pairs, nodes);
        }
        while self.batch.fill(&mut pairs, nodes)? {
            self.flush();
        }
        Ok(())
    }

    /// Comes before edges that may go straight to the log.
    #[inline]
    fn catch_up(&mut self) {
        let is_due = self.batch.len() > 0 || self.stored >= self.hand_over_at;
        if is_due && matches!(self.store, Store::Log(_)) {
            self.flush();
        }
    }

    /// The same for one edge, which may have properties.
    #[inline]
    pub fn add_edge_with(
        &mut self,
        to: i64,
        from: i64,
        properties: &[i64],
    ) -> Result<(), (i64, i64)> {
        if !properties.is_empty() && (to as u64).max(from as u64) < self.nodes.count() {
            self.catch_up();
            match &mut self.store {
                Store::Log(edges) => edges.describe_next(from as usize, properties),
                _ => self.batch.describe_next(properties),
            }
        }
        self.add_edges([(to, from)].into_iter())
    }

    /// Adds what a thread of a parallel loop has made, which it has checked.
    pub fn add_piece(&mut self, piece: &Piece) {
        let mut properties = &piece.properties[..];
        for &arity in &piece.arities {
            self.add_node(properties.split_off(..arity as usize).expect("each node has its own"));
        }
        if self.batch.len() > 0 {
            self.flush();
        }
        match &mut self.store {
            Store::Stream(stream) => stream.extend(&piece.edges, piece.tape.as_deref()),
            Store::Log(edges) => edges.add_piece(piece),
            _ => unreachable!("a loop is shared out only from these"),
        }
        self.stored += piece.edges.len() as u64;
    }

    pub fn finish(self) -> Graph {
        let chosen_threads = self.chosen_threads;
        let (nodes, edges) = self.into_parts();
        let all_nodes = nodes.count();
        let (sources, blocks, width) = nodes.finish();
        let (logs, edge_width) = edges.finish();
        let edge_count: u64 = logs.iter().map(log::edge_count).sum();
        let small = sources.end - sources.start + edge_count < thresholds().threaded_graph as u64;
        let threads = if small { 1 } else { threads::count(chosen_threads) };
        let mut parts = parts::cut(logs, sources.clone(), threads);
        parts::count(&mut parts);
        Graph { sources, all_nodes, edge_count, width, edge_width, blocks, parts, threads }
    }
}
