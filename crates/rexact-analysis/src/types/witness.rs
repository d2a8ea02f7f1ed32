//! Inputs that give a capture a wanted value.

use rexact_charset::CharSet;
use rexact_engine::hir::{Lowered, Slot};
use rexact_language::{Budget, Budgeted, Expr, Language, StateId};

use crate::runs::{Paths, Runs};
use crate::search::shortest_input;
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

impl Subject {
    fn input_for(
        &self,
        inferred: &Inferred,
        values: &Language,
        wanted: LastValue,
        budget: &mut Budget,
    ) -> Budgeted<Option<String>> {
        let (patterns, sets): ([&Lowered; 1], &[CharSet]) =
            ([&inferred.lowered], values.alphabet().classes());
        let search = |runs: &mut Runs| input_with_value(runs, Paths::Best, inferred.capture, values, wanted);
        self.rivals(inferred.rule).find(&patterns, sets, budget, search)
    }

    /// A shortest input that gives the field this value.
    pub fn input_giving(
        &self,
        inferred: &Inferred,
        value: &str,
        budget: &mut Budget,
    ) -> Budgeted<Option<String>> {
        let only = Expr::word(value).language(budget)?;
        self.input_for(inferred, &only, LastValue::Closed(true), budget)
    }

    /// A shortest input that matches and leaves the field unset.
    pub fn input_leaving_unset(&self, inferred: &Inferred, budget: &mut Budget) -> Budgeted<Option<String>> {
        self.input_for(inferred, &Language::nothing(), LastValue::Unset, budget)
    }
}
