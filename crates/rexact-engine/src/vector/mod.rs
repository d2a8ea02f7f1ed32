//! The byte kernels, and the choice between their versions at run time.

#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod avx2;
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod avx512;
mod census;
mod finder;
mod fingerprint;
mod lines;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
#[allow(unsafe_code)]
mod neon;
#[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_endian = "little")))]
mod windowed;

use rexact_charset::CharSet;

pub use self::census::Census;
pub use self::finder::ByteFinder;
pub use self::fingerprint::{Fingerprint, Probe};
pub use self::lines::LineFeeds;
use crate::FastPath;

/// A set of ASCII bytes, with all the others or none of them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ByteSet {
    /// For each low nibble, one bit for each high nibble that it is listed with.
    pub nibbles: [u8; 16],
    /// All ones if the listed bytes are the members, zero if the unlisted ones are.
    pub flip: u64,
}

impl ByteSet {
    /// Byte `n` has bit `n`: the bit of each high nibble of ASCII.
    pub const NIBBLE_BITS: i64 = 0x8040_2010_0804_0201_u64 as i64;

    pub fn new(ascii: u128, non_ascii: bool) -> ByteSet {
        let listed = if non_ascii { !ascii } else { ascii };
        // Each of eight bits goes to the bottom of a byte of its own.
        let spread = |bits: u8| {
            let in_place = (u64::from(bits) * 0x0101_0101_0101_0101) & ByteSet::NIBBLE_BITS as u64;
            u128::from((in_place + 0x7F7F_7F7F_7F7F_7F7F) >> 7 & 0x0101_0101_0101_0101)
        };
        let rows = listed.to_le_bytes();
        let nibbles = (0..8)
            .fold(0, |all, high| all | (spread(rows[2 * high]) | spread(rows[2 * high + 1]) << 64) << high);
        ByteSet { nibbles: nibbles.to_le_bytes(), flip: if non_ascii { 0 } else { u64::MAX } }
    }

    #[inline(always)]
    pub fn contains(&self, byte: u8) -> bool {
        let listed = u64::from(self.nibbles[usize::from(byte & 15)]) >> (byte >> 4);
        !(listed ^ self.flip) & 1 != 0
    }
}

/// One or two ranges of bytes, each as its lowest byte and how far it goes above that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ByteRanges(pub [(u8, u8); 2]);

impl ByteRanges {
    pub fn single(byte: u8) -> ByteRanges {
        ByteRanges([(byte, 0); 2])
    }

    pub fn of_set(set: &CharSet) -> Option<ByteRanges> {
        let range = |&(low, high): &(char, char)| (low as u8, high as u8 - low as u8);
        let ranges = Some(set.ranges()).filter(|ranges| ranges.len() <= 2 && set.is_ascii())?;
        Some(ByteRanges([range(ranges.first()?), range(ranges.last()?)]))
    }

    #[inline]
    pub fn contains(self, byte: u8) -> bool {
        self.0.iter().any(|&(low, reach)| byte.wrapping_sub(low) <= reach)
    }

    /// The only byte, if that can be part of a literal.
    pub fn as_literal(self) -> Option<u8> {
        Some(self.0[0].0).filter(|&byte| byte != 0 && self == ByteRanges::single(byte))
    }
}

/// Consecutive positions, each with its [`ByteRanges`]. They start in the middle of each row, and the
/// places before and after them take any byte, so that a vector can be compared from an earlier start.
#[derive(Clone, Debug)]
pub struct Stencil {
    /// The lowest byte and the reach of the first range, and then of the second.
    rows: [[u8; 2 * Stencil::CAPACITY]; 4],
    len: usize,
}

impl Stencil {
    pub const CAPACITY: usize = 32;

    pub fn new(positions: &[ByteRanges]) -> Stencil {
        let entry = |row: usize, at: usize| {
            let ranges = positions.get(at.wrapping_sub(Stencil::CAPACITY));
            <[u8; 2]>::from(ranges.map_or((0, u8::MAX), |ranges| ranges.0[row / 2]))[row % 2]
        };
        Stencil {
            rows: std::array::from_fn(|row| std::array::from_fn(|at| entry(row, at))),
            len: positions.len(),
        }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn positions(&self) -> Vec<ByteRanges> {
        let range = |row: usize, at: usize| (self.rows[row][at], self.rows[row + 1][at]);
        (Stencil::CAPACITY..).take(self.len).map(|at| ByteRanges([range(0, at), range(2, at)])).collect()
    }
}

/// Looks for bytes in one text. Every position that it is given is within the text, or is its end.
pub trait Scanner {
    /// The first position from `from` that holds a member, or the end of the text. It may give up at any
    /// position from `limit` on, and then returns that.
    fn find_beyond(&mut self, set: &ByteSet, from: usize, limit: usize) -> usize;

    /// The first position in `from..limit` that holds a member, or else `limit`.
    #[inline(always)]
    fn find(&mut self, set: &ByteSet, from: usize, limit: usize) -> usize {
        self.find_beyond(set, from, limit).min(limit)
    }

    /// The last position in `from..limit` that holds a member.
    fn find_last(&mut self, set: &ByteSet, from: usize, limit: usize) -> Option<usize>;

    fn fits(&self, stencil: &Stencil, at: usize) -> bool;

    /// The first position from `from` at which `length` members, at most 32, follow one another.
    fn find_consecutive(&mut self, set: &ByteSet, length: usize, from: usize) -> Option<usize>;

    /// The first position from `from` that has the fingerprint. Bytes beyond the text count as zero.
    fn find_fingerprint(&mut self, print: &Fingerprint, from: usize) -> Option<usize>;

    fn census(&mut self) -> Census;

    /// Writes the position of each LF to the front of `positions`, which is two longer than the text, and returns
    /// their number.
    fn line_feeds(&mut self, positions: &mut [u32]) -> usize;
}

struct Portable<'t>(&'t [u8]);

impl Scanner for Portable<'_> {
    #[inline]
    fn find_beyond(&mut self, set: &ByteSet, from: usize, limit: usize) -> usize {
        from + self.0[from..].iter().take(limit - from).take_while(|&&byte| !set.contains(byte)).count()
    }

    #[inline]
    fn find_last(&mut self, set: &ByteSet, from: usize, limit: usize) -> Option<usize> {
        self.0[from..limit].iter().rposition(|&byte| set.contains(byte)).map(|offset| from + offset)
    }

    #[inline]
    fn fits(&self, stencil: &Stencil, at: usize) -> bool {
        let inside = |row: usize, at: usize, byte: u8| {
            byte.wrapping_sub(stencil.rows[row][at]) <= stencil.rows[row + 1][at]
        };
        let fits = |(at, &byte): (usize, &u8)| inside(0, at, byte) || inside(2, at, byte);
        self.0.get(at..at + stencil.len).is_some_and(|window| (Stencil::CAPACITY..).zip(window).all(fits))
    }

    fn find_consecutive(&mut self, set: &ByteSet, length: usize, mut from: usize) -> Option<usize> {
        // The last byte that is no member rules out every start up to it.
        while let Some(stray) = self.0.get(from..from + length)?.iter().rposition(|&byte| !set.contains(byte))
        {
            from += stray + 1;
        }
        Some(from)
    }

    fn find_fingerprint(&mut self, print: &Fingerprint, from: usize) -> Option<usize> {
        (from..self.0.len()).find(|&at| print.is_at(self.0, at))
    }

    fn census(&mut self) -> Census {
        Census::plain(self.0)
    }

    fn line_feeds(&mut self, positions: &mut [u32]) -> usize {
        lines::plain(self.0, 0, positions)
    }
}

/// Work that is compiled once for each scanner.
pub trait Task<'t> {
    type Output;

    /// The text, and where the work begins.
    fn start(&self) -> (&'t [u8], usize);

    fn run(self, scanner: impl Scanner) -> Self::Output;
}

#[derive(Clone, Copy, Debug)]
pub enum Kernels {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(avx512::Avx512),
    #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
    Neon(neon::Neon),
}

impl Kernels {
    /// The widest that the processor has and `path` allows.
    pub fn choose(path: FastPath) -> Option<Kernels> {
        #[cfg(target_arch = "x86_64")]
        match (path, avx512::Avx512::detect(), avx2::Avx2::detect()) {
            (FastPath::Auto, Some(wide), _) => return Some(Kernels::Avx512(wide)),
            (FastPath::Auto | FastPath::Narrow, _, Some(wide)) => return Some(Kernels::Avx2(wide)),
            _ => {}
        }
        #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
        if let (FastPath::Auto | FastPath::Narrow, Some(wide)) = (path, neon::Neon::detect()) {
            return Some(Kernels::Neon(wide));
        }
        (path != FastPath::Off).then_some(Kernels::Portable)
    }

    pub fn name(self) -> &'static str {
        match self {
            Kernels::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Kernels::Avx2(_) => "AVX2",
            #[cfg(target_arch = "x86_64")]
            Kernels::Avx512(_) => "AVX-512",
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Kernels::Neon(_) => "NEON",
        }
    }

    #[inline]
    pub fn run<'t, T: Task<'t>>(self, task: T) -> T::Output {
        match self {
            Kernels::Portable => run_portable(task),
            #[cfg(target_arch = "x86_64")]
            Kernels::Avx2(wide) => wide.run(task),
            #[cfg(target_arch = "x86_64")]
            Kernels::Avx512(wide) => wide.run(task),
            #[cfg(all(target_arch = "aarch64", target_endian = "little"))]
            Kernels::Neon(wide) => wide.run(task),
        }
    }
}

#[inline(never)]
fn run_portable<'t, T: Task<'t>>(task: T) -> T::Output {
    let (text, _) = task.start();
    task.run(Portable(text))
}
