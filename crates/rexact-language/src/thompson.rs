//! From an expression to its language.

use rexact_charset::{Alphabet, CharSet};

use crate::expr::Form;
use crate::{Budget, Budgeted, DEAD, Expr, Language};

enum Node<'a> {
    End,
    Char(&'a CharSet, usize),
    Fork(Vec<usize>),
}

struct Graph<'a> {
    nodes: Vec<Node<'a>>,
    sets: Vec<&'a CharSet>,
    /// For each node, the last closure that saw it.
    seen: Vec<usize>,
    closures: usize,
}

impl<'a> Graph<'a> {
    fn push(&mut self, node: Node<'a>) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    fn add(&mut self, expr: &'a Expr, mut next: usize, budget: &mut Budget) -> Budgeted<usize> {
        budget.spend(4)?;
        Ok(match expr.form() {
            Form::Class(set) => {
                self.sets.push(set);
                self.push(Node::Char(set, next))
            }
            Form::Concat(items) => items.iter().try_rfold(next, |next, item| self.add(item, next, budget))?,
            Form::Either(items) => {
                let starts =
                    items.iter().map(|item| self.add(item, next, budget)).collect::<Budgeted<_>>()?;
                self.push(Node::Fork(starts))
            }
            Form::Repeat(body, min, None) => {
                let again = self.push(Node::End);
                let start = self.add(body, again, budget)?;
                self.nodes[again] = Node::Fork(vec![start, next]);
                (1..*min)
                    .try_fold(if *min == 0 { again } else { start }, |next, _| self.add(body, next, budget))?
            }
            Form::Repeat(body, min, Some(max)) => {
                let out = next;
                for _ in *min..*max {
                    let start = self.add(body, next, budget)?;
                    next = self.push(Node::Fork(vec![start, out]));
                }
                (0..*min).try_fold(next, |next, _| self.add(body, next, budget))?
            }
        })
    }

    fn closure(&mut self, mut pending: Vec<usize>, budget: &mut Budget) -> Budgeted<Vec<usize>> {
        self.closures += 1;
        let mut found = Vec::new();
        while let Some(id) = pending.pop() {
            budget.spend(1)?;
            match &self.nodes[id] {
                _ if std::mem::replace(&mut self.seen[id], self.closures) == self.closures => {}
                Node::Fork(ways) => pending.extend(ways),
                _ => found.push(id),
            }
        }
        found.sort_unstable();
        Ok(found)
    }
}

impl Expr {
    pub fn language(&self, budget: &mut Budget) -> Budgeted<Language> {
        self.language_among(&Language::any_of(&CharSet::any()), budget)
    }

    /// Those of `words` that it matches. Only as much of its automaton is built as they reach.
    pub fn language_among(&self, words: &Language, budget: &mut Budget) -> Budgeted<Language> {
        let mut graph = Graph { nodes: vec![Node::End], sets: Vec::new(), seen: Vec::new(), closures: 0 };
        let start = graph.add(self, 0, budget)?;
        graph.seen.resize(graph.nodes.len(), 0);
        graph.sets.dedup_by(|a, b| std::ptr::eq(*a, *b));
        let alphabet = Alphabet::new(graph.sets.iter().copied().chain(words.alphabet().classes()));
        let start = (graph.closure(vec![start], budget)?, words.start());
        Language::explore(&alphabet, start, budget, |(nodes, state), next, budget| {
            budget.spend(nodes.len() * next.len() / 4)?;
            for (class, next) in (0..).zip(next) {
                let (c, state) = (alphabet.sample(class), words.step(*state, alphabet.sample(class)));
                let takes = |&id: &usize| match graph.nodes[id] {
                    Node::Char(set, next) if set.contains(c) => Some(next),
                    _ => None,
                };
                if state != DEAD {
                    let after = graph.closure(nodes.iter().filter_map(takes).collect(), budget)?;
                    *next = Some((after, state)).filter(|after| !after.0.is_empty());
                }
            }
            Ok(nodes.first() == Some(&0) && words.accepts(*state))
        })
    }
}
