//! Terminal escape sequences, as ECMA-48 defines them.
//!
//! The usual strippers also drop control characters, which some logs have as delimiters, and let a title
//! that is never closed swallow the rest of the text. This takes out whole sequences and nothing else.

use std::borrow::Cow;

pub const ESCAPE: u8 = 0x1B;

/// The length of the sequence that follows an escape character, if one does.
fn sequence_length(rest: &[u8]) -> Option<usize> {
    let ending = |from: usize, inner: std::ops::RangeInclusive<u8>| {
        let last = from + rest[from..].iter().position(|byte| !inner.contains(byte))?;
        (*inner.end() < rest[last] && rest[last] <= b'~').then_some(last + 1)
    };
    match rest.first()? {
        b'[' => ending(1, b' '..=b'?'),
        // A string, such as a title or a link, runs up to BEL or to `ESC \`.
        b']' | b'P' | b'X' | b'^' | b'_' => {
            let end = memchr::memchr3(7, ESCAPE, b'\n', rest)?;
            match rest[end..] {
                [7, ..] => Some(end + 1),
                [ESCAPE, b'\\', ..] => Some(end + 2),
                _ => None,
            }
        }
        _ => ending(0, b' '..=b'/'),
    }
}

pub fn stripped(text: Cow<'_, str>) -> Cow<'_, str> {
    let (bytes, mut kept, mut copied) = (text.as_bytes(), String::new(), 0);
    for escape in memchr::memchr_iter(ESCAPE, bytes) {
        if let Some(length) = (escape >= copied).then(|| sequence_length(&bytes[escape + 1..])).flatten() {
            kept.push_str(&text[copied..escape]);
            copied = escape + 1 + length;
        }
    }
    if copied == 0 { text } else { Cow::Owned(kept + &text[copied..]) }
}

#[cfg(test)]
mod tests {
    #[test]
    fn whole_sequences_go_and_all_else_stays() {
        for (text, expected) in [
            ("\x1b[1;38:5:208mé\x1b[m\x1b[?25l\x1b[2 q", "é"),
            ("a\x1b(B\x1b=\x1b7b", "ab"),
            ("\x1b]8;;http://é\x1b\\link\x1b]8;;\x07", "link"),
            ("8=FIX\x01\x07\x1b[0m", "8=FIX\x01\x07"),
            ("\x1b]0;never closed", "\x1b]0;never closed"),
            ("\x1b[31é \x1bé \x1b", "\x1b[31é \x1bé \x1b"),
        ] {
            assert_eq!(super::stripped(text.into()), expected);
        }
    }
}
