//! Assertions that ask less than they seem to.

use rexact_charset::CharSet;
use rexact_syntax::ast::{Assertion, Look, Side};

use super::{End, characters_at};
use crate::hir::Hir;

/// How many pieces to either side are looked at.
const NEIGHBOURS: usize = 8;

/// A look-around whose alternatives are single characters, or the end of the text, tests one class:
/// `(?<=^|\s)` is `(?<!\S)`.
pub fn look(body: Hir, look: Look) -> Hir {
    let (side, end) = if look.behind {
        (Side::Before, Assertion::start_of_text())
    } else {
        (Side::After, Assertion::end_of_text())
    };
    let branches =
        if let Hir::Alternation(branches) = &body { branches } else { std::slice::from_ref(&body) };
    let (mut set, mut takes_end) = (CharSet::default(), false);
    for branch in branches {
        match branch {
            Hir::Class(own, _) => set = set.union(own),
            Hir::Assertion(assertion) if *assertion == end => takes_end = true,
            _ => return Hir::Look(Box::new(body), look),
        }
    }
    let set = if takes_end { set.complement() } else { set };
    Hir::Assertion(Assertion { side, set, negated: look.negated != takes_end })
}

/// Makes one-sided tests of the boundaries in a sequence whose other side is known, and makes a class loop
/// possessive if nothing of its class may follow it. So `\b\w+\b` becomes `(?<!\w)\w++(?!\w)`.
pub fn sharpened(sequence: Hir) -> Hir {
    let Hir::Concat(mut items) = sequence else { return sequence };
    for index in 0..items.len() {
        let Hir::Assertion(assertion) = &items[index] else { continue };
        let mut assertion = assertion.clone();
        if assertion.side == Side::Boundary {
            let before = characters_at(End::Back, &items[index.saturating_sub(NEIGHBOURS)..index]);
            let after = characters_at(End::Front, &items[index..items.len().min(index + NEIGHBOURS)]);
            let lies_in = |set: CharSet| {
                [(true, set.is_subset(&assertion.set)), (false, !set.intersects(&assertion.set))]
                    .into_iter()
                    .find_map(|(inside, is_so)| is_so.then_some(inside))
            };
            let known = [(before, Side::After), (after, Side::Before)]
                .into_iter()
                .find_map(|(set, other_side)| Some((lies_in(set?)?, other_side)));
            if let Some((inside, side)) = known {
                (assertion.side, assertion.negated) = (side, assertion.negated != inside);
            }
        }
        let class_loop =
            items[..index].iter_mut().rev().take(NEIGHBOURS).find(|item| !matches!(item, Hir::Save(_)));
        if let Some(class_loop) = class_loop.filter(|_| assertion.side == Side::After && assertion.negated)
            && class_loop
                .as_class_loop()
                .is_some_and(|(set, count)| !count.lazy && !count.is_fixed() && set.is_subset(&assertion.set))
        {
            *class_loop = Hir::Atomic(Box::new(class_loop.clone()));
        }
        items[index] = Hir::Assertion(assertion);
    }
    Hir::Concat(items)
}
