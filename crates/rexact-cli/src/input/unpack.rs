//! Compression, known by content.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use super::{Reader, peek};

const GZIP: &[u8] = b"\x1f\x8b";
const ZSTD: &[u8] = b"\x28\xb5\x2f\xfd";
/// What pzstd writes first.
const ZSTD_SKIPPABLE: &[u8] = b"\x50\x2a\x4d\x18";
const UNREAD: [(&[u8], &str); 4] =
    [(b"BZh91AY&SY", "bzip2"), (b"\xfd7zXZ\0", "xz"), (b"PK\x03\x04", "zip"), (b"\x04\x22\x4d\x18", "lz4")];

/// A decoder drops what it has made in the call that meets the damage, so each call makes little.
const LARGEST_READ: usize = 8 << 10;

struct Archive<R> {
    decoder: R,
    format: &'static str,
}

impl<R: Read> Read for Archive<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let room = buffer.len().min(LARGEST_READ);
        self.decoder.read(&mut buffer[..room]).map_err(|error| match error.kind() {
            _ if error.raw_os_error().is_some() => error,
            io::ErrorKind::UnexpectedEof => {
                io::Error::other(format!("the {} archive is cut short", self.format))
            }
            _ => io::Error::other(format!("the {} archive is corrupt ({error})", self.format)),
        })
    }
}

/// The members of a gzip file. Like gzip itself, this allows the zeros that a tape or a block device adds.
struct Members(Option<GzDecoder<BufReader<Reader>>>);

impl Read for Members {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let count = member.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            while member.get_mut().fill_buf()?.first() == Some(&0) {
                member.get_mut().consume(1);
            }
            let has_more = !member.get_mut().fill_buf()?.is_empty();
            self.0 = self.0.take().filter(|_| has_more).map(|ended| GzDecoder::new(ended.into_inner()));
        }
        Ok(0)
    }
}

pub fn unpacked(reader: Reader) -> io::Result<Reader> {
    let (head, reader) = peek(reader, &[GZIP, ZSTD, ZSTD_SKIPPABLE])?;
    if let Some((_, format)) = UNREAD.iter().find(|(mark, _)| head.starts_with(mark)) {
        return Err(io::Error::other(format!(
            "it is compressed with {format}: unpack it first (gzip and zstd are read directly)"
        )));
    }
    Ok(if head.starts_with(GZIP) {
        Box::new(Archive {
            decoder: Members(Some(GzDecoder::new(BufReader::with_capacity(32 << 10, reader)))),
            format: "gzip",
        })
    } else if head.starts_with(ZSTD) || head.starts_with(ZSTD_SKIPPABLE) {
        Box::new(Archive { decoder: zstd::Decoder::new(reader)?, format: "zstd" })
    } else {
        reader
    })
}
