//! The fields of the state, and the order in which they can be overwritten.
//!
//! Invariant: a long chain of registers that copy each other is one array, so that the length of
//! the code does not grow with that of a delay.

use crate::arrange::Arrange;
use crate::budget::Stop;
use crate::codegen::expression::{Graph, Id, Operator, Type};
use crate::codegen::layout::bounds;
use crate::codegen::lower::Lowering;
use crate::codegen::names::{Language, Scope};
use crate::codegen::text::harmless;
use crate::system::Implementation;
use crate::term::Map;

/// The shortest chain of copies that becomes an array.
const SHORTEST_LINE: usize = 8;

/// One register, or an array in which each register takes the value of the one before.
pub struct Slot {
    pub name: String,
    pub comment: String,
    pub ty: Type,
    pub registers: Vec<usize>,
    pub initial: Id,
    /// The next value of the first register.
    pub next: Id,
}

/// The fields, in the contract's order, but with the flag of the first step last.
pub fn slots(
    machine: &Implementation,
    lowering: &mut Lowering,
    language: Language,
    leaves: &[Id],
    nexts: &[Id],
) -> Result<Vec<Slot>, Stop> {
    let registers = &machine.registers;
    let nexts: Vec<Id> = (nexts.iter().zip(registers))
        .map(|(&id, r)| lowering.convert(id, &r.domain))
        .collect();
    let register_of: Map<Id, usize> = leaves.iter().copied().zip(0..).collect();
    let (mut follower, mut follows) = (vec![None; nexts.len()], vec![false; nexts.len()]);
    for (index, next) in nexts.iter().enumerate() {
        // A copy that comes after its source closes a cycle.
        if let Some(&source) = register_of.get(next).filter(|&&source| source > index)
            && registers[source].initial == registers[index].initial
            && follower[source].is_none()
        {
            (follower[source], follows[index]) = (Some(index), true);
        }
    }
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for head in (0..nexts.len()).filter(|&index| !follows[index]) {
        let line: Vec<usize> =
            std::iter::successors(Some(head), |&index| follower[index]).collect();
        let length = if line.len() < SHORTEST_LINE {
            1
        } else {
            line.len()
        };
        groups.extend(line.chunks(length).map(<[usize]>::to_vec));
    }
    groups.arrange_by_key(|group| {
        let variable = registers[group[0]].variable;
        (variable == machine.contract.first, variable)
    });

    let names = Scope::new(language).claim_all(
        groups.iter().map(|group| registers[group[0]].name.as_str()),
        lowering.budget,
    )?;
    let slot = |(group, name): (Vec<usize>, String)| {
        lowering.budget.spend(30)?;
        let head = &registers[group[0]];
        let comment = match group.len() {
            _ if head.variable == machine.contract.first => "whether this is the first step".into(),
            1 if head.meaning == head.variable => {
                format!("pre {}{}", head.name, bounds(&head.range, &head.domain))
            }
            1 => format!(
                "as much of pre {} as matters{}",
                head.name,
                bounds(&head.range, &head.domain)
            ),
            length => format!(
                "the last {length} values of {}, the latest first",
                head.name
            ),
        };
        Ok(Slot {
            name,
            comment: harmless(&comment),
            ty: lowering.graph[leaves[group[0]]].ty,
            initial: lowering.value(&head.initial, &head.domain),
            next: nexts[group[0]],
            registers: group,
        })
    };
    groups.into_iter().zip(names).map(slot).collect()
}

/// The order of the stores, each with whether its value must be computed before any is made.
/// It is that of the fields, unless that of the registers needs fewer such values.
pub fn stores(graph: &Graph, slots: &[Slot], inputs: usize) -> Vec<(usize, bool)> {
    let natural: Vec<usize> = (0..slots.len()).collect();
    let mut readers_first = natural.clone();
    readers_first.arrange_by_key(|&slot| slots[slot].registers[0]);
    let [natural, readers_first] = [natural, readers_first].map(|order| {
        let mut overwritten = Map::default();
        for (place, slot) in order.iter().map(|&slot| &slots[slot]).enumerate() {
            // An array shifts just before its first element is stored.
            let time = 2 * place + usize::from(slot.registers.len() == 1);
            overwritten.extend(
                slot.registers
                    .iter()
                    .map(|register| (inputs + register, time)),
            );
        }
        let mut expiry: Vec<usize> = Vec::new();
        for node in &graph.nodes {
            let earliest = match node.operator {
                Operator::Leaf(leaf) => overwritten.get(&leaf).copied(),
                _ => node.operands.iter().map(|&operand| expiry[operand]).min(),
            };
            expiry.push(earliest.unwrap_or(usize::MAX));
        }
        let store = |(place, slot): (usize, usize)| (slot, expiry[slots[slot].next] <= 2 * place);
        order.into_iter().enumerate().map(store).collect::<Vec<_>>()
    });
    std::cmp::min_by_key(natural, readers_first, |stores| {
        stores.iter().filter(|store| store.1).count()
    })
}
