//! Refuses the patterns that another engine matches in a way of its own which we do not follow.

use super::fields::{is_one_of, most_set};
use crate::ast::{Count, Node, NodeKind};
use crate::dialect::{EmptyRounds, SharedNames, StaleGroups, Syntax};
use crate::error::{Error, ErrorKind};
use crate::pattern::Pattern;

struct Checker<'a> {
    pattern: &'a Pattern,
    syntax: &'static Syntax,
}

pub(super) fn check(pattern: &Pattern) -> Result<(), Error> {
    let checker = Checker { pattern, syntax: pattern.dialect.syntax() };
    checker.shared_names()?;
    if checker.syntax.stale_groups != StaleGroups::Nowhere {
        checker.stale_groups(&pattern.root, Place::default())?;
    }
    let mut outcome = Ok(());
    if checker.syntax.empty_rounds == EmptyRounds::Erratic {
        pattern.root.walk(&mut |node| outcome = outcome.clone().and_then(|()| checker.empty_rounds(node)));
    }
    outcome
}

/// What lies around a node.
#[derive(Clone, Copy, Default)]
struct Place {
    /// A match may pass it by, so that an earlier value would show.
    is_optional: bool,
    is_repeated: bool,
    /// What keeps the values of the groups inside it.
    keeper: Option<&'static str>,
}

fn is_group(node: &Node) -> bool {
    matches!(node.kind, NodeKind::Group(_, Some(_)))
}

fn asserts(node: &Node) -> bool {
    node.any(&|inner| matches!(inner.kind, NodeKind::Assertion(_) | NodeKind::Look(..) | NodeKind::Atomic(_)))
}

/// Whether it has no alternatives and only fixed counts, which Java matches without recursion.
fn has_one_way(node: &Node) -> bool {
    match &node.kind {
        NodeKind::Look(..) => true,
        // One that nobody wrote is a single step to the engine.
        NodeKind::Alternation(branches) => branches[0].span == node.span,
        NodeKind::Repeat(body, count) => count.is_fixed() && has_one_way(body),
        _ => node.children().iter().all(has_one_way),
    }
}

impl Checker<'_> {
    fn refuse(&self, node: &Node, message: String) -> Result<(), Error> {
        Err(self.pattern.error(ErrorKind::Unsupported, message, node.span))
    }

    /// We report the group that closed last, which is the engine's choice where nothing else can be.
    fn shared_names(&self) -> Result<(), Error> {
        let (root, engine) = (&self.pattern.root, self.syntax.engine);
        for field in self.pattern.fields.iter().filter(|field| field.groups.len() > 1) {
            let groups = &field.groups[..];
            let reorders = |node: &Node| match &node.kind {
                NodeKind::Repeat(body, count) if count.max != Some(1) => {
                    most_set(node, groups) > 1 && !sets_last(body, groups)
                }
                _ => is_one_of(node, groups) && most_set(node, groups) > 1,
            };
            let which = match self.syntax.shared_names {
                SharedNames::FirstSet if most_set(root, groups) > 1 => "first",
                SharedNames::HighestSet if root.any(&reorders) => "last",
                _ => continue,
            };
            let node = self.pattern.group_nodes()[groups[1]];
            // `%{NAME:field}` is our own, and has our own rule.
            if !self.pattern.text_at(node.span).starts_with('%') {
                let message = format!(
                    "this shared name is not supported: {engine} reports the {which} group in the pattern that is set, and here another can be set later"
                );
                return self.refuse(node, message);
            }
        }
        Ok(())
    }

    fn stale_groups(&self, node: &Node, mut place: Place) -> Result<(), Error> {
        let after_cuts = self.syntax.stale_groups == StaleGroups::AfterCuts;
        match &node.kind {
            NodeKind::Group(_, Some(_))
                if place.is_optional
                    && let Some(keeper) = place.keeper =>
            {
                let engine = self.syntax.engine;
                let message = format!(
                    "this group is not supported in {keeper}: {engine} can report a value from an attempt that failed; write `(?:…)`, or move it outside"
                );
                return self.refuse(node, message);
            }
            NodeKind::Look(_, look) if look.negated => {
                place = Place { is_optional: true, keeper: Some("a negative look-around"), ..place }
            }
            NodeKind::Look(..) if after_cuts => place.keeper = Some("a look-around"),
            NodeKind::Atomic(repeat) if repeat.span == node.span => {
                place.keeper = Some("a possessive repeat");
                if !after_cuts {
                    // Only a group that a round can pass by goes wrong.
                    return self.stale_groups(&repeat.children()[0], Place { is_optional: false, ..place });
                }
            }
            NodeKind::Atomic(_) if after_cuts => place.keeper = Some("an atomic group"),
            NodeKind::Alternation(_) => place.is_optional = true,
            NodeKind::Repeat(body, count) => {
                let is_in_repeat = place.is_repeated;
                place.is_repeated |= count.max != Some(1);
                place.is_optional |= !count.is_fixed();
                if after_cuts && !count.is_optional() && has_one_way(body) {
                    // The group that is itself repeated is restored, unless it is empty or an outer repeat comes back to it.
                    let is_restored =
                        is_group(body) && body.lengths().0 > 0 && place.keeper.is_none() && !is_in_repeat;
                    place.keeper = Some("a repeat whose rounds have no choices");
                    return self.stale_groups(if is_restored { &body.children()[0] } else { body }, place);
                }
            }
            _ => {}
        }
        node.children().iter().try_for_each(|child| self.stale_groups(child, place))
    }

    /// An empty round ends a repeat in Ruby only if its groups are as they were, and in a counted repeat only if
    /// the code is large. Neither matters if the empty way is always there, comes last, and sets what it set before.
    fn empty_rounds(&self, node: &Node) -> Result<(), Error> {
        let NodeKind::Repeat(body, Count { min, max, .. }) = &node.kind else { return Ok(()) };
        if max.is_some_and(|max| max <= 1) || body.lengths().0 > 0 {
            return Ok(());
        }
        let is_orderly = body.prefers_text() && !asserts(body);
        let is_plain_loop = max.is_none() && *min <= 1;
        let is_safe = match body.sets_groups() {
            true => is_orderly && !has_group_beside_text(body),
            false => is_orderly || is_plain_loop,
        };
        let engine = self.syntax.engine;
        let message = format!(
            "this repeat is not supported: a round can be empty, and what {engine} then does depends on its groups and its size; make each round take a character"
        );
        if is_safe { Ok(()) } else { self.refuse(node, message) }
    }
}

/// Whether every match of `node` sets the last of `groups` that lies in it.
fn sets_last(node: &Node, groups: &[usize]) -> bool {
    match &node.kind {
        _ if is_one_of(node, groups) => true,
        NodeKind::Alternation(_) => false,
        NodeKind::Repeat(_, count) if count.min == 0 => false,
        _ => node
            .children()
            .iter()
            .rfind(|child| most_set(child, groups) > 0)
            .is_some_and(|child| sets_last(child, groups)),
    }
}

/// Whether some group can be empty in a round that takes text elsewhere.
fn has_group_beside_text(node: &Node) -> bool {
    let has_empty_group = |node: &Node| node.any(&|inner| is_group(inner) && inner.lengths().0 == 0);
    node.any(&|inner| {
        matches!(inner.kind, NodeKind::Concat(_) | NodeKind::Alternation(_) | NodeKind::Repeat(..))
            && has_empty_group(inner)
    })
}
