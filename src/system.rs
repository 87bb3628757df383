//! A contract as a flat transition system.
//!
//! Invariant: every term here is over the variables of the inputs, the outputs and the memories.
//! Locals are definitions, and have been substituted.

mod cone;
mod editor;
mod formulas;
mod implementation;
mod interpreter;
mod interval;
mod judge;
mod kind;
mod margin;
mod outline;
mod parts;
mod ranges;
mod shrink;
mod solution;
mod types;
mod windows;
mod word;

use crate::budget::{Budget, Stop};
use crate::term::{Model, Sort, Substitution, Term, Terms, Value};
pub use cone::Feeds;
pub use editor::{Edit, Editor, Literal};
pub use implementation::{Implementation, Register};
pub use interpreter::{Halt, State};
pub use interval::Interval;
pub use judge::{Judge, Ruling};
pub use kind::{Claim, Guessing, Kind, Shielding};
pub use margin::{Cover, Margin, Obligation, is_double};
pub use outline::{Outline, Trigger};
pub use parts::{Part, Partition};
pub use ranges::Ranges;
pub use shrink::Shrunk;
pub use solution::{CounterStrategy, Level, Solution, Strategy};
pub use types::{Domain, Enumeration, Port, Record, Shape};
pub use word::Word;

#[derive(Clone, Debug)]
pub struct System {
    /// The name of the main node.
    pub name: String,
    pub terms: Terms,
    /// Scalars under flat names such as `p.x` and `a[2]`, in the order of declaration.
    pub inputs: Vec<Signal>,
    pub outputs: Vec<Signal>,
    /// The same as they were declared: the leaves of the ports, in order, are the signals.
    pub input_ports: Vec<Port>,
    pub output_ports: Vec<Port>,
    /// Where each input is declared, if the system has a source.
    pub declarations: Vec<Span>,
    /// The defined variables of the main node. They only give names to terms.
    pub locals: Vec<Signal>,
    pub memories: Vec<Memory>,
    /// The variable of the memory that is true at the first step only. It is listed in `memories`.
    pub first: Term,
    /// The domains of inputs and outputs hold without being listed here.
    pub assumptions: Vec<Requirement>,
    /// With one entry for each subrange of an output or a local, so that conflicts can name it.
    pub guarantees: Vec<Requirement>,
    /// Where each nonlinear term was written.
    pub nonlinear: Vec<(Term, Span)>,
    /// Once it has been solved on decision diagrams: variables, in an order that kept those small.
    pub order: Vec<Term>,
}

/// A named scalar. The term of an input or an output is a variable.
#[derive(Clone, Debug)]
pub struct Signal {
    pub name: String,
    pub term: Term,
    pub domain: Domain,
}

/// One scalar of state.
#[derive(Clone, Debug)]
pub struct Memory {
    /// The flat name of what it remembers: `x` for `pre x`. Unique among the memories.
    pub name: String,
    pub variable: Term,
    /// What the variable holds at the next step.
    pub next: Term,
    /// What it holds at the first step. `None` is any value of the domain; generated code starts
    /// with [`Domain::zero`].
    pub initial: Option<Value>,
    /// The declared type of what it remembers.
    pub domain: Domain,
}

/// An assumption or a guarantee.
#[derive(Clone, Debug)]
pub struct Requirement {
    /// Unique among its kind.
    pub name: String,
    pub term: Term,
    /// The expression: for a property, the equation that defines it.
    pub span: Span,
    /// The source of `span` on one line, without comments.
    pub text: String,
}

/// A range of bytes in the text of the `file`-th source; the main file is the first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span {
    pub file: u32,
    pub start: u32,
    pub end: u32,
}

impl Span {
    pub fn contains(self, other: Self) -> bool {
        self.file == other.file && self.start <= other.start && other.end <= self.end
    }
}

impl System {
    /// The inputs, and then the outputs.
    pub fn signals(&self) -> impl Iterator<Item = &Signal> + Clone {
        self.inputs.iter().chain(&self.outputs)
    }

    /// The terms of the assumptions and the guarantees.
    pub fn requirements(&self) -> impl Iterator<Item = Term> {
        self.assumptions
            .iter()
            .chain(&self.guarantees)
            .map(|requirement| requirement.term)
    }

    /// The variable of each memory, with its next value.
    pub fn nexts(&self) -> impl Iterator<Item = (Term, Term)> {
        self.memories.iter().map(|m| (m.variable, m.next))
    }

    /// Whether it is a circuit: no signal and no memory is a number.
    pub fn is_boolean(&self) -> bool {
        let signals = self.signals().map(|s| s.term);
        let mut variables = signals.chain(self.memories.iter().map(|m| m.variable));
        variables.all(|variable| self.terms.sort(variable) == Sort::Bool)
    }

    /// A system with nothing in it, not even the memory of `first`.
    pub fn empty(terms: Terms, first: Term) -> Self {
        Self {
            name: String::new(),
            terms,
            inputs: Vec::new(),
            outputs: Vec::new(),
            input_ports: Vec::new(),
            output_ports: Vec::new(),
            declarations: Vec::new(),
            locals: Vec::new(),
            memories: Vec::new(),
            first,
            assumptions: Vec::new(),
            guarantees: Vec::new(),
            nonlinear: Vec::new(),
            order: Vec::new(),
        }
    }

    /// Like `clone`, under the interrupt.
    pub fn copy(&self, budget: &Budget) -> Result<Self, Stop> {
        Ok(Self {
            name: self.name.clone(),
            terms: self.terms.copy(budget)?,
            inputs: budget.copy(&self.inputs)?,
            outputs: budget.copy(&self.outputs)?,
            input_ports: budget.copy(&self.input_ports)?,
            output_ports: budget.copy(&self.output_ports)?,
            declarations: budget.copy(&self.declarations)?,
            locals: budget.copy(&self.locals)?,
            memories: budget.copy(&self.memories)?,
            first: self.first,
            assumptions: budget.copy(&self.assumptions)?,
            guarantees: budget.copy(&self.guarantees)?,
            nonlinear: self.nonlinear.clone(),
            order: self.order.clone(),
        })
    }

    /// Gives each memory that starts with any value the one that generated code starts with.
    pub fn start_from_zero(&mut self) {
        for memory in &mut self.memories {
            memory.initial.get_or_insert_with(|| memory.domain.zero());
        }
    }

    /// Adds memories that a solution needs, under names that no source can spell.
    pub fn adopt(&mut self, auxiliary: impl IntoIterator<Item = Memory>) {
        for memory in auxiliary {
            let name = format!("~aux{}", self.memories.len());
            self.memories.push(Memory { name, ..memory });
        }
    }

    /// Applies a substitution to every term but the variables of inputs, outputs and memories.
    pub fn rewrite(&mut self, substitution: &mut Substitution) {
        let requirements = self.assumptions.iter_mut().chain(&mut self.guarantees);
        let roots = (requirements.map(|requirement| &mut requirement.term))
            .chain(self.memories.iter_mut().map(|memory| &mut memory.next))
            .chain(self.locals.iter_mut().map(|local| &mut local.term));
        roots.for_each(|root| *root = substitution.apply(&mut self.terms, *root));
    }

    /// Gives each variable that the model leaves outside its type, or its initial value, a fit one.
    pub fn complete(&self, first_step: &mut Model) {
        let signals = self.signals().map(|s| (s.term, &s.domain, &None));
        let memories = (self.memories.iter()).map(|m| (m.variable, &m.domain, &m.initial));
        for (variable, domain, initial) in signals.chain(memories) {
            if let Some(initial) = initial {
                first_step.set(variable, initial.clone());
            } else if !domain.admits(&first_step.value(&self.terms, variable)) {
                first_step.set(variable, domain.zero());
            }
        }
    }

    /// Drops all guarantees but these, which are sorted. The others become `true`, so none moves.
    pub fn keep_guarantees(&mut self, kept: &[usize]) {
        for (place, guarantee) in self.guarantees.iter_mut().enumerate() {
            if kept.binary_search(&place).is_err() {
                guarantee.term = Term::TRUE;
            }
        }
    }

    /// Whether products have made the state so long that exact steps are not worth taking:
    /// a memory that is squared doubles its digits at each.
    pub fn has_exploded(&self, state: &mut Model) -> bool {
        const MOST_BITS: u64 = 1024;
        let is_long =
            |memory: &Memory| state.number(&self.terms, memory.variable).bits() > MOST_BITS;
        self.terms.has_nonlinear() && self.memories.iter().any(is_long)
    }
}

impl Memory {
    /// What it holds at the first step of generated code.
    pub fn start(&self) -> Value {
        self.initial.clone().unwrap_or_else(|| self.domain.zero())
    }

    /// The formula that says what it may hold at the first step.
    pub fn initially(&self, terms: &mut Terms) -> Term {
        let Some(value) = &self.initial else {
            return self.domain.contains(terms, self.variable);
        };
        let value = terms.constant(value, self.domain.sort());
        terms.equal(self.variable, value)
    }

    /// One that a solution needs, though the contract lacks it. It is named when it joins a system.
    pub fn auxiliary(terms: &Terms, variable: Term, next: Term) -> Self {
        let sort = terms.sort(variable);
        Self {
            name: String::new(),
            variable,
            next,
            initial: Some(Value::zero(sort)),
            domain: match sort {
                Sort::Bool => Domain::Bool,
                Sort::Int => Domain::Int,
                Sort::Real => Domain::Real,
            },
        }
    }
}

impl Requirement {
    /// One that stands nowhere in the source.
    pub fn unnamed(term: Term) -> Self {
        Self {
            name: String::new(),
            term,
            span: Span::default(),
            text: String::new(),
        }
    }
}

/// Rewrites a formula over these memories as one over the step before, which `now` rewrites in turn.
pub fn after<'a>(
    terms: &mut Terms,
    memories: impl IntoIterator<Item = &'a Memory>,
    now: &mut Substitution,
) -> Substitution {
    let next = |memory: &Memory| (memory.variable, now.apply(terms, memory.next));
    memories.into_iter().map(next).collect()
}

/// A requirement's text with its name, unless the text begins by naming it.
pub fn statement(name: &str, text: &str) -> String {
    let rest = text.strip_prefix(name);
    match rest.is_some_and(|rest| {
        rest.is_empty() || rest.starts_with(": ") || rest.trim_start().starts_with("= ")
    }) {
        true => text.into(),
        false => format!("{name}: {text}"),
    }
}
