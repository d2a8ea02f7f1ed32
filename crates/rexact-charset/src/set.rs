use std::sync::Arc;

const LAST: u32 = char::MAX as u32;
const BEFORE_SURROGATES: u32 = 0xD7FF;
const AFTER_SURROGATES: u32 = 0xE000;

/// Examples are spelled with the earliest of these that will do.
const PREFERRED: &str = "abcdefghijklmnopqrstuvwxyz0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ -_.,:;/=+@#%&!?*()[]<>{}|~^$'\"`\\éßжλ中٣\t";

/// Orders characters by how well they read in an example: lower is better.
pub fn readability(c: char) -> u32 {
    match PREFERRED.find(c) {
        Some(rank) => rank as u32,
        None if c == '\n' => 4 << 21,
        None if c.is_alphanumeric() => (1 << 21) + c as u32,
        None if c.is_control() || c.is_whitespace() => (3 << 21) + c as u32,
        None => (2 << 21) + c as u32,
    }
}

/// A set of characters that is cheap to clone.
///
/// The ranges are sorted and never touch. One may span the surrogates, which are no characters.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct CharSet {
    ranges: Arc<[(char, char)]>,
}

pub(crate) fn successor(c: char) -> Option<char> {
    char::from_u32(if c as u32 == BEFORE_SURROGATES { AFTER_SURROGATES } else { c as u32 + 1 })
}

pub(crate) fn predecessor(c: char) -> Option<char> {
    char::from_u32(if c as u32 == AFTER_SURROGATES {
        BEFORE_SURROGATES
    } else {
        (c as u32).checked_sub(1)?
    })
}

impl CharSet {
    pub fn from_ranges(ranges: impl IntoIterator<Item = (char, char)>) -> CharSet {
        let mut ranges: Vec<(char, char)> = ranges.into_iter().collect();
        ranges.sort_unstable();
        ranges.dedup_by(|next, kept| {
            let touches = successor(kept.1).is_none_or(|after| next.0 <= after);
            if touches {
                kept.1 = kept.1.max(next.1);
            }
            touches
        });
        CharSet { ranges: ranges.into() }
    }

    pub fn single(c: char) -> CharSet {
        CharSet { ranges: Arc::new([(c, c)]) }
    }

    pub fn of(chars: &str) -> CharSet {
        CharSet::from_ranges(chars.chars().map(|c| (c, c)))
    }

    pub fn any() -> CharSet {
        CharSet { ranges: Arc::new([('\0', char::MAX)]) }
    }

    /// Every character but the newline.
    pub fn line() -> CharSet {
        CharSet::single('\n').complement()
    }

    pub fn union_of<'a>(sets: impl IntoIterator<Item = &'a CharSet>) -> CharSet {
        CharSet::from_ranges(sets.into_iter().flat_map(|set| set.ranges.iter().copied()))
    }

    pub fn ranges(&self) -> &[(char, char)] {
        &self.ranges
    }

    pub fn chars(&self) -> impl Iterator<Item = char> + '_ {
        self.ranges.iter().flat_map(|&(low, high)| low..=high)
    }

    pub fn is_empty(&self) -> bool {
        self.ranges.is_empty()
    }

    pub fn len(&self) -> usize {
        self.ranges.iter().map(|&(low, high)| (low..=high).size_hint().0).sum()
    }

    pub fn as_single(&self) -> Option<char> {
        match *self.ranges {
            [(low, high)] if low == high => Some(low),
            _ => None,
        }
    }

    #[inline]
    pub fn contains(&self, c: char) -> bool {
        let index = self.ranges.partition_point(|range| range.1 < c);
        self.ranges.get(index).is_some_and(|range| range.0 <= c)
    }

    pub fn complement(&self) -> CharSet {
        let mut gaps = Vec::with_capacity(self.ranges.len() + 1);
        let mut from = Some('\0');
        for &(low, high) in self.ranges.iter() {
            gaps.extend(from.zip(predecessor(low)));
            from = successor(high);
        }
        gaps.extend(from.map(|from| (from, char::MAX)));
        CharSet { ranges: gaps.into() }
    }

    pub fn union(&self, other: &CharSet) -> CharSet {
        CharSet::union_of([self, other])
    }

    pub fn intersection(&self, other: &CharSet) -> CharSet {
        CharSet { ranges: self.overlaps(other).collect() }
    }

    pub fn difference(&self, other: &CharSet) -> CharSet {
        self.intersection(&other.complement())
    }

    pub fn intersects(&self, other: &CharSet) -> bool {
        self.overlaps(other).next().is_some()
    }

    pub fn is_subset(&self, other: &CharSet) -> bool {
        self.overlaps(other).eq(self.ranges.iter().copied())
    }

    fn overlaps<'a>(&'a self, other: &'a CharSet) -> impl Iterator<Item = (char, char)> + 'a {
        let (mut i, mut j) = (0, 0);
        std::iter::from_fn(move || {
            loop {
                let (a, b) = (self.ranges.get(i)?, other.ranges.get(j)?);
                if a.1 < b.1 {
                    i += 1
                } else {
                    j += 1
                }
                let (low, high) = (a.0.max(b.0), a.1.min(b.1));
                if low <= high {
                    return Some((low, high));
                }
            }
        })
    }

    /// The ASCII members, one bit each.
    pub fn ascii_bits(&self) -> u128 {
        let ascii = self.ranges.iter().take_while(|range| range.0.is_ascii());
        ascii.fold(0, |bits, &(low, high)| {
            bits | (u128::MAX << low as u32) & (u128::MAX >> (127 - (high as u32).min(127)))
        })
    }

    pub fn is_ascii(&self) -> bool {
        self.ranges.last().is_none_or(|range| range.1.is_ascii())
    }

    pub fn has_all_non_ascii(&self) -> bool {
        self.ranges.last().is_some_and(|range| range.0 <= '\u{80}' && range.1 as u32 == LAST)
    }

    /// The member that reads best in an example.
    pub fn most_readable(&self) -> Option<char> {
        let preferred = PREFERRED.chars().find(|&c| self.contains(c));
        preferred.or_else(|| self.chars().take(256).min_by_key(|&c| readability(c)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_surrogate_gap_is_no_gap() {
        let halves = CharSet::from_ranges([('\0', '\u{D7FF}'), ('\u{E000}', char::MAX)]);
        assert_eq!(halves, CharSet::any());
        assert_eq!(halves.len(), 0x110000 - 0x800);
        assert!(halves.complement().is_empty());
    }

    #[test]
    fn set_operations() {
        let (left, right) = (CharSet::of("abcx"), CharSet::of("cdxé"));
        assert_eq!(left.intersection(&right), CharSet::of("cx"));
        assert_eq!(left.difference(&right), CharSet::of("ab"));
        assert_eq!(left.union(&right), CharSet::of("abcdxé"));
        assert!(CharSet::of("ac").is_subset(&left) && !right.is_subset(&left));
        assert_eq!(CharSet::line().ascii_bits(), !(1 << 10));
    }
}
