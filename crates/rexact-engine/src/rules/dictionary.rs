//! Finds which of many words a text holds, in any ASCII case.
//!
//! An automaton for a thousand words takes megabytes, and each byte of a text then waits for the memory. Here each
//! word is known by one piece of four bytes, or of two if it is shorter. Every such piece of the text is hashed and
//! looked up in a small table of bits, and no look-up waits for another. The few that hit are compared in full.

use rustc_hash::FxHashMap;

/// A longer word is known by its front alone.
const LONGEST: usize = size_of::<u128>();
pub const SHORTEST: usize = 2;
/// The text is taken so many bytes at a time.
const BLOCK: usize = 64;

#[derive(Clone, Copy, Debug)]
struct Entry {
    bytes: u128,
    mask: u128,
    /// Where its piece lies in the word.
    offset: usize,
    word: usize,
}

/// The words whose pieces have one length.
#[derive(Debug)]
struct Bucket {
    /// Its low bits are zero, which leaves out the bytes beyond a piece.
    factor: u32,
    /// One bit for each hash.
    seen: Box<[u64; Bucket::HASHES / 64]>,
    /// The entries in the order of their hashes, and where those of each sixteen hashes start.
    entries: Vec<Entry>,
    starts: Vec<u32>,
}

#[derive(Debug)]
pub struct Dictionary(Vec<Bucket>);

/// A block in lower case, with the bytes around it that a word can reach.
type Block = [u8; LONGEST + BLOCK + LONGEST];

fn padded<const N: usize>(bytes: &[u8]) -> [u8; N] {
    std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0))
}

impl Bucket {
    const HASHES: usize = 1 << 16;
    const BUCKET: usize = 16;

    fn new<'a>(length: usize, words: impl Iterator<Item = (usize, &'a [u8])> + Clone) -> Bucket {
        let factor = 0x9E37_79B1u32 << (8 * (4 - length));
        // A piece that many words have is likely to be common in the text too.
        let mut counts: FxHashMap<&[u8], usize> = FxHashMap::default();
        words
            .clone()
            .flat_map(|(_, word)| word.windows(length))
            .for_each(|piece| *counts.entry(piece).or_default() += 1);
        let entry = |(word, bytes): (usize, &[u8])| {
            let (offset, piece) = bytes.windows(length).enumerate().min_by_key(|(_, piece)| counts[piece])?;
            let mask = u128::MAX >> (8 * (LONGEST - bytes.len()));
            Some((
                Bucket::hash(factor, padded(piece)),
                Entry { bytes: u128::from_le_bytes(padded(bytes)), mask, offset, word },
            ))
        };
        let mut hashed: Vec<(usize, Entry)> = words.filter_map(entry).collect();
        hashed.sort_by_key(|(hash, _)| *hash);
        let mut seen = Box::new([0; _]);
        hashed.iter().for_each(|(hash, _)| seen[hash / 64] |= 1 << (hash % 64));
        let starts = (0..=Bucket::HASHES)
            .step_by(Bucket::BUCKET)
            .map(|first| hashed.partition_point(|entry| entry.0 < first) as u32);
        Bucket {
            factor,
            seen,
            starts: starts.collect(),
            entries: hashed.into_iter().map(|(_, entry)| entry).collect(),
        }
    }

    #[inline(always)]
    fn hash(factor: u32, piece: [u8; 4]) -> usize {
        (u32::from_le_bytes(piece).wrapping_mul(factor) >> 16) as usize
    }

    #[inline(always)]
    fn find(&self, text: &Block, length: usize, found: &mut impl FnMut(usize)) {
        let hash_at = |at: usize| {
            text[LONGEST + at % BLOCK..].first_chunk().map_or(0, |&piece| Bucket::hash(self.factor, piece))
        };
        // Which places hit cannot be guessed, so they are gathered as bits, without a branch.
        let is_seen = |hash: usize| self.seen[hash / 64] >> (hash % 64) & 1;
        let eight =
            |first: usize| (0..8).fold(0, |hits, at| hits | is_seen(hash_at(first + at)) << at) << first;
        let hits = (0..length.min(BLOCK)).step_by(8).fold(0, |hits, first| hits | eight(first));
        for at in super::ones(&[hits]) {
            let bucket = hash_at(at) / Bucket::BUCKET;
            for entry in &self.entries[self.starts[bucket] as usize..self.starts[bucket + 1] as usize] {
                let bytes = text[LONGEST + at - entry.offset..]
                    .first_chunk()
                    .map_or(0, |&bytes| u128::from_le_bytes(bytes));
                if bytes & entry.mask == entry.bytes {
                    found(entry.word);
                }
            }
        }
    }
}

impl Dictionary {
    /// The words are in lower case, and none is shorter than [`SHORTEST`].
    pub fn new(words: &[String]) -> Dictionary {
        let words = words.iter().map(|word| &word.as_bytes()[..word.len().min(LONGEST)]).enumerate();
        let tables = [(SHORTEST, 3), (4, LONGEST)].map(|(length, longest)| {
            Bucket::new(length, words.clone().filter(move |word| (length..=longest).contains(&word.1.len())))
        });
        Dictionary(tables.into_iter().filter(|table| !table.entries.is_empty()).collect())
    }

    /// Calls `found` with the index of each word that is in `text`, and perhaps of one that has NULs.
    #[inline]
    pub fn find(&self, text: &[u8], mut found: impl FnMut(usize)) {
        for start in (0..text.len()).step_by(BLOCK) {
            let (first, end) = (start.saturating_sub(LONGEST), text.len().min(start + BLOCK + LONGEST));
            let mut block: Block = [0; _];
            block[LONGEST - (start - first)..][..end - first].copy_from_slice(&text[first..end]);
            block.make_ascii_lowercase();
            self.0.iter().for_each(|table| table.find(&block, text.len() - start, &mut found));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_finds_the_words_that_a_plain_search_does() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut random = |length: usize| -> String {
            (0..length).map(|_| ['a', 'b', 'B', 'é'][rng.usize(0..4)]).collect()
        };
        for length in [0, 1, 2, 30, BLOCK - 1, BLOCK, 3 * BLOCK] {
            let text = random(length);
            let words: Vec<String> =
                (0..300).map(|index| random(SHORTEST + index % 7).to_ascii_lowercase()).collect();
            let mut found = vec![false; words.len()];
            Dictionary::new(&words).find(text.as_bytes(), |word| found[word] = true);
            let lowered = text.to_ascii_lowercase();
            assert_eq!(found, words.iter().map(|word| lowered.contains(word)).collect::<Vec<_>>());
        }
    }
}
