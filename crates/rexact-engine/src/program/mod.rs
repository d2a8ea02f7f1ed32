//! The program: an ordered Thompson graph that the linear matcher and the analyses both run.

mod behind;
mod build;
mod node;
mod reverse;
mod unfold;

use rexact_charset::{Alphabet, CharSet, ClassId};
use rexact_syntax::ast::Assertion;
use rustc_hash::FxHashSet;

pub(crate) use behind::BehindState;
pub use behind::{Behind, Sides, View, ViewId};
pub use build::{Builder, Matches, UNREPORTED, VETO};
pub use node::{ACCEPT, Facts, LoopChoice, Node, NodeId, OUTERMOST, SavingLook, Scope, ScopeId, ScopeKind};
pub(crate) use reverse::Graph;
pub use reverse::Predecessors;

use crate::hir::Hir;

/// Nodes are numbered so that every ε-edge, and every look-ahead's start, leads to a lower number.
#[derive(Clone, Debug)]
pub struct Program {
    pub nodes: Vec<Node>,
    pub facts: Vec<Facts>,
    pub sets: Vec<CharSet>,
    pub assertions: Vec<Assertion>,
    pub scopes: Vec<Scope>,
    /// Where the graph of each look-behind starts, the inner ones first.
    pub behinds: Vec<NodeId>,
    pub saving_looks: Vec<SavingLook>,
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
            Node::Assertion { assertion, .. } => {
                self.assertions[assertion as usize].holds(view.before, after)
            }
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
                node if self.passes(node, view, after) => pending.extend(node.epsilon_successors().rev()),
                _ => {}
            }
        }
        (reached, end)
    }
}
