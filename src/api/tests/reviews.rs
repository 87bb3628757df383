//! Reviews of random contracts, against the explicit-state solver.

use std::collections::{BTreeMap, BTreeSet};

use super::{Draft, parse};
use crate::explain::tests::explicit::Explicit;
use crate::explain::tests::seeds;
use crate::system::{Requirement, System};
use crate::term::{Model, Term, Value};
use crate::{Options, Outcome, Reals, RemarkKind, Verdict};

/// Whether some play that meets the chosen requirements comes to a step at which the target holds.
fn reaches(system: &System, target: Term, is_chosen: impl Fn(&str) -> bool) -> bool {
    let mut open = system.clone();
    open.assumptions.append(&mut open.guarantees);
    open.assumptions.retain(|premise| is_chosen(&premise.name));
    open.guarantees = vec![Requirement::unnamed(open.terms.not(target))];
    Explicit::new(&open).can_break_a_guarantee()
}

fn is_realizable(system: &System) -> bool {
    let all: Vec<usize> = (0..system.guarantees.len()).collect();
    Explicit::new(system).steps_to_violation(&all).is_none()
}

fn is_kept_by(system: &System, y: bool, m: i64) -> bool {
    let (mut held, outputs) = (system.clone(), [0, 1].map(|o| system.outputs[o].term));
    let mut values = Model::from_iter(
        outputs
            .into_iter()
            .zip([Value::Bool(y), Value::Number(m.into())]),
    );
    let fixed = values.describe(&mut held.terms, &outputs);
    held.guarantees.push(Requirement::unnamed(fixed));
    is_realizable(&held)
}

fn condition(system: &System, rule: &str) -> Term {
    let name = rule.replace('r', "c");
    system.locals.iter().find(|l| l.name == name).unwrap().term
}

fn violation(system: &mut System, rule: &str) -> Term {
    let term = system
        .guarantees
        .iter()
        .find(|g| g.name == rule)
        .unwrap()
        .term;
    system.terms.not(term)
}

fn expected(draft: &Draft, modes: &[usize], system: &mut System) -> BTreeSet<String> {
    let mut found = BTreeSet::new();
    for (place, (trigger, _)) in draft.rules.iter().enumerate() {
        let rule = format!("r{place}");
        let broken = violation(system, &rule);
        if trigger.is_some() && !reaches(system, condition(system, &rule), |_| true) {
            found.insert(format!("NeverTriggered {rule}"));
        } else if !(modes.contains(&place) && broken == Term::FALSE
            || reaches(system, broken, |name| name != rule))
        {
            found.insert(format!("Redundant {rule}"));
        }
    }
    for place in 0..draft.assumptions.len() {
        let mut without = system.clone();
        without.assumptions.remove(place);
        found.extend(is_realizable(&without).then(|| format!("UnneededAssumption a{place}")));
    }
    if (0..6).any(|choice| is_kept_by(system, choice % 2 == 1, choice / 2)) {
        found.insert("ConstantSuffices ".into());
    }
    let active: Vec<Term> = modes
        .iter()
        .map(|m| condition(system, &format!("r{m}")))
        .collect();
    let some = system.terms.or(active);
    let gap = system.terms.not(some);
    found.extend((!modes.is_empty() && reaches(system, gap, |_| true)).then(|| "ModeGap ".into()));
    found
}

#[test]
fn the_findings_are_those_of_the_explicit_solver_and_their_causes_suffice() {
    let mut counts = BTreeMap::<String, u32>::new();
    for seed in seeds(400) {
        let mut draft = Draft::new(seed, seed % 10 == 0);
        let (text, modes) = draft.disguised();
        let (review, mut system) = (
            parse(&text).review(&Options::new()),
            parse(&draft.plain()).system,
        );
        if review.report.verdict != Verdict::Realizable {
            assert!(review.findings.is_empty(), "{text}");
            continue;
        }
        assert!(review.unsettled.is_empty(), "{text}");
        let mut found = BTreeSet::new();
        for finding in &review.findings {
            *counts.entry(format!("{:?}", finding.kind)).or_default() += 1;
            let name = finding.name.as_deref().unwrap_or_default();
            let is_cause = |name: &str| finding.requirements.iter().any(|cause| cause.name == name);
            let is_impossible = |target, system: &System| !reaches(system, target, is_cause);
            match finding.kind {
                RemarkKind::NeverTriggered => {
                    assert!(is_impossible(condition(&system, name), &system), "{text}")
                }
                RemarkKind::Redundant => assert!(
                    !is_cause(name) && is_impossible(violation(&mut system, name), &system),
                    "{text}"
                ),
                RemarkKind::ConstantSuffices => {
                    let m = (0..3).find(|m| finding.message.contains(&format!("m = {m}")));
                    assert!(
                        is_kept_by(
                            &system,
                            finding.message.contains("y = true"),
                            m.unwrap_or(0)
                        ) || !finding.message.contains(" and "),
                        "{text}"
                    );
                }
                RemarkKind::FreeOutput => {
                    let rules = system.guarantees[..draft.rules.len()]
                        .iter()
                        .map(|g| g.term);
                    let read = system.feeds().cone(&system.terms, rules, |_| true);
                    assert!(
                        read.iter().all(|&term| system.terms.name(term) != name),
                        "{text}"
                    );
                    continue;
                }
                _ => {}
            }
            found.insert(format!("{:?} {name}", finding.kind));
        }
        assert_eq!(found, expected(&draft, &modes, &mut system), "{text}");
    }
    assert!(
        counts.len() == 6 && counts.values().all(|&count| count > 10),
        "{counts:?}"
    );
}

#[test]
fn each_condition_that_can_be_met_has_a_log_that_meets_it_and_keeps_the_contract() {
    let mut longest = 0;
    for seed in seeds(150) {
        let mut draft = Draft::new(seed, seed % 3 == 0);
        let (text, options) = (draft.disguised().0, Options::new());
        let vectors = parse(&text).test_vectors(&options).unwrap();
        for (place, (trigger, _)) in draft.rules.iter().enumerate() {
            let (rule, Some(trigger)) = (format!("r{place}"), trigger) else {
                continue;
            };
            let denial = format!("guarantee \"denial\" not {trigger};*)");
            let watched = parse(&draft.plain().replace("*)", &denial));
            let can_be_met = reaches(&watched.system, condition(&watched.system, &rule), |name| {
                name != "denial"
            });
            let vector = vectors
                .iter()
                .find(|vector| vector.requirement.name == rule);
            assert_eq!(vector.is_some(), can_be_met, "{rule} in {text}");
            let Some(vector) = vector else { continue };
            let mut monitor = watched.monitor(Reals::Double, &options).unwrap();
            let rows: Vec<&str> = vector.csv.as_ref().unwrap().lines().skip(1).collect();
            for (row, step) in rows.iter().zip(1..) {
                let outcome = monitor.step(&Vec::from_iter(row.split(','))).unwrap();
                assert_eq!(
                    outcome == Outcome::Held,
                    step < rows.len(),
                    "{rule} in {text}"
                );
            }
            let broken = &monitor.judgement().requirements;
            assert!(broken.len() == 1 && broken[0].name == "denial", "{text}");
            longest = longest.max(rows.len());
        }
    }
    assert!(longest > 17, "{longest}");
}
