//! The literal text that every match must hold, for the filter of a list.

use crate::hir::Hir;

/// Longer words filter no better.
const LONGEST_WORD: usize = 16;
/// A class with more members ends a word.
const LARGEST_CLASS: usize = 4;

/// Literals of which a match holds at least one.
pub type Literals = Vec<String>;

/// A word that a match starts with, and whether what follows the pieces read so far comes right after it.
type Prefix = (String, bool);

/// Its words are lowered, for a search that ignores ASCII case.
#[derive(Clone, Copy)]
pub struct Extractor {
    /// The most words in one set.
    pub limit: usize,
}

/// Roughly how many bytes of evidence a hit gives. An empty word gives none.
pub fn strength(words: &Literals) -> usize {
    words.iter().map(|word| word.len()).min().unwrap_or(0)
}

impl Extractor {
    /// Every match of `items` starts with one of these.
    pub fn prefixes(self, items: &[Hir]) -> Literals {
        let mut words: Literals = self.sequence(items).into_iter().map(|(word, _)| word).collect();
        words.sort_unstable();
        words.dedup_by(|longer, shorter| longer.starts_with(shorter.as_str()));
        words
    }

    /// Sets of words such that every match holds a word of each, the strongest first.
    pub fn required(self, hir: &Hir) -> Vec<Literals> {
        let items = hir.items();
        let mut sets = Vec::new();
        let mut inside_word = false;
        for (index, item) in items.iter().enumerate() {
            let is_letter = matches!(item, Hir::Class(set, _) if set.len() <= LARGEST_CLASS);
            if matches!(item, Hir::Save(_)) || is_letter && inside_word {
                continue;
            }
            inside_word = is_letter;
            sets.push(self.prefixes(&items[index..]));
            match item {
                Hir::Alternation(branches) => {
                    let best = branches.iter().map(|branch| self.required(branch).into_iter().next());
                    sets.extend(best.collect::<Option<Vec<Literals>>>().map(|words| words.concat()));
                }
                Hir::Repeat(repeat) if repeat.count.min > 0 => sets.extend(self.required(&repeat.body)),
                Hir::Atomic(body) => sets.extend(self.required(body)),
                _ => {}
            }
        }
        sets.retain(|words| strength(words) > 0 && words.len() <= self.limit);
        sets.sort_by_key(|words| (std::cmp::Reverse(strength(words).min(6)), words.len()));
        sets
    }

    fn sequence(self, items: &[Hir]) -> Vec<Prefix> {
        let mut words = vec![(String::new(), true)];
        for (index, item) in items.iter().enumerate() {
            let open = words.iter().filter(|word| word.1).count();
            if open == 0 {
                break;
            }
            let endings = self.piece(item);
            if words.len() - open + open * endings.len() > self.limit || index > 8 * LONGEST_WORD {
                words.iter_mut().for_each(|word| word.1 = false);
                break;
            }
            let mut longer = Vec::with_capacity(words.len());
            for (word, is_open) in words {
                match is_open {
                    true => longer.extend(endings.iter().map(|(ending, goes_on)| {
                        (format!("{word}{ending}"), *goes_on && word.len() + ending.len() < LONGEST_WORD)
                    })),
                    false => longer.push((word, false)),
                }
            }
            words = longer;
        }
        words
    }

    fn piece(self, hir: &Hir) -> Vec<Prefix> {
        let mut words = match hir {
            Hir::Class(set, _) if set.len() <= LARGEST_CLASS => {
                set.chars().map(|c| (c.to_ascii_lowercase().to_string(), true)).collect()
            }
            Hir::Class(..) => vec![(String::new(), false)],
            Hir::Save(_) | Hir::Assertion(_) | Hir::Look(..) => vec![(String::new(), true)],
            Hir::Concat(items) => self.sequence(items),
            Hir::Alternation(branches) => branches.iter().flat_map(|branch| self.piece(branch)).collect(),
            Hir::Atomic(body) => self.piece(body),
            Hir::Repeat(repeat) => {
                let mut words = self.piece(&repeat.body);
                words.iter_mut().for_each(|word| word.1 &= repeat.count.max == Some(1));
                words.extend((repeat.count.min == 0).then(|| (String::new(), true)));
                words
            }
        };
        words.sort_unstable();
        words.dedup();
        words
    }
}
