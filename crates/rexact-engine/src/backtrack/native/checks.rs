//! The code that tests the text at a known place: bytes, literals, fixed positions, words, characters and assertions.

use rexact_charset::CharSet;
use rexact_syntax::ast::{Assertion, Side};

use super::assembler::{Alu, If, Label, Mem, Reg, Simd, Size};
use super::constants::LEAF_BITS;
use super::generator::*;
use super::window::SPARE;
use crate::backtrack::op::{Fixed, Frame, Literal, WordSet};
use crate::vector::ByteRanges;

/// With more classes than this, fixed positions are tested as one vector.
const MOST_SCALAR_CLASSES: usize = 2;

fn byte_at(offset: usize) -> Mem {
    TEXT.indexed(AT).plus(offset)
}

impl Generator<'_> {
    /// Tests the byte in [`A`], and returns the condition that holds for a member.
    pub fn test_byte(&mut self, is_member: impl Fn(u8) -> bool) -> If {
        let bits =
            |first: u8| (0..128).fold(0u128, |bits, bit| bits | u128::from(is_member(first + bit)) << bit);
        let members = [bits(0), bits(128)];
        for (wanted, condition) in [(members, If::EQUAL), (members.map(|half| !half), If::NOT_EQUAL)] {
            if wanted[1] == 0 && wanted[0].is_power_of_two() {
                self.asm.alu_sized(Alu::Cmp, Size::Dword, A, wanted[0].trailing_zeros() as i32);
                return condition;
            }
        }
        let (table, bit) = self.constants.byte_test(members);
        self.asm.test_byte(CONSTANTS.indexed(A).plus(table), bit);
        If::NOT_ZERO
    }

    /// Jumps to `otherwise` unless the text has so many more bytes.
    pub fn need_bytes(&mut self, count: usize, otherwise: Label) {
        if count > 1 {
            self.asm.lea(A, AT.plus(count - 1));
        }
        self.asm.alu(Alu::Cmp, if count > 1 { A } else { AT }, LENGTH);
        self.asm.jump_if(If::NOT_BELOW, otherwise);
    }

    /// Compares bytes that are known to be within the text.
    fn compare(&mut self, bytes: &[u8], offset: usize, otherwise: Label) {
        let (size, length) = match bytes.len() {
            0 => return,
            1 => (Size::Byte, 1),
            2 | 3 => (Size::Word, 2),
            4..8 => (Size::Dword, 4),
            _ => (Size::Qword, 8),
        };
        // The last piece overlaps the one before it.
        for start in (0..bytes.len()).step_by(length).map(|start| start.min(bytes.len() - length)) {
            let (piece, place) = (&bytes[start..start + length], byte_at(offset + start));
            let value = piece.iter().rfold(0u64, |value, &byte| value << 8 | u64::from(byte)) as i32;
            match size {
                Size::Byte | Size::Dword => self.asm.alu_sized(Alu::Cmp, size, place, value),
                Size::Word => {
                    self.asm.load(size, A, place);
                    self.asm.alu_sized(Alu::Cmp, Size::Dword, A, value);
                }
                Size::Qword => {
                    self.asm.mov(A, place);
                    self.asm.alu(Alu::Cmp, A, CONSTANTS.plus(self.constants.add(piece)));
                }
            }
            self.asm.jump_if(If::NOT_EQUAL, otherwise);
        }
    }

    /// Jumps to `otherwise` unless `literal` comes next. It does not pass it.
    pub fn test_literal(&mut self, literal: Literal, otherwise: Label) {
        if literal.len > 0 {
            self.need_bytes(literal.len, otherwise);
            self.compare(&literal.to_bytes(), 0, otherwise);
        }
    }

    pub fn advance(&mut self, bytes: usize) {
        if bytes > 0 {
            self.asm.alu_with(Alu::Add, AT, bytes as i32);
        }
    }

    /// Saves the position in a slot of a [`Frame`], if it has one.
    pub fn save_in_frame(&mut self, near: u8) {
        if near != Frame::BARE.open {
            self.asm.store(slot(near), AT);
        }
    }

    /// Saves the end of a class loop or a word, and passes the text after it, which has been tested.
    pub fn close_frame(&mut self, frame: &Frame) {
        self.save_in_frame(frame.close);
        self.advance(frame.then.len);
    }

    pub fn fixed(&mut self, Fixed { stencil, saves }: &Fixed) {
        let positions = stencil.positions();
        self.need_bytes(positions.len(), self.fail);
        let classes = positions.iter().filter(|ranges| ranges.as_literal().is_none()).count();
        if classes > MOST_SCALAR_CLASSES && positions.len() >= 4 {
            self.fixed_as_vector(&positions);
        } else {
            let mut offset = 0;
            for piece in positions.chunk_by(|a, b| a.as_literal().and(b.as_literal()).is_some()) {
                match piece.iter().map(|ranges| ranges.as_literal()).collect::<Option<Vec<u8>>>() {
                    Some(bytes) => self.compare(&bytes, offset, self.fail),
                    None => {
                        self.asm.load(Size::Byte, A, byte_at(offset));
                        let is_member = self.test_byte(|byte| piece[0].contains(byte));
                        self.fail_if(is_member.not());
                    }
                }
                offset += piece.len();
            }
        }
        for &(near, offset) in saves.iter().filter(|save| save.0 != Frame::BARE.open) {
            if offset > 0 {
                self.asm.lea(A, AT.plus(offset));
            }
            self.asm.store(slot(near), if offset > 0 { A } else { AT });
        }
        self.advance(positions.len());
    }

    /// Two loads that overlap bring in all the positions and nothing beyond them.
    fn fixed_as_vector(&mut self, positions: &[ByteRanges]) {
        let [bytes, first, second] = SPARE.map(|register| register.0);
        let half = (1 << positions.len().ilog2()).min(16);
        let (width, last) = ((2 * half).max(16), byte_at(positions.len() - half));
        let (load, insert) = match half {
            4 => (Simd::LOAD_4, Simd::INSERT_4),
            8 => (Simd::LOAD_8, Simd::LOAD_HIGH_8),
            _ => (Simd::LOAD, Simd::INSERT_16),
        };
        self.asm.simd(16, load, bytes, 0, byte_at(0));
        self.asm.simd(width, insert, bytes, bytes, last);
        if half != 8 {
            self.asm.bytes(&[1]);
        }
        let mut lanes = [&positions[..half], &positions[positions.len() - half..]].concat();
        lanes.resize(width, ByteRanges::single(0));
        let has_two_ranges = lanes.iter().any(|ranges| ranges.0[0] != ranges.0[1]);
        for (range, beyond) in [first, second].into_iter().enumerate().take(1 + usize::from(has_two_ranges)) {
            let (lows, reaches): (Vec<u8>, Vec<u8>) = lanes.iter().map(|ranges| ranges.0[range]).unzip();
            self.asm.simd(width, Simd::SUB, beyond, bytes, CONSTANTS.plus(self.constants.add(&lows)));
            self.asm.simd(
                width,
                Simd::SUB_TO_ZERO,
                beyond,
                beyond,
                CONSTANTS.plus(self.constants.add(&reaches)),
            );
        }
        if has_two_ranges {
            self.asm.simd(width, Simd::MIN, first, first, SPARE[2]);
        }
        self.asm.simd(width, Simd::TEST, first, 0, SPARE[1]);
        self.fail_if(If::NOT_ZERO);
    }

    /// Loads the next eight bytes into [`ORIGIN`], with zeros for those beyond the text.
    fn load_word(&mut self) {
        let done = self.asm.label();
        let near_end = self.cold(|code| {
            code.asm.call(code.routines.load_last_word);
            code.asm.jump(done);
        });
        self.need_bytes(Literal::CAPACITY, near_end);
        self.asm.mov(ORIGIN, byte_at(0));
        self.asm.bind(done);
    }

    pub fn last_word_routine(&mut self) {
        let done = self.asm.label();
        self.asm.bind(self.routines.load_last_word);
        self.asm.set(ORIGIN, 0);
        self.asm.mov(A, LENGTH);
        let next_byte = self.asm.here();
        self.asm.alu(Alu::Cmp, A, AT);
        self.asm.jump_if(If::NOT_ABOVE, done);
        self.asm.alu_with(Alu::Sub, A, 1);
        self.asm.load(Size::Byte, B, TEXT.indexed(A));
        self.asm.shift_left(ORIGIN, 8);
        self.asm.alu(Alu::Or, ORIGIN, B);
        self.asm.jump(next_byte);
        self.asm.bind(done);
        self.asm.ret();
    }

    pub fn words(&mut self, WordSet { table, hash, frame }: &WordSet) {
        // An entry is a line of eight words, which has the mask, the bytes and the length of each half.
        let entry = |halves: &[Literal; 2]| halves.map(|half| [half.mask, half.bytes, half.len as u64, 0]);
        let entries: Vec<u8> = table.iter().flat_map(entry).flatten().flat_map(u64::to_le_bytes).collect();
        let (entries, factor) =
            (self.constants.add(&entries), self.constants.add(&hash.factor.to_le_bytes()));
        self.save_in_frame(frame.open);
        self.load_word();
        self.asm.mov(FLOOR, CONSTANTS.plus(factor));
        self.asm.multiply(FLOOR, ORIGIN);
        self.asm.shift_right(FLOOR, hash.shift as u8);
        self.asm.shift_left(FLOOR, 6);
        for half in 0..1 + usize::from(table.iter().any(|halves| halves[1].len > 0)) {
            if half > 0 {
                self.load_word();
            }
            let field = |index: usize| CONSTANTS.indexed(FLOOR).plus(entries + 32 * half + 8 * index);
            self.asm.alu(Alu::And, ORIGIN, field(0));
            self.asm.alu(Alu::Cmp, ORIGIN, field(1));
            self.fail_if(If::NOT_EQUAL);
            self.asm.alu(Alu::Add, AT, field(2));
        }
        self.test_literal(frame.then, self.fail);
        self.close_frame(frame);
    }

    /// Decodes the character of three or four bytes at [`B`], whose first byte is in [`A`]. It leaves the character
    /// in [`A`] and its length in [`B`], and spoils [`MEMBERS`].
    pub fn decoding_routine(&mut self) {
        let longest = self.asm.label();
        self.asm.bind(self.routines.decode);
        self.asm.alu_with(Alu::Cmp, A, 0xF0);
        self.asm.jump_if(If::NOT_BELOW, longest);
        for length in [3, 4] {
            if length == 4 {
                self.asm.bind(longest);
            }
            self.asm.alu_with(Alu::And, A, 0x7F >> length);
            for offset in 1..length {
                self.asm.load(Size::Byte, MEMBERS, TEXT.indexed(B).plus(offset));
                self.asm.shift_left(A, 6);
                self.asm.lea(A, A.indexed(MEMBERS).plus(-0x80));
            }
            self.asm.set(B, length);
            self.asm.ret();
        }
    }

    /// Sets the carry if the character beyond ASCII at [`B`], whose first byte is in [`A`], is in `set`. It leaves
    /// the character's length in [`B`], and spoils [`MEMBERS`].
    pub fn test_character(&mut self, set: &CharSet) {
        let (table, test) = (self.constants.char_table(set), self.asm.label());
        let longer = self.cold(|code| {
            code.asm.call(code.routines.decode);
            code.asm.push(A);
            code.asm.shift_right(A, LEAF_BITS);
            code.asm.set(MEMBERS, table.last_entry as i32);
            code.asm.alu(Alu::Cmp, A, MEMBERS);
            code.asm.mov_if(If::ABOVE, A, MEMBERS);
            code.asm.load(Size::Dword, MEMBERS, CONSTANTS.scaled(A, 4).plus(table.list));
            code.asm.mov(A, STACK.plus(0));
            code.asm.shift_right(A, 3);
            code.asm.alu_with(Alu::And, A, 0x38);
            code.asm.alu(Alu::Add, MEMBERS, A);
            code.asm.mov(MEMBERS, CONSTANTS.indexed(MEMBERS));
            code.asm.pop(A);
            code.asm.jump(test);
        });
        self.asm.alu_with(Alu::Cmp, A, 0xE0);
        self.asm.jump_if(If::NOT_BELOW, longer);
        self.asm.alu_with(Alu::And, A, 0x1F);
        self.asm.mov(MEMBERS, CONSTANTS.scaled(A, 8).plus(table.short));
        self.asm.load(Size::Byte, A, TEXT.indexed(B).plus(1));
        self.asm.set(B, 2);
        self.asm.bind(test);
        self.asm.test_bit(MEMBERS, A);
        self.classified = None;
    }

    /// Jumps to `target` if the character on one side of the position is in `set`, or if it is not, as `inside`
    /// says. An end of the text is in no set.
    fn jump_if_neighbour(&mut self, is_before: bool, set: &CharSet, inside: bool, target: Label) {
        let done = self.asm.label();
        let (member, other) = if inside { (target, done) } else { (done, target) };
        match is_before {
            true => self.asm.alu_with(Alu::Cmp, AT, 0),
            false => self.asm.alu(Alu::Cmp, AT, LENGTH),
        }
        self.asm.jump_if(If::EQUAL, other);
        self.asm.load(Size::Byte, A, TEXT.indexed(AT).plus(-i32::from(is_before)));
        if !set.is_ascii() && !set.has_all_non_ascii() {
            let foreign = self.cold(|code| {
                code.asm.mov(B, AT);
                if is_before {
                    code.step_back(B);
                }
                code.test_character(set);
                code.asm.jump_if(If::CARRY, member);
                code.asm.jump(other);
            });
            self.asm.test_byte(A, 0x80);
            self.asm.jump_if(If::NOT_ZERO, foreign);
            self.classified = None;
        }
        let (ascii, has_foreign) = (set.ascii_bits(), set.has_all_non_ascii());
        let is_member =
            self.test_byte(|byte| if byte.is_ascii() { ascii >> byte & 1 != 0 } else { has_foreign });
        self.asm.jump_if(if inside { is_member } else { is_member.not() }, target);
        self.asm.bind(done);
    }

    /// Moves a position that is not 0 back by one character, whose first byte it leaves in [`A`].
    pub fn step_back(&mut self, position: Reg) {
        let again = self.asm.here();
        self.asm.alu_with(Alu::Sub, position, 1);
        self.asm.load(Size::Byte, A, TEXT.indexed(position));
        let is_inside = self.test_byte(|byte| matches!(byte, 0x80..0xC0));
        self.asm.jump_if(is_inside, again);
    }

    pub fn assertion(&mut self, Assertion { side, set, negated }: &Assertion) {
        let done = self.asm.label();
        match side {
            Side::Before | Side::After => {
                self.jump_if_neighbour(*side == Side::Before, set, *negated, self.fail)
            }
            Side::Boundary => {
                let after_member = self.asm.label();
                self.jump_if_neighbour(true, set, true, after_member);
                self.jump_if_neighbour(false, set, *negated, self.fail);
                self.asm.jump(done);
                self.asm.bind(after_member);
                self.jump_if_neighbour(false, set, !negated, self.fail);
            }
            Side::LineStart => {
                let (holds, fails) = if *negated { (self.fail, done) } else { (done, self.fail) };
                self.asm.alu_with(Alu::Cmp, AT, 0);
                self.asm.jump_if(If::EQUAL, holds);
                self.need_bytes(1, fails);
                self.jump_if_neighbour(true, set, *negated, self.fail);
            }
        }
        self.asm.bind(done);
    }
}
