//! Spellings that are valid in a tree pattern, and seldom do what their author meant.

use rexact_syntax::Place;
use rexact_syntax::ast::{Node, NodeKind};

use crate::level::{Capture, Level, groups_in, is_any_node};
use crate::trees::Trees;

const SKIPPED: &str = "this is taken only if it comes at once, as the `...` after it can take it too. \
    To find it further on, move the first `...` inside, as in `(?: ... <a/>)? ...`";
const SPACE: &str = "white space in a tree pattern is ignored, also in an attribute: write `[ ]` for a space";
const REFERENCE: &str =
    "a pattern sees the character that a reference stands for: write that, as `&` or `\\<`";

impl Trees {
    /// Each with its place and what to do about it.
    pub fn traps(&self) -> Vec<(Vec<Place>, &'static str)> {
        let mut found = Vec::new();
        for level in &self.levels {
            let pattern = self.pattern(level.rule);
            level.root.walk(&mut |node| {
                let NodeKind::Concat(items) = &node.kind else { return };
                let skipped = items.windows(3).filter(|three| self.is_skipped(level, three));
                found.extend(skipped.map(|three| (pattern.places(three[1].span), SKIPPED)));
                let is_letter = |node: &Node| pattern.text_at(node.span).chars().all(char::is_alphanumeric);
                let is_spaced =
                    |two: &[Node]| two[0].span.end < two[1].span.start && two.iter().all(is_letter);
                let is_text =
                    items.iter().all(|item| matches!(item.kind, NodeKind::Class(_)) && item.span.source == 0);
                let has_reference = ["&amp;", "&lt;", "&gt;", "&quot;"]
                    .iter()
                    .any(|own| pattern.text_at(node.span).contains(own));
                found.extend(
                    (is_text && items.windows(2).any(is_spaced)).then(|| (pattern.places(node.span), SPACE)),
                );
                found.extend((is_text && has_reference).then(|| (pattern.places(node.span), REFERENCE)));
            });
        }
        found
    }

    /// Whether these are `...`, something with a field that may be left out, and any nodes.
    fn is_skipped(&self, level: &Level, three: &[Node]) -> bool {
        let gap = |node: &Node| match &node.kind {
            NodeKind::Repeat(body, count)
                if count.max.is_none() && is_any_node(self.pattern(level.rule), body) =>
            {
                Some(count.lazy)
            }
            _ => None,
        };
        let is_field = |number: usize| match level.captures[number - 1] {
            Capture::Group(_) => true,
            Capture::Element(index) => !self.elements[level.elements[index]].groups.is_empty(),
        };
        let is_optional = matches!(three[1].kind, NodeKind::Repeat(_, count) if count.min == 0);
        let has_own_gap = three[1].any(&|inner| gap(inner).is_some());
        gap(&three[0]) == Some(true)
            && gap(&three[2]).is_some()
            && is_optional
            && !has_own_gap
            && groups_in(&three[1]).into_iter().any(is_field)
    }
}
