//! `FILE.json`. It is written as text, because its integers can be of any size.

use lusyn::{Requirement, Role, Signal, Type};
use serde_json::json;

use super::answer::{Answer, Diagnosed, type_name};
use crate::cli::played::Play;

pub fn write(answer: &Answer, seconds: &str, is_diagnosis: bool) -> String {
    let mut fields = vec![
        format!(r#""Runtime": {{"unit": "sec", "value": "{seconds}"}}"#),
        format!(
            r#""Answer": {{"source": "{}", "text": "{}"}}"#,
            answer.source(),
            answer.report.verdict
        ),
        format!(r#""K": "{}""#, answer.k()),
        counterexample(&answer.play, 1),
    ];
    if is_diagnosis {
        fields.extend(diagnosis(&answer.diagnosis));
    }
    block("{", fields, "}", 0) + "\n"
}

fn diagnosis(
    Diagnosed {
        conflicts,
        repairs,
        plays,
        dependencies,
    }: &Diagnosed,
) -> [String; 4] {
    let conflicts = || {
        conflicts
            .iter()
            .map(|conflict| names(&conflict.requirements))
    };
    let examples = conflicts().zip(plays).map(|(props, play)| {
        block(
            "{",
            [
                format!(r#""K": "{}""#, play.steps),
                format!(r#""props": {props}"#),
                counterexample(play, 3),
            ],
            "}",
            2,
        )
    });
    let reads = dependencies.iter().map(|(name, signals)| {
        let of = |role: Role| signals.iter().filter(|signal| signal.role == role).map(|signal| &signal.name).collect::<Vec<_>>();
        format!("{}: {}", json!(name), json!({"inputs": of(Role::Input), "locals": of(Role::Local), "outputs": of(Role::Output)}))
    });
    let repairs = repairs
        .iter()
        .map(|repair| format!(r#"{{"Diagnosis": {}}}"#, names(repair)));
    [
        block(r#""Counterexamples": ["#, examples, "]", 1),
        block(
            r#""Conflicts": ["#,
            conflicts().map(|props| format!(r#"{{"Conflict": {props}}}"#)),
            "]",
            1,
        ),
        block(r#""Diagnoses": ["#, repairs, "]", 1),
        block(r#""Dependencies": {"#, reads, "}", 1),
    ]
}

fn counterexample(play: &Play, depth: usize) -> String {
    let signals = play.columns.iter().enumerate().map(|(place, column)| {
        let steps = play.rows.iter().map(|row| {
            format!(
                r#","Step {}": {}"#,
                row.step,
                value(column, &row.values[place])
            )
        });
        format!(
            r#"{{"name": {},"type": {}{}}}"#,
            json!(column.name),
            json!(type_name(&column.kind)),
            steps.collect::<String>()
        )
    });
    block(r#""Counterexample": ["#, signals, "]", depth)
}

/// Readers expect a number for a real, so one without a finite decimal is rounded.
fn value(column: &Signal, text: &str) -> String {
    let quotient = |(above, below): (&str, &str)| {
        Some(above.parse::<f64>().ok()? / below.parse::<f64>().ok()?)
    };
    match column.kind {
        Type::Enum { .. } => json!(text).to_string(),
        _ => text
            .split_once('/')
            .map_or(text.into(), |parts| json!(quotient(parts)).to_string()),
    }
}

fn names(requirements: &[Requirement]) -> String {
    let names: Vec<&str> = requirements
        .iter()
        .map(|requirement| &*requirement.name)
        .collect();
    json!(format!("[{}]", names.join(", "))).to_string()
}

fn block(open: &str, items: impl IntoIterator<Item = String>, close: &str, depth: usize) -> String {
    let margin = "    ".repeat(depth);
    let lines: Vec<String> = items
        .into_iter()
        .map(|item| format!("\n{margin}    {item}"))
        .collect();
    format!("{open}{}\n{margin}{close}", lines.join(","))
}
