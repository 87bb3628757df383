//! Terms as short expressions in the author's names, which both dialects group alike.

use lra::Rational;

use crate::arrange::Arrange;
use crate::system::{Domain, Signal, System};
use crate::term::{Map, Node, Relation, Set, Sort, Term, Terms};

/// An expression with more parts than this is not worth reading.
const MOST_PARTS: u32 = 24;

#[derive(Clone, Debug)]
pub struct Phrase {
    pub text: String,
    binding: Binding,
    /// Whether it holds a `pre` that no `->` guards.
    pub is_unguarded: bool,
}

/// How tightly its outermost operator binds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Loose,
    Conjunction,
    Comparison,
    Sum,
    Prefix,
    Atom,
}

pub struct Vocabulary {
    first: Term,
    names: Map<Term, String>,
    /// For the form that the comparisons of a local have, its name and the `a` and `b` of `a * form + b`.
    forms: Map<Term, (String, Rational, Rational)>,
    domains: Map<Term, Domain>,
    nexts: Map<Term, Term>,
}

impl Phrase {
    fn new(text: String, binding: Binding, parts: &[&Self]) -> Self {
        Self {
            text,
            binding,
            is_unguarded: parts.iter().any(|part| part.is_unguarded),
        }
    }

    fn atom(text: impl Into<String>) -> Self {
        Self::new(text.into(), Binding::Atom, &[])
    }

    fn at_least(&self, binding: Binding) -> String {
        match self.binding >= binding {
            true => self.text.clone(),
            false => format!("({})", self.text),
        }
    }

    pub fn negated(&self) -> Self {
        let text = format!("not {}", self.at_least(Binding::Prefix));
        Self::new(text, Binding::Prefix, &[self])
    }

    pub fn all(parts: &[Self]) -> Self {
        Self::joined(parts, " and ", Binding::Comparison, Binding::Conjunction)
    }

    pub fn implies(self, conclusion: Self) -> Self {
        Self::joined(
            &[self, conclusion],
            " => ",
            Binding::Conjunction,
            Binding::Loose,
        )
    }

    pub fn arrow(first: &Self, later: &Self) -> Self {
        let [at_first, later] = [first, later].map(|side| side.at_least(Binding::Conjunction));
        Self::new(format!("{at_first} -> {later}"), Binding::Loose, &[first])
    }

    pub fn truth(value: bool) -> Self {
        Self::atom(value.to_string())
    }

    fn compared(sides: &[Self; 2], operator: &str) -> Self {
        Self::joined(sides, operator, Binding::Sum, Binding::Comparison)
    }

    fn joined(parts: &[Self], operator: &str, operands: Binding, binding: Binding) -> Self {
        if let [only] = parts {
            return only.clone();
        }
        let texts: Vec<String> = parts.iter().map(|part| part.at_least(operands)).collect();
        Self::new(texts.join(operator), binding, &Vec::from_iter(parts))
    }
}

impl Vocabulary {
    pub fn new(system: &mut System) -> Self {
        let (terms, mut names, mut forms) = (&mut system.terms, Map::default(), Map::default());
        // `assume g` would say nothing about what the guarantee `g` needs of the environment.
        let guarantees: Set<&str> = system.guarantees.iter().map(|g| &*g.name).collect();
        let locals = system
            .locals
            .iter()
            .filter(|local| !guarantees.contains(&*local.name));
        let mut domains: Map<Term, Domain> = (system
            .memories
            .iter()
            .map(|m| (m.variable, m.domain.clone())))
        .collect();
        for Signal { name, term, domain } in
            system.inputs.iter().chain(&system.outputs).chain(locals)
        {
            if terms.as_value(*term).is_some() || domains.contains_key(term) {
                continue;
            }
            names.insert(*term, name.clone());
            domains.insert(*term, domain.clone());
            if let Node::Sum(..) = terms.node(*term) {
                let ((parts, offset), zero) = (
                    terms.linear(*term),
                    terms.number(Rational::ZERO, domain.sort()),
                );
                let comparison = terms.le(*term, zero);
                if let Node::Compare(_, form, _) = *terms.node(terms.strip_not(comparison).0)
                    && terms.sort(form) == domain.sort()
                    && parts.len() > 1
                {
                    let scale = &parts[0].0 / &terms.linear(form).0[0].0;
                    forms.entry(form).or_insert((name.clone(), scale, offset));
                }
            }
        }
        Self {
            first: system.first,
            nexts: system.nexts().filter(|n| n.0 != system.first).collect(),
            names,
            forms,
            domains,
        }
    }

    pub fn is_named(&self, term: Term) -> bool {
        self.names.contains_key(&term)
    }

    /// A formula or its negation. None if it is long, or reads state that has no name.
    pub fn phrase(&self, terms: &Terms, formula: Term, positive: bool) -> Option<Phrase> {
        self.formula(terms, formula, positive, &mut MOST_PARTS.clone())
    }

    fn formula(&self, terms: &Terms, term: Term, positive: bool, fuel: &mut u32) -> Option<Phrase> {
        match *terms.node(term) {
            Node::Not(inner) if !(positive && self.is_named(term)) => {
                self.formula(terms, inner, !positive, fuel)
            }
            Node::Compare(relation, form, ref bound) if !self.is_named(term) => {
                self.comparison(terms, (relation, positive), form, bound, fuel)
            }
            _ if positive => self.term(terms, term, fuel),
            _ => Some(self.term(terms, term, fuel)?.negated()),
        }
    }

    fn term(&self, terms: &Terms, term: Term, fuel: &mut u32) -> Option<Phrase> {
        *fuel = fuel.checked_sub(1)?;
        if let Some(name) = self.names.get(&term) {
            return Some(Phrase::atom(name));
        }
        let mut each = |parts: &[Term]| -> Option<Vec<Phrase>> {
            parts
                .iter()
                .map(|&part| self.term(terms, part, fuel))
                .collect()
        };
        let infix = |parts: Vec<Phrase>, operator| {
            Phrase::joined(&parts, operator, Binding::Atom, Binding::Loose)
        };
        Some(match *terms.node(term) {
            Node::Bool(value) => Phrase::truth(value),
            Node::Number(ref value) => number(value, terms.sort(term))?,
            Node::Variable(_) if term == self.first => {
                Phrase::arrow(&Phrase::truth(true), &Phrase::truth(false))
            }
            Node::Variable(_) => Phrase {
                text: format!(
                    "pre {}",
                    each(&[*self.nexts.get(&term)?])?[0].at_least(Binding::Atom)
                ),
                binding: Binding::Prefix,
                is_unguarded: true,
            },
            Node::Not(_) | Node::Compare(..) => self.formula(terms, term, true, fuel)?,
            Node::And(ref parts) | Node::Or(ref parts) => match self.as_arrow(terms, term) {
                Some((start, later)) => Phrase::arrow(&Phrase::truth(start), &each(&[later])?[0]),
                None if matches!(terms.node(term), Node::And(_)) => Phrase::all(&each(parts)?),
                None => Phrase::joined(&each(parts)?, " or ", Binding::Comparison, Binding::Loose),
            },
            Node::Iff(a, b) => infix(each(&[a, b])?, " = "),
            Node::Ite(test, a, b) if test == self.first => {
                let sides = each(&[a, b])?;
                Phrase::arrow(&sides[0], &sides[1])
            }
            Node::Ite(test, a, b) => {
                let parts = each(&[test, a, b])?;
                let [test, a, b] = [0, 1, 2].map(|part| parts[part].at_least(Binding::Conjunction));
                Phrase::new(
                    format!("if {test} then {a} else {b}"),
                    Binding::Loose,
                    &Vec::from_iter(&parts),
                )
            }
            Node::Sum(ref parts, ref constant) => {
                self.sum(terms, parts, constant, terms.sort(term), fuel)?
            }
            Node::Floor(a) => call("floor", &each(&[a])?[0]),
            Node::Div(a, b) => infix(each(&[a, b])?, " div "),
            Node::Mod(a, b) => infix(each(&[a, b])?, " mod "),
            Node::Mul(a, b) => infix(each(&[a, b])?, " * "),
            Node::Quotient(a, b) => infix(each(&[a, b])?, " / "),
        })
    }

    /// The sides of `true -> later` or `false -> later`, which terms hold as `or` and `and`.
    pub fn as_arrow(&self, terms: &Terms, term: Term) -> Option<(bool, Term)> {
        let (start, parts) = match terms.node(term) {
            Node::And(parts) => (false, parts),
            Node::Or(parts) => (true, parts),
            _ => return None,
        };
        match parts[..] {
            [guard, later] | [later, guard] if terms.strip_not(guard) == (self.first, start) => {
                Some((start, later))
            }
            _ => None,
        }
    }

    fn sum(
        &self,
        terms: &Terms,
        parts: &[(Rational, Term)],
        constant: &Rational,
        sort: Sort,
        fuel: &mut u32,
    ) -> Option<Phrase> {
        let mut addends = Vec::new();
        for (factor, part) in parts {
            let mut phrase = self.term(terms, *part, fuel)?;
            if terms.sort(*part) != sort {
                phrase = call("real", &phrase);
            }
            if !factor.abs().is_one() {
                let text = format!(
                    "{} * {}",
                    number(&factor.abs(), sort)?.text,
                    phrase.at_least(Binding::Prefix)
                );
                phrase = Phrase::new(text, Binding::Sum, &[&phrase]);
            }
            addends.push((factor.is_negative(), phrase));
        }
        match &addends[..] {
            [] => return number(constant, sort),
            [(false, only)] if constant.is_zero() => return Some(only.clone()),
            _ if constant.is_zero() => {}
            _ => addends.push((constant.is_negative(), number(&constant.abs(), sort)?)),
        }
        addends.arrange_by_key(|addend| addend.0);
        let mut text = String::new();
        for (is_negative, addend) in &addends {
            text += match (is_negative, text.is_empty()) {
                (false, true) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (true, false) => " - ",
            };
            text += &addend.at_least(Binding::Sum);
        }
        Some(Phrase::new(
            text,
            Binding::Sum,
            &Vec::from_iter(addends.iter().map(|addend| &addend.1)),
        ))
    }

    fn comparison(
        &self,
        terms: &Terms,
        test: (Relation, bool),
        form: Term,
        bound: &Rational,
        fuel: &mut u32,
    ) -> Option<Phrase> {
        let (sort, mut is_flipped) = (terms.sort(form), false);
        // Of `x <= -1` and `x < 0`, an author writes the second.
        if sort == Sort::Int && test.0 == Relation::Le && bound.is_negative() {
            return self.comparison(
                terms,
                (Relation::Lt, test.1),
                form,
                &(bound + Rational::ONE),
                fuel,
            );
        }
        let sides = if let Some(Domain::Enum(all)) = self.domains.get(&form) {
            let meets = |&(_, index): &(&String, i64)| test.0.holds(&index.into(), bound) == test.1;
            let (met, unmet): (Vec<_>, Vec<_>) = all.values.iter().zip(0..).partition(meets);
            let (operator, value) = match (&met[..], &unmet[..]) {
                ([(value, _)], _) => (" = ", value),
                (_, [(value, _)]) => (" <> ", value),
                _ => return None,
            };
            let sides = [self.term(terms, form, fuel)?, Phrase::atom(*value)];
            return Some(Phrase::compared(&sides, operator));
        } else if let Some((name, scale, offset)) = self.forms.get(&form) {
            is_flipped = scale.is_negative();
            [Phrase::atom(name), number(&(scale * bound + offset), sort)?]
        } else {
            let (mut parts, mut bound) = (terms.linear(form).0.to_vec(), bound.clone());
            // Terms have whole coefficients, and authors have a 1 before the first.
            let divisor = match sort {
                Sort::Real if is_decimal_after(&parts, &bound, &parts[0].0) => parts[0].0.clone(),
                _ => bound.denominator().recip(),
            };
            parts
                .iter_mut()
                .for_each(|part| part.0 = &part.0 / &divisor);
            bound = bound / divisor;
            let (left, mut right): (Vec<_>, Vec<_>) =
                parts.into_iter().partition(|part| part.0.is_positive());
            right.iter_mut().for_each(|part| part.0 = -&part.0);
            [
                self.sum(terms, &left, &Rational::ZERO, sort, fuel)?,
                self.sum(terms, &right, &bound, sort, fuel)?,
            ]
        };
        let operator = match (test, is_flipped) {
            ((Relation::Eq, true), _) => " = ",
            ((Relation::Eq, false), _) => " <> ",
            ((Relation::Le, true), false) | ((Relation::Lt, false), true) => " <= ",
            ((Relation::Le, true), true) | ((Relation::Lt, false), false) => " >= ",
            ((Relation::Lt, true), false) | ((Relation::Le, false), true) => " < ",
            ((Relation::Lt, true), true) | ((Relation::Le, false), false) => " > ",
        };
        Some(Phrase::compared(&sides, operator))
    }
}

fn is_decimal_after(parts: &[(Rational, Term)], bound: &Rational, divisor: &Rational) -> bool {
    let mut numbers = parts.iter().map(|part| &part.0).chain([bound]);
    numbers.all(|number| (number / divisor).to_decimal().is_some())
}

fn call(function: &str, argument: &Phrase) -> Phrase {
    // Kind 2 reads a cast as a prefix that binds loosely.
    Phrase::new(
        format!("{function}({})", argument.text),
        Binding::Loose,
        &[argument],
    )
}

fn number(value: &Rational, sort: Sort) -> Option<Phrase> {
    let text = match sort {
        Sort::Real => value.to_decimal()?,
        _ => value.to_string(),
    };
    let binding = if value.is_negative() {
        Binding::Sum
    } else {
        Binding::Atom
    };
    Some(Phrase::new(text, binding, &[]))
}
