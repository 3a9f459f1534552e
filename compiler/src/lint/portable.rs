//! `check --portable`: the three statements that the language's manual does not have.

use crate::source::{Diagnostic, Diagnostics, Span};
use crate::syntax::ast::{Program, Stmt, Syntax};

pub fn reject_extensions(tree: &Program, diagnostics: &mut Diagnostics) {
    let Some(main) = tree.units.last() else { return };
    for import in &main.imports {
        diagnostics.push(extension("import", import.span, "copy what you need into this file"));
    }
    main.body.statements.iter().for_each(|stmt| walk(Syntax::Stmt(stmt), diagnostics));
}

fn walk(syntax: Syntax, diagnostics: &mut Diagnostics) {
    match syntax {
        Syntax::Stmt(Stmt::Param(param)) => {
            diagnostics.push(extension("param", param.keyword, "write a plain assignment"))
        }
        Syntax::Stmt(&Stmt::Trace(keyword, _)) => {
            diagnostics.push(extension("trace", keyword, "remove it"))
        }
        _ => {}
    }
    syntax.each_child(|child| walk(child, diagnostics));
}

fn extension(word: &str, span: Span, help: &str) -> Diagnostic {
    Diagnostic::error(
        format!("`{word}` is an extension of thac's"),
        span,
        "rejected by `--portable`",
    )
    .help(help)
}
