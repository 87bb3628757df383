//! The program around a component: tables of its signals, then a reader and writer of CSV.
//!
//! Invariant: the contract's names are used before the C library's headers are included, so that
//! no macro of theirs can touch one.

use super::C;
use crate::budget::Stop;
use crate::codegen::expression::Type;
use crate::codegen::program::Program;
use crate::codegen::text::Lines;
use crate::codegen::{Reals, layout, rounding};
use crate::system::{Implementation, Kind};
use crate::term::Set;

const TEMPLATE: &str = include_str!("driver.c");

/// The names in the driver that a prefixed one of the contract could be.
pub const NAMES: &str = "va_list va_start va_end va_arg va_copy aligned_alloc quick_exit short_of";

pub fn write(c: &C, program: &Program) -> Result<String, Stop> {
    let (name, contract) = (&c.name, &c.machine.contract);
    let exact = c.reals == Reals::Exact;
    let mut tables = Lines::default();
    let sides = [("inputs", &contract.inputs), ("outputs", &contract.outputs)];
    let types = sides.map(|side| {
        side.1
            .iter()
            .map(|s| c.layout.type_of(&s.domain))
            .collect::<Vec<_>>()
    });
    let used: Set<Type> = types.iter().flatten().copied().collect();
    for (index, named) in c.layout.enums.iter().enumerate() {
        if used.contains(&Type::Enum(index)) {
            tables.open(&format!("static const char *const enum{index}[] = {{"));
            named
                .source
                .values
                .iter()
                .for_each(|value| tables.line(&format!("{},", quote(value))));
            tables.line("0");
            tables.close("};");
            tables.gap();
        }
    }
    let words = layout::words(&contract.input_ports);
    let has_words = words.iter().any(Option::is_some);
    if has_words {
        tables.open("static const int64_t limits[][2] = {");
        for word in &words {
            let limits = word.map(|word| format!("{{{}, {}}},", word.low(), word.high()));
            tables.line(limits.as_deref().unwrap_or("{INT64_MIN, INT64_MAX},"));
            tables.charge(c.budget)?;
        }
        tables.close("};");
        tables.gap();
    }
    for ((table, _), (names, types)) in sides.iter().zip(columns(c.machine).iter().zip(&types)) {
        tables.open(&format!("static const struct column {table}[] = {{"));
        for (name, ty) in names.iter().zip(types) {
            let kind = match ty {
                Type::Bool => "BOOLEAN, 0".into(),
                Type::Int => "INTEGER, 0".into(),
                Type::Real => "REAL, 0".into(),
                Type::Enum(index) => format!("ENUMERATION, enum{index}"),
            };
            tables.line(&format!("{{{}, {kind}}},", quote(name)));
            tables.charge(c.budget)?;
        }
        tables.line("{0, BOOLEAN, 0}");
        tables.close("};");
        tables.gap();
    }
    let member = |ty: Type| if ty == Type::Real { "real" } else { "integer" };
    tables.line(&format!(
        "static void pack({name}_inputs *in, const union value *values)"
    ));
    tables.open("{");
    for (index, (path, &ty)) in c.paths[0].iter().zip(&types[0]).enumerate() {
        let cast = if matches!(ty, Type::Enum(_)) {
            format!("({})", c.spell(ty))
        } else {
            String::new()
        };
        tables.line(&format!("{path} = {cast}values[{index}].{};", member(ty)));
        tables.charge(c.budget)?;
    }
    if types[0].is_empty() {
        tables.line("(void)in, (void)values;");
    }
    tables.close("}\n");
    tables.line(&format!(
        "static void unpack(const {name}_outputs *out, union value *values)"
    ));
    tables.open("{");
    let shown = c.machine.corrected().unwrap_or(contract.outputs.len());
    for (index, (path, &ty)) in c.paths[1][..shown].iter().zip(&types[1]).enumerate() {
        tables.line(&format!("values[{index}].{} = {path};", member(ty)));
        tables.charge(c.budget)?;
    }
    if shown == 0 {
        tables.line("(void)out, (void)values;");
    }
    tables.close("}");

    // The check of the inputs rounds too, so with doubles it may refuse what the contract allows.
    let doubtful = !exact && rounding::check_can_err(c.machine, program, c.budget)?;
    let (mut text, mut skipping) = (String::new(), false);
    let is_monitor = matches!(c.machine.kind, Kind::Monitor { .. });
    for line in TEMPLATE.lines() {
        match line.trim() {
            "//# tables" => text += &tables.text,
            "//# words" => skipping = !has_words,
            "//# exact" => skipping = !exact,
            "//# double" => skipping = exact,
            "//# doubtful" => skipping = !doubtful,
            "//# certain" => skipping = doubtful,
            "//# component" => skipping = !matches!(c.machine.kind, Kind::Component),
            "//# shield" => skipping = c.machine.shielding().is_none(),
            "//# monitor" => skipping = !is_monitor,
            "//# player" => skipping = is_monitor,
            "//# end" => skipping = false,
            _ if skipping => {}
            _ => text.extend([&line.replace("NODE", name), "\n"]),
        }
    }
    Ok(text)
}

/// The names of the columns that are read, and of the outputs that are shown. A proposal goes by
/// its output's name, and a monitor's flag by its requirement's.
fn columns(machine: &Implementation) -> [Vec<&str>; 2] {
    let contract = &machine.contract;
    let [mut inputs, mut outputs] = [&contract.inputs, &contract.outputs]
        .map(|signals| Vec::from_iter(signals.iter().map(|signal| signal.name.as_str())));
    match &machine.kind {
        Kind::Component => {}
        Kind::Shield(shielding) => {
            inputs.truncate(machine.given_inputs());
            outputs.truncate(shielding.limits.len());
            inputs.extend(&outputs);
        }
        Kind::Monitor { .. } => {
            outputs.truncate(1);
            outputs.extend(contract.guarantees.iter().map(|flag| flag.name.as_str()));
        }
    }
    [inputs, outputs]
}

/// A C string, in which nothing can be a trigraph.
fn quote(text: &str) -> String {
    let escape = |byte: u8| match byte {
        b' '..=b'~' if !b"\"\\?".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", text.bytes().map(escape).collect::<String>())
}
