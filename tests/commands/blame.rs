//! Which statement is shown for a flaw in the graph. `tests/messages` has the wording.

use crate::fixture::{PROGRAM, SOURCE, built, with_source};
use crate::support::Scratch;

/// Follows the one statement that is to blame.
const MARK: &str = " // this";

/// The program traces once, with the value 77.
#[track_caller]
fn expect_blame(design: &Scratch, arguments: &str) {
    let output = design.run(&format!("{arguments} -o out"));
    output.expect_failure(1, " is made here");
    assert!(output.stderr.contains(MARK), "{arguments}:\n{}", output.stderr);
    assert_eq!(output.stderr.matches(": 77\n").count(), 1, "{arguments}");
    assert!(design.others().is_empty(), "{arguments}");
}

/// Each of the statements gets a line, and the one that ends in `!` the mark.
fn on_three_nodes(statements: &str) -> Scratch {
    let lines = statements.replace(';', ";\n").replace('!', &format!(";{MARK}\n"));
    built(&format!("trace(77); a = node(4, 0, 0); b = node(4, 0, 1); c = node(0);\n{lines}"))
}

#[test]
fn of_parallel_edges_the_one_without_an_opposite() {
    for statements in [
        "a <- b! a <-> b;",
        "a <-> b; a <- b!",
        "a <- b! b <-> a;",
        "b <->{1} a; a <-{1} b! a <->{1} b;",
        "a <- b; b <- a; a <- b!",
        "b <- a; a <- b; a <- b! a <- b; b <- a;",
        "a <-{1} b; a <-{2} b! a <-{3} b; b <-{3} a; b <-{1} a;",
    ] {
        let design = on_three_nodes(statements);
        for mode in ["", "--simple", "--stream", "--shard 2/3", "--stream --shard 1/1"] {
            expect_blame(&design, &format!("--undirected -f edges {mode}"));
        }
    }
    let design = on_three_nodes("a <-{1} b! a <-{2} b; b <-{2} a; b <-{1} a;");
    expect_blame(&design, "--undirected --simple -f npz");
}

#[test]
fn of_parallel_edges_the_one_without_a_weight() {
    let design = on_three_nodes("b <-{1} a; b <- a! b <-{2} a; b <- a;");
    for mode in ["", "--stream", "--shard 1/2", "--stream --shard 2/2"] {
        expect_blame(&design, &format!("-f weighted-edges {mode}"));
    }
    let design = on_three_nodes("a <- a; b <-{1} a; b <- a; c <- a!");
    for format in ["weighted-edges", "mtx", "npz", "dimacs"] {
        expect_blame(&design, &format!("--simple -f {format}"));
    }
}

#[test]
fn a_stream_is_stopped_from_any_thread_and_before_a_later_fault() {
    let design = with_source(&format!(
        "trace(77); v = [300000]node();
        for (i = 1; i < len v; ++i) {{
            v[i] <-{{1}} v[0];
            if (i == 200000) v[i] <- v[0];{MARK}
        }}
        assert 0;"
    ));
    design.build(SOURCE, PROGRAM, &["--eager-loops"]).expect_success();
    for threads in [1, 3] {
        expect_blame(&design, &format!("--stream -f weighted-edges --threads {threads}"));
    }
}

#[test]
fn a_shard_of_a_stream_searches_only_its_share() {
    let design = built(&format!(
        "trace(77); a = node();
        for (i = 0; i < 1 << 44; ++i)
            if (i < 1 << 43) a <-{{1}} a;
            else a <- a;{MARK}"
    ));
    expect_blame(&design, "--stream --shard 1/4294967295 -f weighted-edges");
}

#[test]
fn the_node_or_the_edge_that_makes_no_circuit() {
    for (statements, mode) in [
        ("c <- a; node(9)! node(9);", ""),
        ("c <- a; node(5, 0, 0) <- c; node(5, 0, 0) <- c!", ""),
        ("c <- a; d = node(3)! node(3) <- d;", ""),
        ("c <- a; b <- c!", ""),
        ("c <- a; d = node(3); d <- b; d <- b! d <- a;", ""),
        ("c <- a; d = node(3); d <- b; d <- d; d <- b; d <- a!", "--simple"),
        ("d = node(0); e = node(0); d <- c; c <- e; e <- d! d <- c;", ""),
        ("c <- a; c <- c!", ""),
    ] {
        expect_blame(&on_three_nodes(statements), &format!("-f blif {mode}"));
    }
}
