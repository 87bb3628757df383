//! The outline of a document: its types, constants and nodes, with their members and requirements.

use std::collections::HashMap;

use lusyn::internal::{DeclarationKind as Kind, Index, Symbol};
use serde_json::{Value, json};

use super::client::Client;
use super::files::Buffer;

pub fn of(index: &Index, file: &Buffer, client: &Client) -> Value {
    let mut symbols: Vec<(usize, Symbol)> = index
        .outline()
        .filter(|(_, symbol)| symbol.kind != Kind::Bound)
        .collect();
    symbols.sort_by_key(|(_, symbol)| (symbol.place.line, symbol.place.column));
    if !client.nests_symbols {
        let flat = symbols.iter().map(|(_, symbol)| {
            let location = json!({"uri": file.uri, "range": file.text.range(&symbol.extent)});
            let owner = symbol.parent.map(|parent| index.symbol(parent).name).unwrap_or_default();
            json!({"name": symbol.name, "kind": icon(symbol.kind), "location": location, "containerName": owner})
        });
        return flat.collect();
    }
    let entry = |symbol: &Symbol| {
        json!({
            "name": symbol.name,
            "detail": symbol.detail.trim_start_matches([':', ' ']),
            "kind": icon(symbol.kind),
            "range": file.text.range(&symbol.extent),
            "selectionRange": file.text.range(&symbol.place),
        })
    };
    let mut members: HashMap<usize, Vec<Value>> = HashMap::new();
    for (_, symbol) in &symbols {
        if let Some(parent) = symbol.parent {
            members.entry(parent).or_default().push(entry(symbol));
        }
    }
    let top = symbols.iter().filter(|(_, symbol)| symbol.parent.is_none());
    top.map(|(number, symbol)| {
        let mut entry = entry(symbol);
        entry["children"] = members.remove(number).unwrap_or_default().into();
        entry
    })
    .collect()
}

/// The protocol's nearest `SymbolKind`, of those that every client knows.
fn icon(kind: Kind) -> u8 {
    const CLASS: u8 = 5;
    const PROPERTY: u8 = 7;
    const FIELD: u8 = 8;
    const INTERFACE: u8 = 11;
    const FUNCTION: u8 = 12;
    const VARIABLE: u8 = 13;
    const CONSTANT: u8 = 14;
    const BOOLEAN: u8 = 17;
    match kind {
        Kind::Type => CLASS,
        Kind::Field => FIELD,
        Kind::EnumValue | Kind::Constant => CONSTANT,
        Kind::Node => FUNCTION,
        Kind::Contract => INTERFACE,
        Kind::Input | Kind::Output | Kind::Local | Kind::Bound => VARIABLE,
        Kind::Assumption => BOOLEAN,
        Kind::Guarantee | Kind::Mode => PROPERTY,
    }
}
