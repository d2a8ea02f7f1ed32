//! Files whose lines end in CR alone, as old Macs, serial consoles and some exports write them.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::head::{Head, Reader};

/// A file with CRs and no LF in this many bytes is taken to have none at all.
const LONGEST_LOOK: usize = 1 << 20;

/// Gives a reader whose lines end in LF. If they ended in CR, also a flag that is set once an LF has come after all.
pub fn with_line_feeds(reader: Reader) -> io::Result<(Reader, Option<Arc<AtomicBool>>)> {
    let mut searched = 0;
    let head = Head::read(reader, |head| {
        let fresh = &head[std::mem::replace(&mut searched, head.len())..];
        head.len() <= LONGEST_LOOK && memchr::memchr(b'\n', fresh).is_none()
    })?;
    // A CR at the very end may be the first half of a CR LF.
    let settled = &head.bytes[..head.bytes.len().min(LONGEST_LOOK)];
    if memchr::memchr(b'\n', &head.bytes).is_some() || memchr::memchr(b'\r', settled).is_none() {
        return Ok((head.into_reader(), None));
    }
    let is_mixed = Arc::new(AtomicBool::new(false));
    let reader = Translator { source: head.into_reader(), follows_cr: false, is_mixed: is_mixed.clone() };
    Ok((Box::new(reader), Some(is_mixed)))
}

struct Translator {
    source: Reader,
    follows_cr: bool,
    is_mixed: Arc<AtomicBool>,
}

impl Read for Translator {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let (count, mut kept) = (self.source.read(buffer)?, 0);
            for at in 0..count {
                let byte = buffer[at];
                if byte == b'\n' {
                    self.is_mixed.store(true, Ordering::Relaxed);
                }
                buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += usize::from(byte != b'\n' || !self.follows_cr);
                self.follows_cr = byte == b'\r';
            }
            if kept > 0 || count == 0 {
                return Ok(kept);
            }
        }
    }
}
