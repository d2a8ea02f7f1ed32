//! The kernels for AVX-512. A masked load touches only the bytes whose bits are set, so the mask is
//! what keeps it within the text.

use std::arch::x86_64::*;

use super::avx2::Avx2;
use super::windowed::{PROBED, WINDOW, Wide, Windowed, probed};
use super::{ByteSet, Probe, Stencil, Task};

/// Exists only on a processor that has the instructions used here.
#[derive(Clone, Copy, Debug)]
pub struct Avx512(Avx2);

impl Avx512 {
    /// VBMI2 is not used. It tells the processors that run wide vectors at full speed from the first ones.
    pub fn detect() -> Option<Avx512> {
        let has_features = is_x86_feature_detected!("avx512bw") && is_x86_feature_detected!("avx512vl");
        Avx2::detect().filter(|_| has_features && is_x86_feature_detected!("avx512vbmi2")).map(Avx512)
    }

    #[inline]
    pub fn run<'t, T: Task<'t>>(self, task: T) -> T::Output {
        #[target_feature(enable = "avx512bw,avx512vl,bmi1,bmi2,lzcnt,popcnt")]
        fn with_features<'t, T: Task<'t>>(wide: Avx512, task: T) -> T::Output {
            let (text, at) = task.start();
            task.run(Windowed::new(wide, text, at))
        }
        // SAFETY: `self` proves that the features were detected.
        unsafe { with_features(self, task) }
    }

    /// The first bytes, with zeros after them if they are too few.
    #[inline(always)]
    fn vector(self, bytes: &[u8]) -> __m512i {
        // SAFETY: `self` proves the features, and the mask has no more bits than there are bytes.
        unsafe {
            _mm512_maskz_loadu_epi8(
                _bzhi_u64(u64::MAX, bytes.len().min(WINDOW) as u32),
                bytes.as_ptr().cast(),
            )
        }
    }

    /// The groups that each of `bytes` leaves to this probe.
    #[inline(always)]
    fn groups(self, probe: &Probe, bytes: &[u8]) -> __m512i {
        // SAFETY: `self` proves the features, and each table has the 16 bytes that are read.
        unsafe {
            let (bytes, nibble) = (self.vector(bytes), _mm512_set1_epi8(15));
            let low = _mm512_broadcast_i32x4(_mm_loadu_si128(probe.low.as_ptr().cast()));
            let high = _mm512_broadcast_i32x4(_mm_loadu_si128(probe.high.as_ptr().cast()));
            _mm512_and_si512(
                _mm512_shuffle_epi8(low, _mm512_and_si512(bytes, nibble)),
                _mm512_shuffle_epi8(high, _mm512_and_si512(_mm512_srli_epi16::<4>(bytes), nibble)),
            )
        }
    }

    #[inline(always)]
    fn passing_in<'a>(self, probes: &[Probe], bytes: impl Fn(&Probe) -> &'a [u8]) -> u64 {
        // SAFETY: `self` proves the features.
        unsafe {
            let mut groups = _mm512_set1_epi8(-1);
            for probe in probes {
                groups = _mm512_and_si512(groups, self.groups(probe, bytes(probe)));
            }
            _mm512_test_epi8_mask(groups, groups)
        }
    }
}

impl Wide for Avx512 {
    /// The bytes, and for each the bit of its high nibble.
    type Window = (__m512i, __m512i);

    #[inline(always)]
    fn load(self, text: &[u8], at: usize) -> (Self::Window, usize) {
        let bytes = self.vector(&text[at..]);
        // SAFETY: `self` proves the features.
        unsafe {
            let high = _mm512_and_si512(_mm512_srli_epi16::<4>(bytes), _mm512_set1_epi8(15));
            ((bytes, _mm512_shuffle_epi8(_mm512_set1_epi64(ByteSet::NIBBLE_BITS), high)), at)
        }
    }

    #[inline(always)]
    fn members(self, &(bytes, bits): &Self::Window, set: &ByteSet) -> u64 {
        // SAFETY: `self` proves the features, and `nibbles` has the 16 bytes that are read.
        let unlisted = unsafe {
            let rows = _mm512_broadcast_i32x4(_mm_loadu_si128(set.nibbles.as_ptr().cast()));
            _mm512_testn_epi8_mask(_mm512_shuffle_epi8(rows, bytes), bits)
        };
        unlisted ^ set.flip
    }

    #[inline(always)]
    fn equal(self, &(bytes, _): &Self::Window, byte: u8) -> u64 {
        // SAFETY: `self` proves the features.
        unsafe { _mm512_cmpeq_epi8_mask(bytes, _mm512_set1_epi8(byte as i8)) }
    }

    #[inline(always)]
    fn passing<const N: usize>(self, probes: &[Probe; N], bytes: &[u8; PROBED]) -> u64 {
        self.passing_in(probes, |probe| probed(probe, bytes))
    }

    #[inline(always)]
    fn passing_at_end<const N: usize>(self, probes: &[Probe; N], bytes: &[u8]) -> u64 {
        self.passing_in(probes, |probe| &bytes[probe.offset.min(bytes.len())..])
    }

    #[inline(always)]
    fn fits(self, stencil: &Stencil, text: &[u8], at: usize) -> bool {
        let Some(wanted) = text.get(at..at + stencil.len()) else { return false };
        // SAFETY: `self` proves the features, and the mask has no more bits than `wanted` has bytes.
        let bytes = unsafe {
            _mm256_maskz_loadu_epi8(_bzhi_u32(u32::MAX, wanted.len() as u32), wanted.as_ptr().cast())
        };
        self.0.fit(stencil, bytes, 0)
    }
}
