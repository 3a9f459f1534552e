//! No threshold of the runtime changes a graph, in any of the ways to ask for one.

use thac_runtime::abi::Thresholds;

use crate::fixture::{PROGRAM, SOURCE, assert_same_bytes, with_source};
use crate::support::Scratch;

const MIXED: &str = "
    param n = 45; param weight = 0; param odd = 0; graph undirected;
    v = [n]node(@a % 7); hub = node(1, 2, 3, 4); rows = [n][0]0;
    for (d = 1; d < n; ++d) for (m = 2 * d; m < n; m += d) rows[m] = rows[m] >< [d,];
    foreach (rows) v[@0] <-> v[@];
    for (i = 0; i < n; ++i) { own = node(); own <-> [3]v[(i * i + @a) % n]; hub <-> own; }
    for (i = 0; i < n; ++i) if (weight && i % 3) v[i] <->{i * weight, -i} v[(i * 5 + 1) % n];
    v[1:n] <-> v[0:n - 1];
    if (odd) v[n - 2] <- v[3];
";

/// The status, and what is said and written, for each command line.
fn outputs(design: &Scratch, flags: &[&str]) -> Vec<(String, Vec<u8>)> {
    design.build(SOURCE, PROGRAM, flags).expect_success();
    let output = |arguments: &str| {
        let output = design.program(&format!("{arguments} --threads 3")).output().unwrap();
        assert_eq!(output.status.success(), !arguments.contains("odd"), "{flags:?} {arguments}");
        [output.stdout, output.stderr].concat()
    };
    let whole =
        ["", "n=3", "weight=50", "weight=1 --simple", "-f npz", "odd=1", "odd=1 --shard 1/2"];
    let mut all: Vec<_> = whole.map(|arguments| (arguments.into(), output(arguments))).into();
    let shards =
        |arguments| (1..=3).flat_map(move |it| output(&format!("{arguments} --shard {it}/3")));
    all.push(("shards".into(), shards("weight=1").collect()));
    all.push(("a stream".into(), output("weight=1 --stream -f edges-csv")));
    let streamed: Vec<_> = shards("--stream -f edges").collect();
    let mut lines: Vec<_> = streamed.split_inclusive(|&byte| byte == b'\n').collect();
    lines.sort();
    all.push(("streamed shards".into(), lines.concat()));
    all
}

#[test]
fn each_alone_and_all_together() {
    let design = with_source(MIXED);
    let expected = outputs(&design, &[]);
    // Without the compiler's own, no loop of so small a program would reach the runtime.
    let with_loops = |name: &&str| format!("cheap_iteration,parallel_work,partitioned_rows,{name}");
    let all = Thresholds::NAMES.join(",");
    for names in Thresholds::NAMES.iter().chain([&&*all]).map(with_loops) {
        for ((what, found), (_, expected)) in
            outputs(&design, &["--tiny", &names]).iter().zip(&expected)
        {
            assert_same_bytes(found, expected, &format!("`{what}` with {names}"));
        }
    }
}
