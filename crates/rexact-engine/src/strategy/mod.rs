//! The one place that chooses the engine.
//!
//! A search goes through these steps, and stops at the first that decides it:
//!
//! 1. The **prefilter** skips to where a match may start.
//! 2. The **backtracker** tries those starts, as native code once the pattern has been used enough.
//! 3. If its fuel ends, or has often been wasted, a **lazy DFA** finds the end of the next match and another finds
//!    its start. Where more is wanted than they know, the backtracker tries that one start.
//! 4. The **linear matcher** decides, on a window that reaches only as far as a path from those starts can.
//!
//! The [`plan`] has the engines, [`search`] takes the steps, and the [`tuner`] learns which pay. All the matches of a text share one
//! allowance of fuel, which pays for whatever any engine reads in vain. Once that is gone only step 4 is left, and
//! its windows grow so that they overlap by no more than their own lengths. So the time is linear.

mod plan;
mod search;
mod tuner;

use std::ops::RangeInclusive;

pub use self::plan::Plan;
use self::search::Search;
use self::tuner::Tuner;
use crate::backtrack::native::Runner;
use crate::backtrack::{Machine, Outcome};
use crate::dfa::Dfa;
use crate::{Forced, Matcher, Scratch};

/// The backtracker takes so many starts at a time, so that the tuner has a say in a long text.
const STARTS_AT_A_TIME: usize = 4096;
/// Until a DFA has told how long the match is, the backtracker has fuel for one of this length.
const LIKELY_LONGEST: usize = 4 << 10;
/// It is not worth finding out how much of a shorter text the linear matcher needs.
const SHORTEST_BOUNDED: usize = 1024;

/// What a caller needs to know of a match. The other slots are left with any values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Want {
    Existence,
    Span,
    Groups,
}

/// The engines, from the cheapest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Engine {
    #[default]
    Prefilter,
    Native,
    Interpreter,
    Dfa,
    Linear,
}

impl Engine {
    pub const ALL: [Engine; 5] =
        [Engine::Prefilter, Engine::Native, Engine::Interpreter, Engine::Dfa, Engine::Linear];

    pub fn name(self) -> &'static str {
        ["prefilter", "native code", "interpreter", "lazy DFA", "linear matcher"][self as usize]
    }
}

/// How far the search for all the matches of one text has come.
#[derive(Clone, Debug)]
pub struct Walk {
    /// No match that is still to be found starts earlier.
    pub(crate) at: usize,
    /// The only start of an anchored match.
    pub(crate) anchor: usize,
    pub(crate) last_end: Option<usize>,
    /// The last match was empty, and a longer one at its place is to be tried next; and that has happened before.
    pub(crate) retries: bool,
    pub(crate) has_retried: bool,
    want: Want,
    fuel: isize,
    /// The prefilter's last answer, as a range: a match can start in it, and nowhere between `at` and it.
    stretch: (usize, usize),
    /// The linear matcher's window serves the starts before this.
    window_end: usize,
    /// The fewest bytes of starts for its next window.
    next_window: usize,
}

impl Walk {
    /// For every match, with its groups.
    #[inline]
    pub fn new(text: &str) -> Walk {
        Walk::starting_at(text, 0, Want::Groups)
    }

    #[inline]
    pub fn starting_at(text: &str, at: usize, want: Want) -> Walk {
        Walk {
            at,
            anchor: 0,
            last_end: None,
            retries: false,
            has_retried: false,
            want,
            fuel: fuel_for(text.len()),
            stretch: (0, 0),
            window_end: 0,
            next_window: 0,
        }
    }
}

/// A byte that is read again costs one unit, and going back to a choice costs sixteen.
#[inline]
fn fuel_for(bytes: usize) -> isize {
    (bytes.min(isize::MAX as usize / 64) as isize + 64) * 48
}

/// The working memory of one plan on one thread.
#[derive(Debug, Default)]
pub struct Searcher {
    /// The backtracker with nothing in front of it is the best choice for now, on texts that are shorter than this.
    direct_below: usize,
    runner: Option<Runner>,
    stays_interpreted: bool,
    machine: Machine,
    tuner: Tuner,
    fewest_bytes: usize,
    /// More fuel for the backtracker. The linear matcher earns it while its cache thrashes, when each of its bytes
    /// costs as much as hundreds of retries. So it at most doubles the time that has gone into that.
    credit: isize,
    /// One of each kind for the pattern, and for the widened one.
    dfas: [[Option<Box<Dfa>>; 4]; 2],
    /// The pattern's own DFAs have thrashed.
    widens: bool,
}

impl Searcher {
    pub fn steps(&self) -> u64 {
        self.tuner.steps()
    }

    /// A DFA would have spared all the fuel, except what went into finding the groups of the match.
    #[inline(always)]
    fn count_attempt(
        &mut self,
        outcome: Outcome,
        (first, last): (usize, usize),
        slots: &[usize],
        spent: isize,
        want: Want,
    ) {
        let spent = spent.max(0) as usize;
        match (outcome, slots) {
            (Outcome::Match, &[start, end, ..]) => {
                let own = if want == Want::Groups {
                    (self.machine.fuel_at_start - self.machine.fuel).max(0) as usize
                } else {
                    0
                };
                self.tuner.count(end - first, spent.saturating_sub(own));
                self.tuner.count_steps(own);
                self.tuner.count_match(end - start);
            }
            _ => self.tuner.count(last - first, spent),
        }
    }
}

impl Matcher {
    /// The first match from `start` on. Most searches are of a short text, and the backtracker decides them at once.
    #[inline(always)]
    pub(crate) fn search_once(&self, scratch: &mut Scratch, text: &str, start: usize, want: Want) -> bool {
        let mut fuel = fuel_for(text.len());
        if start == 0 && text.len() <= STARTS_AT_A_TIME {
            match self.search_directly(scratch, text, 0..=text.len(), want, &mut fuel) {
                Some(Outcome::Match) => return true,
                Some(Outcome::NoMatch) => return false,
                Some(Outcome::GaveUp) | None => {}
            }
        }
        self.search_by_steps(scratch, text, &mut Walk { fuel, ..Walk::starting_at(text, start, want) })
    }

    /// The first match from where `walk` is.
    #[inline(always)]
    pub(crate) fn search(&self, scratch: &mut Scratch, text: &str, walk: &mut Walk) -> bool {
        if walk.at > text.len() || walk.at > walk.anchor && self.lowered().anchored {
            return false;
        }
        if walk.at >= walk.window_end && walk.fuel >= 0 && text.is_char_boundary(walk.at) {
            let starts = walk.at..=text.len().min(walk.at + STARTS_AT_A_TIME);
            match self.search_directly(scratch, text, starts, walk.want, &mut walk.fuel) {
                Some(Outcome::Match) => return true,
                Some(Outcome::NoMatch) => walk.at = scratch.slots[0],
                Some(Outcome::GaveUp) | None => {}
            }
        }
        self.search_by_steps(scratch, text, walk)
    }

    #[inline(always)]
    fn search_directly(
        &self,
        scratch: &mut Scratch,
        text: &str,
        starts: RangeInclusive<usize>,
        want: Want,
        fuel: &mut isize,
    ) -> Option<Outcome> {
        let searcher = scratch.searchers[self.searcher_for(want)].as_deref_mut()?;
        if text.len() >= searcher.direct_below || searcher.tuner.is_due() {
            return None;
        }
        let (first, last, allowance) = (*starts.start(), *starts.end(), fuel_for(LIKELY_LONGEST).min(*fuel));
        let (machine, slots) = (&mut searcher.machine, &mut scratch.slots);
        machine.fuel = allowance;
        let outcome;
        (outcome, scratch.engine) = match &mut searcher.runner {
            Some(runner) => (runner.search(machine, slots, text, starts), Engine::Native),
            None => (
                self.interpret((want, scratch.keeps_rounds), machine, slots, text, (first, last)),
                Engine::Interpreter,
            ),
        };
        let spent = allowance - searcher.machine.fuel;
        *fuel -= spent;
        searcher.count_attempt(outcome, (first, last), &scratch.slots, spent, want);
        Some(outcome)
    }

    #[inline(never)]
    fn interpret(
        &self,
        (want, keeps_rounds): (Want, bool),
        machine: &mut Machine,
        slots: &mut [usize],
        text: &str,
        (first, last): (usize, usize),
    ) -> Outcome {
        match &self.plan(want, keeps_rounds).backtracker {
            Ok(backtracker) => backtracker.search(machine, slots, text, first..=last),
            Err(_) => Outcome::GaveUp,
        }
    }

    #[inline(never)]
    fn search_by_steps(&self, scratch: &mut Scratch, text: &str, walk: &mut Walk) -> bool {
        let (index, plan) = (self.searcher_for(walk.want), self.plan(walk.want, scratch.keeps_rounds));
        let mut searcher = scratch.searchers[index].take().unwrap_or_else(|| self.searcher(plan, scratch));
        scratch.engine = Engine::Prefilter;
        let found = Search { matcher: self, plan, searcher: &mut searcher, scratch, text, walk }.run();
        scratch.searchers[index] = Some(searcher);
        found
    }

    #[cold]
    fn searcher(&self, plan: &Plan, scratch: &mut Scratch) -> Box<Searcher> {
        scratch.make_room(
            plan.backtracker.as_ref().map_or(self.slot_count, |backtracker| backtracker.slot_count()),
        );
        if plan.backtracker.as_ref().is_ok_and(|backtracker| backtracker.keeps_rounds) {
            scratch.log = Some(self.slot_count);
        }
        let fewest_bytes = if plan.kernels.is_some() { plan.fewest_bytes } else { 0 };
        let mut searcher = Box::new(Searcher {
            tuner: Tuner::new(self.config().forced),
            fewest_bytes,
            ..Searcher::default()
        });
        self.promote(plan, &mut searcher);
        searcher
    }

    /// Makes the backtracker quicker once that will pay: each operation takes about as long to compile as the
    /// interpreter loses on some hundred units of work.
    fn promote(&self, plan: &Plan, searcher: &mut Searcher) {
        let (Ok(backtracker), forced) = (&plan.backtracker, self.config().forced) else { return };
        let is_hot =
            forced.is_some() || searcher.tuner.heat > 50_000 + 300 * backtracker.operation_count() as u64;
        if searcher.runner.is_none() && (is_hot || plan.native.get().is_some()) {
            let native = plan.native().clone().ok().filter(|_| forced != Some(Forced::Interpreter));
            searcher.runner = native.map(Runner::new);
            searcher.stays_interpreted = searcher.runner.is_none();
            if searcher.stays_interpreted {
                backtracker.add_greedy_pass(plan.tree(self), self.slot_count);
            }
        }
        let Tuner { uses_prefilter, uses_dfa, .. } = searcher.tuner;
        searcher.direct_below = match forced {
            _ if uses_prefilter || uses_dfa => 0,
            Some(Forced::Windows) => 0,
            _ if plan.ends_with_text && !self.lowered().anchored => SHORTEST_BOUNDED,
            _ => usize::MAX,
        };
    }
}
