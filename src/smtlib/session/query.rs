//! The commands that ask: checks, and the model or the core of the last one.

use super::{Answer, Response, State, error};
use crate::budget::Count;
use crate::smtlib::context::Origin;
use crate::smtlib::reader::{Items, Kind, Sexp};
use crate::smtlib::{print, reason};
use crate::term::{Model, Set, Sort, Term, Terms};

impl State {
    pub(super) fn query(&mut self, command: Sexp, name: Sexp, rest: Items) -> Response {
        let bare = rest.clone().next().is_none();
        let argument = rest.exactly().map(|[argument]| argument);
        let list = argument.filter(|argument| argument.is_list());
        let of_kind = |kind: Kind| argument.filter(|argument| argument.kind() == kind);
        let shape = |shape: &str| command.expected(&format!("`({}{shape})`", name.text()));
        Ok(Some(match name.bytes() {
            b"check-sat" if bare => self.check(Vec::new()),
            b"check-sat-assuming" => {
                self.answer = Answer::None;
                let mut assumptions = Vec::new();
                for sexp in list.ok_or_else(|| shape(" (TERM ...)"))?.items() {
                    assumptions.push((self.context.formula(sexp)?, sexp.text().into()));
                }
                self.check(assumptions)
            }
            b"get-value" => {
                let mut asked = Vec::new();
                for sexp in list.ok_or_else(|| shape(" (TERM ...)"))?.items() {
                    asked.push((sexp.text().into(), self.context.term(sexp)?));
                }
                self.values(asked)
            }
            b"get-assignment" if bare => {
                let context = &self.context;
                let labels = (context.definitions.iter()).filter(|d| {
                    d.origin == Origin::Label && context.terms.sort(d.body) == Sort::Bool
                });
                self.values(
                    labels
                        .map(|d| (print::symbol(&d.name).into(), d.body))
                        .collect(),
                )
            }
            b"get-model" if bare => self.get_model(),
            b"get-unsat-core" if bare && self.options.cores => self.core(true),
            b"get-unsat-core" if bare => error("first set :produce-unsat-cores to true"),
            b"get-unsat-assumptions" if bare => self.core(false),
            b"get-assertions" if bare && self.options.assertions => parenthesized(&self.texts),
            b"get-assertions" if bare => error("first set :produce-assertions to true"),
            b"get-proof" => "unsupported".into(),
            b"get-info" => self.info(of_kind(Kind::Keyword).ok_or_else(|| shape(" :KEYWORD"))?),
            b"echo" => (of_kind(Kind::String)
                .ok_or_else(|| shape(" STRING"))?
                .text())
            .into(),
            b"check-sat"
            | b"get-assignment"
            | b"get-model"
            | b"get-unsat-core"
            | b"get-unsat-assumptions"
            | b"get-assertions" => return Err(shape("")),
            _ => return self.lose(name.error(format!("{} is not a command", name.quoted()))),
        }))
    }

    fn check(&mut self, assumptions: Vec<(Term, String)>) -> String {
        let named = self.named.iter().map(|named| named.1);
        let assumed: Vec<Term> = named.chain(assumptions.iter().map(|a| a.0)).collect();
        let checked = (self.context.budget.spend(0))
            .and_then(|()| self.solver.check(&mut self.context.terms, &assumed));
        let word;
        (word, self.answer) = match checked {
            Ok(true) if self.incomplete => ("unknown", Answer::Unknown("incomplete")),
            Ok(true) => ("sat", Answer::Sat(None)),
            Ok(false) => ("unsat", Answer::Unsat(assumptions)),
            Err(stop) => ("unknown", Answer::Unknown(reason(stop))),
        };
        word.into()
    }

    /// What `describe` says of the model, or an error if there is none.
    fn with_model(&mut self, describe: impl FnOnce(&Terms, &mut Model) -> String) -> String {
        let terms = &self.context.terms;
        match &mut self.answer {
            // Nobody would read it.
            _ if self.options.channel.is_none() => String::new(),
            Answer::Sat(model) => {
                describe(terms, model.get_or_insert_with(|| self.solver.model(terms)))
            }
            _ => error("there is no model: that takes a check that has just answered sat"),
        }
    }

    fn get_model(&mut self) -> String {
        let declared: Vec<Term> = self.context.declared().collect();
        self.with_model(|terms, model| {
            let line = |&variable: &Term| {
                let (name, value) = (
                    print::symbol(terms.name(variable)),
                    model.value(terms, variable),
                );
                format!(
                    "  {}\n",
                    print::assignment(&name, &value, terms.sort(variable))
                )
            };
            format!("(\n{})", declared.iter().map(line).collect::<String>())
        })
    }

    fn values(&mut self, asked: Vec<(String, Term)>) -> String {
        let is_integer = |variable: Term| self.context.terms.sort(variable) == Sort::Int;
        let reals_only = self.options.reals_only && !self.context.declared().any(is_integer);
        self.with_model(|terms, model| {
            let pair = |(text, term): &(String, Term)| {
                let sort = if reals_only {
                    Sort::Real
                } else {
                    terms.sort(*term)
                };
                format!(
                    "({text} {})",
                    print::value(&model.value(terms, *term), sort)
                )
            };
            parenthesized(&asked.iter().map(pair).collect::<Vec<_>>())
        })
    }

    /// The names of assertions in the core if `named`, else the assumptions in it.
    fn core(&self, named: bool) -> String {
        let Answer::Unsat(assumptions) = &self.answer else {
            return error("there is no core: that takes a check that has just answered unsat");
        };
        let mut core: Set<Term> = self.solver.core().into_iter().collect();
        let assertions = self.named.iter().filter(|named| core.remove(&named.1));
        let names: Vec<String> = assertions.map(|n| print::symbol(&n.0).into()).collect();
        let assumptions = assumptions.iter().filter(|assumed| core.remove(&assumed.0));
        let texts: Vec<String> = assumptions.map(|assumed| assumed.1.clone()).collect();
        parenthesized(if named { &names } else { &texts })
    }

    fn info(&self, keyword: Sexp) -> String {
        let value = match (keyword.bytes(), &self.answer) {
            (b":name", _) => "\"Lusyn\"".into(),
            (b":version", _) => format!("\"{}\"", env!("CARGO_PKG_VERSION")),
            (b":authors", _) => "\"The Lusyn project\"".into(),
            (b":error-behavior", _) => "continued-execution".into(),
            (b":assertion-stack-levels", _) => {
                (self.scopes.iter().map(|s| s.levels).sum::<u64>()).to_string()
            }
            (b":reason-unknown", Answer::Unknown(reason)) => reason.to_string(),
            (b":reason-unknown", _) => return error("the last check did not answer unknown"),
            (b":all-statistics", _) => {
                let budget = &self.context.budget;
                let [checks, conflicts] =
                    [Count::Queries, Count::Conflicts].map(|c| budget.counted(c));
                return format!(
                    "(:checks {checks} :conflicts {conflicts} :effort {})",
                    budget.spent()
                );
            }
            _ => return "unsupported".into(),
        };
        format!("({} {value})", keyword.text())
    }
}

fn parenthesized(items: &[String]) -> String {
    format!("({})", items.join(" "))
}
