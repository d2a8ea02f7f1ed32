//! State elimination: take states out one by one, and label the edges around them with expressions.

use std::collections::{BTreeMap, BTreeSet};

use rexact_charset::CharSet;

use crate::expr::Form;
use crate::{Budget, Expr, Language, StateId};

/// No use is made of an expression beyond these.
const LARGEST: usize = 12_000;
const DEEPEST: usize = 240;

#[derive(Clone, Copy)]
pub enum Order {
    /// The state whose removal adds least; of equals, the latest.
    CheapestFromEnd,
    CheapestFromStart,
    FromEnd,
}

struct Graph {
    out: Vec<BTreeMap<usize, Expr>>,
    into: Vec<BTreeSet<usize>>,
}

impl Graph {
    fn add(&mut self, from: usize, to: usize, label: Expr, budget: &mut Budget) -> Option<()> {
        let label = match self.out[from].remove(&to) {
            Some(old) => factored(&old, &label),
            None => label,
        };
        budget.spend(8 + label.items().len()).ok()?;
        (label.size() <= LARGEST && label.depth() <= DEEPEST).then_some(())?;
        self.out[from].insert(to, label);
        self.into[to].insert(from);
        Some(())
    }

    /// Roughly how much longer the labels get if `state` goes.
    fn cost(&self, state: usize) -> usize {
        let own = self.out[state].get(&state);
        let (ins, outs) =
            (self.into[state].len() - own.iter().len(), self.out[state].len() - own.iter().len());
        let entering =
            self.into[state].iter().filter(|&&from| from != state).map(|&from| self.out[from][&state].size());
        let leaving = self.out[state].iter().filter(|(to, _)| **to != state).map(|(_, label)| label.size());
        entering.sum::<usize>() * outs.saturating_sub(1)
            + leaving.sum::<usize>() * ins.saturating_sub(1)
            + own.map_or(0, Expr::size) * (ins * outs).saturating_sub(1)
    }

    /// Returns the neighbours, whose costs have changed.
    fn remove(&mut self, state: usize, budget: &mut Budget) -> Option<Vec<usize>> {
        let around =
            self.out[state].remove(&state).map_or_else(Expr::empty_word, |label| label.repeat(0, None));
        self.into[state].remove(&state);
        let (sources, targets) =
            (std::mem::take(&mut self.into[state]), std::mem::take(&mut self.out[state]));
        targets.keys().for_each(|&to| _ = self.into[to].remove(&state));
        for &from in &sources {
            let entering = self.out[from].remove(&state)?;
            for (&to, leaving) in &targets {
                self.add(
                    from,
                    to,
                    Expr::concat([entering.clone(), around.clone(), leaving.clone()]),
                    budget,
                )?;
            }
        }
        Some(sources.into_iter().chain(targets.into_keys()).collect())
    }
}

pub fn eliminate(language: &Language, order: Order, budget: &mut Budget) -> Option<Expr> {
    let count = language.state_count();
    if count == 0 {
        return Some(Expr::class(CharSet::default()));
    }
    let (start, end) = (count, count + 1);
    let mut graph = Graph { out: vec![BTreeMap::new(); count + 2], into: vec![BTreeSet::new(); count + 2] };
    graph.add(start, 0, Expr::empty_word(), budget)?;
    for state in 0..count {
        let mut sets: BTreeMap<StateId, Vec<&CharSet>> = BTreeMap::new();
        for (class, to) in language.moves_from(state as StateId) {
            sets.entry(to).or_default().push(&language.alphabet.classes()[class as usize]);
        }
        for (to, sets) in sets {
            graph.add(state, to as usize, Expr::class(CharSet::union_of(sets)), budget)?;
        }
        if language.accepting[state] {
            graph.add(state, end, Expr::empty_word(), budget)?;
        }
    }
    let rank = |graph: &Graph, state: usize| match order {
        Order::CheapestFromEnd => (graph.cost(state), count - state, state),
        Order::CheapestFromStart => (graph.cost(state), state, state),
        Order::FromEnd => (0, count - state, state),
    };
    let mut ranks: Vec<_> = (0..count).map(|state| rank(&graph, state)).collect();
    let mut queue: BTreeSet<_> = ranks.iter().copied().collect();
    while let Some((.., state)) = queue.pop_first() {
        for neighbour in graph.remove(state, budget)?.into_iter().filter(|&neighbour| neighbour < count) {
            budget.spend(graph.into[neighbour].len() + graph.out[neighbour].len()).ok()?;
            queue.remove(&ranks[neighbour]);
            ranks[neighbour] = rank(&graph, neighbour);
            queue.insert(ranks[neighbour]);
        }
    }
    graph.out[start].remove(&end)
}

/// Either of the two, with what they begin or end with written once.
fn factored(old: &Expr, new: &Expr) -> Expr {
    if let Some(both) = sharing(old, new) {
        return both;
    }
    let (body, optional) = match old.form() {
        Form::Repeat(body, 0, Some(1)) => (body, true),
        _ => (old, false),
    };
    let mut branches = match body.form() {
        Form::Either(branches) => branches.clone(),
        _ => vec![body.clone()],
    };
    match branches.iter().enumerate().find_map(|(index, branch)| Some((index, sharing(branch, new)?))) {
        Some((index, both)) => branches[index] = both,
        None => branches.push(new.clone()),
    }
    Expr::either(branches.into_iter().chain(optional.then(Expr::empty_word)))
}

fn sharing(left: &Expr, right: &Expr) -> Option<Expr> {
    let (a, b) = (left.items(), right.items());
    let front = a.iter().zip(b).take_while(|(x, y)| x == y).count();
    let back = a[front..].iter().rev().zip(b[front..].iter().rev()).take_while(|(x, y)| x == y).count();
    (front + back > 0).then(|| {
        let middle = |items: &[Expr]| Expr::concat(items[front..items.len() - back].iter().cloned());
        let middle = factored(&middle(a), &middle(b));
        Expr::concat(a[..front].iter().cloned().chain([middle]).chain(a[a.len() - back..].iter().cloned()))
    })
}
