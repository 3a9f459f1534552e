//! `thac fmt`.

use std::path::Path;

use thac_runtime::report::Report;

use super::args::{Fmt, MessageFormat};
use super::disk::{self, Disk};
use super::{FAULT, Stop};
use crate::format;
use crate::source::{MAX_SOURCE, Sources};
use crate::syntax::Files;

/// One file's trouble does not keep the others from being formatted.
pub fn format(args: &Fmt) -> Result<(), Stop> {
    let mut failed = false;
    for found in disk::sources(&args.paths) {
        let result = found.map_err(Stop::from).and_then(|path| format_file(&path, args.check));
        if let Err(Stop::Fault(report) | Stop::Usage(report)) = &result {
            super::show(report);
        }
        failed |= result.is_err();
    }
    if failed { Err(Stop::Reported(FAULT)) } else { Ok(()) }
}

fn format_file(path: &Path, check: bool) -> Result<(), Stop> {
    let name = if disk::is_standard(path) { "<stdin>".into() } else { path.display().to_string() };
    if !check && !disk::is_standard(path) && path.metadata().is_ok_and(|it| !it.is_file()) {
        let report = Report::error(format!("cannot rewrite `{name}`, which is not a regular file"));
        return Err(report.note("help", "`thac fmt -` formats standard input").into());
    }
    let old = Disk::default().read(path, MAX_SOURCE + 1);
    let old = old.map_err(|error| Report::io(format!("cannot read `{name}`"), &error))?;
    if old.len() > MAX_SOURCE {
        let limit = MAX_SOURCE >> 20;
        return Err(
            Report::error(format!("`{name}` is too large: the limit is {limit} MiB")).into()
        );
    }
    let mut sources = Sources::default();
    let new = format::bytes(name, &old, &mut sources).map_err(|errors| {
        super::print(&errors, &sources, MessageFormat::Human);
        Stop::Reported(FAULT)
    })?;
    match (check, new == old) {
        (true, false) => {
            super::print(&[format::difference(&new, &sources)], &sources, MessageFormat::Human);
            Err(Stop::Reported(FAULT))
        }
        (false, same) if !same || disk::is_standard(path) => {
            Disk::default().write(path, &new, false)
        }
        _ => Ok(()),
    }
}
