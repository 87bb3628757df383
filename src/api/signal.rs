//! Named scalars, and their values as text.

use lra::Rational;
use serde::Serialize;

use super::error::Error;
use super::text::{count, cropped};
use crate::budget::Budget;
use crate::explain::{Column, Role};
use crate::system::{self, Domain};
use crate::term::Value;

/// Longer numbers are refused, because arithmetic on them is quadratic.
pub const MAX_NUMBER_LENGTH: usize = 4095;

/// A scalar of a contract. Its values are written `true`, `false`, as an enum's name, as an
/// integer, or as a decimal or `p/q`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Signal {
    /// A flat name, such as `p.x` or `a[2]`.
    pub name: String,
    /// Who sets it.
    pub role: Role,
    /// What it holds.
    #[serde(flatten)]
    pub kind: Type,
}

/// The type of a [`Signal`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "type", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Type {
    /// True or false.
    Bool,
    /// An unbounded integer, or a subrange.
    Int,
    /// An exact rational.
    Real,
    /// One of some names.
    #[non_exhaustive]
    Enum {
        /// The name of the type.
        #[serde(rename = "enum")]
        name: String,
        /// The names of its values.
        values: Vec<String>,
    },
}

impl Signal {
    pub(super) fn new(name: &str, domain: &Domain, role: Role) -> Self {
        let kind = match domain {
            Domain::Bool => Type::Bool,
            Domain::Int | Domain::Range(..) => Type::Int,
            Domain::Real => Type::Real,
            Domain::Enum(all) => Type::Enum {
                name: all.name.clone(),
                values: all.values.clone(),
            },
        };
        Self {
            name: name.into(),
            role,
            kind,
        }
    }

    pub(super) fn of_column(column: &Column) -> Self {
        Self::new(&column.name, &column.domain, column.role)
    }
}

pub fn spell(value: &Value, domain: &Domain) -> String {
    match (value, domain) {
        (Value::Bool(truth), _) => truth.to_string(),
        (Value::Number(number), Domain::Real) => {
            number.to_decimal().unwrap_or_else(|| number.to_string())
        }
        (Value::Number(number), Domain::Enum(all)) => {
            let name = number
                .to_i64()
                .and_then(|index| all.values.get(usize::try_from(index).ok()?));
            name.cloned().unwrap_or_else(|| number.to_string())
        }
        (Value::Number(number), _) => number.to_string(),
    }
}

/// A value for each of the signals.
pub fn read_all<T>(
    signals: &[system::Signal],
    texts: &[&str],
    parse: fn(&str, &Domain) -> Result<T, String>,
    budget: &Budget,
) -> Result<Vec<T>, Error> {
    if texts.len() != signals.len() {
        let wanted = count(signals.len() as u64, "value");
        return Err(Error::BadInput(format!(
            "a step takes {wanted}, not {}",
            texts.len()
        )));
    }
    budget.spend(50)?;
    let value = |(signal, text): (&system::Signal, &&str)| {
        budget.spend(10 + text.len() as u64)?;
        let refuse =
            |fault| Error::BadInput(format!("{}: {:?} {fault}", signal.name, cropped(text, 40)));
        parse(text, &signal.domain).map_err(refuse)
    };
    let mut values = Vec::with_capacity(texts.len());
    for pair in signals.iter().zip(texts) {
        values.push(value(pair)?);
    }
    Ok(values)
}

/// The value, or the end of a sentence that says what is wrong with the text.
pub fn read(text: &str, domain: &Domain) -> Result<Value, String> {
    let number = || Rational::parse(text);
    let value = match domain {
        _ if text.len() > MAX_NUMBER_LENGTH => return Err("is too long".into()),
        Domain::Bool if text == "1" || text.eq_ignore_ascii_case("true") => Value::Bool(true),
        Domain::Bool if text == "0" || text.eq_ignore_ascii_case("false") => Value::Bool(false),
        Domain::Bool => return Err("is not true or false".into()),
        Domain::Enum(all) => match all.values.iter().position(|name| name == text) {
            Some(index) => Value::Number((index as i64).into()),
            None => return Err(format!("is not one of {}", all.values.join(", "))),
        },
        Domain::Real => Value::Number(number().ok_or("is not a real, such as 0.5 or 1/3")?),
        Domain::Int | Domain::Range(..) => Value::Number(
            number()
                .filter(Rational::is_integer)
                .ok_or("is not an integer")?,
        ),
    };
    if domain.admits(&value) {
        return Ok(value);
    }
    let end = |bound: Option<Rational>| bound.map_or("*".into(), |bound| bound.to_string());
    let (low, high) = domain.bounds();
    Err(format!(
        "is outside the subrange [{}, {}]",
        end(low),
        end(high)
    ))
}
