//! Where a class loop can end.

use rexact_charset::CharSet;

use super::op::{Extent, Flexible};
use crate::vector::Scanner;

impl Extent {
    /// Where the class loop has its minimum, which lies beyond its end if it falls short, and where it ends.
    #[inline(always)]
    pub fn measure<const BASIC: bool>(
        &self,
        scanner: &mut impl Scanner,
        text: &str,
        at: usize,
    ) -> (usize, usize) {
        if self.is_plain {
            return (at + self.min, scanner.find_beyond(&self.stop, at, text.len()));
        }
        let limit = text.len().min(at + self.max);
        let end = scanner.find(&self.stop, at, limit);
        match &self.decoded {
            Some(set) if !BASIC && end < limit && !text.as_bytes()[end].is_ascii() => {
                self.measure_decoded(set, text, at, end)
            }
            _ => (at + self.min, end),
        }
    }

    #[cold]
    #[inline(never)]
    fn measure_decoded(&self, set: &CharSet, text: &str, at: usize, ascii_end: usize) -> (usize, usize) {
        let (mut count, mut end) = (ascii_end - at, ascii_end);
        let mut floor = if count >= self.min { at + self.min } else { usize::MAX };
        for c in text[end..].chars().take(self.max - count) {
            if if c.is_ascii() { self.stop.contains(c as u8) } else { !set.contains(c) } {
                break;
            }
            (count, end) = (count + 1, end + c.len_utf8());
            if count == self.min {
                floor = end;
            }
        }
        (floor, end)
    }
}

impl Flexible {
    #[inline(always)]
    fn can_end(&self, text: &str, at: usize) -> bool {
        let then = &self.class_loop.frame.then;
        if then.len > 0 {
            return then.is_at(text.as_bytes(), at);
        }
        text.as_bytes().get(at).map_or(self.follow_end, |&byte| self.follow.contains(byte))
            && text.is_char_boundary(at)
    }

    /// The last place in `floor..=at` where the class loop can end.
    #[inline(always)]
    pub fn last_end(
        &self,
        scanner: &mut impl Scanner,
        text: &str,
        floor: usize,
        mut at: usize,
    ) -> Option<usize> {
        while !self.can_end(text, at) {
            at = scanner.find_last(&self.follow, floor, at)?;
        }
        Some(at)
    }

    /// Whether a lazy class loop that has come to `at` can take one more byte.
    #[inline(always)]
    pub fn can_grow(&self, text: &str, at: usize, limit: usize) -> bool {
        at < limit
            && (self.stop_or_follow.is_none() || !self.class_loop.extent.stop.contains(text.as_bytes()[at]))
    }

    /// The first place in `at..=limit` where the class loop can end, or else how far it looked.
    #[inline(always)]
    pub fn first_end(
        &self,
        scanner: &mut impl Scanner,
        text: &str,
        mut at: usize,
        limit: usize,
    ) -> Result<usize, usize> {
        loop {
            at = match &self.stop_or_follow {
                Some(set) => scanner.find_beyond(set, at, text.len()),
                None => scanner.find(&self.follow, at, limit),
            };
            if self.can_end(text, at) {
                return Ok(at);
            } else if !self.can_grow(text, at, limit) {
                return Err(at);
            }
            at += 1;
        }
    }
}
