//! The command line of an executable.

use crate::fixture::{PATH, PATH_TEXT, built};

#[test]
fn parameters_replace_their_defaults() {
    let design = built(PATH);
    for (arguments, graph) in [
        ("", PATH_TEXT),
        ("length=2", "0 4 | 1\n1 4 |\n"),
        ("mark=010 length=1", "0 10 |\n"),
        ("length=0x1 -- mark=-0x10", "0 -16 |\n"),
        ("length=1 mark=-9223372036854775808", "0 -9223372036854775808 |\n"),
    ] {
        let output = design.run(arguments);
        assert_eq!(output.stderr, "");
        assert_eq!(output.expect_success(), graph, "{arguments}");
    }
}

#[test]
fn a_wrong_command_line_is_status_2_and_writes_nothing() {
    let design = built(PATH);
    for (arguments, message) in [
        ("lenght=2", "did you mean `length`?"),
        ("width=2", "the parameters are: length, mark"),
        ("length=2 length=2", "`length` is given twice"),
        ("length=", "not a 64-bit integer"),
        ("length=2.0", "not a 64-bit integer"),
        ("length=9223372036854775808", "not a 64-bit integer"),
        ("length", "expected NAME=VALUE"),
        ("--length=2", "`length=VALUE`"),
        ("--thread 2", "did you mean `--threads`?"),
        ("-x", "no option `-x`"),
        ("-o", "'-o'"),
        ("--stats=1", "'--stats'"),
        ("-f png", "text (.txt), dot (.dot .gv)"),
        ("-f dot -f dot", "`-f` is given twice"),
        ("-o graph.csv", "nodes-csv (nodes.csv)"),
        ("-o ./out.txt", "given twice as an output"),
        ("--threads 0", "from 1"),
        ("--max-memory lots", "512M"),
        ("--shard 0/2", "K from 1 to N"),
        ("--shard 3/2", "K from 1 to N"),
        ("--shard 1", "K from 1 to N"),
        ("--props a,,b", "letters, digits"),
        ("--props a\"<b", "letters, digits"),
        ("--props 1st", "letters, digits"),
        ("--props ID", "identifier"),
        ("--props label", "dot format"),
        ("--props a,A", "`A` is given twice"),
        ("--props p1", "later property"),
        ("--keys a,b", "give three names"),
        ("--keys a,b,c,d", "give three names"),
        ("--keys a,,c", "give three names"),
        ("--keys a,b,B", "different names"),
        ("--keys a,b,\x1b", "control characters"),
        ("--keys a,b,c --keys a,b,c", "`--keys` is given twice"),
        (
            "--keys Kind,b,c --props kind",
            "`Kind` in `--keys` is also the name of a property of nodes",
        ),
        ("--keys p7,b,c", "a property of nodes"),
        ("--keys a,b,E0", "a property of edges"),
        ("--no-headers", "did you mean `--no-header`?"),
    ] {
        design.run(&format!("-o out.txt {arguments}")).expect_failure(2, message);
        assert!(design.others().is_empty(), "{arguments}");
    }
}

#[test]
fn a_program_without_parameters_ignores_none() {
    built("node();").run("n=1").expect_failure(2, "this program has no parameters");
}

#[test]
fn help_lists_parameters_and_runs_nothing() {
    let design = built(&format!("{PATH}assert 0;"));
    let help = design.run("--help").expect_success();
    let parameters = "  \
  length=3         How many nodes.
                   At least one.
  mark=length * 2
";
    assert!(help.contains("Usage: design [NAME=VALUE]..."), "{help}");
    assert!(help.contains(parameters), "{help}");
    assert_eq!(design.run("-h").expect_success(), help);
}

#[test]
fn help_opens_with_the_comment_at_the_top_of_the_source() {
    let help = |source| built(source).run("--help").expect_success();
    let commented = help("// A ring.\n//\n// It is \x1b[1mround.\n\n// Its size.\nparam n = 3;");
    assert!(commented.starts_with("A ring.\n\nIt is \u{241b}[1mround.\n\nUsage: "), "{commented}");
    assert!(help("node(); // A node.").starts_with("Writes a graph.\n\nUsage: "));
}

#[test]
fn version_names_the_compiler() {
    let expected = format!("design, built by thac {}\n", env!("CARGO_PKG_VERSION"));
    assert_eq!(built(PATH).run("--version").expect_success(), expected);
}

#[test]
fn a_fault_is_status_1_with_its_place() {
    built(PATH).run("length=0").expect_failure(1, "design.tha:5:");
}

#[test]
fn statistics_go_to_standard_error() {
    let output = built(PATH).run("--stats");
    assert_eq!((output.statistic("nodes"), output.statistic("edges")), ("3", "2"));
    assert!(output.statistic("time").strip_suffix(" s").unwrap().parse::<f64>().is_ok());
    assert!(output.statistic("peak memory").ends_with("iB"));
    assert_eq!(output.expect_success(), PATH_TEXT);
}
