//! Deep recursion works, and endless recursion is an error.

use crate::capped::{Executable, LEVELS, assert_error};

const TOO_DEEP: [&str; 2] = ["recursion is too deep", "= from: main.tha:"];

/// A module that holds this many values across its recursive `with`, which stops at `bottom`.
fn with_frame_of(values: usize) -> String {
    let set: String =
        (0..values).map(|value| format!("v{value} = t[n & 1] + {value}; t[0] += 1;")).collect();
    let sum: String = (0..values).map(|value| format!(" ^ v{value}")).collect();
    format!(
        "param bottom = 100000; t = [2]0; deepest = 0; sum = 0;
         f = mod(n) {{ {set} deepest = n; if (n != bottom) with f(n + 1); sum += n{sum}; }};
         with f(0) node(deepest, sum == sum);"
    )
}

#[test]
fn a_hundred_thousand_deep_works_and_endless_does_not_whatever_the_frame() {
    for values in [0, 100] {
        for flags in LEVELS {
            let executable = Executable::build(&with_frame_of(values), flags);
            assert_eq!(executable.run(1024, &[]).expect_success(), "100000 1 |\n");
            assert_error(&executable.run(128, &["bottom=-1"]), &TOO_DEEP);
        }
    }
}

/// Each level goes through a table of modules, then through `between`, and then through `next`.
fn through_a_table(between: &str) -> String {
    let others = "mod(n) { out = 0; }, ".repeat(8);
    format!(
        "param bottom = 0; param width = 2;
         next = mod(n, i) {{ out = n == bottom || i ? 0 : table[n < 0](n + 1).out + 1; }};
         {between}
         table = [mod(n) {{ out = between(n).out; }}, {others}];
         node(table[bottom < 0](0).out);"
    )
}

#[test]
fn every_frame_of_a_level_is_counted() {
    const LOOP: &str =
        "between = mod(n) { out = 0; for (i = 0; i < width; ++i) out += next(n, i).out; };";
    // The stack is meant to hold 250,000 levels, so this depth leaves room for no frame to be missed.
    let check = |between: &str, flags: &[&str], arguments: &[&str]| {
        let executable = Executable::build(&through_a_table(between), flags);
        let output = executable.run(16 << 10, &[&["bottom=240000"], arguments].concat());
        assert_eq!(output.expect_success(), "240000 |\n", "{flags:?} {arguments:?}");
    };
    for flags in [&[][..], &["--eager-loops"], &["--tiny", "whole_function"]] {
        ["1", "2"].iter().for_each(|threads| check(LOOP, flags, &["--threads", threads]));
    }

    let helper = |it| format!("h{it} = mod(n) {{ out = h{}(n).out; }};", it + 1);
    let chain: String = (0..20).map(helper).collect();
    let ends = "between = mod(n) { out = h0(n).out; }; h20 = mod(n) { out = next(n, 0).out; };";
    check(&(chain + ends), &["-O0"], &[]);
}

#[test]
fn endless_recursion_with_frames_larger_than_a_page() {
    let executable = Executable::build(&with_frame_of(700), &[]);
    assert_error(&executable.run(128, &["bottom=-1"]), &TOO_DEEP);
}

#[test]
fn endless_recursion_by_any_route() {
    let routes = [
        "f = mod() { with f(); }; with f();",
        "f = mod() { with g(); }; g = mod() { with f(); }; with f();",
        "f = mod(g) { with g(g); }; with f(f);",
        "fs = [1]mod() { with fs[0](); }; with fs[0]();",
        "f = mod() { foreach ([2][2]0) with mod() { with f(); }(); }; with f();",
    ];
    for source in routes {
        for flags in LEVELS {
            // Frames that own arrays may fill the heap before the stack.
            let output = Executable::build(source, flags).run(128, &[]);
            let phrases = if source.contains("foreach") { &TOO_DEEP[1..] } else { &TOO_DEEP };
            assert_error(&output, phrases);
        }
    }
}
