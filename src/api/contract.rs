//! A contract, and the questions that can be asked of it.

use std::fmt;
use std::sync::Arc;

use super::component::Component;
use super::error::Error;
use super::explain::{Explainer, reason};
use super::message::Diagnostic;
use super::options::{Interruption, Options};
use super::play::{Opponent, Play};
use super::report::Report;
use super::signal::Signal;
use crate::budget::{Budget, Stop};
use crate::codegen;
use crate::diagnostic::{Source, Sources, decode};
use crate::explain::{self, Role};
use crate::implement::{implement, shield};
use crate::lustre;
use crate::realize::Unproved;
use crate::system::{self, Implementation, Solution, Strategy, System};
use crate::term::Map;

/// A contract in JKind's or Kind 2's Lustre, with its types and causality checked.
#[derive(Clone)]
pub struct Contract {
    pub(super) system: System,
    pub(super) sources: Arc<Sources>,
    pub(super) text: Arc<lustre::Text>,
    warnings: Vec<Diagnostic>,
}

/// Reads a contract that includes files, whose main node is not the usual one, or that may take
/// too long to read.
#[derive(Default)]
#[must_use]
pub struct Parser<'a> {
    focus: lustre::Focus<'a>,
    includes: Option<Box<Includes<'a>>>,
    /// The name of each file that was included, by the including file and the path.
    included: Map<(String, String), String>,
    limits: Options,
}

type Includes<'a> = dyn FnMut(&str, &str) -> Result<(String, Vec<u8>), String> + 'a;

/// Has the variables of called nodes read as locals, under JKind's names.
pub fn showing_calls(mut parser: Parser) -> Parser {
    parser.focus.shows_calls = true;
    parser
}

impl<'a> Parser<'a> {
    /// One that reads as [`Contract::parse`] does.
    pub fn new() -> Self {
        Self::default()
    }

    /// Names the main node.
    pub fn node(mut self, name: &'a str) -> Self {
        self.focus.node = Some(name);
        self
    }

    /// Sets the function that finds an included file. It gets the name of the including file and
    /// the path as written, and returns a name and the bytes, or says why it cannot. Files of one
    /// name count as one.
    pub fn includes(
        mut self,
        find: impl FnMut(&str, &str) -> Result<(String, Vec<u8>), String> + 'a,
    ) -> Self {
        self.includes = Some(Box::new(find));
        self
    }

    /// Sets a function that is asked every few milliseconds whether to stop, as
    /// [`Options::interrupt`] does for a search. The result is then [`Error::Unread`].
    pub fn interrupt(
        mut self,
        ask: impl Fn() -> Option<Interruption> + Send + Sync + 'static,
    ) -> Self {
        self.limits = self.limits.interrupt(ask);
        self
    }

    /// See [`Contract::parse`].
    pub fn parse(mut self, name: &str, text: impl AsRef<[u8]>) -> Result<Contract, Error> {
        let focus = self.focus;
        let (system, sources, warnings) =
            self.read(name, text.as_ref(), |main, include, budget| {
                lustre::read(main, focus, include, budget)
            })?;
        Ok(Contract {
            text: Arc::new(lustre::Text {
                sources: sources.clone(),
                node: system.name.clone(),
                includes: self.included,
            }),
            system,
            sources,
            warnings,
        })
    }

    /// The names of the contracts in a text and in what it includes, each fit for [`Parser::node`].
    /// A `contract` node that another imports is part of that one. Only the syntax is checked.
    pub fn contracts(mut self, name: &str, text: impl AsRef<[u8]>) -> Result<Vec<String>, Error> {
        let (names, ..) = self.read(name, text.as_ref(), lustre::list)?;
        Ok(names)
    }

    /// What a reader makes of a text, with its sources and its messages.
    pub(super) fn read<T>(
        &mut self,
        name: &str,
        text: &[u8],
        reader: impl FnOnce(Source, &mut lustre::Resolver, &Budget) -> lustre::Compiled<T>,
    ) -> Result<(T, Arc<Sources>, Vec<Diagnostic>), Error> {
        let (main, budget) = (Source::new(name, decode(text)), self.limits.meter());
        let compiled = reader(main, &mut |from, path| self.include(from, path), &budget);
        if let Some(stop) = compiled.stop {
            let report = Report::stopped(&compiled.node, reason(stop));
            return Err(Error::Unread(Box::new(report)));
        }
        let sources = Arc::new(compiled.sources);
        let messages = compiled.diagnostics.into_iter();
        let messages = messages
            .map(|message| Diagnostic::new(message, &sources))
            .collect();
        match compiled.system {
            Some(read) => Ok((read, sources, messages)),
            None => Err(Error::Invalid(messages)),
        }
    }

    fn include(&mut self, from: &str, path: &str) -> Result<Source, String> {
        let find = self.includes.as_mut();
        let (name, bytes) = find.ok_or("no other file is within reach")?(from, path)?;
        self.included
            .insert((from.into(), path.into()), name.clone());
        Ok(Source::new(name, decode(&bytes)))
    }
}

impl Contract {
    /// Reads the text of a contract, in any common encoding. `name` is what messages call the file.
    pub fn parse(name: &str, text: impl AsRef<[u8]>) -> Result<Self, Error> {
        Parser::new().parse(name, text)
    }

    /// The name of the main node.
    pub fn node(&self) -> &str {
        &self.system.name
    }

    /// The scalars that the environment sets, in the order of their declaration.
    pub fn inputs(&self) -> Vec<Signal> {
        signals(&self.system.inputs, Role::Input)
    }

    /// The scalars that the component sets, in the order of their declaration.
    pub fn outputs(&self) -> Vec<Signal> {
        signals(&self.system.outputs, Role::Output)
    }

    /// What looked doubtful in the text.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Decides whether the contract is realizable. Without a limit in `options` this may not end,
    /// as the question is undecidable.
    pub fn check(&self, options: &Options) -> Report {
        let budget = options.meter();
        let (_, found) = self.decide(options, false, &budget);
        self.explainer().report(found, &self.warnings, &budget)
    }

    /// Decides as [`Contract::check`] does, and proves the verdict. The text is that proof as
    /// SMT-LIB, for another solver to confirm. Without a proof, the verdict is `unknown`.
    pub fn certify(&self, options: &Options) -> (Report, Option<String>) {
        self.prove(options, |system, solution| {
            // A limit that only cut the explanation short does not lose the finished proof.
            let meter = Some(options.meter()).filter(|meter| meter.ask().is_ok());
            let meter = meter.unwrap_or_else(|| Options::new().meter());
            codegen::certify(&system, &solution, &meter)
        })
    }

    /// Starts a play against the environment of an unrealizable contract. Its strategy is proved to win.
    pub fn play(&self, options: &Options) -> Result<Play, Error> {
        let (report, proof) = self.prove(options, |system, solution| Ok((system, solution)));
        let Some((system, Solution::Lost(opening, strategy))) = proof else {
            return Err(Error::NotUnrealizable(Box::new(report)));
        };
        Ok(Play::new(Opponent {
            system,
            opening,
            strategy,
            sources: self.sources.clone(),
            report,
        }))
    }

    /// Builds a component, and proves that it keeps the contract.
    pub fn synthesize(&self, options: &Options) -> Result<Component, Error> {
        self.build(options, "component", |system, strategy, budget| {
            implement(system, strategy, budget, &|progress| options.tell(progress))
        })
    }

    /// Builds a shield: a component whose step also takes a proposal for each output. It lets them
    /// pass if they keep the guarantees and leave a way to keep them for ever, and else corrects
    /// them. Both are proved. Its files have `NAME_shield` for `NAME`.
    pub fn shield(&self, options: &Options) -> Result<Component, Error> {
        self.build(options, "shield", |system, strategy, budget| {
            let (search, tell) = (options.search(true), |progress| options.tell(progress));
            shield(&self.system, (system, strategy), &search, budget, &tell)
        })
    }

    fn build(
        &self,
        options: &Options,
        noun: &str,
        make: impl FnOnce(System, &Strategy, &Budget) -> Result<Implementation, Unproved>,
    ) -> Result<Component, Error> {
        let budget = options.meter();
        let (system, mut found) = self.decide(options, true, &budget);
        let (mut machine, is_realizable) = (
            None,
            matches!(found.verdict, explain::Verdict::Realizable(_)),
        );
        if let (Some(system), explain::Verdict::Realizable(Some(strategy))) =
            (system, &found.verdict)
        {
            match make(system, strategy, &budget) {
                Ok(proved) => machine = Some(proved),
                Err(failure) => {
                    let reason = explain::Reason::of_failure(failure, &self.system);
                    found.verdict = explain::Verdict::unknown(reason, &self.system);
                }
            }
        }
        let mut report = self.explainer().report(found, &self.warnings, &budget);
        if let Some(open) = report.open.as_mut().filter(|_| is_realizable) {
            open.message +=
                &format!("; the contract is realizable, but no {noun} for it is proved");
        }
        match machine {
            Some(machine) => Ok(Component::new(machine, self.sources.clone(), report)),
            None => Err(Error::NotRealizable(Box::new(report))),
        }
    }

    /// The report, and what `present` makes of the proved solution.
    fn prove<T>(
        &self,
        options: &Options,
        present: impl FnOnce(System, Solution) -> Result<T, Stop>,
    ) -> (Report, Option<T>) {
        let (budget, mut search) = (options.meter(), options.search(false));
        search.certify = true;
        let tell = |progress| options.tell(progress);
        let mut found = explain::decide(&mut self.system.clone(), &search, &budget, &tell);
        let proof = found.proof.take().map(|proof| {
            let (system, solution) = *proof?;
            present(system, solution).map_err(explain::Reason::Stopped)
        });
        let explainer = self.explainer();
        let report = explainer.report(found.clone(), &self.warnings, &budget);
        let Some(Err(reason)) = proof else {
            return (report, proof.and_then(Result::ok));
        };
        found.verdict = explain::Verdict::unknown(reason, &self.system);
        let mut unproved = explainer.report(found, &self.warnings, &budget);
        if let Some(open) = &mut unproved.open {
            open.message += &format!(
                "; the contract was found {}, but that is not proved",
                report.verdict
            );
        }
        (unproved, None)
    }

    pub(super) fn decide(
        &self,
        options: &Options,
        synthesize: bool,
        budget: &Budget,
    ) -> (Option<System>, explain::Report) {
        let mut system = match self.system.copy(budget) {
            Ok(system) => system,
            Err(stop) => return (None, explain::Report::stopped(stop, &self.system)),
        };
        let found = explain::decide(
            &mut system,
            &options.search(synthesize),
            budget,
            &|progress| options.tell(progress),
        );
        (Some(system), found)
    }

    pub(super) fn explainer(&self) -> Explainer<'_> {
        self.explainer_of(&self.system)
    }

    /// For another system that has been read from the same text.
    pub(super) fn explainer_of<'a>(&'a self, system: &'a System) -> Explainer<'a> {
        Explainer {
            system,
            sources: &self.sources,
        }
    }
}

impl fmt::Debug for Contract {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Contract")
            .field("node", &self.node())
            .finish_non_exhaustive()
    }
}

fn signals(all: &[system::Signal], role: Role) -> Vec<Signal> {
    all.iter()
        .map(|signal| Signal::new(&signal.name, &signal.domain, role))
        .collect()
}
