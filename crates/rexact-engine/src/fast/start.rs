//! Where a match may start.

use aho_corasick::packed;
use memchr::memmem;

use super::first::First;
use super::op::Extent;
use super::vector::{ByteSet, Scanner, Task};
use crate::hir::{Hir, Lowered};
use crate::literals::{Extractor, Words, strength};

/// Later pieces are not searched for a landmark.
const MOST_PIECES: usize = 64;

#[derive(Debug)]
pub struct Starts {
    pub anchored: bool,
    first: ByteSet,
    at_end: bool,
    landmark: Option<Landmark>,
    /// The pattern opens with a run of any length: if it fails from one place, it fails from the
    /// rest of that run too. These bytes end the run.
    opening_run: Option<ByteSet>,
}

/// Words of which every match holds one, at a distance from its start.
#[derive(Debug)]
struct Landmark {
    finder: Finder,
    /// Bytes that no match has before the word.
    barrier: ByteSet,
    most_bytes_before: usize,
}

#[derive(Debug)]
enum Finder {
    Word(Box<memmem::Finder<'static>>),
    Words(packed::Searcher),
}

impl Landmark {
    fn best(items: &[Hir]) -> Option<Landmark> {
        // The vector search slows down beyond a few words, so those are made shorter first.
        let prefixes = |items: &[Hir]| {
            let few = Extractor { limit: 16, fold: false }.prefixes(items);
            if strength(&few) >= 3 { few } else { Extractor { limit: 64, fold: false }.prefixes(items) }
        };
        let candidates = (0..items.len().min(MOST_PIECES)).map(|index| (index, prefixes(&items[index..])));
        // A word at the very start needs no look back, which is worth a little.
        let worth = |(index, words): &(usize, Words)| 2 * strength(words).min(4) + usize::from(*index == 0);
        let is_rare = |word: &String| word.len() > 1 || word.starts_with(|c| "@#$%&|~^".contains(c));
        let (index, words) =
            candidates.filter(|(_, words)| words.iter().all(is_rare)).rev().max_by_key(worth)?;
        let finder = match &words[..] {
            [word] => Finder::Word(Box::new(memmem::Finder::new(word).into_owned())),
            _ => Finder::Words(packed::Searcher::new(&words)?),
        };
        let before = Hir::Concat(items[..index].to_vec());
        let set = before.characters();
        let most_bytes = before.lengths().1.and_then(|most| usize::try_from(most).ok());
        let most_bytes_before =
            most_bytes.map_or(usize::MAX, |n| n.saturating_mul(if set.is_ascii() { 1 } else { 4 }));
        Some(Landmark { finder, barrier: ByteSet::new(!set.ascii_bits(), set.is_ascii()), most_bytes_before })
    }

    /// The first stretch at or after `from` in which a match can start.
    #[inline(always)]
    fn stretch(&self, scanner: &mut impl Scanner, text: &[u8], from: usize) -> Option<(usize, usize)> {
        let word = from
            + match &self.finder {
                Finder::Word(finder) => finder.find(&text[from..])?,
                Finder::Words(searcher) => searcher.find(&text[from..])?.start(),
            };
        let earliest = word.saturating_sub(self.most_bytes_before).max(from);
        Some((scanner.find_last(&self.barrier, earliest, word).map_or(earliest, |at| at + 1), word))
    }
}

impl Starts {
    pub fn new(lowered: &Lowered) -> Starts {
        let first = First::SURE.before(&lowered.hir);
        let items = lowered.hir.items();
        let opening = items.iter().find(|item| !matches!(item, Hir::Save(_))).and_then(Hir::as_run);
        Starts {
            anchored: lowered.anchored,
            first: first.bytes(),
            at_end: first.end,
            landmark: if lowered.anchored { None } else { Landmark::best(items) },
            opening_run: opening
                .filter(|run| run.1.max.is_none())
                .map(|run| Extent::new(run.0, 0, None).stop),
        }
    }

    #[inline]
    pub fn is_possible(&self, text: &str, at: usize) -> bool {
        text.as_bytes().get(at).map_or(self.at_end, |&byte| self.first.contains(byte))
    }
}

/// Finds the next start to try after one that failed.
pub struct NextStart<'a> {
    pub starts: &'a Starts,
    pub text: &'a str,
    pub failed: usize,
    /// Where the last word was found.
    pub landmark: &'a mut usize,
}

impl<'a> Task<'a> for NextStart<'a> {
    type Output = Option<usize>;

    #[inline(always)]
    fn start(&self) -> (&'a [u8], usize) {
        (self.text.as_bytes(), self.failed)
    }

    #[inline(always)]
    fn run(self, mut scanner: impl Scanner) -> Option<usize> {
        let (NextStart { starts, text, failed, landmark }, scanner) = (self, &mut scanner);
        let bytes = text.as_bytes();
        let mut from =
            1 + starts.opening_run.as_ref().map_or(failed, |stop| scanner.find(stop, failed, bytes.len()));
        while from <= bytes.len() {
            let mut limit = bytes.len();
            if let Some(finder) = &starts.landmark {
                if from > *landmark {
                    (from, *landmark) = finder.stretch(scanner, bytes, from)?;
                }
                limit = *landmark + 1;
            }
            let at = scanner.find(&starts.first, from, limit);
            if at < limit && text.is_char_boundary(at) || at == bytes.len() && starts.at_end {
                return Some(at);
            }
            from = if at < limit || starts.landmark.is_none() { at + 1 } else { at };
        }
        None
    }
}
