//! The language server: a client of the library that speaks to an editor on standard input and output.
//!
//! Invariant: this thread only passes messages. Whatever reads or decides a text runs in
//! [`analysis`], so a request is answered from what is known, and never waits for a search.

mod analysis;
mod client;
mod diagnostics;
mod document;
mod files;
mod outline;
mod queries;
mod text;
mod transport;
mod uri;
mod workers;
mod workspace;

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::time::Instant;

use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use serde_json::{Value, json};

pub use analysis::Settings;
use client::Client;
use text::Text;
use workspace::{Bulletin, Workspace};

const SHUT_DOWN: (ErrorCode, &str) = (ErrorCode::InvalidRequest, "the server is shut down");

enum Event {
    /// An error if the stream is no longer the protocol's, and nothing if it has ended.
    Received(Result<Option<Message>, String>),
    Found(Bulletin),
}

#[derive(PartialEq, Eq)]
enum Life {
    Unborn,
    Serving,
    ShutDown,
}

struct Server {
    life: Life,
    client: Client,
    workspace: Workspace,
    /// Requests about a text that is still being read.
    waiting: Vec<Request>,
}

/// Serves until the editor leaves. Tells whether it asked for a shutdown first.
pub fn serve(settings: Settings) -> Result<bool, String> {
    let (sender, events) = mpsc::channel();
    listen(sender.clone())?;
    workers::survive_faults();
    let mut server = Server {
        life: Life::Unborn,
        client: Client::default(),
        workspace: Workspace::new(settings, move |bulletin| {
            drop(sender.send(Event::Found(bulletin)))
        }),
        waiting: Vec::new(),
    };
    loop {
        // All that has come is taken first, so that a burst of edits starts one analysis.
        let event = events.try_recv().or_else(|_| match server.settle() {
            Some(due) => events.recv_timeout(due.saturating_duration_since(Instant::now())),
            None => events.recv().map_err(RecvTimeoutError::from),
        });
        match event {
            Err(_) => {}
            Ok(Event::Found(bulletin)) => server.workspace.hear(bulletin),
            Ok(Event::Received(message)) => match message? {
                Some(Message::Request(request)) => server.request(request),
                Some(Message::Notification(notice)) if notice.method != "exit" => {
                    server.notice(notice)
                }
                Some(Message::Response(_)) => {}
                _ => return Ok(server.life == Life::ShutDown),
            },
        }
    }
}

fn listen(events: Sender<Event>) -> Result<(), String> {
    let listener = std::thread::Builder::new().spawn(move || {
        let mut input = std::io::stdin().lock();
        loop {
            let message = transport::receive(&mut input);
            let goes_on = matches!(message, Ok(Some(_)));
            if events.send(Event::Received(message)).is_err() || !goes_on {
                return;
            }
        }
    });
    listener
        .map(drop)
        .map_err(|error| format!("cannot start a thread: {error}"))
}

impl Server {
    /// Does what was put off, and tells when more will be due.
    fn settle(&mut self) -> Option<Instant> {
        self.workspace.analyze();
        for request in std::mem::take(&mut self.waiting) {
            self.request(request);
        }
        self.workspace
            .publish(|params| transport::notify("textDocument/publishDiagnostics", params))
    }

    fn request(&mut self, request: Request) {
        let refusal = match (&self.life, request.method.as_str()) {
            (Life::Unborn, "initialize") => {
                (self.life, self.client) = (Life::Serving, Client::new(&request.params));
                return answer(request.id, client::introduction());
            }
            (Life::Unborn, _) => (ErrorCode::ServerNotInitialized, "`initialize` comes first"),
            (Life::ShutDown, _) => SHUT_DOWN,
            (_, "initialize") => (ErrorCode::InvalidRequest, "the server is initialized"),
            (_, "shutdown") => {
                self.life = Life::ShutDown;
                self.workspace.abandon();
                self.drop_waiting(|_| true, SHUT_DOWN);
                return answer(request.id, Value::Null);
            }
            (_, method) => match (queries::named(method), document_of(&request.params)) {
                (None, _) => (ErrorCode::MethodNotFound, "the server has no such method"),
                (_, None) => (ErrorCode::InvalidParams, "the request names no document"),
                (_, Some(uri)) if self.workspace.is_reading(uri) => {
                    return self.waiting.push(request);
                }
                (Some(query), Some(uri)) => {
                    let result = query.ask(&self.workspace, uri, &self.client, &request.params);
                    return answer(request.id, result);
                }
            },
        };
        refuse(request.id, refusal);
    }

    fn notice(&mut self, Notification { method, params }: Notification) {
        if self.life != Life::Serving {
            return;
        }
        let version = params["textDocument"]["version"].as_i64();
        match (method.as_str(), document_of(&params)) {
            ("initialized", _) => self
                .client
                .watch_files()
                .into_iter()
                .for_each(transport::send),
            ("textDocument/didOpen", Some(uri)) => self.edit(uri, version, &params["textDocument"]),
            ("textDocument/didChange", Some(uri)) => {
                let changes = params["contentChanges"].as_array();
                if let Some(last) = changes.and_then(|changes| changes.last()) {
                    self.edit(uri, version, last);
                }
            }
            // Not every editor tells of changes on disk.
            ("textDocument/didSave", Some(uri)) => self.workspace.reload(Some(uri)),
            ("textDocument/didClose", Some(uri)) => self.workspace.close(uri),
            ("workspace/didChangeWatchedFiles", _) => self.workspace.reload(None),
            ("$/cancelRequest", _) => {
                let why = (ErrorCode::RequestCanceled, "the request was cancelled");
                self.drop_waiting(|request| json!(request.id) == params["id"], why);
            }
            _ => {}
        }
    }

    /// The whole text comes each time, as the introduction asks.
    fn edit(&mut self, uri: &str, version: Option<i64>, content: &Value) {
        if let Some(text) = content["text"].as_str() {
            let why = (ErrorCode::ContentModified, "the text has changed");
            self.drop_waiting(|request| document_of(&request.params) == Some(uri), why);
            self.workspace.edit(uri, version, Text::new(text));
        }
    }

    fn drop_waiting(&mut self, is_meant: impl Fn(&Request) -> bool, why: (ErrorCode, &str)) {
        for request in self.waiting.extract_if(.., |request| is_meant(request)) {
            refuse(request.id, why);
        }
    }
}

fn document_of(params: &Value) -> Option<&str> {
    params["textDocument"]["uri"].as_str()
}

fn answer(id: RequestId, result: Value) {
    let response_result = Ok(result);
    transport::send(
        Response {
            id,
            response_result,
        }
        .into(),
    );
}

fn refuse(id: RequestId, (code, why): (ErrorCode, &str)) {
    transport::send(Response::new_err(id, code as i32, why.into()).into());
}
