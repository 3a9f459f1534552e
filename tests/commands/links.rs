//! `--undirected` and `--simple` on small graphs. `weighted.rs` has them on large ones.

use crate::fixture::built;

#[test]
fn the_error_points_at_the_statement_and_names_an_edge() {
    let design = built("v = [3]node();\n  graph undirected;\nv[1] <-{4, 5} v[2];");
    let expected = "\
error: the graph is not undirected
 --> design.tha:2:3
  |
2 |   graph undirected;
  |   ^^^^^^^^^^^^^^^^
 ::: design.tha:3:6
  |
3 | v[1] <-{4, 5} v[2];
  |      -- the edge from 2 to 1 is made here
  = note: the edge from 2 to 1 with {4, 5} has no opposite of its own
";
    for arguments in ["", "--undirected", "--shard 1/3", "--simple -f edges"] {
        design.run(arguments).expect_failure(1, expected);
    }
}

#[test]
fn every_edge_needs_an_opposite_of_its_own() {
    for (edges, unmatched) in [
        ("a <- b;", Some("1 to 0 has")),
        ("a <- b; b <- a; b <- a;", Some("0 to 1 has")),
        ("a <-{0} b; b <- a;", Some("0 to 1 has")),
        ("a <-{1, 2} b; b <-{2, 1} a;", Some("1 to 0 with {1, 2}")),
        ("a <-{1} b; b <-{1, 0} a;", Some("1 to 0 with {1}")),
        ("a <- b; b <- c; c <- a;", Some("1 to 0 has")),
        ("a <-{1} b <-{2} b; b <-{2} a <-{1} a;", None),
        ("a <-{1} a <- a;", None),
    ] {
        let output =
            built(&format!("a = node(); b = node(); c = node(); {edges}")).run("--undirected");
        match unmatched {
            Some(edge) => output.expect_failure(1, &format!("the edge from {edge}")),
            None => _ = output.expect_success(),
        }
    }
}

#[test]
fn a_far_edge_is_found_by_the_whole_and_by_every_shard() {
    let design = built(
        "v = [300000]node(); v[1:300000] <->{7} v[0:299999]; trace(1); v[123456] <-{7} v[123457];",
    );
    for shard in ["1/1", "1/4", "4/4"] {
        let output = design.run(&format!("--undirected --shard {shard}"));
        output.expect_failure(1, "the edge from 123457 to 123456 with {7}");
        assert_eq!(output.stderr.matches(": 1\n").count(), 1, "one trace");
    }
}

#[test]
fn simple_keeps_the_first_edge_each_way() {
    let design = built("v = [3]node(); v[0] <-{1} v; v <-{2} v[1]; v[1] <- v[0] <-{3} v[0];");
    let output = design.run("--simple --stats");
    assert_eq!(output.statistic("edges"), "4");
    assert_eq!(output.expect_success(), "| 1\n| 0:1 2:2\n| 0:1\n");
}

#[test]
fn a_weight_that_simple_drops_does_not_count() {
    let design = built("a = node(); a <-{5} a <- node();");
    assert!(
        design.run("--simple -f mtx").expect_success().ends_with("pattern general\n2 2 1\n2 1\n")
    );
}

#[test]
fn simple_must_leave_opposite_weights_equal_where_both_are_written() {
    let design = built("a = node(); b = node(); a <-{1} b <-{2} b; b <-{2} a <-{1} a;");
    for format in ["metis", "npz", "dimacs"] {
        let output = design.run(&format!("--undirected --simple -f {format}"));
        output.expect_failure(1, "`--simple` kept an earlier edge");
    }
    assert_eq!(design.run("--undirected --simple -f weighted-edges").expect_success(), "0 1 2\n");
}
