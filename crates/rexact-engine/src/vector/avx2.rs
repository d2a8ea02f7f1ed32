//! The kernels for AVX2. Every load goes through a reference to a whole array, so none can leave the
//! text: near its end the two halves of the window overlap, and a very short text is copied.

use std::arch::x86_64::*;

use super::windowed::{PROBED, Wide, Windowed, probed};
use super::{ByteSet, Probe, Stencil, Task};

const HALF: usize = 32;

/// Exists only on a processor that has the instructions used here.
#[derive(Clone, Copy, Debug)]
pub struct Avx2(());

#[derive(Clone, Copy)]
pub struct Halves {
    /// For each half: its bytes, and for each byte the bit of its high nibble.
    halves: [(__m256i, __m256i); 2],
    /// How far after the first half the second starts.
    gap: usize,
}

impl Avx2 {
    pub fn detect() -> Option<Avx2> {
        let bits = is_x86_feature_detected!("bmi1") && is_x86_feature_detected!("bmi2");
        let counts = is_x86_feature_detected!("lzcnt") && is_x86_feature_detected!("popcnt");
        (bits && counts && is_x86_feature_detected!("avx2")).then_some(Avx2(()))
    }

    #[inline]
    pub fn run<'t, T: Task<'t>>(self, task: T) -> T::Output {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn with_features<'t, T: Task<'t>>(wide: Avx2, task: T) -> T::Output {
            let (text, at) = task.start();
            task.run(Windowed::new(wide, text, at))
        }
        // SAFETY: `self` proves that the features were detected.
        unsafe { with_features(self, task) }
    }

    #[inline(always)]
    pub(super) fn vector(self, bytes: &[u8; HALF]) -> __m256i {
        // SAFETY: the reference covers the 32 bytes that are read, and `self` proves AVX2.
        unsafe { _mm256_loadu_si256(bytes.as_ptr().cast()) }
    }

    #[inline(always)]
    fn half(self, bytes: &[u8; HALF]) -> (__m256i, __m256i) {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let bytes = self.vector(bytes);
            let high = _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), _mm256_set1_epi8(15));
            (bytes, _mm256_shuffle_epi8(_mm256_set1_epi64x(ByteSet::NIBBLE_BITS), high))
        }
    }

    /// Whether each of `bytes`, which start `early` bytes before the stencil, lies in one of its two ranges.
    #[inline(always)]
    pub(super) fn fit(self, stencil: &Stencil, bytes: __m256i, early: usize) -> bool {
        let row = |row: usize| whole_half(&stencil.rows[row], HALF - early % HALF).unwrap_or(&[0; HALF]);
        // SAFETY: `self` proves AVX2.
        unsafe {
            let beyond_first =
                _mm256_subs_epu8(_mm256_sub_epi8(bytes, self.vector(row(0))), self.vector(row(1)));
            let beyond_second =
                _mm256_subs_epu8(_mm256_sub_epi8(bytes, self.vector(row(2))), self.vector(row(3)));
            let beyond_both = _mm256_min_epu8(beyond_first, beyond_second);
            _mm256_testz_si256(beyond_both, beyond_both) != 0
        }
    }
}

#[inline(always)]
fn whole_half(text: &[u8], at: usize) -> Option<&[u8; HALF]> {
    text.get(at..at.wrapping_add(HALF))?.first_chunk()
}

/// Copies fewer than 32 bytes by two overlapping moves, since a call to `memcpy` would spill the window.
#[inline(always)]
fn padded(text: &[u8]) -> [u8; HALF] {
    #[inline(always)]
    fn both_ends<const N: usize>(text: &[u8], out: &mut [u8; HALF]) -> Option<()> {
        *out.first_chunk_mut::<N>()? = *text.first_chunk()?;
        *out.get_mut(..text.len())?.last_chunk_mut::<N>()? = *text.last_chunk()?;
        Some(())
    }
    std::hint::cold_path();
    let mut out = [0; HALF];
    let _ = both_ends::<16>(text, &mut out).is_some()
        || both_ends::<8>(text, &mut out).is_some()
        || both_ends::<4>(text, &mut out).is_some()
        || both_ends::<2>(text, &mut out).is_some()
        || both_ends::<1>(text, &mut out).is_some();
    out
}

impl Wide for Avx2 {
    type Window = Halves;

    #[inline(always)]
    fn load(self, text: &[u8], at: usize) -> (Halves, usize) {
        let last = text.len().saturating_sub(HALF);
        let (first, second) = (at.min(last), (at + HALF).min(last));
        let halves = match (whole_half(text, first), whole_half(text, second)) {
            (Some(first), Some(second)) => [self.half(first), self.half(second)],
            _ => [self.half(&padded(text)); 2],
        };
        (Halves { halves, gap: second - first }, first)
    }

    #[inline(always)]
    fn members(self, window: &Halves, set: &ByteSet) -> u64 {
        let [(first, first_bits), (second, second_bits)] = window.halves;
        // SAFETY: `self` proves AVX2, and `nibbles` has the 16 bytes that are read.
        let (first, second) = unsafe {
            let rows = _mm256_broadcastsi128_si256(_mm_loadu_si128(set.nibbles.as_ptr().cast()));
            let first = _mm256_and_si256(_mm256_shuffle_epi8(rows, first), first_bits);
            let second = _mm256_and_si256(_mm256_shuffle_epi8(rows, second), second_bits);
            let zero = _mm256_setzero_si256();
            (
                _mm256_movemask_epi8(_mm256_cmpeq_epi8(first, zero)),
                _mm256_movemask_epi8(_mm256_cmpeq_epi8(second, zero)),
            )
        };
        (u64::from(first as u32) | u64::from(second as u32) << window.gap) ^ set.flip
    }

    #[inline(always)]
    fn equal(self, window: &Halves, byte: u8) -> u64 {
        let [(first, _), (second, _)] = window.halves;
        // SAFETY: `self` proves AVX2.
        let (first, second) = unsafe {
            let wanted = _mm256_set1_epi8(byte as i8);
            (
                _mm256_movemask_epi8(_mm256_cmpeq_epi8(first, wanted)),
                _mm256_movemask_epi8(_mm256_cmpeq_epi8(second, wanted)),
            )
        };
        u64::from(first as u32) | u64::from(second as u32) << window.gap
    }

    #[inline(always)]
    fn passing<const N: usize>(self, probes: &[Probe; N], bytes: &[u8; PROBED]) -> u64 {
        let mut failing = 0;
        for half in 0..2 {
            // SAFETY: `self` proves AVX2, and each table has the 16 bytes that are read.
            let bits = unsafe {
                let (nibble, mut groups) = (_mm256_set1_epi8(15), _mm256_set1_epi8(-1));
                for probe in probes {
                    let bytes = self.vector(&probed(probe, bytes).as_chunks().0[half]);
                    let low = _mm256_broadcastsi128_si256(_mm_loadu_si128(probe.low.as_ptr().cast()));
                    let high = _mm256_broadcastsi128_si256(_mm_loadu_si128(probe.high.as_ptr().cast()));
                    let low = _mm256_shuffle_epi8(low, _mm256_and_si256(bytes, nibble));
                    let high =
                        _mm256_shuffle_epi8(high, _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), nibble));
                    groups = _mm256_and_si256(groups, _mm256_and_si256(low, high));
                }
                _mm256_movemask_epi8(_mm256_cmpeq_epi8(groups, _mm256_setzero_si256()))
            };
            failing |= u64::from(bits as u32) << (HALF * half);
        }
        !failing
    }

    #[inline(always)]
    fn fits(self, stencil: &Stencil, text: &[u8], at: usize) -> bool {
        let start = at.min(text.len().saturating_sub(HALF));
        let bytes = match whole_half(text, start) {
            Some(bytes) => self.vector(bytes),
            None => self.vector(&padded(text)),
        };
        at + stencil.len() <= text.len() && self.fit(stencil, bytes, at - start)
    }
}
