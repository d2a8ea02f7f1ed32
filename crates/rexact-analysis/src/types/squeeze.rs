//! Shows cheaply that earlier rules take nothing from a type.
//!
//! The type of the rule alone is an upper bound. Its type under the earlier rules, in a narrow context
//! that fixes what comes before and after each field, is a lower bound. Where they meet, that is the type.

use std::sync::Arc;

use rexact_engine::hir::Lowered;
use rexact_engine::{Config, FastPath, Matcher};
use rexact_language::{Budget, Budgeted, Expr, Style};

use super::{Question, narrow};
use crate::runs::{Runs, Spec};
use crate::{Inferred, Subject};

impl Subject {
    /// Marks as exact those of `types`, which are of one rule alone, that `earlier` leaves whole.
    pub(super) fn squeeze(
        &self,
        types: &mut [Inferred],
        earlier: &[&Lowered],
        budget: &mut Budget,
    ) -> Budgeted<()> {
        let share = budget.left() / (4 * types.len() as u64);
        let frames =
            types.iter().filter_map(|inferred| budget.within(share, |budget| self.framed(inferred, budget)));
        let config = Config { fast_path: FastPath::Off, ..Config::default().for_language() };
        let Ok(inputs) =
            Matcher::new(&Expr::either(frames.collect::<Vec<_>>()).render(Style::People), &config)
        else {
            return Ok(());
        };
        let (mut context, mut lower) = (self.context.clone(), types.to_vec());
        context.within.push(Arc::new(inputs));
        let spec =
            Spec { patterns: &[&types[0].lowered], blockers: earlier, context: &context, extra_sets: &[] };
        Runs::within(&spec, budget, |runs| narrow(runs, &mut lower, Question::default()))?;
        for (upper, lower) in
            types.iter_mut().zip(lower).filter(|(upper, lower)| lower.exact && upper.values == lower.values)
        {
            upper.optional =
                upper.optional && (lower.optional || self.input_leaving_unset(upper, budget)?.is_some());
            upper.exact = true;
        }
        Ok(())
    }

    /// An input that reaches the rule, with anything that the field's sub-pattern allows in place of its value.
    fn framed(&self, inferred: &Inferred, budget: &mut Budget) -> Option<Expr> {
        let input = self.input_giving(inferred, inferred.values.examples().last()?, budget).ok()??;
        let (start, end) = self.rules()[inferred.rule].run(&input)?.span(inferred.capture)?;
        Some(Expr::concat([Expr::word(&input[..start]), inferred.loose.0.clone(), Expr::word(&input[end..])]))
    }
}
