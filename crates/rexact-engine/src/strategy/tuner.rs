//! Learns from the searches of one thread which engines pay on its texts.
//!
//! Work is counted in units of fuel, about a tenth of a nanosecond each, so the same input always gets the same
//! engines. After each *period* of work the tuner looks at what it cost, and may switch the prefilter or the DFA
//! on or off. What it has found wanting rests for twice as many periods each time, so trying it again costs less
//! and less.

use crate::Forced;

const PERIOD: isize = 1 << 16;
/// What a search costs before it has read anything.
const SEARCH: usize = 64;
/// What the DFAs cost for each byte, for each match, and for each move that they have to work out.
const DFA_BYTE: usize = 12;
const DFA_MATCH: usize = 300;
const DFA_MOVE: usize = 2000;
/// What a hit of the prefilter costs, in bytes that the backtracker could have passed in that time.
const HIT: usize = 24;
/// How many times as long the interpreter takes for a retry as native code does.
const INTERPRETED: usize = 4;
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

    /// Ends a period. One in which it was free to work makes its next rest shorter.
    fn pass(&mut self) {
        self.last_length -= if self.is_over() { self.last_length.div_ceil(8) } else { 0 };
        self.periods_left = self.periods_left.saturating_sub(1);
    }
}

/// What happened in the current period.
#[derive(Clone, Copy, Debug, Default)]
struct Counts {
    /// The bytes that the backtracker or the forward DFA has passed, and those of the matches among them.
    bytes: usize,
    matched_bytes: usize,
    matches: usize,
    /// The fuel that a DFA would have spared.
    wasted: usize,
    learned_moves: usize,
    hits: usize,
    skipped: usize,
}

#[derive(Debug, Default)]
pub struct Tuner {
    forced: Option<Forced>,
    /// The work that is left of this period.
    countdown: isize,
    counts: Counts,
    /// All the work of the periods that have ended.
    pub heat: u64,
    steps: u64,
    pub uses_prefilter: bool,
    pub uses_dfa: bool,
    /// What the backtracker wasted for each byte when it was last at work.
    waste_for_a_byte: usize,
    prefilter: Rest,
    backtracker: Rest,
    slow_dfa: Rest,
    thrashing_dfa: Rest,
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

    /// Counts a search by the backtracker that passed `bytes`, and spent fuel that a DFA would have spared.
    #[inline(always)]
    pub fn count(&mut self, bytes: usize, wasted: usize) {
        self.counts.bytes += bytes;
        self.counts.wasted += wasted;
        self.countdown -= (SEARCH + bytes + wasted) as isize;
    }

    #[inline(always)]
    pub fn count_match(&mut self, length: usize) {
        self.counts.matches += 1;
        self.counts.matched_bytes += length;
    }

    /// Counts work that says nothing about the choice of engine.
    #[inline(always)]
    pub fn count_steps(&mut self, steps: usize) {
        self.steps += steps as u64;
        self.countdown -= steps as isize;
    }

    #[inline]
    pub fn count_dfa(&mut self, bytes: usize, learned_moves: usize) {
        self.counts.bytes += if self.uses_dfa { bytes } else { 0 };
        self.counts.learned_moves += learned_moves;
        self.count_steps(bytes);
    }

    #[inline]
    pub fn count_skip(&mut self, skipped: usize, is_hit: bool) {
        self.counts.skipped += skipped;
        self.counts.hits += usize::from(is_hit);
        self.countdown -= (SEARCH / 2 + skipped / 16) as isize;
    }

    #[inline(always)]
    pub fn is_due(&self) -> bool {
        self.countdown < 0
    }

    /// Whether a DFA is worth trying on what the backtracker has given up on.
    pub fn trusts_dfa(&self) -> bool {
        self.thrashing_dfa.is_over()
    }

    pub fn dfa_thrashed(&mut self) {
        self.thrashing_dfa.begin(64);
        (self.uses_dfa, self.backtracker) = (false, Rest::default());
    }

    /// Ends a period. `stays_interpreted` says that there can be no native code.
    pub fn review(&mut self, stays_interpreted: bool, has_prefilter: impl FnOnce() -> bool) {
        let Counts { bytes, matched_bytes, matches, wasted, learned_moves, hits, skipped } =
            std::mem::take(&mut self.counts);
        self.heat += PERIOD.abs_diff(self.countdown) as u64;
        (self.steps, self.countdown) = (self.steps + wasted as u64, PERIOD);
        let rests = [&mut self.prefilter, &mut self.backtracker, &mut self.slow_dfa, &mut self.thrashing_dfa];
        rests.into_iter().for_each(Rest::pass);
        if self.forced.is_some() {
            self.uses_dfa = self.forced == Some(Forced::Dfa);
            return;
        }
        let had_prefilter = self.uses_prefilter;
        if had_prefilter && hits * HIT > skipped {
            self.prefilter.begin(8);
        }
        // Where the matches cover most of the text, there is little to skip.
        let could_help =
            had_prefilter || bytes.saturating_sub(matched_bytes) + wasted / 4 > matches * 2 * HIT;
        self.uses_prefilter = self.prefilter.is_over() && could_help && has_prefilter();
        let by_dfa = DFA_BYTE.saturating_mul(bytes + matched_bytes).saturating_add(DFA_MATCH * matches);
        if self.uses_dfa {
            let cost = by_dfa.saturating_add(DFA_MOVE.saturating_mul(learned_moves)).saturating_add(wasted);
            if cost / 2 > self.waste_for_a_byte.saturating_mul(bytes) {
                self.slow_dfa.begin(2);
                self.backtracker = Rest::default();
            }
        } else if self.uses_prefilter == had_prefilter && self.slow_dfa.is_over() && self.trusts_dfa() {
            // Behind the prefilter, a DFA reads a stride at each hit.
            let cost = wasted.saturating_mul(if stays_interpreted { INTERPRETED } else { 1 });
            let bytes = bytes + skipped.min(hits * 2 * HIT);
            if cost > by_dfa.max(DFA_BYTE.saturating_mul(bytes)) {
                self.waste_for_a_byte = cost / bytes.max(1);
                self.backtracker.begin(2);
            }
        }
        self.uses_dfa = !self.backtracker.is_over();
    }
}
