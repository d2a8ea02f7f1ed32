//! Looking inside a pattern.

use std::ops::Range;

use rexact_analysis::{Explanation, Subject};
use rexact_engine::hir::Hir;
use rexact_engine::{Matcher, Stage};
use rexact_syntax::ast::{Node, NodeKind, Span};
use rexact_syntax::{Origin, Place};

use crate::{Analysis, Difference, Error, Policy, Regex, RegexBuilder, RuleList, Verdict};

/// Says where the pattern was read, for messages.
pub fn set_origin(builder: &mut RegexBuilder, origin: Origin) -> &mut RegexBuilder {
    builder.with(|config| config.syntax.origin = origin)
}

/// A stage of the compiler, for people.
pub fn describe(regex: &Regex, stage: Stage) -> String {
    regex.matcher().describe(stage)
}

/// The index of the first rule that matches, or else of the one that gets farthest, and how it takes the text.
pub fn explain(rules: &RuleList, text: &str) -> Result<Option<(usize, Explanation)>, Error> {
    let tried = rules.first_match(text).map_or(0..rules.rules().len(), |rule| rule..rule + 1);
    let explained =
        tried.map(|rule| Ok((rule, rexact_analysis::explain(rules.rules()[rule].matcher(), text)?)));
    let reach =
        |(_, explanation): &(usize, Explanation)| explanation.stop.as_ref().map(|stop| stop.at - stop.start);
    Ok(explained.collect::<Result<Vec<_>, Error>>()?.into_iter().rev().max_by_key(reach))
}

/// The bytes of the pattern's own text. For a span inside a definition, those of its `%{NAME}`.
pub fn place_in_pattern(regex: &Regex, span: Span) -> Range<usize> {
    regex.matcher().pattern().places(span).pop().map(|place| place.range).unwrap_or_default()
}

/// Whether the context takes `text`, whatever newlines it has.
pub fn is_in_context(analysis: &Analysis, text: &str) -> bool {
    analysis.subject.context.clone().with_newlines().contains(text)
}

/// The name of each named field, the index of its capture, and the numbers of its groups.
pub fn named_fields(regex: &Regex) -> impl Iterator<Item = (&str, usize, &[usize])> {
    let named = regex.matcher().pattern().fields.iter().filter(|field| field.named);
    named.map(|field| (&*field.name, field.capture, &*field.groups))
}

/// For the first so many matches: the span of each, named `""`, and then those of its fields that are set.
pub fn spans_of_fields<'r>(regex: &'r Regex, text: &str, most: usize) -> Vec<(&'r str, Range<usize>)> {
    let fields = &regex.matcher().pattern().fields;
    let shown = fields.iter().filter(|field| field.named || fields.iter().all(|other| !other.named));
    let captures: Vec<_> =
        [("", 0)].into_iter().chain(shown.map(|field| (&*field.name, field.capture))).collect();
    let spans = |found: crate::Captures<'_>| {
        captures
            .iter()
            .filter_map(|&(name, capture)| Some((name, found.capture(capture)?.range())))
            .collect::<Vec<_>>()
    };
    regex.captures_iter(text).take(most).flat_map(spans).collect()
}

/// The numbers of the groups, in the order of their closing brackets.
pub fn closing_order(regex: &Regex) -> Vec<usize> {
    fn visit(node: &Node, order: &mut Vec<usize>) {
        node.children().iter().for_each(|child| visit(child, order));
        if let NodeKind::Group(_, Some(number)) = node.kind {
            order.push(number);
        }
    }
    let mut order = Vec::new();
    visit(&regex.matcher().pattern().root, &mut order);
    order
}

/// A difference between the policies, for the first rule that has one which is quickly found. The repeats of the
/// built-in definitions are no reason to look.
pub fn quick_policy_difference(analysis: &Analysis) -> Option<(usize, Difference)> {
    const STEPS: u64 = 600_000;
    let Subject { context, list, .. } = &analysis.subject;
    let is_suspect = |rule: &Matcher| {
        let is_own = |hir: &Hir| matches!(hir, Hir::Class(_, span) if !rule.pattern().is_built_in(*span));
        rule.lowered()
            .hir
            .any(&|hir| matches!(hir, Hir::Repeat(repeat) if repeat.ranked && repeat.body.any(&is_own)))
    };
    let suspects: Vec<_> =
        list.rules().iter().enumerate().filter(|(_, rule)| is_suspect(rule)).take(8).collect();
    suspects.iter().find_map(|&(index, rule)| {
        let alone = Subject::of_one(rule.clone(), context.clone(), STEPS / suspects.len() as u64);
        let Ok(Verdict::Refuted(found)) = alone.diff_policy(Policy::Perl) else { return None };
        list.find(&mut list.scratch(), &found.input)
            .is_none_or(|winner| winner >= index)
            .then_some((index, found))
    })
}

pub fn whole_place(regex: &Regex) -> Place {
    let origin = regex.matcher().config().syntax.origin.clone();
    Place { text: regex.as_str().into(), range: 0..regex.as_str().len(), origin }
}
