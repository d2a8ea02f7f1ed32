//! The words for a part that no match uses: what it is, an input that shows it, and what to do.

use rexact_engine::Policy;
use rexact_engine::hir::Lowered;
use rexact_engine::program::Matches;
use rexact_language::{Budget, Budgeted, quote};
use rexact_syntax::ast::NodeKind;

use super::parts::{Part, Role};
use super::{Finding, Linter};
use crate::runs::{Paths, Runs};

const TAKEN: &str =
    "another part takes its text first: make that one lazy, or give it a class that stops sooner";
const LAZY: &str =
    "it is lazy, so it stops as soon as it can: drop that `?`, and see that what comes before leaves it text";
const OVERTAKEN: &str =
    "an earlier choice always matches first: move this one forward, or anchor what follows";
const EMPTY_ROUND: &str =
    "under `perl` a repeat can end with an empty round: make the group take at least one character";

impl Linter<'_> {
    /// What is wrong, and the likely cure.
    fn diagnosis(&self, role: Role<'_>) -> (String, &'static str) {
        let cure = |lazy: bool| if lazy { LAZY } else { TAKEN };
        match role {
            Role::Alternative { is_first } => {
                ("this alternative is never taken".into(), if is_first { TAKEN } else { OVERTAKEN })
            }
            Role::Optional { lazy } => ("this optional part is never taken".into(), cure(lazy)),
            Role::Repeat { field, min, lazy } => {
                let beyond = ["", " more than once"]
                    .get(min as usize)
                    .map_or(format!(" more than {min} times"), |&few| few.into());
                (format!("this repeat in field `{}` never runs{beyond}", field.name), cure(lazy))
            }
            Role::Group(field) | Role::Text(field) => {
                let body = self.matcher.pattern().group_nodes()[field.groups[0]].unbracketed();
                let ends_empty = field.repeated && self.matcher.config().policy == Policy::Perl;
                let help = if ends_empty {
                    EMPTY_ROUND
                } else {
                    cure(matches!(body.kind, NodeKind::Repeat(_, count) if count.lazy))
                };
                (format!("field `{}` is always empty", field.name), help)
            }
        }
    }

    /// Whether some match that is not covered uses the part.
    fn is_used_later(&self, part: &Part<'_>, lowered: &Lowered) -> Budgeted<bool> {
        if self.subject.context.has_every_match() || lowered.anchored && !lowered.retries() {
            return Ok(false);
        }
        let (mut earlier, mut budget) = (self.earlier.clone(), Budget::new(self.budget.left() / 32));
        earlier.matches = Matches::AnyOne;
        Ok(earlier.find(&[lowered], &[], &mut budget, |runs| part.shortest_use(runs, Paths::Best))?.is_some())
    }

    pub(super) fn unused(&mut self, part: &Part<'_>, lowered: &Lowered) -> Finding {
        // An input on which the part could have been used shows what happens instead.
        let search = |runs: &mut Runs| part.shortest_use(runs, Paths::All);
        let found = self.budget.within(self.budget.left() / 16, |budget| {
            self.subject.rivals(0).find(&[lowered], &[], budget, search)
        });
        let (input, (message, help)) = (found.clone().ok().flatten(), self.diagnosis(part.role));
        let taker =
            input.as_ref().and_then(|input| self.subject.winner(input)).filter(|&winner| winner < self.rule);
        let is_shown = |name: &str| match part.role {
            Role::Repeat { field, .. } | Role::Text(field) if self.matcher.pattern().fields.len() > 4 => {
                *field.name == *name
            }
            _ => true,
        };
        let (outcome, help) = match (&input, taker) {
            (Some(input), Some(taker)) => {
                (Some(format!("{} goes to rule {}", quote(input), taker + 1)), None)
            }
            (Some(input), None) => (self.outcome(input, is_shown), Some(help.to_owned())),
            (None, _) => (
                found
                    .is_ok()
                    .then(|| "no input of the context leaves room for that, in any order of choices".into()),
                None,
            ),
        };
        let (message, help) = match self.is_used_later(part, lowered) {
            Ok(false) => (message, help),
            Ok(true) => (
                message + " in a first match",
                Some("a later match uses it: with --all, lint covers every match".into()),
            ),
            Err(_) => (message + " in a first match", help),
        };
        Finding { input, outcome, help, ..self.finding(part.code(), part.span, message) }
    }
}
