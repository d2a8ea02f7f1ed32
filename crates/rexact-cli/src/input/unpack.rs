//! Compression, known by content.

use std::io::{self, Read};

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

pub fn unpacked(reader: Reader) -> io::Result<Reader> {
    let (head, reader) = peek(reader, &[GZIP, ZSTD, ZSTD_SKIPPABLE])?;
    if let Some((_, format)) = UNREAD.iter().find(|(mark, _)| head.starts_with(mark)) {
        return Err(io::Error::other(format!(
            "it is compressed with {format}: unpack it first (gzip and zstd are read directly)"
        )));
    }
    Ok(if head.starts_with(GZIP) {
        Box::new(Archive { decoder: flate2::read::MultiGzDecoder::new(reader), format: "gzip" })
    } else if head.starts_with(ZSTD) || head.starts_with(ZSTD_SKIPPABLE) {
        Box::new(Archive { decoder: zstd::Decoder::new(reader)?, format: "zstd" })
    } else {
        reader
    })
}
