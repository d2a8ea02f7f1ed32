//! Where a record that does not match parts from the pattern.

use rexact_analysis::explain;
use rexact_language::quote;
use rexact_syntax::Place;
use rexact_syntax::ast::{Node, NodeKind, Span};
use rexact_xml::{NodeId, Tree};

use crate::level::Capture;
use crate::matching::Matching;

#[derive(Clone, Debug)]
pub struct Parting {
    pub rule: usize,
    /// Of the element, such as `/book/author[2]`.
    pub path: String,
    /// It completes a sentence that starts with the path.
    pub cause: String,
    /// The part of the pattern that was not met.
    pub places: Vec<Place>,
}

fn shortened(text: &str) -> String {
    text.chars().take(40).chain(text.chars().nth(40).map(|_| '…')).collect()
}

/// The numbers of the groups that every match of `node` passes.
fn add_required(node: &Node, numbers: &mut Vec<usize>) {
    match &node.kind {
        NodeKind::Alternation(_) => return,
        NodeKind::Repeat(_, count) if count.min == 0 => return,
        NodeKind::Look(_, look) if look.negated => return,
        NodeKind::Group(_, number) => numbers.extend(*number),
        _ => {}
    }
    node.children().iter().for_each(|child| add_required(child, numbers));
}

impl Matching<'_> {
    /// For the rule that gets deepest.
    pub fn parting(&mut self, tree: &Tree) -> Option<Parting> {
        let trees = self.trees;
        let named = trees
            .roots
            .iter()
            .enumerate()
            .filter(|(_, root)| trees.elements[**root].markup.takes_name(tree.name(0)));
        let (rule, (node, cause, span)) =
            named.rev().map(|(rule, &root)| (rule, self.fault(tree, 0, root))).max_by_key(|one| one.1.0)?;
        Some(Parting { rule, path: tree.path(node), cause, places: trees.pattern(rule).places(span) })
    }

    /// The element has a name that the pattern takes, and does not satisfy it.
    fn fault(&mut self, tree: &Tree, node: NodeId, element: usize) -> (NodeId, String, Span) {
        let (trees, own) = (self.trees, &self.trees.elements[element]);
        let written = |span: Span| {
            let outermost = trees.pattern(own.rule).places(span).pop();
            outermost
                .map(|place| {
                    shortened(&place.text[place.range].split_whitespace().collect::<Vec<_>>().join(" "))
                })
                .unwrap_or_default()
        };
        for (attribute, &level) in own.markup.attributes.iter().zip(&own.levels) {
            let (name, span) = (&attribute.name, trees.levels[level].root.span);
            match tree.attribute(node, name) {
                None if !attribute.is_optional => {
                    return (node, format!("has no attribute `{name}`"), own.markup.tag);
                }
                Some(value) if !self.text(tree, value.clone(), level) => {
                    return (
                        node,
                        format!(
                            "has {name}={}, which `{}` does not match",
                            quote(&shortened(&tree.text[value])),
                            written(span)
                        ),
                        span,
                    );
                }
                _ => {}
            }
        }
        let Some(index) = own.content() else { return (node, "does not match".into(), own.markup.tag) };
        let (level, mut required) = (&trees.levels[index], Vec::new());
        let is_named =
            |element: usize, child: NodeId| trees.elements[element].markup.takes_name(tree.name(child));
        add_required(&level.root, &mut required);
        // After a `...` the match goes on to the end whatever is wrong, so first look for what is missing altogether.
        for number in required {
            let Capture::Element(inner) = level.captures[number - 1] else { continue };
            let (inner, tag) = (level.elements[inner], trees.elements[level.elements[inner]].markup.tag);
            if !tree.children(node).any(|child| self.element(tree, child, inner)) {
                let namesake = tree.children(node).find(|&child| is_named(inner, child));
                return namesake.map_or_else(
                    || (node, format!("has no `{}`", written(tag)), tag),
                    |child| self.fault(tree, child, inner),
                );
            }
        }
        let (word, nodes, matcher) = self.spelled(tree, node, index);
        let Some(stop) = explain(&matcher, &word).ok().and_then(|explanation| explanation.stop) else {
            return (node, "has content that does not match".into(), level.root.span);
        };
        let awaited = level
            .elements
            .iter()
            .copied()
            .filter(|&inner| stop.spans.contains(&trees.elements[inner].markup.span));
        let found = match nodes.get(stop.at) {
            None => "ends".to_owned(),
            Some(item) => match item.element {
                None => format!(
                    "has the text {}",
                    quote(&shortened(&tree.text[item.text.start..tree.text_of(node).end]))
                ),
                Some(child) => match awaited.clone().find(|&inner| is_named(inner, child)) {
                    Some(inner) if !self.element(tree, child, inner) => {
                        return self.fault(tree, child, inner);
                    }
                    _ => format!("has <{}>", tree.name(child)),
                },
            },
        };
        let span = awaited
            .clone()
            .next_back()
            .map(|inner| trees.elements[inner].markup.tag)
            .or(stop.spans.last().copied());
        let expected = span.map_or("its end".into(), |span| format!("`{}`", written(span)));
        let is_blank = !word.is_empty()
            && !tree.has_children(node)
            && tree.text[tree.text_of(node)].trim_ascii().is_empty();
        let hint = if is_blank {
            r": with no element beside it, white space is text, which `\s*` takes"
        } else {
            ""
        };
        (node, format!("{found} where the pattern expects {expected}{hint}"), span.unwrap_or(level.root.span))
    }
}
