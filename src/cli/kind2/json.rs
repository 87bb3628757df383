//! The objects of Kind 2's JSON. They are written as text, because integers can be of any size.

use std::time::Duration;

use lusyn::{
    Conflict, Diagnostic, Place, Reason, Report, Role, Severity, Signal, Type, Verdict, internal,
};
use serde_json::{Value, json};

use crate::cli::outcome::Failure;
use crate::cli::played::Play;

pub fn log(level: &str, text: &str, place: Option<(&str, usize, usize)>) -> String {
    let mut log = json!({"objectType": "log", "level": level, "source": "parse", "value": text});
    if let Some((file, line, column)) = place {
        (log["file"], log["line"], log["column"]) = (file.into(), line.into(), column.into());
    }
    log.to_string()
}

pub fn options(timeout: Option<Duration>) -> String {
    let timeout = timeout.unwrap_or_default().as_secs_f64();
    let options = json!({
        "objectType": "kind2Options", "enabled": ["contractck"], "timeout": timeout,
        "bmcMax": 0, "compositional": false, "modular": false,
    });
    options.to_string()
}

/// The first error alone, since FRET shows the last. It needs a place, if only the top of the file.
pub fn error(failure: &Failure, file: &str) -> String {
    let top = (!file.is_empty()).then_some((file, 1, 1));
    match failure {
        Failure::Message(message) => log("error", message, top),
        Failure::Stopped(report) => log("error", &report.to_string(), top),
        Failure::Invalid(all) => {
            let first = all.iter().find(|m| m.severity == Severity::Error);
            let text = first.map(sentences).unwrap_or_default();
            let place = first.and_then(|first| first.place.as_ref());
            log("error", &text, place.map(start).or(top))
        }
    }
}

fn sentences(message: &Diagnostic) -> String {
    [std::slice::from_ref(&message.message), &message.notes]
        .concat()
        .join("; ")
}

fn start(place: &Place) -> (&str, usize, usize) {
    (&place.file, place.line, place.column)
}

pub fn is_timeout(report: &Report) -> bool {
    (report.open.as_ref()).is_some_and(|open| open.reason == Reason::Timeout)
}

/// The warnings about a contract, and its analyses from start to stop.
pub fn analyses(report: &Report, play: &Play, time: Duration) -> Vec<String> {
    let warn = |warning: &Diagnostic| {
        let place = warning.place.as_ref().map(start);
        log("warn", &sentences(warning), place)
    };
    let mut objects: Vec<String> = report.warnings.iter().map(warn).collect();
    let mut analysis = |context: &str, inside: Vec<String>| {
        let start = json!({"objectType": "analysisStart", "top": report.node, "context": context});
        objects.push(start.to_string());
        objects.extend(inside);
        objects.push(json!({"objectType": "analysisStop"}).to_string());
    };
    let check = |result: &str, conflict: Option<&Conflict>| {
        let seconds = format!("{:.3}", time.as_secs_f64());
        let mut fields = format!(
            r#""objectType":"realizabilityCheck","runtime":{{"unit":"sec","timeout":false,"value":{seconds}}},"result":"{result}""#
        );
        if !play.rows.is_empty() {
            fields += &format!(r#","deadlockingTrace":[{}]"#, trace(&report.node, play));
        }
        if let Some(conflict) = conflict {
            fields += &format!(r#","conflictingSet":{}"#, elements(report, conflict));
        }
        format!("{{{fields}}}")
    };
    let (verdict, conflict) = (report.verdict.to_string(), report.conflict.as_ref());
    let inside = match &report.open {
        _ if report.verdict == Verdict::Inconsistent => {
            analysis("environment", vec![check("unrealizable", conflict)]);
            vec![check(&verdict, None)]
        }
        _ if is_timeout(report) => vec![log("fatal", "Wallclock timeout.", None)],
        Some(open) => vec![log("note", &open.message, None), check(&verdict, None)],
        None => vec![check(&verdict, conflict)],
    };
    analysis("contract", inside);
    objects
}

fn elements(report: &Report, conflict: &Conflict) -> Value {
    let category = match report.verdict {
        Verdict::Inconsistent => "assumption",
        _ => "guarantee",
    };
    let elements = conflict.requirements.iter().map(|requirement| {
        let (name, (file, line, column)) = (&requirement.name, start(&requirement.place));
        json!({"category": category, "name": name, "line": line, "column": column, "file": file})
    });
    json!({
        "objectType": "modelElementSet", "class": "conflicting constraints",
        "size": conflict.requirements.len(),
        "nodes": [{"name": report.node, "elements": elements.collect::<Vec<_>>()}],
    })
}

fn trace(node: &str, play: &Play) -> String {
    let [guarantees, streams] = [true, false].map(|guarantees| {
        let columns = play.columns.iter().enumerate();
        let chosen = columns.filter(|(_, column)| (column.role == Role::Guarantee) == guarantees);
        let streams: Vec<String> = chosen.map(|(place, _)| stream(play, place)).collect();
        streams.join(",\n")
    });
    format!(
        r#"{{"blockType":"node","name":{},"guaranteesTrace":[{guarantees}],"streams":[{streams}]}}"#,
        json!(node)
    )
}

fn stream(play: &Play, place: usize) -> String {
    let Signal {
        name, role, kind, ..
    } = &play.columns[place];
    let kind_fields = match kind {
        Type::Bool => r#""type":"bool""#.into(),
        Type::Real => r#""type":"real""#.into(),
        Type::Enum { name, values, .. } => {
            let info = json!({"name": name, "values": values});
            format!(r#""type":"enum","typeInfo":{info}"#)
        }
        _ => r#""type":"int""#.to_owned(),
    };
    let class = match role {
        Role::Input => r#""class":"input","#,
        Role::Output => r#""class":"output","#,
        Role::Local => r#""class":"ghost","#,
        _ => "",
    };
    let instants = play.rows.iter();
    let instants =
        instants.map(|row| format!("[{},{}]", row.step, value(kind, &row.values[place])));
    format!(
        r#"{{"name":{},{kind_fields},{class}"instantValues":[{}]}}"#,
        json!(name),
        instants.collect::<Vec<_>>().join(",")
    )
}

fn value(kind: &Type, text: &str) -> String {
    match kind {
        Type::Enum { .. } => json!(text).to_string(),
        Type::Real => {
            let fraction = internal::fraction(text);
            let (above, below) = fraction.split_once('/').unwrap_or((&fraction, "1"));
            format!(r#"{{"num":{above},"den":{below}}}"#)
        }
        _ => text.into(),
    }
}
