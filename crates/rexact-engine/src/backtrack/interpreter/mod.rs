//! The interpreter of the operations.
//!
//! It is compiled in two modes. The greedy pass follows only the preferred way and records no choice,
//! which is all that most lines need, and leaves nearly nothing but the text in the registers. If that
//! fails after passing a choice, the attempt is made again with backtracking.
//!
//! This file dispatches. [`text`] has the operations that take text, and [`choices`] opens and resumes choices.

mod choices;
mod text;

pub use self::choices::Machine;
use self::choices::PLAIN;
use super::op::{ENTRY, LOG_SLOTS, Literal, NEAR_SLOTS, Op};
use super::ranked::RankedRepeat;
use super::{Outcome, RETRY};
use crate::vector::{Scanner, Task};

/// One try to match at `start`. In the greedy pass, giving up means only that backtracking is needed. `BASIC`
/// leaves out all but the [`Op::is_basic`] operations, and with them every call and most spills.
pub struct Attempt<'a, const BACKTRACKS: bool, const BASIC: bool> {
    pub ops: &'a [Op],
    pub ranked: &'a [RankedRepeat],
    pub machine: &'a mut Machine,
    pub slots: &'a mut [usize],
    pub text: &'a str,
    pub start: usize,
}

/// An attempt under way. All its methods are inlined, so that its fields are local variables.
struct Interpreter<'a, S, const BACKTRACKS: bool, const BASIC: bool> {
    all: &'a [Op],
    /// The operations from the next one on.
    ops: std::slice::Iter<'a, Op>,
    ranked: &'a [RankedRepeat],
    machine: &'a mut Machine,
    slots: &'a mut [usize],
    text: &'a str,
    scanner: S,
    /// The position in the text. After an operation has failed, as far as it read.
    at: usize,
    /// In the greedy pass: nothing has been passed that backtracking would undo.
    is_final: bool,
}

/// Why the next operation is not simply run.
#[derive(Clone, Copy)]
enum Stop {
    Failed,
    Matched,
    GaveUp,
}

type Flow = Result<(), Stop>;

#[inline(always)]
fn require(condition: bool) -> Flow {
    if condition { Ok(()) } else { Err(Stop::Failed) }
}

impl<'a, const BACKTRACKS: bool, const BASIC: bool> Task<'a> for Attempt<'a, BACKTRACKS, BASIC> {
    type Output = Outcome;

    #[inline(always)]
    fn start(&self) -> (&'a [u8], usize) {
        (self.text.as_bytes(), self.start)
    }

    #[inline(always)]
    fn run(self, scanner: impl Scanner) -> Outcome {
        let Attempt { ops: all, ranked, machine, slots, text, start } = self;
        // Checking these once lets the compiler drop the bounds checks on slots, and on the words that are loaded.
        if slots.len() < NEAR_SLOTS || !BACKTRACKS && text.len() < Literal::CAPACITY {
            return Outcome::GaveUp;
        }
        if BACKTRACKS {
            machine.clear();
        }
        slots[0] = start;
        let (ops, at, is_final) = (all[usize::from(ENTRY)..].iter(), start, true);
        Interpreter::<_, BACKTRACKS, BASIC> { all, ops, ranked, machine, slots, text, scanner, at, is_final }
            .run(start)
    }
}

impl<'a, S: Scanner, const BACKTRACKS: bool, const BASIC: bool> Interpreter<'a, S, BACKTRACKS, BASIC> {
    #[inline(always)]
    fn run(mut self, start: usize) -> Outcome {
        while let Some(op) = self.ops.next() {
            let flow = match self.execute(op) {
                Err(Stop::Failed) if BACKTRACKS => self.backtrack(),
                flow => flow,
            };
            match flow {
                Ok(()) => {}
                Err(Stop::Matched) => return Outcome::Match,
                Err(Stop::GaveUp) => return Outcome::GaveUp,
                Err(Stop::Failed) => {
                    let is_paid = self.spend(RETRY as usize + self.at.abs_diff(start)).is_ok();
                    return if is_paid && (BACKTRACKS || self.is_final) {
                        Outcome::NoMatch
                    } else {
                        Outcome::GaveUp
                    };
                }
            }
        }
        Outcome::GaveUp
    }

    #[inline(always)]
    fn execute(&mut self, op: &'a Op) -> Flow {
        match op {
            Op::Delimited(class_loop, delimiter) => self.delimited(class_loop, delimiter),
            Op::ClassLoop(class_loop) => self.class_loop(class_loop),
            Op::Literal(literal) => self.literal(literal),
            Op::Fixed(fixed) => self.fixed(fixed),
            Op::WordSet(words) => self.word_set(words),
            Op::Greedy(flexible) => self.greedy(flexible),
            Op::Lazy(flexible) => self.lazy(flexible),
            Op::Branch(branch) => self.branch(branch),
            Op::Jump(target) => self.jump(usize::from(*target)),
            Op::Save(slot) => self.set(*slot as usize, self.at),
            Op::Match { at_end } => {
                require(!at_end || self.at == self.text.len())?;
                self.accept()
            }
            Op::Fail => Err(Stop::Failed),
            _ if BASIC => Err(Stop::GaveUp),
            Op::Ends(ends, slot) => self.next_end(ends, *slot, self.at, None),
            Op::IfEmpty(slot, target) if self.at == self.slots[*slot as usize] => {
                self.jump(usize::from(*target))
            }
            Op::IfEmpty(..) => Ok(()),
            Op::Near(slot, bytes) => require(self.at + bytes >= self.slots[*slot as usize]),
            Op::TrySave(slot) => self.save_undoably(*slot, self.at),
            Op::Keep(slot) => self.save_undoably(*slot, self.slots[*slot as usize]),
            Op::StartLog(log) => self.set(*log as usize, *log as usize + 2),
            Op::Log(log, open) => self.log(*log as usize, *open as usize),
            Op::Return(slot) => self.move_to(self.slots[*slot as usize]),
            Op::Arrive(slot) => require(self.at == self.slots[*slot as usize]),
            Op::Assertion(test) => require(test.holds(self.text, self.at)),
            Op::Mark(slot) => self.mark(*slot as usize),
            Op::Cut(slot) => self.cut(*slot as usize),
            Op::Rewind(slot) => {
                self.cut(*slot as usize)?;
                self.move_to(self.slots[*slot as usize + 1])
            }
            Op::Fork(other) => self.push_choice_at(usize::from(*other), self.at, PLAIN),
            Op::Back(count) => {
                self.spend((*count).min(self.at))?;
                self.at = step_back(self.text, self.at, *count).ok_or(Stop::Failed)?;
                Ok(())
            }
            Op::Nothing => Err(Stop::GaveUp),
        }
    }

    #[inline(always)]
    fn jump(&mut self, pc: usize) -> Flow {
        self.ops = self.all[pc..].iter();
        Ok(())
    }

    #[inline(always)]
    fn set(&mut self, slot: usize, value: usize) -> Flow {
        self.slots[slot] = value;
        Ok(())
    }

    #[inline(always)]
    fn log(&mut self, log: usize, open: usize) -> Flow {
        let (end, round) = (self.slots[log], [open / 2, self.slots[open], self.at]);
        if end >= log + 2 + LOG_SLOTS {
            return Err(Stop::GaveUp);
        }
        self.slots[end..end + 3].copy_from_slice(&round);
        self.set(log, end + 3)
    }

    #[inline(always)]
    fn accept(&mut self) -> Flow {
        self.slots[1] = self.at;
        Err(Stop::Matched)
    }

    /// Whatever is read more than once costs fuel, which is what keeps the time linear.
    #[inline(always)]
    fn spend(&mut self, fuel: usize) -> Flow {
        self.machine.fuel -= fuel as isize;
        if self.machine.fuel < 0 { Err(Stop::GaveUp) } else { Ok(()) }
    }

    #[inline(always)]
    fn move_to(&mut self, position: usize) -> Flow {
        self.spend(self.at.abs_diff(position))?;
        self.at = position;
        Ok(())
    }
}

#[cold]
#[inline(never)]
fn step_back(text: &str, at: usize, characters: usize) -> Option<usize> {
    text[..at].char_indices().nth_back(characters - 1).map(|(earlier, _)| earlier)
}
