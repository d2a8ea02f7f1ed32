//! From lowered trees to a graph of raw nodes, built back to front.

mod every_match;

use rexact_charset::{Alphabet, CharSet};
use rexact_syntax::ast::{Assertion, Count, Side, Span};
use rustc_hash::FxHashMap;

pub use self::every_match::{Matches, UNREPORTED, VETO};
use super::unfold::{RawNode, unfold};
use super::{
    ACCEPT, Facts, LoopChoice, Node, NodeId, OUTERMOST, Program, SavingLook, Scope, ScopeId, ScopeKind, Sides,
};
use crate::hir::{Hir, Repeat};

const FOUND: NodeId = 1;
const FAIL: NodeId = 2;

/// Gathers any number of patterns into one program, over one alphabet.
pub struct Builder {
    raw_nodes: Vec<(RawNode, Facts)>,
    sets: Vec<CharSet>,
    set_ids: FxHashMap<CharSet, u32>,
    assertions: Vec<Assertion>,
    scopes: Vec<Scope>,
    scope: ScopeId,
    behinds: Vec<NodeId>,
    saving_looks: Vec<SavingLook>,
    /// By the address of the tree's node, so that the copies of a counted repeat share these.
    known: FxHashMap<usize, u32>,
    starts: Vec<NodeId>,
}

impl Default for Builder {
    fn default() -> Builder {
        Builder {
            raw_nodes: [Node::Accept, Node::Found, Node::Fail]
                .map(|n| (RawNode::Node(n), Facts::default()))
                .into(),
            sets: Vec::new(),
            set_ids: FxHashMap::default(),
            assertions: Vec::new(),
            scopes: vec![Scope { kind: ScopeKind::Atomic, parent: OUTERMOST, depth: 0, atomic: OUTERMOST }],
            scope: OUTERMOST,
            behinds: Vec::new(),
            saving_looks: Vec::new(),
            known: FxHashMap::default(),
            starts: Vec::new(),
        }
    }
}

impl Builder {
    /// Adds a pattern and returns the index of its start. Unless `anchored`, it begins with `(?s:.*?)`.
    pub fn add(&mut self, hir: &Hir, anchored: bool) -> usize {
        let mut start = self.piece(hir, ACCEPT);
        if !anchored {
            start = self.skipping(Count { min: 0, max: None, lazy: true }, start);
        }
        self.add_start(start)
    }

    fn add_start(&mut self, start: NodeId) -> usize {
        self.known.clear();
        self.starts.push(start);
        self.starts.len() - 1
    }

    /// Any characters, which nobody wrote.
    fn skipping(&mut self, count: Count, next: NodeId) -> NodeId {
        let set = self.set_id(&CharSet::any());
        self.class_loop(set, Span::default(), count, None, next, next)
    }

    /// Adds a pattern that is anchored at its start, less its empty matches.
    pub fn add_without_empty(&mut self, hir: &Hir) {
        let start = self.watched(hir, FAIL, ACCEPT);
        self.add_start(start);
    }

    /// The look-arounds with groups in the patterns so far.
    pub fn saving_look_count(&self) -> usize {
        self.saving_looks.len()
    }

    /// The program, and the start of each pattern. The alphabet also tells `extra_sets` apart.
    pub fn finish(mut self, extra_sets: &[CharSet]) -> (Program, Vec<NodeId>) {
        let of_looks =
            self.behinds.iter_mut().chain(self.saving_looks.iter_mut().map(|look| &mut look.start));
        let (nodes, facts, split_count) = unfold(&self.raw_nodes, self.starts.iter_mut().chain(of_looks));
        let alphabet =
            Alphabet::new(self.sets.iter().chain(self.assertions.iter().map(|e| &e.set)).chain(extra_sets));
        let sides = Sides::new(&alphabet, &self.assertions);
        let Builder { sets, assertions, scopes, behinds, saving_looks, starts, .. } = self;
        (
            Program {
                nodes,
                facts,
                sets,
                assertions,
                scopes,
                behinds,
                saving_looks,
                split_count,
                alphabet,
                sides,
            },
            starts,
        )
    }

    fn raw_node(&mut self, raw_node: RawNode) -> NodeId {
        self.raw_nodes.push((raw_node, Facts { scope: self.scope, ..Facts::default() }));
        self.raw_nodes.len() as NodeId - 1
    }

    fn push(&mut self, node: Node) -> NodeId {
        self.raw_node(RawNode::Node(node))
    }

    fn set_id(&mut self, set: &CharSet) -> u32 {
        *self.set_ids.entry(set.clone()).or_insert_with(|| {
            self.sets.push(set.clone());
            self.sets.len() as u32 - 1
        })
    }

    fn once(&mut self, hir: &Hir, build: impl FnOnce(&mut Builder) -> u32) -> u32 {
        self.once_at(std::ptr::from_ref(hir).addr(), build)
    }

    fn once_at(&mut self, key: usize, build: impl FnOnce(&mut Builder) -> u32) -> u32 {
        if let Some(&known) = self.known.get(&key) {
            return known;
        }
        let built = build(self);
        self.known.insert(key, built);
        built
    }

    fn assertion_id(&mut self, assertion: Assertion) -> u32 {
        self.assertions.push(assertion);
        self.assertions.len() as u32 - 1
    }

    fn char(&mut self, set: u32, span: Span, next: NodeId) -> NodeId {
        let id = self.push(Node::Char { set, next });
        self.raw_nodes[id as usize].1.span = span;
        id
    }

    fn piece(&mut self, hir: &Hir, next: NodeId) -> NodeId {
        match hir {
            Hir::Class(set, span) => {
                let set = self.once(hir, |builder| builder.set_id(set));
                self.char(set, *span, next)
            }
            Hir::Concat(items) => items.iter().rev().fold(next, |next, item| self.piece(item, next)),
            Hir::Alternation(branches) => self.alternatives(branches, next),
            Hir::Repeat(repeat) if repeat.ranked => {
                let kind = if repeat.count.lazy { ScopeKind::Shortest } else { ScopeKind::Longest };
                self.scoped(kind, next, |builder, exit| builder.repeat(repeat, exit, exit))
            }
            Hir::Repeat(repeat) => self.repeat(repeat, next, next),
            Hir::Atomic(body) => match (&**body, body.as_class_loop()) {
                // A possessive class loop stops early only where no member follows: that needs no scope.
                (Hir::Repeat(repeat), Some((set, Count { lazy: false, .. }))) => {
                    let assertion = Assertion { side: Side::After, set: set.clone(), negated: true };
                    let assertion = self.once(hir, |builder| builder.assertion_id(assertion));
                    let early = self.push(Node::Assertion { assertion, next });
                    self.repeat(repeat, early, next)
                }
                (Hir::Repeat(repeat), Some((_, count))) => self.rounds(&repeat.body, count.min, next),
                _ => self.scoped(ScopeKind::Atomic, next, |builder, exit| builder.piece(body, exit)),
            },
            Hir::Save(slot) => self.push(Node::Save { slot: *slot, next }),
            Hir::Assertion(assertion) => {
                let assertion = self.once(hir, |builder| builder.assertion_id(assertion.clone()));
                self.push(Node::Assertion { assertion, next })
            }
            Hir::Look(body, look) => {
                let graph = self.once(hir, |builder| builder.side_graph(body, look.behind));
                let next = match body.has_saves() {
                    true => self.look_saves(body, (!look.behind).then_some(graph), next),
                    false => next,
                };
                self.push(match look.behind {
                    true => Node::Behind { look: graph, negated: look.negated, next },
                    false => Node::Ahead { start: graph, negated: look.negated, next },
                })
            }
        }
    }

    /// The start of a look-ahead, or the index of a look-behind.
    fn side_graph(&mut self, body: &Hir, behind: bool) -> u32 {
        let outside = std::mem::replace(&mut self.scope, OUTERMOST);
        let start = self.piece(body, if behind { FOUND } else { ACCEPT });
        self.scope = outside;
        if !behind {
            return start;
        }
        self.behinds.push(start);
        self.behinds.len() as u32 - 1
    }

    /// A look-ahead's saves are made on its own graph. A look-behind is read again, as a look-ahead from its start.
    fn look_saves(&mut self, body: &Hir, own_graph: Option<NodeId>, next: NodeId) -> NodeId {
        // The tree's nodes are aligned, so no other key is odd.
        let look = self.once_at(std::ptr::from_ref(body).addr() + 1, |builder| {
            let start = own_graph.unwrap_or_else(|| builder.side_graph(body, false));
            let back = body.fixed_length().filter(|_| own_graph.is_none()).unwrap_or(0) as usize;
            let captures =
                body.saves().into_iter().filter(|slot| slot % 2 == 0).map(|slot| slot as usize / 2);
            let (captures, sure_captures) = (captures.collect(), body.always_saved().into_iter().collect());
            builder.saving_looks.push(SavingLook { start, back, captures, sure_captures });
            builder.saving_looks.len() as u32 - 1
        });
        self.push(Node::LookSaves { look, next })
    }

    /// A balanced tree of splits, so that no branch lies deep.
    fn alternatives(&mut self, branches: &[Hir], next: NodeId) -> NodeId {
        match branches {
            [] => FAIL,
            [only] => self.piece(only, next),
            _ => {
                let (left, right) = branches.split_at(branches.len() / 2);
                let (first, second) = (self.alternatives(left, next), self.alternatives(right, next));
                self.push(choice(first, second, false))
            }
        }
    }

    fn scoped(
        &mut self,
        kind: ScopeKind,
        next: NodeId,
        body: impl FnOnce(&mut Builder, NodeId) -> NodeId,
    ) -> NodeId {
        let (parent, scope) = (self.scope, self.scopes.len() as ScopeId);
        let outer = self.scopes[parent as usize];
        let atomic = if kind == ScopeKind::Atomic { scope } else { outer.atomic };
        self.scopes.push(Scope { kind, parent, depth: outer.depth + 1, atomic });
        self.scope = scope;
        let exit = self.push(Node::Exit { scope, next });
        let start = body(self, exit);
        self.scope = parent;
        self.push(Node::Enter { next: start })
    }

    fn rounds(&mut self, body: &Hir, count: u32, next: NodeId) -> NodeId {
        (0..count).fold(next, |next, _| self.piece(body, next))
    }

    fn marked(&mut self, slot: Option<u32>, next: NodeId) -> NodeId {
        slot.map_or(next, |slot| self.push(Node::Save { slot, next }))
    }

    /// A repeat leaves by `early` when it stops short of its maximum, and by `full` at it.
    fn repeat(&mut self, repeat: &Repeat, early: NodeId, full: NodeId) -> NodeId {
        let Repeat { body, count, ranked, extra_round, .. } = repeat;
        if let Hir::Class(set, span) = body {
            let set = self.once(body, |builder| builder.set_id(set));
            return self.class_loop(set, *span, *count, *extra_round, early, full);
        }
        let (first_watched, if_empty) = (repeat.first_watched_round(), if *ranked { FAIL } else { full });
        let round = |builder: &mut Builder, next, number: u32| match number >= first_watched {
            true => builder.watched(body, if_empty, next),
            false => builder.piece(body, next),
        };
        let owed = |builder: &mut Builder, count: u32, next| {
            (1..=count).rfold(next, |next, number| round(builder, next, number))
        };
        let Some(max) = count.max else {
            let again = self.push(Node::Fail);
            let start = round(self, again, count.min + 1);
            let more = self.marked(*extra_round, start);
            self.raw_nodes[again as usize].0 = RawNode::Node(choice(more, early, count.lazy));
            return if repeat.loops_back() {
                owed(self, count.min - 1, start)
            } else {
                owed(self, count.min, again)
            };
        };
        let optional = (count.min + 1..=max).rfold(full, |next, number| {
            let start = round(self, next, number);
            let more = self.marked(*extra_round, start);
            self.push(choice(more, early, count.lazy))
        });
        owed(self, count.min, optional)
    }

    /// `body`, which goes on to `if_empty` where it has taken nothing.
    fn watched(&mut self, body: &Hir, if_empty: NodeId, next: NodeId) -> NodeId {
        let end = self.raw_node(RawNode::RoundEnd { if_empty, next });
        let start = self.piece(body, end);
        self.raw_node(RawNode::RoundStart { next: start })
    }

    fn class_loop(
        &mut self,
        set: u32,
        span: Span,
        count: Count,
        mark: Option<u32>,
        early: NodeId,
        full: NodeId,
    ) -> NodeId {
        let chain = self.raw_nodes.len() as u32;
        let mut next = full;
        for room in 1..=count.max.map_or(1, |max| max - count.min) {
            let split = self.push(Node::Fail);
            let take = self.char(set, span, if count.max.is_some() { next } else { split });
            let more = self.marked(mark, take);
            let is_ordered = early == full || count.max.is_none();
            let class_loop = is_ordered.then_some(LoopChoice { set, chain, room: count.max.map(|_| room) });
            let facts = Facts { scope: self.scope, span, class_loop, is_free: false };
            self.raw_nodes[split as usize] = (RawNode::Node(choice(more, early, count.lazy)), facts);
            next = split;
        }
        (0..count.min).fold(next, |next, _| self.char(set, span, next))
    }
}

fn choice(more: NodeId, stop: NodeId, lazy: bool) -> Node {
    let (first, second) = if lazy { (stop, more) } else { (more, stop) };
    Node::Split { first, second, number: 0 }
}
