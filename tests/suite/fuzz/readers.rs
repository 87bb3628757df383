//! What each reader must do with any bytes at all. The targets in `tests/fuzz` run these too.

use std::sync::Arc;

use lusyn::internal::{Budget, Session, Source, Stop, compile, decode};

/// A contract is accepted exactly if it gets no error, and every message can be shown.
pub fn lustre(bytes: &[u8]) {
    let mut include = |_: &str, path: &str| match path {
        "library.lus" => Ok(Source::new(path, "const INCLUDED = 1;")),
        _ => Err("no such file".to_owned()),
    };
    let compiled = compile(Source::new("main.lus", decode(bytes)), None, &mut include);
    let mut refused = false;
    for diagnostic in &compiled.diagnostics {
        refused |= diagnostic.is_error();
        assert!(!diagnostic.render(&compiled.sources, false).is_empty());
        for label in &diagnostic.labels {
            let text = &compiled.sources.file(label.span).unwrap().text;
            let range = label.span.start as usize..label.span.end as usize;
            assert!(text.get(range).is_some(), "{diagnostic:?}");
        }
    }
    assert_eq!(refused, compiled.system.is_none());
}

/// A script gets the same answers however its bytes arrive. Searches end at their first poll.
pub fn smtlib(bytes: &[u8]) {
    let answers = |piece: usize| {
        let mut session = Session::new(&Budget::new(Some(Arc::new(|| Some(Stop::Timeout)))));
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
