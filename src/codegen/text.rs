//! Lines of source text: wrapping, comments, and the choice of helper functions.
//!
//! Invariant: text from the contract reaches a file only through [`harmless`] or as an identifier.

use crate::budget::{Budget, Stop};

pub const WIDTH: usize = 100;

/// Where a line may break, the loosest first. The break goes before an operator, after punctuation.
const BREAKS: [&str; 18] = [
    "; ", "? ", ": ", "then ", "else ", "|| ", "or ", "&& ", "and ", ", ", "== ", "!= ", "<= ",
    ">= ", "< ", "> ", "+ ", "- ",
];

/// Text that grows by indented lines.
#[derive(Default)]
pub struct Lines {
    pub text: String,
    pub depth: usize,
    /// How much of the text has been counted as effort.
    charged: usize,
}

impl Lines {
    pub fn at(depth: usize) -> Self {
        Self {
            depth,
            ..Self::default()
        }
    }

    /// Counts what has been written since the last time as effort.
    pub fn charge(&mut self, budget: &Budget) -> Result<(), Stop> {
        let before = std::mem::replace(&mut self.charged, self.text.len());
        budget.spend((self.charged - before) as u64 / 2)
    }

    /// Adds a line as it is.
    pub fn line(&mut self, line: &str) {
        self.indented(4 * self.depth, line);
    }

    pub fn open(&mut self, line: &str) {
        self.code(line);
        self.depth += 1;
    }

    pub fn close(&mut self, line: &str) {
        self.depth -= 1;
        self.line(line);
    }

    /// Adds an empty line, unless one is there or a block has just begun.
    pub fn gap(&mut self) {
        if !(self.text.is_empty() || self.text.ends_with("\n\n") || self.text.ends_with("{\n")) {
            self.text.push('\n');
        }
    }

    pub fn fits(&self, line: &str) -> bool {
        4 * self.depth + line.len() <= WIDTH
    }

    /// Adds a line of code, broken at its loosest operators if it is too long.
    pub fn code(&mut self, mut line: &str) {
        let (mut indent, mut nesting) = (4 * self.depth, 0);
        while let Some((at, depth)) =
            best_break(line, WIDTH.saturating_sub(indent).max(40), nesting)
        {
            self.indented(indent, line[..at].trim_end());
            (line, nesting) = (&line[at..], depth);
            indent = 4 * (self.depth + 1 + depth.min(6));
        }
        self.indented(indent, line);
    }

    /// Adds a paragraph, with `lead` before its first line and `rest` before the others.
    pub fn prose(&mut self, lead: &str, rest: &str, paragraph: &str) {
        let mut line = lead.to_string();
        for (index, word) in paragraph.split_whitespace().enumerate() {
            if index > 0 && 4 * self.depth + line.len() + 1 + word.len() > WIDTH {
                self.line(&line);
                line = rest.into();
            }
            line.extend([" ", word]);
        }
        self.line(&line);
    }

    /// Adds lines of code, each with a comment, so that the comments stand in one column.
    pub fn table(&mut self, rows: &[(String, String)]) {
        let widths = rows.iter().map(|row| row.0.len());
        let width = widths
            .filter(|&width| width <= WIDTH / 2)
            .max()
            .unwrap_or(0);
        for (code, comment) in rows {
            self.line(format!("{code:width$} {comment}").trim_end());
        }
    }

    /// The text, with one newline at its end.
    pub fn finish(mut self) -> String {
        self.text.truncate(self.text.trim_end().len());
        self.text + "\n"
    }

    fn indented(&mut self, columns: usize, line: &str) {
        if !line.is_empty() {
            self.text.extend(std::iter::repeat_n(' ', columns));
        }
        self.text.extend([line, "\n"]);
    }
}

/// Where to break a line that is longer than `room`, and how many brackets are open there.
fn best_break(line: &str, room: usize, mut nesting: usize) -> Option<(usize, usize)> {
    if line.len() <= room {
        return None;
    }
    let (bytes, mut best) = (line.as_bytes(), None);
    let chooses = bytes.iter().take(4 * WIDTH).any(|&byte| byte == b'?') || line.starts_with(':');
    for at in 0..bytes.len() {
        if at > room && best.is_some() {
            break;
        }
        if at > 8 && bytes[at - 1] == b' ' {
            let here = |word: &&str| match *word {
                ", " | "; " => bytes[at - 2] == word.as_bytes()[0],
                ": " if !chooses => false,
                word => bytes[at..].starts_with(word.as_bytes()),
            };
            if let Some(rank) = BREAKS.iter().position(here)
                && best.is_none_or(|(key, _)| (nesting, rank) <= key)
            {
                best = Some(((nesting, rank), at));
            }
        }
        match bytes[at] {
            b'(' | b'[' => nesting += 1,
            b')' | b']' => nesting = nesting.saturating_sub(1),
            _ => {}
        }
    }
    best.map(|((nesting, _), at)| (at, nesting))
}

/// The text as printable ASCII that cannot end or begin a comment, nor splice lines.
pub fn harmless(text: &str) -> String {
    let mut safe = String::new();
    for c in text.chars() {
        let c = match c {
            '\\' => '/',
            _ if c.is_whitespace() => ' ',
            _ if c.is_ascii_graphic() => c,
            _ => '?',
        };
        let last = safe.chars().next_back().unwrap_or(' ');
        if matches!((last, c), ('*', '/') | ('/', '*') | ('?', '?')) {
            safe.push(' ');
        }
        safe.push(c);
    }
    safe
}

/// Whether the code has a name that begins so, such as `in->` or `add(`, and is no one's field.
pub fn mentions(code: &str, beginning: &str) -> bool {
    let inside = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '.';
    code.match_indices(beginning)
        .any(|(at, _)| !code[..at].ends_with(inside))
}

/// A file of helper functions. A line `//# name` begins each, and each calls only earlier ones.
pub struct Library(pub &'static str);

impl Library {
    fn sections(&self) -> impl DoubleEndedIterator<Item = (&'static str, &'static str)> {
        let sections: Vec<_> = self.0.split("//# ").skip(1).collect();
        sections
            .into_iter()
            .filter_map(|section| section.split_once('\n'))
    }

    pub fn names(&self) -> String {
        self.sections().flat_map(|(name, _)| [name, " "]).collect()
    }

    /// The functions that the code calls, at once or through others.
    pub fn needed_by(&self, code: &str) -> String {
        let mut needed = String::new();
        for (name, text) in self.sections().rev() {
            let call = format!("{name}(");
            if mentions(code, &call) || mentions(&needed, &call) {
                needed = format!("{}\n\n{needed}", text.trim_end());
            }
        }
        needed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_cannot_leave_its_comment() {
        assert_eq!(
            harmless("a */ b /* c ??/\n\\\u{202e}"),
            "a * / b / * c ? ?/ /?"
        );
    }

    #[test]
    fn a_long_line_breaks_at_its_loosest_operators() {
        let mut lines = Lines::default();
        let part = format!("({} && {})", "a".repeat(25), "b".repeat(25));
        lines.code(&format!("x = {part} || {part};"));
        assert_eq!(lines.text, format!("x = {part}\n    || {part};\n"));
    }
}
