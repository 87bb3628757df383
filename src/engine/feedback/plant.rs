//! The automaton as floating-point matrices, over as few coordinates as will do.
//!
//! The *state* is the least set of forms over memories that tells the future of the duties. Its
//! coordinate 0 is the constant 1, so that set points and limits need no terms of their own. What a
//! law may read of the state and the inputs are a mode's *features*, of which the first is 1 too.

use lra::Rational;

use super::disturbance::{Disturbance, bands};
use super::form::{Basis, Form, ONE};
use super::modes::{Automaton, Mode};
use crate::budget::{Budget, Stop};
use crate::engine::arena::Arena;
use crate::float::{Matrix, apply, floats};
use crate::term::{Set, Sort, Term, Terms};

const MOST_STATES: usize = 128;

pub struct Plant {
    pub controls: Vec<Term>,
    /// For each control, how far rounding can move it: by a half, unless it is a real.
    pub quanta: Vec<f64>,
    pub locations: Vec<Term>,
    pub state: Vec<Form>,
    /// The coordinates from 1 on that the environment moves by itself, and where it keeps them.
    pub references: Vec<[Rational; 2]>,
    pub edges: Vec<Edge>,
}

/// A mode with its matrices.
pub struct Edge {
    pub mode: Mode,
    pub disturbance: Disturbance,
    pub features: Vec<Form>,
    /// The features over the state and the disturbance.
    pub sight: Matrix,
    /// The next state and the duties, over the features and the controls.
    pub next: Matrix,
    pub duties: Matrix,
    /// For a duty that bounds a form from both sides, half the room between them.
    pub rooms: Vec<Option<f64>>,
    /// How far each duty may seem to be exceeded, as it is about integers alone.
    pub leeways: Vec<f64>,
    /// Further legal rows, over the state and the disturbance.
    pub ties: Matrix,
}

impl Plant {
    pub fn new(terms: &Terms, arena: &Arena, automaton: Automaton) -> Result<Option<Self>, Stop> {
        let Automaton {
            controls,
            locations,
            modes,
        } = automaton;
        let (budget, mut open) = (&arena.budget, Vec::new());
        let [inputs, chosen] = [&arena.inputs, &arena.choices].map(|v| Set::from_iter(v.clone()));
        for mode in modes {
            let is_open =
                |v| inputs.contains(&v) || mode.from == 0 && v != ONE && !chosen.contains(&v);
            let disturbance = Disturbance::new(terms, &mode, is_open, budget)?;
            open.push((mode, disturbance));
        }
        let Some(state) = least_state(&open, &[], &chosen, budget)? else {
            return Ok(None);
        };
        let memories = arena.memories.iter().map(|memory| memory.0);
        let needed = memories.filter(|&memory| state.split(&Form::of(memory)).1.is_zero());
        let (moved, references): (Vec<Term>, Vec<_>) = (needed
            .filter_map(|memory| Some((memory, range_of_reference(&open, memory)?))))
        .unzip();
        let Some(state) = least_state(&open, &moved, &chosen, budget)? else {
            return Ok(None);
        };
        let quantum = |&control: &Term| f64::from(terms.sort(control) != Sort::Real) / 2.0;
        let mut plant = Self {
            quanta: controls.iter().map(quantum).collect(),
            controls,
            locations,
            state: state.forms.clone(),
            references,
            edges: Vec::new(),
        };
        for (mode, disturbance) in open {
            let edge = plant.edge(terms, &state, mode, disturbance, budget)?;
            plant.edges.push(edge);
        }
        let is_entered = plant.edges.iter().any(|edge| edge.mode.from == 0);
        Ok((is_entered && plant.state.len() > 1).then_some(plant))
    }

    fn edge(
        &self,
        terms: &Terms,
        state: &Basis,
        mode: Mode,
        disturbance: Disturbance,
        budget: &Budget,
    ) -> Result<Edge, Stop> {
        let next: Vec<Form> = (self.state.iter().map(|form| form.substitute(&mode.next))).collect();
        let controls: Set<Term> = self.controls.iter().copied().collect();
        let work = (next.len() + mode.duties.len()) * (10 + next.len() + self.controls.len());
        budget.spend(2 * work as u64)?;
        let mut features = Basis::default();
        features.extend(&Form::of(ONE), |_| true);
        for form in next.iter().chain(&mode.duties) {
            features.extend(&form.only(|v| v != ONE && !controls.contains(&v)), |_| true);
        }
        // Plain variables make plainer laws.
        let mut variables: Vec<Term> = features.forms.iter().flat_map(Form::variables).collect();
        variables.sort_unstable();
        variables.dedup();
        if variables.len() + 1 == features.forms.len() {
            features = Basis::default();
            for variable in [ONE].into_iter().chain(variables) {
                features.extend(&Form::of(variable), |_| true);
            }
        }
        let row = |form: &Form| {
            let (mut coordinates, rest) = features.split(form);
            coordinates.extend(self.controls.iter().map(|&control| rest.get(control)));
            floats(&coordinates)
        };
        let seen = |form: &Form| {
            let (moved, rest) = disturbance.basis.split(form);
            let (held, rest) = state.split(&rest);
            (floats(&[held, moved].concat()), rest.is_zero())
        };
        let bands = bands(&mode.duties, |_| true);
        let room = |duty: &Form| {
            let factor = duty.get(duty.variables().next()?);
            let [low, high] = &bands[&duty.only(|v| v != ONE).times(&factor.recip())];
            let width = (high.as_ref()? - low.as_ref()?) * factor.abs();
            Some((width.to_f64() + 2.0 * leeway(terms, duty)) / 2.0).filter(|&room| room > 0.0)
        };
        let ties = disturbance.ties.iter().map(seen);
        Ok(Edge {
            sight: features.forms.iter().map(|form| seen(form).0).collect(),
            next: next.iter().map(row).collect(),
            duties: mode.duties.iter().map(row).collect(),
            rooms: mode.duties.iter().map(room).collect(),
            leeways: mode.duties.iter().map(|duty| leeway(terms, duty)).collect(),
            ties: ties.filter(|tie| tie.1).map(|tie| tie.0).collect(),
            features: features.forms,
            disturbance,
            mode,
        })
    }

    /// The loop on which the component has most to do.
    pub fn main_loop(&self) -> Option<usize> {
        let loops = (0..self.edges.len()).filter(|&e| self.edges[e].is_loop());
        loops.max_by_key(|&index| {
            let edge = &self.edges[index];
            let pushes = edge.next.iter().flat_map(|row| &row[edge.features.len()..]);
            (
                pushes.filter(|&&push| push != 0.0).count(),
                edge.duties.len(),
            )
        })
    }
}

impl Edge {
    pub fn is_loop(&self) -> bool {
        self.mode.from == self.mode.to
    }

    /// A row over features and controls, as one over the state, the disturbance and the controls.
    pub fn spread(&self, row: &[f64]) -> Vec<f64> {
        let (features, controls) = row.split_at(self.sight.len());
        let mut spread = apply(features, &self.sight, self.sight[0].len());
        spread.extend(controls);
        spread
    }
}

/// An integer that is less than `n + 1` is at most `n`.
fn leeway(terms: &Terms, duty: &Form) -> f64 {
    let is_whole =
        |(v, factor): (Term, &Rational)| terms.sort(v) != Sort::Real && factor.is_integer();
    match !duty.is_constant() && duty.parts().all(is_whole) {
        true => 0.999,
        false => 0.0,
    }
}

/// A basis that begins with 1 and `leading`, spans what the duties read, and is closed under steps.
fn least_state(
    modes: &[(Mode, Disturbance)],
    leading: &[Term],
    chosen: &Set<Term>,
    budget: &Budget,
) -> Result<Option<Basis>, Stop> {
    let mut state = Basis::default();
    for &variable in [ONE].iter().chain(leading) {
        state.extend(&Form::of(variable), |_| true);
    }
    let held = |disturbance: &Disturbance, form: &Form| {
        (disturbance.basis.split(form).1).only(|v| v != ONE && !chosen.contains(&v))
    };
    for (mode, disturbance) in modes {
        for duty in &mode.duties {
            budget.spend(10 + 2 * state.forms.len() as u64)?;
            state.extend(&held(disturbance, duty), |_| true);
        }
    }
    let mut done = 1;
    while done < state.forms.len() {
        if state.forms.len() > MOST_STATES {
            return Ok(None);
        }
        for (mode, disturbance) in modes {
            let form = held(disturbance, &state.forms[done].substitute(&mode.next));
            budget.spend((4 + form.cost() / 4) * state.forms.len() as u64)?;
            state.extend(&form, |_| true);
        }
        done += 1;
    }
    Ok(Some(state))
}

/// Where a memory stays, if only the environment moves it and every mode bounds it.
fn range_of_reference(modes: &[(Mode, Disturbance)], memory: Term) -> Option<[Rational; 2]> {
    let mut ends = Vec::new();
    for (mode, disturbance) in modes {
        let next = mode.next.get(&memory)?;
        let (moving, offset) = (next.only(|v| v != ONE), next.get(ONE));
        if disturbance
            .basis
            .split(next)
            .1
            .variables()
            .any(|v| v != memory)
        {
            return None;
        } else if next.is_constant() {
            ends.push(offset);
        } else if *next != Form::of(memory) || mode.from == 0 {
            ends.extend(disturbance.bands.iter().find_map(|(form, [low, high])| {
                let leader = form.variables().next()?;
                let factor = moving.get(leader) / form.get(leader);
                let band = [low.as_ref()?, high.as_ref()?].map(|end| end * &factor + &offset);
                (form.times(&factor) == moving).then_some(band)
            })?);
        }
    }
    Some([ends.iter().min()?.clone(), ends.iter().max()?.clone()])
}
