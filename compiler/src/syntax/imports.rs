//! Reads and parses the main file and, depth first, everything that it imports.

use std::io;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;
use thac_runtime::nearest;
use thac_runtime::report::Report;

use super::ast::{Import, Program, Unit};
use super::library;
use super::parser::{Mode, Parser};
use crate::source::{Diagnostic, Diagnostics, MAX_SOURCE, Sources};

/// Where files come from. The compiler does no I/O of its own.
pub trait Files {
    /// At most `limit` bytes of a file.
    fn read(&mut self, path: &Path, limit: usize) -> io::Result<Vec<u8>>;

    /// The same for all paths that lead to one file.
    fn identity(&mut self, path: &Path) -> PathBuf;
}

/// A file whose imports are being loaded.
struct Open {
    path: PathBuf,
    identity: PathBuf,
    unit: Unit,
    next_import: usize,
}

struct Loader<'a> {
    files: &'a mut dyn Files,
    mode: Mode,
    sources: &'a mut Sources,
    diagnostics: &'a mut Diagnostics,
    program: Program,
    /// Each imports the next.
    open: Vec<Open>,
    /// The position of each file among the units, or `None` while it is open.
    seen: FxHashMap<PathBuf, Option<usize>>,
    bytes_left: usize,
}

pub fn load(
    main: &Path,
    files: &mut dyn Files,
    mode: Mode,
    sources: &mut Sources,
    diagnostics: &mut Diagnostics,
) -> Program {
    let identity = files.identity(main);
    let (program, open, seen) = Default::default();
    let mut loader =
        Loader { files, mode, sources, diagnostics, program, open, seen, bytes_left: MAX_SOURCE };
    match loader.read(main) {
        Ok(bytes) => loader.parse(main.into(), identity, &bytes, false),
        Err(why) => loader.fail(Diagnostic::plain(why)),
    }

    while let Some(file) = loader.open.last_mut() {
        if let Some(import) = file.unit.imports.get(file.next_import) {
            let (import, importer) =
                (Import { path: import.path.clone(), ..*import }, file.path.clone());
            file.next_import += 1;
            loader.follow(&import, &importer).unwrap_or_else(|error| loader.fail(error));
        } else if let Some(done) = loader.open.pop() {
            loader.seen.insert(done.identity, Some(loader.program.units.len()));
            loader.link(loader.program.units.len());
            loader.program.units.push(done.unit);
        }
    }
    loader.program
}

impl Loader<'_> {
    fn fail(&mut self, error: Diagnostic) {
        self.program.unrecoverable = true;
        self.diagnostics.push(error);
    }

    fn read(&mut self, path: &Path) -> Result<Vec<u8>, String> {
        let cannot_read =
            |error| Report::io(format!("cannot read `{}`", path.display()), &error).title;
        let bytes = self.files.read(path, self.bytes_left + 1).map_err(cannot_read)?;
        self.bytes_left = self.bytes_left.checked_sub(bytes.len()).ok_or_else(|| {
            format!(
                "`{}` is too large: a program has at most {} MiB of source",
                path.display(),
                MAX_SOURCE >> 20
            )
        })?;
        Ok(bytes)
    }

    fn parse(&mut self, path: PathBuf, identity: PathBuf, bytes: &[u8], builtin: bool) {
        let file = self.sources.add(&path, bytes, builtin);
        let is_main = self.open.is_empty();
        let unit =
            Parser::new(file, is_main, self.mode, &mut self.program, self.diagnostics).unit();
        self.seen.insert(identity.clone(), None);
        self.open.push(Open { path, identity, unit, next_import: 0 });
    }

    /// Records which unit the current import has led to.
    fn link(&mut self, unit: usize) {
        if let Some(importer) = self.open.last_mut() {
            importer.unit.imports[importer.next_import - 1].unit = Some(unit);
        }
    }

    fn follow(&mut self, import: &Import, importer: &Path) -> Result<(), Diagnostic> {
        let stem = import.path.strip_suffix(".tha").unwrap_or(&import.path);
        let file_name = PathBuf::from(format!("{stem}.tha"));
        let builtin = stem.starts_with(library::PREFIX);
        let path = if builtin { file_name } else { importer.with_file_name("").join(file_name) };
        let identity = if builtin { path.clone() } else { self.files.identity(&path) };

        match self.seen.get(&identity) {
            Some(&Some(unit)) => self.link(unit),
            Some(None) => return Err(self.cycle(import, &identity)),
            None if builtin => {
                self.parse(path, identity, library_file(stem, import)?.as_bytes(), true)
            }
            None => {
                let bytes = self.read(&path).map_err(|why| {
                    let error = Diagnostic::error(why, import.span, "imported here");
                    match library::FILES
                        .iter()
                        .find(|(name, _)| name.strip_prefix(library::PREFIX) == Some(stem))
                    {
                        Some((name, _)) => error.help(format!("the standard library has `{name}`")),
                        None => error.note("the path is relative to the importing file"),
                    }
                })?;
                self.parse(path, identity, &bytes, false);
            }
        }
        Ok(())
    }

    fn cycle(&self, import: &Import, identity: &Path) -> Diagnostic {
        let cycle = self.open.iter().skip_while(|file| file.identity != identity);
        let names: Vec<_> = cycle
            .clone()
            .chain(cycle.take(1))
            .map(|file| file.path.display().to_string())
            .collect();
        Diagnostic::error("these imports form a cycle", import.span, "this closes the cycle")
            .note(names.join(" -> "))
            .help("move what the files share into another, which imports none of them")
    }
}

fn library_file(name: &str, import: &Import) -> Result<&'static str, Diagnostic> {
    let found = library::FILES.iter().find(|&&(known, _)| known == name);
    found.map(|&(_, text)| text).ok_or_else(|| {
        let names = || library::FILES.iter().map(|&(known, _)| known);
        Diagnostic::error(
            format!("the standard library has no `{name}`"),
            import.span,
            "imported here",
        )
        .help(match nearest(name, names()) {
            Some(known) => format!("did you mean `{known}`?"),
            None => format!("it has {}", names().collect::<Vec<_>>().join(", ")),
        })
    })
}
