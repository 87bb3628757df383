//! Reading and updating the elements of arrays.
//!
//! Invariant: out of range, a read gives zeros and an update changes nothing. A constant index out
//! of range is an error, except in `a[i] = ...`, where `a[i - 1]` is usual under a test of `i`.

use super::Lowering;
use crate::diagnostic::Diagnostic;
use crate::lustre::ast::Binary;
use crate::lustre::circuit::{Gate, Level, Row};
use crate::lustre::limits::Limit;
use crate::lustre::program::GUARDED;
use crate::term::Value;

enum Position {
    At(usize),
    Outside,
    Unknown,
}

impl Lowering<'_, '_> {
    pub fn read(&mut self, array: Row, length: usize, index: Gate, at: u32) -> Result<Row, Limit> {
        let width = array.width() / length;
        let element = |position: usize| array.part(position * width, width);
        Ok(match self.position(index, length, at)? {
            Position::At(position) => element(position),
            Position::Outside => self.zeros(element(0)),
            Position::Unknown => (0..length).rfold(self.zeros(element(0)), |rest, position| {
                let hit = self.is_at(index, position);
                self.choose(hit, element(position), rest)
            }),
        })
    }

    pub fn write(
        &mut self,
        array: Row,
        length: usize,
        index: Gate,
        value: Row,
        at: u32,
    ) -> Result<Row, Limit> {
        let width = value.width();
        match self.position(index, length, at)? {
            Position::At(position) => self.replace(array, position * width, value),
            Position::Outside => Ok(array),
            Position::Unknown => {
                let hits: Vec<Gate> = (0..length)
                    .map(|position| self.is_at(index, position))
                    .collect();
                Ok(self.circuit.row(array.width(), |circuit, offset| {
                    let (new, old) = (circuit[value][offset % width], circuit[array][offset]);
                    circuit.ite(hits[offset / width], new, old)
                }))
            }
        }
    }

    pub fn replace(&mut self, whole: Row, offset: usize, part: Row) -> Result<Row, Limit> {
        let end = offset + part.width();
        let (before, after) = (whole.part(0, offset), whole.part(end, whole.width() - end));
        self.circuit.join([before, part, after])
    }

    fn position(&mut self, index: Gate, length: usize, at: u32) -> Result<Position, Limit> {
        if self.circuit[index].level != Level::Constant {
            return Ok(Position::Unknown);
        }
        let term = self.circuit.evaluate(index)?;
        let Some(value) = self.circuit.terms.as_number(term) else {
            return Ok(Position::Unknown);
        };
        let position = value.to_i64().and_then(|value| usize::try_from(value).ok());
        if let Some(position) = position.filter(|&position| position < length) {
            return Ok(Position::At(position));
        }
        if self.running.is_empty() && at != GUARDED && !self.report.is_closed() {
            let span = self.design.ast.operations[at as usize].span;
            let error = Diagnostic::error(format!("the index {value} is out of range")).label(
                span,
                format!("the indices of this array run from 0 to {}", length - 1),
            );
            self.report.error(error);
        }
        Ok(Position::Outside)
    }

    fn is_at(&mut self, index: Gate, position: usize) -> Gate {
        let position = self.circuit.integer(position);
        self.circuit.binary(Binary::Equal, index, position, 0)
    }

    fn zeros(&mut self, like: Row) -> Row {
        self.circuit.row(like.width(), |circuit, offset| {
            let sort = circuit[circuit[like][offset]].sort;
            let zero = circuit.terms.constant(&Value::zero(sort), sort);
            circuit.constant(zero)
        })
    }
}
