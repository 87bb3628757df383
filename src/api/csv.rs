//! Traces of inputs, as people and spreadsheets save them.
//!
//! The csv crate takes neither UTF-16 nor a space before a quote, and must be told the separator.
//! Invariant: a cell with two readings is an error, never a guess.

mod header;
mod lines;

use std::io::BufRead;

use super::contract::Contract;
use super::signal::{Signal, Type};
use header::Names;
use lines::{Lines, MAX_ROW_BYTES, too_long};

const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];
/// So many lines that name no input, such as a title, may stand above the header.
const MAX_TITLE_LINES: usize = 10;

/// The rows under a header. An error begins with its line.
pub struct Table<R> {
    lines: Lines<R>,
    separator: char,
    width: usize,
    /// Each input with the place of its column.
    inputs: Vec<(Signal, usize)>,
    /// The line on which the last row began.
    pub line: usize,
}

impl<R: BufRead> Table<R> {
    /// Reads up to the end of the header.
    pub fn new(reader: R, contract: &Contract) -> Result<Self, String> {
        Self::of(reader, &Names::new(contract.inputs(), &contract.outputs()))
    }

    /// The same for a log, whose rows have the outputs after the inputs.
    pub fn with_outputs(reader: R, contract: &Contract) -> Result<Self, String> {
        let signals = [contract.inputs(), contract.outputs()].concat();
        Self::of(reader, &Names::new(signals, &[]))
    }

    fn of(reader: R, names: &Names) -> Result<Self, String> {
        let mut table = Self {
            lines: Lines::new(reader),
            separator: ',',
            width: 0,
            inputs: Vec::new(),
            line: 1,
        };
        table
            .find_header(names)
            .map_err(|fault| format!("line {}: {fault}", table.line))?;
        Ok(table)
    }

    /// The next row that is not blank, as a value for each input.
    pub fn row(&mut self) -> Result<Option<Vec<String>>, String> {
        self.values()
            .map_err(|fault| format!("line {}: {fault}", self.line))
    }

    fn find_header(&mut self, names: &Names) -> Result<(), String> {
        let named = |cells: &[String]| cells.iter().filter_map(|cell| names.input(cell)).count();
        let mut titles: Vec<(usize, Vec<String>)> = Vec::new();
        while titles.len() <= MAX_TITLE_LINES {
            let Some(mut text) = self.next_line()? else {
                break;
            };
            while let Some(more) = (text.matches('"').count() % 2 == 1)
                .then(|| self.lines.next())
                .transpose()?
                .flatten()
            {
                text += &more;
                if self.lines.number > self.line + MAX_TITLE_LINES {
                    break;
                }
            }
            let reading =
                |&separator: &char| (separator, Splitter::new(separator).read(&text).finish());
            let readings = SEPARATORS.iter().rev().map(reading);
            let (separator, cells) = readings
                .max_by_key(|(_, cells)| (named(cells), cells.len()))
                .unwrap_or_default();
            if named(&cells) > 0 {
                (self.separator, self.width) = (separator, cells.len());
                self.inputs = names.columns(&cells)?;
                return Ok(());
            } else if cells.iter().any(|cell| !cell.is_empty()) {
                titles.push((self.line, cells));
            }
        }
        let (line, cells) = titles.into_iter().next().unwrap_or((1, Vec::new()));
        self.line = line;
        names.columns(&cells).map(|_| ())
    }

    fn next_line(&mut self) -> Result<Option<String>, String> {
        self.line = self.lines.number + 1;
        self.lines.next()
    }

    fn cells(&mut self) -> Result<Option<Vec<String>>, String> {
        let Some(first) = self.next_line()? else {
            return Ok(None);
        };
        if !first.contains('"') {
            let mut cells = Vec::with_capacity(self.width);
            cells.extend(
                first
                    .split(self.separator)
                    .map(|cell| cell.trim().to_owned()),
            );
            return Ok(Some(cells));
        }
        let (mut splitter, mut length) = (Splitter::new(self.separator).read(&first), first.len());
        while splitter.quoted {
            let more = self.lines.next()?.ok_or("a quote is not closed")?;
            length += more.len() + 1;
            if length > MAX_ROW_BYTES {
                return Err(too_long());
            }
            splitter = splitter.read("\n").read(&more);
        }
        Ok(Some(splitter.finish()))
    }

    fn values(&mut self) -> Result<Option<Vec<String>>, String> {
        while let Some(mut cells) = self.cells()? {
            // DOS ends a file with Ctrl-Z.
            let filled = cells
                .iter()
                .rposition(|cell| !matches!(cell.as_str(), "" | "\x1A"));
            match filled {
                None => {}
                Some(last) if last >= self.width => {
                    return Err("the row has more cells than the header".into());
                }
                Some(_) => {
                    let mut values = Vec::with_capacity(self.inputs.len());
                    for (input, place) in &self.inputs {
                        let cell = cells.get_mut(*place).filter(|cell| !cell.is_empty());
                        let cell =
                            cell.ok_or_else(|| format!("the row has no value for {}", input.name))?;
                        values.push(self.plain(input, std::mem::take(cell))?);
                    }
                    return Ok(Some(values));
                }
            }
        }
        Ok(None)
    }

    /// Where semicolons part the cells, a comma is the decimal mark.
    fn plain(&self, input: &Signal, mut cell: String) -> Result<String, String> {
        if !cell.is_ascii() {
            cell = cell.replace('\u{2212}', "-");
        }
        match (&input.kind, self.separator) {
            (Type::Real, ';') => Ok(cell.replacen(',', ".", 1)),
            (Type::Int, ';') if cell.ends_with(".000") => Err(format!(
                "{}: {cell:?} may hold a mark for thousands; leave it out",
                input.name
            )),
            _ => Ok(cell),
        }
    }
}

/// Cuts a row into cells, without their quotes and the spaces around them.
struct Splitter {
    separator: char,
    cells: Vec<String>,
    cell: String,
    quoted: bool,
    after_quote: bool,
}

impl Splitter {
    fn new(separator: char) -> Self {
        Self {
            separator,
            cells: Vec::new(),
            cell: String::new(),
            quoted: false,
            after_quote: false,
        }
    }

    fn read(mut self, text: &str) -> Self {
        for character in text.chars() {
            let is_quote =
                character == '"' && (self.quoted || self.after_quote || self.cell.is_empty());
            if is_quote {
                self.cell
                    .extend((self.after_quote && !self.quoted).then_some('"'));
                self.quoted = !self.quoted;
            } else if character == self.separator && !self.quoted {
                self.end_cell();
            } else if !(self.cell.is_empty() && character.is_whitespace()) {
                self.cell.push(character);
            }
            self.after_quote = is_quote;
        }
        self
    }

    fn end_cell(&mut self) {
        self.cells.push(self.cell.trim_end().into());
        self.cell.clear();
    }

    fn finish(mut self) -> Vec<String> {
        self.end_cell();
        self.cells
    }
}
