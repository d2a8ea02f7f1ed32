//! Characters, names and references, as XML 1.0 has them.

use std::sync::LazyLock;

use quick_xml::Reader;
use rexact_charset::CharSet;

/// How deep elements may nest, and how deep entities may.
pub const DEEPEST_ELEMENT: usize = 1024;
pub const DEEPEST_ENTITY: usize = 32;
/// Entities and default attributes may add this much, and ten times the text that has been read.
pub const EXPANSION_BYTES: usize = 16 << 20;

/// Why a document is not well formed, or passes a limit.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Damage {
    /// In bytes of the text that was given.
    pub at: usize,
    pub cause: String,
}

pub static CHARACTERS: LazyLock<CharSet> = LazyLock::new(|| {
    CharSet::from_ranges([('\t', '\n'), ('\r', '\r'), (' ', '\u{FFFD}'), ('\u{10000}', char::MAX)])
});
pub static SPACES: LazyLock<CharSet> = LazyLock::new(|| CharSet::of(" \t\n\r"));
pub static NAME_STARTS: LazyLock<CharSet> = LazyLock::new(|| {
    let ends = "::AZ__azÀÖØöø\u{2FF}\u{370}\u{37D}\u{37F}\u{1FFF}\u{200C}\u{200D}\u{2070}\u{218F}\u{2C00}\u{2FEF}\u{3001}\u{D7FF}\u{F900}\u{FDCF}\u{FDF0}\u{FFFD}\u{10000}\u{EFFFF}";
    CharSet::from_ranges(ends.chars().step_by(2).zip(ends.chars().skip(1).step_by(2)))
});
pub static NAME_CHARACTERS: LazyLock<CharSet> = LazyLock::new(|| {
    NAME_STARTS.union(&CharSet::from_ranges([
        ('-', '.'),
        ('0', '9'),
        ('·', '·'),
        ('\u{300}', '\u{36F}'),
        ('\u{203F}', '\u{2040}'),
    ]))
});

pub fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\n' | '\r')
}

#[inline]
pub fn is_blank(text: &str) -> bool {
    text.bytes().all(|byte| byte <= b' ')
}

pub fn is_token(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| NAME_CHARACTERS.contains(c))
}

pub fn is_name(text: &str) -> bool {
    text.starts_with(|c| NAME_STARTS.contains(c)) && is_token(text)
}

/// The longest front of `bytes` that is characters of XML, and why it ends there if that is not their end.
pub fn characters(bytes: &[u8]) -> (&str, Option<String>) {
    let (text, fault) = match simdutf8::compat::from_utf8(bytes) {
        Ok(text) => (text, None),
        Err(error) => {
            let cause = "this is not valid UTF-8: declare the encoding, or name it with --encoding";
            (std::str::from_utf8(&bytes[..error.valid_up_to()]).unwrap_or_default(), Some(cause.to_owned()))
        }
    };
    // With no early exit, the compiler makes vector code of this. Both U+FFFE and U+FFFF start with 0xEF.
    let is_suspect =
        |byte: u8| (byte < b' ') & (byte != b'\n') & (byte != b'\t') & (byte != b'\r') | (byte == 0xEF);
    let odd = text.bytes().fold(false, |any, byte| any | is_suspect(byte));
    match odd
        .then(|| {
            text.char_indices()
                .find(|&(_, c)| matches!(c, ..'\x20' | '\u{FFFE}' | '\u{FFFF}') && !is_space(c))
        })
        .flatten()
    {
        Some((at, c)) => {
            (&text[..at], Some(format!("XML does not allow the character U+{:04X}", u32::from(c))))
        }
        None => (text, fault),
    }
}

/// What `&name;` stands for, if it is `&#65;` or one of the five that need no declaration.
pub fn character_named(name: &str) -> Result<Option<char>, String> {
    let (digits, radix) = match name {
        "lt" => return Ok(Some('<')),
        "gt" => return Ok(Some('>')),
        "amp" => return Ok(Some('&')),
        "apos" => return Ok(Some('\'')),
        "quot" => return Ok(Some('"')),
        _ if name.starts_with("#x") => (&name[2..], 16),
        _ if name.starts_with('#') => (&name[1..], 10),
        _ if is_name(name) => return Ok(None),
        _ => return Err("this `&` starts no reference: write `&amp;`".into()),
    };
    let code = u32::from_str_radix(digits, radix).ok().filter(|_| !digits.starts_with('+'));
    let found = code.and_then(char::from_u32).filter(|&c| CHARACTERS.contains(c));
    found.map(Some).ok_or_else(|| format!("`&{name};` is no character of XML"))
}

pub fn with_line_feeds(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// The name and the raw value of the first attribute in `text`, and what follows it.
#[inline]
pub fn next_attribute(text: &str) -> Result<Option<[&str; 3]>, &'static str> {
    let trimmed = text.trim_ascii_start();
    if trimmed.is_empty() {
        return Ok(None);
    }
    let split = |text: &'_ str, byte: u8| text.bytes().position(|own| own == byte);
    let sign = split(trimmed, b'=')
        .filter(|_| trimmed.len() < text.len())
        .ok_or("expected white space, and an attribute such as key=\"value\"")?;
    let quoted = trimmed[sign + 1..].trim_ascii_start();
    let quote = quoted.bytes().next().filter(|byte| b"\"'".contains(byte));
    let end = quote
        .and_then(|quote| split(&quoted[1..], quote))
        .ok_or("an attribute's value must stand in quotes")?;
    Ok(Some([trimmed[..sign].trim_ascii_end(), &quoted[1..=end], &quoted[end + 2..]]))
}

/// One that leaves it to us to match end tags.
pub fn reader(text: &str) -> Reader<&[u8]> {
    let mut reader = Reader::from_str(text);
    let config = reader.config_mut();
    (config.check_end_names, config.allow_unmatched_ends, config.check_comments) = (false, true, true);
    reader
}

pub fn cause_of(error: &quick_xml::Error) -> String {
    match error {
        quick_xml::Error::IllFormed(quick_xml::errors::IllFormedError::UnclosedReference) => {
            "this `&` starts no reference: write `&amp;`".into()
        }
        quick_xml::Error::Syntax(error) => error.to_string(),
        quick_xml::Error::IllFormed(error) => error.to_string(),
        other => other.to_string(),
    }
}

pub fn check_instruction(target: &str) -> Result<(), String> {
    let is_allowed = is_name(target) && !target.eq_ignore_ascii_case("xml");
    is_allowed
        .then_some(())
        .ok_or_else(|| "an XML declaration can only start a document, and any other `<?` needs a name".into())
}

pub fn spend(allowance: &mut usize, bytes: usize) -> Result<(), String> {
    // A reference to nothing takes time too.
    let left = allowance.checked_sub(bytes + 16);
    let limit = || {
        format!(
            "entities and defaults expand past the limit of {} MiB and ten times the text",
            EXPANSION_BYTES >> 20
        )
    };
    left.map(|left| *allowance = left).ok_or_else(limit)
}

/// As the value of an attribute or as content, `text` reads back unchanged.
pub fn escaped(text: &str) -> String {
    let escape = |c: char| match c {
        '<' => "&lt;".to_owned(),
        '>' => "&gt;".to_owned(),
        '&' => "&amp;".to_owned(),
        '"' | '\t' | '\n' | '\r' => format!("&#{};", u32::from(c)),
        _ => c.to_string(),
    };
    text.chars().map(escape).collect()
}

/// Up to the first `>` outside quotes.
#[inline]
pub fn tag_length(bytes: &[u8]) -> Option<usize> {
    let mut quote = None;
    let is_end = |&byte: &u8| {
        match quote {
            None if byte == b'"' || byte == b'\'' => quote = Some(byte),
            Some(open) if open == byte => quote = None,
            _ => {}
        }
        quote.is_none() && byte == b'>'
    };
    bytes.iter().position(is_end).map(|at| at + 1)
}
