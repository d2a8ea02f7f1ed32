//! Algorithm 1, and matching with its result.

use std::collections::{BTreeMap, BTreeSet};

use rexact_charset::{Alphabet, CharSet};
use rexact_language::{DEAD, Language, StateId};

use crate::marked::*;
use crate::matching::Associations;
use crate::pattern::{ByNode, Pattern, moved};

pub type States = BTreeSet<usize>;

/// (Qₙ, Iₙ, Fₙ).
#[derive(Clone, Debug, Default)]
pub struct Triple {
    pub states: States,
    pub initial: States,
    pub last: States,
}

/// (A, f).
#[derive(Clone, Debug, Default)]
pub struct Hyperautomaton {
    /// For each state, its moves; `None` is an ε-move.
    pub edges: Vec<Vec<(Option<CharSet>, usize)>>,
    pub initial: States,
    pub last: States,
    pub nodes: ByNode<Triple>,
}

impl Triple {
    fn union(&self, other: &Triple) -> Triple {
        Triple {
            states: &self.states | &other.states,
            initial: &self.initial | &other.initial,
            last: &self.last | &other.last,
        }
    }

    fn map<I: IntoIterator<Item = usize>>(&self, image: impl Fn(usize) -> I) -> Triple {
        let map = |states: &States| states.iter().flat_map(|&state| image(state)).collect();
        Triple { states: map(&self.states), initial: map(&self.initial), last: map(&self.last) }
    }
}

/// H(P, C).
pub fn build(pattern: &Pattern, context: &Language) -> Hyperautomaton {
    match pattern {
        Pattern::Epsilon | Pattern::Letter(_) | Pattern::Star(_) => {
            dfa(&intersection(&pattern.language(), context))
        }
        Pattern::Or(first, second) => {
            beside(build(first, context), &build(second, &difference(context, &first.language())))
        }
        Pattern::Concat(head, tail) => build_concat(head, tail, context),
    }
}

fn build_concat(head: &Pattern, tail: &Pattern, context: &Language) -> Hyperautomaton {
    match head {
        Pattern::Epsilon | Pattern::Letter(_) => {
            let first = build(head, &right_quotient(context, &tail.language()));
            chained(first, None, &build(tail, &left_quotient(&head.language(), context)))
        }
        // Here the marker's automaton is a single edge, so it has no states to fall outside a Qₙ.
        Pattern::Star(_) => {
            let [i, t1, c2] = longest_match(&head.language(), &tail.language(), context);
            marked_product(&chained(dfa(&t1), Some(CharSet::single(MARKER)), &build(tail, &c2)), &i)
        }
        Pattern::Concat(first, second) => {
            let mut turned = build_concat(first, &second.then(tail), context).trimmed();
            let f = std::mem::take(&mut turned.nodes);
            let states = &f["1"].states | &f["21"].states;
            let leads_on =
                |state: &&usize| !turned.closure([**state].into(), |_| true).is_disjoint(&f["22"].initial);
            let last = f["21"].last.iter().filter(leads_on).copied().collect();
            turned.nodes.insert("1".into(), Triple { initial: &states & &f[""].initial, states, last });
            turned.nodes.insert(String::new(), f[""].clone());
            turned.nodes.extend(
                [("22", "2"), ("1", "11"), ("21", "12")].iter().flat_map(|(from, to)| moved(&f, from, to)),
            );
            turned
        }
        Pattern::Or(first, second) => {
            let mut spread = build(&first.then(tail).or(&second.then(tail)), context);
            let f = std::mem::take(&mut spread.nodes);
            spread.nodes.insert(String::new(), f[""].clone());
            spread.nodes.insert("1".into(), f["11"].union(&f["21"]));
            spread.nodes.extend(moved(&f, "11", "11").into_iter().chain(moved(&f, "21", "12")));
            let after_second = moved(&f, "22", "2");
            let both = |(address, triple): (String, Triple)| {
                (address.clone(), triple.union(&after_second[&address]))
            };
            spread.nodes.extend(moved(&f, "12", "2").into_iter().map(both));
            spread
        }
    }
}

fn dfa(language: &Language) -> Hyperautomaton {
    let states: States = (0..language.state_count()).collect();
    let moves = |&state: &usize| {
        let targets = language.alphabet().classes().iter().map(|set| {
            (
                Some(set.clone()),
                language.step(state as StateId, set.chars().next().expect("no class is empty")),
            )
        });
        targets.filter(|edge| edge.1 != DEAD).map(|(set, to)| (set, to as usize)).collect()
    };
    let edges = states.iter().map(moves).collect();
    let last = states.iter().copied().filter(|&state| language.accepts(state as StateId)).collect();
    let root = Triple { initial: states.first().copied().into_iter().collect(), last, states };
    Hyperautomaton::new(edges, [(String::new(), root)].into())
}

/// A₁ ∪ A₂, with the nodes of each under `1` and `2`.
fn beside(mut first: Hyperautomaton, second: &Hyperautomaton) -> Hyperautomaton {
    let offset = first.edges.len();
    first.edges.extend(
        second.edges.iter().map(|moves| moves.iter().map(|(set, to)| (set.clone(), to + offset)).collect()),
    );
    let mut nodes = moved(&first.nodes, "", "1");
    nodes.extend(
        moved(&second.nodes, "", "2").into_iter().map(|(node, triple)| (node, triple.map(|s| [s + offset]))),
    );
    nodes.insert(String::new(), nodes["1"].union(&nodes["2"]));
    Hyperautomaton::new(first.edges, nodes)
}

/// A₁ · A₂, joined by edges with this label.
fn chained(first: Hyperautomaton, label: Option<CharSet>, second: &Hyperautomaton) -> Hyperautomaton {
    let mut both = beside(first, second);
    let (first, second) = (both.nodes["1"].clone(), both.nodes["2"].clone());
    for &from in &first.last {
        both.edges[from].extend(second.initial.iter().map(|&to| (label.clone(), to)));
    }
    both.nodes.insert(
        String::new(),
        Triple { states: &first.states | &second.states, initial: first.initial, last: second.last },
    );
    Hyperautomaton::new(both.edges, both.nodes)
}

/// π(A ∩ A_I), on the pairs of states that some accepting run passes.
fn marked_product(automaton: &Hyperautomaton, i: &Language) -> Hyperautomaton {
    let width = i.state_count();
    let mut edges = vec![Vec::new(); automaton.edges.len() * width];
    for (pair, moves) in edges.iter_mut().enumerate() {
        for (label, to) in &automaton.edges[pair / width] {
            let Some(set) = label else {
                moves.push((None, to * width + pair % width));
                continue;
            };
            for part in i.alphabet().classes().iter().map(|class| class.intersection(set)) {
                let next = part.chars().next().map_or(DEAD, |c| i.step((pair % width) as StateId, c));
                let label = Some(part).filter(|part| !part.contains(MARKER));
                moves.extend((next != DEAD).then(|| (label, to * width + next as usize)));
            }
        }
    }
    let times_all = |(node, triple): (&String, &Triple)| {
        (node.clone(), triple.map(|state| state * width..(state + 1) * width))
    };
    let mut nodes: ByNode<Triple> = automaton.nodes.iter().map(times_all).collect();
    let root = nodes.entry(String::new()).or_default();
    root.initial.retain(|pair| pair % width == 0);
    root.last.retain(|pair| i.accepts((pair % width) as StateId));
    Hyperautomaton::new(edges, nodes).trimmed()
}

impl Hyperautomaton {
    /// In Algorithm 1, the root's triple is always that of A itself.
    fn new(edges: Vec<Vec<(Option<CharSet>, usize)>>, nodes: ByNode<Triple>) -> Hyperautomaton {
        Hyperautomaton { edges, initial: nodes[""].initial.clone(), last: nodes[""].last.clone(), nodes }
    }

    fn reach(&self, mut found: States, follows: impl Fn(&Option<CharSet>, usize) -> bool) -> States {
        let mut pending: Vec<usize> = found.iter().copied().collect();
        while let Some(state) = pending.pop() {
            let next = self.edges[state].iter().filter(|(label, to)| follows(label, *to)).map(|edge| edge.1);
            pending.extend(next.filter(|&to| found.insert(to)));
        }
        found
    }

    fn closure(&self, states: States, allowed: impl Fn(usize) -> bool) -> States {
        self.reach(states, |label, to| label.is_none() && allowed(to))
    }

    fn step(&self, states: &States, c: char) -> States {
        let moves = states.iter().flat_map(|&state| &self.edges[state]);
        moves.filter(|edge| edge.0.as_ref().is_some_and(|set| set.contains(c))).map(|edge| edge.1).collect()
    }

    fn reversed(&self) -> Hyperautomaton {
        let mut edges = vec![Vec::new(); self.edges.len()];
        for (from, moves) in self.edges.iter().enumerate() {
            moves.iter().for_each(|(label, to)| edges[*to].push((label.clone(), from)));
        }
        Hyperautomaton { edges, ..Hyperautomaton::default() }
    }

    /// Keeps the states of accepting runs. In Iₙ and Fₙ it keeps only those where a run enters or leaves Qₙ:
    /// a product pairs them with every state of the other automaton, most of which no run has there.
    fn trimmed(&self) -> Hyperautomaton {
        let forward = self.reach(self.initial.clone(), |_, _| true);
        let useful = &forward & &self.reversed().reach(self.last.clone(), |_, _| true);
        let number: BTreeMap<usize, usize> = useful.iter().copied().zip(0..).collect();
        let moves = |state: &usize| {
            self.edges[*state].iter().filter_map(|(set, to)| Some((set.clone(), *number.get(to)?))).collect()
        };
        let nodes = self
            .nodes
            .iter()
            .map(|(node, triple)| (node.clone(), triple.map(|state| number.get(&state).copied())));
        let mut trimmed = Hyperautomaton::new(useful.iter().map(moves).collect(), nodes.collect());
        let (root, back) = (trimmed.nodes[""].clone(), trimmed.reversed());
        for Triple { states, initial, last } in trimmed.nodes.values_mut() {
            let crosses =
                |moves: &[(Option<CharSet>, usize)]| moves.iter().any(|edge| !states.contains(&edge.1));
            initial.retain(|state| root.initial.contains(state) || crosses(&back.edges[*state]));
            last.retain(|state| root.last.contains(state) || crosses(&trimmed.edges[*state]));
        }
        trimmed
    }

    /// L(Qₙ, Iₙ, Fₙ, δ): by Theorem 3 (1), the node's type.
    pub fn language_of(&self, node: &str) -> Language {
        let Triple { states, initial, last } = &self.nodes[node];
        let inside = |found: States| self.closure(&found & states, |state| states.contains(&state));
        let alphabet = Alphabet::new(self.edges.iter().flatten().filter_map(|edge| edge.0.as_ref()));
        let step = |current: &States, c| Some(inside(self.step(current, c)));
        unbudgeted(|b| {
            Language::of_machine(&alphabet, inside(initial.clone()), b, step, |found| {
                !found.is_disjoint(last)
            })
        })
    }

    /// The number of accepting runs on `word`: by Theorem 3 (2), at most one.
    pub fn count_runs(&self, word: &str) -> usize {
        self.initial.iter().map(|&state| self.runs_from(state, word)).sum()
    }

    fn runs_from(&self, state: usize, rest: &str) -> usize {
        let through = |(label, to): &(Option<CharSet>, usize)| match label {
            None => self.runs_from(*to, rest),
            Some(set) => rest.strip_prefix(|c| set.contains(c)).map_or(0, |rest| self.runs_from(*to, rest)),
        };
        usize::from(rest.is_empty() && self.last.contains(&state))
            + self.edges[state].iter().map(through).sum::<usize>()
    }

    /// The forward pass Sᵢ, the backward pass S′ᵢ, and then the bounds of each node: Theorem 3 (3).
    pub fn associations(&self, word: &str) -> Option<Associations> {
        let word: Vec<char> = word.chars().collect();
        let mut sets = vec![self.closure(self.initial.clone(), |_| true)];
        for (index, &c) in word.iter().enumerate() {
            sets.push(self.closure(self.step(&sets[index], c), |_| true));
        }
        let back = self.reversed();
        let mut wanted = self.last.clone();
        for index in (0..=word.len()).rev() {
            sets[index] = &sets[index] & &back.closure(wanted, |_| true);
            wanted =
                index.checked_sub(1).map_or_else(States::new, |before| back.step(&sets[index], word[before]));
        }
        let bounded = |(node, triple): (&String, &Triple)| {
            let passes = |set: &States| !set.is_disjoint(&triple.states);
            Some((
                node.clone(),
                word[sets.iter().position(passes)?..sets.iter().rposition(passes)?].iter().collect(),
            ))
        };
        (!sets[0].is_empty()).then(|| self.nodes.iter().filter_map(bounded).collect())
    }
}
