//! A pattern that matches all that another does, and has a much smaller DFA.

use crate::hir::{Hir, Repeat};

/// A DFA has to remember how far each of its threads has counted, so larger counts go.
const LARGEST_COUNT: u32 = 4;

/// `.{9,200}` becomes `.{4,}`. Look-arounds go, and atomic groups become plain ones.
pub fn widened(hir: &Hir) -> Hir {
    match hir {
        Hir::Concat(items) => Hir::concat(items.iter().map(widened)),
        Hir::Alternation(branches) => Hir::Alternation(branches.iter().map(widened).collect()),
        Hir::Repeat(repeat) => {
            let mut count = repeat.count;
            (count.min, count.max) =
                (count.min.min(LARGEST_COUNT), count.max.filter(|&max| max <= LARGEST_COUNT));
            Hir::Repeat(Box::new(Repeat::unranked(widened(&repeat.body), count)))
        }
        Hir::Atomic(body) => widened(body),
        Hir::Save(_) | Hir::Look(..) => Hir::concat([]),
        Hir::Class(..) | Hir::Assertion(_) => hir.clone(),
    }
}
