//! Says in words how a language falls short of a wider one: "never contains `> `" reads better than
//! the pattern for it.

use std::collections::BTreeSet;

use rexact_charset::{Alphabet, CharSet};

use super::render::{Spelling, quote};
use crate::{Budget, Budgeted, DEAD, Expr, Language, StateId};

const MOST_RESTRICTIONS: usize = 8;
const LONGEST_WORD: usize = 64;

/// Something that no word of a language does.
#[derive(Clone, Debug)]
pub struct Restriction {
    sets: Vec<CharSet>,
    /// The positions that stand for one or more characters of their set.
    repeated: Vec<usize>,
    at_start: bool,
    at_end: bool,
}

impl Restriction {
    /// Completes "never …".
    pub fn describe(&self, style: Spelling<'_>) -> String {
        let verb = match (self.at_start, self.at_end) {
            _ if self.sets.is_empty() => return "empty".into(),
            (false, false) => "contains",
            (true, false) => "starts with",
            (false, true) => "ends with",
            (true, true) => "equals",
        };
        match self
            .sets
            .iter()
            .map(CharSet::as_single)
            .collect::<Option<String>>()
            .filter(|_| self.repeated.is_empty())
        {
            Some(word) => format!("{verb} {}", quote(&word)),
            None => format!("{verb} `{}`", self.middle().render(style)),
        }
    }

    fn middle(&self) -> Expr {
        let most = |index| (!self.repeated.contains(&index)).then_some(1);
        Expr::concat(
            self.sets.iter().enumerate().map(|(index, set)| Expr::class(set.clone()).repeat(1, most(index))),
        )
    }

    fn words(&self) -> Expr {
        let side = |fixed: bool| Expr::class(CharSet::any()).repeat(0, fixed.then_some(0));
        Expr::concat([side(self.at_start), self.middle(), side(self.at_end)])
    }

    fn holds_for(&self, language: &Language, budget: &mut Budget) -> Budgeted<bool> {
        let count = if self.at_start { 1 } else { language.state_count() };
        let mut states: Vec<StateId> = (0..count as StateId).collect();
        for (index, set) in self.sets.iter().enumerate() {
            let classes = language.alphabet.classes().iter().enumerate();
            let classes: Vec<usize> =
                classes.filter(|class| class.1.intersects(set)).map(|class| class.0).collect();
            let (mut pending, mut reached) = (states, BTreeSet::new());
            budget.spend(language.alphabet.class_count())?;
            while let Some(state) = pending.pop() {
                budget.spend(classes.len())?;
                let next = classes.iter().map(|&class| language.row(state)[class]);
                pending.extend(
                    next.filter(|&next| {
                        next != DEAD && reached.insert(next) && self.repeated.contains(&index)
                    }),
                );
            }
            states = reached.into_iter().collect();
        }
        Ok(!states.iter().any(|&state| !self.at_end || language.accepts(state)))
    }

    /// The shortest part of `word`, which `language` lacks, that is to blame.
    fn blaming(word: &str, language: &Language, budget: &mut Budget) -> Budgeted<Restriction> {
        let sets: Vec<CharSet> = word.chars().map(CharSet::single).collect();
        for length in 1..=sets.len() {
            let inner = sets.windows(length).map(|part| (part, false, false));
            for (part, at_start, at_end) in
                inner.chain([(&sets[..length], true, false), (&sets[sets.len() - length..], false, true)])
            {
                let restriction = Restriction { sets: part.to_vec(), repeated: Vec::new(), at_start, at_end };
                if restriction.holds_for(language, budget)? {
                    return Ok(restriction);
                }
            }
        }
        Ok(Restriction { sets, repeated: Vec::new(), at_start: true, at_end: true })
    }

    /// Adds each class to each position, where that stays true and rules out more of `lacking`.
    fn widen(
        &mut self,
        alphabet: &Alphabet,
        language: &Language,
        lacking: &Language,
        budget: &mut Budget,
    ) -> Budgeted<()> {
        for index in 0..self.sets.len() {
            let mut widened = self.sets[index].clone();
            for class in alphabet.classes() {
                self.sets[index] = class.clone();
                if self.holds_for(language, budget)? && !self.holds_for(lacking, budget)? {
                    widened = widened.union(class);
                }
            }
            self.sets[index] = widened;
        }
        // At an open end, a repeat would say no more than one character does.
        for index in usize::from(!self.at_start)..self.sets.len().saturating_sub(usize::from(!self.at_end)) {
            self.repeated.push(index);
            if self.sets[index].len() == 1 || !self.holds_for(language, budget)? {
                self.repeated.pop();
            }
        }
        Ok(())
    }
}

impl Language {
    /// A few things that words of `wider` do and ours never do, and whether they are the whole difference.
    pub fn restrictions(&self, wider: &Language, budget: &mut Budget) -> (Vec<Restriction>, bool) {
        let mut found = Vec::new();
        let complete = !self.is_empty() && self.restrict(wider, &mut found, budget) == Ok(true);
        (found, complete)
    }

    fn restrict(
        &self,
        wider: &Language,
        found: &mut Vec<Restriction>,
        budget: &mut Budget,
    ) -> Budgeted<bool> {
        let alphabet = self.common_alphabet(wider);
        let mut lacking = wider.difference(self, budget)?;
        while let Some(word) = lacking.shortest_word() {
            if found.len() == MOST_RESTRICTIONS || word.len() > LONGEST_WORD {
                return Ok(false);
            }
            let mut restriction = Restriction::blaming(&word, self, budget)?;
            restriction.widen(&alphabet, self, &lacking, budget)?;
            found.push(restriction.clone());
            lacking = lacking.difference(&restriction.words().language(budget)?, budget)?;
        }
        Ok(true)
    }
}
