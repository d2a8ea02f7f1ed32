//! The interpreter of the fast path.

use rexact_charset::CharSet;

use super::op::{Code, ENTRY, Extent, FAIL, Flexible, Op, Run, lane};
use super::table::{Ends, TableCache};
use super::vector::{Kernel, Task};
use super::{Fast, Outcome};
use crate::hir::Slot;
use crate::matcher::UNSET;

/// The fuel that it costs to go back to a choice.
pub const RETRY: isize = 16;
/// With more open choices or saves than this, the linear matcher needs less memory.
const DEEPEST: usize = 1 << 16;

/// An open choice.
#[derive(Clone, Copy, Debug)]
struct Choice {
    pc: u32,
    saves: u32,
    at: usize,
    /// For a run that goes on to its next candidate: the last place that it may try.
    bound: usize,
}

/// The `bound` of a choice that simply resumes at its operation.
const PLAIN: usize = usize::MAX;

#[derive(Debug, Default)]
pub struct Machine {
    choices: Vec<Choice>,
    /// Each slot that was overwritten, and its old value.
    saves: Vec<(Slot, usize)>,
    tables: Vec<TableCache>,
}

pub struct Search<'a> {
    pub fast: &'a Fast,
    pub machine: &'a mut Machine,
    pub slots: &'a mut [usize],
    pub text: &'a str,
    pub from: usize,
    pub fuel: &'a mut isize,
}

impl Task for Search<'_> {
    type Output = Outcome;

    #[inline(always)]
    fn run(self, kernel: impl Kernel) -> Outcome {
        let Search { fast, machine, slots, text, from, fuel } = self;
        fast.code.optional_slots.iter().for_each(|&slot| slots[slot as usize] = UNSET);
        machine.choices.clear();
        machine.saves.clear();
        let (mut start, mut landmark) = (from, from);
        loop {
            slots[0] = start;
            match machine.attempt(kernel, &fast.code, slots, text, start, fuel) {
                Outcome::NoMatch if !fast.starts.anchored => {}
                outcome => return outcome,
            }
            match fast.starts.after(kernel, text, start, &mut landmark) {
                Some(next) => start = next,
                None => return Outcome::NoMatch,
            }
        }
    }
}

/// Where a run has its minimum, if it does, and where it ends.
#[inline(always)]
fn measure(kernel: impl Kernel, extent: &Extent, text: &str, at: usize) -> (usize, usize) {
    let bytes = text.as_bytes();
    let limit = bytes.len().min(at + extent.max);
    let end = kernel.find(&extent.stop, bytes, at, limit);
    match &extent.decoded {
        Some(set) if end < limit && !bytes[end].is_ascii() => measure_decoded(set, extent, text, at, end),
        _ => (at + extent.min, end),
    }
}

#[inline(never)]
fn measure_decoded(
    set: &CharSet,
    extent: &Extent,
    text: &str,
    at: usize,
    ascii_end: usize,
) -> (usize, usize) {
    let (mut count, mut end) = (ascii_end - at, ascii_end);
    let mut floor = if count >= extent.min { at + extent.min } else { usize::MAX };
    for c in text[end..].chars().take(extent.max - count) {
        if if c.is_ascii() { extent.stop.contains(c as u8) } else { !set.contains(c) } {
            break;
        }
        (count, end) = (count + 1, end + c.len_utf8());
        if count == extent.min {
            floor = end;
        }
    }
    (floor, end)
}

impl Flexible {
    #[inline(always)]
    fn can_end(&self, text: &str, at: usize) -> bool {
        let follows = text.as_bytes().get(at).map_or(self.follow_end, |&byte| self.follow.contains(byte));
        follows && self.run.then.is_at(text.as_bytes(), at) && text.is_char_boundary(at)
    }

    /// The last place in `floor..=at` where the run can end.
    #[inline(always)]
    fn last_end(&self, kernel: impl Kernel, text: &str, floor: usize, mut at: usize) -> Option<usize> {
        while !self.can_end(text, at) {
            at = kernel.find_last(&self.follow, text.as_bytes(), floor, at)?;
        }
        Some(at)
    }

    /// The first place in `at..=limit` where the run can end, or else how far it looked. If the run
    /// cannot go past that place, `limit` comes down to it.
    #[inline(always)]
    fn first_end(
        &self,
        kernel: impl Kernel,
        text: &str,
        mut at: usize,
        limit: &mut usize,
    ) -> Result<usize, usize> {
        let bytes = text.as_bytes();
        loop {
            at = kernel.find(self.stop_or_follow.as_ref().unwrap_or(&self.follow), bytes, at, *limit);
            if self.stop_or_follow.is_some()
                && bytes.get(at).is_some_and(|&byte| self.run.extent.stop.contains(byte))
            {
                *limit = at;
            }
            if self.can_end(text, at) {
                return Ok(at);
            }
            if at == *limit {
                return Err(at);
            }
            at += 1;
        }
    }
}

impl Run {
    /// Saves the run's end, and returns the position after the text that follows it.
    #[inline(always)]
    fn close_at(&self, end: usize, slots: &mut [usize]) -> usize {
        slots[self.close as usize] = end;
        end + self.then.len
    }
}

impl Machine {
    /// Returns false if there is no room for the choice.
    #[inline(always)]
    fn open(&mut self, pc: usize, at: usize, bound: usize) -> bool {
        self.choices.push(Choice { pc: pc as u32, saves: self.saves.len() as u32, at, bound });
        self.choices.len() < DEEPEST
    }

    #[inline(always)]
    fn undo_saves(&mut self, kept: usize, slots: &mut [usize]) {
        while self.saves.len() > kept
            && let Some((slot, old)) = self.saves.pop()
        {
            slots[slot as usize] = old;
        }
    }

    /// Tries to match at `start`. When an operation fails, `at` is as far as it read.
    #[inline(always)]
    fn attempt(
        &mut self,
        kernel: impl Kernel,
        code: &Code,
        slots: &mut [usize],
        text: &str,
        start: usize,
        fuel: &mut isize,
    ) -> Outcome {
        let (ops, bytes) = (&code.ops[..], text.as_bytes());
        let (mut pc, mut at) = (usize::from(ENTRY), start);

        macro_rules! open {
            ($pc:expr, $at:expr, $bound:expr) => {
                if !self.open($pc, $at, $bound) {
                    return Outcome::GaveUp;
                }
            };
        }
        macro_rules! spend {
            ($amount:expr) => {
                *fuel -= $amount as isize;
                if *fuel < 0 {
                    return Outcome::GaveUp;
                }
            };
        }
        // Each takes the next candidate of a run and goes on, or falls through.
        macro_rules! give_back {
            ($flexible:expr, $floor:expr, $run:lifetime) => {
                let found = $flexible.last_end(kernel, text, $floor, at);
                spend!(at - found.unwrap_or($floor));
                if let Some(end) = found {
                    if end > $floor {
                        open!(pc, end - 1, $floor);
                    }
                    (pc, at) = (pc + 1, $flexible.run.close_at(end, slots));
                    continue $run;
                }
            };
        }
        macro_rules! grow {
            ($flexible:expr, $limit:expr, $run:lifetime) => {
                let mut limit = $limit;
                match $flexible.first_end(kernel, text, at, &mut limit) {
                    Ok(end) => {
                        if end < limit {
                            open!(pc, end + 1, limit);
                        }
                        spend!(end - at);
                        (pc, at) = (pc + 1, $flexible.run.close_at(end, slots));
                        continue $run;
                    }
                    Err(reached) => at = reached,
                }
            };
        }

        'run: loop {
            match &ops[pc] {
                Op::Literal(literal) => {
                    if literal.is_at(bytes, at) {
                        (pc, at) = (pc + 1, at + literal.len);
                        continue;
                    }
                }
                Op::Fixed(fixed) => {
                    if kernel.fits(&fixed.stencil, bytes, at) {
                        fixed
                            .saves
                            .iter()
                            .for_each(|&(slot, offset)| slots[slot as usize] = at + offset as usize);
                        (pc, at) = (pc + 1, at + fixed.stencil.len());
                        continue;
                    }
                }
                Op::Run(run) => {
                    slots[run.open as usize] = at;
                    let floor;
                    (floor, at) = measure(kernel, &run.extent, text, at);
                    if at >= floor && run.then.is_at(bytes, at) {
                        (pc, at) = (pc + 1, run.close_at(at, slots));
                        continue;
                    }
                }
                Op::Greedy(flexible) => {
                    slots[flexible.run.open as usize] = at;
                    let floor;
                    (floor, at) = measure(kernel, &flexible.run.extent, text, at);
                    if at >= floor {
                        give_back!(flexible, floor, 'run);
                    }
                }
                Op::Lazy(flexible) => {
                    slots[flexible.run.open as usize] = at;
                    let (floor, limit) = match flexible.stop_or_follow {
                        Some(_) => (at, bytes.len()),
                        None => measure(kernel, &flexible.run.extent, text, at),
                    };
                    if flexible.stop_or_follow.is_none() {
                        spend!(limit - at);
                    }
                    if floor <= limit {
                        at = floor;
                        grow!(flexible, limit, 'run);
                    }
                }
                Op::Branch(table) => {
                    let [way, other] = table[lane(bytes, at)];
                    if other != FAIL {
                        open!(other.into(), at, PLAIN);
                    }
                    pc = way.into();
                    continue;
                }
                Op::Jump(target) => {
                    pc = (*target).into();
                    continue;
                }
                Op::Table { table, after } => {
                    if self.tables.is_empty() {
                        self.tables.resize_with(code.tables.len(), TableCache::default);
                    }
                    match code.tables[*table as usize].ends(&mut self.tables[*table as usize], bytes, at) {
                        Ends::None(reached) => at = reached,
                        Ends::One(end, reached) => {
                            spend!(reached - end);
                            (pc, at) = ((*after).into(), end);
                            continue;
                        }
                        Ends::Unsure(reached) => {
                            spend!(reached - at);
                            pc += 1;
                            continue;
                        }
                    }
                }
                Op::Save(slot) => {
                    (slots[*slot as usize], pc) = (at, pc + 1);
                    continue;
                }
                Op::TrySave(slot) => {
                    let old = std::mem::replace(&mut slots[*slot as usize], at);
                    self.saves.push((*slot, old));
                    if self.saves.len() >= DEEPEST {
                        return Outcome::GaveUp;
                    }
                    pc += 1;
                    continue;
                }
                Op::Edge(test) => {
                    if test.holds(text, at) {
                        pc += 1;
                        continue;
                    }
                }
                Op::Mark(slot) => {
                    (slots[*slot as usize], slots[*slot as usize + 1], pc) = (self.choices.len(), at, pc + 1);
                    continue;
                }
                Op::Cut(slot) => {
                    self.choices.truncate(slots[*slot as usize]);
                    pc += 1;
                    continue;
                }
                Op::Rewind(slot) => {
                    self.choices.truncate(slots[*slot as usize]);
                    spend!(at.abs_diff(slots[*slot as usize + 1]));
                    (pc, at) = (pc + 1, slots[*slot as usize + 1]);
                    continue;
                }
                Op::Fork(other) => {
                    open!((*other).into(), at, PLAIN);
                    pc += 1;
                    continue;
                }
                Op::Back(count) => {
                    spend!((*count).min(at));
                    if let Some((earlier, _)) = text[..at].char_indices().nth_back(count - 1) {
                        (pc, at) = (pc + 1, earlier);
                        continue;
                    }
                }
                Op::Match { at_end } => {
                    if !at_end || at == bytes.len() {
                        slots[1] = at;
                        return Outcome::Match;
                    }
                }
                Op::Fail => {}
                Op::GiveUp | Op::Nothing => return Outcome::GaveUp,
            }
            loop {
                let Some(choice) = self.choices.pop() else {
                    self.undo_saves(0, slots);
                    spend!(RETRY + at.abs_diff(start) as isize);
                    return Outcome::NoMatch;
                };
                self.undo_saves(choice.saves as usize, slots);
                spend!(RETRY + at.abs_diff(choice.at) as isize);
                (pc, at) = (choice.pc as usize, choice.at);
                match &ops[pc] {
                    _ if choice.bound == PLAIN => continue 'run,
                    Op::Greedy(flexible) => {
                        give_back!(flexible, choice.bound, 'run);
                    }
                    Op::Lazy(flexible) => {
                        grow!(flexible, choice.bound, 'run);
                    }
                    _ => return Outcome::GaveUp,
                }
            }
        }
    }
}
