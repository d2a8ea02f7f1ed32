//! The nodes of a program, and the scopes that they lie in.

use rexact_syntax::ast::Span;

use crate::hir::Slot;

pub type NodeId = u32;
pub type ScopeId = u32;

/// The scope around everything. The graph of a look-around starts in it afresh.
pub const OUTERMOST: ScopeId = 0;
/// The node that ends a match or a look-ahead.
pub const ACCEPT: NodeId = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Node {
    Accept,
    /// The end of a look-behind's graph.
    Found,
    Fail,
    Char {
        set: u32,
        next: NodeId,
    },
    /// `number` counts the splits from 0.
    Split {
        first: NodeId,
        second: NodeId,
        number: u32,
    },
    Save {
        slot: Slot,
        next: NodeId,
    },
    Assertion {
        assertion: u32,
        next: NodeId,
    },
    Ahead {
        start: NodeId,
        negated: bool,
        next: NodeId,
    },
    Behind {
        look: u32,
        negated: bool,
        next: NodeId,
    },
    /// Makes the saves of the [`SavingLook`] with this index, which has just held.
    LookSaves {
        look: u32,
        next: NodeId,
    },
    Enter {
        next: NodeId,
    },
    Exit {
        scope: ScopeId,
        next: NodeId,
    },
}

impl Node {
    /// The nodes that can follow without a character being taken, best first.
    pub fn epsilon_successors(self) -> impl DoubleEndedIterator<Item = NodeId> {
        let ways = match self {
            Node::Accept | Node::Found | Node::Fail | Node::Char { .. } => [None, None],
            Node::Split { first, second, .. } => [Some(first), Some(second)],
            Node::Save { next, .. }
            | Node::Assertion { next, .. }
            | Node::Ahead { next, .. }
            | Node::Behind { next, .. }
            | Node::LookSaves { next, .. }
            | Node::Enter { next }
            | Node::Exit { next, .. } => [Some(next), None],
        };
        ways.into_iter().flatten()
    }

    /// The nodes that can follow, with or without a character.
    pub fn successors(self) -> impl Iterator<Item = NodeId> {
        self.epsilon_successors().chain(self.after_char())
    }

    pub fn after_char(self) -> Option<NodeId> {
        match self {
            Node::Char { next, .. } => Some(next),
            _ => None,
        }
    }
}

/// A look-around with groups. They are set by the best path from `start` to [`ACCEPT`].
#[derive(Clone, Debug)]
pub struct SavingLook {
    pub start: NodeId,
    /// That path begins so many characters before the look-around's own place: 0 for a look-ahead.
    pub back: usize,
    /// The captures inside it, and those of them that it always sets.
    pub captures: Vec<usize>,
    pub sure_captures: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ScopeKind {
    Longest,
    Shortest,
    /// Choices inside see nothing of what follows. The outermost scope is one of these.
    Atomic,
}

#[derive(Clone, Copy, Debug)]
pub struct Scope {
    pub kind: ScopeKind,
    pub parent: ScopeId,
    pub depth: u32,
    /// The nearest atomic scope: this one, or one around it.
    pub atomic: ScopeId,
}

/// What the analyses know of a node beyond its edges.
#[derive(Clone, Copy, Debug, Default)]
pub struct Facts {
    /// An `Exit` lies inside its scope, and an `Enter` outside.
    pub scope: ScopeId,
    /// For a character: where the pattern asks for it.
    pub span: Span,
    /// For the choice of a repeat of one class, where more room can only help.
    pub class_loop: Option<LoopChoice>,
    /// For a split: neither branch is preferred.
    pub is_free: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct LoopChoice {
    pub set: u32,
    /// The same for all the choices of one repeat.
    pub chain: u32,
    /// How many more characters it can take; `None` for any number.
    pub room: Option<u32>,
}
