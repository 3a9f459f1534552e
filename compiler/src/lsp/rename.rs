//! Renaming. It is tried on a copy first, and refused unless every name in every program that has
//! the variable means afterwards what it meant before.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::positions::{self, object};
use super::snapshot::{Occurrence, Snapshot};
use super::{Answer, Query, Refusal, navigate};
use crate::resolve::Var;
use crate::source::{Sources, Span};
use crate::syntax::{self, Files, Token};

pub fn prepare(query: &mut Query) -> Answer {
    let (snapshot, (span, var)) = (query.snapshot, target(query)?);
    let range = positions::range(snapshot.main(), span);
    Ok(json!({ "range": range, "placeholder": snapshot.name(var) }))
}

pub fn rename(query: &mut Query) -> Answer {
    let new = query.params["newName"].as_str().ok_or_else(|| Refusal::invalid("the new name"))?;
    let mut scratch = Sources::default();
    match syntax::tokenize(scratch.add(String::new(), new.as_bytes(), false))[..] {
        [(Token::Name, span), _] if (span.end - span.start) as usize == new.len() => {}
        [(token, _), _] if token.is_keyword() => {
            return Err(Refusal::failed(format!("`{new}` is a reserved word")));
        }
        _ => return Err(Refusal::failed(format!("`{new}` is not a name"))),
    }
    let (_, var) = target(query)?;
    let (snapshot, documents) = (query.snapshot, &mut *query.documents);
    let others = navigate::other_programs(documents, snapshot, var);
    let programs =
        || [(snapshot, var)].into_iter().chain(others.iter().map(|(it, var)| (it, *var)));

    // A file may take part in several programs, and all must bear the edits of all.
    let mut trial = Trial { files: documents, new, edits: BTreeMap::new() };
    let mut places = Vec::new();
    for (program, var) in programs() {
        let spans = certain_uses(program, var)?;
        for &span in &spans {
            let (identity, offset) = program.place(span);
            let entry = trial
                .edits
                .entry(identity)
                .or_insert((&program.sources.file(span).text, BTreeMap::new()));
            entry.1.insert(offset as usize, (span.end - span.start) as usize);
        }
        places.push((program, spans));
    }
    for (program, var) in programs() {
        check(program, var, &mut trial)?;
    }

    let mut changes = BTreeMap::<String, BTreeMap<u32, Value>>::new();
    for (program, spans) in places {
        for (uri, offset, range) in navigate::ranges(documents, &program.sources, &spans) {
            let edit = object([("range", range), ("newText", new.into())]);
            changes.entry(uri).or_default().insert(offset, edit);
        }
    }
    let changes = changes.into_iter().map(|(uri, edits)| (uri, edits.into_values().collect()));
    Ok(object([("changes", Value::Object(changes.collect()))]))
}

fn target(query: &Query) -> Result<(Span, Var), Refusal> {
    let (snapshot, offset) = (query.snapshot, query.cursor()?);
    let nothing = || Refusal::failed("there is no variable here");
    let occurrence = snapshot.occurrence_at(offset).ok_or_else(nothing)?;
    let (span, meanings) = (occurrence.name.span, snapshot.meanings(occurrence));
    let &[var] = &meanings[..] else {
        return Err(if meanings.is_empty() { nothing() } else { uncertain(snapshot, span) });
    };
    let file = snapshot.sources.file(snapshot.resolution.variables[var].span);
    if file.builtin || query.documents.host.is_library_copy(&file.path) {
        let name = snapshot.name(var);
        return Err(Refusal::failed(format!("`{name}` belongs to the standard library")));
    }
    Ok((span, var))
}

/// `` `name` at FILE:LINE ``
fn cite(snapshot: &Snapshot, span: Span) -> String {
    let place = snapshot.sources.locate(span);
    let name = place.file.name.as_str();
    let file = if place.file.builtin { name } else { name.rsplit('/').next().unwrap_or(name) };
    format!("`{}` at {file}:{}", snapshot.sources.text(span), place.line)
}

fn uncertain(snapshot: &Snapshot, span: Span) -> Refusal {
    Refusal::failed(format!(
        "what {} means depends on the module that a `with` is given at run time",
        cite(snapshot, span)
    ))
}

fn certain_uses(program: &Snapshot, var: Var) -> Result<Vec<Span>, Refusal> {
    if program.tree.damaged.contains(&program.resolution.variables[var].name) {
        let name = program.name(var);
        return Err(Refusal::failed(format!("`{name}` occurs in code with a syntax error")));
    }
    let certain = |occurrence: Occurrence| {
        let span = occurrence.name.span;
        match program.meanings(occurrence).len() == 1 && !program.sources.file(span).builtin {
            true => Ok(span),
            false => Err(uncertain(program, span)),
        }
    };
    program.uses(var).map(certain).collect()
}

/// The files as they would be.
struct Trial<'a> {
    files: &'a mut dyn Files,
    new: &'a str,
    /// By identity, the text of a file, and the offset and length of each name to replace.
    edits: BTreeMap<&'a Path, (&'a String, BTreeMap<usize, usize>)>,
}

impl Files for Trial<'_> {
    fn read(&mut self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        let Some((old, names)) = self.edits.get(self.files.identity(path).as_path()) else {
            return self.files.read(path, limit);
        };
        let (mut text, mut copied) = (String::new(), 0);
        for (&offset, length) in names {
            text.extend([&old[copied..offset], self.new]);
            copied = offset + length;
        }
        Ok((text + &old[copied..]).into())
    }

    fn identity(&mut self, path: &Path) -> PathBuf {
        self.files.identity(path)
    }
}

fn check(before: &Snapshot, var: Var, trial: &mut Trial) -> Result<(), Refusal> {
    let (old, new) = (before.name(var), trial.new);
    let after = Snapshot::new(&before.main().path, trial)
        .filter(|after| after.occurrences.len() == before.occurrences.len())
        .ok_or_else(|| Refusal::failed(format!("`{new}` would be read as a keyword")))?;
    // A variable is told by which occurrence declares it, since its number and offset may change.
    let meanings = |snapshot: &Snapshot, occurrence| -> Vec<usize> {
        let declaring = |var: Var| {
            let span = snapshot.resolution.variables[var].span;
            snapshot.occurrences.partition_point(|it| it.name.span < span)
        };
        snapshot.meanings(occurrence).into_iter().map(declaring).collect()
    };
    for (&was, &is) in before.occurrences.iter().zip(&after.occurrences) {
        let text = &before.tree[was.name.symbol];
        if (text == old || text == new) && meanings(before, was) != meanings(&after, is) {
            let why = match after.resolution.bindings[is.name.id].candidates.is_empty() {
                true => "would change its meaning",
                false => {
                    "could change its meaning, by the module that a `with` is given at run time"
                }
            };
            let culprit = cite(before, was.name.span);
            return Err(Refusal::failed(format!("with the name `{new}`, {culprit} {why}")));
        }
    }
    Ok(())
}
