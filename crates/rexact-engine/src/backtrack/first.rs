//! What can come first, by which the compiler drops choices that the next byte settles.

use rexact_charset::CharSet;
use rexact_syntax::ast::{Assertion, Look, Side};

use crate::hir::Hir;
use crate::vector::ByteSet;

/// A superset of what stands at a position from which the rest of the pattern matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct First {
    pub ascii: u128,
    pub non_ascii: bool,
    pub end: bool,
    /// The rest cannot fail, so no choice before it is ever taken back.
    pub sure: bool,
}

impl First {
    pub const NOTHING: First = First { ascii: 0, non_ascii: false, end: false, sure: false };
    pub const SURE: First = First { ascii: u128::MAX, non_ascii: true, end: true, sure: true };

    pub fn of_set(set: &CharSet) -> First {
        First { ascii: set.ascii_bits(), non_ascii: !set.is_ascii(), end: false, sure: false }
    }

    pub fn union(self, other: First) -> First {
        First {
            ascii: self.ascii | other.ascii,
            non_ascii: self.non_ascii || other.non_ascii,
            end: self.end || other.end,
            sure: self.sure || other.sure,
        }
    }

    pub fn intersection(self, other: First) -> First {
        let (non_ascii, end) = (self.non_ascii && other.non_ascii, self.end && other.end);
        First { ascii: self.ascii & other.ascii, non_ascii, end, sure: false }
    }

    pub fn without(self, other: First) -> First {
        self.intersection(First {
            ascii: !other.ascii,
            non_ascii: !other.non_ascii,
            end: !other.end,
            sure: false,
        })
    }

    pub fn of_lane(lane: usize) -> First {
        First {
            ascii: if lane < 128 { 1 << lane } else { 0 },
            non_ascii: lane == 128,
            end: lane > 128,
            sure: false,
        }
    }

    pub fn lanes(self) -> impl Iterator<Item = usize> {
        let rests = std::iter::successors(Some(self.ascii), |rest| Some(rest & rest.wrapping_sub(1)));
        let ascii = rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize);
        ascii.chain(self.non_ascii.then_some(128)).chain(self.end.then_some(129))
    }

    pub fn breadth(self) -> u32 {
        self.ascii.count_ones() + u32::from(self.non_ascii) + u32::from(self.end)
    }

    pub fn meets(self, other: First) -> bool {
        self.intersection(other) != First::NOTHING
    }

    pub fn unsure(self) -> First {
        First { sure: false, ..self }
    }

    pub fn bytes(self) -> ByteSet {
        ByteSet::new(self.ascii, self.non_ascii)
    }

    /// Whether this has the [`super::op::lane`] with this number.
    pub fn has_lane(self, lane: usize) -> bool {
        match lane {
            0..128 => self.ascii >> lane & 1 != 0,
            128 => self.non_ascii,
            _ => self.end,
        }
    }

    /// Whether all of this is in `set`, or else none of it; `None` if that is not known.
    fn lies_in(self, set: &CharSet) -> Option<bool> {
        let outside = First { end: true, ..First::of_set(&set.complement()) };
        [(outside, true), (First::of_set(set), false)]
            .into_iter()
            .find(|(other, _)| !self.meets(*other))
            .map(|found| found.1)
    }

    /// Whether the test of `assertion` can be left out between `behind` and `ahead`.
    ///
    /// `behind` covers every character that can stand before the place. `ahead` covers only those with which the
    /// rest can match, which is enough: with any other, the attempt fails with or without the test. So in
    /// `[a-z]\b:` the boundary is left out, and on `ab` it is the colon that fails in its stead.
    pub fn ensure(assertion: &Assertion, behind: First, ahead: First) -> bool {
        let (before, after) = (behind.lies_in(&assertion.set), ahead.lies_in(&assertion.set));
        Some(!assertion.negated)
            == match assertion.side {
                Side::Before => before,
                Side::After => after,
                Side::Boundary => before.zip(after).map(|(before, after)| before != after),
                Side::LineStart => None,
            }
    }

    /// What can come last in `hir`, if `self` can come before it.
    pub fn after(self, hir: &Hir) -> First {
        match hir {
            Hir::Class(set, _) => First::of_set(set),
            Hir::Concat(items) => items.iter().fold(self, First::after),
            Hir::Alternation(branches) => {
                branches.iter().fold(First::NOTHING, |all, b| all.union(self.after(b)))
            }
            Hir::Repeat(repeat) if repeat.count.min == 0 => self.after(&repeat.body).union(self),
            Hir::Repeat(repeat) => self.after(&repeat.body),
            Hir::Atomic(body) => self.after(body),
            Hir::Save(_) | Hir::Assertion(_) | Hir::Look(..) => self,
        }
    }

    /// What can come first in `hir`, if `self` can come after it.
    pub fn before(self, hir: &Hir) -> First {
        match hir {
            Hir::Class(set, _) => First::of_set(set),
            Hir::Concat(items) => {
                let solid = items.iter().position(|item| matches!(item, Hir::Class(..)));
                items[..solid.map_or(items.len(), |at| at + 1)].iter().rfold(self, First::before)
            }
            Hir::Alternation(branches) => {
                branches.iter().fold(First::NOTHING, |all, b| all.union(self.before(b)))
            }
            Hir::Repeat(repeat) if repeat.count.min == 0 => self.unsure().before(&repeat.body).union(self),
            Hir::Repeat(repeat) => self.unsure().before(&repeat.body),
            Hir::Atomic(body) => self.unsure().before(body),
            Hir::Save(_) => self,
            Hir::Assertion(assertion) if assertion.side == Side::After && assertion.negated => {
                self.intersection(First { end: true, ..First::of_set(&assertion.set.complement()) })
            }
            Hir::Assertion(assertion) if assertion.side == Side::After => {
                self.intersection(First::of_set(&assertion.set))
            }
            Hir::Look(body, Look { behind: false, negated: false }) => {
                self.intersection(First::SURE.before(body))
            }
            Hir::Assertion(_) | Hir::Look(..) => self.unsure(),
        }
    }
}
