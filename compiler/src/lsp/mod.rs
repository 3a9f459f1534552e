//! The language server: the protocol's state and its dispatch. It does no I/O but through a
//! [`Host`].
//!
//! Messages come from the same analysis as those of `thac check`. Everything else asks a
//! [`snapshot::Snapshot`], which is parsed so as to survive half-typed code.

mod calls;
mod complete;
mod describe;
mod documents;
mod messages;
mod navigate;
mod outline;
mod positions;
#[cfg(feature = "internals")]
pub mod probe;
mod rename;
mod snapshot;
mod text;
mod uri;
mod wire;

use std::any::Any;
use std::path::Path;
use std::rc::Rc;

use documents::Documents;
pub use documents::Host;
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use snapshot::Snapshot;
use text::Text;
pub use wire::read;

use crate::source::{self, MAX_SOURCE};
use crate::syntax::Files;

/// Why a request has no answer.
struct Refusal(ErrorCode, String);

type Answer = Result<Value, Refusal>;

impl Refusal {
    fn invalid(what: &str) -> Self {
        Self(ErrorCode::InvalidParams, format!("{what} is missing or malformed"))
    }

    fn unreadable(path: &Path) -> Self {
        Self::failed(format!("cannot read `{}`", path.display()))
    }

    fn failed(why: impl Into<String>) -> Self {
        Self(ErrorCode::RequestFailed, why.into())
    }
}

/// A request about one document.
struct Query<'a, 'host> {
    documents: &'a mut Documents<'host>,
    /// The program whose main file is that document.
    snapshot: &'a Snapshot,
    params: &'a Value,
    /// What the client can do with documents.
    capabilities: &'a Value,
}

impl Query<'_, '_> {
    fn cursor(&self) -> Result<u32, Refusal> {
        positions::offset(self.snapshot.main(), &self.params["position"])
            .ok_or_else(|| Refusal::invalid("the position"))
    }
}

fn document_uri(params: &Value) -> Result<&str, Refusal> {
    params["textDocument"]["uri"].as_str().ok_or_else(|| Refusal::invalid("the document"))
}

fn feature(method: &str) -> Option<fn(&mut Query) -> Answer> {
    Some(match method.strip_prefix("textDocument/")? {
        "definition" => navigate::definition,
        "references" => navigate::references,
        "documentHighlight" => navigate::highlights,
        "prepareRename" => rename::prepare,
        "rename" => rename::rename,
        "hover" => describe::hover,
        "completion" => complete::complete,
        "signatureHelp" => calls::signature,
        "documentSymbol" => outline::outline,
        _ => return None,
    })
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    New,
    Running,
    ShutDown,
}

pub struct Server<'a> {
    documents: Documents<'a>,
    phase: Phase,
    capabilities: Value,
    /// By the URI of the main file, until any document changes.
    snapshots: FxHashMap<String, Rc<Snapshot>>,
    /// The remains of the last check.
    litter: Option<Box<dyn Any>>,
}

impl<'a> Server<'a> {
    pub fn new(host: &'a mut dyn Host) -> Self {
        let (capabilities, snapshots, litter) = Default::default();
        Self { documents: Documents::new(host), phase: Phase::New, capabilities, snapshots, litter }
    }

    pub fn is_shut_down(&self) -> bool {
        self.phase == Phase::ShutDown
    }

    /// Gives what is to be sent at once.
    pub fn handle(&mut self, message: Message) -> Option<Message> {
        match message {
            Message::Request(Request { id, method, params }) => {
                Some(Message::Response(match self.request(&method, &params) {
                    Ok(result) => Response { id, response_result: Ok(result) },
                    Err(Refusal(code, why)) => Response::new_err(id, code as i32, why),
                }))
            }
            Message::Notification(Notification { method, params })
                if self.phase == Phase::Running =>
            {
                self.notification(&method, &params)
            }
            _ => None,
        }
    }

    /// Whether [`Self::catch_up`] has work to do.
    pub fn is_behind(&self) -> bool {
        self.phase == Phase::Running && self.documents.stale().is_some()
    }

    /// The errors and warnings of one document that has changed, or whose imports have.
    pub fn catch_up(&mut self) -> Option<Message> {
        let uri = self.documents.stale()?;
        let (message, litter) = messages::check(&mut self.documents, &uri);
        self.litter = Some(Box::new(litter));
        Some(message)
    }

    /// Frees memory, which an answer should not wait for.
    pub fn tidy(&mut self) {
        self.litter = None;
    }

    fn request(&mut self, method: &str, params: &Value) -> Answer {
        let refuse = |code, why: &str| Err(Refusal(code, why.into()));
        match (self.phase, method) {
            (Phase::New, "initialize") => return Ok(self.initialize(params)),
            (Phase::New, _) => return refuse(ErrorCode::ServerNotInitialized, "not initialized"),
            (Phase::ShutDown, _) => return refuse(ErrorCode::InvalidRequest, "shut down"),
            (_, "initialize") => return refuse(ErrorCode::InvalidRequest, "already initialized"),
            (_, "shutdown") => {
                self.phase = Phase::ShutDown;
                return Ok(Value::Null);
            }
            (_, "textDocument/formatting") => return self.format(document_uri(params)?),
            _ => {}
        }
        let Some(feature) = feature(method) else {
            return refuse(ErrorCode::MethodNotFound, &format!("`{method}` is not supported"));
        };
        let snapshot = self.snapshot(document_uri(params)?)?;
        let capabilities = &self.capabilities["textDocument"];
        feature(&mut Query {
            documents: &mut self.documents,
            snapshot: &snapshot,
            params,
            capabilities,
        })
    }

    fn snapshot(&mut self, uri: &str) -> Result<Rc<Snapshot>, Refusal> {
        let path = self.documents.focus(uri);
        if !self.snapshots.contains_key(uri) {
            let snapshot = Snapshot::new(&path, &mut self.documents)
                .ok_or_else(|| Refusal::unreadable(&path))?;
            self.snapshots.insert(uri.into(), snapshot.into());
        }
        Ok(self.snapshots[uri].clone())
    }

    fn format(&mut self, uri: &str) -> Answer {
        if let Some(document) = self.documents.open.get(uri) {
            return Ok(document.text.formatting().into());
        }
        let path = self.documents.focus(uri);
        let bytes =
            self.documents.read(&path, MAX_SOURCE).map_err(|_| Refusal::unreadable(&path))?;
        let text = String::from_utf8(bytes).unwrap_or_else(|it| source::decode(it.as_bytes()));
        Ok(Text::new(&text).formatting().into())
    }

    fn initialize(&mut self, params: &Value) -> Value {
        self.phase = Phase::Running;
        self.capabilities = params["capabilities"].clone();
        let folders = params["workspaceFolders"].as_array().into_iter().flatten();
        let uris = folders.map(|folder| &folder["uri"]).chain([&params["rootUri"]]);
        self.documents.roots = uris.filter_map(Value::as_str).map(uri::to_path).collect();
        self.documents.roots.dedup();
        let can_prepare = self.capabilities["textDocument"]["rename"]["prepareSupport"] == true;
        json!({
            "serverInfo": { "name": "thac", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": "utf-16",
                "textDocumentSync": { "openClose": true, "change": 2, "save": true },
                "definitionProvider": true,
                "referencesProvider": true,
                "documentHighlightProvider": true,
                "renameProvider": if can_prepare { json!({ "prepareProvider": true }) } else { true.into() },
                "hoverProvider": true,
                "completionProvider": { "triggerCharacters": [".", "@", "\"", "/"] },
                "signatureHelpProvider": { "triggerCharacters": ["(", ","] },
                "documentSymbolProvider": true,
                "documentFormattingProvider": true,
            },
        })
    }

    fn notification(&mut self, method: &str, params: &Value) -> Option<Message> {
        let (document, documents) = (&params["textDocument"], &mut self.documents);
        match (method, document["uri"].as_str()) {
            ("initialized", _) => return self.watch_files(),
            ("textDocument/didOpen", Some(uri)) => _ = documents.open(uri, document),
            ("textDocument/didChange", Some(uri)) => {
                documents.change(uri, &document["version"], &params["contentChanges"]);
            }
            ("textDocument/didClose", Some(uri)) => {
                self.snapshots.clear();
                documents.open.remove(uri)?;
                documents.touch_all();
                return Some(messages::publish(json!({ "uri": uri, "diagnostics": [] })));
            }
            ("textDocument/didSave" | "workspace/didChangeWatchedFiles", _) => {
                documents.touch_all()
            }
            _ => return None,
        }
        self.snapshots.clear();
        None
    }

    /// Asks to be told when an imported file changes outside the editor.
    fn watch_files(&self) -> Option<Message> {
        let support = &self.capabilities["workspace"]["didChangeWatchedFiles"];
        let params = json!({ "registrations": [{
            "id": "sources",
            "method": "workspace/didChangeWatchedFiles",
            "registerOptions": { "watchers": [{ "globPattern": "**/*.tha" }] },
        }] });
        (support["dynamicRegistration"] == true)
            .then(|| Request::new(0.into(), "client/registerCapability".into(), params).into())
    }
}
