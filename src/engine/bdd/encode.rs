//! Restates an arena as a [`Game`].
//!
//! A number either becomes a word of bits, or is known only by the comparisons that are made of it.
//!
//! Invariant: each step of the arena from a state in range is a step of the game, and the other way
//! round.

mod predicates;

use super::game::{Bit, Game, Role, Step};
use super::numbers;
use super::order::WALKS;
use super::words::{Coding, Words};
use crate::bdd::{MAX_VARIABLES, Variable};
use crate::budget::{Budget, Stop};
use crate::engine::arena::Arena;
use crate::term::{Map, Node, Set, Sort, Substitution, Term, Terms};
use predicates::Predicates;

/// None if the arena is not seen to be finite, or has too many bits.
pub fn game(terms: &mut Terms, arena: &Arena) -> Result<Option<Game>, Stop> {
    let start = step_of(terms, arena, true)?;
    let (initial, unread) = known_at_start(terms, arena, &start);
    let steps = [start, step_of(terms, arena, false)?];
    let memories = arena.memories.iter().map(|memory| (memory.0, Role::Memory));
    let inputs = arena.inputs.iter().map(|&input| (input, Role::Input));
    let choices = arena.choices.iter().map(|&choice| (choice, Role::Choice));
    let roles: Map<Term, Role> = memories.chain(inputs).chain(choices).collect();
    let Some(codings) = numbers::codings(terms, &roles, &initial, &steps, &arena.budget)? else {
        return Ok(None);
    };
    let encoder = Encoder::new(terms, roles, &codings, &arena.budget);
    match encoder.finish(arena.first, [&initial, &unread], &steps) {
        Ok(game) => Ok(Some(game).filter(|game| game.bits.len() <= MAX_VARIABLES)),
        Err(Failure::Unfit) => Ok(None),
        Err(Failure::Stopped(stop)) => Err(stop),
    }
}

fn step_of(terms: &mut Terms, arena: &Arena, first: bool) -> Result<Step, Stop> {
    let mut fixed = Substitution::from_iter([(arena.first, Term::of_bool(first))]);
    let [legal, duties] = [&arena.legal, &arena.duties].map(|conjuncts| {
        let conjuncts = fixed.apply_all(terms, conjuncts);
        terms.conjuncts(conjuncts)
    });
    let memories = arena.memories.iter().filter(|m| m.0 != arena.first);
    let next = memories.map(|&(memory, next)| (memory, fixed.apply(terms, next)));
    let next = next.collect();
    arena.budget.spend(2 * fixed.size())?;
    Ok(Step {
        legal,
        duties,
        next,
    })
}

/// What is known at the first step: conjuncts over the memories that it reads, and over the others.
fn known_at_start(terms: &mut Terms, arena: &Arena, start: &Step) -> (Vec<Term>, Vec<Term>) {
    let read = terms.variables(start.roots());
    let known = arena.known_of_all(terms);
    let known = Substitution::from_iter([(arena.first, Term::TRUE)]).apply_all(terms, &known);
    let known = terms.conjuncts(known).into_iter();
    let is_read = |variable: &Term| read.binary_search(variable).is_ok();
    known.partition(|&conjunct| terms.variables([conjunct]).iter().any(is_read))
}

enum Failure {
    Unfit,
    Stopped(Stop),
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// Rewrites formulas over the arena as formulas over bits.
struct Encoder<'a> {
    terms: &'a mut Terms,
    budget: &'a Budget,
    /// Of the arena's variables, and of the bits that are made for them.
    roles: Map<Term, Role>,
    images: Map<Term, Term>,
    words: Words,
    predicates: Predicates,
    visited: Set<Term>,
}

impl<'a> Encoder<'a> {
    fn new(
        terms: &'a mut Terms,
        mut roles: Map<Term, Role>,
        codings: &[Coding],
        budget: &'a Budget,
    ) -> Self {
        let words = Words::new(terms, codings);
        for word in &words.variables {
            let role = roles[&word.coding.variable];
            roles.extend(word.bits.iter().map(|&bit| (bit, role)));
        }
        Self {
            terms,
            budget,
            roles,
            images: Map::default(),
            words,
            predicates: Predicates::default(),
            visited: Set::default(),
        }
    }

    /// The image of a formula. A number has none, but its bits can then be asked for.
    fn encode(&mut self, root: Term) -> Result<Term, Failure> {
        let visited = &mut self.visited;
        for term in self.terms.subterms_where([root], |t| visited.insert(t)) {
            let before = self.terms.count();
            if self.terms.sort(term) != Sort::Bool {
                self.words.evaluate(self.terms, term, &self.images);
            } else {
                let image = self.image(term)?;
                self.images.insert(term, image);
            }
            let made = self.terms.count() - before;
            self.budget.spend(2 + 3 * made as u64)?;
        }
        Ok(self.images.get(&root).copied().unwrap_or(root))
    }

    fn image(&mut self, term: Term) -> Result<Term, Failure> {
        if matches!(self.terms.node(term), Node::Compare(..)) {
            return match self.words.compare(self.terms, term) {
                Some(image) => Ok(image),
                None => self.compare(term, 0),
            };
        }
        let mut is_changed = false;
        let node = self.terms.node(term);
        node.for_each_child(|child| is_changed |= self.images[&child] != child);
        Ok(match is_changed {
            true => self.terms.rebuild(term, |child| self.images[&child]),
            false => term,
        })
    }

    fn encode_all(&mut self, formulas: &[Term]) -> Result<Vec<Term>, Failure> {
        formulas.iter().map(|&root| self.encode(root)).collect()
    }

    /// All but the predicates' own part in a step.
    fn step(&mut self, step: &Step) -> Result<Step, Failure> {
        let mut encoded = Step {
            legal: self.encode_all(&step.legal)?,
            duties: self.encode_all(&step.duties)?,
            next: Vec::new(),
        };
        for &(memory, next) in &step.next {
            if self.terms.sort(memory) == Sort::Bool {
                encoded.next.push((memory, self.encode(next)?));
            } else if let Some(word) = self.words.find(memory) {
                let next = word.coding.clamp(self.terms, next);
                self.encode(next)?;
                let stored = self.words.store(self.terms, memory, next);
                encoded.next.extend(stored.ok_or(Failure::Unfit)?);
            }
        }
        encoded.legal.extend(self.codes(Role::Input, None)?);
        encoded.duties.extend(self.codes(Role::Choice, None)?);
        Ok(encoded)
    }

    /// Rules out the spare codes of the words of a role, or of those that are among some variables.
    fn codes(&mut self, role: Role, among: Option<&[Term]>) -> Result<Vec<Term>, Failure> {
        let codings = self.words.variables.iter().map(|word| &word.coding);
        let ranges: Vec<Term> = codings
            .filter(|coding| self.roles[&coding.variable] == role)
            .filter(|coding| among.is_none_or(|all| all.binary_search(&coding.variable).is_ok()))
            .map(|coding| coding.range().formula(self.terms, coding.variable))
            .collect();
        self.encode_all(&ranges)
    }

    fn finish(
        mut self,
        first: Term,
        [known, unread]: [&[Term]; 2],
        steps: &[Step; 2],
    ) -> Result<Game, Failure> {
        let mut encoded = [self.step(&steps[0])?, self.step(&steps[1])?];
        let clusters = self.close(steps, &mut encoded)?;
        let read = self.terms.variables(steps[0].roots());
        let mut initial = self.codes(Role::Memory, Some(&read))?;
        let (mut compared, plain): (Vec<Term>, Vec<Term>) =
            known.iter().partition(|&&fact| self.is_compared(fact));
        // What an input may be can bring in comparisons of a memory that is otherwise unread.
        compared.extend(unread.iter().filter(|&&fact| self.is_compared(fact)));
        initial.extend(self.encode_all(&plain)?);
        initial.push(self.possible_starts(&compared, &encoded[0])?);
        let initial = self.terms.and(initial);

        let mut meanings: Map<Term, Term> = self.predicates.meanings().collect();
        let mut ranges = Vec::new();
        for word in &self.words.variables {
            meanings.extend(word.meanings(self.terms));
            if self.roles[&word.coding.variable] == Role::Memory {
                ranges.push(
                    word.coding
                        .proved()
                        .formula(self.terms, word.coding.variable),
                );
            }
        }
        let order = WALKS[0].order(self.terms, initial, &encoded);
        let bit = |variable: Term| Bit {
            variable,
            role: self.roles[&variable],
            meaning: meanings.get(&variable).copied().unwrap_or(variable),
        };
        let bits: Vec<Bit> = [first].into_iter().chain(order).map(bit).collect();
        let places: Map<Term, Variable> = bits.iter().map(|bit| bit.variable).zip(0..).collect();
        for step in &mut encoded {
            step.next.retain(|memory| places.contains_key(&memory.0));
        }
        Ok(Game {
            bits,
            places,
            initial,
            steps: encoded,
            words: self.words,
            clusters,
            ranges,
        })
    }
}
