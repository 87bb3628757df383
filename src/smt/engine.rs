//! One check: bring the encoding up to date, mark the cone, search, and read off the answer.
//!
//! A scope is a selector literal that is assumed while the scope is open, and is false afterwards.
//! Invariant: the cone holds, from the bottom, what the assertions of each scope reach, what each
//! assumption reaches, and the literals that the integer search has split on.

use lra::Delta;

use super::cone::Height;
use super::encode::Encoder;
use super::theory::Combination;
use crate::budget::{Budget, Stop};
use crate::sat::Lit;
use crate::term::{Model, Set, Term, Terms, Value};

pub struct Engine {
    encoder: Encoder,
    /// Each scope's selector, and the height of the cone below it.
    frames: Vec<(Lit, Height)>,
    /// How many of the frames have not been popped since.
    live_frames: usize,
    /// How many assertions are encoded, and the height of their cone.
    loaded: (usize, Height),
    assumptions: Vec<Assumption>,
    /// An integer solution of the last check, if it is not that of the simplex.
    solution: Option<Vec<Delta>>,
    /// The most literals that the cone of any check has had.
    widest: usize,
}

struct Assumption {
    term: Term,
    literal: Lit,
    /// The height of the cone with what this assumption reaches.
    height: Height,
}

impl Engine {
    pub fn new(budget: &Budget) -> Self {
        Self {
            encoder: Encoder::new(budget),
            frames: Vec::new(),
            live_frames: 0,
            loaded: Default::default(),
            assumptions: Vec::new(),
            solution: None,
            widest: 0,
        }
    }

    /// Notes that only so many scopes and assertions are left.
    pub fn keep(&mut self, scopes: usize, assertions: usize) {
        self.live_frames = self.live_frames.min(scopes);
        self.loaded.0 = self.loaded.0.min(assertions);
    }

    /// Whether stepping over inactive definitions has cost more than starting afresh would, or
    /// they so outnumber what any check needs that they only crowd the cache.
    pub fn is_cluttered(&self) -> bool {
        let sat = &self.encoder.sat;
        let idle = sat.idle_visits + self.encoder.arithmetic.idle_visits;
        idle > 100_000 + 200 * sat.variable_count() as u64 && idle > sat.visits / 5
            || sat.variable_count() > 2_000 + 16 * self.widest
    }

    /// Whether no nonlinear term has been abstracted.
    pub fn is_exact(&self) -> bool {
        !self.encoder.abstracted
    }

    pub fn load(
        &mut self,
        terms: &mut Terms,
        assertions: &[Term],
        scopes: &[usize],
    ) -> Result<(), Stop> {
        self.encoder.cone.start_check();
        let same_scopes = self.frames.len() == self.live_frames && self.live_frames == scopes.len();
        if same_scopes && self.loaded.0 == assertions.len() {
            return Ok(());
        }
        let encoder = &mut self.encoder;
        for (selector, below) in self.frames.drain(self.live_frames..).rev() {
            encoder.sat.add_clause(&[!selector]);
            self.loaded.1 = below;
        }
        self.assumptions.clear();
        encoder.cone.truncate(self.loaded.1, &mut encoder.sat);
        loop {
            if scopes.get(self.frames.len()) == Some(&self.loaded.0) {
                let selector = encoder.sat.variable().positive();
                self.frames.push((selector, self.loaded.1));
                self.live_frames += 1;
            } else if let Some(&formula) = assertions.get(self.loaded.0) {
                let selector = self.frames.last().map_or(Lit::TRUE, |frame| frame.0);
                encoder.assert(terms, formula, selector)?;
                self.loaded = (self.loaded.0 + 1, encoder.cone.height());
            } else {
                return Ok(());
            }
        }
    }

    pub fn solve(&mut self, terms: &mut Terms, assumptions: &[Term]) -> Result<bool, Stop> {
        self.solution = None;
        self.assume(terms, assumptions)?;
        let height = self.height();
        self.widest = self.widest.max(height.literals);
        let Encoder {
            sat,
            arithmetic,
            cone,
            budget,
            ..
        } = &mut self.encoder;
        let selectors = self.frames.iter().map(|frame| frame.0);
        let literals: Vec<Lit> = selectors
            .chain(self.assumptions.iter().map(|assumed| assumed.literal))
            .chain(cone.guards_above(self.loaded.1).iter().copied())
            .collect();
        let mut theory = Combination::new(arithmetic, cone, height, budget);
        let satisfiable = sat.solve(&mut theory, &literals, budget)?;
        self.solution = theory.solution;
        Ok(satisfiable)
    }

    fn assume(&mut self, terms: &mut Terms, assumptions: &[Term]) -> Result<(), Stop> {
        let pairs = self.assumptions.iter().zip(assumptions);
        let shared = pairs.take_while(|(old, new)| old.term == **new).count();
        self.assumptions.truncate(shared);
        let (height, encoder) = (self.height(), &mut self.encoder);
        encoder.cone.truncate(height, &mut encoder.sat);
        for &term in &assumptions[shared..] {
            let literal = encoder.literal(terms, term)?;
            encoder.reach(literal);
            self.assumptions.push(Assumption {
                term,
                literal,
                height: encoder.cone.height(),
            });
        }
        let reached = encoder.cone.height().literals - height.literals;
        encoder.budget.spend(10 + reached as u64 / 2)
    }

    /// The height of the cone of the assertions and the assumptions.
    fn height(&self) -> Height {
        (self.assumptions.last()).map_or(self.loaded.1, |assumed| assumed.height)
    }

    pub fn model(&self) -> Model {
        let (encoder, height) = (&self.encoder, self.height());
        let (trail, cone) = (&encoder.sat.trail, &encoder.cone);
        let mut polyhedron = (encoder.arithmetic).polyhedron(cone, height, trail);
        if let Some(solution) = &self.solution {
            polyhedron.point.clone_from(solution);
        }
        let numbers = (cone.variables(height).iter().zip(polyhedron.plain_point()))
            .filter_map(|(&v, value)| Some((encoder.number_named(v)?, Value::Number(value))));
        // A variable that nothing needs to be true may as well be false.
        let truths = (cone.literals(height).iter())
            .filter(|&&literal| literal.is_positive() && trail.value(literal) == Some(true))
            .filter_map(|literal| Some((encoder.truth_named(literal.var())?, Value::Bool(true))));
        numbers.chain(truths).collect()
    }

    pub fn core(&self) -> Vec<Term> {
        let failed = self.encoder.sat.failed_assumptions();
        let mut failed: Set<Lit> = failed.iter().copied().collect();
        let blamed = (self.assumptions.iter()).filter(|assumed| failed.remove(&assumed.literal));
        blamed.map(|assumed| assumed.term).collect()
    }
}
