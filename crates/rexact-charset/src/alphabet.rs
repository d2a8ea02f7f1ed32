use rustc_hash::{FxHashMap, FxHashSet};

use crate::set::{CharSet, predecessor, readability, successor};

/// The index of a class in an [`Alphabet`].
pub type ClassId = u32;

/// The coarsest partition of the characters that a family of sets can tell apart.
///
/// Classes are numbered from the most readable, so a search that tries them in order finds
/// readable examples.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Alphabet {
    classes: Vec<CharSet>,
    samples: Vec<char>,
    ascii: [ClassId; 128],
    /// Where each interval starts, and its class.
    intervals: Vec<(char, ClassId)>,
}

impl Alphabet {
    pub fn new<'a>(sets: impl IntoIterator<Item = &'a CharSet>) -> Alphabet {
        let sets: FxHashSet<&CharSet> = sets.into_iter().collect();
        let ranges = sets.iter().flat_map(|set| set.ranges());
        let mut starts: Vec<char> = ranges.flat_map(|r| [Some(r.0), successor(r.1)]).flatten().collect();
        starts.push('\0');
        starts.sort_unstable();
        starts.dedup();

        let mut labels = vec![0usize; starts.len()];
        let mut fresh = 0;
        let mut renamed = FxHashMap::default();
        for set in sets {
            // A set and its complement split alike, and the one without the last character is smaller.
            let set = if set.contains(char::MAX) { set.complement() } else { set.clone() };
            renamed.clear();
            for &(low, high) in set.ranges() {
                let covered = starts.partition_point(|&s| s < low)..starts.partition_point(|&s| s <= high);
                for label in &mut labels[covered] {
                    *label = *renamed.entry(*label).or_insert_with(|| {
                        fresh += 1;
                        fresh
                    });
                }
            }
        }

        let mut members: FxHashMap<usize, Vec<(char, char)>> = FxHashMap::default();
        for (index, &start) in starts.iter().enumerate() {
            let end = starts.get(index + 1).and_then(|&next| predecessor(next)).unwrap_or(char::MAX);
            members.entry(labels[index]).or_default().push((start, end));
        }
        Alphabet::from_partition(members.into_values().map(CharSet::from_ranges))
    }

    /// The alphabet with these classes, which must hold each character once.
    pub fn from_partition(classes: impl Iterator<Item = CharSet>) -> Alphabet {
        let mut sampled: Vec<_> = classes.filter_map(|set| Some((set.most_readable()?, set))).collect();
        sampled.sort_by_cached_key(|(sample, _)| readability(*sample));
        let (samples, classes): (Vec<char>, Vec<CharSet>) = sampled.into_iter().unzip();
        let mut intervals = Vec::new();
        let mut ascii = [0; 128];
        for (id, class) in classes.iter().enumerate() {
            intervals.extend(class.ranges().iter().map(|range| (range.0, id as ClassId)));
            class.chars().take_while(char::is_ascii).for_each(|c| ascii[c as usize] = id as ClassId);
        }
        intervals.sort_unstable();
        Alphabet { classes, samples, ascii, intervals }
    }

    pub fn class_count(&self) -> usize {
        self.classes.len()
    }

    pub fn classes(&self) -> &[CharSet] {
        &self.classes
    }

    /// The most readable member of a class.
    #[inline]
    pub fn sample(&self, class: ClassId) -> char {
        self.samples[class as usize]
    }

    pub fn spell(&self, word: &[ClassId]) -> String {
        word.iter().map(|&class| self.sample(class)).collect()
    }

    #[inline]
    pub fn class_of(&self, c: char) -> ClassId {
        match self.ascii.get(c as usize) {
            Some(&class) => class,
            None => self.intervals[self.intervals.partition_point(|interval| interval.0 <= c) - 1].1,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn splits_no_more_than_it_must() {
        let alphabet = Alphabet::new(&[CharSet::of("abz"), CharSet::of("bé").complement()]);
        assert_eq!(alphabet.class_count(), 4);
        assert_eq!(alphabet.class_of('a'), alphabet.class_of('z'));
        assert_eq!(alphabet.class_of('c'), alphabet.class_of(char::MAX));
        assert_eq!(alphabet.spell(&[0, 1, 2, 3]), "abcé");
    }
}
