//! The examples that are networks and workloads, checked by their shape.

use crate::example;

#[test]
fn cholesky() {
    let cholesky = example("cholesky");
    for tiles in [1, 2, 4, 9] {
        let graph = cholesky.graph(&format!("tiles={tiles} tile_size=30"));
        assert_eq!(graph.nodes(), tiles * (tiles + 1) * (tiles + 2) / 6);
        assert_eq!(graph.edges().count(), (tiles - 1) * tiles * (tiles + 1) / 2);
        let operations: i64 = graph.properties.iter().map(|task| task[3]).sum();
        assert_eq!(operations, (30 * tiles as i64).pow(3) / 3);

        // The critical path factorises, solves and updates at each step along the diagonal.
        let mut finish = vec![1; graph.nodes()];
        for (task, waiting) in graph.edges() {
            assert!(task < waiting);
            finish[waiting] = finish[waiting].max(finish[task] + 1);
        }
        assert_eq!(finish.last(), Some(&(3 * tiles - 2)));
    }
}

#[test]
fn fabric() {
    let fabric = example("fabric");
    let sizes = "pods=4 racks=5 servers=3 planes=2 spines=6";
    let whole = fabric.graph(sizes);
    assert_eq!((whole.nodes(), whole.diameter()), (12 + 8 + 20 + 60, Some(6)));
    for (properties, targets) in whole.properties.iter().zip(&whole.targets) {
        assert_eq!(targets.len(), [4, 6 + 5, 2 + 3, 1][properties[0] as usize], "{properties:?}");
    }

    let cut = |failures: usize, seed: u32| {
        let links = fabric.graph(&format!("{sizes} failures={failures} seed={seed}")).links();
        assert!(links.is_subset(&whole.links()));
        assert_eq!(links.len(), whole.links().len() - failures);
        links
    };
    assert_ne!(cut(7, 1), cut(7, 2));
    assert!(cut(88, 1).iter().all(|&(_, end)| whole.properties[end][0] == 3));
    assert!(!fabric.run(&format!("{sizes} failures=89")).succeeded());
}

#[test]
fn graph500() {
    let graph = example("graph500").graph("scale=12");
    assert_eq!((graph.nodes(), graph.edges().count()), (1 << 12, 16 << 12));
    let mut degrees: Vec<usize> = graph.targets.iter().map(Vec::len).collect();
    degrees.sort_unstable();
    let busiest_tenth: usize = degrees.iter().rev().take(graph.nodes() / 10).sum();
    assert!(busiest_tenth > 8 << 12, "a tenth of the nodes has only {busiest_tenth} edges");
}

#[test]
fn maze() {
    let maze = example("maze");
    for (rows, columns, shortcuts) in [(1, 1, 0), (1, 6, 0), (6, 1, 0), (9, 14, 0), (5, 4, 12)] {
        let graph = maze.graph(&format!("rows={rows} columns={columns} shortcuts={shortcuts}"));
        assert_eq!(graph.links().len(), rows * columns - 1 + shortcuts);
        assert!(graph.diameter().is_some(), "a room is walled in");
        for (a, b) in graph.links() {
            let (a, b) = (&graph.properties[a], &graph.properties[b]);
            assert_eq!(a[0].abs_diff(b[0]) + a[1].abs_diff(b[1]), 1);
        }
    }
    assert_ne!(maze.graph("seed=1"), maze.graph("seed=2"));
}
