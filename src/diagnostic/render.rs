//! Diagnostics as text, through annotate-snippets.
//!
//! Invariant: the crate sees only an excerpt around each label, so the cost of a message does not
//! grow with the file, even where a generator wrote it on one line. All that it sees is [`visible`].

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use super::{Diagnostic, Label, Severity, Source, Sources, visible};
use crate::system::Span;

/// How many bytes of a line are kept on each side of a label, and how many of the label itself.
const REACH: usize = 2000;

impl Diagnostic {
    /// The message with its source lines, ending in a newline.
    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let mut group = Group::with_title(level.primary_title(visible(&self.message)));
        for (index, excerpt) in excerpts(&self.labels, sources).into_iter().enumerate() {
            let (line, column) = sources.line_column(excerpt.labels[0].1.span);
            let (start, name) = (excerpt.lines.start, visible(&excerpt.source.name));
            let (first_line, first_column) = sources.line_column(Span {
                start: start as u32,
                ..excerpt.labels[0].1.span
            });
            let text = &excerpt.source.text[excerpt.lines];
            let shown_at = |offset: usize| visible(&text[..offset - start]).len();
            let mut snippet = Snippet::source(visible(text)).line_start(first_line);
            if first_column == 1 {
                snippet = snippet.path(name);
            } else {
                group = group.element(Origin::path(name).line(line).char_column(column));
            }
            for (place, (range, label)) in excerpt.labels.into_iter().enumerate() {
                let kind = match (index, place) {
                    (0, 0) => AnnotationKind::Primary,
                    _ => AnnotationKind::Context,
                };
                let words = Some(visible(&label.message)).filter(|words| !words.is_empty());
                let range = shown_at(range.start)..shown_at(range.end);
                snippet = snippet.annotation(kind.span(range).label(words));
            }
            group = group.element(snippet);
        }
        let notes = self.notes.iter().map(|note| visible(note));
        let group = group.elements(notes.map(|note| Level::HELP.message(note)));
        let renderer = if colour {
            Renderer::styled()
        } else {
            Renderer::plain()
        };
        renderer.render(&[group]) + "\n"
    }
}

/// A stretch of one file, and the labels in it.
struct Excerpt<'a> {
    source: &'a Source,
    lines: Range<usize>,
    labels: Vec<(Range<usize>, &'a Label)>,
}

fn excerpts<'a>(labels: &'a [Label], sources: &'a Sources) -> Vec<Excerpt<'a>> {
    let mut excerpts: Vec<Excerpt> = Vec::new();
    for label in labels {
        let Some(source) = sources.file(label.span) else {
            continue;
        };
        let mut range = source.range(label.span);
        range.end = source.boundary(range.end.min(range.start + REACH));
        let lines = lines_around(source, &range);
        let joined =
            |other: &Excerpt| lines.start.min(other.lines.start)..lines.end.max(other.lines.end);
        let near = |other: &&mut Excerpt| {
            std::ptr::eq(other.source, source) && joined(other).len() <= 8 * REACH
        };
        match excerpts.iter_mut().find(near) {
            Some(other) => {
                other.lines = joined(other);
                other.labels.push((range, label));
            }
            None => excerpts.push(Excerpt {
                source,
                lines,
                labels: vec![(range, label)],
            }),
        }
    }
    excerpts
}

fn lines_around(source: &Source, range: &Range<usize>) -> Range<usize> {
    let start = source.boundary(range.start.saturating_sub(REACH));
    let end = source.boundary(range.end + REACH);
    let before = source.text[start..range.start].rfind('\n');
    let after = source.text[range.end..end].find('\n');
    before.map_or(start, |at| start + at + 1)..after.map_or(end, |at| range.end + at)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn render(text: &str, start: u32, end: u32) -> String {
        let sources = [Source::new("a.lus", text)].into_iter().collect();
        let file = 0;
        Diagnostic::error("wrong")
            .label(Span { file, start, end }, "here")
            .render(&sources, false)
    }

    #[test]
    fn a_message_shows_its_line() {
        assert_eq!(
            render("one\ntwo three\n", 8, 13),
            "error: wrong\n --> a.lus:2:5\n  |\n2 | two three\n  |     ^^^^^ here\n"
        );
    }

    #[test]
    fn a_huge_line_is_cropped_and_keeps_its_column() {
        let message = render(&"é ".repeat(100_000), 150_000, 150_002);
        assert!(message.contains("a.lus:1:100001"), "{message}");
        assert!(message.len() < 1000, "{message}");
    }

    #[test]
    fn any_span_is_accepted() {
        for text in ["", "\n", "é\t\n\n", "a\r\nb"] {
            for (start, end) in (0..8).flat_map(|start| (0..8).map(move |end| (start, end))) {
                assert!(render(text, start, end).starts_with("error: wrong"));
            }
        }
    }
}
