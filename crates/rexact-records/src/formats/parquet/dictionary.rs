//! The distinct values of one column of one row group.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::formats::buffer::{Buffer, padded};
use crate::rows::table::Span;

/// A value that is shorter than this fits in two words together with its length, and is compared as those.
const SHORT: usize = 16;

#[derive(Default)]
pub struct Dictionary {
    /// Seeded at random, since whoever can write to a log chooses the values.
    hasher: RandomState,
    short: HashTable<([u64; 2], u32)>,
    /// With the hash.
    long: HashTable<(u64, u32)>,
    /// Each value after its length, as the dictionary's page has them.
    page: Buffer,
    /// Where each value is in the page.
    entries: Vec<Span>,
}

/// The first `length` bytes of `source`, then zeros, and the length in the last byte.
#[inline(always)]
fn words(source: &[u8], length: usize) -> [u64; 2] {
    let bytes = source.first_chunk().copied().unwrap_or_else(|| padded(source));
    const MASKS: [u128; SHORT] = {
        let (mut masks, mut length) = ([0; SHORT], 0);
        while length < SHORT {
            masks[length] = (1 << (8 * length)) - 1;
            length += 1;
        }
        masks
    };
    let bits = u128::from_le_bytes(bytes) & MASKS[length];
    [bits as u64, (bits >> 64) as u64 | (length as u64) << 56]
}

/// `==` on arrays would go through memory.
#[inline(always)]
fn are_equal(left: [u64; 2], right: [u64; 2]) -> bool {
    (left[0] ^ right[0]) | (left[1] ^ right[1]) == 0
}

#[inline(always)]
fn hash_words(hasher: &RandomState, [low, high]: [u64; 2]) -> u64 {
    hasher.hash_one(u128::from(low) | u128::from(high) << 64)
}

impl Dictionary {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn page(&self) -> &[u8] {
        self.page.bytes()
    }

    /// Where the value with this key is in the page.
    #[inline]
    pub fn span(&self, key: u32) -> Span {
        self.entries[key as usize]
    }

    pub fn spans(&self) -> impl Iterator<Item = Span> {
        self.entries.iter().copied()
    }

    /// Keeps the memory, for the next row group.
    pub fn clear(&mut self) {
        self.short.clear();
        self.long.clear();
        self.page.clear();
        self.entries.clear();
    }

    /// Writes the key of each span of `text` to the front of `keys`, and returns their number.
    #[inline(never)]
    pub fn look_up(&mut self, text: &[u8], spans: impl Iterator<Item = Span>, keys: &mut [u32]) -> usize {
        // In a log, many columns have the same value line after line.
        let (mut last_words, mut last_key, mut count) = ([u64::MAX; 2], 0, 0);
        for span in spans {
            let (source, length) = (&text[span.start as usize..], span.length as usize);
            keys[count] = if length >= SHORT {
                self.key_of_long(&source[..length])
            } else {
                let words = words(source, length);
                if !are_equal(words, last_words) {
                    let hash = hash_words(&self.hasher, words);
                    let known = self.short.find(hash, |entry| are_equal(entry.0, words));
                    last_key = known
                        .map(|entry| entry.1)
                        .unwrap_or_else(|| self.add_short(source, length, words, hash));
                    last_words = words;
                }
                last_key
            };
            count += 1;
        }
        count
    }

    #[inline(never)]
    fn add_short(&mut self, source: &[u8], length: usize, words: [u64; 2], hash: u64) -> u32 {
        let key = self.append(source, length);
        self.short.insert_unique(hash, (words, key), |entry| hash_words(&self.hasher, entry.0));
        key
    }

    #[inline]
    fn key_of_long(&mut self, value: &[u8]) -> u32 {
        let mut hasher = self.hasher.build_hasher();
        hasher.write(value);
        let hash = hasher.finish();
        let is_same =
            |&(known, key): &(u64, u32)| known == hash && self.page()[self.span(key).range()] == *value;
        if let Some(entry) = self.long.find(hash, is_same) {
            return entry.1;
        }
        let key = self.append(value, value.len());
        self.long.insert_unique(hash, (hash, key), |entry| entry.0);
        key
    }

    #[inline]
    fn append(&mut self, source: &[u8], length: usize) -> u32 {
        let (mut page, length) = (self.page.appender(), length as u32);
        page.put(&length.to_le_bytes());
        self.entries.push(Span { start: page.len() as u32, length });
        page.span(source, Span { start: 0, length });
        self.entries.len() as u32 - 1
    }
}
