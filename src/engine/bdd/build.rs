//! Turns the formulas of a game into diagrams, gate by gate.

use super::game::{Game, Role};
use super::order::Walk;
use super::search::{Rules, Search};
use crate::bdd::{Bdd, Manager};
use crate::budget::{Budget, Stop};
use crate::term::{Map, Node, Term, Terms};

/// Builds the diagrams of some formulas, and keeps each part only while a gate still needs it.
pub struct Circuit {
    /// The terms that are still to be built, the next one last.
    agenda: Vec<Term>,
    uses: Map<Term, u32>,
    built: Map<Term, Bdd>,
}

impl Circuit {
    pub fn new(terms: &Terms, roots: &[Term]) -> Self {
        let (mut uses, mut agenda) = (Map::<Term, u32>::default(), Vec::new());
        let mut stack: Vec<(Term, bool)> = roots.iter().rev().map(|&root| (root, false)).collect();
        while let Some((term, is_ready)) = stack.pop() {
            if is_ready {
                agenda.push(term);
                continue;
            }
            let count = uses.entry(term).or_default();
            *count += 1;
            if *count == 1 {
                stack.push((term, true));
                let height = stack.len();
                terms
                    .node(term)
                    .for_each_child(|child| stack.push((child, false)));
                stack[height..].reverse();
            }
        }
        agenda.reverse();
        Self {
            agenda,
            uses,
            built: Map::default(),
        }
    }

    /// Builds one more gate. True if all are built.
    fn advance(
        &mut self,
        terms: &Terms,
        places: &Map<Term, usize>,
        manager: &mut Manager,
    ) -> Result<bool, Stop> {
        let Some(&term) = self.agenda.last() else {
            return Ok(true);
        };
        let (node, of) = (terms.node(term), |term: &Term| &self.built[term]);
        let function = match node {
            Node::Bool(value) => Bdd::constant(*value),
            Node::Variable(_) => manager.variable(places[&term])?,
            Node::Not(a) => !of(a),
            Node::And(all) => conjoin(manager, all.iter().map(|a| of(a).clone()).collect())?,
            Node::Or(any) => !conjoin(manager, any.iter().map(|a| !of(a)).collect())?,
            Node::Iff(a, b) => !manager.xor(of(a), of(b))?,
            Node::Ite(test, a, b) => manager.ite(of(test), of(a), of(b))?,
            _ => unreachable!("a game is Boolean"),
        };
        self.built.insert(term, function);
        self.agenda.pop();
        node.for_each_child(|child| {
            let uses = self.uses.get_mut(&child).expect("counted at the start");
            *uses -= 1;
            if *uses == 0 {
                self.built.remove(&child);
            }
        });
        Ok(false)
    }

    /// The diagrams of formulas over a game's bits, all at once.
    pub fn build(
        terms: &Terms,
        game: &Game,
        manager: &mut Manager,
        roots: &[Term],
    ) -> Result<Vec<Bdd>, Stop> {
        let mut circuit = Self::new(terms, roots);
        while !circuit.advance(terms, &game.places, manager)? {}
        Ok(roots
            .iter()
            .map(|root| circuit.built[root].clone())
            .collect())
    }
}

/// Joins neighbours first, so that no large diagram is walked again for each operand.
fn conjoin(manager: &mut Manager, mut operands: Vec<Bdd>) -> Result<Bdd, Stop> {
    while operands.len() > 1 {
        let joined = operands
            .chunks(2)
            .map(|pair| manager.and(&pair[0], &pair[pair.len() - 1]));
        operands = joined.collect::<Result<_, _>>()?;
    }
    Ok(operands.pop().unwrap_or(Bdd::TRUE))
}

/// Builds all that a search needs.
pub struct Builder {
    manager: Manager,
    circuit: Circuit,
    places: Map<Term, usize>,
    /// The conjunctions of the inputs and of the choices.
    cubes: [Term; 2],
    /// For each step, the conjunctions of what is legal and of the duties.
    conjunctions: [[Term; 2]; 2],
}

impl Builder {
    pub fn new(terms: &mut Terms, game: &Game, walk: Walk, budget: &Budget) -> Self {
        let walked = walk.order(terms, game.initial, &game.steps);
        let order = [0]
            .into_iter()
            .chain(walked.iter().map(|bit| game.places[bit]));
        let cubes = [Role::Input, Role::Choice]
            .map(|role| terms.and(game.variables(role).map(|place| game.bits[place].variable)));
        let conjunctions = (game.steps.each_ref())
            .map(|step| [&step.legal, &step.duties].map(|all| terms.and(all.iter().copied())));
        let mut roots = vec![game.initial, cubes[0], cubes[1]];
        for (step, conjunctions) in game.steps.iter().zip(conjunctions) {
            roots.extend(
                conjunctions
                    .into_iter()
                    .chain(step.next.iter().map(|memory| memory.1)),
            );
        }
        Self {
            manager: Manager::new(order.collect(), budget),
            circuit: Circuit::new(terms, &roots),
            places: game.places.clone(),
            cubes,
            conjunctions,
        }
    }

    /// True if all is built.
    pub fn advance(&mut self, terms: &Terms) -> Result<bool, Stop> {
        self.circuit.advance(terms, &self.places, &mut self.manager)
    }

    pub fn finish(self, game: &Game) -> Search {
        let of = |term: Term| self.circuit.built[&term].clone();
        let rules = [0, 1].map(|step| {
            let [legal, safe] = self.conjunctions[step].map(of);
            let next = game.steps[step].next.iter();
            let next = next.map(|(memory, value)| (game.places[memory], of(*value)));
            Rules {
                legal,
                safe,
                next: next.collect(),
            }
        });
        Search::new(self.manager, self.cubes.map(of), of(game.initial), rules)
    }
}
