//! A text, and the way between the library's places in it and the protocol's.
//!
//! The library counts characters from 1, and the protocol counts UTF-16 units from 0. Both end a
//! line at `\n`, `\r\n` or `\r`.

use lusyn::Place;
use serde_json::{Value, json};

pub struct Text {
    pub content: String,
    /// The line and the column of each character that takes two units, in order and from 0.
    wide: Vec<(usize, usize)>,
}

/// A line and a column, as the library counts them.
pub type Point = (usize, usize);

impl Text {
    pub fn new(content: &str) -> Self {
        // These are blanks in Lustre, but at the start they would be taken for signs of an encoding.
        let content = content.replace(['\0', '\u{FEFF}'], " ");
        let (mut wide, mut line, mut column, mut last) = (Vec::new(), 0, 0, ' ');
        for sign in content.chars() {
            match (last, sign) {
                ('\r', '\n') => {}
                (_, '\r' | '\n') => (line, column) = (line + 1, 0),
                _ => {
                    wide.extend((sign.len_utf16() == 2).then_some((line, column)));
                    column += 1;
                }
            }
            last = sign;
        }
        Self { content, wide }
    }

    /// That of its first line.
    pub fn line_ending(&self) -> &str {
        let first = self.content.find(['\r', '\n']).unwrap_or(0);
        let mut endings = ["\r\n", "\r"].into_iter();
        endings
            .find(|ending| self.content[first..].starts_with(ending))
            .unwrap_or("\n")
    }

    pub fn range(&self, place: &Place) -> Value {
        json!({
            "start": self.position((place.line, place.column)),
            "end": self.position((place.end_line, place.end_column)),
        })
    }

    fn position(&self, (line, column): Point) -> Value {
        let (line, column) = (line - 1, column - 1);
        let extra = self.wide_in(line).partition_point(|wide| wide.1 < column);
        json!({"line": line, "character": column + extra})
    }

    /// A position between the halves of a character is at that character.
    pub fn point(&self, position: &Value) -> Option<Point> {
        let number = |field: &str| u32::try_from(position[field].as_u64()?).ok();
        let (line, units) = (number("line")? as usize, number("character")? as usize);
        let wide = self.wide_in(line).iter().enumerate();
        let extra = wide
            .take_while(|(before, wide)| wide.1 + before < units)
            .count();
        Some((line.saturating_add(1), (units - extra).saturating_add(1)))
    }

    fn wide_in(&self, line: usize) -> &[(usize, usize)] {
        let from = &self.wide[self.wide.partition_point(|wide| wide.0 < line)..];
        &from[..from.partition_point(|wide| wide.0 == line)]
    }
}

/// Whether a point is in a place, or at its end.
pub fn touches(place: &Place, point: Point) -> bool {
    ((place.line, place.column)..=(place.end_line, place.end_column)).contains(&point)
}

/// The empty range at the start of a file.
pub fn start() -> Value {
    let origin = json!({"line": 0, "character": 0});
    json!({"start": origin, "end": origin})
}
