//! The depth of the syntax tree, for every construct that nests.

use crate::capped::{assert_error, check, graph};

const MAX_NESTING: usize = 2500;
/// The levels that the statement around a nest, and its core, may take.
const SLACK: usize = 10;

/// Each program makes one node, with the property 1.
const PRELUDE: &str = "param one = 1; x = 0; a = [2]one; f = mod() {};\n";

struct Nest {
    /// The statement around it, with `#` in its place.
    around: &'static str,
    open: &'static str,
    core: &'static str,
    close: &'static str,
    /// How many levels each repeat takes.
    levels: usize,
}

impl Nest {
    fn source(&self, repeats: usize) -> String {
        let nest = [&self.open.repeat(repeats), self.core, &self.close.repeat(repeats)].concat();
        format!("{PRELUDE}{}", self.around.replace('#', &nest))
    }

    fn check(&self) {
        // An even count, so that prefix operators cancel out.
        let deepest = ((MAX_NESTING - SLACK) / self.levels) & !1;
        assert_eq!(graph(&self.source(deepest)), "1 |\n");
        for repeats in [MAX_NESTING / self.levels + 1, 100_000] {
            assert_error(&check(&self.source(repeats)), &["nested too deeply", "2500 levels"]);
        }
    }
}

macro_rules! nests {
    ($($name:ident: $around:expr, $open:literal $core:literal $close:literal, $levels:expr;)*) => {
        $(#[test]
        fn $name() {
            let (open, core, close) = ($open, $core, $close);
            Nest { around: $around, open, core, close, levels: $levels }.check();
        })*
    };
}

nests! {
    parentheses: "node(#);", "(" "one" ")", 1;
    negations: "node(#);", "!" "one" "", 1;
    assertions: "node(#);", "assert " "one" "", 1;
    powers: "node(#);", "one ** " "one" "", 1;
    right_operands: "node(#);", "one * (" "one" ")", 2;
    short_circuits: "node(#);", "one && (" "one" ")", 2;
    assignments: "node(#);", "x = " "one" "", 1;
    conditionals: "node(#);", "one ? " "one" " : 0", 1;
    indices: "node(#);", "a[" "one" "]", 2;
    slices: "node(len #);", "" "a" "[0:one]", 1;
    generators: "node(len #);", "[one]" "0" "", 1;
    sizes: "node(#);", "len [" "one" "]0", 2;
    properties: "if (!one) #; node(1);", "node(" "one" ")", 1;
    blocks: "#", "{" "node(one);" "}", 1;
    ifs: "#", "if (one) " "node(one);" "", 1;
    fors: "#", "for (; !x;) " "node(x = one);" "", 1;
    foreaches: "a = [one]one; #", "foreach (a) " "node(@);" "", 1;
    withs: "#", "with f() " "node(one);" "", 1;
    modules: "#", "with mod() {" "node(one);" "}();", 2;
}

#[test]
fn a_million_openers_are_one_error() {
    for opener in ["(", "{", "!", "[", "-", "mod(){"] {
        assert_error(&check(&opener.repeat(1_000_000)), &["nested too deeply"]);
    }
}
