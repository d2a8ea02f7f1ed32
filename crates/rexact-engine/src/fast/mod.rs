//! The fast path: try the preferred choices first, many bytes at a step, and give up when fuel ends.
//!
//! [`compile`] turns the lowered tree into [`op`]s, [`start`] proposes where a match may begin, and
//! [`machine`] runs the operations with the [`vector`] kernels. Whatever it gives up on goes to the
//! linear matcher, so the time stays linear.

mod branch;
mod census;
mod compile;
mod emit;
mod finder;
mod first;
mod machine;
mod op;
mod runs;
mod start;
mod table;
mod vector;

pub use census::Census;
pub use finder::ByteFinder;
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

/// The vector kernels that `path` gets on this processor.
pub fn kernel_name(path: FastPath) -> &'static str {
    Kernels::choose(path).map_or("none", Kernels::name)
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
    is_basic: bool,
}

impl Fast {
    pub fn new(lowered: &Lowered, slot_count: usize, path: FastPath, cache_limit: usize) -> Option<Fast> {
        let kernels = Kernels::choose(path)?;
        let code = compile::compile(&lowered.hir, slot_count, cache_limit)?;
        Some(Fast {
            is_basic: code.hurried.iter().all(op::Op::is_basic),
            code,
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
        (text.len().min(isize::MAX as usize / 64) as isize + 64) * 48
    }

    /// Looks for the first match from `from` on, on the fuel that `machine` has.
    #[inline(always)]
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
            machine.fuel -= self.code.optional_slots.len() as isize / 2;
            outcome = self.attempt(machine, slots, text, start);
        }
        outcome
    }

    #[inline]
    fn unset(&self, slots: &mut [usize]) {
        self.code.optional_slots.iter().for_each(|&slot| slots[slot as usize] = UNSET);
    }

    #[inline(always)]
    fn attempt(&self, machine: &mut Machine, slots: &mut [usize], text: &str, start: usize) -> Outcome {
        self.unset(slots);
        let code = &self.code;
        let outcome = match self.is_basic {
            true => self.kernels.run(Attempt::<false, true> { code, machine, slots, text, start }),
            false => self.kernels.run(Attempt::<false, false> { code, machine, slots, text, start }),
        };
        match outcome {
            Outcome::GaveUp => self.attempt_again(machine, slots, text, start),
            outcome => outcome,
        }
    }

    #[inline(never)]
    fn attempt_again(&self, machine: &mut Machine, slots: &mut [usize], text: &str, start: usize) -> Outcome {
        self.unset(slots);
        self.kernels.run(Attempt::<true, false> { code: &self.code, machine, slots, text, start })
    }
}
