//! The pattern of one element's content or of one attribute's value, in which each element is a single letter.

use std::sync::Arc;

use rexact_charset::CharSet;
use rexact_engine::lower::Probes;
use rexact_engine::{Config, Matcher};
use rexact_syntax::ast::{Assertion, Node, NodeKind};
use rexact_syntax::{Element, Pattern};

/// What a group of the level stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Capture {
    /// The group of the whole pattern with this number.
    Group(usize),
    /// It shows which child was taken by the level's element pattern with this index.
    Element(usize),
}

/// What takes one node.
pub enum Leaf<'a> {
    Characters(&'a CharSet),
    Element(usize),
}

#[derive(Debug)]
pub struct Level {
    pub rule: usize,
    pub root: Node,
    /// Its element patterns, in their order, as indexes among those of all rules.
    pub elements: Vec<usize>,
    /// Group `n` has the index `n - 1`. They are numbered as they close.
    pub captures: Vec<Capture>,
    /// The numbers of the groups in it, at any depth.
    pub groups: Vec<usize>,
}

/// `node` with `change` applied to each child.
fn mapped(node: &Node, change: &mut dyn FnMut(&Node) -> Node) -> Node {
    let kind = match &node.kind {
        NodeKind::Concat(items) => NodeKind::Concat(items.iter().map(change).collect()),
        NodeKind::Alternation(items) => NodeKind::Alternation(items.iter().map(change).collect()),
        NodeKind::Repeat(body, count) => NodeKind::Repeat(Box::new(change(body)), *count),
        NodeKind::Group(body, number) => NodeKind::Group(Box::new(change(body)), *number),
        NodeKind::Atomic(body) => NodeKind::Atomic(Box::new(change(body))),
        NodeKind::Look(body, look) => NodeKind::Look(Box::new(change(body)), *look),
        leaf => leaf.clone(),
    };
    Node { kind, span: node.span }
}

pub fn groups_in(node: &Node) -> Vec<usize> {
    let mut groups = Vec::new();
    node.walk(&mut |inner| {
        groups.extend(if let NodeKind::Group(_, number) = inner.kind { number } else { None })
    });
    groups
}

/// Whether this is `.`, which takes elements too, and not a class of all characters.
pub fn is_any_node(pattern: &Pattern, node: &Node) -> bool {
    matches!(&node.kind, NodeKind::Class(set) if node.span.source == 0 && pattern.text_at(node.span).starts_with('.') && set.len() > 1)
}

impl Level {
    /// The rule's first element pattern has the index `first_element`.
    pub fn new(rule: usize, pattern: &Pattern, node: &Node, first_element: usize) -> Level {
        let (root, elements, captures) =
            (Node { kind: NodeKind::Empty, span: node.span }, Vec::new(), Vec::new());
        let mut level = Level { rule, root, elements, captures, groups: groups_in(node) };
        level.root = level.flattened(pattern, node);
        level.elements.iter_mut().for_each(|element| *element += first_element);
        level
    }

    fn flattened(&mut self, pattern: &Pattern, node: &Node) -> Node {
        let (body, capture) = match (Element::of(&pattern.elements, node), &node.kind) {
            (Some(element), _) => {
                self.elements.push(element);
                (Node { kind: NodeKind::Empty, span: node.span }, Capture::Element(self.elements.len() - 1))
            }
            (None, NodeKind::Group(body, Some(number))) => {
                (self.flattened(pattern, body), Capture::Group(*number))
            }
            _ => return mapped(node, &mut |child| self.flattened(pattern, child)),
        };
        self.captures.push(capture);
        Node { kind: NodeKind::Group(Box::new(body), Some(self.captures.len())), span: node.span }
    }

    /// Whether it takes any content, and each of its groups takes all of that, as `(?<text>.*)` does.
    pub fn takes_all(&self, pattern: &Pattern) -> bool {
        let mut node = &self.root;
        while let NodeKind::Group(body, _) = &node.kind {
            node = body;
        }
        matches!(&node.kind, NodeKind::Repeat(body, count) if (count.min, count.max) == (0, None) && is_any_node(pattern, body))
    }

    /// Whether the element pattern with this index stands in a look-behind.
    pub fn looks_back_at(&self, index: usize) -> bool {
        let is_own = |number: &usize| self.captures[number - 1] == Capture::Element(index);
        self.root.any(&|node| {
            matches!(node.kind, NodeKind::Look(_, look) if look.behind) && groups_in(node).iter().any(is_own)
        })
    }

    /// The sets of characters that it tells apart.
    pub fn sets(&self) -> Vec<CharSet> {
        let mut sets = Vec::new();
        self.root.walk(&mut |node| match &node.kind {
            NodeKind::Class(set) | NodeKind::Assertion(Assertion { set, .. }) => sets.push(set.clone()),
            _ => {}
        });
        sets
    }

    /// A matcher of whole words, in which `letters` stand for each leaf. It watches the element patterns that are `shown`.
    pub fn matcher(
        &self,
        whole: &Matcher,
        shown: &dyn Fn(usize) -> bool,
        letters: &dyn Fn(Leaf<'_>) -> CharSet,
    ) -> Arc<Matcher> {
        let name = |capture: &Capture| match *capture {
            Capture::Group(number) => whole.pattern().group_names[number].clone(),
            Capture::Element(_) => None,
        };
        let names = [None].into_iter().chain(self.captures.iter().map(name)).collect();
        let pattern =
            Arc::new(whole.pattern().part(self.spelled(whole.pattern(), &self.root, shown, letters), names));
        let mut config = Config { whole: true, keeps_every_round: true, ..whole.config().clone() };
        // It is a part of a pattern that has passed the limit, which is all that can fail here.
        config.syntax.limits.size = usize::MAX;
        let probes = Probes::new(&pattern);
        Arc::new(
            Matcher::with_probes(pattern, &config, &probes).unwrap_or_else(|error| unreachable!("{error}")),
        )
    }

    fn spelled(
        &self,
        pattern: &Pattern,
        node: &Node,
        shown: &dyn Fn(usize) -> bool,
        letters: &dyn Fn(Leaf<'_>) -> CharSet,
    ) -> Node {
        let kind = match &node.kind {
            NodeKind::Group(_, Some(number)) if let Capture::Element(index) = self.captures[number - 1] => {
                let letter = Node { kind: NodeKind::Class(letters(Leaf::Element(index))), span: node.span };
                if shown(index) { NodeKind::Group(Box::new(letter), Some(*number)) } else { letter.kind }
            }
            NodeKind::Class(set) if !is_any_node(pattern, node) => {
                NodeKind::Class(letters(Leaf::Characters(set)))
            }
            // The two ends of the content are where no node is.
            NodeKind::Assertion(own) if own.set != CharSet::any() => {
                NodeKind::Assertion(Assertion { set: letters(Leaf::Characters(&own.set)), ..own.clone() })
            }
            NodeKind::Class(_) => NodeKind::Class(CharSet::any()),
            _ => return mapped(node, &mut |child| self.spelled(pattern, child, shown, letters)),
        };
        Node { kind, span: node.span }
    }
}
