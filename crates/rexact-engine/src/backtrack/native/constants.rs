//! The tables and vectors that native code reads. They lie in ordinary memory, apart from the code.

use rexact_charset::CharSet;
use rustc_hash::FxHashMap;

const LINE: usize = 64;
/// The characters of one leaf of a [`CharTable`]: one line of bits.
pub const LEAF_BITS: u8 = 9;

#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Line(#[expect(dead_code, reason = "only native code reads it")] [u8; LINE]);

/// One bit for each character. A list gives the line of bits for each 512 characters; its last entry stands for
/// all that follow.
#[derive(Clone, Copy)]
pub struct CharTable {
    pub list: usize,
    pub last_entry: usize,
    /// The bits of the characters of two bytes, in one piece, from U+0000.
    pub short: usize,
}

#[derive(Default)]
pub struct Constants {
    bytes: Vec<u8>,
    offsets: FxHashMap<Vec<u8>, usize>,
    /// Eight sets of bytes share a table, with one bit each.
    byte_tests: FxHashMap<[u128; 2], (usize, u8)>,
    byte_table: usize,
    char_tables: FxHashMap<CharSet, CharTable>,
}

impl Constants {
    fn append(&mut self, bytes: &[u8]) -> usize {
        let offset = self.bytes.len().next_multiple_of(bytes.len().next_power_of_two().min(LINE));
        self.bytes.resize(offset, 0);
        self.bytes.extend_from_slice(bytes);
        offset
    }

    /// The offset of these bytes, which are aligned.
    pub fn add(&mut self, bytes: &[u8]) -> usize {
        if let Some(&offset) = self.offsets.get(bytes) {
            return offset;
        }
        let offset = self.append(bytes);
        self.offsets.insert(bytes.to_vec(), offset);
        offset
    }

    /// The offset of a table of 256 bytes, and the bit that the members have in it.
    pub fn byte_test(&mut self, members: [u128; 2]) -> (usize, u8) {
        if let Some(&known) = self.byte_tests.get(&members) {
            return known;
        }
        let bit = self.byte_tests.len() % 8;
        if bit == 0 {
            self.byte_table = self.append(&[0; 256]);
        }
        for (byte, entry) in self.bytes[self.byte_table..][..256].iter_mut().enumerate() {
            *entry |= ((members[byte / 128] >> (byte % 128)) as u8 & 1) << bit;
        }
        self.byte_tests.insert(members, (self.byte_table, 1 << bit));
        (self.byte_table, 1 << bit)
    }

    pub fn char_table(&mut self, set: &CharSet) -> CharTable {
        if let Some(&known) = self.char_tables.get(set) {
            return known;
        }
        let changes = set.ranges().iter().flat_map(|&(low, high)| [low, high]).filter(|&c| c != char::MAX);
        let last_entry = (changes.max().map_or(0, |c| c as usize >> LEAF_BITS) + 1).max(3);
        let mut words = vec![0u64; (last_entry + 1) * LINE / 8];
        for &(low, high) in set.ranges() {
            let (low, high) = (low as usize, (high as usize).min(64 * words.len() - 1));
            for (word, first) in words[low / 64..=high / 64].iter_mut().zip((low / 64 * 64..).step_by(64)) {
                *word |=
                    u64::MAX << low.saturating_sub(first) & u64::MAX >> (first + 63).saturating_sub(high);
            }
        }
        let bits: Vec<u8> = words.iter().flat_map(|word| word.to_le_bytes()).collect();
        let list: Vec<u8> =
            bits.chunks(LINE).flat_map(|leaf| (self.add(leaf) as u32).to_le_bytes()).collect();
        let table = CharTable { list: self.add(&list), last_entry, short: self.add(&bits[..0x800 / 8]) };
        self.char_tables.insert(set.clone(), table);
        table
    }

    /// `None` once an offset could pass what an instruction can hold.
    pub fn within_reach(&self) -> Option<()> {
        (self.bytes.len() < 1 << 30).then_some(())
    }

    pub fn finish(mut self) -> Vec<Line> {
        self.bytes.resize(self.bytes.len().next_multiple_of(LINE), 0);
        self.bytes.as_chunks().0.iter().copied().map(Line).collect()
    }
}
