//! Parallel loops, at sizes at which an ordinary build starts threads.

use std::fs;

use crate::filters::filtered;
use crate::fixture::{PROGRAM, SOURCE, assert_same_bytes, built, wait_until, with_source};
use crate::support::{Scratch, Status, run};

/// The run must fail before its graph is written, for which threads start too.
#[track_caller]
fn assert_starts_a_thread(design: &Scratch, arguments: &str) {
    let status = |threads| {
        let arguments = format!("{arguments} --threads {threads}");
        run(&mut filtered(design, &arguments, &[libc::SYS_clone, libc::SYS_clone3])).status
    };
    assert_eq!([1, 2].map(status), [Status::Exited(1), Status::Signalled(libc::SIGSYS)]);
}

/// Waits until exactly so many threads of an endless program have each had processor time.
fn await_busy_threads(source: &str, arguments: &str, count: usize) {
    let design = built(source);
    // The limit ends the program, should the test fail.
    let script = format!("ulimit -t 100 && exec ./design {arguments}");
    let mut child = design.command("sh").args(["-c", &script]).spawn().unwrap();
    let is_busy = |task: fs::DirEntry| {
        let figures = fs::read_to_string(task.path().join("stat")).unwrap_or_default();
        let user_time = figures.split(' ').nth(13).and_then(|ticks| ticks.parse::<u64>().ok());
        user_time >= Some(3)
    };
    wait_until("the threads are busy", || {
        let tasks = fs::read_dir(format!("/proc/{}/task", child.id())).unwrap();
        tasks.flatten().map(is_busy).eq(vec![true; count])
    });
    child.kill().unwrap();
    child.wait().unwrap();
}

#[test]
fn every_helper_takes_part_in_a_long_loop() {
    let source = r#"import "std/random"; s = 0;
        for (i = 0; i < 1 << 60; ++i) s += hash(hash(1, i).value, 2).value;
        node(s);"#;
    await_busy_threads(source, "--threads 3", 3);
}

#[test]
fn the_logger_takes_the_edges_of_serial_code() {
    // The first run for a shard only counts them, so it needs no memory.
    await_busy_threads("a = node(); for (;;) a <- a;", "--threads 3 --shard 1/2", 2);
}

const WORK: &str = r#"import "std/random";
param n = 60000; param bad = -1; param worse = -1;
v = [n]node(@a);
table = [64][3](@a * @b);
spin = mod(x) { for (k = 0; k < 40; ++k) x = hash(x, table[k][x % 3]).value; };
link = mod(i) { v[spin(i).x % n] <-{1 / (i - bad)} v[i == worse ? -i : i]; };
all = mod() { for (i = 0; i < n; ++i) with link(i) {} };
with all() {}
cells = [n]spin(@a).x;
sum = 0;
foreach (cells) { sum += spin(@).x; node(@) <- v[@0]; }
node(sum);
"#;

#[test]
fn the_graph_is_that_of_a_serial_run() {
    let design = built(WORK);
    assert_starts_a_thread(&design, "bad=59999");
    let serial = design.run("--threads 1").expect_success();
    for threads in [2, 7] {
        let parallel = design.run(&format!("--threads {threads}")).expect_success();
        assert_same_bytes(parallel.as_bytes(), serial.as_bytes(), "threads");
    }
}

#[test]
fn serial_code_and_shared_loops_take_turns_at_the_log() {
    let design = built(
        r#"import "std/random";
        param whole = 1; n = 300000; v = [n]node(); s = 1;
        for (round = 0; round < 3; ++round) {
            for (i = 0; i < n; ++i) { v[s = hash(s, i).value % n] <- v[i]; node() <-{i} v[s]; }
            v[1:n] <- v[0:n - 1];
            v[round] <->{round} v;
            assert(whole);
            for (i = 0; i < n; ++i) v[hash(hash(hash(round, i).value, 1).value, 2).value % n] <- v[i];
        }"#,
    );
    assert_starts_a_thread(&design, "whole=0");
    for arguments in ["", "--shard 2/3"] {
        let [serial, parallel] =
            [1, 3].map(|it| design.run(&format!("{arguments} --threads {it}")).expect_success());
        assert_same_bytes(parallel.as_bytes(), serial.as_bytes(), arguments);
    }
}

#[test]
fn memory_that_a_later_iteration_is_refused_is_not_missed_by_an_earlier_one() {
    let source = "v = [40]node();
        for (i = 0; i < 40; ++i) {
            s = 0;
            for (j = 0; j < (i == 9 ? 20000000 : 1); ++j) s = (s * 31 + j) % 1000003;
            a = [i > 9 ? 1 << 39 : 500](@a + s);
            assert(i != 9);
            v[i] <- v[a[s % 500] % 40];
        }";
    let design = built(source);
    design.build(SOURCE, PROGRAM, &["--eager-loops"]).expect_success();
    design.run("--threads 3").expect_failure(1, "assertion failed");
}

#[test]
fn the_first_error_is_that_of_a_serial_run_with_its_whole_chain() {
    let design = built(WORK);
    for (arguments, message) in
        [("bad=30000 worse=30100", "division by zero"), ("bad=30100 worse=30000", "index -30000")]
    {
        let serial = design.run(&format!("{arguments} --threads 1"));
        assert_starts_a_thread(&design, arguments);
        serial.expect_failure(1, message);
        serial.expect_failure(1, "design.tha:8:1: with all()");
        for threads in [2, 3, 7] {
            assert_eq!(
                design.run(&format!("{arguments} --threads {threads}")).stderr,
                serial.stderr
            );
        }
    }
}

#[test]
fn edges_that_an_outer_loop_has_put_off_are_kept() {
    let design = built(
        "param wrong = 0; hub = node();
        cell = mod(k) {
            s = 0;
            for (j = 0; j < 1000000; ++j) s += (j * j + k) % 7 + (j ^ k) % 5 + j / 3 % 11 + j % 13;
            out = node(s) + 1;
        };
        hub <- [20](cell(@a).out % 21 + (@a == 10) * wrong);",
    );
    let output = design.run("--threads 2 -f edges").expect_success();
    assert_eq!(output.lines().count(), 20);
    assert_starts_a_thread(&design, "wrong=99");
    design.run("--threads 2 wrong=99").expect_failure(1, "node 111 does not exist");
}

#[test]
fn a_global_may_be_growing_while_threads_fill_it() {
    let design = built(
        "param n = 3000000;
        a = [n / 10](@a);
        g = mod() { a = a >< [n](@a * @a % 7 + @a % 5 + @a / 3 % 11 + @a % 13 + @a % 17); };
        h = mod() { node(len a); };
        t = [g, h, g, h, mod(){}, mod(){}, mod(){}, mod(){}, mod(){}, mod(){}, mod(){}, mod(){}];
        foreach (t) with @() {}",
    );
    assert_eq!(design.run("--threads 2").expect_success(), "3300000 |\n6300000 |\n");
}

#[test]
fn no_more_threads_start_than_the_memory_has_room_for() {
    let design = built(
        "param n = 0; v = [16]node();
        for (i = 0; i < 16; ++i) { t = [n](@a ^ i); v[i] <- v[t[i * 1000] % 16]; }
        big = [n + 6000000 * (n < 3000000)](@a * 3); node(big[n - 1]);",
    );
    for size in [500_000, 2_000_000, 5_000_000] {
        design.run(&format!("n={size} --threads 4 --max-memory 75M")).expect_success();
    }
}

#[test]
fn iterations_may_recurse_and_leave_cycles_behind() {
    let design = with_source(
        "param n = 300; v = [n]node(); w = [n](@a * 2 % n);
        depth = mod(k) { out = k ? depth(k - 1).out + 1 : 0; };
        mk = mod(all) { t = [1]nil; t[0] = mod() { x = len t + len all; }; out = t[0]().x; };
        for (i = 0; n > i; i = 1 + i) v[i] <- v[(mk(w).out + depth(100 * i).out) % n];",
    );
    let built = design.build(SOURCE, PROGRAM, &["--check-heap", "--eager-loops", "--remarks"]);
    assert!(built.stderr.contains("design.tha:4: parallel"), "{}", built.stderr);
    let serial = design.run("--threads 1").expect_success();
    for threads in [2, 3, 7] {
        assert_eq!(design.run(&format!("--threads {threads}")).expect_success(), serial);
    }
}

#[test]
fn remarks_name_what_keeps_a_loop_serial() {
    let design = with_source(
        r#"import "std/models"; import "std/random";
param n = 1000;
v = [n]node(@a);
state = 1;
for (i = 0; i < n; ++i) {
    v[state % n] <- v[i];
    state = hash(state, 0).value;
}
for (i = 0; i < n; ++i) v[hash(1, i).value % n] <- v[i];
for (i = 0; i < n; ++i) trace(i);
with preferential(v, 2, 1, both) {}
for (i = 0; i + 1 < n; ++i) v[i + 1] <- v[i];
"#,
    );
    let remarks = design.build(SOURCE, PROGRAM, &["--remarks"]).stderr;
    for expected in [
        "design.tha:5: serial: an iteration changes `state` for the next, at design.tha:7\n",
        "design.tha:9: parallel\n",
        "design.tha:10: serial: traces must come in order, at design.tha:10\n",
        "(from design.tha:11): parallel\n",
        "design.tha:12: parallel\n",
    ] {
        assert!(remarks.contains(expected), "expected {expected:?} in:\n{remarks}");
    }
}
