//! The syntax tree. Flags are already spent: a class is the set of characters that it takes.

use rexact_charset::CharSet;

/// Bytes of the pattern (source 0), or of one use of a definition.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub source: u32,
    pub start: u32,
    pub end: u32,
}

#[derive(Clone, Debug)]
pub struct Node {
    pub kind: NodeKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum NodeKind {
    Empty,
    Class(CharSet),
    /// Two or more pieces.
    Concat(Vec<Node>),
    /// Two or more alternatives.
    Alternation(Vec<Node>),
    Repeat(Box<Node>, Count),
    /// Brackets or a definition, with the group's number if it captures.
    Group(Box<Node>, Option<usize>),
    /// An atomic group, or the wrapper of a possessive repeat.
    Atomic(Box<Node>),
    Assertion(Assertion),
    Look(Box<Node>, Look),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Count {
    pub min: u32,
    pub max: Option<u32>,
    pub lazy: bool,
}

impl Count {
    /// Whether this is `?`, which is an alternation and no repeat.
    pub fn is_optional(self) -> bool {
        self.min == 0 && self.max == Some(1)
    }

    pub fn is_fixed(self) -> bool {
        self.max == Some(self.min)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Look {
    pub behind: bool,
    pub negated: bool,
}

/// An assertion about the characters on either side of a position. The ends of the text are in no set.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Assertion {
    pub side: Side,
    pub set: CharSet,
    pub negated: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Before,
    After,
    /// Exactly one of the two.
    Boundary,
    /// The start of the text, or a member before and any character after: PCRE2's `(?m)^`.
    LineStart,
}

impl Assertion {
    pub fn start_of_text() -> Assertion {
        Assertion { side: Side::Before, set: CharSet::any(), negated: true }
    }

    pub fn end_of_text() -> Assertion {
        Assertion { side: Side::After, set: CharSet::any(), negated: true }
    }

    #[inline]
    pub fn holds(&self, before: Option<char>, after: Option<char>) -> bool {
        let inside = |c: Option<char>| c.is_some_and(|c| self.set.contains(c));
        self.negated
            != match self.side {
                Side::Before => inside(before),
                Side::After => inside(after),
                Side::Boundary => inside(before) != inside(after),
                Side::LineStart => before.is_none() || inside(before) && after.is_some(),
            }
    }
}

impl Node {
    pub fn children(&self) -> &[Node] {
        match &self.kind {
            NodeKind::Empty | NodeKind::Class(_) | NodeKind::Assertion(_) => &[],
            NodeKind::Concat(nodes) | NodeKind::Alternation(nodes) => nodes,
            NodeKind::Repeat(body, _)
            | NodeKind::Group(body, _)
            | NodeKind::Atomic(body)
            | NodeKind::Look(body, _) => std::slice::from_ref(body),
        }
    }

    /// Calls `visit` on this node and all below it, in the pattern's order.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Node)) {
        visit(self);
        self.children().iter().for_each(|child| child.walk(visit));
    }

    /// Gives this node and all below it one span, as the parts of something that was written as one.
    pub(crate) fn place_all_at(&mut self, span: Span) {
        self.span = span;
        match &mut self.kind {
            NodeKind::Empty | NodeKind::Class(_) | NodeKind::Assertion(_) => {}
            NodeKind::Concat(nodes) | NodeKind::Alternation(nodes) => {
                nodes.iter_mut().for_each(|node| node.place_all_at(span))
            }
            NodeKind::Repeat(body, _)
            | NodeKind::Group(body, _)
            | NodeKind::Atomic(body)
            | NodeKind::Look(body, _) => body.place_all_at(span),
        }
    }

    /// Whether `test` holds for this node or for one below it.
    pub fn any(&self, test: &impl Fn(&Node) -> bool) -> bool {
        test(self) || self.children().iter().any(|child| child.any(test))
    }

    /// Whether a match of this can set a group. A negative look-around sets none.
    pub fn sets_groups(&self) -> bool {
        match &self.kind {
            NodeKind::Group(_, Some(_)) => true,
            NodeKind::Look(_, look) if look.negated => false,
            _ => self.children().iter().any(Node::sets_groups),
        }
    }

    /// Whether a backtracker tries all the candidates that take text before any that is empty.
    pub fn prefers_text(&self) -> bool {
        let can_be_empty = |node: &Node| node.lengths().0 == 0;
        match &self.kind {
            NodeKind::Atomic(_) | NodeKind::Look(..) => true,
            _ if !can_be_empty(self) || self.lengths().1 == Some(0) => true,
            NodeKind::Repeat(_, count) if count.lazy && !count.is_fixed() => false,
            NodeKind::Alternation(branches) if branches[..branches.len() - 1].iter().any(can_be_empty) => {
                false
            }
            _ => self.children().iter().all(Node::prefers_text),
        }
    }

    /// The alternatives, if this is an alternation, and otherwise this alone.
    pub fn branches(&self) -> &[Node] {
        if let NodeKind::Alternation(branches) = &self.kind { branches } else { std::slice::from_ref(self) }
    }

    /// The first node inside any brackets.
    pub fn unbracketed(&self) -> &Node {
        match &self.kind {
            NodeKind::Group(body, _) | NodeKind::Atomic(body) => body.unbracketed(),
            _ => self,
        }
    }

    /// The fewest and the most characters that this takes, assertions aside.
    pub fn lengths(&self) -> (u64, Option<u64>) {
        // A loop, as unoptimised iterator adapters would put many frames on the stack for each level.
        let mut all = match self.kind {
            NodeKind::Class(_) => return (1, Some(1)),
            NodeKind::Look(..) => return (0, Some(0)),
            NodeKind::Alternation(_) => (u64::MAX, Some(0)),
            _ => (0, Some(0)),
        };
        for child in self.children() {
            let (min, max) = child.lengths();
            all = match self.kind {
                NodeKind::Alternation(_) => (all.0.min(min), all.1.zip(max).map(|(a, b)| a.max(b))),
                NodeKind::Repeat(_, count) => {
                    let most =
                        max.zip(count.max).and_then(|(length, rounds)| length.checked_mul(rounds.into()));
                    (min.saturating_mul(count.min.into()), if max == Some(0) { max } else { most })
                }
                _ => (all.0.saturating_add(min), all.1.zip(max).and_then(|(a, b)| a.checked_add(b))),
            };
        }
        all
    }

    /// The number of characters that this takes, if it is always the same.
    pub fn fixed_length(&self) -> Option<u64> {
        let (min, max) = self.lengths();
        max.filter(|&max| max == min)
    }
}
