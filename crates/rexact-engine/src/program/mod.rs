//! The program: an ordered Thompson graph that the linear matcher and the analyses both run.

mod behind;
mod build;
mod unfold;

use rexact_charset::{Alphabet, CharSet, ClassId};
use rexact_syntax::ast::{Edge, Span};
use rustc_hash::FxHashSet;

pub(crate) use behind::BehindState;
pub use behind::{Behind, Sides, View, ViewId};
pub use build::Builder;

use crate::hir::{Hir, Slot};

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
    Edge {
        edge: u32,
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
    pub fn ways_on(self) -> impl DoubleEndedIterator<Item = NodeId> {
        let ways = match self {
            Node::Accept | Node::Found | Node::Fail | Node::Char { .. } => [None, None],
            Node::Split { first, second, .. } => [Some(first), Some(second)],
            Node::Save { next, .. }
            | Node::Edge { next, .. }
            | Node::Ahead { next, .. }
            | Node::Behind { next, .. }
            | Node::Enter { next }
            | Node::Exit { next, .. } => [Some(next), None],
        };
        ways.into_iter().flatten()
    }

    /// The nodes that can follow, with or without a character.
    pub fn successors(self) -> impl Iterator<Item = NodeId> {
        self.ways_on().chain(self.after_char())
    }

    pub fn after_char(self) -> Option<NodeId> {
        match self {
            Node::Char { next, .. } => Some(next),
            _ => None,
        }
    }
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
    pub run: Option<RunChoice>,
}

#[derive(Clone, Copy, Debug)]
pub struct RunChoice {
    pub set: u32,
    /// The same for all the choices of one repeat.
    pub chain: u32,
    /// How many more characters it can take; `None` for any number.
    pub room: Option<u32>,
}

/// Nodes are numbered so that every ε-edge, and every look-ahead's start, leads to a lower number.
#[derive(Clone, Debug)]
pub struct Program {
    pub nodes: Vec<Node>,
    pub facts: Vec<Facts>,
    pub sets: Vec<CharSet>,
    pub edges: Vec<Edge>,
    pub scopes: Vec<Scope>,
    /// Where the graph of each look-behind starts, the inner ones first.
    pub behinds: Vec<NodeId>,
    pub split_count: usize,
    pub alphabet: Alphabet,
    pub sides: Sides,
}

impl Program {
    /// The program of one piece, and its start. The alphabet also tells `extra_sets` apart.
    pub fn of_piece(hir: &Hir, extra_sets: &[CharSet]) -> (Program, NodeId) {
        let mut builder = Builder::default();
        builder.add(hir, true);
        let (program, starts) = builder.finish(extra_sets);
        (program, starts[0])
    }

    /// The class that stands for the end of the text.
    #[inline]
    pub fn end_class(&self) -> ClassId {
        self.alphabet.class_count() as ClassId
    }

    /// A member of the class, or `None` for the end of the text.
    #[inline]
    pub fn sample(&self, class: ClassId) -> Option<char> {
        (class != self.end_class()).then(|| self.alphabet.sample(class))
    }

    /// Whether an assertion that looks no farther ahead than `after` lets `node` be passed.
    #[inline]
    pub fn passes(&self, node: Node, view: &View, after: Option<char>) -> bool {
        match node {
            Node::Edge { edge, .. } => self.edges[edge as usize].holds(view.before, after),
            Node::Behind { look, negated, .. } => view.looks[look as usize] != negated,
            _ => true,
        }
    }

    /// Takes `after` from each of `from` in turn, in a graph without look-ahead or atomic groups. Returns
    /// the nodes reached, best first, and how many of them beat the way to the graph's end, if there is one.
    pub fn advance(&self, from: &[NodeId], view: &View, after: Option<char>) -> (Vec<NodeId>, Option<usize>) {
        let (mut seen, mut targets) = (FxHashSet::default(), FxHashSet::default());
        let (mut pending, mut reached, mut end) =
            (from.iter().rev().copied().collect::<Vec<_>>(), Vec::new(), None);
        while let Some(id) = pending.pop() {
            match self.nodes[id as usize] {
                _ if !seen.insert(id) => {}
                Node::Accept | Node::Found => end = Some(reached.len()),
                Node::Char { set, next } => {
                    let takes = after.is_some_and(|c| self.sets[set as usize].contains(c));
                    reached.extend((takes && targets.insert(next)).then_some(next));
                }
                node if self.passes(node, view, after) => pending.extend(node.ways_on().rev()),
                _ => {}
            }
        }
        (reached, end)
    }

    /// For each node, those that lead to it by one of the `edges`.
    pub fn predecessors<I: IntoIterator<Item = NodeId>>(&self, edges: impl Fn(Node) -> I) -> Predecessors {
        let mut pairs: Vec<(NodeId, NodeId)> = Vec::with_capacity(self.nodes.len());
        for (id, &node) in self.nodes.iter().enumerate() {
            pairs.extend(edges(node).into_iter().map(|to| (to, id as NodeId)));
        }
        pairs.sort_unstable();
        let starts =
            (0..=self.nodes.len() as NodeId).map(|id| pairs.partition_point(|pair| pair.0 < id) as u32);
        Predecessors { starts: starts.collect(), nodes: pairs.iter().map(|pair| pair.1).collect() }
    }
}

/// The program of one piece, with what it takes to walk it backwards.
#[derive(Debug)]
pub(crate) struct Graph {
    pub program: Program,
    pub start: NodeId,
    pub by_epsilon: Predecessors,
    pub by_char: Predecessors,
}

impl Graph {
    pub fn new(hir: &Hir) -> Graph {
        let (program, start) = Program::of_piece(hir, &[]);
        let (by_epsilon, by_char) =
            (program.predecessors(Node::ways_on), program.predecessors(Node::after_char));
        Graph { program, start, by_epsilon, by_char }
    }
}

#[derive(Clone, Debug)]
pub struct Predecessors {
    starts: Vec<u32>,
    nodes: Vec<NodeId>,
}

impl Predecessors {
    #[inline]
    pub fn of(&self, node: NodeId) -> &[NodeId] {
        &self.nodes[self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize]
    }
}
