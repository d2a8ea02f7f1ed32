//! Joins the lines of a container's log into records.
//!
//! The two streams are interleaved, so a record need not be one stretch of the file, and one of an idle stream may
//! stay open to the end. That is why this is done by the thread that reads, and a block then brings its records
//! ready-made. They come in the order of their first lines, but wait for an open one only until [`MOST_WAITING`]
//! bytes have gathered.

use std::collections::VecDeque;

use rexact_engine::FastPath;

use crate::ansi::ESCAPE;
use crate::decode::{line_text, text_length};
use crate::notice::{Notice, NoticeKind};
use crate::record_start::RecordStart;
use crate::wrapper::{STREAMS, Wrapper};

const MOST_WAITING: usize = 1 << 20;
const MOST_SPARE: usize = 64;

/// What the wrapper says of a record, and where that lies in the text of its slice.
#[derive(Clone, Copy, Debug, Default)]
pub struct Envelope {
    /// Of its first line.
    pub line: u64,
    /// False for a line that does not have the wrapper's form.
    pub is_wrapped: bool,
    pub time: [u32; 2],
    pub stream: [u32; 2],
    pub text: [u32; 2],
    pub raw: [u32; 2],
    pub lines: u32,
}

/// The records of a block.
#[derive(Default)]
pub struct Unwrapped {
    pub text: String,
    pub raw: Vec<u8>,
    pub envelopes: Vec<Envelope>,
    /// How many lines were not UTF-8, and the first.
    pub legacy_lines: Option<(u64, u64)>,
}

/// A line of the program, or a record, so far.
#[derive(Default)]
struct Piece {
    line: u64,
    lines: u32,
    /// `None` for a line that does not have the wrapper's form.
    stream: Option<usize>,
    time: Vec<u8>,
    /// Decoded once the line is whole, since a character may be cut in two.
    text: Vec<u8>,
    raw: Vec<u8>,
    is_too_long: bool,
}

pub struct Unwrapper {
    wrapper: Wrapper,
    record_start: Option<RecordStart>,
    strips_ansi: bool,
    record_limit: usize,
    is_quick: bool,
    /// For each stream: its line that is not yet whole, and its record that may still go on.
    open: [[Option<Piece>; 2]; STREAMS.len()],
    /// Whole records in the order of their first lines, and their bytes.
    waiting: VecDeque<Piece>,
    waiting_bytes: usize,
    spare: Vec<Piece>,
    legacy_lines: Option<(u64, u64)>,
    /// The first line with a colour code, until it has been told.
    escape_line: Option<u64>,
}

impl Piece {
    fn append(&mut self, later: &Piece, limit: usize) {
        self.lines = self.lines.saturating_add(later.lines);
        self.is_too_long |= later.is_too_long || self.raw.len() + later.raw.len() > limit;
        if self.is_too_long {
            (self.text, self.raw) = Default::default();
        } else {
            self.text.extend_from_slice(&later.text);
            self.raw.extend_from_slice(&later.raw);
        }
    }
}

impl Unwrapper {
    pub fn new(
        wrapper: Wrapper,
        record_start: Option<RecordStart>,
        strips_ansi: bool,
        record_limit: usize,
        path: FastPath,
    ) -> Unwrapper {
        Unwrapper {
            wrapper,
            record_start,
            strips_ansi,
            record_limit,
            is_quick: path != FastPath::Off,
            open: Default::default(),
            waiting: VecDeque::new(),
            waiting_bytes: 0,
            spare: Vec::new(),
            legacy_lines: None,
            escape_line: None,
        }
    }

    /// Takes whole lines of `file`, and gives the records that are ready. If the file `has_ended`, all are.
    pub(crate) fn take(
        &mut self,
        (file, first_line): (&str, u64),
        bytes: &[u8],
        has_ended: bool,
        out: &mut Unwrapped,
        notices: &mut Vec<Notice>,
    ) {
        out.text.clear();
        out.raw.clear();
        out.envelopes.clear();
        let mut start = 0;
        let ends = memchr::memchr_iter(b'\n', bytes).map(|newline| newline + 1);
        for (end, number) in ends
            .chain((!bytes.is_empty() && !bytes.ends_with(b"\n")).then_some(bytes.len()))
            .zip(first_line..)
        {
            self.add_line(&bytes[std::mem::replace(&mut start, end)..end], number);
            self.release(file, out, notices);
        }
        for stream in (0..STREAMS.len()).filter(|_| has_ended) {
            self.open[stream][0].take().into_iter().for_each(|line| self.add_whole_line(line, stream));
            self.open[stream][1].take().into_iter().for_each(|record| self.add_record(record));
        }
        self.release(file, out, notices);
        out.legacy_lines = self.legacy_lines.take();
    }

    /// A warning for the first colour code since the last call.
    pub(crate) fn take_escape_notice(&mut self, file: &str) -> Option<Notice> {
        let message = format!("{file}:{}: {}", self.escape_line.take()?, crate::repair::ESCAPE_REMARK);
        Some(Notice::new(NoticeKind::OddInput, message))
    }

    fn add_line(&mut self, raw: &[u8], number: u64) {
        let mut piece = self.spare.pop().unwrap_or_default();
        let line = &raw[..text_length(raw)];
        let line = line.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(line);
        let header = self.wrapper.open(line, self.is_quick, &mut piece.time, &mut piece.text);
        (piece.line, piece.lines, piece.is_too_long) = (number, 1, false);
        piece.stream = header.as_ref().map(|header| header.stream);
        raw.clone_into(&mut piece.raw);
        let Some(header) = header else { return self.add_record(piece) };
        if let Some(mut earlier) = self.open[header.stream][0].take() {
            earlier.append(&piece, self.record_limit);
            self.recycle(std::mem::replace(&mut piece, earlier));
        }
        match header.is_partial {
            true => self.open[header.stream][0] = Some(piece),
            false => self.add_whole_line(piece, header.stream),
        }
    }

    /// Docker never puts two lines into one entry, but its format could hold them.
    fn add_whole_line(&mut self, mut piece: Piece, stream: usize) {
        if memchr::memchr(b'\n', &piece.text).is_none() {
            return self.add_single_line(piece, stream);
        }
        for text in std::mem::take(&mut piece.text).split(|&byte| byte == b'\n') {
            let (time, text, raw) = (piece.time.clone(), text.to_vec(), std::mem::take(&mut piece.raw));
            self.add_single_line(
                Piece { time, text, raw, lines: std::mem::take(&mut piece.lines), ..piece },
                stream,
            );
        }
    }

    fn add_single_line(&mut self, mut piece: Piece, stream: usize) {
        let (text, is_legacy) = line_text(&piece.text, self.strips_ansi);
        if is_legacy {
            self.legacy_lines.get_or_insert((0, piece.line)).0 += 1;
        }
        if self.escape_line.is_none() && memchr::memchr(ESCAPE, text.as_bytes()).is_some() {
            self.escape_line = Some(piece.line);
        }
        let starts_record = self.record_start.as_mut().map(|starts| starts.matches_text(&text));
        if text.as_bytes() != piece.text {
            piece.text = text.into_owned().into_bytes();
        }
        match (starts_record, &mut self.open[stream][1]) {
            (None, _) => self.add_record(piece),
            (Some(false), Some(record)) => {
                record.text.push(b'\n');
                record.append(&piece, self.record_limit);
                self.recycle(piece);
            }
            (_, record) => record.replace(piece).into_iter().for_each(|record| self.add_record(record)),
        }
    }

    fn add_record(&mut self, record: Piece) {
        self.waiting_bytes += record.raw.len();
        self.waiting.insert(self.waiting.partition_point(|other| other.line <= record.line), record);
    }

    fn release(&mut self, file: &str, out: &mut Unwrapped, notices: &mut Vec<Notice>) {
        let first_open =
            self.open.iter().flatten().flatten().map(|piece| piece.line).min().unwrap_or(u64::MAX);
        while let Some(record) =
            self.waiting.pop_front_if(|next| next.line < first_open || self.waiting_bytes > MOST_WAITING)
        {
            self.waiting_bytes -= record.raw.len();
            match record.is_too_long {
                true => notices.push(Notice::too_long(file, record.line, self.record_limit)),
                false => out.push(&record),
            }
            self.recycle(record);
        }
    }

    fn recycle(&mut self, piece: Piece) {
        if self.spare.len() < MOST_SPARE && piece.raw.capacity() < MOST_WAITING / MOST_SPARE {
            self.spare.push(piece);
        }
    }
}

impl Unwrapped {
    fn push(&mut self, record: &Piece) {
        let mut add = |bytes: &[u8]| {
            let start = self.text.len() as u32;
            self.text.push_str(
                record.stream.and_then(|_| simdutf8::basic::from_utf8(bytes).ok()).unwrap_or_default(),
            );
            [start, self.text.len() as u32]
        };
        let (text, time, stream) =
            (add(&record.text), add(&record.time), add(STREAMS[record.stream.unwrap_or(0)].as_bytes()));
        let raw = [self.raw.len(), self.raw.len() + record.raw.len()].map(|at| at as u32);
        self.raw.extend_from_slice(&record.raw);
        let (line, lines, is_wrapped) = (record.line, record.lines, record.stream.is_some());
        self.envelopes.push(Envelope { line, is_wrapped, time, stream, text, raw, lines });
    }
}
