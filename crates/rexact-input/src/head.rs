//! Looking at the first bytes of a stream without losing them.

use std::io::{self, Read};

pub type Reader = Box<dyn Read + Send>;

/// One read, tried again if a signal interrupts it.
pub fn read_some(reader: &mut impl Read, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match reader.read(buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            count => return count,
        }
    }
}

/// The first bytes of an input.
pub struct Head {
    pub bytes: Vec<u8>,
    /// What follows them; `None` at the end, since a terminal would wait for more if it were asked again.
    rest: Option<Reader>,
}

impl Head {
    /// Reads while `wants_more` says so of the bytes so far, so a short line from a pipe need not be held back.
    pub fn read(reader: Reader, mut wants_more: impl FnMut(&mut Vec<u8>) -> bool) -> io::Result<Head> {
        let (mut head, mut buffer) = (Head { bytes: Vec::new(), rest: Some(reader) }, [0; 8 << 10]);
        while let Some(reader) = head.rest.as_mut().filter(|_| wants_more(&mut head.bytes)) {
            match read_some(reader, &mut buffer) {
                Ok(0) => head.rest = None,
                Ok(count) => head.bytes.extend_from_slice(&buffer[..count]),
                Err(error) if head.bytes.is_empty() => return Err(error),
                // What came before the damage is still to be read.
                Err(error) => return Ok(Head { rest: Some(Box::new(Failing(Some(error)))), ..head }),
            }
        }
        Ok(head)
    }

    /// A reader that still starts with these bytes.
    pub fn into_reader(self) -> Reader {
        Box::new(io::Cursor::new(self.bytes).chain(self.rest.unwrap_or_else(|| Box::new(io::empty()))))
    }
}

struct Failing(Option<io::Error>);

impl Read for Failing {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.0.take().map_or(Ok(0), Err)
    }
}

/// Whether `head` is too short to tell if it starts with `mark`.
pub fn may_become(head: &[u8], mark: &[u8]) -> bool {
    head.len() < mark.len() && mark.starts_with(head)
}
