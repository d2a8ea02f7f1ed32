//! Escaping for the text formats. Most text needs none, and a vector scan finds that out.

use std::ops::Range;

use rexact_engine::{ByteFinder, FastPath};
use rexact_input::Slice;

use crate::rows::table::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextFormat {
    JsonLines,
    /// RFC 4180.
    Csv,
    Tsv,
}

impl TextFormat {
    #[inline]
    pub fn separator(self) -> u8 {
        if self == TextFormat::Csv { b',' } else { b'\t' }
    }

    fn escapes(self, byte: u8) -> bool {
        match self {
            TextFormat::JsonLines => byte < 0x20 || b"\"\\".contains(&byte),
            TextFormat::Csv => b",\"\n\r".contains(&byte),
            TextFormat::Tsv => b"\t\\\n\r".contains(&byte),
        }
    }
}

/// Finds the stretches of a slice that have nothing to escape. In most logs, one covers the whole slice.
pub struct PlainText {
    /// For any slice, and for one whose LFs lie outside all records.
    special: [ByteFinder; 2],
}

impl PlainText {
    /// One search goes no farther than this beyond its span, however long the record is.
    const REACH: usize = 64 << 10;

    pub fn new(format: TextFormat, path: FastPath) -> PlainText {
        let finder =
            |is_lines| ByteFinder::new(|byte| format.escapes(byte) && !(is_lines && byte == b'\n'), path);
        PlainText { special: [false, true].map(finder) }
    }

    /// Whether `span` has nothing to escape. `known` is the last stretch that was found to have nothing.
    #[inline(always)]
    pub fn covers(&self, slice: &Slice<'_>, known: &mut (usize, usize), span: Span) -> bool {
        let Range { start, end } = span.range();
        if start >= known.0 && end <= known.1 {
            return true;
        }
        *known = self.search(slice, *known, (start, end));
        end <= known.1
    }

    /// A search that comes to the known stretch ends there, so groups that are out of order cost no long searches.
    #[cold]
    #[inline(never)]
    fn search(
        &self,
        slice: &Slice<'_>,
        (first, last): (usize, usize),
        (start, end): (usize, usize),
    ) -> (usize, usize) {
        let text = &slice.text.as_bytes()[..slice.text.len().min(end + PlainText::REACH)];
        let stop = |from: usize, limit: usize| {
            from + self.special[usize::from(slice.is_lines)].find(&text[from..limit])
        };
        let reached = if start < first { stop(start, first.min(text.len())) } else { start };
        let reached = if (first..=last).contains(&reached) { last } else { reached };
        (start, if reached < end || start > last { stop(reached, text.len()) } else { reached })
    }
}

pub struct Escaper {
    format: TextFormat,
    special: ByteFinder,
}

impl Escaper {
    pub fn new(format: TextFormat, path: FastPath) -> Escaper {
        Escaper { format, special: ByteFinder::new(|byte| format.escapes(byte), path) }
    }

    /// How many bytes at the start need no escape.
    #[inline]
    fn plain_length(&self, text: &[u8]) -> usize {
        self.special.find(text)
    }

    /// Writes a string value, with its quotes. In CSV an empty string is quoted, which tells it from null.
    pub fn write(&self, text: &str, out: &mut Vec<u8>) {
        let (mut rest, mut plain) = (text.as_bytes(), self.plain_length(text.as_bytes()));
        let quote = match self.format {
            TextFormat::JsonLines => Some(b'"'),
            TextFormat::Csv => (rest.is_empty() || plain < rest.len()).then_some(b'"'),
            TextFormat::Tsv => None,
        };
        out.extend(quote);
        while let Some(&byte) = rest.get(plain) {
            out.extend_from_slice(&rest[..plain]);
            match byte {
                b'"' if self.format == TextFormat::Csv => out.extend_from_slice(b"\"\""),
                _ if self.format == TextFormat::Csv => out.push(byte),
                b'\t' => out.extend_from_slice(b"\\t"),
                b'\n' => out.extend_from_slice(b"\\n"),
                b'\r' => out.extend_from_slice(b"\\r"),
                0..0x20 => out.extend_from_slice(format!("\\u{byte:04x}").as_bytes()),
                _ => out.extend_from_slice(&[b'\\', byte]),
            }
            rest = &rest[plain + 1..];
            plain = self.plain_length(rest);
        }
        out.extend_from_slice(rest);
        out.extend(quote);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_kernel_misses_a_position() {
        for path in [FastPath::Auto, FastPath::Narrow, FastPath::Off] {
            let escaper = Escaper::new(TextFormat::JsonLines, path);
            for (length, special) in
                (1..140).flat_map(|length| ['"', '\\', '\n', '\0', 'é'].map(|special| (length, special)))
            {
                for at in 0..length {
                    let text: String =
                        (0..length).map(|index| if index == at { special } else { 'x' }).collect();
                    let mut out = Vec::new();
                    escaper.write(&text, &mut out);
                    assert_eq!(out, serde_json::to_vec(&text).unwrap());
                }
            }
        }
    }
}
