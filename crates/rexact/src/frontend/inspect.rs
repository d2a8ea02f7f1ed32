//! Looking inside a pattern.

use std::ops::Range;

use rexact_analysis::Explanation;
use rexact_engine::Stage;
use rexact_syntax::Origin;
use rexact_syntax::ast::{Node, NodeKind, Span};

use crate::{Analysis, Error, Regex, RegexBuilder, RuleList};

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
