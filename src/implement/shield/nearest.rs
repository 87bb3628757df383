//! The value of one variable that is nearest to a wish, among those that meet some conjuncts.
//!
//! If each conjunct is a bound, perhaps under a condition, the wish is clamped to one bound after
//! the other. Otherwise the nearest value is the wish or lies at the edge of some comparison, so
//! those edges are tried. Invariant: a wish that meets the conjuncts is its own nearest value.

use lra::Rational;

use crate::arrange::Arrange;
use crate::budget::{Budget, Stop};
use crate::skolem::{Scope, eliminate, pieces, round};
use crate::term::{Node, Relation, Set, Shortcuts, Sort, Term, Terms};

/// A real stays one part in this many inside an open bound.
const CLEARANCE: i64 = 1024;
/// Remainders are searched up to this period.
const LONGEST_PERIOD: i64 = 16;

/// What is asked of one variable. All other terms are given.
pub struct Demands {
    variable: Term,
    scope: Scope,
    pub formula: Term,
    /// The same as bounds, if it can be said so.
    bounds: Option<Vec<Bound>>,
}

/// Where the condition holds, the variable is not beyond the limit.
#[derive(Clone, Copy)]
struct Bound {
    condition: Term,
    limit: Term,
    is_upper: bool,
    /// Only a real bound can be.
    is_open: bool,
}

/// A value, and the condition under which it meets the demands, if any value does.
pub struct Nearest {
    pub value: Term,
    pub is_found: Term,
}

impl Demands {
    pub fn new(
        terms: &mut Terms,
        variable: Term,
        formula: Term,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut demands = Self {
            variable,
            scope: Scope::new([variable]),
            formula,
            bounds: None,
        };
        if terms.sort(variable) != Sort::Bool {
            demands.linearize(terms, budget)?;
            let (scope, shortcuts) = (&mut demands.scope, &mut Shortcuts::default());
            let pieces = pieces(terms, scope, shortcuts, demands.formula, budget)?;
            let bounds = pieces
                .into_iter()
                .map(|piece| demands.as_bounds(terms, piece));
            demands.bounds = bounds.collect::<Option<Vec<_>>>().map(|each| each.concat());
        }
        Ok(demands)
    }

    /// The formula at a value of the variable.
    pub fn at(&mut self, terms: &mut Terms, value: Term, budget: &Budget) -> Result<Term, Stop> {
        budget.spend(20 * self.scope.inside(terms, self.formula).len() as u64)?;
        Ok(self
            .scope
            .substitute(terms, self.formula, [(self.variable, value)]))
    }

    /// The condition under which some value meets the demands, but for conjuncts without the variable.
    pub fn projection(&mut self, terms: &mut Terms, budget: &Budget) -> Result<Term, Stop> {
        if terms.sort(self.variable) == Sort::Bool {
            let cases = [
                self.at(terms, Term::FALSE, budget)?,
                self.at(terms, Term::TRUE, budget)?,
            ];
            return Ok(terms.or(cases));
        }
        let Some(bounds) = &self.bounds else {
            return eliminate(terms, &[self.variable], self.formula, budget);
        };
        let mut apart = Vec::new();
        for low in bounds.iter().filter(|bound| !bound.is_upper) {
            for high in bounds.iter().filter(|bound| bound.is_upper) {
                budget.spend(200)?;
                let fits = match low.is_open || high.is_open {
                    true => terms.lt(low.limit, high.limit),
                    false => terms.le(low.limit, high.limit),
                };
                let both = terms.and([low.condition, high.condition]);
                apart.push(terms.implies(both, fits));
            }
        }
        Ok(terms.and(apart))
    }

    pub fn nearest(
        &mut self,
        terms: &mut Terms,
        wish: Term,
        budget: &Budget,
    ) -> Result<Nearest, Stop> {
        if terms.sort(self.variable) == Sort::Bool {
            let may_be_set = self.at(terms, Term::TRUE, budget)?;
            let may_be_clear = self.at(terms, Term::FALSE, budget)?;
            let must_be_set = terms.not(may_be_clear);
            return Ok(Nearest::sure(terms.ite(wish, may_be_set, must_be_set)));
        }
        let Some(mut bounds) = self.bounds.clone() else {
            return self.search(terms, wish, budget);
        };
        // The last bound holds exactly even in doubles, so constants go last.
        bounds.arrange_by_key(|bound| terms.as_number(bound.limit).is_some());
        let lower = bounds.iter().filter(|bound| !bound.is_upper);
        let lower: Set<(Term, Term)> = lower.map(|low| (low.condition, low.limit)).collect();
        let (mut value, mut fixed) = (wish, Set::default());
        let upper = bounds
            .iter()
            .filter(|bound| bound.is_upper && !bound.is_open);
        let equations = upper.map(|high| (high.condition, high.limit));
        let equations: Vec<_> = equations
            .filter(|key| lower.contains(key) && fixed.insert(*key))
            .collect();
        for bound in bounds
            .iter()
            .filter(|b| !fixed.contains(&(b.condition, b.limit)))
        {
            budget.spend(100)?;
            let (small, large) = match bound.is_upper {
                true => (bound.limit, value),
                false => (value, bound.limit),
            };
            let beyond = match bound.is_open {
                true => terms.le(small, large),
                false => terms.lt(small, large),
            };
            let (binds, edge) = (terms.and([bound.condition, beyond]), bound.edge(terms));
            value = terms.ite(binds, edge, value);
        }
        for (condition, limit) in equations {
            value = terms.ite(condition, limit, value);
        }
        match bounds.iter().any(|bound| bound.is_open) {
            true => (self.at(terms, value, budget)).map(|is_found| Nearest { value, is_found }),
            false => Ok(Nearest::sure(value)),
        }
    }

    /// Tries the edge of each comparison.
    fn search(&mut self, terms: &mut Terms, wish: Term, budget: &Budget) -> Result<Nearest, Stop> {
        let (candidates, is_complete) = self.candidates(terms, wish);
        let (mut best, mut is_found) = (wish, Term::FALSE);
        for candidate in candidates {
            let works = self.at(terms, candidate, budget)?;
            if works != Term::FALSE && is_found == Term::FALSE {
                best = candidate;
            } else if works != Term::FALSE {
                let better = [terms.not(is_found), is_nearer(terms, candidate, best, wish)];
                let better = terms.or(better);
                let taken = terms.and([works, better]);
                best = terms.ite(taken, candidate, best);
            }
            is_found = terms.or([is_found, works]);
        }
        let is_granted = self.at(terms, wish, budget)?;
        Ok(Nearest {
            value: terms.ite(is_granted, wish, best),
            is_found: terms.or([Term::of_bool(is_complete), is_granted, is_found]),
        })
    }

    /// The values worth trying, and whether one of them or the wish works if any value does.
    fn candidates(&mut self, terms: &mut Terms, wish: Term) -> (Vec<Term>, bool) {
        let (mut edges, mut is_complete) = (Vec::new(), true);
        for literal in self.literals(terms) {
            let (atom, positive) = terms.strip_not(literal);
            let is_disequality =
                !positive && matches!(terms.node(atom), Node::Compare(Relation::Eq, ..));
            let bounds = match is_disequality {
                true => self.sides(terms, atom),
                false => self.bounds_of(terms, literal, Term::TRUE),
            };
            is_complete &= bounds
                .as_ref()
                .is_some_and(|all| all.iter().all(|b| !b.is_open));
            edges.extend(bounds.iter().flatten().map(|b| (b.edge(terms), b.is_upper)));
        }
        let mut period = Rational::ONE;
        for term in self.scope.inside(terms, self.formula) {
            if let Node::Mod(_, divisor) | Node::Div(_, divisor) = *terms.node(term) {
                period = period.lcm(terms.as_number(divisor).unwrap_or(&Rational::ONE));
            }
        }
        let period = period.to_i64().filter(|&period| period <= LONGEST_PERIOD);
        let (sort, mut candidates) = (terms.sort(self.variable), Vec::new());
        for (start, is_upper) in edges.into_iter().chain([(wish, true), (wish, false)]) {
            for distance in i64::from(start == wish)..period.unwrap_or(1) {
                let offset = if is_upper { -distance } else { distance };
                candidates.push(terms.sum([(Rational::ONE, start)], offset.into(), sort));
            }
        }
        let mut seen = Set::default();
        candidates.retain(|&candidate| seen.insert(candidate));
        (candidates, is_complete)
    }

    /// The comparisons of the variable, each in the signs in which it can help the formula.
    fn literals(&mut self, terms: &mut Terms) -> Vec<Term> {
        let (mut stack, mut seen, mut found) =
            (vec![(self.formula, true)], Set::default(), Vec::new());
        while let Some((term, sign)) = stack.pop() {
            if !self.scope.depends(terms, term) || !seen.insert((term, sign)) {
                continue;
            }
            match terms.node(term).clone() {
                Node::Not(inner) => stack.push((inner, !sign)),
                Node::And(all) | Node::Or(all) => {
                    stack.extend(all.iter().map(|&each| (each, sign)))
                }
                Node::Iff(a, b) => stack.extend([(a, true), (a, false), (b, true), (b, false)]),
                Node::Ite(test, a, b) => {
                    stack.extend([(test, true), (test, false), (a, sign), (b, sign)])
                }
                _ => found.push(terms.literal(term, sign)),
            }
        }
        found.sort_unstable();
        found
    }

    /// Rewrites the comparisons so that they are linear in the variable, as far as that goes.
    fn linearize(&mut self, terms: &mut Terms, budget: &Budget) -> Result<(), Stop> {
        loop {
            let mut simpler = Vec::new();
            for atom in self.scope.inside(terms, self.formula) {
                budget.spend(10)?;
                if let Node::Compare(_, form, _) = *terms.node(atom) {
                    let image = self.by_cases(terms, atom, form);
                    let image = image.or_else(|| self.unrounded(terms, atom, form));
                    budget.spend(200 * u64::from(image.is_some()))?;
                    simpler.extend(image.map(|image| (atom, image)));
                }
            }
            if simpler.is_empty() {
                return Ok(());
            }
            self.formula = self.scope.substitute(terms, self.formula, simpler);
        }
    }

    /// A comparison as the cases of an `ite` in it that reads the variable.
    fn by_cases(&mut self, terms: &mut Terms, atom: Term, form: Term) -> Option<Term> {
        let is_inside = |part| terms.sort(part) != Sort::Bool && self.scope.depends(terms, part);
        let mut parts = terms.subterms_where([form], is_inside).into_iter().rev();
        let (choice, test, branches) = parts.find_map(|part| match *terms.node(part) {
            Node::Ite(test, a, b) => Some((part, test, [a, b])),
            _ => None,
        })?;
        let [a, b] = branches.map(|branch| self.scope.substitute(terms, atom, [(choice, branch)]));
        Some(terms.ite(test, a, b))
    }

    /// A comparison of a value that is rounded down, as one of the value itself.
    fn unrounded(&mut self, terms: &mut Terms, atom: Term, form: Term) -> Option<Term> {
        let mut parts = terms.linear(form).0.into_iter().map(|part| part.1);
        let rounded = parts.find(|&part| self.scope.depends(terms, part))?;
        let (factor, exact) = match *terms.node(rounded) {
            Node::Floor(exact) => (Rational::ONE, exact),
            Node::Div(dividend, divisor) => (terms.as_number(divisor)?.recip(), dividend),
            _ => return None,
        };
        let (relation, rises, limit) = self.isolate(terms, atom, rounded)?;
        let exact = terms.sum([(factor, exact)], Rational::ZERO, Sort::Real);
        let [least, most] = [Rational::ONE, Rational::MINUS_ONE]
            .map(|inward| round(terms, limit, relation == Relation::Lt, &inward));
        let beyond = terms.sum([(Rational::ONE, most)], Rational::ONE, Sort::Int);
        let (is_above, is_below) = (terms.le(least, exact), terms.lt(exact, beyond));
        Some(match relation {
            Relation::Eq => terms.and([is_above, is_below]),
            _ if rises => is_below,
            _ => is_above,
        })
    }

    /// None unless the piece says that a condition implies a comparison. A free one says nothing.
    fn as_bounds(&mut self, terms: &mut Terms, piece: Term) -> Option<Vec<Bound>> {
        let fails = terms.not(piece);
        let denials = terms.conjuncts([fails]).into_iter();
        let (own, conditions): (Vec<Term>, Vec<Term>) =
            denials.partition(|&denial| self.scope.depends(terms, denial));
        let [denial] = own[..] else { return None };
        let (literal, condition) = (terms.not(denial), terms.and(conditions));
        self.bounds_of(terms, literal, condition)
    }

    fn bounds_of(
        &mut self,
        terms: &mut Terms,
        literal: Term,
        condition: Term,
    ) -> Option<Vec<Bound>> {
        let (atom, positive) = terms.strip_not(literal);
        let (relation, rises, limit) = self.isolate(terms, atom, self.variable)?;
        let sides = match relation {
            Relation::Eq if positive => vec![(false, false), (true, false)],
            Relation::Eq => return None,
            _ => vec![(rises == positive, (relation == Relation::Lt) == positive)],
        };
        let bound = |side| self.bound(terms, condition, limit, side);
        Some(sides.into_iter().map(bound).collect())
    }

    /// The two ways in which an equation can fail.
    fn sides(&mut self, terms: &mut Terms, equation: Term) -> Option<Vec<Bound>> {
        let (_, _, limit) = self.isolate(terms, equation, self.variable)?;
        let side = |is_upper| self.bound(terms, Term::TRUE, limit, (is_upper, true));
        Some([true, false].map(side).into())
    }

    /// Of a comparison that reads the variable only as a multiple of `unknown`: its relation,
    /// whether its form rises with that, and the real at which it turns.
    fn isolate(
        &mut self,
        terms: &mut Terms,
        atom: Term,
        unknown: Term,
    ) -> Option<(Relation, bool, Term)> {
        let Node::Compare(relation, form, bound) = terms.node(atom).clone() else {
            return None;
        };
        let (mut parts, _) = terms.linear(form);
        let (factor, _) = parts.remove(parts.iter().position(|part| part.1 == unknown)?);
        if parts.iter().any(|part| self.scope.depends(terms, part.1)) {
            return None;
        }
        let moved = parts
            .into_iter()
            .map(|(other, part)| (-other / &factor, part));
        let limit = terms.sum(moved, bound / &factor, Sort::Real);
        Some((relation, factor.is_positive(), limit))
    }

    fn bound(
        &self,
        terms: &mut Terms,
        condition: Term,
        limit: Term,
        (is_upper, is_open): (bool, bool),
    ) -> Bound {
        let is_real = terms.sort(self.variable) == Sort::Real;
        let inward = Rational::from(if is_upper { -1 } else { 1 });
        Bound {
            condition,
            limit: if is_real {
                limit
            } else {
                round(terms, limit, is_open, &inward)
            },
            is_upper,
            is_open: is_open && is_real,
        }
    }
}

impl Bound {
    /// The value to which the bound moves one that is beyond it.
    fn edge(&self, terms: &mut Terms) -> Term {
        let inward = Rational::new(if self.is_upper { -1 } else { 1 }, CLEARANCE);
        match self.is_open {
            true => terms.sum([(Rational::ONE, self.limit)], inward, Sort::Real),
            false => self.limit,
        }
    }
}

impl Nearest {
    fn sure(value: Term) -> Self {
        let is_found = Term::TRUE;
        Self { value, is_found }
    }
}

/// Whether `a` is nearer to the wish than `b`. Only a wish between them goes into a sum, so that
/// a wild one cannot overflow.
fn is_nearer(terms: &mut Terms, a: Term, b: Term, wish: Term) -> Term {
    let (twice, sum) = (terms.add(wish, wish), terms.add(a, b));
    let [below, above] = [false, true].map(|is_mirrored| {
        let mut less = |x: Term, y: Term| {
            if is_mirrored {
                terms.lt(y, x)
            } else {
                terms.lt(x, y)
            }
        };
        let (past, short, leans) = (less(a, wish), less(wish, b), less(twice, sum));
        let between = terms.and([short, leans]);
        terms.implies(past, between)
    });
    let is_below = terms.lt(a, b);
    terms.ite(is_below, below, above)
}
