//! The fast path: try the preferred choices first, many bytes at a step, and give up when fuel ends.
//!
//! [`compile`] turns the lowered tree into [`op`]s, [`start`] proposes where a match may begin, and
//! [`machine`] runs the operations with the [`vector`] kernels. Whatever it gives up on goes to the
//! linear matcher, so the time stays linear.

mod branch;
mod compile;
mod emit;
mod first;
mod machine;
mod op;
mod runs;
mod start;
mod table;
mod vector;

pub use machine::Machine;

use self::machine::Attempt;
use self::op::{Code, NEAR_SLOTS};
use self::start::{NextStart, Starts};
use self::vector::Kernels;
use crate::hir::Lowered;
use crate::matcher::UNSET;

/// Which fast path runs in front of the linear matcher. All give the same results.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FastPath {
    /// The widest vector instructions that the processor has.
    #[default]
    Auto,
    /// Vectors of at most 32 bytes.
    Narrow,
    /// No vector kernels of ours.
    Portable,
    /// The linear matcher alone, with no prefilter.
    Off,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Match,
    NoMatch,
    GaveUp,
}

#[derive(Debug)]
pub struct Fast {
    code: Code,
    starts: Starts,
    kernels: Kernels,
}

impl Fast {
    pub fn new(lowered: &Lowered, slot_count: usize, path: FastPath, cache_limit: usize) -> Option<Fast> {
        let kernels = Kernels::choose(path)?;
        Some(Fast {
            code: compile::compile(&lowered.hir, slot_count, cache_limit)?,
            starts: Starts::new(lowered),
            kernels,
        })
    }

    /// The pattern's slots and the machine's own.
    pub fn slot_count(&self) -> usize {
        self.code.slot_count.max(NEAR_SLOTS)
    }

    pub fn machine(&self) -> Machine {
        Machine::new(&self.code)
    }

    /// A byte that is read again costs one unit, and going back to a choice costs [`machine::RETRY`].
    #[inline]
    pub fn fuel_for(text: &str) -> isize {
        (text.len() as isize).saturating_add(64).saturating_mul(48)
    }

    /// Looks for the first match from `from` on, on the fuel that `machine` has.
    #[inline]
    pub fn search(&self, machine: &mut Machine, slots: &mut [usize], text: &str, from: usize) -> Outcome {
        if self.starts.anchored {
            self.attempt(machine, slots, text, from)
        } else {
            self.search_on(machine, slots, text, from)
        }
    }

    #[inline(never)]
    fn search_on(&self, machine: &mut Machine, slots: &mut [usize], text: &str, from: usize) -> Outcome {
        let (starts, mut start, mut landmark) = (&self.starts, from, from);
        let mut outcome = if starts.is_possible(text, from) {
            self.attempt(machine, slots, text, from)
        } else {
            Outcome::NoMatch
        };
        while outcome == Outcome::NoMatch
            && let Some(next) =
                self.kernels.run(NextStart { starts, text, failed: start, landmark: &mut landmark })
        {
            start = next;
            outcome = self.attempt(machine, slots, text, start);
        }
        outcome
    }

    #[inline]
    fn unset(&self, machine: &mut Machine, slots: &mut [usize]) {
        machine.fuel -= self.code.optional_slots.len() as isize / 4;
        self.code.optional_slots.iter().for_each(|&slot| slots[slot as usize] = UNSET);
    }

    fn attempt(&self, machine: &mut Machine, slots: &mut [usize], text: &str, start: usize) -> Outcome {
        self.unset(machine, slots);
        match self.kernels.run(Attempt::<false> { code: &self.code, machine, slots, text, start }) {
            Outcome::GaveUp => self.attempt_again(machine, slots, text, start),
            outcome => outcome,
        }
    }

    #[inline(never)]
    fn attempt_again(&self, machine: &mut Machine, slots: &mut [usize], text: &str, start: usize) -> Outcome {
        self.unset(machine, slots);
        self.kernels.run(Attempt::<true> { code: &self.code, machine, slots, text, start })
    }
}
