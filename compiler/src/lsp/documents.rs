//! The files as the editor has them: its open documents, in front of the disk.
//!
//! One file may be open under several URIs, each with a text of its own. So all work is done from
//! the point of view of one document, the *focus*, for which each file has one text and one URI.

use std::collections::BTreeMap;
use std::io;
use std::path::{Component, Path, PathBuf};

use serde_json::{Value, json};

use super::text::Text;
use super::{positions, uri};
use crate::source::{File, MARK, Sources, Span};
use crate::syntax::Files;

/// What the server needs from the machine.
pub trait Host: Files {
    /// The source files in a folder and, if `deep`, below it.
    fn sources_in(&mut self, folder: &Path, deep: bool) -> Vec<PathBuf>;

    /// A copy of a file of the standard library, for an editor to open.
    fn library_copy(&mut self, name: &str, text: &str) -> Option<PathBuf>;

    fn is_library_copy(&self, path: &Path) -> bool;
}

pub struct Document {
    /// As the editor names it. Imports are relative to this, even if it is a link.
    path: PathBuf,
    identity: PathBuf,
    pub version: Value,
    pub text: Text,
    /// The identities of the files that its last messages were about. `None` if new ones are due.
    pub checked: Option<Vec<PathBuf>>,
}

pub struct Documents<'a> {
    pub host: &'a mut dyn Host,
    pub roots: Vec<PathBuf>,
    /// By URI.
    pub open: BTreeMap<String, Document>,
    /// Its URI and its path.
    focus: (String, PathBuf),
    /// By identity, the URIs that have been given out for files that are not open.
    named: BTreeMap<PathBuf, String>,
}

impl Files for Documents<'_> {
    fn read(&mut self, path: &Path, limit: usize) -> io::Result<Vec<u8>> {
        let identity = self.host.identity(path);
        if let Some((_, document)) = self.document(&identity) {
            let mut bytes = document.text.bytes();
            bytes.truncate(limit);
            return Ok(bytes);
        }
        let mut bytes = self.host.read(path, limit)?;
        // Most editors hide the mark when they open a file. Those that do not, send it.
        if bytes.starts_with(MARK) && !self.open.values().any(|it| it.text.has_mark()) {
            bytes.drain(..MARK.len());
        }
        Ok(bytes)
    }

    fn identity(&mut self, path: &Path) -> PathBuf {
        self.host.identity(path)
    }
}

impl<'a> Documents<'a> {
    pub fn new(host: &'a mut dyn Host) -> Self {
        let (roots, open, focus, named) = Default::default();
        Self { host, roots, open, focus, named }
    }

    /// Gives the document's path.
    pub fn focus(&mut self, uri: &str) -> PathBuf {
        self.named.clear();
        self.focus = (uri.into(), uri::to_path(uri));
        self.focus.1.clone()
    }

    /// Of the documents of one file, the focus itself, or else the one whose path is nearest to it.
    fn document(&self, identity: &Path) -> Option<(&String, &Document)> {
        let (focus, path) = &self.focus;
        self.open.iter().filter(|(_, it)| it.identity == identity).max_by_key(|&(uri, it)| {
            (uri == focus, it.path.iter().zip(path).take_while(|(a, b)| a == b).count())
        })
    }

    /// The URI of a document whose messages are due. The one last worked on comes first.
    pub fn stale(&self) -> Option<String> {
        let mut documents = self.open.get_key_value(&self.focus.0).into_iter().chain(&self.open);
        documents.find(|(_, it)| it.checked.is_none()).map(|(uri, _)| uri.clone())
    }

    pub fn open(&mut self, uri: &str, item: &Value) -> Option<()> {
        let (text, version) = (Text::new(item["text"].as_str()?), item["version"].clone());
        let (path, identity) = (self.focus(uri), PathBuf::new());
        self.open.insert(uri.into(), Document { path, identity, version, text, checked: None });
        // It may be what another document's import has been missing.
        self.touch_all();
        Some(())
    }

    pub fn change(&mut self, uri: &str, version: &Value, changes: &Value) -> Option<()> {
        self.focus(uri);
        let identity = self.open.get(uri)?.identity.clone();
        for other in self.open.values_mut() {
            other.checked.take_if(|files| files.contains(&identity));
        }
        let document = self.open.get_mut(uri)?;
        (document.version, document.checked) = (version.clone(), None);
        changes.as_array()?.iter().try_for_each(|change| document.text.change(change))
    }

    /// Anything may have changed on the disk, even where a link leads.
    pub fn touch_all(&mut self) {
        for document in self.open.values_mut() {
            (document.identity, document.checked) = (self.host.identity(&document.path), None);
        }
    }

    /// Every source file that the editor has open or that lies in its folders, each once. Without
    /// folders, those beside the focus count.
    pub fn all_sources(&mut self) -> Vec<PathBuf> {
        let main = &self.focus.1;
        let beside = main.parent().filter(|_| self.roots.is_empty() && main.is_absolute());
        let mut paths: Vec<PathBuf> = self.open.values().map(|it| it.path.clone()).collect();
        for root in self.roots.iter().map(PathBuf::as_path).chain(beside) {
            paths.extend(self.host.sources_in(root, !self.roots.is_empty()));
        }
        let by_identity: BTreeMap<_, _> =
            paths.into_iter().rev().map(|path| (self.host.identity(&path), path)).collect();
        by_identity.into_values().filter(|path| !self.host.is_library_copy(path)).collect()
    }

    pub fn uri(&mut self, file: &File) -> Option<String> {
        let path = match file.builtin {
            true => self.host.library_copy(&file.name, &file.text)?,
            false => file.path.clone(),
        };
        let identity = self.host.identity(&path);
        if let Some((uri, _)) = self.document(&identity) {
            return Some(uri.clone());
        }
        let uri = uri::from_path(&self.spelling(&path, &identity));
        Some(self.named.entry(identity).or_insert(uri).clone())
    }

    /// A path as the editor would write it: with its links, and without `..`.
    fn spelling(&mut self, path: &Path, identity: &Path) -> PathBuf {
        let mut tidy = PathBuf::new();
        for part in path.components() {
            match part {
                Component::ParentDir => _ = tidy.pop(),
                _ => tidy.push(part),
            }
        }
        if tidy.is_absolute() && self.host.identity(&tidy) == identity {
            return tidy;
        }
        // A `..` has led out of a linked folder.
        let mut folders = self.roots.iter().map(PathBuf::as_path).chain(self.focus.1.ancestors());
        let through = |folder: &Path| {
            Some(folder.join(identity.strip_prefix(self.host.identity(folder)).ok()?))
        };
        folders.find_map(through).unwrap_or_else(|| identity.into())
    }

    pub fn location(&mut self, sources: &Sources, span: Span) -> Option<Value> {
        let file = sources.file(span);
        Some(json!({ "uri": self.uri(file)?, "range": positions::range(file, span) }))
    }
}
