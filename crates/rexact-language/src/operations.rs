//! Operations that make languages from languages, and inclusion.

use std::hash::Hash;

use rexact_charset::{Alphabet, CharSet, ClassId};

use crate::{Budget, Budgeted, DEAD, Interner, Language, StateId};

type Pair = (StateId, StateId);

/// The pairs of states that a language's automaton and another machine reach on the same words, breadth first.
struct Product<S> {
    alphabet: Alphabet,
    pairs: Interner<(StateId, S)>,
    /// For each pair but the first: the one before it, and the class between.
    parents: Vec<(u32, ClassId)>,
}

impl<S: Copy + Eq + Hash> Product<S> {
    /// Follows the words of `words` until one ends with the machine in a `wanted` state, and returns that
    /// pair's number. The machine tells no more characters apart than `sets` do.
    fn search(
        words: &Language,
        sets: &[CharSet],
        start: S,
        budget: &mut Budget,
        step: impl Fn(S, char) -> S,
        mut wanted: impl FnMut(S) -> bool,
    ) -> Budgeted<(Product<S>, Option<u32>)> {
        let alphabet = Alphabet::new(words.alphabet.classes().iter().chain(sets));
        let pairs = Interner::starting_with([(words.start(), start)]);
        let mut product = Product { alphabet, pairs, parents: vec![(0, 0)] };
        let mut index = 0;
        while let Some(&(ours, theirs)) = product.pairs.values().get(index as usize) {
            if words.accepts(ours) && wanted(theirs) {
                return Ok((product, Some(index)));
            }
            budget.spend(product.alphabet.class_count())?;
            for class in 0..product.alphabet.class_count() as ClassId {
                let c = product.alphabet.sample(class);
                let next = words.step(ours, c);
                if next != DEAD && product.pairs.id((next, step(theirs, c))) as usize == product.parents.len()
                {
                    product.parents.push((index, class));
                }
            }
            index += 1;
        }
        Ok((product, None))
    }

    fn word_to(&self, pair: u32) -> String {
        let chain = std::iter::successors(Some(pair), |&pair| Some(self.parents[pair as usize].0));
        let mut word: Vec<ClassId> =
            chain.take_while(|&pair| pair != 0).map(|p| self.parents[p as usize].1).collect();
        word.reverse();
        self.alphabet.spell(&word)
    }
}

fn sorted(states: impl IntoIterator<Item = StateId>) -> Vec<StateId> {
    let mut states: Vec<StateId> = states.into_iter().filter(|&state| state != DEAD).collect();
    states.sort_unstable();
    states.dedup();
    states
}

impl Language {
    pub(crate) fn common_alphabet(&self, other: &Language) -> Alphabet {
        Alphabet::new(self.alphabet.classes().iter().chain(other.alphabet.classes()))
    }

    fn combine(
        &self,
        other: &Language,
        budget: &mut Budget,
        keep: fn(bool, bool) -> bool,
    ) -> Budgeted<Language> {
        let step = |&(a, b): &Pair, c| {
            let (a, b) = (self.step(a, c), other.step(b, c));
            (keep(a != DEAD, b != DEAD) || keep(a != DEAD, false)).then_some((a, b))
        };
        let accepts = |&(a, b): &Pair| keep(self.accepts(a), other.accepts(b));
        Language::of_machine(
            &self.common_alphabet(other),
            (self.start(), other.start()),
            budget,
            step,
            accepts,
        )
    }

    pub fn union(&self, other: &Language, budget: &mut Budget) -> Budgeted<Language> {
        self.combine(other, budget, |a, b| a || b)
    }

    pub fn intersection(&self, other: &Language, budget: &mut Budget) -> Budgeted<Language> {
        self.combine(other, budget, |a, b| a && b)
    }

    pub fn difference(&self, other: &Language, budget: &mut Budget) -> Budgeted<Language> {
        self.combine(other, budget, |a, b| a && !b)
    }

    /// The subset construction, for an NFA whose `step` gives the states after one state.
    pub fn of_nfa<I: IntoIterator<Item = StateId>>(
        alphabet: &Alphabet,
        starts: impl IntoIterator<Item = StateId>,
        budget: &mut Budget,
        step: impl Fn(StateId, char) -> I,
        accepts: impl Fn(StateId) -> bool,
    ) -> Budgeted<Language> {
        Language::explore(alphabet, sorted(starts), budget, |states, next, budget| {
            budget.spend(states.len() * next.len())?;
            for (class, next) in (0..).zip(next) {
                let after = sorted(states.iter().flat_map(|&state| step(state, alphabet.sample(class))));
                *next = Some(after).filter(|after| !after.is_empty());
            }
            Ok(states.iter().any(|&state| accepts(state)))
        })
    }

    pub fn concat(&self, other: &Language, budget: &mut Budget) -> Budgeted<Language> {
        // The states of `other` are numbered after ours.
        let offset = self.state_count() as StateId;
        let shifted = |state: StateId| state.saturating_add(offset);
        let entering = |state| [state, if self.accepts(state) { shifted(other.start()) } else { DEAD }];
        let step = |state: StateId, c| match state.checked_sub(offset) {
            None => entering(self.step(state, c)),
            Some(theirs) => [shifted(other.step(theirs, c)), DEAD],
        };
        let accepts = |state: StateId| state.checked_sub(offset).is_some_and(|theirs| other.accepts(theirs));
        Language::of_nfa(&self.common_alphabet(other), entering(self.start()), budget, step, accepts)
    }

    pub fn reversed(&self, budget: &mut Budget) -> Budgeted<Language> {
        let width = self.alphabet.class_count();
        budget.spend(self.moves.len())?;
        let mut before = vec![Vec::new(); self.moves.len()];
        for from in 0..self.state_count() as StateId {
            self.moves_from(from)
                .for_each(|(class, to)| before[to as usize * width + class as usize].push(from));
        }
        let ends = (0..self.state_count() as StateId).filter(|&state| self.accepts(state));
        let step =
            |state, c| before[state as usize * width + self.alphabet.class_of(c) as usize].iter().copied();
        Language::of_nfa(&self.alphabet, ends, budget, step, |state| state == 0)
    }

    /// The states, the dead one too, that the words of `words` lead to from `from`.
    pub fn states_after(
        &self,
        from: StateId,
        words: &Language,
        budget: &mut Budget,
    ) -> Budgeted<Vec<StateId>> {
        let step = |state, c| self.step(state, c);
        let (product, _) = Product::search(words, self.alphabet.classes(), from, budget, step, |_| false)?;
        Ok(product.pairs.values().iter().filter(|pair| words.accepts(pair.0)).map(|pair| pair.1).collect())
    }

    /// `prefixes \ self`: what can follow a word of `prefixes`.
    pub fn left_quotient(&self, prefixes: &Language, budget: &mut Budget) -> Budgeted<Language> {
        let starts = self.states_after(self.start(), prefixes, budget)?;
        Language::of_nfa(
            &self.alphabet,
            starts,
            budget,
            |state, c| [self.step(state, c)],
            |state| self.accepts(state),
        )
    }

    /// `self / suffixes`: what a word of `suffixes` can follow.
    pub fn right_quotient(&self, suffixes: &Language, budget: &mut Budget) -> Budgeted<Language> {
        Language::explore(&self.alphabet, self.start(), budget, |&state, next, budget| {
            if state != DEAD {
                self.moves_from(state).for_each(|(class, to)| next[class as usize] = Some(to));
            }
            Ok(self.states_after(state, suffixes, budget)?.into_iter().any(|end| self.accepts(end)))
        })
    }

    /// A shortest word of this language that `other` lacks; `None` if it is included in `other`.
    pub fn word_outside(&self, other: &Language, budget: &mut Budget) -> Budgeted<Option<String>> {
        let step = |state, c| other.step(state, c);
        self.find_word(other.alphabet.classes(), other.start(), budget, step, |state| !other.accepts(state))
    }

    /// A shortest word of this language that leads a machine from `start` to a `wanted` state. The machine
    /// tells no more characters apart than `sets` do, and is run only as far as these words take it.
    pub fn find_word<S: Copy + Eq + Hash>(
        &self,
        sets: &[CharSet],
        start: S,
        budget: &mut Budget,
        step: impl Fn(S, char) -> S,
        wanted: impl FnMut(S) -> bool,
    ) -> Budgeted<Option<String>> {
        let (product, found) = Product::search(self, sets, start, budget, step, wanted)?;
        Ok(found.map(|pair| product.word_to(pair)))
    }
}
