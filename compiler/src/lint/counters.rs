//! Loops that lose their counter. `i = 0` declares nothing if an `i` is in reach, so an inner loop,
//! or a module that the loop runs, may count in the same variable.

use cranelift_entity::EntityRef;
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::constants::Tracer;
use super::{mentions, variable};
use crate::ir::Inst;
use crate::resolve::{Resolution, Var};
use crate::source::{Diagnostic, Span};
use crate::syntax::ast::{Assign, Expr, ExprKind, For, Name, Program, ScopeId, Stmt, Syntax};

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
    /// The name that the last statement has reset, if that is all it did.
    just_reset: Option<Name>,
    found: Vec<Diagnostic>,
}

pub fn shared_counters(
    tree: &Program,
    resolution: &Resolution,
    tracer: &Tracer,
) -> Vec<Diagnostic> {
    let (module, in_if, open, loops, first_uses, takers, just_reset, found) = Default::default();
    let mut linter = Linter {
        tree,
        resolution,
        module,
        in_if,
        open,
        loops,
        first_uses,
        takers,
        just_reset,
        found,
    };
    let statements = tree.units.iter().flat_map(|unit| &unit.body.statements);
    statements.for_each(|stmt| linter.walk(Syntax::Stmt(stmt)));
    linter.takers.retain(|var, _| linter.loops.contains_key(var));
    if !linter.takers.is_empty() {
        linter.through_calls(tracer);
    }
    linter.found
}

/// The name that an expression sets without regard to its old value.
fn reset(expr: &Expr) -> Option<Name> {
    let ExprKind::Assign(assign) = &expr.kind else { return None };
    resets(assign).then_some(assign.name)
}

fn resets(assign: &Assign) -> bool {
    assign.is_plain() && !mentions(Syntax::Expr(&assign.value), assign.name)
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
                    || !resets(assign) && condition.is_some_and(|it| mentions(it, assign.name)))
                && !counters.iter().any(|it: &Name| it.symbol == assign.name.symbol)
            {
                counters.push(assign.name);
            }
        },
    );
    let mut compare = |kind: &ExprKind| {
        if let ExprKind::Chain(first, links) = kind
            && links[0].op.compares()
        {
            let counts = |side| counters.iter().any(|&it| mentions(Syntax::Expr(side), it));
            let sides = [(&**first, &links[0].right), (&links[0].right, &**first)];
            for (_, bound) in
                sides.into_iter().filter(|&(own, other)| counts(own) && !counts(other))
            {
                each_expression(Syntax::Expr(bound), &mut |kind| {
                    bounds.extend(if let &ExprKind::Name(name) = kind {
                        Some((name, "bound"))
                    } else {
                        None
                    })
                });
            }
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
            Syntax::Stmt(Stmt::If(_)) => self.in_if = true,
            Syntax::Stmt(_) => {}
            Syntax::Expr(expr) => match &expr.kind {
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
        if let Syntax::Stmt(stmt) = syntax {
            self.just_reset = if let Stmt::Expr(expr) = stmt { reset(expr) } else { None };
        }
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

    fn enter(&mut self, each: &For) {
        // `i = 0; for (; i < n; ++i)` starts its counter as well.
        let (names, before) = (steering(each), self.just_reset.take());
        let counts =
            |name: &Name| names.iter().any(|it| (it.0.symbol, it.1) == (name.symbol, "counter"));
        if let Some(name) = each.start.as_ref().and_then(reset).or(before.filter(counts)) {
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
        for (name, noun) in names {
            let Some(var) = variable(self.resolution, name) else { continue };
            let steered = Loop { var, name, noun, span, module: self.module };
            self.open.push(steered);
            if self.resolution.variables[var].captured {
                self.loops.entry(var).or_default().push(steered);
            }
        }
    }

    /// Finds the loops that may run a module which takes one of their variables.
    fn through_calls(&mut self, &Tracer { program, facts, .. }: &Tracer) {
        let scope_of =
            |func| Some(self.resolution.modules[program.functions[func].module?.index()]);
        // The header of each instance, the module that it stands in, and one that it may run.
        let call = |(func, inst, callee): (_, &Inst, _)| {
            Some((program.sites[inst.site.expand()?].span, scope_of(func), scope_of(callee)?))
        };
        let mut calls: Vec<_> = super::calls(program, facts).filter_map(call).collect();
        calls.sort_by_key(|&(header, ..)| header);
        let mut callers = FxHashMap::<ScopeId, FxHashSet<ScopeId>>::default();
        for &(_, caller, callee) in &calls {
            callers.entry(callee).or_default().extend(caller);
        }
        let scopes = &self.resolution.scopes;
        for (&var, takers) in &self.takers {
            // Each instance of the variable's own module has another.
            let owner = scopes[self.resolution.variables[var].scope].owner;
            let (mut leads_to, mut work) = (FxHashMap::default(), takers.clone());
            work.reverse();
            while let Some((module, place)) = work.pop() {
                if Some(module) != owner && !leads_to.contains_key(&module) {
                    leads_to.insert(module, place);
                    work.extend(callers.get(&module).into_iter().flatten().map(|&it| (it, place)));
                }
            }
            for steered in &self.loops[&var] {
                let first = calls.partition_point(|it| it.0.start < steered.span.start);
                let inside = calls[first..].iter().take_while(|it| it.0.start < steered.span.end);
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
