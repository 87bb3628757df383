//! Finds comparisons with constants that cannot hold together, such as `x == 1 && x == 9`.
//!
//! Compilers and linters refuse those, and the simplifier may have run out of effort before it met them.

use lra::Rational;

use super::{Comparison, Graph, Id, Operator};
use crate::arrange::Arrange;

/// How many operands are looked at. Beyond that, none are near enough for a compiler to pair them.
const REACH: usize = 64;

/// Whether the operands plainly cannot all have this truth.
pub fn is_evident(graph: &Graph, operands: &[Id], truth: bool) -> bool {
    operands.chunks(REACH).any(|near| {
        let mut stack: Vec<(Id, bool)> = near.iter().map(|&operand| (operand, truth)).collect();
        let mut tests: Vec<(Id, Comparison, &Rational)> = Vec::new();
        for _ in 0..4 * REACH {
            let Some((id, truth)) = stack.pop() else {
                break;
            };
            match (&graph[id].operator, truth, &graph[id].operands[..]) {
                (Operator::Not, _, &[inner]) => stack.push((inner, !truth)),
                (Operator::All, true, inner) | (Operator::Any, false, inner) => {
                    stack.extend(inner.iter().map(|&operand| (operand, truth)));
                }
                (&Operator::Compare(comparison), _, &[subject, bound]) => {
                    let comparison = if truth {
                        comparison
                    } else {
                        comparison.negated()
                    };
                    tests.extend(
                        graph
                            .as_constant(bound)
                            .map(|bound| (subject, comparison, bound)),
                    );
                }
                _ => {}
            }
        }
        tests.arrange_by_key(|test| test.0);
        tests.chunk_by(|a, b| a.0 == b.0).any(|same| {
            same.iter()
                .any(|a| same.iter().any(|b| excludes((a.1, a.2), (b.1, b.2))))
        })
    })
}

/// Whether all that meets the first test lies below all that meets the second, or is what it rules out.
fn excludes((first, a): (Comparison, &Rational), (second, b): (Comparison, &Rational)) -> bool {
    use Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
    match (first, second) {
        (Eq, Ne) => a == b,
        (Le | Eq, Ge | Eq) => a < b,
        (Lt | Le | Eq, Gt | Ge | Eq) => a <= b,
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codegen::expression::Type;

    #[test]
    fn a_junction_is_constant_exactly_if_its_two_tests_make_it_so() {
        use Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
        let holds = |(comparison, bound): (Comparison, i64), x: i64| match comparison {
            Lt => x < bound,
            Le => x <= bound,
            Eq => x == bound,
            Ne => x != bound,
            Ge => x >= bound,
            Gt => x > bound,
        };
        let tests: Vec<_> = [Lt, Le, Eq, Ne, Ge, Gt]
            .into_iter()
            .flat_map(|comparison| [(comparison, 0), (comparison, 2)])
            .collect();
        for (&a, &b) in tests.iter().flat_map(|a| tests.iter().map(move |b| (a, b))) {
            for truth in [true, false] {
                let mut graph = Graph::default();
                let [x, flag] = [(0, Type::Int), (1, Type::Bool)]
                    .map(|(leaf, ty)| graph.add(Operator::Leaf(leaf), &[], ty));
                let [first, second] = [a, b].map(|(comparison, bound)| {
                    let bound = graph.add(Operator::Constant(bound.into()), &[], Type::Int);
                    graph.compare(comparison, x, bound)
                });
                let nested = graph.junction(vec![flag, second], truth);
                let joined = graph.junction(vec![first, nested], truth);
                let possible = (-1..=3).any(|x| holds(a, x) == truth && holds(b, x) == truth);
                assert_eq!(
                    joined == graph.truth(!truth),
                    !possible,
                    "{a:?} {b:?} {truth}"
                );
            }
        }
    }
}
