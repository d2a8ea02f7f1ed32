//! The markup of a tree pattern.
//!
//! In the syntax tree an element is one character, with its attributes' values and its content in a look-ahead. So
//! whatever asks only about lengths, groups and repeats can treat a tree pattern as any other. The rest is here.

use crate::ast::{Node, NodeKind, Span};

#[derive(Clone, Debug)]
pub struct Element {
    pub span: Span,
    /// That of the opening tag.
    pub tag: Span,
    /// Empty for `<*>`.
    pub names: Vec<String>,
    pub attributes: Vec<Attribute>,
    /// False for `<name/>`.
    pub has_content: bool,
}

#[derive(Clone, Debug)]
pub struct Attribute {
    pub name: String,
    pub is_optional: bool,
}

impl Element {
    /// A name without a colon also takes that local name under any prefix.
    #[inline]
    pub fn takes_name(&self, name: &str) -> bool {
        let takes = |own: &String| match name.strip_suffix(own.as_str()) {
            Some(prefix) => prefix.is_empty() || prefix.ends_with(':') && !own.contains(':'),
            None => false,
        };
        self.names.is_empty() || self.names.iter().any(takes)
    }

    /// Given this element's node: the pattern of each attribute's value, and then that of the content.
    pub fn parts<'n>(&self, node: &'n Node) -> impl Iterator<Item = &'n Node> {
        let parts = node.children()[0].children()[0].children()[0].children();
        let count = self.attributes.len();
        parts[..count].iter().map(|value| &value.children()[0]).chain(&parts[count..])
    }

    /// The index of the one that `node` stands for. They are in the order of their ends.
    pub fn of(elements: &[Element], node: &Node) -> Option<usize> {
        let index = elements.binary_search_by_key(&node.span.end, |element| element.span.end).ok()?;
        (matches!(node.kind, NodeKind::Group(_, None)) && elements[index].span == node.span).then_some(index)
    }
}
