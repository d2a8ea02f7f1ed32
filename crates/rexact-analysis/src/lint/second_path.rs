//! A second path that parts from the match, and matches too. A [`Watch`] says which such paths matter.

use rexact_charset::ClassId;
use rexact_engine::hir::{Lowered, Slot};
use rexact_engine::program::{ACCEPT, Matches};
use rexact_language::{Budget, Budgeted, Exhausted};
use rustc_hash::FxHashSet;

use super::Linter;
use crate::runs::{Head, Move, NO_THREADS, Paths, Runs, SavesId, Spec, State};
use crate::search::{Mark, Order, find_confirmed};

/// On one input, paths that reach a state with different spans are all kept, up to this many.
const MOST_PATHS: usize = 512;
/// The inputs that a search with no regard to preference may try.
const MOST_GUESSES: usize = 24;

pub(super) enum Seen<M> {
    Nothing,
    SoFar(M),
    Found,
}

pub(super) trait Watch {
    type Mark: Mark + Default;
    /// The second path must end where the match does.
    const SAME_END: bool;

    /// `moves` are those of the match and of the second path. Until they part, both are the match's.
    fn step(&self, runs: &Runs, mark: Self::Mark, moves: [Move; 2], next: Option<char>) -> Seen<Self::Mark>;
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Second<M> {
    BeforeMatch,
    Together(M),
    Apart(Head, M),
    Found(Head),
}

pub(super) struct Example<M> {
    pub input: String,
    /// The last before it was found.
    pub mark: M,
    /// What the match and the second path have saved in each slot.
    slots: [Vec<Option<usize>>; 2],
}

impl<M> Example<M> {
    pub fn value(&self, path: usize, capture: usize) -> Option<&str> {
        Some(&self.input[self.slots[path][2 * capture]?..self.slots[path][2 * capture + 1]?])
    }
}

fn prepare(runs: &mut Runs) {
    runs.ignore_groups_in_looks();
    runs.show_takers();
}

type Both<M> = (State, Second<M>);

/// Where both paths get to, and their saves on the way.
type Step<M> = (Both<M>, [SavesId; 2]);

/// All that can follow on `class`.
fn steps<W: Watch>(
    runs: &mut Runs,
    watch: &W,
    paths: Paths,
    (state, second): Both<W::Mark>,
    class: ClassId,
) -> Budgeted<Vec<Step<W::Mark>>> {
    let (mut firsts, mut seconds, mut found, next) =
        (Vec::new(), Vec::new(), Vec::new(), runs.program.sample(class));
    let (head, mark) = match second {
        Second::BeforeMatch => (Head::at(state.head.node), Some(W::Mark::default())),
        Second::Together(mark) => (Head::at(state.head.node), Some(mark)),
        Second::Apart(head, mark) => (head, Some(mark)),
        Second::Found(head) => (head, None),
    };
    runs.moves(State { head, must_fail: NO_THREADS, ..state }, class, Paths::All, &mut seconds)?;
    if !seconds.is_empty() {
        runs.moves(state, class, paths, &mut firsts)?;
    }
    runs.budget.spend(2 * firsts.len() * seconds.len())?;
    for first in firsts {
        let saves = |runs: &Runs, step: Move, slot: Slot| runs.saves(step.saves).contains(&slot);
        let goes_on = next.is_some() && first.to.head.node != ACCEPT;
        match (second, mark) {
            (Second::BeforeMatch, _) if !saves(runs, first, 0) => {
                found.extend(goes_on.then_some(((first.to, second), [first.saves; 2])));
                continue;
            }
            (Second::BeforeMatch | Second::Together(_), Some(mark)) if goes_on => {
                let mark = if let Seen::SoFar(mark) = watch.step(runs, mark, [first; 2], next) {
                    mark
                } else {
                    W::Mark::default()
                };
                found.push(((first.to, Second::Together(mark)), [first.saves; 2]));
            }
            _ => {}
        }
        for &other in &seconds {
            let is_same = |slot| saves(runs, first, slot) == saves(runs, other, slot);
            let second = match mark.map(|mark| watch.step(runs, mark, [first, other], next)) {
                _ if !is_same(0) || W::SAME_END && !is_same(1) => continue,
                None | Some(Seen::Found) => Second::Found(other.to.head),
                Some(Seen::SoFar(mark)) if next.is_some() => Second::Apart(other.to.head, mark),
                Some(_) => continue,
            };
            let state = State { must_fail: runs.union(first.to.must_fail, other.to.must_fail)?, ..first.to };
            if !runs.is_hopeless(state) && !runs.is_hopeless(State { head: other.to.head, ..state }) {
                found.push(((state, second), [first.saves, other.saves]));
            }
        }
    }
    Ok(found)
}

/// The second paths that `watch` finds on one input.
pub(super) fn examples<W: Watch>(
    runs: &mut Runs,
    watch: &W,
    input: &str,
    captures: usize,
) -> Budgeted<Vec<Example<W::Mark>>> {
    prepare(runs);
    let mut paths = vec![(
        (runs.start(0), Second::BeforeMatch),
        [vec![None; 2 * captures], vec![None; 2 * captures]],
        W::Mark::default(),
    )];
    let classes: Vec<_> =
        input.char_indices().map(|(at, c)| (at, runs.program.alphabet.class_of(c))).collect();
    for (at, class) in classes.into_iter().chain([(input.len(), runs.end())]) {
        let (mut states, mut all) = (FxHashSet::default(), FxHashSet::default());
        for (both, slots, mark) in std::mem::take(&mut paths) {
            for (both, saves) in steps(runs, watch, Paths::Best, both, class)? {
                runs.budget.spend(captures / 2)?;
                let mut slots = slots.clone();
                for (slots, saves) in slots.iter_mut().zip(saves) {
                    runs.saves(saves)
                        .iter()
                        .filter(|&&slot| (slot as usize) < 2 * captures)
                        .for_each(|&slot| slots[slot as usize] = Some(at));
                }
                if (states.insert(both) || paths.len() < MOST_PATHS) && all.insert((both, slots.clone())) {
                    paths.push((both, slots, if let Second::Apart(_, mark) = both.1 { mark } else { mark }));
                }
            }
        }
    }
    Ok(paths.into_iter().map(|(_, slots, mark)| Example { input: input.to_owned(), mark, slots }).collect())
}

fn search<W: Watch, T>(
    runs: &mut Runs,
    watch: &W,
    paths: Paths,
    confirm: impl FnMut(&mut Runs, String) -> Budgeted<Option<T>>,
) -> Budgeted<Option<T>> {
    prepare(runs);
    let step = |runs: &mut Runs, both, class, next: &mut Vec<_>| {
        next.extend(steps(runs, watch, paths, both, class)?.into_iter().map(|step| step.0));
        Ok(())
    };
    find_confirmed(runs, Order::Shortest, (runs.start(0), Second::BeforeMatch), step, confirm)
}

/// `input` with other members of the same classes, so that values from different places differ.
fn varied(runs: &Runs, input: &str) -> String {
    let vary = |(index, c): (usize, char)| {
        let class = &runs.program.alphabet.classes()[runs.program.alphabet.class_of(c) as usize];
        let members: Vec<char> =
            ('a'..='z').chain('0'..='9').chain('A'..='Z').filter(|&c| class.contains(c)).collect();
        members.get(index % members.len().max(1)).copied().unwrap_or(c)
    };
    input.chars().enumerate().map(vary).collect()
}

impl Linter<'_> {
    /// The runs of this rule alone, for [`examples`].
    pub(super) fn own_runs(&self, lowered: &Lowered) -> Budgeted<Runs> {
        let spec =
            Spec { patterns: &[lowered], blockers: &[], context: &self.subject.context, extra_sets: &[] };
        Runs::new(&spec, &mut Budget::new(self.subject.budget_for_rule().left() / 2))
    }

    /// An example that is `wanted`; and whether there is any, wanted or not.
    pub(super) fn second_path<W: Watch>(
        &mut self,
        lowered: &Lowered,
        watch: &W,
        wanted: impl Fn(&Example<W::Mark>) -> bool,
    ) -> Budgeted<(Option<Example<W::Mark>>, bool)> {
        let (mut own, captures, earlier) =
            (self.own_runs(lowered)?, lowered.own_captures, self.earlier.clone());
        let mut confirm = |runs: &Runs, input: String| {
            for input in [input.clone(), varied(runs, &input)] {
                if let Some(found) = examples(&mut own, watch, &input, captures)?.into_iter().find(&wanted) {
                    return Ok(Some(found));
                }
            }
            Ok(None)
        };
        // Any two paths are far cheaper to follow than the match, and mostly there are no such two, or they will do.
        let (context, mut guesses) = (self.subject.context.with_matches(Matches::First), 0);
        let spec = Spec { patterns: &[lowered], blockers: &[], context: &context, extra_sets: &[] };
        let guess = |runs: &mut Runs, input| {
            guesses += 1;
            let found = if guesses <= MOST_GUESSES { confirm(runs, input) } else { Err(Exhausted) }?;
            Ok(found.filter(|found| earlier.let_through(&found.input)))
        };
        let question = |runs: &mut Runs| search(runs, watch, Paths::All, guess);
        match self.budget.within(self.budget.left() / 2, |budget| Runs::within(&spec, budget, question)) {
            Ok(found) if found.is_some() || guesses == 0 => return Ok((found, guesses > 0)),
            _ => {}
        }
        let question = |runs: &mut Runs| {
            let mut any = None;
            let found =
                search(runs, watch, Paths::Best, |runs, input| confirm(runs, any.insert(input).clone()))?;
            Ok((found, any))
        };
        let (found, any) =
            self.earlier.ask(&[lowered], &[], &mut self.budget, question, |(found, any)| {
                found.iter().map(|found| &found.input).chain(any).take(1).collect()
            })?;
        Ok((found, any.is_some()))
    }
}
