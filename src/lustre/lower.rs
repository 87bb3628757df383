//! Inlining: every call becomes an instance, and all instances one circuit.
//!
//! Invariant: a call makes only the callee's wires. Its equations wait their turn in the list of
//! instances, so the depth of calls costs no stack.

mod access;
mod callees;
mod design;
mod execute;
mod modes;
mod past;
mod words;

pub use design::{Design, Duty, Origin};

use super::ast::{Ast, Name};
use super::circuit::{Circuit, Gate, Level, Logic, Row};
use super::limits::Limit;
use super::names::Symbol;
use super::program::{Entry, Equation, Instruction, Program, Role, Routine};
use super::report::Report;
use super::types::{Type, Types};
use crate::diagnostic::Diagnostic;
use crate::system::{Domain, Span};
use crate::term::{Map, Sort, Term};
use design::{Instance, Pace, Purpose};

/// What an instance, a requirement or a named scalar counts for against the limit on size.
pub const RECORD_COST: usize = 8;

pub fn lower<'a>(
    ast: &'a Ast,
    program: &'a Program,
    entry: &Entry,
    circuit: &mut Circuit,
    report: &mut Report,
) -> Option<Design<'a>> {
    let mut lowering = Lowering::new(ast, program, circuit, report);
    if let Err(limit) = lowering.inline(entry) {
        let main = ast.nodes[program.routines[entry.routine].node].name;
        lowering.report.fatal(limit.exceeded().at(main.span));
    }
    lowering.report.clean()?;
    lowering.warn();
    Some(lowering.design)
}

/// Runs code that reads no variable. The gates of the result are terms.
pub fn constant(
    ast: &Ast,
    program: &Program,
    code: &[Instruction],
    circuit: &mut Circuit,
    report: &mut Report,
) -> Result<Row, Limit> {
    let row = Lowering::new(ast, program, circuit, report).run(code)?;
    let terms = circuit.evaluate_row(row)?;
    report_zero_divisors(ast, circuit, report);
    Ok(circuit.constants(&terms))
}

/// A new variable of the term store for each scalar, under its flat name.
pub fn unknowns(name: &str, ty: Type, types: &Types, circuit: &mut Circuit) -> Result<Row, Limit> {
    let mut terms = Vec::new();
    for offset in 0..types.width(ty) {
        let mut name = name.to_owned();
        let sort = types.scalar_at(ty, offset, Some(&mut name)).sort();
        circuit.spend(RECORD_COST + name.len() / 8)?;
        terms.push(circuit.terms.variable(&name, sort));
    }
    Ok(circuit.constants(&terms))
}

pub fn zero_divisor(span: Span) -> Diagnostic {
    Diagnostic::error("division by zero").at(span)
}

pub fn report_zero_divisors(ast: &Ast, circuit: &mut Circuit, report: &mut Report) {
    for at in circuit.zero_divisors.drain(..) {
        report.error(zero_divisor(ast.operations[at as usize].span));
    }
}

struct Lowering<'a, 'm> {
    design: Design<'a>,
    circuit: &'m mut Circuit,
    report: &'m mut Report,
    /// The instance whose code runs.
    here: usize,
    /// The variable whose equation runs.
    target: Option<Name>,
    /// The indices of the element whose equation runs.
    running: Vec<usize>,
    stack: Vec<Row>,
    /// The lazy branches that the code is in.
    branches: Vec<Pace>,
    /// For a gate that reads no state, the gate of its value at the step before.
    earlier: Map<Gate, Gate>,
    /// The instance of each contract that an instance imports.
    imports: Map<(usize, Symbol), usize>,
    /// The wire, the instance and the path of each reference to an imported mode.
    mode_references: Vec<(Gate, usize, &'a [Name])>,
}

impl<'a, 'm> Lowering<'a, 'm> {
    fn new(
        ast: &'a Ast,
        program: &'a Program,
        circuit: &'m mut Circuit,
        report: &'m mut Report,
    ) -> Self {
        Self {
            design: Design::new(ast, program),
            circuit,
            report,
            here: 0,
            target: None,
            running: Vec::new(),
            stack: Vec::new(),
            branches: Vec::new(),
            earlier: Map::default(),
            imports: Map::default(),
            mode_references: Vec::new(),
        }
    }

    fn inline(&mut self, entry: &Entry) -> Result<(), Limit> {
        self.instantiate_main(entry)?;
        while self.here < self.design.instances.len() {
            self.statements(entry)?;
            self.here += 1;
        }
        self.connect_modes();
        Ok(())
    }

    fn instantiate_main(&mut self, entry: &Entry) -> Result<(), Limit> {
        let (ast, program) = (self.design.ast, self.design.program);
        let routine = &program.routines[entry.routine];
        for (variable, &role) in routine.variables.iter().zip(&entry.roles) {
            let name = Some(variable.name);
            let mut row = self.wires(0, name, Purpose::Declared, variable.ty);
            self.circuit.spend(row.width() * RECORD_COST / 2)?;
            if role != Role::Defined {
                let spelling = ast.spell(variable.name);
                let value = unknowns(spelling, variable.ty, &program.types, self.circuit)?;
                self.connect(row, value);
                row = if variable.constant { value } else { row };
            }
            self.design.rows.push(row);
        }
        self.design.first = self.circuit.terms.variable("~first", Sort::Bool);
        self.design.instances.push(Instance {
            routine,
            parent: 0,
            owner: None,
            call: None,
            pace: Pace {
                clock: self.circuit.constant(Term::TRUE),
                first: self
                    .circuit
                    .add(Logic::Term(self.design.first), Sort::Bool, Level::State),
                restart: None,
            },
            rows: 0,
        });
        Ok(())
    }

    /// Starts an instance on the scalars of its first variables. A call has variables of its own
    /// for them, as their `pre` shows at the first step, while an import stands for its caller's.
    fn instantiate(
        &mut self,
        routine: &'a Routine,
        given: Row,
        clock: Option<Gate>,
        restart: Option<Gate>,
    ) -> Result<usize, Limit> {
        let (index, caller) = (
            self.design.instances.len(),
            self.design.instances[self.here],
        );
        let instance = Instance {
            routine,
            parent: self.here,
            owner: caller.owner.or(self.target.map(|name| name.symbol)),
            rows: self.design.rows.len(),
            call: None,
            pace: self.slower(clock, restart, index),
        };
        self.design.instances.push(instance);
        self.circuit.spend(RECORD_COST)?;
        let mut offset = 0;
        for variable in &routine.variables {
            let width = self.design.program.types.width(variable.ty);
            let value = (offset < given.width()).then(|| given.part(offset, width));
            let row = match value {
                Some(value) if variable.constant || routine.is_contract => value,
                _ => {
                    let name = Some(variable.name);
                    let wires = self.wires(index, name, Purpose::Declared, variable.ty);
                    value.inspect(|&value| self.connect(wires, value));
                    wires
                }
            };
            self.design.rows.push(row);
            self.circuit.spend(2)?;
            offset += width;
        }
        Ok(index)
    }

    fn wires(&mut self, instance: usize, name: Option<Name>, purpose: Purpose, ty: Type) -> Row {
        let variable = self.design.bundle(instance, name, purpose, ty);
        let types = &self.design.program.types;
        self.circuit.row(types.width(ty), |circuit, offset| {
            circuit.wire(variable, offset, types.scalar_at(ty, offset, None).sort())
        })
    }

    fn connect(&mut self, wires: Row, values: Row) {
        for offset in 0..wires.width() {
            self.circuit
                .define(self.circuit[wires][offset], self.circuit[values][offset]);
        }
    }

    fn statements(&mut self, entry: &Entry) -> Result<(), Limit> {
        let (here, program) = (self.here, self.design.program);
        let Instance {
            routine,
            rows,
            pace: Pace { clock, .. },
            ..
        } = self.design.instances[here];
        for (variable, code) in &routine.constants {
            let value = self.run(code)?;
            self.connect(self.design.rows[rows + variable], value);
            self.design.rows[rows + variable] = value;
        }
        for equation in &routine.equations {
            self.target = equation
                .targets
                .first()
                .map(|&index| routine.variables[index].name);
            self.equation(equation, rows)?;
        }
        self.target = None;
        let assumed = if here == 0 || routine.is_contract {
            &routine.assumptions[..]
        } else {
            &[]
        };
        let assumed = assumed
            .iter()
            .map(|clause| (clause, Origin::Assumption(clause)));
        let kept = routine
            .guarantees
            .iter()
            .map(|clause| (clause, Origin::Guarantee(clause)));
        for (clause, origin) in assumed.chain(kept) {
            let row = self.run(&clause.code)?;
            self.oblige(self.circuit[row][0], clock, origin)?;
        }
        for import in &routine.imports {
            let operands = import.operands.iter().map(|code| self.run(code));
            let operands: Vec<Row> = operands.collect::<Result<_, _>>()?;
            let (given, contract) = (
                self.circuit.join(operands)?,
                &program.routines[import.routine],
            );
            let instance = self.instantiate(contract, given, None, None)?;
            let name = self.design.ast.nodes[contract.node].name.symbol;
            self.imports.insert((here, name), instance);
        }
        for (index, variable) in routine.declared().iter().enumerate() {
            let is_input = here == 0 && entry.roles[index] == Role::Input;
            if is_input || !program.types.has_subrange(variable.ty) {
                continue;
            }
            let row = self.design.rows[rows + index];
            for offset in 0..row.width() {
                // A machine integer that is computed cannot leave its range.
                let is_chosen = here == 0 && entry.roles[index] == Role::Output;
                if let Domain::Range(..) = program.types.scalar_at(variable.ty, offset, None)
                    && (is_chosen || !program.types.is_word_at(variable.ty, offset))
                {
                    self.oblige(
                        self.circuit[row][offset],
                        clock,
                        Origin::Range(variable, offset),
                    )?;
                }
            }
            self.circuit.spend(row.width())?;
        }
        Ok(())
    }

    fn oblige(&mut self, gate: Gate, clock: Gate, origin: Origin<'a>) -> Result<(), Limit> {
        self.design.duties.push(Duty {
            instance: self.here,
            gate,
            clock,
            origin,
        });
        self.circuit.spend(RECORD_COST)
    }

    /// Runs once, or for `a[i] = value` once for each element.
    fn equation(&mut self, equation: &Equation, rows: usize) -> Result<(), Limit> {
        let elements: usize = equation.lengths.iter().product();
        let mut recent = Vec::new();
        for element in 0..elements {
            let mut stride = elements;
            self.running.extend(equation.lengths.iter().map(|length| {
                stride /= length;
                element / stride % length
            }));
            let value = match elements {
                1 => self.run(&equation.code)?,
                _ => self.rerun(&equation.code, &mut recent)?,
            };
            let mut offset = 0;
            self.running.clear();
            for target in &equation.targets {
                let wires = self.design.rows[rows + target];
                let width = wires.width() / elements;
                self.connect(
                    wires.part(element * width, width),
                    value.part(offset, width),
                );
                offset += width;
            }
        }
        Ok(())
    }
}
