//! Follows a rewrite's output through the DFA of the expected language, while the input is read.
//!
//! A template may reorder and repeat fields, so the DFA's state at a field is not known when the
//! field is read. Instead each field's text is applied to every state that the DFA can be in there.
//! Multiplying the fields' types would be wrong: `(a|b)` to `$1$1` gives only `aa` and `bb`.

use std::collections::BTreeSet;
use std::rc::Rc;

use rexact_engine::hir::{Lowered, Slot};
use rexact_language::{Budget, Budgeted, DEAD, Interner, Language, StateId};
use rexact_syntax::{Piece, Template};

use crate::Context;
use crate::runs::{Paths, Runs};
use crate::search::{Order, find_input};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Progress {
    /// The state after the text so far, which is copied as it is.
    Before(StateId),
    /// The state after the text before the match, and whether that text goes on, as it does where a look-behind
    /// opens a field.
    Inside((StateId, bool), Rc<[FieldProgress]>),
    After(StateId),
}

/// Whether a field is open, and where its text leads each of its `starts`.
type FieldProgress = (bool, Vec<StateId>);

/// A field in a look-ahead may end after the match. The text after the match is then a field too, with this capture.
const REST: usize = usize::MAX;

struct Field {
    capture: usize,
    /// The states in which the DFA can meet this field, sorted.
    starts: Vec<StateId>,
}

pub struct Output<'a> {
    template: &'a Template,
    expected: &'a Language,
    fields: Vec<Field>,
}

impl<'a> Output<'a> {
    /// `types` holds a superset of the values of each capture in the template.
    pub fn new(
        template: &'a Template,
        expected: &'a Language,
        types: &[(usize, Language)],
        lowered: &Lowered,
        context: &Context,
        budget: &mut Budget,
    ) -> Budgeted<Output<'a>> {
        let always = lowered.hir.always_saved();
        let mut states = BTreeSet::from([expected.start()]);
        // An earlier replacement can leave the DFA anywhere.
        if context.has_every_match() {
            states.extend(0..expected.state_count() as StateId);
        } else if !lowered.anchored {
            states.extend(expected.states_after(
                expected.start(),
                &Language::any_of(&context.characters),
                budget,
            )?);
        }
        let mut starts = vec![BTreeSet::new(); types.len()];
        for piece in &template.pieces {
            states = match piece {
                Piece::Text(text) => states.iter().map(|&state| expected.read(state, text)).collect(),
                Piece::Capture(capture) => {
                    let index = types.partition_point(|(known, _)| known < capture);
                    starts[index].extend(&states);
                    let mut after = if always.contains(capture) { BTreeSet::new() } else { states.clone() };
                    for &state in &states {
                        after.extend(expected.states_after(state, &types[index].1, budget)?);
                    }
                    after
                }
            };
        }
        let rest = lowered.hir.has_saves_in_looks().then_some((REST, states));
        let field = |(capture, starts): (usize, BTreeSet<StateId>)| Field {
            capture,
            starts: starts.into_iter().filter(|&state| state != DEAD).collect(),
        };
        Ok(Output {
            template,
            expected,
            fields: types.iter().map(|known| known.0).zip(starts).chain(rest).map(field).collect(),
        })
    }

    /// A shortest input that matches and is rewritten to something unexpected.
    pub fn input_that_fails(&mut self, runs: &mut Runs) -> Budgeted<Option<String>> {
        let mut known = Interner::starting_with([Progress::Before(self.expected.start())]);
        let weight = 4 + self.fields.iter().map(|field| 2 + field.starts.len()).sum::<usize>();
        let mut moves = Vec::new();
        runs.focus_on(&self.fields.iter().map(|field| field.capture).collect::<Vec<_>>());
        find_input(runs, Order::Shortest, (runs.start(0), 0), |runs, (state, mark), class, next| {
            runs.moves(state, class, Paths::Best, &mut moves)?;
            for step in moves.drain(..) {
                let stored = known.values().len();
                let saved = runs
                    .saves(step.saves)
                    .iter()
                    .fold(known[mark].clone(), |progress, &slot| self.save(progress, slot));
                match (runs.program.sample(class), saved) {
                    (Some(c), progress) => next.push((step.to, known.id(self.read(progress, c)))),
                    (None, progress) if self.is_expected(&progress) => {}
                    (None, _) => next.push((step.to, mark)),
                }
                runs.budget.spend(4 + if known.values().len() > stored { weight / 2 } else { weight / 8 })?;
            }
            Ok(())
        })
    }

    fn save(&self, progress: Progress, slot: Slot) -> Progress {
        let (mut before, mut fields) = match progress {
            Progress::Before(state) | Progress::After(state)
                if slot == 0 || matches!(progress, Progress::Before(_)) =>
            {
                ((state, true), self.fields.iter().map(|field| (false, field.starts.clone())).collect())
            }
            Progress::Inside(before, fields) => (before, fields),
            Progress::Before(_) | Progress::After(_) => return progress,
        };
        before.1 &= slot != 0;
        if let Ok(index) = self.fields.binary_search_by_key(&(slot as usize / 2), |field| field.capture) {
            let field = &mut Rc::make_mut(&mut fields)[index];
            field.0 = slot.is_multiple_of(2);
            if field.0 {
                field.1.clone_from(&self.fields[index].starts);
            }
        }
        match self.fields.last() {
            Some(Field { capture: REST, .. }) if slot == 1 => {
                Rc::make_mut(&mut fields)[self.fields.len() - 1].0 = true;
                Progress::Inside(before, fields)
            }
            _ if slot == 1 => Progress::After(self.written(before.0, &fields)),
            _ => Progress::Inside(before, fields),
        }
    }

    /// The state after the template, and after the rest of the input if that is a field.
    fn written(&self, before: StateId, fields: &[FieldProgress]) -> StateId {
        let after_field = |state: StateId, capture: usize| {
            let index = self.fields.partition_point(|field| field.capture < capture);
            let Some(field) = self.fields.get(index) else { return state };
            field.starts.binary_search(&state).map_or(DEAD, |start| fields[index].1[start])
        };
        let after_template = self.template.pieces.iter().fold(before, |state, piece| match piece {
            Piece::Text(text) => self.expected.read(state, text),
            Piece::Capture(capture) => after_field(state, *capture),
        });
        after_field(after_template, REST)
    }

    fn is_expected(&self, at_end: &Progress) -> bool {
        self.expected.accepts(match at_end {
            Progress::Before(_) => return true,
            Progress::After(state) => *state,
            Progress::Inside(before, fields) => self.written(before.0, fields),
        })
    }

    fn read(&self, progress: Progress, c: char) -> Progress {
        match progress {
            Progress::Before(state) => Progress::Before(self.expected.step(state, c)),
            Progress::After(state) => Progress::After(self.expected.step(state, c)),
            Progress::Inside((before, is_open), mut fields) => {
                let open = Rc::make_mut(&mut fields).iter_mut().filter(|field| field.0);
                open.flat_map(|field| &mut field.1).for_each(|state| *state = self.expected.step(*state, c));
                Progress::Inside(
                    (if is_open { self.expected.step(before, c) } else { before }, is_open),
                    fields,
                )
            }
        }
    }
}
