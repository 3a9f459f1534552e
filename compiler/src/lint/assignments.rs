//! Assignments that look as if they named or declared something, and overwrite a variable instead.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{mentions, variable};
use crate::resolve::{Resolution, Var};
use crate::source::{Diagnostic, Span};
use crate::syntax::ast::{Assign, Expr, ExprKind, Name, Program, ScopeId, Stmt, Syntax};

struct Linter<'a> {
    tree: &'a Program,
    resolution: &'a Resolution,
    params: FxHashMap<Var, Span>,
    module: Option<ScopeId>,
    /// The parameters that each module has read so far, or been told of.
    seen: FxHashSet<(ScopeId, Var)>,
    found: Vec<Diagnostic>,
}

pub fn misleading_assignments(tree: &Program, resolution: &Resolution) -> Vec<Diagnostic> {
    let statements = tree.units.iter().filter(|it| !it.builtin).flat_map(|it| &it.body.statements);
    let param = |stmt: &Stmt| match stmt {
        Stmt::Param(param) => Some((resolution.bindings[param.name.id].variable?, param.name.span)),
        _ => None,
    };
    let params = statements.clone().filter_map(param).collect();
    let (module, seen, found) = Default::default();
    let mut linter = Linter { tree, resolution, params, module, seen, found };
    statements.for_each(|stmt| linter.walk(Syntax::Stmt(stmt)));
    linter.found
}

impl Linter<'_> {
    fn walk(&mut self, syntax: Syntax) {
        let outer = self.module;
        match syntax {
            Syntax::Stmt(Stmt::With(with)) => self.named(&with.instance.arguments, "argument"),
            Syntax::Stmt(_) => {}
            Syntax::Expr(expr) => match &expr.kind {
                ExprKind::Node(properties) => self.named(properties, "property"),
                ExprKind::Member(instance, _) => self.named(&instance.arguments, "argument"),
                ExprKind::Chain(_, links) => {
                    let lists = links.iter().filter_map(|link| link.properties.as_deref());
                    lists.for_each(|properties| self.named(properties, "property"));
                }
                ExprKind::Module(module) => self.module = Some(module.body.scope),
                &ExprKind::Name(name) => _ = self.first_use_of_param(name),
                _ => {}
            },
        }
        syntax.each_child(|child| self.walk(child));
        self.module = outer;
        if let Syntax::Expr(Expr { kind: ExprKind::Assign(assign), .. }) = syntax {
            self.overwritten_param(assign);
        }
    }

    /// `node(kind = 0, group = 1)`. Parentheses of its own, or a use of the old value, show that
    /// an assignment is meant.
    fn named(&mut self, items: &[Expr], noun: &str) {
        let mut suspects = items.iter().filter_map(|item| match &item.kind {
            ExprKind::Assign(assign)
                if assign.is_plain()
                    && assign.target.start == item.span.start
                    && !mentions(Syntax::Expr(&assign.value), assign.name) =>
            {
                Some((item.span, assign.name))
            }
            _ => None,
        });
        let Some((span, name)) = suspects.next() else { return };
        let text = &self.tree[name.symbol];
        let title = format!("this assigns the variable `{text}`, and names no {noun}");
        let mut warning = Diagnostic::strict(title, span, "");
        if let Some(var) = self.resolution.bindings[name.id].variable
            && let declaration = self.resolution.variables[var].span
            && declaration != name.span
        {
            warning = warning.label(declaration, "it overwrites this");
        }
        let help = match noun {
            "property" => {
                "properties go by position; `graph node(...);` and `graph edge(...);` name them"
            }
            _ => "arguments go by position, so write the value alone",
        };
        self.found.push(
            warning.help(help).note("if the assignment is meant, put it in parentheses of its own"),
        );
    }

    /// Gives the `param` that a name means, if the current module has not used it before.
    fn first_use_of_param(&mut self, name: Name) -> Option<Span> {
        let (module, var) = (self.module?, variable(self.resolution, name)?);
        let &declaration = self.params.get(&var)?;
        self.seen.insert((module, var)).then_some(declaration)
    }

    /// A module that has read the parameter first knows that the variable is not its own.
    fn overwritten_param(&mut self, assign: &Assign) {
        let Some(declaration) = self.first_use_of_param(assign.name) else { return };
        if assign.is_plain() {
            let name = &self.tree[assign.name.symbol];
            let title = format!("this module overwrites the file's `param {name}`");
            self.found.push(
                Diagnostic::strict(title, assign.name.span, "this declares no new variable")
                    .label(declaration, "it assigns this one")
                    .help(format!("give the module's variable another name, such as `_{name}`")),
            );
        }
    }
}
