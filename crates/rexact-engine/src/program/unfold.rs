//! Takes the ε-cycles out of a graph of raw nodes, and numbers its nodes in ε-order.
//!
//! What a repeat does after a round depends on whether the round was empty. So an ε-node is copied
//! for each number of surrounding rounds that have taken nothing yet. Those are always the
//! innermost ones, which is why a number is enough.

use rustc_hash::FxHashMap;

use super::{ACCEPT, Facts, Node, NodeId};

#[derive(Clone, Copy, Debug)]
pub(super) enum RawNode {
    Node(Node),
    RoundStart { next: NodeId },
    RoundEnd { if_empty: NodeId, next: NodeId },
}

/// A raw node, and how many rounds around it are still empty.
type Copy = (NodeId, u32);

struct Unfolding<'a> {
    raw_nodes: &'a [(RawNode, Facts)],
    numbers: FxHashMap<Copy, NodeId>,
    nodes: Vec<Node>,
    facts: Vec<Facts>,
    split_count: u32,
}

/// Returns the nodes, their facts and the number of splits, and renumbers `starts`.
pub(super) fn unfold<'a>(
    raw_nodes: &[(RawNode, Facts)],
    starts: impl Iterator<Item = &'a mut NodeId>,
) -> (Vec<Node>, Vec<Facts>, usize) {
    let mut graph =
        Unfolding { raw_nodes, numbers: FxHashMap::default(), nodes: vec![], facts: vec![], split_count: 0 };
    let mut stack = Vec::new();
    graph.number(ACCEPT, &mut stack);
    starts.for_each(|start| *start = graph.number(*start, &mut stack));
    let mut done = 0;
    while let Some(&node) = graph.nodes.get(done) {
        if let Node::Char { set, next } = node {
            graph.nodes[done] = Node::Char { set, next: graph.number(next, &mut stack) };
        }
        done += 1;
    }
    (graph.nodes, graph.facts, graph.split_count as usize)
}

impl Unfolding<'_> {
    /// Passes the marks of rounds, up to a real node.
    fn settle(&self, (mut id, mut empty): Copy) -> (Copy, Node) {
        loop {
            (id, empty) = match self.raw_nodes[id as usize].0 {
                RawNode::RoundStart { next } => (next, empty + 1),
                RawNode::RoundEnd { if_empty, .. } if empty > 0 => (if_empty, empty - 1),
                RawNode::RoundEnd { next, .. } => (next, 0),
                RawNode::Node(node) if node.epsilon_successors().next().is_none() => return ((id, 0), node),
                RawNode::Node(node) => return ((id, empty), node),
            };
        }
    }

    fn number(&mut self, raw_node: NodeId, stack: &mut Vec<(Copy, Node)>) -> NodeId {
        let root = self.settle((raw_node, 0));
        stack.push(root);
        while let Some(&(copy, mut node)) = stack.last() {
            let waiting = stack.len();
            let mut renumber = |target: &mut NodeId, empty| {
                let settled = self.settle((*target, empty));
                match self.numbers.get(&settled.0) {
                    Some(&number) => *target = number,
                    None => stack.push(settled),
                }
            };
            match &mut node {
                Node::Accept | Node::Found | Node::Fail | Node::Char { .. } => {}
                Node::Split { first, second, number } => {
                    *number = self.split_count;
                    renumber(first, copy.1);
                    renumber(second, copy.1);
                }
                Node::Ahead { start, next, .. } => {
                    renumber(start, 0);
                    renumber(next, copy.1);
                }
                Node::Save { next, .. }
                | Node::Assertion { next, .. }
                | Node::Behind { next, .. }
                | Node::LookSaves { next, .. }
                | Node::Enter { next }
                | Node::Exit { next, .. } => renumber(next, copy.1),
            }
            if stack.len() > waiting {
                continue;
            }
            stack.pop();
            self.numbers.entry(copy).or_insert_with(|| {
                self.split_count += u32::from(matches!(node, Node::Split { .. }));
                self.nodes.push(node);
                let facts = self.raw_nodes[copy.0 as usize].1;
                self.facts.push(Facts { class_loop: facts.class_loop.filter(|_| copy.1 == 0), ..facts });
                self.nodes.len() as NodeId - 1
            });
        }
        self.numbers[&root.0]
    }
}
