//! The declarations of a text, for the language server.

use std::sync::Arc;

use super::contract::Parser;
use super::error::Error;
use super::message::{Diagnostic, Place};
use crate::diagnostic::{Sources, visible};
use crate::lustre::{self, DeclarationKind};
use crate::system::Span;

/// What a text and its includes declare, as far as their syntax can be read.
pub struct Index {
    /// Errors of syntax; or, if the main file has no contract, any message about it.
    pub messages: Vec<Diagnostic>,
    inner: lustre::Index,
    sources: Arc<Sources>,
}

/// A declaration.
pub struct Symbol {
    /// What it declares.
    pub kind: DeclarationKind,
    /// A requirement without one has its text.
    pub name: String,
    /// What follows the name, such as `: real`.
    pub detail: String,
    /// That of the name.
    pub place: Place,
    /// That of all its text.
    pub extent: Place,
    /// The number of the symbol that it is part of, which is lower than its own.
    pub parent: Option<usize>,
}

/// A name in the main file, and what it stands for.
pub struct Reference {
    /// Where the name is.
    pub place: Place,
    /// The numbers of the symbols that it may mean. There is at least one.
    pub symbols: Vec<usize>,
}

/// Fails only if it is interrupted.
pub fn index(mut parser: Parser, name: &str, text: &str) -> Result<Index, Error> {
    let (inner, sources, messages) = parser.read(name, text.as_bytes(), lustre::index)?;
    Ok(Index {
        messages,
        inner,
        sources,
    })
}

impl Index {
    /// The symbols of the main file, with their numbers.
    pub fn outline(&self) -> impl Iterator<Item = (usize, Symbol)> {
        let all = &self.inner.declarations;
        let own = (0..all.len()).filter(|&number| all[number].span.file == 0);
        own.map(|number| (number, self.symbol(number)))
    }

    /// The symbol of a number.
    pub fn symbol(&self, number: usize) -> Symbol {
        let declaration = &self.inner.declarations[number];
        Symbol {
            kind: declaration.kind,
            name: visible(&declaration.name).into(),
            detail: visible(&declaration.detail).into(),
            place: self.place(declaration.span),
            extent: self.place(declaration.extent),
            parent: declaration.parent,
        }
    }

    /// The names of the contracts in the main file, each fit for [`Parser::node`]. A text with
    /// errors of syntax has none.
    pub fn contracts(&self) -> Vec<(String, Place)> {
        let named = |&name: &Span| (self.sources.text(name).into(), self.place(name));
        self.inner.contracts.iter().map(named).collect()
    }

    /// The paths that the main file includes, as they are written.
    pub fn includes(&self) -> Vec<(String, Place)> {
        let unquoted = |&path: &Span| {
            (
                self.sources.text(path).trim_matches('"').into(),
                self.place(path),
            )
        };
        self.inner.includes.iter().map(unquoted).collect()
    }

    /// The name that touches a place of the main file, if it is declared.
    pub fn reference(&self, line: usize, column: usize) -> Option<Reference> {
        let offset = self.sources.offset(line, column)?;
        let (name, symbols) = self.inner.resolve(&self.sources, offset)?;
        let place = self.place(name);
        Some(Reference { place, symbols })
    }

    /// The expression of the assumption or the guarantee whose statement touches a place of the main file.
    pub fn clause(&self, line: usize, column: usize) -> Option<Place> {
        let offset = self.sources.offset(line, column)?;
        self.inner.clause(offset).map(|span| self.place(span))
    }

    fn place(&self, span: Span) -> Place {
        Place::new(span, &self.sources)
    }
}
