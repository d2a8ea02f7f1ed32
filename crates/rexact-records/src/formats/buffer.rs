//! Output that is put together from many short pieces.

use crate::rows::table::Span;

/// Copying this many bytes takes less time than finding out how many are needed.
const WIDE: usize = 32;

/// Bytes, and room after them that is already initialised, so that a piece can be copied with a fixed width.
#[derive(Default)]
pub struct Buffer {
    bytes: Vec<u8>,
    length: usize,
}

/// The end of a buffer while pieces are added. It owns the bytes meanwhile, and no call ever gets its address, so
/// the compiler can keep it in registers: behind a pointer, each byte that is written might have changed it.
pub struct Appender<'b> {
    buffer: &'b mut Buffer,
    bytes: Vec<u8>,
    at: usize,
}

#[cold]
#[inline(never)]
fn grown(mut bytes: Vec<u8>, at: usize, piece: &[u8]) -> Vec<u8> {
    bytes.truncate(at);
    bytes.extend_from_slice(piece);
    bytes.resize(bytes.len() + (4 << 10), 0);
    bytes
}

/// The last bytes of a text, with zeros after them.
#[cold]
pub fn padded<const N: usize>(rest: &[u8]) -> [u8; N] {
    std::array::from_fn(|at| rest.get(at).copied().unwrap_or(0))
}

impl Buffer {
    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..self.length]
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.length
    }

    pub fn clear(&mut self) {
        self.length = 0;
    }

    #[inline(always)]
    pub fn appender(&mut self) -> Appender<'_> {
        Appender { at: self.length, bytes: std::mem::take(&mut self.bytes), buffer: self }
    }

    /// The bytes. The buffer starts afresh, with room for about as many.
    pub fn take(&mut self) -> Vec<u8> {
        let next = Buffer { bytes: Vec::with_capacity(self.length + self.length / 8 + (8 << 10)), length: 0 };
        let Buffer { mut bytes, length } = std::mem::replace(self, next);
        bytes.truncate(length);
        bytes
    }
}

impl Appender<'_> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.at
    }

    #[inline(always)]
    pub fn put(&mut self, piece: &[u8]) {
        match self.bytes.get_mut(self.at..self.at + piece.len()) {
            Some(room) => room.copy_from_slice(piece),
            None => self.bytes = grown(std::mem::take(&mut self.bytes), self.at, piece),
        }
        self.at += piece.len();
    }

    /// Appends some bytes of `text`. It is quickest if more follow them.
    #[inline(always)]
    pub fn span(&mut self, text: &[u8], span: Span) {
        let (start, length) = (span.start as usize, span.length as usize);
        if length <= WIDE
            && let (Some(wide), Some(room)) =
                (text.get(start..start + WIDE), self.bytes.get_mut(self.at..self.at + WIDE))
        {
            room.copy_from_slice(wide);
            self.at += length;
        } else {
            self.put(&text[span.range()]);
        }
    }

    /// The same and then one more byte. A null is empty.
    #[inline(always)]
    pub fn span_and(&mut self, text: &[u8], span: Span, last: u8) {
        let (start, length) = (span.start as usize, span.length as usize);
        let room = self.bytes.get_mut(self.at..).and_then(<[u8]>::first_chunk_mut::<{ WIDE + 1 }>);
        if length <= WIDE
            && let (Some(wide), Some(room)) = (text.get(start..start + WIDE), room)
        {
            room[..WIDE].copy_from_slice(wide);
            room[length] = last;
            self.at += length + 1;
        } else {
            self.put(if span.is_null() { &[] } else { &text[span.range()] });
            self.put(&[last]);
        }
    }

    /// Lets `write` use the next bytes, and keeps as many as it says.
    #[inline(always)]
    pub fn fill(&mut self, write: impl FnOnce(&mut [u8; WIDE]) -> usize) {
        if self.bytes.len() < self.at + WIDE {
            self.bytes = grown(std::mem::take(&mut self.bytes), self.at, &[]);
        }
        self.at += self.bytes[self.at..].first_chunk_mut().map_or(0, write);
    }

    #[inline(always)]
    pub fn truncate(&mut self, length: usize) {
        self.at = length;
    }

    /// Takes back the last byte.
    #[inline(always)]
    pub fn pop(&mut self) {
        self.at -= 1;
    }
}

impl Drop for Appender<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        *self.buffer = Buffer { bytes: std::mem::take(&mut self.bytes), length: self.at };
    }
}
