//! `--shard`.

use crate::fixture::{PATH, assert_same_bytes, built};
use crate::model::{SCATTER, Shape};
use crate::support::{Output, Scratch};

fn shards(design: &Scratch, arguments: &str, count: usize) -> impl Iterator<Item = Output> {
    (1..=count).map(move |index| design.run(&format!("{arguments} --shard {index}/{count}")))
}

fn check_joined(shape: Shape, counts: &[usize]) {
    let design = built(SCATTER);
    for (format, has_header) in
        [("text", false), ("edges", false), ("nodes-csv", true), ("edges-csv", true)]
    {
        let arguments = format!("{} -f {format}", shape.arguments());
        let whole = design.run(&arguments).expect_success();
        let header = &whole[..if has_header { whole.find('\n').unwrap() + 1 } else { 0 }];
        for &count in counts {
            let mut joined = header.to_owned();
            for shard in shards(&design, &arguments, count) {
                joined += shard.expect_success().strip_prefix(header).expect("each has the header");
            }
            assert_same_bytes(joined.as_bytes(), whole.as_bytes(), &format!("{count} of {format}"));
        }
    }
}

#[test]
fn an_empty_graph() {
    check_joined(Shape::even(0, 0), &[1, 3]);
}

#[test]
fn more_shards_than_nodes() {
    check_joined(Shape::even(3, 5), &[10]);
}

#[test]
fn boundaries_within_one_block() {
    check_joined(Shape::even(1000, 20_000), &[2, 7]);
}

#[test]
fn boundaries_at_the_ends_of_blocks() {
    check_joined(Shape::even(8192, 0), &[2, 4]);
}

#[test]
fn more_nodes_than_the_histogram_counts_one_by_one() {
    check_joined(Shape::even(600_001, 300_000), &[3]);
}

#[test]
fn sources_that_outweigh_a_shard() {
    check_joined(Shape { nodes: 9000, edges: 600_000, first: 4095, span: 2 }, &[5]);
}

#[test]
fn shards_are_balanced_by_edges() {
    let shape = Shape { nodes: 300_000, edges: 1_000_000, first: 200_000, span: 5000 };
    let arguments = format!("{} --stats -o /dev/null", shape.arguments());
    for shard in shards(&built(SCATTER), &arguments, 4) {
        let edges: usize = shard.statistic("edges").parse().unwrap();
        assert!(edges.abs_diff(shape.edges / 4) < shape.edges / 200, "{edges}");
    }
}

#[test]
fn empty_shards_come_last() {
    let design = built("param hub = 0; a = [101]node(); a <- a[hub]; a[hub] <- a;");
    for hub in [0, 50, 100] {
        let arguments = format!("hub={hub}");
        let parts: Vec<_> = shards(&design, &arguments, 64).map(Output::expect_success).collect();
        assert!(parts.is_sorted_by_key(String::is_empty) && parts[63].is_empty(), "{parts:?}");
        assert_eq!(parts.concat(), design.run(&arguments).expect_success());
    }
}

#[test]
fn nodes_without_edges_are_spread_out() {
    for shard in shards(&built(SCATTER), "nodes=40000 edges=1 span=1", 4) {
        let nodes = shard.expect_success().lines().count();
        assert!(nodes.abs_diff(10_000) < 300, "{nodes}");
    }
}

#[test]
fn a_shard_fits_where_the_whole_does_not() {
    let design = built(SCATTER);
    let shape = Shape::even(100_000, 8_000_000);
    let arguments = format!("{} --max-memory 24M --threads 1 -o /dev/null", shape.arguments());
    design.run(&arguments).expect_failure(1, "out of memory");
    design.run(&format!("{arguments} --shard 5/8")).expect_success();
}

#[test]
fn traces_and_faults_are_reported_once_by_every_shard() {
    let design = built("param d = 1; a = [9]node(); trace(len a); a[8] <- a[0 / d];");
    for shard in shards(&design, "", 2) {
        assert_eq!(shard.stderr, "design.tha:1:29: 9\n");
    }
    for shard in shards(&design, "d=0", 2) {
        shard.expect_failure(1, "division by zero");
        assert_eq!(shard.stderr.matches("error:").count(), 1);
    }
}

#[test]
fn every_shard_has_the_columns_and_labels_of_the_whole() {
    let design =
        built("graph edge(w: {far = 9}); v = [2]node(); v[1] <-{far} v[0]; v[0] <-{1, 2} v[1];");
    let parts: Vec<_> = shards(&design, "-f edges-csv", 3).map(Output::expect_success).collect();
    assert_eq!(parts, ["0,1,far,\n", "1,0,1,2\n", ""].map(|rows| format!("src,dst,w,e1\n{rows}")));
}

#[test]
fn formats_of_a_whole_graph_refuse() {
    let design = built(PATH);
    for format in ["dot", "graphml", "json", "mtx", "npz", "metis", "blif"] {
        let output = design.run(&format!("--shard 1/2 -o part.txt -o part.{format}"));
        output.expect_failure(2, &format!("the `{format}` format cannot be sharded"));
    }
    assert!(design.others().is_empty());
}
