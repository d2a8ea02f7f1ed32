//! What it takes to walk a program backwards.

use super::{Builder, Node, NodeId, Program};
use crate::hir::Hir;

impl Program {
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
        Graph::of(program, start)
    }

    /// That of `hir`, less its empty matches.
    pub fn without_empty(hir: &Hir) -> Graph {
        let mut builder = Builder::default();
        builder.add_without_empty(hir);
        let (program, starts) = builder.finish(&[]);
        Graph::of(program, starts[0])
    }

    fn of(program: Program, start: NodeId) -> Graph {
        let (by_epsilon, by_char) =
            (program.predecessors(Node::epsilon_successors), program.predecessors(Node::after_char));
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
