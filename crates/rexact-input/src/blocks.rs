//! Reads the inputs in turn, in blocks of whole records.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::SystemTime;

use encoding_rs::Encoding;
use rexact_engine::FastPath;

use crate::decode::{Decoded, decoded};
use crate::documents::{Documents, Portion};
use crate::line_ends::with_line_feeds;
use crate::notice::{Notice, NoticeKind, cause};
use crate::record_start::RecordStart;
use crate::repair::{Expected, Repairer};
use crate::sources::{Progress, Source, Text, Texts};
use crate::unwrap::{Unwrapped, Unwrapper};

const SMALLEST_READ: usize = 64 << 10;
/// What one read brings is still in the processor's cache when its lines are counted.
const LARGEST_READ: usize = 512 << 10;

#[derive(Default)]
pub struct Block {
    buffer: Vec<u8>,
    length: usize,
    pub file: Arc<str>,
    /// Of a file, but not of a stream.
    pub last_change: Option<SystemTime>,
    pub first_line: u64,
    /// For a container's log, the records. They need not be those of the block's own bytes.
    pub(crate) unwrapped: Option<Unwrapped>,
    /// For XML.
    pub portion: Option<Portion>,
    /// Each LF stands for a CR of the file.
    pub ended_in_cr: bool,
    /// To be shown after the block's records.
    pub notices: Vec<Notice>,
}

impl Block {
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[..self.length]
    }

    fn drop_front(&mut self, count: usize) {
        self.buffer.copy_within(count..self.length, 0);
        self.length -= count;
    }
}

struct Open {
    name: Arc<str>,
    last_change: Option<SystemTime>,
    text: Repairer,
    /// For a file that is converted: its encoding, and whether any bytes were not valid in it.
    converted: Option<(&'static Encoding, Arc<AtomicBool>)>,
    /// For a file whose lines end in CR: whether some end in LF after all.
    mixes_line_ends: Option<Arc<AtomicBool>>,
    /// More may be long in coming, as from `tail -f`.
    is_live: bool,
    next_line: u64,
    /// The beginning of a record whose end has not been read.
    carried: Vec<u8>,
}

pub struct BlockReader {
    texts: Texts,
    pub expected: Expected,
    pub fast_path: FastPath,
    pub encoding: Option<&'static Encoding>,
    pub record_start: Option<RecordStart>,
    pub unwrapper: Option<Unwrapper>,
    pub documents: Option<Documents>,
    pub record_limit: usize,
    pub block_bytes: usize,
    /// Hand over what a pipe has brought, without waiting for a full block.
    pub answers_at_once: bool,
    open: Option<Open>,
}

fn count_lines(bytes: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', bytes).count() as u64
}

fn end_of_last_line(bytes: &[u8]) -> usize {
    memchr::memrchr(b'\n', bytes).map_or(0, |newline| newline + 1)
}

impl BlockReader {
    pub fn new(
        sources: Vec<Source>,
        progress: Progress,
        record_limit: usize,
        block_bytes: usize,
    ) -> BlockReader {
        BlockReader {
            texts: Texts::new(sources, progress),
            expected: Expected::default(),
            fast_path: FastPath::Auto,
            encoding: None,
            record_start: None,
            unwrapper: None,
            documents: None,
            record_limit,
            block_bytes,
            answers_at_once: true,
            open: None,
        }
    }

    /// Fills `block` with the next records or notices. Returns false when there are none.
    pub fn next(&mut self, block: &mut Block) -> bool {
        block.length = 0;
        if let Some(mut documents) = self.documents.take() {
            let has_more = self.next_of_xml(&mut documents, block);
            self.documents = Some(documents);
            return has_more;
        }
        let mut unwrapped = block.unwrapped.take().unwrap_or_default();
        block.buffer.truncate(2 * self.block_bytes + SMALLEST_READ);
        block.buffer.shrink_to(4 * self.block_bytes + SMALLEST_READ);
        let mut open = match self.open.take() {
            Some(open) => open,
            None => {
                let source = self.texts.next();
                block.notices.extend(self.texts.remarks.drain(..).map(odd_input));
                let Some(source) = source else { return !block.notices.is_empty() };
                let name = source.name.clone();
                match self.start(source, block) {
                    Ok(open) => open,
                    Err(error) => {
                        block.notices.push(unreadable(&name, &error));
                        return true;
                    }
                }
            }
        };
        let filled = self.fill(&mut open, block);
        if filled.is_err() {
            block.length = end_of_last_line(block.bytes());
        }
        (block.file, block.last_change, block.first_line) =
            (open.name.clone(), open.last_change, open.next_line);
        if let Some(unwrapper) = &mut self.unwrapper {
            let (place, has_ended) = ((&*open.name, open.next_line), !matches!(filled, Ok(true)));
            unwrapper.take(
                place,
                &block.buffer[..block.length],
                has_ended,
                &mut unwrapped,
                &mut block.notices,
            );
            block.unwrapped = Some(unwrapped);
            let escapes = unwrapper.take_escape_notice(&open.name);
            block.notices.extend(escapes.filter(|_| !std::mem::replace(&mut open.text.known.escape, true)));
        }
        block.ended_in_cr = open.mixes_line_ends.is_some();
        open.next_line = 1 + open.text.line_feeds - count_lines(&open.carried);
        // One warning of colour codes is enough for a run.
        self.expected.escape = open.text.known.escape;
        block.notices.extend(open.remarks(!matches!(filled, Ok(true))));
        match filled {
            Ok(true) => self.open = Some(open),
            Ok(false) => {}
            Err(error) => {
                let (name, lines) = (&open.name, open.next_line - 1);
                block.notices.push(Notice::new(
                    NoticeKind::LostInput,
                    format!("cannot read {name} beyond line {lines}: {}", cause(&error)),
                ));
            }
        }
        true
    }

    fn next_of_xml(&mut self, documents: &mut Documents, block: &mut Block) -> bool {
        let portion = block.portion.insert(Portion::default());
        let mut open = match documents
            .open
            .take()
            .filter(|_| documents.abandoned.load(Ordering::Relaxed) != documents.count)
        {
            Some(open) => open,
            None => {
                let source = self.texts.next();
                block.notices.extend(self.texts.remarks.drain(..).map(odd_input));
                let Some(source) = source else { return !block.notices.is_empty() };
                let name = source.name.clone();
                match documents.start(source, self.encoding) {
                    Ok(open) => open,
                    Err(error) => {
                        block.notices.push(unreadable(&name, &error));
                        return true;
                    }
                }
            }
        };
        (block.file, block.last_change, block.first_line) =
            (open.name.clone(), open.last_change, open.next_line);
        let enough = if open.is_live && self.answers_at_once { 0 } else { self.block_bytes };
        let goes_on = open.fill(&mut block.buffer, portion, enough, self.record_limit);
        (block.length, portion.document, documents.open) =
            (block.buffer.len(), documents.count, goes_on.then_some(open));
        true
    }

    fn start(
        &self,
        Text { name, reader, is_live, last_change }: Text,
        block: &mut Block,
    ) -> io::Result<Open> {
        let Decoded { reader, remark, skipped, converted } = decoded(reader?, self.encoding)?;
        block
            .notices
            .extend(remark.map(|remark| Notice::new(NoticeKind::Encoding, format!("{name}: {remark}"))));
        let (reader, mixes_line_ends) =
            if self.expected.keeps_cr { (reader, None) } else { with_line_feeds(reader)? };
        let text = Repairer::new(reader, skipped, self.expected, self.fast_path);
        Ok(Open {
            name,
            last_change,
            text,
            converted,
            mixes_line_ends,
            is_live,
            next_line: 1,
            carried: Vec::new(),
        })
    }

    /// Appends one read to the block. Returns false at the end of the file.
    fn read(&self, open: &mut Open, block: &mut Block) -> io::Result<bool> {
        let end =
            block.length + self.block_bytes.saturating_sub(block.length).clamp(SMALLEST_READ, LARGEST_READ);
        if block.buffer.len() < end {
            block.buffer.resize(end, 0);
        }
        let count = open.text.read(&mut block.buffer[block.length..end])?;
        block.length += count;
        Ok(count > 0)
    }

    /// Reads until the block ends with a whole record. Returns false at the end of the file.
    fn fill(&mut self, open: &mut Open, block: &mut Block) -> io::Result<bool> {
        block.length = open.carried.len();
        block.buffer.resize(block.buffer.len().max(block.length), 0);
        block.buffer[..block.length].copy_from_slice(&open.carried);
        open.carried.clear();
        // A record is known to have ended only once the next one's first line is there.
        let longest_wait = (2 * self.record_limit).min(self.record_limit + (64 << 20)) + SMALLEST_READ;
        let mut searched = 0;
        while self.read(open, block)? {
            if block.length < self.block_bytes && !(open.is_live && self.answers_at_once) {
                continue;
            }
            let is_overdue = block.length > longest_wait;
            if let Some(cut) = self.last_boundary(block.bytes(), searched, is_overdue) {
                open.carried.extend_from_slice(&block.bytes()[cut..]);
                block.length = cut;
                return Ok(true);
            }
            searched = block.length;
            if is_overdue {
                block.notices.push(Notice::too_long(&open.name, open.next_line, self.record_limit));
                searched = 0;
                if !self.skip_record(open, block)? {
                    break;
                }
            }
        }
        Ok(false)
    }

    /// The start of the last record but the first. No line that ends within `searched` starts one.
    fn last_boundary(&mut self, bytes: &[u8], searched: usize, trust_unended: bool) -> Option<usize> {
        let ended = memchr::memrchr(b'\n', &bytes[searched..]).map(|newline| searched + newline + 1);
        let Some(starts) = &mut self.record_start else { return ended };
        let mut end = if trust_unended { bytes.len() } else { ended? };
        while end > searched {
            let start = end_of_last_line(&bytes[..end - 1]);
            if start > 0 && starts.matches(&bytes[start..end]) {
                return Some(start);
            }
            end = start;
        }
        None
    }

    /// Drops the record at the front of the block, however long it goes on. Returns false at the end of the file.
    fn skip_record(&mut self, open: &mut Open, block: &mut Block) -> io::Result<bool> {
        let (mut at, mut is_line_start) = (0, false);
        loop {
            let newline = memchr::memchr(b'\n', &block.bytes()[at..]);
            let line = &block.bytes()[at..newline.map_or(block.length, |newline| at + newline + 1)];
            let is_known = newline.is_some() || line.len() > SMALLEST_READ;
            if is_line_start
                && self.record_start.as_mut().is_none_or(|starts| is_known && starts.matches(line))
            {
                block.drop_front(at);
                return Ok(true);
            }
            if is_known || !is_line_start {
                (at, is_line_start) = (at + line.len(), newline.is_some());
                open.next_line += u64::from(is_line_start);
            }
            if newline.is_none() {
                block.drop_front(std::mem::take(&mut at));
                if !self.read(open, block).inspect_err(|_| block.length = 0)? {
                    let is_record =
                        is_line_start && self.record_start.as_mut().is_some_and(|s| s.matches(block.bytes()));
                    block.length *= usize::from(is_record);
                    return Ok(false);
                }
            }
        }
    }
}

fn unreadable(name: &str, error: &io::Error) -> Notice {
    Notice::new(NoticeKind::LostInput, format!("cannot read {name}: {}", cause(error)))
}

fn odd_input(message: String) -> Notice {
    Notice::new(NoticeKind::OddInput, message)
}

impl Open {
    /// The warnings that have come up since the last call.
    fn remarks(&mut self, has_ended: bool) -> Vec<Notice> {
        let (name, mut last) = (&self.name, Vec::new());
        if has_ended {
            self.text.close();
            if let Some((encoding, _)) =
                self.converted.as_ref().filter(|(_, invalid)| invalid.load(Ordering::Relaxed))
            {
                let what = format!("some bytes are not valid {} and were read as U+FFFD", encoding.name());
                last.push(Notice::new(
                    NoticeKind::Encoding,
                    format!("{name}: {what}; --encoding names another"),
                ));
            }
            if self.mixes_line_ends.as_ref().is_some_and(|mixes| mixes.load(Ordering::Relaxed)) {
                let effect = "both were read as line ends, and replace writes them all as CR";
                last.push(odd_input(format!(
                    "{name}: its first lines end in CR alone and later ones in LF; {effect}"
                )));
            }
        }
        let placed =
            self.text.remarks.drain(..).map(|(line, remark)| odd_input(format!("{name}:{line}: {remark}")));
        placed.chain(last).collect()
    }
}
