use std::hash::Hash;

use rexact_charset::{Alphabet, CharSet, ClassId};

use crate::minimize::minimize;
use crate::{Budget, Budgeted, Interner};

pub type StateId = u32;

/// Where a word goes once nothing can complete it.
pub const DEAD: StateId = StateId::MAX;

/// A regular language, as its minimal DFA over its coarsest alphabet.
///
/// States are numbered breadth first from the start, 0, and each leads to a word. The form is
/// unique, so `==` compares languages.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Language {
    pub(crate) alphabet: Alphabet,
    pub(crate) moves: Vec<StateId>,
    pub(crate) accepting: Vec<bool>,
}

impl Language {
    /// The language of a deterministic machine. `visit` fills in the state after each class, where
    /// there is one, and tells whether its own state accepts.
    pub fn explore<S: Clone + Eq + Hash>(
        alphabet: &Alphabet,
        start: S,
        budget: &mut Budget,
        mut visit: impl FnMut(&S, &mut [Option<S>], &mut Budget) -> Budgeted<bool>,
    ) -> Budgeted<Language> {
        let mut states = Interner::starting_with([start]);
        let (mut moves, mut accepting) = (Vec::new(), Vec::new());
        let mut next = vec![None; alphabet.class_count()];
        while let Some(state) = states.values().get(accepting.len()) {
            budget.spend(8 + next.len())?;
            accepting.push(visit(state, &mut next, budget)?);
            moves.extend(next.iter_mut().map(|state| state.take().map_or(DEAD, |state| states.id(state))));
        }
        Ok(minimize(alphabet, &moves, &accepting))
    }

    /// As [`Language::explore`], for a machine that reads one sample of each class at a time.
    pub fn of_machine<S: Clone + Eq + Hash>(
        alphabet: &Alphabet,
        start: S,
        budget: &mut Budget,
        step: impl Fn(&S, char) -> Option<S>,
        accepts: impl Fn(&S) -> bool,
    ) -> Budgeted<Language> {
        Language::explore(alphabet, start, budget, |state, next, _| {
            for (class, next) in next.iter_mut().enumerate() {
                *next = step(state, alphabet.sample(class as ClassId));
            }
            Ok(accepts(state))
        })
    }

    pub fn nothing() -> Language {
        Language { alphabet: Alphabet::new([]), moves: Vec::new(), accepting: Vec::new() }
    }

    /// Every word over `set`.
    pub fn any_of(set: &CharSet) -> Language {
        let alphabet = Alphabet::new([set]);
        let moves =
            alphabet.classes().iter().map(|class| if class.intersects(set) { 0 } else { DEAD }).collect();
        Language { alphabet, moves, accepting: vec![true] }
    }

    pub fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    pub fn state_count(&self) -> usize {
        self.accepting.len()
    }

    pub fn is_empty(&self) -> bool {
        self.accepting.is_empty()
    }

    pub fn start(&self) -> StateId {
        if self.is_empty() { DEAD } else { 0 }
    }

    pub fn accepts(&self, state: StateId) -> bool {
        self.accepting.get(state as usize) == Some(&true)
    }

    pub(crate) fn row(&self, state: StateId) -> &[StateId] {
        let width = self.alphabet.class_count();
        &self.moves[state as usize * width..][..width]
    }

    /// The moves from a state that is not dead to those that are not.
    pub(crate) fn moves_from(&self, state: StateId) -> impl Iterator<Item = (ClassId, StateId)> + '_ {
        (0..).zip(self.row(state).iter().copied()).filter(|&(_, next)| next != DEAD)
    }

    #[inline]
    pub fn step(&self, state: StateId, c: char) -> StateId {
        if state == DEAD { DEAD } else { self.row(state)[self.alphabet.class_of(c) as usize] }
    }

    pub fn read(&self, state: StateId, text: &str) -> StateId {
        text.chars().fold(state, |state, c| self.step(state, c))
    }

    pub fn contains(&self, word: &str) -> bool {
        self.accepts(self.read(self.start(), word))
    }

    /// Every character that some word holds.
    pub fn characters(&self) -> CharSet {
        let classes = self.alphabet.classes();
        let is_used =
            |class: usize| self.moves.iter().skip(class).step_by(classes.len()).any(|&next| next != DEAD);
        CharSet::union_of((0..classes.len()).filter(|&class| is_used(class)).map(|class| &classes[class]))
    }
}
