//! The rules for expressions, by operator precedence on an explicit stack.
//!
//! Invariant: nothing here recurses, since generators nest parentheses tens of thousands deep. The
//! stack holds the constructs that have begun, and each is emitted when its last operand ends.
//!
//! The dialects differ in the rank of unary minus: `-a mod b` is `(-a) mod b` to JKind and
//! `-(a mod b)` to Kind 2. The dialect is known only at the end of the file, so such an expression
//! is read both ways.

use super::errors::Failure;
use super::{Parsed, Parser};
use crate::lustre::ast::{Binary, Expr, Op, Operation, Unary};
use crate::lustre::lexer::{Kind, Token};
use crate::lustre::limits::{Limit, MAX_BITS, MAX_DIGITS, MAX_EXPRESSION_DEPTH};
use crate::lustre::names::Symbol;
use lra::Rational;

/// A construct whose last operand is being read, and the offset at which it began.
#[derive(Clone, Copy)]
pub struct Pending(Construct, u32);

#[derive(Clone, Copy)]
enum Construct {
    /// It ends at the first operator that binds less tightly.
    Operator(Op, Binding),
    /// These count the operands so far, and end at a bracket.
    Parentheses(u32),
    Array(u32),
    Call(Symbol, u32),
    Record(u32),
    Index,
    Update,
    UpdateField(Symbol),
    If,
    Then,
}

#[rustfmt::skip]
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding { Else, Arrow, Implies, Or, And, Compare, Sum, Negation, Product, Repeat, Prefix }

/// Whose grouping the present expression gets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Grouping {
    /// The dialects agree on all that has been read of it.
    Either,
    JKind,
    Kind2,
}

/// What the parser looks for next.
enum State {
    Operand,
    /// An operand that began at this offset has ended.
    Operator(u32),
    Done,
}

impl Parser<'_, '_, '_> {
    pub fn expression(&mut self) -> Parsed<Expr> {
        self.expression_while(|_| true)
    }

    /// The length in `type ^ length`, which ends before another `^` and before `=`.
    pub fn array_length(&mut self) -> Parsed<Expr> {
        self.expression_while(|binding| matches!(binding, Binding::Sum | Binding::Product))
    }

    /// Outside all brackets, takes only the operators that `continues` accepts.
    fn expression_while(&mut self, continues: fn(Binding) -> bool) -> Parsed<Expr> {
        let (previous, start, tokens) = (self.previous, self.token.start, self.shared.tokens);
        let expression = self.grouped(Grouping::Either, continues)?;
        if self.grouping == Grouping::JKind && !self.shared.report.is_closed() {
            (self.previous, self.shared.tokens) = (previous, tokens);
            self.seek(start as usize);
            self.grouped(Grouping::Kind2, continues)?;
            let ast = &mut self.shared.ast;
            let other = ast.operations.split_off(expression.end);
            ast.regrouped.push((expression.start, other));
        }
        Ok(expression)
    }

    fn grouped(&mut self, grouping: Grouping, continues: fn(Binding) -> bool) -> Parsed<Expr> {
        let first = self.shared.ast.operations.len();
        self.grouping = grouping;
        self.shared.stack.clear();
        self.brackets = 0;
        let mut state = State::Operand;
        loop {
            state = match state {
                State::Operand => self.operand()?,
                State::Operator(start) => self.after_operand(start, continues)?,
                State::Done => return Ok(first..self.shared.ast.operations.len()),
            };
        }
    }

    fn operand(&mut self) -> Parsed<State> {
        let start = self.token.start;
        let prefix = |op| Construct::Operator(op, Binding::Prefix);
        let construct = match self.token.kind {
            Kind::Name => return self.named_operand(),
            Kind::Integer | Kind::Decimal => return self.number(),
            Kind::DoubleColon => return self.mode_reference(),
            Kind::True | Kind::False => {
                let value = self.bump().kind == Kind::True;
                return Ok(self.emit(Op::Bool(value), start));
            }
            Kind::Pre => prefix(Op::Pre),
            Kind::Not => prefix(Op::Unary(Unary::Not)),
            Kind::Minus if self.grouping == Grouping::Kind2 => {
                Construct::Operator(Op::Unary(Unary::Negate), Binding::Negation)
            }
            Kind::Minus => prefix(Op::Unary(Unary::Negate)),
            Kind::Real => prefix(Op::Unary(Unary::Real)),
            Kind::Int => prefix(Op::Unary(Unary::Floor)),
            Kind::If => Construct::If,
            Kind::OpenParen => Construct::Parentheses(1),
            Kind::OpenBracket => Construct::Array(1),
            _ => return Err(self.unexpected("an expression")),
        };
        self.bump();
        Ok(self.begin(construct, start))
    }

    /// A variable, a call or a record literal.
    fn named_operand(&mut self) -> Parsed<State> {
        let name = self.name()?;
        let start = name.span.start;
        if self.eat(Kind::OpenParen) {
            return Ok(if self.eat(Kind::CloseParen) {
                self.emit(Op::Call(name.symbol, 0), start)
            } else {
                self.begin(Construct::Call(name.symbol, 1), start)
            });
        }
        if self.at(Kind::OpenBrace) && self.ahead().nth(2) == Some(Kind::Equal) {
            self.bump();
            let list = self.shared.ast.lists.len() as u32;
            self.shared.ast.lists.push(vec![name]);
            return self.member(list, start);
        }
        Ok(self.emit(Op::Name(name.symbol), start))
    }

    /// `field =` in a record literal.
    fn member(&mut self, list: u32, start: u32) -> Parsed<State> {
        let field = self.name()?;
        self.expect(Kind::Equal, "`=`")?;
        self.shared.ast.lists[list as usize].push(field);
        Ok(self.begin(Construct::Record(list), start))
    }

    fn number(&mut self) -> Parsed<State> {
        let token = self.bump();
        let value = Some(self.spelling(token))
            .filter(|digits| digits.len() <= MAX_DIGITS)
            .and_then(literal)
            .filter(|value| value.bits() <= MAX_BITS);
        let Some(value) = value else {
            return Err(Failure::syntax(
                Limit::Digits.exceeded().at(self.place(token)),
            ));
        };
        // Reducing a long fraction takes quadratic time, so it counts as that many more tokens.
        self.count_tokens((value.bits() as usize / 64).pow(2));
        let index = self.shared.ast.numbers.len() as u32;
        self.shared.ast.numbers.push(value);
        let op = match token.kind {
            Kind::Integer => Op::Integer(index),
            _ => Op::Decimal(index),
        };
        Ok(self.emit(op, token.start))
    }

    fn mode_reference(&mut self) -> Parsed<State> {
        let (start, mut path) = (self.token.start, Vec::new());
        while self.eat(Kind::DoubleColon) {
            path.push(self.name()?);
        }
        let list = self.shared.ast.lists.len() as u32;
        self.shared.ast.lists.push(path);
        Ok(self.emit(Op::Mode(list), start))
    }

    fn after_operand(&mut self, start: u32, continues: fn(Binding) -> bool) -> Parsed<State> {
        if self.eat(Kind::Dot) {
            let field = self.name()?;
            return Ok(self.emit(Op::Field(field.symbol), start));
        } else if self.eat(Kind::OpenBracket) {
            return self.subscript(start);
        } else if self.at(Kind::OpenBrace) && self.ahead().nth(2) == Some(Kind::Assign) {
            self.bump();
            return self.field_update(start);
        }
        let Some((op, binding)) = infix(self.token.kind) else {
            let start = self.reduce(start, |_| true);
            return self.close(start);
        };
        let to_the_right = matches!(binding, Binding::Arrow | Binding::Implies);
        let emitted = self.shared.ast.operations.len();
        let repeats_first = binding == Binding::Repeat && self.prefixes().all(|op| op == Op::Pre);
        let start = self.reduce(start, |left| match (left, binding) {
            // `pre x^n` is `pre (x^n)`. Kind 2 reads `-1^n` likewise, which is only ever an error.
            (Binding::Negation | Binding::Prefix, Binding::Repeat) => !repeats_first,
            _ => left > binding || left == binding && !to_the_right,
        });
        let mut ended = self.shared.ast.operations[emitted..].iter();
        if (self.grouping, binding) == (Grouping::Either, Binding::Product)
            && ended.any(|operation| operation.op == Op::Unary(Unary::Negate))
        {
            self.grouping = Grouping::JKind;
        }
        if !continues(binding) && self.brackets == 0 {
            self.reduce(start, |_| true);
            return Ok(State::Done);
        }
        self.bump();
        Ok(self.begin(Construct::Operator(op, binding), start))
    }

    /// The prefix operators that wait for the operand that has just ended.
    fn prefixes(&self) -> impl Iterator<Item = Op> {
        self.shared
            .stack
            .iter()
            .rev()
            .map_while(|pending| match pending.0 {
                Construct::Operator(op, Binding::Negation | Binding::Prefix) => Some(op),
                _ => None,
            })
    }

    /// What follows `[` after an operand.
    fn subscript(&mut self, start: u32) -> Parsed<State> {
        if self.next.kind != Kind::Assign || !self.at(Kind::Name) {
            return Ok(self.begin(Construct::Index, start));
        }
        let key = self.name()?;
        self.emit(Op::Key(key.symbol), key.span.start);
        self.bump();
        Ok(self.begin(Construct::Update, start))
    }

    /// `field :=` after an operand.
    fn field_update(&mut self, start: u32) -> Parsed<State> {
        let field = self.name()?;
        self.expect(Kind::Assign, "`:=`")?;
        Ok(self.begin(Construct::UpdateField(field.symbol), start))
    }

    /// Emits the innermost operators while `ends` accepts them, and returns where the last began.
    fn reduce(&mut self, mut start: u32, ends: impl Fn(Binding) -> bool) -> u32 {
        while let Some(&Pending(Construct::Operator(op, binding), began)) = self.shared.stack.last()
            && ends(binding)
        {
            self.shared.stack.pop();
            self.emit(op, began);
            start = began;
        }
        start
    }

    /// Takes the separator or the bracket that the innermost construct waits for.
    fn close(&mut self, operand: u32) -> Parsed<State> {
        use Construct::*;
        let Some(Pending(construct, start)) = self.shared.stack.pop() else {
            return Ok(State::Done);
        };
        self.brackets -= 1;
        let next = match (construct, self.token.kind) {
            (Parentheses(count), Kind::Comma) => Parentheses(count + 1),
            (Array(count), Kind::Comma) => Array(count + 1),
            (Call(name, count), Kind::Comma) => Call(name, count + 1),
            (Index, Kind::Assign) => Update,
            (If, Kind::Then) => Then,
            (Then, Kind::Else) => Operator(Op::If, Binding::Else),
            (Parentheses(_) | Call(..), Kind::CloseParen)
            | (Array(_) | Index | Update, Kind::CloseBracket)
            | (Record(_) | UpdateField(_), Kind::CloseBrace)
            | (Record(_) | UpdateField(_) | Update, Kind::Semicolon)
            | (Record(_), Kind::Comma) => return self.finish(construct, start),
            _ => return Err(self.unclosed(construct, start, operand)),
        };
        self.bump();
        Ok(self.begin(next, start))
    }

    /// Ends a bracketed construct, or at a separator goes on to its next member.
    fn finish(&mut self, construct: Construct, start: u32) -> Parsed<State> {
        let more = matches!(self.bump().kind, Kind::Semicolon | Kind::Comma);
        let op = match construct {
            Construct::Record(list) if more && !self.eat(Kind::CloseBrace) => {
                return self.member(list, start);
            }
            Construct::Record(list) => return Ok(self.emit(Op::Record(list), start)),
            Construct::Parentheses(count @ 2..) => Op::Tuple(count),
            Construct::Array(count) => Op::Array(count),
            Construct::Call(name, count) => Op::Call(name, count),
            Construct::Index => Op::Index,
            Construct::Update => Op::Update,
            Construct::UpdateField(field) => Op::UpdateField(field),
            _ => return Ok(State::Operator(start)),
        };
        let ended = self.emit(op, start);
        match op {
            Op::Update if more => self.subscript(start),
            _ if more => self.field_update(start),
            _ => Ok(ended),
        }
    }

    #[cold]
    fn unclosed(&self, construct: Construct, start: u32, operand: u32) -> Box<Failure> {
        let opener = |length| Token {
            kind: Kind::Name,
            start,
            end: start + length,
        };
        let (expected, opener) = match construct {
            Construct::If => ("`then`", opener(2)),
            Construct::Then => ("`else`", opener(2)),
            Construct::Parentheses(_) => ("`)`", opener(1)),
            Construct::Array(_) => ("`,` or `]`", opener(1)),
            Construct::Call(name, _) => (
                "`,` or `)`",
                opener(self.shared.ast.names[name].len() as u32),
            ),
            Construct::Record(_) | Construct::UpdateField(_) => ("`}`", opener(operand - start)),
            _ => ("`]`", opener(operand - start)),
        };
        let binds = matches!(self.token.kind, Kind::Colon | Kind::Semicolon);
        if let Some(failure) = self.recognize(opener).filter(|_| binds) {
            return failure;
        }
        let mut failure = self.unexpected(expected);
        if !failure.unsupported {
            failure.error = failure
                .error
                .label(self.place(opener), "this is not finished");
        }
        failure
    }

    fn begin(&mut self, construct: Construct, start: u32) -> State {
        if self.shared.stack.len() == MAX_EXPRESSION_DEPTH {
            self.give_up(Limit::ExpressionDepth);
        }
        self.brackets += usize::from(!matches!(construct, Construct::Operator(..)));
        self.shared.stack.push(Pending(construct, start));
        State::Operand
    }

    fn emit(&mut self, op: Op, start: u32) -> State {
        let span = self.since(start);
        self.shared.ast.operations.push(Operation { op, span });
        State::Operator(start)
    }
}

fn infix(kind: Kind) -> Option<(Op, Binding)> {
    let (binary, binding) = match kind {
        Kind::Arrow => return Some((Op::Arrow, Binding::Arrow)),
        Kind::Caret => return Some((Op::Repeat, Binding::Repeat)),
        Kind::Implies => (Binary::Implies, Binding::Implies),
        Kind::Or => (Binary::Or, Binding::Or),
        Kind::Xor => (Binary::Xor, Binding::Or),
        Kind::And => (Binary::And, Binding::And),
        Kind::Equal => (Binary::Equal, Binding::Compare),
        Kind::Unequal => (Binary::Unequal, Binding::Compare),
        Kind::Less => (Binary::Less, Binding::Compare),
        Kind::AtMost => (Binary::AtMost, Binding::Compare),
        Kind::Greater => (Binary::Greater, Binding::Compare),
        Kind::AtLeast => (Binary::AtLeast, Binding::Compare),
        Kind::Plus => (Binary::Add, Binding::Sum),
        Kind::Minus => (Binary::Subtract, Binding::Sum),
        Kind::Star => (Binary::Multiply, Binding::Product),
        Kind::Slash => (Binary::Divide, Binding::Product),
        Kind::Div => (Binary::Div, Binding::Product),
        Kind::Mod => (Binary::Mod, Binding::Product),
        _ => return None,
    };
    Some((Op::Binary(binary), binding))
}

fn literal(spelling: &str) -> Option<Rational> {
    let Some(digits) = spelling.strip_prefix("0x") else {
        return Rational::parse(spelling);
    };
    digits.chars().try_fold(Rational::ZERO, |value, digit| {
        Some(value * Rational::from(16) + Rational::from(i64::from(digit.to_digit(16)?)))
    })
}
