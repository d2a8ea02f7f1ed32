//! One pass over a record that tells which rules are worth trying.

use std::sync::Arc;

use aho_corasick::Anchored;
use aho_corasick::automaton::{Automaton, StateID};
use aho_corasick::dfa::DFA;
use aho_corasick::nfa::contiguous::NFA;
use rustc_hash::FxHashMap;

use super::words::{Extractor, strength};
use crate::Matcher;

const MOST_CLAUSES: usize = 4;
/// Beyond this many bytes of words, a DFA takes too much memory.
const LARGEST_DFA: usize = 40_000;

/// A rule is a candidate once a word of each of its clauses has been seen.
#[derive(Debug)]
pub struct Filter {
    words: Words,
    /// For each word: a rule, and the bit of the clause that the word meets.
    meets: Vec<Vec<(u32, u8)>>,
    clauses: Vec<u8>,
    /// The rules with no clause, one bit each.
    always: Vec<u64>,
}

#[derive(Debug)]
enum Words {
    Few(DFA),
    Many(NFA),
}

#[derive(Debug, Default)]
pub struct Selection {
    unmet: Vec<u8>,
    /// One bit for each rule.
    pub candidates: Vec<u64>,
    /// The states at which words ended.
    hits: Vec<StateID>,
}

impl Filter {
    pub fn new(rules: &[Arc<Matcher>]) -> Option<Filter> {
        let mut ids: FxHashMap<String, usize> = FxHashMap::default();
        let (mut words, mut meets) = (Vec::new(), Vec::new());
        let (mut clauses, mut always) = (vec![0; rules.len()], vec![0; rules.len().div_ceil(64)]);
        for (index, rule) in rules.iter().enumerate() {
            let required = Extractor { limit: 512 }.required(&rule.lowered().hir);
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
        let words = match words.iter().map(String::len).sum() {
            0 => return None,
            1..=LARGEST_DFA => {
                Words::Few(DFA::builder().ascii_case_insensitive(true).prefilter(false).build(&words).ok()?)
            }
            _ => {
                Words::Many(NFA::builder().ascii_case_insensitive(true).prefilter(false).build(&words).ok()?)
            }
        };
        Some(Filter { words, meets, clauses, always })
    }

    pub fn select(&self, text: &str, selection: &mut Selection) {
        selection.unmet.clone_from(&self.clauses);
        selection.candidates.clone_from(&self.always);
        match &self.words {
            Words::Few(words) => self.select_with(words, text.as_bytes(), selection),
            Words::Many(words) => self.select_with(words, text.as_bytes(), selection),
        }
    }

    #[inline(always)]
    fn select_with(&self, words: &impl Automaton, text: &[u8], selection: &mut Selection) {
        const PIECE: usize = 1024;
        let Selection { unmet, candidates, hits } = selection;
        let Ok(mut state) = words.start_state(Anchored::No) else { return candidates.fill(u64::MAX) };
        hits.resize(PIECE + 1, state);
        for piece in text.chunks(PIECE) {
            // Where the words end cannot be guessed, so each state is written down, and kept only at an end.
            let mut count = 0;
            for &byte in piece {
                state = words.next_state(Anchored::No, state, byte);
                hits[count] = state;
                count += usize::from(words.is_special(state));
            }
            for &hit in &hits[..count] {
                for word in (0..words.match_len(hit)).map(|index| words.match_pattern(hit, index)) {
                    for &(rule, clause) in &self.meets[word.as_usize()] {
                        let unmet = &mut unmet[rule as usize];
                        *unmet &= !clause;
                        candidates[rule as usize / 64] |= u64::from(*unmet == 0) << (rule % 64);
                    }
                }
            }
        }
    }
}
