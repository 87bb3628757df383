//! The text of a contract, which can be read again, as it is or with edits.
//!
//! Invariant: only the main file is edited, and included files are those of the first reading.

mod literals;

use std::sync::Arc;

use lra::Rational;

use super::ast::{Ast, Block};
use super::meter::Meter;
use super::report::Report;
use super::{Compiled, Focus, read, syntax};
use crate::budget::{Budget, Stop};
use crate::diagnostic::{Source, Sources};
use crate::system::{Edit, Editor, Literal, Outline, Span, System};
use crate::term::{Map, Sort};
use literals::Definitions;

pub struct Text {
    pub sources: Arc<Sources>,
    pub node: String,
    /// The name of the file that each path was found to mean, by the including file and the path.
    pub includes: Map<(String, String), String>,
}

/// A text with its syntax.
struct Draft<'a> {
    text: &'a Text,
    ast: Ast,
    main: usize,
    definitions: Definitions,
}

impl Text {
    /// None if taking the guarantees apart passes a limit on size.
    pub fn outlined(&self, budget: &Budget) -> Result<Option<(System, Outline)>, Stop> {
        let compiled = self.compile(&[], true, budget)?;
        Ok(compiled.system.map(|system| (system, compiled.outline)))
    }

    pub fn editor(&self, budget: &Budget) -> Result<impl Editor + use<'_>, Stop> {
        let mut report = Report::new(Meter::new(budget));
        let include = &mut |from: &str, path: &str| self.include(from, path);
        let (ast, _, main) = syntax(self.edited(&[]), Some(&self.node), include, &mut report);
        // The text has been read before, so only a stop can hide its main node.
        let main = main.ok_or(report.meter.stop().unwrap_or(Stop::Effort))?;
        Ok(Draft {
            definitions: Definitions::new(&ast, budget)?,
            text: self,
            ast,
            main,
        })
    }

    pub fn edited(&self, edits: &[Edit]) -> Source {
        let main = self.main();
        Source::new(&main.name, Edit::apply_all(edits, &main.text))
    }

    fn main(&self) -> &Source {
        (self.sources.files().next()).expect("a contract has a main file")
    }

    fn compile(&self, edits: &[Edit], outlines: bool, budget: &Budget) -> Result<Compiled, Stop> {
        let focus = Focus {
            node: Some(&self.node),
            shows_calls: false,
            outlines,
        };
        let include = &mut |from: &str, path: &str| self.include(from, path);
        let compiled = read(self.edited(edits), focus, include, budget);
        compiled.stop.map_or(Ok(compiled), Err)
    }

    fn include(&self, from: &str, path: &str) -> Result<Source, String> {
        let name = self.includes.get(&(from.into(), path.into()));
        let file = self.sources.files().find(|file| Some(&file.name) == name);
        file.cloned().ok_or_else(|| "it was not read before".into())
    }
}

impl Editor for Draft<'_> {
    fn literals(&self, requirement: Span, budget: &Budget) -> Result<Vec<Literal>, Stop> {
        self.definitions.literals(&self.ast, requirement, budget)
    }

    fn renumbering(&self, literal: &Literal, value: &Rational) -> Vec<Edit> {
        let digits = match literal.domain.sort() {
            Sort::Real => value.to_decimal().unwrap_or_default(),
            _ => value.to_string(),
        };
        let edit = |&(mut span): &Span| {
            // A bound that stands with both signs is only its digits, and zero has no sign.
            if literal.spans.len() > 1 && value.is_zero() && self.before(span).ends_with('-') {
                span.start -= 1;
            }
            // After an operator a sign could group otherwise, or begin a comment.
            let before = self.before(span).trim_end();
            let is_safe = !value.is_negative() || before.ends_with(['=', '<', '>', '(', '[', ',']);
            let text = match is_safe {
                true => digits.clone(),
                false => format!("({digits})"),
            };
            Edit { span, text }
        };
        literal.spans.iter().map(edit).collect()
    }

    fn assuming(&self, expressions: &[String]) -> Option<Vec<Edit>> {
        let lines: Vec<String> = expressions.iter().map(|e| self.assumption(e)).collect();
        Some(vec![self.insertion(self.block()?.closing?, &lines)?])
    }

    fn spacing(&self, event: &str, steps: u64) -> Option<Vec<Edit>> {
        let is_name = event.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
        let (mut since, event) = match is_name {
            true => (format!("since_{event}"), event.to_owned()),
            false => ("since_trigger".to_owned(), format!("({event})")),
        };
        while self.ast.names.all().any(|(_, taken)| taken == since) {
            since.push('_');
        }
        let value = format!("{steps} -> if pre {event} then 1 else pre {since} + 1");
        let assumption = self.assumption(&format!("{event} => {since} >= {steps}"));
        let block = self.block()?;
        if self.ast.nodes[self.main].is_specification() {
            let lines = [format!("var {since}: int = {value};"), assumption];
            return Some(vec![self.insertion(block.closing?, &lines)?]);
        }
        let keyword = if block.locals.is_empty() { "var " } else { "" };
        Some(vec![
            self.insertion(block.opening, &[format!("{keyword}{since}: int;")])?,
            self.insertion(block.closing?, &[format!("{since} = {value};"), assumption])?,
        ])
    }

    fn read(&self, edits: &[Edit], budget: &Budget) -> Result<Option<System>, Stop> {
        Ok(self.text.compile(edits, false, budget)?.system)
    }
}

impl Draft<'_> {
    fn block(&self) -> Option<&Block> {
        let node = &self.ast.nodes[self.main];
        match node.is_specification() {
            true => node.contract.as_ref(),
            false => node.body.as_ref(),
        }
    }

    fn assumption(&self, expression: &str) -> String {
        match self.ast.nodes[self.main].is_specification() {
            true => format!("assume {expression};"),
            false => format!("assert {expression};"),
        }
    }

    fn before(&self, span: Span) -> &str {
        &self.text.main().text[..span.start as usize]
    }

    /// Puts statements before a token: on lines of their own, if it begins its line.
    fn insertion(&self, token: Span, statements: &[String]) -> Option<Edit> {
        let before = self.before(Some(token).filter(|token| token.file == 0)?);
        let margin = before.trim_end_matches([' ', '\t']);
        let (start, text) = if margin.ends_with('\n') {
            let above = margin.trim_end().lines().next_back().unwrap_or_default();
            let indent = &above[..above.len() - above.trim_start_matches([' ', '\t']).len()];
            let lines = statements.iter().map(|line| format!("{indent}{line}\n"));
            (margin.len(), lines.collect())
        } else {
            let gap = if margin.len() == before.len() {
                " "
            } else {
                ""
            };
            (before.len(), format!("{gap}{} ", statements.join(" ")))
        };
        let (file, start) = (0, start as u32);
        let span = Span {
            file,
            start,
            end: start,
        };
        Some(Edit { span, text })
    }
}
