//! Cycles, components and degrees of a whole graph, each in linear time and with no recursion.

use crate::graph::Graph;

#[derive(Clone, Copy)]
pub enum Direction {
    In,
    Out,
}

impl Direction {
    /// Of an edge's source and target, the node whose degree it counts for, and the other.
    pub fn orient(self, from: u32, to: u32) -> (u32, u32) {
        match self {
            Self::In => (to, from),
            Self::Out => (from, to),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    NotYet,
    /// It is on the path, and has not yet passed over the link by which it was reached.
    Entered,
    OnPath,
    Done,
}

impl Graph {
    fn each_edge(&self, mut visit: impl FnMut(u32, u32)) {
        self.parts.iter().for_each(|part| part.each(|from, to, _| visit(from, to)));
    }

    fn degrees(&self, direction: Direction) -> Vec<usize> {
        let mut degrees = vec![0; self.node_count() as usize];
        self.each_edge(|from, to| degrees[direction.orient(from, to).0 as usize] += 1);
        degrees
    }

    /// The first node with more edges than that, how many it has, and the first neighbours that are
    /// too many.
    pub fn crowded(&self, direction: Direction, most: usize) -> Option<(u32, usize, Vec<u32>)> {
        let (node, degree) =
            (0..).zip(self.degrees(direction)).find(|&(_, degree)| degree > most)?;
        let mut neighbours = Vec::new();
        self.each_edge(|from, to| {
            let (own, other) = direction.orient(from, to);
            if own == node && neighbours.len() <= most {
                neighbours.push(other);
            }
        });
        Some((node, degree, neighbours))
    }

    /// For each node, the lowest node of its component.
    pub fn components(&self) -> Vec<u32> {
        // Rem's algorithm: a parent is never above its child, and paths are spliced as they are climbed.
        let mut parents: Vec<u32> = (0..self.node_count() as u32).collect();
        self.each_edge(|mut low, mut high| {
            while parents[low as usize] != parents[high as usize] {
                if parents[low as usize] > parents[high as usize] {
                    (low, high) = (high, low);
                }
                let lower = parents[low as usize];
                let parent = std::mem::replace(&mut parents[high as usize], lower);
                if parent == high {
                    break;
                }
                high = parent;
            }
        });
        for node in 0..parents.len() {
            parents[node] = parents[parents[node] as usize];
        }
        parents
    }

    /// Nodes that each have an edge to the next, and the last to the first. If the graph is
    /// undirected, the two edges of one link are no cycle.
    pub fn cycle(&self, undirected: bool) -> Option<Vec<u32>> {
        let mut ends = self.degrees(Direction::Out);
        ends.iter_mut().fold(0, |start, degree| start + std::mem::replace(degree, start));
        let (mut next, mut targets) = (ends.clone(), vec![0; self.edge_count as usize]);
        self.each_edge(|from, to| {
            targets[ends[from as usize]] = to;
            ends[from as usize] += 1;
        });

        let (mut visits, mut path) = (vec![Visit::NotYet; ends.len()], Vec::<u32>::new());
        for root in 0..ends.len() {
            if visits[root] == Visit::NotYet {
                visits[root] = Visit::OnPath;
                path.push(root as u32);
            }
            while let Some(node) = path.last().map(|&node| node as usize) {
                if next[node] == ends[node] {
                    visits[node] = Visit::Done;
                    path.pop();
                    continue;
                }
                let target = targets[next[node]];
                next[node] += 1;
                match visits[target as usize] {
                    Visit::Done => {}
                    Visit::NotYet => {
                        visits[target as usize] =
                            if undirected { Visit::Entered } else { Visit::OnPath };
                        path.push(target);
                    }
                    _ if visits[node] == Visit::Entered && path[path.len() - 2] == target => {
                        visits[node] = Visit::OnPath;
                    }
                    _ => return Some(path.split_off(path.iter().rposition(|&it| it == target)?)),
                }
            }
        }
        None
    }
}
