//! Proves that a ranked repeat prefers what a backtracker does, whatever stands around it.
//!
//! Comparing two whole patterns means following all that comes after the repeat, twice. But what comes after can only
//! say at which ends it goes on. So the text itself says it here: a mark before a character allows the repeat to end
//! there, and another tells where it starts. If the two orders agree on every marked text, they agree in any pattern.
//! If the pattern goes on with one of some characters, marks need only stand before those.

use rexact_charset::{Alphabet, CharSet};
use rexact_engine::hir::{Hir, Lowered, Repeat, Slot};
use rexact_language::{Budget, Budgeted};
use rexact_syntax::ast::{Assertion, Count, Look, Side, Span};

use super::pair::Pair;
use crate::Context;
use crate::runs::{Paths, Runs, Spec};
use crate::search::shortest_accepted;

/// Two characters that Unicode will never assign.
const START: char = '\u{FDD0}';
const END: char = '\u{FDD1}';
/// Not that of the match, which both paths of a pair would have to share.
const END_SLOT: Slot = 3;

fn class(set: CharSet) -> Hir {
    Hir::Class(set, Span::default())
}

fn marks() -> CharSet {
    CharSet::from_ranges([(START, END)])
}

fn any_number_of(set: CharSet) -> Hir {
    Hir::Repeat(Box::new(Repeat::unranked(class(set), Count { min: 0, max: None, lazy: false })))
}

fn after_marks(set: &CharSet) -> Hir {
    Hir::concat([any_number_of(marks()), class(set.difference(&marks()))])
}

fn ahead(hir: Hir, negated: bool) -> Hir {
    Hir::Look(Box::new(hir), Look { behind: false, negated })
}

/// The same on marked texts. A path only ever stands before the marks of a character, so it looks back as before.
fn marked(hir: &Hir) -> Option<Hir> {
    let before =
        |set: &CharSet, negated| Hir::Assertion(Assertion { side: Side::Before, set: set.clone(), negated });
    Some(match hir {
        Hir::Class(set, _) => after_marks(set),
        Hir::Assertion(Assertion { side: Side::After, set, negated }) => ahead(after_marks(set), *negated),
        Hir::Assertion(Assertion { side: Side::Boundary, set, negated }) => {
            let way =
                |outside| Hir::concat([before(set, outside), ahead(after_marks(set), outside == *negated)]);
            Hir::Alternation(vec![way(false), way(true)])
        }
        Hir::Assertion(Assertion { side: Side::LineStart, .. }) | Hir::Look(_, Look { behind: true, .. }) => {
            return None;
        }
        _ => {
            let mut children = hir.children().iter().map(marked).collect::<Option<Vec<_>>>()?.into_iter();
            hir.map_children(&mut |child| children.next().unwrap_or_else(|| child.clone()))
        }
    })
}

/// A repeat that starts at its mark, and ends at one before a character of `follow`.
struct Trial<'a> {
    follow: Option<&'a CharSet>,
}

impl Trial<'_> {
    fn at_end(&self) -> Hir {
        let mark = Hir::concat([any_number_of(CharSet::single(START)), class(CharSet::single(END))]);
        Hir::concat(
            [ahead(mark, false)].into_iter().chain(self.follow.map(|set| ahead(after_marks(set), false))),
        )
    }

    /// More paths than `hir` has, on marked texts, and far fewer states. Of the order of preference, one thing is kept:
    /// a greedy loop over a class that `is_last` in the round does not stop while it could go on to an end.
    fn relaxed(&self, hir: &Hir, is_last: bool) -> Hir {
        let widened = |body, count: Count| {
            let max = count.max.filter(|&max| max <= 1);
            Hir::Repeat(Box::new(Repeat::unranked(body, Count { min: count.min.min(1), max, lazy: false })))
        };
        match hir {
            Hir::Class(set, _) => after_marks(set),
            Hir::Concat(items) => Hir::concat(
                items
                    .iter()
                    .zip(1..)
                    .map(|(item, number)| self.relaxed(item, is_last && number == items.len())),
            ),
            Hir::Alternation(_) => hir.map_children(&mut |branch| self.relaxed(branch, is_last)),
            Hir::Repeat(repeat) => {
                let (count, is_optional) = (repeat.count, repeat.count.is_optional() && !repeat.ranked);
                let own = widened(self.relaxed(&repeat.body, is_last && is_optional), count);
                match &repeat.body {
                    Hir::Class(set, _) if is_last && count.max.is_none() && !count.lazy => {
                        let more = widened(after_marks(set), Count { min: 1, ..count });
                        Hir::concat([own, ahead(Hir::concat([more, self.at_end()]), true)])
                    }
                    _ => own,
                }
            }
            Hir::Atomic(body) => self.relaxed(body, false),
            Hir::Save(_) | Hir::Assertion(_) | Hir::Look(..) => Hir::concat([]),
        }
    }

    /// `question` gets the two marked repeats as a pair, each of which saves `slot` at its end.
    fn ask(
        &self,
        repeats: [Hir; 2],
        paths: [Paths; 2],
        slot: Slot,
        budget: &mut Budget,
        question: impl FnOnce(&Pair<'_>, &mut Runs) -> Budgeted<bool>,
    ) -> Budgeted<bool> {
        let captures = repeats[0].saves().into_iter().map(|slot| slot as usize / 2).chain([0]);
        let fields = captures.map(|capture| [Some(capture); 2]).collect();
        let skipped =
            Hir::concat([any_number_of(CharSet::single(END)), class(CharSet::any().difference(&marks()))]);
        let skipped =
            Hir::Repeat(Box::new(Repeat::unranked(skipped, Count { min: 0, max: Some(1), lazy: false })));
        let front = Hir::concat([skipped, ahead(class(CharSet::single(START)), false), Hir::Save(0)]);
        let [first, second] = repeats
            .map(|own| Lowered::anchored(Hir::concat([front.clone(), own, Hir::Save(slot), self.at_end()])));
        let (pair, context) =
            (Pair { patterns: [&first, &second], paths, fields }, Context::lines().with_newlines());
        let spec = Spec { patterns: &pair.patterns, blockers: &[], context: &context, extra_sets: &[] };
        Runs::within(&spec, budget, |runs| question(&pair, runs))
    }

    fn agrees(&self, repeat: &Repeat, budget: &mut Budget) -> Budgeted<bool> {
        let [ranked, unranked] =
            [true, false].map(|ranked| Hir::Repeat(Box::new(Repeat { ranked, ..repeat.clone() })));
        // The marks can no longer stand for themselves, so some other character must do that for them.
        let alphabet =
            Alphabet::new(&ranked.sets().into_iter().chain(self.follow.cloned()).collect::<Vec<_>>());
        let is_spare = |mark| !alphabet.classes()[alphabet.class_of(mark) as usize].is_subset(&marks());
        let (Some(ranked), Some(unranked), true) =
            (marked(&ranked), marked(&unranked), is_spare(START) && is_spare(END))
        else {
            return Ok(false);
        };
        if repeat.body.can_be_empty() {
            return self.ask([ranked, unranked], [Paths::Best; 2], 1, budget, |pair, runs| {
                for side in 0..2 {
                    let alone = runs.unless(runs.start(side), 1 - side)?;
                    if shortest_accepted(runs, alone)?.is_some() {
                        return Ok(false);
                    }
                }
                Ok(pair.input_with_other_spans(runs)?.is_none())
            });
        }
        // For one end both orders choose the same rounds. So all is well unless some path has a better end.
        let is_best = |pair: &Pair<'_>, runs: &mut Runs| {
            Ok(pair.input_with_later_save(runs, END_SLOT, usize::from(!repeat.count.lazy))?.is_none())
        };
        let relaxed = [repeat.count.min <= 1, false].map(|is_last| {
            let body = self.relaxed(&repeat.body.without_saves(), is_last);
            Hir::Repeat(Box::new(Repeat::unranked(
                body,
                Count { min: repeat.count.min.min(1), max: None, lazy: false },
            )))
        });
        let plain = unranked.without_saves();
        Ok(budget.within(budget.left() / 2, |budget| {
            self.ask(relaxed, [Paths::All; 2], END_SLOT, budget, is_best)
        }) == Ok(true)
            || self.ask([plain.clone(), plain], [Paths::Best, Paths::All], END_SLOT, budget, is_best)?)
    }
}

/// The characters that `hir` can start with, if one of `follow` must come after it. `None` is any, or none.
fn first(hir: &Hir, follow: Option<CharSet>) -> Option<CharSet> {
    match hir {
        Hir::Class(set, _) => Some(set.clone()),
        Hir::Concat(items) => {
            let needed = items.iter().position(|item| !item.can_be_empty()).map_or(items.len(), |at| at + 1);
            items[..needed].iter().rfold(follow, |follow, item| first(item, follow))
        }
        Hir::Alternation(items) => items
            .iter()
            .try_fold(CharSet::default(), |all, item| Some(all.union(&first(item, follow.clone())?))),
        Hir::Repeat(repeat) if repeat.count.min == 0 => {
            Some(first(&repeat.body, follow.clone())?.union(&follow?))
        }
        Hir::Repeat(repeat) => first(&repeat.body, follow),
        Hir::Atomic(body) => first(body, follow),
        Hir::Save(_) | Hir::Assertion(_) | Hir::Look(..) => follow,
    }
}

/// `hir`, with no ranking where that is proved to change nothing. One of `follow` must come after it.
pub fn unranked_where_same(hir: &Hir, follow: Option<CharSet>, budget: &mut Budget) -> Hir {
    if !hir.any(&|hir| matches!(hir, Hir::Repeat(repeat) if repeat.ranked)) {
        return hir.clone();
    }
    let inner = match hir {
        Hir::Concat(items) => {
            let mut follow = follow;
            let mut changed = Vec::new();
            for item in items.iter().rev() {
                changed.push(unranked_where_same(item, follow.clone(), budget));
                follow = first(item, follow);
            }
            return Hir::concat(changed.into_iter().rev());
        }
        Hir::Repeat(repeat) => {
            follow.as_ref().and_then(|after| Some(first(&repeat.body, follow.clone())?.union(after)))
        }
        Hir::Alternation(_) => follow.clone(),
        _ => None,
    };
    match hir.map_children(&mut |child| unranked_where_same(child, inner.clone(), budget)) {
        Hir::Repeat(mut repeat) if repeat.ranked && !repeat.body.has_saves_in_looks() => {
            let proof = |budget: &mut Budget| Trial { follow: follow.as_ref() }.agrees(&repeat, budget);
            repeat.ranked = budget.within(budget.left() / 4 * 3, proof) != Ok(true);
            Hir::Repeat(repeat)
        }
        other => other,
    }
}
