//! The cone of influence, with polarities: the literals whose truth something may rest on.
//!
//! Invariant: a variable of the SAT solver is active exactly if one of its literals is in the
//! cone. A literal outside the cone may be true on the trail and false in the model, since no
//! formula gains by its truth; so the theory need not hear of it (pure literal filtering).

use lra::{Column, Simplex};

use crate::sat::{Lit, Sat, Var};

/// The stamp of a literal that is in the cone.
const INSIDE: u32 = u32::MAX;
const NOWHERE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, Default)]
pub struct Height {
    pub literals: usize,
    columns: usize,
    variables: usize,
    guards: usize,
}

/// A range of `Cone::edges`.
#[derive(Clone, Copy, Default)]
struct Edges(u32, u32);

#[derive(Default)]
pub struct Cone {
    edges: Vec<Lit>,
    /// By gate: the literals that its truth rests on. Its falsity rests on their negations.
    inputs: Vec<Edges>,
    /// By column: the literals that define it, and the one that must hold while it is in the cone.
    definitions: Vec<(Edges, Option<Lit>)>,
    /// By literal: `INSIDE`, or the check during whose preparation it left.
    stamps: Vec<u32>,
    /// By column: its place in `variables` if it is a variable, else in `columns`.
    places: Vec<u32>,
    literals: Vec<Lit>,
    columns: Vec<Column>,
    variables: Vec<Column>,
    guards: Vec<Lit>,
    check: u32,
    pending: Vec<Lit>,
}

/// The element at `index`, after lengthening the vector as far as need be.
pub fn slot<T: Clone>(vector: &mut Vec<T>, index: usize, filler: T) -> &mut T {
    if vector.len() <= index {
        vector.resize(index + 1, filler);
    }
    &mut vector[index]
}

impl Cone {
    pub fn define_gate(&mut self, gate: Var, inputs: &[Lit]) {
        let edges = self.store(inputs);
        *slot(&mut self.inputs, gate.index(), Edges::default()) = edges;
    }

    pub fn define_column(&mut self, column: Column, literals: &[Lit], guard: Option<Lit>) {
        let edges = self.store(literals);
        *slot(&mut self.definitions, column.index(), Default::default()) = (edges, guard);
    }

    fn store(&mut self, literals: &[Lit]) -> Edges {
        let start = self.edges.len() as u32;
        self.edges.extend_from_slice(literals);
        Edges(start, self.edges.len() as u32)
    }

    pub fn start_check(&mut self) {
        self.check = self.check % (INSIDE - 1) + 1;
    }

    #[inline]
    pub fn contains(&self, literal: Lit) -> bool {
        self.stamps.get(literal.index()) == Some(&INSIDE)
    }

    /// Where a column that is in the cone stands among the variables, or among the forms.
    #[inline]
    pub fn place(&self, column: Column) -> Option<usize> {
        let place = self.places.get(column.index()).filter(|&&p| p != NOWHERE);
        place.map(|&place| place as usize)
    }

    pub fn height(&self) -> Height {
        Height {
            literals: self.literals.len(),
            columns: self.columns.len(),
            variables: self.variables.len(),
            guards: self.guards.len(),
        }
    }

    pub fn literals(&self, height: Height) -> &[Lit] {
        &self.literals[..height.literals]
    }

    pub fn variables(&self, height: Height) -> &[Column] {
        &self.variables[..height.variables]
    }

    /// The literals that must hold for the columns above `height` to mean what they should.
    pub fn guards_above(&self, height: Height) -> &[Lit] {
        &self.guards[height.guards..]
    }

    /// Adds a literal and all that it rests on. Returns whether any of them was not in the cone of
    /// the last check, so that propagation on the trail may have passed it by.
    pub fn add(
        &mut self,
        root: Lit,
        sat: &mut Sat,
        simplex: &Simplex,
        column_of: impl Fn(Var) -> Option<Column>,
    ) -> bool {
        self.stamps.resize(2 * sat.variable_count(), 0);
        (self.places).resize(simplex.column_count(), NOWHERE);
        let mut grown = false;
        self.pending.push(root);
        while let Some(literal) = self.pending.pop() {
            let stamp = std::mem::replace(&mut self.stamps[literal.index()], INSIDE);
            if stamp == INSIDE {
                continue;
            }
            grown |= stamp != self.check;
            self.literals.push(literal);
            sat.activate(literal.var());
            if let Some(column) = column_of(literal.var()) {
                self.add_column(column, simplex);
            } else if let Some(&Edges(start, end)) = self.inputs.get(literal.var().index()) {
                let inputs = self.edges[start as usize..end as usize].iter();
                (self.pending).extend(inputs.map(|input| input.signed(literal.is_positive())));
            }
        }
        grown
    }

    fn add_column(&mut self, column: Column, simplex: &Simplex) {
        match simplex.definition(column) {
            None => self.add_variable(column),
            Some(form) if self.place(column).is_none() => {
                self.places[column.index()] = self.columns.len() as u32;
                self.columns.push(column);
                form.iter().for_each(|part| self.add_variable(part.1));
            }
            Some(_) => {}
        }
    }

    fn add_variable(&mut self, variable: Column) {
        if self.place(variable).is_some() {
            return;
        }
        self.places[variable.index()] = self.variables.len() as u32;
        self.variables.push(variable);
        if let Some(&(Edges(start, end), guard)) = self.definitions.get(variable.index()) {
            (self.pending).extend_from_slice(&self.edges[start as usize..end as usize]);
            self.pending.extend(guard);
            self.guards.extend(guard);
        }
    }

    pub fn truncate(&mut self, height: Height, sat: &mut Sat) {
        for literal in self.literals.drain(height.literals..) {
            self.stamps[literal.index()] = self.check;
            if self.stamps[(!literal).index()] != INSIDE {
                sat.deactivate(literal.var());
            }
        }
        let columns = self.columns.drain(height.columns..);
        for column in columns.chain(self.variables.drain(height.variables..)) {
            self.places[column.index()] = NOWHERE;
        }
        self.guards.truncate(height.guards);
    }
}
