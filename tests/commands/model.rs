//! A family of large graphs, made twice: by a thalatta program, and plainly here.

use std::io::{self, Write};

/// Edges leave `span` consecutive sources in no order, so the runtime has to sort them.
pub const SCATTER: &str = "
    param nodes = 0; param edges = 0; param first = 0; param span = 0;
    for (i = 0; i < nodes; ++i)
        if (i % 3 == 0) node(); else if (i % 3 == 1) node(i); else node(-i, i * i, 7);
    x = 0;
    for (i = 0; i < edges; ++i) {
        x = x * 6364136223846793005 + 1442695040888963407;
        (x >> 16 & 0xffffff) % nodes <- (first + (x >> 40 & 0xffffff) % span);
    }
";

#[derive(Clone, Copy)]
pub struct Shape {
    pub nodes: usize,
    pub edges: usize,
    pub first: usize,
    pub span: usize,
}

impl Shape {
    pub fn even(nodes: usize, edges: usize) -> Self {
        Self { nodes, edges, first: 0, span: nodes }
    }

    /// The arguments for [`SCATTER`].
    pub fn arguments(self) -> String {
        let Self { nodes, edges, first, span } = self;
        format!("nodes={nodes} edges={edges} first={first} span={span}")
    }

    pub fn graph(self) -> Graph {
        let mut targets = vec![Vec::new(); self.nodes];
        let mut x = 0_usize;
        for _ in 0..self.edges {
            x = x.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            targets[self.first + (x >> 40) % self.span].push((x >> 16 & 0xffffff) % self.nodes);
        }
        Graph { targets }
    }
}

pub struct Graph {
    targets: Vec<Vec<usize>>,
}

fn properties(node: usize) -> Vec<i64> {
    let i = node as i64;
    [vec![], vec![i], vec![-i, i * i, 7]][node % 3].clone()
}

impl Graph {
    pub fn text(&self) -> io::Result<Vec<u8>> {
        let mut out = Vec::new();
        for (node, targets) in self.targets.iter().enumerate() {
            properties(node).iter().try_for_each(|property| write!(out, "{property} "))?;
            write!(out, "|")?;
            targets.iter().try_for_each(|target| write!(out, " {target}"))?;
            writeln!(out)?;
        }
        Ok(out)
    }

    /// The numbers in a format's record of each node.
    pub fn node_records(&self) -> impl Iterator<Item = Vec<i64>> {
        (0..self.targets.len()).map(|node| [vec![node as i64], properties(node)].concat())
    }

    /// The arrays of `npz`.
    pub fn matrix(&self) -> Vec<(String, Vec<i64>)> {
        fn starts(lengths: impl Iterator<Item = usize>) -> Vec<i64> {
            lengths.fold(vec![0], |mut starts, len| {
                starts.push(starts[starts.len() - 1] + len as i64);
                starts
            })
        }
        let nodes = self.targets.len();
        let arrays = [
            ("shape", vec![nodes as i64; 2]),
            ("indptr", starts(self.targets.iter().map(Vec::len))),
            ("indices", self.edges().map(|[_, to]| to).collect()),
            ("data", self.edges().map(|_| 1).collect()),
            ("prop_indptr", starts((0..nodes).map(|node| properties(node).len()))),
            ("prop_values", (0..nodes).flat_map(properties).collect()),
        ];
        arrays.map(|(name, values)| (name.into(), values)).into()
    }

    pub fn edges(&self) -> impl Iterator<Item = [i64; 2]> {
        let rows = self.targets.iter().enumerate();
        rows.flat_map(|(from, targets)| targets.iter().map(move |&to| [from as i64, to as i64]))
    }
}
