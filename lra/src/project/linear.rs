//! Linear forms over numbered variables.

use crate::Rational;

/// Invariant: the parts are sorted by variable, and no coefficient is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Linear {
    parts: Vec<(usize, Rational)>,
    pub constant: Rational,
}

impl Linear {
    pub fn new(parts: impl IntoIterator<Item = (usize, Rational)>, constant: Rational) -> Self {
        let mut parts: Vec<_> = parts.into_iter().collect();
        parts.sort_by_key(|part| part.0);
        parts.dedup_by(|later, earlier| {
            let same = later.0 == earlier.0;
            if same {
                earlier.1 += &later.1;
            }
            same
        });
        parts.retain(|part| !part.1.is_zero());
        Self { parts, constant }
    }

    pub fn variable(variable: usize) -> Self {
        Self::new([(variable, Rational::ONE)], Rational::ZERO)
    }

    pub fn parts(&self) -> &[(usize, Rational)] {
        &self.parts
    }

    pub fn coefficient(&self, variable: usize) -> Option<&Rational> {
        let place = self
            .parts
            .binary_search_by_key(&variable, |part| part.0)
            .ok()?;
        Some(&self.parts[place].1)
    }

    /// `self + factor * other`.
    pub fn plus(&self, factor: &Rational, other: &Self) -> Self {
        let scaled = other.parts.iter().map(|part| (part.0, factor * &part.1));
        Self::new(
            self.parts.iter().cloned().chain(scaled),
            &self.constant + factor * &other.constant,
        )
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus(&Rational::MINUS_ONE, other)
    }

    pub fn scaled(&self, factor: &Rational) -> Self {
        Self::default().plus(factor, self)
    }

    pub fn shifted(mut self, offset: &Rational) -> Self {
        self.constant += offset;
        self
    }

    /// What `variable`, which occurs here, must be for the form to be zero.
    pub fn solve(&self, variable: usize) -> Self {
        let coefficient = self.coefficient(variable).expect("the variable occurs");
        Self::variable(variable).plus(&-coefficient.recip(), self)
    }

    pub fn substitute(&mut self, variable: usize, value: &Self) {
        if let Ok(place) = self.parts.binary_search_by_key(&variable, |part| part.0) {
            let (_, factor) = self.parts.remove(place);
            *self = self.plus(&factor, value);
        }
    }
}
