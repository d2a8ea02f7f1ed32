//! All the runs of a small pattern as a plain graph, for questions that no search here asks.

use rexact_charset::CharSet;
use rexact_engine::Matcher;
use rexact_engine::hir::Slot;
use rexact_language::{Budget, Budgeted, Exhausted, Interner, Language};

use crate::Context;
use crate::runs::{Paths, Runs, Spec};

#[derive(Clone, Debug)]
pub struct Edge {
    /// They come before the character.
    pub saves: Vec<Slot>,
    /// A character of `class`, and the next state; `None` at the end of the text.
    pub onward: Option<(CharSet, usize)>,
}

/// Each input that matches has one path from state 0. Every edge lies on such a path.
#[derive(Clone, Debug)]
pub struct RunGraph(pub Vec<Vec<Edge>>);

impl RunGraph {
    /// No class crosses the border of one of `sets`. It shows each round of the `needed` captures.
    pub fn new(
        matcher: &Matcher,
        context: &Context,
        sets: &[CharSet],
        needed: &[usize],
        budget: &mut Budget,
    ) -> Budgeted<RunGraph> {
        Runs::within(
            &Spec { patterns: &[matcher.lowered()], blockers: &[], context, extra_sets: sets },
            budget,
            |runs| {
                // A run shows just one round of such a group.
                if needed.iter().any(|&capture| runs.is_contested(capture)) {
                    return Err(Exhausted);
                }
                let (mut states, mut edges, mut moves) =
                    (Interner::starting_with([runs.start(0)]), Vec::new(), Vec::new());
                while let Some(&state) = states.values().get(edges.len()) {
                    let mut own = Vec::new();
                    for class in runs.classes_from(state)? {
                        runs.moves(state, class, Paths::Best, &mut moves)?;
                        runs.budget.spend(16 * moves.len())?;
                        for step in
                            moves.drain(..).filter(|step| class == runs.end() || !runs.is_hopeless(step.to))
                        {
                            let onward = runs
                                .program
                                .alphabet
                                .classes()
                                .get(class as usize)
                                .map(|set| (set.clone(), states.id(step.to) as usize));
                            own.push(Edge { saves: runs.saves(step.saves).to_vec(), onward });
                        }
                    }
                    edges.push(own);
                }
                Ok(RunGraph(edges).trimmed())
            },
        )
    }

    /// For each state, the first edge of a shortest way to the end.
    pub fn ways_out(&self) -> Vec<Option<usize>> {
        let (mut before, mut ways) = (vec![Vec::new(); self.0.len()], vec![None; self.0.len()]);
        let mut queue = std::collections::VecDeque::new();
        for (from, edges) in self.0.iter().enumerate() {
            for (index, edge) in edges.iter().enumerate() {
                match edge.onward {
                    Some((_, to)) => before[to].push((from, index)),
                    None => queue.push_back((from, index)),
                }
            }
        }
        while let Some((state, edge)) = queue.pop_front() {
            if ways[state].is_none() {
                ways[state] = Some(edge);
                queue.extend(&before[state]);
            }
        }
        ways
    }

    /// Without the edges from which there is no way to the end.
    pub fn trimmed(mut self) -> RunGraph {
        let ways = self.ways_out();
        self.0.iter_mut().for_each(|edges| {
            edges.retain(|edge| edge.onward.as_ref().is_none_or(|onward| ways[onward.1].is_some()))
        });
        self
    }
}

/// The texts over `characters` that a matcher of whole texts takes.
pub fn language_of_matcher(
    matcher: &Matcher,
    characters: &CharSet,
    budget: &mut Budget,
) -> Budgeted<Language> {
    Runs::language_of(&matcher.lowered().hir.without_saves(), characters, budget)
}
