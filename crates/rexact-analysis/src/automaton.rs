//! The hyperautomaton of the paper's Theorem 3, written out in full.

use std::collections::BTreeMap;

use rexact_charset::{CharSet, ClassId};
use rexact_engine::hir::Slot;
use rexact_language::{Budgeted, Expr, Interner, Style};

use crate::Subject;
use crate::runs::{Paths, Runs, Spec, State};

/// The paper's (Qₙ, Iₙ, Fₙ): the automaton between `initial` and `last`, within `states`, is the node's type.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct NodeStates {
    /// The states in which a run is inside the node.
    pub states: Vec<usize>,
    /// Those in which it enters the node.
    pub initial: Vec<usize>,
    /// Those in which it leaves the node.
    pub last: Vec<usize>,
}

/// An NFA with at most one accepting run for each input, and that run is the match.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Hyperautomaton {
    /// The number of states.
    pub states: usize,
    /// The states in which a run starts.
    pub initial: Vec<usize>,
    /// The states in which a run is accepted.
    pub last: Vec<usize>,
    /// From a state, on a pattern for one character or else on ε, to a state.
    pub edges: Vec<(usize, Option<String>, usize)>,
    /// For each bindable node, by its address.
    pub nodes: BTreeMap<String, NodeStates>,
}

/// A state of the runs, and the saves that have been made since.
type Place = (State, Vec<Slot>);

#[derive(Default)]
struct Graph {
    saves: Vec<(u32, Slot, u32)>,
    moves: BTreeMap<(u32, u32), Vec<ClassId>>,
    accepting: Vec<u32>,
}

impl Subject {
    /// The hyperautomaton of the first rule.
    pub fn automaton(&self) -> Budgeted<Hyperautomaton> {
        let (nodes, lowered) = self.with_nodes(0)?;
        let addresses: BTreeMap<Slot, &str> =
            nodes.iter().map(|(node, capture)| (*capture as Slot, &*node.address)).collect();
        let spec = Spec { patterns: &[&lowered], blockers: &[], context: &self.context, extra_sets: &[] };
        Runs::within(&spec, &mut self.budget_for_rule(), |runs| {
            runs.ignore_groups_in_looks();
            let (graph, count) = explore(runs, |slot| addresses.contains_key(&(slot / 2)))?;
            graph.written_out(runs, count, &addresses)
        })
    }
}

fn explore(runs: &mut Runs, is_wanted: impl Fn(Slot) -> bool) -> Budgeted<(Graph, usize)> {
    let mut places: Interner<Place> = Interner::starting_with([(runs.start(0), Vec::new())]);
    let (mut graph, mut moves, mut done) = (Graph::default(), Vec::new(), 0);
    while let Some((state, made)) = places.values().get(done).cloned() {
        for class in if made.is_empty() { runs.classes_from(state)? } else { Vec::new() } {
            runs.moves(state, class, Paths::Best, &mut moves)?;
            for step in moves.drain(..) {
                let saves: Vec<Slot> =
                    runs.saves(step.saves).iter().copied().filter(|&slot| is_wanted(slot)).collect();
                runs.budget.spend((64 + saves.len()) * (1 + saves.len()))?;
                let mut at = done as u32;
                for count in 1..=saves.len() {
                    let known = places.values().len();
                    let next = places.id((state, saves[..count].to_vec()));
                    graph.saves.extend((next as usize == known).then_some((at, saves[count - 1], next)));
                    at = next;
                }
                match class == runs.end() {
                    true => graph.accepting.push(at),
                    false => {
                        graph.moves.entry((at, places.id((step.to, Vec::new())))).or_default().push(class)
                    }
                }
            }
        }
        done += 1;
    }
    Ok((graph, done))
}

impl Graph {
    /// Keeps the states of accepting runs, numbered in the order in which they were found.
    fn written_out(
        &self,
        runs: &mut Runs,
        count: usize,
        addresses: &BTreeMap<Slot, &str>,
    ) -> Budgeted<Hyperautomaton> {
        let mut before: Vec<Vec<(u32, Option<Slot>)>> = vec![Vec::new(); count];
        self.saves.iter().for_each(|&(from, slot, to)| before[to as usize].push((from, Some(slot))));
        self.moves.keys().for_each(|&(from, to)| before[to as usize].push((from, None)));
        // Going back from the end also tells which nodes are open in each state.
        let mut open: BTreeMap<u32, Vec<Slot>> =
            self.accepting.iter().map(|&state| (state, Vec::new())).collect();
        let mut pending = self.accepting.clone();
        while let Some(state) = pending.pop() {
            for &(from, slot) in &before[state as usize] {
                let mut nodes = open[&state].clone();
                runs.budget.spend(8 * nodes.len())?;
                nodes.retain(|&node| slot != Some(2 * node));
                nodes.extend(slot.filter(|slot| slot % 2 == 1).map(|slot| slot / 2));
                pending.extend(open.insert(from, nodes).is_none().then_some(from));
            }
        }
        let number: BTreeMap<u32, usize> = open.keys().copied().zip(0..).collect();
        let mut nodes: BTreeMap<Slot, NodeStates> =
            addresses.keys().map(|&node| (node, NodeStates::default())).collect();
        for (state, open) in &open {
            open.iter().for_each(|&node| nodes.entry(node).or_default().states.push(number[state]));
        }
        let mut edges = Vec::new();
        for (from, slot, to) in self.saves.iter().filter(|save| number.contains_key(&save.2)) {
            let node = nodes.entry(slot / 2).or_default();
            if slot % 2 == 0 {
                node.initial.push(number[to])
            } else {
                node.last.push(number[from])
            }
            edges.push((number[from], None, number[to]));
        }
        for ((from, to), classes) in self.moves.iter().filter(|(ends, _)| number.contains_key(&ends.1)) {
            let set = CharSet::union_of(
                classes.iter().map(|&class| &runs.program.alphabet.classes()[class as usize]),
            );
            edges.push((number[from], Some(Expr::class(set).render(Style::Portable)), number[to]));
        }
        edges.sort();
        Ok(Hyperautomaton {
            states: number.len(),
            initial: number.get(&0).copied().into_iter().collect(),
            last: self.accepting.iter().map(|state| number[state]).collect(),
            edges,
            nodes: nodes.into_iter().map(|(node, states)| (addresses[&node].to_owned(), states)).collect(),
        })
    }
}
