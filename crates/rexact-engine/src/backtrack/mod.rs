//! The backtracker: it tries the preferred choices first, many bytes at a step, and gives up when its fuel ends.
//!
//! [`compile`] turns the simplified tree into [`op`]s. The [`interpreter`] runs them with the vector kernels, and
//! where the system allows it, so does `native` code.
//!
//! # Fuel
//!
//! Going forward is free, since it can happen only once for each byte unless something has gone back. Whatever
//! goes back pays one unit for each byte that it gives up, and [`RETRY`] if it resumes a choice. So the time is in
//! proportion to the text plus the fuel, and the fuel is in proportion to the text. `(?:a|aa)+b` on forty `a`s has
//! some 10⁸ ways to fail, but its 5,000 units end after 300 of them, and another engine takes over.

mod branch;
mod class_loops;
mod compile;
mod emit;
mod first;
mod interpreter;
mod listing;
#[cfg(all(feature = "native", target_arch = "x86_64"))]
pub mod native;
#[cfg(not(all(feature = "native", target_arch = "x86_64")))]
#[path = "no_native.rs"]
pub mod native;
mod op;
mod ranked;
mod start;

use std::ops::RangeInclusive;
use std::sync::OnceLock;

pub use self::compile::is_word_set;
use self::interpreter::Attempt;
pub use self::interpreter::Machine;
use self::op::{Code, NEAR_SLOTS, Op};
use self::start::{NextStart, Starts};
use crate::hir::Hir;
use crate::matcher::UNSET;
use crate::vector::Kernels;

/// The fuel that it costs to go back to a choice.
pub const RETRY: isize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Match,
    /// The first slot then holds a position, beyond the last start, before which no match starts either.
    NoMatch,
    GaveUp,
}

#[derive(Debug)]
pub struct Backtracker {
    code: Code,
    /// The code of the greedy pass once it has been asked for, and whether all of that [`Op::is_basic`].
    greedy: OnceLock<Option<(Vec<Op>, bool)>>,
    starts: Starts,
    kernels: Kernels,
    pub keeps_rounds: bool,
}

impl Backtracker {
    /// `None` if the pattern is too large.
    pub fn new(
        hir: &Hir,
        anchored: bool,
        slot_count: usize,
        keeps_rounds: bool,
        kernels: Kernels,
        cache_limit: usize,
    ) -> Option<Backtracker> {
        let code = compile::compile(hir, slot_count, keeps_rounds, cache_limit, true)?;
        Some(Backtracker {
            code,
            greedy: OnceLock::new(),
            starts: Starts::new(hir, anchored),
            kernels,
            keeps_rounds,
        })
    }

    /// From now on, the interpreter tries each start without backtracking first. The arguments are those of `new`.
    pub fn add_greedy_pass(&self, hir: &Hir, slot_count: usize) {
        self.greedy.get_or_init(|| {
            let Code { ops, .. } = compile::compile(hir, slot_count, self.keeps_rounds, 0, false)?;
            let is_basic = ops.iter().all(Op::is_basic);
            Some((ops, is_basic))
        });
    }

    /// The pattern's slots and the machine's own.
    pub fn slot_count(&self) -> usize {
        self.code.slot_count.max(NEAR_SLOTS)
    }

    pub fn operation_count(&self) -> usize {
        self.code.ops.len()
    }

    pub fn ranked_repeat_count(&self) -> usize {
        self.code.ranked.len()
    }

    /// Looks for the first match that starts in `starts`, on the fuel that `machine` has.
    #[inline]
    pub fn search(
        &self,
        machine: &mut Machine,
        slots: &mut [usize],
        text: &str,
        starts: RangeInclusive<usize>,
    ) -> Outcome {
        let (mut start, last) = starts.into_inner();
        loop {
            if self.starts.anchored || self.starts.is_possible(text, start) {
                match self.attempt(machine, slots, text, start) {
                    Outcome::NoMatch => machine.fuel -= self.code.optional_slots.len() as isize / 2,
                    outcome => return outcome,
                }
            }
            start = match self.starts.anchored {
                true => usize::MAX,
                false => self.kernels.run(NextStart { starts: &self.starts, text, failed: start, last }),
            };
            if start > last {
                slots[0] = start;
                return Outcome::NoMatch;
            }
        }
    }

    #[inline]
    fn unset(&self, slots: &mut [usize]) {
        self.code.optional_slots.iter().for_each(|&slot| slots[slot as usize] = UNSET);
    }

    #[inline(always)]
    fn attempt(&self, machine: &mut Machine, slots: &mut [usize], text: &str, start: usize) -> Outcome {
        machine.fuel_at_start = machine.fuel;
        let Some(Some((ops, is_basic))) = self.greedy.get() else {
            return self.attempt_with_backtracking(machine, slots, text, start);
        };
        self.unset(slots);
        let ranked = &self.code.ranked;
        let outcome = match is_basic {
            true => self.kernels.run(Attempt::<false, true> { ops, ranked, machine, slots, text, start }),
            false => self.kernels.run(Attempt::<false, false> { ops, ranked, machine, slots, text, start }),
        };
        match outcome {
            Outcome::GaveUp => self.attempt_with_backtracking(machine, slots, text, start),
            outcome => outcome,
        }
    }

    #[inline(never)]
    fn attempt_with_backtracking(
        &self,
        machine: &mut Machine,
        slots: &mut [usize],
        text: &str,
        start: usize,
    ) -> Outcome {
        self.unset(slots);
        let Code { ops, ranked, .. } = &self.code;
        self.kernels.run(Attempt::<true, false> { ops, ranked, machine, slots, text, start })
    }
}
