//! The first walk: finds the scopes, and the variables that each declares.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Resolution, Role, Scope, ScopeKind, Var};
use crate::source::{Diagnostic, Diagnostics, Span};
use crate::syntax::ast::{
    Block, Expr, ExprKind, Instance, Name, Program, ScopeId, Stmt, Symbol, Syntax,
};

struct Declarer<'a> {
    program: &'a Program,
    resolution: &'a mut Resolution,
    diagnostics: &'a mut Diagnostics,
    scope: Option<ScopeId>,
    /// For each name, what the open scopes have declared so far, innermost last.
    earlier: SecondaryMap<Symbol, Vec<Var>>,
    /// For each open `with`, the module that it stands in.
    withs: Vec<Option<ScopeId>>,
    /// Names that a `with` body assigns, and so may assign in any instance.
    assigned_through_with: FxHashSet<Symbol>,
    self_named: FxHashSet<Var>,
    params: FxHashMap<Symbol, Span>,
}

/// Gives the variables that are set just once each time their scope is entered. If that is to a
/// module, the module's body need not capture the variable to refer to itself.
pub fn declare(
    program: &Program,
    resolution: &mut Resolution,
    diagnostics: &mut Diagnostics,
) -> FxHashSet<Var> {
    let mut declarer = Declarer {
        program,
        resolution,
        diagnostics,
        scope: None,
        earlier: SecondaryMap::new(),
        withs: Vec::new(),
        assigned_through_with: FxHashSet::default(),
        self_named: FxHashSet::default(),
        params: FxHashMap::default(),
    };
    for unit in &program.units {
        declarer.within(unit.body.scope, ScopeKind::File, |this| this.statements(&unit.body));
    }
    for name in &declarer.assigned_through_with {
        for &var in declarer.resolution.declarers.get(name).into_iter().flatten() {
            declarer.resolution.variables[var].module = None;
        }
    }
    declarer.self_named
}

impl Declarer<'_> {
    fn within(&mut self, id: ScopeId, kind: ScopeKind, walk: impl FnOnce(&mut Self)) {
        let parent = self.scope.replace(id);
        let outer = parent.map(|parent| &self.resolution.scopes[parent]);
        let owner =
            if kind == ScopeKind::Module { Some(id) } else { outer.and_then(|outer| outer.owner) };
        let once = !matches!(kind, ScopeKind::Module | ScopeKind::Foreach | ScopeKind::Generator)
            && outer.is_none_or(|outer| outer.once && outer.kind != ScopeKind::For);
        self.resolution.scopes[id] = Scope { kind, parent, owner, once, ..Scope::default() };
        walk(self);
        for &var in &self.resolution.scopes[id].variables {
            self.earlier[self.resolution.variables[var].name].pop();
        }
        self.scope = parent;
    }

    fn statements(&mut self, block: &Block) {
        for stmt in &block.statements {
            self.walk(Syntax::Stmt(stmt));
            if let Stmt::Expr(Expr { kind: ExprKind::Assign(assign), .. }) = stmt
                && let ExprKind::Module(_) = assign.value.kind
            {
                self.self_named.extend(self.resolution.declared(block.scope, assign.name.symbol));
            }
        }
    }

    fn children(&mut self, syntax: Syntax) {
        syntax.each_child(|child| self.walk(child));
    }

    fn walk(&mut self, syntax: Syntax) {
        match syntax {
            Syntax::Stmt(Stmt::Block(block)) => {
                self.within(block.scope, ScopeKind::Block, |this| this.statements(block));
            }
            Syntax::Stmt(Stmt::For(each)) => {
                self.within(each.scope, ScopeKind::For, |this| this.children(syntax));
            }
            Syntax::Stmt(Stmt::Foreach(each)) => {
                self.walk(Syntax::Expr(&each.array));
                self.within(each.scope, ScopeKind::Foreach, |this| {
                    this.walk(Syntax::Stmt(&each.body))
                });
            }
            Syntax::Stmt(Stmt::With(with)) => {
                self.instance(&with.instance, |this| {
                    this.withs.push(this.resolution.scopes[with.instance.scope].owner);
                    this.walk(Syntax::Stmt(&with.body));
                    this.withs.pop();
                });
            }
            Syntax::Expr(Expr { kind: ExprKind::Member(instance, _), .. }) => {
                self.instance(instance, |_| ());
            }
            Syntax::Stmt(Stmt::Param(param)) => {
                if let Some(first) = self.params.insert(param.name.symbol, param.name.span) {
                    self.declared_twice(param.name, first);
                }
                self.assign(param.name, None);
                self.children(syntax);
            }
            Syntax::Expr(Expr { kind: ExprKind::Assign(assign), .. }) if assign.is_plain() => {
                let module = match &assign.value.kind {
                    ExprKind::Module(module) => Some(module.body.scope),
                    _ => None,
                };
                self.assign(assign.name, module);
                self.children(syntax);
            }
            Syntax::Expr(Expr { kind: ExprKind::Module(module), .. }) => {
                let scope = module.body.scope;
                self.resolution.modules.push(scope);
                self.within(scope, ScopeKind::Module, |this| {
                    this.resolution.scopes[scope].arity = module.parameters.len();
                    module.parameters.iter().for_each(|&name| this.parameter(scope, name));
                    this.statements(&module.body);
                });
            }
            Syntax::Expr(Expr { kind: ExprKind::Generator(generator), .. }) => {
                self.walk(Syntax::Expr(&generator.size));
                self.within(generator.scope, ScopeKind::Generator, |this| {
                    this.walk(Syntax::Expr(&generator.cell))
                });
            }
            _ => self.children(syntax),
        }
    }

    fn instance(&mut self, instance: &Instance, body: impl FnOnce(&mut Self)) {
        instance.operands().for_each(|expr| self.walk(Syntax::Expr(expr)));
        self.within(instance.scope, ScopeKind::With, body);
    }

    fn add(&mut self, scope: ScopeId, name: Name) -> Var {
        let var = self.resolution.add(scope, name.symbol, name.span, Role::Declared);
        self.resolution.by_name.insert((scope, name.symbol), var);
        if self.resolution.scopes[scope].kind == ScopeKind::Module {
            self.resolution.declarers.entry(name.symbol).or_default().push(var);
        }
        self.earlier[name.symbol].push(var);
        var
    }

    fn parameter(&mut self, module: ScopeId, name: Name) {
        if let Some(first) = self.resolution.declared(module, name.symbol) {
            self.declared_twice(name, self.resolution.variables[first].span);
        }
        self.add(module, name);
    }

    fn declared_twice(&mut self, name: Name, first: Span) {
        let title = format!("the parameter `{}` is declared twice", &self.program[name.symbol]);
        self.diagnostics.push(
            Diagnostic::error(title, name.span, "declared again here")
                .label(first, "first declared here"),
        );
    }

    /// A plain assignment. The other forms fail on a module, so only these can replace one.
    fn assign(&mut self, name: Name, module: Option<ScopeId>) {
        let var = if let Some(&var) = self.earlier[name.symbol].last() {
            self.resolution.variables[var].module = None;
            var
        } else {
            let scopes = &self.resolution.scopes;
            let mut around = std::iter::successors(self.scope, |&scope| scopes[scope].parent);
            let scope = around
                .find(|&scope| scopes[scope].kind != ScopeKind::Generator)
                .expect("a file is open");
            let var = self.add(scope, name);
            self.resolution.variables[var].module = module;
            var
        };
        if let Some(module) = self.scope.and_then(|scope| self.resolution.scopes[scope].owner)
            && module != self.resolution.variables[var].scope
        {
            self.resolution.strays.entry((module, name.symbol)).or_insert((name.span, var));
        }
        // A `with` outside the variable's module cannot hide it. Scopes are numbered in the order
        // of the text, so of two modules around this place the inner has the higher number.
        let owner = self.resolution.scopes[self.resolution.variables[var].scope].owner;
        let number = |module: Option<ScopeId>| module.map(ScopeId::as_u32);
        if self.withs.last().is_some_and(|&stands_in| number(stands_in) >= number(owner)) {
            self.assigned_through_with.insert(name.symbol);
        }
    }
}
