//! The language between the two saves of a capture, by the subset construction on the runs.

use std::rc::Rc;

use rexact_charset::ClassId;
use rexact_engine::hir::Slot;
use rexact_language::{Budgeted, Language};
use rustc_hash::FxHashMap;

use super::Rounds;
use crate::runs::{Move, Paths, Runs, State};
use crate::search::{Openings, Viability};

/// What the runs at one or more states inside the capture can do next.
#[derive(Default)]
struct Outlook {
    can_close: bool,
    /// The moves that stay inside.
    inside: Vec<(ClassId, State)>,
}

struct Builder<'a> {
    open: Slot,
    rounds: Rounds,
    viability: &'a mut Viability,
    /// For a capture that can open again: the runs in which it does not.
    as_last_round: Option<Viability>,
    outlooks: FxHashMap<State, Rc<Outlook>>,
}

pub fn values(
    runs: &mut Runs,
    openings: &Openings,
    viability: &mut Viability,
    capture: usize,
    rounds: Rounds,
) -> Budgeted<Language> {
    let open = 2 * capture as Slot;
    let as_last_round = (rounds == Rounds::Last && runs.can_reopen(open)).then(|| Viability::new(Some(open)));
    let mut builder = Builder { open, rounds, viability, as_last_round, outlooks: FxHashMap::default() };
    let mut first = Outlook::default();
    for opening in openings.of(capture) {
        let saves = builder.own_saves(runs, opening.step);
        for (index, _) in saves.iter().enumerate().filter(|(_, slot)| **slot == open) {
            builder.note(runs, &mut first, opening.class, opening.step.to, &saves[index + 1..])?;
        }
    }
    let first = Rc::new(first);
    // The empty list stands for the start, where the capture is just opening.
    runs.determinize(Rc::<[State]>::from([]), |runs, states, next| {
        let mut outlooks =
            states.iter().map(|&state| builder.outlook(runs, state)).collect::<Budgeted<Vec<_>>>()?;
        outlooks.extend(states.is_empty().then(|| first.clone()));
        let mut moves: Vec<(ClassId, State)> =
            outlooks.iter().flat_map(|outlook| &outlook.inside).copied().collect();
        runs.budget.spend(2 * moves.len())?;
        moves.sort_unstable();
        moves.dedup();
        for same_class in moves.chunk_by(|a, b| a.0 == b.0) {
            let states = builder.useful(runs, same_class)?;
            next[same_class[0].0 as usize] = (!states.is_empty()).then(|| states.into());
        }
        Ok(outlooks.iter().any(|outlook| outlook.can_close))
    })
}

impl Builder<'_> {
    fn own_saves(&self, runs: &Runs, step: Move) -> Vec<Slot> {
        runs.saves(step.saves).iter().copied().filter(|slot| slot / 2 == self.open / 2).collect()
    }

    /// Adds a move from inside the capture, given the capture's saves on it.
    fn note(
        &mut self,
        runs: &mut Runs,
        outlook: &mut Outlook,
        class: ClassId,
        to: State,
        saves: &[Slot],
    ) -> Budgeted<()> {
        if saves.is_empty() {
            outlook.inside.push((class, to));
        } else if !outlook.can_close && (saves.len() == 1 || self.rounds == Rounds::Every) {
            outlook.can_close =
                self.as_last_round.as_mut().unwrap_or(self.viability).holds_after(runs, class, to)?;
        }
        Ok(())
    }

    fn outlook(&mut self, runs: &mut Runs, state: State) -> Budgeted<Rc<Outlook>> {
        if let Some(known) = self.outlooks.get(&state) {
            return Ok(known.clone());
        }
        let (mut outlook, mut moves) = (Outlook::default(), Vec::new());
        for class in runs.classes_from(state)? {
            runs.moves(state, class, Paths::Best, &mut moves)?;
            for step in moves.drain(..) {
                self.note(runs, &mut outlook, class, step.to, &self.own_saves(runs, step))?;
            }
        }
        Ok(self.outlooks.entry(state).or_insert(Rc::new(outlook)).clone())
    }

    /// The targets of these moves that can be accepted, less those that another subsumes.
    fn useful(&mut self, runs: &mut Runs, moves: &[(ClassId, State)]) -> Budgeted<Vec<State>> {
        let mut useful = Vec::new();
        let mut states: Vec<_> = moves.iter().map(|&(_, state)| (runs.family(state), state)).collect();
        states.sort_unstable();
        for alike in states.chunk_by(|a, b| a.0 == b.0) {
            runs.budget.spend(alike.len() * alike.len() / 2)?;
            for &(_, state) in alike {
                let is_better =
                    |&(_, other): &(_, State)| runs.subsumes(other, state) && !runs.subsumes(state, other);
                if !alike.iter().any(is_better) && self.viability.holds(runs, state)? {
                    useful.push(state);
                }
            }
        }
        Ok(useful)
    }
}
