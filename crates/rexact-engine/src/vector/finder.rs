//! The vector scan on its own, for the writers that look for bytes to escape.

use super::{ByteSet, Kernels, Scanner, Task};
use crate::FastPath;

#[derive(Clone, Debug)]
pub struct ByteFinder {
    set: ByteSet,
    kernels: Kernels,
}

struct Find<'a>(&'a ByteSet, &'a [u8]);

impl<'a> Task<'a> for Find<'a> {
    type Output = usize;

    #[inline(always)]
    fn start(&self) -> (&'a [u8], usize) {
        (self.1, 0)
    }

    #[inline(always)]
    fn run(self, mut scanner: impl Scanner) -> usize {
        scanner.find(self.0, 0, self.1.len())
    }
}

impl ByteFinder {
    /// Finds the ASCII bytes that are `wanted`.
    pub fn new(wanted: impl Fn(u8) -> bool, path: FastPath) -> ByteFinder {
        let ascii = (0..128).filter(|&byte| wanted(byte)).fold(0, |bits, byte| bits | 1 << byte);
        ByteFinder {
            set: ByteSet::new(ascii, false),
            kernels: Kernels::choose(path).unwrap_or(Kernels::Portable),
        }
    }

    /// The position of the first such byte, or else the length.
    pub fn find(&self, text: &[u8]) -> usize {
        self.kernels.run(Find(&self.set, text))
    }
}
