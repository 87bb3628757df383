//! Finds the numbers that a requirement reads, by following names through the syntax.
//!
//! It may list a number that turns out not to matter, which costs a mend some tries but no truth.

use std::collections::VecDeque;

use crate::budget::{Budget, Stop};
use crate::lustre::ast::{
    Ast, Binary, Block, Constant, Expr, Op, Operation, TypeExpr, TypeForm, Unary,
};
use crate::lustre::names::Symbol;
use crate::system::{Domain, Literal, Span};
use crate::term::{Map, Set};

#[derive(Default)]
pub struct Definitions {
    statements: Vec<Statement>,
    /// The statements that each name stands for, by its node; a global or a node itself has none.
    of: Map<(Option<usize>, Symbol), Vec<usize>>,
}

/// An expression that stands alone.
struct Statement {
    node: Option<usize>,
    value: Expr,
    /// That of a requirement, if it is one.
    span: Span,
    owner: Option<String>,
    is_subrange: bool,
}

impl Definitions {
    pub fn new(ast: &Ast, budget: &Budget) -> Result<Self, Stop> {
        let mut all = Self::default();
        (ast.constants.iter()).for_each(|constant| all.constant(ast, None, constant));
        for (index, node) in ast.nodes.iter().enumerate() {
            budget.spend(1 + node.operations.len() as u64)?;
            let before = all.statements.len();
            let blocks = || node.body.iter().chain(&node.contract);
            blocks().for_each(|block| all.block(ast, index, block));
            let own = all.of.entry((None, node.name.symbol)).or_default();
            own.extend(before..all.statements.len());
            let locals = blocks().flat_map(|block| &block.locals);
            for group in node.inputs.iter().chain(&node.outputs).chain(locals) {
                for name in &group.names {
                    all.subranges(index, &group.ty, ast.spell(*name), name.span);
                }
            }
        }
        Ok(all)
    }

    fn add(&mut self, node: Option<usize>, value: &Expr, span: Span, owner: Option<&str>) -> usize {
        self.statements.push(Statement {
            node,
            value: value.clone(),
            span,
            owner: owner.map(str::to_owned),
            is_subrange: false,
        });
        self.statements.len() - 1
    }

    fn constant(&mut self, ast: &Ast, node: Option<usize>, constant: &Constant) {
        if let Some(value) = &constant.value {
            let added = self.add(node, value, ast.span(value), Some(ast.spell(constant.name)));
            self.of
                .entry((node, constant.name.symbol))
                .or_default()
                .push(added);
        }
    }

    fn subranges(&mut self, node: usize, ty: &TypeExpr, name: &str, declaration: Span) {
        ty.walk(&mut |part| {
            if let TypeForm::Subrange(low, high) = &part.form {
                for bound in low.iter().chain(high) {
                    let added = self.add(Some(node), bound, declaration, Some(name));
                    self.statements[added].is_subrange = true;
                }
            }
        });
    }

    fn block(&mut self, ast: &Ast, index: usize, block: &Block) {
        let node = Some(index);
        (block.constants.iter()).for_each(|constant| self.constant(ast, node, constant));
        for equation in &block.equations {
            let owner = equation.targets.first().map(|&name| ast.spell(name));
            let added = self.add(node, &equation.value, equation.span, owner);
            for target in &equation.targets {
                self.of
                    .entry((node, target.symbol))
                    .or_default()
                    .push(added);
            }
        }
        for clause in block.assumptions.iter().chain(&block.guarantees) {
            self.add(node, &clause.value, clause.span, clause.name.as_deref());
        }
        for mode in &block.modes {
            for clause in mode.requires.iter().chain(&mode.ensures) {
                self.add(node, &clause.value, mode.span, Some(ast.spell(mode.name)));
            }
        }
    }

    pub fn literals(
        &self,
        ast: &Ast,
        requirement: Span,
        budget: &Budget,
    ) -> Result<Vec<Literal>, Stop> {
        budget.spend(self.statements.len() as u64 / 8)?;
        let roots = (0..self.statements.len()).filter(|&s| self.statements[s].span == requirement);
        let mut queue: VecDeque<_> = roots
            .map(|root| (root, self.statements[root].is_subrange))
            .collect();
        let home = queue.front().and_then(|root| self.statements[root.0].node);
        let (mut seen, mut found) = (Set::default(), Vec::new());
        while let Some((index, is_compared)) = queue.pop_front() {
            let statement = &self.statements[index];
            if !seen.insert(index) {
                continue;
            }
            budget.spend(4 * statement.value.len() as u64)?;
            let (mut own, operations) = (Vec::new(), &ast.operations[statement.value.clone()]);
            let sides = compared(operations);
            for (at, operation) in operations.iter().enumerate() {
                let sign =
                    (operations.get(at + 1)).filter(|next| next.op == Op::Unary(Unary::Negate));
                let span = sign.map_or(operation.span, |sign| sign.span);
                let is_all = operations.len() == 1 + usize::from(sign.is_some());
                let is_bound = is_all && is_compared || sides.contains(&span);
                let cast = operations.get(at + 1 + usize::from(sign.is_some()));
                let (number, domain) = match operation.op {
                    Op::Integer(number) => match cast.map(|next| next.op) {
                        Some(Op::Cast(word)) => (number, word.domain()),
                        _ => (number, Domain::Int),
                    },
                    Op::Decimal(number) => (number, Domain::Real),
                    Op::Name(name) | Op::Call(name, _) => {
                        let local = self.of.get(&(statement.node, name));
                        let meant = local.or_else(|| self.of.get(&(None, name)));
                        queue.extend(meant.into_iter().flatten().map(|&next| (next, is_bound)));
                        continue;
                    }
                    _ => continue,
                };
                let size = &ast.numbers[number as usize];
                let literal = Literal {
                    spans: vec![span],
                    value: if sign.is_some() { -size } else { size.clone() },
                    domain,
                    is_bound,
                    is_in_callee: statement.node.is_some() && statement.node != home,
                    owner: statement.owner.clone(),
                };
                own.extend((span.file == 0).then_some((literal, operation.span)));
            }
            found.extend(mirrored(&own));
            found.extend(own.into_iter().map(|(literal, _)| literal));
        }
        Ok(found)
    }
}

/// The bounds that stand with both signs, each as one number. Each literal comes with its digits.
fn mirrored(literals: &[(Literal, Span)]) -> Vec<Literal> {
    let (mut places, mut groups) = (Map::default(), Vec::<(Literal, [bool; 2])>::new());
    for (literal, digits) in literals.iter().filter(|(literal, _)| literal.is_bound) {
        let value = literal.value.abs();
        let place = *places
            .entry((value.clone(), literal.domain.sort()))
            .or_insert(groups.len());
        if place == groups.len() {
            let spans = Vec::new();
            groups.push((
                Literal {
                    spans,
                    value,
                    ..literal.clone()
                },
                [false; 2],
            ));
        }
        groups[place].0.spans.push(*digits);
        groups[place].1[usize::from(literal.value.is_negative())] = true;
    }
    let both = groups.into_iter().filter(|(_, signs)| *signs == [true; 2]);
    both.map(|(literal, _)| literal).collect()
}

/// The operands of the inequalities among some operations.
fn compared(operations: &[Operation]) -> Set<Span> {
    use Binary::{AtLeast, AtMost, Greater, Less};
    let mut sides = Set::default();
    for (at, operation) in operations.iter().enumerate() {
        if let Op::Binary(Less | AtMost | Greater | AtLeast) = operation.op {
            // In postfix order the right operand comes last, and the left one just before its parts.
            let right = operations[at - 1].span;
            let left = operations[..at].iter().rfind(|o| o.span.end <= right.start);
            sides.extend(left.map(|left| left.span).into_iter().chain([right]));
        }
    }
    sides
}
