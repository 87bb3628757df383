//! Two steps for a variable that stands in many pieces, each of which would cost the search a branch.

use lra::Rational;

use super::{Piece, Reducer};
use crate::budget::Stop;
use crate::term::{Bounds, Classes, Node, Relation, Set, Sort, Term};

/// Fewer operands or classes are as well left to the search.
const FEWEST_OPERANDS: usize = 4;
const FEWEST_CLASSES: usize = 8;
/// The pieces outside the classes are copied into each, so there may be only so many.
const MOST_COPIED: usize = 4;

impl Reducer<'_> {
    /// If `y >= a`, `y >= b` and `y <= a or y <= b`, then `y` is the greater of the two.
    pub(super) fn try_extreme(
        &mut self,
        variable: Term,
        bucket: &[(usize, Piece)],
    ) -> Result<bool, Stop> {
        if bucket.len() <= FEWEST_OPERANDS {
            return Ok(false);
        }
        let bounds: Vec<_> = (bucket.iter())
            .filter_map(|(place, piece)| Some((*place, self.limit(piece.term, variable)?)))
            .collect();
        if bounds.len() < FEWEST_OPERANDS {
            return Ok(false);
        }
        let known: Set<&(Rational, Term)> = bounds.iter().map(|bound| &bound.1).collect();
        for (place, piece) in bucket {
            let fails = self.terms.not(piece.term);
            let denied = self.terms.conjuncts([fails]);
            self.budget.spend(4 * denied.len() as u64)?;
            if denied.len() < FEWEST_OPERANDS {
                continue;
            }
            for direction in [Rational::ONE, Rational::MINUS_ONE] {
                let attained = |&denial: &Term| {
                    let literal = self.terms.not(denial);
                    let (side, operand) = self.limit(literal, variable)?;
                    (side != direction && known.contains(&(direction.clone(), operand)))
                        .then_some(operand)
                };
                let operands: Option<Vec<Term>> = denied.iter().map(attained).collect();
                let Some(operands) = operands else { continue };
                let Some(value) = self.terms.extreme(&operands, &direction) else {
                    continue;
                };
                let operands: Set<Term> = operands.into_iter().collect();
                let met = (bounds.iter()).filter(|(_, (side, operand))| {
                    *side == direction && operands.contains(operand)
                });
                let used: Vec<usize> = met.map(|bound| bound.0).chain([*place]).collect();
                self.assign(variable, value, &used, Term::TRUE)?;
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// `(1, e)` if the literal says `variable >= e`, `(-1, e)` for `<=`, and `(0, e)` for `=`.
    fn limit(&mut self, literal: Term, variable: Term) -> Option<(Rational, Term)> {
        let (atom, positive) = self.terms.strip_not(literal);
        let Node::Compare(relation, form, mut bound) = self.terms.node(atom).clone() else {
            return None;
        };
        let side = match (relation, positive) {
            (Relation::Eq, true) => Rational::ZERO,
            (Relation::Le, true) => Rational::MINUS_ONE,
            (Relation::Lt, false) => Rational::ONE,
            (Relation::Le, false) if self.terms.sort(form) == Sort::Int => {
                bound += Rational::ONE;
                Rational::ONE
            }
            _ => return None,
        };
        let (factor, value) = self.isolate(form, bound, variable)?;
        Some((if factor.is_negative() { -side } else { side }, value))
    }

    /// If the pieces are the rows of a table over a free form, such as `x = 1 => y > a` and
    /// `x = 2 => y > b`, gives each class of rows a variable of its own:
    /// `y = if x = 1 then y1 else if x = 2 then y2 else y3`. The search then covers each apart.
    pub(super) fn try_classes(
        &mut self,
        variable: Term,
        bucket: &[(usize, Piece)],
    ) -> Result<(), Stop> {
        if bucket.len() < 2 * FEWEST_CLASSES || self.terms.sort(variable) == Sort::Bool {
            return Ok(());
        }
        self.budget.spend(20 * bucket.len() as u64)?;
        let mut guards = Vec::new();
        for (_, piece) in bucket {
            let fails = self.terms.not(piece.term);
            let mut conditions = self.terms.conjuncts([fails]);
            conditions.retain(|&condition| !self.scope.depends(self.terms, condition));
            guards.push(Bounds::of(self.terms, &conditions));
        }
        let all: Vec<usize> = (0..bucket.len()).collect();
        let Some(Classes {
            form,
            classes,
            others,
        }) = Classes::of(&guards, &all, MOST_COPIED)
            .filter(|c| c.classes.len() >= FEWEST_CLASSES && c.others.len() <= MOST_COPIED)
        else {
            return Ok(());
        };
        let mut classes: Vec<(Term, Vec<usize>)> = (classes.into_iter())
            .map(|(extent, rows)| (extent.formula(self.terms, form), rows))
            .collect();
        let matched = self
            .terms
            .any_of(classes.iter().map(|class| class.0).collect());
        classes.push((self.terms.not(matched), Vec::new()));
        let (mut value, mut residue) = (None, Vec::new());
        for (test, rows) in classes.into_iter().rev() {
            self.budget.spend(20 * (rows.len() + others.len()) as u64)?;
            let own = self.namesake(variable);
            let mut renamed = |row: usize| {
                (self.scope).substitute(self.terms, bucket[row].1.term, [(variable, own)])
            };
            residue.extend(rows.into_iter().map(&mut renamed));
            let copies: Vec<Term> = others.iter().copied().map(renamed).collect();
            for copy in copies {
                let guarded = self.terms.implies(test, copy);
                residue.push(self.shortcuts.simplify(self.terms, guarded));
            }
            value = Some(value.map_or(own, |rest| self.terms.ite(test, own, rest)));
        }
        let used: Vec<usize> = bucket.iter().map(|piece| piece.0).collect();
        let residue = self.terms.and(residue);
        self.assign(variable, value.unwrap_or(variable), &used, residue)
    }
}

#[cfg(test)]
mod tests {
    use super::super::reduce;
    use crate::budget::Budget;
    use crate::smt::Solver;
    use crate::term::random::Generator;
    use crate::term::{Model, Sort, Substitution, Term, Terms};

    /// Where the goals have a solution with `y` at its value, so has what is left, and conversely.
    /// Returns how many choices are left.
    fn assert_keeps_solutions(random: &mut Generator, y: Term, goals: &[Term], seed: u64) -> usize {
        let points: Vec<Model> = (0..60).map(|_| random.model()).collect();
        let (terms, budget) = (&mut random.terms, Budget::unlimited());
        let mut reduced = reduce(terms, &[y], goals, &[y], &budget).unwrap();
        let (goal, left) = (terms.and(goals.to_vec()), terms.and(reduced.conjuncts));
        let value = reduced.solution.apply(terms, y);
        let same = terms.equal(y, value);
        let solves = |terms: &mut Terms, formulas: &[Term]| {
            Solver::new(&budget).check(terms, formulas).unwrap()
        };
        for mut point in points {
            let fixed = |&variable: &Term| {
                let value = point.value(terms, variable);
                (variable, terms.constant(&value, terms.sort(variable)))
            };
            let mut at: Substitution = random.variables.iter().map(fixed).collect();
            let [goal, left, same] = [goal, left, same].map(|formula| at.apply(terms, formula));
            let fails = terms.not(goal);
            assert!(!solves(terms, &[left, same, fails]), "seed {seed}");
            let mut solver = Solver::new(&budget);
            if solver.check(terms, &[goal]).unwrap() {
                let solution = solver.model(terms).describe(terms, &[y]);
                assert!(solves(terms, &[left, same, solution]), "seed {seed}");
            }
        }
        reduced.choices.len()
    }

    fn relate(terms: &mut Terms, a: Term, b: Term, way: u8) -> Term {
        match way {
            0 => terms.le(a, b),
            1 => terms.le(b, a),
            2 => terms.equal(a, b),
            3 => terms.lt(a, b),
            _ => terms.lt(b, a),
        }
    }

    #[test]
    fn an_extreme_is_defined_only_where_it_is_forced() {
        let mut defined = 0;
        for seed in 0..300 {
            let sort = [Sort::Int, Sort::Real][seed as usize % 2];
            let mut random = Generator::new(seed, [0, 4, 4]);
            let y = random.terms.variable("y", sort);
            let (way, mut goals, mut any) = (random.dice.u8(..2), Vec::new(), Vec::new());
            for _ in 0..6 {
                let operand = random.term(sort, 1);
                let ways = [way, [1 - way, 2][random.dice.usize(..2)]];
                let [bound, meets] = ways.map(|way| {
                    let way = if random.dice.u8(..20) == 0 {
                        random.dice.u8(..5)
                    } else {
                        way
                    };
                    relate(&mut random.terms, y, operand, way)
                });
                goals.push(bound);
                any.extend((random.dice.u8(..8) > 0).then_some(meets));
            }
            goals.push(random.terms.or(any));
            defined += usize::from(assert_keeps_solutions(&mut random, y, &goals, seed) == 0);
        }
        assert!((100..290).contains(&defined), "{defined}");
    }

    #[test]
    fn a_variable_for_each_class_of_rows_keeps_all_solutions() {
        let mut split = 0;
        for seed in 0..120 {
            let sort = [Sort::Int, Sort::Real][seed as usize % 2];
            let mut random = Generator::new(seed, [1, 2, 2]);
            let (y, subject) = (
                random.terms.variable("y", sort),
                random.variables[random.dice.usize(1..5)],
            );
            let mut goals = Vec::new();
            for row in 0..random.dice.i64(24..28) {
                let [low, high] = [0, 1].map(|step| random.terms.int(row / 2 - 7 + step));
                let (operand, way) = (random.term(sort, 1), [0, 1, 3, 4][random.dice.usize(..4)]);
                let terms = &mut random.terms;
                let tests = match (row, seed / 2 % 3) {
                    (24.., _) => vec![],
                    (_, 0) => vec![terms.equal(subject, low)],
                    (_, 1) => vec![terms.le(low, subject), terms.lt(subject, high)],
                    _ => vec![terms.lt(low, subject), terms.le(subject, high)],
                };
                let (test, body) = (terms.and(tests), relate(terms, y, operand, way));
                goals.push(terms.implies(test, body));
            }
            split += usize::from(assert_keeps_solutions(&mut random, y, &goals, seed) > 8);
        }
        assert!(split > 100, "{split}");
    }
}
