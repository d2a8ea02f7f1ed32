//! Whether every word of a language converts to a float.
//!
//! A machine reads a decimal and keeps only its order of magnitude: `120.5` has 3, since it lies below 10³,
//! and `0.007` has −2. The exponent is added at the end. The machine has thousands of states, so it is
//! never built, and runs only as far as the language's own words take it.

use std::cmp::Ordering;

use rexact_charset::CharSet;
use rexact_language::{Budget, Language};

use super::Fit;

/// Up to this number, 2⁵³, an `f64` holds every whole number. Beyond it, it holds no odd one.
const LAST_EXACT: &[u8] = b"9007199254740992";
/// A number of this magnitude or more is never rounded to zero as an `f64`; one of two less always is.
const SMALLEST_MAGNITUDE: i16 = -322;
/// Magnitudes and exponents are counted up to here, which is beyond the range of any float.
const FAR: i16 = 400;

/// What a conversion to a float must not do.
#[derive(Clone, Copy, Debug)]
pub struct Float {
    /// Everything below ten to this power is finite, and nothing from ten times that on is.
    largest_magnitude: i16,
    /// A whole number may not be rounded, and no number may vanish.
    is_faithful: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Read {
    Start,
    Sign,
    /// `order` compares the digits that count with as many of [`LAST_EXACT`].
    Whole {
        digits: i16,
        order: Ordering,
        is_odd: bool,
    },
    BarePoint,
    /// The zeros after the point, with no other digit yet.
    Zeros(i16),
    Fraction {
        magnitude: i16,
    },
    /// The magnitude is `None` for zero.
    Exponent {
        magnitude: Option<i16>,
        sign: Option<i16>,
        size: Size,
    },
    Invalid,
}

/// Roughly the size of an exponent: its digits that count, and whether the first is 4 or more.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Size {
    Missing,
    Digits(u8, bool),
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Verdict {
    Fits,
    Doubtful,
    Fails,
}

impl Size {
    fn step(self, digit: u8) -> Size {
        match self {
            Size::Missing | Size::Digits(0, _) => Size::Digits(u8::from(digit != b'0'), digit >= b'4'),
            Size::Digits(count @ 1..3, is_high) => Size::Digits(count + 1, is_high),
            Size::Digits(..) => Size::Digits(3, true),
        }
    }

    /// The least and the most that it can be.
    fn bounds(self) -> Option<[i16; 2]> {
        let Size::Digits(count, is_high) = self else { return None };
        let unit = 10i16.pow(count.into()) / 10;
        Some(match (count, is_high) {
            (0, _) => [0, 0],
            (3, true) => [FAR, 4 * FAR],
            (_, true) => [4 * unit, 10 * unit - 1],
            (_, false) => [unit, 4 * unit - 1],
        })
    }
}

impl Read {
    const ZERO: Read = Read::Whole { digits: 0, order: Ordering::Equal, is_odd: false };

    fn step(self, c: char) -> Read {
        let exponent = |magnitude| Read::Exponent { magnitude, sign: None, size: Size::Missing };
        match (self, c) {
            (Read::Start, '+' | '-') => Read::Sign,
            (Read::Start | Read::Sign, '.') => Read::BarePoint,
            (Read::Start | Read::Sign | Read::ZERO, '0') => Read::ZERO,
            (Read::Start | Read::Sign, '1'..='9') => Read::ZERO.step(c),
            (Read::Whole { digits, order, .. }, '0'..='9') => Read::Whole {
                digits: FAR.min(digits + 1),
                order: LAST_EXACT
                    .get(digits as usize)
                    .map_or(Ordering::Greater, |last| order.then((c as u8).cmp(last))),
                is_odd: c as u8 % 2 == 1,
            },
            (Read::ZERO, '.') => Read::Zeros(0),
            (Read::Whole { digits, .. }, '.') => Read::Fraction { magnitude: digits },
            (Read::BarePoint, '0'..='9') => Read::Zeros(0).step(c),
            (Read::Zeros(zeros), '0') => Read::Zeros(FAR.min(zeros + 1)),
            (Read::Zeros(zeros), '1'..='9') => Read::Fraction { magnitude: -zeros },
            (Read::Fraction { .. }, '0'..='9') => self,
            (Read::ZERO | Read::Zeros(_), 'e' | 'E') => exponent(None),
            (Read::Whole { digits: magnitude, .. } | Read::Fraction { magnitude }, 'e' | 'E') => {
                exponent(Some(magnitude))
            }
            (Read::Exponent { magnitude, sign: None, size }, '+' | '-') => {
                Read::Exponent { magnitude, sign: Some(if c == '-' { -1 } else { 1 }), size }
            }
            (Read::Exponent { magnitude, sign, size }, '0'..='9') => {
                Read::Exponent { magnitude, sign: sign.or(Some(1)), size: size.step(c as u8) }
            }
            _ => Read::Invalid,
        }
    }
}

impl Float {
    pub const FINITE_F32: Float = Float { largest_magnitude: f32::MAX_10_EXP as i16, is_faithful: false };
    pub const FINITE_F64: Float = Float { largest_magnitude: f64::MAX_10_EXP as i16, is_faithful: false };
    /// What `extract` asks of a value.
    pub const FAITHFUL_F64: Float = Float { is_faithful: true, ..Float::FINITE_F64 };

    /// For the numbers whose magnitude is `counted`, plus an exponent within `shift`.
    fn of_magnitude(self, counted: i16, shift: [i16; 2]) -> Verdict {
        // A count that has stopped stands for all beyond it.
        let least = if counted == -FAR { i16::MIN } else { counted + shift[0].min(shift[1]) };
        let most = if counted == FAR { i16::MAX } else { counted + shift[0].max(shift[1]) };
        if least > self.largest_magnitude + 1 || self.is_faithful && most < SMALLEST_MAGNITUDE - 1 {
            Verdict::Fails
        } else if most > self.largest_magnitude || self.is_faithful && least < SMALLEST_MAGNITUDE {
            Verdict::Doubtful
        } else {
            Verdict::Fits
        }
    }

    fn verdict(self, read: Read) -> Verdict {
        match read {
            Read::Whole { digits, order, is_odd } => {
                let is_exact = (digits as usize).cmp(&LAST_EXACT.len()).then(order).is_le();
                let rounding = match is_odd {
                    _ if is_exact || !self.is_faithful => Verdict::Fits,
                    true => Verdict::Fails,
                    false => Verdict::Doubtful,
                };
                rounding.max(self.of_magnitude(digits, [0, 0]))
            }
            Read::Zeros(_) => Verdict::Fits,
            Read::Fraction { magnitude } => self.of_magnitude(magnitude, [0, 0]),
            Read::Exponent { magnitude, sign, size } => match (magnitude, sign.zip(size.bounds())) {
                (_, None) => Verdict::Fails,
                (None, _) => Verdict::Fits,
                (Some(counted), Some((sign, bounds))) => {
                    self.of_magnitude(counted, bounds.map(|size| sign * size))
                }
            },
            Read::Start | Read::Sign | Read::BarePoint | Read::Invalid => Verdict::Fails,
        }
    }

    pub(super) fn fit(self, values: &Language, budget: &mut Budget) -> Fit {
        let sets: Vec<CharSet> =
            "0123456789+-.".chars().map(CharSet::single).chain([CharSet::of("eE")]).collect();
        let mut has_doubts = false;
        let misfit = values.find_word(&sets, Read::Start, budget, Read::step, |read| {
            let verdict = self.verdict(read);
            has_doubts |= verdict == Verdict::Doubtful;
            verdict == Verdict::Fails
        });
        match Fit::of_search(misfit) {
            Fit::Proved if has_doubts => Fit::Unproved,
            fit => fit,
        }
    }

    /// The value of `text`, if it converts. A fraction may be rounded; a whole number may not, and nothing
    /// may become infinite or vanish.
    pub fn parse_faithfully(text: &str) -> Option<f64> {
        const ALWAYS_EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
        let value: f64 = text.parse().ok()?;
        let is_faithful = match value.abs() {
            0.0 => !text
                .split(['e', 'E'])
                .next()
                .is_some_and(|digits| digits.contains(|c| matches!(c, '1'..='9'))),
            ..ALWAYS_EXACT => true,
            size if text.contains(['.', 'e', 'E']) => size.is_finite(),
            size => size.is_finite() && format!("{size:.0}") == text.trim_start_matches(['+', '-', '0']),
        };
        is_faithful.then_some(value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn verdicts_agree_with_converting() {
        let mut words = rexact_testkit::generate::all_texts("0149-+.e", 5);
        let zeros =
            [14, 15, 16, 36, 37, 38, 39, 208, 209, 210, 307, 308, 309, 322, 323, 324, 399, 400, 401, 900];
        for zeros in zeros.map(|count| "0".repeat(count)) {
            for digit in [1, 2, 9] {
                for number in
                    [format!("{digit}{zeros}"), format!("{digit}{zeros}1"), format!("0.{zeros}{digit}")]
                {
                    let tails = [
                        "", ".5", "e9", "e-9", "e99", "e-99", "e399", "e-399", "e400", "e-400", "e2000",
                        "e-2000",
                    ];
                    words.extend(tails.map(|tail| format!("{number}{tail}")));
                }
            }
        }
        words.extend((-3..4).map(|offset| ((1i64 << 53) + offset).to_string()));
        let mut seen = [0; 3];
        for word in &words {
            for (float, converts) in [
                (Float::FAITHFUL_F64, Float::parse_faithfully(word).is_some()),
                (Float::FINITE_F64, word.parse().is_ok_and(f64::is_finite)),
                (Float::FINITE_F32, word.parse().is_ok_and(f32::is_finite)),
            ] {
                let verdict = float.verdict(word.chars().fold(Read::Start, Read::step));
                assert!(
                    verdict == Verdict::Doubtful || converts == (verdict == Verdict::Fits),
                    "{word} as {float:?}"
                );
                seen[verdict as usize] += 1;
            }
        }
        assert!(seen[Verdict::Doubtful as usize] < seen[Verdict::Fits as usize] / 4, "{seen:?}");
    }
}
