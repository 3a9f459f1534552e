//! Labels that are overwritten. A label is a variable, so `host = node(host)` is valid, and gives
//! every later host another kind.

use cranelift_entity::EntityRef;
use indexmap::IndexMap;

use super::constants::Tracer;
use crate::ir::Module;
use crate::resolve::{Resolution, Var};
use crate::source::{Diagnostic, Span};
use crate::syntax::ast::{Assign, Expr, ExprKind, Name, Program, Stmt, Syntax, UnaryOp};

/// Past this many harmless changes to one label, nothing more is found.
const MOST_TRIED: usize = 100;

/// What a value is taken for.
#[derive(Clone, Copy, Default, PartialEq)]
enum Use {
    Nodes,
    Number,
    #[default]
    Anything,
}

/// Where some code stands.
#[derive(Clone, Copy, Default)]
struct Place {
    in_module: bool,
    /// The start of the outermost loop or generator around it.
    in_loop: Option<u32>,
    taken_for: Use,
}

#[derive(Default)]
struct Label<'a> {
    span: Span,
    /// Its value, if the statement gives that as a number.
    number: Option<i64>,
    writes: Vec<(&'a Assign, Place)>,
    reads: Vec<(Span, Place)>,
}

struct Linter<'a, 'ir> {
    resolution: &'a Resolution,
    tracer: &'a mut Tracer<'ir>,
    labels: IndexMap<Var, Label<'a>>,
}

pub fn overwritten_labels(
    tree: &Program,
    resolution: &Resolution,
    tracer: &mut Tracer,
) -> Vec<Diagnostic> {
    let statements = tree.units.last().map_or(&[][..], |main| &main.body.statements);
    let mut linter = Linter { resolution, tracer, labels: IndexMap::new() };
    for stmt in statements {
        let Stmt::Graph(graph) = stmt else { continue };
        for (_, label) in graph.properties.iter().flat_map(|property| &property.labels) {
            let (name, number) = match &label.kind {
                ExprKind::Assign(assign) => (assign.name, number(assign)),
                &ExprKind::Name(name) => (name, None),
                _ => unreachable!("a label has a name"),
            };
            if let Some(var) = super::variable(resolution, name) {
                let label = Label { span: name.span, number, ..Label::default() };
                linter.labels.entry(var).or_insert(label);
            }
        }
    }
    if !linter.labels.is_empty() {
        statements.iter().for_each(|stmt| linter.walk(Syntax::Stmt(stmt), Place::default()));
    }
    linter.labels.values().filter_map(|label| label.warning(tree)).collect()
}

fn number(assign: &Assign) -> Option<i64> {
    let ExprKind::Int(number) = assign.value.kind else { return None };
    assign.is_plain().then_some(number)
}

/// The expression whose value this one gives.
fn source(expr: &Expr) -> &ExprKind {
    match &expr.kind {
        ExprKind::Chain(first, links) if links.iter().all(|it| it.op.connects()) => source(first),
        kind => kind,
    }
}

/// What an expression that is directly inside `parent` is taken for.
fn use_of(child: &Expr, parent: Syntax, parent_use: Use) -> Use {
    let parent = match parent {
        Syntax::Stmt(Stmt::Foreach(_)) => return Use::Nodes,
        Syntax::Stmt(Stmt::Graph(_)) => return Use::Number,
        Syntax::Stmt(_) => return Use::Anything,
        Syntax::Expr(parent) => parent,
    };
    match &parent.kind {
        ExprKind::Node(_) => Use::Number,
        ExprKind::Unary(UnaryOp::Len, _) => Use::Nodes,
        ExprKind::Index(parts) if parts[0].span == child.span => Use::Nodes,
        ExprKind::Slice(parts) if parts[0].span == child.span => Use::Nodes,
        ExprKind::Chain(_, links) => {
            let link = &links[links.partition_point(|it| it.right.span.start < child.span.start)];
            let is_property = link.span.end <= child.span.start && child.span != link.right.span;
            match link.op {
                op if is_property || op.compares() => Use::Number,
                op if op.connects() => Use::Nodes,
                _ => parent_use,
            }
        }
        ExprKind::List(_) | ExprKind::Conditional(_) | ExprKind::Generator(_) => parent_use,
        _ => Use::Anything,
    }
}

impl<'a> Linter<'a, '_> {
    /// Whether a label is an argument that the module connects.
    fn is_connected(&mut self, child: &Expr, parent: Syntax) -> Option<()> {
        let ExprKind::Name(name) = child.kind else { return None };
        self.label(name)?;
        let instance = match parent {
            Syntax::Stmt(Stmt::With(with)) => &with.instance,
            Syntax::Expr(Expr { kind: ExprKind::Member(instance, _), .. }) => instance,
            _ => return None,
        };
        let position = instance.operands().position(|it| it.span == child.span)?;
        let scope = self.resolution.scopes[instance.scope].instantiates?;
        let module = Module::new(self.resolution.modules.iter().position(|&it| it == scope)?);
        let func = self.tracer.program.modules[module].entry?;
        self.tracer.connects((func, position, Vec::new())).map(drop)
    }

    fn label(&mut self, name: Name) -> Option<&mut Label<'a>> {
        self.labels.get_mut(&self.resolution.bindings[name.id].variable?)
    }

    fn walk(&mut self, syntax: Syntax<'a>, mut place: Place) {
        match syntax {
            Syntax::Stmt(Stmt::For(each)) => _ = place.in_loop.get_or_insert(each.span.start),
            Syntax::Stmt(Stmt::Foreach(each)) => {
                _ = place.in_loop.get_or_insert(each.keyword.start)
            }
            Syntax::Stmt(_) => {}
            Syntax::Expr(expr) => match &expr.kind {
                ExprKind::Generator(_) => _ = place.in_loop.get_or_insert(expr.span.start),
                ExprKind::Module(_) => place.in_module = true,
                &ExprKind::Name(name) if let Some(label) = self.label(name) => {
                    label.reads.push((name.span, place))
                }
                ExprKind::Assign(assign) if let Some(label) = self.label(assign.name) => {
                    label.writes.push((assign, place))
                }
                _ => {}
            },
        }
        syntax.each_child(|child| {
            let taken_for = match child {
                Syntax::Expr(child) if self.is_connected(child, syntax).is_some() => Use::Nodes,
                Syntax::Expr(child) => use_of(child, syntax, place.taken_for),
                Syntax::Stmt(_) => Use::Anything,
            };
            self.walk(child, Place { taken_for, ..place })
        });
    }
}

impl Label<'_> {
    fn warning(&self, tree: &Program) -> Option<Diagnostic> {
        // Before its statement a label is still being worked out, unless it is given a node, or
        // what a module makes in a loop.
        let changes = self.writes.iter().filter(|(assign, place)| {
            let is_node = match source(&assign.value) {
                ExprKind::Member(..) => place.in_loop.is_some(),
                other => matches!(other, ExprKind::Node(_)),
            };
            (assign.name.span > self.span || place.in_module || is_node)
                && (self.number.is_none() || number(assign) != self.number)
        });
        changes.take(MOST_TRIED).find_map(|&(assign, place)| {
            // `hub = node(hub);` does no harm, if `hub` is only a node from then on.
            let from = place.in_loop.unwrap_or(assign.value.span.end);
            let is_array =
                matches!(source(&assign.value), ExprKind::Generator(_) | ExprKind::List(_));
            let &(read, _) = self.reads.iter().find(|(read, at)| {
                (read.start >= from || at.in_module || place.in_module && *read != self.span)
                    && (at.taken_for == Use::Number || at.taken_for == Use::Anything && !is_array)
            })?;
            let name = &tree[assign.name.symbol];
            let title = format!("this overwrites the label `{name}`");
            let mut warning = Diagnostic::strict(title, assign.name.span, "")
                .label(self.span, "the label is an ordinary variable");
            if read != self.span {
                warning = warning.label(read, "so this may get the new value");
            }
            Some(
                warning.help(format!("give the new value a name of its own, such as `new_{name}`")),
            )
        })
    }
}
