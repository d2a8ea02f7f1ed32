//! The fast path: try the preferred choices first, many bytes at a step, and give up when fuel ends.
//!
//! [`compile`] turns the lowered tree into [`op`]s, [`start`] proposes where a match may begin, and
//! [`machine`] runs the operations with the [`vector`] kernels. Whatever it gives up on goes to the
//! linear matcher, so the time stays linear.

mod compile;
mod emit;
mod first;
mod machine;
mod op;
mod start;
mod table;
mod vector;

pub use machine::Machine;

use self::machine::Search;
use self::op::Code;
use self::start::Starts;
use self::vector::Kernels;
use crate::hir::Lowered;

/// Which fast path runs in front of the linear matcher. All give the same results.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FastPath {
    /// The widest vector instructions that the processor has.
    #[default]
    Auto,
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
        let kernels = match path {
            FastPath::Auto => Kernels::detect(),
            FastPath::Portable => Kernels::Portable,
            FastPath::Off => return None,
        };
        Some(Fast {
            code: compile::compile(&lowered.hir, slot_count, cache_limit)?,
            starts: Starts::new(lowered),
            kernels,
        })
    }

    /// The pattern's slots and the machine's own.
    pub fn slot_count(&self) -> usize {
        self.code.slot_count
    }

    /// A byte that is read again costs one unit, and going back to a choice costs [`machine::RETRY`].
    #[inline]
    pub fn fuel_for(text: &str) -> isize {
        (text.len() as isize).saturating_add(64).saturating_mul(48)
    }

    #[inline]
    pub fn search(
        &self,
        machine: &mut Machine,
        slots: &mut [usize],
        text: &str,
        from: usize,
        fuel: &mut isize,
    ) -> Outcome {
        self.kernels.run(Search { fast: self, machine, slots, text, from, fuel })
    }
}
