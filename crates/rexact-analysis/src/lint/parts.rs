//! `dead-branch`, `starved` and `always-empty`: parts of a pattern that no match uses.
//!
//! Each part gets a probe, and the question is whether some run passes it.

use rexact_charset::CharSet;
use rexact_engine::Matcher;
use rexact_engine::hir::{Lowered, Slot};
use rexact_engine::lower::{Probes, lower, lower_part};
use rexact_language::{Budgeted, Exhausted, Language, quote};
use rexact_syntax::ast::{Kind, Node, Span};
use rexact_syntax::{Field, Shape};

use super::{Code, Finding, Linter};
use crate::runs::{Paths, Runs};
use crate::search::{Openings, Viability, shortest_input};
use crate::types::{LastValue, input_with_value};

#[derive(Clone, Copy)]
enum Role<'a> {
    Alternative,
    Optional {
        lazy: bool,
    },
    Repeat {
        field: &'a Field,
        min: u32,
        lazy: bool,
    },
    /// Here the question is whether it is ever set at all.
    Group,
    Text(&'a Field),
}

struct Part<'a> {
    role: Role<'a>,
    span: Span,
    capture: usize,
    /// The parts around it. If one of them is reported, this one is only a consequence.
    within: Vec<usize>,
}

struct Survey<'a> {
    matcher: &'a Matcher,
    field_of_group: Vec<Option<&'a Field>>,
    probes: Probes,
    parts: Vec<Part<'a>>,
    within: Vec<usize>,
}

impl<'a> Survey<'a> {
    fn add(&mut self, role: Role<'a>, span: Span, capture: usize) -> usize {
        self.parts.push(Part { role, span, capture, within: self.within.clone() });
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
            Kind::Look(..) => {}
            Kind::Repeat(_, count) if count.max == Some(0) => {}
            // `\R` is an alternation that nobody wrote.
            Kind::Alternation(branches) if branches[0].span == node.span => {}
            Kind::Alternation(branches) => {
                branches.iter().for_each(|b| self.branch(Role::Alternative, b.span, b, field))
            }
            Kind::Repeat(body, count) if count.is_optional() => {
                self.branch(Role::Optional { lazy: count.lazy }, node.span, body, field)
            }
            Kind::Repeat(body, count) => {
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
            Kind::Group(body, Some(group)) => {
                let (field, outside) = (self.field_of_group[*group], self.within.len());
                let own =
                    lower_part(self.matcher.pattern(), self.matcher.config().policy, Shape::Whole(body));
                let can_hold_text = own.lengths().1 != Some(0)
                    && (own.can_be_empty() || field.is_some_and(|f| f.groups.len() > 1));
                let is_new = |field: &&Field| {
                    !self.parts.iter().any(|p| matches!(p.role, Role::Text(f) if f.capture == field.capture))
                };
                if let Some(field) = field.filter(|f| can_hold_text && (f.groups.len() == 1 || is_new(f))) {
                    self.add(Role::Group, node.span, field.capture);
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
    fn code(&self) -> Code {
        match self.role {
            Role::Alternative | Role::Optional { .. } => Code::DeadBranch,
            Role::Repeat { .. } => Code::Starved,
            Role::Group | Role::Text(_) => Code::AlwaysEmpty,
        }
    }

    /// A shortest input with a path that uses this part.
    fn shortest_use(&self, runs: &mut Runs, paths: Paths) -> Budgeted<Option<String>> {
        if matches!(self.role, Role::Text(_)) {
            let only_empty = Language::any_of(&CharSet::default());
            return input_with_value(runs, paths, self.capture, &only_empty, LastValue::Closed(false));
        }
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
        let lowered = lower(pattern, matcher.config().policy, matcher.config().whole, &probes);
        let found = self.budget.within(self.budget.left() * 2 / 3, |budget| {
            self.earlier.ask(
                &[&lowered],
                &[],
                budget,
                |runs| uses(runs, &parts),
                |uses| uses.iter().flatten().flatten().collect(),
            )
        });
        let uses = found.unwrap_or_else(|exhausted| vec![Err(exhausted); parts.len()]);
        let mut reported = vec![false; parts.len()];
        for (index, part) in parts.iter().enumerate() {
            let is_consequence = part.within.iter().any(|&outer| reported[outer]);
            match (&uses[index], part.role) {
                _ if is_consequence => {}
                (Ok(Some(_)), _) | (_, Role::Group) => {}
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

    fn unused(&mut self, part: &Part<'_>, lowered: &Lowered) -> Finding {
        // An input on which the part could have been used shows what happens instead.
        let search = |runs: &mut Runs| part.shortest_use(runs, Paths::All);
        let found = self.budget.within(self.budget.left() / 16, |budget| {
            self.subject.rivals(0).find(&[lowered], &[], budget, search)
        });
        let input = found.clone().ok().flatten();
        let taker =
            input.as_ref().and_then(|input| self.subject.winner(input)).filter(|&winner| winner < self.rule);
        let take_less =
            "what comes before it takes its text: make that lazy, or give it a class that stops sooner";
        let (message, help, field) = match part.role {
            Role::Alternative => {
                let help =
                    "an earlier choice always matches first: move this one forward, or anchor what follows";
                ("this alternative is never taken".to_owned(), help, None)
            }
            Role::Optional { lazy } => {
                let help = if lazy {
                    "it is lazy, and nothing after it needs it: drop the second `?`"
                } else {
                    take_less
                };
                ("this optional part is never taken".to_owned(), help, None)
            }
            Role::Repeat { field, min, lazy } => {
                let how = match min {
                    0 => "never runs".to_owned(),
                    1 => "never runs more than once".to_owned(),
                    _ => format!("never runs more than {min} times"),
                };
                let help = if lazy {
                    "it is lazy, and nothing after it makes it go on: drop the `?`, or anchor what follows"
                } else {
                    take_less
                };
                (format!("this repeat in field `{}` {how}", field.name), help, Some(field))
            }
            Role::Text(field) => {
                let is_lazy = self.matcher.pattern().group_nodes()[field.groups[0]].unbracketed();
                let is_lazy = matches!(is_lazy.kind, Kind::Repeat(_, count) if count.lazy);
                let help = if is_lazy {
                    "it is lazy, and nothing after it makes it go on: drop the `?`, or anchor what follows"
                } else {
                    take_less
                };
                (format!("field `{}` is always empty", field.name), help, Some(field))
            }
            Role::Group => (String::new(), "", None),
        };
        let (outcome, help) = match (&input, taker) {
            (Some(input), Some(taker)) => {
                (Some(format!("{} goes to rule {}", quote(input), taker + 1)), None)
            }
            (Some(input), None) => {
                let is_shown = |name: &str| {
                    field.is_none_or(|field| self.matcher.pattern().fields.len() <= 4 || *field.name == *name)
                };
                (self.outcome(input, is_shown), Some(help))
            }
            (None, _) => (None, found.is_ok().then_some("no input of the context can match through it")),
        };
        Finding {
            input,
            outcome,
            help: help.map(str::to_owned),
            ..self.finding(part.code(), part.span, message)
        }
    }
}
