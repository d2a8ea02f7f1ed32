//! Splits a block into records, which are lines or groups of lines, one slice at a time.
//!
//! A slice is small enough for the processor's cache, and has the text of all its records in one piece. So it is
//! checked for UTF-8, searched for line ends and searched for bytes to escape in one pass each, and not line by line.

use std::time::SystemTime;

use rexact_engine::{FastPath, LineFeeds, Round};

use crate::ansi::ESCAPE;
use crate::blocks::Block;
use crate::decode::{line_text, text_length};
use crate::record_start::RecordStart;
use crate::unwrap::{Envelope, Unwrapped};

/// A slice is longer only by its last record.
pub const SLICE_BYTES: usize = 16 << 10;

/// Files that were joined keep their byte-order marks.
const MARK: &str = "\u{FEFF}";

/// Where a record lies in its slice. No record has 4 GiB, even once it is decoded.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extent {
    pub text: (u32, u32),
    pub raw: (u32, u32),
    /// How many lines of the slice come before it.
    pub lines_before: u32,
    pub lines: u32,
}

/// A record of XML is matched as it is parsed, so that its tree need not be kept.
#[derive(Clone, Debug)]
pub enum TreeMatch {
    /// The rule, and the indexes of its rounds.
    Found(usize, std::ops::Range<usize>),
    /// For the first in a slice, with where it parts from the pattern.
    None(Option<String>),
    Invalid(String),
}

#[derive(Default)]
pub struct Slice<'a> {
    pub text: &'a str,
    /// As it was read.
    pub raw: &'a [u8],
    pub extents: &'a [Extent],
    /// For a container's log, one for each record.
    pub envelopes: &'a [Envelope],
    /// For XML, one for each record, and the rounds that they refer to.
    pub tree_matches: &'a [TreeMatch],
    pub rounds: &'a [Round],
    pub file: &'a str,
    pub last_change: Option<SystemTime>,
    pub first_line: u64,
    /// Each LF of `text` lies between two records.
    pub is_lines: bool,
    /// Each LF of `raw` stands for a CR of the file.
    pub ended_in_cr: bool,
    /// How many lines were not UTF-8, and where the first record with one starts.
    pub legacy_lines: Option<(u64, u64)>,
}

#[derive(Clone, Copy)]
pub struct Record<'a> {
    /// Without its ending. Its inner lines end in LF.
    pub text: &'a str,
    pub slice: &'a Slice<'a>,
    pub extent: &'a Extent,
    index: usize,
}

impl<'a> Slice<'a> {
    #[inline(always)]
    pub fn record(&'a self, index: usize) -> Record<'a> {
        let extent = &self.extents[index];
        Record {
            text: &self.text[extent.text.0 as usize..extent.text.1 as usize],
            slice: self,
            extent,
            index,
        }
    }

    pub fn line_count(&self) -> u64 {
        match self.envelopes {
            [] => self.extents.last().map_or(0, |last| u64::from(last.lines_before + last.lines)),
            envelopes => envelopes.iter().map(|envelope| u64::from(envelope.lines)).sum(),
        }
    }

    /// The first record from `first` on that does not have the wrapper's form, or else the number of records.
    pub fn next_not_wrapped(&self, first: usize) -> usize {
        (first..self.envelopes.len())
            .find(|&index| !self.envelopes[index].is_wrapped)
            .unwrap_or(self.extents.len())
    }
}

impl<'a> Record<'a> {
    /// Where its text starts in that of the slice.
    #[inline]
    pub fn start(&self) -> usize {
        self.extent.text.0 as usize
    }

    #[inline]
    pub fn line(&self) -> u64 {
        self.envelope()
            .map_or(self.slice.first_line + u64::from(self.extent.lines_before), |envelope| envelope.line)
    }

    #[inline]
    pub fn envelope(&self) -> Option<&'a Envelope> {
        self.slice.envelopes.get(self.index)
    }

    /// Such as `app.log:17`.
    pub fn place(&self) -> String {
        format!("{}:{}", self.slice.file, self.line())
    }

    /// As it was read, with its ending.
    #[inline]
    pub fn raw(&self) -> &'a [u8] {
        &self.slice.raw[self.extent.raw.0 as usize..self.extent.raw.1 as usize]
    }

    /// The bytes that were read of it, without its ending.
    pub fn length(&self) -> usize {
        text_length(self.raw())
    }

    /// How each of its lines ended in the file. The last may have had no ending.
    pub fn endings(&self) -> impl Iterator<Item = &'static str> {
        self.raw().split_inclusive(|&byte| byte == b'\n').map(|line| self.ending_of(line))
    }

    pub fn ending(&self) -> &'static str {
        self.ending_of(self.raw())
    }

    fn ending_of(&self, line: &[u8]) -> &'static str {
        match line {
            [.., b'\n'] if self.slice.ended_in_cr => "\r",
            [.., b'\r', b'\n'] => "\r\n",
            [.., b'\n'] => "\n",
            [.., b'\r'] => "\r",
            _ => "",
        }
    }
}

pub struct Splitter {
    record_start: Option<RecordStart>,
    strips_ansi: bool,
    /// `None` if the fast path is off.
    line_feeds: Option<LineFeeds>,
    extents: Vec<Extent>,
    /// The text of a slice that is not its raw bytes.
    decoded: String,
}

/// The length of the first line, with its ending.
fn line_length(bytes: &[u8]) -> usize {
    memchr::memchr(b'\n', bytes).map_or(bytes.len(), |newline| newline + 1)
}

impl Splitter {
    pub fn new(record_start: Option<RecordStart>, strips_ansi: bool, path: FastPath) -> Splitter {
        let line_feeds = (path != FastPath::Off && record_start.is_none()).then(|| LineFeeds::new(path));
        Splitter { record_start, strips_ansi, line_feeds, extents: Vec::new(), decoded: String::new() }
    }

    pub fn for_each<E>(
        &mut self,
        block: &Block,
        mut take: impl FnMut(&Slice<'_>) -> Result<(), E>,
    ) -> Result<(), E> {
        if let Some(Unwrapped { text, raw, envelopes, legacy_lines }) = &block.unwrapped {
            let extent = |one: &Envelope| Extent {
                text: one.text.into(),
                raw: one.raw.into(),
                lines_before: 0,
                lines: one.lines,
            };
            self.extents.clear();
            self.extents.extend(envelopes.iter().map(extent));
            let (extents, file, last_change, legacy_lines) =
                (&self.extents, &*block.file, block.last_change, *legacy_lines);
            return take(&Slice {
                text,
                raw,
                extents,
                envelopes,
                file,
                last_change,
                legacy_lines,
                ..Slice::default()
            });
        }
        let (mut rest, mut first_line) = (block.bytes(), block.first_line);
        while !rest.is_empty() {
            self.extents.clear();
            let (text, is_lines, legacy_lines) = match self.split_in_place(rest) {
                Some(text) => (Some(text), true, None),
                None => (None, false, self.split_and_decode(rest, first_line)),
            };
            let raw;
            let last = self.extents.last().copied().unwrap_or_default();
            (raw, rest) = rest.split_at(last.raw.1 as usize);
            take(&Slice {
                text: text.unwrap_or(&self.decoded),
                raw,
                extents: &self.extents,
                file: &block.file,
                last_change: block.last_change,
                first_line,
                is_lines,
                ended_in_cr: block.ended_in_cr,
                legacy_lines,
                ..Slice::default()
            })?;
            first_line += u64::from(last.lines_before + last.lines);
        }
        Ok(())
    }

    /// The usual case: each record is a line, and its text is what was read.
    fn split_in_place<'b>(&mut self, bytes: &'b [u8]) -> Option<&'b str> {
        let window = bytes.len().min(SLICE_BYTES);
        let line_feeds = self.line_feeds.as_mut()?.find(&bytes[..window - 1]);
        let bytes = &bytes[..window - 1 + line_length(&bytes[window - 1..])];
        if self.strips_ansi && memchr::memchr(ESCAPE, bytes).is_some() {
            return None;
        }
        let text = simdutf8::basic::from_utf8(bytes).ok()?;
        let (mut start, mut lines_before) = (0, 0);
        let mut extent = |end: u32| {
            let line = &bytes[start as usize..end as usize];
            let mark = if line.starts_with(MARK.as_bytes()) { MARK.len() as u32 } else { 0 };
            let text = (start + mark, start + text_length(line) as u32);
            let extent = Extent { text, raw: (start, end), lines_before, lines: 1 };
            (start, lines_before) = (end, lines_before + 1);
            extent
        };
        self.extents.extend(line_feeds.iter().map(|&newline| extent(newline + 1)));
        self.extents.push(extent(bytes.len() as u32));
        Some(text)
    }

    /// Returns what becomes [`Slice::legacy_lines`].
    fn split_and_decode(&mut self, bytes: &[u8], first_line: u64) -> Option<(u64, u64)> {
        let Splitter { record_start, strips_ansi, extents, decoded, .. } = self;
        decoded.clear();
        decoded.shrink_to(4 * SLICE_BYTES);
        let (mut at, mut lines, mut legacy_lines) = (0, 0, None);
        while at < bytes.len() {
            let line = &bytes[at..][..line_length(&bytes[at..])];
            let (text, is_legacy) = line_text(line, *strips_ansi);
            if at > 0 && record_start.as_mut().is_some_and(|starts| !starts.matches_text(&text)) {
                decoded.push('\n');
            } else if at >= SLICE_BYTES {
                break;
            } else {
                let start = decoded.len() + if text.starts_with(MARK) { MARK.len() } else { 0 };
                extents.push(Extent {
                    text: (start as u32, 0),
                    raw: (at as u32, 0),
                    lines_before: lines,
                    lines: 0,
                });
            }
            decoded.push_str(&text);
            (at, lines) = (at + line.len(), lines + 1);
            let Some(record) = extents.last_mut() else { break };
            (record.text.1, record.raw.1, record.lines) = (decoded.len() as u32, at as u32, record.lines + 1);
            if is_legacy {
                legacy_lines.get_or_insert((0, first_line + u64::from(record.lines_before))).0 += 1;
            }
        }
        legacy_lines
    }
}
