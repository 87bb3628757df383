//! C99, with no heap, no globals, no I/O and no recursion.
//!
//! Invariant: every name of the header begins with the node's, and no helper's name ends as one of
//! the interface does, so that nothing collides whatever the node is called.

mod driver;
mod header;

use lra::Rational;

use super::body::{self, Statements, Status};
use super::expression::{Id, Type};
use super::layout::{self, Layout};
use super::names::{Language, Scope, identifier};
use super::print::{C_WORDS, Level, Printer, Syntax, Text, Words};
use super::program::Program;
use super::text::{Library, Lines, mentions};
use super::{Facts, File, Reals, Refusal};
use crate::budget::{Budget, Stop};
use crate::system::Implementation;

const HELPERS: Library = Library(include_str!("c/helpers.c"));

/// Keeps the compiler to the arithmetic that the analysis of overflow and rounding is about.
const STRICT_DOUBLES: &str = include_str!("c/doubles.c");

/// What follows the node's name in the names of the interface.
const INTERFACE: [&str; 11] = [
    "init",
    "step",
    "check_inputs",
    "inputs",
    "outputs",
    "state",
    "status",
    "real",
    "OK",
    "OVERFLOW",
    "BAD_INPUT",
];

/// The names of one component.
pub struct C<'a> {
    budget: &'a Budget,
    machine: &'a Implementation,
    name: String,
    reals: Reals,
    layout: Layout,
    /// The fields of the inputs and of the outputs, and the ways to their scalars.
    fields: [Vec<String>; 2],
    paths: [Vec<String>; 2],
}

impl<'a> C<'a> {
    pub fn new(
        machine: &'a Implementation,
        reals: Reals,
        budget: &'a Budget,
    ) -> Result<Self, Stop> {
        let contract = &machine.contract;
        let name = identifier(&machine.name(), Language::C);
        let mut globals = Scope::new(Language::C);
        globals.reserve(&INTERFACE.map(|word| format!("{name}_{word} ")).concat());
        globals.reserve(&HELPERS.names());
        globals.reserve(driver::NAMES);
        globals.reserve("has_numbers");
        let mut layout = Layout::new(Language::C, globals, &format!("{name}_"));
        let sides = [
            ("in->", &contract.input_ports),
            ("out->", &contract.output_ports),
        ];
        layout.declare_all(
            contract,
            machine.registers.iter().map(|register| &register.domain),
            budget,
        )?;
        let fields = layout::fields(contract, Language::C, budget)?;
        let paths = [0, 1].map(|i| layout.paths(sides[i].0, sides[i].1, &fields[i]));
        Ok(Self {
            budget,
            machine,
            name,
            reals,
            layout,
            fields,
            paths,
        })
    }

    pub fn program(&self) -> Result<Program, Refusal> {
        let mut locals = self.layout.globals.clone();
        locals.reserve("state in out overflow tap");
        Program::new(
            self.machine,
            &self.layout,
            self.reals,
            Language::C,
            &locals,
            self.budget,
        )
    }

    pub fn files(&self, program: &Program, facts: &Facts, main: bool) -> Result<Vec<File>, Stop> {
        let file = |suffix: &str, text| File {
            name: format!("{}{suffix}", self.name),
            text,
        };
        let mut files = vec![
            file(".h", header::write(self, program, facts)?),
            file(".c", self.source(program)?),
        ];
        if main {
            files.push(file("_main.c", driver::write(self, program)?));
        }
        Ok(files)
    }

    fn source(&self, program: &Program) -> Result<String, Stop> {
        let name = &self.name;
        let inputs = layout::widened(
            self.paths[0].clone(),
            &self.machine.contract.input_ports,
            "from_word",
        );
        let leaves = program.paths(inputs, self.state(), "has_numbers(in)");
        let printer = Printer::new(&program.graph, &program.check.schedule, &leaves, self);
        let mut init = Lines::at(1);
        for slot in &program.slots {
            let (field, value) = (&slot.name, printer.constant(slot.initial));
            if let length @ 2.. = slot.registers.len() {
                init.open(&format!("for (int32_t tap = 0; tap < {length}; tap++) {{"));
                init.line(&format!("state->{field}[tap] = {value};"));
                init.close("}");
            } else {
                init.line(&format!("state->{field} = {value};"));
            }
            init.charge(self.budget)?;
        }
        if program.slots.is_empty() {
            init.line("state->unused = 0;");
        }
        let [start, step, check] = self.signatures();
        let functions = [
            self.function(&start, init, &[]),
            self.function(
                &step,
                body::step(program, &leaves, self, 1)?,
                &["state", "in", "out"],
            ),
            self.function(
                &check,
                body::check(program, &leaves, self, 1)?,
                &["state", "in"],
            ),
        ];
        let validation = body::validation(program, &leaves, self, 1)?.map(|body| {
            let head = format!("static bool has_numbers(const {name}_inputs *in)");
            format!("{head}\n{{\n{}    return true;\n}}\n\n", body.text)
        });
        let code = validation.unwrap_or_default() + &functions.join("\n");
        let helpers = HELPERS
            .needed_by(&code)
            .replace("REAL", &self.spell(Type::Real));
        let has_doubles = self.reals == Reals::Double
            && program.graph.nodes.iter().any(|node| node.ty == Type::Real);
        let strict = if has_doubles { STRICT_DOUBLES } else { "" };
        let head = format!(
            "/* Generated by Lusyn; do not edit. See {name}.h. */\n\n#include \"{name}.h\"\n"
        );
        Ok(format!("{head}{strict}\n{helpers}{code}"))
    }

    fn signatures(&self) -> [String; 3] {
        let name = &self.name;
        let (state, inputs) = (
            format!("{name}_state *state"),
            format!("const {name}_inputs *in"),
        );
        [
            format!("void {name}_init({state})"),
            format!("{name}_status {name}_step({state}, {inputs}, {name}_outputs *out)"),
            format!("{name}_status {name}_check_inputs(const {state}, {inputs})"),
        ]
    }

    /// A function that has parameters to be wary of returns a status.
    fn function(&self, signature: &str, body: Lines, parameters: &[&str]) -> String {
        let mut lines = Lines::default();
        lines.code(signature);
        lines.open("{");
        for parameter in parameters {
            let passed = *parameter == "in" && mentions(&body.text, "has_numbers(");
            if !passed && !mentions(&body.text, &format!("{parameter}->")) {
                lines.line(&format!("(void){parameter};"));
            }
        }
        lines.text += &body.text;
        if !parameters.is_empty() {
            lines.line(&format!("return {}_OK;", self.name));
        }
        lines.close("}");
        lines.text
    }

    fn spell(&self, ty: Type) -> String {
        match (ty, self.reals) {
            (Type::Bool, _) => "bool".into(),
            (Type::Int, _) => "int64_t".into(),
            (Type::Real, Reals::Double) => "double".into(),
            (Type::Real, Reals::Exact) => format!("{}_real", self.name),
            (Type::Enum(index), _) => self.layout.enums[index].name.clone(),
        }
    }
}

fn integer(value: &Rational) -> Text {
    match value.to_i64() {
        Some(i64::MIN) => Text::atom("INT64_MIN"),
        _ => Text::number(value.to_string()),
    }
}

impl Syntax for C<'_> {
    fn words(&self) -> &'static Words {
        &C_WORDS
    }

    fn constant(&self, value: &Rational, ty: Type) -> Text {
        match (ty, self.reals) {
            (Type::Enum(index), _) => Text::atom(self.layout.member(index, value)),
            (Type::Real, Reals::Double) => Text::double(value),
            (Type::Real, Reals::Exact) => Text::atom(format!(
                "ratio({}, {})",
                integer(&value.numerator()).0,
                value.denominator()
            )),
            _ => integer(value),
        }
    }

    fn cast(&self, operand: Text, _: Type, to: Type) -> Text {
        match (to, self.reals) {
            (Type::Real, Reals::Exact) => Text::atom(format!("ratio({}, 1)", operand.0)),
            _ => Text(
                format!("({}){}", self.spell(to), operand.within(Level::Unary)),
                Level::Unary,
            ),
        }
    }

    fn select(&self, test: Text, then: Text, otherwise: Text) -> String {
        format!(
            "{} ? {} : {}",
            test.within(Level::Any),
            then.within(Level::Any),
            otherwise.0
        )
    }

    fn widen(&self, operand: Text) -> Text {
        self.cast(operand, Type::Int, Type::Int)
    }

    fn compare(&self, left: Text, symbol: &str, right: Text, ty: Type) -> String {
        match (ty, self.reals) {
            (Type::Real, Reals::Exact) => format!("compare({}, {}) {symbol} 0", left.0, right.0),
            _ => Text::relate(left, symbol, right),
        }
    }

    fn call(&self, helper: &str, arguments: &str, flag: Option<&str>) -> String {
        let comma = if arguments.is_empty() { "" } else { ", " };
        let flag = flag.map_or(String::new(), |flag| format!("{comma}&{flag}"));
        format!("{helper}({arguments}{flag})")
    }

    fn demand(&self, name: &str, own_flag: &str, flag: &str) -> String {
        format!("(inherit({own_flag}, &{flag}), {name})")
    }
}

impl Statements for C<'_> {
    fn budget(&self) -> &Budget {
        self.budget
    }

    fn state(&self) -> &'static str {
        "state->"
    }

    fn define(&self, lines: &mut Lines, printer: Printer, id: Id, ty: Type) {
        let (binding, ty) = (&printer.schedule.bindings[&id], self.spell(ty));
        if let Some(flag) = &binding.flag {
            lines.line(&format!("bool {flag} = false;"));
        }
        let line = format!("const {ty} {} = {};", binding.name, printer.value(id));
        if printer.wants_blocks(id, lines, &line) {
            lines.line(&format!("{ty} {};", binding.name));
            body::assign(lines, printer, &binding.name, id);
        } else {
            lines.code(&line);
        }
    }

    fn declare(&self, name: &str, ty: Type, value: &str) -> String {
        format!("{} {name} = {value};", self.spell(ty))
    }

    fn fail(&self, status: Status) -> String {
        match status {
            Status::Overflow => format!("return {}_OVERFLOW;", self.name),
            Status::BadInput => format!("return {}_BAD_INPUT;", self.name),
        }
    }

    fn flag(&self, lines: &mut Lines) -> Option<&'static str> {
        lines.line("bool overflow = false;");
        Some("overflow")
    }

    fn outputs(&self, lines: &mut Lines, printer: Printer, outputs: &[Id]) -> Result<(), Stop> {
        for (place, &id) in self.paths[1].iter().zip(outputs) {
            body::assign(lines, printer, place, id);
            lines.charge(self.budget)?;
        }
        Ok(())
    }

    fn shift(&self, lines: &mut Lines, array: &str, length: usize) {
        lines.open(&format!(
            "for (int32_t tap = {}; tap > 0; tap--) {{",
            length - 1
        ));
        lines.line(&format!("{array}[tap] = {array}[tap - 1];"));
        lines.close("}");
    }
}
