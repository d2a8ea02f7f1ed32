//! Two paths over one input, and inputs on which they give a field different values.

use rexact_charset::{Alphabet, CharSet, ClassId};
use rexact_engine::hir::{Lowered, Slot};
use rexact_language::{Budget, Budgeted, Exhausted};
use rustc_hash::FxHashMap;

use crate::runs::{Head, NO_THREADS, Paths, Runs, SavesId, State};
use crate::search::{Mark, Order, find_confirmed, find_input};
use crate::subject::Earlier;

/// While the two values are this close in length, nobody asks whether the paths can be completed.
const SMALL_LEAD: u32 = 1;

/// The match of the first pattern against a path through the second.
pub struct Pair<'a> {
    pub patterns: [&'a Lowered; 2],
    /// With [`Paths::All`] for the second path, it must cover the same text as the first.
    pub paths: [Paths; 2],
    /// Each field's capture in either pattern, if it has that field.
    pub fields: Vec<[Option<usize>; 2]>,
}

/// The first path's state, which holds the debts of both, and the second path's head.
type Both = (State, Head);

/// Where a path stands with regard to the round of a field that it will report.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Round {
    NoneYet,
    /// One has passed, and is not the last.
    Later,
    Inside,
    Done,
}

/// Two values differ in length, or at some index. The search guesses which.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Guess {
    /// The first value is longer by this much so far.
    Lead(i32),
    /// This side has yet to reach the index, `left` characters on, where the other had `class`.
    Awaits {
        side: usize,
        class: ClassId,
        left: u32,
    },
    Differs,
}

impl Round {
    fn after(self, capture: Option<usize>, saves: &[Slot]) -> Vec<Round> {
        let own = saves.iter().filter(|&&slot| Some(slot as usize / 2) == capture);
        own.fold(vec![self], |rounds, slot| {
            let next = |round| match (round, slot % 2 == 0) {
                (Round::Done, true) => &[][..],
                (_, true) => &[Round::Inside, Round::Later],
                (Round::Inside, false) => &[Round::Done],
                (_, false) => &[Round::Later],
            };
            let mut rounds: Vec<Round> = rounds.into_iter().flat_map(next).copied().collect();
            rounds.sort_by_key(|round| *round as u8);
            rounds.dedup();
            rounds
        })
    }
}

impl Guess {
    /// The guesses after one side's value has taken `class`.
    fn after(self, side: usize, class: ClassId) -> [Option<Guess>; 2] {
        match self {
            Guess::Lead(lead) => {
                let sign = if side == 0 { 1 } else { -1 };
                let ahead =
                    u32::try_from(lead * sign).ok().map(|left| Guess::Awaits { side: 1 - side, class, left });
                [Some(Guess::Lead(lead + sign)), ahead]
            }
            Guess::Awaits { side: awaited, class: other, left } if awaited == side => match left {
                0 => [(other != class).then_some(Guess::Differs), None],
                _ => [Some(Guess::Awaits { side, class: other, left: left - 1 }), None],
            },
            _ => [Some(self), None],
        }
    }
}

impl Pair<'_> {
    /// A shortest input on which some field differs. `differs` may tell that of a given input, to spare
    /// the search by values where the first input with different spans already shows it.
    pub fn input_that_differs(
        &self,
        earlier: &mut Earlier<'_>,
        budget: &mut Budget,
        differs: impl Fn(&str) -> bool,
    ) -> Budgeted<Option<String>> {
        let by_spans = earlier.find(&self.patterns, &[], budget, |runs| self.input_with_other_spans(runs))?;
        let Some(floor) =
            by_spans.as_ref().filter(|input| !differs(input)).map(|input| input.chars().count())
        else {
            return Ok(by_spans);
        };
        let sets = self.second_samples(earlier);
        let (mut best, mut is_open) = (None::<String>, false);
        for (index, &field) in self.fields.iter().enumerate() {
            let share = budget.left() / (self.fields.len() - index).min(3) as u64;
            let search = |runs: &mut Runs| self.input_with_other_value(runs, field);
            let found = budget.within(share, |budget| earlier.find(&self.patterns, &sets, budget, search));
            is_open |= found.is_err();
            best = best.into_iter().chain(found.ok().flatten()).min_by_key(|input| input.chars().count());
            if best.as_ref().is_some_and(|input| input.chars().count() == floor) {
                break;
            }
        }
        if best.is_none() && is_open { Err(Exhausted) } else { Ok(best) }
    }

    /// Sets that split each class in two, so that values can differ where the patterns see no difference.
    pub fn second_samples(&self, earlier: &Earlier<'_>) -> Vec<CharSet> {
        let mut sets = vec![earlier.context().characters.clone()];
        earlier.all_patterns().chain(self.patterns).for_each(|lowered| sets.extend(lowered.hir.sets()));
        Alphabet::new(&sets)
            .classes()
            .iter()
            .filter_map(CharSet::most_readable)
            .map(CharSet::single)
            .collect()
    }

    fn moves(
        &self,
        runs: &mut Runs,
        (state, head): Both,
        class: ClassId,
    ) -> Budgeted<Vec<(Both, [SavesId; 2])>> {
        let (mut firsts, mut seconds, mut moves) = (Vec::new(), Vec::new(), Vec::new());
        runs.moves(State { head, must_fail: NO_THREADS, ..state }, class, self.paths[1], &mut seconds)?;
        if !seconds.is_empty() {
            runs.moves(state, class, self.paths[0], &mut firsts)?;
        }
        runs.budget.spend(4 * firsts.len() * seconds.len())?;
        for (first, second) in
            firsts.iter().flat_map(|first| seconds.iter().map(move |second| (first, second)))
        {
            let ends = |saves| [0, 1].map(|slot| runs.saves(saves).contains(&slot));
            if self.paths[1] == Paths::Best || ends(first.saves) == ends(second.saves) {
                let must_fail = runs.union(first.to.must_fail, second.to.must_fail)?;
                let (state, other) = (State { must_fail, ..first.to }, State { must_fail, ..second.to });
                if !runs.is_hopeless(state) && !runs.is_hopeless(other) {
                    moves.push(((state, other.head), [first.saves, second.saves]));
                }
            }
        }
        Ok(moves)
    }

    /// A search in which `watch` appends the marks that can follow a move.
    fn search<M: Mark>(
        &self,
        runs: &mut Runs,
        order: Order,
        (from, mark): (Both, M),
        mut watch: impl FnMut(&mut Runs, M, Both, [SavesId; 2], ClassId, &mut Vec<M>) -> Budgeted<()>,
    ) -> Budgeted<Option<String>> {
        let mut marks = Vec::new();
        find_input(runs, order, (from.0, (from.1, mark)), |runs, (state, (head, mark)), class, next| {
            for (to, saves) in self.moves(runs, (state, head), class)? {
                watch(runs, mark, to, saves, class, &mut marks)?;
                next.extend(marks.drain(..).map(|mark| (to.0, (to.1, mark))));
            }
            Ok(())
        })
    }

    fn start(runs: &Runs) -> Both {
        (runs.start(0), runs.start(1).head)
    }

    /// A shortest input on which the two paths save some field at different places.
    pub fn input_with_other_spans(&self, runs: &mut Runs) -> Budgeted<Option<String>> {
        // Contested captures are dear to follow together.
        let (contested, plain): (Vec<[Option<usize>; 2]>, Vec<_>) = self
            .fields
            .iter()
            .partition(|field| field.iter().flatten().any(|&capture| runs.is_contested(capture)));
        let mut found = Vec::new();
        for fields in contested.chunks(1).chain([&plain[..]]) {
            found.extend(self.input_with_other_spans_of(runs, fields)?);
        }
        Ok(found.into_iter().min_by_key(|input| input.chars().count()))
    }

    fn input_with_other_spans_of(
        &self,
        runs: &mut Runs,
        fields: &[[Option<usize>; 2]],
    ) -> Budgeted<Option<String>> {
        runs.focus_on(&fields.iter().flatten().flatten().copied().collect::<Vec<_>>());
        let indexes = [0, 1].map(|side| -> FxHashMap<usize, usize> {
            fields.iter().enumerate().filter_map(|(index, field)| Some((field[side]?, index))).collect()
        });
        let mut known: FxHashMap<[SavesId; 2], bool> = FxHashMap::default();
        self.search(
            runs,
            Order::Shortest,
            (Pair::start(runs), false),
            |runs, differed, _, saves, class, marks| {
                let of_fields = |side: usize| {
                    let slots = runs.saves(saves[side]).iter();
                    let mut slots: Vec<_> = slots
                        .filter_map(|slot| Some((indexes[side].get(&(*slot as usize / 2))?, slot % 2)))
                        .collect();
                    slots.sort_by_key(|slot| slot.0);
                    slots
                };
                let differs = differed || *known.entry(saves).or_insert_with(|| of_fields(0) != of_fields(1));
                marks.extend((differs || class != runs.end()).then_some(differs));
                Ok(())
            },
        )
    }

    /// An input on which the path of this `side` passes `slot` later than the other does.
    pub fn input_with_later_save(
        &self,
        runs: &mut Runs,
        slot: Slot,
        side: usize,
    ) -> Budgeted<Option<String>> {
        runs.focus_on(&[]);
        self.search(
            runs,
            Order::Simplest,
            (Pair::start(runs), false),
            |runs, is_later, _, saves, _, marks| {
                let passes = |side: usize| runs.saves(saves[side]).contains(&slot);
                marks.extend((is_later || !passes(side)).then(|| is_later || passes(1 - side)));
                Ok(())
            },
        )
    }

    /// Where each path makes all the matches: a shortest input on which they save a field at different places, or in
    /// different matches, or differ in their number. The records may still be the same, so `differs` must confirm it;
    /// if it turns down all that are found, nothing is decided.
    pub fn input_with_other_matches(
        &self,
        runs: &mut Runs,
        differs: impl Fn(&str) -> bool,
    ) -> Budgeted<Option<String>> {
        /// With a greater lead in matches, the paths count as apart.
        const MOST_LEAD: i32 = 2;
        // Each save of a field, and each end of a match, which is `None`.
        let events = |runs: &Runs, side: usize, saves: SavesId| -> Vec<Option<(usize, Slot)>> {
            let of_slot = |&slot: &Slot| {
                let field = self.fields.iter().position(|field| field[side] == Some(slot as usize / 2));
                field.map(|field| Some((field, slot % 2))).into_iter().chain((slot == 1).then_some(None))
            };
            runs.saves(saves).iter().flat_map(of_slot).collect()
        };
        let (mut is_open, (state, head)) = (false, Pair::start(runs));
        let step = |runs: &mut Runs,
                    (state, (head, lead)): (State, (Head, Option<i32>)),
                    class,
                    next: &mut Vec<_>| {
            for (to, saves) in self.moves(runs, (state, head), class)? {
                let lead = lead.and_then(|lead| {
                    let mut counts = [lead, 0];
                    let [first, second] = [0, 1].map(|side| {
                        let number = |event: Option<_>| {
                            counts[side] += i32::from(event.is_none());
                            Some((counts[side], event?))
                        };
                        let mut saved: Vec<_> =
                            events(runs, side, saves[side]).into_iter().filter_map(number).collect();
                        saved.sort_by_key(|&(count, (field, _))| (count, field));
                        saved
                    });
                    Some(counts[0] - counts[1]).filter(|lead| first == second && lead.abs() <= MOST_LEAD)
                });
                next.extend((class != runs.end() || lead != Some(0)).then_some((to.0, (to.1, lead))));
            }
            Ok(())
        };
        let confirm = |_: &mut Runs, input: String| {
            is_open = true;
            Ok(Some(input).filter(|input| differs(input)))
        };
        match find_confirmed(runs, Order::Shortest, (state, (head, Some(0))), step, confirm)? {
            None if is_open => Err(Exhausted),
            found => Ok(found),
        }
    }

    /// If the values always agree, the lead is the same whenever both paths are in the same state and can
    /// be completed. So dropping the paths that cannot be keeps this search finite.
    fn input_with_other_value(&self, runs: &mut Runs, field: [Option<usize>; 2]) -> Budgeted<Option<String>> {
        runs.focus_on(&field.into_iter().flatten().collect::<Vec<_>>());
        let mut completable: FxHashMap<(Both, [Round; 2]), bool> = FxHashMap::default();
        let can_reopen =
            field.map(|capture| capture.is_some_and(|capture| runs.can_reopen(2 * capture as Slot)));
        let rounds_after = |runs: &Runs, rounds: [Round; 2], saves: [SavesId; 2], class: ClassId| {
            let [first, second] = [0, 1].map(|side| {
                let mut rounds = rounds[side].after(field[side], runs.saves(saves[side]));
                rounds.retain(|&round| round != Round::Later || can_reopen[side] && class != runs.end());
                rounds
            });
            first.iter().flat_map(|&a| second.iter().map(move |&b| [a, b])).collect::<Vec<_>>()
        };
        let start = (Pair::start(runs), ([Round::NoneYet; 2], Guess::Lead(0)));
        self.search(runs, Order::Shortest, start, |runs, (rounds, guess), to, saves, class, marks| {
            for rounds in rounds_after(runs, rounds, saves, class) {
                runs.budget.spend(8)?;
                if class == runs.end() {
                    let differs = rounds[0] != rounds[1] || !matches!(guess, Guess::Lead(0) | Guess::Awaits { .. });
                    marks.extend(differs.then_some((rounds, guess)));
                    continue;
                }
                let inside = (0..2).filter(|&side| rounds[side] == Round::Inside);
                let guesses = inside.fold(vec![guess], |all, side| all.iter().flat_map(|g| g.after(side, class)).flatten().collect());
                let is_far = guesses.iter().any(|guess| matches!(guess, Guess::Lead(lead) if lead.unsigned_abs() > SMALL_LEAD));
                if is_far && !completable.contains_key(&(to, rounds)) {
                    let ending = self.search(runs, Order::Simplest, (to, rounds), |runs, rounds, _, saves, class, marks| {
                        marks.extend(rounds_after(runs, rounds, saves, class));
                        Ok(())
                    })?;
                    completable.insert((to, rounds), ending.is_some());
                }
                if !is_far || completable[&(to, rounds)] {
                    let can_come = |guess: &Guess| !matches!(*guess, Guess::Awaits { side, .. } if rounds[side] == Round::Done);
                    marks.extend(guesses.into_iter().filter(can_come).map(|guess| (rounds, guess)));
                }
            }
            Ok(())
        })
    }
}
