//! Model-based projection of reals from a conjunction, after Loos and Weispfenning.
//!
//! Invariants of a [`Projection`]: every constraint holds at the variables' values; and wherever
//! the constraints hold, the witnesses, taken last to first, satisfy the constraints it began with.
//! A conjunction has finitely many projections, whatever the values.

mod linear;

use crate::{Meter, Rational};
pub use linear::Linear;

/// All pairs of bounds are resolved while that adds no more constraints than this. The result is
/// then the whole projection, rather than the piece of it around the values.
const SPARE_PAIRS: usize = 4;

/// How a form compares with zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sign {
    Le,
    Lt,
    Eq,
    Ne,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Constraint {
    pub form: Linear,
    pub sign: Sign,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub value: Rational,
    pub integral: bool,
    /// Whether it is to be eliminated.
    pub existential: bool,
}

#[derive(Clone, Debug)]
pub struct Bound {
    pub form: Linear,
    pub strict: bool,
}

/// All that the constraints say about one variable, if they hold no equation for it.
#[derive(Clone, Debug, Default)]
pub struct Interval {
    pub lower: Vec<Bound>,
    pub upper: Vec<Bound>,
    pub excluded: Vec<Linear>,
}

#[derive(Clone, Debug)]
pub enum Witness {
    Value(Linear),
    /// Any value of the variable's sort in the interval, which the projection keeps from being empty.
    Within(Interval),
}

#[derive(Clone, Debug, Default)]
pub struct Projection {
    pub variables: Vec<Variable>,
    pub constraints: Vec<Constraint>,
    /// Each is over the variables that are free, or that come later in this list.
    pub witnesses: Vec<(usize, Witness)>,
    /// Free variables that stand for the floor of a form over earlier free ones.
    pub floors: Vec<(usize, Linear)>,
    /// Whether a witness keeps only the bounds that are tightest at the values.
    pub narrow: bool,
}

impl Projection {
    pub fn variable(&mut self, value: Rational, integral: bool, existential: bool) -> usize {
        self.variables.push(Variable {
            value,
            integral,
            existential,
        });
        self.variables.len() - 1
    }

    pub fn value(&self, form: &Linear) -> Rational {
        let parts = form.parts().iter();
        parts.fold(form.constant.clone(), |sum, part| {
            sum + &part.1 * &self.variables[part.0].value
        })
    }

    pub fn require(&mut self, form: Linear, sign: Sign) {
        debug_assert!(sign.holds(&self.value(&form)), "{form:?} {sign:?}");
        if !form.parts().is_empty() {
            self.constraints.push(Constraint { form, sign });
        }
    }

    /// The effort of one pass over the constraints.
    pub fn size(&self) -> u64 {
        let parts = self.constraints.iter().flat_map(|c| c.form.parts());
        parts.map(|part| part.1.cost()).sum::<u64>() + self.variables.len() as u64 / 8
    }

    /// Eliminates every existential real.
    pub fn eliminate_reals<M: Meter>(&mut self, meter: &M) -> Result<(), M::Stop> {
        loop {
            meter.spend(self.size())?;
            let real = |&(v, _): &(usize, Rational)| {
                (self.variables[v].existential && !self.variables[v].integral).then_some(v)
            };
            let mut equations = self.constraints.iter().filter(|c| c.sign == Sign::Eq);
            let solved = equations.find_map(|c| Some((c.form.parts().iter().find_map(real)?, c)));
            if let Some((variable, equation)) = solved {
                self.assign(variable, equation.form.solve(variable));
            } else if let Some(&variable) = self.candidates(false).first() {
                self.eliminate_real(variable);
            } else {
                return Ok(());
            }
        }
    }

    /// The existential variables of one sort that still occur, those with the fewest pairs of
    /// bounds first.
    pub fn candidates(&mut self, integral: bool) -> Vec<usize> {
        self.drop_weaker();
        let mut counts = vec![None::<[usize; 2]>; self.variables.len()];
        for constraint in &self.constraints {
            for (variable, coefficient) in constraint.form.parts() {
                let count = counts[*variable].get_or_insert_default();
                count[usize::from(coefficient.is_negative())] +=
                    usize::from(constraint.sign != Sign::Ne);
            }
        }
        let wanted = |&v: &usize| {
            counts[v].is_some()
                && self.variables[v].existential
                && self.variables[v].integral == integral
        };
        let mut found: Vec<usize> = (0..counts.len()).filter(wanted).collect();
        found.sort_by_key(|&v| counts[v].map(|[above, below]| above * below));
        found
    }

    /// Of inequalities that differ in their constant alone, keeps the strongest.
    fn drop_weaker(&mut self) {
        for constraint in &mut self.constraints {
            if let Some((_, leading)) = constraint.form.parts().first()
                && !leading.abs().is_one()
            {
                constraint.form = constraint.form.scaled(&leading.abs().recip());
            }
        }
        self.constraints
            .retain(|constraint| !constraint.form.parts().is_empty());
        self.constraints.sort_by(|a, b| b.cmp(a));
        let inequality = |c: &Constraint| c.sign <= Sign::Lt;
        self.constraints.dedup_by(|later, earlier| {
            later == earlier
                || inequality(later)
                    && inequality(earlier)
                    && later.form.parts() == earlier.form.parts()
        });
    }

    /// Eliminates a variable in favour of a form, which need not have its value.
    pub fn assign(&mut self, variable: usize, value: Linear) {
        self.constraints
            .iter_mut()
            .for_each(|c| c.form.substitute(variable, &value));
        self.witnesses.push((variable, Witness::Value(value)));
    }

    pub fn interval(&self, variable: usize) -> Interval {
        let mut interval = Interval::default();
        for Constraint { form, sign } in &self.constraints {
            let Some(coefficient) = form.coefficient(variable) else {
                continue;
            };
            let bound = Bound {
                form: form.solve(variable),
                strict: *sign == Sign::Lt,
            };
            match sign {
                Sign::Eq => unreachable!("equations are solved first"),
                Sign::Ne => interval.excluded.push(bound.form),
                _ if coefficient.is_negative() => interval.lower.push(bound),
                _ => interval.upper.push(bound),
            }
        }
        interval
    }

    /// Drops the constraints on a variable.
    pub fn release(&mut self, variable: usize) {
        self.constraints
            .retain(|constraint| constraint.form.coefficient(variable).is_none());
    }

    /// The bound that is tightest at the values; `direction` is 1 for lower bounds, -1 for upper.
    pub fn tightest<'a>(&self, bounds: &'a [Bound], direction: &Rational) -> Option<&'a Bound> {
        bounds
            .iter()
            .max_by_key(|bound| (self.value(&bound.form) * direction, bound.strict))
    }

    /// Requires the tightest bound to stay so, and returns it.
    pub fn commit_to_tightest(&mut self, bounds: &[Bound], direction: &Rational) -> Vec<Bound> {
        let Some(tightest) = self.tightest(bounds, direction) else {
            return Vec::new();
        };
        for other in bounds {
            let sign = if other.strict && !tightest.strict {
                Sign::Lt
            } else {
                Sign::Le
            };
            self.require(other.form.minus(&tightest.form).scaled(direction), sign);
        }
        vec![tightest.clone()]
    }

    /// Requires each lower bound to be below each upper one, strictly if either is or `open` asks.
    /// Where pairs would multiply, only the tightest lower bound is paired.
    pub fn resolve(&mut self, interval: &mut Interval, open: bool) {
        let Interval { lower, upper, .. } = interval;
        if self.narrow {
            *lower = self.commit_to_tightest(lower, &Rational::ONE);
            *upper = self.commit_to_tightest(upper, &Rational::MINUS_ONE);
        }
        let few = lower.len() * upper.len() <= lower.len() + upper.len() + SPARE_PAIRS;
        let paired = if few {
            lower.clone()
        } else {
            self.commit_to_tightest(lower, &Rational::ONE)
        };
        for (low, high) in paired
            .iter()
            .flat_map(|low| upper.iter().map(move |high| (low, high)))
        {
            let sign = if open || low.strict || high.strict {
                Sign::Lt
            } else {
                Sign::Le
            };
            self.require(low.form.minus(&high.form), sign);
        }
    }

    fn eliminate_real(&mut self, variable: usize) {
        let mut interval = self.interval(variable);
        let open = !interval.excluded.is_empty();
        if open
            && let Some(low) = self.tightest(&interval.lower, &Rational::ONE)
            && let Some(high) = self.tightest(&interval.upper, &Rational::MINUS_ONE)
            && self.value(&low.form) == self.value(&high.form)
        {
            // A single point leaves no room to dodge the excluded values.
            return self.assign(variable, low.form.clone());
        }
        self.release(variable);
        self.resolve(&mut interval, open);
        self.witnesses.push((variable, Witness::Within(interval)));
    }
}

impl Sign {
    pub fn holds(self, value: &Rational) -> bool {
        match self {
            Self::Le => !value.is_positive(),
            Self::Lt => value.is_negative(),
            Self::Eq => value.is_zero(),
            Self::Ne => !value.is_zero(),
        }
    }
}
