//! Forall-exists problems: from their text to Skolem functions or a counterexample.
//!
//! A problem is two files, of a premise and a goal, where the constants that only the second
//! declares are existential; or it is one file with quantifiers. Invariant: functions are printed
//! only after the solver has confirmed them.

use super::Error;
use super::context::{Context, Prefix};
use super::print::{self, Printer};
use super::reader::Reader;
use crate::budget::{Budget, Stop};
use crate::diagnostic::Diagnostic;
use crate::skolem::{self, Skolemized};
use crate::smt::Solver;
use crate::system::Span;
use crate::term::{Set, Substitution, Term, Terms};

/// The answer to a forall-exists problem.
pub enum Validity {
    /// A `define-fun` for each existential variable. Its parameters are the variables that `forall`
    /// binds; declared constants occur free.
    Valid(Vec<String>),
    /// A `define-fun` for each universal variable, with values that have no witness.
    Invalid(Vec<String>),
    /// With the reason.
    Unknown(&'static str),
}

struct Problem {
    premise: Term,
    goal: Term,
    constants: Vec<Term>,
    prefix: Prefix,
}

/// Decides the problem in one text or two. An error's span is in the text of that number.
pub fn skolemize(
    first: &str,
    second: Option<&str>,
    budget: &Budget,
) -> Result<Validity, Diagnostic> {
    let mut context = Context::new(budget);
    let answer = match Problem::read(&mut context, first, second) {
        Ok(problem) => problem.solve(&mut context.terms, budget),
        Err(error) => match budget.spend(0) {
            Ok(()) => return Err(error),
            Err(stop) => Err(stop),
        },
    };
    Ok(answer.unwrap_or_else(|stop| Validity::Unknown(super::reason(stop))))
}

impl Problem {
    fn read(context: &mut Context, first: &str, second: Option<&str>) -> Result<Self, Diagnostic> {
        let mut reader = Reader::default();
        let mut read = |context: &mut Context, text: &str, file: u32| {
            assertions(context, &mut reader, text).map_err(|Error { message, place }| {
                let (start, end) = (place.start as u32, place.end as u32);
                Diagnostic::error(message).at(Span { file, start, end })
            })
        };
        context.prefix = second.is_none().then(Prefix::default);
        let formula = read(context, first, 0)?;
        let (constants, mut prefix): (Vec<Term>, Prefix) = (
            context.declared().collect(),
            context.prefix.take().unwrap_or_default(),
        );
        let (premise, goal) = match second {
            Some(second) => {
                context.start_file();
                let goal = read(context, second, 1)?;
                prefix.existentials = context.declared().skip(constants.len()).collect();
                (formula, goal)
            }
            None if prefix.universals.is_empty() && prefix.existentials.is_empty() => {
                return Err(Diagnostic::error(
                    "the file asserts no formula with `forall` or `exists`",
                )
                .at(Span::default())
                .note("a problem without quantifiers takes two files, S and T"));
            }
            None => as_implication(&mut context.terms, formula, &prefix.existentials),
        };
        Ok(Self {
            premise,
            goal,
            constants,
            prefix,
        })
    }

    fn solve(&self, terms: &mut Terms, budget: &Budget) -> Result<Validity, Stop> {
        let (universals, existentials) = (&self.prefix.universals, &self.prefix.existentials);
        let mut printer = Printer::default();
        // A name is changed only if it is taken, so that the answer can be pasted into the files.
        let mut seen = Set::default();
        for &variable in self.constants.iter().chain(universals).chain(existentials) {
            let name = terms.name(variable);
            if seen.insert(name) {
                printer.alias(variable, print::symbol(name).into());
            }
        }
        let functions =
            match skolem::skolemize(terms, self.premise, self.goal, existentials, budget)? {
                Skolemized::Valid(functions) => functions,
                Skolemized::Invalid(mut point) => {
                    let line = |&variable: &Term| {
                        let (name, value) =
                            (printer.term(terms, variable), point.value(terms, variable));
                        print::assignment(&name, &value, terms.sort(variable))
                    };
                    let all = self.constants.iter().chain(universals);
                    return Ok(Validity::Invalid(all.map(line).collect()));
                }
            };
        let pairs = existentials.iter().copied().zip(functions);
        let achieved = pairs
            .clone()
            .collect::<Substitution>()
            .apply(terms, self.goal);
        let missed = terms.not(achieved);
        if Solver::new(budget).check(terms, &[self.premise, missed])? {
            return Ok(Validity::Unknown(
                "the functions failed their check, which is a bug in Lusyn",
            ));
        }
        let sort = |variable: Term| print::sort(terms.sort(variable));
        let parameter = |&v: &Term| format!("({} {})", printer.term(terms, v), sort(v));
        let parameters = universals
            .iter()
            .map(parameter)
            .collect::<Vec<_>>()
            .join(" ");
        let definition = |(variable, function): (Term, Term)| {
            let [name, body] = [variable, function].map(|term| printer.term(terms, term));
            format!(
                "(define-fun {name} ({parameters}) {} {body})",
                sort(variable)
            )
        };
        Ok(Validity::Valid(pairs.map(definition).collect()))
    }
}

/// The conjunction of what a file asserts. Commands that only set options or ask are passed over.
fn assertions(context: &mut Context, reader: &mut Reader, text: &str) -> Result<Term, Error> {
    reader.restart();
    reader.feed(text.as_bytes());
    reader.end();
    let mut formulas = Vec::new();
    while reader.advance(&context.budget)? {
        let (command, mut rest) = (reader.command(), reader.command().items());
        let name = rest.next().ok_or_else(|| command.expected("a command"))?;
        match name.bytes() {
            b"assert" => {
                let [formula] = rest
                    .exactly()
                    .ok_or_else(|| command.expected("`(assert TERM)`"))?;
                formulas.push(context.formula(formula)?);
            }
            b"exit" => break,
            b"set-logic" | b"set-info" | b"set-option" | b"check-sat" | b"echo" => {}
            query if query.starts_with(b"get-") => {}
            _ if context.declaration(command, name, rest)? => {}
            _ => return Err(name.expected("a declaration, a definition or an assertion")),
        }
    }
    Ok(context.terms.and(formulas))
}

/// A premise without existential variables and a goal, such that one implies the other.
fn as_implication(terms: &mut Terms, formula: Term, existentials: &[Term]) -> (Term, Term) {
    let negation = terms.not(formula);
    let parts = terms.conjuncts([negation]);
    let mut dependent: Set<Term> = existentials.iter().copied().collect();
    for term in terms.subterms(parts.iter().copied()) {
        let mut depends = false;
        terms
            .node(term)
            .for_each_child(|child| depends |= dependent.contains(&child));
        dependent.extend(depends.then_some(term));
    }
    let (premises, others): (Vec<Term>, Vec<Term>) =
        (parts.into_iter()).partition(|part| !dependent.contains(part));
    let failure = terms.and(others);
    (terms.and(premises), terms.not(failure))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn answer(first: &str, second: Option<&str>) -> String {
        match skolemize(first, second, &Budget::unlimited()) {
            Ok(Validity::Valid(lines)) => format!("valid {}", lines.join(" ")),
            Ok(Validity::Invalid(lines)) => format!("invalid {}", lines.join(" ")),
            Ok(Validity::Unknown(reason)) => reason.into(),
            Err(error) => format!("{}: {}", error.span().unwrap().file, error.message),
        }
    }

    #[test]
    fn a_constant_of_the_second_file_alone_is_existential() {
        let premise = "(declare-const x Int)(define-fun k () Int 0)(assert (>= x k))";
        let goal = |goal: &str| {
            let head = "(declare-const x Int)(declare-const |y'| Int)(define-fun k () Int 2)";
            answer(premise, Some(&format!("{head}(assert {goal})")))
        };
        assert_eq!(
            goal("(= |y'| (+ x k))"),
            "valid (define-fun |y'| () Int (+ x 2))"
        );
        assert_eq!(goal("(< (- x) |y'| x)"), "invalid (define-fun x () Int 0)");
        assert_eq!(
            answer(premise, Some("(declare-const x Real)")),
            "1: `x` has the sort Int in the first file"
        );
    }

    #[test]
    fn quantified_variables_become_parameters() {
        let one_file = |formula: &str| answer(&format!("(assert {formula})(check-sat)"), None);
        assert_eq!(
            one_file("(forall ((x Real)) (=> (> x 0) (exists ((x1 Real)) (= x (* 2 x1)))))"),
            "valid (define-fun x1 ((x Real)) Real (* (/ 1.0 2.0) x))"
        );
        assert_eq!(
            one_file("(not (exists ((x Bool)) (let ((a x)) (forall ((x Bool)) (xor x a)))))"),
            "valid (define-fun x!1 ((x Bool)) Bool x)"
        );
        for refused in [
            "(exists ((y Int)) (forall ((x Int)) (< x y)))",
            "(= true (exists ((y Int)) (< 0 y)))",
            "(let ((p (exists ((y Int)) (< 0 y)))) (not p))",
        ] {
            assert!(
                one_file(refused).ends_with("not forall-exists"),
                "{refused}"
            );
        }
    }
}
