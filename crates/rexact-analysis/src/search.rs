//! Searches in the runs, which skip any state that one already seen subsumes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::Hash;

use rexact_charset::ClassId;
use rexact_engine::hir::Slot;
use rexact_language::Budgeted;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::runs::{Family, Move, Paths, Runs, State};

/// Only this many earlier states are compared with a new one. Missing a match costs time, never truth.
const MOST_COMPARED: usize = 24;

/// What a search remembers along a path, besides the state.
pub trait Mark: Copy + Eq + Hash {}

impl<T: Copy + Eq + Hash> Mark for T {}

/// States, with a quick test for one that subsumes a given state.
pub struct Antichain<M> {
    exact: FxHashMap<(State, M), u32>,
    similar: FxHashMap<(Family, M), Vec<(State, u32)>>,
}

impl<M: Mark> Antichain<M> {
    pub fn new() -> Antichain<M> {
        Antichain { exact: FxHashMap::default(), similar: FxHashMap::default() }
    }

    /// Whether a state that subsumes this one has been added, at no greater depth.
    pub fn covers(&self, runs: &mut Runs, state: State, mark: M, depth: u32) -> Budgeted<bool> {
        if self.exact.get(&(state, mark)).is_some_and(|&known| known <= depth) {
            return Ok(true);
        }
        self.has_better(runs, state, mark, depth)
    }

    /// As `covers`, but the state itself does not count.
    fn has_better(&self, runs: &mut Runs, state: State, mark: M, depth: u32) -> Budgeted<bool> {
        let similar = self.similar.get(&(runs.family(state), mark)).map_or(&[][..], Vec::as_slice);
        runs.budget.spend(1 + similar.len() / 2 + runs.condition_count(state) / 8)?;
        let is_better =
            |&(other, known): &(State, u32)| known <= depth && other != state && runs.subsumes(other, state);
        Ok(similar.iter().any(is_better))
    }

    pub fn add(&mut self, runs: &mut Runs, state: State, mark: M, depth: u32) -> Budgeted<()> {
        self.exact.insert((state, mark), depth);
        let similar = self.similar.entry((runs.family(state), mark)).or_default();
        similar.retain(|&(other, known)| known < depth || !runs.subsumes(state, other));
        if similar.len() == MOST_COMPARED {
            similar.remove(MOST_COMPARED / 2);
        }
        similar.push((state, depth));
        runs.budget.spend(8 + similar.len() / 2)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    /// The first input found is a shortest one.
    Shortest,
    /// The states with the fewest conditions come first, as they subsume the most others.
    Simplest,
}

#[derive(Clone, Copy)]
pub struct Visit<M> {
    pub state: State,
    pub mark: M,
    depth: u32,
    parent: u32,
    class: ClassId,
}

/// The states that a search has found, and the order in which to go on from them.
pub struct Frontier<M> {
    pub visits: Vec<Visit<M>>,
    queue: BinaryHeap<Reverse<(u32, u32, u32)>>,
    seen: Antichain<M>,
    order: Order,
}

impl<M: Mark> Frontier<M> {
    pub fn new(runs: &mut Runs, order: Order, state: State, mark: M) -> Budgeted<Frontier<M>> {
        let mut frontier =
            Frontier { visits: Vec::new(), queue: BinaryHeap::new(), seen: Antichain::new(), order };
        frontier.add(runs, Visit { state, mark, depth: 0, parent: 0, class: 0 })?;
        Ok(frontier)
    }

    pub fn push(
        &mut self,
        runs: &mut Runs,
        parent: u32,
        class: ClassId,
        state: State,
        mark: M,
    ) -> Budgeted<()> {
        self.add(runs, Visit { state, mark, depth: self.visits[parent as usize].depth + 1, parent, class })
    }

    fn counted_depth(&self, visit: Visit<M>) -> u32 {
        if self.order == Order::Shortest { visit.depth } else { 0 }
    }

    fn add(&mut self, runs: &mut Runs, visit: Visit<M>) -> Budgeted<()> {
        let depth = self.counted_depth(visit);
        if self.seen.covers(runs, visit.state, visit.mark, depth)? {
            return Ok(());
        }
        self.seen.add(runs, visit.state, visit.mark, depth)?;
        let left = runs.distance(visit.state);
        let first = if self.order == Order::Shortest {
            depth + left
        } else {
            runs.condition_count(visit.state) as u32
        };
        self.queue.push(Reverse((first, left, self.visits.len() as u32)));
        self.visits.push(visit);
        Ok(())
    }

    pub fn pop(&mut self, runs: &mut Runs) -> Budgeted<Option<(u32, Visit<M>)>> {
        while let Some(Reverse((.., index))) = self.queue.pop() {
            let visit = self.visits[index as usize];
            if !self.seen.has_better(runs, visit.state, visit.mark, self.counted_depth(visit))? {
                return Ok(Some((index, visit)));
            }
        }
        Ok(None)
    }

    /// The visits from this one back to, but without, the start.
    fn lineage(&self, index: u32) -> impl Iterator<Item = Visit<M>> + '_ {
        let visits = std::iter::successors(Some(self.visits[index as usize]), |v| {
            Some(self.visits[v.parent as usize])
        });
        visits.take_while(|visit| visit.depth > 0)
    }

    pub fn word_to(&self, index: u32) -> Vec<ClassId> {
        let mut word: Vec<ClassId> = self.lineage(index).map(|visit| visit.class).collect();
        word.reverse();
        word
    }
}

/// An input on which `step` leads from `start` over the end of the text. `step` appends what follows a
/// state and its mark on a class.
pub fn find_input<M: Mark>(
    runs: &mut Runs,
    order: Order,
    start: (State, M),
    step: impl FnMut(&mut Runs, (State, M), ClassId, &mut Vec<(State, M)>) -> Budgeted<()>,
) -> Budgeted<Option<String>> {
    find_confirmed(runs, order, start, step, |_, input| Ok(Some(input)))
}

/// The same, going on until `confirm` makes something of an input. It does not get every input, only one for each state.
pub fn find_confirmed<M: Mark, T>(
    runs: &mut Runs,
    order: Order,
    start: (State, M),
    mut step: impl FnMut(&mut Runs, (State, M), ClassId, &mut Vec<(State, M)>) -> Budgeted<()>,
    mut confirm: impl FnMut(&mut Runs, String) -> Budgeted<Option<T>>,
) -> Budgeted<Option<T>> {
    let mut frontier = Frontier::new(runs, order, start.0, start.1)?;
    let mut next = Vec::new();
    while let Some((index, visit)) = frontier.pop(runs)? {
        for class in runs.classes_from(visit.state)? {
            step(runs, (visit.state, visit.mark), class, &mut next)?;
            if class == runs.end() && !next.is_empty() {
                let input = runs.program.alphabet.spell(&frontier.word_to(index));
                runs.budget.spend(4 * input.len())?;
                if let Some(found) = confirm(runs, input)? {
                    return Ok(Some(found));
                }
                next.clear();
            }
            next.drain(..).try_for_each(|(state, mark)| frontier.push(runs, index, class, state, mark))?;
        }
    }
    Ok(None)
}

/// A shortest input with a path that `watch` lets through. It gives the mark after some saves and a
/// character, or the end of the text.
pub fn shortest_input<M: Mark>(
    runs: &mut Runs,
    paths: Paths,
    start: (State, M),
    mut watch: impl FnMut(M, &[Slot], Option<char>) -> Option<M>,
) -> Budgeted<Option<String>> {
    let mut moves = Vec::new();
    find_input(runs, Order::Shortest, start, |runs, (state, mark), class, next| {
        runs.moves(state, class, paths, &mut moves)?;
        let watched =
            |step: Move| Some((step.to, watch(mark, runs.saves(step.saves), runs.program.sample(class))?));
        next.extend(moves.drain(..).filter_map(watched));
        Ok(())
    })
}

/// A shortest input that `start` accepts.
pub fn shortest_accepted(runs: &mut Runs, start: State) -> Budgeted<Option<String>> {
    runs.focus_on(&[]);
    shortest_input(runs, Paths::All, (start, ()), |_, _, _| Some(()))
}

/// Remembers which states can still be accepted, and how.
pub struct Viability {
    /// Runs that pass this save do not count.
    forbidden: Option<Slot>,
    /// The next class of an accepted input, and the state after it.
    onward: FxHashMap<State, (ClassId, State)>,
    hopeless: Antichain<()>,
}

impl Viability {
    pub fn new(forbidden: Option<Slot>) -> Viability {
        Viability { forbidden, onward: FxHashMap::default(), hopeless: Antichain::new() }
    }

    pub fn holds(&mut self, runs: &mut Runs, state: State) -> Budgeted<bool> {
        if self.onward.contains_key(&state) {
            return Ok(true);
        } else if self.hopeless.covers(runs, state, (), 0)? {
            return Ok(false);
        }
        let mut frontier = Frontier::new(runs, Order::Simplest, state, ())?;
        let mut moves = Vec::new();
        while let Some((index, visit)) = frontier.pop(runs)? {
            for class in runs.classes_from(visit.state)? {
                runs.moves(visit.state, class, Paths::Best, &mut moves)?;
                moves
                    .retain(|step| self.forbidden.is_none_or(|slot| !runs.saves(step.saves).contains(&slot)));
                for Move { to, .. } in moves.drain(..) {
                    if class == runs.end() || self.onward.contains_key(&to) {
                        self.onward.insert(visit.state, (class, to));
                        for later in frontier.lineage(index) {
                            self.onward.insert(
                                frontier.visits[later.parent as usize].state,
                                (later.class, later.state),
                            );
                        }
                        return Ok(true);
                    } else if !self.hopeless.covers(runs, to, (), 0)? {
                        frontier.push(runs, index, class, to, ())?;
                    }
                }
            }
        }
        frontier.visits.iter().try_for_each(|visit| self.hopeless.add(runs, visit.state, (), 0))?;
        Ok(false)
    }

    /// Whether a run can be accepted after this move on `class`.
    pub fn holds_after(&mut self, runs: &mut Runs, class: ClassId, to: State) -> Budgeted<bool> {
        Ok(class == runs.end() || self.holds(runs, to)?)
    }

    /// The rest of an accepted input, for a state that `holds`.
    pub fn rest(&self, runs: &Runs, state: State) -> Vec<ClassId> {
        self.onward.get(&state).map_or(Vec::new(), |&(class, to)| self.ending(runs, class, to))
    }

    /// `class` and the rest of an accepted input, for a move that `holds_after`.
    pub fn ending(&self, runs: &Runs, class: ClassId, to: State) -> Vec<ClassId> {
        let steps = std::iter::successors(Some((class, to)), |(_, state)| self.onward.get(state).copied());
        steps.map(|(class, _)| class).take_while(|&class| class != runs.end()).collect()
    }
}

/// A move that opens a capture, and the visit that it leaves.
#[derive(Clone, Copy)]
pub struct Opening {
    pub from: u32,
    pub class: ClassId,
    pub step: Move,
}

/// Every way to reach the opening of some captures, except those that another subsumes.
pub struct Openings {
    frontier: Frontier<()>,
    by_capture: FxHashMap<usize, Vec<Opening>>,
    /// False if the budget ended first. The openings are then only some of the real ones.
    pub complete: bool,
}

impl Openings {
    pub fn find(runs: &mut Runs, captures: &[usize]) -> Budgeted<Openings> {
        let wanted: FxHashSet<Slot> = captures.iter().map(|&capture| 2 * capture as Slot).collect();
        let frontier = Frontier::new(runs, Order::Simplest, runs.start(0), ())?;
        let mut openings = Openings { frontier, by_capture: FxHashMap::default(), complete: false };
        openings.complete = openings.explore(runs, &wanted).is_ok();
        Ok(openings)
    }

    fn explore(&mut self, runs: &mut Runs, wanted: &FxHashSet<Slot>) -> Budgeted<()> {
        let leads = runs.leading_to(|slot| wanted.contains(&slot))?;
        let mut moves = Vec::new();
        while let Some((from, visit)) = self.frontier.pop(runs)? {
            for class in runs.classes_from(visit.state)? {
                runs.moves(visit.state, class, Paths::Best, &mut moves)?;
                for step in moves.drain(..) {
                    runs.budget.spend(runs.saves(step.saves).len())?;
                    for slot in runs.saves(step.saves).iter().filter(|slot| wanted.contains(slot)) {
                        self.by_capture.entry(*slot as usize / 2).or_default().push(Opening {
                            from,
                            class,
                            step,
                        });
                    }
                    if leads[step.to.head.node as usize] {
                        self.frontier.push(runs, from, class, step.to, ())?;
                    }
                }
            }
        }
        Ok(())
    }

    pub fn of(&self, capture: usize) -> &[Opening] {
        self.by_capture.get(&capture).map_or(&[], Vec::as_slice)
    }

    /// An accepted input whose run makes one of these openings that is `wanted`, if there is one.
    pub fn witness(
        &self,
        runs: &mut Runs,
        viability: &mut Viability,
        capture: usize,
        wanted: impl Fn(&[Slot]) -> bool,
    ) -> Budgeted<Option<String>> {
        for &Opening { from, class, step } in self.of(capture) {
            if wanted(runs.saves(step.saves)) && viability.holds_after(runs, class, step.to)? {
                let word = [self.frontier.word_to(from), viability.ending(runs, class, step.to)].concat();
                runs.budget.spend(word.len())?;
                return Ok(Some(runs.program.alphabet.spell(&word)));
            }
        }
        if self.complete { Ok(None) } else { Err(rexact_language::Exhausted) }
    }
}
