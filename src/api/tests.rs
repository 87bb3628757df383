//! Reviews and mends against the explicit-state solver, on random finite contracts.

mod mends;
mod reviews;

use super::contract::Contract;

/// A contract with rules `condition => effect`, which can be written in two ways.
struct Draft {
    definitions: String,
    assumptions: Vec<String>,
    rules: Vec<(Option<String>, String)>,
    dice: fastrand::Rng,
}

impl Draft {
    /// With `is_deep`, some conditions wait for more steps than a review unrolls.
    fn new(seed: u64, is_deep: bool) -> Self {
        let mut draft = Self {
            definitions: "var b: bool = false -> pre a; var z: bool = true -> pre y;".into(),
            assumptions: Vec::new(),
            rules: Vec::new(),
            dice: fastrand::Rng::with_seed(seed),
        };
        let mut given = vec!["a", "a", "b", "z", "k <= 1", "k >= 1", "k = 1"];
        if is_deep {
            draft.definitions += "var n: subrange [0, 18] of int = 0 -> if pre n < 18 and z then pre n + 1 else pre n;";
            given.extend(["n = 18", "n = 18", "n < 17"]);
        }
        let chosen = ["y", "y", "m <= 0", "m >= 2", "m = k"];
        let all = [&given[..], &chosen].concat();
        for _ in 0..draft.dice.usize(..3) {
            let atoms = if draft.dice.u8(..5) == 0 {
                &all
            } else {
                &given
            };
            let assumption = format!("{} or {}", draft.formula(atoms), draft.formula(atoms));
            draft.assumptions.push(assumption);
        }
        for _ in 0..draft.dice.usize(2..5) {
            let condition = (draft.dice.u8(..5) > 0).then(|| draft.formula(&all));
            let rule = (condition, draft.formula(&chosen));
            draft.rules.push(rule);
        }
        draft
    }

    fn formula(&mut self, atoms: &[&str]) -> String {
        let [left, right] = [(); 2].map(|()| {
            let sign = ["", "not "][self.dice.usize(..2)];
            format!("{sign}({})", atoms[self.dice.usize(..atoms.len())])
        });
        match self.dice.u8(..5) {
            0 | 1 => format!("({left} and {right})"),
            2 => format!("({left} or {right})"),
            _ => format!("({left})"),
        }
    }

    fn rule(&self, place: usize) -> String {
        match &self.rules[place] {
            (Some(condition), effect) => format!("{condition} => {effect}"),
            (None, effect) => effect.clone(),
        }
    }

    /// Each rule is a guarantee, and each condition a local.
    fn plain(&self) -> String {
        let item = |place: usize| {
            let condition = self.rules[place].0.as_deref().unwrap_or("true");
            format!(
                "var c{place}: bool = {condition};\nguarantee \"r{place}\" {};\n",
                self.rule(place)
            )
        };
        self.text(&(0..self.rules.len()).map(item).collect::<String>())
    }

    /// The rules are wrapped, joined or made modes. Returns which are modes.
    fn disguised(&mut self) -> (String, Vec<usize>) {
        let (mut items, mut joined, mut modes) = (String::new(), Vec::new(), Vec::new());
        let joins = self.dice.u8(..3) == 0;
        for place in 0..self.rules.len() {
            let wrapper = ["", "H", "so_far", "always"][self.dice.usize(..4)];
            let wrapped = format!("{wrapper}({})", self.rule(place));
            items += &match (&self.rules[place], self.dice.u8(..5)) {
                // The last two are joined together or not at all, as a property of one keeps its own name.
                _ if place + 2 >= self.rules.len() && joins => {
                    joined.push(format!("r{place}"));
                    format!("var r{place}: bool = {wrapped};\n")
                }
                ((Some(condition), effect), 0) => {
                    modes.push(place);
                    format!("mode r{place} (require {condition}; ensure {effect};);\n")
                }
                _ => format!("guarantee \"r{place}\" {wrapped};\n"),
            };
        }
        if !joined.is_empty() {
            items += &format!("guarantee \"all\" H({});\n", joined.join(" and "));
        }
        (self.text(&items), modes)
    }

    fn text(&self, guarantees: &str) -> String {
        let named = |(place, assumption)| format!("assume \"a{place}\" {assumption};\n");
        let assumptions: String = self.assumptions.iter().enumerate().map(named).collect();
        format!(
            "node H(x: bool) returns (h: bool); let h = x -> (x and pre h); tel
            node so_far(x: bool) returns (h: bool); let h = x and (true -> pre h); tel
            node always(x: bool) returns (h: bool); let h = (pre h or (true -> false)) and x; tel
            node imported random(a: bool; k: subrange [0, 2] of int) returns (y: bool; m: subrange [0, 2] of int);
            (*@contract {}\n{assumptions}{guarantees}*)",
            self.definitions
        )
    }
}

fn parse(text: &str) -> Contract {
    Contract::parse("random.lus", text).unwrap()
}
