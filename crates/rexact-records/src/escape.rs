//! Escaping for the text formats. Most text needs none, and a vector scan finds that out.

use rexact_engine::{ByteFinder, FastPath};

use crate::TextFormat;

pub struct Escaper {
    format: TextFormat,
    special: ByteFinder,
}

impl Escaper {
    pub fn new(format: TextFormat, path: FastPath) -> Escaper {
        let is_special = |byte: u8| match format {
            TextFormat::JsonLines => byte < 0x20 || b"\"\\".contains(&byte),
            TextFormat::Csv => b",\"\n\r".contains(&byte),
            TextFormat::Tsv => b"\t\\\n\r".contains(&byte),
        };
        Escaper { format, special: ByteFinder::new(is_special, path) }
    }

    /// How many bytes at the start need no escape.
    #[inline]
    pub fn plain_length(&self, text: &[u8]) -> usize {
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

/// Appends `text[start..end]`. Copying a fixed width and cutting back is quicker than a call to `memcpy`.
#[inline(always)]
pub fn copy(text: &[u8], (start, end): (usize, usize), out: &mut Vec<u8>) {
    match text[start..].first_chunk::<32>().filter(|wide| end - start <= wide.len()) {
        Some(wide) => {
            let length = out.len() + (end - start);
            out.extend_from_slice(wide);
            out.truncate(length);
        }
        None => out.extend_from_slice(&text[start..end]),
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
