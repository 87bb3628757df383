//! The scalars of generated C as text.
//!
//! Invariant: each is read to the same bits, and spelled with the same characters, as by the program
//! that `--main` writes.

use super::signal;
use crate::codegen::Scalar;
use crate::system::Domain;
use crate::term::Value;

/// The value, or the end of a sentence that says what is wrong with the text.
pub fn read(text: &str, domain: &Domain) -> Result<Scalar, String> {
    let is_short = text.len() <= signal::MAX_NUMBER_LENGTH;
    if let Some(real) = (*domain == Domain::Real && is_short)
        .then(|| quotient(text))
        .flatten()
    {
        return real
            .is_finite()
            .then_some(Scalar::Double(real))
            .ok_or("is too large".into());
    }
    // A subrange is left to the check of the inputs, as in the C.
    let wide = if matches!(domain, Domain::Range(..)) {
        &Domain::Int
    } else {
        domain
    };
    let integer = signal::read(text, wide)?.number().to_i64();
    integer
        .filter(|_| *domain != Domain::Real)
        .map(Scalar::Integer)
        .ok_or("does not fit 64 bits".into())
}

pub fn spell(scalar: Scalar, domain: &Domain) -> String {
    match scalar {
        Scalar::Double(real) => {
            let mut texts = (15..=17).map(|digits| general(real + 0.0, digits));
            texts
                .find(|text| text.parse() == Ok(real))
                .expect("17 digits tell doubles apart")
        }
        Scalar::Integer(bit) if *domain == Domain::Bool => {
            signal::spell(&Value::Bool(bit != 0), domain)
        }
        Scalar::Integer(integer) => signal::spell(&Value::Number(integer.into()), domain),
    }
}

/// A decimal, or `p/q` with each part rounded by itself.
fn quotient(text: &str) -> Option<f64> {
    let decimal = |text: &str| {
        let is_plain = text
            .bytes()
            .all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte));
        text.parse::<f64>().ok().filter(|_| is_plain)
    };
    let (above, below) = text.split_once('/').unwrap_or((text, "1"));
    Some(decimal(above)? / decimal(below).filter(|&below| below != 0.0)?)
}

/// As C's `%g`, but a whole number gets a point.
fn general(real: f64, digits: usize) -> String {
    let scientific = format!("{real:.*e}", digits - 1);
    let (mantissa, exponent) = scientific.split_once('e').expect("it is finite");
    let exponent: i32 = exponent.parse().expect("it is an integer");
    if exponent < -4 || exponent >= digits as i32 {
        return format!(
            "{}e{exponent:+03}",
            mantissa.trim_end_matches('0').trim_end_matches('.')
        );
    }
    let plain = format!("{real:.*}", (digits as i32 - 1 - exponent) as usize);
    let (whole, fraction) = plain.split_once('.').unwrap_or((&plain, ""));
    format!("{whole}.{:0<1}", fraction.trim_end_matches('0'))
}
