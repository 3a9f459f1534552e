//! Loops that lose their counter. `i = 0` declares nothing if an `i` is in reach, so an inner loop,
//! or a module that the loop runs, may count in the same variable.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{mentions, variable};
use crate::resolve::{Resolution, Var};
use crate::source::{Diagnostic, Span};
use crate::syntax::ast::{Expr, ExprKind, For, Instance, Name, Program, ScopeId, Stmt, Syntax};

/// A module, or any module with so many parameters.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Callee {
    Known(ScopeId),
    OfArity(usize),
}

/// A loop that is open, with a variable that steers it.
#[derive(Clone, Copy)]
struct Loop {
    var: Var,
    /// Where it steps or compares the variable.
    name: Name,
    noun: &'static str,
    span: Span,
    module: Option<ScopeId>,
}

struct Linter<'a> {
    tree: &'a Program,
    resolution: &'a Resolution,
    module: Option<ScopeId>,
    /// Whether an `if` of that module is open.
    in_if: bool,
    open: Vec<Loop>,
    /// For each variable that modules capture, the loops that it steers.
    loops: FxHashMap<Var, Vec<Loop>>,
    /// For a module and a variable from outside, its first use if that is `x = ...`.
    first_uses: FxHashMap<(ScopeId, Var), Option<Span>>,
    /// The modules that take each variable for their own, and where.
    takers: IndexMap<Var, Vec<(ScopeId, Span)>>,
    /// The header of each instance, in the order of the text, and the module that it stands in.
    calls: Vec<(Span, Option<ScopeId>, Callee)>,
    found: Vec<Diagnostic>,
}

pub fn shared_counters(tree: &Program, resolution: &Resolution) -> Vec<Diagnostic> {
    let (module, in_if, open, loops, first_uses, takers, calls, found) = Default::default();
    let mut linter =
        Linter { tree, resolution, module, in_if, open, loops, first_uses, takers, calls, found };
    let statements = tree.units.iter().flat_map(|unit| &unit.body.statements);
    statements.for_each(|stmt| linter.walk(Syntax::Stmt(stmt)));
    linter.through_calls();
    linter.found
}

/// The name that an expression sets without regard to its old value.
fn reset(expr: &Expr) -> Option<Name> {
    let ExprKind::Assign(assign) = &expr.kind else { return None };
    (assign.is_plain() && !mentions(Syntax::Expr(&assign.value), assign.name))
        .then_some(assign.name)
}

fn each_expression<'a>(syntax: Syntax<'a>, visit: &mut impl FnMut(&'a ExprKind)) {
    if let Syntax::Expr(expr) = syntax {
        visit(&expr.kind);
    }
    syntax.each_child(|child| each_expression(child, visit));
}

/// The names that steer a loop: those that it steps, and those that it compares with them.
fn steering(each: &For) -> Vec<(Name, &'static str)> {
    let condition = each.condition.as_ref().map(Syntax::Expr);
    let (mut counters, mut bounds) = (Vec::new(), Vec::new());
    each_expression(
        each.step.as_ref().map_or(Syntax::Stmt(&each.body), Syntax::Expr),
        &mut |kind| {
            // A loop without a step counts in its body.
            if let ExprKind::Assign(assign) = kind
                && assign.indices.is_empty()
                && (each.step.is_some()
                    || assign.op.is_some() && condition.is_some_and(|it| mentions(it, assign.name)))
                && !counters.iter().any(|it: &Name| it.symbol == assign.name.symbol)
            {
                counters.push(assign.name);
            }
        },
    );
    let mut compare = |kind: &ExprKind| {
        if let ExprKind::Chain(first, links) = kind
            && links[0].op.compares()
            && let (&ExprKind::Name(a), &ExprKind::Name(b)) = (&first.kind, &links[0].right.kind)
        {
            let counts = |name: Name| counters.iter().any(|it| it.symbol == name.symbol);
            bounds
                .extend((counts(a) != counts(b)).then(|| (if counts(a) { b } else { a }, "bound")));
        }
    };
    condition.into_iter().for_each(|condition| each_expression(condition, &mut compare));
    counters.into_iter().map(|name| (name, "counter")).chain(bounds).collect()
}

impl Linter<'_> {
    fn walk(&mut self, syntax: Syntax) {
        let (module, in_if, open) = (self.module, self.in_if, self.open.len());
        match syntax {
            Syntax::Stmt(Stmt::For(each)) => self.enter(each),
            Syntax::Stmt(Stmt::With(with)) => self.call(&with.instance),
            Syntax::Stmt(Stmt::If(_)) => self.in_if = true,
            Syntax::Stmt(_) => {}
            Syntax::Expr(expr) => match &expr.kind {
                ExprKind::Member(instance, _) => self.call(instance),
                ExprKind::Module(inner) => {
                    (self.module, self.in_if) = (Some(inner.body.scope), false)
                }
                &ExprKind::Name(name) => self.touch(name, false),
                ExprKind::Assign(assign) if self.outer(assign.name).is_some() => {
                    self.touch(assign.name, reset(expr).is_some())
                }
                _ => {}
            },
        }
        syntax.each_child(|child| self.walk(child));
        (self.module, self.in_if) = (module, in_if);
        self.open.truncate(open);
    }

    /// The current module, and the variable from outside it that a name means.
    fn outer(&self, name: Name) -> Option<(ScopeId, Var)> {
        let (module, var) = (self.module?, variable(self.resolution, name)?);
        let owner = self.resolution.scopes[self.resolution.variables[var].scope].owner;
        (owner != Some(module)).then_some((module, var))
    }

    /// A module that sets a variable first, in any case, and then reads it, takes it for its own.
    fn touch(&mut self, name: Name, resets: bool) {
        let Some((module, var)) = self.outer(name) else { return };
        let first = self
            .first_uses
            .entry((module, var))
            .or_insert((resets && !self.in_if).then_some(name.span));
        if let Some(span) = first.take_if(|_| !resets) {
            self.takers.entry(var).or_default().push((module, span));
        }
    }

    fn call(&mut self, instance: &Instance) {
        let known = self.resolution.scopes[instance.scope].instantiates;
        let callee = known.map_or(Callee::OfArity(instance.arguments.len()), Callee::Known);
        self.calls.push((instance.header, self.module, callee));
    }

    fn enter(&mut self, each: &For) {
        if let Some(name) = each.start.as_ref().and_then(reset) {
            let var = variable(self.resolution, name);
            let is_steered = |it: &&Loop| Some(it.var) == var && it.module == self.module;
            if let Some(outer) = self.open.iter().find(is_steered) {
                self.found.push(self.warning("loop", name.span, outer));
            }
            if let Some((module, var)) = self.outer(name) {
                self.takers.entry(var).or_default().push((module, name.span));
            }
        }
        // What its start runs comes before the counting.
        let span = each.start.as_ref().map_or(each.span, |start| start.span.after().to(each.span));
        for (name, noun) in steering(each) {
            let Some(var) = variable(self.resolution, name) else { continue };
            let steered = Loop { var, name, noun, span, module: self.module };
            self.open.push(steered);
            if self.resolution.variables[var].captured {
                self.loops.entry(var).or_default().push(steered);
            }
        }
    }

    /// Finds the loops that may run a module which takes one of their variables.
    fn through_calls(&mut self) {
        self.takers.retain(|var, _| self.loops.contains_key(var));
        let mut callers = FxHashMap::<Callee, FxHashSet<ScopeId>>::default();
        for &(_, caller, callee) in self.calls.iter().filter(|_| !self.takers.is_empty()) {
            callers.entry(callee).or_default().extend(caller);
        }
        self.calls.sort_by_key(|&(header, ..)| header);
        let scopes = &self.resolution.scopes;
        for (&var, takers) in &self.takers {
            // Each instance of the variable's own module has another.
            let owner = scopes[self.resolution.variables[var].scope].owner;
            let (mut leads_to, mut work) = (FxHashMap::default(), takers.clone());
            work.reverse();
            while let Some((module, place)) = work.pop() {
                for callee in [Callee::Known(module), Callee::OfArity(scopes[module].arity)] {
                    if Some(module) != owner && !leads_to.contains_key(&callee) {
                        leads_to.insert(callee, place);
                        work.extend(
                            callers.get(&callee).into_iter().flatten().map(|&it| (it, place)),
                        );
                    }
                }
            }
            for steered in &self.loops[&var] {
                let first = self.calls.partition_point(|it| it.0.start < steered.span.start);
                let inside =
                    self.calls[first..].iter().take_while(|it| it.0.start < steered.span.end);
                let mut own = inside.filter(|it| it.1 == steered.module);
                if let Some((call, &place)) = own.find_map(|it| Some((it.0, leads_to.get(&it.2)?)))
                {
                    let warning = self.warning("module", place, steered);
                    self.found.push(warning.label(call, "and this runs the module meanwhile"));
                }
            }
        }
    }

    fn warning(&self, culprit: &str, place: Span, steered: &Loop) -> Diagnostic {
        let (name, noun) = (&self.tree[steered.name.symbol], steered.noun);
        let title =
            format!("this {culprit} overwrites `{name}`, the {noun} of a loop that is under way");
        let mut warning = Diagnostic::strict(title, place, "this declares no new variable");
        let declaration = self.resolution.variables[steered.var].span;
        if culprit == "module" && declaration != place {
            warning = warning.label(declaration, "it assigns this one");
        }
        warning
            .label(steered.name.span, "the loop depends on it here")
            .help(format!("give the {culprit}'s variable another name, such as `_{name}`"))
    }
}
