//! Graphs that reach each way of cutting and sorting edges, in every format and on any threads.

use crate::fixture::{PROGRAM, SOURCE, assert_same_bytes, built, with_source};
use crate::model::{Graph, SCATTER, Shape};

const FORMATS: [&str; 9] =
    ["text", "dot", "graphml", "json", "edges", "nodes-csv", "edges-csv", "mtx", "npz"];

fn check(shape: Shape) {
    let (design, graph) = (built(SCATTER), shape.graph());
    for format in FORMATS {
        let arguments = format!("{} -f {format} --props a,b,c", shape.arguments());
        design.run(&format!("{arguments} --threads 1 -o alone")).expect_success();
        let alone = design.bytes("alone");
        assert_holds(format, &alone, &graph, shape);
        for threads in [2, 7] {
            let piped = design.program(&format!("{arguments} --threads {threads}")).output();
            let piped = piped.unwrap();
            assert!(piped.status.success());
            assert_same_bytes(&piped.stdout, &alone, &format!("{format} on {threads} threads"));
        }
    }
}

/// The punctuation is left to `formats.rs`, except where it depends on the part of the graph.
fn assert_holds(format: &str, file: &[u8], graph: &Graph, shape: Shape) {
    let (nodes, edges) = (|| graph.node_records(), graph.edges().flatten());
    let sizes = [shape.nodes, shape.nodes, shape.edges].map(|size| size as i64);
    let same = match format {
        "text" => return assert_same_bytes(file, &graph.text().unwrap(), format),
        "dot" => {
            let labelled = nodes().flat_map(|it| [&it[..1], &it, &it[1..]].concat());
            numbers(file).eq(labelled.chain(edges))
        }
        // The XML declaration has three: "1.0" and "UTF-8".
        "graphml" => numbers(file).skip(3).eq(nodes().flatten().chain(edges)),
        "json" => {
            let commas = file.windows(2).filter(|&pair| pair == b"},").count();
            assert_eq!(commas, shape.nodes + shape.edges.saturating_sub(1));
            numbers(file).eq(nodes().flatten().chain(edges))
        }
        "edges" | "edges-csv" => numbers(file).eq(edges),
        "nodes-csv" => numbers(file).eq(nodes().flatten()),
        "mtx" => numbers(file).eq(sizes.into_iter().chain(edges.map(|end| end + 1))),
        "npz" => arrays(file) == graph.matrix(),
        _ => unreachable!("every format is checked"),
    };
    assert!(same, "{format} holds another graph");
}

/// The arrays of integers in an `npz` file, by name. SciPy reads the archive in `tests/external`.
fn arrays(mut file: &[u8]) -> Vec<(String, Vec<i64>)> {
    let find = |bytes: &[u8], part: &[u8]| bytes.windows(part.len()).position(|it| it == part);
    let short = |bytes: &[u8]| usize::from(u16::from_le_bytes([bytes[0], bytes[1]]));
    let mut arrays = Vec::new();
    while let Some(start) = find(file, b"PK\x03\x04") {
        let name = String::from_utf8_lossy(&file[start + 30..][..short(&file[start + 26..])]);
        file = &file[find(file, b"\x93NUMPY").unwrap() + 8..];
        let (header, data) = file[2..].split_at(short(file));
        let [width, len] = numbers(header).chain([0]).take(2).collect::<Vec<_>>()[..] else {
            unreachable!("a type has a size")
        };
        let values = data.chunks(width as usize).take(len as usize).map(|bytes| match width {
            4 => i32::from_le_bytes(bytes.try_into().unwrap()).into(),
            _ => i64::from_le_bytes(bytes.try_into().unwrap()),
        });
        arrays.extend((name != "format.npy").then(|| (name.replace(".npy", ""), values.collect())));
        file = &data[(width * len) as usize..];
        if name == "prop_values.npy" {
            break;
        }
    }
    arrays
}

fn numbers(file: &[u8]) -> impl Iterator<Item = i64> {
    let mut rest = file;
    std::iter::from_fn(move || {
        let start = rest.iter().position(u8::is_ascii_digit)?;
        let sign = if start > 0 && rest[start - 1] == b'-' { -1 } else { 1 };
        let len = rest[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
        let digits = &rest.split_off(..start + len)?[start..];
        Some(sign * digits.iter().fold(0, |value, digit| value * 10 + i64::from(digit - b'0')))
    })
}

#[test]
fn nodes_around_the_end_of_a_block() {
    for nodes in [4095, 4096, 4097, 8192] {
        check(Shape::even(nodes, 10_000));
    }
}

#[test]
fn many_blocks() {
    check(Shape::even(100_000, 300_000));
}

#[test]
fn many_blocks_and_no_edges() {
    check(Shape::even(150_000, 0));
}

#[test]
fn one_source_with_millions_of_edges() {
    check(Shape { nodes: 9000, edges: 2_000_000, first: 5000, span: 1 });
}

#[test]
fn crowded_sources_on_both_sides_of_the_end_of_a_block() {
    check(Shape { nodes: 4098, edges: 600_000, first: 4094, span: 4 });
}

#[test]
fn one_block_that_is_split() {
    check(Shape { nodes: 9000, edges: 300_000, first: 4096, span: 4096 });
}

#[test]
fn one_block_that_all_threads_split() {
    check(Shape::even(1000, 5_000_000));
}

/// Regular edges are stored in a way of their own. Small numbers are formatted by the widest vectors
/// that the processor has, or with a tiny threshold by scalar code, flattened or row by row.
#[test]
fn regular_graphs_with_small_properties() {
    const NODES: usize = 6 * 4096 + 5;
    let design = with_source(&format!(
        "n = {NODES}; param edges = 0; param span = 0;
        for (i = 0; i < n; ++i) {{
            arity = i >> 12 == 4 ? i % 5 : (i >> 12) % 5;
            p = i == 5 * 4096 - 4 ? 100000000 : 99999999 >> i % 28;
            if (arity == 0) node(); else if (arity == 1) node(p); else if (arity == 2) node(p, 1);
            else if (arity == 3) node(p, 1, 2); else node(p, 1, 2, 3);
        }}
        for (i = 0; i < edges; ++i) (i * 3 % n) <- (n - 1 - i * 7 % span);"
    ));
    for (edges, span) in [(100_000, NODES), (600_000, 4000), (1_200_000, 2), (1_200_000, 9)] {
        let mut lines: Vec<String> = (0..NODES).map(head).collect();
        (0..edges).for_each(|i| lines[NODES - 1 - i * 7 % span] += &format!(" {}", i * 3 % NODES));
        let expected = lines.join("\n") + "\n";
        let (flattened, by_rows) = (["--tiny", "flattened_lanes"], ["--tiny", "flattened_numbers"]);
        for (flags, threads) in [(&[][..], 1), (&[], 2), (&flattened, 2), (&by_rows, 2)] {
            design.build(SOURCE, PROGRAM, flags).expect_success();
            let arguments = format!("edges={edges} span={span} --threads {threads} -o text");
            design.run(&arguments).expect_success();
            assert_same_bytes(&design.bytes("text"), expected.as_bytes(), &arguments);
        }
    }

    fn head(node: usize) -> String {
        let arity = if node >> 12 == 4 { node % 5 } else { (node >> 12) % 5 };
        let first = if node == 5 * 4096 - 4 { 100_000_000 } else { 99_999_999 >> (node % 28) };
        [first, 1, 2, 3][..arity].iter().map(|it| format!("{it} ")).collect::<String>() + "|"
    }
}
