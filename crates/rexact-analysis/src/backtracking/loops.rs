//! The pattern as a graph with an edge for each character, where every assertion holds and no choice is preferred.

use std::collections::VecDeque;

use rexact_engine::program::{ACCEPT, Node, NodeId};
use rexact_language::{Budget, Budgeted};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Growth;
use crate::runs::{Head, NO_THREADS, Runs, State};
use crate::search::Viability;

#[derive(Clone, Copy)]
struct Edge {
    taker: NodeId,
    to: NodeId,
    classes: u128,
    /// There are several ways to the taker.
    is_double: bool,
}

/// Three paths on one word: one goes round the first loop, one round the second, and the middle one moves across.
/// Or two paths round one loop, and in place of the third, 1 once they have parted.
pub type Tuple = [NodeId; 3];

#[derive(Clone, Copy)]
pub struct Candidate {
    pub growth: Growth,
    first: NodeId,
    second: NodeId,
    /// The most loops that a path from the first to the second can pass.
    pub most_degree: u32,
}

impl Candidate {
    fn ends(self) -> [Tuple; 2] {
        let Candidate { first, second, .. } = self;
        match self.growth {
            Growth::Exponential => [[first, first, 0], [first, first, 1]],
            Growth::Polynomial => [[first, first, second], [first, second, second]],
        }
    }
}

/// The tuples on the ways from `start` to `goal`, with their distances from it.
pub struct Product {
    pub growth: Growth,
    pub start: Tuple,
    pub goal: Tuple,
    pub distances: FxHashMap<Tuple, u32>,
    /// The second loop, unless it lies in a look-ahead. It is only come back to if all that follows it fails.
    pub failing: Option<NodeId>,
}

pub struct Loops {
    /// For the start, and each node that follows a character.
    edges: FxHashMap<NodeId, Vec<Edge>>,
    before: FxHashMap<NodeId, Vec<NodeId>>,
    /// The strongly connected components, each before those that it leads to.
    components: Vec<Vec<NodeId>>,
    component_of: FxHashMap<NodeId, usize>,
    /// Every cycle has one of these.
    heads: FxHashSet<NodeId>,
    in_look_ahead: FxHashSet<NodeId>,
    can_fail: FxHashMap<NodeId, bool>,
}

/// The distance of all that `next` leads to.
fn distances<T: Copy + Eq + std::hash::Hash, I: IntoIterator<Item = T>>(
    starts: impl IntoIterator<Item = T>,
    budget: &mut Budget,
    mut next: impl FnMut(T) -> I,
) -> Budgeted<FxHashMap<T, u32>> {
    let mut found: FxHashMap<T, u32> = starts.into_iter().map(|start| (start, 0)).collect();
    let mut queue: VecDeque<(T, u32)> = found.keys().map(|&start| (start, 0)).collect();
    while let Some((from, distance)) = queue.pop_front() {
        for to in next(from) {
            budget.spend(1)?;
            found.entry(to).or_insert_with(|| {
                queue.push_back((to, distance + 1));
                distance + 1
            });
        }
    }
    Ok(found)
}

fn edges_from(runs: &mut Runs, from: NodeId) -> Budgeted<Vec<Edge>> {
    let (mut edges, mut visits, mut pending) = (Vec::new(), FxHashMap::<NodeId, u32>::default(), vec![from]);
    while let Some(id) = pending.pop() {
        runs.budget.spend(2)?;
        match (
            runs.program.nodes[id as usize],
            *visits.entry(id).and_modify(|count| *count += 1).or_insert(1),
        ) {
            (Node::Char { next, .. }, 1) => {
                edges.push(Edge { taker: id, to: next, classes: runs.takes(id), is_double: false })
            }
            (_, 3..) => {}
            (Node::Split { second, .. }, _) if runs.program.facts[id as usize].is_free => {
                pending.push(second)
            }
            (Node::Ahead { start, next, .. }, _) => pending.extend([next, start]),
            (node, _) => pending.extend(node.epsilon_successors().rev()),
        }
    }
    edges.retain(|edge| edge.classes != 0);
    edges.iter_mut().for_each(|edge| edge.is_double = visits[&edge.taker] > 1);
    Ok(edges)
}

impl Loops {
    /// Kosaraju's algorithm. The targets of the back edges of its first pass are the heads.
    pub fn new(runs: &mut Runs) -> Budgeted<Loops> {
        let start = runs.start(0).head.node;
        let mut edges = FxHashMap::from_iter([(start, edges_from(runs, start)?)]);
        let (mut before, mut heads) = (FxHashMap::<NodeId, Vec<NodeId>>::default(), FxHashSet::default());
        let (mut stack, mut on_stack, mut finished) =
            (vec![(start, 0)], FxHashSet::from_iter([start]), Vec::new());
        while let Some((from, index)) = stack.pop() {
            let Some(&Edge { to, .. }) = edges[&from].get(index) else {
                finished.extend(on_stack.take(&from));
                continue;
            };
            stack.push((from, index + 1));
            before.entry(to).or_default().push(from);
            heads.extend(on_stack.get(&to));
            if let std::collections::hash_map::Entry::Vacant(entry) = edges.entry(to) {
                entry.insert(edges_from(runs, to)?);
                on_stack.insert(to);
                stack.push((to, 0));
            }
        }
        let (mut components, mut component_of) = (Vec::new(), FxHashMap::default());
        while let Some(root) = finished.pop() {
            if !component_of.contains_key(&root) {
                let earlier = |id| {
                    before.get(&id).into_iter().flatten().copied().filter(|id| !component_of.contains_key(id))
                };
                let mut members: Vec<NodeId> =
                    distances([root], &mut runs.budget, earlier)?.into_keys().collect();
                members.sort_unstable();
                component_of.extend(members.iter().map(|&id| (id, components.len())));
                components.push(members);
            }
        }
        let nodes = &runs.program.nodes;
        let looks = nodes
            .iter()
            .filter_map(|node| if let Node::Ahead { start, .. } = node { Some(*start) } else { None });
        let in_look_ahead =
            distances(looks, &mut runs.budget, |id| nodes[id as usize].successors())?.into_keys().collect();
        Ok(Loops {
            edges,
            before,
            components,
            component_of,
            heads,
            in_look_ahead,
            can_fail: FxHashMap::default(),
        })
    }

    fn heads_of(&self, component: usize) -> Vec<NodeId> {
        self.components[component].iter().copied().filter(|id| self.heads.contains(id)).collect()
    }

    /// Those that may have the highest degree come first. A cycle of the tuples can be turned until one of its paths
    /// stands at a head, so only those need trying.
    pub fn candidates(&self, growth: Growth, budget: &mut Budget) -> Budgeted<Vec<Candidate>> {
        let heads: Vec<Vec<NodeId>> =
            (0..self.components.len()).map(|component| self.heads_of(component)).collect();
        if growth == Growth::Exponential {
            return Ok(heads
                .concat()
                .into_iter()
                .map(|first| Candidate { growth, first, second: first, most_degree: 0 })
                .collect());
        }
        let mut found = Vec::new();
        for from in (0..heads.len()).filter(|&from| !heads[from].is_empty()) {
            // Two loops in one component would be exponential, were it not for what a backtracker leaves untried.
            let mut has_several_ways = false;
            for &first in &heads[from] {
                let candidate =
                    Candidate { growth: Growth::Exponential, first, second: first, most_degree: 0 };
                has_several_ways = has_several_ways
                    || self.predecessors(candidate, budget)?.contains_key(&candidate.ends()[1]);
            }
            for &second in heads[from].iter().filter(|_| has_several_ways) {
                budget.spend(4 * self.components[from].len())?;
                let others = self.components[from].iter().filter(|&&first| first != second);
                found.extend(others.map(|&first| Candidate { growth, first, second, most_degree: 2 }));
            }
            let mut passed = vec![0; heads.len()];
            passed[from] = 1;
            for to in from..heads.len() {
                budget.spend(1)?;
                let most_degree = passed[to];
                for edge in
                    self.components[to].iter().flat_map(|id| &self.edges[id]).filter(|_| most_degree > 0)
                {
                    budget.spend(1)?;
                    let next = self.component_of[&edge.to];
                    passed[next] =
                        passed[next].max(most_degree + u32::from(next != to && !heads[next].is_empty()));
                }
                if to != from && most_degree > 0 && !heads[to].is_empty() {
                    let seconds =
                        if self.components[from].len() == 1 { &heads[to] } else { &self.components[to] };
                    budget.spend(4 * heads[from].len() * seconds.len())?;
                    for &first in &heads[from] {
                        found.extend(seconds.iter().map(|&second| Candidate {
                            growth,
                            first,
                            second,
                            most_degree,
                        }));
                    }
                }
            }
        }
        found.sort_by_key(|candidate| std::cmp::Reverse(candidate.most_degree));
        Ok(found)
    }

    pub fn distances_to(&self, goal: NodeId, budget: &mut Budget) -> Budgeted<FxHashMap<NodeId, u32>> {
        distances([goal], budget, |id| self.before.get(&id).into_iter().flatten().copied())
    }

    /// The classes that each of these nodes may take next.
    pub fn common_classes(&self, nodes: &[NodeId]) -> u128 {
        let of = |id| self.edges.get(id).into_iter().flatten().fold(0, |all, edge: &Edge| all | edge.classes);
        nodes.iter().fold(u128::MAX, |common, id| common & of(id))
    }

    /// Whether a path from `node` can fail after any text at all.
    fn can_fail(&mut self, runs: &mut Runs, node: NodeId) -> Budgeted<bool> {
        if let Some(known) =
            self.can_fail.get(&node).copied().or(self.in_look_ahead.contains(&node).then_some(true))
        {
            return Ok(known);
        }
        let (mut behinds, mut viability, classes) =
            (vec![0], Viability::new(None), runs.classes_from(runs.start_of_context())?);
        let mut done = 0;
        while let Some(&behind) = behinds.get(done) {
            let failure =
                runs.with_failure_of(State { head: Head::at(ACCEPT), behind, must_fail: NO_THREADS }, node)?;
            if viability.holds(runs, failure)? {
                break;
            }
            runs.budget.spend(classes.len() * behinds.len())?;
            for &class in &classes[1..] {
                behinds.extend(
                    Some(runs.passes(Node::Accept, behind, class).1).filter(|next| !behinds.contains(next)),
                );
            }
            done += 1;
        }
        Ok(*self.can_fail.entry(node).or_insert(done < behinds.len()))
    }

    /// `None` if the candidate is none after all.
    pub fn product(&mut self, runs: &mut Runs, candidate: Candidate) -> Budgeted<Option<Product>> {
        let ([start, goal], before) = (candidate.ends(), self.predecessors(candidate, &mut runs.budget)?);
        if !before.contains_key(&goal) || !self.can_fail(runs, candidate.second)? {
            return Ok(None);
        }
        let distances =
            distances([goal], &mut runs.budget, |to| before.get(&to).into_iter().flatten().copied())?;
        let failing = Some(candidate.second).filter(|node| !self.in_look_ahead.contains(node));
        Ok(Some(Product { growth: candidate.growth, start, goal, distances, failing }))
    }

    /// For each tuple that the candidate's start leads to, those before it.
    fn predecessors(
        &self,
        candidate: Candidate,
        budget: &mut Budget,
    ) -> Budgeted<FxHashMap<Tuple, Vec<Tuple>>> {
        let Candidate { growth, second, .. } = candidate;
        let mut before: FxHashMap<Tuple, Vec<Tuple>> = FxHashMap::default();
        let (edges, component_of) = (&self.edges, &self.component_of);
        let round =
            |id: NodeId| edges[&id].iter().filter(move |edge| component_of[&edge.to] == component_of[&id]);
        let last = self.component_of[&second];
        distances([candidate.ends()[0]], budget, |from @ [x, y, z]| {
            let mut next = Vec::new();
            for (one, other) in round(x).flat_map(|one| self.edges[&y].iter().map(move |other| (one, other)))
            {
                let classes = one.classes & other.classes;
                match growth {
                    _ if classes == 0 || self.component_of[&other.to] > last => {}
                    Growth::Exponential => {
                        next.extend((one.taker == other.taker).then_some([one.to, other.to, z]));
                        next.extend(
                            (one.taker != other.taker || one.is_double).then_some([one.to, other.to, 1]),
                        );
                    }
                    Growth::Polynomial => next.extend(
                        round(z)
                            .filter(|third| third.classes & classes != 0)
                            .map(|third| [one.to, other.to, third.to]),
                    ),
                }
            }
            next.iter().for_each(|&to| before.entry(to).or_default().push(from));
            next
        })?;
        Ok(before)
    }
}
