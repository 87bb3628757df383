//! What inlining knows about a circuit besides its gates: instances, requirements and names.
//!
//! Invariant: a name is put together only when it is asked for, and its length does not grow with
//! the depth of calls.

use crate::lustre::ast::{Ast, Name};
use crate::lustre::circuit::{Circuit, Gate, Logic, Row};
use crate::lustre::names::Symbol;
use crate::lustre::program::{Clause, Program, Routine, Variable};
use crate::lustre::types::Type;
use crate::system::{Domain, Span};
use crate::term::Term;

/// How many of the innermost nodes a path names.
const PATH_LENGTH: usize = 3;

pub struct Design<'a> {
    pub ast: &'a Ast,
    pub program: &'a Program,
    /// The main one is the first.
    pub instances: Vec<Instance<'a>>,
    /// The variables of all instances.
    pub rows: Vec<Row>,
    pub duties: Vec<Duty<'a>>,
    /// The variable that is true at the first step.
    pub first: Term,
    bundles: Vec<Bundle>,
}

#[derive(Clone, Copy)]
pub struct Instance<'a> {
    pub routine: &'a Routine,
    pub parent: usize,
    /// The outermost variable in whose equation it is called.
    pub owner: Option<Symbol>,
    /// Where it is called, unless it is the main node or an import.
    pub call: Option<Span>,
    pub pace: Pace,
    /// Where its variables start in [`Design::rows`].
    pub rows: usize,
}

/// When an instance or a lazy branch runs.
#[derive(Clone, Copy)]
pub struct Pace {
    /// Whether it runs at this step.
    pub clock: Gate,
    /// Whether it has not run before, or not since a restart.
    pub first: Gate,
    /// Whether it is restarted at this step, if it ever can be.
    pub restart: Option<Gate>,
}

/// A requirement of one instance. It binds only when the clock ticks.
pub struct Duty<'a> {
    pub instance: usize,
    pub gate: Gate,
    pub clock: Gate,
    pub origin: Origin<'a>,
}

#[derive(Clone, Copy)]
pub enum Origin<'a> {
    Assumption(&'a Clause),
    Guarantee(&'a Clause),
    /// The gate is the scalar at this offset, and must stay in its subrange.
    Range(&'a Variable, usize),
}

/// The variable that some wires belong to.
struct Bundle {
    instance: u32,
    /// Its own name, or that of the variable whose equation needs it.
    name: Option<Name>,
    purpose: Purpose,
    ty: Type,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Declared,
    /// The operand of a `pre` that itself reads state.
    Delayed,
    /// The result of a `condact`.
    Held,
    /// A mode of an imported contract.
    Mode,
}

impl<'a> Design<'a> {
    pub fn new(ast: &'a Ast, program: &'a Program) -> Self {
        Self {
            ast,
            program,
            instances: Vec::new(),
            rows: Vec::new(),
            duties: Vec::new(),
            first: Term::TRUE,
            bundles: Vec::new(),
        }
    }

    /// Registers a variable for wires to belong to.
    pub fn bundle(
        &mut self,
        instance: usize,
        name: Option<Name>,
        purpose: Purpose,
        ty: Type,
    ) -> u32 {
        self.bundles.push(Bundle {
            instance: instance as u32,
            name,
            purpose,
            ty,
        });
        self.bundles.len() as u32 - 1
    }

    /// What the names of an instance start with, such as `ok.Since.Once.` for a call of `Once` in a
    /// call of `Since` in the equation of `ok`. It is empty for the main one.
    pub fn path(&self, instance: usize) -> String {
        let callers = std::iter::successors(Some(instance), |&at| Some(self.instances[at].parent));
        let nodes = callers.take_while(|&at| at != 0).take(PATH_LENGTH);
        let nodes = nodes.map(|at| self.ast.nodes[self.instances[at].routine.node].name.symbol);
        let inside_out: Vec<Symbol> = nodes.chain(self.instances[instance].owner).collect();
        let names = inside_out.into_iter().rev();
        names
            .flat_map(|name| [&self.ast.names[name], "."])
            .collect()
    }

    /// The instance whose variable that of a wire is.
    pub fn instance_of(&self, variable: u32) -> u32 {
        self.bundles[variable as usize].instance
    }

    /// The flat name of a wire, its domain, and where it is declared if it is.
    pub fn describe(&self, circuit: &Circuit, wire: Gate) -> (String, Domain, Option<Span>) {
        let Logic::Wire {
            variable, offset, ..
        } = circuit[wire].logic
        else {
            unreachable!("only wires have names");
        };
        let bundle = &self.bundles[variable as usize];
        let mut name = self.path(bundle.instance as usize);
        name.push_str(bundle.name.map_or("", |name| self.ast.spell(name)));
        name.push_str(match bundle.purpose {
            Purpose::Declared => "",
            Purpose::Delayed => "~pre",
            Purpose::Held => "~held",
            Purpose::Mode => "~mode",
        });
        let declared = bundle.purpose == Purpose::Declared;
        let is_word = self.program.types.is_word_at(bundle.ty, offset as usize);
        let domain = match self
            .program
            .types
            .scalar_at(bundle.ty, offset as usize, Some(&mut name))
        {
            // Nothing keeps the value of an expression in a subrange.
            Domain::Range(..) if !declared && !is_word => Domain::Int,
            domain => domain.clone(),
        };
        (
            name,
            domain,
            bundle.name.map(|name| name.span).filter(|_| declared),
        )
    }
}
