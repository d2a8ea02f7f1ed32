//! Splits a block into records: lines, or groups of lines.

use std::borrow::Cow;
use std::sync::Arc;

use rexact_engine::{Matcher, Scratch};
use rexact_records::Provenance;

use super::{Block, ansi, decode};

/// Tells the lines that start a record.
pub struct RecordStart {
    matcher: Arc<Matcher>,
    scratch: Scratch,
    strips_ansi: bool,
}

impl RecordStart {
    pub fn new(matcher: &Arc<Matcher>, strips_ansi: bool) -> RecordStart {
        RecordStart { matcher: matcher.clone(), scratch: matcher.scratch(), strips_ansi }
    }

    pub fn matches(&mut self, line: &[u8]) -> bool {
        let (text, _) = joined(line, self.strips_ansi);
        self.matcher.find(&mut self.scratch, text.trim_start_matches('\u{FEFF}'))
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
    /// Each LF of `raw` stands for a CR of the file.
    ended_in_cr: bool,
    pub provenance: Provenance<'a>,
    pub lines: u64,
    /// How many of its lines were not UTF-8.
    pub legacy_lines: u64,
}

impl Record<'_> {
    /// The bytes of the record without its ending.
    pub fn length(&self) -> usize {
        text_length(self.raw)
    }

    /// How each of its lines ended in the file. The last may have had no ending.
    pub fn endings(&self) -> impl Iterator<Item = &'static str> {
        self.raw.split_inclusive(|&byte| byte == b'\n').map(|line| self.ending_of(line))
    }

    pub fn ending(&self) -> &'static str {
        self.ending_of(self.raw)
    }

    fn ending_of(&self, line: &[u8]) -> &'static str {
        match line {
            [.., b'\n'] if self.ended_in_cr => "\r",
            [.., b'\r', b'\n'] => "\r\n",
            [.., b'\n'] => "\n",
            [.., b'\r'] => "\r",
            _ => "",
        }
    }
}

pub struct Splitter {
    pub record_start: Option<RecordStart>,
    pub strips_ansi: bool,
}

impl Splitter {
    #[inline]
    pub fn for_each<E>(
        &mut self,
        block: &Block,
        mut take: impl FnMut(&Record<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        let bytes = block.bytes();
        let is_coloured = self.strips_ansi && memchr::memchr(ansi::ESCAPE, bytes).is_some();
        let valid = simdutf8::basic::from_utf8(bytes).ok().filter(|_| !is_coloured);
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
                    decoded = joined(raw, is_coloured);
                    (&*decoded.0, decoded.1)
                }
            };
            // Files that were joined keep their byte-order marks.
            take(&Record {
                text: text.strip_prefix('\u{FEFF}').unwrap_or(text),
                raw,
                ended_in_cr: block.ended_in_cr,
                provenance,
                lines,
                legacy_lines,
            })?;
            (start, line) = (end, line + lines);
        }
        Ok(())
    }
}

/// The text of one or more lines, and how many of them were not UTF-8.
fn joined(raw: &[u8], strips_ansi: bool) -> (Cow<'_, str>, u64) {
    let mut legacy_lines = 0;
    let lines =
        raw.split_inclusive(|&byte| byte == b'\n').map(|line| decode::line(&line[..text_length(line)]));
    let lines = lines.inspect(|line| legacy_lines += u64::from(matches!(line, Cow::Owned(_))));
    let text = lines.reduce(|text, line| Cow::Owned(text.into_owned() + "\n" + &line)).unwrap_or_default();
    (if strips_ansi { ansi::stripped(text) } else { text }, legacy_lines)
}
