//! Shows cheaply that earlier rules take nothing from a type.
//!
//! The type of the rule alone is an upper bound. Its type under the earlier rules, in a narrow context
//! that fixes what comes before and after each field, is a lower bound. Where they meet, that is the type.

use std::sync::Arc;

use rexact_charset::CharSet;
use rexact_engine::hir::{Hir, Lowered};
use rexact_engine::{Config, FastPath, Matcher};
use rexact_language::{Budget, Budgeted, Exhausted, Expr, Language, Style};

use super::witness::input_giving;
use super::{Rounds, narrow};
use crate::runs::{MatchStart, Runs, Spec};
use crate::{Context, Inferred, Subject};

/// A type whose bounds have not met by then has values that earlier rules take in too many ways.
const MOST_FRAMES: usize = 12;

/// False only if no text of these characters holds a match.
fn can_match_within(hir: &Hir, characters: &CharSet) -> bool {
    match hir {
        Hir::Class(set, _) => set.intersects(characters),
        Hir::Alternation(branches) => branches.iter().any(|branch| can_match_within(branch, characters)),
        Hir::Repeat(repeat) if repeat.count.min == 0 => true,
        Hir::Look(_, look) if look.negated => true,
        _ => hir.children().iter().all(|child| can_match_within(child, characters)),
    }
}

fn narrow_under(
    blockers: &[&Lowered],
    context: &Context,
    types: &mut [Inferred],
    budget: &mut Budget,
) -> Budgeted<()> {
    let lowered = types[0].lowered.clone();
    let spec = Spec { patterns: &[&lowered], blockers, context, extra_sets: &[] };
    Runs::within(&spec, budget, |runs| narrow(runs, types, Rounds::Last, MatchStart::Leftmost))
}

impl Subject {
    /// The inputs of the context that are among `frames`.
    fn context_of(&self, frames: &Expr) -> Option<Context> {
        let config = Config { fast_path: FastPath::Off, ..Config::default().for_language() };
        let mut context = self.context.clone();
        context.within.push(Arc::new(Matcher::new(&frames.render(Style::People), &config).ok()?));
        Some(context)
    }

    /// `input` with anything that the field's sub-pattern allows in place of its value.
    fn frame(&self, inferred: &Inferred, input: &str, value: &str) -> Option<Expr> {
        (inferred.capture < inferred.lowered.own_captures).then_some(())?;
        let spans = self
            .context
            .matches_of(&self.rules()[inferred.rule], input, |found| found.span(inferred.capture));
        let (start, end) = spans.into_iter().flatten().find(|&(start, end)| input[start..end] == *value)?;
        Some(Expr::concat([Expr::word(&input[..start]), inferred.loose.0.clone(), Expr::word(&input[end..])]))
    }

    /// Marks as exact those of `types`, which are of one rule alone, that `earlier` leaves whole in one frame each.
    pub(super) fn squeeze(
        &self,
        types: &mut [Inferred],
        earlier: &[&Lowered],
        budget: &mut Budget,
    ) -> Budgeted<()> {
        let share = budget.left() / (4 * types.len() as u64);
        let frames = types.iter().filter_map(|inferred| {
            let value = inferred.values.examples().pop()?;
            let input = budget.within(share, |budget| self.input_giving(inferred, &value, budget)).ok()??;
            self.frame(inferred, &input, &value)
        });
        let Some(context) = self.context_of(&Expr::either(frames.collect::<Vec<_>>())) else { return Ok(()) };
        let mut lower = types.to_vec();
        narrow_under(earlier, &context, &mut lower, budget)?;
        for (upper, lower) in
            types.iter_mut().zip(lower).filter(|(upper, lower)| lower.exact && upper.values == lower.values)
        {
            upper.optional =
                upper.optional && (lower.optional || self.input_leaving_unset(upper, budget)?.is_some());
            upper.exact = true;
        }
        Ok(())
    }

    /// The same with as many frames as each type needs, and also where the earlier rules do take values.
    pub(super) fn squeeze_each(&self, types: &mut [Inferred], earlier: &[&Lowered]) {
        let mut budget = self.budget_for_rule();
        for (waiting, inferred) in (1..=types.len() as u64).rev().zip(types) {
            budget
                .within(budget.left() / waiting.min(2), |budget| self.converge(inferred, earlier, budget))
                .ok();
        }
    }

    /// Takes a value between the bounds. An input that gives it raises the lower bound by all that fits its frame.
    /// If there is none, the rules that took its inputs lower the upper bound.
    fn converge(&self, upper: &mut Inferred, earlier: &[&Lowered], budget: &mut Budget) -> Budgeted<()> {
        let (mut reached, mut rivals) = (Language::nothing(), self.rivals(upper.rule));
        for _ in 0..MOST_FRAMES {
            let Some(value) = upper.values.difference(&reached, budget)?.examples().pop() else {
                upper.optional = upper.optional && self.input_leaving_unset(upper, budget)?.is_some();
                upper.exact = true;
                break;
            };
            let mut bound = [upper.clone()];
            let Some(input) = input_giving(&mut rivals, upper, &value, budget)? else {
                let takers: Vec<&Lowered> = rivals.blockers.iter().map(|&rule| earlier[rule]).collect();
                narrow_under(&takers, &self.context, &mut bound, budget)?;
                upper.values = bound[0].exact.then(|| bound[0].values.clone()).ok_or(Exhausted)?;
                continue;
            };
            let frame = self.frame(upper, &input, &value).ok_or(Exhausted)?;
            let mut context = self.context_of(&frame).ok_or(Exhausted)?;
            let characters = upper.values.characters().union(&CharSet::of(&input));
            context.characters = context.characters.intersection(&characters);
            budget.spend(8 * earlier.len())?;
            let near = earlier.iter().copied().filter(|rule| can_match_within(&rule.hir, &characters));
            narrow_under(&near.collect::<Vec<_>>(), &context, &mut bound, budget)?;
            reached = reached.union(bound[0].exact.then_some(&bound[0].values).ok_or(Exhausted)?, budget)?;
        }
        Ok(())
    }
}
