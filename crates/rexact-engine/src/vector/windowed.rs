//! Scanning through a window of 64 bytes that stays in registers.
//!
//! Loading a vector at the current position would make each field wait some thirty cycles for the one
//! before it. The window seldom moves, so the processor can classify it for the next fields while it
//! works on this one, and all that waits is a shift and a count of zeros.

use super::{ByteSet, Census, Fingerprint, Probe, Scanner, Stencil};

pub const WINDOW: usize = 64;
/// The bytes that the probes of a window's positions can look at.
pub const PROBED: usize = WINDOW + Fingerprint::REACH;

/// What a set of vector instructions has to provide. Nothing here may read outside `text`.
pub trait Wide: Copy {
    type Window: Copy;

    /// The bytes from some start at or before `at`, and that start. It reaches at least to `at`'s
    /// byte or the end of the text. `at` is within the text, or its end.
    fn load(self, text: &[u8], at: usize) -> (Self::Window, usize);

    /// One bit for each byte of the window that is in `set`. The bits beyond the text mean nothing.
    fn members(self, window: &Self::Window, set: &ByteSet) -> u64;

    /// As [`Wide::members`], for a set of one byte.
    fn equal(self, window: &Self::Window, byte: u8) -> u64;

    fn fits(self, stencil: &Stencil, text: &[u8], at: usize) -> bool;

    /// One bit for each of the first positions of `bytes` that passes all the probes.
    fn passing<const N: usize>(self, probes: &[Probe; N], bytes: &[u8; PROBED]) -> u64;

    /// The same for the end of a text, with zeros after it.
    #[inline(always)]
    fn passing_at_end<const N: usize>(self, probes: &[Probe; N], bytes: &[u8]) -> u64 {
        let mut padded = [0; PROBED];
        padded[..bytes.len()].copy_from_slice(bytes);
        self.passing(probes, &padded)
    }
}

/// The bytes that `probe` looks at for the positions of one window.
#[inline(always)]
pub fn probed<'a>(probe: &Probe, bytes: &'a [u8; PROBED]) -> &'a [u8; WINDOW] {
    bytes[probe.offset.min(Fingerprint::REACH)..].first_chunk().unwrap_or(&[0; WINDOW])
}

pub struct Windowed<'t, W: Wide> {
    wide: W,
    text: &'t [u8],
    window: W::Window,
    start: usize,
    /// The bit of the text's end, if that is in the window.
    end: u64,
}

impl<'t, W: Wide> Windowed<'t, W> {
    #[inline(always)]
    pub fn new(wide: W, text: &'t [u8], at: usize) -> Windowed<'t, W> {
        let (window, start) = wide.load(text, at);
        let left = text.len() - start;
        Windowed { wide, text, window, start, end: u64::from(left < WINDOW) << (left % WINDOW) }
    }

    #[inline(always)]
    fn find_passing<const N: usize>(&self, probes: &[Probe], mut at: usize) -> Option<usize> {
        let probes: [Probe; N] = *probes.first_chunk()?;
        while let Some(bytes) = self.text[at..].first_chunk() {
            let passing = self.wide.passing(&probes, bytes);
            if passing != 0 {
                return Some(at + passing.trailing_zeros() as usize);
            }
            at += WINDOW;
        }
        while at < self.text.len() {
            let passing = self.wide.passing_at_end(&probes, &self.text[at..]);
            if passing != 0 {
                return Some(at + passing.trailing_zeros() as usize).filter(|&at| at < self.text.len());
            }
            at += WINDOW;
        }
        None
    }
}

impl<W: Wide> Scanner for Windowed<'_, W> {
    #[inline(always)]
    fn find_beyond(&mut self, set: &ByteSet, mut from: usize, limit: usize) -> usize {
        let offset = from.wrapping_sub(self.start);
        if offset < WINDOW {
            let members = (self.wide.members(&self.window, set) | self.end) >> offset;
            if members != 0 {
                return from + members.trailing_zeros() as usize;
            }
            from = self.start + WINDOW;
        }
        while from < limit {
            *self = Windowed::new(self.wide, self.text, from);
            let members = (self.wide.members(&self.window, set) | self.end) >> (from - self.start);
            if members != 0 {
                return from + members.trailing_zeros() as usize;
            }
            from = self.start + WINDOW;
        }
        from
    }

    #[inline(always)]
    fn find_last(&mut self, set: &ByteSet, from: usize, mut limit: usize) -> Option<usize> {
        while limit > from {
            if (limit - 1).wrapping_sub(self.start) >= WINDOW {
                *self = Windowed::new(self.wide, self.text, limit.saturating_sub(WINDOW));
            }
            let members = self.wide.members(&self.window, set) << (self.start + WINDOW - limit);
            if members != 0 {
                return Some(limit - 1 - members.leading_zeros() as usize).filter(|&at| at >= from);
            }
            limit = self.start;
        }
        None
    }

    #[inline(always)]
    fn fits(&self, stencil: &Stencil, at: usize) -> bool {
        self.wide.fits(stencil, self.text, at)
    }

    #[inline(always)]
    fn find_consecutive(&mut self, set: &ByteSet, length: usize, mut from: usize) -> Option<usize> {
        // A bit that stands for `covered` members in a row comes to stand for up to twice as many at each shift.
        let mut covered = 1;
        let shifts = [(); 5].map(|()| {
            let shift = covered.min(length - covered);
            covered += shift;
            shift
        });
        while from + length <= self.text.len() {
            *self = Windowed::new(self.wide, self.text, from);
            let members =
                (self.wide.members(&self.window, set) & self.end.wrapping_sub(1)) >> (from - self.start);
            let runs = shifts.iter().fold(members, |runs, shift| runs & runs >> shift);
            if runs != 0 {
                return Some(from + runs.trailing_zeros() as usize);
            }
            from += WINDOW + 1 - length;
        }
        None
    }

    #[inline(always)]
    fn find_fingerprint(&mut self, print: &Fingerprint, from: usize) -> Option<usize> {
        match print.probes.len() {
            1 => self.find_passing::<1>(&print.probes, from),
            2 => self.find_passing::<2>(&print.probes, from),
            3 => self.find_passing::<3>(&print.probes, from),
            _ => self.find_passing::<{ Fingerprint::MOST_PROBES }>(&print.probes, from),
        }
    }

    #[inline(always)]
    fn line_feeds(&mut self, positions: &mut [u32]) -> usize {
        let (wide, (blocks, rest)) = (self.wide, self.text.as_chunks::<WINDOW>());
        let mut count = 0;
        for (block, start) in blocks.iter().zip((0..).step_by(WINDOW)) {
            let mut ends = wide.equal(&wide.load(block, 0).0, b'\n');
            let total = count + ends.count_ones() as usize;
            // No branch could be predicted on whether a window has a line's end. So two positions are written
            // in any case, and the next window overwrites those that mean nothing.
            loop {
                for position in &mut positions[count..count + 2] {
                    *position = start + ends.trailing_zeros();
                    ends &= ends.wrapping_sub(1);
                }
                if ends == 0 {
                    break;
                }
                count += 2;
            }
            count = total;
        }
        count + super::lines::plain(rest, self.text.len() - rest.len(), &mut positions[count..])
    }

    #[inline(always)]
    fn census(&mut self) -> Census {
        let (wide, (blocks, rest)) = (self.wide, self.text.as_chunks::<WINDOW>());
        let (mut line_feeds, mut nuls, mut escapes, mut lone_crs, mut last_crs) = (0, 0, 0, 0, 0);
        for block in blocks {
            let (window, _) = wide.load(block, 0);
            let (ends, crs) = (wide.equal(&window, b'\n'), wide.equal(&window, b'\r'));
            line_feeds += u64::from(ends.count_ones());
            nuls |= wide.equal(&window, 0);
            escapes |= wide.equal(&window, Census::ESCAPE);
            lone_crs |= (crs << 1 | last_crs >> 63) & !ends;
            last_crs = crs;
        }
        let straddles = last_crs >> 63 != 0 && rest.first().is_some_and(|&next| next != b'\n');
        let rest = Census::plain(rest);
        Census {
            line_feeds: line_feeds + rest.line_feeds,
            has_nul: nuls != 0 || rest.has_nul,
            has_escape: escapes != 0 || rest.has_escape,
            has_lone_cr: lone_crs != 0 || straddles || rest.has_lone_cr,
        }
    }
}
