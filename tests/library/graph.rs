//! std/graph, against the published counts and diameters.

use crate::model::{Generator, Graph};

/// Builds a call whose arguments are `a` and `b`. It fails unless `nodes` holds every node in
/// order, and adds a last node for each whose properties are its `depth` indices.
fn topology(call: &str, depth: usize) -> impl Fn(usize, usize) -> Graph {
    let indices = ["@0", "@1", "@2"][..depth].join(", ");
    let generator = Generator::new(&format!(
        "import \"std/graph\";
        param a = 0; param b = 0;
        count = 0;
        with {call} foreach (nodes) {{ assert(@ == count++); node({indices}); }}"
    ));
    move |a, b| {
        let mut graph = generator.graph(&format!("a={a} b={b}"));
        let count = graph.nodes() / 2;
        let indices = graph.properties.split_off(count);
        assert_eq!(graph.properties, indices, "properties are not the indices in `nodes`");
        graph.targets.truncate(count);
        graph
    }
}

/// Nodes, links and diameter.
#[track_caller]
fn measures(graph: &Graph) -> (usize, usize, usize) {
    (graph.nodes(), graph.links().len(), graph.diameter().expect("the graph is connected"))
}

fn pairs(sizes: std::ops::RangeInclusive<usize>) -> impl Iterator<Item = (usize, usize)> {
    sizes.clone().flat_map(move |a| sizes.clone().map(move |b| (a, b)))
}

#[test]
fn path() {
    let path = topology("path(a)", 1);
    assert_eq!(path(0, 0).nodes(), 0);
    (1..8).for_each(|n| assert_eq!(measures(&path(n, 0)), (n, n - 1, n - 1)));
}

#[test]
fn cycle() {
    let cycle = topology("cycle(a)", 1);
    assert_eq!(cycle(0, 0).nodes(), 0);
    assert_eq!(cycle(1, 0).targets, [[0]]);
    assert_eq!(measures(&cycle(2, 0)), (2, 1, 1));
    (3..9).for_each(|n| assert_eq!(measures(&cycle(n, 0)), (n, n, n / 2)));
}

#[test]
fn complete() {
    let complete = topology("complete(a)", 1);
    assert_eq!(complete(0, 0).nodes(), 0);
    assert_eq!(measures(&complete(1, 0)), (1, 0, 0));
    (2..8).for_each(|n| assert_eq!(measures(&complete(n, 0)), (n, n * (n - 1) / 2, 1)));
}

#[test]
fn star() {
    let star = topology("star(a)", 1);
    assert_eq!(star(0, 0).nodes(), 0);
    for n in 1..8 {
        let graph = star(n, 0);
        assert_eq!(measures(&graph), (n, n - 1, 2.min(n - 1)));
        assert_eq!(graph.targets[0].len(), n - 1);
    }
}

#[test]
fn tree() {
    let tree = topology("tree(a, b)", 2);
    for (arity, height) in pairs(0..=4) {
        let nodes = (0..=height).map(|depth| arity.pow(depth as u32)).sum();
        assert_eq!(measures(&tree(arity, height)), (nodes, nodes - 1, arity.min(2) * height));
    }
}

#[test]
fn grid() {
    let grid = topology("grid(a, b)", 2);
    assert_eq!((grid(0, 3).nodes(), grid(3, 0).nodes()), (0, 0));
    for (r, c) in pairs(1..=5) {
        assert_eq!(measures(&grid(r, c)), (r * c, 2 * r * c - r - c, r + c - 2));
    }
}

#[test]
fn torus() {
    let torus = topology("torus(a, b)", 2);
    assert_eq!((torus(0, 3).nodes(), torus(3, 0).nodes()), (0, 0));
    let ring = |n| if n > 2 { n } else { n - 1 };
    for (r, c) in pairs(1..=5) {
        assert_eq!(measures(&torus(r, c)), (r * c, r * ring(c) + c * ring(r), r / 2 + c / 2));
    }
}

#[test]
fn hypercube() {
    let hypercube = topology("hypercube(a)", 1);
    (0..8).for_each(|d| assert_eq!(measures(&hypercube(d, 0)), (1 << d, (d << d) / 2, d)));
}

#[test]
fn de_bruijn() {
    let de_bruijn = topology("de_bruijn(a, b)", 1);
    for (k, n) in pairs(0..=4) {
        let (graph, nodes) = (de_bruijn(k, n), k.pow(n as u32));
        assert_eq!(graph.nodes(), nodes);
        assert_eq!(graph.edges().count(), if n > 0 { nodes * k } else { 0 });
        assert_eq!(graph.diameter(), Some(if k > 1 { n } else { 0 }));
    }
}

#[test]
fn butterfly() {
    let butterfly = topology("butterfly(a)", 2);
    for d in 0..6 {
        assert_eq!(measures(&butterfly(d, 0)), ((d + 1) << d, d << (d + 1), 2 * d));
    }
}

#[test]
fn fat_tree() {
    let fat_tree = topology("fat_tree(a)", 3);
    assert_eq!(fat_tree(0, 0).nodes(), 0);
    for k in [2, 4, 6, 8] {
        let (graph, hosts) = (fat_tree(k, 0), k * k * k / 4);
        assert_eq!(measures(&graph), (5 * k * k / 4 + hosts, 3 * hosts, 6));
        for (properties, targets) in graph.properties.iter().zip(&graph.targets) {
            assert_eq!(targets.len(), if properties[0] == 3 { 1 } else { k }, "{properties:?}");
        }
    }
}
