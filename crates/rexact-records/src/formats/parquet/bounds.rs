//! The least and the greatest string of a column chunk, by which a reader skips row groups.

use parquet::data_type::ByteArray;
use parquet::file::statistics::{Statistics, ValueStatistics};

use crate::formats::buffer::padded;
use crate::rows::table::Span;

/// A longer bound is cut, and then no longer exact.
const LONGEST: usize = 64;

/// The least and the greatest of some values, each cut after `LONGEST + 1` bytes: enough to tell that it is long.
#[derive(Default)]
pub struct Bounds(Option<(Vec<u8>, Vec<u8>)>);

/// A value, and its first 32 bytes as numbers that order as they do. Those nearly always settle a comparison.
#[derive(Clone, Copy)]
struct Keyed<'t> {
    key: [u128; 2],
    value: &'t [u8],
}

impl<'t> Keyed<'t> {
    #[inline(always)]
    fn new(text: &'t [u8], span: Span) -> Keyed<'t> {
        let (source, length) = (&text[span.start as usize..], span.length as usize);
        let bytes = source.first_chunk::<32>().copied().unwrap_or_else(|| padded(source));
        const MASK: [[u8; 32]; 2] = [[0xFF; 32], [0; 32]];
        let mask = &MASK.as_flattened()[32 - length.min(32)..][..32];
        let (bytes, mask) = (bytes.as_chunks::<16>().0, mask.as_chunks::<16>().0);
        let key = [
            u128::from_be_bytes(bytes[0]) & u128::from_be_bytes(mask[0]),
            u128::from_be_bytes(bytes[1]) & u128::from_be_bytes(mask[1]),
        ];
        Keyed { key, value: &source[..length.min(LONGEST + 1)] }
    }

    #[inline(always)]
    fn is_below(self, other: Keyed<'_>) -> bool {
        match (self.key[0] == other.key[0], self.key[1] == other.key[1]) {
            (false, _) => self.key[0] < other.key[0],
            (true, false) => self.key[1] < other.key[1],
            (true, true) => self.value < other.value,
        }
    }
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
    /// Adds these spans of `text`, none of which is null.
    #[inline(never)]
    pub fn extend(&mut self, text: &[u8], spans: impl Iterator<Item = Span>) {
        let mut values = spans.map(|span| Keyed::new(text, span));
        let Some(first) = values.next() else { return };
        let (mut least, mut greatest) = (first, first);
        for value in values {
            if greatest.is_below(value) {
                greatest = value;
            } else if value.is_below(least) {
                least = value;
            }
        }
        let known = self.0.get_or_insert_with(|| (least.value.to_vec(), greatest.value.to_vec()));
        if least.value < &known.0[..] {
            least.value.clone_into(&mut known.0);
        }
        if greatest.value > &known.1[..] {
            greatest.value.clone_into(&mut known.1);
        }
    }

    pub fn statistics(self, nulls: usize) -> Statistics {
        let with = |least, greatest| {
            ValueStatistics::<ByteArray>::new(least, greatest, None, Some(nulls as u64), false)
        };
        let bounded = self.0.and_then(|(least, greatest)| {
            let [is_least_exact, is_greatest_exact] = [&least, &greatest].map(|bound| bound.len() <= LONGEST);
            let upper =
                if is_greatest_exact { front(&greatest).to_owned() } else { above(front(&greatest))? };
            let statistics = with(Some(front(&least).into()), Some(upper.as_str().into()));
            Some(statistics.with_min_is_exact(is_least_exact).with_max_is_exact(is_greatest_exact))
        });
        Statistics::ByteArray(bounded.unwrap_or_else(|| with(None, None)))
    }
}
