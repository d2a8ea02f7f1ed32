//! `overwritten`: in `%{INT:id} %{INT:id}`, the first number is never reported.

use rexact_engine::hir::{Hir, Slot};
use rexact_language::Budgeted;
use rexact_syntax::Field;

use super::{Code, Finding, Linter};
use crate::runs::{MatchStart, Paths, Runs};
use crate::search::shortest_input;

impl Linter<'_> {
    pub(super) fn overwritten(&mut self) {
        let pattern = self.matcher.pattern();
        let shared = pattern.fields.iter().filter(|field| field.groups.len() > 1 && field.items.is_empty());
        // The order in which groups in look-arounds are set is not that of the text.
        for field in shared
            .filter(|field| self.wants(Code::Overwritten) && !self.is_set_in_look(field))
            .collect::<Vec<_>>()
        {
            for &group in &field.groups {
                match self.overwriting_input(field, group) {
                    Ok(None) => {}
                    Err(_) => self.undecided(Code::Overwritten),
                    Ok(Some(input)) => self.report(Finding {
                        outcome: self.outcome(&input, |name| *name == *field.name),
                        input: Some(input),
                        help: Some("give it a name of its own; under --dialect logstash, the field is a list of both".into()),
                        ..self.finding(
                            Code::Overwritten,
                            pattern.group_nodes()[group].span,
                            format!("this value of `{}` is always replaced by that of a later group", field.name),
                        )
                    }),
                }
            }
        }
    }

    fn is_set_in_look(&self, field: &Field) -> bool {
        self.matcher.lowered().hir.any(
            &|hir| matches!(hir, Hir::Look(body, _) if body.saves().contains(&(2 * field.capture as Slot))),
        )
    }

    /// An input whose match sets `group`, unless there is one in which it is the last of its field to be set.
    fn overwriting_input(&mut self, field: &Field, group: usize) -> Budgeted<Option<String>> {
        let mut input = |paths: Paths, start: MatchStart, is_last: bool| {
            let search = |runs: &mut Runs| {
                runs.ignore_groups_in_looks();
                runs.set_match_start(start);
                // The mark says whether the last group of the field so far is ours, if ours was set.
                shortest_input(runs, paths, (runs.start(0), None), |mark, saves, next| {
                    let closed = saves.iter().filter(|&slot| slot % 2 == 1).map(|&slot| slot as usize / 2);
                    let mark = closed.filter(|one| field.groups.contains(one)).fold(
                        mark,
                        |mark: Option<bool>, one| {
                            if one == group { Some(true) } else { mark.map(|_| false) }
                        },
                    );
                    (next.is_some() || mark == Some(is_last)).then_some(mark)
                })
            };
            self.budget.within(self.budget.left() / 3, |budget| {
                self.earlier.find(&[self.matcher.lowered()], &[], budget, search)
            })
        };
        let mut exists = |is_last| match input(Paths::All, MatchStart::Leftmost, is_last) {
            Ok(None) => Ok(None),
            _ => match input(Paths::Best, MatchStart::Front, is_last) {
                Ok(Some(found)) => Ok(Some(found)),
                _ => input(Paths::Best, MatchStart::Leftmost, is_last),
            },
        };
        let Some(overwriting) = exists(false)? else { return Ok(None) };
        Ok(exists(true)?.is_none().then_some(overwriting))
    }
}
