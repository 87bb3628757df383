//! The nearest value of one number with which the contract is realizable.
//!
//! A few probes on each side look for any value that does. Bisection then closes in on the
//! boundary, through the numbers with the fewest digits first, so that a short boundary is hit
//! exactly. Nothing is taken to be monotone: each value that is named has been tried.

use lra::Rational;

use super::trial::{Patient, Trial};
use super::{Change, Mend};
use crate::arrange::Arrange;
use crate::budget::Stop;
use crate::explain::inquiry::Inquiry;
use crate::system::{Literal, Span};
use crate::term::{Set, Sort, Value};

const MOST_LITERALS: usize = 32;
/// So many are tried side by side, however many threads there are.
const BATCH: usize = 4;
/// The effort for all literals, and for one, in games.
const GAMES_FOR_ALL: u64 = 4;
const GAMES_FOR_ONE: u64 = 8;
/// What a literal gets beyond that, once some value of it mends.
const GAMES_TO_CLOSE_IN: u64 = 16;
const SIGNIFICANT_DIGITS: u32 = 3;
const MOST_PROBES: usize = 64;

pub fn search(patient: Patient, conflict: &[usize], most: usize, inquiry: Inquiry) -> Vec<Mend> {
    let literals = inquiry.one(|alone| alone.within(|| candidates(patient, conflict, alone)));
    let (is_spent, mut found) = (inquiry.allowance(GAMES_FOR_ALL), Vec::<Mend>::new());
    for batch in literals.unwrap_or_default().chunks(BATCH) {
        if found.len() >= most || is_spent() {
            break;
        }
        let tuned = inquiry.each(batch, |literal, alone| {
            Tuning::new(patient, literal, alone).run()
        });
        found.extend(tuned.into_iter().flatten());
    }
    found
}

/// The numbers that the assumptions read or that the conflict does, the likeliest first.
fn candidates(
    patient: Patient,
    conflict: &[usize],
    inquiry: Inquiry,
) -> Result<Vec<Literal>, Stop> {
    let (system, budget) = (patient.system, inquiry.budget);
    let mut all = Vec::new();
    for &guarantee in conflict {
        all.extend(
            patient
                .editor
                .literals(system.guarantees[guarantee].span, budget)?,
        );
    }
    let (feeds, terms) = (system.feeds(), &system.terms);
    let roots = conflict.iter().map(|&g| system.guarantees[g].term);
    let cone = Set::from_iter(feeds.cone(terms, roots, |_| true));
    let (mut assumed, mut symmetric) = (Vec::new(), Vec::new());
    for assumption in &system.assumptions {
        let (read, literals) = (
            terms.variables([assumption.term]),
            patient.editor.literals(assumption.span, budget)?,
        );
        budget.spend(4 * read.len() as u64)?;
        symmetric.extend(literals.iter().filter(|l| l.spans.len() > 1).cloned());
        if read
            .iter()
            .any(|variable| *variable != system.first && cone.contains(variable))
        {
            assumed.extend(literals);
        }
    }
    let joined = assumed
        .iter()
        .filter_map(|literal| with_its_equals(literal, &symmetric));
    let joined: Vec<Literal> = joined.take(MOST_LITERALS).collect();
    let inputs = system.inputs.iter().zip(&system.declarations);
    for (_, &declaration) in inputs.filter(|(input, _)| cone.contains(&input.term)) {
        assumed.extend(patient.editor.literals(declaration, budget)?);
    }
    let (mut seen, mut all) = (Set::default(), [joined, assumed, all].concat());
    all.retain(|literal| seen.insert(literal.spans.clone()));
    all.arrange_by_key(|literal| {
        (
            !literal.is_bound,
            literal.is_in_callee,
            literal.spans.len() == 1,
        )
    });
    all.truncate(MOST_LITERALS);
    Ok(all)
}

/// One figure often bounds several inputs, as that of the wind does along each axis.
fn with_its_equals(literal: &Literal, symmetric: &[Literal]) -> Option<Literal> {
    if literal.spans.len() == 1 {
        return None;
    }
    let equals = (symmetric.iter()).filter(|other| {
        (&other.value, other.domain.sort()) == (&literal.value, literal.domain.sort())
    });
    let mut spans: Vec<Span> = equals.flat_map(|other| other.spans.clone()).collect();
    spans.arrange_by_key(|span| span.start);
    spans.dedup();
    (spans.len() > literal.spans.len()).then(|| Literal {
        spans,
        owner: None,
        ..literal.clone()
    })
}

struct Tuning<'a> {
    patient: Patient<'a>,
    literal: &'a Literal,
    inquiry: Inquiry<'a>,
    tried: Vec<(Rational, Trial)>,
    /// When the meter shows this, no more is tried.
    end: u64,
}

impl<'a> Tuning<'a> {
    fn new(patient: Patient<'a>, literal: &'a Literal, inquiry: Inquiry<'a>) -> Self {
        Self {
            tried: vec![(literal.value.clone(), Trial::Unrealizable)],
            end: inquiry.budget.spent() + GAMES_FOR_ONE * inquiry.effort,
            patient,
            literal,
            inquiry,
        }
    }

    fn run(mut self) -> Result<Option<Mend>, Stop> {
        let (literal, written) = (self.literal, &self.literal.value);
        let distance = |a: &Rational, b: &Rational| (a - b).abs();
        let mut values = Vec::new();
        for direction in [Rational::MINUS_ONE, Rational::ONE] {
            if let Some((fails, mends)) = self.bracket(&direction)? {
                self.end += GAMES_TO_CLOSE_IN * self.inquiry.effort;
                values.push(self.close_in(fails, mends)?);
            }
        }
        let Some(value) = values
            .into_iter()
            .min_by_key(|value| distance(value, written))
        else {
            return Ok(None);
        };
        let lost = self
            .tried
            .iter()
            .filter(|tried| tried.1 == Trial::Unrealizable)
            .map(|tried| &tried.0);
        let between = lost.filter(|lost| (*lost < &value) == (written < &value));
        let fails = between
            .min_by_key(|lost| distance(lost, &value))
            .unwrap_or(written)
            .clone();
        let is_nearest = distance(&fails, &value) <= self.hair(&value);
        // Where any change at all would do, the number is a code that is merely missed.
        if !literal.is_bound && !is_nearest && fails == *written {
            return Ok(None);
        }
        let edits = self.patient.editor.renumbering(literal, &value);
        let literal = literal.clone();
        Ok(Some(Mend::new(
            Change::Number {
                literal,
                value,
                fails,
                is_nearest,
            },
            edits,
        )))
    }

    fn probe(&mut self, value: &Rational) -> Result<Trial, Stop> {
        if let Some(&(_, trial)) = self.tried.iter().find(|tried| tried.0 == *value) {
            return Ok(trial);
        } else if self.literal.spans.len() > 1 && value.is_negative()
            || !self.literal.domain.admits(&Value::Number(value.clone()))
        {
            return Ok(Trial::Void);
        } else if self.is_spent() {
            return Ok(Trial::Undecided);
        }
        let edits = self.patient.editor.renumbering(self.literal, value);
        let trial = self.patient.try_edits(&edits, self.inquiry)?;
        self.tried.push((value.clone(), trial));
        Ok(trial)
    }

    fn is_spent(&self) -> bool {
        self.tried.len() > MOST_PROBES || self.inquiry.budget.spent() > self.end
    }

    /// A value that does not mend, and one further out that does.
    fn bracket(&mut self, direction: &Rational) -> Result<Option<(Rational, Rational)>, Stop> {
        let written = self.literal.value.clone();
        let unit = leading_unit(&written);
        let mut strides = vec![
            self.finest(&unit),
            &unit * Rational::from(20),
            &unit * Rational::from(10_000),
        ];
        // Zero is the likeliest of all values, as for a disturbance.
        strides.extend((&written * direction).is_negative().then(|| written.abs()));
        strides.sort_unstable();
        let mut fails = written.clone();
        for stride in strides {
            let value = &written + direction * stride;
            match self.probe(&value)? {
                Trial::Mended => return Ok(Some((fails, value))),
                Trial::Unrealizable => fails = value,
                Trial::Undecided => return Ok(None),
                Trial::Void => return self.before_void(fails, value),
            }
        }
        Ok(None)
    }

    /// An assumption can be tightened only so far, and may mend just before that.
    fn before_void(
        &mut self,
        mut fails: Rational,
        mut void: Rational,
    ) -> Result<Option<(Rational, Rational)>, Stop> {
        let grid = self.finest(&leading_unit(&self.literal.value));
        while let Some(middle) = between(&fails, &void, &grid) {
            match self.probe(&middle)? {
                Trial::Mended => return Ok(Some((fails, middle))),
                Trial::Unrealizable => fails = middle,
                Trial::Void => void = middle,
                Trial::Undecided => break,
            }
        }
        Ok(None)
    }

    fn close_in(&mut self, mut fails: Rational, mut mends: Rational) -> Result<Rational, Stop> {
        let ten = Rational::from(10);
        let mut grid = leading_unit(&fails.abs().max(mends.abs()));
        loop {
            while let Some(middle) = between(&fails, &mends, &grid) {
                match self.probe(&middle)? {
                    Trial::Mended => mends = middle,
                    _ => fails = middle,
                }
            }
            grid = grid / &ten;
            let scale = leading_unit(if mends.is_zero() {
                &self.literal.value
            } else {
                &mends
            });
            if self.is_spent() || grid != self.finest(&grid) {
                return Ok(mends);
            } else if self.literal.domain.sort() == Sort::Real && grid < scale {
                let hair = self.hair(&mends);
                let nearer = if fails < mends {
                    &mends - hair
                } else {
                    &mends + hair
                };
                if self.probe(&nearer)? == Trial::Unrealizable
                    || &grid * ten.pow(SIGNIFICANT_DIGITS) <= scale
                {
                    return Ok(mends);
                }
            }
        }
    }

    /// The stride, or the least that the literal's type has.
    fn finest(&self, stride: &Rational) -> Rational {
        match self.literal.domain.sort() {
            Sort::Real => stride.clone(),
            _ => stride.ceil(),
        }
    }

    /// How near a value must fail for this one to count as the boundary.
    fn hair(&self, value: &Rational) -> Rational {
        let mut last_digit = Rational::ONE;
        while !(value / &last_digit).is_integer() {
            last_digit = last_digit / Rational::from(10);
        }
        let scale = leading_unit(&self.literal.value).min(last_digit);
        self.finest(&(scale / Rational::from(1000)))
    }
}

/// The power of ten of the first digit, or 1 for zero.
fn leading_unit(value: &Rational) -> Rational {
    let (size, ten, mut unit) = (value.abs(), Rational::from(10), Rational::ONE);
    while &unit * &ten <= size {
        unit *= &ten;
    }
    while unit > size && !size.is_zero() {
        unit = unit / &ten;
    }
    unit
}

/// The middle one of the multiples of `grid` that lie strictly between two numbers.
fn between(a: &Rational, b: &Rational, grid: &Rational) -> Option<Rational> {
    let low = (a.min(b) / grid).floor() + Rational::ONE;
    let high = (a.max(b) / grid).ceil() - Rational::ONE;
    (low <= high).then(|| (low + high).div_euclid(&2.into()) * grid)
}
