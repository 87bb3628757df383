//! Machine integers. To the game they are subranges; only arithmetic and generated code know more.

use lra::Rational;

use super::Domain;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Word {
    pub is_signed: bool,
    /// At least one.
    pub bits: u16,
}

impl Word {
    /// The type that a name such as `uint8` stands for.
    pub fn named(name: &str) -> Option<Self> {
        let unsigned = name.strip_prefix('u');
        let digits = unsigned.unwrap_or(name).strip_prefix("int")?;
        let bits = matches!(digits, "8" | "16" | "32" | "64").then(|| digits.parse().ok())??;
        Some(Self {
            is_signed: unsigned.is_none(),
            bits,
        })
    }

    pub fn name(self) -> String {
        match (self.bits, self.is_signed) {
            (bits @ (8 | 16 | 32 | 64), true) => format!("int{bits}"),
            (bits @ (8 | 16 | 32 | 64), false) => format!("uint{bits}"),
            (bits, true) => format!("sint<{bits}>"),
            (bits, false) => format!("uint<{bits}>"),
        }
    }

    /// Whether C and Rust have it as a type, and it is narrower than their other integers.
    pub fn is_narrow(self) -> bool {
        matches!(self.bits, 8 | 16 | 32)
    }

    /// The number of its values.
    pub fn modulus(self) -> Rational {
        Rational::from(2).pow(self.bits.into())
    }

    pub fn low(self) -> Rational {
        match self.is_signed {
            true => -Rational::from(2).pow(u32::from(self.bits) - 1),
            false => Rational::ZERO,
        }
    }

    pub fn high(self) -> Rational {
        self.low() + self.modulus() - Rational::ONE
    }

    pub fn domain(self) -> Domain {
        Domain::Range(Some(self.low()), Some(self.high()))
    }
}
