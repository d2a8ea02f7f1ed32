//! The bytes that a piece of a pattern starts with, as a few sequences of byte sets.
//!
//! `(?i)ab?\d` gives `[Aa][Bb][0-9]` and `[Aa][0-9]`. Unlike words, these do not multiply with each letter that
//! has two cases.

use rexact_charset::CharSet;

use super::frequency::Bytes;
use crate::hir::Hir;

const MOST_SEQUENCES: usize = 128;
/// A class with more members beyond ASCII is known by its first byte alone.
const LARGEST_SPELLED: usize = 256;
/// The most counts of one repeat that are written out.
const MOST_COUNTS: u32 = 3;

pub type Sequence = Vec<Bytes>;

/// A sequence, and whether the next piece comes right after it.
type Prefix = (Sequence, bool);

/// Every match of `items` starts with one of these. They are made shorter until they are few enough, and each that
/// is made on the way is taken from `budget`.
pub fn prefixes(items: &[Hir], longest: usize, budget: &mut usize) -> Vec<Sequence> {
    let found = [longest, 6, 3, 1].into_iter().find_map(|longest| {
        let mut prefixes = Prefixes { longest, allowance: (*budget / 3).max(2 * MOST_SEQUENCES), made: 0 };
        let found = prefixes.then(vec![(Vec::new(), true)], items);
        *budget = budget.saturating_sub(prefixes.made);
        found
    });
    let mut sequences: Vec<Sequence> =
        found.map_or(vec![Vec::new()], |found| found.into_iter().map(|prefix| prefix.0).collect());
    sequences.sort_unstable();
    sequences.dedup_by(|longer, shorter| longer.starts_with(shorter));
    sequences
}

struct Prefixes {
    longest: usize,
    allowance: usize,
    made: usize,
}

fn closed(mut prefixes: Vec<Prefix>) -> Vec<Prefix> {
    prefixes.iter_mut().for_each(|prefix| prefix.1 = false);
    prefixes
}

fn distinct(mut prefixes: Vec<Prefix>) -> Option<Vec<Prefix>> {
    prefixes.sort_unstable();
    prefixes.dedup();
    (prefixes.len() <= MOST_SEQUENCES).then_some(prefixes)
}

impl Prefixes {
    /// Goes on from each of `prefixes`, and stops where they would be too many. `None` if even one piece gives
    /// too many.
    fn then(&mut self, mut prefixes: Vec<Prefix>, items: &[Hir]) -> Option<Vec<Prefix>> {
        for item in items {
            if prefixes.iter().all(|prefix| !prefix.1) {
                break;
            }
            match self.after(&prefixes, item) {
                Some(longer) => prefixes = longer,
                None if prefixes.iter().any(|prefix| prefix.1 && prefix.0.len() < 3) && self.longest > 1 => {
                    return None;
                }
                None => return Some(closed(prefixes)),
            }
        }
        Some(prefixes)
    }

    fn after(&mut self, prefixes: &[Prefix], hir: &Hir) -> Option<Vec<Prefix>> {
        self.made += prefixes.len();
        if self.made > self.allowance {
            return None;
        }
        let (open, mut all): (Vec<Prefix>, Vec<Prefix>) =
            prefixes.iter().cloned().partition(|prefix| prefix.1);
        match hir {
            Hir::Class(set, _) => {
                for (ending, goes_on) in spellings(set) {
                    all.extend(open.iter().map(|(start, _)| {
                        let sequence: Sequence =
                            start.iter().chain(&ending).copied().take(self.longest).collect();
                        let goes_on = goes_on && sequence.len() < self.longest;
                        (sequence, goes_on)
                    }));
                }
            }
            Hir::Save(_) | Hir::Assertion(_) | Hir::Look(..) => all.extend(open),
            Hir::Concat(items) => all.extend(self.then(open, items)?),
            Hir::Atomic(body) => all.extend(self.then(open, body.items())?),
            Hir::Alternation(branches) => {
                for branch in branches {
                    all.extend(self.then(open.clone(), branch.items())?);
                    if all.len() > 2 * MOST_SEQUENCES {
                        all = distinct(all)?;
                    }
                }
            }
            Hir::Repeat(repeat) => {
                let (min, mut rounds) = (repeat.count.min, open);
                let last = repeat.count.max.filter(|max| max - min <= MOST_COUNTS);
                // Without a near maximum, one more round stands for all that follow.
                let written = last.unwrap_or(min + 1).min(self.longest as u32);
                for done in 0..written {
                    all.extend(rounds.iter().filter(|_| done >= min).cloned());
                    rounds = self.then(rounds, repeat.body.items())?;
                }
                all.extend(if last == Some(written) { rounds } else { closed(rounds) });
            }
        }
        distinct(all)
    }
}

/// The UTF-8 of a class: one sequence for each length.
fn spellings(set: &CharSet) -> Vec<Prefix> {
    let ascii = Bytes::new(set.ascii_bits(), false);
    let beyond = set.difference(&CharSet::from_ranges([('\0', '\x7f')]));
    if beyond.len() > LARGEST_SPELLED {
        let (mut first, lead) = (ascii, |c: char| c.encode_utf8(&mut [0; 4]).as_bytes()[0]);
        beyond
            .ranges()
            .iter()
            .flat_map(|&(low, high)| lead(low)..=lead(high))
            .for_each(|byte| first.insert(byte));
        return vec![(vec![first], false)];
    }
    let mut by_length = [1, 2, 3, 4].map(|length| vec![Bytes::default(); length]);
    by_length[0][0] = ascii;
    for c in beyond.chars() {
        let sets = by_length[c.len_utf8() - 1].iter_mut();
        sets.zip(c.encode_utf8(&mut [0; 4]).bytes()).for_each(|(set, byte)| set.insert(byte));
    }
    by_length
        .into_iter()
        .filter(|sequence| sequence[0] != Bytes::default())
        .map(|sequence| (sequence, true))
        .collect()
}
