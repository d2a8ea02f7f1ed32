//! The paper's node addresses: words over `1` and `2` in a tree that nests to the right.

use crate::ast::{Node, NodeKind, Span};

/// A node of the paper's tree that has no repeat above it.
#[derive(Clone, Debug)]
pub struct Bindable<'a> {
    pub address: String,
    pub shape: Shape<'a>,
    pub span: Span,
}

/// The part of our tree, whose sequences are flat, that a node of the paper's stands for.
#[derive(Clone, Copy, Debug)]
pub enum Shape<'a> {
    Whole(&'a Node),
    /// The pieces or alternatives of a sequence from this index on: at least two.
    Tail(&'a Node, usize),
    /// The `ε` of this `P?`.
    Skipped(&'a Node),
}

impl<'a> Bindable<'a> {
    /// Every bindable node, parents first; `None` if the addresses would pass `limit` bytes in all.
    pub fn all(root: &'a Node, limit: usize) -> Option<Vec<Bindable<'a>>> {
        let mut found = Vec::new();
        let mut room = limit;
        let mut pending = vec![(String::new(), Shape::Whole(root.unbracketed()))];
        while let Some((address, shape)) = pending.pop() {
            room = room.checked_sub(address.len())?;
            if let Some([left, right]) = shape.children() {
                pending.push((format!("{address}2"), right));
                pending.push((format!("{address}1"), left));
            }
            found.push(Bindable { address, shape, span: shape.span() });
        }
        Some(found)
    }
}

impl<'a> Shape<'a> {
    fn children(self) -> Option<[Shape<'a>; 2]> {
        let whole = |node: &'a Node| Shape::Whole(node.unbracketed());
        let (node, from) = match self {
            Shape::Whole(node) => (node, 0),
            Shape::Tail(node, from) => (node, from),
            Shape::Skipped(_) => return None,
        };
        match &node.kind {
            NodeKind::Concat(items) | NodeKind::Alternation(items) => {
                let is_last = from + 2 == items.len();
                let rest = if is_last { whole(&items[from + 1]) } else { Shape::Tail(node, from + 1) };
                Some([whole(&items[from]), rest])
            }
            NodeKind::Repeat(body, count) if count.is_optional() => {
                let (taken, skipped) = (whole(body), Shape::Skipped(node));
                Some(if count.lazy { [skipped, taken] } else { [taken, skipped] })
            }
            _ => None,
        }
    }

    pub fn is_leaf(self) -> bool {
        self.children().is_none()
    }

    fn span(self) -> Span {
        match self {
            Shape::Whole(node) => node.span,
            Shape::Tail(node, from) => Span { start: node.children()[from].span.start, ..node.span },
            Shape::Skipped(node) => Span { start: node.children()[0].span.end, ..node.span },
        }
    }
}
