//! The wording of errors about names.

use thac_runtime::abi::Failure;
use thac_runtime::nearest;

use super::bind::Binder;
use super::offers::Offer;
use super::{Resolution, Role, ScopeKind, Variable};
use crate::source::{Diagnostic, Span};
use crate::syntax::ast::{At, ExprKind, Instance, Name, Program, ScopeId};
use crate::syntax::{foreign_function, foreign_word};

impl Resolution {
    /// Whether a module assigns a name, and yet its instances lack it.
    pub fn strays(&self, module: ScopeId, name: Name) -> bool {
        self.strays.contains_key(&(module, name.symbol))
            && self.declared(module, name.symbol).is_none()
    }

    /// Makes a message about such a name say where its value goes instead.
    pub fn blame(&self, message: &mut Diagnostic, tree: &Program, module: ScopeId, name: Name) {
        let (text, (assignment, var)) = (&tree[name.symbol], self.strays[&(module, name.symbol)]);
        let Variable { span, scope, .. } = self.variables[var];
        let help = if self.scopes[scope].owner == Some(module) {
            message.labels.push((span, "this declares a variable that ends with its block".into()));
            format!(
                "to make it a variable of the instance, assign `{text} = nil;` \
                 at the top level of the module"
            )
        } else {
            message.labels.push((assignment, "this declares no variable of the module".into()));
            message.labels.push((span, format!("it assigns this outer `{text}` instead")));
            format!("rename the outer `{text}`, or declare it after the module")
        };
        message.notes = vec![("help", help)];
    }
}

impl Binder<'_> {
    /// A module that the instance may be of, and that assigns a name in vain.
    fn culprit(&self, instance: &Instance, name: Name) -> Option<ScopeId> {
        let Resolution { scopes, modules, .. } = &*self.resolution;
        modules.iter().copied().find(|&module| {
            scopes[instance.scope].instantiates.is_none_or(|known| known == module)
                && scopes[module].arity == instance.arguments.len()
                && self.resolution.strays(module, name)
        })
    }

    pub fn unknown_name(&mut self, name: Name) {
        if self.diagnostics.is_capped() || !self.reported.insert(name.symbol) {
            return;
        }
        let text = &self.program[name.symbol];
        let error = Diagnostic::error(
            format!("unknown name `{text}`"),
            name.span,
            "no scope around this declares it",
        );
        let error = if let Some(variable) = self.declared_elsewhere(name) {
            let mut error = self.out_of_scope(name, variable);
            if let Some(module) =
                self.withs.iter().find_map(|with| self.culprit(&with.instance, name))
                && self.resolution.scopes[variable.scope].owner != Some(module)
            {
                error.labels.truncate(1);
                self.resolution.blame(&mut error, self.program, module, name);
            }
            error
        } else if let Some((title, help)) = foreign_word(text) {
            Diagnostic::error(title, name.span, "").help(help)
        } else if let Some(help) = foreign_function(text).filter(|_| self.callee == name.span) {
            error.help(help)
        } else if let Some(known) = nearest(text, self.names_in_reach()) {
            error.help(format!("did you mean `{known}`?"))
        } else {
            error.help(format!("a plain `{text} = ...;` declares it"))
        };
        self.diagnostics.push(error);
    }

    pub fn unknown_member(&mut self, instance: &Instance, name: Name) {
        let is_unknown = matches!(instance.module.kind, ExprKind::Name(it) if self.reported.contains(&it.symbol));
        if self.diagnostics.is_capped() || self.program.damaged.contains(&name.symbol) || is_unknown
        {
            return;
        }
        let (text, resolution) = (&self.program[name.symbol], &self.resolution);
        let mut error =
            Diagnostic::error(format!("no module has a variable `{text}`"), name.span, "");
        if let Some(module) = self.culprit(instance, name) {
            resolution.blame(&mut error, self.program, module, name);
            return self.diagnostics.push(error);
        }
        let mut known: Vec<&str> = match resolution.scopes[instance.scope].instantiates {
            Some(module) => {
                let variables = resolution.scopes[module].variables.iter();
                variables.map(|&var| &self.program[resolution.variables[var].name]).collect()
            }
            None => resolution.declarers.keys().map(|&name| &self.program[name]).collect(),
        };
        known.sort_unstable();
        self.diagnostics.push(match nearest(text, known) {
            Some(known) => error.help(format!("did you mean `{known}`?")),
            None => error.note(Failure::NoMember.rule()),
        });
    }

    fn names_in_reach(&self) -> impl Iterator<Item = &str> {
        let visible = self
            .visible
            .iter()
            .filter(|(_, variables)| !variables.is_empty())
            .map(|(name, _)| name);
        let instances = self
            .withs
            .iter()
            .filter_map(|with| self.resolution.scopes[with.instance.scope].instantiates);
        let members = instances.flat_map(|module| &self.resolution.scopes[module].variables);
        let members = members.map(|&var| self.resolution.variables[var].name);
        visible
            .chain(members)
            .chain(self.offers.keys().copied())
            .map(|name| &self.program[name])
            .chain(["nil"])
    }

    fn file_around(&self, span: Span) -> Option<Span> {
        self.program.units.iter().map(|unit| unit.body.span).find(|file| file.contains(span))
    }

    /// The variable of that name which the user most likely meant: the closest in this file,
    /// or else one at the top level of another.
    fn declared_elsewhere(&self, name: Name) -> Option<&Variable> {
        let file = self.file_around(name.span)?;
        let namesakes = self.resolution.variables.values().filter(|variable| {
            let top_level = self.resolution.scopes[variable.scope].kind == ScopeKind::File;
            variable.name == name.symbol
                && variable.role == Role::Declared
                && (top_level || file.contains(variable.span))
        });
        namesakes.min_by_key(|variable| {
            (
                !file.contains(variable.span),
                variable.span > name.span,
                variable.span.start.abs_diff(name.span.start),
            )
        })
    }

    fn out_of_scope(&self, name: Name, variable: &Variable) -> Diagnostic {
        let text = &self.program[name.symbol];
        let mut scope = &self.resolution.scopes[variable.scope];
        // The braces of a loop or a `with` are seen as a part of it.
        if let (ScopeKind::Block, Some(parent)) = (scope.kind, scope.parent)
            && let ScopeKind::For | ScopeKind::Foreach | ScopeKind::With =
                self.resolution.scopes[parent].kind
        {
            scope = &self.resolution.scopes[parent];
        }
        let place = match scope.kind {
            ScopeKind::File => "another file",
            ScopeKind::Module => "a module",
            ScopeKind::For => "a `for`",
            ScopeKind::Foreach => "a `foreach`",
            ScopeKind::With => "the body of a `with`",
            ScopeKind::Block | ScopeKind::Generator => "a block",
        };
        let current: Option<ScopeId> = self.frames.last().and_then(|frame| frame.module);
        let help = match scope.kind {
            ScopeKind::File if text.starts_with('_') => {
                "a name that starts with `_` is private to its file".into()
            }
            ScopeKind::File => "a file sees only the files that it imports itself".into(),
            ScopeKind::Module => format!(
                "to read a module's variable, write `m(...).{text}`, or use it in the body of a `with`"
            ),
            _ if scope.owner == current => format!(
                "to use it here, assign `{text} = nil;` before the statement that \
                 declares it"
            ),
            _ if self.frames.iter().any(|frame| frame.module == scope.owner) => {
                "a module sees the variables around its definition, never its caller's; \
                 pass it as an argument"
                    .into()
            }
            _ => format!(
                "to make it a variable of the instance, assign `{text} = nil;` \
                 at the top level of the module"
            ),
        };
        Diagnostic::error(
            format!("`{text}` is not in scope here"),
            name.span,
            "used outside the scope that declares it",
        )
        .label(variable.span, format!("declared here, inside {place}"))
        .help(help)
    }

    pub fn unusable_import(&mut self, name: Name, offer: Offer) {
        let text = &self.program[name.symbol];
        self.diagnostics.push(match offer.rival {
            Some(rival) => Diagnostic::error(
                format!("two imports offer `{text}`"),
                name.span,
                "it could mean either",
            )
            .label(offer.import, "one is here")
            .label(rival, "the other is here")
            .help("import one of them in a file of your own that gives it another name"),
            None => {
                Diagnostic::error(format!("cannot change the imported `{text}`"), name.span, "")
                    .label(offer.import, "imported here")
                    .help(format!("copy it first, as in `mine = {text};`"))
            }
        });
    }

    pub fn unbound_at_name(&mut self, name: Name, at: At) {
        let text = &self.program[name.symbol];
        let generators = self.frames.iter().map(|frame| frame.generators.len()).max().unwrap_or(0);
        let letter = |depth: usize| char::from(b'a' + depth.min(25) as u8);
        let (label, help) = match at {
            At::Letter(_) if generators > 0 => (
                "too few generators around this",
                format!(
                    "letters count from the outermost generator, so the last one here is `@{}`",
                    letter(generators - 1)
                ),
            ),
            At::Letter(depth) if !self.foreaches.is_empty() => (
                "no generator around this",
                format!("letters are for generators; in a `foreach`, write `@{depth}`"),
            ),
            At::Letter(_) => (
                "no generator around this",
                "a generator covers one operand: write `[n](2 * @a)`, not `[n]2 * @a`".into(),
            ),
            At::Index(depth) if generators > 0 => (
                "no `foreach` around this",
                format!(
                    "digits are for `foreach`; in a generator, write `@{}`",
                    letter(depth as usize)
                ),
            ),
            At::Leaf if generators > 0 => {
                ("no `foreach` around this", "in a generator, the index is `@a`".into())
            }
            At::Leaf | At::Index(_) => (
                "no `foreach` around this",
                "in `foreach (array) ...`, `@` is the leaf and `@0`, `@1`, ... are its indices"
                    .into(),
            ),
        };
        self.diagnostics.push(
            Diagnostic::error(format!("`{text}` means nothing here"), name.span, label).help(help),
        );
    }

    pub fn outside_loop(&mut self, keyword: &str, span: Span) {
        let error = Diagnostic::error(
            format!("`{keyword}` outside a loop"),
            span,
            "no `for` or `foreach` around this",
        );
        let in_module = self.frames.len() > 1;
        self.diagnostics.push(if in_module {
            error.note(format!("`{keyword}` never leaves a module's body"))
        } else {
            error
        });
    }
}
