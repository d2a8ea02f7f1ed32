//! Languages with the marker □, and the operations that the paper's formulas are written in.

use rexact_charset::{Alphabet, CharSet};
use rexact_language::{Budget, Budgeted, DEAD, Expr, Language, StateId};

/// Neither patterns nor contexts may use it.
pub const MARKER: char = '□';

pub fn unbudgeted<T>(operation: impl FnOnce(&mut Budget) -> Budgeted<T>) -> T {
    operation(&mut Budget::unlimited()).expect("the budget is unlimited")
}

pub fn union(left: &Language, right: &Language) -> Language {
    unbudgeted(|budget| left.union(right, budget))
}

pub fn intersection(left: &Language, right: &Language) -> Language {
    unbudgeted(|budget| left.intersection(right, budget))
}

pub fn difference(left: &Language, right: &Language) -> Language {
    unbudgeted(|budget| left.difference(right, budget))
}

pub fn concat(left: &Language, right: &Language) -> Language {
    unbudgeted(|budget| left.concat(right, budget))
}

/// `prefixes \ language`.
pub fn left_quotient(prefixes: &Language, language: &Language) -> Language {
    unbudgeted(|budget| language.left_quotient(prefixes, budget))
}

/// `language / suffixes`.
pub fn right_quotient(language: &Language, suffixes: &Language) -> Language {
    unbudgeted(|budget| language.right_quotient(suffixes, budget))
}

/// {□}.
pub fn marker() -> Language {
    unbudgeted(|budget| Expr::class(CharSet::single(MARKER)).language(budget))
}

/// Σ*.
pub fn unmarked() -> Language {
    Language::any_of(&CharSet::single(MARKER).complement())
}

fn alphabet(languages: &[&Language]) -> Alphabet {
    let marker = CharSet::single(MARKER);
    Alphabet::new(languages.iter().flat_map(|language| language.alphabet().classes()).chain([&marker]))
}

/// π⁻¹(L): markers may stand anywhere.
pub fn with_any_markers(language: &Language) -> Language {
    let step = |&state: &StateId, c| Some(if c == MARKER { state } else { language.step(state, c) });
    unbudgeted(|b| {
        Language::of_machine(&alphabet(&[language]), language.start(), b, step, |&s| language.accepts(s))
    })
}

/// Erases the first marker of each word: π(L), where words have just one.
pub fn without_first_marker(language: &Language) -> Language {
    // Even numbers are the states before the marker, and odd ones those after.
    let number =
        |state: StateId, after: bool| if state == DEAD { DEAD } else { 2 * state + u32::from(after) };
    let entering = |state| [number(state, false), number(language.step(state, MARKER), true)];
    let step = |state: StateId, c| match state % 2 {
        0 if c == MARKER => [DEAD; 2],
        0 => entering(language.step(state / 2, c)),
        _ => [number(language.step(state / 2, c), true), DEAD],
    };
    let accepts = |state: StateId| state % 2 == 1 && language.accepts(state / 2);
    unbudgeted(|budget| {
        Language::of_nfa(&alphabet(&[language]), entering(language.start()), budget, step, accepts)
    })
}

/// J = { w₁□w₂□w₃ | w₁□w₂w₃ ∈ `outer`, w₂□w₃ ∈ `inner` }, by the automaton that the paper describes.
pub fn two_markers(outer: &Language, inner: &Language) -> Language {
    let step = |&(first, second): &(StateId, Option<StateId>), c| match (second, c) {
        (None, MARKER) => Some((outer.step(first, c), Some(inner.start()))),
        (None, _) => Some((outer.step(first, c), None)),
        (Some(second), MARKER) => Some((first, Some(inner.step(second, c)))),
        (Some(second), _) => Some((outer.step(first, c), Some(inner.step(second, c)))),
    };
    let accepts = |state: &(StateId, Option<StateId>)| {
        outer.accepts(state.0) && state.1.is_some_and(|s| inner.accepts(s))
    };
    unbudgeted(|b| Language::of_machine(&alphabet(&[outer, inner]), (outer.start(), None), b, step, accepts))
}

/// The sets I, T₁ and C₂ of Lemma 2, for a star with language `l1` before a pattern with language `l2`.
pub fn longest_match(l1: &Language, l2: &Language, context: &Language) -> [Language; 3] {
    let l1_marked = concat(l1, &marker());
    let a = difference(&with_any_markers(l1), &l1_marked);
    let i = intersection(&with_any_markers(context), &difference(&concat(&l1_marked, l2), &concat(&a, l2)));
    let t1 = right_quotient(&i, &concat(&marker(), l2));
    let c2 = left_quotient(&l1_marked, &i);
    [i, t1, c2]
}
