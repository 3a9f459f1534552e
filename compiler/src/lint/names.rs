//! Values that are assigned and then lost.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashSet;

use crate::analysis::types::Facts;
use crate::ir;
use crate::resolve::{Hidden, Resolution, Role, ScopeKind};
use crate::source::{Diagnostic, Diagnostics, Sources, Span};
use crate::syntax::ast::Program;

/// Names that a module assigns to no avail, and that are then asked of its instance.
pub fn missing_members(
    sources: &Sources,
    tree: &Program,
    resolution: &Resolution,
    program: &ir::Program,
    facts: &Facts,
    diagnostics: &mut Diagnostics,
) {
    let mut seen = FxHashSet::default();
    for (_, call, callee) in super::calls(program, facts) {
        let (Some(site), Some(module)) = (call.site.expand(), program.functions[callee].module)
        else {
            continue;
        };
        let (span, module) = (program.modules[module].span, resolution.modules[module.index()]);
        for &name in resolution.wanted.get(&program.sites[site].span).into_iter().flatten() {
            if !resolution.strays(module, name)
                || sources.file(span).builtin
                || !seen.insert(name.id)
            {
                continue;
            }
            let title = format!("this module has no variable `{}`", &tree[name.symbol]);
            let mut new =
                Diagnostic::strict(title, span, "").label(name.span, "it is asked for here");
            // One that is certain to fail has a warning already.
            let known = diagnostics.warning_at(name.span);
            let is_new = known.is_none();
            resolution.blame(known.unwrap_or(&mut new), tree, module, name);
            if is_new {
                diagnostics.push(new);
            }
        }
    }
}

pub fn lint(
    sources: &Sources,
    tree: &Program,
    resolution: &Resolution,
    diagnostics: &mut Diagnostics,
) {
    let variables = &resolution.variables;
    for &Hidden { assignment, with_end, member, outer } in &resolution.hidden {
        let Role::Member(declared) = variables[member].role else { continue };
        let read_after =
            |var, span: Span| variables[var].last_read.is_some_and(|read| read.start >= span.end);
        // The instance's closures may be meant to see it, or the rest of the body alone.
        let deliberate = variables[declared].captured
            || read_after(member, assignment) && !read_after(outer, with_end);
        if !deliberate && !sources.file(assignment).builtin {
            let name = &tree[variables[member].name];
            let title = format!("this assigns the instance's `{name}`, so the value is lost");
            let warning = Diagnostic::warning(title, assignment, "");
            let declaration = variables[declared].span;
            diagnostics.push(if declared == outer {
                let label = format!("the inner instance's own `{name}` hides this one");
                warning.label(declaration, label).help(format!(
                    "carry it out in a variable of a block: \
                     `{{ inner = nil; with ... inner = {name}; {name} = inner; }}`"
                ))
            } else {
                warning
                    .label(declaration, format!("the module has its own `{name}`"))
                    .label(variables[outer].span, "which hides this one inside the `with`")
                    .help("give the outer variable another name")
            });
        }
    }

    let hidden: FxHashSet<_> = resolution.hidden.iter().map(|hidden| hidden.outer).collect();
    for (var, variable) in variables {
        let name = &tree[variable.name];
        let in_block =
            !matches!(resolution.scopes[variable.scope].kind, ScopeKind::File | ScopeKind::Module);
        let unread =
            variable.role == Role::Declared && variable.assigned && variable.last_read.is_none();
        if in_block
            && unread
            && !name.starts_with('_')
            && !hidden.contains(&var)
            && !sources.file(variable.span).builtin
        {
            let label = "this declares a variable that ends with its block";
            let warning =
                Diagnostic::warning(format!("`{name}` is never read"), variable.span, label);
            diagnostics.push(warning.help(format!(
                "to keep the value, assign `{name} = nil;` before the block; \
                 to drop it, name it `_{name}`"
            )));
        }
    }
}
