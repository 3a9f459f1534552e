//! Values and shapes as text.

use std::fmt::Write;

use crate::heap::{Array, View};

/// About how many characters of a value an error shows.
const BRIEF: usize = 100;
/// How many subscripts are shown from each end of a long list.
const SUBSCRIPT_ENDS: usize = 6;

/// Appends a value as `trace` prints it, and gives up once `out` is longer than `limit`.
pub fn value(out: &mut String, mut value: View, limit: usize) {
    let mut open: Vec<(&Array, usize)> = Vec::new();
    loop {
        match value {
            _ if out.len() > limit => return *out += "...",
            View::Nil => *out += "nil",
            View::Int(int) => _ = write!(out, "{int}"),
            View::Module(_) => *out += "<module>",
            View::Array(array) => {
                *out += "[";
                open.push((array, 0));
            }
        }
        while open.pop_if(|(array, next)| *next == array.len()).is_some() {
            *out += "]";
        }
        let Some((array, next)) = open.last_mut() else { return };
        if *next > 0 {
            *out += ", ";
        }
        value = array.get(*next);
        *next += 1;
    }
}

pub fn briefly(shown: View) -> String {
    let mut text = String::new();
    value(&mut text, shown, BRIEF);
    match shown {
        View::Array(array) if text.ends_with("...") => format!("{text} (length {})", array.len()),
        _ => crate::report::abridged(&text, 2 * BRIEF),
    }
}

pub fn subscripts(numbers: &[usize]) -> String {
    let list = |numbers: &[usize]| numbers.iter().map(|number| format!("[{number}]")).collect();
    if numbers.len() <= 2 * SUBSCRIPT_ENDS {
        return list(numbers);
    }
    let (first, last): (String, String) =
        (list(&numbers[..SUBSCRIPT_ENDS]), list(&numbers[numbers.len() - SUBSCRIPT_ENDS..]));
    format!("{first}...{last} ({} levels)", numbers.len())
}

/// The lengths of the arrays along `path`, and then along first cells.
pub fn shape(array: &Array, path: &[usize]) -> String {
    let mut indices = path.iter().copied().chain(std::iter::repeat(0));
    let levels = std::iter::successors(Some(array), |array| {
        match indices.next().filter(|&index| index < array.len()).map(|index| array.get(index)) {
            Some(View::Array(inner)) => Some(inner),
            _ => None,
        }
    });
    subscripts(&levels.map(Array::len).collect::<Vec<_>>())
}
