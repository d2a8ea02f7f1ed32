//! One pass over a record that tells which rules are worth trying.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::dictionary::{Dictionary, SHORTEST};
use super::words::{Extractor, strength};
use crate::Matcher;

const MOST_CLAUSES: usize = 4;

/// A rule is a candidate once a word of each of its clauses has been seen.
#[derive(Debug)]
pub struct Filter {
    words: Dictionary,
    /// For each word: a rule, and the bit of the clause that the word meets.
    meets: Vec<Vec<(u32, u8)>>,
    clauses: Vec<u8>,
    /// The rules with no clause, one bit each.
    always: Vec<u64>,
}

#[derive(Debug, Default)]
pub struct Selection {
    unmet: Vec<u8>,
    /// One bit for each rule.
    pub candidates: Vec<u64>,
}

impl Filter {
    pub fn new(rules: &[Arc<Matcher>]) -> Option<Filter> {
        let mut ids: FxHashMap<String, usize> = FxHashMap::default();
        let (mut words, mut meets) = (Vec::new(), Vec::new());
        let (mut clauses, mut always) = (vec![0; rules.len()], vec![0; rules.len().div_ceil(64)]);
        for (index, rule) in rules.iter().enumerate() {
            let required = Extractor { limit: 512 }.required(&rule.lowered().hir);
            let useful = required.into_iter().filter(|words| strength(words) >= SHORTEST).take(MOST_CLAUSES);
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
        (!words.is_empty()).then(|| Filter { words: Dictionary::new(&words), meets, clauses, always })
    }

    pub fn select(&self, text: &str, Selection { unmet, candidates }: &mut Selection) {
        unmet.clone_from(&self.clauses);
        candidates.clone_from(&self.always);
        self.words.find(text.as_bytes(), |word| {
            for &(rule, clause) in &self.meets[word] {
                let unmet = &mut unmet[rule as usize];
                *unmet &= !clause;
                candidates[rule as usize / 64] |= u64::from(*unmet == 0) << (rule % 64);
            }
        });
    }
}
