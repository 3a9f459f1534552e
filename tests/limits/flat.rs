//! Long flat code is not nesting, wherever it stands.

use crate::capped::graph;

/// The default of a `param` is not known to the compiler, so nothing here folds away.
const PRELUDE: &str = "param one = 1;\n";

fn joined(count: usize, separator: &str, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect::<Vec<_>>().join(separator)
}

/// Runs the code once: at the top level, in a module and in a loop.
#[track_caller]
fn assert_everywhere(code: &str, expected: &str) {
    for around in ["#", "f = mod() { # }; with f();", "for (i = 0; i < one; ++i) { # }"] {
        let found = graph(&format!("{PRELUDE}{}", around.replace('#', code)));
        assert!(found == expected, "in `{around}`: {found:.200}");
    }
}

#[test]
fn fifty_thousand_connections_in_one_statement() {
    let code = format!("a = node(); b = node(); a{};", " <- b".repeat(50_000));
    assert_everywhere(&code, &format!("|\n|{}\n", " 0".repeat(50_000)));
}

#[test]
fn an_else_if_ladder_of_five_thousand() {
    let ladder = joined(5000, " else ", |arm| format!("if (x == {arm}) node({arm});"));
    assert_everywhere(&format!("x = 4998 + one; {ladder}"), "4999 |\n");
}

#[test]
fn a_conditional_ladder_of_five_thousand() {
    let ladder = joined(5000, " : ", |arm| format!("x == {arm} ? {}", 2 * arm));
    assert_everywhere(&format!("x = 4998 + one; node({ladder} : -1);"), "9998 |\n");
}

#[test]
fn five_thousand_conjuncts() {
    let all = joined(5000, " && ", |term| format!("one != {}", term + 2));
    assert_everywhere(&format!("node({all});"), "1 |\n");
}

#[test]
fn five_thousand_terms() {
    let sum = joined(5000, " + ", |term| format!("(one ^ {term})"));
    assert_everywhere(&format!("node({sum});"), &format!("{} |\n", 4999 * 5000 / 2));
}

#[test]
fn a_table_of_three_thousand_joined_cells() {
    let table = joined(3000, " >< ", |cell| format!("[1]{cell}"));
    assert_everywhere(&format!("t = {table}; node(len t, t[2998 + one]);"), "3000 2999 |\n");
}

#[test]
fn a_netlist_of_five_thousand_variables() {
    let gates = joined(4999, "\n", |gate| format!("n{} = node() <- n{gate};", gate + 1));
    let expected = joined(4999, "", |gate| format!("| {}\n", gate + 1)) + "|\n";
    assert_everywhere(&format!("n0 = node(); {gates}"), &expected);
}

#[test]
fn a_node_with_five_thousand_properties() {
    let properties = |separator| joined(5000, separator, |property| property.to_string());
    assert_everywhere(&format!("node({});", properties(", ")), &(properties(" ") + " |\n"));
}
