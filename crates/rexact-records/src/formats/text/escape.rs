//! Escaping for the text formats. Most text needs none, and a vector scan finds that out.

use rexact_engine::{ByteFinder, FastPath};
use rexact_input::Slice;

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

/// Remembers a stretch of a slice that has nothing to escape. In most logs, one search covers the whole slice.
pub struct PlainText {
    known: (usize, usize),
    /// For any slice, and for one whose LFs lie outside all records.
    special: [ByteFinder; 2],
}

impl PlainText {
    const NOTHING: (usize, usize) = (usize::MAX, 0);

    pub fn new(format: TextFormat, path: FastPath) -> PlainText {
        let finder =
            |is_lines| ByteFinder::new(|byte| format.escapes(byte) && !(is_lines && byte == b'\n'), path);
        PlainText { known: PlainText::NOTHING, special: [false, true].map(finder) }
    }

    /// For the next slice.
    pub fn forget(&mut self) {
        self.known = PlainText::NOTHING;
    }

    /// Whether this span of the slice's text has nothing to escape.
    #[inline(always)]
    pub fn covers(&mut self, slice: &Slice<'_>, (start, end): (usize, usize)) -> bool {
        if start < self.known.0 || start > self.known.1 {
            self.search(slice, start);
        }
        end <= self.known.1
    }

    /// A search that comes to the known stretch ends there, so groups that are out of order cost no long searches.
    #[inline(never)]
    fn search(&mut self, slice: &Slice<'_>, start: usize) {
        let (text, (first, last)) = (slice.text.as_bytes(), self.known);
        let limit = if start < first { first.min(text.len()) } else { text.len() };
        let end = start + self.special[usize::from(slice.is_lines)].find(&text[start..limit]);
        self.known = (start, if end == first { last } else { end });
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
