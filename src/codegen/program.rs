//! An implementation as the statements of two functions: the step, and the check of the inputs.
//!
//! Invariants: nothing is stored before the last statement that can fail. And no input, legal or
//! not, can make an unchecked operation overflow, on integers or on doubles: where one trusts the
//! range of an input, the function tests it, and where one trusts the range of a register, every
//! store keeps it.

mod guards;
mod hazards;
mod start;
mod state;

use super::expression::{Graph, Id, Operator, Type};
use super::layout::Layout;
use super::lower::Lowering;
use super::names::{Language, Scope};
use super::schedule::{Root, Schedule, schedule};
use super::{Reals, Refusal};
use crate::budget::{Budget, Stop};
use crate::system::{Implementation, Kind};
use crate::term::{Map, Set};
pub use guards::ends;
use hazards::Lowered;
pub use state::Slot;

pub struct Program {
    pub graph: Graph,
    /// The inputs, then the registers.
    pub leaves: Vec<Id>,
    inputs: usize,
    pub slots: Vec<Slot>,
    /// The slots, in the order in which the step stores them.
    pub stores: Vec<usize>,
    /// If there are many reals, the conditions under which one is no number. They get a function
    /// of their own, whose result is the last leaf.
    pub malformed: Vec<Id>,
    pub step: Function,
    pub check: Function,
    pub outputs: Vec<Id>,
    /// Whether the inputs meet the assumptions.
    pub legal: Id,
    /// The names of the values in which an overflow can be reported.
    pub overflows: Vec<String>,
}

#[derive(Default)]
pub struct Function {
    /// Conditions, on the inputs alone, under which they are refused at once.
    pub refusals: Vec<Id>,
    pub schedule: Schedule,
    /// Whether a helper can report an overflow.
    pub fallible: bool,
    /// Conditions under which a double has overflowed.
    pub infinities: Vec<Id>,
}

impl Program {
    pub fn new(
        machine: &Implementation,
        layout: &Layout,
        reals: Reals,
        language: Language,
        locals: &Scope,
        budget: &Budget,
    ) -> Result<Self, Refusal> {
        let contract = &machine.contract;
        let Lowered {
            mut lowering,
            leaves,
            limits,
            mut unsound,
            ..
        } = hazards::lower(machine, |trusted| {
            let mut lowering = Lowering::new(
                &contract.terms,
                layout,
                Some(reals),
                language != Language::C,
                budget,
            );
            lowering.trusted = trusted;
            lowering
        })?;
        let (inputs, cells) = leaves.split_at(contract.inputs.len());
        let given = machine.given_inputs();
        let legal = lowering.get(machine.legal);
        let mut guards = guards::guard(machine, &mut lowering)?;
        if matches!(machine.kind, Kind::Monitor { .. }) && language == Language::C {
            // It would judge what is no value of an enum as if it were one.
            let is_enum =
                |&input: &usize| matches!(lowering.graph[inputs[input]].ty, Type::Enum(_));
            guards.step.extend((0..given).filter(is_enum));
        }

        let mut outputs: Vec<Id> = (machine.outputs.iter().zip(&contract.outputs))
            .map(|(&term, output)| lowering.convert(lowering.get(term), &output.domain))
            .collect();
        if let Some(corrected) = machine.corrected() {
            unsound.push(outputs[corrected]);
            outputs[corrected] = lowering.graph.junction(unsound, false);
        }
        let slots = state::slots(machine, &mut lowering, language, cells, &guards.nexts)?;
        let mut results: Vec<(&str, Id)> = Vec::new();
        results.extend(
            contract
                .outputs
                .iter()
                .map(|o| o.name.as_str())
                .zip(outputs.iter().copied()),
        );
        results.extend(slots.iter().map(|slot| {
            (
                machine.registers[slot.registers[0]].name.as_str(),
                slot.next,
            )
        }));
        start::demand(
            &lowering.graph,
            cells,
            &slots,
            results.iter().map(|result| result.1),
            legal,
        )?;
        let mut names = names(machine, &lowering, &results)?;
        names.extend(
            lowering
                .graph
                .likely
                .map(|likely| (likely, "is_safe".into())),
        );
        for proposal in &contract.inputs[given..] {
            names.extend(
                lowering
                    .find(proposal.term)
                    .map(|id| (id, proposal.name.clone())),
            );
        }

        let (mut step, mut check) = (Function::default(), Function::default());
        let (mut roots, mut overflows) =
            step.watch(&mut lowering, &results, outputs.len(), language)?;
        let (mut valid, malformed) = validate(
            &mut lowering.graph,
            &inputs[..given],
            leaves.len(),
            reals,
            language,
        );
        for (input, comparison, limit) in limits {
            budget.spend(20)?;
            let limit = lowering.constant(limit, Type::Real);
            valid.push(lowering.graph.compare(comparison, inputs[input], limit));
        }
        for (function, trusted) in [(&mut step, guards.step), (&mut check, guards.check)] {
            let mut tests = valid.clone();
            for index in (0..given).filter(|index| trusted.contains(index)) {
                budget.spend(20)?;
                let value = lowering.get(contract.inputs[index].term);
                for (comparison, end) in ends(&mut lowering, &machine.input_ranges[index]) {
                    tests.push(lowering.relate(comparison, value, end));
                }
            }
            function.refusals = unless_all(&mut lowering.graph, &tests);
        }

        let graph = lowering.graph;
        let stores = state::stores(&graph, &slots, inputs.len());
        stores
            .iter()
            .for_each(|&(slot, early)| roots[outputs.len() + slot].1 |= early);
        let stores = stores.into_iter().map(|store| store.0).collect();

        check.fallible = graph[legal].fallible;
        step.schedule = schedule(&graph, &roots, &names, locals.clone(), budget)?;
        names.insert(legal, "legal".into());
        check.schedule = schedule(
            &graph,
            &[(legal, check.fallible)],
            &names,
            locals.clone(),
            budget,
        )?;
        if check.fallible {
            overflows.push("the check of the inputs".into());
        }
        Ok(Self {
            graph,
            inputs: inputs.len(),
            leaves,
            slots,
            stores,
            malformed,
            step,
            check,
            outputs,
            legal,
            overflows,
        })
    }

    pub fn registers(&self) -> &[Id] {
        &self.leaves[self.inputs..]
    }

    /// How each leaf is reached, given the inputs and what goes before a field of the state.
    pub fn paths(&self, mut inputs: Vec<String>, holder: &str, well_formed: &str) -> Vec<String> {
        let start = inputs.len();
        inputs.resize(
            start + self.slots.iter().map(|s| s.registers.len()).sum::<usize>(),
            String::new(),
        );
        for slot in &self.slots {
            for (place, register) in slot.registers.iter().enumerate() {
                inputs[start + register] = match slot.registers.len() {
                    1 => format!("{holder}{}", slot.name),
                    _ => format!("{holder}{}[{place}]", slot.name),
                };
            }
        }
        inputs.push(well_formed.into());
        inputs
    }
}

impl Function {
    /// Notes how the results can overflow. The first so many are `outputs`. Returns a root for each
    /// result, and the names of those that can.
    fn watch(
        &mut self,
        lowering: &mut Lowering,
        results: &[(&str, Id)],
        outputs: usize,
        language: Language,
    ) -> Result<(Vec<Root>, Vec<String>), Stop> {
        let (mut overflows, mut seen) = (Vec::new(), Set::default());
        let mut roots: Vec<Root> = Vec::new();
        for &(name, id) in results {
            let (infinite, fallible) = (lowering.can_be_infinite(id), lowering.graph[id].fallible);
            // Rust builds its outputs in one expression, in which a list of choices would be lost.
            let choice = lowering.graph[id].operator == Operator::Select;
            let buried = choice && language == Language::Rust && roots.len() < outputs;
            roots.push((id, infinite || fallible || buried));
            self.fallible |= fallible;
            lowering.budget.spend(4)?;
            let is_new = (infinite || fallible) && seen.insert(id);
            if is_new || (infinite || fallible) && roots.len() <= outputs {
                overflows.push(name.to_string());
            }
            if is_new && infinite {
                self.infinities.push(lowering.graph.add(
                    Operator::Call("is_finite"),
                    &[id],
                    Type::Bool,
                ));
            }
        }
        self.infinities = unless_all(&mut lowering.graph, &self.infinities);
        Ok((roots, overflows))
    }
}

/// The tests that the real inputs are numbers, and [`Program::malformed`], whose result is `leaf`.
fn validate(
    graph: &mut Graph,
    inputs: &[Id],
    leaf: usize,
    reals: Reals,
    language: Language,
) -> (Vec<Id>, Vec<Id>) {
    let validator = match reals {
        Reals::Double => Some("is_finite"),
        Reals::Exact => (language == Language::C).then_some("is_fraction"),
    };
    let real_inputs: Vec<Id> = inputs
        .iter()
        .copied()
        .filter(|&input| graph[input].ty == Type::Real)
        .collect();
    let tests = |validator| {
        real_inputs
            .iter()
            .map(|&real| graph.add(Operator::Call(validator), &[real], Type::Bool))
            .collect()
    };
    let (mut valid, mut malformed): (Vec<Id>, _) =
        (validator.map_or(Vec::new(), tests), Vec::new());
    if valid.len() > 2 {
        malformed = unless_all(graph, &valid);
        valid = vec![graph.add(Operator::Leaf(leaf), &[], Type::Bool)];
    }
    (valid, malformed)
}

/// Makes leaves of the inputs, then of the registers.
pub fn bind(machine: &Implementation, lowering: &mut Lowering) -> Result<Vec<Id>, Stop> {
    let contract = &machine.contract;
    lowering.inputs = contract.inputs.len();
    for (&term, output) in machine.outputs.iter().zip(&contract.outputs) {
        lowering.mean(term, &output.domain);
    }
    machine
        .registers
        .iter()
        .for_each(|register| lowering.mean(register.next, &register.domain));
    let inputs = (contract.inputs.iter().zip(&machine.input_ranges))
        .map(|(i, range)| (i.term, &i.domain, range));
    let registers = machine
        .registers
        .iter()
        .map(|r| (r.variable, &r.domain, &r.range));
    (inputs.chain(registers).enumerate())
        .map(|(leaf, (variable, domain, range))| {
            lowering.budget.spend(10)?;
            Ok(lowering.bind(variable, leaf, domain, range))
        })
        .collect()
}

/// What to call an expression: as the first result that it is, or else as the contract does.
pub fn names(
    machine: &Implementation,
    lowering: &Lowering,
    results: &[(&str, Id)],
) -> Result<Map<Id, String>, Stop> {
    let locals = machine
        .names
        .iter()
        .filter_map(|(term, name)| Some((name.as_str(), lowering.find(*term)?)));
    let (mut names, mut taken) = (Map::default(), Set::default());
    for (name, id) in results.iter().copied() {
        lowering.budget.spend(6)?;
        names.entry(id).or_insert_with(|| {
            if taken.insert(name) {
                name.into()
            } else {
                format!("next_{name}")
            }
        });
    }
    for (name, id) in locals {
        lowering.budget.spend(4)?;
        names.entry(id).or_insert_with(|| name.into());
    }
    Ok(names)
}

/// Conditions of which one holds unless all the tests do.
fn unless_all(graph: &mut Graph, tests: &[Id]) -> Vec<Id> {
    let fails = |some: &[Id]| {
        let failures = some.iter().map(|&test| graph.not(test)).collect();
        graph.junction(failures, false)
    };
    tests.chunks(16).map(fails).collect()
}
