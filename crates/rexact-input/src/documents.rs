//! Reads XML documents in turn, in blocks of whole records.

use std::io;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::time::SystemTime;

use encoding_rs::Encoding;
use rexact_xml::dtd::Declarations;
use rexact_xml::{Cut, Cutter, Damage, Dtd, NameTest};

use crate::decode::{decoded, encoding_named};
use crate::head::{Head, Reader, may_become, read_some};
use crate::notice::cause;
use crate::sources::Text;

const SMALLEST_READ: usize = 256 << 10;

/// What a block has of a document.
#[derive(Default)]
pub struct Portion {
    /// The documents of a run are numbered from 1.
    pub document: u64,
    pub subset: Option<Arc<Declarations>>,
    pub records: Vec<Range<usize>>,
    /// Why the document ends after these.
    pub damage: Option<Damage>,
    /// The last record is only the front of one, so the parser may find an earlier fault in it.
    pub is_cut: bool,
}

pub struct Documents {
    pub is_record: NameTest,
    pub dtd: Option<Dtd>,
    /// The last one in which a thread has found damage. No more of it is read.
    pub abandoned: Arc<AtomicU64>,
    pub(crate) count: u64,
    pub(crate) open: Option<Document>,
}

pub(crate) struct Document {
    pub name: Arc<str>,
    pub last_change: Option<SystemTime>,
    pub next_line: u64,
    pub is_live: bool,
    reader: Reader,
    was_invalid: Option<(&'static Encoding, Arc<AtomicBool>)>,
    cutter: Cutter,
    carried: Vec<u8>,
    has_ended: bool,
}

/// The encoding in the XML declaration, if that is in ASCII's letters.
fn declared_encoding(head: &[u8]) -> io::Result<Option<&'static Encoding>> {
    let end = head.iter().position(|&byte| byte == b'>').filter(|_| head.starts_with(b"<?xml"));
    let declaration = String::from_utf8_lossy(&head[..end.unwrap_or(0)]);
    let Some(name) = declaration.split_once("encoding").and_then(|(_, rest)| rest.split(['"', '\'']).nth(1))
    else {
        return Ok(None);
    };
    let found = encoding_named(name).map_err(|_| {
        io::Error::other(format!(
            "it declares the encoding `{name}`, which is unknown: --encoding names another"
        ))
    })?;
    // If it could be read this far, it is not in UTF-16.
    Ok(Some(found).filter(|found| found.output_encoding() != encoding_rs::UTF_8))
}

impl Documents {
    pub fn new(is_record: NameTest, dtd: Option<Dtd>) -> Documents {
        Documents { is_record, dtd, abandoned: Arc::default(), count: 0, open: None }
    }

    pub(crate) fn start(
        &mut self,
        Text { name, reader, is_live, last_change }: Text,
        asked: Option<&'static Encoding>,
    ) -> io::Result<Document> {
        let is_in_declaration = |head: &mut Vec<u8>| {
            may_become(head, b"<?xml")
                || head.starts_with(b"<?xml") && !head.contains(&b'>') && head.len() < 1024
        };
        let head = Head::read(reader?, is_in_declaration)?;
        let encoding = asked.map_or_else(|| declared_encoding(&head.bytes), |asked| Ok(Some(asked)))?;
        let decoded = decoded(head.into_reader(), encoding)?;
        let cutter = Cutter::new(self.is_record.clone(), self.dtd.as_ref());
        self.count += 1;
        let (reader, was_invalid) = (decoded.reader, decoded.converted);
        Ok(Document {
            name,
            last_change,
            next_line: 1,
            is_live,
            reader,
            was_invalid,
            cutter,
            carried: Vec::new(),
            has_ended: false,
        })
    }
}

impl Document {
    /// Fills `bytes` until they are `enough` and hold a record. Returns false once the document has ended.
    pub fn fill(
        &mut self,
        bytes: &mut Vec<u8>,
        portion: &mut Portion,
        enough: usize,
        record_limit: usize,
    ) -> bool {
        bytes.clear();
        bytes.append(&mut self.carried);
        let outcome = self.cut(bytes, portion, enough, record_limit);
        portion.subset = self.cutter.subset.clone();
        if let Ok(true) = outcome {
            self.carried.extend(bytes.drain(self.cutter.spent()..));
            self.cutter.drop_spent();
        }
        self.next_line += memchr::memchr_iter(b'\n', bytes).count() as u64;
        outcome.map_err(|damage| portion.damage = Some(damage)) == Ok(true)
    }

    fn cut(
        &mut self,
        bytes: &mut Vec<u8>,
        portion: &mut Portion,
        enough: usize,
        record_limit: usize,
    ) -> Result<bool, Damage> {
        let mut has_read = false;
        loop {
            let waiting = match self.cutter.next(bytes, self.has_ended)? {
                Cut::Record(record) if record.len() > record_limit => record,
                Cut::Record(record) => {
                    portion.records.push(record);
                    continue;
                }
                Cut::End => {
                    return self
                        .invalid_bytes()
                        .map_or(Ok(false), |cause| Err(Damage { at: bytes.len(), cause }));
                }
                Cut::NeedsMore if has_read && self.cutter.spent() > 0 && bytes.len() >= enough => {
                    return Ok(true);
                }
                Cut::NeedsMore => self.cutter.spent()..bytes.len(),
            };
            let fault = match waiting.len() > record_limit {
                true => Some((
                    waiting.start,
                    format!(
                        "this is longer than the limit of {record_limit} bytes for a record; --max-record raises the limit"
                    ),
                )),
                // A long token is looked at anew after each read, so the reads grow with it.
                false => self
                    .read(
                        bytes,
                        SMALLEST_READ.max(if self.cutter.is_in_record() {
                            waiting.len() / 8
                        } else {
                            waiting.len()
                        }),
                    )
                    .err()
                    .map(|error| (bytes.len(), cause(&error))),
            };
            if let Some((at, cause)) = fault {
                portion.is_cut = self.cutter.is_in_record();
                portion.records.extend(portion.is_cut.then_some(waiting));
                return Err(Damage { at, cause });
            }
            has_read = true;
        }
    }

    fn read(&mut self, bytes: &mut Vec<u8>, most: usize) -> io::Result<()> {
        let length = bytes.len();
        bytes.resize(length + most, 0);
        let count = read_some(&mut self.reader, &mut bytes[length..]);
        bytes.truncate(length + count.as_ref().map_or(0, |count| *count));
        count.map(|count| self.has_ended = count == 0)
    }

    fn invalid_bytes(&self) -> Option<String> {
        let (encoding, _) =
            self.was_invalid.as_ref().filter(|(_, was_invalid)| was_invalid.load(Ordering::Relaxed))?;
        Some(format!(
            "some bytes before this were not valid {}, and were read as U+FFFD; --encoding names another",
            encoding.name()
        ))
    }
}
