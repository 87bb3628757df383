//! The types of operations on machine integers.

use super::Checker;
use super::expression::Machine;
use crate::diagnostic::Diagnostic;
use crate::lustre::ast::Bits;
use crate::lustre::program::{Instruction, Wrapping};
use crate::lustre::types::Type;
use crate::system::Word;

impl Checker<'_> {
    pub fn cast(&mut self, word: Word, machine: &mut Machine) -> Option<Type> {
        let [mut operand] = machine.pop();
        let ty = self.program.types.word(word);
        match self.program.types.as_word(operand.ty) {
            Some(from) if from.is_signed != word.is_signed => {
                return self.refuse(
                    "casts between signed and unsigned machine integers",
                    machine.result.span,
                );
            }
            Some(from) if from.bits <= word.bits => return Some(ty),
            Some(_) => {}
            None => self.require(&mut operand, Type::INT),
        }
        self.wrapping(Wrapping::Cast, ty, machine)
    }

    pub fn complement(&mut self, machine: &mut Machine) -> Option<Type> {
        let [operand] = machine.pop();
        self.require_word(operand.ty, "not", machine)?;
        self.wrapping(Wrapping::Complement, operand.ty, machine)
    }

    pub fn bits(&mut self, op: Bits, machine: &mut Machine) -> Option<Type> {
        let [left, mut right] = machine.pop();
        let word =
            self.require_word(left.ty, if op == Bits::Or { "or" } else { "and" }, machine)?;
        let is_signed = word.is_signed && matches!(op, Bits::And | Bits::Or);
        let other = self.program.types.word(Word { is_signed, ..word });
        self.require(&mut right, other);
        self.wrapping(Wrapping::Bits(op), left.ty, machine)
    }

    pub fn wrapping(&mut self, op: Wrapping, ty: Type, machine: &mut Machine) -> Option<Type> {
        let word = self.program.types.as_word(ty)?;
        machine.emit(
            Instruction::Wrapping(op, word, machine.result.at as u32),
            ty,
        )
    }

    fn require_word(&mut self, ty: Type, logical: &str, machine: &Machine) -> Option<Word> {
        let (word, span) = (self.program.types.as_word(ty), machine.result.span);
        if ty == Type::BOOL {
            let error = Diagnostic::error("expected a machine integer, found bool").at(span);
            self.error(error.note(format!("in Lustre this is written `{logical}`")));
        } else if word.is_none() {
            self.wrong_kind(ty, span, "a machine integer");
        }
        word
    }
}
