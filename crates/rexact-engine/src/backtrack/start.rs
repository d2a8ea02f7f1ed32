//! Where a match may start, by its first byte and by what a failure rules out.

use rexact_syntax::ast::{Assertion, Side};

use super::first::First;
use super::op::Extent;
use crate::hir::Hir;
use crate::vector::{ByteSet, Scanner, Task};

#[derive(Debug)]
pub struct Starts {
    pub anchored: bool,
    pub first: ByteSet,
    pub at_end: bool,
    /// After a failure, the next start comes after one of these bytes. A pattern that opens with `\w+` fails from
    /// the rest of that word too, as it would only try the same ends again; and so does one with `(?<!\w)`.
    pub separators: Option<ByteSet>,
}

impl Starts {
    pub fn new(hir: &Hir, anchored: bool) -> Starts {
        let first = First::SURE.before(hir);
        let passed =
            hir.items().iter().find(|item| !matches!(item, Hir::Save(_))).and_then(|opening| match opening {
                Hir::Assertion(Assertion { side: Side::Before, set, negated: true }) => Some(set),
                Hir::Atomic(body) => body
                    .as_class_loop()
                    .filter(|class_loop| class_loop.1.max.is_none() && !class_loop.1.lazy)
                    .map(|class_loop| class_loop.0),
                _ => opening
                    .as_class_loop()
                    .filter(|class_loop| class_loop.1.max.is_none())
                    .map(|class_loop| class_loop.0),
            });
        let separators = passed.map(|set| Extent::new(set, 0, None).stop);
        Starts { anchored, first: first.bytes(), at_end: first.end, separators }
    }

    #[inline]
    pub fn is_possible(&self, text: &str, at: usize) -> bool {
        text.as_bytes().get(at).map_or(self.at_end, |&byte| self.first.contains(byte))
    }
}

/// Finds the next start to try after one that failed, or else some position beyond `last`.
pub struct NextStart<'a> {
    pub starts: &'a Starts,
    pub text: &'a str,
    pub failed: usize,
    pub last: usize,
}

impl<'a> Task<'a> for NextStart<'a> {
    type Output = usize;

    #[inline(always)]
    fn start(&self) -> (&'a [u8], usize) {
        (self.text.as_bytes(), self.failed)
    }

    #[inline(always)]
    fn run(self, mut scanner: impl Scanner) -> usize {
        let NextStart { starts, text, failed, last } = self;
        let mut at =
            1 + starts.separators.as_ref().map_or(failed, |set| scanner.find(set, failed, text.len()));
        while at <= last {
            at = scanner.find(&starts.first, at, text.len().min(last + 1));
            if text.is_char_boundary(at) {
                break;
            }
            at += 1;
        }
        at
    }
}
