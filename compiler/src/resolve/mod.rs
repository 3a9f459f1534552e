//! Name resolution: which variable each name means.
//!
//! A name may mean a variable that is declared later in the text, so there are two walks:
//! [`declare`] finds the variables of every scope, and [`bind`] then looks each name up.
//!
//! Inside a `with` body, a name may mean a variable of the instance. The `with` then gets a
//! variable of its own to stand for it, a *member*. If the module is known here, the name is bound
//! to the member outright. Otherwise the member is a [`Candidate`], to be tried at run time.

mod bind;
mod declare;
mod errors;
mod offers;

use cranelift_entity::{PrimaryMap, SecondaryMap, entity_impl};
pub use offers::offers;
use rustc_hash::FxHashMap;

use crate::source::{Diagnostics, Span};
use crate::syntax::ast::{Name, NameId, Program, ScopeId, Symbol};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Var(u32);
entity_impl!(Var);

#[derive(Default)]
pub struct Resolution {
    pub variables: PrimaryMap<Var, Variable>,
    pub scopes: SecondaryMap<ScopeId, Scope>,
    pub bindings: SecondaryMap<NameId, Binding>,
    /// The scopes of all modules, in the order of the text.
    pub modules: Vec<ScopeId>,
    /// For each name, the variables of modules that have it.
    pub declarers: FxHashMap<Symbol, Vec<Var>>,
    /// Assignments that land in an instance although a variable outside the `with` has that name.
    pub hidden: Vec<Hidden>,
    /// For a module and a name that its instances lack, its first `name = ...`, and the variable
    /// that this sets instead: one around the module, or one of a block in it.
    strays: FxHashMap<(ScopeId, Symbol), (Span, Var)>,
    /// By the header of an instance, the names that only an instance can give, and may lack.
    pub wanted: FxHashMap<Span, Vec<Name>>,
    by_name: FxHashMap<(ScopeId, Symbol), Var>,
}

#[derive(Clone)]
pub struct Variable {
    pub name: Symbol,
    pub span: Span,
    pub scope: ScopeId,
    pub role: Role,
    /// The module that it holds whenever it holds anything.
    pub module: Option<ScopeId>,
    /// Whether a module other than its own uses it.
    pub captured: bool,
    /// Whether some `with` body may use it.
    pub exported: bool,
    pub assigned: bool,
    /// The last place in the text where it may be read.
    pub last_read: Option<Span>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Declared,
    /// This variable of the known module's instance.
    Member(Var),
    /// A variable that the instance may have. The other says whether it does.
    Candidate(Var),
    // The rest never change once their scope is entered.
    /// Whether the instance has a candidate.
    Presence,
    /// `@` or a generator's letter.
    Current,
    /// `@0`, `@1`, ..., with the same name's variable in the next `foreach` out.
    Index(u32, Option<Var>),
    /// A module as its own body sees it.
    Itself,
}

impl Role {
    pub fn is_constant(self) -> bool {
        matches!(self, Self::Presence | Self::Current | Self::Index(..) | Self::Itself)
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum ScopeKind {
    #[default]
    File,
    Block,
    For,
    Foreach,
    With,
    Module,
    /// It has an index, but assignments declare nothing in it.
    Generator,
}

#[derive(Clone, Default)]
pub struct Scope {
    pub kind: ScopeKind,
    pub parent: Option<ScopeId>,
    /// The module whose body it is or lies in.
    pub owner: Option<ScopeId>,
    /// Whether a run enters it at most once.
    pub once: bool,
    /// For a module, its parameters come first.
    pub variables: Vec<Var>,
    /// For a module, the number of parameters.
    pub arity: usize,
    /// For a module, the variables of other modules and loops that it uses.
    pub captures: Vec<Var>,
    /// For a `with`, its module if that is known.
    pub instantiates: Option<ScopeId>,
}

/// What a name means: the first candidate that is present, or else the variable.
#[derive(Clone, Default)]
pub struct Binding {
    pub candidates: Vec<Candidate>,
    pub variable: Option<Var>,
}

#[derive(Clone, Copy)]
pub struct Candidate {
    pub presence: Var,
    pub variable: Var,
}

pub struct Hidden {
    pub assignment: Span,
    pub with_end: Span,
    pub member: Var,
    pub outer: Var,
}

pub fn resolve(program: &Program, diagnostics: &mut Diagnostics) -> Resolution {
    let mut resolution = Resolution::default();
    let self_named = declare::declare(program, &mut resolution, diagnostics);
    bind::bind(program, &mut resolution, &self_named, diagnostics);
    resolution
}

impl Resolution {
    /// The variable that a scope itself declares under a name.
    pub fn declared(&self, scope: ScopeId, name: Symbol) -> Option<Var> {
        self.by_name.get(&(scope, name)).copied()
    }

    fn add(&mut self, scope: ScopeId, name: Symbol, span: Span, role: Role) -> Var {
        let variable = self.variables.push(Variable {
            name,
            span,
            scope,
            role,
            module: None,
            captured: false,
            exported: false,
            assigned: false,
            last_read: None,
        });
        self.scopes[scope].variables.push(variable);
        variable
    }

    /// Whether a run has just one of this variable, which every module can then reach directly.
    pub fn is_global(&self, var: Var) -> bool {
        let Variable { scope, role, .. } = self.variables[var];
        self.scopes[scope].once && role == Role::Declared
    }
}
