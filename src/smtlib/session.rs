//! A script's commands, answered one at a time as their text arrives.
//!
//! After an error the session goes on, as the standard has it. Invariant: while an assertion that
//! could not be read would be in force, no check answers `sat`.

mod options;
mod query;
#[cfg(test)]
mod tests;

use super::context::{Context, Origin};
use super::reader::{Items, Reader, Sexp};
use super::{Error, reason};
use crate::budget::Budget;
use crate::smt::Solver;
use crate::term::{Model, Term};
pub use options::Channel;
use options::Options;

/// A solver that is given the text of a script piece by piece.
pub struct Session {
    reader: Reader,
    state: State,
}

struct State {
    context: Context,
    solver: Solver,
    options: Options,
    /// The named assertions, if cores are wanted: these are assumed instead of asserted.
    named: Vec<(Box<str>, Term)>,
    /// The text of each assertion, if that is wanted.
    texts: Vec<String>,
    scopes: Vec<Scope>,
    /// Whether an assertion was lost to an error.
    incomplete: bool,
    answer: Answer,
    bad_input: bool,
    exited: bool,
}

/// What to go back to on `pop`.
struct Scope {
    /// How many levels one `push` opened. All but the last are empty.
    levels: u64,
    definitions: [usize; 2],
    named: usize,
    texts: usize,
    incomplete: bool,
}

/// The outcome of the last check, until the assertions change.
enum Answer {
    None,
    /// With the model, once it has been asked for.
    Sat(Option<Model>),
    /// With the assumptions and their text.
    Unsat(Vec<(Term, String)>),
    Unknown(&'static str),
}

/// What a command that was understood has to say, if anything but `success`.
type Response = Result<Option<String>, Error>;

impl Session {
    pub(crate) fn new(budget: &Budget) -> Self {
        Self {
            reader: Reader::default(),
            state: State::new(budget),
        }
    }

    /// Adds text, which may end anywhere.
    pub fn feed(&mut self, bytes: &[u8]) {
        self.reader.feed(bytes);
    }

    /// Says that no more text will come.
    pub fn end(&mut self) {
        self.reader.end();
    }

    /// Runs the commands that are complete, up to the first that has something to say. Returns
    /// that, without a final newline, and where it is to go.
    pub fn respond(&mut self) -> Option<(Channel, String)> {
        while !self.state.exited {
            let state = &mut self.state;
            let was_verbose = state.options.print_success;
            let response = match self.reader.advance(&state.context.budget) {
                Ok(false) => break,
                Ok(true) => state.execute(self.reader.command()),
                Err(error) => state.lose(error),
            };
            let is_stopped = response.is_err() && state.context.budget.spend(0).is_err();
            let text = match response {
                // The next check says `unknown`, and why.
                Err(_) if is_stopped && state.options.print_success => "success".into(),
                Err(_) if is_stopped => continue,
                Ok(Some(text)) => text,
                Ok(None) if state.options.print_success => "success".into(),
                // `(reset)` turns the option off, but is itself still acknowledged.
                Ok(None) if was_verbose && self.reader.command().items().count() == 1 => {
                    "success".into()
                }
                Ok(None) => continue,
                Err(Error { message, place }) => {
                    state.bad_input = true;
                    let (line, column) = self.reader.line_and_column(place.start);
                    error(&format!(
                        "line {} column {}: {message}",
                        line + 1,
                        column + 1
                    ))
                }
            };
            if let Some(channel) = state.options.channel {
                return Some((channel, text));
            }
        }
        None
    }

    /// Whether the script has exited or its text is used up.
    pub fn is_over(&self) -> bool {
        self.state.exited || self.reader.is_exhausted()
    }

    /// Whether some command could not be read. Asking for a model that is not there does not count.
    pub fn had_bad_input(&self) -> bool {
        self.state.bad_input
    }
}

fn error(message: &str) -> String {
    format!("(error \"{}\")", message.replace('"', "\"\""))
}

impl State {
    fn new(budget: &Budget) -> Self {
        Self {
            context: Context::new(budget),
            solver: Solver::new(budget),
            options: Options::default(),
            named: Vec::new(),
            texts: Vec::new(),
            scopes: Vec::new(),
            incomplete: false,
            answer: Answer::None,
            bad_input: false,
            exited: false,
        }
    }

    fn execute(&mut self, command: Sexp) -> Response {
        let mut rest = command.items();
        let Some(name) = rest.next().filter(|name| name.symbol().is_ok()) else {
            return self.lose(command.expected("a command"));
        };
        let bare = rest.clone().next().is_none();
        match name.bytes() {
            b"assert" => return self.assert(command).or_else(|error| self.lose(error)),
            b"push" => self.push(levels(command, rest)?),
            b"pop" => self.pop(levels(command, rest)?, command)?,
            b"set-logic" | b"set-info" | b"set-option" | b"get-option" => {
                return self.options.execute(command, name, rest);
            }
            b"reset" if bare => {
                *self = Self {
                    bad_input: self.bad_input,
                    ..Self::new(&self.context.budget)
                };
            }
            b"reset-assertions" if bare => self.reset_assertions(),
            b"exit" if bare => self.exited = true,
            b"reset" | b"reset-assertions" | b"exit" => {
                return Err(command.expected(&format!("`({})`", name.text())));
            }
            _ if self.context.declaration(command, name, rest.clone())? => {}
            _ => {
                return self
                    .query(command, name, rest)
                    .or_else(|error| self.excuse(name, error));
            }
        }
        Ok(None)
    }

    /// A question that a limit cuts short still gets an answer.
    fn excuse(&mut self, name: Sexp, fault: Error) -> Response {
        let Err(stop) = self.context.budget.spend(0) else {
            return Err(fault);
        };
        if name.bytes() != b"check-sat-assuming" {
            return Ok(Some(error(reason(stop))));
        }
        self.answer = Answer::Unknown(reason(stop));
        Ok(Some("unknown".into()))
    }

    /// Reports an error in what may have been an assertion.
    fn lose(&mut self, error: Error) -> Response {
        (self.incomplete, self.answer) = (true, Answer::None);
        Err(error)
    }

    fn assert(&mut self, command: Sexp) -> Response {
        self.context.spend(1, command)?;
        let [_, sexp] = (command.exactly()).ok_or_else(|| command.expected("`(assert TERM)`"))?;
        let (known, context) = (self.context.definitions.len(), &mut self.context);
        let formula = context.formula(sexp)?;
        let annotated = sexp.items().next().is_some_and(|head| head.bytes() == b"!");
        let label = (context.definitions[known..].last())
            .filter(|last| annotated && last.origin == Origin::Label && last.body == formula);
        match label {
            Some(label) if self.options.cores => self.named.push((label.name.clone(), formula)),
            _ => self.solver.assert(&mut context.terms, formula),
        }
        if self.options.assertions {
            self.texts.push(sexp.text().into());
        }
        self.options.started = true;
        self.answer = Answer::None;
        Ok(None)
    }

    fn push(&mut self, levels: u64) {
        self.answer = Answer::None;
        if levels > 0 {
            self.solver.push();
            self.scopes.push(Scope {
                levels,
                definitions: self.context.height(),
                named: self.named.len(),
                texts: self.texts.len(),
                incomplete: self.incomplete,
            });
        }
    }

    fn pop(&mut self, mut levels: u64, command: Sexp) -> Result<(), Error> {
        let mut open = 0;
        let enough = |scope: &Scope| {
            open += scope.levels;
            open >= levels
        };
        if levels > 0 && !self.scopes.iter().rev().any(enough) {
            return Err(command.error(format!("cannot pop {levels}: the depth is {open}")));
        }
        self.answer = Answer::None;
        while levels > 0
            && let Some(scope) = self.scopes.pop()
        {
            self.solver.pop();
            if !self.options.global_declarations {
                self.context.truncate(scope.definitions);
            }
            self.named.truncate(scope.named);
            self.texts.truncate(scope.texts);
            self.incomplete = scope.incomplete;
            self.push(scope.levels.saturating_sub(levels));
            levels = levels.saturating_sub(scope.levels);
        }
        Ok(())
    }

    fn reset_assertions(&mut self) {
        let fresh = Self::new(&self.context.budget);
        let old = std::mem::replace(self, fresh);
        if old.options.global_declarations {
            self.context = old.context;
        }
        (self.options, self.bad_input) = (old.options, old.bad_input);
        self.options.started = false;
    }
}

/// The argument of `push` or `pop`.
fn levels(command: Sexp, rest: Items) -> Result<u64, Error> {
    if rest.clone().next().is_none() {
        return Ok(1);
    }
    let count = rest.exactly().and_then(|[n]| n.text().parse::<u32>().ok());
    (count.map(u64::from)).ok_or_else(|| command.expected("a number of levels below 2^32"))
}
