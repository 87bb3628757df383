//! Seeded random formulas as SMT-LIB text, in several styles that reach different code.

/// A name and a sort.
pub type Variable = (String, &'static str);

#[derive(Clone, Copy, PartialEq)]
enum Style {
    /// Nested terms with every operator.
    Nested,
    /// Clauses over differences of two variables.
    Differences,
    /// Dense integer constraints, with equalities and narrow bands.
    Dense,
    /// Like `Nested` but shallow, with coefficients and moduli up to 2^32 and beyond.
    Large,
}

pub struct Problems {
    pub dice: fastrand::Rng,
    pub variables: Vec<Variable>,
    style: Style,
}

pub fn declarations(variables: &[Variable]) -> String {
    let declare = |(name, sort): &Variable| format!("(declare-const {name} {sort})");
    variables.iter().map(declare).collect()
}

impl Problems {
    pub fn new(seed: u64) -> Self {
        let mut dice = fastrand::Rng::with_seed(seed);
        let styles = [
            Style::Nested,
            Style::Nested,
            Style::Differences,
            Style::Dense,
            Style::Large,
        ];
        let style = styles[dice.usize(..styles.len())];
        let numeric: &[&str] = match (style, dice.u8(..4)) {
            (Style::Dense | Style::Large, 0..3) | (_, 0 | 1) => &["Int"],
            (_, 2) => &["Real"],
            _ => &["Int", "Int", "Real"],
        };
        let count = dice.usize(2..if style == Style::Differences { 12 } else { 6 });
        let sorts = numeric.iter().cycle().take(count).chain(&["Bool"; 2]);
        let variables = (sorts.enumerate()).map(|(index, &sort)| (format!("v{index}"), sort));
        Self {
            dice,
            variables: variables.collect(),
            style,
        }
    }

    /// A number of formulas that is about as often satisfiable as not.
    pub fn size(&mut self) -> usize {
        let scale = if self.style == Style::Differences {
            8
        } else {
            1
        };
        self.dice.usize(1..=scale * (self.variables.len() + 2))
    }

    /// Universal and existential variables, a premise and a goal.
    pub fn forall_exists(&mut self) -> (Vec<Variable>, Vec<Variable>, String, String) {
        self.dice.shuffle(&mut self.variables);
        self.variables.truncate(5);
        let goals: Vec<String> = (0..self.dice.u8(1..4)).map(|_| self.formula()).collect();
        let existentials = self
            .variables
            .split_off(self.dice.usize(1..self.variables.len()));
        let (premise, goal) = (self.formula(), format!("(and {})", goals.join(" ")));
        (self.variables.clone(), existentials, premise, goal)
    }

    pub fn formula(&mut self) -> String {
        match self.style {
            Style::Nested => self.term("Bool", 4),
            Style::Large => self.term("Bool", 3),
            Style::Differences => {
                let literals: Vec<String> =
                    (0..self.dice.u8(1..5)).map(|_| self.difference()).collect();
                format!("(or {})", literals.join(" "))
            }
            Style::Dense => self.band(),
        }
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.dice.usize(..choices.len())].clone()
    }

    fn relation(&mut self) -> &'static str {
        self.pick(&["<=", "<", ">=", ">", "=", "distinct"])
    }

    /// The sort of some variable that is a number.
    fn numeric_sort(&mut self) -> &'static str {
        let sorts = self.variables.iter().map(|variable| variable.1);
        let sorts: Vec<_> = sorts.filter(|&sort| sort != "Bool").collect();
        self.dice.choice(sorts).unwrap_or("Int")
    }

    fn variable(&mut self, sort: &str) -> String {
        let of_sort: Vec<_> = self.variables.iter().filter(|v| v.1 == sort).collect();
        (self.dice.choice(of_sort).map(|v| v.0.clone())).unwrap_or_else(|| self.constant(sort, 9))
    }

    /// A constant that is not zero.
    fn constant(&mut self, sort: &str, limit: u64) -> String {
        let magnitude = match self
            .dice
            .u8(..if self.style == Style::Large { 8 } else { 1 })
        {
            4 => 1_000_000,
            5 => 1 << 32,
            6 => self.dice.u64(1..1 << 32),
            7 => u64::MAX >> self.dice.u8(..40),
            _ => self.dice.u64(1..=limit),
        };
        let magnitude = match sort {
            "Bool" => return self.dice.bool().to_string(),
            "Int" => magnitude.to_string(),
            _ => format!("(/ {magnitude}.0 {}.0)", self.dice.u8(1..4)),
        };
        if self.dice.bool() {
            format!("(- {magnitude})")
        } else {
            magnitude
        }
    }

    fn difference(&mut self) -> String {
        let (sort, relation) = (self.numeric_sort(), self.relation());
        let [x, y] = [0, 1].map(|_| self.variable(sort));
        let bound = self.constant(sort, 9);
        match self.dice.u8(..10) {
            0 => self.variable("Bool"),
            1 => format!("({relation} {x} {bound})"),
            2 => format!("({relation} {x} {y})"),
            _ => format!("({relation} (- {x} {y}) {bound})"),
        }
    }

    fn band(&mut self) -> String {
        let mut sum = String::from("(+ 0.0");
        for _ in 0..self.dice.u8(2..6) {
            let sort = self.numeric_sort();
            let product = format!("(* {} {})", self.constant(sort, 30), self.variable(sort));
            sum += &if sort == "Int" {
                format!(" (to_real {product})")
            } else {
                format!(" {product}")
            };
        }
        let low = format!("(to_real {})", self.constant("Int", 60));
        match self.dice.u8(..6) {
            0 => format!("(= {sum}) {low})"),
            1 | 2 => format!("(<= {low} {sum}) (+ {low} {}.5))", self.dice.u8(..20)),
            _ => format!("(< {sum}) {low})"),
        }
    }

    fn term(&mut self, sort: &'static str, depth: u32) -> String {
        if depth == 0 {
            return if self.dice.u8(..4) == 0 {
                self.constant(sort, 5)
            } else {
                self.variable(sort)
            };
        }
        let below = |this: &mut Self, sort| {
            let depth = this.dice.u32(depth.saturating_sub(2)..depth);
            this.term(sort, depth)
        };
        let choice = self.dice.u8(..16);
        if sort == "Bool" && choice < 8 {
            let (sort, relation) = (self.numeric_sort(), self.relation());
            return format!("({relation} {} {})", below(self, sort), below(self, sort));
        }
        let (a, b) = (below(self, sort), below(self, sort));
        match (sort, choice) {
            (_, 13 | 14) => format!("(ite {} {a} {b})", below(self, "Bool")),
            (_, 15) => {
                let (name, bound) = self.variables[self.dice.usize(..self.variables.len())].clone();
                format!("(let (({name} {})) {a})", below(self, bound))
            }
            ("Bool", 8) => format!("(not {a})"),
            ("Bool", _) => format!("({} {a} {b})", self.pick(&["and", "or", "=>", "xor", "="])),
            (_, 0..4) => format!("({} {a} {b})", self.pick(&["+", "-"])),
            (_, 4..8) => format!("(+ (* {} {a}) {b})", self.constant(sort, 5)),
            (_, 8) => format!(
                "(ite {} {} {a})",
                below(self, "Bool"),
                self.constant(sort, 5)
            ),
            ("Int", 9..=11) => format!(
                "({} {a} {})",
                self.pick(&["div", "mod"]),
                self.constant(sort, 7)
            ),
            ("Int", _) if self.numeric_sort() == "Int" => format!("(abs {a})"),
            ("Int", _) => format!("(to_int {})", below(self, "Real")),
            _ if self.numeric_sort() == "Int" => format!("(to_real {})", below(self, "Int")),
            _ => format!("(/ {a} {})", self.constant(sort, 5)),
        }
    }
}
