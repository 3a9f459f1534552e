//! Deep arrays, memory that is given back, and what is said when it runs out.

use crate::capped::{Executable, LEVELS, assert_error};

const DEEP_ARRAYS: &str = "
    a = node(); b = node(); c = a;
    for (i = 0; i < 1000000; ++i) { a = [1]a; b = [1]b; c = [1]c; }
";

const DOUBLING: &str = "a = [1]0; for (;;) a = a >< a;";

#[test]
fn an_array_a_million_deep_is_walked_compared_connected_and_freed() {
    let uses = "foreach (b) node(@, @999999); node(a == b, a == c); a <- b; a <- 2; 3 <- a;";
    // The audit of the heap fails unless every level has been freed.
    for flags in [&["--check-heap"][..], &["-O0"]] {
        let executable = Executable::build(&format!("{DEEP_ARRAYS}{uses}"), flags);
        assert_eq!(executable.run(1024, &[]).expect_success(), "| 3\n| 0\n1 0 | 0\n0 1 |\n");
    }
}

#[test]
fn errors_about_an_array_a_million_deep_are_short() {
    for (failure, phrase) in [("a <- [1]b;", "1000000 levels"), ("assert(a == b);", "[[[...")] {
        let executable = Executable::build(&format!("{DEEP_ARRAYS}{failure}"), &[]);
        assert_error(&executable.run(1024, &[]), &[phrase]);
    }
}

#[test]
fn a_chain_of_a_million_closures_is_freed() {
    let source = "
        link = mod(next) { out = mod() { rest = next; }; };
        chain = nil;
        for (i = 0; i < 1000000; ++i) with link(chain) chain = out;
        with chain() node(rest != nil);
        chain = nil;";
    let executable = Executable::build(source, &["--check-heap"]);
    assert_eq!(executable.run(1024, &[]).expect_success(), "1 |\n");
}

#[test]
fn a_long_loop_over_temporaries_needs_constant_memory() {
    // Leaking the smallest block in each round would pass the limit.
    let source = "
        pair = mod(xs) { out = [2]xs; first = mod() { got = out[0]; }; };
        total = 0;
        for (i = 0; i < 500000; ++i) {
            a = [4][i % 3 + 1]@b;
            a[1] = a[0] >< a[2][0:1];
            count = mod(n) { if (n) with count(n - 1); else total += len a; };
            with count(1);
            with pair(a) with first() foreach (got) { if (@0) break; }
        }
        node(total);";
    for flags in LEVELS {
        let output = Executable::build(source, flags).run(256, &["--max-memory", "6M"]);
        assert_eq!(output.expect_success(), "2000000 |\n");
    }
}

#[test]
fn every_run_of_a_process_frees_all_that_it_has_made() {
    // Cycles keep 16 MB in objects of every size, some of them in the heaps of a loop's threads.
    let source = "
        graph undirected; v = [1 << 16]node();
        keep = mod(a) { t = [1]nil; t[0] = mod() { x = len t + len a; }; out = len t; };
        total = keep([500000](@a * 3)).out + keep([200][2500](@b * 3)).out + keep([50000][4]@b).out;
        for (i = 0; i < 200; ++i) total += keep([2500](@a ^ i)).out;
        v[total] <- v[0];";
    // The search for that edge now takes a run for each of the 32 bits of its ends.
    let executable = Executable::build(source, &["--tiny", "symmetry_bits"]);
    for (mebibytes, limit) in [(64, "1G"), (1024, "30M")] {
        let output = executable.run(mebibytes, &["--shard", "1/2", "--max-memory", limit]);
        assert_error(&output, &["the edge from 0 to 203", "main.tha:6:"]);
    }
}

#[test]
fn the_graph_is_freed_before_the_run_that_finds_a_culprit() {
    // The edges take 24 MB, and so does the array that each run begins with.
    let source = "
        v = [2000]node(); a = [3000000](@a * 3); x = a[len v]; a = nil;
        for (i = 0; i < 6000000; ++i) { x = x * 6364136223846793005 + 1; v[(x >> 40 & 1023)] <- v[i % 2000]; }";
    let flags = ["--require", "max-in=1", "--max-memory", "36M", "--threads", "1"];
    assert_error(&Executable::build(source, &[]).run(64, &flags), &["`--require", "main.tha:3:"]);
}

#[test]
fn a_cap_a_little_above_the_need_is_enough() {
    // The array and the edges take 105 MiB.
    let source = "v = [1000000]node(); for (i = 0; i < 17; ++i) v <- v;";
    let executable = Executable::build(source, &[]);
    for threads in ["1", "2"] {
        let flags = ["--max-memory", "120M", "--threads", threads, "-o", "/dev/null"];
        assert_eq!(executable.run(512, &flags).expect_success(), "");
    }
}

#[test]
fn an_array_has_a_largest_length() {
    for source in ["[1 << 60]node();", "[(1 << 40) + 1]0;", "[2][~(1 << 63)]nil;"] {
        let output = Executable::build(source, &[]).run(128, &[]);
        assert_error(&output, &["is too large", "at most 1099511627776 cells", "main.tha:1:"]);
    }
}

#[test]
fn a_runaway_says_what_ran_out_and_who_refused() {
    let runaways = [
        (DOUBLING, "for an array"),
        ("a = nil; for (;;) a = [2]a;", "for arrays"),
        ("for (i = 1; ; i *= 3) node(i, -i);", "node"),
        ("a = [999]node(); for (i = 0; ; ++i) a[i % 999] <- a[i * 7 % 999];", "edge"),
    ];
    for (source, purpose) in runaways {
        let executable = Executable::build(source, &[]);
        let refusals = [
            (executable.run(64, &[]), "the system refused more"),
            (executable.run(1024, &["--max-memory", "32M"]), "`--max-memory` is 32.0 MiB"),
        ];
        for (output, refusal) in refusals {
            assert_error(&output, &["out of memory", refusal, "main.tha:1:"]);
            let title = output.stderr.lines().next().unwrap_or_default();
            assert!(title.contains(purpose), "{title}");
        }
    }
}

#[test]
fn more_than_the_machine_has_is_refused_at_once() {
    let output = Executable::build("trace([1 << 40]@a);", &[]).run(128, &[]);
    assert_error(&output, &["no room for 8.0 TiB more for an array", "this machine has"]);
}

#[test]
fn a_graph_has_a_largest_number_of_nodes() {
    // A shard stores only its own nodes, so the identifiers run out before the memory does.
    let executable = Executable::build("for (;;) node();", &[]);
    let output = executable.run(1024, &["--shard", "1/100000"]);
    assert_error(&output, &["too many nodes", "at most 4294963199", "main.tha:1:"]);
}
