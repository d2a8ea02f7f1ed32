//! The code for each operation, and for those that choose a way or steer the backtracking.

use super::Status;
use super::assembler::{Alu, If, Label, Size};
use super::generator::*;
use crate::backtrack::RETRY;
use crate::backtrack::branch::{Branch, Way};
use crate::backtrack::first::First;
use crate::backtrack::op::{FAIL, LANES, LOG_SLOTS, Op, Pc};
use crate::hir::Slot;

/// A branch with more ways jumps through a table.
const MOST_TESTS: usize = 4;

impl Generator<'_> {
    /// Returns whether the code can run on into that of the next operation.
    pub fn operation(&mut self, pc: Pc) -> bool {
        match &self.ops[usize::from(pc)] {
            Op::Literal(literal) => {
                self.test_literal(*literal, self.fail);
                self.advance(literal.len);
            }
            Op::Fixed(fixed) => self.fixed(fixed),
            Op::ClassLoop(class_loop) | Op::Delimited(class_loop, _) => self.class_loop(class_loop),
            Op::WordSet(words) => self.words(words),
            Op::Greedy(flexible) => self.greedy(flexible),
            Op::Lazy(flexible) => self.lazy(flexible),
            Op::Assertion(test) => self.assertion(&test.assertion),
            Op::Branch(branch) => return self.branch(branch, pc),
            Op::Jump(target) => return self.follow(Way::new(*target, FAIL), Some(pc)),
            Op::Fork(other) => return self.follow(Way::new(pc + 1, *other), Some(pc)),
            Op::Ends(_, start) => self.ends(pc, *start),
            Op::Save(own) => self.asm.store(slot(*own), AT),
            Op::TrySave(own) => {
                self.keep(*own);
                self.asm.store(slot(*own), AT);
            }
            Op::Keep(own) => self.keep(*own),
            Op::StartLog(log) => self.asm.set(slot(*log), *log as i32 + 2),
            Op::Log(log, open) => self.log(*log, *open),
            Op::IfEmpty(own, target) => {
                let target = self.target(*target);
                self.asm.alu(Alu::Cmp, AT, slot(*own));
                self.asm.jump_if(If::EQUAL, target);
            }
            Op::Near(own, bytes) => {
                self.asm.lea(A, AT.plus(*bytes));
                self.asm.alu(Alu::Cmp, A, slot(*own));
                self.fail_if(If::BELOW);
            }
            Op::Return(own) => self.go_back(slot(*own), 0),
            Op::Arrive(own) => {
                self.asm.alu(Alu::Cmp, AT, slot(*own));
                self.fail_if(If::NOT_EQUAL);
            }
            Op::Mark(own) => {
                self.asm.store(slot(*own), TOP);
                self.asm.store(slot(own + 1), AT);
                self.marks.insert(*own, self.fail);
            }
            Op::Cut(own) => self.cut(*own),
            Op::Rewind(own) => {
                self.cut(*own);
                self.go_back(slot(own + 1), 0);
            }
            Op::Back(count) => self.back(*count),
            Op::Match { at_end } => {
                if *at_end {
                    self.asm.alu(Alu::Cmp, AT, LENGTH);
                    self.fail_if(If::NOT_EQUAL);
                }
                self.asm.store(slot(1u8), AT);
                self.leave_with(Status::Match);
                return false;
            }
            Op::Fail | Op::Nothing => return self.follow(Way::new(FAIL, FAIL), None),
        }
        true
    }

    /// Takes a way. Returns true if that needs no jump, since it leads to the operation `after`.
    fn follow(&mut self, way: Way, after: Option<Pc>) -> bool {
        if way.other != FAIL {
            let other = self.target(way.other);
            let resume = self.cold(|code| {
                let [position] = code.pop_choice();
                code.go_back(position, RETRY);
                code.asm.jump(other);
            });
            self.push_choice(&[AT], resume);
        }
        let is_next = after.is_some_and(|pc| way.to == pc + 1);
        if !is_next {
            let target = self.target(way.to);
            self.asm.jump(target);
        }
        is_next
    }

    fn label_of(&mut self, way: Way) -> Label {
        if way.other == FAIL { self.target(way.to) } else { self.cold(|code| _ = code.follow(way, None)) }
    }

    fn branch(&mut self, branch: &Branch, pc: Pc) -> bool {
        let mut ways = branch.ways.clone();
        let has = |lanes: First, byte: u8| lanes.has_lane(usize::from(byte.min(128)));
        let at_end = self.label_of(branch.way(LANES - 1));
        self.need_bytes(1, at_end);
        self.asm.load(Size::Byte, A, TEXT.indexed(AT));
        ways.retain(|(_, lanes)| lanes.ascii != 0 || lanes.non_ascii);
        if ways.len() > MOST_TESTS + 1 {
            let indexes: Vec<u8> = (0..=u8::MAX)
                .flat_map(|byte| ways.iter().position(|way| has(way.1, byte)))
                .map(|index| index as u8)
                .collect();
            let (labels, table): (Vec<Label>, _) =
                (ways.iter().map(|(way, _)| self.label_of(*way)).collect(), self.asm.label());
            self.asm.load(Size::Byte, A, CONSTANTS.indexed(A).plus(self.constants.add(&indexes)));
            self.asm.address_of(B, table);
            self.asm.lea(B, B.scaled(A, 4).plus(4));
            self.asm.load_signed_dword(A, B.plus(-4));
            self.asm.alu(Alu::Add, A, B);
            self.asm.jump_to_address(A);
            self.cold(|code| {
                code.asm.bind(table);
                labels.into_iter().for_each(|label| code.asm.distance_to(label));
            });
            return false;
        }
        // The way that needs no jump comes last, and needs no test either.
        ways.sort_by_key(|&(way, lanes)| (way.to == pc + 1, way.to == FAIL, lanes.breadth()));
        let Some((last, _)) = ways.pop() else { return false };
        // Each way tests its own first byte again, so one that opens no choice can take the bytes that have no way.
        let failing = ways.iter().position(|(way, _)| way.to == FAIL);
        if let Some(failing) = failing.filter(|_| ways.len() > 1 || last.other == FAIL) {
            match ways.iter().rposition(|(way, _)| way.to != FAIL && way.other == FAIL) {
                Some(other) => ways[other].1 = ways[other].1.union(ways[failing].1),
                None if last.other != FAIL => ways.push(ways[failing]),
                None => {}
            }
            ways.remove(failing);
        }
        for (way, lanes) in ways {
            let (label, is_member) = (self.label_of(way), self.test_byte(|byte| has(lanes, byte)));
            self.asm.jump_if(is_member, label);
        }
        self.follow(last, Some(pc))
    }

    /// Opens a choice that restores the slot and fails on.
    fn keep(&mut self, own: Slot) {
        let undo = self.cold(|code| {
            let [old] = code.pop_choice();
            code.asm.mov(A, old);
            code.asm.store(slot(own), A);
            code.asm.jump(code.fail);
        });
        self.asm.mov(B, slot(own));
        self.push_choice(&[B], undo);
    }

    /// The log's end moves in steps of three from its start, so the test keeps all three stores within its slots.
    fn log(&mut self, log: Slot, open: Slot) {
        self.asm.mov(A, slot(log));
        self.asm.alu_with(Alu::Cmp, A, (log as usize + 2 + LOG_SLOTS) as i32);
        self.asm.jump_if(If::NOT_BELOW, self.routines.out_of_fuel);
        self.asm.mov(B, slot(open));
        self.asm.set(SLOTS.scaled(A, 8), open as i32 / 2);
        self.asm.store(SLOTS.scaled(A, 8).plus(8), B);
        self.asm.store(SLOTS.scaled(A, 8).plus(16), AT);
        self.asm.alu_with(Alu::Add, A, 3);
        self.asm.store(slot(log), A);
    }

    fn cut(&mut self, mark: Slot) {
        self.asm.mov(TOP, slot(mark));
        self.fail = self.marks.get(&mark).copied().unwrap_or(self.routines.fail);
    }

    fn back(&mut self, characters: usize) {
        self.asm.mov(ORIGIN, AT);
        self.asm.set(B, characters as i32);
        let again = self.asm.here();
        self.asm.alu_with(Alu::Cmp, ORIGIN, 0);
        let too_short = self.cold(|code| {
            code.spend(AT);
            code.asm.jump(code.fail);
        });
        self.asm.jump_if(If::EQUAL, too_short);
        self.step_back(ORIGIN);
        self.asm.alu_with(Alu::Sub, B, 1);
        self.asm.jump_if(If::NOT_ZERO, again);
        self.asm.alu(Alu::Sub, AT, ORIGIN);
        self.asm.alu(Alu::Add, AT, AT);
        self.spend(AT);
        self.asm.mov(AT, ORIGIN);
    }

    /// Asks for each end of a ranked repeat in turn.
    fn ends(&mut self, pc: Pc, start: Slot) {
        let answered = self.asm.label();
        self.asm.store(context!(repeat_start), AT);
        self.asm.set(context!(previous_end), -1);
        let ask = self.asm.here();
        self.asm.set(context!(asking), pc.into());
        self.asm.store(context!(stack_top), TOP);
        self.asm.address_of(A, answered);
        self.asm.store(context!(resume), A);
        self.leave_with(Status::NeedsEnd);
        self.asm.bind(answered);
        self.classified = None;
        self.asm.alu_with(Alu::Cmp, context!(previous_end), -1);
        self.fail_if(If::EQUAL);
        self.asm.mov(B, context!(repeat_start));
        self.asm.store(slot(start), B);
        let resume = self.cold(|code| {
            let [end, start] = code.pop_choice();
            code.go_back(end, RETRY);
            code.asm.store(context!(previous_end), AT);
            code.asm.mov(A, start);
            code.asm.store(context!(repeat_start), A);
            code.asm.jump(ask);
        });
        self.push_choice(&[AT, B], resume);
    }
}
