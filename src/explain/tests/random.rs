//! Small random finite games, with the shapes that the engines treat specially: counters, delay
//! lines, copies, `historically`, unguarded `pre`, and assumptions on outputs or on the past.

use crate::system::{Domain, Memory, Requirement, Signal, System};
use crate::term::{Sort, Term, Terms, Value};

/// The number of states stays below this.
const MAX_STATES: i64 = 200;

struct Builder {
    system: System,
    dice: fastrand::Rng,
    /// What an expression may read, with the greatest value of each.
    readable: Vec<(Term, i64)>,
    states: i64,
}

pub fn system(seed: u64) -> System {
    let mut terms = Terms::new();
    let first = terms.variable("first", Sort::Bool);
    let mut system = System::empty(terms, first);
    let initial = Some(Value::Bool(true));
    system.memories.push(Memory {
        name: "first".into(),
        variable: first,
        next: Term::FALSE,
        initial,
        domain: Domain::Bool,
    });
    let mut builder = Builder {
        system,
        dice: fastrand::Rng::with_seed(seed),
        readable: Vec::new(),
        states: 2,
    };
    builder.system.inputs = builder.signals();
    let on_inputs = builder.formula(2);
    builder.system.outputs = builder.signals();
    let delayed: Vec<Term> = (0..builder.dice.usize(1..=4))
        .filter_map(|_| builder.remember())
        .collect();
    for _ in 0..builder.dice.usize(1..=4) {
        let mut term = builder.formula(2);
        let excuse = builder.dice.choice(delayed.clone()).unwrap_or(first);
        if builder.dice.u8(..4) > 0 {
            term = builder.system.terms.implies(excuse, term);
        }
        if builder.dice.u8(..6) == 0 {
            term = builder
                .memory(1, Term::TRUE, |builder, held| {
                    builder.system.terms.and([held, term])
                })
                .map_or(term, |m| m.1);
        }
        builder.system.guarantees.push(Requirement::unnamed(term));
    }
    for _ in 0..builder.dice.usize(..3) {
        let term = if builder.dice.u8(..3) == 0 {
            on_inputs
        } else {
            builder.formula(2)
        };
        builder.system.assumptions.push(Requirement::unnamed(term));
    }
    builder.system
}

fn domain(greatest: i64) -> Domain {
    if greatest == 1 {
        Domain::Bool
    } else {
        Domain::Range(Some(0.into()), Some(greatest.into()))
    }
}

impl Builder {
    fn signals(&mut self) -> Vec<Signal> {
        let signal = |_| {
            let greatest = [1, 1, 2][self.dice.usize(..3)];
            let term = self
                .system
                .terms
                .variable("signal", domain(greatest).sort());
            self.readable.push((term, greatest));
            Signal {
                name: "signal".into(),
                term,
                domain: domain(greatest),
            }
        };
        (0..2).map(signal).collect()
    }

    /// A memory with `next = law(start -> memory)`. Returns the guarded memory and its next value.
    fn memory(
        &mut self,
        greatest: i64,
        start: Term,
        law: impl FnOnce(&mut Self, Term) -> Term,
    ) -> Option<(Term, Term)> {
        self.states = Some(self.states * (greatest + 1)).filter(|&states| states < MAX_STATES)?;
        let (terms, domain) = (&mut self.system.terms, domain(greatest));
        let variable = terms.variable("memory", domain.sort());
        let (read, initial) = match self.dice.u8(..8) {
            0 => (variable, None),
            1 | 2 => (variable, terms.as_value(start)),
            _ => (terms.ite(self.system.first, start, variable), None),
        };
        let next = law(self, read);
        self.system.memories.push(Memory {
            name: "memory".into(),
            variable,
            next,
            initial,
            domain,
        });
        Some((read, next))
    }

    /// Adds state, and returns a condition on it that tends to be false at first.
    fn remember(&mut self) -> Option<Term> {
        let (zero, one) = (self.system.terms.int(0), self.system.terms.int(1));
        let (test, (source, greatest)) =
            (self.formula(1), self.dice.choice(self.readable.clone())?);
        let (read, greatest) = match self.dice.u8(..5) {
            0 | 1 => {
                let (limit, resets) = (self.dice.i64(2..=20), self.dice.bool());
                let count = |builder: &mut Self, count| {
                    let terms = &mut builder.system.terms;
                    let (top, more) = (terms.int(limit), terms.add(count, one));
                    let below = terms.lt(count, top);
                    let more = terms.ite(below, more, top);
                    terms.ite(test, more, if resets { zero } else { count })
                };
                (self.memory(limit, zero, count)?.0, limit)
            }
            2 => (
                self.memory(1, Term::FALSE, |builder, once| {
                    builder.system.terms.or([once, test])
                })?
                .0,
                1,
            ),
            _ => {
                let start = if greatest == 1 {
                    Term::of_bool(self.dice.u8(..4) == 0)
                } else {
                    zero
                };
                let mut read = self.memory(greatest, start, |_, _| source)?.0;
                for _ in 0..self.dice.u8(..3) {
                    let input = if self.dice.u8(..4) == 0 { source } else { read };
                    self.readable.push((read, greatest));
                    read = self
                        .memory(greatest, start, |_, _| input)
                        .map_or(read, |memory| memory.0);
                }
                (read, greatest)
            }
        };
        self.readable.push((read, greatest));
        let top = self
            .system
            .terms
            .int(greatest - i64::from(self.dice.bool()));
        Some(if greatest == 1 {
            read
        } else {
            self.system.terms.equal(read, top)
        })
    }

    fn formula(&mut self, depth: u32) -> Term {
        let choice = if depth == 0 { 9 } else { self.dice.u8(..7) };
        if choice > 5 {
            let [(a, greatest), (b, _)] =
                [(); 2].map(|()| self.readable[self.dice.usize(..self.readable.len())]);
            let terms = &mut self.system.terms;
            let other = if terms.sort(b) == Sort::Int && a != b {
                b
            } else {
                terms.int(self.dice.i64(0..=greatest))
            };
            let atom = match self.dice.bool() {
                _ if greatest == 1 => a,
                true => terms.equal(a, other),
                false => terms.le(a, other),
            };
            return terms.literal(atom, self.dice.bool());
        }
        let [a, b, c] = [(); 3].map(|()| self.formula(depth - 1));
        let terms = &mut self.system.terms;
        match choice {
            0 => terms.and([a, b]),
            1 => terms.iff(a, b),
            2 => terms.ite(a, b, c),
            _ => terms.or([a, b]),
        }
    }
}
