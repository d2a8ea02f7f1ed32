//! Rewrites the lowered tree into one with the same matches, in the same order, that is quicker to run.
//!
//! Only the fast engines see the result. The linear matcher and the analyses keep the tree as it was lowered, so
//! every test against the linear matcher also tests these rewrites.

mod alternations;
mod assertions;
mod fence;
mod repeats;
mod widen;

use rexact_charset::CharSet;
use rexact_syntax::ast::Span;

pub use self::fence::Fence;
pub use self::repeats::unrolled;
pub use self::widen::widened;
use crate::hir::{Hir, Repeat};

/// Without `keeps_groups`, only the saves of the whole match stay.
pub fn simplify(hir: &Hir, keeps_groups: bool) -> Hir {
    let part = |hir: &Hir| simplify(hir, keeps_groups);
    match hir {
        // Without their places in the pattern, equal pieces compare equal.
        Hir::Class(set, _) => class(set.clone()),
        Hir::Save(2..) if !keeps_groups => Hir::concat([]),
        Hir::Save(_) | Hir::Assertion(_) => hir.clone(),
        Hir::Concat(items) => assertions::sharpened(Hir::concat(items.iter().map(part))),
        Hir::Alternation(branches) => alternations::factored(branches.iter().map(part).collect()),
        Hir::Repeat(repeat) => {
            repeats::simplified(Repeat { body: part(&repeat.body), extra_round: None, ..**repeat })
        }
        Hir::Atomic(body) => match part(body) {
            body @ Hir::Atomic(_) => body,
            body => Hir::Atomic(Box::new(body)),
        },
        Hir::Look(body, look) => assertions::look(part(body), *look),
    }
}

fn class(set: CharSet) -> Hir {
    Hir::Class(set, Span::default())
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    Front,
    Back,
}

/// The characters that can stand at one end of what `items` take; `None` if they can take nothing.
fn characters_at(end: End, items: &[Hir]) -> Option<CharSet> {
    let (sets, is_solid) = gather(end, items);
    is_solid.then(|| if let [only] = sets[..] { only.clone() } else { CharSet::union_of(sets) })
}

/// The classes that can come at that end, and whether one of them must.
fn gather(end: End, items: &[Hir]) -> (Vec<&CharSet>, bool) {
    let mut sets = Vec::new();
    for index in 0..items.len() {
        let item = &items[if end == End::Front { index } else { items.len() - 1 - index }];
        let is_solid = match item {
            Hir::Class(set, _) => {
                sets.push(set);
                true
            }
            Hir::Save(_) | Hir::Assertion(_) | Hir::Look(..) => false,
            _ => {
                let ways =
                    if let Hir::Concat(_) = item { std::slice::from_ref(item) } else { item.children() };
                let mut is_solid = !matches!(item, Hir::Repeat(repeat) if repeat.count.min == 0);
                for (own, is_own_solid) in ways.iter().map(|way| gather(end, way.items())) {
                    sets.extend(own);
                    is_solid &= is_own_solid;
                }
                is_solid
            }
        };
        if is_solid {
            return (sets, true);
        }
    }
    (sets, false)
}
