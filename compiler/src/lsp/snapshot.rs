//! One program as it stands, finished or not, with its names resolved and indexed by place.

use std::cell::OnceCell;
use std::path::{Path, PathBuf};

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use crate::analysis::types;
use crate::ir::View;
use crate::passes::Manager;
use crate::resolve::{self, Resolution, Role, Var};
use crate::source::{Diagnostics, File, Sources, Span};
use crate::syntax::ast::{Expr, ExprKind, Instance, Name, Program, ScopeId, Stmt, Syntax, Unit};
use crate::syntax::{self, Files, Mode, Token};
use crate::{driver, lower};

pub struct Snapshot {
    pub sources: Sources,
    /// The identity of each of those files.
    pub identities: Vec<PathBuf>,
    pub tree: Program,
    pub resolution: Resolution,
    /// In the order of the text.
    pub occurrences: Vec<Occurrence>,
    /// Where the names of each scope are seen. One comes before those inside it.
    pub extents: Vec<(Span, ScopeId)>,
    /// For each `with` and `m(...).name`: its header, its number of arguments, and the module that
    /// its name stands for, even if that takes another number.
    instances: FxHashMap<ScopeId, (Span, usize, Option<ScopeId>)>,
    /// The statement or assignment in which a name is assigned, by the place of the name.
    pub assignments: FxHashMap<Span, Span>,
    tokens: OnceCell<Vec<(Token, Span)>>,
    arrivals: OnceCell<FxHashMap<Span, Vec<ScopeId>>>,
}

#[derive(Clone, Copy)]
pub struct Occurrence {
    pub name: Name,
    pub is_written: bool,
    /// For a module's parameter, which the resolver does not look up, the module.
    parameter_of: Option<ScopeId>,
}

impl Snapshot {
    /// `None` if the main file cannot be read.
    pub fn new(main: &Path, files: &mut dyn Files) -> Option<Self> {
        let (mut sources, ignored) = (Sources::default(), &mut Diagnostics::default());
        let tree = syntax::load(main, files, Mode::Mending, &mut sources, ignored);
        tree.units.last()?;
        let identity = |file: &File| match file.builtin {
            true => file.path.clone(),
            false => files.identity(&file.path),
        };
        let mut snapshot = Self {
            identities: sources.files().iter().map(identity).collect(),
            sources,
            resolution: resolve::resolve(&tree, ignored),
            tree: Program::default(),
            occurrences: Vec::new(),
            extents: Vec::new(),
            instances: FxHashMap::default(),
            assignments: FxHashMap::default(),
            tokens: OnceCell::new(),
            arrivals: OnceCell::new(),
        };
        for unit in &tree.units {
            snapshot.extents.push((unit.body.span, unit.body.scope));
            unit.body.statements.iter().for_each(|stmt| snapshot.index(Syntax::Stmt(stmt)));
        }
        snapshot.occurrences.sort_by_key(|occurrence| occurrence.name.span);
        Some(Self { tree, ..snapshot })
    }

    fn index(&mut self, syntax: Syntax) {
        let inside = |span: Span| Span { start: span.start + 1, end: span.end };
        match syntax {
            Syntax::Stmt(Stmt::Block(block)) => {
                self.extents.push((inside(block.span), block.scope))
            }
            Syntax::Stmt(Stmt::For(each)) => self.extents.push((each.span, each.scope)),
            Syntax::Stmt(Stmt::Foreach(each)) => {
                self.extents.push((inside(each.array.span.after().to(each.end)), each.scope));
            }
            Syntax::Stmt(Stmt::With(with)) => {
                self.instance(&with.instance);
                self.extents.push((with.instance.header.after().to(with.end), with.instance.scope));
            }
            Syntax::Stmt(Stmt::Param(param)) => {
                self.occurs(param.name, true, None);
                self.assignments.insert(param.name.span, param.keyword.to(param.default.span));
            }
            Syntax::Stmt(_) => {}
            Syntax::Expr(Expr { kind, span }) => match kind {
                &ExprKind::Name(name) => self.occurs(name, false, None),
                ExprKind::Member(instance, name) => {
                    self.instance(instance);
                    self.occurs(*name, false, None);
                }
                ExprKind::Assign(assign) => {
                    self.occurs(assign.name, true, None);
                    self.assignments.insert(assign.name.span, *span);
                }
                ExprKind::Module(module) => {
                    let scope = module.body.scope;
                    self.extents.push((inside(module.body.span), scope));
                    module.parameters.iter().for_each(|&name| self.occurs(name, true, Some(scope)));
                }
                ExprKind::Generator(generator) => {
                    let cell = generator.size.span.after().to(*span);
                    self.extents.push((inside(cell), generator.scope));
                }
                _ => {}
            },
        }
        syntax.each_child(|child| self.index(child));
    }

    fn instance(&mut self, instance: &Instance) {
        let Resolution { bindings, variables, .. } = &self.resolution;
        let named = match &instance.module.kind {
            ExprKind::Name(name) if bindings[name.id].candidates.is_empty() => {
                bindings[name.id].variable.and_then(|var| variables[var].module)
            }
            _ => None,
        };
        self.instances.insert(instance.scope, (instance.header, instance.arguments.len(), named));
    }

    fn occurs(&mut self, name: Name, is_written: bool, parameter_of: Option<ScopeId>) {
        self.occurrences.push(Occurrence { name, is_written, parameter_of });
    }

    pub fn main(&self) -> &File {
        &self.sources.files()[0]
    }

    /// Those of the main file that start before an offset.
    pub fn tokens_before(&self, offset: u32) -> &[(Token, Span)] {
        let tokens = self.tokens.get_or_init(|| syntax::tokenize(self.main()));
        let tokens = &tokens[..tokens.len() - 1];
        &tokens[..tokens.partition_point(|(_, span)| span.start < offset)]
    }

    pub fn name(&self, var: Var) -> &str {
        &self.tree[self.resolution.variables[var].name]
    }

    /// The file that the `import` under a cursor leads to.
    pub fn import_at(&self, offset: u32) -> Option<&Unit> {
        let imports = &self.tree.units.last()?.imports;
        let import =
            imports.iter().find(|it| it.span.contains(Span { start: offset, end: offset }));
        Some(&self.tree.units[import?.unit?])
    }

    /// The name that a cursor is in or just behind.
    pub fn occurrence_at(&self, offset: u32) -> Option<Occurrence> {
        let after = self.occurrences.partition_point(|it| it.name.span.start <= offset);
        self.occurrences[..after].last().copied().filter(|it| offset <= it.name.span.end)
    }

    /// The declared variables that a name may mean. Only a `with` on a module that is chosen at
    /// run time makes that more than one.
    pub fn meanings(&self, occurrence: Occurrence) -> Vec<Var> {
        let (resolution, name) = (&self.resolution, occurrence.name);
        if let Some(module) = occurrence.parameter_of {
            return resolution.declared(module, name.symbol).into_iter().collect();
        }
        let (binding, mut meanings) = (&resolution.bindings[name.id], Vec::new());
        for candidate in &binding.candidates {
            let modules = self.modules_of(resolution.variables[candidate.variable].scope);
            meanings.extend(modules.iter().filter_map(|&it| resolution.declared(it, name.symbol)));
        }
        meanings.extend(binding.variable.and_then(|var| self.declaration(var)));
        meanings.sort_by_key(|var| var.index());
        meanings.dedup();
        meanings
    }

    /// The variable that one of the resolver's own making stands for.
    fn declaration(&self, var: Var) -> Option<Var> {
        let (resolution, variable) = (&self.resolution, &self.resolution.variables[var]);
        match variable.role {
            Role::Declared => Some(var),
            Role::Member(declared) => Some(declared),
            Role::Itself => {
                let parent = |&scope: &ScopeId| resolution.scopes[scope].parent;
                std::iter::successors(parent(&variable.scope), parent)
                    .find_map(|scope| resolution.declared(scope, variable.name))
            }
            _ => None,
        }
    }

    /// The modules that an instance may be of.
    pub fn modules_of(&self, instance: ScopeId) -> Vec<ScopeId> {
        let scopes = &self.resolution.scopes;
        let (header, arity, named) = self.instances[&instance];
        if let Some(module) = scopes[instance].instantiates.or(named) {
            return vec![module];
        }
        let inferred = self.arrivals.get_or_init(|| self.infer_arrivals()).get(&header);
        let modules = inferred.unwrap_or(&self.resolution.modules);
        modules.iter().copied().filter(|&module| scopes[module].arity == arity).collect()
    }

    /// The modules that inference sees arriving at each header, if the program has no errors.
    fn infer_arrivals(&self) -> FxHashMap<Span, Vec<ScopeId>> {
        let (mut arrivals, mut errors) = (FxHashMap::default(), Diagnostics::default());
        resolve::resolve(&self.tree, &mut errors);
        if self.tree.mended || self.tree.unrecoverable || errors.has_errors() {
            return arrivals;
        }
        let mut program = lower::lower(&self.sources, &self.tree, &self.resolution);
        Manager::new(&mut program, &mut driver::unobserved).prepare();
        let facts = types::infer(&program);
        for (func, inst) in
            program.live().flat_map(|(func, it)| it.insts().map(move |it| (func, it)))
        {
            let (View::Instantiate { closure, .. }, Some(site)) = (inst.view(), inst.site.expand())
            else {
                continue;
            };
            let (header, ty) = (program.sites[site].span, facts.type_of(func, closure));
            let modules: &mut Vec<_> = arrivals.entry(header).or_default();
            match ty.modules() {
                // The user's code that nothing calls yet may be given any module later.
                _ if ty.is_never() && self.sources.file(header).builtin => {}
                Some(known) if !ty.is_never() => {
                    modules.extend(known.map(|module| self.resolution.modules[module.index()]));
                }
                _ => modules.extend(&self.resolution.modules),
            }
        }
        arrivals
    }

    /// A place that is the same in every program that has the file.
    pub fn place(&self, span: Span) -> (&Path, u32) {
        let files = self.sources.files();
        let position = files.partition_point(|file| file.start <= span.start) - 1;
        (&self.identities[position], span.start - files[position].start)
    }

    /// This program's own number for a variable of another.
    pub fn same_variable(&self, other: &Self, var: Var) -> Option<Var> {
        let (identity, offset) = other.place(other.resolution.variables[var].span);
        let file = &self.sources.files()[self.identities.iter().position(|it| it == identity)?];
        let declared_there = |it: &resolve::Variable| {
            it.role == Role::Declared && it.span.start == file.start + offset
        };
        self.resolution.variables.iter().find(|(_, it)| declared_there(it)).map(|(var, _)| var)
    }

    /// The names that may mean a variable.
    pub fn uses(&self, var: Var) -> impl Iterator<Item = Occurrence> {
        let symbol = self.resolution.variables[var].name;
        let namesakes = self.occurrences.iter().copied().filter(move |it| it.name.symbol == symbol);
        namesakes.filter(move |&it| self.meanings(it).contains(&var))
    }
}
