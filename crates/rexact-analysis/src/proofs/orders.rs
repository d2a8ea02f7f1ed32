//! Proves that a ranked repeat prefers what a backtracker does, whatever stands around it.
//!
//! Comparing two whole patterns means following all that comes after the repeat, twice. But what comes after can only
//! say at which ends it goes on. So the text itself says it here: a mark before a character allows the repeat to end
//! there, and another tells where it starts. If the two orders agree on every marked text, they agree in any pattern.

use rexact_charset::{Alphabet, CharSet};
use rexact_engine::hir::{Hir, Lowered, Repeat};
use rexact_language::{Budget, Budgeted};
use rexact_syntax::ast::{Assertion, Count, Look, Side, Span};

use super::pair::Pair;
use crate::Context;
use crate::runs::{Paths, Runs, Spec};
use crate::search::shortest_accepted;

/// Two characters that Unicode will never assign.
const START: char = '\u{FDD0}';
const END: char = '\u{FDD1}';
/// What one repeat's proof may take.
const STEPS: u64 = 400_000;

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

fn agrees(repeat: &Repeat, budget: &mut Budget) -> Budgeted<bool> {
    let [ranked, unranked] =
        [true, false].map(|ranked| Hir::Repeat(Box::new(Repeat { ranked, ..repeat.clone() })));
    // The marks can no longer stand for themselves, so some other character must do that for them.
    let alphabet = Alphabet::new(&ranked.sets());
    let is_spare = |mark| !alphabet.classes()[alphabet.class_of(mark) as usize].is_subset(&marks());
    let (Some(ranked), Some(unranked), true) =
        (marked(&ranked), marked(&unranked), is_spare(START) && is_spare(END))
    else {
        return Ok(false);
    };
    let captures: Vec<usize> = ranked.saves().into_iter().map(|slot| slot as usize / 2).chain([0]).collect();
    let skipped =
        Hir::concat([any_number_of(CharSet::single(END)), class(CharSet::any().difference(&marks()))]);
    let skipped =
        Hir::Repeat(Box::new(Repeat::unranked(skipped, Count { min: 0, max: Some(1), lazy: false })));
    let ends =
        ahead(Hir::concat([any_number_of(CharSet::single(START)), class(CharSet::single(END))]), false);
    let starts = ahead(class(CharSet::single(START)), false);
    let [first, second] = [ranked, unranked].map(|own| {
        Lowered::anchored(Hir::concat([
            skipped.clone(),
            starts.clone(),
            Hir::Save(0),
            own,
            Hir::Save(1),
            ends.clone(),
        ]))
    });
    let fields = captures.into_iter().map(|capture| [Some(capture); 2]).collect();
    let pair = Pair { patterns: [&first, &second], second: Paths::Best, fields };
    let context = Context::lines().with_newlines();
    Runs::within(
        &Spec { patterns: &pair.patterns, blockers: &[], context: &context, extra_sets: &[] },
        budget,
        |runs| {
            for side in 0..2 {
                let alone = runs.unless(runs.start(side), 1 - side)?;
                if shortest_accepted(runs, alone)?.is_some() {
                    return Ok(false);
                }
            }
            Ok(pair.input_with_other_spans(runs)?.is_none())
        },
    )
}

/// `hir`, with no ranking where that is proved to change nothing.
pub fn unranked_where_same(hir: &Hir, budget: &mut Budget) -> Hir {
    match hir.map_children(&mut |child| unranked_where_same(child, budget)) {
        Hir::Repeat(mut repeat) if repeat.ranked && !repeat.body.has_saves_in_looks() => {
            repeat.ranked = budget.within(STEPS, |budget| agrees(&repeat, budget)) != Ok(true);
            Hir::Repeat(repeat)
        }
        other => other,
    }
}
