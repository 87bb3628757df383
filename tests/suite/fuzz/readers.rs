//! What each reader must do with any bytes at all. The targets in `.ci/fuzz` run these too.

use std::sync::LazyLock;

use lusyn::internal::{DeclarationKind, Symbol, Table, decode, index, session};
use lusyn::{Component, Contract, Error, Interruption, Options, Parser, Reals, Severity, Target};

/// A contract is accepted exactly if it gets no error, and every message can be shown. A short
/// search on an accepted one must end well too. In any text, each declared name leads to itself.
pub fn lustre(bytes: &[u8]) {
    let parser = || {
        Parser::new().includes(|_, path| match path {
            "library.lus" => Ok((path.into(), b"const INCLUDED = 1;".into())),
            _ => Err("no such file".into()),
        })
    };
    let index = index(parser(), "main.lus", &decode(bytes)).unwrap();
    for (number, Symbol { place, kind, .. }) in index.outline().take(50) {
        let found = index.reference(place.line, place.column);
        let is_named = !matches!(
            kind,
            DeclarationKind::Assumption | DeclarationKind::Guarantee
        );
        let is_own = |&meant: &usize| index.symbol(meant).place == place;
        assert!(
            !is_named || found.is_some_and(|found| found.symbols.iter().all(is_own)),
            "{number}"
        );
    }
    let parsed = parser().parse("main.lus", bytes);
    let messages = match &parsed {
        Ok(contract) => contract.warnings(),
        Err(Error::Invalid(messages)) => messages,
        Err(other) => panic!("{other}"),
    };
    assert!(
        messages
            .iter()
            .all(|message| !message.to_string().is_empty())
    );
    assert_eq!(
        messages
            .iter()
            .any(|message| message.severity == Severity::Error),
        parsed.is_err()
    );
    match parsed.and_then(|contract| contract.synthesize(&Options::new().budget(50_000))) {
        Ok(component) => {
            _ = component.emit(
                &[
                    Target::Main,
                    Target::Rust,
                    Target::Lustre,
                    Target::Certificate,
                ],
                Reals::Exact,
            )
        }
        Err(error) => assert!(!error.to_string().contains("a fault in Lusyn"), "{error}"),
    }
}

/// A script gets the same answers however its bytes arrive. Searches end at their first poll.
pub fn smtlib(bytes: &[u8]) {
    let answers = |piece: usize| {
        let mut session = session(&Options::new().interrupt(|| Some(Interruption::Timeout)));
        let mut answers = Vec::new();
        for piece in bytes.chunks(piece).map(Some).chain([None]) {
            match piece {
                Some(piece) => session.feed(piece),
                None => session.end(),
            }
            answers.extend(std::iter::from_fn(|| session.respond()).map(|(_, text)| text));
        }
        assert!(session.is_over());
        answers
    };
    assert_eq!(answers(usize::MAX), answers(7));
}

/// An error names its line, and what a component echoes of a row reads back as the same values.
pub fn csv(bytes: &[u8]) {
    static ECHO: LazyLock<(Contract, Component)> = LazyLock::new(|| {
        let text = "type gear = enum { LOW, HIGH };
            node imported echo(on: bool; n: int; x: real; g: gear) returns (a: bool; b: int; c: real; d: gear);
            (*@contract guarantee a = on and b = n and c = x and d = g; *)";
        let contract = Contract::parse("echo.lus", text).unwrap();
        let component = contract.synthesize(&Options::new()).unwrap();
        (contract, component)
    });
    let read = || -> Result<(), String> {
        let (mut table, mut run) = (Table::new(bytes, &ECHO.0)?, ECHO.1.start());
        while let Some(row) = table.row()? {
            if let Ok(echoed) = run.step(&row) {
                let again = run.step(&echoed);
                assert!(echoed.iter().any(|value| value.len() > 1000) || again.unwrap() == echoed);
            }
        }
        Ok(())
    };
    assert!(read().err().is_none_or(|error| error.starts_with("line ")));
}
