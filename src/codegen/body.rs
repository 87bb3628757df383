//! The bodies of the step and of the check, in the order that C and Rust have in common: refuse
//! bad inputs, compute, give up on an overflow, and only then store.

use lra::Rational;

use super::expression::{Id, Type};
use super::print::{Level, Printer, Syntax, Text};
use super::program::{Function, Program, Slot};
use super::schedule::{Detour, Schedule};
use super::text::Lines;
use crate::budget::{Budget, Stop};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Overflow,
    BadInput,
}

/// The statements of an imperative language.
pub trait Statements: Syntax {
    fn budget(&self) -> &Budget;
    /// What goes before a field of the state.
    fn state(&self) -> &'static str;
    fn define(&self, lines: &mut Lines, printer: Printer, id: Id, ty: Type);
    /// Defines a variable that can be changed.
    fn declare(&self, name: &str, ty: Type, value: &str) -> String;
    /// The statement that ends the function with a status.
    fn fail(&self, status: Status) -> String;
    /// Declares the flag of overflows, if the language has one, and returns the test of it.
    fn flag(&self, lines: &mut Lines) -> Option<&'static str>;
    fn outputs(&self, lines: &mut Lines, printer: Printer, outputs: &[Id]) -> Result<(), Stop>;
    /// Moves each element of an array to the next place.
    fn shift(&self, lines: &mut Lines, array: &str, length: usize);
}

pub fn step(
    program: &Program,
    leaves: &[String],
    language: &dyn Statements,
    depth: usize,
) -> Result<Lines, Stop> {
    let printer = Printer::new(&program.graph, &program.step.schedule, leaves, language);
    let mut lines = compute(&program.step, printer, language, depth)?;
    language.outputs(&mut lines, printer, &program.outputs)?;
    for Slot {
        name,
        registers,
        next,
        ..
    } in program.stores.iter().map(|&slot| &program.slots[slot])
    {
        let mut place = format!("{}{name}", language.state());
        if registers.len() > 1 {
            language.shift(&mut lines, &place, registers.len());
            place.push_str("[0]");
        }
        assign(&mut lines, printer, &place, *next);
        lines.charge(language.budget())?;
    }
    Ok(lines)
}

pub fn check(
    program: &Program,
    leaves: &[String],
    language: &dyn Statements,
    depth: usize,
) -> Result<Lines, Stop> {
    let printer = Printer::new(&program.graph, &program.check.schedule, leaves, language);
    let mut lines = compute(&program.check, printer, language, depth)?;
    if program
        .graph
        .as_constant(program.legal)
        .is_some_and(Rational::is_one)
    {
        return Ok(lines);
    }
    // As many of the ways to break the assumptions share a test as fit its line.
    let mut tests: Vec<Text> = Vec::new();
    for failure in printer.failures(program.legal) {
        language.budget().spend(20)?;
        let fits =
            |test: &mut Text| lines.fits(&format!("if (({}) || ({})) {{", test.0, failure.0));
        let operand = |text: Text| {
            if text.1 == Level::Any {
                text.0
            } else {
                text.within(Level::Comparison)
            }
        };
        let joined = match tests.pop_if(fits) {
            Some(test) => Text(
                format!("{} || {}", operand(test), operand(failure)),
                Level::Any,
            ),
            None => failure,
        };
        tests.push(joined);
    }
    for test in tests {
        fail_if(&mut lines, language, &test.0, Status::BadInput);
    }
    Ok(lines)
}

/// All but the end of the function that tells whether the reals are numbers, if there is one.
pub fn validation(
    program: &Program,
    leaves: &[String],
    language: &dyn Statements,
    depth: usize,
) -> Result<Option<Lines>, Stop> {
    let (mut lines, nothing_bound) = (Lines::at(depth), Schedule::default());
    let printer = Printer::new(&program.graph, &nothing_bound, leaves, language);
    for &condition in &program.malformed {
        guard(
            &mut lines,
            language,
            &printer.value(condition),
            "return false;",
        );
        lines.charge(language.budget())?;
    }
    Ok((!program.malformed.is_empty()).then_some(lines))
}

/// Stores a value, unless it is what the place holds.
pub fn assign(lines: &mut Lines, printer: Printer, place: &str, id: Id) {
    let statement = |value: &str| match value == place {
        true => "/* unchanged */".into(),
        false => format!("{place} = {value};"),
    };
    let line = statement(&printer.value(id));
    if printer.wants_blocks(id, lines, &line) || printer.may_yield(id, place) {
        printer.blocks(lines, id, ["", ""], place, &statement);
    } else {
        lines.code(&line);
    }
}

fn compute(
    function: &Function,
    printer: Printer,
    language: &dyn Statements,
    depth: usize,
) -> Result<Lines, Stop> {
    let mut lines = Lines::at(depth);
    let nothing_bound = Schedule::default();
    for &refusal in &function.refusals {
        let test = Printer {
            schedule: &nothing_bound,
            ..printer
        }
        .value(refusal);
        fail_if(&mut lines, language, &test, Status::BadInput);
        lines.charge(language.budget())?;
    }
    lines.gap();
    let flag = function
        .fallible
        .then(|| language.flag(&mut lines))
        .flatten();
    let mut rest = &function.schedule.order[..];
    if let Some(detour) = &function.schedule.detour {
        define(&mut lines, printer, language, &rest[..detour.own.start])?;
        take(&mut lines, printer, language, detour)?;
        rest = &rest[detour.choices.end..];
    }
    define(&mut lines, printer, language, rest)?;
    let infinities = function.infinities.iter().map(|&id| printer.value(id));
    for test in flag.map(String::from).into_iter().chain(infinities) {
        fail_if(&mut lines, language, &test, Status::Overflow);
    }
    lines.gap();
    Ok(lines)
}

fn define(
    lines: &mut Lines,
    printer: Printer,
    language: &dyn Statements,
    ids: &[Id],
) -> Result<(), Stop> {
    for &id in ids {
        language.define(lines, printer.defining(id), id, printer.graph[id].ty);
        lines.charge(language.budget())?;
    }
    Ok(())
}

/// Gives each choice its likely value, and the other one in a block.
fn take(
    lines: &mut Lines,
    printer: Printer,
    language: &dyn Statements,
    detour: &Detour,
) -> Result<(), Stop> {
    let Schedule {
        order, bindings, ..
    } = printer.schedule;
    let choices = order[detour.choices.clone()].iter();
    let choices = choices.map(|&id| (&bindings[&id].name, &printer.graph[id]));
    for (name, choice) in choices.clone() {
        lines.code(&language.declare(name, choice.ty, &printer.value(choice.operands[1])));
        lines.charge(language.budget())?;
    }
    let [open, opened, _, close] = language.words().block;
    lines.open(&format!(
        "{open}{}{opened}",
        printer.negation(detour.likely)
    ));
    define(lines, printer, language, &order[detour.own.clone()])?;
    for (name, choice) in choices {
        assign(lines, printer, name, choice.operands[2]);
        lines.charge(language.budget())?;
    }
    lines.close(close);
    Ok(())
}

fn fail_if(lines: &mut Lines, language: &dyn Statements, test: &str, status: Status) {
    guard(lines, language, test, &language.fail(status));
}

fn guard(lines: &mut Lines, language: &dyn Statements, test: &str, statement: &str) {
    let [open, opened, _, close] = language.words().block;
    lines.open(&format!("{open}{test}{opened}"));
    lines.line(statement);
    lines.close(close);
}
