//! Atoms as bounds of a simplex, and what follows from them.
//!
//! Every atom says `column <= value`, and its negation is the opposite bound. Invariant: the
//! simplex holds the bounds of the literals that it has heard of and that are still on the trail.

use lra::{Column, Constraint, Delta, Form, Implied, Polyhedron, Rational, Side, Simplex, form};

use super::cone::{Cone, Height, slot};
use crate::budget::{Budget, Stop};
use crate::sat::{Lit, Sat, Trail, Var};
use crate::term::Map;

/// Longer forms seldom imply a bound, and explain it poorly.
const LONGEST_PROPAGATED: usize = 40;

struct Atom {
    column: Column,
    /// The lower bound that holds if the atom is false, and the upper one that holds if it is true.
    bounds: [Delta; 2],
}

#[derive(Default)]
pub struct Arithmetic {
    pub simplex: Simplex,
    /// Whether it hears of implied literals that are outside the cone.
    pub eager: bool,
    /// Steps taken over atoms and forms outside the cone.
    pub idle_visits: u64,
    pub conflict: Vec<Lit>,
    atoms: Vec<Atom>,
    /// By SAT variable: its place in `atoms`.
    atom_of: Vec<u32>,
    /// By column: its atoms, from the least bound up.
    ladders: Vec<Vec<(u32, Var)>>,
    /// How much of the trail has been heard.
    head: usize,
    /// By bound of the simplex: the position of its literal on the trail.
    positions: Vec<u32>,
    /// How many bounds have been propagated through the forms.
    propagated: usize,
    /// By form: the last round of propagation that looked at it.
    rounds: Vec<u64>,
    round: u64,
    implied: Vec<Implied>,
}

impl lra::Meter for Budget {
    type Stop = Stop;

    #[inline]
    fn spend(&self, effort: u64) -> Result<(), Stop> {
        Budget::spend(self, effort)
    }

    fn spent(&self) -> u64 {
        Budget::spent(self)
    }
}

impl Arithmetic {
    pub fn variable(&mut self, integral: bool) -> Column {
        self.simplex.variable(integral)
    }

    /// The literal for `form <= bound`, or for `form < bound` if `strict`. The form is merged.
    pub fn at_most(&mut self, sat: &mut Sat, mut form: Form, bound: Rational, strict: bool) -> Lit {
        if form.is_empty() {
            return Lit::of_bool(bound.is_positive() || bound.is_zero() && !strict);
        }
        let factor = form::make_primitive(&mut form);
        let (column, flipped) = (self.simplex.column_of(&form), factor.is_negative());
        let mut upper = Delta::new(bound * factor, (-i64::from(strict != flipped)).into());
        let mut lower = Delta::new(Rational::ZERO, Rational::ONE);
        if self.simplex.is_integral(column) {
            (upper, lower) = (upper.floor().into(), Rational::ONE.into());
        }
        lower += &upper;
        self.ladders.resize(self.simplex.column_count(), Vec::new());
        let ladder = &mut self.ladders[column.index()];
        let rung =
            ladder.binary_search_by(|rung| self.atoms[rung.0 as usize].bounds[1].cmp(&upper));
        let rung = rung.unwrap_or_else(|rung| {
            let (atom, variable) = (self.atoms.len() as u32, sat.variable());
            let bounds = [lower, upper];
            self.atoms.push(Atom { column, bounds });
            *slot(&mut self.atom_of, variable.index(), u32::MAX) = atom;
            ladder.insert(rung, (atom, variable));
            rung
        });
        ladder[rung].1.literal(!flipped)
    }

    #[inline]
    fn atom(&self, variable: Var) -> Option<&Atom> {
        self.atoms
            .get(*self.atom_of.get(variable.index())? as usize)
    }

    /// [`Cone::add`], through the atoms and the forms here.
    pub fn extend_cone(&self, cone: &mut Cone, literal: Lit, sat: &mut Sat) -> bool {
        let column_of = |variable| self.atom(variable).map(|atom| atom.column);
        cone.add(literal, sat, &self.simplex, column_of)
    }

    /// What a literal says, if it is an atom's.
    pub fn bound_of(&self, literal: Lit) -> Option<(Column, Side, &Delta)> {
        let (atom, side) = (self.atom(literal.var())?, side_of(literal));
        Some((atom.column, side, &atom.bounds[side as usize]))
    }

    /// The truth of an atom at the present values, unless they fall between its two bounds.
    pub fn truth(&self, variable: Var) -> Option<bool> {
        let atom = self.atom(variable)?;
        let value = self.simplex.value(atom.column);
        let holds = value <= atom.bounds[1];
        (holds || value >= atom.bounds[0]).then_some(holds)
    }

    /// Takes in the trail, and adds to it the atoms that follow. Unless that is news, and if
    /// `thorough`, also runs the simplex. Returns false, and sets `conflict`, on a conflict.
    pub fn propagate(
        &mut self,
        trail: &mut Trail,
        cone: &Cone,
        thorough: bool,
        budget: &Budget,
    ) -> Result<bool, Stop> {
        let length = trail.literals().len();
        let mut consistent = self.listen(trail, cone);
        if consistent && trail.literals().len() == length {
            self.propagate_forms(trail, cone, budget)?;
        }
        if consistent && thorough && trail.literals().len() == length {
            consistent = self.simplex.check(budget)?;
        }
        if !consistent {
            self.conflict.clear();
            (self.conflict).extend(self.simplex.conflict().iter().map(|&reason| Lit(reason)));
            debug_assert!(self.refutes(self.conflict.iter().copied(), &[]));
        }
        Ok(consistent)
    }

    /// Forgets all but the first literals of the trail.
    pub fn backtrack(&mut self, unchanged: usize) {
        if unchanged < self.head {
            self.head = unchanged;
            let height = (self.positions).partition_point(|&at| (at as usize) < unchanged);
            self.positions.truncate(height);
            self.simplex.backtrack(height);
            self.propagated = self.propagated.min(height);
        }
    }

    fn listen(&mut self, trail: &mut Trail, cone: &Cone) -> bool {
        while let Some(&literal) = trail.literals().get(self.head) {
            let atom = self.atom_of.get(literal.var().index());
            if let Some(atom) = atom.and_then(|&atom| self.atoms.get(atom as usize))
                && (cone.contains(literal)
                    || self.eager && !trail.is_decision(literal.var())
                    || trail.level_of(literal.var()) == 0)
            {
                let (column, side) = (atom.column, side_of(literal));
                let value = &atom.bounds[side as usize];
                let (open, height) = (self.decided_by(column, side, value), self.positions.len());
                if !self.simplex.restrict(column, side, value, literal.0) {
                    return false;
                }
                if self.simplex.bounds().len() > height {
                    self.positions.push(self.head as u32);
                    for &(_, variable) in &self.ladders[column.index()][open] {
                        if trail.is_open(variable) {
                            let implied = variable.literal(literal.is_positive());
                            debug_assert!(
                                self.bound_of(implied)
                                    .is_some_and(|weaker| !side.excludes(weaker.2, value))
                            );
                            trail.imply(implied, &[literal]);
                        }
                        self.idle_visits += u64::from(!trail.is_active(variable));
                    }
                }
            }
            self.head += 1;
        }
        true
    }

    /// The rungs of a column's ladder that a new bound decides and the present one does not.
    fn decided_by(&self, column: Column, side: Side, value: &Delta) -> std::ops::Range<usize> {
        let ladder = &self.ladders[column.index()];
        let below = |value: &Delta| {
            ladder.partition_point(|rung| self.atoms[rung.0 as usize].bounds[1] < *value)
        };
        let old = self.simplex.bound(column, side);
        match side {
            _ if old.is_some_and(|old| !side.excludes(value, &old.value)) => 0..0,
            Side::Lower => old.map_or(0, |old| below(&old.value))..below(value),
            Side::Upper => below(value)..old.map_or(ladder.len(), |old| below(&old.value)),
        }
    }

    /// Assigns the atoms that interval arithmetic decides, in the forms that have new bounds.
    fn propagate_forms(
        &mut self,
        trail: &mut Trail,
        cone: &Cone,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let simplex = &self.simplex;
        self.round += 1;
        while let Some(bound) = simplex.bounds().get(self.propagated) {
            self.propagated += 1;
            self.rounds.resize(simplex.column_count(), 0);
            let own = simplex.definition(bound.column).map(|_| &bound.column);
            let mut effort = 2;
            for &form in simplex.uses(bound.column).iter().chain(own) {
                let length = simplex.definition(form).map_or(0, <[_]>::len);
                if cone.place(form).is_none() {
                    self.idle_visits += 1;
                } else if length <= LONGEST_PROPAGATED && self.rounds[form.index()] != self.round {
                    self.rounds[form.index()] = self.round;
                    let ladder = |column: Column| &self.ladders[column.index()];
                    let wanted = |c| {
                        ladder(c).len() > 8 || ladder(c).iter().any(|rung| trail.is_open(rung.1))
                    };
                    simplex.implied_bounds(form, wanted, &mut self.implied);
                    effort += 1 + length as u64 / 2;
                }
            }
            while let Some(mut implied) = self.implied.pop() {
                if simplex.is_integral(implied.column) {
                    implied.value = match implied.side {
                        Side::Lower => implied.value.ceil().into(),
                        Side::Upper => implied.value.floor().into(),
                    };
                }
                let rungs = self.decided_by(implied.column, implied.side, &implied.value);
                let rungs = self.ladders[implied.column.index()][rungs].iter();
                // The strongest atom implies the others when it is heard of.
                let mut open = rungs.map(|rung| rung.1).filter(|&v| trail.is_open(v));
                let positive = implied.side == Side::Upper;
                if let Some(variable) = if positive {
                    open.next()
                } else {
                    open.next_back()
                } {
                    self.conflict.clear();
                    self.conflict.extend(simplex.premises(&implied).map(Lit));
                    let (literal, premises) = (variable.literal(positive), &self.conflict);
                    debug_assert!(self.refutes(premises.iter().copied().chain([!literal]), &[]));
                    trail.imply(literal, premises);
                }
            }
            budget.spend(effort)?;
        }
        Ok(())
    }

    /// What the true literals in the lower part of the cone say about its variables, in their
    /// order, with the present values.
    pub fn polyhedron(&self, cone: &Cone, height: Height, trail: &Trail) -> Polyhedron {
        let (mut constraints, mut places) = (Vec::new(), Map::default());
        for &literal in cone.literals(height) {
            let Some((column, side, value)) = self.bound_of(literal) else {
                continue;
            };
            if trail.value(literal) != Some(true) {
                continue;
            }
            let place = *places.entry(column).or_insert_with(|| {
                let mut form = Vec::new();
                self.simplex.expand(&Rational::ONE, column, &mut form);
                for part in &mut form {
                    part.1 = Column::at(cone.place(part.1).expect("the cone is closed"));
                }
                form::merge(&mut form);
                let bounds = [None, None];
                constraints.push(Constraint { form, bounds });
                constraints.len() - 1
            });
            let old = &mut constraints[place].bounds[side as usize];
            if old.as_ref().is_none_or(|old| side.excludes(value, &old.0)) {
                *old = Some((value.clone(), literal.0));
            }
        }
        let variables = cone.variables(height).iter();
        Polyhedron {
            constraints,
            point: variables.clone().map(|&v| self.simplex.value(v)).collect(),
            integral: variables.map(|&v| self.simplex.is_integral(v)).collect(),
        }
    }
}

fn side_of(literal: Lit) -> Side {
    Side::BOTH[usize::from(literal.is_positive())]
}
