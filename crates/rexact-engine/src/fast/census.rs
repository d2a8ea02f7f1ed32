//! One pass over a piece of a file, which counts its lines and notices the bytes that clean text lacks.

use super::FastPath;
use super::vector::{Kernels, Scanner, Task};

const LANES: usize = 64;
const ESCAPE: u8 = 0x1B;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Census {
    pub line_feeds: u64,
    pub has_nul: bool,
    pub has_escape: bool,
    /// A CR with another byte than LF after it.
    pub has_lone_cr: bool,
}

impl Census {
    pub fn of(bytes: &[u8], path: FastPath) -> Census {
        match Kernels::choose(path) {
            Some(kernels) => kernels.run(Count(bytes)),
            None => Census::default().with(bytes),
        }
    }

    fn with(self, bytes: &[u8]) -> Census {
        Census {
            line_feeds: self.line_feeds + bytes.iter().filter(|&&byte| byte == b'\n').count() as u64,
            has_nul: self.has_nul || bytes.contains(&0),
            has_escape: self.has_escape || bytes.contains(&ESCAPE),
            has_lone_cr: self.has_lone_cr
                || bytes.windows(2).any(|pair| pair[0] == b'\r' && pair[1] != b'\n'),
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

    /// Each lane has counters of its own, so the compiler makes vector code of whatever width it may use.
    #[inline(always)]
    fn run(self, _: impl Scanner) -> Census {
        let following = self.0.get(1..).unwrap_or_default().as_chunks::<LANES>().0;
        let rows = &self.0.as_chunks::<LANES>().0[..following.len()];
        // Each falls to zero once its lane has held what it looks for.
        let [mut nul, mut escape, mut lone_cr] = [[u8::MAX; LANES]; 3];
        let mut line_feeds = 0;
        for (rows, following) in rows.chunks(u8::MAX.into()).zip(following.chunks(u8::MAX.into())) {
            let mut counts = [0u8; LANES];
            for (row, next) in rows.iter().zip(following) {
                for lane in 0..LANES {
                    counts[lane] = counts[lane].wrapping_add(u8::from(row[lane] == b'\n'));
                    nul[lane] = nul[lane].min(row[lane]);
                    escape[lane] = escape[lane].min(row[lane] ^ ESCAPE);
                    lone_cr[lane] = lone_cr[lane]
                        .min((row[lane] ^ b'\r') | 0u8.wrapping_sub(u8::from(next[lane] == b'\n')));
                }
            }
            line_feeds += counts.iter().map(|&count| u64::from(count)).sum::<u64>();
        }
        let [has_nul, has_escape, has_lone_cr] = [nul, escape, lone_cr].map(|lanes| lanes.contains(&0));
        Census { line_feeds, has_nul, has_escape, has_lone_cr }.with(&self.0[rows.len() * LANES..])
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
