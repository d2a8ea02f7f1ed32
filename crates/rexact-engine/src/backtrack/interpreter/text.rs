//! The operations that take text.

use super::{Flow, Interpreter, Stop, require};
use crate::backtrack::op::{ClassLoop, Fixed, Flexible, Literal, Op, WordSet};
use crate::backtrack::ranked::Ends;
use crate::hir::Slot;
use crate::vector::Scanner;

impl<'a, S: Scanner, const BACKTRACKS: bool, const BASIC: bool> Interpreter<'a, S, BACKTRACKS, BASIC> {
    /// Such loops come in rows, and this loop spares them the dispatch.
    #[inline(always)]
    pub(super) fn delimited(&mut self, mut class_loop: &'a ClassLoop, mut delimiter: &'a u8) -> Flow {
        let bytes = self.text.as_bytes();
        loop {
            self.slots[usize::from(class_loop.frame.open)] = self.at;
            let floor = self.at + class_loop.extent.min;
            self.at = self.scanner.find_beyond(&class_loop.extent.stop, self.at, bytes.len());
            require(self.at >= floor && bytes.get(self.at) == Some(delimiter))?;
            self.slots[usize::from(class_loop.frame.close)] = self.at;
            self.at += 1;
            let [Op::Delimited(next, its_delimiter), rest @ ..] = self.ops.as_slice() else { return Ok(()) };
            (class_loop, delimiter, self.ops) = (next, its_delimiter, rest.iter());
        }
    }

    /// Takes all that the loop can, and returns where it has its minimum.
    #[inline(always)]
    fn take_all(&mut self, ClassLoop { frame, extent }: &ClassLoop) -> Result<usize, Stop> {
        self.slots[usize::from(frame.open)] = self.at;
        let floor;
        (floor, self.at) = extent.measure::<BASIC>(&mut self.scanner, self.text, self.at);
        require(self.at >= floor).map(|()| floor)
    }

    #[inline(always)]
    pub(super) fn class_loop(&mut self, class_loop: &ClassLoop) -> Flow {
        self.take_all(class_loop)?;
        let (frame, bytes) = (&class_loop.frame, self.text.as_bytes());
        require(frame.then.len == 0 || frame.then.is_at(bytes, self.at))?;
        self.at = frame.close_at(self.at, self.slots);
        // Most patterns end with the rest of the line.
        match self.ops.as_slice().first() {
            Some(Op::Match { .. }) if self.at == bytes.len() => self.accept(),
            _ => Ok(()),
        }
    }

    #[inline(always)]
    pub(super) fn literal(&mut self, literal: &Literal) -> Flow {
        require(literal.is_at(self.text.as_bytes(), self.at))?;
        self.at += literal.len;
        Ok(())
    }

    #[inline(always)]
    pub(super) fn fixed(&mut self, fixed: &Fixed) -> Flow {
        require(self.scanner.fits(&fixed.stencil, self.at))?;
        for &(slot, offset) in &fixed.saves {
            self.slots[usize::from(slot)] = self.at + usize::from(offset);
        }
        self.at += fixed.stencil.len();
        Ok(())
    }

    #[inline(always)]
    pub(super) fn word_set(&mut self, words: &WordSet) -> Flow {
        let bytes = self.text.as_bytes();
        let end = words
            .end(bytes, self.at)
            .filter(|&end| words.frame.then.is_at(bytes, end))
            .ok_or(Stop::Failed)?;
        self.slots[usize::from(words.frame.open)] = self.at;
        self.at = words.frame.close_at(end, self.slots);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn greedy(&mut self, flexible: &Flexible) -> Flow {
        let floor = self.take_all(&flexible.class_loop)?;
        self.give_back(flexible, floor)
    }

    /// Takes the next candidate of a greedy loop, which ends no earlier than `floor`.
    #[inline(always)]
    pub(super) fn give_back(&mut self, flexible: &Flexible, floor: usize) -> Flow {
        let found = flexible.last_end(&mut self.scanner, self.text, floor, self.at);
        self.spend(self.at - found.unwrap_or(floor))?;
        let end = found.ok_or(Stop::Failed)?;
        if end > floor {
            self.push_choice(end - 1, floor)?;
        }
        self.at = flexible.class_loop.frame.close_at(end, self.slots);
        Ok(())
    }

    #[inline(always)]
    pub(super) fn lazy(&mut self, flexible: &Flexible) -> Flow {
        self.slots[usize::from(flexible.class_loop.frame.open)] = self.at;
        let (mut floor, mut limit) = (self.at, self.text.len());
        if flexible.stop_or_follow.is_none() {
            (floor, limit) =
                flexible.class_loop.extent.measure::<BASIC>(&mut self.scanner, self.text, self.at);
            self.spend(limit - self.at)?;
        }
        require(floor <= limit)?;
        self.at = floor;
        self.grow(flexible, limit)
    }

    /// Takes the next candidate of a lazy loop, which ends no later than `limit`.
    #[inline(always)]
    pub(super) fn grow(&mut self, flexible: &Flexible, limit: usize) -> Flow {
        match flexible.first_end(&mut self.scanner, self.text, self.at, limit) {
            Ok(end) => {
                self.push_choice(end, limit)?;
                self.at = flexible.class_loop.frame.close_at(end, self.slots);
                Ok(())
            }
            Err(reached) => {
                self.at = reached;
                Err(Stop::Failed)
            }
        }
    }

    /// Takes the candidate of a ranked repeat from `start` that comes after the one that ended at `previous`.
    #[inline(always)]
    pub(super) fn next_end(
        &mut self,
        ends: &Ends,
        slot: Slot,
        start: usize,
        previous: Option<usize>,
    ) -> Flow {
        let machine = &mut *self.machine;
        let end = ends.next(self.ranked, &mut machine.dfas, self.text, (start, previous), &mut machine.fuel);
        self.spend(0)?;
        let end = end.ok_or(Stop::Failed)?;
        self.slots[slot as usize] = start;
        self.push_choice(end, start)?;
        self.at = end;
        Ok(())
    }
}
