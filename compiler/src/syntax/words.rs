//! Words that are keywords or functions in other languages, or nearly keywords in this one.

use thac_runtime::nearest;

use super::library;

pub const MODULE_HELP: &str = "define a module, as in `twice = mod(x) { out = 2 * x; };`";

/// The words that another word or a `(` may follow.
const LEADING_WORDS: [&str; 12] = [
    "if", "else", "for", "foreach", "with", "mod", "node", "len", "assert", "param", "import",
    "trace",
];

/// What to say about a word that is a keyword elsewhere: a title and a hint.
pub fn foreign_word(word: &str) -> Option<(String, &'static str)> {
    let help = match word {
        "while" | "do" | "loop" | "until" => "write `for (; condition;) ...`",
        "return" | "yield" => {
            "a module gives its results as variables: assign `out = ...;`, and read `m(...).out`"
        }
        "int" | "long" | "unsigned" | "char" | "bool" | "float" | "double" | "auto" | "const"
        | "let" | "var" => {
            "variables have no declarations or types; the first `x = 0;` declares `x`"
        }
        "void" | "fn" | "def" | "func" | "function" | "module" => MODULE_HELP,
        "switch" | "match" | "elif" | "elsif" => "write `if (...) ... else if (...) ...`",
        "print" | "printf" | "puts" | "println" => "`trace(x);` prints values to standard error",
        "true" | "false" | "True" | "False" => "conditions are integers: write 1 or 0",
        "length" | "size" | "sizeof" => "`len a` is the length of an array",
        "range" => "`[n]@a` is the array of 0 to n - 1",
        "not" => "the operator is `!`",
        "null" | "NULL" | "None" => "write `nil`",
        _ => return None,
    };
    Some((format!("thalatta has no `{word}`"), help))
}

/// What to write for a call of a function that other languages have, or of a library's module.
pub fn foreign_function(word: &str) -> Option<String> {
    let module = match word {
        "isqrt" => "sqrt",
        "ilog2" | "log" | "lg" | "clog2" | "bit_length" => "log2",
        "labs" | "llabs" | "fabs" => "abs",
        "count_ones" | "bit_count" | "__builtin_popcount" => "popcount",
        "sorted" | "qsort" => "sort",
        "reversed" => "reverse",
        "reduce" => "fold",
        "rand" | "randint" | "randrange" => "hash",
        _ => word,
    };
    if let Some(file) = library::home_of(module) {
        return Some(format!("`import \"{file}\";` offers the module `{module}`"));
    }
    let help = match word {
        "pow" | "power" | "ipow" | "powi" | "powl" | "powf" => "the power is `a ** b`",
        "exp2" | "pow2" => "the power of two is `2 ** n`",
        "rem" | "fmod" | "modulo" | "remainder" | "div" | "divmod" => {
            "the quotient is `a / b`, and the remainder `a % b`"
        }
        "floor" | "ceil" | "round" | "trunc" => {
            "`a / b` rounds towards zero; for positive numbers, `(a + b - 1) / b` rounds up"
        }
        "concat" | "append" | "push" | "extend" => {
            "`a >< b` joins two arrays, and `a = a >< [x,]` adds a cell"
        }
        "slice" => "a slice is `a[from:to]`",
        "zeros" | "repeat" | "fill" => "`[n]x` is an array of n cells",
        "sum" => "add in a loop, as in `total = 0; foreach (a) total += @;`",
        "edge" | "add_edge" | "connect" | "link" => {
            "`b <- a` makes an edge from `a` to `b`, and `a <-> b` one each way"
        }
        "add_node" | "vertex" | "add_vertex" => "`node(...)` makes a node",
        _ => return None,
    };
    Some(help.into())
}

/// The first letter must be right, or `xor` would pass for a misspelt `for`.
pub fn misspelt_keyword(word: &str) -> Option<&'static str> {
    let alike = |keyword: &&str| keyword[..1].eq_ignore_ascii_case(&word[..1]);
    nearest(word, LEADING_WORDS.into_iter().filter(alike))
        .filter(|_| !LEADING_WORDS.contains(&word))
}
