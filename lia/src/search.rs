//! The search for integers, one step at a time: what to do about a solution over the reals.
//!
//! Plain branching settles most problems, so it comes first, with the gcd test and now and then a
//! Gomory cut. The lattice methods, which make the search end, get a share of the effort spent.

use std::cell::Cell;

use lra::{Column, Delta, Form, Meter, Polyhedron, Rational, Reason, Side, Simplex};
use rustc_hash::FxHashMap;

use crate::divisibility::gcd_conflict;
use crate::gomory::gomory_cut;
use crate::lattice::Lattice;

/// The rounds after which equalities are solved, and after which (with half a round more for each
/// variable) the lattice is reduced.
const SOLVE_AFTER: u64 = 2;
const REDUCE_AFTER: u64 = 8;
const ROUNDS_PER_CUT: u64 = 4;

/// The effort that a lattice method may take before the search has earned it any.
const ADVANCE: u64 = 20_000;

/// How many times its own effort a method waits after a try that may have been in vain.
const PATIENCE: u64 = 4;

pub enum Step {
    /// The simplex's values are integers where they must be.
    Integral,
    /// Values of the variables within the polyhedron, which are integers where they must be.
    Solved(Vec<Delta>),
    Split(Split),
    Lemma(Lemma),
}

/// An integer form, which is at most `below` or else greater by at least one.
#[derive(Clone, Debug)]
pub struct Split {
    pub form: Form,
    pub below: Rational,
}

/// Bounds that over the integers imply a cut, which the present values violate, or else conflict.
#[derive(Clone, Debug)]
pub struct Lemma {
    pub premises: Vec<Reason>,
    /// A form, and the value that it does not exceed.
    pub cut: Option<(Form, Rational)>,
    /// In debug builds, a proof. Take the premises and the negation of the cut. For each split in
    /// turn, if one side is infeasible over the reals, add the other. The result is infeasible.
    pub proof: Vec<Split>,
}

/// The state of one search. The Boolean assignment may change between its steps.
pub struct Search {
    rounds: u64,
    /// The effort spent before the search.
    start: u64,
    splits: FxHashMap<Column, u32>,
    /// The reduced lattice of the polyhedron that was met last.
    lattice: Option<Lattice>,
    solving: Account,
    reducing: Account,
}

/// Rations a method: it waits until other work has made up for its last try.
#[derive(Default)]
struct Account {
    due: u64,
}

/// A meter that also stops, with `None`, when an allowance is used up.
struct Allowance<'a, M> {
    meter: &'a M,
    left: Cell<u64>,
}

impl<M: Meter> Meter for Allowance<'_, M> {
    type Stop = Option<M::Stop>;

    fn spend(&self, effort: u64) -> Result<(), Self::Stop> {
        self.meter.spend(effort).map_err(Some)?;
        self.left
            .set(self.left.get().checked_sub(effort).ok_or(None)?);
        Ok(())
    }

    fn spent(&self) -> u64 {
        self.meter.spent()
    }
}

impl Account {
    /// Runs `work` if it is due, on as much effort as has been spent since `start`.
    fn attempt<M: Meter, T>(
        &mut self,
        meter: &M,
        start: u64,
        work: impl FnOnce(&Allowance<M>) -> Result<Option<T>, Option<M::Stop>>,
    ) -> Result<Option<T>, M::Stop> {
        let before = meter.spent();
        if before < self.due {
            return Ok(None);
        }
        let left = Cell::new(ADVANCE + before - start);
        let outcome =
            work(&Allowance { meter, left }).or_else(|stop| stop.map_or(Ok(None), Err))?;
        self.defer(meter, before, if outcome.is_some() { 1 } else { PATIENCE });
        Ok(outcome)
    }

    /// Waits for other work of so many `times` the effort spent since `before`.
    fn defer(&mut self, meter: &impl Meter, before: u64, times: u64) {
        self.due = self
            .due
            .max(meter.spent() + times * (meter.spent() - before));
    }
}

impl Search {
    pub fn new(meter: &impl Meter) -> Self {
        Self {
            rounds: 0,
            start: meter.spent(),
            splits: FxHashMap::default(),
            lattice: None,
            solving: Account::default(),
            reducing: Account::default(),
        }
    }

    /// The next step, after the simplex has found values for the `variables`. The `polyhedron` is
    /// over these, in their order, and holds the problem's own bounds but none from earlier steps.
    pub fn step<M: Meter>(
        &mut self,
        simplex: &Simplex,
        variables: &[Column],
        polyhedron: impl Fn() -> Polyhedron,
        meter: &M,
    ) -> Result<Step, M::Stop> {
        let is_fractional = |&v: &Column| simplex.is_integral(v) && !simplex.value(v).is_integer();
        let mut fractional: Vec<Column> = variables.iter().copied().filter(is_fractional).collect();
        let length = |&v: &Column| simplex.row(v).map_or(0, |row| row.entries.len());
        meter.spend((variables.len() / 2 + fractional.iter().map(length).sum::<usize>()) as u64)?;
        if fractional.is_empty() {
            return Ok(Step::Integral);
        }
        if let Some(lemma) = fractional.iter().find_map(|&v| gcd_conflict(simplex, v)) {
            return Ok(Step::Lemma(lemma));
        }
        self.rounds += 1;
        if let Some(step) = self.lattice_step(variables.len(), polyhedron, meter)? {
            return Ok(step.renamed(variables));
        }
        if self.rounds.is_multiple_of(ROUNDS_PER_CUT) {
            fractional.sort_by_key(length);
            if let Some(lemma) = fractional.iter().find_map(|&v| gomory_cut(simplex, v)) {
                return Ok(Step::Lemma(lemma));
            }
        }
        Ok(Step::Split(self.branch(simplex, &fractional)))
    }

    fn lattice_step<M: Meter>(
        &mut self,
        size: usize,
        polyhedron: impl Fn() -> Polyhedron,
        meter: &M,
    ) -> Result<Option<Step>, M::Stop> {
        if let Some(lattice) = &mut self.lattice {
            // Directions that are not reduced may be poor, so they take turns with the variables.
            let before = meter.spent();
            if !lattice.is_reduced() && before < self.reducing.due {
                return Ok(None);
            }
            let polyhedron = polyhedron();
            meter.spend(4 * polyhedron.constraints.len() as u64)?;
            if lattice.describes(&polyhedron) {
                let step = lattice.follow(&polyhedron, meter)?;
                self.reducing.defer(meter, before, PATIENCE);
                return Ok(Some(step));
            }
            self.lattice = None;
        }
        if self.rounds > REDUCE_AFTER + size as u64 / 2 {
            let step = self.reducing.attempt(meter, self.start, |meter| {
                let polyhedron = polyhedron();
                let mut lattice = Lattice::new(&polyhedron, meter)?;
                if let Some(lemma) = lattice.lemma(&polyhedron) {
                    return Ok(Some(Step::Lemma(lemma)));
                }
                lattice.find_directions(meter)?;
                self.lattice
                    .insert(lattice)
                    .follow(&polyhedron, meter)
                    .map(Some)
            })?;
            if step.is_some() {
                return Ok(step);
            }
        }
        if self.rounds <= SOLVE_AFTER {
            return Ok(None);
        }
        self.solving.attempt(meter, self.start, |meter| {
            let polyhedron = polyhedron();
            Lattice::new(&polyhedron, meter)?.glance(&polyhedron, meter)
        })
    }

    /// Splits on the variable with the narrowest range, and among equals on the least tried.
    fn branch(&mut self, simplex: &Simplex, fractional: &[Column]) -> Split {
        let key = |&&variable: &&Column| {
            let [lower, upper] = Side::BOTH.map(|side| simplex.bound(variable, side));
            let range = lower
                .zip(upper)
                .map(|(l, u)| (&u.value.real - &l.value.real).bits());
            let tried = self.splits.get(&variable).copied().unwrap_or(0);
            (range.unwrap_or(u64::MAX).min(8), tried)
        };
        let variable = *fractional.iter().min_by_key(key).unwrap_or(&fractional[0]);
        *self.splits.entry(variable).or_default() += 1;
        Split {
            form: vec![(Rational::ONE, variable)],
            below: simplex.value(variable).floor(),
        }
    }
}

impl Step {
    /// From a polyhedron's variables to the simplex's.
    fn renamed(mut self, variables: &[Column]) -> Self {
        let rename = |form: &mut Form| {
            (form.iter_mut()).for_each(|part| part.1 = variables[part.1.index()]);
            lra::form::merge(form);
        };
        match &mut self {
            Self::Integral | Self::Solved(_) => {}
            Self::Split(split) => rename(&mut split.form),
            Self::Lemma(lemma) => {
                lemma.cut.iter_mut().for_each(|cut| rename(&mut cut.0));
                (lemma.proof.iter_mut()).for_each(|split| rename(&mut split.form));
            }
        }
        self
    }
}
