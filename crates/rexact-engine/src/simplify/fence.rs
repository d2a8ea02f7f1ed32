//! Places that no path through a repeat can cross. A path that ends at one has found the farthest end.

use rexact_charset::CharSet;

use super::{End, gather};
use crate::hir::Hir;

/// The places with no member of `after` after them, and none of `before` before them.
pub struct Fence {
    pub before: CharSet,
    pub after: CharSet,
}

impl Fence {
    /// Before a character that the body never takes.
    pub fn plain(body: &Hir) -> Fence {
        Fence { before: CharSet::default(), after: body.characters() }
    }

    /// Before a character that no round starts with, unless a round could have it right after the one that is
    /// there. For `(?:\\.|[^"])*` that is before a quote, unless a backslash precedes it.
    pub fn with_escapes(body: &Hir) -> Fence {
        let after = CharSet::union_of(gather(End::Front, body.items()).0);
        let mut before = CharSet::default();
        add_predecessors(body, &CharSet::default(), &after.complement(), &mut before);
        Fence { before, after }
    }
}

/// Adds to `found` what can stand right before a member of `wanted` in `hir`, if `earlier` can stand before `hir`.
fn add_predecessors(hir: &Hir, earlier: &CharSet, wanted: &CharSet, found: &mut CharSet) {
    let then = |earlier: &CharSet, hir: &Hir| {
        let (last, is_solid) = gather(End::Back, hir.items());
        CharSet::union_of(last.into_iter().chain((!is_solid).then_some(earlier)))
    };
    match hir {
        Hir::Class(set, _) if set.intersects(wanted) => *found = found.union(earlier),
        Hir::Concat(items) => {
            items.iter().fold(earlier.clone(), |earlier, item| {
                add_predecessors(item, &earlier, wanted, found);
                then(&earlier, item)
            });
        }
        Hir::Repeat(repeat) => {
            add_predecessors(&repeat.body, &earlier.union(&then(earlier, &repeat.body)), wanted, found)
        }
        Hir::Look(..) => {}
        _ => hir.children().iter().for_each(|child| add_predecessors(child, earlier, wanted, found)),
    }
}
