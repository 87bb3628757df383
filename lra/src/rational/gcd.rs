//! Greatest common divisors, in which exact arithmetic spends most of its time.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};

/// Of two numbers other than `i64::MIN`: one division, then Stein's binary method.
#[inline]
pub fn small(a: i64, b: i64) -> i64 {
    let (low, high) = (a.abs().min(b.abs()), a.abs().max(b.abs()));
    match low {
        0 => high,
        1 => 1,
        _ => binary(low, high % low),
    }
}

fn binary(mut a: i64, mut b: i64) -> i64 {
    if b == 0 {
        return a;
    }
    let twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    while b != 0 {
        b >>= b.trailing_zeros();
        (a, b) = (a.min(b), (a - b).abs());
    }
    a << twos
}

/// Lehmer's method (Knuth, 4.5.2): the leading words decide many steps of Euclid's at once.
pub fn big(a: &BigInt, b: &BigInt) -> BigInt {
    let (low, high) = if a.magnitude() < b.magnitude() {
        (a, b)
    } else {
        (b, a)
    };
    match low.bits() {
        0 => return high.abs(),
        1 => return BigInt::from(1),
        _ => {}
    }
    let (mut high, mut low) = (low.abs(), remainder(high, low).abs());
    loop {
        match (high.to_i64(), low.to_i64()) {
            (_, Some(0)) => return high,
            (Some(high), Some(low)) => return small(high, low).into(),
            _ => {}
        }
        let shift = high.bits() - 62;
        let [x, y] = [&high, &low].map(|value| (value >> shift).to_i64().unwrap_or(0));
        (high, low) = match cofactors(x, y) {
            [_, 0, ..] => {
                let rest = remainder(&high, &low);
                (low, rest)
            }
            [a, b, c, d] => (&high * a + &low * b, high * c + low * d),
        };
    }
}

/// `a / b`. The library takes no notice of a short quotient, which the leading words all but decide.
pub fn quotient(a: &BigInt, b: &BigInt) -> BigInt {
    let Some(shift) = needless_bits(a, b) else {
        return a / b;
    };
    let mut quotient = (a.magnitude() >> shift) / (b.magnitude() >> shift);
    while &quotient * b.magnitude() > *a.magnitude() {
        quotient -= 1u8;
    }
    BigInt::from_biguint(a.sign() * b.sign(), quotient)
}

fn remainder(a: &BigInt, b: &BigInt) -> BigInt {
    match needless_bits(a, b) {
        Some(_) => a - quotient(a, b) * b,
        None => a % b,
    }
}

/// How many low bits change the quotient by one at most, if they are many.
fn needless_bits(a: &BigInt, b: &BigInt) -> Option<u64> {
    let needed = a.bits().saturating_sub(b.bits()) + 64;
    b.bits().checked_sub(needed).filter(|&bits| bits > 4096)
}

/// The matrix of the steps of Euclid's that do not depend on the bits below `x` and `y`.
fn cofactors(mut x: i64, mut y: i64) -> [i64; 4] {
    let [mut a, mut b, mut c, mut d] = [1, 0, 0, 1];
    while y + c != 0 && y + d != 0 {
        let quotient = (x + a) / (y + c);
        if quotient != (x + b) / (y + d) {
            break;
        }
        [a, b, c, d] = [c, d, a - quotient * c, b - quotient * d];
        (x, y) = (y, x - quotient * y);
    }
    [a, b, c, d]
}

#[cfg(test)]
mod tests {
    use num_integer::Integer;

    use super::*;

    #[test]
    fn agrees_with_the_library() {
        let mut dice = fastrand::Rng::with_seed(1);
        let mut number = || {
            let word = |sum: BigInt, _| (sum << dice.u8(..80)) + (dice.i64(..) >> dice.u8(..64));
            (0..4).fold(BigInt::ZERO, word) >> (dice.u8(..4) * 60)
        };
        for _ in 0..5000 {
            let common = number();
            let (a, b) = (number() * &common, number() * common);
            assert_eq!(big(&a, &b), a.gcd(&b));
        }
    }

    #[test]
    fn a_short_quotient_is_that_of_the_library() {
        let mut dice = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let b = BigInt::from(dice.i64(..) | 1).pow(dice.u32(90..120));
            let a = &b * (dice.i128(..) >> dice.u8(..128)) + dice.i8(-1..=1);
            assert_eq!((quotient(&a, &b), remainder(&a, &b)), a.div_rem(&b));
        }
    }
}
