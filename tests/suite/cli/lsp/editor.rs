//! A client that does as little as an editor can, and counts positions in its own way.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdin};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use serde_json::{Value, json};

use crate::cli::{Folder, LUSYN};

/// Only there to end a test that hangs.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Editor {
    pub folder: Folder,
    pub server: Child,
    input: ChildStdin,
    output: Receiver<Value>,
    count: u64,
    /// By URI, with the version.
    texts: HashMap<String, (u64, String)>,
    published: HashMap<String, Value>,
}

impl Editor {
    pub fn new(folder: Folder) -> Self {
        let document = json!({
            "hover": {"contentFormat": ["markdown"]},
            "documentSymbol": {"hierarchicalDocumentSymbolSupport": true},
        });
        Self::with(folder, "", json!({"textDocument": document}))
    }

    pub fn with(folder: Folder, flags: &str, capabilities: Value) -> Self {
        let mut editor = Self::unborn(folder, flags);
        editor.request("initialize", json!({"capabilities": capabilities}));
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn unborn(folder: Folder, flags: &str) -> Self {
        let mut server = folder
            .command(LUSYN, &format!("lsp {flags}"))
            .spawn()
            .unwrap();
        let (mut stream, (sender, output)) = (
            BufReader::new(server.stdout.take().unwrap()),
            mpsc::channel(),
        );
        std::thread::spawn(move || {
            let mut header = String::new();
            while stream.read_line(&mut header).unwrap() > 0 {
                let length: usize = header
                    .strip_prefix("Content-Length: ")
                    .unwrap()
                    .trim()
                    .parse()
                    .unwrap();
                let mut body = vec![0; 2 + length];
                stream.read_exact(&mut body).unwrap();
                let _ = sender.send(serde_json::from_slice(&body).unwrap());
                header.clear();
            }
        });
        Self {
            input: server.stdin.take().unwrap(),
            folder,
            server,
            output,
            count: 0,
            texts: HashMap::new(),
            published: HashMap::new(),
        }
    }

    pub fn uri(&self, name: &str) -> String {
        let path = self.folder.path("").canonicalize().unwrap().join(name);
        format!("file://{}", path.display()).replace(' ', "%20")
    }

    pub fn send(&mut self, body: &[u8]) {
        write!(self.input, "Content-Length: {}\r\n\r\n", body.len()).unwrap();
        self.input.write_all(body).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.send(
            json!({"jsonrpc": "2.0", "method": method, "params": params})
                .to_string()
                .as_bytes(),
        );
    }

    /// The result, or else the error.
    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.count += 1;
        self.send(
            json!({"jsonrpc": "2.0", "id": self.count, "method": method, "params": params})
                .to_string()
                .as_bytes(),
        );
        loop {
            let message = self.receive();
            if message["id"] == self.count && message["method"].is_null() {
                return message.get("result").unwrap_or(&message["error"]).clone();
            }
        }
    }

    #[track_caller]
    fn receive(&mut self) -> Value {
        let Ok(message) = self.output.recv_timeout(PATIENCE) else {
            panic!("no more comes after {:#?}", self.published);
        };
        if message["method"] == "textDocument/publishDiagnostics" {
            let params = &message["params"];
            self.published
                .insert(params["uri"].as_str().unwrap().into(), params.clone());
        }
        message
    }

    /// Opens the file if need be, and saves nothing.
    pub fn edit(&mut self, name: &str, text: &str) {
        self.count += 1;
        let (uri, version) = (self.uri(name), self.count);
        let mut document = json!({"uri": uri, "version": version});
        if self.texts.insert(uri, (version, text.into())).is_some() {
            self.notify(
                "textDocument/didChange",
                json!({"textDocument": document, "contentChanges": [{"text": text}]}),
            );
        } else {
            (document["text"], document["languageId"]) = (text.into(), "lustre".into());
            self.notify("textDocument/didOpen", json!({"textDocument": document}));
        }
    }

    pub fn close(&mut self, name: &str) {
        let uri = self.uri(name);
        self.texts.remove(&uri);
        self.notify(
            "textDocument/didClose",
            json!({"textDocument": {"uri": uri}}),
        );
    }

    /// Waits for diagnostics of the present text that satisfy a test.
    #[track_caller]
    pub fn until(&mut self, name: &str, test: impl Fn(&[Value]) -> bool) -> Vec<Value> {
        let uri = self.uri(name);
        loop {
            if let Some(params) = self.published.get(&uri)
                && params["version"].as_u64() == self.texts.get(&uri).map(|text| text.0)
                && let Some(marks) = params["diagnostics"].as_array().filter(|marks| test(marks))
            {
                return marks.clone();
            }
            self.receive();
        }
    }

    /// Waits for a diagnostic whose message has these words, and lists all as `severity text: message`.
    #[track_caller]
    pub fn sees(&mut self, name: &str, words: &str) -> Vec<String> {
        let marks = self.until(name, |marks| {
            marks
                .iter()
                .any(|mark| string(&mark["message"]).contains(words))
        });
        let line = |mark: &Value| {
            format!(
                "{} {}: {}",
                mark["severity"],
                self.quote(&self.uri(name), &mark["range"]),
                string(&mark["message"])
            )
        };
        marks.iter().map(line).collect()
    }

    /// Asks about the start of the last place at which some words stand.
    pub fn ask(&mut self, method: &str, name: &str, words: &str) -> Value {
        let uri = self.uri(name);
        let text = self.text(&uri);
        let before = text[..text.rfind(words).unwrap()]
            .replace("\r\n", "\n")
            .replace('\r', "\n");
        let line = before.rsplit('\n').next().unwrap();
        let at =
            json!({"line": before.matches('\n').count(), "character": line.encode_utf16().count()});
        let params = json!({
            "textDocument": {"uri": uri},
            "position": at,
            "range": {"start": at, "end": at},
            "context": {"diagnostics": []},
        });
        self.request(&format!("textDocument/{method}"), params)
    }

    pub fn text(&self, uri: &str) -> String {
        let saved = || std::fs::read_to_string(uri["file://".len()..].replace("%20", " ")).unwrap();
        self.texts
            .get(uri)
            .map_or_else(saved, |text| text.1.clone())
    }

    pub fn quote(&self, uri: &str, range: &Value) -> String {
        let text = self.text(uri);
        text[offset(&text, &range["start"])..offset(&text, &range["end"])].into()
    }

    /// The line of a location, from its start on.
    pub fn follow(&self, location: &Value) -> String {
        let text = self.text(string(&location["uri"]));
        let rest = &text[offset(&text, &location["range"]["start"])..];
        rest.split(['\r', '\n']).next().unwrap().into()
    }

    pub fn apply(&mut self, name: &str, action: &Value) -> String {
        let mut text = self.text(&self.uri(name));
        for edit in action["edit"]["changes"][self.uri(name)]
            .as_array()
            .unwrap()
            .iter()
            .rev()
        {
            let [start, end] = ["start", "end"].map(|end| offset(&text, &edit["range"][end]));
            text.replace_range(start..end, string(&edit["newText"]));
        }
        self.edit(name, &text);
        text
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

pub fn string(value: &Value) -> &str {
    value.as_str().unwrap()
}

/// Panics if the position is outside its line, or within a character.
fn offset(text: &str, position: &Value) -> usize {
    let (mut line, mut units) = (0, 0);
    for (at, sign) in text.char_indices().chain([(text.len(), ' ')]) {
        if position["line"] == line && position["character"] == units {
            return at;
        }
        match sign {
            '\r' if text[at..].starts_with("\r\n") => {}
            '\r' | '\n' => (line, units) = (line + 1, 0),
            _ => units += sign.len_utf16(),
        }
    }
    panic!("{position} is not in {text:?}");
}
