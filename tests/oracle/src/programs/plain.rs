//! Short, plain programs: a few small statements, temporaries that die, little modules, and sizes
//! from a `param`. These are the shapes on which rewrites fire.
//!
//! Each is drawn from a small random subset of the grammar, so that its few kinds of statement meet
//! each other often. In plain.txt, `== NAME...` opens a rule, with one choice on each line:
//!
//! | text | meaning |
//! | --- | --- |
//! | `$rule` | a choice of that rule. Deep down that may be its first, which must lead to an end |
//! | `$rule1` | the same, and the same text wherever the line repeats it |
//! | `$fresh` | a new name |
//! | `$counter`, `$latest` | the counter of any loop around, and of the innermost |
//! | `&x` | the name `x`. The rule `&x` declares it in front of the program, where `%` is the name |
//! | `#flag` | the flag holds in the next `$rule`. `#count` makes the latest fresh name a counter |
//! | `?flag` | at the start: the choice needs that flag |

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use super::Choices;

/// How deep statements nest, and the rules within one statement.
const DEEPEST_STATEMENT: usize = 2;
const DEEPEST_RULE: usize = 4;
/// How many choices of a rule one program may use, on average.
const SUBSET: usize = 6;
const ARGUMENTS: [i64; 14] = [0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, -1, i64::MIN];

static GRAMMAR: LazyLock<BTreeMap<&str, Vec<&str>>> = LazyLock::new(|| {
    let mut grammar = BTreeMap::new();
    for rule in include_str!("plain.txt").split("\n== ").skip(1) {
        let (names, choices) = rule.split_once('\n').expect("a rule has choices");
        grammar.extend(names.split(' ').map(|name| (name, choices.lines().collect())));
    }
    grammar
});

/// A program, which may be invalid, and its command line.
pub fn draft(choices: &mut Choices) -> (String, Vec<String>) {
    let (subsets, declared, prelude) = Default::default();
    let mut writer = Writer { choices, subsets, declared, prelude, fresh: 0, statements_left: 10 };
    let mut body = writer.rule("program", "", &Place::default());
    // Looking at every variable shows more, but keeps them all alive.
    if writer.choices.below(3) == 1 {
        let data = writer.declared.iter().filter(|name| name.len() == 1 && !"fgsz".contains(*name));
        body.extend(data.map(|name| format!(" trace({name});")));
    }
    let mut arguments = Vec::new();
    for name in ["n", "m"] {
        if writer.declared.contains(name) && writer.choices.below(3) == 1 {
            let value = ARGUMENTS[writer.choices.below(ARGUMENTS.len())];
            arguments.push(format!("{name}={value}"));
        }
    }
    (writer.prelude + &body, arguments)
}

struct Writer<'a, 'c> {
    choices: &'a mut Choices<'c>,
    subsets: BTreeMap<&'static str, Vec<&'static str>>,
    declared: BTreeSet<&'static str>,
    prelude: String,
    fresh: usize,
    /// After these, and deep down, a `$statement` is a `$simple` one.
    statements_left: usize,
}

/// What surrounds the text that is being written.
#[derive(Clone, Default)]
struct Place {
    statements: usize,
    /// Since the innermost statement.
    rules: usize,
    flags: Vec<&'static str>,
    counters: Vec<String>,
}

impl Writer<'_, '_> {
    fn rule(&mut self, name: &'static str, itself: &str, place: &Place) -> String {
        let all = &GRAMMAR.get(name).unwrap_or_else(|| panic!("there is no rule `{name}`"));
        let subset = self.subsets.entry(name).or_insert_with(|| {
            let count = 1 + self.choices.below(2 * SUBSET);
            (0..count).map(|_| all[self.choices.below(all.len())]).collect()
        });
        let inner = match name {
            "statement" => Place { statements: place.statements + 1, rules: 0, ..place.clone() },
            _ => Place { rules: place.rules + 1, ..place.clone() },
        };
        let chosen = subset[self.choices.below(subset.len())];
        let chosen =
            if inner.rules > DEEPEST_RULE && chosen.contains('$') { all[0] } else { chosen };
        let line = match chosen.strip_prefix('?').and_then(|rest| rest.split_once(' ')) {
            Some((flag, line)) if place.flags.contains(&flag) => line,
            Some(_) => all[0],
            None => chosen,
        };
        self.line(line, itself, &inner)
    }

    fn line(&mut self, mut rest: &'static str, itself: &str, place: &Place) -> String {
        let (mut text, mut next, mut latest) = (String::new(), place.clone(), String::new());
        let mut repeats = BTreeMap::new();
        while let Some(start) = rest.find(['$', '&', '#', '%']) {
            text += &rest[..start];
            let is_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
            let end = rest.len() - rest[start + 1..].trim_start_matches(is_word).len();
            let marked = &rest[start..end];
            rest = &rest[end..];
            match marked.split_at(1) {
                ("%", _) if !itself.is_empty() => text += itself,
                (_, "") => text += marked,
                ("#", flag) => {
                    next.counters.extend((flag == "count").then(|| latest.clone()));
                    // Neither `break` nor a generator's letter should reach into a module.
                    next.flags.retain(|&outer| flag != "mod" || !["loop", "gen"].contains(&outer));
                    next.flags.push(flag);
                }
                ("&", name) => {
                    if self.declared.insert(name) {
                        let declaration =
                            self.rule(marked, name, &Place { statements: 1, ..Place::default() });
                        self.prelude += &declaration;
                    }
                    text += name;
                }
                (_, word) => {
                    let name = word.trim_end_matches(|c: char| c.is_ascii_digit());
                    let known = repeats.get(word).filter(|_| name != word).cloned();
                    let part = known.unwrap_or_else(|| self.part(name, &next));
                    if name == "fresh" {
                        latest.clone_from(&part);
                    }
                    text += &part;
                    repeats.insert(word, part);
                    next = place.clone();
                }
            }
        }
        text + rest
    }

    fn part(&mut self, name: &'static str, place: &Place) -> String {
        match name {
            "fresh" => {
                self.fresh += 1;
                format!("i{}", self.fresh)
            }
            "latest" => place.counters.last().expect("a loop is around it").clone(),
            "counter" => place.counters[self.choices.below(place.counters.len())].clone(),
            "statement" if place.statements >= DEEPEST_STATEMENT || self.statements_left == 0 => {
                self.rule("simple", "", &Place { rules: 0, ..place.clone() })
            }
            _ => {
                self.statements_left -= usize::from(name == "statement");
                self.rule(name, "", place)
            }
        }
    }
}
