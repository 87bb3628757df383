//! Where each double of the program lies, by interval arithmetic in doubles.
//!
//! The ranges that were proved for exact reals say nothing here, as rounding can flip a guard and
//! lead anywhere. But rounding is monotone, so the machine's own operation on the ends of two
//! intervals encloses its result on their members. Invariant: unless an expression reports an
//! overflow, its value lies in its enclosure; one that may be no number has [`Enclosure::ALL`].

use super::Lowering;
use crate::budget::Stop;
use crate::codegen::expression::{Arithmetic, Comparison, Id, Operator, Type};

/// How many nodes a guard, or the branch below it, is searched for bounds.
const FUEL: u32 = 16;

/// The powers of two to which the bound of a register is raised. All registers share them, so that
/// a copy does not outgrow its source.
const RUNGS: [u64; 17] = [
    4, 8, 12, 16, 20, 24, 28, 32, 40, 48, 64, 128, 192, 256, 384, 512, 768,
];

/// From this round on every register has at least this bound, so that a long chain settles at once.
const HASTE: (usize, f64) = (16, power_of_two(192));
const ROUNDS: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Enclosure {
    pub low: f64,
    pub high: f64,
}

/// A real register: its leaf, its first value and its next one.
pub struct Store {
    pub leaf: usize,
    pub initial: f64,
    pub next: Id,
}

impl Enclosure {
    pub const FINITE: Self = Self::within(f64::MAX);
    const ALL: Self = Self::within(f64::INFINITY);
    const EMPTY: Self = Self::within(f64::NEG_INFINITY);
    const INTEGERS: Self = Self::within(power_of_two(63));

    const fn within(bound: f64) -> Self {
        Self {
            low: -bound,
            high: bound,
        }
    }

    pub fn magnitude(self) -> f64 {
        self.high.max(-self.low)
    }

    pub fn is_finite(self) -> bool {
        self.magnitude() <= f64::MAX
    }

    fn meet(self, other: Self) -> Self {
        let (low, high) = (self.low.max(other.low), self.high.min(other.high));
        if low <= high {
            Self { low, high }
        } else {
            Self::EMPTY
        }
    }

    fn hull(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }

    fn apply(self, operation: Arithmetic, other: Self) -> Self {
        let has_pole = operation == Arithmetic::Divide && other.low <= 0.0 && 0.0 <= other.high;
        if self == Self::EMPTY || other == Self::EMPTY {
            return Self::EMPTY;
        } else if has_pole || !self.is_finite() || !other.is_finite() {
            return Self::ALL;
        }
        let corners = [self.low, self.high]
            .map(|a| [other.low, other.high].map(|b| operation.on_doubles(a, b)));
        let points = corners.as_flattened().iter().map(|&end| Self {
            low: end,
            high: end,
        });
        points.fold(Self::EMPTY, Self::hull)
    }
}

impl Lowering<'_> {
    pub(super) fn enclosure(&mut self, id: Id) -> Enclosure {
        while self.enclosures.len() <= id {
            let next = self.enclose(self.enclosures.len(), &mut Vec::new(), &mut { FUEL });
            self.enclosures.push(next);
        }
        self.enclosures[id]
    }

    /// Completes the enclosures of the leaves with bounds that every step keeps for the registers.
    /// A step stores no infinity, so the finite doubles are always such a bound.
    pub fn settle(
        &mut self,
        mut leaves: Vec<Enclosure>,
        stores: &[Store],
    ) -> Result<Vec<Enclosure>, Stop> {
        let widest = leaves.clone();
        for store in stores {
            leaves[store.leaf] = rung(store.initial.abs());
        }
        for round in 0..ROUNDS {
            self.trusted = Some(leaves.clone());
            self.enclosures.clear();
            for id in 0..self.graph.nodes.len() {
                self.budget.spend(2)?;
                self.enclosure(id);
            }
            let outgrown = |store: &Store| {
                rung(self.enclosures[store.next].magnitude()).high > leaves[store.leaf].high
            };
            if !stores.iter().any(outgrown) {
                return Ok(leaves);
            }
            let least = if round < HASTE.0 { 0.0 } else { HASTE.1 };
            for store in stores {
                let reached = self.enclosures[store.next].magnitude().max(least);
                leaves[store.leaf] = leaves[store.leaf].hull(rung(reached));
            }
        }
        Ok(widest)
    }

    /// `facts` tell where some expressions lie in the branch that `id` is part of.
    fn enclose(&self, id: Id, facts: &mut Vec<(Id, Enclosure)>, fuel: &mut u32) -> Enclosure {
        let node = &self.graph[id];
        let mut operand = |place: usize| self.refine(node.operands[place], facts, fuel);
        match (&node.operator, node.ty) {
            (_, Type::Bool | Type::Enum(_)) => Enclosure::INTEGERS,
            (Operator::Constant(value), _) => {
                let value = value.to_f64();
                Enclosure {
                    low: value,
                    high: value,
                }
            }
            (Operator::Select, _) => [(1, true), (2, false)].into_iter().fold(
                Enclosure::EMPTY,
                |hull, (place, truth)| {
                    let height = facts.len();
                    self.add_facts(node.operands[0], truth, facts, &mut { FUEL });
                    let branch = self.refine(node.operands[place], facts, fuel);
                    facts.truncate(height);
                    hull.hull(branch)
                },
            ),
            (Operator::Call("round_down") | Operator::Checked("checked_floor"), _) => {
                let Enclosure { low, high } = operand(0);
                Enclosure {
                    low: low.floor(),
                    high,
                }
                .meet(Enclosure::INTEGERS)
            }
            (_, Type::Int) if self.trusted.is_none() => Enclosure::INTEGERS,
            (_, Type::Int) => {
                let interval = self.interval(id);
                Enclosure::INTEGERS.meet(Enclosure {
                    low: interval.low.map_or(f64::MIN, |low| low.to_f64()),
                    high: interval.high.map_or(f64::MAX, |high| high.to_f64()),
                })
            }
            (Operator::Leaf(leaf), _) => self
                .trusted
                .as_ref()
                .map_or(Enclosure::FINITE, |leaves| leaves[*leaf]),
            (Operator::Cast, _) => operand(0),
            (Operator::Negate, _) => {
                let Enclosure { low, high } = operand(0);
                Enclosure {
                    low: -high,
                    high: -low,
                }
            }
            (Operator::Infix(operation), _) => operand(0).apply(*operation, operand(1)),
            (Operator::Call("total_divide"), _) => operand(0).apply(Arithmetic::Divide, operand(1)),
            (Operator::Checked("checked_real"), _) => operand(0).meet(Enclosure::FINITE),
            _ => Enclosure::ALL,
        }
    }

    fn refine(&self, id: Id, facts: &mut Vec<(Id, Enclosure)>, fuel: &mut u32) -> Enclosure {
        let mut enclosure = self.enclosures[id];
        if *fuel > 0 && !facts.is_empty() && !self.graph[id].operands.is_empty() {
            *fuel -= 1;
            enclosure = enclosure.meet(self.enclose(id, facts, fuel));
        }
        let about = facts.iter().filter(|fact| fact.0 == id);
        about.fold(enclosure, |enclosure, fact| enclosure.meet(fact.1))
    }

    /// A compared double is always a number, so a comparison that fails tells its opposite.
    fn add_facts(&self, test: Id, truth: bool, facts: &mut Vec<(Id, Enclosure)>, fuel: &mut u32) {
        let Some(rest) = fuel.checked_sub(1) else {
            return;
        };
        *fuel = rest;
        match (
            &self.graph[test].operator,
            truth,
            &self.graph[test].operands[..],
        ) {
            (Operator::Not, _, &[inner]) => self.add_facts(inner, !truth, facts, fuel),
            (Operator::All, true, all) | (Operator::Any, false, all) => {
                all.iter()
                    .for_each(|&inner| self.add_facts(inner, truth, facts, fuel));
            }
            (&Operator::Compare(comparison), _, &[a, b]) if self.graph[a].ty == Type::Real => {
                let [a, b] = [a, b].map(|side| match self.graph[side].operator {
                    Operator::Checked("checked_real") => self.graph[side].operands[0],
                    _ => side,
                });
                let orders: &[_] = match if truth {
                    comparison
                } else {
                    comparison.negated()
                } {
                    Comparison::Lt | Comparison::Le => &[(a, b)],
                    Comparison::Gt | Comparison::Ge => &[(b, a)],
                    Comparison::Eq => &[(a, b), (b, a)],
                    Comparison::Ne => &[],
                };
                for &(below, above) in orders {
                    let (low, high) = (self.enclosures[below].low, self.enclosures[above].high);
                    facts.push((
                        below,
                        Enclosure {
                            high,
                            ..Enclosure::ALL
                        },
                    ));
                    facts.push((
                        above,
                        Enclosure {
                            low,
                            ..Enclosure::ALL
                        },
                    ));
                }
            }
            _ => {}
        }
    }
}

fn rung(magnitude: f64) -> Enclosure {
    let above = RUNGS
        .into_iter()
        .map(power_of_two)
        .find(|&rung| magnitude <= rung);
    above.map_or(Enclosure::FINITE, Enclosure::within)
}

const fn power_of_two(exponent: u64) -> f64 {
    f64::from_bits((1023 + exponent) << 52)
}
