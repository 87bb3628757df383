//! From the circuit to the [`System`].
//!
//! Invariant: only memories that a requirement or a variable of the main node can reach are kept,
//! in the order in which what they remember is declared.

use std::mem;

use super::circuit::{Circuit, Gate, Logic, Row};
use super::lexer::one_line;
use super::limits::{Limit, MAX_DEGREE};
use super::lower::{self, Design, Duty, Origin, RECORD_COST};
use super::meter::Meter;
use super::outline::outline;
use super::program::{Entry, Role, Variable};
use super::report::Report;
use super::{Focus, calls, divisors};
use crate::arrange::Arrange;
use crate::diagnostic::Sources;
use crate::system::{Domain, Memory, Outline, Port, Requirement, Signal, Span, System};
use crate::term::{Map, Node, Set, Sort, Term, Terms, Value};

pub fn assemble(
    design: &Design,
    entry: &Entry,
    circuit: Circuit,
    sources: &Sources,
    focus: Focus,
    report: &mut Report,
) -> Option<(System, Outline)> {
    let main = design.ast.nodes[design.instances[0].routine.node].name;
    let mut assembly = Assembly {
        design,
        sources,
        circuit,
        system: System {
            name: design.ast.spell(main).to_owned(),
            ..System::empty(Terms::new(), design.first)
        },
    };
    let outline = assembly.fill(entry, focus).unwrap_or_else(|limit| {
        report.fatal(limit.exceeded().at(main.span));
        Outline::default()
    });
    let Assembly {
        mut circuit,
        mut system,
        ..
    } = assembly;
    lower::report_zero_divisors(design.ast, &mut circuit, report);
    report.clean()?;
    let nonlinear = circuit.nonlinear.iter();
    let placed = nonlinear.map(|&(term, at)| (term, design.ast.operations[at as usize].span));
    system.nonlinear = placed.collect();
    system.terms = mem::take(&mut circuit.terms);
    drop(circuit);
    let meter = report.meter.clone();
    if let Some(span) = excessive_product(&system, &meter).ok()? {
        report.fatal(Limit::Degree.exceeded().at(span));
        return None;
    }
    report.warn(
        "the divisor may be zero",
        meter
            .using(|budget| divisors::doubtful(&system, budget))
            .ok()?,
        "then `x / 0.0` and `x div 0` are 0, and `x mod 0` is `x`; guard the division, or assume \
         that the divisor is not zero",
    );
    let mut seen = Set::default();
    system.nonlinear.retain(|(term, _)| seen.insert(*term));
    let memories = system.memories.iter_mut();
    make_unique(memories.map(|memory| &mut memory.name), &meter).ok()?;
    for list in [&mut system.assumptions, &mut system.guarantees] {
        make_unique(
            list.iter_mut().map(|requirement| &mut requirement.name),
            &meter,
        )
        .ok()?;
    }
    if system.guarantees.is_empty() {
        let advice = "any component keeps it; state one with `--%PROPERTY name;` or `guarantee`";
        report.warn("the contract has no guarantee", vec![main.span], advice);
    }
    Some((system, outline))
}

fn excessive_product(system: &System, meter: &Meter) -> Result<Option<Span>, Limit> {
    let (terms, mut degrees) = (&system.terms, Map::<Term, usize>::default());
    let products = system.nonlinear.iter().map(|product| product.0);
    for term in subterms(terms, products, meter)? {
        meter.spend(1)?;
        let mut degree = usize::from(terms.is_variable(term));
        match *terms.node(term) {
            _ if terms.sort(term) == Sort::Bool => degree = 0,
            Node::Mul(a, b) | Node::Quotient(a, b) => {
                degree = degrees[&a].saturating_add(degrees[&b])
            }
            ref node => node.for_each_child(|child| degree = degree.max(degrees[&child])),
        }
        degrees.insert(term, degree);
    }
    let excessive = system
        .nonlinear
        .iter()
        .find(|product| degrees[&product.0] > MAX_DEGREE);
    Ok(excessive.map(|product| product.1))
}

fn subterms(
    terms: &Terms,
    roots: impl Iterator<Item = Term>,
    meter: &Meter,
) -> Result<Vec<Term>, Limit> {
    let found = terms.subterms_where(roots, |_| meter.spend(1).is_ok());
    meter.spend(0).map(|()| found)
}

struct Assembly<'a> {
    design: &'a Design<'a>,
    sources: &'a Sources,
    circuit: Circuit,
    system: System,
}

impl Assembly<'_> {
    fn fill(&mut self, entry: &Entry, focus: Focus) -> Result<Outline, Limit> {
        let (design, main) = (self.design, self.design.instances[0].routine);
        let memories = self.live_memories(focus.shows_calls)?;
        self.circuit.spend(RECORD_COST * memories.len())?;
        self.remember(
            "~first".into(),
            design.first,
            Domain::Bool,
            Some(Value::Bool(true)),
        );
        for &gate in &memories {
            self.declare_memory(gate)?;
        }
        let is_range = |duty: &&Duty| matches!(duty.origin, Origin::Range(..));
        let written = design.duties.iter().filter(|duty| !is_range(duty));
        for duty in written.chain(design.duties.iter().filter(is_range)) {
            self.requirement(duty)?;
        }
        let mut constants = Vec::new();
        let named = &main.declared()[..main.declared().len() - main.modes.len()];
        for ((variable, &role), &row) in named.iter().zip(&entry.roles).zip(&design.rows) {
            let name = design.ast.spell(variable.name).to_owned();
            let signals = self.expose(name, variable, row, role)?;
            if variable.constant && role == Role::Input {
                constants.push((variable.name.span, signals));
            }
        }
        if focus.shows_calls {
            self.expose_calls()?;
        }
        for (index, &gate) in memories.iter().enumerate() {
            self.system.memories[1 + index].next = self.next(gate)?;
        }
        self.expose_free_constants(&mut constants)?;
        for (span, inputs) in constants {
            for input in inputs {
                self.circuit.meter.spend(RECORD_COST)?;
                self.assume_constant(input, span);
            }
        }
        if !focus.outlines {
            return Ok(Outline::default());
        }
        let (circuit, system) = (&mut self.circuit, &mut self.system);
        outline((design, entry), &memories, self.sources, circuit, system)
    }

    fn expose_calls(&mut self) -> Result<(), Limit> {
        let design = self.design;
        for (index, prefix) in calls::prefixes(design, &self.circuit.meter)? {
            let instance = design.instances[index];
            let rows = &design.rows[instance.rows..];
            for (variable, &row) in instance.routine.declared().iter().zip(rows) {
                let name = prefix.clone() + design.ast.spell(variable.name);
                self.expose(name, variable, row, Role::Defined)?;
            }
        }
        Ok(())
    }

    fn live_memories(&self, shows_calls: bool) -> Result<Vec<Gate>, Limit> {
        let (design, circuit) = (self.design, &self.circuit);
        let main = &design.rows[..design.instances[0].routine.variables.len()];
        let shown = if shows_calls { &design.rows } else { main };
        let mut stack: Vec<Gate> = shown
            .iter()
            .flat_map(|&row| &circuit[row])
            .copied()
            .collect();
        stack.extend(
            design
                .duties
                .iter()
                .flat_map(|duty| [duty.gate, duty.clock]),
        );
        let (mut seen, mut found) = (vec![false; circuit.count()], Vec::new());
        while let Some(gate) = stack.pop() {
            if mem::replace(&mut seen[gate.index()], true) {
                continue;
            }
            circuit.meter.spend(1)?;
            match circuit[gate].logic {
                Logic::Memory { wire, clock } => {
                    found.push((wire, gate));
                    stack.extend([wire, clock]);
                }
                Logic::First { clock, restart, .. } => {
                    found.push((gate, gate));
                    stack.extend(restart.into_iter().chain([clock]));
                }
                logic => stack.extend(logic.operands()),
            }
        }
        found.sort_unstable();
        Ok(found.into_iter().map(|(_, gate)| gate).collect())
    }

    fn declare_memory(&mut self, gate: Gate) -> Result<(), Limit> {
        let (name, domain, initial) = match self.circuit[gate].logic {
            Logic::First { instance, .. } => {
                let name = self.design.path(instance as usize) + "~first";
                (name, Domain::Bool, Some(Value::Bool(true)))
            }
            Logic::Memory { wire, .. } => {
                let (name, domain, _) = self.design.describe(&self.circuit, wire);
                (name, domain, None)
            }
            _ => unreachable!("only memories are listed"),
        };
        self.circuit.meter.spend(RECORD_COST)?;
        self.circuit.spend(name.len() / 8)?;
        let variable = self.memory_variable(&name, domain.sort());
        self.circuit.preset(gate, variable);
        self.remember(name, variable, domain, initial);
        Ok(())
    }

    fn memory_variable(&mut self, name: &str, sort: Sort) -> Term {
        self.circuit.terms.variable(&["pre ", name].concat(), sort)
    }

    /// Its next value is false until it is set.
    fn remember(&mut self, name: String, variable: Term, domain: Domain, initial: Option<Value>) {
        self.system.memories.push(Memory {
            name,
            variable,
            next: Term::FALSE,
            initial,
            domain,
        });
    }

    fn next(&mut self, memory: Gate) -> Result<Term, Limit> {
        let circuit = &mut self.circuit;
        let (clock, ticked) = match circuit[memory].logic {
            Logic::Memory { wire, clock } => (clock, circuit.evaluate(wire)?),
            Logic::First { clock, .. } => (clock, Term::FALSE),
            _ => unreachable!("only memories are listed"),
        };
        let (clock, mut idle) = (circuit.evaluate(clock)?, circuit.evaluate(memory)?);
        if let Logic::First {
            restart: Some(restart),
            ..
        } = circuit[memory].logic
        {
            let restart = circuit.evaluate(restart)?;
            idle = circuit.terms.or([idle, restart]);
        }
        Ok(circuit.terms.ite(clock, ticked, idle))
    }

    fn requirement(&mut self, duty: &Duty) -> Result<(), Limit> {
        let (design, mut term) = (self.design, self.circuit.evaluate(duty.gate)?);
        self.circuit.meter.spend(RECORD_COST)?;
        let mut name = design.path(duty.instance);
        let (span, text) = match duty.origin {
            Origin::Assumption(clause) | Origin::Guarantee(clause) => {
                let source = self.sources.text(clause.span);
                self.circuit.spend(source.len() / 32)?;
                name.push_str(&clause.name);
                (clause.span, one_line(source))
            }
            Origin::Range(variable, offset) => {
                name.push_str(design.ast.spell(variable.name));
                let domain = design
                    .program
                    .types
                    .scalar_at(variable.ty, offset, Some(&mut name));
                term = domain.contains(&mut self.circuit.terms, term);
                let (low, high) = domain.bounds();
                let [low, high] =
                    [low, high].map(|bound| bound.map_or("*".into(), |b| b.to_string()));
                let text = format!("{name}: subrange [{low}, {high}] of int");
                self.circuit.spend(text.len() / 8)?;
                name.insert_str(0, "range of ");
                (variable.name.span, text)
            }
        };
        self.circuit.spend(name.len() / 8)?;
        let clock = self.circuit.evaluate(duty.clock)?;
        let term = self.circuit.terms.implies(clock, term);
        let list = match duty.origin {
            Origin::Assumption(_) => &mut self.system.assumptions,
            _ => &mut self.system.guarantees,
        };
        list.push(Requirement {
            name,
            term,
            span,
            text,
        });
        Ok(())
    }

    /// Lists a variable of the main node, and returns the positions of its signals.
    fn expose(
        &mut self,
        name: String,
        variable: &Variable,
        row: Row,
        role: Role,
    ) -> Result<std::ops::Range<usize>, Limit> {
        let (types, system) = (&self.design.program.types, &mut self.system);
        let (signals, ports) = match role {
            Role::Input => (&mut system.inputs, Some(&mut system.input_ports)),
            Role::Output => (&mut system.outputs, Some(&mut system.output_ports)),
            Role::Defined => (&mut system.locals, None),
        };
        for offset in 0..row.width() {
            let mut name = name.clone();
            let domain = types
                .scalar_at(variable.ty, offset, Some(&mut name))
                .clone();
            self.circuit.meter.spend(1)?;
            self.circuit.spend(name.len() / 16)?;
            let term = self.circuit.evaluate(self.circuit[row][offset])?;
            signals.push(Signal { name, term, domain });
            (system.declarations).extend((role == Role::Input).then_some(variable.name.span));
        }
        if let Some(ports) = ports {
            let shape = types.shape(variable.ty);
            ports.push(Port { name, shape });
        }
        Ok(signals.len() - row.width()..signals.len())
    }

    /// The free constants that the system reads become its last inputs.
    fn expose_free_constants(
        &mut self,
        constants: &mut Vec<(Span, std::ops::Range<usize>)>,
    ) -> Result<(), Limit> {
        let (free, system) = (&self.design.program.free_constants, &self.system);
        if free.is_empty() {
            return Ok(());
        }
        let requirements = system.assumptions.iter().chain(&system.guarantees);
        let roots = (requirements.map(|requirement| requirement.term))
            .chain(system.locals.iter().map(|local| local.term))
            .chain(system.memories.iter().map(|memory| memory.next));
        let read = subterms(&self.circuit.terms, roots, &self.circuit.meter)?;
        let is_read = |gate: &Gate| match self.circuit[*gate].logic {
            Logic::Term(term) => read.binary_search(&term).is_ok(),
            _ => false,
        };
        let mut used: Vec<_> = free
            .iter()
            .filter(|(_, row)| self.circuit[*row].iter().any(is_read))
            .collect();
        used.arrange_by_key(|(variable, _)| (variable.name.span.file, variable.name.span.start));
        let ports = system.input_ports.iter().chain(&system.output_ports);
        let spellings = used
            .iter()
            .map(|(variable, _)| self.design.ast.spell(variable.name));
        let mut names: Vec<String> = ports
            .map(|port| port.name.as_str())
            .chain(spellings)
            .map(str::to_owned)
            .collect();
        make_unique(names.iter_mut(), &self.circuit.meter)?;
        for (name, (variable, row)) in names
            .split_off(names.len() - used.len())
            .into_iter()
            .zip(used)
        {
            constants.push((
                variable.name.span,
                self.expose(name, variable, *row, Role::Input)?,
            ));
        }
        Ok(())
    }

    fn assume_constant(&mut self, input: usize, span: Span) {
        let Signal { name, term, domain } = self.system.inputs[input].clone();
        let before = self.memory_variable(&name, domain.sort());
        let same = self.circuit.terms.equal(term, before);
        self.system.assumptions.push(Requirement {
            name: format!("{name} is constant"),
            term: self.circuit.terms.or([self.system.first, same]),
            span,
            text: format!("true -> {name} = pre {name}"),
        });
        self.system.memories.push(Memory {
            name,
            variable: before,
            next: term,
            initial: None,
            domain,
        });
    }
}

/// Adds `~2`, `~3` and so on to each name that an earlier one has.
fn make_unique<'n>(
    names: impl Iterator<Item = &'n mut String>,
    meter: &Meter,
) -> Result<(), Limit> {
    let mut uses: Map<String, usize> = Map::default();
    for name in names {
        meter.spend(2)?;
        while let Some(count) = uses.get_mut(name.as_str()) {
            *count += 1;
            *name = format!("{name}~{count}");
        }
        uses.insert(name.clone(), 1);
    }
    Ok(())
}
