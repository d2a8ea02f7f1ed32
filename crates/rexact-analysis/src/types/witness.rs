//! Inputs that give a capture a wanted value.

use rexact_engine::hir::Slot;
use rexact_language::{Budget, Budgeted, Expr, Language, StateId};

use crate::runs::{MatchStart, Paths, Runs};
use crate::search::shortest_input;
use crate::subject::Earlier;
use crate::{Inferred, Subject};

/// Follows the value of one capture through a DFA. Each round starts it afresh.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum LastValue {
    Unset,
    Open(StateId),
    /// Whether the DFA accepted.
    Closed(bool),
}

impl LastValue {
    fn after(self, capture: usize, values: &Language, saves: &[Slot], next: Option<char>) -> LastValue {
        let saved =
            saves.iter().filter(|&&slot| slot as usize / 2 == capture).fold(
                self,
                |value, slot| match value {
                    LastValue::Open(state) if slot % 2 == 1 => LastValue::Closed(values.accepts(state)),
                    _ => LastValue::Open(values.start()),
                },
            );
        match (saved, next) {
            (LastValue::Open(state), Some(c)) => LastValue::Open(values.step(state, c)),
            _ => saved,
        }
    }
}

/// A shortest input after which the capture is as `wanted`, with regard to `values`. The alphabet
/// must tell the classes of `values` apart.
pub(crate) fn input_with_value(
    runs: &mut Runs,
    paths: Paths,
    capture: usize,
    values: &Language,
    wanted: LastValue,
) -> Budgeted<Option<String>> {
    runs.focus_on(&[capture]);
    let is_final = !runs.can_reopen(2 * capture as Slot);
    shortest_input(runs, paths, (runs.start(0), LastValue::Unset), |value, saves, next| {
        let value = value.after(capture, values, saves, next);
        let is_lost = match value {
            _ if next.is_none() => value != wanted,
            LastValue::Unset => false,
            _ if wanted == LastValue::Unset => true,
            LastValue::Open(state) => {
                is_final && state == rexact_language::DEAD && wanted == LastValue::Closed(true)
            }
            LastValue::Closed(_) => is_final && value != wanted,
        };
        (!is_lost).then_some(value)
    })
}

fn input_for(
    earlier: &mut Earlier<'_>,
    inferred: &Inferred,
    (values, wanted): (&Language, LastValue),
    start: MatchStart,
    budget: &mut Budget,
) -> Budgeted<Option<String>> {
    let search = |runs: &mut Runs| {
        runs.set_match_start(start);
        input_with_value(runs, Paths::Best, inferred.capture, values, wanted)
    };
    earlier.find(&[&inferred.lowered], values.alphabet().classes(), budget, search)
}

/// A short input that gives the field this value: with its match at the front, if there is such a one.
pub(super) fn input_giving(
    earlier: &mut Earlier<'_>,
    inferred: &Inferred,
    value: &str,
    budget: &mut Budget,
) -> Budgeted<Option<String>> {
    let wanted = (&Expr::word(value).language(budget)?, LastValue::Closed(true));
    match budget
        .within(budget.left() / 2, |budget| input_for(earlier, inferred, wanted, MatchStart::Front, budget))
    {
        Ok(Some(input)) => Ok(Some(input)),
        _ => input_for(earlier, inferred, wanted, MatchStart::Leftmost, budget),
    }
}

impl Subject {
    /// A shortest input that gives the field this value.
    pub fn input_giving(
        &self,
        inferred: &Inferred,
        value: &str,
        budget: &mut Budget,
    ) -> Budgeted<Option<String>> {
        let wanted = (&Expr::word(value).language(budget)?, LastValue::Closed(true));
        input_for(&mut self.rivals(inferred.rule), inferred, wanted, MatchStart::Leftmost, budget)
    }

    /// A shortest input on which some round of the field has this value.
    pub fn input_with_round(
        &self,
        inferred: &Inferred,
        value: &str,
        budget: &mut Budget,
    ) -> Budgeted<Option<String>> {
        let values = Expr::word(value).language(budget)?;
        let search = |runs: &mut Runs| {
            runs.show_any_round();
            runs.focus_on(&[inferred.capture]);
            shortest_input(runs, Paths::Best, (runs.start(0), LastValue::Unset), |seen, saves, next| {
                let after = |seen: LastValue, saves: &[Slot], next| match seen {
                    LastValue::Closed(true) => seen,
                    _ => seen.after(inferred.capture, &values, saves, next),
                };
                let seen = after(saves.chunks(1).fold(seen, |seen, save| after(seen, save, None)), &[], next);
                (next.is_some() || seen == LastValue::Closed(true)).then_some(seen)
            })
        };
        self.rivals(inferred.rule).find(&[&inferred.lowered], values.alphabet().classes(), budget, search)
    }

    /// A shortest input that matches and leaves the field unset.
    pub fn input_leaving_unset(&self, inferred: &Inferred, budget: &mut Budget) -> Budgeted<Option<String>> {
        let wanted = (&Language::nothing(), LastValue::Unset);
        input_for(&mut self.rivals(inferred.rule), inferred, wanted, MatchStart::Leftmost, budget)
    }
}
