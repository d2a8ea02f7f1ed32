//! Scans through a window of 64 bytes that stays in registers, as the kernels of the interpreter do.

use super::assembler::{Alu, If, Label, Mem, Simd, Vector};
use super::generator::*;
use crate::vector::ByteSet;

/// The bytes, and the bit of each one's high nibble. AVX2 has two halves of each.
const BYTES: [Vector; 2] = [Vector(0), Vector(1)];
const NIBBLE_BITS: [Vector; 2] = [Vector(2), Vector(3)];
pub const SPARE: [Vector; 3] = [Vector(4), Vector(5), Vector(6)];
const MASK: u8 = 1;
const SIZE: i32 = 64;

impl Generator<'_> {
    fn width(&self) -> usize {
        if self.is_wide { 64 } else { 32 }
    }

    fn halves(&self) -> std::ops::Range<usize> {
        0..64 / self.width()
    }

    /// A vector that has `bytes` over and over.
    fn repeated(&mut self, bytes: &[u8]) -> Mem {
        CONSTANTS.plus(self.constants.add(&bytes.repeat(self.width() / bytes.len())))
    }

    /// Moves the window so that it reaches the position in [`A`].
    pub fn load_window(&mut self) {
        self.asm.call(self.routines.load_window);
        self.classified = None;
    }

    pub fn window_routine(&mut self, short_text: usize) {
        self.asm.bind(self.routines.load_window);
        if self.is_wide {
            self.asm.mov(WINDOW, A);
        } else {
            // Near the end the halves start earlier, and overlap.
            let loaded = self.asm.label();
            let short = self.cold(|code| {
                [WINDOW, GAP].into_iter().for_each(|register| code.asm.set(register, 0));
                BYTES
                    .iter()
                    .for_each(|half| code.asm.simd(32, Simd::LOAD, half.0, 0, CONTEXT.plus(short_text)));
                code.asm.jump(loaded);
            });
            self.asm.mov(B, LENGTH);
            self.asm.alu_with(Alu::Sub, B, 32);
            self.asm.jump_if(If::BELOW, short);
            for (half, start) in [WINDOW, GAP].into_iter().enumerate() {
                self.asm.lea(start, A.plus(32 * half));
                self.asm.alu(Alu::Cmp, start, B);
                self.asm.mov_if(If::ABOVE, start, B);
                self.asm.simd(32, Simd::LOAD, BYTES[half].0, 0, TEXT.indexed(start));
            }
            self.asm.alu(Alu::Sub, GAP, WINDOW);
            self.asm.bind(loaded);
        }
        // `A` gets one bit for each byte of the window that is in the text.
        self.asm.mov(B, LENGTH);
        self.asm.alu(Alu::Sub, B, WINDOW);
        self.asm.set(A, SIZE);
        self.asm.alu(Alu::Cmp, B, A);
        self.asm.mov_if(If::ABOVE, B, A);
        self.asm.set(A, -1);
        self.asm.wide(Simd::BZHI, A.0, B.0, A);
        self.asm.lea(END_BIT, A.plus(1));
        if self.is_wide {
            self.asm.wide(Simd::TO_MASK, MASK, 0, A);
            self.asm.load_masked(BYTES[0], TEXT.indexed(WINDOW));
        }
        if self.needs_nibbles {
            let (width, low, bits) =
                (self.width(), self.repeated(&[15]), self.repeated(&ByteSet::NIBBLE_BITS.to_le_bytes()));
            self.asm.simd(width, Simd::LOAD, SPARE[0].0, 0, bits);
            for half in self.halves() {
                let high = NIBBLE_BITS[half];
                self.asm.simd(width, Simd::SHIFT_WORDS, 2, high.0, BYTES[half]);
                self.asm.bytes(&[4]);
                self.asm.simd(width, Simd::AND, high.0, high.0, low);
                self.asm.simd(width, Simd::SHUFFLE, high.0, SPARE[0].0, high);
            }
        }
        self.asm.ret();
    }

    /// Sets [`MEMBERS`] for `set`. The end of the text is a member of every set. It leaves [`A`] alone.
    fn classify(&mut self, set: &ByteSet) {
        let (width, [result, rows, _]) = (self.width(), SPARE);
        let mut members = (0..=u8::MAX).filter(|&byte| set.contains(byte));
        let single = members.next().filter(|_| members.next().is_none()).map(|byte| self.repeated(&[byte]));
        let lists_members = set.flip != 0;
        if single.is_none() {
            self.needs_nibbles = true;
            let table = self.repeated(&set.nibbles);
            self.asm.simd(width, Simd::LOAD, rows.0, 0, table);
        }
        for half in self.halves() {
            if single.is_none() {
                self.asm.simd(width, Simd::SHUFFLE, result.0, rows.0, BYTES[half]);
            }
            let destination = if self.is_wide { MASK } else { result.0 };
            match single {
                Some(byte) => self.asm.simd(width, Simd::EQUAL, destination, BYTES[half].0, byte),
                None if self.is_wide => {
                    let test = if lists_members { Simd::MASK_OF_COMMON } else { Simd::MASK_OF_DISJOINT };
                    self.asm.simd(width, test, MASK, result.0, NIBBLE_BITS[half]);
                }
                None => {
                    self.asm.simd(width, Simd::AND, result.0, result.0, NIBBLE_BITS[half]);
                    match lists_members {
                        true => self.asm.simd(width, Simd::EQUAL, result.0, result.0, NIBBLE_BITS[half]),
                        false => {
                            let zero = self.repeated(&[0]);
                            self.asm.simd(width, Simd::EQUAL, result.0, result.0, zero);
                        }
                    }
                }
            }
            match self.is_wide {
                true => self.asm.wide(Simd::FROM_MASK, MEMBERS.0, 0, Vector(MASK)),
                false => self.asm.simd(width, Simd::TOP_BITS, [MEMBERS, B][half].0, 0, result),
            }
        }
        if !self.is_wide {
            self.asm.wide(Simd::SHLX, B.0, GAP.0, B);
            self.asm.alu(Alu::Or, MEMBERS, B);
        }
        // A masked load leaves zeros beyond the end.
        if !(self.is_wide && set.contains(0)) {
            self.asm.alu(Alu::Or, MEMBERS, END_BIT);
        }
    }

    fn offset_in_window(&mut self) {
        self.asm.mov(A, AT);
        self.asm.alu(Alu::Sub, A, WINDOW);
    }

    /// Goes on to the next member of `set`, or to the end of the text. It may stop anywhere from the address of
    /// `limit` on.
    pub fn scan(&mut self, set: &ByteSet, limit: Option<Mem>) {
        let [search, reload, done] = [(); 3].map(|()| self.asm.label());
        let next_window = self.cold(|code| {
            code.asm.lea(AT, WINDOW.plus(SIZE));
            if let Some(limit) = limit {
                code.asm.lea(A, limit);
                code.asm.alu(Alu::Cmp, AT, A);
                code.asm.jump_if(If::NOT_BELOW, done);
            }
            code.asm.bind(reload);
            code.asm.mov(A, AT);
            code.load_window();
            code.classify(set);
            code.offset_in_window();
            code.asm.jump(search);
        });
        self.offset_in_window();
        self.asm.alu_with(Alu::Cmp, A, SIZE);
        self.asm.jump_if(If::NOT_BELOW, reload);
        if self.classified.as_ref() != Some(set) {
            self.classify(set);
        }
        self.asm.bind(search);
        self.asm.wide(Simd::SHRX, A.0, A.0, MEMBERS);
        self.asm.trailing_zeros(A, A);
        self.asm.jump_if(If::CARRY, next_window);
        self.asm.alu(Alu::Add, AT, A);
        self.asm.bind(done);
        self.classified = Some(set.clone());
    }

    /// Goes back to the last member of `set` before the position, which is above [`FLOOR`]. If there is none from
    /// there on, it jumps to `none`, at some position.
    pub fn scan_back(&mut self, set: &ByteSet, none: Label) {
        let again = self.asm.here();
        let reload = self.cold(|code| {
            code.asm.set(B, 0);
            code.asm.mov(A, AT);
            code.asm.alu_with(Alu::Sub, A, SIZE);
            code.asm.mov_if(If::BELOW, A, B);
            code.load_window();
            code.asm.jump(again);
        });
        self.asm.lea(A, AT.plus(-1));
        self.asm.alu(Alu::Sub, A, WINDOW);
        self.asm.alu_with(Alu::Cmp, A, SIZE);
        self.asm.jump_if(If::NOT_BELOW, reload);
        self.classify(set);
        // The shift counts modulo 64, so this brings the bit before the position to the top.
        self.asm.not(A);
        self.asm.wide(Simd::SHLX, A.0, A.0, MEMBERS);
        self.asm.leading_zeros(A, A);
        let earlier_window = self.cold(|code| {
            code.asm.mov(AT, WINDOW);
            code.asm.alu(Alu::Cmp, AT, FLOOR);
            code.asm.jump_if(If::ABOVE, reload);
            code.asm.jump(none);
        });
        self.asm.jump_if(If::CARRY, earlier_window);
        self.asm.not(A);
        self.asm.alu(Alu::Add, AT, A);
        self.asm.alu(Alu::Cmp, AT, FLOOR);
        self.asm.jump_if(If::BELOW, none);
        self.classified = None;
    }
}
