//! Which expressions get a variable of their own: those that are shared, named, large or deep.
//!
//! Invariant: a variable is computed whether or not it is used. So if it can overflow and is not
//! sure to be used, it is deferred: it keeps its overflow to itself until it is read.

mod detour;

use super::expression::{Graph, Id, Operator};
use super::names::Scope;
use crate::arrange::Arrange;
use crate::budget::{Budget, Stop};
use crate::term::Map;
pub use detour::Detour;
use detour::Phase;

/// How deep an expression may be. An operand costs 4 and an `else` 1, which keeps brackets and
/// blocks within the 63 and 127 levels that C99 promises.
const DEEPEST: usize = 100;
const LARGEST: usize = 120;

pub struct Binding {
    pub name: String,
    /// The name of the flag that holds its overflow, if it is deferred.
    pub flag: Option<String>,
}

#[derive(Default)]
pub struct Schedule {
    /// The bound expressions, each after those that it reads.
    pub order: Vec<Id>,
    pub bindings: Map<Id, Binding>,
    pub detour: Option<Detour>,
}

/// A value that is always evaluated, and whether it must be in a variable.
pub type Root = (Id, bool);

pub fn schedule(
    graph: &Graph,
    roots: &[Root],
    names: &Map<Id, String>,
    mut scope: Scope,
    budget: &Budget,
) -> Result<Schedule, Stop> {
    let count = roots.iter().map(|root| root.0 + 1).max().unwrap_or(0);
    let mut sizes = vec![0usize; count];
    for id in 0..count {
        let own = usize::from(graph[id].operator != Operator::Not);
        sizes[id] = graph[id]
            .operands
            .iter()
            .fold(own, |sum, &o| sum.saturating_add(sizes[o]));
    }
    let (mut uses, mut sure, mut bound) =
        (vec![0usize; count], vec![false; count], vec![false; count]);
    let mut is_root = vec![false; count];
    for &(id, forced) in roots {
        is_root[id] = true;
        (uses[id], sure[id]) = (uses[id] + 1, true);
        bound[id] |= forced;
    }
    let phases = detour::phases(graph, &is_root);
    for id in (0..count).rev() {
        budget.spend(2)?;
        let node = &graph[id];
        let repeatable = match node.operator {
            Operator::Not => usize::MAX,
            _ if node.fallible && !sure[id] => 5,
            Operator::Compare(_) => 3,
            _ => 2,
        };
        let lazy = matches!(
            node.operator,
            Operator::Select | Operator::All | Operator::Any
        );
        let named =
            names.contains_key(&id) && (lazy || sizes[id] > 4) && (sure[id] || !node.fallible);
        bound[id] |=
            uses[id] > 1 && sizes[id] > repeatable || uses[id] > 0 && named && !is_root[id];
        bound[id] = bound[id] && !node.pinned || phases[id] == Phase::Choice;
        if uses[id] == 0 {
            continue;
        }
        for (place, &operand) in node.operands.iter().enumerate() {
            uses[operand] += if bound[id] { 1 } else { uses[id] };
            // In a detour, being sure is relative to the detour's being taken.
            sure[operand] |= sure[id]
                && match (phases[id], phases[operand]) {
                    (Phase::Choice, Phase::Detour) => true,
                    (Phase::Detour, Phase::Before) => false,
                    _ => place == 0 || !lazy,
                };
            // A choice reads badly anywhere but in a branch of another.
            let inner = &graph[operand];
            let buried = node.operator != Operator::Select || place == 0;
            bound[operand] |=
                inner.operator == Operator::Select && buried && (!inner.fallible || sure[operand]);
        }
    }

    let (mut schedule, mut depths, mut serial) = (Schedule::default(), vec![0; count], 0);
    for id in (0..count).filter(|&id| uses[id] > 0) {
        budget.spend(2)?;
        let node = &graph[id];
        let chooses = node.operator == Operator::Select;
        let below = node.operands.iter().enumerate();
        let depth = below
            .map(|(place, &o)| depths[o] + if chooses && place == 2 { 1 } else { 4 })
            .max();
        depths[id] = depth.unwrap_or(0);
        sizes[id] = if chooses {
            1
        } else {
            1 + node.operands.iter().map(|&o| sizes[o]).sum::<usize>()
        };
        if bound[id] || !node.pinned && (depths[id] > DEEPEST || sizes[id] > LARGEST) {
            budget.spend(20)?;
            (depths[id], sizes[id]) = (0, 1);
            let name = match names.get(&id) {
                Some(name) => scope.claim(name),
                None => {
                    serial += 1;
                    scope.claim(&format!("t{serial}"))
                }
            };
            let flag =
                (node.fallible && !sure[id]).then(|| scope.claim(&format!("{name}_overflow")));
            schedule.order.push(id);
            schedule.bindings.insert(id, Binding { name, flag });
        }
    }
    schedule.order.arrange_by_key(|&id| phases[id]);
    schedule.detour = Detour::new(graph, &schedule.order, &phases);
    Ok(schedule)
}
