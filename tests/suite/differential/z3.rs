//! Claims about satisfiability, which Z3 judges in batches.

use std::io::Write;
use std::process::Command;

const CASES_PER_PROCESS: usize = 500;

#[derive(Default)]
pub struct Claims {
    cases: Vec<Case>,
    confirmed: usize,
    undecided: usize,
    failures: Vec<String>,
}

struct Case {
    name: String,
    script: String,
    answers: Vec<&'static str>,
}

impl Claims {
    /// `None` if there is no Z3.
    pub fn new() -> Option<Self> {
        let found = Command::new("z3").arg("-version").output();
        let found = found.is_ok_and(|output| output.status.success());
        if !found {
            eprintln!("skipped: z3 is not installed");
        }
        found.then(Self::default)
    }

    pub fn start(&mut self, name: String) {
        if self.cases.len() == CASES_PER_PROCESS {
            self.judge();
        }
        self.cases.push(Case {
            name,
            script: String::new(),
            answers: Vec::new(),
        });
    }

    fn case(&mut self) -> &mut Case {
        self.cases.last_mut().expect("a case has started")
    }

    /// Adds commands that have no answer.
    pub fn state(&mut self, commands: &str) {
        self.case().script.extend([commands, "\n"]);
    }

    /// Claims that a formula is satisfiable together with what is asserted, or that it is not.
    pub fn claim(&mut self, formula: &str, satisfiable: bool) {
        self.state(&format!("(push 1)(assert {formula})(check-sat)(pop 1)"));
        self.case()
            .answers
            .push(if satisfiable { "sat" } else { "unsat" });
    }

    pub fn fail(&mut self, complaint: &str) {
        let Case { name, script, .. } = self.case();
        let failure = format!("{name}: {complaint}\n{script}");
        self.failures.push(failure);
    }

    fn judge(&mut self) {
        let mut file = tempfile::NamedTempFile::new().unwrap();
        for Case { script, .. } in &self.cases {
            writeln!(file, "(push 1)\n{script}(pop 1)(echo \"end\")").unwrap();
        }
        let mut z3 = Command::new("z3");
        let output = z3.args(["-smt2", "-t:2000"]).arg(file.path()).output();
        let output = String::from_utf8(output.unwrap().stdout).unwrap();
        let mut outputs = output.split("end");
        for case in self.cases.drain(..) {
            let answers: Vec<&str> = outputs.next().unwrap_or("").split_whitespace().collect();
            let agrees = |(z3, ours): (&&str, &&str)| z3 == ours || *z3 == "unknown";
            if answers.len() == case.answers.len() && answers.iter().zip(&case.answers).all(agrees)
            {
                let undecided = answers.iter().filter(|&&z3| z3 == "unknown").count();
                self.undecided += undecided;
                self.confirmed += answers.len() - undecided;
            } else {
                let (name, ours, script) = (case.name, case.answers, case.script);
                (self.failures).push(format!(
                    "{name}: Z3 says {answers:?}, not {ours:?}\n{script}"
                ));
            }
        }
    }

    /// Fails unless Z3 confirms nearly all claims and refutes none. Returns how many it left open.
    pub fn finish(mut self) -> usize {
        self.judge();
        let (confirmed, undecided) = (self.confirmed, self.undecided);
        eprintln!("Z3 confirmed {confirmed} claims and left {undecided} undecided");
        self.failures.sort_by_key(String::len);
        let shortest = self.failures[..self.failures.len().min(3)].join("\n");
        assert!(
            shortest.is_empty(),
            "{} failures:\n{shortest}",
            self.failures.len()
        );
        assert!(undecided * 20 < confirmed);
        undecided
    }
}
