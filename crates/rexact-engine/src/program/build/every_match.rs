//! The search for all matches as one graph, for the analyses.
//!
//! A search that has found its match never comes back to it, so it is an atomic group: for `P`, the graph is about
//! `(?>.*?P)*`. A search begins in one of three ways, by what came before it, and the dialect says how they differ.

use rexact_syntax::AfterEmptyMatch;
use rexact_syntax::ast::{Assertion, Count};

use super::{ACCEPT, Builder, FAIL, Node, NodeId, RawNode, ScopeKind, choice};
use crate::hir::{Hir, Lowered, Slot};

/// A save on an empty match that is not reported. Such a path still beats its rivals, but is no run.
pub const VETO: Slot = 1 << 31;
/// The same where the path goes on to the next match. It cancels the saves before it, back to the match's start.
pub const UNREPORTED: Slot = VETO + 1;

/// The matches whose saves a path makes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Matches {
    #[default]
    First,
    /// Each match is that of some path, which passes the earlier ones in silence.
    AnyOne,
    /// One path makes them all, and accepts once there is no other.
    All,
}

/// A node for the start of the text, one for after a match that took text, and one for after an empty match.
type Ways = [NodeId; 3];

impl Builder {
    pub fn add_matches(&mut self, lowered: &Lowered, matches: Matches) -> usize {
        if matches == Matches::First || matches == Matches::AnyOne && lowered.anchored && !lowered.retries() {
            return self.add(&lowered.hir, lowered.anchored);
        }
        let caret = lowered.anchored.then(|| Hir::Assertion(Assertion::start_of_text()));
        let hir = Hir::concat(caret.into_iter().chain([lowered.hir.clone()]));
        let (silent, rule) = (hir.without_saves(), lowered.after_empty_match);
        let ways: Ways = std::array::from_fn(|_| self.push(Node::Fail));
        let (passing, last) = if matches == Matches::All {
            let cancelled = self.push(Node::Save { slot: UNREPORTED, next: ways[2] });
            let exit = self.by_length(ways[1], ways[2], cancelled);
            let none_left = self.searches(&silent, rule, ACCEPT).map(|start| Node::Ahead {
                start,
                negated: true,
                next: ACCEPT,
            });
            (self.atomic_searches(&hir, rule, exit), none_left.map(|node| self.push(node)))
        } else {
            let vetoed = self.push(Node::Save { slot: VETO, next: ACCEPT });
            let exits = [self.by_length(ways[1], ways[2], ways[2]), self.by_length(ACCEPT, ACCEPT, vetoed)];
            (self.atomic_searches(&silent, rule, exits[0]), self.searches(&hir, rule, exits[1]))
        };
        for (index, way) in ways.into_iter().enumerate() {
            let (node, facts) = &mut self.raw_nodes[way as usize];
            (*node, facts.is_free) = (RawNode::Node(choice(last[index], passing[index], false)), true);
        }
        self.add_start(ways[0])
    }

    /// Ends one of the [`Builder::searches`]. `adjacent` is for an empty match that the dialect skips.
    fn by_length(&mut self, text: NodeId, empty: NodeId, adjacent: NodeId) -> NodeId {
        let if_empty = self.raw_node(RawNode::RoundEnd { if_empty: adjacent, next: empty });
        self.raw_node(RawNode::RoundEnd { if_empty, next: text })
    }

    fn searches(&mut self, hir: &Hir, rule: AfterEmptyMatch, exit: NodeId) -> Ways {
        let next = self.piece(hir, exit);
        let watched = self.raw_node(RawNode::RoundStart { next });
        let fresh = self.skipping(Count { min: 0, max: None, lazy: true }, watched);
        let later = self.skipping(Count { min: 1, max: Some(1), lazy: true }, fresh);
        match rule {
            _ if !hir.can_be_empty() => [fresh; 3],
            AfterEmptyMatch::SkipAdjacent => {
                [fresh, self.raw_node(RawNode::RoundStart { next: fresh }), later]
            }
            AfterEmptyMatch::Advance => [fresh, fresh, later],
            AfterEmptyMatch::Retry => {
                let longer = self.watched(hir, FAIL, exit);
                [fresh, fresh, self.push(choice(longer, later, false))]
            }
        }
    }

    fn atomic_searches(&mut self, hir: &Hir, rule: AfterEmptyMatch, exit: NodeId) -> Ways {
        let mut ways = Ways::default();
        self.scoped(ScopeKind::Atomic, exit, |builder, exit| {
            ways = builder.searches(hir, rule, exit);
            ways[0]
        });
        ways.map(|next| self.push(Node::Enter { next }))
    }
}
