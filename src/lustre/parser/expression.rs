//! The rules for expressions, by operator precedence on an explicit stack.
//!
//! Invariant: only types and clocks recurse, since generators nest parentheses tens of thousands deep.
//! The stack holds the constructs that have begun, and each is emitted when its last operand ends.
//!
//! The dialects differ in the rank of unary minus: `-a mod b` is `(-a) mod b` to JKind and
//! `-(a mod b)` to Kind 2. The dialect is known only at the end of the file, so such an expression
//! is read both ways.

use std::mem;

use super::errors::Failure;
use super::{Parsed, Parser};
use crate::lustre::ast::{Binary, Bits, Expr, Op, Operation, Unary};
use crate::lustre::lexer::{Kind, Token};
use crate::lustre::limits::{Limit, MAX_BITS, MAX_DIGITS, MAX_EXPRESSION_DEPTH};
use crate::lustre::names::Symbol;
use crate::system::Word;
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
    Pack(u32),
    Array(u32),
    Call(Symbol, u32),
    Record(u32),
    Index,
    Update,
    UpdateField(Symbol),
    /// With whether only the branch that is taken runs.
    If(bool),
    Then(bool),
    /// Like an operator. It ends the branch that is its last operand.
    Lazy(Op, Binding),
}

#[rustfmt::skip]
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Cast, Else, Arrow, Quantifier, Implies, Or, And, Compare, Sum, Negation, Product,
    BitOr, BitAnd, Shift, Repeat, Prefix,
}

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
        if self.grouping == Grouping::Kind2 {
            return self.grouped(Grouping::Kind2, continues);
        }
        let (previous, start, tokens) = (self.previous, self.token.start, self.shared.tokens);
        let read = self.grouped(Grouping::Either, continues);
        let differs = mem::replace(&mut self.grouping, Grouping::Either) == Grouping::JKind;
        let expression = read?;
        if differs && !self.shared.report.is_closed() {
            (self.previous, self.shared.tokens) = (previous, tokens);
            self.seek(start as usize);
            let first = self.shared.ast.operations.split_off(expression.start);
            let again = self.grouped(Grouping::Kind2, continues);
            self.grouping = Grouping::Either;
            let ast = &mut self.shared.ast;
            let other = ast.operations.split_off(expression.start);
            ast.operations.extend(first);
            again?;
            ast.regrouped.push((expression.start, other));
        }
        Ok(expression)
    }

    /// Runs a rule that reads expressions, in the middle of one.
    fn aside<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let outer = (mem::take(&mut self.shared.stack), self.brackets);
        let result = self.nested(rule);
        (self.shared.stack, self.brackets) = outer;
        result
    }

    /// An operand that a rule of its own asks for.
    pub fn inner_operand(&mut self) -> Parsed {
        self.aside(|parser| parser.grouped(parser.grouping, |_| true))
            .map(drop)
    }

    /// Runs a rule for types, whose expressions are no operands.
    fn types_aside<T>(&mut self, rule: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let (at, grouping) = (self.shared.ast.operations.len(), self.grouping);
        self.emit(Op::Skip(0), self.previous.start);
        let result = self.aside(rule);
        self.grouping = grouping;
        let operations = &mut self.shared.ast.operations;
        operations[at].op = Op::Skip((operations.len() - at - 1) as u32);
        result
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
        let word = self.keyword();
        if let Some(target) = Word::named(word).filter(|_| self.operand_follows()) {
            self.bump();
            return Ok(self.begin(Construct::Operator(Op::Cast(target), Binding::Cast), start));
        }
        let construct = match self.token.kind {
            Kind::Name if word == "when" && self.operand_follows() => Construct::If(true),
            Kind::Name if word.starts_with('!') => {
                self.previous = Token {
                    end: start + 1,
                    ..self.token
                };
                self.seek(start as usize + 1);
                return Ok(self.begin(prefix(Op::Complement), start));
            }
            Kind::Name if matches!(word, "sint" | "uint") && self.next.kind == Kind::At => {
                self.bump();
                self.bump();
                let cast = Op::Cast(self.word_width(word == "sint")?);
                return Ok(self.begin(Construct::Operator(cast, Binding::Compare), start));
            }
            Kind::Name
                if word == "last" && self.next.kind == Kind::Name && !self.next_starts_line() =>
            {
                self.bump();
                let name = self.name()?;
                return Ok(self.emit(Op::Last(name.symbol), start));
            }
            Kind::Name if self.at_quantifier() => return self.quantifier(),
            Kind::Name if self.at_merge() => return self.merge().map(|op| self.emit(op, start)),
            Kind::OpenParen if self.at_activation() => {
                return self.activation().map(|op| self.emit(op, start));
            }
            Kind::Name if matches!(word, "any" | "choose") && self.next.kind == Kind::At => {
                return self.refuse(&format!("nondeterministic choices (`{word}`)"));
            }
            Kind::Name if word == "map" && self.next.kind == Kind::OpenBracket => {
                return self.refuse("maps and sets");
            }
            Kind::OpenBrace => return self.refuse("maps, sets, and tuples in braces"),
            Kind::Invalid if self.spelling(self.token) == "!" => prefix(Op::Complement),
            Kind::Invalid
                if self.spelling(self.token) == "'" && self.next.kind == Kind::OpenParen =>
            {
                self.bump();
                Construct::Pack(1)
            }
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
            Kind::If => Construct::If(false),
            Kind::OpenParen => Construct::Parentheses(1),
            Kind::OpenBracket => Construct::Array(1),
            _ => return Err(self.unexpected("an expression")),
        };
        self.bump();
        Ok(self.begin(construct, start))
    }

    fn next_starts_line(&self) -> bool {
        self.text[self.token.end as usize..self.next.start as usize].contains(['\n', '\r'])
    }

    fn at_quantifier(&self) -> bool {
        let is_listed = |kind: &Kind| matches!(kind, Kind::Name | Kind::Comma);
        matches!(self.word(), "forall" | "exists")
            && self.next.kind == Kind::OpenParen
            && self.ahead().skip(2).find(|kind| !is_listed(kind)) == Some(Kind::Colon)
    }

    /// Several variables are as many quantifiers.
    fn quantifier(&mut self) -> Parsed<State> {
        let (universal, start) = (self.word() == "forall", self.bump().start);
        self.bump();
        for group in self.types_aside(|parser| parser.groups(Kind::CloseParen, "`;` or `)`"))? {
            for name in group.names {
                let index = self.shared.ast.binders.len() as u32;
                self.shared.ast.binders.push((name, group.ty.clone()));
                self.emit(Op::Bind(index), start);
                self.begin(
                    Construct::Operator(Op::Quantify { universal }, Binding::Quantifier),
                    start,
                );
            }
        }
        Ok(State::Operand)
    }

    /// A variable, a call or a record literal.
    fn named_operand(&mut self) -> Parsed<State> {
        let name = self.name()?;
        let start = name.span.start;
        if self.at(Kind::At) {
            self.types_aside(|parser| parser.type_arguments_of(name))?;
            if !matches!(self.token.kind, Kind::OpenParen | Kind::OpenBrace) {
                return self.refuse("algebraic data types");
            }
        }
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
        // An annotation may lack its `;`, and then a name starts the next statement.
        let word = if self.starts_equation() {
            ""
        } else {
            self.keyword()
        };
        if word == "when" && matches!(self.next.kind, Kind::Name | Kind::Not) {
            let start = self.reduce(start, |_| true);
            if self.brackets == 0 && !continues(Binding::Cast) {
                return Ok(State::Done);
            }
            return self.sample().map(|op| self.emit(op, start));
        }
        let Some((op, binding)) = infix(self.token.kind, word) else {
            let start = self.reduce(start, |_| true);
            return self.close(start);
        };
        let to_the_right = matches!(binding, Binding::Arrow | Binding::Implies);
        let emitted = self.shared.ast.operations.len();
        let repeats_first = binding == Binding::Repeat && self.prefixes().all(|op| op == Op::Pre);
        let start = self.reduce(start, |left| match (left, binding) {
            // `pre x^n` is `pre (x^n)`. Kind 2 reads `-1^n` likewise, which is only ever an error.
            (Binding::Negation | Binding::Prefix, Binding::Repeat) => !repeats_first,
            // A cast reaches as far as it can, but no truth value is cast.
            (Binding::Cast, _) => (Binding::Implies..=Binding::Compare).contains(&binding),
            _ => left > binding || left == binding && !to_the_right,
        });
        let mut ended = self.shared.ast.operations[emitted..].iter();
        if self.grouping == Grouping::Either
            && (Binding::Product..=Binding::Shift).contains(&binding)
            && ended.any(|operation| operation.op == Op::Unary(Unary::Negate))
        {
            self.grouping = Grouping::JKind;
        }
        if !continues(binding) && self.brackets == 0 {
            self.reduce(start, |_| true);
            return Ok(State::Done);
        }
        let runs_if = match (self.bump().kind, self.token.kind) {
            (Kind::LazyImplies, _) => Some(true),
            (Kind::And, Kind::Then) | (Kind::Or, Kind::Else) => {
                Some(self.bump().kind == Kind::Then)
            }
            _ => None,
        };
        let Some(value) = runs_if else {
            return Ok(self.begin(Construct::Operator(op, binding), start));
        };
        self.emit(Op::Enter { value, depth: 0 }, start);
        Ok(self.begin(Construct::Lazy(op, binding), start))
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
        while let Some(&Pending(
            construct @ (Construct::Operator(op, binding) | Construct::Lazy(op, binding)),
            began,
        )) = self.shared.stack.last()
            && ends(binding)
        {
            self.shared.stack.pop();
            if let Construct::Lazy(..) = construct {
                self.emit(Op::Leave, start);
            }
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
            (Pack(count), Kind::Comma) => Pack(count + 1),
            (If(false), Kind::Then) => Then(false),
            (Then(false), Kind::Else) => Operator(Op::If, Binding::Else),
            (If(true), Kind::Then) => {
                self.emit(
                    Op::Enter {
                        value: true,
                        depth: 0,
                    },
                    operand,
                );
                Then(true)
            }
            (Then(true), Kind::Else) => {
                self.emit(Op::Leave, operand);
                self.emit(
                    Op::Enter {
                        value: false,
                        depth: 1,
                    },
                    operand,
                );
                Lazy(Op::If, Binding::Else)
            }
            (Parentheses(1), Kind::Colon) => return self.refuse("type ascriptions"),
            (Index, Kind::Colon) => return self.refuse("extractions of bits"),
            (Parentheses(_) | Pack(_) | Call(..), Kind::CloseParen)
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
            Construct::Pack(count) => Op::Pack(count),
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
            Construct::If(is_lazy) => ("`then`", opener(if is_lazy { 4 } else { 2 })),
            Construct::Then(is_lazy) => ("`else`", opener(if is_lazy { 4 } else { 2 })),
            Construct::Parentheses(_) | Construct::Pack(_) => ("`)`", opener(1)),
            Construct::Array(_) => ("`,` or `]`", opener(1)),
            Construct::Call(name, _) => (
                "`,` or `)`",
                opener(self.shared.ast.names[name].len() as u32),
            ),
            Construct::Record(_) | Construct::UpdateField(_) => ("`}`", opener(operand - start)),
            _ => ("`]`", opener(operand - start)),
        };
        let binds = matches!(
            (construct, self.token.kind),
            (Construct::Call(..), Kind::Colon | Kind::Semicolon)
        );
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
        self.brackets += usize::from(!matches!(
            construct,
            Construct::Operator(..) | Construct::Lazy(..)
        ));
        self.shared.stack.push(Pending(construct, start));
        State::Operand
    }

    fn emit(&mut self, op: Op, start: u32) -> State {
        let span = self.since(start);
        self.shared.ast.operations.push(Operation { op, span });
        State::Operator(start)
    }
}

fn infix(kind: Kind, word: &str) -> Option<(Op, Binding)> {
    let (binary, binding) = match kind {
        Kind::Arrow => return Some((Op::Arrow, Binding::Arrow)),
        Kind::Caret => return Some((Op::Repeat, Binding::Repeat)),
        Kind::BitAnd => return Some((Op::Bits(Bits::And), Binding::BitAnd)),
        Kind::BitOr => return Some((Op::Bits(Bits::Or), Binding::BitOr)),
        Kind::Name if word == "lsh" => return Some((Op::Bits(Bits::ShiftLeft), Binding::Shift)),
        Kind::Name if word == "rsh" => return Some((Op::Bits(Bits::ShiftRight), Binding::Shift)),
        Kind::Implies | Kind::LazyImplies => (Binary::Implies, Binding::Implies),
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
    let (mantissa, exponent) = digits.split_once(['p', 'P']).unwrap_or((digits, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let value =
        (whole.chars().chain(fraction.chars())).try_fold(Rational::ZERO, |value, digit| {
            Some(value * Rational::from(16) + Rational::from(i64::from(digit.to_digit(16)?)))
        })?;
    let shift = i64::from(exponent.parse::<i16>().ok()?) - 4 * fraction.len() as i64;
    let scale = Rational::from(2).pow(shift.unsigned_abs().try_into().ok()?);
    Some(if shift < 0 {
        value / scale
    } else {
        value * scale
    })
}
