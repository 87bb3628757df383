//! Model-based projection of integers: Cooper's method, with Pugh's shadows.
//!
//! It keeps the invariants of [`Projection`]. Divisibility is never a constraint on an existential
//! variable: equations are solved by unimodular changes of variable, and what is left over free
//! variables is rounded symbolically, by a floor. So a large modulus costs nothing. Residues are
//! enumerated only where two existential variables share non-unit coefficients in a thin region.

use lra::project::{Bound, Constraint, Interval, Linear, Projection, Sign, Witness};
use lra::{Meter, Rational};

/// Eliminates every existential integer. The existential reals must be gone.
pub fn eliminate_integers<M: Meter>(projection: &mut Projection, meter: &M) -> Result<(), M::Stop> {
    let mut straightenings = projection.variables.len();
    loop {
        meter.spend(2 * projection.size())?;
        let solvable =
            |c: &Constraint| c.sign == Sign::Eq && !existentials(projection, &c.form).is_empty();
        if let Some(place) = projection.constraints.iter().position(solvable) {
            let equation = projection.constraints.swap_remove(place);
            solve(projection, equation);
            continue;
        }
        let candidates = projection.candidates(true);
        let Some(&cheapest) = candidates.first() else {
            return Ok(());
        };
        // Floors are dear to solvers and to readers, so free parts are rounded only if need be.
        let eliminated = [false, true].into_iter().any(|with_floors| {
            for constraint in std::mem::take(&mut projection.constraints) {
                let rounded = round(projection, constraint, with_floors);
                projection.constraints.push(rounded);
            }
            candidates
                .iter()
                .any(|&variable| eliminate_exactly(projection, variable))
        });
        if eliminated {
            continue;
        }
        match strip(projection) {
            Some(form) if straightenings > 0 => {
                straightenings -= 1;
                straighten(projection, form);
            }
            _ => eliminate_by_shadow(projection, cheapest),
        }
    }
}

fn existentials(projection: &Projection, form: &Linear) -> Vec<(usize, Rational)> {
    form.parts()
        .iter()
        .filter(|part| projection.variables[part.0].existential)
        .cloned()
        .collect()
}

fn is_integral(projection: &Projection, form: &Linear) -> bool {
    let integral =
        |part: &(usize, Rational)| projection.variables[part.0].integral && part.1.is_integer();
    form.constant.is_integer() && form.parts().iter().all(integral)
}

/// The greatest integer at most a form over free variables.
fn floor(projection: &mut Projection, form: Linear) -> Linear {
    let without_constant = Linear::new(form.parts().iter().cloned(), Rational::ZERO);
    if is_integral(projection, &without_constant) {
        return without_constant.shifted(&form.constant.floor());
    }
    if let Some((known, _)) = projection.floors.iter().find(|(_, other)| *other == form) {
        return Linear::variable(*known);
    }
    let variable = projection.variable(projection.value(&form).floor(), true, false);
    projection.floors.push((variable, form));
    Linear::variable(variable)
}

/// An equivalent constraint whose existential coefficients are coprime integers. Its free part is
/// integral too, unless that needs a floor and none is allowed; then it is not strict either.
fn round(projection: &mut Projection, constraint: Constraint, with_floors: bool) -> Constraint {
    let bound = existentials(projection, &constraint.form);
    if bound.is_empty() || constraint.sign == Sign::Ne {
        return constraint;
    }
    let factor = bound
        .iter()
        .fold(Rational::ZERO, |unit, part| unit.gcd(&part.1))
        .recip();
    let bound = Linear::new(bound, Rational::ZERO).scaled(&factor);
    let free = constraint.form.scaled(&factor).minus(&bound);
    if !with_floors && !is_integral(projection, &free.clone().shifted(&-&free.constant)) {
        return constraint;
    }
    if constraint.sign == Sign::Lt {
        let form = bound
            .plus(&Rational::ONE, &floor(projection, free))
            .shifted(&Rational::ONE);
        return Constraint {
            form,
            sign: Sign::Le,
        };
    }
    let limit = free.scaled(&Rational::MINUS_ONE);
    let rounded = floor(projection, limit.clone());
    if constraint.sign == Sign::Eq {
        projection.require(limit.minus(&rounded), Sign::Eq);
    }
    Constraint {
        form: bound.minus(&rounded),
        sign: constraint.sign,
    }
}

fn solve(projection: &mut Projection, equation: Constraint) {
    let form = round(projection, equation, true).form;
    let (variable, form) = straighten(projection, form);
    projection.assign(variable, form.solve(variable));
}

/// Changes variables, as in Euclid's algorithm, until one has a unit coefficient in `form`, whose
/// existential coefficients are coprime. Returns that variable and the form.
fn straighten(projection: &mut Projection, mut form: Linear) -> (usize, Linear) {
    loop {
        let bound = existentials(projection, &form);
        let (variable, least) = bound
            .iter()
            .min_by_key(|part| part.1.abs())
            .expect("one is bound");
        if least.abs().is_one() {
            return (*variable, form);
        }
        let quotients = bound
            .iter()
            .map(|(other, factor)| (*other, (factor / least).floor()));
        let definition = Linear::new(quotients, Rational::ZERO);
        let fresh = projection.variable(projection.value(&definition), true, true);
        let old = definition.minus(&Linear::variable(fresh)).solve(*variable);
        form.substitute(*variable, &old);
        projection.assign(*variable, old);
    }
}

/// A form that is bounded from both sides, and has no existential variable with a unit coefficient.
fn strip(projection: &Projection) -> Option<Linear> {
    let inequalities = projection.constraints.iter().filter(|c| c.sign == Sign::Le);
    let forms: Vec<Linear> = inequalities
        .map(|c| Linear::new(existentials(projection, &c.form), Rational::ZERO))
        .collect();
    let crooked = |form: &&Linear| {
        !form.parts().is_empty() && form.parts().iter().all(|part| !part.1.abs().is_one())
    };
    let two_sided = |form: &&Linear| forms.contains(&form.scaled(&Rational::MINUS_ONE));
    forms.iter().filter(crooked).find(two_sided).cloned()
}

/// Succeeds if a side is unbounded, or if the tightest bound of a side is itself an integer.
fn eliminate_exactly(projection: &mut Projection, variable: usize) -> bool {
    let mut interval = projection.interval(variable);
    let Interval {
        lower,
        upper,
        excluded,
    } = &interval;
    let attained = |bound: &Bound| !bound.strict && is_integral(projection, &bound.form);
    if lower.is_empty()
        || upper.is_empty()
        || excluded.is_empty() && lower.iter().chain(upper).all(attained)
    {
        projection.release(variable);
        projection.resolve(&mut interval, false);
        projection
            .witnesses
            .push((variable, Witness::Within(interval)));
        return true;
    }
    let mut sides = [(lower, Rational::ONE), (upper, Rational::MINUS_ONE)];
    sides.sort_by_key(|side| side.0.len());
    let start = sides.iter().find_map(|(bounds, direction)| {
        Some((
            projection
                .tightest(bounds, direction)
                .filter(|&bound| attained(bound))?,
            direction,
        ))
    });
    let Some((start, direction)) = start else {
        return false;
    };
    let mut value = start.form.clone();
    while excluded
        .iter()
        .any(|form| projection.value(form) == projection.value(&value))
    {
        value = value.shifted(direction);
    }
    projection.assign(variable, value);
    if !projection.narrow {
        projection.witnesses.pop();
        projection
            .witnesses
            .push((variable, Witness::Within(interval)));
    }
    true
}

/// Takes the dark shadow if the values lie in it, and otherwise the splinter that they lie on.
fn eliminate_by_shadow(projection: &mut Projection, variable: usize) {
    let excludes = |c: &Constraint| c.sign == Sign::Ne && c.form.coefficient(variable).is_some();
    if let Some(place) = projection.constraints.iter().position(excludes) {
        let form = projection.constraints.swap_remove(place).form;
        let above = projection.value(&form).is_positive();
        return projection.require(
            if above {
                form.scaled(&Rational::MINUS_ONE)
            } else {
                form
            },
            Sign::Lt,
        );
    }
    let interval = projection.interval(variable);
    let low = projection
        .tightest(&interval.lower, &Rational::ONE)
        .expect("both sides are bounded");
    // A bound is a multiple of its grain, so rounding moves it by at most one less the grain.
    let reach = |bound: &Bound| {
        let coefficients = bound.form.parts().iter().map(|part| &part.1);
        Rational::ONE - coefficients.fold(bound.form.constant.gcd(&Rational::ONE), |g, c| g.gcd(c))
    };
    let shadows: Vec<Linear> = (interval.upper.iter())
        .map(|high| {
            low.form
                .minus(&high.form)
                .shifted(&(reach(low) * reach(high)))
        })
        .collect();
    if shadows
        .iter()
        .any(|shadow| projection.value(shadow).is_positive())
    {
        let bound = projection.value(&low.form);
        projection.variables[variable].value = bound.ceil();
        let splinter = Linear::variable(variable)
            .minus(&low.form)
            .shifted(&(&bound - bound.ceil()));
        return projection.require(splinter, Sign::Eq);
    }
    projection.release(variable);
    projection.commit_to_tightest(&interval.lower, &Rational::ONE);
    shadows
        .into_iter()
        .for_each(|shadow| projection.require(shadow, Sign::Le));
    projection
        .witnesses
        .push((variable, Witness::Within(interval)));
}
