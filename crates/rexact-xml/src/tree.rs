//! One record, in a few flat arrays.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::lexical::is_blank;

/// Elements are numbered in the order of their start tags, so the record itself is 0.
pub type NodeId = u32;

#[derive(Clone, Debug, Default)]
pub(crate) struct Node {
    pub name: u32,
    /// The first element after all that it holds.
    pub end: NodeId,
    /// All the characters inside it, at any depth.
    pub text: Range<u32>,
    pub attributes: Range<u32>,
    /// It holds a character that is no white space.
    pub has_words: bool,
    /// It holds a CDATA section, which is never layout to a DTD; or anything at all, such as a comment.
    pub has_section: bool,
    pub has_anything: bool,
}

#[derive(Debug)]
pub(crate) struct Name {
    pub text: Box<str>,
    /// Its index among the elements of the document's own DTD, and among those of the given one.
    pub declared: [Option<u32>; 2],
}

#[derive(Debug, Default)]
pub struct Tree {
    pub(crate) nodes: Vec<Node>,
    /// The name of each, and its bytes of `text`.
    pub(crate) attributes: Vec<(u32, Range<u32>)>,
    /// All the characters in their order, and then the values of all attributes.
    pub text: String,
    pub(crate) names: Vec<Name>,
    pub(crate) name_ids: FxHashMap<Box<str>, u32>,
}

/// An element, or a run of characters, with its bytes of the tree's text.
#[derive(Clone, Debug)]
pub struct Item {
    pub element: Option<NodeId>,
    pub text: Range<usize>,
}

fn widened(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}

impl Tree {
    #[inline]
    pub fn name(&self, node: NodeId) -> &str {
        &self.names[self.nodes[node as usize].name as usize].text
    }

    #[inline]
    pub fn text_of(&self, node: NodeId) -> Range<usize> {
        widened(&self.nodes[node as usize].text)
    }

    #[inline]
    pub fn attributes(&self, node: NodeId) -> impl Iterator<Item = (&str, Range<usize>)> {
        let own = &self.attributes[widened(&self.nodes[node as usize].attributes)];
        own.iter().map(|(name, value)| (&*self.names[*name as usize].text, widened(value)))
    }

    #[inline]
    pub fn attribute(&self, node: NodeId, name: &str) -> Option<Range<usize>> {
        self.attributes(node).find(|own| own.0 == name).map(|own| own.1)
    }

    #[inline]
    pub fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        let end = self.nodes[node as usize].end;
        std::iter::successors(Some(node + 1).filter(|&first| first < end), move |&child| {
            Some(self.nodes[child as usize].end).filter(|&next| next < end)
        })
    }

    #[inline]
    pub fn has_children(&self, node: NodeId) -> bool {
        self.nodes[node as usize].end > node + 1
    }

    /// Appends the content. White space among elements, with no other text beside it, is layout and is left out.
    #[inline]
    pub fn hedge(&self, node: NodeId, items: &mut Vec<Item>) {
        let (whole, has_text) =
            (self.text_of(node), self.nodes[node as usize].has_words || !self.has_children(node));
        let run = |text: Range<usize>| (has_text && !text.is_empty()).then_some(Item { element: None, text });
        let mut at = whole.start;
        for child in self.children(node) {
            let text = self.text_of(child);
            items.extend(run(std::mem::replace(&mut at, text.end)..text.start));
            items.push(Item { element: Some(child), text });
        }
        items.extend(run(at..whole.end));
    }

    /// Such as `/book/author[2]`.
    pub fn path(&self, node: NodeId) -> String {
        let (mut path, mut at) = (format!("/{}", self.name(0)), 0);
        while let Some(child) = self.children(at).take_while(|&child| child <= node).last() {
            let alike: Vec<NodeId> =
                self.children(at).filter(|&other| self.name(other) == self.name(child)).collect();
            let number =
                (alike.len() > 1).then(|| format!("[{}]", 1 + alike.partition_point(|&other| other < child)));
            path += &format!("/{}{}", self.name(child), number.unwrap_or_default());
            at = child;
        }
        path
    }

    #[inline]
    pub(crate) fn add_text(&mut self, node: NodeId, text: &str) {
        let node = &mut self.nodes[node as usize];
        node.has_words = node.has_words || !is_blank(text);
        self.text.push_str(text);
    }
}
