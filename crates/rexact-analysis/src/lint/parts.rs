//! `dead-branch`, `starved` and `always-empty`: parts of a pattern that no match uses.
//!
//! Each part gets a probe, and the question is whether some run passes it.

use rexact_charset::CharSet;
use rexact_engine::Matcher;
use rexact_engine::hir::{Hir, Slot};
use rexact_engine::lower::{Probes, lower, lower_part};
use rexact_language::{Budget, Budgeted, Exhausted, Expr, Language};
use rexact_syntax::ast::{Count, Node, NodeKind, Span};
use rexact_syntax::{Field, Shape};

use super::{Code, Linter};
use crate::runs::{Paths, Runs};
use crate::search::{Openings, Viability, shortest_input};
use crate::types::{LastValue, input_with_value, loosened};

#[derive(Clone, Copy)]
pub(super) enum Role<'a> {
    Alternative {
        is_first: bool,
    },
    Optional {
        lazy: bool,
    },
    Repeat {
        field: &'a Field,
        min: u32,
        lazy: bool,
    },
    /// Here the question is whether it is ever set at all.
    Group(&'a Field),
    Text(&'a Field),
}

pub(super) struct Part<'a> {
    pub role: Role<'a>,
    pub span: Span,
    capture: usize,
    /// The parts around it. If one of them is reported, this one is only a consequence.
    within: Vec<usize>,
    /// For an alternative: those before it, and itself.
    alternatives: &'a [Node],
}

struct Survey<'a> {
    matcher: &'a Matcher,
    field_of_group: Vec<Option<&'a Field>>,
    probes: Probes,
    parts: Vec<Part<'a>>,
    within: Vec<usize>,
}

/// A `?` part, or a starred group outside the fields. Inside one, a star that never runs is starved.
fn is_optional_part(body: &Node, count: Count, in_field: bool) -> bool {
    count.is_optional()
        || count.min == 0 && !in_field && matches!(body.kind, NodeKind::Group(..) | NodeKind::Atomic(_))
}

impl<'a> Survey<'a> {
    fn add(&mut self, role: Role<'a>, span: Span, capture: usize) -> usize {
        self.parts.push(Part { role, span, capture, within: self.within.clone(), alternatives: &[] });
        self.parts.len() - 1
    }

    fn branch(&mut self, role: Role<'a>, span: Span, body: &'a Node, field: Option<&'a Field>) {
        let capture = self.probes.around(Shape::Whole(body));
        let part = self.add(role, span, capture);
        self.within.push(part);
        self.visit(body, field);
        self.within.pop();
    }

    fn visit(&mut self, node: &'a Node, field: Option<&'a Field>) {
        match &node.kind {
            // Without a group, it does not matter which way a look-around holds.
            NodeKind::Look(..) if !node.sets_groups() => {}
            NodeKind::Repeat(_, count) if count.max == Some(0) => {}
            // In the built-in definitions, `??` is for spellings that few patterns need.
            NodeKind::Repeat(_, count)
                if count.is_optional() && count.lazy && self.matcher.pattern().is_built_in(node.span) => {}
            // `\R` is an alternation that nobody wrote.
            NodeKind::Alternation(branches) if branches[0].span == node.span => {}
            NodeKind::Alternation(branches) => {
                for (index, branch) in branches.iter().enumerate() {
                    let part = self.parts.len();
                    self.branch(Role::Alternative { is_first: index == 0 }, branch.span, branch, field);
                    self.parts[part].alternatives = &branches[..=index];
                }
            }
            NodeKind::Repeat(body, count) if is_optional_part(body, *count, field.is_some()) => {
                self.branch(Role::Optional { lazy: count.lazy }, node.span, body, field)
            }
            NodeKind::Repeat(body, count) => {
                let outside = self.within.len();
                if let Some(field) = field.filter(|_| !count.is_fixed()) {
                    let capture = self.probes.extra_round(node);
                    let part = self.add(
                        Role::Repeat { field, min: count.min, lazy: count.lazy },
                        node.span,
                        capture,
                    );
                    self.within.extend((count.min == 0).then_some(part));
                }
                self.visit(body, field);
                self.within.truncate(outside);
            }
            NodeKind::Group(body, Some(group)) => {
                let (field, outside) = (self.field_of_group[*group], self.within.len());
                let own =
                    lower_part(self.matcher.pattern(), self.matcher.config().policy, Shape::Whole(body));
                let can_hold_text = own.lengths().1 != Some(0)
                    && (own.can_be_empty() || field.is_some_and(|f| f.groups.len() > 1));
                let is_new = |field: &&Field| {
                    !self.parts.iter().any(|p| matches!(p.role, Role::Text(f) if f.capture == field.capture))
                };
                let is_one_value =
                    |field: &&Field| field.items.is_empty() && (field.groups.len() == 1 || is_new(field));
                if let Some(field) = field.filter(|field| can_hold_text && is_one_value(field)) {
                    self.add(Role::Group(field), node.span, field.capture);
                    let part = self.add(Role::Text(field), node.span, field.capture);
                    self.within.push(part);
                }
                self.visit(body, field);
                self.within.truncate(outside);
            }
            _ => node.children().iter().for_each(|child| self.visit(child, field)),
        }
    }
}

impl Part<'_> {
    pub fn code(&self) -> Code {
        match self.role {
            Role::Alternative { .. } | Role::Optional { .. } => Code::DeadBranch,
            Role::Repeat { .. } => Code::Starved,
            Role::Group(_) | Role::Text(_) => Code::AlwaysEmpty,
        }
    }

    /// Whether it is an alternative whose every text an earlier one takes, whatever stands around them.
    fn is_shadowed(&self, matcher: &Matcher, budget: &mut Budget) -> Budgeted<bool> {
        let lowered = |node| lower_part(matcher.pattern(), matcher.config().policy, Shape::Whole(node));
        let Some((own, earlier)) = self.alternatives.split_last() else { return Ok(false) };
        budget.spend(earlier.len() * matcher.pattern().group_names.len())?;
        let is_plain =
            |hir: &Hir| !hir.any(&|hir| matches!(hir, Hir::Assertion(_) | Hir::Look(..) | Hir::Atomic(_)));
        let taken = Expr::either(earlier.iter().map(lowered).filter(is_plain).map(|hir| loosened(&hir)));
        Ok(loosened(&lowered(own))
            .language(budget)?
            .word_outside(&taken.language(budget)?, budget)?
            .is_none())
    }

    /// A shortest input with a path that uses this part.
    pub fn shortest_use(&self, runs: &mut Runs, paths: Paths) -> Budgeted<Option<String>> {
        if matches!(self.role, Role::Text(_)) {
            let only_empty = Language::any_of(&CharSet::default());
            return input_with_value(runs, paths, self.capture, &only_empty, LastValue::Closed(false));
        }
        runs.focus_on(&[self.capture]);
        shortest_input(runs, paths, (runs.start(0), false), |used, saves, next| {
            let used = used || saves.contains(&(2 * self.capture as Slot));
            (used || next.is_some()).then_some(used)
        })
    }

    /// Some input whose match uses this part.
    fn any_use(
        &self,
        runs: &mut Runs,
        openings: &Openings,
        viability: &mut Viability,
    ) -> Budgeted<Option<String>> {
        let open = 2 * self.capture as Slot;
        let found = match self.role {
            _ if runs.is_contested(self.capture) => Err(Exhausted),
            Role::Text(_) if runs.can_reopen(open) => Err(Exhausted),
            Role::Text(_) => {
                openings.witness(runs, viability, self.capture, |saves| !saves.contains(&(open + 1)))
            }
            _ => openings.witness(runs, viability, self.capture, |_| true),
        };
        found.or_else(|_| self.shortest_use(runs, Paths::Best))
    }
}

fn uses(runs: &mut Runs, parts: &[Part<'_>]) -> Budgeted<Vec<Budgeted<Option<String>>>> {
    let captures: Vec<usize> = parts.iter().map(|part| part.capture).collect();
    runs.focus_on(&[]);
    let openings = runs.spending(runs.budget.left() / 3, |runs| Openings::find(runs, &captures))?;
    let mut viability = Viability::new(None);
    let mut uses: Vec<Budgeted<Option<String>>> = Vec::new();
    for part in parts {
        let is_in_dead_part = part
            .within
            .iter()
            .any(|&outer| uses[outer] == Ok(None) && parts[outer].code() != Code::AlwaysEmpty);
        uses.push(match is_in_dead_part && part.code() != Code::AlwaysEmpty {
            true => Ok(None),
            false => {
                runs.spending(runs.budget.left() / 4, |runs| part.any_use(runs, &openings, &mut viability))
            }
        });
    }
    Ok(uses)
}

impl Linter<'_> {
    pub(super) fn parts(&mut self) {
        let (matcher, pattern) = (&**self.matcher, self.matcher.pattern());
        let mut field_of_group = vec![None; pattern.group_names.len()];
        pattern
            .fields
            .iter()
            .for_each(|field| field.groups.iter().for_each(|&group| field_of_group[group] = Some(field)));
        let mut survey = Survey {
            matcher,
            field_of_group,
            probes: Probes::new(pattern),
            parts: Vec::new(),
            within: Vec::new(),
        };
        survey.visit(&pattern.root, None);
        let Survey { parts, probes, .. } = survey;
        if !parts.iter().any(|part| self.wants(part.code())) {
            return;
        }
        let lowered = lower(pattern, matcher.config(), &probes);
        let found = self.budget.within(self.budget.left() / 3 * 2, |budget| {
            self.earlier.ask(
                &[&lowered],
                &[],
                budget,
                |runs| uses(runs, &parts),
                |uses| uses.iter().flatten().flatten().collect(),
            )
        });
        let mut uses = found.unwrap_or_else(|exhausted| vec![Err(exhausted); parts.len()]);
        for (part, used) in parts.iter().zip(&mut uses).filter(|(_, used)| used.is_err()) {
            if self.budget.within(self.budget.left() / 16, |budget| part.is_shadowed(matcher, budget))
                == Ok(true)
            {
                *used = Ok(None);
            }
        }
        let mut reported = vec![false; parts.len()];
        for (index, part) in parts.iter().enumerate() {
            let is_consequence = part.within.iter().any(|&outer| reported[outer]);
            match (&uses[index], part.role) {
                _ if is_consequence => {}
                (Ok(Some(_)), _) | (_, Role::Group(_)) => {}
                // A field that is never even set lies in a dead part, which is the finding.
                (_, Role::Text(_)) if uses[index - 1] == Ok(None) => {}
                (Ok(None), Role::Text(_)) if uses[index - 1].is_err() => self.undecided(part.code()),
                (Err(_), _) => self.undecided(part.code()),
                (Ok(None), _) if self.wants(part.code()) => {
                    reported[index] = true;
                    let finding = self.unused(part, &lowered);
                    self.report(finding);
                }
                (Ok(None), _) => {}
            }
        }
    }
}
