//! The kernels for NEON. Every load goes through a reference to a whole array, so none can leave the text:
//! near its end the window starts earlier, and a short text is copied.

use std::arch::aarch64::*;

use super::windowed::{PROBED, WINDOW, Wide, Windowed, probed};
use super::{ByteSet, Probe, Stencil, Task};

const LANES: usize = 16;

/// Exists only on a processor that has the instructions used here.
#[derive(Clone, Copy, Debug)]
pub struct Neon(());

type Quarters = [uint8x16_t; WINDOW / LANES];

impl Neon {
    pub fn detect() -> Option<Neon> {
        cfg!(target_feature = "neon").then_some(Neon(()))
    }

    #[inline(never)]
    pub fn run<'t, T: Task<'t>>(self, task: T) -> T::Output {
        let (text, at) = task.start();
        task.run(Windowed::new(self, text, at))
    }

    #[inline(always)]
    fn vector(self, bytes: &[u8; LANES]) -> uint8x16_t {
        // SAFETY: the reference covers the 16 bytes that are read, and `self` proves NEON.
        unsafe { vld1q_u8(bytes.as_ptr()) }
    }

    #[inline(always)]
    fn quarters(self, bytes: &[u8; WINDOW]) -> Quarters {
        std::array::from_fn(|quarter| self.vector(&bytes.as_chunks().0[quarter]))
    }

    /// One bit for each lane, all of which are zero or all ones. NEON has no instruction for this, so each
    /// lane keeps the bit of its place, and neighbours are added until eight bytes are left.
    #[inline(always)]
    fn bits(self, quarters: Quarters) -> u64 {
        // SAFETY: `self` proves NEON.
        unsafe {
            let places = vreinterpretq_u8_s64(vdupq_n_s64(ByteSet::NIBBLE_BITS));
            let [a, b, c, d] = quarters.map(|quarter| vandq_u8(quarter, places));
            let sums = vpaddq_u8(vpaddq_u8(a, b), vpaddq_u8(c, d));
            vgetq_lane_u64::<0>(vreinterpretq_u64_u8(vpaddq_u8(sums, sums)))
        }
    }

    /// The bits that the tables of both its nibbles give each byte.
    #[inline(always)]
    fn by_nibbles(self, bytes: uint8x16_t, low: &[u8; LANES], high: &[u8; LANES]) -> uint8x16_t {
        // SAFETY: `self` proves NEON.
        unsafe {
            let low = vqtbl1q_u8(self.vector(low), vandq_u8(bytes, vdupq_n_u8(15)));
            vandq_u8(low, vqtbl1q_u8(self.vector(high), vshrq_n_u8::<4>(bytes)))
        }
    }

    #[inline(always)]
    fn nonzero(self, quarters: Quarters) -> u64 {
        // SAFETY: `self` proves NEON.
        self.bits(quarters.map(|quarter| unsafe { vtstq_u8(quarter, quarter) }))
    }
}

/// The `N` bytes from `at`, or from as near before it as the text allows, and where they start.
#[inline(always)]
fn around<const N: usize>(text: &[u8], at: usize) -> ([u8; N], usize) {
    let start = at.min(text.len().saturating_sub(N));
    let bytes = text[start..].first_chunk().copied().unwrap_or_else(|| {
        let mut padded = [0; N];
        padded[..text.len()].copy_from_slice(text);
        padded
    });
    (bytes, start)
}

impl Wide for Neon {
    type Window = Quarters;

    #[inline(always)]
    fn load(self, text: &[u8], at: usize) -> (Quarters, usize) {
        // At the very end of a text, the last whole window would not reach that end.
        let (bytes, start) = if at == text.len() { ([0; WINDOW], at) } else { around(text, at) };
        (self.quarters(&bytes), start)
    }

    #[inline(always)]
    fn members(self, window: &Quarters, set: &ByteSet) -> u64 {
        const ASCII_NIBBLES: [u8; LANES] = [1, 2, 4, 8, 16, 32, 64, 128, 0, 0, 0, 0, 0, 0, 0, 0];
        !self.nonzero(window.map(|bytes| self.by_nibbles(bytes, &set.nibbles, &ASCII_NIBBLES))) ^ set.flip
    }

    #[inline(always)]
    fn equal(self, window: &Quarters, byte: u8) -> u64 {
        // SAFETY: `self` proves NEON.
        self.bits(window.map(|bytes| unsafe { vceqq_u8(bytes, vdupq_n_u8(byte)) }))
    }

    #[inline(always)]
    fn fits(self, stencil: &Stencil, text: &[u8], at: usize) -> bool {
        let (bytes, start) = around::<{ Stencil::CAPACITY }>(text, at);
        let first = Stencil::CAPACITY - (at - start) % Stencil::CAPACITY;
        let beyond = |half: usize| {
            let bytes = self.vector(&bytes.as_chunks().0[half]);
            let row = |row: usize| {
                self.vector(stencil.rows[row][first + LANES * half..].first_chunk().unwrap_or(&[0; LANES]))
            };
            // SAFETY: `self` proves NEON.
            unsafe {
                vminq_u8(
                    vqsubq_u8(vsubq_u8(bytes, row(0)), row(1)),
                    vqsubq_u8(vsubq_u8(bytes, row(2)), row(3)),
                )
            }
        };
        // SAFETY: `self` proves NEON.
        at + stencil.len() <= text.len() && unsafe { vmaxvq_u8(vorrq_u8(beyond(0), beyond(1))) } == 0
    }

    #[inline(always)]
    fn passing<const N: usize>(self, probes: &[Probe; N], bytes: &[u8; PROBED]) -> u64 {
        let mut groups = self.quarters(&[u8::MAX; WINDOW]);
        for probe in probes {
            for (groups, bytes) in groups.iter_mut().zip(self.quarters(probed(probe, bytes))) {
                // SAFETY: `self` proves NEON.
                *groups = unsafe { vandq_u8(*groups, self.by_nibbles(bytes, &probe.low, &probe.high)) };
            }
        }
        self.nonzero(groups)
    }
}
