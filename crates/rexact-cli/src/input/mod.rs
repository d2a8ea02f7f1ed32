//! From files to records: [`unpack`], [`decode`], cut into [`blocks`], and split into [`records`].

mod blocks;
mod decode;
mod records;
mod unpack;

use std::io::{self, Read};
use std::path::Path;

pub use self::blocks::{Block, Input, Message};
pub use self::records::{Record, RecordStart, Splitter};

type Reader = Box<dyn Read + Send>;

/// A small file of rules or definitions, in any of the forms that an input may have.
pub fn read_text(path: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    let file = std::fs::File::open(path).map_err(without_code)?;
    decode::decoded(unpack::unpacked(Box::new(file)).map_err(without_code)?, None)?
        .reader
        .read_to_end(&mut bytes)?;
    let mut text = String::new();
    bytes.split_inclusive(|&byte| byte == b'\n').for_each(|line| text.push_str(&decode::line(line)));
    Ok(text)
}

fn without_code(error: io::Error) -> io::Error {
    io::Error::new(error.kind(), crate::failure::cause(&error))
}

/// Reads the first bytes, and gives a reader that still starts with them. It waits for more only
/// while they could be the beginning of one of `marks`, so a short line from a pipe is not held back.
fn peek(mut reader: Reader, marks: &[&[u8]]) -> io::Result<(Vec<u8>, Reader)> {
    let (mut head, mut buffer) = (Vec::new(), [0; 1024]);
    while marks.iter().any(|mark| mark.len() > head.len() && mark.starts_with(&head)) {
        match reader.read(&mut buffer) {
            Ok(0) => return Ok((head.clone(), Box::new(io::Cursor::new(head)))),
            Ok(count) => head.extend_from_slice(&buffer[..count]),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok((head.clone(), Box::new(io::Cursor::new(head).chain(reader))))
}
