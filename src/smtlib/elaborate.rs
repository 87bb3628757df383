//! From S-expressions to terms: binders, annotations and applications, on an explicit stack.
//!
//! A quantifier is allowed only where it can be moved to the front of a forall-exists formula.
//! There it leaves its body, and its variables go to the context's prefix.

use lra::Rational;

use super::Error;
use super::context::{Context, Obligation, Origin, outside};
use super::operator::Operator;
use super::reader::{Items, Kind, Sexp};
use super::size;
use crate::term::{Sort, Substitution, Term};

/// Longer numerals are refused, since reading one takes quadratic time.
const LONGEST_NUMERAL: usize = 100_000;

/// What a quantifier would mean at some place in a formula.
#[derive(Clone, Copy)]
struct Stance {
    /// Whether the place is under an even number of negations; `None` if it counts both ways.
    positive: Option<bool>,
    under_existential: bool,
}

impl Stance {
    const MIXED: Self = Self {
        positive: None,
        under_existential: false,
    };

    fn of_operand(self, operator: Option<Operator>, first: bool, last: bool) -> Self {
        let positive = match operator {
            Some(Operator::And | Operator::Or) => self.positive,
            Some(Operator::Implies) if last => self.positive,
            Some(Operator::Ite) if !first => self.positive,
            Some(Operator::Not | Operator::Implies) => self.positive.map(|positive| !positive),
            _ => None,
        };
        Self { positive, ..self }
    }
}

enum Task<'a> {
    Evaluate(Sexp<'a>, Stance),
    /// Evaluate the remaining operands of an operator, or of a defined function.
    Operands(Items<'a>, Option<Operator>, Stance, bool),
    /// Apply the head of a list to the values from this height up.
    Apply(Sexp<'a>, Option<Operator>, usize),
    /// Bind the names of a `let` to the values from this height up.
    Bind(Sexp<'a>, usize),
    Unbind(usize),
    Annotate(Items<'a>),
    /// Give the last value the sort of an `(as NAME SORT)`.
    Qualify(Sexp<'a>, Sort),
}

impl Context {
    pub fn term(&mut self, sexp: Sexp) -> Result<Term, Error> {
        self.elaborate(sexp, Stance::MIXED)
    }

    pub fn formula(&mut self, sexp: Sexp) -> Result<Term, Error> {
        let stance = Stance {
            positive: Some(true),
            ..Stance::MIXED
        };
        let term = self.elaborate(sexp, stance)?;
        self.coerce(term, Sort::Bool, sexp)
    }

    /// After an error the context is as it was.
    fn elaborate(&mut self, sexp: Sexp, stance: Stance) -> Result<Term, Error> {
        let (depth, height) = (self.depth(), self.height());
        let (mut tasks, mut values) = (Vec::with_capacity(16), Vec::with_capacity(16));
        tasks.push(Task::Evaluate(sexp, stance));
        while let Some(task) = tasks.pop() {
            if let Err(error) = self.perform(task, &mut tasks, &mut values) {
                self.unbind(depth);
                self.truncate(height);
                return Err(error);
            }
        }
        Ok(values[0])
    }

    #[inline]
    fn perform<'a>(
        &mut self,
        task: Task<'a>,
        tasks: &mut Vec<Task<'a>>,
        values: &mut Vec<Term>,
    ) -> Result<(), Error> {
        match task {
            Task::Evaluate(list, stance) if list.is_list() => {
                self.open(list, stance, tasks, values.len())?;
            }
            Task::Evaluate(atom, _) => values.push(self.atom(atom)?),
            Task::Operands(mut rest, operator, stance, mut first) => {
                while let Some(operand) = rest.next() {
                    if operand.is_list() {
                        let last = rest.clone().next().is_none();
                        if !last {
                            tasks.push(Task::Operands(rest, operator, stance, false));
                        }
                        let stance = stance.of_operand(operator, first, last);
                        return self.open(operand, stance, tasks, values.len());
                    }
                    values.push(self.atom(operand)?);
                    first = false;
                }
            }
            Task::Apply(list, operator, height) => {
                let term = match operator {
                    Some(operator) => self.apply(operator, list, &mut values[height..]),
                    None => self.call(list, &values[height..]),
                }?;
                values.truncate(height);
                values.push(term);
            }
            Task::Bind(pairs, height) => {
                self.spend(4 * (values.len() - height) as u64, pairs)?;
                self.bind(pairs, &values[height..])?;
                values.truncate(height);
            }
            Task::Qualify(name, sort) => {
                let last = values.len() - 1;
                values[last] = self.coerce(values[last], sort, name)?;
            }
            Task::Unbind(depth) => self.unbind(depth),
            Task::Annotate(attributes) => self.annotate(attributes, values[values.len() - 1])?,
        }
        Ok(())
    }

    fn atom(&mut self, atom: Sexp) -> Result<Term, Error> {
        let Kind::Symbol(symbol) = atom.kind() else {
            return self.literal(atom);
        };
        let meaning = self.meaning(symbol);
        match (meaning.local, meaning.global) {
            (Some(term), _) => Ok(term),
            (_, Some(place)) => match &self.definitions[place as usize] {
                constant if constant.parameters.is_empty() => Ok(constant.body),
                _ => Err(atom.error(format!("{} needs arguments", atom.quoted()))),
            },
            _ => match atom.bytes() {
                b"true" | b"|true|" => Ok(Term::TRUE),
                b"false" | b"|false|" => Ok(Term::FALSE),
                // Not standard, but other solvers take `-1` as a number.
                [b'-', b'0'..=b'9', ..] => self.literal(atom),
                _ => Err(atom.error(format!("{} is not declared", atom.quoted()))),
            },
        }
    }

    fn literal(&mut self, atom: Sexp) -> Result<Term, Error> {
        let (digits, sort) = match atom.bytes() {
            [b'#' | b'"', ..] => return Err(outside(atom, "the literal")),
            [b'-', digits @ ..] | digits if digits.contains(&b'.') => (digits, Sort::Real),
            [b'-', digits @ ..] | digits => (digits, Sort::Int),
        };
        if digits.len() > LONGEST_NUMERAL {
            return Err(atom.error(format!(
                "a number may have {LONGEST_NUMERAL} digits at most"
            )));
        }
        let plain = digits.iter().all(|byte| matches!(byte, b'0'..=b'9' | b'.'));
        self.spend((digits.len() as u64 / 20).pow(2), atom)?;
        let value = plain.then(|| Rational::parse(&atom.text())).flatten();
        let value = value.ok_or_else(|| atom.expected("a term"))?;
        Ok(self.terms.number(value, sort))
    }

    /// Plans the evaluation of a list, whose value will be at `height`.
    fn open<'a>(
        &mut self,
        list: Sexp<'a>,
        stance: Stance,
        tasks: &mut Vec<Task<'a>>,
        height: usize,
    ) -> Result<(), Error> {
        let mut rest = list.items();
        let mut head = rest.next().ok_or_else(|| list.expected("a term"))?;
        if let Some((name, sort)) = qualified(head) {
            tasks.push(Task::Qualify(list, self.sort(sort)?));
            head = name;
        }
        let operator = match (head.kind(), head.bytes()) {
            (_, b"let") => return self.open_let(list, stance, tasks, height),
            (_, b"forall" | b"exists") => return self.open_quantifier(list, stance, tasks),
            (_, b"!") => {
                let body = rest
                    .next()
                    .ok_or_else(|| list.expected("`(! TERM :KEYWORD ...)`"))?;
                tasks.extend([Task::Annotate(rest), Task::Evaluate(body, stance)]);
                return Ok(());
            }
            (Kind::Symbol(symbol), _) if self.meaning(symbol).global.is_some() => None,
            (_, b"as") => {
                let (name, sort) =
                    qualified(list).ok_or_else(|| list.expected("`(as NAME SORT)`"))?;
                tasks.extend([
                    Task::Qualify(name, self.sort(sort)?),
                    Task::Evaluate(name, stance),
                ]);
                return Ok(());
            }
            _ => Some(Operator::of(head)?),
        };
        // `(+ a (+ b c))` is read as `(+ a b c)`, lest long chains take quadratic time.
        let merges = rest.clone().next().is_some()
            && matches!(operator, Some(Operator::Add | Operator::And | Operator::Or))
            && matches!(tasks.last(), Some(Task::Operands(_, outer, ..) | Task::Apply(_, outer, _)) if *outer == operator);
        if !merges {
            tasks.push(Task::Apply(list, operator, height));
        }
        tasks.push(Task::Operands(rest, operator, stance, true));
        Ok(())
    }

    fn open_let<'a>(
        &mut self,
        list: Sexp<'a>,
        stance: Stance,
        tasks: &mut Vec<Task<'a>>,
        height: usize,
    ) -> Result<(), Error> {
        let Some([_, pairs, body]) = list.exactly().filter(|[_, pairs, _]| pairs.is_list()) else {
            return Err(list.expected("`(let ((NAME TERM) ...) TERM)`"));
        };
        tasks.push(Task::Unbind(self.depth()));
        tasks.extend([Task::Evaluate(body, stance), Task::Bind(pairs, height)]);
        let first = tasks.len();
        for pair in pairs.items() {
            let [_, value] = pair
                .exactly()
                .ok_or_else(|| pair.expected("`(NAME TERM)`"))?;
            tasks.push(Task::Evaluate(value, Stance::MIXED));
        }
        tasks[first..].reverse();
        Ok(())
    }

    fn open_quantifier<'a>(
        &mut self,
        list: Sexp<'a>,
        mut stance: Stance,
        tasks: &mut Vec<Task<'a>>,
    ) -> Result<(), Error> {
        let Some([head, pairs, body]) = list.exactly() else {
            return Err(list.expected("a quantifier, its variables and a formula"));
        };
        tasks.push(Task::Unbind(self.depth()));
        let variables = self.bind_variables(pairs)?;
        let Some(prefix) = &mut self.prefix else {
            let message = "is outside quantifier-free linear arithmetic";
            return Err(head.error(format!("the quantifier {} {message}", head.quoted())));
        };
        match (stance.positive).map(|positive| positive == (head.bytes() == b"forall")) {
            Some(true) if !stance.under_existential => prefix.universals.extend(variables),
            Some(false) => {
                stance.under_existential = true;
                prefix.existentials.extend(variables);
            }
            _ => return Err(head.error("with this quantifier, the formula is not forall-exists")),
        }
        tasks.push(Task::Evaluate(body, stance));
        Ok(())
    }

    fn annotate(&mut self, mut attributes: Items, term: Term) -> Result<(), Error> {
        while let Some(keyword) = attributes.next() {
            if keyword.kind() != Kind::Keyword {
                return Err(keyword.expected("a keyword"));
            }
            let value = (attributes.clone().next()).filter(|value| value.kind() != Kind::Keyword);
            attributes.by_ref().take(value.iter().len()).for_each(drop);
            match value {
                _ if keyword.bytes() != b":named" => {}
                Some(name) if self.obligations.is_none() => {
                    _ = self.add(name, Origin::Label, term)?
                }
                Some(name) => return Err(name.error("a term in a function cannot be named")),
                None => return Err(keyword.error("`:named` needs a name")),
            }
        }
        Ok(())
    }

    /// Expands the application of a defined function.
    fn call(&mut self, list: Sexp, arguments: &[Term]) -> Result<Term, Error> {
        let mut items = list.items();
        let head = items.next().unwrap_or(list);
        let head = qualified(head).map_or(head, |(name, _)| name);
        let place = self.meaning(head.symbol()?).global.unwrap_or_default();
        let function = &self.definitions[place as usize];
        let (parameters, body) = (function.parameters.clone(), function.body);
        let obligations = function.obligations.clone();
        if parameters.len() != arguments.len() {
            let (name, count) = (head.quoted(), parameters.len());
            return Err(list.error(format!(
                "{name} takes {count} arguments, not {}",
                arguments.len()
            )));
        }
        let mut substitution = Substitution::default();
        for ((parameter, &argument), place) in parameters.into_iter().zip(arguments).zip(items) {
            let argument = self.coerce(argument, self.terms.sort(parameter), place)?;
            substitution.insert(parameter, argument);
        }
        self.spend(4 + arguments.len() as u64, list)?;
        for obligation in obligations {
            let mut image = |term: Term| self.substitute(&mut substitution, term, list);
            let obligation = match obligation {
                Obligation::Product(a, b) => Obligation::Product(image(a)?, image(b)?),
                Obligation::Divisor(divisor) => Obligation::Divisor(image(divisor)?),
            };
            self.require(obligation, list)?;
        }
        self.substitute(&mut substitution, body, list)
    }

    fn substitute(
        &mut self,
        substitution: &mut Substitution,
        term: Term,
        place: Sexp,
    ) -> Result<Term, Error> {
        let mut outcome = Ok(());
        let image = substitution.rewrite(&mut self.terms, term, |terms, original, rebuilt| {
            if outcome.is_ok() {
                outcome = size::check(size::bits(terms, rebuilt), place).and_then(|()| {
                    super::spend(
                        &self.budget,
                        8 + size::effort(terms, rebuilt),
                        place.range(),
                    )
                });
            }
            // What is left unchanged makes no work for the terms above it.
            if outcome.is_ok() { rebuilt } else { original }
        });
        outcome.map(|()| image)
    }
}

/// The name and the sort of `(as NAME SORT)`.
fn qualified(sexp: Sexp) -> Option<(Sexp, Sexp)> {
    let [word, name, sort] = sexp.exactly()?;
    (word.bytes() == b"as" && name.symbol().is_ok()).then_some((name, sort))
}
