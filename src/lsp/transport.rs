//! Messages on standard input and output.
//!
//! An editor can hold what JSON cannot: half a surrogate pair, or bytes that are not UTF-8. Such a
//! message is repaired, because dropping it would leave the server with an old text.

use std::io::{self, BufRead, Read};

use lsp_server::{Message, Notification};
use serde_json::Value;

/// A stream that keeps what has been read from it.
struct Recorder<R> {
    input: R,
    bytes: Vec<u8>,
}

/// Nothing at the end of the input. A whole message that is none of the protocol's is passed over.
pub fn receive(input: &mut impl BufRead) -> Result<Option<Message>, String> {
    loop {
        let mut recorder = Recorder {
            input: &mut *input,
            bytes: Vec::new(),
        };
        let error = match Message::read(&mut recorder) {
            Ok(message) => return Ok(message),
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return Ok(None),
            Err(error) => error,
        };
        let mut bytes = recorder.bytes;
        let header = bytes.windows(4).position(|end| end == b"\r\n\r\n");
        if header.is_none_or(|header| header + 4 == bytes.len()) {
            return Err(format!(
                "standard input does not hold the language server protocol: {error}"
            ));
        }
        repair(&mut bytes);
        match Message::read(&mut &bytes[..]) {
            Ok(message) => return Ok(message),
            Err(_) => warn("a message was ignored, because it is not JSON-RPC"),
        }
    }
}

/// Keeps the length in bytes, and that of each line in UTF-16 as editors count it.
fn repair(bytes: &mut [u8]) {
    let mut at = 0;
    while let Err(error) = std::str::from_utf8(&bytes[at..]) {
        at += error.valid_up_to();
        bytes[at] = b'?';
    }
    let unit = |bytes: &[u8], at: usize| {
        let digits = bytes.get(at..at + 6)?.strip_prefix(b"\\u")?;
        u16::from_str_radix(std::str::from_utf8(digits).ok()?, 16).ok()
    };
    at = 0;
    while at < bytes.len() {
        at += match (unit(bytes, at), unit(bytes, at + 6)) {
            (Some(0xD800..0xDC00), Some(0xDC00..0xE000)) => 12,
            (Some(0xD800..0xE000), _) => {
                bytes[at + 2..at + 6].copy_from_slice(b"fffd");
                6
            }
            _ if bytes[at] == b'\\' => 2,
            _ => 1,
        };
    }
}

/// If the editor has gone, the end of the input soon says so.
pub fn send(message: Message) {
    let _ = message.write(&mut io::stdout().lock());
}

pub fn notify(method: &str, params: Value) {
    let method = method.into();
    send(Notification { method, params }.into());
}

fn warn(message: &str) {
    const WARNING: u8 = 2;
    notify(
        "window/logMessage",
        serde_json::json!({"type": WARNING, "message": message}),
    );
}

impl<R: BufRead> Read for Recorder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.input.read(buffer)?;
        self.bytes.extend(&buffer[..length]);
        Ok(length)
    }
}

impl<R: BufRead> BufRead for Recorder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.input.fill_buf()
    }

    fn consume(&mut self, amount: usize) {
        // What is consumed is in the buffer already, so this does not wait.
        if amount > 0
            && let Ok(buffered) = self.input.fill_buf()
        {
            self.bytes.extend(&buffered[..amount]);
        }
        self.input.consume(amount);
    }
}
