//! The operations as x86-64 machine code.
//!
//! The code does what the interpreter does when it backtracks, on the same fuel, and also loops over the starts.
//! It is written to memory that cannot be run, which then becomes memory that cannot be written. It calls
//! nothing: where it needs a DFA, it returns with a question and is entered again with the answer.
//!
//! [`generator`] has the plan of the registers and the choices; [`window`], [`checks`], [`runs`] and [`control`]
//! write the operations.

mod assembler;
mod checks;
mod class_loops;
mod constants;
mod control;
mod generator;
mod window;

use std::ops::RangeInclusive;
use std::sync::Arc;

use memmap2::{Mmap, MmapMut};

use self::constants::Line;
use self::generator::{Generated, generate};
use super::op::Op;
use super::{Backtracker, Machine, Outcome};
use crate::vector::Kernels;

/// The words of open choices that there is room for at first, and at most. With more, the linear matcher needs
/// less memory.
const FEWEST_WORDS: usize = 512;
const MOST_WORDS: usize = 1 << 18;

/// Why the code has returned.
#[repr(u32)]
enum Status {
    NoMatch,
    Match,
    OutOfFuel,
    StackFull,
    /// It asks for the next end of a ranked repeat.
    NeedsEnd,
}

/// What the code reads and writes, apart from the text and the slots.
#[derive(Debug, Default)]
#[repr(C)]
struct Context {
    fuel: isize,
    /// It keeps the two fuels apart, or they would be read as one vector, which must wait for the code's stores.
    last_start: usize,
    fuel_at_start: isize,
    constants: usize,
    stack: usize,
    /// A loop goes round only while the top of the stack is below this.
    stack_limit: usize,
    /// For a question: the operation that asks, where its repeat starts, and its last end or `usize::MAX`.
    asking: usize,
    repeat_start: usize,
    previous_end: usize,
    /// The top of the stack, and where to go on with the answer.
    stack_top: usize,
    resume: usize,
    /// A copy of a text that is too short for the loads of AVX2.
    short_text: [u8; 32],
}

/// The arguments are the text, its length, a position, the context and the slots.
type Entry = unsafe extern "sysv64" fn(*const u8, usize, usize, *mut Context, *mut usize) -> u32;

#[derive(Debug)]
pub struct Native {
    backtracker: Arc<Backtracker>,
    code: Mmap,
    constants: Vec<Line>,
    /// The offset of the entry for an answer. The first entry is at the start.
    resume: usize,
    /// The most words that are pushed between two tests of the stack's limit.
    margin: usize,
    is_wide: bool,
}

/// Native code with the memory that it needs on one thread.
#[derive(Debug)]
pub struct Runner {
    native: Arc<Native>,
    start: Entry,
    slot_count: usize,
    /// The shortest text that needs no copy.
    shortest_in_place: usize,
    stack: Vec<usize>,
    context: Context,
}

impl Native {
    /// An error says why there can be none.
    pub fn new(backtracker: &Arc<Backtracker>) -> Result<Native, &'static str> {
        let is_wide = match backtracker.kernels {
            Kernels::Avx512(_) => true,
            Kernels::Avx2(_) => false,
            Kernels::Portable => return Err("it needs AVX2"),
        };
        let Generated { code, constants, resume, margin } =
            generate(backtracker, is_wide).ok_or("it would be too large")?;
        let mut memory = MmapMut::map_anon(code.len()).map_err(|_| "there is no memory for it")?;
        memory.copy_from_slice(&code);
        let code = memory.make_exec().map_err(|_| "the system forbids it")?;
        Ok(Native { backtracker: backtracker.clone(), code, constants, resume, margin, is_wide })
    }

    pub fn code_bytes(&self) -> usize {
        self.code.len()
    }

    #[allow(unsafe_code)]
    fn entry(&self, offset: usize) -> Entry {
        // SAFETY: both offsets that are asked for start functions of this type, in memory that can be run.
        unsafe { std::mem::transmute::<*const u8, Entry>(self.code[offset..].as_ptr()) }
    }
}

impl Runner {
    pub fn new(native: Arc<Native>) -> Runner {
        let context =
            Context { constants: native.constants.as_ptr().expose_provenance(), ..Context::default() };
        let shortest_in_place = if native.is_wide { 0 } else { context.short_text.len() };
        let (start, slot_count) = (native.entry(0), native.backtracker.slot_count());
        let mut runner = Runner { native, start, slot_count, shortest_in_place, stack: Vec::new(), context };
        runner.make_room(FEWEST_WORDS);
        runner
    }

    fn make_room(&mut self, words: usize) {
        self.stack = vec![0; words + self.native.margin];
        self.context.stack = self.stack.as_mut_ptr().expose_provenance();
        self.context.stack_limit = self.context.stack + words * size_of::<usize>();
    }

    /// As [`Backtracker::search`].
    #[inline(always)]
    pub fn search(
        &mut self,
        machine: &mut Machine,
        slots: &mut [usize],
        text: &str,
        starts: RangeInclusive<usize>,
    ) -> Outcome {
        let (first, last) = starts.into_inner();
        (self.context.last_start, self.context.fuel_at_start) = (last.min(text.len()), machine.fuel);
        if text.len() < self.shortest_in_place {
            self.context.short_text[..text.len()].copy_from_slice(text.as_bytes());
        }
        match self.enter(self.start, machine, slots, text, first) {
            status if status == Status::Match as u32 => Outcome::Match,
            status if status == Status::NoMatch as u32 => Outcome::NoMatch,
            status => self.go_on(status, machine, slots, text),
        }
    }

    #[inline(always)]
    #[allow(unsafe_code)]
    fn enter(
        &mut self,
        entry: Entry,
        machine: &mut Machine,
        slots: &mut [usize],
        text: &str,
        at: usize,
    ) -> u32 {
        if slots.len() < self.slot_count || !text.is_char_boundary(at) {
            return Status::OutOfFuel as u32;
        }
        self.context.fuel = machine.fuel;
        // SAFETY: `self.native` keeps the code and its constants alive, and its kernels prove the instructions that it
        // uses. It reads the text only below its length, given valid UTF-8 and a position that starts a character. It
        // touches no slot from `slot_count` on, and the stack has the margin beyond its limit that the code needs.
        let status = unsafe { entry(text.as_ptr(), text.len(), at, &mut self.context, slots.as_mut_ptr()) };
        (machine.fuel, machine.fuel_at_start) = (self.context.fuel, self.context.fuel_at_start);
        status
    }

    #[inline(never)]
    fn go_on(&mut self, mut status: u32, machine: &mut Machine, slots: &mut [usize], text: &str) -> Outcome {
        loop {
            let (code, words) = (&self.native.backtracker.code, self.stack.len() - self.native.margin);
            let (entry, at) = match code.ops.get(self.context.asking) {
                _ if status == Status::Match as u32 => return Outcome::Match,
                _ if status == Status::NoMatch as u32 => return Outcome::NoMatch,
                Some(Op::Ends(ends, _)) if status == Status::NeedsEnd as u32 => {
                    let Context { repeat_start: start, previous_end: previous, .. } = self.context;
                    let span = (start, Some(previous).filter(|&end| end != usize::MAX));
                    let end = ends.next(&code.ranked, &mut machine.dfas, text, span, &mut machine.fuel);
                    self.context.previous_end = end.unwrap_or(usize::MAX);
                    (self.native.entry(self.native.resume), end.unwrap_or(start))
                }
                _ if status == Status::StackFull as u32 && words < MOST_WORDS => {
                    self.make_room(8 * words);
                    (self.start, slots[0])
                }
                _ => return Outcome::GaveUp,
            };
            if machine.fuel < 0 {
                return Outcome::GaveUp;
            }
            status = self.enter(entry, machine, slots, text, at);
        }
    }
}
