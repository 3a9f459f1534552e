//! The one type for errors and warnings about the source. Each stage words its own.

use serde_json::json;
use thac_runtime::report::{Excerpt, Report, Severity};

use super::{Sources, Span};

/// More errors than this, or more warnings, help nobody.
const CAP: usize = 20;

#[derive(Debug)]
pub struct Diagnostic {
    pub severity: Severity,
    /// Whether it is a warning that fails `--strict` alone, and not `--deny-warnings`.
    pub strict_only: bool,
    pub title: String,
    /// The first is where the trouble is.
    pub labels: Vec<(Span, String)>,
    pub notes: Vec<(&'static str, String)>,
}

impl Diagnostic {
    pub fn error(title: impl Into<String>, span: Span, label: impl Into<String>) -> Self {
        Self::plain(title).label(span, label)
    }

    pub fn warning(title: impl Into<String>, span: Span, label: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(title, span, label) }
    }

    /// A warning that is newer than `--deny-warnings`, which must go on passing what it passed.
    pub fn strict(title: impl Into<String>, span: Span, label: impl Into<String>) -> Self {
        Self { strict_only: true, ..Self::warning(title, span, label) }
    }

    /// An error that has no place in the source.
    pub fn plain(title: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            strict_only: false,
            title: title.into(),
            labels: Vec::new(),
            notes: Vec::new(),
        }
    }

    pub fn label(mut self, span: Span, label: impl Into<String>) -> Self {
        self.labels.push((span, label.into()));
        self
    }

    pub fn help(mut self, text: impl Into<String>) -> Self {
        self.notes.push(("help", text.into()));
        self
    }

    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.notes.push(("note", text.into()));
        self
    }

    fn span(&self) -> Option<Span> {
        self.labels.first().map(|&(span, _)| span)
    }

    pub fn report(&self, sources: &Sources) -> Report {
        let excerpt = |(span, label): &(Span, String)| {
            let at = sources.locate(*span);
            Excerpt::new(&at.file.name, at.line, at.text, at.range, label)
        };
        let excerpts = self.labels.iter().map(excerpt).collect();
        Report {
            severity: self.severity,
            title: self.title.clone(),
            excerpts,
            notes: self.notes.clone(),
        }
    }

    /// One line, in the form that docs/errors.md describes.
    pub fn json(&self, sources: &Sources) -> String {
        let label = |(span, label): &(Span, String)| {
            let (start, end) = (sources.locate(*span), sources.locate(span.after()));
            json!({
                "file": start.file.name, "line": start.line, "column": start.column(),
                "end_line": end.line, "end_column": end.column(), "message": label,
            })
        };
        let labels: Vec<_> = self.labels.iter().map(label).collect();
        let first = labels.first().cloned().unwrap_or_default();
        let notes = |wanted| -> Vec<_> {
            self.notes
                .iter()
                .filter(|(heading, _)| *heading == wanted)
                .map(|(_, text)| text)
                .collect()
        };
        let line = json!({
            "severity": self.severity.name(), "message": self.title,
            "file": first["file"], "line": first["line"], "column": first["column"],
            "labels": labels, "help": notes("help"), "notes": notes("note"),
            "rendered": self.report(sources).render(false),
        });
        // JSON lets DEL and the C1 controls through, and a terminal would act on them.
        let escape =
            |c: char| if c.is_control() { format!("\\u{:04x}", c as u32) } else { c.into() };
        line.to_string().chars().map(escape).collect()
    }
}

/// The diagnostics of one compilation, up to a cap.
#[derive(Default)]
pub struct Diagnostics {
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    capped: bool,
}

impl Diagnostics {
    pub fn push(&mut self, diagnostic: Diagnostic) {
        let list = match diagnostic.severity {
            Severity::Error => &mut self.errors,
            Severity::Warning => &mut self.warnings,
        };
        if list.iter().any(|earlier| earlier.span() == diagnostic.span()) {
            return;
        }
        if list.len() < CAP { list.push(diagnostic) } else { self.capped = true }
    }

    pub fn warning_at(&mut self, span: Span) -> Option<&mut Diagnostic> {
        self.warnings.iter_mut().find(|warning| warning.span() == Some(span))
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    /// Whether any have been dropped, so that looking for more is pointless.
    pub fn is_capped(&self) -> bool {
        self.capped
    }

    /// In the order of the text.
    pub fn into_sorted(self) -> Vec<Diagnostic> {
        let mut all = if self.errors.is_empty() { self.warnings } else { self.errors };
        all.sort_by_key(Diagnostic::span);
        if self.capped
            && let Some(last) = all.pop()
        {
            all.push(last.note(format!("there are more, but only {CAP} are shown")));
        }
        all
    }
}
