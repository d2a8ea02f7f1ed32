//! The policy `posix`, in the terms that `longest` already needs.
//!
//! Each piece of a sequence, each round and the whole match take the longest text that they can, so each becomes a
//! ranked repeat of one round. The invariant: a lowered node is right once its own end is fixed, and whoever uses it
//! wraps it in [`longest`] unless the end is fixed already, as for an alternative or for the last piece of a sequence.
//!
//! A group has its value from the last round alone. So in `(?:(a)|b)+` only the last round gets the group:
//! `(?:a|b)*?(?:(a)|b)`. The loop is lazy because a round that can take all that is left is the longest.

use rexact_syntax::ast::{Count, NodeKind};
use rexact_syntax::{Error, ErrorKind, Pattern};

use super::agreement::ends_in_order;
use crate::hir::{Hir, Repeat, Slot};

const ONCE: Count = Count { min: 1, max: Some(1), lazy: false };

/// Refuses what prefers anything but the longest text.
pub fn check(pattern: &Pattern) -> Result<(), Error> {
    let mut first = None;
    pattern.root.walk(&mut |node| match node.kind {
        NodeKind::Repeat(_, count) if count.lazy => _ = first.get_or_insert(("lazy repeat", node.span)),
        NodeKind::Atomic(_) => _ = first.get_or_insert(("atomic group or possessive repeat", node.span)),
        _ => {}
    });
    first.map_or(Ok(()), |(what, span)| {
        let message =
            format!("the policy `posix` has no {what}: every part takes the longest text that it can");
        Err(pattern.error(ErrorKind::Unsupported, message, span))
    })
}

/// `piece`, with its candidates ranked by where they end.
pub fn longest(piece: Hir) -> Hir {
    let is_watched = |hir: &Hir| {
        matches!(hir, Hir::Save(_)) || matches!(hir, Hir::Repeat(own) if own.extra_round.is_some())
    };
    // What has a fixed length can stay outside, where the prefilter and the test for `^` see it.
    let (items, varies) = (piece.items(), |item: &Hir| item.fixed_length().is_none());
    let Some((first, last)) = items.iter().position(varies).zip(items.iter().rposition(varies)) else {
        return piece;
    };
    let middle = Hir::concat(items[first..=last].to_vec());
    let middle = if middle.any(&is_watched) { middle } else { unordered(&middle) };
    let middle = match matches!(&middle, Hir::Repeat(own) if own.ranked) || ends_in_order(&middle) {
        true => middle,
        false => Hir::Repeat(Box::new(Repeat { ranked: true, ..Repeat::unranked(middle, ONCE) })),
    };
    Hir::concat(items[..first].iter().cloned().chain([middle]).chain(items[last + 1..].iter().cloned()))
}

/// The same language with no ranking, for a piece whose inside nothing can see.
fn unordered(hir: &Hir) -> Hir {
    match hir {
        Hir::Repeat(own) if own.ranked => unordered(&own.body),
        Hir::Repeat(own) => {
            Hir::Repeat(Box::new(Repeat::unranked(unordered(&own.body), Count { lazy: false, ..own.count })))
        }
        _ => hir.map_children(&mut unordered),
    }
}

/// Whether a slot below `reset` could keep its value from an earlier round.
pub fn has_stale_slots(body: &Hir, reset: Slot) -> bool {
    let always = body.always_saved();
    body.saves().into_iter().any(|slot| slot < reset && !always.contains(&(slot as usize / 2)))
}

/// `earlier` is the body for all rounds but the last, if those must leave some slots alone.
pub fn repeat(Repeat { body, count, extra_round, .. }: Repeat, earlier: Option<Hir>) -> Hir {
    let rounds = |body, count| Hir::Repeat(Box::new(Repeat { extra_round, ..Repeat::unranked(body, count) }));
    if count.max.is_some_and(|max| max <= 1) {
        return rounds(body, count);
    } else if earlier.is_none() && !body.can_be_empty() {
        return rounds(longest(body), count);
    }
    // A lazy loop takes no empty round that it does not owe. The first is owed here, as an empty span may have one.
    let some = Count { min: count.min.max(1), max: count.max, lazy: true };
    let own = match earlier {
        None => rounds(longest(body), some),
        Some(earlier) => {
            let fewer = Count { min: some.min - 1, max: some.max.map(|max| max - 1), lazy: true };
            Hir::concat([rounds(longest(earlier), fewer), body])
        }
    };
    if count.min == 0 { rounds(own, Count { min: 0, ..ONCE }) } else { own }
}
