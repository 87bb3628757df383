//! The lines of a stream, in any encoding that [`decode`] knows.
//!
//! Invariant: no byte past the end of a line is awaited, so that a program can answer line by line.

use std::io::{BufRead, ErrorKind};

use crate::diagnostic::decode;

pub const MAX_ROW_BYTES: usize = 16 << 20;

pub struct Lines<R> {
    reader: R,
    /// Read while the encoding was being told, the next one last.
    ahead: Vec<u8>,
    /// The byte-order mark of the stream's encoding, once that is known.
    mark: Option<&'static [u8]>,
    after_return: bool,
    /// Of the line that was read last, from 1.
    pub number: usize,
}

impl<R: BufRead> Lines<R> {
    pub fn new(reader: R) -> Self {
        Self {
            reader,
            ahead: Vec::new(),
            mark: None,
            after_return: false,
            number: 0,
        }
    }

    pub fn next(&mut self) -> Result<Option<String>, String> {
        let mark = match self.mark {
            Some(mark) => mark,
            None => self.detect()?,
        };
        let width = if mark == UTF_8 { 1 } else { mark.len() };
        let mut line = Vec::with_capacity(128);
        line.extend(mark);
        self.number += 1;
        loop {
            let start = line.len();
            for _ in 0..width {
                match self.byte()? {
                    Some(byte) => line.push(byte),
                    None => return Ok((start > mark.len()).then(|| decode(&line))),
                }
            }
            let append = |code: u32, &byte: &u8| code << 8 | u32::from(byte);
            let unit = line[start..].iter();
            let code = if mark[0] == 0xFF {
                unit.rev().fold(0, append)
            } else {
                unit.fold(0, append)
            };
            let (is_return, is_feed) = (code == u32::from(b'\r'), code == u32::from(b'\n'));
            let completes_pair = std::mem::replace(&mut self.after_return, is_return) && is_feed;
            if line.len() > MAX_ROW_BYTES {
                return Err(too_long());
            } else if is_return || is_feed {
                line.truncate(start);
                if !completes_pair {
                    return Ok(Some(decode(&line)));
                }
            } else if width == 1 && self.ahead.is_empty() {
                self.take_plain(&mut line)?;
            }
        }
    }

    fn detect(&mut self) -> Result<&'static [u8], String> {
        let mut start = Vec::new();
        // Only what may be a wide encoding is read on: a first line can be as short as two bytes.
        while matches!(
            start[..],
            [] | [_] | [0xFF, 0xFE] | [0xFF, 0xFE, 0] | [0, 0] | [0, 0, _]
        ) {
            let Some(byte) = self.byte()? else { break };
            start.push(byte);
        }
        let mark = match start[..] {
            [0xFF, 0xFE, 0, 0] => &[0xFF, 0xFE, 0, 0][..],
            [0, 0, 0xFE, 0xFF] => &[0, 0, 0xFE, 0xFF],
            [0xFF, 0xFE, ..] | [1..=255, 0] => &[0xFF, 0xFE],
            [0xFE, 0xFF] | [0, 1..=255] => &[0xFE, 0xFF],
            _ => UTF_8,
        };
        self.ahead = start.into_iter().rev().collect();
        Ok(self.mark.insert(mark))
    }

    fn byte(&mut self) -> Result<Option<u8>, String> {
        if let Some(byte) = self.ahead.pop() {
            return Ok(Some(byte));
        }
        self.take(|ready| (ready.len().min(1), ready.first().copied()))
    }

    /// Adds at once the bytes that are ready and end no line.
    fn take_plain(&mut self, line: &mut Vec<u8>) -> Result<(), String> {
        self.take(|ready| {
            let end = ready.iter().position(|byte| matches!(byte, b'\r' | b'\n'));
            let plain = &ready[..end.unwrap_or(ready.len())];
            line.extend(plain);
            (plain.len(), ())
        })
    }

    /// `read` gets some bytes, or none at the end, and says how many it has used.
    fn take<T>(&mut self, read: impl FnOnce(&[u8]) -> (usize, T)) -> Result<T, String> {
        let (used, result) = loop {
            match self.reader.fill_buf() {
                Ok(ready) => break read(ready),
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(format!("the trace cannot be read: {error}")),
            }
        };
        self.reader.consume(used);
        Ok(result)
    }
}

const UTF_8: &[u8] = &[0xEF, 0xBB, 0xBF];

pub fn too_long() -> String {
    format!("the row exceeds the limit of {} MiB", MAX_ROW_BYTES >> 20)
}
