//! Files of rules and definitions.

use std::io::{self, Read};
use std::path::Path;

use crate::notice::cause;
use crate::{decode, line_ends, unpack};

/// A small file, in any of the forms that an input may have.
pub fn read_text(path: &Path) -> io::Result<String> {
    let mut bytes = Vec::new();
    let file = std::fs::File::open(path).map_err(without_code)?;
    let decoded = decode::decoded(unpack::unpacked(Box::new(file)).map_err(without_code)?, None)?;
    line_ends::with_line_feeds(decoded.reader)?.0.read_to_end(&mut bytes)?;
    let mut text = String::new();
    bytes.split_inclusive(|&byte| byte == b'\n').for_each(|line| text.push_str(&decode::line(line)));
    Ok(text)
}

fn without_code(error: io::Error) -> io::Error {
    io::Error::new(error.kind(), cause(&error))
}
