//! Repeats of alternatives, turned into class loops wherever the order of their candidates allows.

use rexact_charset::CharSet;
use rexact_syntax::ast::Count;

use super::{End, alternations, characters_at, class};
use crate::hir::{Hir, Repeat};
use crate::lower::orders_agree;

/// A larger body is not copied.
const LARGEST_COPIED: u64 = 64;

const STAR: Count = Count { min: 0, max: None, lazy: false };

pub fn simplified(mut repeat: Repeat) -> Hir {
    if repeat.count.min == 1 && repeat.count.is_fixed() && !repeat.ranked {
        return repeat.body;
    }
    let is_plain =
        |hir: &Hir| !hir.any(&|part| matches!(part, Hir::Save(_) | Hir::Atomic(_) | Hir::Look(..)));
    if repeat.ranked && repeat.count.max.is_none() && repeat.count.min <= 1 && is_plain(&repeat.body) {
        if repeat.body.can_be_empty() && !repeat.body.any(&|part| matches!(part, Hir::Assertion(_))) {
            repeat.count.min = 0;
        }
        if repeat.count.min == 0 || !repeat.body.can_be_empty() {
            let mut branches = Vec::new();
            generators(&repeat.body, &mut branches);
            repeat.body = alternations::factored(branches);
            repeat.ranked = !orders_agree(&Repeat { ranked: false, ..repeat.clone() });
        }
    }
    (!repeat.ranked).then(|| unrolled(&repeat)).flatten().unwrap_or_else(|| Hir::Repeat(Box::new(repeat)))
}

/// Pieces whose star has the same language as that of `body`: for `[^"]*|""`, they are `[^"]` and `""`. A ranked
/// repeat without groups shows nothing but where it ends, so its language is all that it must keep.
fn generators(body: &Hir, out: &mut Vec<Hir>) {
    match body {
        Hir::Concat(items) if items.is_empty() => {}
        Hir::Alternation(branches) => branches.iter().for_each(|branch| generators(branch, out)),
        Hir::Repeat(inner) if inner.count.min <= 1 && inner.count.max != Some(0) => {
            generators(&inner.body, out)
        }
        _ => out.push(body.clone()),
    }
}

/// `(?:C|R)*` as `C*(?:RC*)*`, where nothing else can start with a member of the class `C`. At each place
/// only one of the two can go on, so both meet their ends in one order. A branch `C+` counts as `C`: its
/// shorter candidates only lead to places that have failed already. The result is in backtracking order,
/// even if the repeat is ranked.
pub fn unrolled(Repeat { body, count, .. }: &Repeat) -> Option<Hir> {
    if count.lazy || count.max.is_some() || count.min > 1 || body.can_be_empty() {
        return None;
    }
    let as_class = |branch: &Hir| match (branch, branch.as_class_loop()) {
        (Hir::Class(set, _), _) | (_, Some((set, Count { min: 1, max: None, lazy: false }))) => {
            Some(set.clone())
        }
        _ => None,
    };
    let class_loop = |set: CharSet, count| Hir::Repeat(Box::new(Repeat::unranked(class(set), count)));
    let Hir::Alternation(branches) = body else { return Some(class_loop(as_class(body)?, *count)) };
    let (index, set) = branches
        .iter()
        .enumerate()
        .filter_map(|(index, branch)| Some((index, as_class(branch)?)))
        .max_by_key(|found| found.1.len())?;
    let mut others = branches.clone();
    let own = others.remove(index);
    let contested = characters_at(End::Front, &[Hir::Alternation(others.clone())])?.intersection(&set);
    let free = set.difference(&contested);
    if free.is_empty()
        || count.min > 0 && body.size() > LARGEST_COPIED
        || !contested.is_empty() && own.as_class_loop().is_some()
    {
        return None;
    } else if !contested.is_empty() {
        others.insert(index, class(contested));
    }
    let other = if others.len() == 1 { others.swap_remove(0) } else { Hir::Alternation(others) };
    let round = Hir::concat([other, class_loop(free.clone(), STAR)]);
    let rounds = Hir::Repeat(Box::new(Repeat::unranked(round.clone(), STAR)));
    let first = match count.min {
        0 => class_loop(free, STAR),
        _ => Hir::Alternation(vec![class_loop(free, *count), round]),
    };
    Some(Hir::concat([first, rounds]))
}
