//! The interpreter of the operations.
//!
//! It is compiled in two modes. The greedy pass follows only the preferred way and records no choice,
//! which is all that most lines need, and leaves nearly nothing but the text in the registers. If that
//! fails after passing a choice, the attempt is made again with backtracking.

use super::op::{ENTRY, FAIL, Literal, NEAR_SLOTS, Op, lane};
use super::ranked::RankedRepeat;
use super::{Outcome, RETRY};
use crate::dfa::Dfa;
use crate::hir::Slot;
use crate::vector::{Scanner, Task};

/// With more open choices or saves than this, the linear matcher needs less memory.
const DEEPEST: usize = 1 << 16;

/// An open choice.
#[derive(Clone, Copy, Debug)]
struct Choice {
    pc: u32,
    saves: u32,
    at: usize,
    /// For a run that goes on to its next candidate: the last place that it may try. For a ranked repeat: its start.
    bound: usize,
}

/// The `bound` of a choice that simply resumes at its operation.
const PLAIN: usize = usize::MAX;

#[derive(Debug, Default)]
pub struct Machine {
    choices: Vec<Choice>,
    /// Each slot that was overwritten, and its old value.
    saves: Vec<(Slot, usize)>,
    /// For each ranked repeat.
    pub(super) dfas: Vec<Option<Dfa>>,
    pub fuel: isize,
    /// What was left of it when the last start was tried.
    pub fuel_at_start: isize,
}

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

impl Machine {
    #[inline(always)]
    fn undo_saves(&mut self, kept: usize, slots: &mut [usize]) {
        while self.saves.len() > kept
            && let Some((slot, old)) = self.saves.pop()
        {
            slots[slot as usize] = old;
        }
    }
}

impl<'a, const BACKTRACKS: bool, const BASIC: bool> Task<'a> for Attempt<'a, BACKTRACKS, BASIC> {
    type Output = Outcome;

    #[inline(always)]
    fn start(&self) -> (&'a [u8], usize) {
        (self.text.as_bytes(), self.start)
    }

    /// When an operation fails, `at` is as far as it read.
    #[inline(always)]
    fn run(self, mut scanner: impl Scanner) -> Outcome {
        let Attempt { ops: all, ranked, machine, slots, text, start } = self;
        let (scanner, bytes) = (&mut scanner, text.as_bytes());
        // These two tests spare those of every slot that a frame names, and of every word that is loaded.
        if slots.len() < NEAR_SLOTS || !BACKTRACKS && bytes.len() < Literal::CAPACITY {
            return Outcome::GaveUp;
        }
        if BACKTRACKS {
            machine.choices.clear();
            machine.saves.clear();
        }
        slots[0] = start;
        let (mut ops, mut at) = (all[usize::from(ENTRY)..].iter(), start);
        // In the greedy pass: nothing has been passed that backtracking would undo.
        let mut is_final = true;

        macro_rules! jump {
            ($pc:expr) => {
                ops = all[usize::from($pc)..].iter()
            };
        }
        macro_rules! spend {
            ($amount:expr) => {
                machine.fuel -= $amount as isize;
                if machine.fuel < 0 {
                    return Outcome::GaveUp;
                }
            };
        }
        macro_rules! open {
            ($at:expr, $bound:expr) => {
                open!(all.len() - ops.len() - 1, $at, $bound)
            };
            ($pc:expr, $at:expr, $bound:expr) => {{
                is_final = false;
                if BACKTRACKS {
                    let saves = machine.saves.len() as u32;
                    machine.choices.push(Choice { pc: $pc as u32, saves, at: $at, bound: $bound });
                    if machine.choices.len() >= DEEPEST {
                        return Outcome::GaveUp;
                    }
                }
            }};
        }
        macro_rules! follow {
            ($way:expr, $run:lifetime) => {
                if $way.other != FAIL {
                    open!($way.other, at, PLAIN);
                }
                if !BACKTRACKS {
                    $way.saves.iter().for_each(|&slot| slots[usize::from(slot)] = at);
                    at += usize::from($way.takes);
                }
                jump!($way.to);
                continue $run;
            };
        }
        // Each takes the next candidate of a run and goes on, or falls through.
        macro_rules! give_back {
            ($flexible:expr, $floor:expr, $run:lifetime) => {
                let found = $flexible.last_end(scanner, text, $floor, at);
                spend!(at - found.unwrap_or($floor));
                if let Some(end) = found {
                    if end > $floor {
                        open!(end - 1, $floor);
                    }
                    at = $flexible.run.frame.close_at(end, slots);
                    continue $run;
                }
            };
        }
        macro_rules! grow {
            ($flexible:expr, $limit:expr, $run:lifetime) => {
                match $flexible.first_end(scanner, text, at, $limit) {
                    Ok(end) => {
                        open!(end, $limit);
                        at = $flexible.run.frame.close_at(end, slots);
                        continue $run;
                    }
                    Err(reached) => at = reached,
                }
            };
        }

        macro_rules! next_end {
            ($ends:expr, $slot:expr, $start:expr, $previous:expr, $run:lifetime) => {
                let end = $ends.next(ranked, &mut machine.dfas, text, ($start, $previous), &mut machine.fuel);
                spend!(0);
                if let Some(end) = end {
                    slots[*$slot as usize] = $start;
                    open!(end, $start);
                    at = end;
                    continue $run;
                }
            };
        }

        'run: while let Some(op) = ops.next() {
            match op {
                Op::Field(first, delimiter) => {
                    // Fields come in rows, and this loop spares them the dispatch.
                    let (mut run, mut delimiter) = (first, delimiter);
                    loop {
                        slots[usize::from(run.frame.open)] = at;
                        let floor = at + run.extent.min;
                        at = scanner.find_beyond(&run.extent.stop, at, bytes.len());
                        if at < floor || bytes.get(at) != Some(delimiter) {
                            break;
                        }
                        slots[usize::from(run.frame.close)] = at;
                        at += 1;
                        let [Op::Field(next, its_delimiter), rest @ ..] = ops.as_slice() else {
                            continue 'run;
                        };
                        (run, delimiter, ops) = (next, its_delimiter, rest.iter());
                    }
                }
                Op::Run(run) => {
                    slots[usize::from(run.frame.open)] = at;
                    let floor;
                    (floor, at) = run.extent.measure::<BASIC>(scanner, text, at);
                    if at >= floor && (run.frame.then.len == 0 || run.frame.then.is_at(bytes, at)) {
                        at = run.frame.close_at(at, slots);
                        // Most patterns end with the rest of the line.
                        if let (Some(Op::Match { .. }), true) = (ops.as_slice().first(), at == bytes.len()) {
                            slots[1] = at;
                            return Outcome::Match;
                        }
                        continue;
                    }
                }
                Op::Literal(literal) => {
                    if literal.is_at(bytes, at) {
                        at += literal.len;
                        continue;
                    }
                }
                Op::Fixed(fixed) => {
                    if scanner.fits(&fixed.stencil, at) {
                        fixed
                            .saves
                            .iter()
                            .for_each(|&(slot, offset)| slots[usize::from(slot)] = at + usize::from(offset));
                        at += fixed.stencil.len();
                        continue;
                    }
                }
                Op::Words(words) => {
                    if let Some(end) = words.end(bytes, at).filter(|&end| words.frame.then.is_at(bytes, end))
                    {
                        slots[usize::from(words.frame.open)] = at;
                        at = words.frame.close_at(end, slots);
                        continue;
                    }
                }
                Op::Greedy(flexible) => {
                    slots[usize::from(flexible.run.frame.open)] = at;
                    let floor;
                    (floor, at) = flexible.run.extent.measure::<BASIC>(scanner, text, at);
                    if at >= floor {
                        give_back!(flexible, floor, 'run);
                    }
                }
                Op::Lazy(flexible) => {
                    slots[usize::from(flexible.run.frame.open)] = at;
                    let (mut floor, mut limit) = (at, bytes.len());
                    if flexible.stop_or_follow.is_none() {
                        (floor, limit) = flexible.run.extent.measure::<BASIC>(scanner, text, at);
                        spend!(limit - at);
                    }
                    if floor <= limit {
                        at = floor;
                        grow!(flexible, limit, 'run);
                    }
                }
                Op::Branch(branch) => {
                    let lane = lane(bytes, at);
                    if branch.ranks[lane] == 0 {
                        follow!(branch.usual[0], 'run);
                    } else if branch.ranks[lane] == 1 {
                        follow!(branch.usual[1], 'run);
                    }
                    std::hint::cold_path();
                    let way = branch.way(lane);
                    follow!(way, 'run);
                }
                Op::Jump(target) => {
                    jump!(*target);
                    continue;
                }
                Op::Save(slot) => {
                    slots[*slot as usize] = at;
                    continue;
                }
                Op::Match { at_end } => {
                    if !at_end || at == bytes.len() {
                        slots[1] = at;
                        return Outcome::Match;
                    }
                }
                Op::Fail => {}
                _ if BASIC => return Outcome::GaveUp,
                Op::Ends(ends, slot) => {
                    next_end!(ends, slot, at, None, 'run);
                }
                Op::IfEmpty(slot, target) => {
                    if at == slots[*slot as usize] {
                        jump!(*target);
                    }
                    continue;
                }
                Op::Near(slot, bytes) => {
                    if at + bytes >= slots[*slot as usize] {
                        continue;
                    }
                }
                Op::TrySave(slot) | Op::Keep(slot) => {
                    let old = slots[*slot as usize];
                    slots[*slot as usize] = if matches!(op, Op::Keep(_)) { old } else { at };
                    if BACKTRACKS {
                        machine.saves.push((*slot, old));
                        if machine.saves.len() >= DEEPEST {
                            return Outcome::GaveUp;
                        }
                    }
                    continue;
                }
                Op::Return(slot) => {
                    spend!(at - slots[*slot as usize]);
                    at = slots[*slot as usize];
                    continue;
                }
                Op::Arrive(slot) => {
                    if at == slots[*slot as usize] {
                        continue;
                    }
                }
                Op::Edge(test) => {
                    if test.holds(text, at) {
                        continue;
                    }
                }
                Op::Mark(slot) => {
                    (slots[*slot as usize], slots[*slot as usize + 1]) = (machine.choices.len(), at);
                    continue;
                }
                Op::Cut(slot) => {
                    if BACKTRACKS {
                        machine.choices.truncate(slots[*slot as usize]);
                    }
                    continue;
                }
                Op::Rewind(slot) => {
                    machine.choices.truncate(slots[*slot as usize]);
                    spend!(at.abs_diff(slots[*slot as usize + 1]));
                    at = slots[*slot as usize + 1];
                    continue;
                }
                Op::Fork(other) => {
                    open!(*other, at, PLAIN);
                    continue;
                }
                Op::Back(count) => {
                    spend!((*count).min(at));
                    if let Some(earlier) = step_back(text, at, *count) {
                        at = earlier;
                        continue;
                    }
                }
                Op::Nothing => return Outcome::GaveUp,
            }
            while BACKTRACKS && let Some(choice) = machine.choices.pop() {
                machine.undo_saves(choice.saves as usize, slots);
                spend!(RETRY + at.abs_diff(choice.at) as isize);
                at = choice.at;
                jump!(choice.pc as usize);
                if choice.bound == PLAIN {
                    continue 'run;
                }
                match ops.next() {
                    Some(Op::Greedy(flexible)) => {
                        give_back!(flexible, choice.bound, 'run);
                    }
                    Some(Op::Lazy(flexible)) if flexible.can_grow(text, at, choice.bound) => {
                        at += 1;
                        grow!(flexible, choice.bound, 'run);
                    }
                    Some(Op::Ends(ends, slot)) => {
                        next_end!(ends, slot, choice.bound, Some(at), 'run);
                    }
                    _ => {}
                }
            }
            if BACKTRACKS {
                machine.undo_saves(0, slots);
            }
            spend!(RETRY + at.abs_diff(start) as isize);
            return if BACKTRACKS || is_final { Outcome::NoMatch } else { Outcome::GaveUp };
        }
        Outcome::GaveUp
    }
}

#[cold]
#[inline(never)]
fn step_back(text: &str, at: usize, characters: usize) -> Option<usize> {
    text[..at].char_indices().nth_back(characters - 1).map(|(earlier, _)| earlier)
}
