//! The paper's patterns.

use std::collections::BTreeMap;
use std::fmt;
use std::rc::Rc;

use rexact_charset::CharSet;
use rexact_language::{Budget, Expr, Language};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pattern {
    Epsilon,
    Letter(char),
    Or(Rc<Pattern>, Rc<Pattern>),
    Concat(Rc<Pattern>, Rc<Pattern>),
    Star(Rc<Pattern>),
}

/// Something for some of a pattern's nodes, by their addresses.
pub type ByNode<T> = BTreeMap<String, T>;

/// Moves the nodes at and below `from` to `to`, and drops the others.
pub(crate) fn moved<T: Clone>(nodes: &ByNode<T>, from: &str, to: &str) -> ByNode<T> {
    let below = nodes.iter().filter_map(|(address, value)| Some((address.strip_prefix(from)?, value)));
    below.map(|(rest, value)| (format!("{to}{rest}"), value.clone())).collect()
}

impl Pattern {
    pub fn or(&self, other: &Pattern) -> Pattern {
        Pattern::Or(Rc::new(self.clone()), Rc::new(other.clone()))
    }

    pub fn then(&self, other: &Pattern) -> Pattern {
        Pattern::Concat(Rc::new(self.clone()), Rc::new(other.clone()))
    }

    pub fn star(&self) -> Pattern {
        Pattern::Star(Rc::new(self.clone()))
    }

    /// The nodes with no star above them.
    pub fn bindable_nodes(&self) -> Vec<String> {
        let mut nodes = vec![String::new()];
        if let Pattern::Or(left, right) | Pattern::Concat(left, right) = self {
            nodes.extend(left.bindable_nodes().iter().map(|node| format!("1{node}")));
            nodes.extend(right.bindable_nodes().iter().map(|node| format!("2{node}")));
        }
        nodes
    }

    /// Whether the word is in L(P), by the definition of a regular expression's language.
    pub fn accepts(&self, word: &[char]) -> bool {
        match self {
            Pattern::Epsilon => word.is_empty(),
            Pattern::Letter(letter) => word == [*letter],
            Pattern::Or(left, right) => left.accepts(word) || right.accepts(word),
            Pattern::Concat(left, right) => {
                (0..=word.len()).any(|cut| left.accepts(&word[..cut]) && right.accepts(&word[cut..]))
            }
            Pattern::Star(body) => {
                word.is_empty()
                    || (1..=word.len()).any(|cut| body.accepts(&word[..cut]) && self.accepts(&word[cut..]))
            }
        }
    }

    /// L(P).
    pub fn language(&self) -> Language {
        self.expr().language(&mut Budget::unlimited()).expect("the budget is unlimited")
    }

    fn expr(&self) -> Expr {
        match self {
            Pattern::Epsilon => Expr::empty_word(),
            Pattern::Letter(letter) => Expr::class(CharSet::single(*letter)),
            Pattern::Or(left, right) => Expr::either([left.expr(), right.expr()]),
            Pattern::Concat(left, right) => Expr::concat([left.expr(), right.expr()]),
            Pattern::Star(body) => body.expr().repeat(0, None),
        }
    }
}

/// In rexact's syntax, with brackets that keep the tree's shape.
impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Pattern::Epsilon => write!(f, "(?:)"),
            Pattern::Letter(letter) => write!(f, "{letter}"),
            Pattern::Or(left, right) => write!(f, "(?:{left}|{right})"),
            Pattern::Concat(left, right) => write!(f, "(?:{left}{right})"),
            Pattern::Star(body) => write!(f, "(?:{body}*)"),
        }
    }
}
