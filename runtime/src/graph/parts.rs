//! Cuts the buckets into parts, each small enough to be sorted and formatted within the cache.

use std::ops::Range;

use super::log::{self, Appender, CHUNK_EDGES, Log, Pool};
use crate::layout::graph::BLOCK;
use crate::layout::thresholds;
use crate::system::threads;

/// Consecutive nodes of one block with their edges, or some of the edges of a single node.
pub struct Part {
    pub block: usize,
    /// Positions within the block.
    pub sources: Range<usize>,
    pub log: Log,
    pub edges_before: u64,
    /// Whether the part has its first node's first edge, and its last node's last.
    pub opens: bool,
    pub closes: bool,
    /// Whether an earlier part has an edge of the first node. `--simple` may have emptied them all.
    pub continues_edges: bool,
}

impl Part {
    fn whole(block: usize, sources: Range<usize>, log: Log) -> Self {
        Self {
            block,
            sources,
            log,
            edges_before: 0,
            opens: true,
            closes: true,
            continues_edges: false,
        }
    }

    /// For each position in the block.
    #[inline(never)]
    pub fn degrees(&self) -> [u32; BLOCK] {
        let mut degrees = [0; BLOCK];
        if self.sources.len() == 1 {
            degrees[self.sources.start] = log::edge_count(&self.log) as u32;
            return degrees;
        }
        log::read(&self.log).for_each(|chunk| chunk.edges(|edge| degrees[log::source(edge)] += 1));
        degrees
    }

    /// Puts each target at the next place of its source.
    #[inline(never)]
    pub fn scatter(&self, next: &mut [u32; BLOCK], targets: &mut [u32]) {
        if self.sources.len() == 1 {
            let mut place = next[self.sources.start] as usize;
            for chunk in log::read(&self.log) {
                chunk.edges(|edge| (targets[place], place) = (log::target(edge), place + 1));
            }
            next[self.sources.start] = place as u32;
            return;
        }
        for chunk in &self.log {
            chunk.edges(|edge| {
                let place = &mut next[log::source(edge)];
                (targets[*place as usize], *place) = (log::target(edge), *place + 1);
            });
        }
    }

    /// Visits the source, target and properties of each edge, in the order they were made.
    #[inline]
    pub fn each(&self, mut visit: impl FnMut(u32, u32, &[i64])) {
        for chunk in &self.log {
            chunk.each(|edge, properties| {
                let (from, to) = log::ends(edge, self.block);
                visit(from, to, properties);
            });
        }
    }
}

pub fn cut(logs: Vec<Log>, nodes: Range<u64>, threads: usize) -> Vec<Part> {
    let (mut parts, mut large) = (Vec::new(), Vec::new());
    for (block, log) in logs.into_iter().enumerate() {
        let within = |node: u64| (node as usize).saturating_sub(block * BLOCK).min(BLOCK);
        let bucket = Part::whole(block, within(nodes.start)..within(nodes.end), log);
        match log::edge_count(&bucket.log) as usize {
            _ if bucket.sources.is_empty() => {}
            edges if edges <= thresholds().largest_part => parts.push(bucket),
            edges if edges >= thresholds().giant_bucket => parts.extend(split(bucket, threads)),
            _ => large.push(bucket),
        }
    }
    parts.extend(threads::map(threads, large, |bucket| split(bucket, 1)).into_iter().flatten());
    parts.sort_by_key(|part| part.block);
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
        edges += log::edge_count(&part.log);
    }
    edges
}

/// Deals a bucket's edges out to narrower logs. Chunks are used again as soon as they have been
/// read, so even a graph that is all one bucket needs no second copy.
fn split(bucket: Part, threads: usize) -> Vec<Part> {
    let stretch = bucket.log.len().div_ceil(threads);
    let stretches = batches(bucket.log, stretch);

    let tallies = threads::map(threads, stretches.iter().collect(), |log| {
        let mut degrees = vec![0_u64; BLOCK];
        log::read(log).for_each(|chunk| chunk.edges(|edge| degrees[log::source(edge)] += 1));
        degrees
    });
    let ranges =
        balance(bucket.sources, |source| tallies.iter().map(|degrees| degrees[source]).sum());
    let mut route = [0_u16; BLOCK];
    for (index, range) in ranges.iter().enumerate() {
        route[range.clone()].fill(index as u16);
    }

    let mut dealt = threads::map(threads, stretches, |log| {
        let mut pool = Pool::default();
        let mut narrow: Vec<_> = ranges.iter().map(|_| Appender::default()).collect();
        for chunk in log {
            let way = |edge: log::Edge| usize::from(route[log::source(edge)]);
            match chunk.tape {
                None => chunk.edges(
                    #[inline(always)]
                    |edge| narrow[way(edge)].push(edge, &[], &mut pool),
                ),
                Some(_) => chunk
                    .each(|edge, properties| narrow[way(edge)].push(edge, properties, &mut pool)),
            }
            pool.recycle(chunk);
        }
        narrow.iter_mut().map(|it| it.finish(&mut pool)).collect::<Vec<_>>().into_iter()
    });

    let mut parts = Vec::new();
    for sources in ranges {
        let log: Log = dealt.iter_mut().flat_map(|logs| logs.next()).flatten().collect();
        if sources.len() > 1 || log.is_empty() {
            parts.push(Part::whole(bucket.block, sources, log));
            continue;
        }
        let pieces = batches(log, thresholds().split_part.div_ceil(CHUNK_EDGES));
        let last = pieces.len() - 1;
        parts.extend(pieces.into_iter().enumerate().map(|(index, log)| Part {
            opens: index == 0,
            closes: index == last,
            ..Part::whole(bucket.block, sources.clone(), log)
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

fn batches(log: Log, size: usize) -> Vec<Log> {
    let count = log.len().div_ceil(size);
    let mut chunks = log.into_iter();
    (0..count).map(|_| chunks.by_ref().take(size).collect()).collect()
}
