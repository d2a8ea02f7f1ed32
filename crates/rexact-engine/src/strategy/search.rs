//! One search, step by step.

use super::{
    Engine, LIKELY_LONGEST, Plan, SHORTEST_BOUNDED, STARTS_AT_A_TIME, Searcher, Walk, Want, fuel_for,
};
use crate::backtrack::Outcome;
use crate::dfa::{Automaton, Dfa, DfaKind, Precision, Thrashing};
use crate::{Forced, Matcher, Scratch};

/// The fuel that a byte costs which a DFA reads in vain.
const DFA_BYTE: usize = 4;

/// The credit that a move earns which the linear matcher has to work out again and again, and the most that is kept.
const THRASHED_MOVE: isize = 8_000;
const MOST_CREDIT: isize = 1 << 28;

/// What a step has come to.
#[derive(Clone, Copy)]
enum Progress {
    Decided(bool),
    /// It has moved the walk on.
    Again,
    /// It has given up on the start that the walk is at.
    Stuck,
}

pub struct Search<'a> {
    pub matcher: &'a Matcher,
    pub plan: &'a Plan,
    pub searcher: &'a mut Searcher,
    pub scratch: &'a mut Scratch,
    pub text: &'a str,
    pub walk: &'a mut Walk,
}

impl Search<'_> {
    #[inline(always)]
    pub fn run(&mut self) -> bool {
        let (text, is_anchored) = (self.text, self.matcher.lowered().anchored);
        let mut is_first_round = true;
        loop {
            if self.searcher.tuner.is_due() {
                self.review();
            }
            if self.walk.at > text.len()
                || is_anchored && self.walk.at > self.walk.anchor
                || text.len() - self.walk.at < self.searcher.fewest_bytes
            {
                return false;
            }
            self.walk.at = text.ceil_char_boundary(self.walk.at);
            let progress = match self.walk.at < self.walk.window_end {
                true => self.find_in_window(),
                false => self.next_step(std::mem::take(&mut is_first_round)),
            };
            match progress {
                Progress::Decided(found) => return found,
                Progress::Again => {}
                Progress::Stuck => self.open_window(None),
            }
        }
    }

    #[cold]
    fn review(&mut self) {
        let Search { matcher, plan, searcher, .. } = self;
        searcher.tuner.review(searcher.stays_interpreted, || plan.prefilter(matcher).is_some());
        matcher.promote(plan, searcher);
    }

    #[inline(always)]
    fn next_step(&mut self, is_first_round: bool) -> Progress {
        if is_first_round
            && self.plan.ends_with_text
            && let Some(progress) = self.find_start_from_end()
        {
            return progress;
        }
        let Some(last) = self.skip() else { return Progress::Decided(false) };
        let is_forced = self.matcher.config().forced == Some(Forced::Windows);
        if self.walk.fuel + self.searcher.credit < 0 || self.plan.kernels.is_none() || is_forced {
            return Progress::Stuck;
        }
        let progress = match self.searcher.tuner.uses_dfa {
            true => Progress::Stuck,
            false => self.backtrack(last.min(self.walk.at + STARTS_AT_A_TIME), LIKELY_LONGEST),
        };
        match progress {
            Progress::Stuck if self.searcher.tuner.trusts_dfa() => {
                self.find_by_dfa().unwrap_or_else(|Thrashing| self.thrashed())
            }
            progress => progress,
        }
    }

    /// The way out is a widened pattern, and if that thrashes too, no DFA at all for a while.
    #[cold]
    fn thrashed(&mut self) -> Progress {
        self.searcher.dfas = Default::default();
        if std::mem::replace(&mut self.searcher.widens, true) {
            self.searcher.tuner.dfa_thrashed();
        }
        Progress::Again
    }

    /// Step 1. Moves the walk to the next start that is worth trying, and returns the last of its stretch.
    #[inline(always)]
    fn skip(&mut self) -> Option<usize> {
        let Search { matcher, plan, searcher, text, walk, .. } = self;
        let Some(prefilter) = searcher.tuner.uses_prefilter.then(|| plan.prefilter(matcher)).flatten() else {
            return Some(text.len());
        };
        if walk.at >= walk.stretch.1 {
            let starts = prefilter.next_starts(text, walk.at);
            searcher.tuner.count_skip(
                starts.as_ref().map_or(text.len(), |starts| *starts.start()) - walk.at,
                starts.is_some(),
            );
            walk.stretch = starts.map(|starts| (*starts.start(), *starts.end().max(starts.start()) + 1))?;
        }
        walk.at = walk.at.max(walk.stretch.0);
        Some(walk.stretch.1 - 1)
    }

    /// Step 2, for the starts up to `last`, with the fuel for a match of this `length`.
    #[inline(always)]
    fn backtrack(&mut self, last: usize, length: usize) -> Progress {
        let Search { searcher, scratch, text, walk, .. } = self;
        let Ok(backtracker) = &self.plan.backtracker else { return Progress::Stuck };
        let (first, last, own) = (walk.at, last.min(text.len()), fuel_for(length).min(walk.fuel));
        let allowance = own.max(0) + searcher.credit / 16;
        searcher.machine.fuel = allowance;
        let (outcome, engine) = match &mut searcher.runner {
            Some(runner) => {
                (runner.search(&mut searcher.machine, &mut scratch.slots, text, first..=last), Engine::Native)
            }
            None => (
                backtracker.search(&mut searcher.machine, &mut scratch.slots, text, first..=last),
                Engine::Interpreter,
            ),
        };
        let spent = allowance - searcher.machine.fuel;
        let borrowed = (spent - own.max(0)).clamp(0, searcher.credit);
        (walk.fuel, searcher.credit) = (walk.fuel - (spent - borrowed), searcher.credit - borrowed);
        scratch.engine = scratch.engine.max(engine);
        searcher.count_attempt(outcome, (first, last), &scratch.slots, spent, walk.want);
        match outcome {
            Outcome::Match => return Progress::Decided(true),
            Outcome::NoMatch => walk.at = scratch.slots[0],
            Outcome::GaveUp => return Progress::Stuck,
        }
        Progress::Again
    }

    /// Lends one of the DFAs to `work`.
    #[inline(always)]
    fn with_dfa<T>(
        &mut self,
        kind: DfaKind,
        is_widened: bool,
        work: impl FnOnce(&mut Dfa, &Automaton) -> T,
    ) -> T {
        let (automaton, limit) =
            (self.plan.automaton(self.matcher, is_widened), self.matcher.config().syntax.limits.cache);
        self.scratch.engine = self.scratch.engine.max(Engine::Dfa);
        let dfa = &mut self.searcher.dfas[usize::from(is_widened)][kind as usize];
        let dfa = dfa.get_or_insert_with(|| Box::new(Dfa::new(automaton, kind, limit)));
        let result = work(dfa, automaton);
        self.searcher.tuner.count_dfa(0, dfa.take_learned_moves());
        result
    }

    /// Moves the walk to the first start of a match that ends at `end`, and returns whether there is one.
    #[inline]
    fn find_start(&mut self, end: usize) -> Result<bool, Thrashing> {
        let (text, floor) = (self.text, self.walk.at);
        let scan = self.with_dfa(DfaKind::Reverse, self.searcher.widens, |dfa, automaton| {
            let mut scan = dfa.start(automaton, text, end, false);
            dfa.backward(automaton, text, &mut scan, floor).map(|()| scan)
        })?;
        self.searcher.tuner.count_steps(end.saturating_sub(scan.at));
        self.walk.at = scan.found.unwrap_or(floor);
        Ok(scan.found.is_some())
    }

    /// Where every match ends with the text, a long text is read only from its end.
    #[inline(never)]
    fn find_start_from_end(&mut self) -> Option<Progress> {
        let is_long = self.text.len() - self.walk.at >= SHORTEST_BOUNDED || self.searcher.tuner.uses_dfa;
        if !is_long
            || self.matcher.lowered().anchored
            || self.plan.kernels.is_none()
            || !self.searcher.tuner.trusts_dfa()
        {
            return None;
        }
        match self.find_start(self.text.len()) {
            Ok(true) => Some(self.finish_from_start(self.text.len())),
            Ok(false) => Some(Progress::Decided(false)),
            Err(Thrashing) => Some(self.thrashed()),
        }
    }

    /// Step 3.
    #[inline(never)]
    fn find_by_dfa(&mut self) -> Result<Progress, Thrashing> {
        let (text, from, is_anchored) = (self.text, self.walk.at, self.matcher.lowered().anchored);
        // Of a short text with a known start, all that saves work is to hear that it does not match.
        let only_filters = is_anchored && self.wants_groups() && text.len() < SHORTEST_BOUNDED;
        let (kind, is_widened) =
            if only_filters { (DfaKind::Ends, true) } else { (DfaKind::Preferred, self.searcher.widens) };
        let is_exact = self.plan.automaton(self.matcher, is_widened).precision > Precision::Superset;
        let any_match = only_filters || is_exact && self.walk.want == Want::Existence;
        let mut scan =
            self.with_dfa(kind, is_widened, |dfa, automaton| dfa.start(automaton, text, from, !is_anchored));
        while !(scan.has_ended() || any_match && scan.found.is_some()) {
            let (before, skips) = (scan.at, self.searcher.tuner.uses_prefilter);
            let is_idle = self.with_dfa(kind, is_widened, |dfa, automaton| {
                dfa.advance(automaton, text, &mut scan, skips)
            })?;
            self.searcher.tuner.count_dfa(scan.at - before, 0);
            if is_idle {
                self.walk.at = scan.at;
                if skips || self.searcher.tuner.is_due() {
                    return Ok(Progress::Again);
                }
            }
        }
        let Some(end) = scan.found else { return Ok(Progress::Decided(false)) };
        if only_filters {
            return Ok(self.backtrack(from, LIKELY_LONGEST));
        } else if any_match {
            return Ok(Progress::Decided(true));
        }
        self.walk.fuel -= (DFA_BYTE * (scan.at - end)) as isize;
        if !is_anchored {
            self.find_start(end)?;
        }
        self.searcher.tuner.count_match(end - self.walk.at);
        Ok(self.finish_from_start(end))
    }

    fn wants_groups(&self) -> bool {
        self.walk.want == Want::Groups && self.matcher.slot_count > 2
    }

    /// The DFAs have found a match from where the walk is to `end`, as far as they can tell.
    #[inline(always)]
    fn finish_from_start(&mut self, end: usize) -> Progress {
        let (start, precision) =
            (self.walk.at, self.plan.automaton(self.matcher, self.searcher.widens).precision);
        if precision == Precision::Spans && !self.wants_groups() {
            self.scratch.slots[..2].copy_from_slice(&[start, end]);
            return Progress::Decided(true);
        }
        let progress = match precision {
            Precision::Spans => self.backtrack(start, end - start),
            Precision::Starts => self.backtrack(start, (end - start).max(LIKELY_LONGEST)),
            Precision::Superset => self.backtrack(end, (end - start).max(LIKELY_LONGEST)),
        };
        match progress {
            Progress::Stuck => self.open_window((precision == Precision::Spans).then_some(end)),
            // The DFAs will read again what lies beyond this match.
            Progress::Decided(_) => {
                self.walk.fuel -= (2 * DFA_BYTE * end.saturating_sub(self.scratch.slots[1])) as isize
            }
            Progress::Again => {}
        }
        if let Progress::Stuck = progress { Progress::Again } else { progress }
    }

    /// Step 4. If the match is known to run from where the walk is to `end`, the window is just that.
    #[inline(never)]
    fn open_window(&mut self, known_end: Option<usize>) {
        let (text, start) = (self.text, self.walk.at);
        let is_short = text.len() - start < SHORTEST_BOUNDED && self.matcher.config().forced.is_none();
        let (last, end) = match known_end {
            Some(end) => (start, end),
            None if is_short || self.plan.kernels.is_none() => (text.len(), text.len()),
            None => {
                let last = text.ceil_char_boundary(start.saturating_add(self.walk.next_window));
                let end = self.reach(last).unwrap_or(text.len());
                // What lies beyond the last start will be passed again. Fuel pays for that while there is any, and
                // otherwise the next window is at least as long.
                self.walk.fuel -= (2 * DFA_BYTE * (end - last)) as isize;
                self.walk.next_window = (2 * self.walk.next_window).max(end - last).max(1);
                (if end == text.len() { end } else { last }, end)
            }
        };
        let linear = self.matcher.linear();
        let pass = self.scratch.pass.get_or_insert_with(|| Box::new(linear.pass()));
        linear.prepare(pass, text, start..end, self.walk.window_end > 0);
        self.searcher.tuner.count_steps(end - start);
        let earned = (pass.take_thrashed_moves() as isize).saturating_mul(THRASHED_MOVE);
        self.searcher.credit = self.searcher.credit.saturating_add(earned).min(MOST_CREDIT);
        self.walk.window_end = last + 1;
    }

    /// How far a path can get from the starts up to `last`.
    fn reach(&mut self, last: usize) -> Result<usize, Thrashing> {
        let (text, start, seeks) = (self.text, self.walk.at, !self.matcher.lowered().anchored);
        let end = self.with_dfa(DfaKind::Reach, false, |dfa, automaton| {
            let mut scan = dfa.start(automaton, text, start, seeks);
            dfa.forward(automaton, text, &mut scan, last)?;
            dfa.stop_seeking(automaton, &mut scan);
            dfa.forward(automaton, text, &mut scan, text.len()).map(|()| scan.at.max(last))
        })?;
        self.searcher.tuner.count_steps(end - start);
        Ok(end)
    }

    #[inline(never)]
    fn find_in_window(&mut self) -> Progress {
        let Some(mut pass) = self.scratch.pass.take() else { return Progress::Stuck };
        let last = if self.matcher.lowered().anchored { self.walk.anchor } else { self.walk.window_end - 1 };
        let (linear, text, starts) = (self.matcher.linear(), self.text, self.walk.at..=last);
        let found = self.scratch.fill(self.matcher.slot_count, |slots, rounds| {
            linear.find(&mut pass, text, starts, slots, rounds)
        });
        (self.scratch.pass, self.scratch.engine) = (Some(pass), Engine::Linear);
        if found {
            self.walk.next_window *= usize::from(self.walk.fuel + self.searcher.credit < 0);
            return Progress::Decided(true);
        }
        self.walk.at = self.walk.window_end;
        Progress::Again
    }
}
