//! Compression, known by content.

use std::io::{self, BufRead, BufReader, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use liblzma::bufread::XzDecoder;

use crate::head::{Head, Reader, may_become};

/// A file that was compressed twice is no rarity, but one that unpacks to itself must end somewhere.
const MOST_LAYERS: usize = 4;
/// A decoder drops what it has made in the call that meets the damage, so each call makes little.
const LARGEST_READ: usize = 8 << 10;
/// The largest window that `zstd --long` writes.
const ZSTD_WINDOW_LOG: u32 = if usize::BITS > 32 { 31 } else { 30 };

type Source = BufReader<Reader>;

#[derive(Clone, Copy)]
enum Format {
    Gzip,
    Zstd,
    Bzip2,
    Xz,
    /// Its name, and a command that writes its contents to standard output.
    Unread(&'static str, &'static str),
}

/// The bytes that each format can start with.
fn marks() -> Vec<(Vec<u8>, Format)> {
    let fixed: [(&[u8], Format); 10] = [
        (b"\x1f\x8b", Format::Gzip),
        (b"\x28\xb5\x2f\xfd", Format::Zstd),
        (b"\xfd7zXZ\0", Format::Xz),
        (b"PK\x03\x04", Format::Unread("zip", "unzip -p")),
        (b"\x04\x22\x4d\x18", Format::Unread("lz4", "lz4 -dc")),
        (b"\x1f\x9d", Format::Unread("compress", "gzip -dc")),
        (b"LZIP\x01", Format::Unread("lzip", "lzip -dc")),
        (b"\x5d\0\0\x80\0", Format::Unread("lzma", "xz -dc")),
        (b"7z\xbc\xaf\x27\x1c", Format::Unread("7z", "7z x -so")),
        (b"Rar!\x1a\x07", Format::Unread("rar", "unrar p -inul")),
    ];
    let skippable_frames = (0x50..=0x5F).map(|low| (vec![low, 0x2A, 0x4D, 0x18], Format::Zstd));
    // After the level comes a block, or the end of an empty stream.
    let bzip2 = (b'1'..=b'9').flat_map(|level| {
        [b"1AY&SY", b"\x17rE8P\x90"].map(|next| ([&b"BZh"[..], &[level], next].concat(), Format::Bzip2))
    });
    fixed
        .into_iter()
        .map(|(mark, format)| (mark.to_vec(), format))
        .chain(skippable_frames)
        .chain(bzip2)
        .collect()
}

/// Words a decoder's errors for people.
struct Named<R> {
    decoder: R,
    format: &'static str,
}

impl<R: Read> Read for Named<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let room = buffer.len().min(LARGEST_READ);
        self.decoder.read(&mut buffer[..room]).map_err(|error| match error.kind() {
            _ if error.raw_os_error().is_some() => error,
            io::ErrorKind::UnexpectedEof => {
                io::Error::other(format!("the {} archive is cut short", self.format))
            }
            _ if error.to_string().contains("Dictionary mismatch") => io::Error::other(
                "the zstd archive needs its dictionary: pipe it in through `zstd -dc -D DICTIONARY`",
            ),
            _ => io::Error::other(format!("the {} archive is corrupt ({error})", self.format)),
        })
    }
}

/// Compressed streams one after another, as appending to a file leaves them. Like gzip itself, this allows
/// the zeros that a tape or a block device adds.
struct Streams<D> {
    current: Option<D>,
    start: fn(Source) -> D,
    finish: fn(D) -> Source,
}

impl<D: Read> Read for Streams<D> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(stream) = &mut self.current {
            let count = stream.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            let Some(mut source) = self.current.take().map(self.finish) else { break };
            while source.fill_buf()?.first() == Some(&0) {
                source.consume(1);
            }
            self.current = (!source.fill_buf()?.is_empty()).then(|| (self.start)(source));
        }
        Ok(0)
    }
}

fn streams<D: Read + Send + 'static>(
    format: &'static str,
    source: Source,
    start: fn(Source) -> D,
    finish: fn(D) -> Source,
) -> Reader {
    Box::new(Named { decoder: Streams { current: Some(start(source)), start, finish }, format })
}

pub fn unpacked(mut reader: Reader) -> io::Result<Reader> {
    let marks = marks();
    for _ in 0..=MOST_LAYERS {
        let head = Head::read(reader, |head| marks.iter().any(|(mark, _)| may_become(head, mark)))?;
        let Some(&(_, format)) = marks.iter().find(|(mark, _)| head.bytes.starts_with(mark)) else {
            return Ok(head.into_reader());
        };
        let source = BufReader::with_capacity(32 << 10, head.into_reader());
        reader = match format {
            Format::Gzip => streams("gzip", source, GzDecoder::new, GzDecoder::into_inner),
            Format::Bzip2 => streams("bzip2", source, BzDecoder::new, BzDecoder::into_inner),
            Format::Xz => Box::new(Named { decoder: XzDecoder::new_multi_decoder(source), format: "xz" }),
            Format::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(source)?;
                decoder.window_log_max(ZSTD_WINDOW_LOG)?;
                Box::new(Named { decoder, format: "zstd" })
            }
            Format::Unread(name, command) => {
                return Err(io::Error::other(format!(
                    "it is compressed with {name}: pipe it in through `{command}` (gzip, zstd, bzip2 and xz are read directly)"
                )));
            }
        };
    }
    Err(io::Error::other(format!("it is compressed more than {MOST_LAYERS} times over: unpack it first")))
}
