//! What the editor and the server tell each other that they can do.

use lsp_server::{Message, Request};
use serde_json::{Value, json};

#[derive(Default)]
pub struct Client {
    pub reads_markdown: bool,
    pub nests_symbols: bool,
    /// Whether it refuses an edit that was made for another version of the text.
    pub checks_versions: bool,
    watches_files: bool,
}

impl Client {
    /// From the parameters of `initialize`.
    pub fn new(params: &Value) -> Self {
        let can = &params["capabilities"];
        let (document, workspace) = (&can["textDocument"], &can["workspace"]);
        let formats = document["hover"]["contentFormat"].as_array();
        Self {
            reads_markdown: formats
                .into_iter()
                .flatten()
                .any(|format| format == "markdown"),
            nests_symbols: document["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
            checks_versions: workspace["workspaceEdit"]["documentChanges"] == true,
            watches_files: workspace["didChangeWatchedFiles"]["dynamicRegistration"] == true,
        }
    }

    /// The request to be told when an included file changes on disk.
    pub fn watch_files(&self) -> Option<Message> {
        let params = json!({"registrations": [{
            "id": "includes",
            "method": "workspace/didChangeWatchedFiles",
            "registerOptions": {"watchers": [{"globPattern": "**/*.lus"}]},
        }]});
        let (id, method) = (1.into(), "client/registerCapability".into());
        self.watches_files
            .then(|| Request { id, method, params }.into())
    }
}

/// The answer to `initialize`.
pub fn introduction() -> Value {
    const WHOLE_TEXT: u8 = 1;
    json!({
        "serverInfo": {"name": "lusyn", "version": env!("CARGO_PKG_VERSION")},
        "capabilities": {
            "positionEncoding": "utf-16",
            "textDocumentSync": {"openClose": true, "change": WHOLE_TEXT, "save": true},
            "hoverProvider": true,
            "definitionProvider": true,
            "documentSymbolProvider": true,
            "codeActionProvider": {"codeActionKinds": ["quickfix"]},
        },
    })
}
