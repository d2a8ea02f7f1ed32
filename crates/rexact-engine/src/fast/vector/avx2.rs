//! The kernels for x86-64 with AVX2. Every load goes through a reference to a whole array, so none
//! can leave the text; near its end, the last 32 bytes are loaded and the mask is shifted.

use std::arch::x86_64::*;

use super::{ByteSet, Kernel, Portable, Stencil, Task};

const WIDTH: usize = 32;

/// Exists only on a processor that has the instructions used here.
#[derive(Clone, Copy, Debug)]
pub struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Avx2> {
        let bits = is_x86_feature_detected!("bmi1") && is_x86_feature_detected!("bmi2");
        (bits && is_x86_feature_detected!("avx2") && is_x86_feature_detected!("lzcnt")).then_some(Avx2(()))
    }

    #[inline]
    pub fn run<T: Task>(self, task: T) -> T::Output {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt")]
        fn with_features<T: Task>(kernel: Avx2, task: T) -> T::Output {
            task.run(kernel)
        }
        // SAFETY: `self` proves that the features were detected.
        unsafe { with_features(self, task) }
    }

    #[inline(always)]
    fn load(self, bytes: &[u8; WIDTH]) -> __m256i {
        // SAFETY: the reference covers the 32 bytes that are read, and `self` proves AVX2.
        unsafe { _mm256_loadu_si256(bytes.as_ptr().cast()) }
    }

    /// One bit for each byte of `window` that is in `set`.
    #[inline(always)]
    fn members(self, set: &ByteSet, window: &[u8; WIDTH]) -> u32 {
        // SAFETY: `self` proves AVX2, and `nibbles` has the 16 bytes that are read.
        let unlisted = unsafe {
            let bytes = self.load(window);
            let rows = _mm256_broadcastsi128_si256(_mm_loadu_si128(set.nibbles.as_ptr().cast()));
            let high = _mm256_and_si256(_mm256_srli_epi16::<4>(bytes), _mm256_set1_epi8(15));
            let bit = _mm256_shuffle_epi8(_mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64), high);
            let listed = _mm256_and_si256(_mm256_shuffle_epi8(rows, bytes), bit);
            _mm256_movemask_epi8(_mm256_cmpeq_epi8(listed, _mm256_setzero_si256()))
        };
        unlisted as u32 ^ set.flip
    }
}

#[inline(always)]
fn window(text: &[u8], at: usize) -> Option<&[u8; WIDTH]> {
    text.get(at..at.wrapping_add(WIDTH))?.first_chunk()
}

impl Kernel for Avx2 {
    #[inline(always)]
    fn find(self, set: &ByteSet, text: &[u8], mut from: usize, limit: usize) -> usize {
        while let Some(window) = window(text, from) {
            let members = self.members(set, window);
            if members != 0 {
                return limit.min(from + members.trailing_zeros() as usize);
            }
            from += WIDTH;
            if from >= limit {
                return limit;
            }
        }
        let Some(last) = text.last_chunk() else { return Portable.find(set, text, from, limit) };
        let members = u64::from(self.members(set, last)) >> (from + WIDTH - text.len());
        limit.min(from + members.trailing_zeros() as usize)
    }

    #[inline(always)]
    fn find_last(self, set: &ByteSet, text: &[u8], from: usize, mut limit: usize) -> Option<usize> {
        while limit > from {
            let start = limit.saturating_sub(WIDTH);
            let Some(window) = window(text, start) else { return Portable.find_last(set, text, from, limit) };
            let members = self.members(set, window) << (start + WIDTH - limit);
            if members != 0 {
                return Some(limit - 1 - members.leading_zeros() as usize).filter(|&at| at >= from);
            }
            limit = start;
        }
        None
    }

    #[inline(always)]
    fn fits(self, stencil: &Stencil, text: &[u8], at: usize) -> bool {
        let Some(window) = window(text, at) else { return Portable.fits(stencil, text, at) };
        // SAFETY: `self` proves AVX2.
        unsafe {
            let bytes = self.load(window);
            let first = _mm256_sub_epi8(bytes, self.load(&stencil.lows[0]));
            let second = _mm256_sub_epi8(bytes, self.load(&stencil.lows[1]));
            let beyond_first = _mm256_subs_epu8(first, self.load(&stencil.reaches[0]));
            let beyond_second = _mm256_subs_epu8(second, self.load(&stencil.reaches[1]));
            let beyond_both = _mm256_min_epu8(beyond_first, beyond_second);
            _mm256_testz_si256(beyond_both, beyond_both) != 0
        }
    }
}
