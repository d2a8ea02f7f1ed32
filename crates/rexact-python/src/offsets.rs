/// Turns offsets in bytes into Python's offsets in characters. It counts from the last one asked for, so
/// all the matches of a text cost one pass.
pub struct Offsets<'t> {
    text: &'t str,
    is_ascii: bool,
    bytes: usize,
    characters: usize,
}

impl<'t> Offsets<'t> {
    pub fn new(text: &'t str) -> Offsets<'t> {
        Offsets { text, is_ascii: text.is_ascii(), bytes: 0, characters: 0 }
    }

    fn at(&mut self, bytes: usize) -> usize {
        if self.is_ascii {
            return bytes;
        }
        let between = self.text[bytes.min(self.bytes)..bytes.max(self.bytes)].chars().count();
        self.characters =
            if bytes >= self.bytes { self.characters + between } else { self.characters - between };
        self.bytes = bytes;
        self.characters
    }

    pub fn span(&mut self, (start, end): (usize, usize)) -> (usize, usize) {
        (self.at(start), self.at(end))
    }
}
