//! Reads sources and writes results, and never one over the other.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use thac_runtime::Destination;
use thac_runtime::report::Report;

use super::Stop;
use crate::syntax::Files;

/// The path that stands for standard input or standard output.
pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

/// The name for something made from a source, in the current folder.
pub fn named_after(source: &Path, suffix: &str) -> PathBuf {
    let mut name =
        source.file_stem().filter(|_| !is_standard(source)).unwrap_or("graph".as_ref()).to_owned();
    name.push(suffix);
    name.into()
}

/// The `.tha` files in a folder and, if `deep`, below it, in order; and the folders that cannot be
/// read. Hidden names are passed over, and so are links, which may lead out of it or round in it.
pub fn sources_in(folder: &Path, deep: bool) -> Vec<Result<PathBuf, Report>> {
    let entries = fs::read_dir(folder).and_then(|entries| entries.collect::<io::Result<Vec<_>>>());
    let mut entries = match entries {
        Ok(entries) => entries,
        Err(error) => {
            return vec![Err(Report::io(format!("cannot read `{}`", folder.display()), &error))];
        }
    };
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.sort_by_key(fs::DirEntry::file_name);
    let sources = |entry: fs::DirEntry| match (entry.file_type(), entry.path()) {
        (Ok(kind), path) if kind.is_dir() && deep => sources_in(&path, deep),
        (Ok(kind), path) if kind.is_file() && path.extension() == Some("tha".as_ref()) => {
            vec![Ok(path)]
        }
        _ => Vec::new(),
    };
    entries.into_iter().flat_map(sources).collect()
}

/// The files that a command line names, itself or by their folders.
pub fn sources(paths: &[PathBuf]) -> impl Iterator<Item = Result<PathBuf, Report>> {
    paths.iter().flat_map(|path| match !is_standard(path) && path.is_dir() {
        true => sources_in(path, true),
        false => vec![Ok(path.clone())],
    })
}

#[derive(Default)]
pub struct Disk {
    /// The device and inode of each source, which no link can disguise.
    sources: Vec<(u64, u64)>,
}

impl Files for Disk {
    fn read(&mut self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        let file = match is_standard(path) {
            true => std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned()?.into(),
            false => File::open(path)?,
        };
        self.sources
            .extend(file.metadata().ok().filter(|it| it.is_file()).map(|it| (it.dev(), it.ino())));
        let mut bytes = Vec::new();
        file.take(limit as u64).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn identity(&mut self, path: &Path) -> PathBuf {
        fs::canonicalize(path).unwrap_or_else(|_| path.into())
    }
}

impl Disk {
    pub fn write(&self, path: &Path, bytes: &[u8], executable: bool) -> Result<(), Stop> {
        if !is_standard(path)
            && fs::metadata(path).is_ok_and(|it| self.sources.contains(&(it.dev(), it.ino())))
        {
            let report = Report::error(format!(
                "refusing to overwrite `{}`, which is the program's source",
                path.display()
            ));
            return Err(Stop::Usage(report.note("help", "name another output with `-o`")));
        }
        let attempt = || {
            let mut out = if is_standard(path) {
                Destination::open(None)
            } else {
                Destination::create(path, executable)
            }?;
            out.write_all(bytes)?;
            out.close()?.commit()
        };
        match attempt() {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Report::io(format!("cannot write `{}`", path.display()), &error).into())
            }
            _ => Ok(()),
        }
    }
}
