//! Output that is put together from many short pieces.

/// Copying this many bytes takes less time than finding out how many are needed.
const WIDE: usize = 32;

/// Bytes, and room after them that is already initialised, so that a piece can be copied with a fixed width.
#[derive(Default)]
pub struct Buffer {
    bytes: Vec<u8>,
    length: usize,
}

/// The end of a buffer while pieces are added. Its position stays in a register until it is dropped.
pub struct Appender<'b> {
    buffer: &'b mut Buffer,
    at: usize,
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
        Appender { at: self.length, buffer: self }
    }

    /// The bytes. The buffer starts afresh, with room for about as many.
    pub fn take(&mut self) -> Vec<u8> {
        let next = Buffer { bytes: Vec::with_capacity(self.length + self.length / 8 + (8 << 10)), length: 0 };
        let Buffer { mut bytes, length } = std::mem::replace(self, next);
        bytes.truncate(length);
        bytes
    }

    #[inline(never)]
    fn put(&mut self, at: usize, piece: &[u8]) {
        let end = at + piece.len();
        if self.bytes.len() < end + 2 * WIDE {
            self.bytes.resize(end + (4 << 10), 0);
        }
        self.bytes[at..end].copy_from_slice(piece);
    }
}

impl Appender<'_> {
    /// Appends the first `length` bytes of `source`. It is quickest if more follow them.
    #[inline(always)]
    pub fn front(&mut self, source: &[u8], length: usize) {
        match (source.first_chunk::<WIDE>(), self.buffer.bytes.get_mut(self.at..self.at + WIDE)) {
            (Some(wide), Some(room)) if length <= WIDE => room.copy_from_slice(wide),
            _ => self.buffer.put(self.at, &source[..length]),
        }
        self.at += length;
    }

    #[inline(always)]
    pub fn span(&mut self, text: &[u8], (start, end): (usize, usize)) {
        self.front(&text[start..], end - start);
    }

    #[inline(always)]
    pub fn array<const N: usize>(&mut self, piece: [u8; N]) {
        match self.buffer.bytes.get_mut(self.at..self.at + N) {
            Some(room) => room.copy_from_slice(&piece),
            None => self.buffer.put(self.at, &piece),
        }
        self.at += N;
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
        self.buffer.length = self.at;
    }
}
