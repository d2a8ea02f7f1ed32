//! The least and the greatest string of a column chunk, by which a reader skips row groups.

use parquet::data_type::ByteArray;
use parquet::file::statistics::{Statistics, ValueStatistics};

/// A longer bound is cut, and then no longer exact.
const LONGEST: usize = 64;

/// Values are compared by their first `LONGEST + 1` bytes, which is enough to tell whether a bound was cut.
#[derive(Default)]
pub struct Bounds {
    least: Vec<u8>,
    greatest: Vec<u8>,
    /// The [`prefix`] of each, once there is a value.
    prefixes: Option<(u64, u64)>,
}

/// The first eight of `length` bytes, as a number that orders as they do.
#[inline(always)]
fn prefix(source: &[u8], length: usize) -> u64 {
    let bytes = source
        .first_chunk()
        .copied()
        .unwrap_or_else(|| std::array::from_fn(|at| source.get(at).copied().unwrap_or(0)));
    u64::from_be_bytes(bytes) & !u64::MAX.unbounded_shr(8 * length.min(8) as u32)
}

/// The whole characters among the first `LONGEST` bytes.
fn front(bytes: &[u8]) -> &str {
    bytes[..bytes.len().min(LONGEST)].utf8_chunks().next().map_or("", |chunk| chunk.valid())
}

/// A string above all that start with `text`, if there is one.
fn above(text: &str) -> Option<String> {
    text.char_indices()
        .rev()
        .find_map(|(at, last)| Some(format!("{}{}", &text[..at], (last..=char::MAX).nth(1)?)))
}

impl Bounds {
    /// Adds the first `length` bytes of `source`.
    #[inline(always)]
    pub fn add(&mut self, source: &[u8], length: usize) {
        let prefix = prefix(source, length);
        if !self.prefixes.is_some_and(|(least, greatest)| least < prefix && prefix < greatest) {
            self.compare(&source[..length.min(LONGEST + 1)], prefix);
        }
    }

    #[inline(never)]
    fn compare(&mut self, value: &[u8], prefix: u64) {
        let is_first = self.prefixes.is_none();
        let (least, greatest) = self.prefixes.get_or_insert((prefix, prefix));
        if is_first || prefix >= *greatest && value > &self.greatest[..] {
            *greatest = prefix;
            value.clone_into(&mut self.greatest);
        }
        if is_first || prefix <= *least && value < &self.least[..] {
            *least = prefix;
            value.clone_into(&mut self.least);
        }
    }

    pub fn statistics(self, nulls: usize) -> Statistics {
        let (is_least_exact, is_greatest_exact) =
            (self.least.len() <= LONGEST, self.greatest.len() <= LONGEST);
        let greatest = if is_greatest_exact {
            Some(front(&self.greatest).to_owned())
        } else {
            above(front(&self.greatest))
        };
        let bounds = greatest
            .filter(|_| self.prefixes.is_some())
            .map(|greatest| (front(&self.least).into(), ByteArray::from(&*greatest)));
        let (least, greatest) = bounds.unzip();
        let statistics = ValueStatistics::new(least, greatest, None, Some(nulls as u64), false);
        Statistics::ByteArray(
            statistics.with_min_is_exact(is_least_exact).with_max_is_exact(is_greatest_exact),
        )
    }
}
