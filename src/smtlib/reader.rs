//! S-expressions from text that arrives in pieces.
//!
//! A command is a flat array of items in which each list knows where it ends, so depth costs no
//! stack. Invariant: how the text is cut into pieces makes no difference to what is read.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::{Error, spend};
use crate::budget::Budget;

/// The most bytes that one command may take.
const LONGEST_COMMAND: usize = 1 << 28;

/// Effort is spent on so many items at once, so a short command is read even after a stop.
const BATCH: usize = 1 << 12;

/// A symbol, by its number. `x` and `|x|` are the same.
pub type Symbol = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// With the index of the first item after it.
    List(u32),
    Symbol(Symbol),
    Keyword,
    /// Starts with a digit or `#`.
    Literal,
    String,
}

#[derive(Clone, Copy)]
struct Item {
    kind: Kind,
    start: u32,
    end: u32,
}

#[derive(Default)]
pub struct Reader {
    text: Vec<u8>,
    /// The lines, and the characters of the last line, that have been dropped from `text`.
    dropped: (usize, usize),
    position: usize,
    /// How far a token or a comment that is not complete yet has been searched for its end.
    searched: usize,
    ended: bool,
    items: Vec<Item>,
    open: Vec<u32>,
    /// The open lists of a command that was given up, whose rest is passed over.
    skipped: usize,
    /// The names of all symbols in a row, and for each symbol its number and its range there.
    names: Vec<u8>,
    symbols: HashTable<(Symbol, u32, u32)>,
}

#[derive(Clone, Copy)]
pub struct Sexp<'a> {
    reader: &'a Reader,
    index: u32,
}

/// The rest of a list.
#[derive(Clone)]
pub struct Items<'a> {
    next: Sexp<'a>,
    end: u32,
}

const ENDS_WORD: [bool; 256] = {
    let (mut table, mut byte) = ([false; 256], 0);
    while byte < table.len() {
        table[byte] = matches!(byte as u8, 0..=b' ' | b'(' | b')' | b';' | b'"' | b'|');
        byte += 1;
    }
    table
};

impl Reader {
    pub fn feed(&mut self, bytes: &[u8]) {
        if self.open.is_empty() {
            self.dropped = self.line_and_column(self.position);
            self.text.drain(..self.position);
            self.searched = self.searched.saturating_sub(self.position);
            self.position = 0;
        }
        self.text.extend_from_slice(bytes);
    }

    /// Says that no more text will come.
    pub fn end(&mut self) {
        self.ended = true;
    }

    /// Starts on another text, in which the symbols keep their numbers.
    pub fn restart(&mut self) {
        *self = Self {
            names: std::mem::take(&mut self.names),
            symbols: std::mem::take(&mut self.symbols),
            ..Self::default()
        };
    }

    /// Whether nothing more can be read.
    pub fn is_exhausted(&self) -> bool {
        self.ended && self.position == self.text.len() && self.open.is_empty()
    }

    /// Reads the next command, if it is all there. See [`Reader::command`].
    pub fn advance(&mut self, budget: &Budget) -> Result<bool, Error> {
        if self.open.is_empty() {
            self.items.clear();
        }
        if self.dropped == (0, 0) && self.position == 0 && self.text.starts_with(b"\xEF\xBB\xBF") {
            self.position = 3;
        }
        while let Some(&byte) = self.text.get(self.position) {
            let start = self.position;
            match byte {
                ..=b' ' => {
                    self.position += 1;
                    continue;
                }
                b'(' | b')' if self.skipped > 0 => {
                    self.skipped = if byte == b'(' {
                        self.skipped + 1
                    } else {
                        self.skipped - 1
                    };
                    self.position += 1;
                    continue;
                }
                b'(' => {
                    self.open.push(self.items.len() as u32);
                    self.push(Kind::List(0), start + 1);
                }
                b')' => {
                    self.position += 1;
                    let Some(list) = self.open.pop() else {
                        return Err(error("this `)` closes nothing", start));
                    };
                    let after = self.items.len() as u32;
                    let list = &mut self.items[list as usize];
                    (list.kind, list.end) = (Kind::List(after), self.position as u32);
                }
                _ => {
                    let Some(end) = self.token_end(byte) else {
                        break;
                    };
                    let kind = match byte {
                        _ if byte == b';' || self.skipped > 0 => {
                            self.position = end;
                            continue;
                        }
                        b'"' => Kind::String,
                        b':' => Kind::Keyword,
                        b'0'..=b'9' | b'#' => Kind::Literal,
                        b'|' => Kind::Symbol(self.intern(start + 1, end - 1)),
                        _ => Kind::Symbol(self.intern(start, end)),
                    };
                    self.push(kind, end);
                }
            }
            if self.open.is_empty() {
                return Ok(true);
            }
            if self.items.len().is_multiple_of(BATCH) {
                spend(budget, BATCH as u64, start..start + 1).inspect_err(|_| {
                    self.skipped = self.open.drain(..).count();
                })?;
            }
        }
        self.check_unfinished().map(|()| false)
    }

    /// Gives up on the input if the command that has begun cannot be completed.
    fn check_unfinished(&mut self) -> Result<(), Error> {
        let start = (self.open.first()).map_or(self.position, |_| self.items[0].start as usize);
        let failure = match self.text.get(self.position) {
            _ if self.text.len() - start > LONGEST_COMMAND => {
                error("this command is longer than 256 MiB", start)
            }
            _ if !self.ended || self.is_exhausted() => return Ok(()),
            Some(b'"') => error("this string is never closed", self.position),
            Some(_) => error("this quoted symbol is never closed", self.position),
            None => error("this `(` is never closed", start),
        };
        (self.position, self.ended) = (self.text.len(), true);
        self.open.clear();
        Err(failure)
    }

    /// Where the token or comment ends that starts with `first`, if that is known yet.
    #[inline]
    fn token_end(&mut self, first: u8) -> Option<usize> {
        let text = &self.text;
        let mut from = self.searched.max(self.position + 1);
        let find = |from: usize, wanted: u8| {
            let found = text[from..].iter().position(|&byte| byte == wanted);
            found.map(|offset| from + offset + 1)
        };
        let at_end = self.ended.then_some(text.len());
        let end = match first {
            b'|' => find(from, b'|'),
            b'"' => loop {
                // Two quotes in a row stand for one.
                match find(from, b'"').map(|end| (end, text.get(end))) {
                    Some((end, Some(b'"'))) => from = end + 1,
                    Some((end, None)) if !self.ended => {
                        self.searched = end - 1;
                        return None;
                    }
                    found => break found.map(|found| found.0),
                }
            },
            b';' => (text[from..].iter())
                .position(|byte| matches!(byte, b'\n' | b'\r'))
                .map_or(at_end, |length| Some(from + length)),
            _ => (text[from..].iter())
                .position(|&byte| ENDS_WORD[usize::from(byte)])
                .map_or(at_end, |length| Some(from + length)),
        };
        self.searched = if end.is_some() { 0 } else { text.len() };
        end
    }

    fn push(&mut self, kind: Kind, end: usize) {
        let start = std::mem::replace(&mut self.position, end) as u32;
        let end = end as u32;
        self.items.push(Item { kind, start, end });
    }

    #[inline]
    fn intern(&mut self, start: usize, end: usize) -> Symbol {
        let (name, names) = (&self.text[start..end], &self.names);
        let name_of = |&(_, start, end): &(Symbol, u32, u32)| &names[start as usize..end as usize];
        let hash = FxBuildHasher.hash_one(name);
        if let Some(entry) = self.symbols.find(hash, |entry| name_of(entry) == name) {
            return entry.0;
        }
        let (symbol, start) = (self.symbols.len() as Symbol, names.len() as u32);
        let entry = (symbol, start, start + name.len() as u32);
        (self.symbols).insert_unique(hash, entry, |entry| FxBuildHasher.hash_one(name_of(entry)));
        self.names.extend_from_slice(name);
        symbol
    }

    /// The command that `advance` has just read.
    pub fn command(&self) -> Sexp<'_> {
        Sexp {
            reader: self,
            index: 0,
        }
    }

    /// The lines before a byte of the text, and the characters before it on its line.
    pub fn line_and_column(&self, offset: usize) -> (usize, usize) {
        let before = &self.text[..offset];
        let characters = |bytes: &[u8]| bytes.iter().filter(|&&b| b & 0xC0 != 0x80).count();
        match before.iter().rposition(|&byte| byte == b'\n') {
            None => (self.dropped.0, self.dropped.1 + characters(before)),
            Some(last) => (
                self.dropped.0 + before.iter().filter(|&&byte| byte == b'\n').count(),
                characters(&before[last + 1..]),
            ),
        }
    }
}

fn error(message: &str, at: usize) -> Error {
    Error {
        message: message.into(),
        place: at..at + 1,
    }
}

impl<'a> Sexp<'a> {
    fn item(self) -> Item {
        self.reader.items[self.index as usize]
    }

    #[inline]
    pub fn kind(self) -> Kind {
        self.item().kind
    }

    /// The text as it is written.
    #[inline]
    pub fn bytes(self) -> &'a [u8] {
        &self.reader.text[self.item().start as usize..self.item().end as usize]
    }

    pub fn text(self) -> std::borrow::Cow<'a, str> {
        String::from_utf8_lossy(self.bytes())
    }

    /// The text of a symbol, without bars.
    pub fn name(self) -> std::borrow::Cow<'a, str> {
        match self.bytes() {
            [b'|', name @ .., b'|'] | name => String::from_utf8_lossy(name),
        }
    }

    /// The start of the text, in backquotes, for a message.
    pub fn quoted(self) -> String {
        let text = self.text();
        let line = text.lines().next().unwrap_or_default();
        let shown: String = line.chars().take(60).collect();
        let rest = if shown.len() < text.len() { " ..." } else { "" };
        format!("`{shown}{rest}`")
    }

    /// The items of a list; none for anything else.
    #[inline]
    pub fn items(self) -> Items<'a> {
        let next = Self {
            index: self.index + 1,
            ..self
        };
        let end = self.after();
        Items { next, end }
    }

    /// The items of a list that has exactly `N`.
    pub fn exactly<const N: usize>(self) -> Option<[Self; N]> {
        self.items().exactly().filter(|_| self.is_list())
    }

    pub fn is_list(self) -> bool {
        matches!(self.kind(), Kind::List(_))
    }

    pub fn symbol(self) -> Result<Symbol, Error> {
        match self.kind() {
            Kind::Symbol(symbol) => Ok(symbol),
            _ => Err(self.expected("a name")),
        }
    }

    #[cold]
    pub fn error(self, message: impl Into<String>) -> Error {
        Error {
            message: message.into(),
            place: self.range(),
        }
    }

    #[inline]
    pub fn range(self) -> std::ops::Range<usize> {
        self.item().start as usize..self.item().end as usize
    }

    #[cold]
    pub fn expected(self, what: &str) -> Error {
        self.error(format!("expected {what}, found {}", self.quoted()))
    }

    #[inline]
    fn after(self) -> u32 {
        match self.kind() {
            Kind::List(after) => after,
            _ => self.index + 1,
        }
    }
}

impl<'a> Items<'a> {
    pub fn exactly<const N: usize>(mut self) -> Option<[Sexp<'a>; N]> {
        let mut found = [self.next; N];
        for item in &mut found {
            *item = self.next()?;
        }
        self.next().is_none().then_some(found)
    }
}

impl<'a> Iterator for Items<'a> {
    type Item = Sexp<'a>;

    #[inline]
    fn next(&mut self) -> Option<Sexp<'a>> {
        let item = Some(self.next).filter(|next| next.index < self.end)?;
        self.next.index = item.after();
        Some(item)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str, piece: usize) -> Vec<String> {
        let (mut reader, mut found) = (Reader::default(), Vec::new());
        for bytes in text.as_bytes().chunks(piece).map(Some).chain([None]) {
            match bytes {
                Some(bytes) => reader.feed(bytes),
                None => reader.end(),
            }
            loop {
                found.push(match reader.advance(&Budget::unlimited()) {
                    Ok(false) => break,
                    Ok(true) => {
                        let items: Vec<_> = reader.command().items().map(Sexp::text).collect();
                        items.join("/")
                    }
                    Err(e) => format!("{:?} {}", reader.line_and_column(e.place.start), e.message),
                });
            }
        }
        found
    }

    #[test]
    fn the_cut_of_the_pieces_makes_no_difference() {
        let text = "(a |é (|;)\n\"x\"\")\" (b 1.5):k) ; (\n é) (c \"d\"\"";
        for piece in 1..=text.len() {
            let expected = [
                "a/|é (|/\"x\"\")\"/(b 1.5)/:k",
                "",
                "(2, 2) this `)` closes nothing",
                "(2, 7) this string is never closed",
            ];
            assert_eq!(read(text, piece), expected, "pieces of {piece}");
        }
    }
}
