//! Lusyn's answers to random SMT-LIB problems, confirmed by Z3.
//!
//! Z3 judges the evidence, which is stronger than comparing verdicts: a model must satisfy the
//! script, a core must be unsatisfiable, and Skolem functions must reach the goal.
//! `LUSYN_CASES` and `LUSYN_SEED` set the number of cases of each kind and the first seed.

mod problems;
mod z3;

use std::path::Path;

use lusyn::Options;
use lusyn::internal::{self, Session, Validity};
use problems::Problems;
use z3::Claims;

/// Some seconds of work. A case that needs more counts as one that does not end.
const EFFORT: u64 = 300_000_000;

fn confirm(usual_count: u64, case: impl Fn(&mut Problems, &mut Claims)) {
    let setting = |name: &str| std::env::var(name).ok().map(|text| text.parse().unwrap());
    let first = setting("LUSYN_SEED").unwrap_or(0);
    let Some(mut claims) = Claims::new() else {
        return;
    };
    for seed in first..first + setting("LUSYN_CASES").unwrap_or(usual_count) {
        claims.start(format!("seed {seed}"));
        case(&mut Problems::new(seed), &mut claims);
    }
    claims.finish();
}

/// Gives the same commands to Lusyn and to Z3.
struct Dialogue<'a> {
    session: Session,
    claims: &'a mut Claims,
}

impl<'a> Dialogue<'a> {
    fn new(problems: &Problems, claims: &'a mut Claims) -> Self {
        let mut dialogue = Self {
            session: internal::session(&Options::new().budget(EFFORT)),
            claims,
        };
        dialogue.tell(&problems::declarations(&problems.variables));
        dialogue
    }

    fn ask(&mut self, command: &str) -> String {
        self.session.feed(command.as_bytes());
        self.session
            .respond()
            .map_or(String::new(), |response| response.1)
    }

    fn tell(&mut self, commands: &str) {
        assert_eq!(self.ask(commands), "", "{commands}");
        self.claims.state(commands);
    }

    fn check(&mut self, assumptions: &[String]) {
        let list = assumptions.join(" ");
        match &*self.ask(&format!("(check-sat-assuming ({list}))")) {
            "sat" => {
                let values = equations(self.ask("(get-model)").lines());
                self.claims
                    .claim(&format!("(and true {list} {values})"), true);
            }
            "unsat" => {
                let core = self.ask("(get-unsat-assumptions)");
                self.claims
                    .claim(&format!("(and true {}", &core[1..]), false);
            }
            other => self
                .claims
                .fail(&format!("Lusyn says {other} under ({list})")),
        }
    }
}

/// `(= NAME BODY)` for each line that is a `(define-fun NAME (...) SORT BODY)`.
fn equations(lines: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let equation = |line: &str| {
        let (name, rest) = line.trim().strip_prefix("(define-fun ")?.split_once(' ')?;
        let rest = rest
            .strip_prefix("() ")
            .or_else(|| Some(rest.split_once(")) ")?.1))?;
        Some(format!("(= {name} {} ", rest.split_once(' ')?.1))
    };
    (lines.into_iter().filter_map(|line| equation(line.as_ref()))).collect()
}

#[test]
fn formulas() {
    confirm(400, |problems, claims| {
        let mut dialogue = Dialogue::new(problems, claims);
        for _ in 0..problems.size() {
            dialogue.tell(&format!("(assert {})", problems.formula()));
        }
        dialogue.check(&[]);
    });
}

#[test]
fn incremental_sequences() {
    confirm(60, |problems, claims| {
        let mut dialogue = Dialogue::new(problems, claims);
        let (mut depth, mut assumptions) = (0, Vec::new());
        for _ in 0..30 {
            match problems.dice.u8(..10) {
                0 | 1 => {
                    depth += 2;
                    dialogue.tell("(push 2)");
                }
                2 | 3 => {
                    let levels = problems.dice.u32(..=depth);
                    depth -= levels;
                    dialogue.tell(&format!("(pop {levels})"));
                }
                4..=6 => dialogue.tell(&format!("(assert {})", problems.formula())),
                _ => {
                    assumptions.truncate(problems.dice.usize(..=assumptions.len()));
                    assumptions.extend((0..problems.dice.u8(..4)).map(|_| problems.formula()));
                    dialogue.check(&assumptions);
                }
            }
        }
        dialogue.tell(&format!("(pop {depth})"));
    });
}

fn skolemize(first: &str, second: Option<&str>) -> Validity {
    let second = second.map(|text| ("t.smt2", text.as_bytes()));
    internal::skolemize(
        ("s.smt2", first.as_bytes()),
        second,
        &Options::new().budget(EFFORT),
    )
    .unwrap()
}

/// Claims what `skolemize` says, of formulas whose variables Z3 knows.
fn claim_validity(files: (&str, Option<&str>), premise: &str, goal: &str, claims: &mut Claims) {
    match skolemize(files.0, files.1) {
        Validity::Valid(functions) => {
            let functions = equations(functions);
            claims.claim(&format!("(and {premise} {functions} (not {goal}))"), false);
        }
        Validity::Invalid(values) => {
            let values = equations(values);
            claims.claim(&format!("(and {premise} {values})"), true);
            claims.claim(&format!("(and {goal} {values})"), false);
        }
        Validity::Unknown(why) => claims.fail(&format!("{why}: {files:?}")),
    }
}

#[test]
fn forall_exists_problems() {
    confirm(200, |problems, claims| {
        let (universals, existentials, premise, goal) = problems.forall_exists();
        let [outer, inner] = [&universals, &existentials].map(|v| problems::declarations(v));
        claims.state(&format!("{outer}{inner}"));
        let (first, second) = if problems.dice.bool() {
            let second = format!("{inner}{outer}(assert {goal})");
            (format!("{outer}(assert {premise})"), Some(second))
        } else {
            let [outer, inner] = [outer, inner].map(|text| text.replace("declare-const ", ""));
            let body = format!("(=> {premise} (exists ({inner}) {goal}))");
            (format!("(assert (forall ({outer}) {body}))"), None)
        };
        claim_validity((&first, second.as_deref()), &premise, &goal, claims);
    });
}

/// Here the functions take the place of declarations, so they must be closed and complete as well.
#[test]
fn the_skolem_functions_of_the_corpus() {
    let Some(corpus) = std::env::var_os("LUSYN_CORPUS") else {
        return eprintln!("skipped: LUSYN_CORPUS is not set");
    };
    let Some(mut claims) = Claims::new() else {
        return;
    };
    let read = |file: &str| std::fs::read_to_string(Path::new(&corpus).join(file)).unwrap();
    for row in read("aeval.tsv").lines().skip(1) {
        let file = row.strip_suffix("\tvalid").unwrap();
        let (premise, goal) = (read(file), read(&file.replace("_s_part", "_t_part")));
        let Validity::Valid(functions) = skolemize(&premise, Some(&goal)) else {
            panic!("{file} is valid");
        };
        // These files have one command on each line, and their definitions are alike.
        let is_new = |line: &&str| line.starts_with("(define-fun") && !premise.contains(line);
        let goals = goal
            .lines()
            .filter_map(|line| line.strip_prefix("(assert "));
        let goals: String = goals.map(|goal| format!("(and {goal}")).collect();
        claims.start(file.into());
        claims.state(&format!("{premise}\n{}", functions.join("\n")));
        goal.lines()
            .filter(is_new)
            .for_each(|line| claims.state(line));
        claims.claim(&format!("(not (and {goals}))"), false);
    }
    assert_eq!(claims.finish(), 0, "Z3 left some undecided");
}
