//! The logic and the options of a session.
//!
//! The logic restricts nothing: each of those accepted is read as mixed linear arithmetic.

use super::Response;
use crate::smtlib::context::outside;
use crate::smtlib::reader::{Items, Kind, Sexp};

/// Where the script wants its responses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    /// Standard output.
    Stdout,
    /// Standard error.
    Stderr,
}

pub struct Options {
    /// `None` if responses are thrown away.
    pub channel: Option<Channel>,
    pub print_success: bool,
    pub cores: bool,
    pub assertions: bool,
    pub global_declarations: bool,
    /// Whether the logic has no integers, so that a numeral is a real.
    pub reals_only: bool,
    /// Whether anything has been asserted.
    pub started: bool,
    /// Options for what is produced in any case, kept only to be read back.
    produce: [bool; 3],
}

impl Default for Options {
    fn default() -> Self {
        Self {
            channel: Some(Channel::Stdout),
            print_success: false,
            cores: false,
            assertions: false,
            global_declarations: false,
            reals_only: false,
            started: false,
            produce: [true; 3],
        }
    }
}

impl Options {
    pub fn execute(&mut self, command: Sexp, name: Sexp, mut rest: Items) -> Response {
        let (first, value) = (rest.next(), rest.next());
        let keyword = first.filter(|first| first.kind() == Kind::Keyword && rest.next().is_none());
        match (name.bytes(), first, keyword, value) {
            (b"set-logic", Some(logic), None, None) => self.set_logic(logic),
            (b"set-logic", ..) => Err(command.expected("`(set-logic NAME)`")),
            (b"set-info", _, Some(_), _) => Ok(None),
            (b"set-option", _, Some(keyword), Some(value)) => self.set(keyword, value),
            (b"get-option", _, Some(keyword), None) => Ok(Some(self.get(keyword))),
            (b"get-option", ..) => Err(command.expected("`(get-option :KEYWORD)`")),
            _ => Err(command.expected(&format!("`({} :KEYWORD VALUE)`", name.text()))),
        }
    }

    fn set_logic(&mut self, logic: Sexp) -> Response {
        let name = logic.name();
        self.reals_only = match name.strip_prefix("QF_").unwrap_or(&name) {
            "LRA" | "RDL" => true,
            "LIA" | "IDL" | "LIRA" | "ALL" => false,
            _ => return Err(outside(logic, "the logic")),
        };
        Ok(None)
    }

    fn flag(&mut self, keyword: Sexp) -> Option<&mut bool> {
        Some(match keyword.bytes() {
            b":print-success" => &mut self.print_success,
            b":produce-unsat-cores" => &mut self.cores,
            b":produce-assertions" | b":interactive-mode" => &mut self.assertions,
            b":global-declarations" => &mut self.global_declarations,
            b":produce-models" => &mut self.produce[0],
            b":produce-assignments" => &mut self.produce[1],
            b":produce-unsat-assumptions" => &mut self.produce[2],
            _ => return None,
        })
    }

    fn set(&mut self, keyword: Sexp, value: Sexp) -> Response {
        let too_late = self.started
            && matches!(
                keyword.bytes(),
                b":produce-unsat-cores" | b":produce-assertions" | b":interactive-mode"
            );
        if let Some(flag) = self.flag(keyword) {
            let wanted = (value.text().parse()).map_err(|_| value.expected("`true` or `false`"))?;
            if too_late && *flag != wanted {
                let option = keyword.quoted();
                return Err(keyword.error(format!("{option} must be set before any assertion")));
            }
            *flag = wanted;
            return Ok(None);
        }
        match (keyword.bytes(), value.bytes()) {
            (b":regular-output-channel", b"\"stdout\"") => self.channel = Some(Channel::Stdout),
            (b":regular-output-channel", b"\"stderr\"") => self.channel = Some(Channel::Stderr),
            (b":regular-output-channel", b"\"/dev/null\"") => self.channel = None,
            // The solver has no diagnostics and no chance, and is always incremental.
            (
                b":diagnostic-output-channel" | b":verbosity" | b":random-seed" | b":incremental",
                _,
            )
            | (b":produce-proofs", b"false") => {}
            _ => return Ok(Some("unsupported".into())),
        }
        Ok(None)
    }

    fn get(&mut self, keyword: Sexp) -> String {
        match (keyword.bytes(), self.channel) {
            (b":regular-output-channel", Some(Channel::Stderr)) => "\"stderr\"".into(),
            (b":regular-output-channel", _) => "\"stdout\"".into(),
            _ => (self.flag(keyword)).map_or("unsupported".into(), |flag| flag.to_string()),
        }
    }
}
