//! `if`, `when`, `cond` and frame blocks, as plain equations.
//!
//! Invariant: each condition, and each definition in a branch, has a hidden variable of its own, so
//! that it is computed once however many variables depend on it.

use std::collections::BTreeMap;

use super::Checker;
use super::block::Draft;
use crate::diagnostic::Diagnostic;
use crate::lustre::ast::{Binary, Choice, Definitions, Frame, Name, Unary};
use crate::lustre::program::{Code, Equation, Instruction, Variable};
use crate::lustre::types::Type;
use crate::system::Span;

/// For each variable that is defined, a target that names it and the variable that holds its value.
type Values = BTreeMap<usize, (Name, usize)>;

fn read(variable: usize) -> Instruction {
    Instruction::Variable(variable as u32)
}

/// Code that runs only when a variable is true.
fn only_when(gate: Option<usize>, code: Code) -> Code {
    let Some(gate) = gate else { return code };
    let enter = Instruction::Enter {
        value: true,
        depth: 0,
    };
    [read(gate), enter]
        .into_iter()
        .chain(code)
        .chain([Instruction::Leave, Instruction::Second])
        .collect()
}

impl Draft {
    fn hidden(&mut self, name: Name, ty: Type) -> usize {
        self.routine.hidden += 1;
        self.routine.variables.push(Variable {
            name,
            ty,
            constant: false,
        });
        self.routine.variables.len() - 1
    }

    fn define(&mut self, target: usize, code: Code) -> usize {
        self.routine.equations.push(Equation {
            targets: vec![target],
            lengths: Vec::new(),
            code,
        });
        target
    }

    fn flag(&mut self, code: Code) -> usize {
        let flag = self.hidden(self.name, Type::BOOL);
        self.define(flag, code)
    }
}

impl Checker<'_> {
    pub fn outer_choice(&mut self, choice: &Choice, draft: &mut Draft) -> Option<()> {
        let values = self.choice(choice, None, draft)?;
        self.settle(values, choice.span, draft)
    }

    pub fn frame(&mut self, frame: &Frame, draft: &mut Draft) -> Option<()> {
        let (initial, mut values) = (
            self.definitions(&frame.initial, None, draft)?,
            Values::new(),
        );
        for &name in &frame.variables {
            let index = self.definable(name, draft)?;
            let ty = self.program.types.base(draft.routine.variables[index].ty);
            let (last, before) = (draft.hidden(name, ty), [read(index), Instruction::Pre(ty)]);
            let first = initial.get(&index).map(|first| read(first.1));
            let arrow = first.as_ref().map(|_| Instruction::Arrow);
            draft
                .scope
                .lasts
                .insert(name.symbol, (last, ty, first.is_some()));
            draft.define(last, first.into_iter().chain(before).chain(arrow).collect());
            values.insert(index, (name, last));
        }
        let body = self.definitions(&frame.body, None, draft);
        for (index, (name, _)) in &values {
            if body.as_ref().is_some_and(|body| !body.contains_key(index)) {
                draft.scope.last(*name);
            }
        }
        draft.scope.lasts.clear();
        for (index, value) in body? {
            if values.insert(index, value).is_none() {
                let message = format!(
                    "`{}` is not in the list of its frame block",
                    self.ast.spell(value.0)
                );
                self.error(Diagnostic::error(message).at(value.0.span));
            }
        }
        self.settle(values, frame.span, draft)
    }

    fn settle(&mut self, values: Values, span: Span, draft: &mut Draft) -> Option<()> {
        for (name, value) in values.into_values() {
            let target = self.target(name, span, draft)?;
            draft.define(target, vec![read(value)]);
        }
        Some(())
    }

    /// With a gate, they run only when that variable is true.
    fn definitions(
        &mut self,
        inside: &Definitions,
        gate: Option<usize>,
        draft: &mut Draft,
    ) -> Option<Values> {
        let mut all = Vec::new();
        for equation in &inside.equations {
            let mut targets = Vec::new();
            for &name in &equation.targets {
                let index = self.definable(name, draft)?;
                let hidden = draft.hidden(
                    name,
                    self.program.types.base(draft.routine.variables[index].ty),
                );
                targets.push(hidden);
                all.push((index, (name, hidden)));
            }
            let mut checked = self.equation(equation, Some(targets), draft)?;
            checked.code = only_when(gate, checked.code);
            draft.routine.equations.push(checked);
        }
        for choice in &inside.choices {
            all.extend(self.choice(choice, gate, draft)?);
        }
        let mut values = Values::new();
        for (index, value) in all {
            if let Some((earlier, _)) = values.insert(index, value) {
                self.duplicate(value.0, earlier.span, "defined");
            }
        }
        Some(values)
    }

    fn choice(
        &mut self,
        choice: &Choice,
        mut gate: Option<usize>,
        draft: &mut Draft,
    ) -> Option<Values> {
        let (mut tests, mut branches) = (Vec::new(), Vec::new());
        for (condition, inside) in &choice.branches {
            let (mut operand, code) = self.expression(condition, &mut draft.scope);
            self.require(&mut operand, Type::BOOL);
            let (test, mut taken) = (draft.flag(only_when(gate, code)), gate);
            if choice.is_lazy {
                let outer = gate.map_or(Instruction::Bool(true), read);
                let and = Instruction::Binary {
                    op: Binary::And,
                    at: 0,
                };
                taken = Some(draft.flag(vec![outer.clone(), read(test), and.clone()]));
                gate =
                    Some(draft.flag(vec![outer, read(test), Instruction::Unary(Unary::Not), and]));
            }
            tests.push(test);
            branches.push(self.definitions(inside, taken, draft)?);
        }
        branches.push(self.definitions(&choice.otherwise, gate, draft)?);
        let mut values: Values = branches
            .iter()
            .flatten()
            .map(|(&index, &value)| (index, value))
            .collect();
        self.spend(values.len().saturating_mul(branches.len()), choice.span)?;
        for (index, (name, value)) in &mut values {
            let mut code = Vec::new();
            for (place, branch) in branches.iter().enumerate() {
                let given = branch.get(index).map(|value| value.1);
                let Some(given) = given.or_else(|| Some(draft.scope.last(*name)?.0)) else {
                    let message =
                        format!("`{}` is not defined in every branch", self.ast.spell(*name));
                    self.error(
                        Diagnostic::error(message)
                            .at(name.span)
                            .note("only in a frame block does a variable keep its value"),
                    );
                    return None;
                };
                code.extend(
                    tests
                        .get(place)
                        .copied()
                        .into_iter()
                        .chain([given])
                        .map(read),
                );
            }
            code.extend(tests.iter().map(|_| Instruction::If));
            let hidden = draft.hidden(*name, draft.routine.variables[*value].ty);
            *value = draft.define(hidden, code);
        }
        Some(values)
    }
}

impl super::Scope {
    /// The variable that holds the last value of one of a frame block, and its type.
    pub fn last(&mut self, name: Name) -> Option<(usize, Type)> {
        let &(index, ty, has_first) = self.lasts.get(&name.symbol)?;
        self.unguarded.extend((!has_first).then_some(name.span));
        Some((index, ty))
    }
}
