//! The second walk: looks up every name, and works out what each module captures and exports.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::offers::{Offer, offers};
use super::{Binding, Candidate, Hidden, Resolution, Role, ScopeKind, Var};
use crate::source::{Diagnostics, Span};
use crate::syntax::ast::{
    At, Expr, ExprKind, Instance, Name, Program, ScopeId, Stmt, Symbol, Syntax, With,
};

#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Read,
    /// `x = ...`, `x[i] = ...`
    Write,
    /// `x += ...`
    Both,
}

/// What is open within one module's body, or at the top level.
#[derive(Default)]
pub struct Frame {
    pub module: Option<ScopeId>,
    /// How many of the open `with` statements stand outside it.
    withs_outside: usize,
    pub generators: Vec<ScopeId>,
    pub loops: usize,
}

pub struct Binder<'a> {
    pub program: &'a Program,
    pub resolution: &'a mut Resolution,
    pub diagnostics: &'a mut Diagnostics,
    self_named: &'a FxHashSet<Var>,
    /// For each name, the variables of the open scopes, innermost last.
    pub visible: SecondaryMap<Symbol, Vec<Var>>,
    pub offers: FxHashMap<Symbol, Offer>,
    pub frames: Vec<Frame>,
    pub withs: Vec<&'a With>,
    pub foreaches: Vec<ScopeId>,
    /// Members, and the variables behind `@` names, are made when they are first used.
    made: FxHashMap<(ScopeId, Symbol), Var>,
    /// Whether some module of an arity declares a name.
    declarable: FxHashMap<(usize, Symbol), bool>,
    captured: FxHashSet<(ScopeId, Var)>,
    pub reported: FxHashSet<Symbol>,
    /// What the latest instance is of.
    pub callee: Span,
}

pub fn bind(
    program: &Program,
    resolution: &mut Resolution,
    self_named: &FxHashSet<Var>,
    diagnostics: &mut Diagnostics,
) {
    resolution.bindings.resize(program.name_count);
    let mut binder = Binder {
        program,
        resolution,
        diagnostics,
        self_named,
        visible: SecondaryMap::with_capacity(program.symbol_count()),
        offers: FxHashMap::default(),
        frames: vec![Frame::default()],
        withs: Vec::new(),
        foreaches: Vec::new(),
        made: FxHashMap::default(),
        declarable: FxHashMap::default(),
        captured: FxHashSet::default(),
        reported: program.damaged.clone(),
        callee: Span::default(),
    };
    for unit in &program.units {
        binder.offers = offers(unit, program, binder.resolution);
        binder.within(unit.body.scope, |this| {
            unit.body.statements.iter().for_each(|stmt| this.walk(Syntax::Stmt(stmt)))
        });
    }
}

impl<'a> Binder<'a> {
    fn frame(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("the top level is a frame")
    }

    fn within(&mut self, scope: ScopeId, walk: impl FnOnce(&mut Self)) {
        let declared = self.resolution.scopes[scope].variables.len();
        for &var in &self.resolution.scopes[scope].variables {
            self.visible[self.resolution.variables[var].name].push(var);
        }
        walk(self);
        for &var in &self.resolution.scopes[scope].variables[..declared] {
            self.visible[self.resolution.variables[var].name].pop();
        }
    }

    fn children(&mut self, syntax: Syntax<'a>) {
        syntax.each_child(|child| self.walk(child));
    }

    fn in_loop(&mut self, scope: ScopeId, walk: impl FnOnce(&mut Self)) {
        self.frame().loops += 1;
        self.within(scope, walk);
        self.frame().loops -= 1;
    }

    fn walk(&mut self, syntax: Syntax<'a>) {
        match syntax {
            Syntax::Stmt(Stmt::Block(block)) => {
                self.within(block.scope, |this| this.children(syntax))
            }
            Syntax::Stmt(Stmt::For(each)) => self.in_loop(each.scope, |this| this.children(syntax)),
            Syntax::Stmt(Stmt::Foreach(each)) => {
                self.walk(Syntax::Expr(&each.array));
                self.foreaches.push(each.scope);
                self.in_loop(each.scope, |this| this.walk(Syntax::Stmt(&each.body)));
                self.foreaches.pop();
            }
            Syntax::Stmt(Stmt::With(with)) => self.with(with),
            Syntax::Stmt(&Stmt::Break(span)) if self.frame().loops == 0 => {
                self.outside_loop("break", span)
            }
            Syntax::Stmt(&Stmt::Continue(span)) if self.frame().loops == 0 => {
                self.outside_loop("continue", span)
            }
            Syntax::Stmt(Stmt::Param(param)) => {
                self.name(param.name, Access::Write, param.name.span);
                self.children(syntax);
            }
            Syntax::Expr(expr) => self.expression(expr),
            Syntax::Stmt(_) => self.children(syntax),
        }
    }

    fn expression(&mut self, expr: &'a Expr) {
        let syntax = Syntax::Expr(expr);
        match &expr.kind {
            &ExprKind::Name(name) => self.name(name, Access::Read, name.span),
            &ExprKind::At(name, at) => self.at_name(name, at),
            ExprKind::Assign(assign) => {
                self.name(
                    assign.name,
                    if assign.op.is_some() { Access::Both } else { Access::Write },
                    expr.span,
                );
                self.children(syntax);
            }
            ExprKind::Module(module) => {
                let scope = module.body.scope;
                self.frames.push(Frame {
                    module: Some(scope),
                    withs_outside: self.withs.len(),
                    ..Frame::default()
                });
                self.within(scope, |this| this.children(syntax));
                self.frames.pop();
            }
            ExprKind::Member(instance, name) => self.member_of(instance, *name),
            ExprKind::Generator(generator) => {
                self.expression(&generator.size);
                self.frame().generators.push(generator.scope);
                self.expression(&generator.cell);
                self.frame().generators.pop();
            }
            _ => self.children(syntax),
        }
    }

    /// Gives the module, if that is known.
    fn instance(&mut self, instance: &'a Instance) -> Option<ScopeId> {
        self.callee = instance.module.span;
        instance.operands().for_each(|expr| self.expression(expr));
        let known = match &instance.module.kind {
            ExprKind::Module(module) => Some(module.body.scope),
            ExprKind::Name(name) => match &self.resolution.bindings[name.id] {
                Binding { candidates, variable: Some(var) } if candidates.is_empty() => {
                    self.resolution.variables[*var].module
                }
                _ => None,
            },
            _ => None,
        };
        let known =
            known.filter(|&it| self.resolution.scopes[it].arity == instance.arguments.len());
        self.resolution.scopes[instance.scope].instantiates = known;
        known
    }

    fn with(&mut self, with: &'a With) {
        self.instance(&with.instance);
        self.withs.push(with);
        self.within(with.instance.scope, |this| this.walk(Syntax::Stmt(&with.body)));
        self.withs.pop();
    }

    /// `m(x).name` is a `with` whose body is the name, which can mean nothing around it.
    fn member_of(&mut self, instance: &'a Instance, name: Name) {
        let mut binding = Binding::default();
        match self.instance(instance) {
            Some(module) => {
                let declared = self.resolution.declared(module, name.symbol);
                binding.variable = declared.map(|it| self.member(instance.scope, name, it));
            }
            None => binding.candidates.extend(self.candidate(instance, name)),
        }
        if !self.resolution.declarers.contains_key(&name.symbol) {
            self.unknown_member(instance, name);
        } else if binding.variable.is_none() {
            self.resolution.wanted.entry(instance.header).or_default().push(name);
        }
        self.resolution.bindings[name.id] = binding;
    }

    /// `whole` is the assignment, if the name is the target of one.
    fn name(&mut self, name: Name, access: Access, whole: Span) {
        let lexical = self.visible[name.symbol].last().copied();
        // A module's own variables are never hidden by a `with` outside that module.
        let owner = lexical.and_then(|var| self.owner(var));
        let home = self
            .frames
            .iter()
            .rfind(|frame| frame.module == owner)
            .expect("the variable is visible");

        let mut binding = Binding::default();
        for position in (home.withs_outside..self.withs.len()).rev() {
            let with = self.withs[position];
            match self.resolution.scopes[with.instance.scope].instantiates {
                None => binding.candidates.extend(self.candidate(&with.instance, name)),
                Some(module) => {
                    let Some(declared) = self.resolution.declared(module, name.symbol) else {
                        continue;
                    };
                    let member = self.member(with.instance.scope, name, declared);
                    if access != Access::Read
                        && let Some(outer) = lexical
                        && !with
                            .instance
                            .header
                            .to(with.end)
                            .contains(self.resolution.variables[outer].span)
                    {
                        self.resolution.hidden.push(Hidden {
                            assignment: whole,
                            with_end: with.end,
                            member,
                            outer,
                        });
                    }
                    binding.variable = Some(member);
                    break;
                }
            }
        }
        if binding.variable.is_none() {
            binding.variable = match lexical {
                Some(var) if access == Access::Read => Some(self.itself_or(var, name)),
                Some(var) => Some(var),
                None => self.imported(name, access, !binding.candidates.is_empty()),
            };
        }

        for candidate in &binding.candidates {
            self.touch(candidate.presence, Access::Read, name.span);
            self.touch(candidate.variable, access, name.span);
        }
        match binding.variable {
            Some(var) => self.touch(var, access, name.span),
            // With one instance that may have it, that one must.
            None if binding.candidates.len() < 2 => {
                let giver = binding
                    .candidates
                    .first()
                    .map(|it| self.resolution.variables[it.variable].scope);
                for with in self
                    .withs
                    .iter()
                    .filter(|it| giver.is_none_or(|giver| giver == it.instance.scope))
                {
                    self.resolution.wanted.entry(with.instance.header).or_default().push(name);
                }
            }
            None => {}
        }
        self.resolution.bindings[name.id] = binding;
    }

    /// What a name means if no scope around it declares it. `None` is an error now, or at run
    /// time if no instance has the name.
    fn imported(&mut self, name: Name, access: Access, has_candidates: bool) -> Option<Var> {
        match self.offers.get(&name.symbol).copied() {
            Some(Offer { variable, rival: None, .. }) if access == Access::Read => {
                return Some(variable);
            }
            _ if has_candidates => {}
            Some(offer) => self.unusable_import(name, offer),
            None if !self.withs.is_empty()
                && self.resolution.declarers.contains_key(&name.symbol) => {}
            None => self.unknown_name(name),
        }
        None
    }

    fn made(&mut self, scope: ScopeId, name: Name, role: impl FnOnce(&mut Self) -> Role) -> Var {
        if let Some(&var) = self.made.get(&(scope, name.symbol)) {
            return var;
        }
        let role = role(self);
        let var = self.resolution.add(scope, name.symbol, name.span, role);
        self.made.insert((scope, name.symbol), var);
        var
    }

    fn member(&mut self, with: ScopeId, name: Name, declared: Var) -> Var {
        let member = self.made(with, name, |_| Role::Member(declared));
        self.resolution.variables[declared].exported = true;
        self.resolution.variables[member].module = self.resolution.variables[declared].module;
        member
    }

    fn candidate(&mut self, with: &Instance, name: Name) -> Option<Candidate> {
        let arity = with.arguments.len();
        let Resolution { declarers, variables, scopes, .. } = &mut *self.resolution;
        let declarable = *self.declarable.entry((arity, name.symbol)).or_insert_with(|| {
            let mut found = false;
            for &var in declarers.get(&name.symbol).into_iter().flatten() {
                let fits = scopes[variables[var].scope].arity == arity;
                variables[var].exported |= fits;
                found |= fits;
            }
            found
        });
        declarable.then(|| {
            let variable = self.made(with.scope, name, |this| {
                Role::Candidate(this.resolution.add(
                    with.scope,
                    name.symbol,
                    name.span,
                    Role::Presence,
                ))
            });
            let Role::Candidate(presence) = self.resolution.variables[variable].role else {
                unreachable!("just made")
            };
            Candidate { presence, variable }
        })
    }

    /// A local module that captured its own variable would form a cycle, and never be freed.
    fn itself_or(&mut self, var: Var, name: Name) -> Var {
        let Some(module) = self.resolution.variables[var].module else { return var };
        let inside = self.frames.iter().any(|frame| frame.module == Some(module));
        if !inside || !self.self_named.contains(&var) || self.resolution.is_global(var) {
            return var;
        }
        self.resolution.variables[var].last_read = Some(name.span);
        let itself = self.made(module, name, |_| Role::Itself);
        self.resolution.variables[itself].module = Some(module);
        itself
    }

    fn at_name(&mut self, name: Name, at: At) {
        let variable = match at {
            At::Letter(depth) => {
                let generator =
                    self.frames.iter().rev().find_map(|frame| frame.generators.get(depth).copied());
                generator.map(|scope| self.made(scope, name, |_| Role::Current))
            }
            At::Leaf => self
                .foreaches
                .last()
                .copied()
                .map(|scope| self.made(scope, name, |_| Role::Current)),
            At::Index(depth) => self.foreaches.clone().into_iter().fold(None, |outer, scope| {
                Some(self.made(scope, name, |this| {
                    if let Some(outer) = outer {
                        this.capture(outer, this.resolution.scopes[scope].owner);
                    }
                    Role::Index(depth, outer)
                }))
            }),
        };
        match variable {
            Some(var) => self.touch(var, Access::Read, name.span),
            None => self.unbound_at_name(name, at),
        }
        self.resolution.bindings[name.id].variable = variable;
    }

    fn owner(&self, var: Var) -> Option<ScopeId> {
        self.resolution.scopes[self.resolution.variables[var].scope].owner
    }

    fn touch(&mut self, var: Var, access: Access, span: Span) {
        let variable = &mut self.resolution.variables[var];
        variable.assigned |= access != Access::Read;
        if access != Access::Write {
            variable.last_read = Some(span);
        }
        let user = self.frame().module;
        self.capture(var, user);
    }

    /// Passes a variable down through every module between its own and the one that uses it.
    fn capture(&mut self, var: Var, mut user: Option<ScopeId>) {
        while user != self.owner(var)
            && let Some(module) = user
        {
            self.resolution.variables[var].captured = true;
            if self.resolution.is_global(var) || !self.captured.insert((module, var)) {
                return;
            }
            let scope = &mut self.resolution.scopes[module];
            debug_assert!(scope.kind == ScopeKind::Module);
            scope.captures.push(var);
            user = scope.parent.and_then(|parent| self.resolution.scopes[parent].owner);
        }
    }
}
