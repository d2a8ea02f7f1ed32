//! The frame of the native code: its registers, its entries and exits, the loop over the starts, and the choices.
//!
//! # Choices
//!
//! An open choice is some words on a stack of our own, with the address of the code that resumes it on top. That
//! code pops its own words. To fail is to jump to the address on top, and while the generator knows which that is,
//! it jumps there directly. A save that must be undone is a choice too, which restores the slot and fails on.

use std::mem::offset_of;

use rustc_hash::FxHashMap;

use super::assembler::{Alu, Assembler, If, Label, Mem, Reg, Size};
use super::constants::{Constants, Line};
use super::{Context, Status};
use crate::backtrack::op::{ENTRY, FAIL, Op, Pc};
use crate::backtrack::{Backtracker, RETRY};
use crate::hir::Slot;
use crate::vector::ByteSet;

/// Free within an operation.
pub const A: Reg = Reg(0);
pub const B: Reg = Reg(1);
/// The position, which starts a character whenever an operation does. After a failure, it is as far as was read.
pub const AT: Reg = Reg(2);
/// One bit for each byte of the window that is in some set.
pub const MEMBERS: Reg = Reg(3);
/// The processor's own stack.
pub const STACK: Reg = Reg(4);
/// Within an operation on a class loop: where its count starts, or its limit; and its shortest end.
pub const ORIGIN: Reg = Reg(5);
pub const FLOOR: Reg = Reg(13);
pub const LENGTH: Reg = Reg(6);
pub const TEXT: Reg = Reg(7);
pub const SLOTS: Reg = Reg(8);
/// Just above the last word of the choices.
pub const TOP: Reg = Reg(9);
/// Where the window starts, and the bit of the text's end if that is in it.
pub const WINDOW: Reg = Reg(10);
pub const END_BIT: Reg = Reg(11);
pub const CONSTANTS: Reg = Reg(12);
pub const CONTEXT: Reg = Reg(14);
/// With AVX2: how far after the window's first half its second starts.
pub const GAP: Reg = Reg(15);

const WORD: i32 = size_of::<usize>() as i32;
/// No operation pushes more.
const MOST_WORDS_PUSHED: usize = 3;

/// A field of the [`Context`].
macro_rules! context {
    ($field:ident) => {
        $crate::backtrack::native::generator::CONTEXT
            .plus(std::mem::offset_of!($crate::backtrack::native::Context, $field))
    };
}
pub(super) use context;

pub struct Generated {
    pub code: Vec<u8>,
    pub constants: Vec<Line>,
    pub resume: usize,
    pub margin: usize,
}

/// Code that many places jump to or call.
pub struct Routines {
    /// Resumes whatever choice is on top.
    pub fail: Label,
    pub out_of_fuel: Label,
    pub stack_full: Label,
    /// Returns the status in [`A`].
    pub exit: Label,
    pub load_window: Label,
    pub decode: Label,
    pub load_last_word: Label,
}

pub struct Generator<'a> {
    pub asm: Assembler,
    pub constants: Constants,
    pub routines: Routines,
    pub ops: &'a [Op],
    /// The code may use AVX-512.
    pub is_wide: bool,
    /// Where a failure goes from here.
    pub fail: Label,
    /// The set that [`MEMBERS`] is known to stand for.
    pub classified: Option<ByteSet>,
    /// Some scan needs the bit of each byte's high nibble.
    pub needs_nibbles: bool,
    /// For each operation that is jumped to: its label, and where a failure goes on all the ways there so far.
    targets: FxHashMap<Pc, (Label, Label)>,
    /// Where a failure went at each mark.
    pub marks: FxHashMap<Slot, Label>,
}

pub fn slot(slot: impl Into<Slot>) -> Mem {
    SLOTS.plus(slot.into() as usize * WORD as usize)
}

/// `None` if the code would be too large.
pub fn generate(backtracker: &Backtracker, is_wide: bool) -> Option<Generated> {
    i32::try_from(backtracker.slot_count().checked_mul(WORD as usize)?).ok()?;
    let (mut asm, ops) = (Assembler::new(), &backtracker.code.ops[..]);
    let [fail, out_of_fuel, stack_full, exit, load_window, decode, load_last_word] =
        [(); 7].map(|()| asm.label());
    let mut generator = Generator {
        asm,
        constants: Constants::default(),
        routines: Routines { fail, out_of_fuel, stack_full, exit, load_window, decode, load_last_word },
        ops,
        is_wide,
        fail,
        classified: None,
        needs_nibbles: false,
        targets: FxHashMap::default(),
        marks: FxHashMap::default(),
    };
    generator.enter();
    generator.begin(backtracker);
    generator.operations()?;
    let resume = generator.common_routines();
    let (code, resume) = generator.asm.finish(resume)?;
    Some(Generated {
        code,
        constants: generator.constants.finish(),
        resume,
        margin: MOST_WORDS_PUSHED * (ops.len() + 1),
    })
}

impl Generator<'_> {
    fn saved_registers(&self) -> &'static [Reg] {
        &[GAP, MEMBERS, ORIGIN, CONSTANTS, FLOOR, CONTEXT][usize::from(self.is_wide)..]
    }

    fn enter(&mut self) {
        self.saved_registers().iter().for_each(|&register| self.asm.push(register));
        self.asm.mov(CONTEXT, B);
        self.asm.mov(CONSTANTS, context!(constants));
    }

    /// Returns the status in [`A`].
    pub fn leave(&mut self) {
        self.saved_registers().iter().rev().for_each(|&register| self.asm.pop(register));
        self.asm.zero_upper_halves();
        self.asm.ret();
    }

    pub fn leave_with(&mut self, status: Status) {
        self.asm.set(A, status as i32);
        self.leave();
    }

    /// Writes code that is seldom run, out of the way, and returns its label. Nothing is known there of [`MEMBERS`].
    pub fn cold(&mut self, write: impl FnOnce(&mut Self)) -> Label {
        let known = (self.fail, self.classified.take());
        self.asm.section += 1;
        let label = self.asm.here();
        write(self);
        self.asm.section -= 1;
        (self.fail, self.classified) = known;
        label
    }

    pub fn fail_if(&mut self, condition: If) {
        self.asm.jump_if(condition, self.fail);
    }

    /// Takes `amount` from the fuel.
    pub fn spend(&mut self, amount: Reg) {
        self.asm.alu_into(Alu::Sub, context!(fuel), amount);
        self.asm.jump_if(If::NEGATIVE, self.routines.out_of_fuel);
    }

    /// Goes back to `position`, and pays for the bytes between and `extra`. Only a look-behind fails before the
    /// position of its choice, and it has paid twice for its steps back.
    pub fn go_back(&mut self, position: Mem, extra: isize) {
        self.asm.lea(A, AT.plus(extra));
        self.asm.mov(AT, position);
        self.asm.alu(Alu::Sub, A, AT);
        self.spend(A);
    }

    /// Pushes `words` and the address of `resume`, to which failures then go.
    pub fn push_choice(&mut self, words: &[Reg], resume: Label) {
        for (index, &word) in words.iter().enumerate() {
            self.asm.store(TOP.plus(index as i32 * WORD), word);
        }
        self.asm.address_of(A, resume);
        self.asm.store(TOP.plus(words.len() as i32 * WORD), A);
        self.asm.alu_with(Alu::Add, TOP, (words.len() as i32 + 1) * WORD);
        self.fail = resume;
    }

    /// Pops a choice of `count` words, and returns where each of them lies.
    pub fn pop_choice<const N: usize>(&mut self) -> [Mem; N] {
        self.asm.alu_with(Alu::Sub, TOP, (N as i32 + 1) * WORD);
        std::array::from_fn(|index| TOP.plus(index as i32 * WORD))
    }

    /// The label of an operation, for a jump from here.
    pub fn target(&mut self, pc: Pc) -> Label {
        if pc == FAIL {
            return self.fail;
        }
        let (label, fail) = self.targets.entry(pc).or_insert_with(|| (self.asm.label(), self.fail));
        if *fail != self.fail {
            *fail = self.routines.fail;
        }
        *label
    }

    /// Sets up the first attempt, and the choice at the bottom of the stack, which goes on to the next start.
    fn begin(&mut self, Backtracker { code, starts, .. }: &Backtracker) {
        self.asm.mov(TOP, context!(stack));
        code.optional_slots.iter().for_each(|&optional| self.asm.set(slot(optional), -1));
        self.asm.mov(A, AT);
        self.load_window();
        let attempt = self.asm.label();
        let no_match = self.cold(|code| {
            code.asm.store(slot(0u8), AT);
            code.leave_with(Status::NoMatch);
        });
        let next_start = |code: &mut Self| {
            let seek = code.asm.here();
            code.asm.alu_with(Alu::Add, AT, 1);
            code.asm.alu(Alu::Cmp, AT, context!(last_start));
            code.asm.jump_if(If::ABOVE, no_match);
            code.asm.mov(ORIGIN, context!(last_start));
            code.asm.alu_with(Alu::Add, ORIGIN, 1);
            code.scan(&starts.first, Some(ORIGIN.plus(0)));
            code.asm.alu(Alu::Cmp, AT, ORIGIN);
            code.asm.jump_if(If::NOT_BELOW, no_match);
            if !starts.at_end || starts.first.contains(0x80) {
                code.test_start(&starts.first, starts.at_end, seek);
            }
            code.asm.jump(attempt);
        };
        let mut seek = no_match;
        let retry = self.cold(|code| {
            code.pop_choice::<0>();
            code.go_back(slot(0u8), RETRY);
            if starts.anchored {
                code.asm.set(AT, -1);
                return code.asm.jump(no_match);
            }
            code.asm.mov(A, context!(fuel));
            code.asm.store(context!(fuel_at_start), A);
            starts.separators.iter().for_each(|separators| code.scan(separators, None));
            code.classified = None;
            seek = code.asm.here();
            next_start(code);
        });
        if !starts.anchored {
            self.test_start(&starts.first, starts.at_end, seek);
        }
        self.asm.bind(attempt);
        self.asm.store(slot(0u8), AT);
        self.push_choice(&[], retry);
    }

    /// Jumps to `otherwise` unless the position starts a character that is in `first`, or is the end and may be.
    pub fn test_start(&mut self, first: &ByteSet, at_end: bool, otherwise: Label) {
        let done = self.asm.label();
        self.asm.alu(Alu::Cmp, AT, LENGTH);
        self.asm.jump_if(If::NOT_BELOW, if at_end { done } else { otherwise });
        self.asm.load(Size::Byte, A, TEXT.indexed(AT));
        let is_member = self.test_byte(|byte| first.contains(byte) && !matches!(byte, 0x80..0xC0));
        self.asm.jump_if(is_member.not(), otherwise);
        self.asm.bind(done);
    }

    fn operations(&mut self) -> Option<()> {
        let mut is_loop = vec![false; self.ops.len()];
        for (pc, op) in self.ops.iter().enumerate() {
            let earlier =
                op.targets().into_iter().filter(|&target| target != FAIL && usize::from(target) <= pc);
            earlier.for_each(|target| is_loop[usize::from(target)] = true);
        }
        let mut falls_through = true;
        for pc in (ENTRY..).take(self.ops.len() - 1) {
            if is_loop[usize::from(pc)] {
                self.fail = self.routines.fail;
                self.target(pc);
            } else if falls_through && self.targets.contains_key(&pc) {
                self.target(pc);
            }
            if let Some(&(label, fail)) = self.targets.get(&pc) {
                self.asm.bind(label);
                (self.fail, self.classified) = (fail, None);
            }
            if is_loop[usize::from(pc)] {
                self.asm.alu(Alu::Cmp, TOP, context!(stack_limit));
                self.asm.jump_if(If::ABOVE, self.routines.stack_full);
            }
            falls_through = self.operation(pc);
            self.constants.within_reach()?;
        }
        Some(())
    }

    /// Returns the entry for an answer.
    fn common_routines(&mut self) -> Label {
        self.asm.bind(self.routines.fail);
        self.asm.jump_to_address(TOP.plus(-WORD));
        for (label, status) in
            [(self.routines.out_of_fuel, Status::OutOfFuel), (self.routines.stack_full, Status::StackFull)]
        {
            self.asm.bind(label);
            self.asm.set(A, status as i32);
            self.asm.jump(self.routines.exit);
        }
        self.asm.bind(self.routines.exit);
        self.leave();
        self.decoding_routine();
        self.last_word_routine();
        let resume = self.asm.here();
        self.enter();
        self.asm.mov(TOP, context!(stack_top));
        self.asm.mov(A, AT);
        self.load_window();
        self.asm.jump_to_address(context!(resume));
        self.window_routine(offset_of!(Context, short_text));
        resume
    }
}
