//! Lattice basis reduction (LLL), in de Weger's form that needs only integers.
//!
//! Invariant: `volumes[i]` is the Gram determinant of the first `i` vectors, and `shadows[i][j]` is
//! the Gram-Schmidt coefficient of vector `i` on vector `j`, times `volumes[j + 1]`.

use lra::{Meter, Rational};

pub struct Reduction {
    volumes: Vec<Rational>,
    shadows: Vec<Vec<Rational>>,
}

impl Reduction {
    /// The vectors are linearly independent, and of integers.
    pub fn new<M: Meter>(vectors: &[Vec<Rational>], meter: &M) -> Result<Self, M::Stop> {
        let (mut volumes, mut shadows) = (vec![Rational::ONE], Vec::<Vec<Rational>>::new());
        for (i, vector) in vectors.iter().enumerate() {
            let mut own: Vec<Rational> = Vec::new();
            for (j, other) in vectors[..=i].iter().enumerate() {
                let mut product = Rational::ZERO;
                (vector.iter().zip(other)).for_each(|(a, b)| product.add_product(a, b));
                let theirs = shadows.get(j).unwrap_or(&own);
                for k in 0..j {
                    let minor = &volumes[k + 1] * product - &own[k] * &theirs[k];
                    product = minor.div_exact(&volumes[k]);
                }
                meter.spend(vector.len() as u64 / 4 + j as u64 * volumes[j].cost())?;
                own.push(product);
            }
            volumes.extend(own.pop());
            shadows.push(own);
        }
        Ok(Self { volumes, shadows })
    }

    /// Reduces the vectors after the first `frozen`, as seen across those. Their `names` are put in
    /// the new order. `subtract(a, b, n)` is told that `a` loses `n` times `b`, and returns its effort.
    pub fn reduce<M: Meter, Name: Copy>(
        &mut self,
        frozen: usize,
        names: &mut [Name],
        meter: &M,
        mut subtract: impl FnMut(Name, Name, &Rational) -> u64,
    ) -> Result<(), M::Stop> {
        let mut k = frozen + 1;
        while k < names.len() {
            for j in (frozen..k).rev() {
                if let Some(times) = self.shorten(k, j) {
                    let effort = subtract(names[k], names[j], &times);
                    meter.spend(effort + j as u64 * self.volumes[j].cost() / 2)?;
                }
                if j + 1 == k && self.swap_if_better(k) {
                    names.swap(k - 1, k);
                    meter.spend(2 * (names.len() - k + 2) as u64 * self.volumes[k].cost())?;
                    k = j.max(frozen + 1) - 1;
                    break;
                }
            }
            k += 1;
        }
        Ok(())
    }

    /// Takes the best multiple of vector `j` off vector `k`, and returns it unless it is zero.
    fn shorten(&mut self, k: usize, j: usize) -> Option<Rational> {
        let (volume, shadow) = (&self.volumes[j + 1], &self.shadows[k][j]);
        let times = (shadow + shadow + volume).div_euclid(&(volume + volume));
        if times.is_zero() {
            return None;
        }
        let (earlier, later) = self.shadows.split_at_mut(k);
        for (own, theirs) in later[0].iter_mut().zip(earlier[j].iter().chain([volume])) {
            own.add_product(&-&times, theirs);
        }
        Some(times)
    }

    /// Swaps vector `k` with the one before if that shrinks the volume up to there by a quarter.
    fn swap_if_better(&mut self, k: usize) -> bool {
        let (shadow, volumes) = (self.shadows[k][k - 1].clone(), &self.volumes);
        let volume = (&volumes[k - 1] * &volumes[k + 1] + &shadow * &shadow).div_exact(&volumes[k]);
        if &volume * Rational::from(4) >= &volumes[k] * Rational::from(3) {
            return false;
        }
        self.shadows[k].pop();
        self.shadows.swap(k - 1, k);
        for later in &mut self.shadows[k + 1..] {
            let old = later[k].clone();
            later[k] = (&volumes[k + 1] * &later[k - 1] - &shadow * &old).div_exact(&volumes[k]);
            later[k - 1] = (&volume * old + &shadow * &later[k]).div_exact(&volumes[k + 1]);
        }
        self.shadows[k].push(shadow);
        self.volumes[k] = volume;
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_short_relation_among_large_numbers() {
        let large = [1_000_003_i64, 777_777_777, 3 * 777_777_777 - 2 * 1_000_003];
        let vector = |i: usize| {
            let unit = (0..3).map(|j| Rational::from(i64::from(i == j)));
            unit.chain([(1000 * large[i]).into()]).collect()
        };
        let mut vectors: Vec<Vec<Rational>> = (0..3).map(vector).collect();
        let (Ok(mut reduction), mut names) = (Reduction::new(&vectors, &lra::Unmetered), [0, 1, 2]);
        let Ok(()) = reduction.reduce(0, &mut names, &lra::Unmetered, |a, b, times| {
            let other: Vec<Rational> = vectors[b].clone();
            (vectors[a].iter_mut().zip(other)).for_each(|(own, other)| *own -= other * times);
            0
        });
        let shortest: Vec<Rational> = vectors[names[0]].iter().map(Rational::abs).collect();
        assert_eq!(shortest, [2, 3, 1, 0].map(Rational::from));
    }
}
