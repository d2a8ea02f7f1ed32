//! Splits a block into records: lines, or groups of lines.

use std::borrow::Cow;
use std::sync::Arc;

use rexact_engine::{Matcher, Scratch};
use rexact_records::Provenance;

use super::{Block, decode};

/// Tells the lines that start a record.
pub struct RecordStart {
    matcher: Arc<Matcher>,
    scratch: Scratch,
}

impl RecordStart {
    pub fn new(matcher: &Arc<Matcher>) -> RecordStart {
        RecordStart { matcher: matcher.clone(), scratch: matcher.scratch() }
    }

    pub fn matches(&mut self, line: &[u8]) -> bool {
        self.matcher
            .find(&mut self.scratch, decode::line(&line[..text_length(line)]).trim_start_matches('\u{FEFF}'))
    }
}

/// The length of a line without its LF or CR LF.
#[inline]
fn text_length(line: &[u8]) -> usize {
    match line {
        [text @ .., b'\r', b'\n'] | [text @ .., b'\n' | b'\r'] | text => text.len(),
    }
}

pub struct Record<'a> {
    /// Without its ending. Its inner lines end in LF.
    pub text: &'a str,
    /// As it was read, with its ending.
    pub raw: &'a [u8],
    pub provenance: Provenance<'a>,
    /// How many of its lines were not UTF-8.
    pub legacy_lines: u64,
}

impl Record<'_> {
    pub fn ending(&self) -> &[u8] {
        &self.raw[text_length(self.raw)..]
    }
}

pub struct Splitter {
    pub record_start: Option<RecordStart>,
}

impl Splitter {
    #[inline]
    pub fn for_each<E>(
        &mut self,
        block: &Block,
        mut take: impl FnMut(&Record<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let bytes = block.bytes();
        let valid = simdutf8::basic::from_utf8(bytes).ok();
        let unended = bytes.last().is_some_and(|&byte| byte != b'\n').then_some(bytes.len());
        let mut ends = memchr::memchr_iter(b'\n', bytes).map(|newline| newline + 1).chain(unended).peekable();
        let (mut start, mut line) = (0, block.first_line);
        while let Some(mut end) = ends.next() {
            let mut lines = 1;
            if let Some(starts) = &mut self.record_start {
                while let Some(next) = ends.next_if(|&next| !starts.matches(&bytes[end..next])) {
                    (end, lines) = (next, lines + 1);
                }
            }
            let (raw, provenance) = (&bytes[start..end], Provenance { file: &block.file, line });
            let decoded;
            let (text, legacy_lines) = match valid.filter(|_| lines == 1) {
                Some(valid) => (&valid[start..start + text_length(raw)], 0),
                None => {
                    decoded = joined(raw);
                    (&*decoded.0, decoded.1)
                }
            };
            // Files that were joined keep their byte-order marks.
            take(&Record {
                text: text.strip_prefix('\u{FEFF}').unwrap_or(text),
                raw,
                provenance,
                legacy_lines,
            })?;
            (start, line) = (end, line + lines);
        }
        Ok(())
    }
}

/// The text of one or more lines, and how many of them were not UTF-8.
fn joined(raw: &[u8]) -> (Cow<'_, str>, u64) {
    let mut legacy_lines = 0;
    let lines =
        raw.split_inclusive(|&byte| byte == b'\n').map(|line| decode::line(&line[..text_length(line)]));
    let lines = lines.inspect(|line| legacy_lines += u64::from(matches!(line, Cow::Owned(_))));
    let text = lines.reduce(|text, line| Cow::Owned(text.into_owned() + "\n" + &line)).unwrap_or_default();
    (text, legacy_lines)
}
