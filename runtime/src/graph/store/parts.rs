//! Cuts the buckets into parts, each small enough to be sorted and formatted within the cache.

use std::ops::Range;

use super::buckets::Buckets;
use super::chunk::{self, Log};
use crate::graph::edge::Edge;
use crate::layout::graph::BLOCK;
use crate::layout::thresholds;
use crate::system::threads;

/// Consecutive nodes of one block with their edges, or some of the edges of a single node.
pub struct Part {
    pub nodes: Range<usize>,
    pub log: Log,
    pub edges_before: u64,
    /// Whether the part has its first node's first edge, and its last node's last.
    pub opens: bool,
    pub closes: bool,
    /// Whether an earlier part has an edge of the first node. `--simple` may have emptied them all.
    pub continues_edges: bool,
}

impl Part {
    fn whole(nodes: Range<usize>, log: Log) -> Self {
        Self { nodes, log, edges_before: 0, opens: true, closes: true, continues_edges: false }
    }

    /// The number of its block, and which of that block's nodes it has.
    pub fn in_block(&self) -> (usize, Range<usize>) {
        let bits = thresholds().block_bits;
        (self.nodes.start >> bits, self.modulo(1 << bits))
    }

    /// The [positions](Edge::position) of its nodes.
    pub fn positions(&self) -> Range<usize> {
        self.modulo(BLOCK)
    }

    fn modulo(&self, size: usize) -> Range<usize> {
        self.nodes.start % size..self.nodes.start % size + self.nodes.len()
    }

    /// For each position.
    #[inline(never)]
    pub fn degrees(&self) -> [u32; BLOCK] {
        let mut degrees = [0; BLOCK];
        if self.nodes.len() == 1 {
            degrees[self.positions().start] = chunk::edge_count(&self.log) as u32;
            return degrees;
        }
        self.log.iter().for_each(|chunk| chunk.edges(|edge| degrees[edge.position()] += 1));
        degrees
    }

    /// Puts each target at the next place of its source.
    #[inline(never)]
    pub fn scatter(&self, next: &mut [u32; BLOCK], targets: &mut [u32]) {
        if self.nodes.len() == 1 {
            // In a register, the place does not wait for the store of the edge before.
            let mut place = next[self.positions().start];
            for chunk in &self.log {
                chunk.edges(|edge| (targets[place as usize], place) = (edge.target(), place + 1));
            }
            next[self.positions().start] = place;
            return;
        }
        for chunk in &self.log {
            chunk.edges(|edge| {
                let place = &mut next[edge.position()];
                (targets[*place as usize], *place) = (edge.target(), *place + 1);
            });
        }
    }

    /// Visits the source, target and properties of each edge, in the order they were made.
    #[inline]
    pub fn each(&self, mut visit: impl FnMut(u32, u32, &[i64])) {
        for chunk in &self.log {
            chunk.each(|edge, properties| visit(edge.source(), edge.target(), properties));
        }
    }
}

/// Takes the log of each block.
pub fn cut(logs: Vec<Log>, nodes: Range<u64>, threads: usize) -> Vec<Part> {
    let (mut parts, mut large) = (Vec::new(), Vec::new());
    let start = |block: usize| {
        (block << thresholds().block_bits).clamp(nodes.start as usize, nodes.end as usize)
    };
    for (block, log) in logs.into_iter().enumerate() {
        let bucket = Part::whole(start(block)..start(block + 1), log);
        match chunk::edge_count(&bucket.log) as usize {
            _ if bucket.nodes.is_empty() => {}
            edges if edges <= thresholds().largest_part => parts.push(bucket),
            edges if edges >= thresholds().giant_bucket => parts.extend(split(bucket, threads)),
            _ => large.push(bucket),
        }
    }
    parts.extend(threads::map(threads, large, |bucket| split(bucket, 1)).into_iter().flatten());
    parts.sort_by_key(|part| part.nodes.start);
    parts
}

/// Tells each part how many edges precede it, and gives the total.
pub fn count(parts: &mut [Part]) -> u64 {
    let (mut edges, mut before_node) = (0, 0);
    for part in parts {
        if part.opens {
            before_node = edges;
        }
        (part.edges_before, part.continues_edges) = (edges, before_node < edges);
        edges += chunk::edge_count(&part.log);
    }
    edges
}

/// Deals a bucket's edges out to narrower logs. Chunks are freed as soon as they have been read, so
/// even a graph that is all one bucket needs no second copy.
fn split(bucket: Part, threads: usize) -> Vec<Part> {
    let stretch = bucket.log.len().div_ceil(threads);
    let stretches = divide(bucket.log, stretch);

    let tallies = threads::map(threads, stretches.iter().collect(), |log| {
        let mut degrees = vec![0_u64; BLOCK];
        log.iter().for_each(|chunk| chunk.edges(|edge| degrees[edge.position()] += 1));
        degrees
    });
    let ranges =
        balance(bucket.nodes, |node| tallies.iter().map(|degrees| degrees[node % BLOCK]).sum());
    let mut route = [0_u16; BLOCK];
    for (index, range) in ranges.iter().enumerate() {
        route[range.start % BLOCK..][..range.len()].fill(index as u16);
    }

    let mut dealt = threads::map(threads, stretches, |log| {
        let (mut narrow, way) = (Buckets::default(), |edge: Edge| route[edge.position()].into());
        // Freeing many at once spares the threads from taking turns at the allocator.
        for chunks in divide(log, 64) {
            chunks.iter().for_each(|chunk| match chunk.has_properties() {
                false => chunk.edges(
                    #[inline(always)]
                    |edge| narrow.push(way(edge), edge, &[]),
                ),
                true => chunk.each(|edge, properties| narrow.push(way(edge), edge, properties)),
            });
        }
        narrow.finish(ranges.len()).into_iter()
    });

    let mut parts = Vec::new();
    for nodes in ranges {
        let log: Log = dealt.iter_mut().flat_map(|logs| logs.next()).flatten().collect();
        if nodes.len() > 1 || log.is_empty() {
            parts.push(Part::whole(nodes, log));
            continue;
        }
        let logs = divide(log, thresholds().split_part.div_ceil(thresholds().chunk_edges));
        let last = logs.len() - 1;
        parts.extend(logs.into_iter().enumerate().map(|(index, log)| Part {
            opens: index == 0,
            closes: index == last,
            ..Part::whole(nodes.clone(), log)
        }));
    }
    parts
}

/// Ranges of sources that have few enough edges for a part, or just one source.
fn balance(sources: Range<usize>, degree: impl Fn(usize) -> u64) -> Vec<Range<usize>> {
    let mut ranges: Vec<Range<usize>> = Vec::new();
    let mut edges = 0;
    for source in sources {
        edges += degree(source);
        match ranges.last_mut() {
            Some(range) if edges <= thresholds().split_part as u64 => range.end += 1,
            _ => {
                ranges.push(source..source + 1);
                edges = degree(source);
            }
        }
    }
    ranges
}

fn divide(log: Log, size: usize) -> Vec<Log> {
    let count = log.len().div_ceil(size);
    let mut chunks = log.into_iter();
    (0..count).map(|_| chunks.by_ref().take(size).collect()).collect()
}
