//! The solver alone, under the library's options and with its messages.

use std::sync::Arc;

use super::error::Error;
use super::message::Diagnostic;
use super::options::Options;
use crate::diagnostic::{Source, decode};
use crate::smtlib::{self, Session, Validity};

/// One that has read nothing yet.
pub fn session(options: &Options) -> Session {
    Session::new(&options.meter())
}

/// Each file is a name and its bytes.
pub fn skolemize(
    first: (&str, &[u8]),
    second: Option<(&str, &[u8])>,
    options: &Options,
) -> Result<Validity, Error> {
    let source = |(name, bytes): (&str, &[u8])| Source::new(name, decode(bytes));
    let (first, second) = (source(first), second.map(source));
    smtlib::skolemize(
        &first.text,
        second.as_ref().map(|file| &*file.text),
        &options.meter(),
    )
    .map_err(|error| {
        let sources = Arc::new(std::iter::once(first).chain(second).collect());
        Error::Invalid(vec![Diagnostic::new(error, &sources)])
    })
}
