//! Replaces the branches of a real output by one affine law.
//!
//! A linear program fits the law to counterexamples, with the widest margin to the bounds that the
//! output has in each. It works in floating point, so it only proposes: the law is rounded to small
//! rationals, and kept only if the exact solver proves it.

use good_lp::{Expression, ProblemVariables, Solution, SolverModel, microlp, variable};
use lra::Rational;

use super::choice::Choice;
use super::{TASK, variables_of};
use crate::arrange::Arrange;
use crate::budget::Stop;
use crate::system::Interval;
use crate::term::{Model, Node, Sort, Substitution, Term, Terms, Value};

const MOST_FEATURES: usize = 6;
const ROUNDS: usize = 12;
const DENOMINATORS: [i64; 8] = [1, 2, 4, 5, 10, 20, 100, 1000];

/// The values of the features, then 1 for the constant, and where the output may lie there.
type Sample = (Vec<Rational>, Interval);

pub fn fit(choice: &mut Choice) -> Result<(), Stop> {
    let budget = choice.prover.budget.clone();
    for output in 0..choice.open.len() {
        let (terms, value) = (&choice.machine.contract.terms, choice.open[output].value);
        if terms.sort(value) == Sort::Real && matches!(terms.node(value), Node::Ite(..)) {
            budget.within(TASK / 4, || fit_one(choice, output))?;
        }
    }
    Ok(())
}

fn fit_one(choice: &mut Choice, output: usize) -> Result<(), Stop> {
    let duty = choice.duty(&[output])?;
    let (contract, open, prover) = (
        &mut choice.machine.contract,
        &mut choice.open[output],
        &mut choice.prover,
    );
    let terms = &mut contract.terms;
    let mut features = terms.variables([open.value]);
    features.retain(|&feature| terms.sort(feature) == Sort::Real);
    if features.is_empty() || features.len() > MOST_FEATURES {
        return Ok(());
    }
    // A fraction of a memory, fed back, would make denominators grow.
    let inputs = variables_of(&contract.inputs);
    let whole: Vec<bool> = features
        .iter()
        .map(|feature| !inputs.contains(feature))
        .chain([false])
        .collect();
    let premises = prover.near(terms, &[duty, open.value]);
    let (mut samples, mut law) = (Vec::new(), vec![Rational::ZERO; features.len() + 1]);
    let (mut margin, branches) = (Rational::ZERO, open.value);
    for _ in 0..ROUNDS {
        // A law that holds is kept at once, while the search for a wider margin goes on.
        let mut holds = true;
        for shift in [Rational::ZERO, margin.clone(), -&margin] {
            let parts = law.iter().cloned().zip(features.iter().copied());
            let value = terms.sum(parts, &law[features.len()] + &shift, Sort::Real);
            let goal = Substitution::from_iter([(open.variable, value)]).apply(terms, duty);
            holds = holds && prover.follows(terms, &premises, goal)?;
            if holds && shift.is_zero() {
                open.value = value;
            }
        }
        if holds {
            break;
        }
        let mut model = prover.model(terms);
        let point = features
            .iter()
            .map(|&feature| model.number(terms, feature))
            .chain([Rational::ONE])
            .collect();
        let fine = model.number(terms, branches);
        samples.push((point, room(terms, &mut model, duty, open.variable, &fine)));
        prover.budget.spend(2000)?;
        let Some((next, slack)) = widest(&samples).and_then(|real| round(&real, &whole, &samples))
        else {
            break;
        };
        (law, margin) = (next, slack * Rational::new(7, 8));
    }
    Ok(())
}

/// The interval around a fine value in which the duty holds, as far as its atoms are linear.
fn room(terms: &Terms, model: &mut Model, duty: Term, output: Term, fine: &Rational) -> Interval {
    let atoms = terms
        .subterms([duty])
        .into_iter()
        .filter_map(|term| match terms.node(term) {
            Node::Compare(_, form, bound) => Some((*form, bound)),
            _ => None,
        });
    let atoms: Vec<_> = atoms.collect();
    let [here, beyond] = [fine.clone(), fine + Rational::ONE].map(|value| {
        model.set(output, Value::Number(value));
        atoms
            .iter()
            .map(|atom| model.number(terms, atom.0) - atom.1)
            .collect::<Vec<_>>()
    });
    let crossings = here
        .iter()
        .zip(&beyond)
        .filter(|(here, beyond)| here != beyond);
    let mut edges: Vec<Rational> = crossings
        .map(|(here, beyond)| -here / (beyond - here))
        .collect();
    edges.arrange_by_key(Rational::abs);
    let [low, high] = [Rational::MINUS_ONE, Rational::ONE].map(|way| {
        let mut reached = Rational::ZERO;
        for edge in edges
            .iter()
            .filter(|&edge| (edge * &way).is_positive())
            .map(Some)
            .chain([None])
        {
            let inside = edge.map_or_else(
                || &reached + &way,
                |edge| (&reached + edge) / Rational::from(2),
            );
            model.set(output, Value::Number(fine + inside));
            if !model.holds(terms, duty) {
                break;
            }
            reached = edge?.clone();
        }
        Some(fine + reached)
    });
    Interval { low, high }
}

/// The law with the widest margin, and among those the smallest coefficients.
fn widest(samples: &[Sample]) -> Option<Vec<f64>> {
    let mut problem = ProblemVariables::new();
    let mut signed = || [(); 2].map(|()| problem.add(variable().min(0)));
    let coefficients: Vec<_> = samples[0].0.iter().map(|_| signed()).collect();
    let margin = problem.add(variable().min(0).max(ample(samples).to_f64()));
    let size: Expression = coefficients.iter().flatten().sum();
    let mut model = problem.maximise(margin - 1e-4 * size).using(microlp);
    for (point, room) in samples {
        if point
            .iter()
            .chain(room.low.iter().chain(&room.high))
            .any(|number| number.bits() > 30)
        {
            return None;
        }
        let parts = point.iter().zip(&coefficients);
        let value: Expression = parts
            .map(|(x, &[plus, minus])| x.to_f64() * (plus - minus))
            .sum();
        if let Some(low) = &room.low {
            model.add_constraint((value.clone() - margin).geq(low.to_f64()));
        }
        if let Some(high) = &room.high {
            model.add_constraint((value + margin).leq(high.to_f64()));
        }
    }
    let solution = model.solve().ok()?;
    Some(
        coefficients
            .iter()
            .map(|&[plus, minus]| solution.value(plus) - solution.value(minus))
            .collect(),
    )
}

/// A margin that is enough even where nothing limits it.
fn ample(samples: &[Sample]) -> Rational {
    let widths = samples
        .iter()
        .filter_map(|(_, room)| Some(room.high.as_ref()? - room.low.as_ref()?));
    widths.min().unwrap_or(Rational::ONE)
}

/// The coarsest rounding that keeps most of the margin that any does, and its margin.
fn round(law: &[f64], whole: &[bool], samples: &[Sample]) -> Option<(Vec<Rational>, Rational)> {
    let roundings = DENOMINATORS.map(|denominator| {
        let rounded = law.iter().zip(whole).map(|(coefficient, &whole)| {
            let denominator = if whole { 1 } else { denominator };
            Rational::new(
                (coefficient * denominator as f64).round() as i64,
                denominator,
            )
        });
        let (rounded, mut margin): (Vec<Rational>, _) = (rounded.collect(), ample(samples));
        for (point, room) in samples {
            let value = point
                .iter()
                .zip(&rounded)
                .fold(Rational::ZERO, |sum, (x, c)| sum + x * c);
            let (above, below) = (
                room.low.iter().map(|low| &value - low),
                room.high.iter().map(|high| high - &value),
            );
            margin = above.chain(below).fold(margin, Rational::min);
        }
        (rounded, margin)
    });
    let enough = roundings.iter().map(|rounding| &rounding.1).max()? * Rational::new(7, 8);
    roundings
        .into_iter()
        .find(|rounding| rounding.1 >= enough && !rounding.1.is_negative())
}
