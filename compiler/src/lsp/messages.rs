//! The errors and warnings of `thac check`, as an editor shows them.

use std::any::Any;

use lsp_server::{Message, Notification};
use serde_json::{Value, json};
use thac_runtime::report::Severity;

use super::documents::Documents;
use super::positions;
use super::snapshot::Snapshot;
use crate::driver::{self, Analysis, Checks};
use crate::source::{Diagnostic, Sources, Span};
use crate::syntax::Files;

pub fn publish(params: Value) -> Message {
    Notification { method: "textDocument/publishDiagnostics".into(), params }.into()
}

/// Checks an open document as a main file. The rest of the result is to be freed later.
pub fn check(documents: &mut Documents, uri: &str) -> (Message, impl Any + use<>) {
    let path = documents.focus(uri);
    let checks = Checks { warnings: true, portable: false };
    let (Analysis { sources, diagnostics, program }, spent) = driver::analyse_lazily(
        &path,
        documents,
        checks,
        Default::default(),
        &mut driver::unobserved,
    );
    let mut snapshot = None;
    let mut shown = Vec::new();
    for diagnostic in &diagnostics {
        let mut span = diagnostic.labels.first().map(|&(span, _)| span);
        let elsewhere = span.filter(|&span| !sources.files()[0].span().contains(span));
        if let Some(place) = elsewhere {
            let snapshot = snapshot.get_or_insert_with(|| Snapshot::new(&path, documents));
            span = snapshot.as_ref().and_then(|it| import_of(it, &sources.file(place).name));
        }
        shown.push(convert(documents, &sources, diagnostic, span, elsewhere));
    }

    let files = sources.files().iter().map(|file| documents.identity(&file.path)).collect();
    let document = documents.open.get_mut(uri).expect("the document is open");
    document.checked = Some(files);
    let params = json!({ "uri": uri, "version": document.version, "diagnostics": shown });
    (publish(params), (program, spent))
}

/// The import in the main file by which another file is first reached. Files are loaded depth
/// first, so that is the first import whose file is not finished before it.
fn import_of(snapshot: &Snapshot, name: &str) -> Option<Span> {
    let units = &snapshot.tree.units;
    let unit = units.iter().position(|it| snapshot.sources.file(it.body.span).name == name)?;
    units.last()?.imports.iter().find(|import| import.unit >= Some(unit)).map(|it| it.span)
}

/// A message about another file is shown at its import.
fn convert(
    documents: &mut Documents,
    sources: &Sources,
    diagnostic: &Diagnostic,
    span: Option<Span>,
    elsewhere: Option<Span>,
) -> Value {
    let mut message = diagnostic.title.clone();
    if let Some(place) = elsewhere.map(|span| sources.locate(span)) {
        let name = place.file.name.rsplit('/').next().unwrap_or_default();
        message = format!("{name}:{}: {message}", place.line);
    }
    if let Some((_, label)) = diagnostic.labels.first()
        && !message.contains(label)
    {
        message += &format!("\n{label}");
    }
    for (heading, text) in &diagnostic.notes {
        message += &format!("\n{heading}: {text}");
    }
    let others = diagnostic.labels.iter().skip(usize::from(elsewhere.is_none()));
    let related: Vec<Value> = others
        .filter_map(|(span, label)| {
            let label = if label.is_empty() { &diagnostic.title } else { label };
            Some(json!({ "location": documents.location(sources, *span)?, "message": label }))
        })
        .collect();
    let start = json!({ "line": 0, "character": 0 });
    json!({
        "range": match span {
            Some(span) => positions::range(&sources.files()[0], span),
            None => json!({ "start": start, "end": start }),
        },
        "severity": if diagnostic.severity == Severity::Error { 1 } else { 2 },
        "source": "thac",
        "message": message,
        "relatedInformation": related,
    })
}
