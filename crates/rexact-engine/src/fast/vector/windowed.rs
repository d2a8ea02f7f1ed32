//! Scanning through a window of 64 bytes that stays in registers.
//!
//! Loading a vector at the current position would make each field wait some thirty cycles for the one
//! before it. The window seldom moves, so the processor can classify it for the next fields while it
//! works on this one, and all that waits is a shift and a count of zeros.

use super::{ByteSet, Scanner, Stencil};

pub const WINDOW: usize = 64;

/// What a set of vector instructions has to provide. Nothing here may read outside `text`.
pub trait Wide: Copy {
    type Window: Copy;

    /// The bytes from some start at or before `at`, and that start. It reaches at least to `at`'s
    /// byte or the end of the text. `at` is within the text, or its end.
    fn load(self, text: &[u8], at: usize) -> (Self::Window, usize);

    /// One bit for each byte of the window that is in `set`. The bits beyond the text mean nothing.
    fn members(self, window: &Self::Window, set: &ByteSet) -> u64;

    fn fits(self, stencil: &Stencil, text: &[u8], at: usize) -> bool;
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
}
