//! `FILE.xml`. AGREE's reader needs each element on a line of its own.

use lusyn::{Type, Verdict, internal};

use super::answer::{Answer, type_name};
use crate::cli::played::Play;

pub fn write(answer: &Answer, seconds: &str) -> String {
    let mut lines = vec![
        r#"<?xml version="1.0"?>"#.to_owned(),
        r#"<Results xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance">"#.into(),
        r#"  <Property name="%REALIZABLE">"#.into(),
        format!(r#"    <Runtime unit="sec">{seconds}</Runtime>"#),
    ];
    let (word, depth) = match answer.report.verdict {
        Verdict::Realizable => ("valid", "K"),
        Verdict::Unrealizable => ("falsifiable", "K"),
        Verdict::Inconsistent => ("inconsistent", "K"),
        Verdict::Unknown => ("unknown", "TrueFor"),
    };
    lines.push(format!(
        r#"    <Answer source="{}">{word}</Answer>"#,
        answer.source()
    ));
    lines.push(format!("    <{depth}>{}</{depth}>", answer.k()));
    if let (Verdict::Unrealizable, Some(conflict)) =
        (answer.report.verdict, &answer.report.conflict)
    {
        let play = answer.play_with_calls.as_ref();
        counterexample(play.unwrap_or(&answer.play), &mut lines);
        lines.push("    <Conflicts>".into());
        lines.extend(
            conflict
                .requirements
                .iter()
                .map(|guarantee| format!("      <Conflict>{}</Conflict>", escape(&guarantee.name))),
        );
        lines.push("    </Conflicts>".into());
    }
    lines.join("\n") + "\n  </Property>\n</Results>\n"
}

fn counterexample(play: &Play, lines: &mut Vec<String>) {
    let mut columns: Vec<_> = play.columns.iter().enumerate().collect();
    columns.sort_by_key(|(_, column)| &column.name);
    lines.push("    <Counterexample>".into());
    for (place, column) in columns {
        lines.push(format!(
            r#"      <Signal name="{}" type="{}">"#,
            escape(&column.name),
            escape(type_name(&column.kind))
        ));
        for row in &play.rows {
            let value = match (&column.kind, &row.values[place]) {
                (Type::Bool, truth) => u8::from(truth == "true").to_string(),
                (Type::Real, number) => internal::fraction(number),
                (_, other) => escape(other),
            };
            lines.push(format!(
                r#"        <Value time="{}">{value}</Value>"#,
                row.step
            ));
        }
        lines.push("      </Signal>".into());
    }
    lines.push("    </Counterexample>".into());
}

fn escape(text: &str) -> String {
    let plain = text
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;");
    plain.replace(
        |sign: char| sign.is_control() || internal::is_disruptive(sign),
        " ",
    )
}
