//! The code for class loops: those that give nothing back, greedy ones and lazy ones.

use rexact_charset::CharSet;

use super::assembler::{Alu, If, Label, Size};
use super::generator::*;
use crate::backtrack::RETRY;
use crate::backtrack::op::{ClassLoop, Extent, Flexible};

/// A class loop that can be no longer is taken byte by byte.
const LONGEST_UNROLLED: usize = 4;
/// A class loop with no more candidates tries each, and does not scan for the next.
const MOST_TRIED: usize = 8;

impl Generator<'_> {
    /// Goes to the end of the class loop, or fails if it is too short. With `needs_floor`, [`FLOOR`] gets the position after
    /// the fewest characters, or one inside the last of those.
    fn measure(&mut self, extent: &Extent, needs_floor: bool) {
        let Extent { stop, min, max, decoded, .. } = extent;
        if needs_floor {
            self.asm.lea(FLOOR, AT.plus(*min));
        }
        if *max <= LONGEST_UNROLLED {
            return self.measure_unrolled(extent);
        }
        let limit = (*max != Extent::UNBOUNDED).then(|| ORIGIN.plus(*max));
        if *min > 0 || limit.is_some() {
            self.asm.mov(ORIGIN, AT);
        }
        self.scan(stop, limit);
        if let Some(limit) = limit {
            self.asm.lea(A, limit);
            self.asm.alu(Alu::Cmp, AT, A);
            self.asm.mov_if(If::ABOVE, AT, A);
        }
        if let Some(set) = decoded {
            let done = self.asm.label();
            let foreign = self.cold(|code| code.measure_decoded(extent, set, done));
            self.need_bytes(1, done);
            self.asm.test_byte(TEXT.indexed(AT), 0x80);
            self.asm.jump_if(If::NOT_ZERO, foreign);
            self.asm.bind(done);
            self.classified = None;
        }
        if *min > 0 {
            if *min > 1 {
                self.asm.alu_with(Alu::Add, ORIGIN, *min as i32 - 1);
            }
            self.asm.alu(Alu::Cmp, AT, ORIGIN);
            self.fail_if(If::NOT_ABOVE);
        }
    }

    /// Goes on character by character. [`ORIGIN`] moves up with each later byte of one, so that the distance from it
    /// stays the count.
    fn measure_decoded(&mut self, extent: &Extent, set: &CharSet, done: Label) {
        let (again, ascii) = (self.asm.here(), self.asm.label());
        if extent.max != Extent::UNBOUNDED {
            self.asm.lea(A, ORIGIN.plus(extent.max));
            self.asm.alu(Alu::Cmp, AT, A);
            self.asm.jump_if(If::NOT_BELOW, done);
        }
        self.need_bytes(1, done);
        self.asm.load(Size::Byte, A, TEXT.indexed(AT));
        self.asm.test_byte(A, 0x80);
        self.asm.jump_if(If::ZERO, ascii);
        self.take_foreign(set, done);
        self.asm.lea(ORIGIN, ORIGIN.indexed(B).plus(-1));
        self.asm.jump(again);
        self.asm.bind(ascii);
        let stops = self.test_byte(|byte| extent.stop.contains(byte));
        self.asm.jump_if(stops, done);
        self.advance(1);
        self.asm.jump(again);
    }

    /// Passes the character beyond ASCII whose first byte is in [`A`], if it is in `set`. Its length is left in [`B`].
    fn take_foreign(&mut self, set: &CharSet, otherwise: Label) {
        self.asm.mov(B, AT);
        self.test_character(set);
        self.asm.jump_if(If::CARRY.not(), otherwise);
        self.asm.alu(Alu::Add, AT, B);
    }

    fn measure_unrolled(&mut self, Extent { stop, min, max, decoded, .. }: &Extent) {
        let done = self.asm.label();
        for count in 0..*max {
            let (otherwise, taken) = (if count < *min { self.fail } else { done }, self.asm.label());
            self.need_bytes(1, otherwise);
            self.asm.load(Size::Byte, A, TEXT.indexed(AT));
            let stopped = decoded.as_ref().map_or(otherwise, |set| {
                self.classified = None;
                self.cold(|code| {
                    code.asm.test_byte(A, 0x80);
                    code.asm.jump_if(If::ZERO, otherwise);
                    code.take_foreign(set, otherwise);
                    code.asm.jump(taken);
                })
            });
            let stops = self.test_byte(|byte| stop.contains(byte));
            self.asm.jump_if(stops, stopped);
            self.advance(1);
            self.asm.bind(taken);
        }
        self.asm.bind(done);
    }

    pub fn class_loop(&mut self, ClassLoop { extent, frame }: &ClassLoop) {
        self.save_in_frame(frame.open);
        self.measure(extent, false);
        self.test_literal(frame.then, self.fail);
        self.close_frame(frame);
    }

    /// Jumps to `otherwise` unless the rest could start at the position.
    fn test_end(&mut self, flexible: &Flexible, otherwise: Label) {
        match flexible.class_loop.frame.then {
            then if then.len > 0 => self.test_literal(then, otherwise),
            _ => self.test_start(&flexible.follow, flexible.follow_end, otherwise),
        }
    }

    pub fn greedy(&mut self, flexible: &Flexible) {
        let (ClassLoop { extent, frame }, give_back) = (&flexible.class_loop, self.asm.label());
        self.save_in_frame(frame.open);
        self.measure(extent, true);
        let candidate = self.asm.here();
        let resume = self.cold(|code| {
            let [end, floor] = code.pop_choice();
            code.go_back(end, RETRY);
            code.asm.mov(FLOOR, floor);
            code.asm.bind(give_back);
            code.asm.alu(Alu::Cmp, AT, FLOOR);
            code.fail_if(If::NOT_ABOVE);
            if extent.max - extent.min < MOST_TRIED {
                code.asm.alu_with(Alu::Sub, AT, 1);
                return code.asm.jump(candidate);
            }
            code.asm.mov(ORIGIN, AT);
            // The choice below pays for all that was read, if there is no candidate left.
            let none = code.cold(|code| {
                code.asm.mov(AT, ORIGIN);
                code.asm.jump(code.fail);
            });
            code.scan_back(&flexible.follow, none);
            code.asm.alu(Alu::Sub, ORIGIN, AT);
            code.spend(ORIGIN);
            code.asm.jump(candidate);
        });
        self.classified = None;
        self.test_end(flexible, give_back);
        self.push_choice(&[AT, FLOOR], resume);
        self.close_frame(frame);
    }

    pub fn lazy(&mut self, flexible: &Flexible) {
        let (ClassLoop { extent, frame }, grow) = (&flexible.class_loop, self.asm.label());
        self.save_in_frame(frame.open);
        // Without a set that says where it must stop, its limit is measured first, and kept in `ORIGIN`.
        let is_measured = flexible.stop_or_follow.is_none();
        if is_measured {
            self.measure(extent, true);
            self.asm.mov(ORIGIN, AT);
            self.asm.alu(Alu::Sub, AT, FLOOR);
            self.spend(AT);
            self.asm.mov(AT, FLOOR);
        }
        let set = flexible.stop_or_follow.as_ref().unwrap_or(&flexible.follow);
        self.classified = None;
        let search = self.asm.here();
        self.scan(set, is_measured.then(|| ORIGIN.plus(0)));
        if is_measured {
            self.asm.alu(Alu::Cmp, AT, ORIGIN);
            self.asm.mov_if(If::ABOVE, AT, ORIGIN);
        }
        let resume = self.cold(|code| {
            if is_measured {
                let [end, limit] = code.pop_choice();
                code.go_back(end, RETRY);
                code.asm.mov(ORIGIN, limit);
                code.asm.bind(grow);
                code.asm.alu(Alu::Cmp, AT, ORIGIN);
                code.fail_if(If::NOT_BELOW);
            } else {
                let [end] = code.pop_choice();
                code.go_back(end, RETRY);
                code.asm.bind(grow);
                code.need_bytes(1, code.fail);
                code.asm.load(Size::Byte, A, TEXT.indexed(AT));
                let stops = code.test_byte(|byte| extent.stop.contains(byte));
                code.fail_if(stops);
            }
            code.advance(1);
            code.asm.jump(search);
        });
        self.test_end(flexible, grow);
        self.push_choice(&[AT, ORIGIN][..1 + usize::from(is_measured)], resume);
        self.close_frame(frame);
    }
}
