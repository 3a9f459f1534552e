//! `thac lsp`: the language server's connection to an editor, and to the disk.

use std::hash::{Hash, Hasher};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{env, fs, thread};

use lsp_server::Message;
use thac_runtime::Destination;
use thac_runtime::report::Report;

use super::disk::{self, Disk};
use super::{FAULT, Stop};
use crate::lsp::{self, Host, Server};
use crate::syntax::{Files, LIBRARY};

/// An editor often follows a change with a request, which should not wait for a check.
const PAUSE: Duration = Duration::from_millis(2);

pub fn serve() -> Result<(), Stop> {
    let (sender, inbox) = mpsc::channel();
    thread::spawn(move || {
        let mut input = io::stdin().lock();
        while let Some(message) = lsp::read(&mut input).transpose() {
            if sender.send(message).is_err() {
                break;
            }
        }
    });
    let broken = |error| Report::io("cannot talk to the editor", &error);
    let mut output = io::BufWriter::new(Destination::open(None).map_err(broken)?);
    let mut machine = Machine { library: library_folder() };
    let mut server = Server::new(&mut machine);
    loop {
        let next = match server.is_behind() {
            true => inbox.recv_timeout(PAUSE),
            false => inbox.recv().map_err(RecvTimeoutError::from),
        };
        let reply = match next {
            Err(RecvTimeoutError::Timeout) => server.catch_up(),
            Err(RecvTimeoutError::Disconnected) => break,
            Ok(Ok(Message::Notification(notification))) if notification.method == "exit" => break,
            Ok(Err(error)) if error.kind() == io::ErrorKind::InvalidData => {
                super::show(&Report::io("passing over a message", &error));
                None
            }
            Ok(message) => server.handle(message.map_err(broken)?),
        };
        if let Some(reply) = reply {
            reply.write(&mut output).and_then(|()| output.flush()).map_err(broken)?;
            server.tidy();
        }
    }
    // The protocol asks for this status if the editor has gone without a `shutdown`.
    if server.is_shut_down() { Ok(()) } else { Err(Stop::Reported(FAULT)) }
}

/// In the user's cache, and named after the library's text, so that versions do not mix.
fn library_folder() -> Option<PathBuf> {
    let variable = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let cache = variable("XDG_CACHE_HOME").or_else(|| Some(variable("HOME")?.join(".cache")))?;
    let mut hasher = rustc_hash::FxHasher::default();
    LIBRARY.hash(&mut hasher);
    Some(cache.join("thac").join(format!("{:016x}", hasher.finish())))
}

struct Machine {
    library: Option<PathBuf>,
}

impl Files for Machine {
    /// Standard input is the editor's, and a pipe could keep the server waiting for ever.
    fn read(&mut self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        match fs::metadata(path)?.is_file() && !disk::is_standard(path) {
            true => Disk::default().read(path, limit),
            false => Err(io::Error::other("it is not a regular file")),
        }
    }

    /// A file that has not been saved yet keeps its identity when it is.
    fn identity(&mut self, path: &Path) -> PathBuf {
        let unsaved = || Some(fs::canonicalize(path.parent()?).ok()?.join(path.file_name()?));
        fs::canonicalize(path).ok().or_else(unsaved).unwrap_or_else(|| path.into())
    }
}

impl Host for Machine {
    fn sources_in(&mut self, folder: &Path, deep: bool) -> Vec<PathBuf> {
        disk::sources_in(folder, deep).into_iter().flatten().collect()
    }

    fn library_copy(&mut self, name: &str, text: &str) -> Option<PathBuf> {
        let path = self.library.as_ref()?.join(name);
        if !path.exists() {
            fs::create_dir_all(path.parent()?).ok()?;
            Disk::default().write(&path, text.as_bytes(), false).ok()?;
            fs::set_permissions(&path, fs::Permissions::from_mode(0o444)).ok()?;
        }
        Some(path)
    }

    fn is_library_copy(&self, path: &Path) -> bool {
        let resolved = self.library.iter().filter_map(|folder| fs::canonicalize(folder).ok());
        resolved.chain(self.library.clone()).any(|folder| path.starts_with(folder))
    }
}
