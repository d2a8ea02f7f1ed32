//! A test of a few bytes at fixed offsets, for up to eight groups of words at once.
//!
//! This is the idea of Hyperscan's Teddy, with offsets of our choice. Each group has one bit. A probe looks its
//! byte's two nibbles up in two tables, and a position passes if some bit survives every probe. For `cat|dog`,
//! with probes at 0 and 2, the first leaves bit 0 for `c` and bit 1 for `d`, and the second bit 0 for `t` and
//! bit 1 for `g`. So `cot` passes, and `cog` does not.

#[derive(Clone, Copy, Debug, Default)]
pub struct Probe {
    /// At most [`Fingerprint::REACH`].
    pub offset: usize,
    pub low: [u8; 16],
    pub high: [u8; 16],
}

#[derive(Clone, Debug)]
pub struct Fingerprint {
    /// From one to [`Fingerprint::MOST_PROBES`].
    pub probes: Vec<Probe>,
}

impl Fingerprint {
    pub const MOST_PROBES: usize = 4;
    pub const REACH: usize = 15;

    #[inline]
    pub(super) fn is_at(&self, text: &[u8], at: usize) -> bool {
        let groups = self.probes.iter().fold(u8::MAX, |groups, probe| {
            let byte = usize::from(text.get(at + probe.offset).copied().unwrap_or(0));
            groups & probe.low[byte & 15] & probe.high[byte >> 4]
        });
        groups != 0
    }
}
