//! Rules in order. The first few are tried one by one while that pays, and a [`filter`] picks among the rest.

mod dictionary;
mod filter;
mod words;

use std::sync::{Arc, OnceLock};

use self::filter::{Filter, Selection};
use crate::{Engine, FastPath, Matcher, Scratch, Walk, Want};

/// How many rules are tried one by one at first, and at most.
const FIRST_UNFILTERED: usize = 16;
const MOST_UNFILTERED: usize = 64;
/// That number is chosen anew after so many records.
const PERIOD: u32 = 256;

/// A list of patterns, of which the first that matches a record wins. A rule costs nothing until it is tried.
#[derive(Debug)]
pub struct RuleList {
    rules: Vec<Arc<Matcher>>,
    filter: OnceLock<Option<Filter>>,
}

#[derive(Debug)]
pub struct RuleScratch {
    rules: Vec<Scratch>,
    selection: Selection,
    unfiltered: usize,
    /// In this period: the records that each of the first rules took, and then all the others; their number; their bytes.
    wins: [u32; MOST_UNFILTERED + 1],
    records: u32,
    bytes: usize,
    engine: Engine,
}

impl RuleScratch {
    #[inline]
    pub fn of(&self, rule: usize) -> &Scratch {
        &self.rules[rule]
    }

    pub fn of_mut(&mut self, rule: usize) -> &mut Scratch {
        &mut self.rules[rule]
    }

    /// The costliest engine that any rule needed for the first match of the last record.
    #[inline]
    pub fn engine(&self) -> Engine {
        if let [only] = &self.rules[..] { only.engine() } else { self.engine }
    }
}

impl RuleList {
    pub fn new(rules: Vec<Arc<Matcher>>) -> RuleList {
        let is_plain = rules.iter().any(|rule| rule.config().fast_path == FastPath::Off);
        RuleList { filter: if is_plain { None.into() } else { OnceLock::new() }, rules }
    }

    pub fn rules(&self) -> &[Arc<Matcher>] {
        &self.rules
    }

    pub fn scratch(&self) -> RuleScratch {
        RuleScratch {
            rules: self.rules.iter().map(|rule| rule.scratch()).collect(),
            selection: Selection::default(),
            unfiltered: FIRST_UNFILTERED.min(self.rules.len()),
            wins: [0; _],
            records: 0,
            bytes: 0,
            engine: Engine::default(),
        }
    }

    /// The index of the first rule that matches. Its spans are then in `scratch`.
    #[inline]
    pub fn find(&self, scratch: &mut RuleScratch, text: &str) -> Option<usize> {
        if let ([rule], [scratch]) = (&self.rules[..], &mut scratch.rules[..]) {
            return rule.find(scratch, text).then_some(0);
        }
        self.first(scratch, text, |rule, scratch| rule.find(scratch, text))
    }

    /// The index alone.
    pub fn first_match(&self, scratch: &mut RuleScratch, text: &str) -> Option<usize> {
        self.first(scratch, text, |rule, scratch| rule.find_at(scratch, text, 0, Want::Existence))
    }

    /// As [`RuleList::find`], with the walk that leads to that rule's further matches.
    pub fn find_all(&self, scratch: &mut RuleScratch, text: &str) -> Option<(usize, Walk)> {
        let mut walk = Walk::new(text);
        let rule = self.first(scratch, text, |rule, scratch| {
            walk = Walk::new(text);
            rule.find_next(scratch, text, &mut walk)
        });
        rule.map(|rule| (rule, walk))
    }

    #[inline(never)]
    fn first(
        &self,
        scratch: &mut RuleScratch,
        text: &str,
        mut matches: impl FnMut(&Matcher, &mut Scratch) -> bool,
    ) -> Option<usize> {
        let RuleScratch { rules, selection, unfiltered, engine, .. } = scratch;
        *engine = Engine::Prefilter;
        let mut wins = |&index: &usize| {
            let found = matches(&self.rules[index], &mut rules[index]);
            *engine = rules[index].engine().max(*engine);
            found
        };
        let (rest, mut winner) = (*unfiltered..self.rules.len(), (0..*unfiltered).find(&mut wins));
        if winner.is_none() && !rest.is_empty() {
            winner = match self.filter.get_or_init(|| Filter::new(&self.rules)) {
                Some(filter) => {
                    filter.select(text, selection);
                    ones(&selection.candidates).filter(|index| rest.contains(index)).find(wins)
                }
                None => rest.clone().find(wins),
            };
        }
        scratch.wins[winner.unwrap_or(usize::MAX).min(MOST_UNFILTERED)] += 1;
        (scratch.records, scratch.bytes) = (scratch.records + 1, scratch.bytes.saturating_add(text.len()));
        if scratch.records == PERIOD {
            self.review(scratch);
        }
        winner
    }

    /// Chooses how many rules to try one by one: the number that would have cost least in this period.
    #[cold]
    fn review(&self, scratch: &mut RuleScratch) {
        // In rough nanoseconds for a record.
        let length = (std::mem::take(&mut scratch.bytes) / PERIOD as usize) as u64;
        let filter = 20 + 3 * length / 2;
        let failure = |rule: &Matcher| if rule.lowered().anchored { 10 } else { 12 + length / 16 };
        let (mut left, mut spent, mut best) = (u64::from(PERIOD), 0, (u64::MAX, 0));
        for count in 0..=self.rules.len().min(MOST_UNFILTERED) {
            best = best.min((spent + if count < self.rules.len() { left * filter } else { 0 }, count));
            spent += self.rules.get(count).map_or(0, |rule| left * failure(rule));
            left -= u64::from(scratch.wins[count]);
        }
        (scratch.unfiltered, scratch.wins, scratch.records) = (best.1, [0; _], 0);
    }
}

/// The numbers of the bits that are set.
fn ones(words: &[u64]) -> impl Iterator<Item = usize> {
    words.iter().enumerate().flat_map(|(index, &word)| {
        let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
        rests.take_while(|&rest| rest != 0).map(move |rest| 64 * index + rest.trailing_zeros() as usize)
    })
}
