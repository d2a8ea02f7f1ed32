//! Reads the times of one hour without parsing them.
//!
//! Neighbouring times differ only in the digits of their minute, second and fraction. A stencil is one such text with
//! holes there: `2031-03-09T08:__:__.___Z`. It knows no format. The holes are guessed, and the guess is checked by
//! giving the full parser the hour's first and last time and one between, which also rules out an hour in which the
//! clocks change.

use crate::time::Time;

/// The most bytes of a text. All are compared at once.
const WIDTH: usize = 48;

#[derive(Clone, Debug)]
pub struct Stencil {
    length: usize,
    /// Each byte lies from `lowest` to `lowest + room`.
    lowest: [u8; WIDTH],
    room: [u8; WIDTH],
    minute: usize,
    second: usize,
    fraction: std::ops::Range<usize>,
    /// The nanoseconds of the fraction's last digit.
    unit: u32,
    hour: Time,
}

impl Stencil {
    /// The stencil of `text`, if the minute and the second stand in that order. `read` is the full parser.
    pub fn cut(text: &str, mut read: impl FnMut(&str) -> Option<Time>) -> Option<Stencil> {
        let bytes = Some(text.as_bytes()).filter(|bytes| bytes.len() <= WIDTH)?;
        let digits_at = |at: usize| bytes.iter().skip(at).take_while(|byte| byte.is_ascii_digit()).count();
        (0..bytes.len()).filter(|&minute| digits_at(minute) >= 2).find_map(|minute| {
            let second = minute + 2 + usize::from(digits_at(minute) == 2);
            let has_fraction = matches!(bytes.get(second + 2), Some(b'.' | b',' | b':'));
            let fraction =
                second + 3..second + 3 + if has_fraction { digits_at(second + 3).min(9) } else { 0 };
            let holes = [minute, minute + 1, second, second + 1].into_iter().chain(fraction.clone());
            let filled = |digits: &[u8; 13]| {
                let mut other = bytes.to_vec();
                holes.clone().zip(digits).for_each(|(at, &digit)| other[at] = digit);
                String::from_utf8(other).ok()
            };
            (digits_at(second) >= 2).then_some(())?;
            let hour = read(&filled(b"0000000000000")?)?;
            let (mut lowest, mut room) = ([0; WIDTH], [u8::MAX; WIDTH]);
            lowest[..bytes.len()].copy_from_slice(bytes);
            room[..bytes.len()].fill(0);
            holes
                .clone()
                .zip(b"5959999999999")
                .for_each(|(at, most)| (lowest[at], room[at]) = (b'0', most - b'0'));
            let unit = 10_u32.pow(9 - fraction.len() as u32);
            let fraction = if fraction.is_empty() { 0..0 } else { fraction };
            let stencil = Stencil { length: bytes.len(), lowest, room, minute, second, fraction, unit, hour };
            let mut agrees = |other: String| {
                let mut padded = other.clone().into_bytes();
                padded.resize(WIDTH, 0);
                stencil.read(&padded, other.len()).is_some_and(|time| Some(time) == read(&other))
            };
            (agrees(filled(b"5959999999999")?) && agrees(filled(b"1234567891234")?)).then_some(stencil)
        })
    }

    /// The time in the first `length` bytes. `None` if it does not fit, or too few bytes follow it.
    #[inline(always)]
    pub fn read(&self, bytes: &[u8], length: usize) -> Option<Time> {
        let bytes = bytes.first_chunk::<WIDTH>().filter(|_| length == self.length)?;
        let excess = |at: usize| bytes[at].wrapping_sub(self.lowest[at]).saturating_sub(self.room[at]);
        if (0..WIDTH).fold(0, |all, at| all | excess(at)) != 0 {
            return None;
        }
        let number =
            |digits: &[u8]| digits.iter().fold(0, |number, digit| 10 * number + u32::from(digit & 15));
        let within = 60 * number(&bytes[self.minute..][..2]) + number(&bytes[self.second..][..2]);
        Some(Time {
            seconds: self.hour.seconds + i64::from(within),
            nanoseconds: self.unit * number(&bytes[self.fraction.clone()]),
            ..self.hour
        })
    }
}
