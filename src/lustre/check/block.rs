//! The statements of a body or a contract.
//!
//! Invariant: each local has exactly one equation and no input has any. An output without one is
//! listed in `Routine::undefined`, and only a main node may keep it so.

use std::mem;

use super::declaration::Defined;
use super::refinement::Whole;
use super::{Binding, Checker, Scope};
use crate::diagnostic::Diagnostic;
use crate::lustre::ast::{self, Binary, Name, Op};
use crate::lustre::program::{Clause, Code, Equation, Instruction, MODE, Routine, Variable};
use crate::lustre::types::{Form, Type};
use crate::system::Span;
use crate::term::Set;

/// A routine under construction.
pub struct Draft {
    pub routine: Routine,
    pub scope: Scope,
    /// That of its node.
    pub name: Name,
    /// For each variable, the target that names it and its whole equation.
    definitions: Vec<Option<(Span, Span)>>,
}

impl Checker<'_> {
    pub fn block(&mut self, index: usize, scope: Scope) {
        // No node calls itself, so nothing looks for the routine while it is out.
        let routine = mem::take(&mut self.program.routines[index]);
        let node = &self.ast.nodes[routine.node];
        let block = if routine.is_contract {
            &node.contract
        } else {
            &node.body
        };
        let mut draft = Draft {
            routine,
            scope,
            name: node.name,
            definitions: Vec::new(),
        };
        if let Some(error) = block.as_ref().and_then(|block| block.unsupported.clone()) {
            self.error(error);
        } else if let Some(block) = block.as_ref().filter(|_| node.unsupported.is_none()) {
            self.declarations(block, &mut draft)
                .and_then(|()| self.statements(block, &mut draft));
        }
        self.constrain_variables(&mut draft.routine, &mut draft.scope);
        draft.routine.modes = draft.scope.modes;
        draft.routine.unguarded = draft.scope.unguarded;
        self.program.routines[index] = draft.routine;
    }

    /// Fails if the reading is interrupted, as `statements` does.
    fn declarations(&mut self, block: &ast::Block, draft: &mut Draft) -> Option<()> {
        let Draft { routine, scope, .. } = draft;
        for constant in &block.constants {
            self.report.meter.spend(1).ok()?;
            match self.constant(constant, scope) {
                Defined::Known(binding) => self.bind(scope, constant.name, binding),
                Defined::Computed(ty, code) => {
                    routine.constants.push((routine.variables.len(), code));
                    self.declare(routine, scope, constant.name, ty, true);
                }
            }
        }
        for group in &block.locals {
            let ty = self.resolve(&group.ty, scope);
            for &name in &group.names {
                self.report.meter.spend(1).ok()?;
                self.declare(routine, scope, name, ty, false);
            }
        }
        draft.definitions = vec![None; routine.variables.len()];
        for mode in &block.modes {
            let (name, ty, constant) = (mode.name, Type::BOOL, false);
            if let Some(earlier) = scope.modes.insert(name.symbol, routine.variables.len()) {
                self.duplicate(name, routine.variables[earlier].name.span, "declared");
            }
            routine.variables.push(Variable { name, ty, constant });
        }
        Some(())
    }

    fn statements(&mut self, block: &ast::Block, draft: &mut Draft) -> Option<()> {
        let mut targets_known = true;
        for equation in &block.equations {
            self.report.meter.spend(equation.targets.len()).ok()?;
            let targets = equation.targets.iter();
            let targets: Vec<_> = targets
                .map(|&name| self.target(name, equation.span, draft))
                .collect();
            let checked = self.equation(equation, targets.into_iter().collect(), draft);
            targets_known &= checked.is_some();
            draft.routine.equations.extend(checked);
        }
        for choice in &block.choices {
            targets_known &= self.outer_choice(choice, draft).is_some();
        }
        for frame in &block.frames {
            targets_known &= self.frame(frame, draft).is_some();
        }
        if targets_known {
            self.require_equations(draft);
        }
        draft.routine.assumptions = self.clauses(&block.assumptions, "assumption", draft);
        draft.routine.guarantees = self.clauses(&block.guarantees, "guarantee", draft);
        for mode in &block.modes {
            self.mode(mode, draft);
        }
        for constant in &block.constants {
            let Draft { routine, scope, .. } = draft;
            if let Some(&(Binding::Constant(ty, row), _)) = scope.names.get(&constant.name.symbol) {
                self.constrain(
                    routine,
                    (constant.name, ty),
                    Whole::Constant(row),
                    constant.value.is_none(),
                    scope,
                );
            }
        }
        for import in &block.imports {
            let import = self.import(import, &mut draft.scope);
            draft.routine.imports.extend(import);
        }
        Some(())
    }

    /// Fails if a target is wrong, which may be the misspelling of one that then seems undefined.
    pub fn equation(
        &mut self,
        equation: &ast::Equation,
        targets: Option<Vec<usize>>,
        draft: &mut Draft,
    ) -> Option<Equation> {
        let variables = &draft.routine.variables;
        let types = targets.iter().flatten().map(|&index| variables[index].ty);
        let types = types.map(|ty| self.program.types.base(ty)).collect();
        let row = self.program.types.tuple(types);
        let expected = self
            .within(row, equation.span)
            .filter(|_| targets.is_some());
        let (mut expected, mut lengths) = (expected.unwrap_or(Type::ERROR), Vec::new());
        let mut hidden = Vec::new();
        for (depth, index) in equation.indices.iter().enumerate() {
            if let Form::Array(element, length) = *self.program.types.form(expected) {
                lengths.push(length);
                expected = element;
            } else {
                self.wrong_kind(expected, index.span, "an array to index");
                expected = Type::ERROR;
            }
            let running = (Binding::Running(depth), index.span);
            hidden.push((
                index.symbol,
                draft.scope.names.insert(index.symbol, running),
            ));
        }
        let (mut value, code) = self.expression(&equation.value, &mut draft.scope);
        let reason = equation
            .targets
            .first()
            .filter(|_| equation.targets.len() == 1);
        self.require_because(&mut value, expected, reason.map(|name| name.span));
        for (symbol, binding) in hidden.into_iter().rev() {
            draft.scope.restore(symbol, binding);
        }
        Some(Equation {
            targets: targets?,
            lengths,
            code,
        })
    }

    pub fn target(&mut self, name: Name, equation: Span, draft: &mut Draft) -> Option<usize> {
        let index = self.definable(name, draft)?;
        if let Some((earlier, _)) = draft.definitions[index].replace((name.span, equation)) {
            self.duplicate(name, earlier, "defined");
        }
        Some(index)
    }

    pub fn definable(&mut self, name: Name, draft: &Draft) -> Option<usize> {
        let spelling = self.ast.spell(name);
        let (binding, declared) = self.look_up(name, &draft.scope)?;
        let what = match binding {
            Binding::Variable { index, .. } if index < draft.routine.inputs => "a parameter",
            Binding::Variable {
                index,
                constant: false,
                ..
            } => return Some(index),
            _ => "a constant",
        };
        let message = format!("`{spelling}` is {what}, and cannot have an equation");
        let error = Diagnostic::error(message).at(name.span).label(declared, "declared here")
            .note("equations define locals and results; a property or an `assert` constrains the rest");
        self.error(error);
        None
    }

    fn require_equations(&mut self, draft: &mut Draft) {
        let routine = &mut draft.routine;
        let node = &self.ast.nodes[routine.node];
        let may_be_main = routine.is_contract
            || node.realizable.is_some()
            || self.main.is_none_or(|main| main == routine.node);
        for (index, definition) in draft.definitions.iter().enumerate().skip(routine.inputs) {
            let Variable { name, constant, .. } = routine.variables[index];
            let shadowed = || draft.scope.names[&name.symbol].1 != name.span;
            if definition.is_some() || constant || shadowed() {
                continue;
            } else if index >= routine.inputs + routine.outputs || !may_be_main {
                let spelling = self.ast.spell(name);
                self.error(
                    Diagnostic::error(format!("`{spelling}` has no equation")).at(name.span),
                );
            } else if !routine.is_contract {
                routine.undefined.push(index);
            }
        }
    }

    /// A clause without a name takes that of its variable, or else its number.
    fn clauses(&mut self, clauses: &[ast::Clause], noun: &str, draft: &mut Draft) -> Vec<Clause> {
        let (mut checked, mut listed) = (Vec::new(), Set::default());
        for (position, clause) in clauses.iter().enumerate() {
            if !self.report.proceeds(1) {
                break;
            }
            let code = self.condition(clause, &mut draft.scope);
            let (mut name, mut span) = (clause.name.clone(), clause.span);
            if let (&[Instruction::Variable(index)], Op::Name(symbol)) =
                (&code[..], self.ast.operations[clause.value.start].op)
            {
                if name.is_none() && !listed.insert(index) {
                    continue;
                }
                name.get_or_insert_with(|| self.ast.names[symbol].to_owned());
                span = draft.definitions[index as usize].map_or(span, |(_, equation)| equation);
            }
            let name = name.unwrap_or_else(|| format!("{noun} {}", position + 1));
            checked.push(Clause { name, code, span });
        }
        checked
    }

    fn condition(&mut self, clause: &ast::Clause, scope: &mut Scope) -> Code {
        let (mut operand, code) = self.expression(&clause.value, scope);
        self.require(&mut operand, Type::BOOL);
        code
    }

    fn mode(&mut self, mode: &ast::Mode, draft: &mut Draft) {
        let binary = |op| Instruction::Binary { op, at: MODE };
        let [requires, ensures] = [&mode.requires, &mode.ensures].map(|clauses| {
            let mut code = vec![Instruction::Bool(true)];
            for clause in clauses {
                code.extend(self.condition(clause, &mut draft.scope));
                code.push(binary(Binary::And));
            }
            code
        });
        let active = draft.scope.modes[&mode.name.symbol];
        draft.routine.equations.push(Equation {
            targets: vec![active],
            lengths: Vec::new(),
            code: requires,
        });
        let premise = vec![Instruction::Variable(active as u32)];
        draft.routine.guarantees.push(Clause {
            name: self.ast.spell(mode.name).to_owned(),
            code: [premise, ensures, vec![binary(Binary::Implies)]].concat(),
            span: mode.span,
        });
    }
}
