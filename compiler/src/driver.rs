//! Runs the stages in order.

use std::any::Any;
use std::io;
use std::path::{Path, PathBuf};

use crate::passes::{Manager, Observer};
use crate::resolve::{self, Resolution};
use crate::source::{Diagnostic, Diagnostics, Sources};
use crate::syntax::{self, Files, Mode, ast};
use crate::variation::Variation;
use crate::{ir, lint, lower};

/// Room for the stages that recurse over the deepest tree that the parser lets through, whatever
/// `ulimit -s` says. Only the pages that are touched cost anything.
const STACK: usize = 48 << 20;

#[derive(Clone, Copy, Default)]
pub struct Checks {
    pub warnings: bool,
    pub portable: bool,
}

pub struct Analysis {
    pub sources: Sources,
    /// The errors, or if there are none, the warnings.
    pub diagnostics: Vec<Diagnostic>,
    /// In SSA form, unless there are errors.
    pub program: Option<ir::Program>,
}

pub fn with_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::grow(STACK, work)
}

pub fn analyse(
    main: &Path,
    files: &mut dyn Files,
    checks: Checks,
    variation: Variation,
    observer: Observer,
) -> Analysis {
    analyse_lazily(main, files, checks, variation, observer).0
}

/// Also gives what it has no more use for, which takes a while to free.
pub fn analyse_lazily(
    main: &Path,
    files: &mut dyn Files,
    checks: Checks,
    variation: Variation,
    observer: Observer,
) -> (Analysis, impl Any + use<>) {
    let (mut sources, mut diagnostics) = (Sources::default(), Diagnostics::default());
    let front = front_end(main, files, checks, &mut sources, &mut diagnostics);
    let linted = front.map(|(tree, resolution, mut program)| {
        program.variation = variation;
        if checks.warnings {
            lint::before_passes(&sources, &tree, &resolution, &program, &mut diagnostics);
        }
        Manager::new(&mut program, observer).prepare();
        if checks.warnings {
            lint::with_types(&sources, &tree, &resolution, &program, &mut diagnostics);
        }
        (program, (tree, resolution))
    });
    let (program, spent) = linted.unzip();
    (Analysis { sources, diagnostics: diagnostics.into_sorted(), program }, spent)
}

/// The observer for when nobody is looking.
pub fn unobserved(_pass: &'static str, _changed: bool, _: &ir::Program) {}

fn front_end(
    main: &Path,
    files: &mut dyn Files,
    checks: Checks,
    sources: &mut Sources,
    diagnostics: &mut Diagnostics,
) -> Option<(ast::Program, Resolution, ir::Program)> {
    let tree = syntax::load(main, files, Mode::Strict, sources, diagnostics);
    if tree.unrecoverable {
        return None;
    }
    let resolution = resolve::resolve(&tree, diagnostics);
    if checks.portable {
        lint::reject_extensions(&tree, diagnostics);
    }
    if diagnostics.has_errors() {
        return None;
    }

    let program = lower::lower(sources, &tree, &resolution);
    Some((tree, resolution, program))
}

/// Takes the IR to the form that code generation needs.
pub fn middle(program: &mut ir::Program, optimise: bool, observer: Observer) {
    Manager::new(program, observer).finish(optimise);
}

/// The main file, and no other.
struct OneFile<'a>(Option<&'a [u8]>);

impl Files for OneFile<'_> {
    fn read(&mut self, _: &Path, limit: usize) -> io::Result<Vec<u8>> {
        self.0
            .take()
            .map(|bytes| bytes[..limit.min(bytes.len())].to_vec())
            .ok_or(io::ErrorKind::NotFound.into())
    }

    fn identity(&mut self, path: &Path) -> PathBuf {
        path.into()
    }
}

/// The IR of one file, straight from lowering, or its errors.
#[cfg(feature = "internals")]
pub fn lower(name: &str, source: &str) -> Result<(Sources, ir::Program), String> {
    let (mut sources, mut diagnostics) = (Sources::default(), Diagnostics::default());
    let (main, files) = (Path::new(name), &mut OneFile(Some(source.as_bytes())));
    match front_end(main, files, Checks::default(), &mut sources, &mut diagnostics) {
        Some((.., program)) => Ok((sources, program)),
        None => Err(render(&diagnostics.into_sorted(), &sources)),
    }
}

/// One file as `thac fmt` writes it, or its errors.
#[cfg(feature = "internals")]
pub fn reformat(source: &[u8]) -> Result<Vec<u8>, String> {
    let mut sources = Sources::default();
    let result = stacker::maybe_grow(STACK / 2, STACK, || {
        crate::format::bytes("main.tha".into(), source, &mut sources)
    });
    result.map_err(|errors| render(&errors, &sources))
}

fn render(diagnostics: &[Diagnostic], sources: &Sources) -> String {
    let messages: Vec<_> = diagnostics.iter().map(|it| it.report(sources).render(false)).collect();
    messages.join("\n")
}

/// Takes one file through every stage before code generation, and gives its messages as `thac
/// check` prints them: the warnings, or the errors. The file can import only the standard library.
///
/// ```
/// assert_eq!(thac::check(b"[3]node(@a);"), Ok(String::new()));
/// assert!(thac::check(b"node(x);").unwrap_err().contains("main.tha:1:6"));
/// ```
pub fn check(source: &[u8]) -> Result<String, String> {
    with_stack(|| {
        let checks = Checks { warnings: true, portable: false };
        let Analysis { sources, diagnostics, program } = analyse(
            Path::new("main.tha"),
            &mut OneFile(Some(source)),
            checks,
            Variation::default(),
            &mut unobserved,
        );
        let messages = render(&diagnostics, &sources);
        let Some(mut program) = program else { return Err(messages) };
        middle(&mut program, true, &mut unobserved);
        Ok(messages)
    })
}
