//! Learns from the searches of one thread which engines pay on its texts.
//!
//! Work is counted in units of fuel, about a quarter of a nanosecond each. After each *period* of work the tuner
//! looks at what was wasted, and may switch the prefilter or the DFA on or off. What it has found wanting rests
//! for twice as many periods each time, so trying it again costs less and less.

use crate::Forced;

const PERIOD: isize = 1 << 16;
/// What a search costs before it has read anything.
const SEARCH: isize = 64;
/// What a DFA costs for each byte, with some allowance for building its states.
const DFA_BYTE: usize = 7;
/// What a hit of the prefilter costs, in bytes that the backtracker could have passed in that time.
const HIT: usize = 24;
const LONGEST_REST: u32 = 1024;

/// Something that has not paid, and is left alone for a while.
#[derive(Clone, Copy, Debug, Default)]
struct Rest {
    periods_left: u32,
    last_length: u32,
}

impl Rest {
    fn begin(&mut self, shortest: u32) {
        self.last_length = (2 * self.last_length).clamp(shortest, LONGEST_REST);
        self.periods_left = self.last_length;
    }

    fn is_over(self) -> bool {
        self.periods_left == 0
    }

    /// Ends a period. One in which it was at work, and did well, makes its next rest shorter.
    fn pass(&mut self) {
        self.last_length -= if self.is_over() { self.last_length.div_ceil(8) } else { 0 };
        self.periods_left = self.periods_left.saturating_sub(1);
    }
}

/// What happened in the current period.
#[derive(Clone, Copy, Debug, Default)]
struct Counts {
    bytes: usize,
    wasted: usize,
    hits: usize,
    skipped: usize,
}

#[derive(Debug, Default)]
pub struct Tuner {
    forced: Option<Forced>,
    /// The work that is left of this period.
    countdown: isize,
    counts: Counts,
    /// All the work of the periods that have ended, and the steps among it.
    pub heat: u64,
    steps: u64,
    pub uses_prefilter: bool,
    pub uses_dfa: bool,
    prefilter: Rest,
    backtracker: Rest,
    dfa: Rest,
}

impl Tuner {
    pub fn new(forced: Option<Forced>) -> Tuner {
        let uses_dfa = forced == Some(Forced::Dfa);
        let uses_prefilter = uses_dfa || matches!(forced, Some(Forced::Prefilter | Forced::Windows));
        Tuner { forced, countdown: PERIOD, uses_prefilter, uses_dfa, ..Tuner::default() }
    }

    pub fn steps(&self) -> u64 {
        self.steps + self.counts.wasted as u64
    }

    /// Counts a search that passed `bytes`, and spent fuel that a DFA would have spared.
    #[inline(always)]
    pub fn count(&mut self, bytes: usize, wasted: usize) {
        self.counts.bytes += bytes;
        self.counts.wasted += wasted;
        self.countdown -= SEARCH + (bytes + wasted) as isize;
    }

    /// Counts work that says nothing about the choice of engine.
    #[inline]
    pub fn count_steps(&mut self, steps: usize) {
        self.steps += steps as u64;
        self.countdown -= steps as isize;
    }

    #[inline]
    pub fn count_skip(&mut self, skipped: usize, is_hit: bool) {
        self.counts.skipped += skipped;
        self.counts.hits += usize::from(is_hit);
        self.countdown -= SEARCH / 2 + (skipped / 16) as isize;
    }

    #[inline(always)]
    pub fn is_due(&self) -> bool {
        self.countdown < 0
    }

    /// Whether a DFA is worth trying on what the backtracker has given up on.
    pub fn trusts_dfa(&self) -> bool {
        self.dfa.is_over()
    }

    pub fn dfa_thrashed(&mut self) {
        self.dfa.begin(64);
        (self.uses_dfa, self.backtracker) = (false, Rest::default());
    }

    /// Ends a period. A retry takes the interpreter about three times as long as it takes native code.
    pub fn review(&mut self, is_native: bool, has_prefilter: impl FnOnce() -> bool) {
        let Counts { bytes, wasted, hits, skipped } = std::mem::take(&mut self.counts);
        self.heat += PERIOD.abs_diff(self.countdown) as u64;
        (self.steps, self.countdown) = (self.steps + wasted as u64, PERIOD);
        [&mut self.prefilter, &mut self.backtracker, &mut self.dfa].into_iter().for_each(Rest::pass);
        if self.forced.is_some() {
            self.uses_dfa = self.forced == Some(Forced::Dfa);
            return;
        }
        let had_prefilter = self.uses_prefilter;
        let cost = (wasted + hits * SEARCH as usize).saturating_mul(if is_native { 1 } else { 3 });
        let is_wasteful = !self.uses_dfa && cost / DFA_BYTE > bytes + skipped;
        if had_prefilter && hits * HIT > skipped {
            self.prefilter.begin(8);
        }
        self.uses_prefilter = self.prefilter.is_over() && has_prefilter();
        if is_wasteful && self.uses_prefilter == had_prefilter && self.dfa.is_over() {
            self.backtracker.begin(2);
        }
        self.uses_dfa = !self.backtracker.is_over();
    }
}
