//! Terms as standard SMT-LIB, with shared subterms named once.
//!
//! Invariant: the text is strictly sorted, so any solver reads it, and it means what the term
//! means: division by zero is spelled out. Its length is linear in the size of the term graph.

use std::borrow::Cow;

use lra::Rational;

use crate::term::{Map, Node, Relation, Set, Sort, Term, Terms, Value};

/// Words that only a quoted symbol may spell.
const RESERVED: &str = "! _ as exists forall let match par BINARY DECIMAL HEXADECIMAL NUMERAL \
    STRING assert check-sat check-sat-assuming declare-const declare-datatype declare-datatypes \
    declare-fun declare-sort define-fun define-fun-rec define-funs-rec define-sort echo exit \
    get-assertions get-assignment get-info get-model get-option get-proof get-unsat-assumptions \
    get-unsat-core get-value pop push reset reset-assertions set-info set-logic set-option";

/// Names that solvers give a meaning, quoted or not.
const PREDEFINED: &str = "true false not and or xor => = distinct ite + - * / <= < >= > div mod \
    abs to_real to_int is_int divisible rem iff implies if select store concat min max pi exp sin \
    cos tan sqrt lambda const bag set tuple";

/// Gives terms their symbols, and prints terms by them.
#[derive(Clone, Default)]
pub struct Printer {
    symbols: Map<Term, String>,
    /// Names in use, each with the last suffix that was tried on it.
    taken: Map<String, usize>,
}

enum Piece<'a> {
    Text(Cow<'a, str>),
    Term(Term),
}

impl Printer {
    /// A symbol that nothing else has, as close to `wanted` as can be.
    pub fn fresh(&mut self, wanted: &str) -> String {
        let mut stem = wanted.replace(|c: char| c == '|' || c == '\\' || c.is_control(), "_");
        if stem.is_empty() || stem.starts_with(['.', '@']) {
            stem.insert(0, '_');
        }
        let mut name = stem.clone();
        let has_meaning = |name: &str| is_among(PREDEFINED, name) || is_among(RESERVED, name);
        while self.taken.contains_key(&name) || has_meaning(&name) {
            let suffix = self.taken.entry(stem.clone()).or_default();
            *suffix += 1;
            name = format!("{stem}!{suffix}");
        }
        let symbol = symbol(&name).into_owned();
        self.taken.insert(name, 0);
        symbol
    }

    /// From now on prints `term` as a fresh symbol, which is returned.
    pub fn name(&mut self, term: Term, wanted: &str) -> String {
        let symbol = self.fresh(wanted);
        self.alias(term, symbol.clone());
        symbol
    }

    /// From now on prints `term` as `text`.
    pub fn alias(&mut self, term: Term, text: String) {
        self.taken.entry(text.trim_matches('|').into()).or_default();
        self.symbols.insert(term, text);
    }

    /// The term on one line, with a `let` for what it shares. A variable that has no symbol yet
    /// gets one from its name.
    pub fn term(&mut self, terms: &Terms, root: Term) -> String {
        let subterms = terms.subterms_where([root], |term| !self.symbols.contains_key(&term));
        let (mut used, mut shared) = (Set::default(), Set::default());
        for &term in &subterms {
            if terms.is_variable(term) {
                self.name(term, terms.name(term));
            }
            terms.node(term).for_each_child(|child| {
                if !used.insert(child) || terms.is_nonlinear(term) {
                    shared.insert(child);
                }
            });
        }
        // One `let` binds all the terms that need only those of the layers before it.
        let (mut depths, mut layers) = (Map::<Term, usize>::default(), Vec::<Vec<Term>>::new());
        for &term in &subterms {
            let mut depth = 0;
            (terms.node(term))
                .for_each_child(|child| depth = depth.max(*depths.get(&child).unwrap_or(&0)));
            let brief =
                terms.is_variable(terms.strip_not(term).0) || terms.as_value(term).is_some();
            if shared.contains(&term) && !brief {
                layers.resize(layers.len().max(depth + 1), Vec::new());
                layers[depth].push(term);
                depth += 1;
            }
            depths.insert(term, depth);
        }
        let (mut text, mut serial) = (String::new(), 0);
        for layer in &layers {
            text.push_str("(let (");
            for &term in layer {
                let name = loop {
                    serial += 1;
                    let name = format!("?{serial}");
                    if !self.taken.contains_key(&name) {
                        break name;
                    }
                };
                text.extend([if term == layer[0] { "(" } else { " (" }, &name, " "]);
                self.write(terms, term, &mut text);
                text.push(')');
                self.symbols.insert(term, name);
            }
            text.push_str(") ");
        }
        self.write(terms, root, &mut text);
        (layers.iter().flatten()).for_each(|term| _ = self.symbols.remove(term));
        text + &")".repeat(layers.len())
    }

    fn write(&self, terms: &Terms, root: Term, text: &mut String) {
        let mut pieces = vec![Piece::Term(root)];
        while let Some(piece) = pieces.pop() {
            match piece {
                Piece::Text(piece) => text.push_str(&piece),
                Piece::Term(term) if self.symbols.contains_key(&term) => {
                    text.push_str(&self.symbols[&term]);
                }
                Piece::Term(term) => {
                    let first = pieces.len();
                    spell(terms, term, &mut pieces);
                    pieces[first..].reverse();
                }
            }
        }
    }
}

/// The pieces of a term that is no variable.
fn spell(terms: &Terms, term: Term, pieces: &mut Vec<Piece>) {
    let sort = terms.sort(term);
    // Each `#` of the pattern stands for the next operand.
    let mut fill = |pattern: &'static str, operands: &[Term]| {
        for (index, text) in pattern.split('#').enumerate() {
            pieces.push(Piece::Text(text.into()));
            pieces.extend(operands.get(index).map(|&operand| Piece::Term(operand)));
        }
    };
    let nonlinear = terms.is_nonlinear(term);
    match *terms.node(term) {
        Node::Variable(_) => unreachable!("variables have symbols"),
        Node::Bool(value) => fill(if value { "true" } else { "false" }, &[]),
        Node::Number(ref value) => pieces.push(Piece::Text(number(value, sort).into())),
        Node::Not(a) => fill("(not #)", &[a]),
        ref node @ (Node::And(ref operands) | Node::Or(ref operands)) => {
            fill(
                if let Node::And(_) = node {
                    "(and"
                } else {
                    "(or"
                },
                &[],
            );
            operands.iter().for_each(|&operand| fill(" #", &[operand]));
            fill(")", &[]);
        }
        Node::Iff(a, b) => fill("(= # #)", &[a, b]),
        Node::Ite(test, a, b) => fill("(ite # # #)", &[test, a, b]),
        Node::Floor(a) => fill("(to_int #)", &[a]),
        Node::Mul(a, b) => fill("(* # #)", &[a, b]),
        Node::Div(a, b) if nonlinear => fill("(ite (= # 0) 0 (div # #))", &[b, a, b]),
        Node::Mod(a, b) if nonlinear => fill("(ite (= # 0) # (mod # #))", &[b, a, a, b]),
        Node::Quotient(a, b) => fill("(ite (= # 0.0) 0.0 (/ # #))", &[b, a, b]),
        Node::Div(a, b) => fill("(div # #)", &[a, b]),
        Node::Mod(a, b) => fill("(mod # #)", &[a, b]),
        Node::Compare(relation, a, ref bound) => {
            let pattern = match relation {
                Relation::Le => "(<= # ",
                Relation::Lt => "(< # ",
                Relation::Eq => "(= # ",
            };
            fill(pattern, &[a]);
            pieces.push(Piece::Text((number(bound, terms.sort(a)) + ")").into()));
        }
        Node::Sum(ref parts, ref constant) => {
            let several = parts.len() > 1 || !constant.is_zero();
            for (index, (factor, part)) in parts.iter().enumerate() {
                let start = if index > 0 {
                    " "
                } else if several {
                    "(+ "
                } else {
                    ""
                };
                let (scale, end) = match factor.to_i64() {
                    Some(1) => (String::new(), ""),
                    Some(-1) => ("(- ".into(), ")"),
                    _ => (format!("(* {} ", number(factor, sort)), ")"),
                };
                let cast = terms.sort(*part) != sort;
                let [before, after] = if cast { ["(to_real ", ")"] } else { [""; 2] };
                pieces.push(Piece::Text([start, &scale, before].concat().into()));
                pieces.extend([
                    Piece::Term(*part),
                    Piece::Text([after, end].concat().into()),
                ]);
            }
            if !constant.is_zero() {
                pieces.push(Piece::Text(format!(" {}", number(constant, sort)).into()));
            }
            pieces.extend(several.then(|| Piece::Text(")".into())));
        }
    }
}

fn is_among(words: &str, name: &str) -> bool {
    // Most names fail the first test, which is much the quicker.
    words.contains(name) && words.split(' ').any(|word| word == name)
}

/// A name without `|` or `\` as a symbol, in bars if it needs them.
pub fn symbol(name: &str) -> Cow<'_, str> {
    let simple = |c: char| c.is_ascii_alphanumeric() || "~!@$%^&*_-+=<>.?/".contains(c);
    let numeric = matches!(
        name.as_bytes(),
        [] | [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..]
    );
    if numeric || !name.chars().all(simple) || is_among(RESERVED, name) {
        format!("|{name}|").into()
    } else {
        name.into()
    }
}

pub fn sort(sort: Sort) -> &'static str {
    match sort {
        Sort::Bool => "Bool",
        Sort::Int => "Int",
        Sort::Real => "Real",
    }
}

pub fn value(value: &Value, sort: Sort) -> String {
    match value {
        Value::Bool(value) => value.to_string(),
        Value::Number(value) => number(value, sort),
    }
}

fn number(value: &Rational, sort: Sort) -> String {
    let magnitude = match value.abs() {
        whole if sort == Sort::Int => whole.to_string(),
        whole if whole.is_integer() => format!("{whole}.0"),
        ratio => format!("(/ {}.0 {}.0)", ratio.numerator(), ratio.denominator()),
    };
    if value.is_negative() {
        format!("(- {magnitude})")
    } else {
        magnitude
    }
}

/// A declared constant with its value, as a line of a model.
pub fn assignment(name: &str, assigned: &Value, of_sort: Sort) -> String {
    let (sort, value) = (sort(of_sort), value(assigned, of_sort));
    format!("(define-fun {name} () {sort} {value})")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Budget;
    use crate::smtlib::context::Context;
    use crate::smtlib::reader::Reader;
    use crate::term::random::Generator;

    #[test]
    fn what_is_printed_reads_back_with_the_same_value() {
        for seed in 0..1000 {
            let mut random = Generator::new(seed, [2, 2, 2]);
            let [a, b] = [0, 1].map(|_| random.term(Sort::Real, 4));
            let (test, mut model) = (random.terms.lt(a, b), random.model());
            let root = random.terms.ite(test, a, b);
            let (terms, mut printer) = (&random.terms, Printer::default());
            let mut bindings = String::new();
            for (&variable, name) in random
                .variables
                .iter()
                .zip(["and", "a b", "?1", "x", "x", "let"])
            {
                let value = value(&model.value(terms, variable), terms.sort(variable));
                bindings += &format!("({} {value})", printer.name(variable, name));
            }
            let text = format!("(let ({bindings}) {})", printer.term(terms, root));
            let (mut reader, mut context) = (Reader::default(), Context::new(&Budget::unlimited()));
            reader.feed(text.as_bytes());
            assert_eq!(
                reader.advance(&crate::budget::Budget::unlimited()),
                Ok(true)
            );
            let read = context.term(reader.command()).unwrap();
            assert_eq!(
                context.terms.as_value(read),
                Some(model.value(terms, root)),
                "{text}"
            );
        }
    }

    #[test]
    fn division_by_a_variable_is_total_and_shares_its_operands() {
        let mut terms = Terms::new();
        let (x, y) = (
            terms.variable("x", Sort::Int),
            terms.variable("p.y[0]", Sort::Int),
        );
        let divisor = terms.sub(x, y);
        let remainder = terms.modulo(x, divisor);
        assert_eq!(
            Printer::default().term(&terms, remainder),
            "(let ((?1 (+ x (- |p.y[0]|)))) (ite (= ?1 0) x (mod x ?1)))"
        );
    }
}
