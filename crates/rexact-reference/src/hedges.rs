//! The same rules on hedges, where a letter is a character or an element.
//!
//! Only the paper's rule Lab changes. An element pattern takes one element if it names it, and if each of its parts
//! matches all of an attribute's value or of the content. Those matches are unique too, and add their values.

use std::fmt;

use rexact_syntax::ast::{Node, NodeKind};
use rexact_syntax::{Element, Pattern};

use crate::candidates::{Candidate, Order, Problem};

/// What the other rules see of an element. No document has this character.
const ELEMENT: char = '\u{FFFF}';

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Tree {
    Character(char),
    Element { name: String, attributes: Vec<(String, String)>, content: Hedge },
}

pub type Hedge = Vec<Tree>;

pub fn characters(text: &str) -> Hedge {
    text.chars().map(Tree::Character).collect()
}

/// All its characters, at any depth.
pub fn text_of(hedge: &[Tree]) -> String {
    let text = |tree: &Tree| match tree {
        Tree::Character(c) => c.to_string(),
        Tree::Element { content, .. } => text_of(content),
    };
    hedge.iter().map(text).collect()
}

/// As XML, for characters that need no escape.
impl fmt::Display for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Tree::Character(c) => write!(f, "{c}"),
            Tree::Element { name, attributes, content } => {
                write!(f, "<{name}")?;
                attributes.iter().try_for_each(|(key, value)| write!(f, " {key}='{value}'"))?;
                write!(f, ">{}</{name}>", content.iter().map(Tree::to_string).collect::<String>())
            }
        }
    }
}

/// The match of a tree pattern with a record.
pub fn find(pattern: &Pattern, record: &Tree, order: Order) -> Option<Candidate> {
    fill(pattern, &pattern.root, std::slice::from_ref(record), order, &Candidate::default())
}

/// The first candidate of `node` that takes all of the hedge.
fn fill(
    pattern: &Pattern,
    node: &Node,
    hedge: &[Tree],
    order: Order,
    so_far: &Candidate,
) -> Option<Candidate> {
    let text: String =
        hedge.iter().map(|tree| if let Tree::Character(c) = tree { *c } else { ELEMENT }).collect();
    let problem = Problem { pattern, text: &text, hedge, order, whole: true, only_winners: true };
    problem.of(node, &Candidate { end: 0, ..so_far.clone() }).into_iter().find(|one| one.end == text.len())
}

impl Problem<'_> {
    /// The nodes that these bytes of the text stand for.
    pub(crate) fn nodes(&self, start: usize, end: usize) -> &[Tree] {
        let [start, end] = [start, end].map(|at| self.text[..at].chars().count());
        self.hedge.get(start..end).unwrap_or_default()
    }

    /// Rule Lab, where it differs from that of strings; `None` where it does not.
    pub(crate) fn label(&self, node: &Node, so_far: &Candidate) -> Option<Option<Candidate>> {
        let next = self.nodes(so_far.end, self.text.len()).first();
        let past = |found: Candidate| Candidate { end: so_far.end + ELEMENT.len_utf8(), ..found };
        match (Element::of(&self.pattern.elements, node), next) {
            (Some(index), Some(Tree::Element { name, attributes, content })) => {
                let markup = &self.pattern.elements[index];
                let mut found = markup.takes_name(name).then(|| so_far.clone());
                for (index, part) in markup.parts(node).enumerate() {
                    let hedge = match markup.attributes.get(index) {
                        None => content.clone(),
                        Some(asked) => match attributes.iter().find(|own| own.0 == asked.name) {
                            Some((_, value)) => characters(value),
                            None if asked.is_optional => continue,
                            None => return Some(None),
                        },
                    };
                    found = found.and_then(|found| fill(self.pattern, part, &hedge, self.order, &found));
                }
                Some(found.map(past))
            }
            (Some(_), _) => Some(None),
            // Of all classes, only `.` takes an element.
            (None, Some(Tree::Element { .. })) if matches!(node.kind, NodeKind::Class(_)) => {
                let is_dot = node.span.source == 0 && self.pattern.text_at(node.span).starts_with('.');
                Some(is_dot.then(|| past(so_far.clone())))
            }
            _ => None,
        }
    }
}
