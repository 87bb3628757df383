//! How the component wins one part.

use super::variant::Board;
use crate::budget::Stop;
use crate::engine::products::Side;
use crate::engine::{Algorithm, Win};
use crate::system::Memory;
use crate::term::{Substitution, Term, Terms};

pub struct Plan {
    terms: Terms,
    /// Each output's variable, with its value.
    pub outputs: Vec<(Term, Term)>,
    pub region: Term,
    /// Memories that the part lacks.
    pub auxiliary: Vec<Memory>,
    /// Whether the region is all that can be won.
    pub whole: bool,
    /// See [`crate::system::System::order`].
    pub order: Vec<Term>,
}

impl Plan {
    /// For an algorithm that has won on the board.
    pub fn new(mut board: Board, mut algorithm: Box<dyn Algorithm>) -> Result<Self, Stop> {
        let is_exact = !board.favours(Side::Environment);
        let (terms, arena) = (&mut board.system.terms, &mut board.arena);
        let Win {
            mut choices,
            region,
            mut auxiliary,
            whole,
        } = algorithm.win(terms, arena)?;
        let outputs = choices.apply_all(terms, &arena.outputs);
        let outputs = arena.products.restore(terms, &outputs);
        let nexts: Vec<Term> = auxiliary.iter().map(|memory| memory.next).collect();
        let nexts = arena.products.restore(terms, &nexts);
        for (memory, next) in auxiliary.iter_mut().zip(nexts) {
            memory.next = next;
        }
        auxiliary.append(&mut board.shrunk.auxiliary);
        let variables = board.system.outputs.iter().map(|output| output.term);
        Ok(Self {
            outputs: variables.zip(outputs).collect(),
            region: terms.and(board.shrunk.facts.into_iter().chain([region])),
            auxiliary,
            whole: whole && is_exact,
            order: board.arena.order,
            terms: board.system.terms,
        })
    }

    /// Moves the plan to the store of the whole system. `home` rewrites the part's variables.
    pub fn bring_home(&mut self, home: &mut Substitution, terms: &mut Terms) {
        let outputs = self
            .outputs
            .iter_mut()
            .map(|(output, value)| [output, value]);
        let memories = (self.auxiliary.iter_mut()).map(|m| [&mut m.variable, &mut m.next]);
        let others = self.order.iter_mut().chain([&mut self.region]);
        for term in outputs.chain(memories).flatten().chain(others) {
            *term = home.import(&self.terms, terms, *term);
        }
    }
}
