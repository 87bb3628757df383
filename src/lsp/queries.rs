//! The answers to requests about a document: hover, definition, quick fixes and the outline.

use lusyn::internal::{DeclarationKind as Kind, Index};
use lusyn::{Mend, Place};
use serde_json::{Value, json};

use super::client::Client;
use super::document::{Checked, Document};
use super::outline;
use super::text::{self, Point, Text, touches};
use super::workspace::Workspace;

/// How many declarations a hover shows of a name that may mean several.
const MOST_MEANINGS: usize = 8;

pub struct Query(fn(&Context) -> Option<Value>);

struct Context<'a> {
    workspace: &'a Workspace,
    document: &'a Document,
    index: &'a Index,
    uri: &'a str,
    text: &'a Text,
    client: &'a Client,
    params: &'a Value,
}

pub fn named(method: &str) -> Option<Query> {
    Some(Query(match method.strip_prefix("textDocument/")? {
        "hover" => hover,
        "definition" => definition,
        "codeAction" => quick_fixes,
        "documentSymbol" => |at| Some(outline::of(at.index, &at.document.files().main, at.client)),
        _ => return None,
    }))
}

impl Query {
    /// Null if there is nothing to say.
    pub fn ask(&self, workspace: &Workspace, uri: &str, client: &Client, params: &Value) -> Value {
        let answer = workspace.document(uri).and_then(|document| {
            self.0(&Context {
                workspace,
                document,
                index: document.index()?,
                uri,
                text: &document.files().main.text,
                client,
                params,
            })
        });
        answer.unwrap_or_default()
    }
}

fn hover(at: &Context) -> Option<Value> {
    let point = at.text.point(&at.params["position"])?;
    let reference = at.index.reference(point.0, point.1);
    let symbols = reference.iter().flat_map(|reference| &reference.symbols);
    let mut blocks: Vec<(&str, String)> = Vec::new();
    blocks.extend(
        symbols
            .take(MOST_MEANINGS)
            .map(|&symbol| ("lustre", declaration(at.index, symbol))),
    );
    blocks.extend(
        explanations(at, point)
            .into_iter()
            .map(|words| ("text", words)),
    );
    let fenced = |(language, text): (&str, String)| match at.client.reads_markdown {
        true => {
            // A name in quotes may hold backticks, and a fence must be longer.
            let longest = text.split(|sign| sign != '`').map(str::len).max();
            let fence = "`".repeat(3.max(longest.unwrap_or(0) + 1));
            format!("{fence}{language}\n{text}\n{fence}")
        }
        false => text,
    };
    let value = blocks
        .into_iter()
        .map(fenced)
        .collect::<Vec<_>>()
        .join("\n\n");
    let kind = if at.client.reads_markdown {
        "markdown"
    } else {
        "plaintext"
    };
    let mut hover = json!({"contents": {"kind": kind, "value": value}});
    if let Some(reference) = reference {
        hover["range"] = at.text.range(&reference.place);
    }
    (!value.is_empty()).then_some(hover)
}

fn declaration(index: &Index, number: usize) -> String {
    let symbol = index.symbol(number);
    let owner = symbol
        .parent
        .map(|parent| index.symbol(parent).name)
        .unwrap_or_default();
    let (keyword, role) = match symbol.kind {
        Kind::Type => ("type ", None),
        Kind::Constant => ("const ", None),
        Kind::Node => ("node ", None),
        Kind::Contract => ("contract ", None),
        Kind::Mode => ("mode ", Some("mode")),
        Kind::Field => ("", Some("field")),
        Kind::Input => ("", Some("input")),
        Kind::Output => ("", Some("output")),
        Kind::Local => ("", Some("local")),
        _ => ("", None),
    };
    let comment = role
        .map(|role| format!("  -- {role} of {owner}"))
        .unwrap_or_default();
    format!("{keyword}{}{}{comment}", symbol.name, symbol.detail)
}

/// The report at a node, and at a requirement the conflicts that it is in, from any open document.
fn explanations(at: &Context, point: Point) -> Vec<String> {
    let (mut all, clause) = (Vec::new(), at.index.clause(point.0, point.1));
    let point = clause.map_or(point, |place| (place.line, place.column));
    for document in at.workspace.documents() {
        let is_here = |place: &Place| {
            touches(place, point)
                && (document.files().named(&place.file)).is_some_and(|file| file.uri == at.uri)
        };
        for contract in &document.contracts {
            let report = contract
                .report
                .as_ref()
                .filter(|_| is_here(&contract.place));
            all.extend(report.map(|report| report.to_string()));
            for (conflict, number) in contract.conflicts.iter().zip(1..) {
                if conflict
                    .requirements
                    .iter()
                    .any(|each| is_here(&each.place))
                {
                    all.push(format!(
                        "Conflict {number} of {}. {conflict}",
                        contract.node
                    ));
                }
            }
        }
    }
    all
}

fn definition(at: &Context) -> Option<Value> {
    let (point, files) = (at.text.point(&at.params["position"])?, at.document.files());
    if let Some((path, _)) = at
        .index
        .includes()
        .iter()
        .find(|(_, place)| touches(place, point))
    {
        return Some(json!([{"uri": files.written(path)?.uri, "range": text::start()}]));
    }
    let symbols = at.index.reference(point.0, point.1)?.symbols.into_iter();
    Some(
        symbols
            .filter_map(|symbol| files.location(&at.index.symbol(symbol).place))
            .collect(),
    )
}

/// A mend is offered on the lines of the node's name, of the conflicts that it removes, and of its edits.
fn quick_fixes(at: &Context) -> Option<Value> {
    let only = at.params["context"]["only"].as_array();
    if only.is_some_and(|kinds| {
        !kinds.is_empty() && !kinds.iter().any(|kind| kind == "quickfix" || kind == "")
    }) {
        return None;
    }
    let [first, last] = ["start", "end"].map(|end| at.text.point(&at.params["range"][end]));
    let (first, last) = (first?.0, last?.0);
    let is_here = |place: &Place| {
        place.file == at.document.files().name && place.line <= last && first <= place.end_line
    };
    let is_offered = |contract: &Checked, mend: &Mend| {
        let conflicts = contract
            .conflicts
            .iter()
            .map(|conflict| &conflict.requirements);
        let removed =
            conflicts.filter(|each| mend.removes.as_ref().is_none_or(|only| only == *each));
        let places = removed.flatten().map(|requirement| &requirement.place);
        (places
            .chain([&contract.place])
            .chain(mend.edits.iter().map(|edit| &edit.place)))
        .any(is_here)
    };
    let offered = at.document.contracts.iter().flat_map(|contract| {
        let mends = contract.mends.iter();
        mends.filter(move |mend| is_offered(contract, mend))
    });
    Some(offered.map(|mend| quick_fix(at, mend)).collect())
}

fn quick_fix(at: &Context, mend: &Mend) -> Value {
    let (text, mut edits) = (at.text, Vec::new());
    for edit in &mend.edits {
        edits.push(json!({"range": text.range(&edit.place), "newText": edit.text.replace('\n', text.line_ending())}));
    }
    let edit = match at.client.checks_versions {
        true => {
            let document = json!({"uri": at.uri, "version": at.workspace.version(at.uri)});
            json!({"documentChanges": [{"textDocument": document, "edits": edits}]})
        }
        false => json!({"changes": {at.uri: edits}}),
    };
    let marks = at.params["context"]["diagnostics"]
        .as_array()
        .into_iter()
        .flatten();
    let mended: Vec<_> = marks
        .filter(|mark| mark["code"] == "conflict" || mark["code"] == "unrealizable")
        .collect();
    json!({"title": mend.message, "kind": "quickfix", "diagnostics": mended, "edit": edit})
}
