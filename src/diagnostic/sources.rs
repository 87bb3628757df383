//! The texts that spans point into.
//!
//! Invariant: a span's `file` is an index here. Lines are counted on demand, so a run without
//! messages never counts them.

use std::ops::Range;
use std::sync::OnceLock;

use crate::system::Span;

/// A main file and the files that it includes.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<(Source, OnceLock<Index>)>,
}

const BLOCK: usize = 256;

#[derive(Clone, Debug)]
struct Index {
    /// Where each line starts.
    lines: Vec<usize>,
    /// The characters before each [`BLOCK`] of bytes, so that a place in a huge line costs little.
    blocks: Vec<usize>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Source {
    /// What messages call the file: usually its path.
    pub name: String,
    pub text: String,
}

impl Sources {
    pub fn files(&self) -> impl Iterator<Item = &Source> {
        self.files.iter().map(|file| &file.0)
    }

    pub fn file(&self, span: Span) -> Option<&Source> {
        self.files.get(span.file as usize).map(|file| &file.0)
    }

    pub fn text(&self, span: Span) -> &str {
        self.file(span)
            .map_or("", |source| &source.text[source.range(span)])
    }

    /// The line and the column, in characters, at which the span starts. Both count from 1.
    pub fn line_column(&self, span: Span) -> (usize, usize) {
        let Some((source, index)) = self.files.get(span.file as usize) else {
            return (1, 1);
        };
        let Index { lines, blocks } = index.get_or_init(|| Index::new(&source.text));
        let offset = source.range(span).start;
        let line = lines.partition_point(|&start| start <= offset);
        let before = |at: usize| {
            blocks[at / BLOCK] + characters(&source.text.as_bytes()[at - at % BLOCK..at])
        };
        (line, before(offset) - before(lines[line - 1]) + 1)
    }

    /// The inverse of [`Sources::line_column`] in the main file. What lies beyond a line is its end.
    pub fn offset(&self, line: usize, column: usize) -> Option<u32> {
        let (source, index) = self.files.first()?;
        let lines = &index.get_or_init(|| Index::new(&source.text)).lines;
        let start = *lines.get(line.checked_sub(1)?)?;
        let before = source.text[start..].chars().take(column.saturating_sub(1));
        let bytes: usize = before
            .take_while(|&sign| sign != '\n')
            .map(char::len_utf8)
            .sum();
        Some((start + bytes) as u32)
    }
}

impl Index {
    fn new(text: &str) -> Self {
        let later = text.match_indices('\n').map(|(at, _)| at + 1);
        let mut blocks = vec![0];
        for block in text.as_bytes().chunks(BLOCK) {
            blocks.push(blocks[blocks.len() - 1] + characters(block));
        }
        Self {
            lines: std::iter::once(0).chain(later).collect(),
            blocks,
        }
    }
}

fn characters(utf8: &[u8]) -> usize {
    utf8.iter().filter(|&&byte| byte & 0xC0 != 0x80).count()
}

impl FromIterator<Source> for Sources {
    fn from_iter<I: IntoIterator<Item = Source>>(files: I) -> Self {
        let files = files.into_iter().map(|file| (file, OnceLock::new()));
        Self {
            files: files.collect(),
        }
    }
}

impl Source {
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            text: text.into(),
        }
    }

    /// The span as a valid slice of the text.
    pub(super) fn range(&self, span: Span) -> Range<usize> {
        let start = self.boundary(span.start as usize);
        start..self.boundary(span.end as usize).max(start)
    }

    /// The last character boundary at or before `offset`.
    pub(super) fn boundary(&self, offset: usize) -> usize {
        (0..=offset.min(self.text.len()))
            .rfind(|&at| self.text.is_char_boundary(at))
            .unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters() {
        let sources: Sources = [Source::new("a", "ab\néé x\n")].into_iter().collect();
        let at = |start| {
            let (file, end) = (0, start);
            sources.line_column(Span { file, start, end })
        };
        assert_eq!(
            [0, 2, 3, 4, 8, 99].map(at),
            [(1, 1), (1, 3), (2, 1), (2, 1), (2, 4), (3, 1)]
        );
    }
}
