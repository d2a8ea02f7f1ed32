//! Opening choices, and going back to them.

use super::{Flow, Interpreter, Stop};
use crate::backtrack::RETRY;
use crate::backtrack::branch::{Branch, Way};
use crate::backtrack::op::{FAIL, Op, lane};
use crate::dfa::Dfa;
use crate::hir::Slot;
use crate::vector::Scanner;

/// With more open choices or saves than this, the linear matcher needs less memory.
const DEEPEST: usize = 1 << 16;

/// The `bound` of a choice that simply resumes at its operation.
pub const PLAIN: usize = usize::MAX;

/// An open choice.
#[derive(Clone, Copy, Debug)]
struct Choice {
    pc: u32,
    saves: u32,
    at: usize,
    /// For a class loop that goes on to its next candidate: the last place that it may try. For a ranked repeat:
    /// its start.
    bound: usize,
}

/// The backtracker's working memory.
#[derive(Debug, Default)]
pub struct Machine {
    choices: Vec<Choice>,
    /// Each slot that was overwritten, and its old value.
    saves: Vec<(Slot, usize)>,
    /// For each ranked repeat.
    pub(in crate::backtrack) dfas: Vec<Option<Dfa>>,
    pub fuel: isize,
    /// What was left of it when the last start was tried.
    pub fuel_at_start: isize,
}

impl Machine {
    #[inline(always)]
    pub(super) fn clear(&mut self) {
        self.choices.clear();
        self.saves.clear();
    }

    #[inline(always)]
    fn undo_saves(&mut self, kept: usize, slots: &mut [usize]) {
        while self.saves.len() > kept
            && let Some((slot, old)) = self.saves.pop()
        {
            slots[slot as usize] = old;
        }
    }
}

impl<S: Scanner, const BACKTRACKS: bool, const BASIC: bool> Interpreter<'_, S, BACKTRACKS, BASIC> {
    /// Opens a choice that resumes at the operation `pc`.
    #[inline(always)]
    pub(super) fn push_choice_at(&mut self, pc: usize, at: usize, bound: usize) -> Flow {
        self.is_final = false;
        if BACKTRACKS {
            let Machine { choices, saves, .. } = self.machine;
            choices.push(Choice { pc: pc as u32, saves: saves.len() as u32, at, bound });
            if choices.len() >= DEEPEST {
                return Err(Stop::GaveUp);
            }
        }
        Ok(())
    }

    /// Opens a choice for the next candidate of the current operation.
    #[inline(always)]
    pub(super) fn push_choice(&mut self, at: usize, bound: usize) -> Flow {
        self.push_choice_at(self.all.len() - self.ops.len() - 1, at, bound)
    }

    #[inline(always)]
    pub(super) fn branch(&mut self, branch: &Branch) -> Flow {
        // The two usual ways have code of their own, so that the processor can run ahead on its prediction.
        let lane = lane(self.text.as_bytes(), self.at);
        if branch.ranks[lane] == 0 {
            return self.follow(&branch.usual[0]);
        } else if branch.ranks[lane] == 1 {
            return self.follow(&branch.usual[1]);
        }
        std::hint::cold_path();
        self.follow(&branch.way(lane))
    }

    #[inline(always)]
    fn follow(&mut self, way: &Way) -> Flow {
        if way.other != FAIL {
            self.push_choice_at(usize::from(way.other), self.at, PLAIN)?;
        }
        if !BACKTRACKS {
            way.saves.iter().for_each(|&slot| self.slots[usize::from(slot)] = self.at);
            self.at += usize::from(way.takes);
        }
        self.jump(usize::from(way.to))
    }

    /// Sets a slot that backtracking must restore.
    #[inline(always)]
    pub(super) fn save_undoably(&mut self, slot: Slot, value: usize) -> Flow {
        let old = std::mem::replace(&mut self.slots[slot as usize], value);
        if BACKTRACKS {
            self.machine.saves.push((slot, old));
            if self.machine.saves.len() >= DEEPEST {
                return Err(Stop::GaveUp);
            }
        }
        Ok(())
    }

    /// Notes the number of open choices and the position, in two slots.
    #[inline(always)]
    pub(super) fn mark(&mut self, slot: usize) -> Flow {
        self.set(slot, self.machine.choices.len())?;
        self.set(slot + 1, self.at)
    }

    /// Drops the choices that were opened since the mark.
    #[inline(always)]
    pub(super) fn cut(&mut self, slot: usize) -> Flow {
        if BACKTRACKS {
            self.machine.choices.truncate(self.slots[slot]);
        }
        Ok(())
    }

    /// Resumes the latest choice that has a candidate left. Fails if there is none.
    #[inline(always)]
    pub(super) fn backtrack(&mut self) -> Flow {
        while let Some(choice) = self.machine.choices.pop() {
            self.machine.undo_saves(choice.saves as usize, self.slots);
            self.spend(RETRY as usize + self.at.abs_diff(choice.at))?;
            self.at = choice.at;
            self.jump(choice.pc as usize)?;
            if choice.bound == PLAIN {
                return Ok(());
            }
            let flow = match self.ops.next() {
                Some(Op::Greedy(flexible)) => self.give_back(flexible, choice.bound),
                Some(Op::Lazy(flexible)) if flexible.can_grow(self.text, self.at, choice.bound) => {
                    self.at += 1;
                    self.grow(flexible, choice.bound)
                }
                Some(Op::Ends(ends, slot)) => self.next_end(ends, *slot, choice.bound, Some(self.at)),
                _ => Err(Stop::Failed),
            };
            if !matches!(flow, Err(Stop::Failed)) {
                return flow;
            }
        }
        self.machine.undo_saves(0, self.slots);
        Err(Stop::Failed)
    }
}
