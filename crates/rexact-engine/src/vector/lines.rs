//! All the line ends of a piece of text, in one pass.

use super::{Kernels, Scanner, Task};
use crate::FastPath;

#[derive(Debug)]
pub struct LineFeeds {
    kernels: Kernels,
    positions: Vec<u32>,
}

impl LineFeeds {
    pub fn new(path: FastPath) -> LineFeeds {
        LineFeeds { kernels: Kernels::choose(path).unwrap_or(Kernels::Portable), positions: Vec::new() }
    }

    /// The position of each LF in `bytes`, which are best few enough for the processor's cache, and under 4 GiB.
    pub fn find(&mut self, bytes: &[u8]) -> &[u32] {
        self.positions.resize(self.positions.len().max(bytes.len() + 2), 0);
        let count = self.kernels.run(Find(bytes, &mut self.positions));
        &self.positions[..count]
    }
}

pub(super) fn plain(bytes: &[u8], offset: usize, positions: &mut [u32]) -> usize {
    let found = memchr::memchr_iter(b'\n', bytes).zip(positions);
    found.map(|(at, position)| *position = (offset + at) as u32).fold(0, |count, ()| count + 1)
}

struct Find<'a>(&'a [u8], &'a mut [u32]);

impl<'a> Task<'a> for Find<'a> {
    type Output = usize;

    #[inline(always)]
    fn start(&self) -> (&'a [u8], usize) {
        (self.0, 0)
    }

    #[inline(always)]
    fn run(self, mut scanner: impl Scanner) -> usize {
        scanner.line_feeds(self.1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kernel_finds_every_line_feed() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (length, rarity) in (0..300).flat_map(|length| [1, 2, 20, 90].map(|rarity| (length, rarity))) {
            let bytes: Vec<u8> =
                (0..length).map(|_| if rng.u8(..rarity) == 0 { b'\n' } else { b'x' }).collect();
            let expected: Vec<u32> = (0..length).filter(|&at| bytes[at as usize] == b'\n').collect();
            for path in [FastPath::Auto, FastPath::Narrow, FastPath::Off] {
                assert_eq!(LineFeeds::new(path).find(&bytes), expected);
            }
        }
    }
}
