//! `* + ? {n,m}`, with their lazy and possessive forms.

use super::{Parsed, Parser};
use crate::ast::{Count, Node, NodeKind};
use crate::error::Error;
use crate::limits::Limits;

impl Parser<'_> {
    /// Wraps `atom` in the repeats that follow it. Only Ruby's syntax lets them stack.
    pub(super) fn repeats(&mut self, mut atom: Node) -> Parsed<Node> {
        let start = atom.span.start as usize;
        let is_bare = !self.cursor.text[start..].starts_with(['(', '%']);
        let is_anchor = is_bare && atom.fixed_length() == Some(0);
        let (counts, mut height) = (self.syntax.counts, None);
        loop {
            self.skip_ignored()?;
            let (operator, is_text) = (self.cursor.at, self.cursor.quoting || self.cursor.listing_codes);
            let Some(mut count) = (if is_text { None } else { self.count()? }) else {
                return Ok(self.with_long_folds_of_class(atom, None))?;
            };
            let stacked = is_repeat(&atom);
            if is_anchor && !counts.on_anchors || stacked && !counts.stack {
                return Err(self.nothing_to_repeat(operator));
            }
            if stacked {
                let height = height.get_or_insert_with(|| height_of(&atom));
                *height += 1;
                self.check_depth(*height, operator)?;
            } else if is_bare && matches!(atom.kind, NodeKind::Alternation(_)) {
                // Java's `\R` gives nothing back once it is repeated.
                atom = Node { span: atom.span, kind: NodeKind::Atomic(Box::new(atom)) };
                self.check_atomic(&atom, start)?;
            }
            // In Ruby, `{n,m}+` repeats a repeat and `{n}?` is optional.
            let braces = counts.stack && self.cursor.text[operator..].starts_with('{');
            let exact = braces && !self.cursor.text[operator..self.cursor.at].contains(',');
            let mut span = self.span(start);
            if counts.has_loose_modes {
                self.skip_ignored()?;
            }
            let lazy = !self.cursor.quoting && !exact && self.eat("?");
            let possessive = !self.cursor.quoting && !lazy && !braces && self.eat("+");
            if lazy || possessive {
                span = self.span(start);
            }
            if possessive && counts.has_atomic_rounds && count.min > 1 && atom.fixed_length().is_none() {
                atom = Node { span: atom.span, kind: NodeKind::Atomic(Box::new(atom)) };
            }
            self.check_folds_of_rounds(&atom, count)?;
            count.lazy = !possessive && lazy != self.flags.ungreedy;
            atom = Node {
                kind: NodeKind::Repeat(Box::new(self.with_long_folds_of_class(atom, Some(count))?), count),
                span,
            };
            if possessive {
                self.check_atomic(&atom, start)?;
                atom = Node { kind: NodeKind::Atomic(Box::new(atom)), span };
            }
        }
    }

    /// Reads a repeat operator, if one is next.
    pub(super) fn count(&mut self) -> Parsed<Option<Count>> {
        let start = self.cursor.at;
        let (min, max) = if self.eat("*") {
            (0, None)
        } else if self.eat("+") {
            (1, None)
        } else if self.eat("?") {
            (0, Some(1))
        } else if let Some(bounds) = self.braces() {
            bounds
        } else {
            self.cursor.at = start;
            return Ok(None);
        };
        if min.max(max.unwrap_or(0)) > Limits::COUNT {
            return Err(self.syntax(format!("a count may be at most {}", Limits::COUNT), start));
        }
        if max.is_some_and(|max| max < min) {
            return Err(self.syntax("the minimum of this count is above its maximum", start));
        }
        Ok(Some(Count { min, max, lazy: false }))
    }

    fn braces(&mut self) -> Option<(u32, Option<u32>)> {
        self.eat("{").then_some(())?;
        let min = self.bound();
        let has_comma = self.eat(",");
        let max = if has_comma { self.bound() } else { min };
        let is_count = match (min, max) {
            (Some(_), _) => true,
            (None, Some(_)) => self.syntax.counts.has_open_minimum,
            (None, None) => has_comma && self.syntax.counts.has_open_both,
        };
        (self.eat("}") && is_count).then(|| (min.unwrap_or(0), max))
    }

    fn bound(&mut self) -> Option<u32> {
        let blanks = self.syntax.counts.blanks;
        self.take_while(|c| blanks.contains(c));
        let digits = self.take_while(|c| c.is_ascii_digit());
        let number = (!digits.is_empty()).then(|| digits.parse().unwrap_or(u32::MAX));
        self.take_while(|c| blanks.contains(c));
        number
    }

    pub(super) fn nothing_to_repeat(&self, start: usize) -> Error {
        let operator = self.cursor.text[start..].chars().next().unwrap_or('*');
        self.syntax(format!("there is nothing to repeat here: write `\\{operator}` for the character"), start)
    }
}

/// Whether this was written as a repeat. Brackets around one make a group node.
fn is_repeat(node: &Node) -> bool {
    match &node.kind {
        NodeKind::Repeat(..) => true,
        NodeKind::Atomic(body) => body.span == node.span && is_repeat(body),
        _ => false,
    }
}

fn height_of(node: &Node) -> usize {
    let own = usize::from(matches!(node.kind, NodeKind::Repeat(..)));
    own + node.children().iter().map(height_of).max().unwrap_or(0)
}
