//! The time that a plain backtracking engine takes.
//!
//! Its time is the number of paths that it tries. That grows exponentially if two different paths lead from a node back
//! to it on one word. It grows at least with the square if a word leads from a node to itself, from there to another,
//! and from that to itself (Weber and Seidl). The [`loops`] of the pattern give all such candidates. But a path is
//! only tried once those that are preferred have failed, so a candidate counts only if there is a [`pump`] for it: a
//! word that can be repeated while all that must fail still can. Then a [`count`] of the steps confirms it.

mod count;
mod loops;
mod pump;

use rexact_engine::hir::{Hir, Lowered};
use rexact_language::{Budget, Budgeted, Exhausted};
use rexact_syntax::ast::Span;

use self::count::{exponential_steps, polynomial_steps};
use self::loops::{Candidate, Loops};
use self::pump::{Prefixes, Search};
use crate::runs::{Runs, Spec};
use crate::subject::Earlier;

/// A repeat that may run this often is as bad as one with no bound, if its time doubles with each round.
const MANY_ROUNDS: u32 = 16;
/// Once one candidate is confirmed, so many more may try for a higher degree.
const MORE_TRIES: usize = 8;

/// A family of inputs: the prefix, any number of pumps, and the suffix.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SlowInput {
    /// What leads to the parts that compete.
    pub prefix: String,
    /// What they compete for.
    pub pump: String,
    /// What makes them all fail.
    pub suffix: String,
}

impl SlowInput {
    /// The input with this many pumps.
    pub fn with_pumps(&self, count: usize) -> String {
        [&*self.prefix, &self.pump.repeat(count), &self.suffix].concat()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct BlowUp {
    pub input: SlowInput,
    /// `None` if it is exponential.
    pub degree: Option<u32>,
    /// A class in each of the two parts that compete. That of the search itself has the default span.
    pub classes: [Span; 2],
    /// Some number of pumps, and the steps that were counted for it.
    pub counted: (usize, f64),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Growth {
    Exponential,
    Polynomial,
}

/// `written` must have every choice that the pattern has.
pub(crate) fn blow_up(
    written: &Lowered,
    growth: Growth,
    earlier: &Earlier<'_>,
    budget: &mut Budget,
) -> Budgeted<Option<BlowUp>> {
    let earlier = &mut earlier.with_all_matches();
    let context = earlier.context().with_matches(earlier.matches);
    let spec = Spec { patterns: &[written], blockers: &[], context: &context, extra_sets: &[] };
    let mut real = Runs::new(&spec, &mut budget.split(budget.left() / 3))?;
    let mut search = |pattern: &Lowered, first_pumps: usize, budget: &mut Budget| {
        let mut confirm = |input: SlowInput, classes| {
            Ok(match growth {
                Growth::Exponential => {
                    exponential_steps(&mut real, &input, first_pumps)?.map(|counted| (None, counted))
                }
                Growth::Polynomial => {
                    polynomial_steps(&mut real, &input)?.map(|(degree, counted)| (Some(degree), counted))
                }
            }
            .map(|(degree, counted)| {
                (input.with_pumps(counted.0), BlowUp { input, degree, classes, counted })
            }))
        };
        let question = |runs: &mut Runs| worst(runs, growth, &mut confirm);
        earlier.ask(&[pattern], &[], budget, question, |found| found.iter().map(|one| &one.0).collect())
    };
    let mut found = search(written, 24, budget);
    let unbounded = Lowered { hir: without_large_bounds(&written.hir), ..*written };
    if growth == Growth::Exponential && matches!(found, Ok(None)) && unbounded != *written {
        // The time has a bound, so a candidate that the count turns down leaves nothing open.
        found = search(&unbounded, MANY_ROUNDS as usize / 2, budget).or(Ok(None));
    }
    Ok(found?.map(|found| found.1))
}

fn without_large_bounds(hir: &Hir) -> Hir {
    match hir.map_children(&mut without_large_bounds) {
        Hir::Repeat(mut repeat)
            if repeat.count.max >= Some(MANY_ROUNDS) && !matches!(repeat.body, Hir::Class(..)) =>
        {
            (repeat.count.min, repeat.count.max, repeat.ends_empty_from) = (repeat.count.min.min(1), None, 1);
            Hir::Repeat(repeat)
        }
        other => other,
    }
}

/// A blow-up, with an input of its family.
type Confirmed = (String, BlowUp);

/// The first candidate that is confirmed, or one of a higher degree.
fn worst(
    runs: &mut Runs,
    growth: Growth,
    confirm: &mut impl FnMut(SlowInput, [Span; 2]) -> Budgeted<Option<Confirmed>>,
) -> Budgeted<Option<Confirmed>> {
    let mut loops = Loops::new(runs)?;
    let (mut best, mut is_open, mut tries) = (None::<Confirmed>, false, MORE_TRIES);
    for candidate in loops.candidates(growth, &mut runs.budget)? {
        if best.as_ref().is_some_and(|best| {
            tries == 0 || best.1.degree.is_none_or(|degree| degree >= candidate.most_degree)
        }) {
            break;
        }
        let mut attempt = |runs: &mut Runs, candidate: Candidate| {
            let Some(product) = loops.product(runs, candidate)? else { return Ok(None) };
            tries -= usize::from(best.is_some());
            let mut search = Search::new(&loops, &product, &mut runs.budget)?;
            // What does not blow up after any path to the loop does not after those that are tried.
            for prefixes in [Prefixes::Any, Prefixes::Tried] {
                let Some((input, classes)) = search.find(runs, prefixes)? else { return Ok(None) };
                if let Some(found) = confirm(input, classes)? {
                    return Ok(Some(found));
                }
            }
            Err(Exhausted)
        };
        match runs.spending(runs.budget.left() / 4, |runs| attempt(runs, candidate)) {
            Ok(found) => best = found.into_iter().chain(best).max_by_key(|one| one.1.degree),
            Err(Exhausted) => is_open = true,
        }
    }
    if best.is_none() && is_open { Err(Exhausted) } else { Ok(best) }
}
