//! Invariants of the form "this memory is an offset plus a multiple of a grain".
//!
//! A position that starts at 0.5 and moves by 0.1 is always on a grid. Without that fact the search
//! must work out who wins between the grid's points, which can take far longer than the game itself.

use lra::Rational;

use super::invariants::houdini;
use crate::budget::Stop;
use crate::engine::arena::Arena;
use crate::term::{Sort, Term, Terms};

/// A grain that has had to shrink this often belongs to a memory that can take any value.
const MAX_REFINEMENTS: usize = 3;

struct Grid {
    variable: Term,
    next: Term,
    offset: Option<Rational>,
    grain: Rational,
    refinements: usize,
}

pub fn guess(terms: &mut Terms, arena: &mut Arena) -> Result<Vec<Term>, Stop> {
    let numeric = arena
        .memories
        .iter()
        .filter(|memory| terms.sort(memory.0) != Sort::Bool);
    let grid = |&(variable, next): &(Term, Term)| Grid {
        variable,
        next,
        offset: None,
        grain: Rational::ZERO,
        refinements: 0,
    };
    let mut grids: Vec<Grid> = numeric.map(grid).collect();
    if grids.is_empty() {
        return Ok(Vec::new());
    }
    houdini(terms, arena, |terms, step| {
        grids.retain_mut(|grid| {
            let value = step.number(terms, grid.next);
            let grain = grid
                .grain
                .gcd(&(&value - &*grid.offset.get_or_insert(value.clone())));
            grid.refinements += usize::from(grain != grid.grain);
            grid.grain = grain;
            grid.refinements <= MAX_REFINEMENTS
                && !(grid.grain.is_one() && terms.sort(grid.variable) == Sort::Int)
        });
        grids.iter().map(|grid| grid.fact(terms)).collect()
    })
}

impl Grid {
    fn fact(&self, terms: &mut Terms) -> Term {
        let offset = terms.number(
            self.offset.clone().unwrap_or_default(),
            terms.sort(self.variable),
        );
        if self.grain.is_zero() {
            return terms.equal(self.variable, offset);
        }
        let distance = terms.sub(self.variable, offset);
        let grains = terms.scale(self.grain.recip(), distance);
        let whole = terms.floor(grains);
        terms.equal(grains, whole)
    }
}
