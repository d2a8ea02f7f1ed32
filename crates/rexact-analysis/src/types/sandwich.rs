//! Finds the types of a search without following the earlier starts that must fail, which is most of its cost.
//!
//! The matches at the front of the text give a lower bound. The best matches from any place give an upper bound, as
//! does the group's own language. Where two of them meet, that is the type.

use rexact_engine::program::Matches;
use rexact_language::Budget;

use super::{Rounds, narrow};
use crate::runs::{MatchStart, Runs, Spec};
use crate::{Inferred, Subject};

impl Subject {
    /// The types of the first match alone, for those that are not exact yet.
    fn starting(&self, start: MatchStart, types: &[Inferred], rounds: Rounds, steps: u64) -> Vec<Inferred> {
        let (context, mut found) = (self.context.with_matches(Matches::First), types.to_vec());
        let spec = Spec { patterns: &[&types[0].lowered], blockers: &[], context: &context, extra_sets: &[] };
        Runs::within(&spec, &mut Budget::new(steps), |runs| narrow(runs, &mut found, rounds, start)).ok();
        found
    }

    /// Makes exact those of `types`, which are of one rule alone, whose bounds meet.
    pub(super) fn sandwich(&self, types: &mut [Inferred], rounds: Rounds) {
        let steps = self.budget_for_rule().left() / 4;
        let lower = self.starting(MatchStart::Front, types, rounds, steps);
        let mark = |types: &mut [Inferred]| {
            for (upper, lower) in types.iter_mut().zip(&lower) {
                upper.exact = lower.exact && upper.values == lower.values && upper.optional == lower.optional;
            }
        };
        mark(types);
        let is_bound = !(self.context.has_every_match() && types[0].lowered.retries());
        if is_bound && types.iter().any(|inferred| !inferred.exact) {
            types.clone_from_slice(&self.starting(MatchStart::Anywhere, types, rounds, steps));
            mark(types);
        }
    }
}
