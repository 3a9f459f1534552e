//! What is said of a variable: its signature, its comment and, for a module, its results.

use serde_json::{Value, json};

use super::snapshot::Snapshot;
use super::{Answer, Query, positions};
use crate::resolve::{Role, ScopeKind, Var};
use crate::source::Span;
use crate::syntax::ast::ScopeId;

/// How many of the variables that a name may mean are described.
const MOST_MEANINGS: usize = 5;
const LONGEST_LINE: usize = 100;

#[derive(Clone, Copy, PartialEq)]
pub enum Markup {
    Markdown,
    Plain,
}

impl Markup {
    /// The first of a client's list of formats that we can write, or else this one.
    pub fn unless(self, formats: &Value) -> Self {
        let known = |format: &Value| match format.as_str()? {
            "markdown" => Some(Self::Markdown),
            "plaintext" => Some(Self::Plain),
            _ => None,
        };
        formats.as_array().into_iter().flatten().find_map(known).unwrap_or(self)
    }

    /// The text may have code in backticks.
    pub fn content(self, text: &str) -> Value {
        match self {
            Self::Markdown => json!({ "kind": "markdown", "value": text }),
            Self::Plain => json!({ "kind": "plaintext", "value": text.replace('`', "") }),
        }
    }
}

pub fn hover(query: &mut Query) -> Answer {
    let (snapshot, offset) = (query.snapshot, query.cursor()?);
    // A hover was Markdown before the protocol had a choice.
    let markup = Markup::Markdown.unless(&query.capabilities["hover"]["contentFormat"]);
    if let Some(unit) = snapshot.import_at(offset).filter(|unit| !unit.comment.is_empty()) {
        return Ok(json!({ "contents": markup.content(&unit.comment) }));
    }
    let Some(occurrence) = snapshot.occurrence_at(offset) else { return Ok(Value::Null) };
    let (opening, closing, rule) = match markup {
        Markup::Markdown => ("```thalatta\n", "```", "\n\n---\n\n"),
        Markup::Plain => ("", "", "\n\n"),
    };
    let describe = |var| {
        format!("{opening}{}\n{closing}\n{}", snapshot.heading(var), snapshot.documentation(var))
    };
    let parts: Vec<String> =
        snapshot.meanings(occurrence).into_iter().take(MOST_MEANINGS).map(describe).collect();
    if parts.is_empty() {
        return Ok(Value::Null);
    }
    let range = positions::range(snapshot.main(), occurrence.name.span);
    Ok(json!({ "contents": markup.content(parts.join(rule).trim_end()), "range": range }))
}

impl Snapshot {
    pub fn parameters(&self, module: ScopeId) -> Vec<&str> {
        let scope = &self.resolution.scopes[module];
        scope.variables[..scope.arity].iter().map(|&var| self.name(var)).collect()
    }

    /// The variables of an instance, its parameters first.
    pub fn members(&self, module: ScopeId) -> impl Iterator<Item = Var> {
        let variables = self.resolution.scopes[module].variables.iter().copied();
        variables.filter(|&var| self.resolution.variables[var].role == Role::Declared)
    }

    /// Whether it is neither a parameter of its module nor, by its `_`, private.
    pub fn is_result(&self, var: Var) -> bool {
        let scope = &self.resolution.scopes[self.resolution.variables[var].scope];
        !scope.variables[..scope.arity].contains(&var) && !self.name(var).starts_with('_')
    }

    /// The line of code that introduces it.
    pub fn heading(&self, var: Var) -> String {
        let (variable, name) = (&self.resolution.variables[var], self.name(var));
        if let Some(module) = variable.module {
            return format!("{name} = mod({})", self.parameters(module).join(", "));
        }
        let Some(&assignment) = self.assignments.get(&variable.span) else { return name.into() };
        let text = self.sources.text(assignment);
        match text.char_indices().enumerate().find(|&(at, (_, c))| c == '\n' || at == LONGEST_LINE)
        {
            Some((_, (end, _))) => format!("{} ...", text[..end].trim_end()),
            None => text.into(),
        }
    }

    pub fn documentation(&self, var: Var) -> String {
        let variable = &self.resolution.variables[var];
        let mut paragraphs = Vec::new();
        let is_parameter = !self.assignments.contains_key(&variable.span);
        if !is_parameter {
            paragraphs.push(self.comment(variable.span));
        }
        if let Some(module) = variable.module {
            let results = self.members(module).filter(|&var| self.is_result(var));
            let names: Vec<_> = results.map(|var| format!("`{}`", self.name(var))).collect();
            if !names.is_empty() {
                paragraphs.push(format!("Gives {}.", names.join(", ")));
            }
        }
        let file = self.sources.file(variable.span);
        if self.resolution.scopes[variable.scope].kind == ScopeKind::Module {
            let role = if is_parameter { "parameter" } else { "variable" };
            paragraphs.push(match self.holder(variable.scope) {
                Some(module) => format!("A {role} of `{}`.", self.name(module)),
                None => format!("A {role} of a module."),
            });
        } else if file.start != self.main().start {
            let name = if file.builtin {
                &file.name
            } else {
                file.name.rsplit('/').next().unwrap_or_default()
            };
            paragraphs.push(format!("From `{name}`."));
        }
        paragraphs.retain(|paragraph| !paragraph.is_empty());
        paragraphs.join("\n\n")
    }

    /// The variable that a module is assigned to.
    fn holder(&self, module: ScopeId) -> Option<Var> {
        let around = self.resolution.scopes[module].parent?;
        let mut variables = self.resolution.scopes[around].variables.iter().copied();
        variables.find(|&var| self.resolution.variables[var].module == Some(module))
    }

    /// The comment directly above a declaration, or else the one at the end of its line.
    fn comment(&self, declaration: Span) -> String {
        let file = self.sources.file(declaration);
        let line = |number| file.line(number).map_or("", |line| file.slice(line)).trim();
        let number = file.line_of(declaration);
        let above = || (0..number).rev().map(line);
        let count = match above().next().is_some_and(|line| line.ends_with("*/")) {
            true => above().position(|line| line.contains("/*")).map_or(0, |opening| opening + 1),
            false => above().take_while(|line| line.starts_with("//")).count(),
        };
        let mut lines: Vec<&str> = (number - count..number).map(line).collect();
        if !lines.first().is_some_and(|first| first.starts_with('/')) {
            lines = line(number).split_once("//").map(|(_, comment)| comment).into_iter().collect();
        }
        for line in &mut lines {
            *line = line.trim_end_matches("*/").trim_start_matches(['/', '*']).trim();
        }
        lines.join("\n").trim().into()
    }
}
