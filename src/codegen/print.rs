//! Expressions as infix text, for any language that gives its [`Syntax`].
//!
//! Invariant: the recursion here is as deep as an expression between variables, which the schedule
//! bounds. Brackets are written wherever a compiler would warn of their absence.

use lra::Rational;

use super::expression::{Arithmetic, Comparison, Graph, Id, Operator, Type};
use super::schedule::Schedule;
use super::text::Lines;

/// How loosely a text binds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    Atom,
    Unary,
    Product,
    Sum,
    Comparison,
    All,
    Any,
    Choice,
}

pub struct Text(pub String, pub Level);

/// How a language spells what all of them have.
pub struct Words {
    pub not: &'static str,
    pub and: &'static str,
    pub or: &'static str,
    pub equal: &'static str,
    pub unequal: &'static str,
    pub quotient: &'static str,
    pub remainder: &'static str,
    /// How loosely a minus sign binds.
    pub sign: Level,
    /// Before and after the condition of a block, before an `else`, and after the last block.
    pub block: [&'static str; 4],
}

pub const C_WORDS: Words = Words {
    not: "!",
    and: "&&",
    or: "||",
    equal: "==",
    unequal: "!=",
    quotient: "/",
    remainder: "%",
    sign: Level::Unary,
    block: ["if (", ") {", "} ", "}"],
};

pub trait Syntax {
    fn words(&self) -> &'static Words;
    /// A constant that is no Boolean.
    fn constant(&self, value: &Rational, ty: Type) -> Text;
    fn cast(&self, operand: Text, from: Type, to: Type) -> Text;
    fn select(&self, test: Text, then: Text, otherwise: Text) -> String;

    /// An integer made of constants, with the machine's type.
    fn widen(&self, operand: Text) -> Text {
        operand
    }

    fn compare(&self, left: Text, symbol: &str, right: Text, _: Type) -> String {
        Text::relate(left, symbol, right)
    }

    /// A call that reports an overflow to the flag, if there is one.
    fn call(&self, helper: &str, arguments: &str, _flag: Option<&str>) -> String {
        format!("{helper}({arguments})")
    }

    /// A read of a deferred variable, which passes its overflow on to the flag.
    fn demand(&self, name: &str, _own_flag: &str, _flag: &str) -> String {
        name.into()
    }
}

impl Text {
    pub fn atom(text: impl Into<String>) -> Self {
        Self(text.into(), Level::Atom)
    }

    /// A number, which may have a sign.
    pub fn number(text: String) -> Self {
        let level = if text.starts_with('-') {
            Level::Unary
        } else {
            Level::Atom
        };
        Self(text, level)
    }

    /// The nearest double, as a decimal or as a quotient where that is how one would write it.
    pub fn double(value: &Rational) -> Self {
        match value.to_decimal() {
            None if value.bits() < 50 => Self::fraction(value),
            _ => Self::number(format!("{:?}", value.to_f64())),
        }
    }

    pub fn fraction(value: &Rational) -> Self {
        Self(
            format!("{}.0 / {}.0", value.numerator(), value.denominator()),
            Level::Product,
        )
    }

    pub fn relate(left: Self, symbol: &str, right: Self) -> String {
        format!(
            "{} {symbol} {}",
            left.within(Level::Sum),
            right.within(Level::Sum)
        )
    }

    /// The text, in brackets if it binds more loosely than `level`.
    pub fn within(self, level: Level) -> String {
        if self.1 <= level {
            self.0
        } else {
            format!("({})", self.0)
        }
    }
}

#[derive(Clone, Copy)]
pub struct Printer<'a> {
    pub graph: &'a Graph,
    pub schedule: &'a Schedule,
    pub leaves: &'a [String],
    pub syntax: &'a dyn Syntax,
    /// Where an overflow is reported.
    pub flag: &'a str,
    /// The variable that is being defined, which is spelled out rather than named.
    pub defining: Option<Id>,
}

impl<'a> Printer<'a> {
    pub fn new(
        graph: &'a Graph,
        schedule: &'a Schedule,
        leaves: &'a [String],
        syntax: &'a dyn Syntax,
    ) -> Self {
        Self {
            graph,
            schedule,
            leaves,
            syntax,
            flag: "overflow",
            defining: None,
        }
    }

    /// The printer for the definition of a variable.
    pub fn defining(self, id: Id) -> Self {
        let flag = self.schedule.bindings[&id]
            .flag
            .as_deref()
            .unwrap_or(self.flag);
        Self {
            flag,
            defining: Some(id),
            ..self
        }
    }

    pub fn value(self, id: Id) -> String {
        self.text(id, true).0
    }

    pub fn negation(self, id: Id) -> String {
        self.text(id, false).0
    }

    /// The negations of the conjuncts of a condition, as far as it is written out here.
    pub fn failures(self, root: Id) -> Vec<Text> {
        let (mut stack, mut failures) = (vec![(root, true)], Vec::new());
        while let Some((id, positive)) = stack.pop() {
            let node = &self.graph[id];
            match (&node.operator, positive) {
                (Operator::Not, _) if self.is_inline(id) => {
                    stack.push((node.operands[0], !positive))
                }
                (Operator::All, true) | (Operator::Any, false) if self.is_inline(id) => {
                    stack.extend(
                        node.operands
                            .iter()
                            .rev()
                            .map(|&operand| (operand, positive)),
                    );
                }
                _ => failures.push(self.text(id, !positive)),
            }
        }
        failures
    }

    /// A constant, even if some variable holds it.
    pub fn constant(self, id: Id) -> String {
        Self {
            defining: Some(id),
            ..self
        }
        .value(id)
    }

    /// Whether the expression is written out here, rather than read from a variable.
    fn is_inline(self, id: Id) -> bool {
        self.defining == Some(id) || !self.schedule.bindings.contains_key(&id)
    }

    /// The test and the branches of a choice that is written out here.
    fn choice(self, id: Id) -> Option<[Id; 3]> {
        let node = &self.graph[id];
        (node.operator == Operator::Select && self.is_inline(id))
            .then(|| [0, 1, 2].map(|i| node.operands[i]))
    }

    /// Whether the expression is a choice that is better written in blocks than on a line.
    pub fn wants_blocks(self, id: Id, lines: &Lines, line: &str) -> bool {
        let nested = |branch: &Id| self.choice(*branch).is_some();
        self.choice(id)
            .is_some_and(|choice| !lines.fits(line) || choice[1..].iter().any(nested))
    }

    /// Whether the expression is a choice with a branch that is written as `text`.
    pub fn may_yield(self, id: Id, text: &str) -> bool {
        self.choice(id)
            .is_some_and(|choice| choice[1..].iter().any(|&branch| self.value(branch) == text))
    }

    /// Writes a choice as blocks, between `before` and `after`. `finish` makes the line of a result.
    /// A last block whose result is `idle` is left out.
    pub fn blocks(
        self,
        lines: &mut Lines,
        mut id: Id,
        [before, after]: [&str; 2],
        idle: &str,
        finish: &dyn Fn(&str) -> String,
    ) {
        let [open, opened, between, close] = self.syntax.words().block;
        if self.choice(id).is_none() {
            return lines.code(&finish(&self.value(id)));
        }
        let mut lead = before.to_string();
        while let Some([test, mut then, mut otherwise]) = self.choice(id) {
            let rests =
                |id: Id| self.choice(id).is_none() && !idle.is_empty() && self.value(id) == idle;
            let swapped = rests(then) && self.choice(otherwise).is_none();
            if swapped {
                std::mem::swap(&mut then, &mut otherwise);
            }
            lines.open(&format!(
                "{lead}{open}{}{opened}",
                self.text(test, !swapped).0
            ));
            self.blocks(lines, then, ["", ""], idle, finish);
            lines.depth -= 1;
            (lead, id) = (format!("{between}else "), otherwise);
        }
        if self.value(id) != idle {
            lines.open(format!("{lead}{}", if close.is_empty() { "" } else { "{" }).trim_end());
            lines.code(&finish(&self.value(id)));
            lines.depth -= 1;
        }
        if close.is_empty() {
            lines.text.insert_str(lines.text.len() - 1, after);
        } else {
            lines.line(&format!("{close}{after}"));
        }
    }

    /// The expression, or its negation unless `positive`.
    fn text(self, id: Id, positive: bool) -> Text {
        let (node, words) = (&self.graph[id], self.syntax.words());
        let operand = |place: usize| self.text(node.operands[place], true);
        // With constants on both sides, a language would compute in its own small integers.
        let left = || match node
            .operands
            .iter()
            .all(|&o| self.graph[o].literal && self.is_inline(o))
        {
            true if self.graph[node.operands[0]].ty == Type::Int => self.syntax.widen(operand(0)),
            _ => operand(0),
        };
        let text = match &node.operator {
            _ if !self.is_inline(id) => {
                let binding = &self.schedule.bindings[&id];
                let demand = |own: &String| self.syntax.demand(&binding.name, own, self.flag);
                Text::atom(
                    binding
                        .flag
                        .as_ref()
                        .map_or_else(|| binding.name.clone(), demand),
                )
            }
            Operator::Constant(value) if node.ty == Type::Bool => {
                return Text::atom((value.is_one() == positive).to_string());
            }
            Operator::Constant(value) => match self.syntax.constant(value, node.ty) {
                Text(text, level) if text.starts_with('-') => Text(text, level.max(words.sign)),
                text => text,
            },
            Operator::Unfit(_) => Text::atom(self.syntax.call("too_large", "", Some(self.flag))),
            Operator::Leaf(leaf) => Text::atom(&self.leaves[*leaf]),
            Operator::Not => return self.text(node.operands[0], !positive),
            Operator::All | Operator::Any if positive || self.negates_well(&node.operands) => {
                let (word, level) = match (node.operator == Operator::All) == positive {
                    true => (words.and, Level::All),
                    false => (words.or, Level::Any),
                };
                let part = |&operand: &Id| match self.text(operand, positive) {
                    Text(text, inner) if inner == level => text,
                    text => text.within(Level::Comparison),
                };
                let parts: Vec<String> = node.operands.iter().map(part).collect();
                return Text(parts.join(&format!(" {word} ")), level);
            }
            Operator::All | Operator::Any => self.text(id, true),
            Operator::Compare(comparison) => {
                let symbol = match if positive {
                    *comparison
                } else {
                    comparison.negated()
                } {
                    Comparison::Lt => "<",
                    Comparison::Le => "<=",
                    Comparison::Eq => words.equal,
                    Comparison::Ne => words.unequal,
                    Comparison::Ge => ">=",
                    Comparison::Gt => ">",
                };
                let ty = self.graph[node.operands[0]].ty;
                let side = |text: Text| {
                    if ty == Type::Bool {
                        Text::atom(text.within(Level::Atom))
                    } else {
                        text
                    }
                };
                return Text(
                    self.syntax
                        .compare(side(left()), symbol, side(operand(1)), ty),
                    Level::Comparison,
                );
            }
            Operator::Select => Text(
                self.syntax.select(operand(0), operand(1), operand(2)),
                Level::Choice,
            ),
            Operator::Negate => Text(format!("-{}", left().within(Level::Atom)), words.sign),
            Operator::Infix(operation) => {
                let (symbol, level, tighter) = match operation {
                    Arithmetic::Add => ("+", Level::Sum, Level::Product),
                    Arithmetic::Subtract => ("-", Level::Sum, Level::Product),
                    Arithmetic::Multiply => ("*", Level::Product, Level::Unary),
                    Arithmetic::Divide if node.ty == Type::Real => {
                        ("/", Level::Product, Level::Unary)
                    }
                    Arithmetic::Divide => (words.quotient, Level::Product, Level::Unary),
                    Arithmetic::Remainder => (words.remainder, Level::Product, Level::Unary),
                };
                Text(
                    format!(
                        "{} {symbol} {}",
                        left().within(level),
                        operand(1).within(tighter)
                    ),
                    level,
                )
            }
            Operator::Cast => self
                .syntax
                .cast(left(), self.graph[node.operands[0]].ty, node.ty),
            Operator::Call(helper) | Operator::Checked(helper) => {
                let arguments: Vec<String> = node.operands.iter().map(|&o| self.value(o)).collect();
                let flag = matches!(node.operator, Operator::Checked(_)).then_some(self.flag);
                Text::atom(self.syntax.call(helper, &arguments.join(", "), flag))
            }
        };
        if positive {
            text
        } else {
            Text(
                format!("{}{}", words.not, text.within(Level::Atom)),
                Level::Unary,
            )
        }
    }

    /// Whether most of the operands take a negation without gaining a sign.
    fn negates_well(self, operands: &[Id]) -> bool {
        let absorbs = |&&id: &&Id| {
            self.is_inline(id)
                && matches!(
                    self.graph[id].operator,
                    Operator::Not | Operator::Compare(_)
                )
        };
        2 * operands.iter().filter(absorbs).count() >= operands.len()
    }
}
