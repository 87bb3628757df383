//! The characters that no output may hold as they are.

use std::borrow::Cow;

/// Whether XML forbids or discourages the character, or it moves or reorders a terminal's text.
/// Tabs and line feeds are harmless.
pub fn is_disruptive(sign: char) -> bool {
    let is_bidirectional = matches!(
        sign,
        '\u{61C}' | '\u{200E}' | '\u{200F}' | '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{206F}'
    );
    let is_noncharacter = matches!(sign, '\u{FDD0}'..='\u{FDEF}') || sign as u32 & 0xFFFE == 0xFFFE;
    let breaks_line = matches!(sign, '\u{2028}' | '\u{2029}');
    sign.is_control() && !matches!(sign, '\t' | '\n')
        || is_bidirectional
        || is_noncharacter
        || breaks_line
}

/// The text with U+FFFD for each disruptive character.
pub fn visible(text: &str) -> Cow<'_, str> {
    if text.contains(is_disruptive) {
        text.replace(is_disruptive, "\u{FFFD}").into()
    } else {
        text.into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_xml_allows_is_left() {
        for sign in ('\0'..=char::MAX).filter(|&sign| !is_disruptive(sign)) {
            let is_xml = matches!(sign, '\t' | '\n' | ' '..='\u{FFFD}' | '\u{10000}'..);
            assert!(is_xml, "{sign:?}");
        }
        assert_eq!(
            visible("é\u{202E}\x1b[2J\t日\n"),
            "é\u{FFFD}\u{FFFD}[2J\t日\n"
        );
    }
}
