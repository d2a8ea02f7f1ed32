//! Groups in look-arounds.
//!
//! To the path itself a look-around is only a condition. Its groups are set by a *side run*: the best path through
//! its body, which moves in step with the path and adds its saves and its conditions to the path's. A look-behind's
//! side run must start before the path gets there, so its start is guessed, and an [`Appointment`] checks the guess.
//!
//! Under a repeat, side runs overlap: on `aaa`, `(?:(?=(a*))a)*` opens its group three times before it closes it
//! once. The searches expect one round at a time. So of such a *contested* capture, a run shows only the round that is
//! reported, which it guesses. The invariant: at most one thread *owes* that round, those that a backtracker would
//! take before it save in silence, and those after it are *barred* from the capture. Just one set of guesses is
//! right, so each input still has at most one accepting run.

use std::ops::Range;

use rexact_engine::hir::{Hir, Lowered, Slot};
use rexact_engine::program::{ACCEPT, NodeId, OUTERMOST, SavingLook};
use rexact_language::{Budgeted, Exhausted, Interner};
use rustc_hash::FxHashMap;

use super::step::Symbol;
use super::threads::{ConditionsId, NO_CONDITIONS, NO_THREADS, SetId, Thread};
use super::{Move, Paths, Runs};

pub type SideRunsId = u32;

/// One bit for each contested capture of a pattern.
type Contested = u64;

/// What stands among a step's saves where it passes the look-around with this index. No slot is so high.
pub(super) fn mark_of(look: u32) -> Slot {
    Slot::MAX - look
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Duties {
    owed: Contested,
    /// The thread is inside the round that it shows.
    showing: Contested,
    barred: Contested,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct SideRun {
    node: NodeId,
    conditions: ConditionsId,
    duties: Duties,
}

/// The guess that this look-behind will be passed `left` characters on, and will be handed these duties.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Appointment {
    left: usize,
    look: usize,
    duties: Duties,
}

/// All that a state knows of the look-arounds with groups.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct SideRuns {
    pattern: usize,
    /// Those of the path itself; `None` before they are guessed.
    duties: Option<Duties>,
    runs: Vec<SideRun>,
    appointments: Vec<Appointment>,
}

/// The look-arounds with groups of one pattern.
struct OfPattern {
    looks: Range<usize>,
    contested: Vec<usize>,
    /// Those that a match may leave unset.
    optional: Vec<usize>,
    /// The captures that at most one side run saves. No path passes a look-around with one of these twice.
    saved_once: Vec<usize>,
}

pub(super) struct Looks {
    patterns: Vec<OfPattern>,
    known: Interner<SideRuns>,
    /// A run may show any round of a contested capture, and not just the last.
    shows_any_round: bool,
    /// The only contested captures that runs show, if not all. Each one multiplies the guesses.
    focus: Option<Vec<usize>>,
}

/// A move in the making.
#[derive(Clone)]
struct Draft {
    next: SideRuns,
    /// The side runs that have yet to take the character.
    waiting: Vec<SideRun>,
    /// The look-behinds that were passed here, with their duties.
    passed: Vec<Appointment>,
    saves: Vec<Slot>,
    must_fail: SetId,
}

/// For each capture: how many threads of a run can save it, up to 2. The path is one, and each side run another.
fn count_savers(hir: &Hir, (is_repeated, savers): (bool, u8), counts: &mut FxHashMap<usize, [u8; 2]>) {
    let inner = match hir {
        Hir::Save(slot) if slot % 2 == 0 => {
            let [by_path, by_side_runs] = counts.entry(*slot as usize / 2).or_default();
            *by_path |= u8::from(savers == 0);
            *by_side_runs = (*by_side_runs + savers).min(2);
            return;
        }
        Hir::Look(..) => (is_repeated, 1 + u8::from(is_repeated)),
        Hir::Repeat(repeat) => (is_repeated || repeat.count.max != Some(1), savers),
        _ => (is_repeated, savers),
    };
    hir.children().iter().for_each(|child| count_savers(child, inner, counts));
}

fn subsets(set: Contested) -> impl Iterator<Item = Contested> {
    std::iter::successors(Some(set), move |&subset| (subset != 0).then(|| (subset - 1) & set))
}

impl Looks {
    /// The state of a path that has no look-around with groups, or whose groups do not matter.
    pub const NONE: SideRunsId = 0;

    /// `look_counts` has the number of look-arounds with groups before each pattern, and after the last.
    pub fn new(patterns: &[&Lowered], look_counts: &[usize]) -> Looks {
        let of_pattern = |(lowered, ends): (&&Lowered, &[usize])| {
            let mut counts = FxHashMap::default();
            if ends[0] < ends[1] {
                count_savers(&lowered.hir, (false, 0), &mut counts);
            }
            let saved_once =
                counts.iter().filter(|(_, count)| count[1] < 2).map(|(&capture, _)| capture).collect();
            // Of a probe, the searches ask only whether it is ever opened.
            counts.retain(|&capture, count| capture < lowered.own_captures && count[0] + count[1] > 1);
            let mut contested: Vec<usize> = counts.into_keys().collect();
            contested.sort_unstable();
            let sure = if contested.is_empty() { Default::default() } else { lowered.hir.always_saved() };
            let optional = contested.iter().copied().filter(|capture| !sure.contains(capture)).collect();
            OfPattern { looks: ends[0]..ends[1], contested, optional, saved_once }
        };
        let starts = (0..patterns.len()).map(|pattern| SideRuns { pattern, ..SideRuns::default() });
        let none = SideRuns { pattern: usize::MAX, ..SideRuns::default() };
        Looks {
            patterns: patterns.iter().zip(look_counts.windows(2)).map(of_pattern).collect(),
            known: Interner::starting_with([none].into_iter().chain(starts)),
            shows_any_round: false,
            focus: None,
        }
    }

    pub fn at_start(&self, pattern: usize) -> SideRunsId {
        let has_saves = self.patterns.get(pattern).is_some_and(|own| !own.looks.is_empty());
        if has_saves { pattern as SideRunsId + 1 } else { Looks::NONE }
    }

    pub fn have_saves(&self) -> bool {
        self.patterns.iter().any(|own| !own.looks.is_empty())
    }
}

impl Runs {
    /// From now on, the groups in look-arounds are never set. It must come before the first move.
    pub fn ignore_groups_in_looks(&mut self) {
        self.looks.patterns.clear();
    }

    /// From now on, each round of a group in a look-around is shown by some run. It must come before the first move.
    pub fn show_any_round(&mut self) {
        self.looks.shows_any_round = true;
    }

    /// Of the contested captures, the runs that start from now on show only these.
    pub fn focus_on(&mut self, captures: &[usize]) {
        self.looks.focus = Some(captures.to_vec());
    }

    pub fn is_contested(&self, capture: usize) -> bool {
        self.looks.patterns.iter().any(|own| own.contested.contains(&capture))
    }

    /// 0 unless the capture is contested.
    fn bit_of(&self, pattern: usize, capture: usize) -> Contested {
        self.looks.patterns[pattern].contested.binary_search(&capture).map_or(0, |index| 1 << index)
    }

    fn bits_of(&self, pattern: usize, captures: &[usize]) -> Contested {
        captures.iter().fold(0, |all, &capture| all | self.bit_of(pattern, capture))
    }

    /// The contested captures in a look-around, and those of them that it always sets.
    fn contested_in(&self, pattern: usize, look: usize) -> (Contested, Contested) {
        let look = &self.program.saving_looks[look];
        (self.bits_of(pattern, &look.captures), self.bits_of(pattern, &look.sure_captures))
    }

    /// Appends the moves that come of the path's own `step`, once its side runs have taken the same symbol.
    pub(super) fn add_side_runs(&mut self, step: Move, symbol: Symbol, out: &mut Vec<Move>) -> Budgeted<()> {
        let mut next = self.looks.known[step.to.head.side_runs].clone();
        let OfPattern { contested, optional, .. } = &self.looks.patterns[next.pattern];
        if contested.len() > Contested::BITS as usize {
            return Err(Exhausted);
        }
        let all = self.bits_of(next.pattern, self.looks.focus.as_ref().unwrap_or(contested));
        let optional = all & self.bits_of(next.pattern, optional);
        let guesses: Vec<Duties> = match next.duties {
            Some(duties) => vec![duties],
            None => {
                subsets(optional).map(|barred| Duties { owed: all & !barred, showing: 0, barred }).collect()
            }
        };
        let waiting = std::mem::take(&mut next.runs);
        let draft =
            Draft { next, waiting, passed: Vec::new(), saves: Vec::new(), must_fail: step.to.must_fail };
        let (saves, mut drafts) = (self.saves(step.saves).to_vec(), Vec::new());
        for duties in guesses {
            for draft in self.with_look_behinds(draft.clone(), duties, symbol)? {
                for (mut draft, duties) in self.after_saves(draft, duties, &saves)? {
                    draft.next.duties = Some(duties);
                    drafts.extend((step.to.head.node != ACCEPT || duties.owed == 0).then_some(draft));
                }
            }
        }
        while let Some(mut draft) = drafts.pop() {
            match draft.waiting.pop() {
                Some(run) => self.advance_side_run(draft, run, symbol, &mut drafts)?,
                None => out.extend(self.finished(draft, step)),
            }
        }
        Ok(())
    }

    /// The draft with each choice of look-behinds that start here, while the path has these duties.
    fn with_look_behinds(&mut self, draft: Draft, duties: Duties, symbol: Symbol) -> Budgeted<Vec<Draft>> {
        let (pattern, earlier) = (draft.next.pattern, draft.next.appointments.clone());
        let of_threads = || draft.waiting.iter().map(|run| run.duties).chain([duties]);
        let owed = of_threads().fold(0, |all, one| all | one.owed);
        let watched = of_threads().fold(0, |all, one| all | one.owed | one.showing | one.barred);
        let OfPattern { looks, saved_once, .. } = &self.looks.patterns[pattern];
        let is_open = |&look: &usize| {
            let SavingLook { back, captures, .. } = &self.program.saving_looks[look];
            let is_awaited = draft.next.appointments.iter().any(|one| one.look == look);
            *back > 0 && !(is_awaited && captures.iter().any(|capture| saved_once.contains(capture)))
        };
        let (looks, mut drafts) = (looks.clone().filter(is_open).collect::<Vec<_>>(), vec![draft]);
        for look in looks {
            let (node, left) = (self.program.saving_looks[look].start, self.program.saving_looks[look].back);
            if symbol.class == self.end() || self.takes[node as usize] & self.bit(symbol.class) == 0 {
                continue;
            }
            let ((own, sure), without) = (self.contested_in(pattern, look), drafts.len());
            let promised =
                earlier.iter().filter(|one| one.look == look).fold(0, |all, one| all | one.duties.owed);
            for owed in subsets(own & owed & !promised) {
                for duties in
                    subsets(own & watched & !sure & !owed).map(|barred| Duties { owed, showing: 0, barred })
                {
                    if self.is_idle(pattern, look, duties) {
                        continue;
                    }
                    self.budget.spend(16 * without)?;
                    drafts.extend_from_within(..without);
                    for draft in drafts.iter_mut().rev().take(without) {
                        draft.waiting.push(SideRun { node, conditions: NO_CONDITIONS, duties });
                        draft.next.appointments.push(Appointment { left, look, duties });
                    }
                }
            }
        }
        Ok(drafts)
    }

    /// The ways in which a thread with these duties can make these saves, and pass the look-arounds among them.
    fn after_saves(
        &mut self,
        draft: Draft,
        duties: Duties,
        saves: &[Slot],
    ) -> Budgeted<Vec<(Draft, Duties)>> {
        let (pattern, mut ways) = (draft.next.pattern, vec![(draft, duties)]);
        let after_shown = |bits: Contested, looks: &Looks| if looks.shows_any_round { 0 } else { bits };
        for &slot in saves {
            self.budget.spend(16 * ways.len())?;
            let look = Some(mark_of(slot) as usize).filter(|&look| look < self.program.saving_looks.len());
            let bit = self.bit_of(pattern, slot as usize / 2);
            for (mut draft, mut duties) in std::mem::take(&mut ways) {
                if let Some(look) = look {
                    let (own, sure) = self.contested_in(pattern, look);
                    for owed in subsets(duties.owed & own).filter(|_| duties.barred & sure == 0) {
                        self.budget.spend(16)?;
                        let handed = Duties { owed, showing: 0, barred: duties.barred & own };
                        let barred = duties.barred | after_shown(owed, &self.looks);
                        let kept = Duties { owed: duties.owed & !owed, barred, ..duties };
                        ways.push((self.with_look(draft.clone(), look, handed), kept));
                    }
                    continue;
                } else if duties.barred & bit != 0 {
                    continue;
                } else if duties.owed & bit != 0 && slot % 2 == 0 {
                    ways.push((draft.clone(), duties));
                    (duties.owed, duties.showing) = (duties.owed & !bit, duties.showing | bit);
                } else if duties.showing & bit != 0 {
                    duties.showing &= !bit;
                    duties.barred |= after_shown(bit, &self.looks);
                } else if bit != 0 {
                    ways.push((draft, duties));
                    continue;
                }
                draft.saves.push(slot);
                ways.push((draft, duties));
            }
        }
        Ok(ways)
    }

    /// Whether a side run would show nothing, and could break no duty.
    fn is_idle(&self, pattern: usize, look: usize, duties: Duties) -> bool {
        let is_silent = |&capture: &usize| self.bit_of(pattern, capture) != 0;
        duties == Duties::default() && self.program.saving_looks[look].captures.iter().all(is_silent)
    }

    fn with_look(&self, mut draft: Draft, look: usize, duties: Duties) -> Draft {
        if self.is_idle(draft.next.pattern, look, duties) {
            return draft;
        }
        let saving = &self.program.saving_looks[look];
        match draft.passed.iter_mut().find(|passed| passed.look == look) {
            // Two passes at one place take the same path.
            Some(Appointment { duties: both, .. }) => {
                (both.owed, both.barred) = (both.owed | duties.owed, both.barred | duties.barred)
            }
            None if saving.back > 0 => draft.passed.push(Appointment { left: 0, look, duties }),
            None => draft.waiting.push(SideRun { node: saving.start, conditions: NO_CONDITIONS, duties }),
        }
        draft
    }

    fn advance_side_run(
        &mut self,
        draft: Draft,
        run: SideRun,
        symbol: Symbol,
        drafts: &mut Vec<Draft>,
    ) -> Budgeted<()> {
        let thread =
            Thread { node: run.node, goal: OUTERMOST, must_fail: NO_THREADS, conditions: run.conditions };
        let mut steps = Vec::new();
        self.advance(thread, Some(Paths::Best), symbol, |step| steps.push(step))?;
        for step in steps {
            self.budget.spend(16 + 2 * draft.next.runs.len())?;
            let Thread { node, conditions, must_fail, .. } = step.thread;
            let (must_fail, saves) =
                (self.union(draft.must_fail, must_fail)?, self.saves(step.saves).to_vec());
            if self.set_covers(must_fail, step.thread) {
                continue;
            }
            for (mut draft, mut duties) in
                self.after_saves(Draft { must_fail, ..draft.clone() }, run.duties, &saves)?
            {
                if node == ACCEPT && std::mem::take(&mut duties).owed != 0 {
                    continue;
                } else if node != ACCEPT || conditions != NO_CONDITIONS {
                    draft.next.runs.push(SideRun { node, conditions, duties });
                }
                drafts.push(draft);
            }
        }
        Ok(())
    }

    /// The move, if the look-behinds that were passed are just those that were guessed.
    fn finished(&mut self, draft: Draft, Move { mut to, taker, .. }: Move) -> Option<Move> {
        let Draft { mut next, mut passed, saves, must_fail, .. } = draft;
        next.appointments.sort_unstable();
        passed.sort_unstable();
        let due = next.appointments.partition_point(|appointment| appointment.left == 0);
        if !next.appointments.drain(..due).eq(passed) {
            return None;
        }
        next.appointments.iter_mut().for_each(|appointment| appointment.left -= 1);
        next.runs.sort_unstable();
        next.runs.dedup();
        // Nobody is left who could keep an appointment.
        if to.head.node == ACCEPT && next.runs.is_empty() && !next.appointments.is_empty() {
            return None;
        }
        (to.head.side_runs, to.must_fail) = (self.looks.known.id(next), must_fail);
        Some(Move { to, saves: self.store.saves.id(saves.into()), taker })
    }
}
