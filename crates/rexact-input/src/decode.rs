//! Encodings. Whatever the input's is, what comes out here is meant to be UTF-8.

use std::borrow::Cow;
use std::io::{self, BufRead, BufReader, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use encoding_rs::{Decoder, Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::ansi;
use crate::head::{Head, Reader, may_become};
use crate::repair::{SHORTEST_INNER_HOLE, leading_nuls};

const CHUNK: usize = 32 << 10;

pub struct Decoded {
    pub reader: Reader,
    /// Something that the user should know of how the input is read.
    pub remark: Option<String>,
    /// The NULs that were dropped from the start, to get at the text and see its encoding.
    pub skipped: u64,
    /// For an input that is converted: its encoding, and whether any bytes were not valid in it.
    pub converted: Option<(&'static Encoding, Arc<AtomicBool>)>,
}

/// A line as UTF-8. Whatever in it is not that is read as Windows-1252, in which all bytes are valid.
pub fn line(bytes: &[u8]) -> Cow<'_, str> {
    if let Ok(text) = simdutf8::basic::from_utf8(bytes) {
        return Cow::Borrowed(text);
    }
    let legacy = |bytes| WINDOWS_1252.decode_without_bom_handling(bytes).0;
    if bytes.utf8_chunks().all(|chunk| is_ascii_but_for_accidents(chunk.valid())) {
        return legacy(bytes);
    }
    Cow::Owned(
        bytes.utf8_chunks().flat_map(|chunk| [chunk.valid().into(), legacy(chunk.invalid())]).collect(),
    )
}

/// The length of a line without its LF or CR LF.
#[inline]
pub fn text_length(line: &[u8]) -> usize {
    match line {
        [text @ .., b'\r', b'\n'] | [text @ .., b'\n' | b'\r'] | text => text.len(),
    }
}

/// A line as the patterns see it, and whether it was not UTF-8.
pub fn line_text(raw: &[u8], strips_ansi: bool) -> (Cow<'_, str>, bool) {
    let text = line(&raw[..text_length(raw)]);
    let is_legacy = matches!(text, Cow::Owned(_));
    (if strips_ansi { ansi::stripped(text) } else { text }, is_legacy)
}

/// An encoding by any of its usual spellings.
pub fn encoding_named(name: &str) -> Result<&'static Encoding, &'static str> {
    let known = |name: &str| Encoding::for_label_no_replacement(name.as_bytes());
    let found = known(name)
        .or_else(|| known(&name.replace(['-', '_'], "")))
        .or_else(|| known(&name.to_lowercase().replace("utf16", "utf-16")));
    found.ok_or("expected a name from the WHATWG Encoding Standard, such as utf-8, utf-16le, windows-1252 or shift_jis")
}

/// In Windows-1252, a word's last letter and the mark after it can happen to be valid UTF-8: the end of `„Gruß“`
/// spells U+07D3. Real text has no such lone letter of another script at the end of a Latin word.
fn is_ascii_but_for_accidents(text: &str) -> bool {
    // A quote, a dash, an ellipsis or a no-break space.
    const MARKS: &[u8] = b"\x85\x91\x92\x93\x94\x96\x97\xa0\xab\xbb";
    let bytes = text.as_bytes();
    text.char_indices().filter(|(_, c)| !c.is_ascii()).all(|(at, c)| {
        ('\u{240}'..'\u{800}').contains(&c)
            && MARKS.contains(&bytes[at + 1])
            && bytes[..at].last().is_some_and(u8::is_ascii_alphabetic)
            && bytes.get(at + 2).is_none_or(u8::is_ascii)
    })
}

/// Mostly ASCII text in UTF-16 has a zero in every other byte.
fn unmarked_utf16(head: &[u8]) -> Option<&'static Encoding> {
    let zeros = |offset: usize| head.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    let looks_like =
        |high: usize| head.len() >= 4 && 4 * zeros(high) > head.len() && 8 * zeros(1 - high) < zeros(high);
    [(UTF_16BE, 0), (UTF_16LE, 1)]
        .into_iter()
        .find(|&(_, high)| looks_like(high))
        .map(|(encoding, _)| encoding)
}

/// A byte-order mark wins over `asked`.
pub fn decoded(reader: Reader, asked: Option<&'static Encoding>) -> io::Result<Decoded> {
    let utf32: [&[u8]; 2] = [b"\xff\xfe\0\0", b"\0\0\xfe\xff"];
    let (marks, mut skipped) = ([b"\xef\xbb\xbf", &b"\xfe\xff"[..], utf32[0], utf32[1]], 0);
    let mut head = Head::read(reader, |head| {
        let nuls = leading_nuls(head);
        // Whole sectors go, so that the bytes of a character stay in step.
        skipped += head.drain(..nuls - nuls % SHORTEST_INNER_HOLE).len() as u64;
        leading_nuls(head) == head.len() || marks.iter().any(|mark| may_become(head, mark))
    })?;
    // The mark of UTF-16 with a hole after it looks the same.
    if asked != Some(UTF_16LE) && utf32.iter().any(|mark| head.bytes.starts_with(mark)) {
        return Err(io::Error::other(
            "it is in UTF-32: convert it first, as with `iconv -f utf-32 -t utf-8`",
        ));
    }
    let marked = Encoding::for_bom(&head.bytes);
    head.bytes.drain(..marked.map_or(0, |(_, length)| length));
    let text = &head.bytes[leading_nuls(&head.bytes) / 2 * 2..];
    let guessed =
        unmarked_utf16(&text[..text.len().min(1024)]).filter(|_| marked.is_none() && asked.is_none());
    let (encoding, reader) = (marked.map(|(encoding, _)| encoding).or(asked).or(guessed), head.into_reader());
    let Some(encoding) = encoding.filter(|&encoding| encoding != encoding_rs::UTF_8 || asked.is_some())
    else {
        return Ok(Decoded { reader, remark: None, skipped, converted: None });
    };
    let was_invalid = Arc::new(AtomicBool::new(false));
    let converter = Converter {
        source: BufReader::with_capacity(CHUNK, reader),
        decoder: Some(encoding.new_decoder_without_bom_handling()),
        ready: io::Cursor::new(Vec::new()),
        was_invalid: was_invalid.clone(),
    };
    let remark = guessed.map(|guess| {
        format!("read as {}, though it has no byte-order mark; --encoding says otherwise", guess.name())
    });
    Ok(Decoded { reader: Box::new(converter), remark, skipped, converted: Some((encoding, was_invalid)) })
}

/// Unlike the usual adapter, this tells when it has had to replace something.
struct Converter {
    source: BufReader<Reader>,
    /// `None` after the end.
    decoder: Option<Decoder>,
    ready: io::Cursor<Vec<u8>>,
    was_invalid: Arc<AtomicBool>,
}

impl Read for Converter {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.ready.read(buffer)?;
            let Some(decoder) = self.decoder.as_mut().filter(|_| count == 0 && !buffer.is_empty()) else {
                return Ok(count);
            };
            let bytes = self.source.fill_buf()?;
            let (is_last, ready) = (bytes.is_empty(), self.ready.get_mut());
            ready.resize(decoder.max_utf8_buffer_length(bytes.len()).unwrap_or(4 * CHUNK), 0);
            let (_, read, written, replaced) = decoder.decode_to_utf8(bytes, ready, is_last);
            ready.truncate(written);
            self.ready.set_position(0);
            self.source.consume(read);
            self.was_invalid.fetch_or(replaced, Ordering::Relaxed);
            self.decoder.take_if(|_| is_last);
        }
    }
}
