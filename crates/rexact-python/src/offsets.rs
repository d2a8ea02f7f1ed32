/// Turns offsets in bytes of one text into Python's offsets in characters, and back. It counts from the last one
/// asked for, so all the matches of a text cost one pass.
#[derive(Clone, Copy, Default)]
pub struct Offsets {
    is_ascii: bool,
    bytes: usize,
    characters: usize,
}

impl Offsets {
    /// For a text of so many characters.
    pub fn new(text: &str, characters: usize) -> Offsets {
        Offsets { is_ascii: text.len() == characters, ..Offsets::default() }
    }

    fn in_characters(&mut self, text: &str, bytes: usize) -> usize {
        if self.is_ascii {
            return bytes;
        }
        let between = text[bytes.min(self.bytes)..bytes.max(self.bytes)].chars().count();
        self.characters =
            if bytes >= self.bytes { self.characters + between } else { self.characters - between };
        self.bytes = bytes;
        self.characters
    }

    /// The text must have that many characters.
    pub fn in_bytes(&mut self, text: &str, characters: usize) -> usize {
        if self.is_ascii {
            return characters;
        }
        let (before, after) = text.split_at(self.bytes);
        self.bytes = match characters.checked_sub(self.characters) {
            Some(more) => before.len() + after.char_indices().nth(more).map_or(after.len(), |(at, _)| at),
            None => before.char_indices().nth_back(self.characters - characters - 1).map_or(0, |(at, _)| at),
        };
        self.characters = characters;
        self.bytes
    }

    pub fn span(&mut self, text: &str, (start, end): (usize, usize)) -> (usize, usize) {
        (self.in_characters(text, start), self.in_characters(text, end))
    }

    pub fn spans(&mut self, text: &str, spans: &[Option<(usize, usize)>]) -> Vec<Option<(usize, usize)>> {
        spans.iter().map(|span| span.map(|span| self.span(text, span))).collect()
    }
}
