//! Alternatives that start alike share their start, which makes a trie of a list of words.
//!
//! `PQ|PR` is `P(?:Q|R)` only if `P` has at most one candidate: `a?b|a?ac` tries both lengths of `a?` with `b`
//! before any with `ac`. And a branch may move up to join an earlier one only past branches that cannot start
//! with the same character.

use rexact_charset::CharSet;
use rexact_syntax::ast::Count;

use super::{End, characters_at, class};
use crate::backtrack::is_word_set;
use crate::hir::{Hir, Repeat};

/// The levels of choices that factoring may add.
const DEEPEST: usize = 10;
/// How many earlier groups a branch is compared with.
const FARTHEST: usize = 128;
/// A larger body is not copied to get at its first round.
const LARGEST_PEELED: u64 = 32;

/// What is left of a branch, its last piece first.
#[derive(Clone)]
struct Rest(Vec<Hir>);

/// Branches with the same head, which they still have.
struct Group {
    head: Option<Vec<Hir>>,
    /// `None` if anything may come.
    first: Option<CharSet>,
    members: Vec<Rest>,
}

impl Rest {
    fn of(branch: Hir) -> Rest {
        let mut items = if let Hir::Concat(items) = branch { items } else { vec![branch] };
        items.reverse();
        Rest(items)
    }

    fn into_hir(self) -> Hir {
        Hir::concat(self.0.into_iter().rev())
    }

    /// The first round of the repeat at the front, if that can be written out.
    fn first_round(&self) -> Option<&Repeat> {
        let Some(Hir::Repeat(repeat)) = self.0.last() else { return None };
        let is_class_loop = matches!(repeat.body, Hir::Class(..)) && !repeat.count.is_fixed();
        let is_simple = !repeat.ranked && !is_class_loop && !repeat.body.can_be_empty();
        (is_simple && repeat.count.min > 0 && repeat.body.size() <= LARGEST_PEELED).then_some(repeat)
    }

    /// The pieces at the front that have at most one candidate together.
    fn head(&self) -> Option<Vec<Hir>> {
        let front: Vec<&Hir> = match self.first_round() {
            Some(repeat) => repeat.body.items().iter().take(2).collect(),
            None => self.0.iter().rev().take(2).collect(),
        };
        match front[..] {
            [first @ (Hir::Class(..) | Hir::Assertion(_)), ..] => Some(vec![first.clone()]),
            [class_loop, next @ Hir::Class(set, _)]
                if class_loop.as_class_loop().is_some_and(|class_loop| !class_loop.0.intersects(set)) =>
            {
                Some(vec![class_loop.clone(), next.clone()])
            }
            _ => None,
        }
    }

    fn drop_head(&mut self, pieces: usize) {
        if let Some(repeat) = self.first_round().cloned() {
            let count =
                Count { min: repeat.count.min - 1, max: repeat.count.max.map(|max| max - 1), ..repeat.count };
            let body = Rest::of(repeat.body.clone());
            self.0.pop();
            self.0.extend((count.max != Some(0)).then(|| Hir::Repeat(Box::new(Repeat { count, ..repeat }))));
            self.0.extend(body.0);
        }
        self.0.truncate(self.0.len() - pieces);
    }

    fn first(&self) -> Option<CharSet> {
        let solid = self.0.iter().rposition(|item| !item.can_be_empty())?;
        match &self.0[solid..] {
            only @ [_] => characters_at(End::Front, only),
            several => characters_at(End::Front, &several.iter().rev().cloned().collect::<Vec<_>>()),
        }
    }
}

pub fn factored(branches: Vec<Hir>) -> Hir {
    let flat = branches.into_iter().flat_map(|branch| match branch {
        Hir::Alternation(inner) => inner,
        other => vec![other],
    });
    let branches: Vec<Hir> = flat.collect();
    // One look-up in a table is quicker still, and has no branch to guess wrongly.
    if is_word_set(&branches) {
        return Hir::Alternation(branches);
    }
    factor(branches.into_iter().map(Rest::of).collect(), DEEPEST)
}

fn factor(mut branches: Vec<Rest>, depth: usize) -> Hir {
    let mut shared = Vec::new();
    let groups = loop {
        let mut groups = grouped(branches, depth > 0);
        match &mut groups[..] {
            [Group { head: Some(head), members, .. }] if members.len() > 1 => {
                members.iter_mut().for_each(|member| member.drop_head(head.len()));
                shared.append(head);
                branches = std::mem::take(members);
            }
            _ => break groups,
        }
    };
    let joined = groups.into_iter().map(|mut group| match group.members.len() {
        1 => group.members.swap_remove(0).into_hir(),
        _ => factor(group.members, depth - 1),
    });
    Hir::concat(shared.into_iter().chain([either(joined.collect())]))
}

fn grouped(branches: Vec<Rest>, may_join: bool) -> Vec<Group> {
    let mut groups: Vec<Group> = Vec::new();
    for branch in branches {
        let (head, first) = (branch.head().filter(|_| may_join), branch.first());
        let is_same = |group: &Group| head.is_some() && group.head == head;
        let is_rival =
            |group: &Group| group.first.as_ref().zip(first.as_ref()).is_none_or(|(a, b)| a.intersects(b));
        match groups.iter_mut().rev().take(FARTHEST).find(|group| is_same(group) || is_rival(group)) {
            Some(group) if is_same(group) => {
                if group.first != first {
                    group.first = group.first.as_ref().zip(first).map(|(a, b)| a.union(&b));
                }
                group.members.push(branch);
            }
            _ => groups.push(Group { head, first, members: vec![branch] }),
        }
    }
    groups
}

/// Neighbouring classes are one class, and a second empty branch can only fail as the first did.
fn either(mut branches: Vec<Hir>) -> Hir {
    let mut has_empty = false;
    branches.retain(|branch| !branch.items().is_empty() || !std::mem::replace(&mut has_empty, true));
    branches.dedup_by(|next, kept| match (&*kept, next) {
        (Hir::Class(earlier, _), Hir::Class(later, _)) => {
            *kept = class(earlier.union(later));
            true
        }
        _ => false,
    });
    let optional = |body: &Hir, lazy| {
        let count = Count { min: 0, max: Some(1), lazy };
        Hir::Repeat(Box::new(Repeat::unranked(body.clone(), count)))
    };
    match &branches[..] {
        [_] => branches.swap_remove(0),
        [body @ Hir::Class(..), empty] if empty.items().is_empty() => optional(body, false),
        [empty, body @ Hir::Class(..)] if empty.items().is_empty() => optional(body, true),
        _ => Hir::Alternation(branches),
    }
}
