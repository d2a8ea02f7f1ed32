//! The one rule for the whole syntax: a piece has candidates in an order of preference, and the match
//! is the first that lets the rest of the pattern match. This lists them all.

use std::collections::{BTreeMap, BTreeSet};

use rexact_syntax::Pattern;
use rexact_syntax::ast::{Count, Node, NodeKind, Span};

use crate::hedges::{Hedge, Tree};
use crate::matching::StarRule;

/// One way to match a piece.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Candidate {
    pub end: usize,
    /// Each round of each group, in the order in which they closed.
    pub rounds: Vec<(usize, (usize, usize))>,
    /// The same for a tree pattern, with the nodes that each round took.
    pub values: Vec<(usize, Hedge)>,
    /// The alternatives and optional parts that were taken.
    pub taken: BTreeSet<Span>,
    /// The repeats that ran more than their minimum.
    pub extended: BTreeSet<Span>,
    /// Where all candidates are kept: the class that took each character, and each alternative with its text.
    pub takers: Vec<Span>,
    pub alternatives: Vec<(Span, (usize, usize))>,
}

impl Candidate {
    /// The last round of any of these groups.
    pub fn span(&self, groups: &[usize]) -> Option<(usize, usize)> {
        self.rounds.iter().rev().find(|round| groups.contains(&round.0)).map(|round| round.1)
    }

    /// The value of each field that is set.
    pub fn fields(&self, pattern: &Pattern, text: &str) -> BTreeMap<String, String> {
        let spans = pattern.fields.iter().filter_map(|field| Some((&field.name, self.span(&field.groups)?)));
        spans.map(|(name, (start, end))| (name.to_string(), text[start..end].to_owned())).collect()
    }
}

/// The order of candidates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    Paper(StarRule),
    /// Those of every piece are ranked by where they end, and a round unsets the groups inside it.
    Posix,
}

/// A pattern, a text, and how to match them.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub pattern: &'a Pattern,
    pub text: &'a str,
    /// For a tree pattern, the nodes that the text's characters stand for.
    pub hedge: &'a [Tree],
    pub order: Order,
    pub whole: bool,
    /// Keeps only the first candidate for each end, as no other can win. Otherwise keeps them all.
    pub only_winners: bool,
}

impl Problem<'_> {
    /// The candidates of the whole pattern that start at `start`, best first. Group 0 is the match.
    pub fn candidates_at(&self, start: usize) -> Vec<Candidate> {
        let mut found = self.of(&self.pattern.root, &Candidate { end: start, ..Candidate::default() });
        found.retain(|candidate| !self.whole || start == 0 && candidate.end == self.text.len());
        found.iter_mut().for_each(|candidate| candidate.rounds.push((0, (start, candidate.end))));
        found
    }

    /// The match of a search from `from`: the leftmost start wins.
    pub fn find(&self, from: usize) -> Option<Candidate> {
        let starts = (from..=self.text.len()).filter(|&start| self.text.is_char_boundary(start));
        starts.flat_map(|start| self.candidates_at(start)).next()
    }

    /// Every match. An empty one is not reported where the last one ended.
    pub fn find_all(&self) -> Vec<Candidate> {
        let mut all: Vec<Candidate> = Vec::new();
        let mut from = 0;
        while let Some(found) = self.find(from) {
            if all.last().is_some_and(|last| last.end == found.end) {
                from = found.end + 1;
            } else {
                from = found.end;
                all.push(found);
            }
        }
        all
    }

    fn distinct(&self, mut found: Vec<Candidate>) -> Vec<Candidate> {
        let (mut ends, mut all) = (BTreeSet::new(), BTreeSet::new());
        found.retain(|one| if self.only_winners { ends.insert(one.end) } else { all.insert(one.clone()) });
        found
    }

    pub(crate) fn of(&self, node: &Node, so_far: &Candidate) -> Vec<Candidate> {
        if let Some(found) = self.label(node, so_far) {
            return Vec::from_iter(found);
        }
        let at = so_far.end;
        let (before, after) = (self.text[..at].chars().next_back(), self.text[at..].chars().next());
        let only_if = |holds: bool| holds.then(|| so_far.clone()).into_iter().collect();
        let mut found = match &node.kind {
            NodeKind::Empty => only_if(true),
            NodeKind::Class(set) => {
                let member = after.filter(|&c| set.contains(c));
                let takers = || {
                    so_far.takers.iter().copied().chain((!self.only_winners).then_some(node.span)).collect()
                };
                member
                    .map(|c| Candidate { end: at + c.len_utf8(), takers: takers(), ..so_far.clone() })
                    .into_iter()
                    .collect()
            }
            NodeKind::Concat(items) => items.iter().fold(only_if(true), |found: Vec<Candidate>, item| {
                self.distinct(found.iter().flat_map(|candidate| self.of(item, candidate)).collect())
            }),
            NodeKind::Alternation(items) => items.iter().flat_map(|item| self.taking(item, so_far)).collect(),
            NodeKind::Repeat(body, count) if count.is_optional() => {
                in_order(self.taking(body, so_far), only_if(true), count.lazy)
            }
            NodeKind::Repeat(body, count) => {
                let mut found = self.rounds(node, body, *count, 0, so_far);
                // The sort is stable, so the rounds that fill one span stay in their own order.
                match (self.order, count.is_fixed(), count.lazy) {
                    (Order::Paper(StarRule::CKleene), false, false) => {
                        found.sort_by_key(|one| std::cmp::Reverse(one.end))
                    }
                    (Order::Paper(StarRule::CKleene), false, true) => found.sort_by_key(|one| one.end),
                    _ => {}
                }
                found
            }
            NodeKind::Group(body, number) => {
                let mut found = self.of(body, so_far);
                for (one, number) in found.iter_mut().filter_map(|one| Some((one, (*number)?))) {
                    one.rounds.push((number, (at, one.end)));
                    if !self.pattern.elements.is_empty() {
                        one.values.push((number, self.nodes(at, one.end).to_vec()));
                    }
                }
                found
            }
            NodeKind::Atomic(body) => self.of(body, so_far).into_iter().take(1).collect(),
            NodeKind::Assertion(assertion) => only_if(assertion.holds(before, after)),
            NodeKind::Look(body, look) => match self.look(body, look.behind, so_far) {
                Some(first) if node.sets_groups() => {
                    vec![Candidate { end: at, takers: so_far.takers.clone(), ..first }]
                }
                found => only_if(found.is_some() != look.negated),
            },
        };
        if self.order == Order::Posix {
            found.sort_by_key(|one| std::cmp::Reverse(one.end));
        }
        self.distinct(found)
    }

    /// The first candidate of a look-around's body. That of a look-behind is from its first alternative that holds.
    fn look(&self, body: &Node, behind: bool, so_far: &Candidate) -> Option<Candidate> {
        if !behind {
            return self.of(body, so_far).into_iter().next();
        }
        body.branches().iter().find_map(|branch| {
            let starts = (0..=so_far.end).filter(|&start| self.text.is_char_boundary(start));
            let mut found =
                starts.flat_map(|start| self.taking(branch, &Candidate { end: start, ..so_far.clone() }));
            found.find(|one| one.end == so_far.end)
        })
    }

    fn taking(&self, part: &Node, so_far: &Candidate) -> Vec<Candidate> {
        let mut so_far = so_far.clone();
        so_far.taken.insert(part.span);
        let mut found = self.of(part, &so_far);
        for one in found.iter_mut().filter(|_| !self.only_winners) {
            one.alternatives.push((part.span, (so_far.end, one.end)));
        }
        found
    }

    /// The candidates of a repeat that has run `done` rounds, in the order in which PCRE2 backtracks.
    fn rounds(
        &self,
        repeat: &Node,
        body: &Node,
        count: Count,
        done: u32,
        so_far: &Candidate,
    ) -> Vec<Candidate> {
        let is_extra = done >= count.min;
        let mut entered = so_far.clone();
        entered.extended.extend(is_extra.then_some(repeat.span));
        if self.order == Order::Posix {
            let is_inside = |group| {
                body.any(&|inner| matches!(inner.kind, NodeKind::Group(_, own) if own == Some(group)))
            };
            entered.rounds.retain(|round| !is_inside(round.0));
        }
        let mut more = Vec::new();
        for round in if count.max == Some(done) { Vec::new() } else { self.of(body, &entered) } {
            match (round.end == so_far.end, self.order) {
                (true, Order::Posix) if is_extra && done == 0 => more.push(round),
                (true, Order::Paper(StarRule::CKleene) | Order::Posix) if is_extra => {}
                // PCRE2 makes this test from the last round that is owed on, and a tree pattern after it.
                (true, Order::Paper(StarRule::CKleenePrime))
                    if count.max.is_none()
                        && done + u32::from(self.pattern.elements.is_empty()) >= count.min =>
                {
                    more.push(round)
                }
                _ => more.extend(self.rounds(repeat, body, count, done + 1, &round)),
            }
        }
        self.distinct(in_order(more, is_extra.then(|| so_far.clone()).into_iter().collect(), count.lazy))
    }
}

fn in_order(more: Vec<Candidate>, stop: Vec<Candidate>, lazy: bool) -> Vec<Candidate> {
    if lazy { [stop, more].concat() } else { [more, stop].concat() }
}
