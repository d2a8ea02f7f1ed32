//! The distinct values of one column of one row group.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::formats::buffer::Buffer;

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
    /// Where each value starts in the page, and its length.
    entries: Vec<(usize, usize)>,
}

/// The first `length` bytes of `source`, then zeros, and the length in the last byte.
#[inline(always)]
fn words(source: &[u8], length: usize) -> [u64; 2] {
    let bytes = source.first_chunk().copied().unwrap_or_else(|| {
        std::hint::cold_path();
        std::array::from_fn(|at| source.get(at).copied().unwrap_or(0))
    });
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
    pub fn span(&self, key: u32) -> (usize, usize) {
        let (start, length) = self.entries[key as usize];
        (start, start + length)
    }

    pub fn values(&self) -> impl Iterator<Item = &[u8]> {
        self.entries.iter().map(|&(start, length)| &self.page()[start..start + length])
    }

    /// Keeps the memory, for the next row group.
    pub fn clear(&mut self) {
        self.short.clear();
        self.long.clear();
        self.page.clear();
        self.entries.clear();
    }

    /// The key of the first `length` bytes of `source`.
    #[inline(always)]
    pub fn key(&mut self, source: &[u8], length: usize) -> u32 {
        if length >= SHORT {
            return self.key_of_long(&source[..length]);
        }
        let words = words(source, length);
        let hash = hash_words(&self.hasher, words);
        match self.short.find(hash, |entry| entry.0 == words) {
            Some(entry) => entry.1,
            None => self.add_short(source, length, words, hash),
        }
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
        let is_same = |&(known, key): &(u64, u32)| {
            let (start, end) = self.span(key);
            known == hash && self.page()[start..end] == *value
        };
        if let Some(entry) = self.long.find(hash, is_same) {
            return entry.1;
        }
        let key = self.append(value, value.len());
        self.long.insert_unique(hash, (hash, key), |entry| entry.0);
        key
    }

    #[inline]
    fn append(&mut self, source: &[u8], length: usize) -> u32 {
        self.entries.push((self.page.len() + 4, length));
        let mut page = self.page.appender();
        page.array((length as u32).to_le_bytes());
        page.front(source, length);
        self.entries.len() as u32 - 1
    }
}
