//! `ambiguous`: the matched text can be split into other field values.

use rexact_engine::hir::Slot;
use rexact_language::{Budgeted, quote};
use rustc_hash::FxHashSet;

use super::{Code, Finding, Linter, show_fields};
use crate::proofs::pair::Pair;
use crate::proofs::{Fields, compared_fields, fields_of};
use crate::runs::{Paths, Runs, Spec, State};

/// Paths that reach one state with different spans are all kept, up to this many.
const MOST_PATHS: usize = 512;
/// The steps that listing the splits of one input may take.
const LISTING_BUDGET: u64 = 400_000;

impl Linter<'_> {
    pub(super) fn splits(&mut self) {
        let fields: Vec<_> =
            compared_fields(self.matcher).into_iter().map(|field| [Some(field.1); 2]).collect();
        if self.matcher.pattern().fields.is_empty() || !self.wants(Code::Ambiguous) {
            return;
        }
        let pair = Pair { patterns: [self.matcher.lowered(); 2], second: Paths::All, fields };
        let (subject, matcher) = (self.subject, self.matcher);
        let other_split = |input: &str| {
            let spec = Spec {
                patterns: &[matcher.lowered()],
                blockers: &[],
                context: &subject.context,
                extra_sets: &[],
            };
            let budget = &mut rexact_language::Budget::new(LISTING_BUDGET);
            Runs::within(&spec, budget, |runs| other_split(runs, matcher, input)).ok().flatten()
        };
        match pair
            .input_that_differs(&mut self.earlier, &mut self.budget, |input| other_split(input).is_some())
        {
            Ok(None) => {}
            Err(_) => self.undecided(Code::Ambiguous),
            Ok(Some(input)) => {
                let (ours, other) = (fields_of(matcher, &input).unwrap_or_default(), other_split(&input));
                let differs =
                    |name: &str| other.as_ref().is_none_or(|other| other.get(name) != ours.get(name));
                let also = other
                    .as_ref()
                    .map(|other| format!(", but {} would match too", show_fields(other, differs)));
                let message = "the same text can be split into other field values";
                self.report(Finding {
                    outcome: Some(format!(
                        "on {}, {}{}",
                        quote(&input),
                        show_fields(&ours, differs),
                        also.unwrap_or_default()
                    )),
                    input: Some(input.clone()),
                    ..self.finding(Code::Ambiguous, self.span_of_field(differs), message)
                });
            }
        }
    }
}

/// The fields of some path that covers the same text as the match, and gives other values.
fn other_split(runs: &mut Runs, matcher: &rexact_engine::Matcher, input: &str) -> Budgeted<Option<Fields>> {
    let Some((start, end)) = matcher.run(input).and_then(|found| found.span(0)) else { return Ok(None) };
    let slot_count = 2 * matcher.pattern().capture_count();
    let mut paths: Vec<(State, Vec<Option<usize>>)> = vec![(runs.start(0), vec![None; slot_count])];
    let classes: Vec<_> =
        input.char_indices().map(|(at, c)| (at, runs.program.alphabet.class_of(c))).collect();
    let mut moves = Vec::new();
    for (at, class) in classes.into_iter().chain([(input.len(), runs.end())]) {
        let mut seen = FxHashSet::default();
        for (state, slots) in std::mem::take(&mut paths) {
            runs.moves(state, class, Paths::All, &mut moves)?;
            for step in moves.drain(..) {
                runs.budget.spend(slot_count)?;
                let mut slots = slots.clone();
                runs.saves(step.saves).iter().for_each(|&slot: &Slot| slots[slot as usize] = Some(at));
                let covers_match =
                    slots[0] == (at >= start).then_some(start) && slots[1] == (at >= end).then_some(end);
                if covers_match && paths.len() < MOST_PATHS && seen.insert((step.to, slots.clone())) {
                    paths.push((step.to, slots));
                }
            }
        }
    }
    let fields = |(_, slots): &(State, Vec<Option<usize>>)| -> Fields {
        let value = |capture: usize| Some(input[slots[2 * capture]?..slots[2 * capture + 1]?].to_owned());
        compared_fields(matcher).into_iter().map(|(name, capture)| (name, value(capture))).collect()
    };
    let ours = fields_of(matcher, input);
    Ok(paths.iter().map(fields).find(|other| Some(other) != ours.as_ref()))
}
