//! The exact bytes of each format for edge properties, labels and undirected graphs.

use crate::fixture::built;

/// A label and a value without one, a self loop, parallel links and an isolated node.
const NETWORK: &str = "
    graph node(kind: {router = 0, host = 1});
    graph edge(gbps, medium: {fibre = 5});
    a = node(router, -3); b = node(host); c = node(7); node();
    a <->{100, fibre} b;
    c <->{10} [c, a];
    b <->{1, 6, -2} a;
";

#[track_caller]
fn check(format: &str, directed: &str, undirected: &str) {
    let design = built(NETWORK);
    assert_eq!(design.run(&format!("-f {format}")).expect_success(), directed);
    assert_eq!(design.run(&format!("-f {format} --undirected")).expect_success(), undirected);
    let declared = built(&format!("{NETWORK} graph undirected;"));
    assert_eq!(declared.run(&format!("-f {format}")).expect_success(), undirected);
}

/// The lines of the seven edges, and of the four that stand for links.
fn both(edges: [&str; 7]) -> [Vec<&str>; 2] {
    [edges.into(), [0, 1, 2, 5].map(|index| edges[index]).into()]
}

#[test]
fn text() {
    let text = "0 -3 | 1:100,5 2:10 1:1,6,-2\n1 | 0:100,5 0:1,6,-2\n7 | 2:10 0:10\n|\n";
    check("text", text, text);
}

#[test]
fn dot() {
    let nodes = r#"  0 [label="0: router -3", kind="router", p1=-3];
  1 [label="1: host", kind="host"];
  2 [label="2: 7", kind="7"];
  3 [label="3"];
"#;
    let [edges, links] = both([
        "  0 -> 1 [gbps=100, medium=\"fibre\"];\n",
        "  0 -> 2 [gbps=10];\n",
        "  0 -> 1 [gbps=1, medium=\"6\", e2=-2];\n",
        "  1 -> 0 [gbps=100, medium=\"fibre\"];\n",
        "  1 -> 0 [gbps=1, medium=\"6\", e2=-2];\n",
        "  2 -> 2 [gbps=10];\n",
        "  2 -> 0 [gbps=10];\n",
    ])
    .map(|lines| lines.concat());
    let links = links.replace("->", "--");
    check(
        "dot",
        &format!("digraph {{\n{nodes}{edges}}}\n"),
        &format!("graph {{\n{nodes}{links}}}\n"),
    );
}

#[test]
fn graphml() {
    let design = built(
        "graph undirected; graph node(w: {on = 1}); graph edge(w);
        a = node(on); a <->{5, 1 << 60} node(2); a <- a;",
    );
    let expected = r#"<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="w" for="node" attr.name="w" attr.type="string"/>
  <key id="edge.w" for="edge" attr.name="w" attr.type="long"/>
  <key id="edge.e1" for="edge" attr.name="e1" attr.type="string"/>
  <graph edgedefault="undirected">
    <node id="0"><data key="w">on</data></node>
    <node id="1"><data key="w">2</data></node>
    <edge source="0" target="1"><data key="edge.w">5</data><data key="edge.e1">1152921504606846976</data></edge>
    <edge source="0" target="0"/>
  </graph>
</graphml>
"#;
    assert_eq!(design.run("-f graphml").expect_success(), expected);
}

#[test]
fn json() {
    let nodes = r#"{"id": 0, "kind": "router", "p1": -3},
{"id": 1, "kind": "host"},
{"id": 2, "kind": "7"},
{"id": 3}"#;
    let [edges, links] = both([
        r#"{"source": 0, "target": 1, "gbps": 100, "medium": "fibre"}"#,
        r#"{"source": 0, "target": 2, "gbps": 10}"#,
        r#"{"source": 0, "target": 1, "gbps": 1, "medium": "6", "e2": -2}"#,
        r#"{"source": 1, "target": 0, "gbps": 100, "medium": "fibre"}"#,
        r#"{"source": 1, "target": 0, "gbps": 1, "medium": "6", "e2": -2}"#,
        r#"{"source": 2, "target": 2, "gbps": 10}"#,
        r#"{"source": 2, "target": 0, "gbps": 10}"#,
    ])
    .map(|lines| lines.join(",\n"));
    for (format, key) in [("json", "edges"), ("json-links", "links")] {
        let file = |directed, edges| {
            let head = format!("\"directed\": {directed}, \"multigraph\": true, \"graph\": {{}}");
            format!("{{{head},\n\"nodes\": [\n{nodes}\n],\n\"{key}\": [\n{edges}\n]}}\n")
        };
        check(format, &file(true, &edges), &file(false, &links));
    }
}

#[test]
fn edge_lists() {
    check("edges", "0 1\n0 2\n0 1\n1 0\n1 0\n2 2\n2 0\n", "0 1\n0 2\n0 1\n2 2\n");
    let directed = "0 1 100\n0 2 10\n0 1 1\n1 0 100\n1 0 1\n2 2 10\n2 0 10\n";
    check("weighted-edges", directed, "0 1 100\n0 2 10\n0 1 1\n2 2 10\n");
}

#[test]
fn csv() {
    let nodes = "id,kind,p1\n0,router,-3\n1,host,\n2,7,\n3,,\n";
    check("nodes-csv", nodes, nodes);
    let [edges, links] = both([
        "0,1,100,fibre,",
        "0,2,10,,",
        "0,1,1,6,-2",
        "1,0,100,fibre,",
        "1,0,1,6,-2",
        "2,2,10,,",
        "2,0,10,,",
    ])
    .map(|lines| format!("src,dst,gbps,medium,e2\n{}\n", lines.join("\n")));
    check("edges-csv", &edges, &links);
}

#[test]
fn mtx() {
    let head = "%%MatrixMarket matrix coordinate";
    let entries = "1 2 100\n1 3 10\n1 2 1\n2 1 100\n2 1 1\n3 3 10\n3 1 10\n";
    let lower = "2 1 100\n3 1 10\n2 1 1\n3 3 10\n";
    let general = format!("{head} integer general\n4 4 7\n{entries}");
    check("mtx", &general, &format!("{head} integer symmetric\n4 4 4\n{lower}"));
    let pattern = built("node() <-> node();").run("-f mtx --undirected").expect_success();
    assert_eq!(pattern, format!("{head} pattern symmetric\n2 2 1\n2 1\n"));
}

#[test]
fn dimacs() {
    let arcs = "p sp 4 7\na 1 2 100\na 1 3 10\na 1 2 1\na 2 1 100\na 2 1 1\na 3 3 10\na 3 1 10\n";
    check("dimacs", arcs, arcs);
    assert_eq!(built("node() <- node();").run("-f dimacs").expect_success(), "p sp 2 1\na 2 1 1\n");
}

#[test]
fn metis() {
    let metis = |source| built(source).run("-f metis --undirected --simple").expect_success();
    assert_eq!(metis(NETWORK), "4 2 1\n2 100 3 10\n1 100\n1 10\n\n");
    assert_eq!(metis("node() <-> [2]node();"), "3 2\n2 3\n1\n1\n");
    assert_eq!(metis(""), "0 0\n");
}

#[test]
fn props_wins_over_the_statement_and_keeps_its_labels() {
    let design = built("graph node(a: {on = 1}, b, c); node(1, 2, 3, 4);");
    for (option, header) in [
        ("", "a,b,c,p3"),
        ("--props x", "x,b,c,p3"),
        ("--props C", "C,b,p2,p3"),
        ("--props w,x,y,z", "w,x,y,z"),
    ] {
        let table = design.run(&format!("-f nodes-csv {option}")).expect_success();
        assert_eq!(table, format!("id,{header}\n0,on,2,3,4\n"));
    }
}

#[test]
fn a_declared_column_is_there_without_values() {
    let design = built("graph edge(w, x); node() <- node();");
    assert_eq!(design.run("-f edges-csv").expect_success(), "src,dst,w,x\n1,0,,\n");
    assert!(design.run("-f mtx").expect_success().contains("pattern"));
}

#[test]
fn a_graph_that_a_format_cannot_hold_leaves_no_output_at_all() {
    let mixed = "v = [3]node(); v[0] <->{4} v[1] <-> v[2];";
    let weightless = "the edge from 0 to 2 has no weight";
    for (source, file, message) in [
        (mixed, "g.wel", weightless),
        (mixed, "g.mtx", weightless),
        (mixed, "g.npz", weightless),
        (mixed, "g.gr", weightless),
        (mixed, "g.graph", weightless),
        ("node() <-> node();", "g.wel", "the edge from 0 to 1 has no weight"),
        (
            "node() <->{0, 5} node();",
            "g.graph",
            "0 to 1 with {0, 5} has a weight that is not positive",
        ),
        ("node(); a = node(); a <-> a;", "g.graph", "node 1 has a self loop"),
        ("a = node(); b = node(); a <-> b <-> b;", "g.metis", "`--simple` drops them"),
    ] {
        let design = built(source);
        design.run(&format!("--undirected -o - -o g.txt -o {file}")).expect_failure(1, message);
        assert!(design.others().is_empty(), "{source}");
    }
}

#[test]
fn a_format_of_the_other_kind_of_graph_is_refused_before_the_run() {
    built("assert 0;").run("-f metis").expect_failure(2, "needs an undirected graph");
    for format in ["verilog", "blif"] {
        let message = format!("the `{format}` format cannot hold an undirected graph");
        built("assert 0;").run(&format!("-f {format} --undirected")).expect_failure(2, &message);
        built("graph undirected;").run(&format!("-f {format}")).expect_failure(2, &message);
    }
}

#[test]
fn keys_name_the_columns_of_tables() {
    let design = built("graph node(to); graph edge(cost); node(7) <-{8} node();");
    let output = design.run("--keys :ID,\"from\",to -o nodes.csv -o edges.csv");
    assert_eq!((&*output.stderr, &*design.text("nodes.csv")), ("", ":ID,to\n0,7\n1,\n"));
    let edges = "\"\"\"from\"\"\",to,cost\n1,0,8\n";
    assert_eq!(design.text("edges.csv"), edges);
    assert_eq!(design.run("--keys a,\"from\",to -f edges-csv --stream").expect_success(), edges);
    let spaced = design.shell("./design --keys 'p0, p1 ,my end' -f edges-csv").expect_success();
    assert_eq!(spaced, "p1,my end,cost\n1,0,8\n");
    design.run("--keys a,b,COST -f edges-parquet").expect_failure(2, "a property of edges");
}

#[test]
fn parts_without_a_header_join_into_the_whole() {
    let design = built("v = [9]node(@a); v <-{3} v[8]; v[0] <- v;");
    for options in ["-f nodes-csv", "-f edges-csv"] {
        let script = format!(
            "./design {options} --shard 1/2 -o 1.gz &&
            ./design {options} --shard 2/2 --no-header -o 2.gz && cat 1.gz 2.gz | gzip -d"
        );
        assert_eq!(design.shell(&script).expect_success(), design.run(options).expect_success());
    }
    let stream = design.run("-f edges-csv --stream --no-header").expect_success();
    assert!(stream.starts_with("8,0,3\n"), "{stream}");
}

#[test]
fn an_option_for_tables_warns_if_none_is_written() {
    let design = built("node();");
    for (arguments, warning) in [
        ("--keys a,b,c -o g.json", "`--keys` changes nothing"),
        ("--no-header -o nodes.parquet", "`--no-header` changes nothing"),
    ] {
        let output = design.run(arguments);
        assert!(output.stderr.starts_with(&format!("warning: {warning}")), "{}", output.stderr);
        output.expect_success();
        assert_eq!(design.run(&format!("{arguments} -o edges.csv")).stderr, "");
    }
}
