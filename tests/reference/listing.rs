//! Deletes statements from a generated program, going by its layout alone.

/// `source` without the statement that starts on `line`, counted from 1, if one starts there.
///
/// The generator puts each statement on a new line, indents bodies, and starts the lines that
/// continue a statement with `}` or `else`.
pub fn without_statement(source: &str, line: usize) -> Option<String> {
    let mut lines: Vec<_> = source.lines().collect();
    let start = line - 1;
    let head = *lines.get(start)?;
    if continues(head) || head.trim() == ";" {
        return None;
    }
    let belongs = |line: &&&str| {
        indent(line) > indent(head) || indent(line) == indent(head) && continues(line)
    };
    let end = line + lines[line..].iter().take_while(belongs).count();

    // A header without braces would otherwise adopt the next statement.
    let is_whole_body = start > 0 && !lines[start - 1].ends_with(['{', '}', ';']);
    let filler = format!("{};", &head[..indent(head)]);
    lines.splice(start..end, is_whole_body.then_some(filler.as_str()));
    Some(lines.iter().flat_map(|&line| [line, "\n"]).collect())
}

/// Deletes statements for as long as `still_fails` holds for what is left.
pub fn shrink(source: &str, mut still_fails: impl FnMut(&str) -> bool) -> String {
    let mut smallest = source.to_owned();
    // Outer statements first, as they take the most with them. Backwards, so that uses go
    // before their declarations.
    for deepest in [0, 4, usize::MAX, usize::MAX] {
        for line in (1..=smallest.lines().count()).rev() {
            if smallest.lines().nth(line - 1).is_some_and(|text| indent(text) <= deepest)
                && let Some(smaller) = without_statement(&smallest, line)
                && still_fails(&smaller)
            {
                smallest = smaller;
            }
        }
    }
    smallest
}

fn indent(line: &str) -> usize {
    line.len() - line.trim_start().len()
}

fn continues(line: &str) -> bool {
    line.trim_start().starts_with('}') || line.trim() == "else"
}

#[test]
fn shrinking_keeps_only_what_the_failure_needs() {
    let source = "\
a = 1;
if (a) {
    b = 2;
} else {
    if (a)
        c = 3;
    else
        culprit;
}
foreach (a) {
    d = 4;
}
";
    let expected = "\
if (a) {
} else {
    if (a)
        ;
    else
        culprit;
}
";
    assert_eq!(shrink(source, |candidate| candidate.contains("culprit")), expected);
}
