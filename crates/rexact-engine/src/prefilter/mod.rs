//! Skips to where a match may start, by looking for something rare that every match holds.
//!
//! That *needle* need not be at the start. For `\w+@\w+` it is a word character, `@` and another, and a match
//! can start only in the word characters that lead up to it. So a hit gives a stretch of starts to try.

mod frequency;
mod prefixes;
mod probes;

use std::fmt;
use std::ops::RangeInclusive;

use memchr::memmem;
use rexact_charset::CharSet;

use self::frequency::Bytes;
use self::prefixes::{Sequence, prefixes};
use crate::hir::Hir;
use crate::vector::{ByteSet, Fingerprint, Kernels, Scanner, Task};

/// The sequences that may be made, and looked at, in the search for a needle. It takes about a millisecond.
const BUDGET: usize = 6_000;
/// The most sequences for the needles of all the branches of an alternation.
const MOST_SEQUENCES: usize = 256;
/// With a needle as rare as this, no better one is looked for.
const RARE_ENOUGH: f32 = 0.0001;
/// Even so, it is compared with this many words.
const MOST_WORDS: usize = 8;
/// A needle that more than this share of all positions would pass saves nothing.
const COMMONEST: f32 = 0.1;
const MOST_CHECKED: usize = 32;
const LONGEST_RUN: u64 = 32;
/// On a shorter text, `memmem` takes longer to get going than the fingerprint takes in all.
const SHORTEST_FOR_MEMMEM: usize = 256;

#[derive(Debug)]
pub struct Prefilter {
    needle: Needle,
    /// If they are few and a false hit would be costly: the sequences, of which a hit must have one in full.
    sequences: Option<Vec<Sequence>>,
    /// Bytes that no match has before its needle.
    barrier: ByteSet,
    most_bytes_before: usize,
    kernels: Kernels,
}

#[derive(Debug)]
enum Needle {
    /// With the word, if there is just one.
    Fingerprint(Fingerprint, Option<Box<memmem::Finder<'static>>>),
    /// So many bytes of a set in a row.
    Consecutive(ByteSet, usize),
}

/// What a match can hold before some place in it.
#[derive(Clone, Default)]
struct Before {
    ascii: u128,
    non_ascii: bool,
    most_bytes: usize,
}

#[derive(Clone)]
enum Sought {
    Sequences(Vec<Sequence>),
    Consecutive(CharSet, usize),
}

#[derive(Clone)]
struct Candidate {
    sought: Sought,
    before: Before,
    /// The share of all positions that is likely to be a hit.
    share: f32,
}

impl Before {
    fn then(&self, hir: &Hir) -> Before {
        let set = hir.characters();
        let width = set.ranges().last().map_or(0, |range| range.1.len_utf8());
        let bytes = hir.lengths().1.and_then(|most| usize::try_from(most).ok()).unwrap_or(usize::MAX);
        Before {
            ascii: self.ascii | set.ascii_bits(),
            non_ascii: self.non_ascii || !set.is_ascii(),
            most_bytes: self.most_bytes.saturating_add(bytes.saturating_mul(width)),
        }
    }

    fn union(&self, other: &Before) -> Before {
        let (ascii, non_ascii) = (self.ascii | other.ascii, self.non_ascii || other.non_ascii);
        Before { ascii, non_ascii, most_bytes: self.most_bytes.max(other.most_bytes) }
    }
}

impl Candidate {
    fn of_sequences(sequences: Vec<Sequence>, before: Before) -> Candidate {
        // What the probes leave of a long needle is soon found out.
        let is_long = sequences.len() <= MOST_CHECKED
            && sequences.iter().all(|sequence| sequence.iter().filter(|set| set.share() < 0.2).count() > 6);
        let share = probes::choose_offsets(&sequences).1.min(1.0) / if is_long { 4.0 } else { 1.0 };
        Candidate { sought: Sought::Sequences(sequences), before, share }
    }

    /// Whatever a piece takes is made of its own characters.
    fn of_class_loop(piece: &Hir, before: Before) -> Candidate {
        let (set, length) = (piece.characters(), piece.lengths().0.min(LONGEST_RUN) as usize);
        let first = Bytes::new(set.ascii_bits(), !set.is_ascii()).share();
        // Like bytes come in rows, and a space is what ends a row of letters.
        let next =
            if set.contains(' ') || !set.is_ascii() { first.max(0.97) } else { first.powf(0.4).min(0.75) };
        let share = if length == 0 { 1.0 } else { first * next.powi(length as i32 - 1) / 2.0 };
        Candidate { sought: Sought::Consecutive(set, length), before, share }
    }

    /// A needle further in costs a look back, and more starts to try.
    fn cost(&self) -> f32 {
        self.share.max(1e-5) * if self.before.most_bytes == 0 { 1.0 } else { 2.5 }
    }
}

/// Walks over the places that every match passes.
struct Survey {
    budget: usize,
    allows_loops: bool,
}

impl Survey {
    fn sequences(&mut self, items: &[Hir], before: &Before) -> Candidate {
        let sequences = prefixes(items, Fingerprint::REACH + 1, &mut self.budget);
        self.budget = self.budget.saturating_sub(4 * sequences.len());
        Candidate::of_sequences(sequences, before.clone())
    }

    fn best(&mut self, items: &[Hir], start: Before) -> Option<Candidate> {
        let befores: Vec<Before> = [start.clone()]
            .into_iter()
            .chain(items.iter().scan(start, |before, item| {
                *before = before.then(item);
                Some(before.clone())
            }))
            .collect();
        let mut candidates = Vec::new();
        candidates.extend(
            self.allows_loops
                .then(|| Candidate::of_class_loop(&Hir::Concat(items.to_vec()), befores[0].clone())),
        );
        let is_class = |index: usize| matches!(items.get(index), Some(Hir::Class(..)));
        let mut places: Vec<usize> = (0..items.len())
            .filter(|&index| !matches!(items[index], Hir::Save(_) | Hir::Assertion(_) | Hir::Look(..)))
            .filter(|&index| !(is_class(index) && is_class(index.wrapping_sub(1))) || index % 8 == 0)
            .collect();
        // Words are quick to judge and often good enough, so they come first.
        let is_word = |index: usize| (index..index + 3).all(is_class);
        places.sort_by_key(|&index| !is_word(index));
        for index in places {
            let is_settled = candidates.iter().any(|candidate| candidate.cost() <= RARE_ENOUGH);
            if self.budget == 0 || is_settled && (!is_word(index) || candidates.len() > MOST_WORDS) {
                break;
            }
            let (before, item) = (&befores[index], &items[index]);
            candidates.push(self.sequences(&items[index..], before));
            let inner = if let Hir::Atomic(body) = item { body } else { item };
            match (inner, inner.as_class_loop()) {
                (_, Some((_, count))) if count.min == 0 => {}
                (Hir::Repeat(repeat), Some(_)) => {
                    candidates
                        .extend(self.allows_loops.then(|| Candidate::of_class_loop(inner, before.clone())));
                    let following = items[index + 1..].iter().take_while(|item| item.size() < 64).take(32);
                    let from_last: Vec<Hir> = [&repeat.body].into_iter().chain(following).cloned().collect();
                    candidates.push(self.sequences(&from_last, &befores[index + 1]));
                }
                (Hir::Repeat(repeat), _) if repeat.count.min > 0 => {
                    candidates.extend(self.best(repeat.body.items(), before.clone()))
                }
                (Hir::Concat(items), _) => candidates.extend(self.best(items, before.clone())),
                (Hir::Alternation(branches), _) => candidates.extend(self.one_of_each(branches, before)),
                _ => {}
            }
        }
        candidates.into_iter().min_by(|a, b| a.cost().total_cmp(&b.cost()))
    }

    /// Each branch may have its needle at another place.
    fn one_of_each(&mut self, branches: &[Hir], before: &Before) -> Option<Candidate> {
        let allowed_loops = std::mem::replace(&mut self.allows_loops, false);
        let (mut all, mut widest) = (Vec::new(), Before::default());
        let is_complete = branches.iter().all(|branch| {
            let found = (self.budget > 0).then(|| self.best(branch.items(), before.clone())).flatten();
            let Some(Candidate { sought: Sought::Sequences(own), before, .. }) = found else { return false };
            all.extend(own);
            widest = widest.union(&before);
            all.len() <= MOST_SEQUENCES
        });
        self.allows_loops = allowed_loops;
        is_complete.then(|| Candidate::of_sequences(all, widest))
    }
}

impl Prefilter {
    /// `None` if the pattern has nothing that seems rare enough.
    pub fn new(hir: &Hir, kernels: Kernels) -> Option<Prefilter> {
        let best = Survey { budget: BUDGET, allows_loops: true }.best(hir.items(), Before::default())?;
        let consecutive = |set: &CharSet, length| {
            Needle::Consecutive(ByteSet::new(set.ascii_bits(), !set.is_ascii()), length)
        };
        let (needle, share) = match &best.sought {
            _ if best.share > COMMONEST => return None,
            Sought::Consecutive(set, length) => (consecutive(set, *length), best.share),
            Sought::Sequences(sequences) => {
                let (print, share) = probes::fingerprint(sequences, &probes::choose_offsets(sequences).0);
                let word = match &sequences[..] {
                    [only] => only.iter().map(|set| set.as_single()).collect::<Option<Vec<u8>>>(),
                    _ => None,
                };
                let finder = word.map(|word| Box::new(memmem::Finder::new(&word).into_owned()));
                (Needle::Fingerprint(print, finder), share)
            }
        };
        let Before { ascii, non_ascii, most_bytes } = best.before;
        let barrier = ByteSet::new(!ascii, !non_ascii);
        let sequences = match best.sought {
            Sought::Sequences(sequences) if most_bytes > 0 && sequences.len() <= MOST_CHECKED => {
                Some(sequences)
            }
            _ => None,
        };
        (share <= COMMONEST).then_some(Prefilter {
            needle,
            sequences,
            barrier,
            most_bytes_before: most_bytes,
            kernels,
        })
    }

    /// The first stretch of positions from `from` on at which a match can start. It starts a character.
    #[inline]
    pub fn next_starts(&self, text: &str, from: usize) -> Option<RangeInclusive<usize>> {
        let (first, last) = self.kernels.run(NextStarts { prefilter: self, text: text.as_bytes(), from })?;
        Some(text.ceil_char_boundary(first)..=last)
    }
}

struct NextStarts<'a> {
    prefilter: &'a Prefilter,
    text: &'a [u8],
    from: usize,
}

impl<'a> Task<'a> for NextStarts<'a> {
    type Output = Option<(usize, usize)>;

    #[inline(always)]
    fn start(&self) -> (&'a [u8], usize) {
        (self.text, self.from)
    }

    #[inline(always)]
    fn run(self, mut scanner: impl Scanner) -> Option<(usize, usize)> {
        let NextStarts { prefilter, text, from } = self;
        let mut at = from;
        let hit = loop {
            let hit = match &prefilter.needle {
                Needle::Fingerprint(_, Some(word)) if text.len() - at >= SHORTEST_FOR_MEMMEM => {
                    break at + word.find(&text[at..])?;
                }
                Needle::Fingerprint(print, _) => scanner.find_fingerprint(print, at)?,
                Needle::Consecutive(set, length) => break scanner.find_consecutive(set, *length, at)?,
            };
            let is_there = |sequence: &Sequence| {
                text[hit..]
                    .get(..sequence.len())
                    .is_some_and(|bytes| sequence.iter().zip(bytes).all(|(set, &byte)| set.contains(byte)))
            };
            if prefilter.sequences.as_ref().is_none_or(|sequences| sequences.iter().any(is_there)) {
                break hit;
            }
            at = hit + 1;
        };
        // A match that starts by `hit` has its own needle there or later, and so holds all between.
        let earliest = hit.saturating_sub(prefilter.most_bytes_before).max(from);
        Some((scanner.find_last(&prefilter.barrier, earliest, hit).map_or(earliest, |at| at + 1), hit))
    }
}

impl fmt::Display for Prefilter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.needle {
            Needle::Fingerprint(_, Some(word)) => {
                write!(f, "the word {:?}", String::from_utf8_lossy(word.needle()))
            }
            Needle::Fingerprint(print, None) => {
                write!(
                    f,
                    "the bytes at offsets {:?}",
                    print.probes.iter().map(|probe| probe.offset).collect::<Vec<_>>()
                )
            }
            Needle::Consecutive(_, length) => write!(f, "{length} consecutive bytes of a class"),
        }?;
        f.write_str(if self.most_bytes_before == 0 { ", at the start" } else { ", inside the match" })
    }
}
