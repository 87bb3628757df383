//! The sizes past which a contract is refused.
//!
//! Invariant: each is tested before the memory or the time that it bounds is spent.

use crate::diagnostic::Diagnostic;

/// Of decoded text, with all included files.
pub const MAX_FILE_BYTES: usize = 16 << 20;
pub const MAX_TOKENS: usize = 2_000_000;
/// Open brackets and operators that await their right operand.
pub const MAX_EXPRESSION_DEPTH: usize = 500_000;
/// Of types within types and includes within includes, which are walked by recursion.
pub const MAX_DECLARATION_DEPTH: usize = 64;
/// In one array, record or tuple.
pub const MAX_SCALARS: usize = 100_000;
/// In scalar operations, or work of like cost.
pub const MAX_INLINED_SIZE: usize = 4_000_000;
pub const MAX_WORD_BITS: u16 = 1_024;
pub const MAX_DIGITS: usize = 1_000;
/// Of a product of variables, whose value has that many times the digits of its factors.
pub const MAX_DEGREE: usize = 200;
/// Enough for [`MAX_DIGITS`].
pub const MAX_BITS: u64 = 3_400;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    FileSize,
    Tokens,
    ExpressionDepth,
    TypeDepth,
    ConstructDepth,
    IncludeDepth,
    Scalars,
    InlinedSize,
    Digits,
    Degree,
    /// One of the caller's: time, memory or patience.
    Interrupted,
}

impl Limit {
    pub fn exceeded(self) -> Diagnostic {
        let (subject, most, unit) = match self {
            Self::FileSize => ("file size", MAX_FILE_BYTES >> 20, "MiB"),
            Self::Tokens => ("file size", MAX_TOKENS, "tokens"),
            Self::ExpressionDepth => ("nesting of expressions", MAX_EXPRESSION_DEPTH, "levels"),
            Self::TypeDepth => ("nesting of types", MAX_DECLARATION_DEPTH, "levels"),
            Self::ConstructDepth => (
                "nesting of blocks, quantifiers and types",
                MAX_DECLARATION_DEPTH,
                "levels",
            ),
            Self::IncludeDepth => ("nesting of includes", MAX_DECLARATION_DEPTH, "levels"),
            Self::Scalars => ("array size or record size", MAX_SCALARS, "scalars"),
            Self::InlinedSize => ("size after inlining", MAX_INLINED_SIZE, "operations"),
            Self::Digits => ("length of a number", MAX_DIGITS, "digits"),
            Self::Degree => ("degree of a product", MAX_DEGREE, "factors"),
            Self::Interrupted => return Diagnostic::error("the reading was interrupted"),
        };
        Diagnostic::error(format!("the {subject} exceeds the limit of {most} {unit}"))
    }
}
