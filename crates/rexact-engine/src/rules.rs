//! Rules in order, behind one prefilter.

use std::sync::Arc;

use aho_corasick::{AhoCorasick, AhoCorasickKind};
use rustc_hash::FxHashMap;

use crate::fast::FastPath;
use crate::literals::{Extractor, strength};
use crate::matcher::{Matcher, Scratch, Walk};

/// Fewer rules are quicker to try one by one.
const FEWEST_FILTERED: usize = 6;
const MOST_CLAUSES: usize = 4;
/// Beyond this many bytes of words, a DFA takes too much memory.
const LARGEST_DFA: usize = 40_000;

/// A list of patterns, of which the first that matches a record wins.
#[derive(Debug)]
pub struct RuleList {
    rules: Vec<Arc<Matcher>>,
    filter: Option<Filter>,
}

/// A rule is a candidate once a word of each of its clauses has been seen.
#[derive(Debug)]
struct Filter {
    words: AhoCorasick,
    /// For each word: a rule, and the bit of the clause that the word meets.
    meets: Vec<Vec<(u32, u8)>>,
    clauses: Vec<u8>,
    /// The rules with no clause, one bit each.
    always: Vec<u64>,
}

#[derive(Debug)]
pub struct RuleScratch {
    rules: Vec<Scratch>,
    unmet: Vec<u8>,
    candidates: Vec<u64>,
}

impl RuleScratch {
    #[inline]
    pub fn of(&self, rule: usize) -> &Scratch {
        &self.rules[rule]
    }

    pub fn of_mut(&mut self, rule: usize) -> &mut Scratch {
        &mut self.rules[rule]
    }
}

impl Filter {
    fn new(rules: &[Arc<Matcher>]) -> Option<Filter> {
        let mut ids: FxHashMap<String, usize> = FxHashMap::default();
        let (mut words, mut meets) = (Vec::new(), Vec::new());
        let (mut clauses, mut always) = (vec![0; rules.len()], vec![0; rules.len().div_ceil(64)]);
        for (index, rule) in rules.iter().enumerate() {
            let required = Extractor { limit: 512, fold: true }.required(&rule.lowered().hir);
            let useful = required.into_iter().filter(|words| strength(words) >= 2).take(MOST_CLAUSES);
            for (clause, set) in useful.enumerate() {
                clauses[index] |= 1 << clause;
                for word in set {
                    let id = *ids.entry(word).or_insert_with_key(|word| {
                        words.push(word.clone());
                        meets.push(Vec::new());
                        words.len() - 1
                    });
                    meets[id].push((index as u32, 1 << clause));
                }
            }
            always[index / 64] |= u64::from(clauses[index] == 0) << (index % 64);
        }
        let is_small = words.iter().map(String::len).sum::<usize>() <= LARGEST_DFA;
        let mut builder = AhoCorasick::builder();
        builder.ascii_case_insensitive(true).prefilter(false).kind(is_small.then_some(AhoCorasickKind::DFA));
        let words = builder.build(&words).ok().filter(|_| !words.is_empty())?;
        Some(Filter { words, meets, clauses, always })
    }

    fn select(&self, text: &str, unmet: &mut Vec<u8>, candidates: &mut Vec<u64>) {
        unmet.clone_from(&self.clauses);
        candidates.clone_from(&self.always);
        for hit in self.words.find_overlapping_iter(text) {
            for &(rule, clause) in &self.meets[hit.pattern().as_usize()] {
                let unmet = &mut unmet[rule as usize];
                *unmet &= !clause;
                candidates[rule as usize / 64] |= u64::from(*unmet == 0) << (rule % 64);
            }
        }
    }
}

impl RuleList {
    pub fn new(rules: Vec<Arc<Matcher>>) -> RuleList {
        let wanted =
            rules.len() >= FEWEST_FILTERED && rules.iter().all(|r| r.config().fast_path != FastPath::Off);
        RuleList { filter: wanted.then(|| Filter::new(&rules)).flatten(), rules }
    }

    pub fn rules(&self) -> &[Arc<Matcher>] {
        &self.rules
    }

    pub fn scratch(&self) -> RuleScratch {
        let rules = self.rules.iter().map(|rule| rule.scratch()).collect();
        RuleScratch { rules, unmet: Vec::new(), candidates: Vec::new() }
    }

    /// The index of the first rule that matches. Its spans are then in `scratch`.
    #[inline]
    pub fn find(&self, scratch: &mut RuleScratch, text: &str) -> Option<usize> {
        if let ([rule], [scratch]) = (&self.rules[..], &mut scratch.rules[..]) {
            return rule.find(scratch, text).then_some(0);
        }
        self.first(scratch, text, |rule, scratch| rule.find(scratch, text))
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
        let Some(filter) = &self.filter else {
            return self
                .rules
                .iter()
                .zip(&mut scratch.rules)
                .position(|(rule, scratch)| matches(rule, scratch));
        };
        filter.select(text, &mut scratch.unmet, &mut scratch.candidates);
        for (word, mut bits) in scratch.candidates.iter().copied().enumerate() {
            while bits != 0 {
                let index = word * 64 + bits.trailing_zeros() as usize;
                bits &= bits - 1;
                if matches(&self.rules[index], &mut scratch.rules[index]) {
                    return Some(index);
                }
            }
        }
        None
    }
}
