//! The byte kernels of the fast path, and the choice between their versions at run time.

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod avx2;

use rexact_charset::CharSet;

/// A set of ASCII bytes, with all the others or none of them.
#[derive(Clone, Debug)]
pub struct ByteSet {
    /// For each low nibble, one bit for each high nibble that it is listed with.
    nibbles: [u8; 16],
    /// All ones if the listed bytes are the members, zero if the unlisted ones are.
    flip: u32,
}

impl ByteSet {
    pub fn new(ascii: u128, non_ascii: bool) -> ByteSet {
        let listed = if non_ascii { !ascii } else { ascii };
        let row = |low: usize| {
            (0..8).fold(0, |bits, high| bits | ((listed >> (16 * high + low)) as u8 & 1) << high)
        };
        ByteSet { nibbles: std::array::from_fn(row), flip: if non_ascii { 0 } else { u32::MAX } }
    }

    #[inline(always)]
    pub fn contains(&self, byte: u8) -> bool {
        let listed = u32::from(self.nibbles[usize::from(byte & 15)]) >> (byte >> 4);
        !(listed ^ self.flip) & 1 != 0
    }
}

/// One or two ranges of bytes, each as its lowest byte and how far it goes above that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ByteRanges([(u8, u8); 2]);

impl ByteRanges {
    pub fn single(byte: u8) -> ByteRanges {
        ByteRanges([(byte, 0); 2])
    }

    pub fn of_set(set: &CharSet) -> Option<ByteRanges> {
        let range = |&(low, high): &(char, char)| (low as u8, high as u8 - low as u8);
        let ranges = Some(set.ranges()).filter(|ranges| ranges.len() <= 2 && set.is_ascii())?;
        Some(ByteRanges([range(ranges.first()?), range(ranges.last()?)]))
    }

    pub fn as_single(self) -> Option<u8> {
        (self == ByteRanges::single(self.0[0].0)).then_some(self.0[0].0)
    }
}

/// Consecutive positions, each with its [`ByteRanges`]. The unused ones take any byte.
#[derive(Clone, Debug)]
pub struct Stencil {
    lows: [[u8; Stencil::CAPACITY]; 2],
    reaches: [[u8; Stencil::CAPACITY]; 2],
    len: usize,
}

impl Stencil {
    pub const CAPACITY: usize = 32;

    pub fn new(positions: &[ByteRanges]) -> Stencil {
        let range =
            |which: usize, at: usize| positions.get(at).map_or((0, u8::MAX), |ranges| ranges.0[which]);
        Stencil {
            lows: [0, 1].map(|which| std::array::from_fn(|at| range(which, at).0)),
            reaches: [0, 1].map(|which| std::array::from_fn(|at| range(which, at).1)),
            len: positions.len(),
        }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }
}

/// No kernel reads outside `text`, whatever positions it is given.
pub trait Kernel: Copy {
    /// The first position in `from..limit` that holds a member, or else `limit`.
    fn find(self, set: &ByteSet, text: &[u8], from: usize, limit: usize) -> usize;

    /// The last position in `from..limit` that holds a member.
    fn find_last(self, set: &ByteSet, text: &[u8], from: usize, limit: usize) -> Option<usize>;

    fn fits(self, stencil: &Stencil, text: &[u8], at: usize) -> bool;
}

#[derive(Clone, Copy, Debug)]
struct Portable;

impl Kernel for Portable {
    #[inline]
    fn find(self, set: &ByteSet, text: &[u8], from: usize, limit: usize) -> usize {
        text[from..limit].iter().position(|&byte| set.contains(byte)).map_or(limit, |offset| from + offset)
    }

    #[inline]
    fn find_last(self, set: &ByteSet, text: &[u8], from: usize, limit: usize) -> Option<usize> {
        text[from..limit].iter().rposition(|&byte| set.contains(byte)).map(|offset| from + offset)
    }

    #[inline]
    fn fits(self, stencil: &Stencil, text: &[u8], at: usize) -> bool {
        let inside = |which: usize, at: usize, byte: u8| {
            byte.wrapping_sub(stencil.lows[which][at]) <= stencil.reaches[which][at]
        };
        let fits = |(at, &byte): (usize, &u8)| inside(0, at, byte) || inside(1, at, byte);
        text.get(at..at + stencil.len).is_some_and(|window| window.iter().enumerate().all(fits))
    }
}

/// Work that is compiled once for each kernel.
pub trait Task {
    type Output;

    fn run(self, kernel: impl Kernel) -> Self::Output;
}

#[derive(Clone, Copy, Debug)]
pub enum Kernels {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
}

impl Kernels {
    pub fn detect() -> Kernels {
        #[cfg(target_arch = "x86_64")]
        if let Some(kernel) = avx2::Avx2::detect() {
            return Kernels::Avx2(kernel);
        }
        Kernels::Portable
    }

    #[inline]
    pub fn run<T: Task>(self, task: T) -> T::Output {
        match self {
            Kernels::Portable => run_portable(task),
            #[cfg(target_arch = "x86_64")]
            Kernels::Avx2(kernel) => kernel.run(task),
        }
    }
}

#[inline(never)]
fn run_portable<T: Task>(task: T) -> T::Output {
    task.run(Portable)
}
