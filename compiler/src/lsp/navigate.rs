//! Definitions, references and highlights.

use std::collections::BTreeMap;

use serde_json::Value;

use super::documents::Documents;
use super::positions::{self, object};
use super::snapshot::Snapshot;
use super::{Answer, Query};
use crate::resolve::{ScopeKind, Var};
use crate::source::{MAX_SOURCE, Sources, Span};
use crate::syntax::{self, Files, Token};

fn meanings_at(snapshot: &Snapshot, offset: u32) -> Vec<Var> {
    snapshot.occurrence_at(offset).map_or(Vec::new(), |it| snapshot.meanings(it))
}

pub fn definition(query: &mut Query) -> Answer {
    let (snapshot, offset) = (query.snapshot, query.cursor()?);
    let variables = meanings_at(snapshot, offset).into_iter();
    let mut spans: Vec<Span> =
        variables.map(|var| snapshot.resolution.variables[var].span).collect();
    if let Some(unit) = snapshot.import_at(offset) {
        spans.push(Span { end: unit.body.span.start, ..unit.body.span });
    }
    Ok(spans
        .into_iter()
        .filter_map(|span| query.documents.location(&snapshot.sources, span))
        .collect())
}

pub fn highlights(query: &mut Query) -> Answer {
    let (snapshot, offset) = (query.snapshot, query.cursor()?);
    let (main, mut found) = (snapshot.main(), BTreeMap::new());
    for var in meanings_at(snapshot, offset) {
        let uses = snapshot.uses(var).filter(|it| main.span().contains(it.name.span));
        found.extend(uses.map(|it| (it.name.span, if it.is_written { 3 } else { 2 })));
    }
    let highlight = |(span, kind): (Span, u8)| {
        object([("range", positions::range(main, span)), ("kind", kind.into())])
    };
    Ok(found.into_iter().map(highlight).collect())
}

pub fn references(query: &mut Query) -> Answer {
    let (snapshot, offset) = (query.snapshot, query.cursor()?);
    let with_declaration = query.params["context"]["includeDeclaration"] == true;
    let mut found = BTreeMap::new();
    for var in meanings_at(snapshot, offset) {
        let others = match snapshot.resolution.scopes[snapshot.resolution.variables[var].scope].kind
        {
            ScopeKind::File | ScopeKind::Module => other_programs(query.documents, snapshot, var),
            _ => Vec::new(),
        };
        for (program, var) in
            [(snapshot, var)].into_iter().chain(others.iter().map(|(it, var)| (it, *var)))
        {
            let declaration = program.resolution.variables[var].span;
            let spans = program.uses(var).map(|it| it.name.span);
            let spans: Vec<Span> =
                spans.filter(|&it| with_declaration || it != declaration).collect();
            for (uri, offset, range) in ranges(query.documents, &program.sources, &spans) {
                found.insert((uri, offset), range);
            }
        }
    }
    let location =
        |((uri, _), range): ((String, u32), Value)| object([("uri", uri.into()), ("range", range)]);
    Ok(found.into_iter().map(location).collect())
}

/// The URI, the offset in the file and the range of each span. The spans are in order.
pub fn ranges(
    documents: &mut Documents,
    sources: &Sources,
    spans: &[Span],
) -> Vec<(String, u32, Value)> {
    let mut ranges = Vec::new();
    for spans in spans.chunk_by(|&a, &b| sources.file(a).start == sources.file(b).start) {
        let file = sources.file(spans[0]);
        let Some(uri) = documents.uri(file) else { continue };
        let range =
            |&span: &Span| (uri.clone(), span.start - file.start, positions::range(file, span));
        ranges.extend(spans.iter().map(range));
    }
    ranges
}

/// The other programs in the workspace that have a variable too, each with its number for it.
pub fn other_programs(
    documents: &mut Documents,
    snapshot: &Snapshot,
    var: Var,
) -> Vec<(Snapshot, Var)> {
    let (home, _) = snapshot.place(snapshot.resolution.variables[var].span);
    let mut programs = Vec::new();
    for path in documents.all_sources() {
        let identity = documents.identity(&path);
        if identity == snapshot.identities[0] {
            continue;
        }
        // Most files need no parsing to be ruled out.
        let bytes = documents.read(&path, MAX_SOURCE).unwrap_or_default();
        let mut sources = Sources::default();
        let file = sources.add(String::new(), &bytes, false);
        let may_lead_there = |&(token, span): &(Token, Span)| {
            token == Token::String
                && (home.is_relative() || !file.slice(span).starts_with("\"std/"))
        };
        if file.text.contains("import")
            && syntax::tokenize(file).iter().any(may_lead_there)
            && let Some(program) = Snapshot::new(&path, documents)
            && let Some(same) = program.same_variable(snapshot, var)
        {
            programs.push((program, same));
        }
    }
    programs
}
