//! One pass over a piece of a file, which counts its lines and notices the bytes that clean text lacks.

use super::{Kernels, Scanner, Task};
use crate::FastPath;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Census {
    pub line_feeds: u64,
    pub has_nul: bool,
    pub has_escape: bool,
    /// A CR with another byte than LF after it.
    pub has_lone_cr: bool,
}

impl Census {
    pub(super) const ESCAPE: u8 = 0x1B;

    pub fn of(bytes: &[u8], path: FastPath) -> Census {
        match Kernels::choose(path) {
            Some(kernels) => kernels.run(Count(bytes)),
            None => Census::plain(bytes),
        }
    }

    pub(super) fn plain(bytes: &[u8]) -> Census {
        let mut after_crs = memchr::memchr_iter(b'\r', bytes).filter_map(|at| bytes.get(at + 1));
        Census {
            line_feeds: memchr::memchr_iter(b'\n', bytes).count() as u64,
            has_nul: memchr::memchr(0, bytes).is_some(),
            has_escape: memchr::memchr(Census::ESCAPE, bytes).is_some(),
            has_lone_cr: after_crs.any(|&next| next != b'\n'),
        }
    }
}

struct Count<'a>(&'a [u8]);

impl<'a> Task<'a> for Count<'a> {
    type Output = Census;

    #[inline(always)]
    fn start(&self) -> (&'a [u8], usize) {
        (self.0, 0)
    }

    #[inline(always)]
    fn run(self, mut scanner: impl Scanner) -> Census {
        scanner.census()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kernel_counts_as_the_plain_loop_does() {
        let mut rng = fastrand::Rng::with_seed(1);
        for length in (0..200).chain([20_000, 40_000]) {
            for odd in [&b"\0"[..], b"\x1b", b"\r", b"\r\n"] {
                let mut bytes: Vec<u8> =
                    (0..length).map(|_| if length > 200 || rng.bool() { b'\n' } else { b'x' }).collect();
                let at = rng.usize(0..=length);
                bytes.splice(at..at, odd.iter().copied());
                for path in [FastPath::Auto, FastPath::Narrow, FastPath::Portable] {
                    assert_eq!(Census::of(&bytes, path), Census::of(&bytes, FastPath::Off), "{bytes:?}");
                }
            }
        }
    }
}
