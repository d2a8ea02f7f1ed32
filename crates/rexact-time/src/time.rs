//! A time, and its text in RFC 3339.

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use jiff::tz::Offset;

pub(crate) const DAY: i64 = 86_400;

/// A point in the years 0 to 9999. A date is its midnight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Time {
    /// Since the start of 1970: in UTC if the zone is known, and otherwise on the local clock.
    pub seconds: i64,
    pub nanoseconds: u32,
    pub has_zone: bool,
}

impl Time {
    /// The start of the year 0, and the last day that `jiff` has whole.
    pub(crate) const SECONDS: std::ops::Range<i64> = -62_167_219_200..253_402_128_000;

    #[inline]
    pub fn days(self) -> i32 {
        self.seconds.div_euclid(DAY) as i32
    }

    #[inline]
    pub fn microseconds(self) -> i64 {
        self.seconds * 1_000_000 + i64::from(self.nanoseconds / 1000)
    }

    /// `None` outside the years 1677 to 2262.
    #[inline]
    pub fn in_nanoseconds(self) -> Option<i64> {
        self.seconds.checked_mul(1_000_000_000)?.checked_add(self.nanoseconds.into())
    }

    pub fn timestamp(self) -> Timestamp {
        Timestamp::new(self.seconds, self.nanoseconds as i32).unwrap_or_default()
    }

    /// In UTC, or on the local clock.
    pub fn date_time(self) -> DateTime {
        Offset::UTC.to_datetime(self.timestamp())
    }
}

/// Writes times. Those of a log are mostly in one minute with the last, whose text is kept.
#[derive(Clone, Copy)]
pub struct Printer {
    minute: i64,
    text: [u8; Printer::LONGEST],
}

impl Default for Printer {
    fn default() -> Printer {
        Printer { minute: 0, text: *b"1970-01-01T00:00:00.000000000Z  " }
    }
}

#[inline(always)]
fn two_digits(number: u32) -> [u8; 2] {
    [b'0' + (number / 10) as u8, b'0' + (number % 10) as u8]
}

/// One digit in each byte, the first in the lowest. Each step halves all the parts at once.
#[inline(always)]
fn eight_digits(number: u32) -> u64 {
    let fours = u64::from(number / 10_000) | u64::from(number % 10_000) << 32;
    let hundreds = (fours * 10_486) >> 20 & 0x7F_0000_007F;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    let tens = (twos * 103) >> 10 & 0x000F_000F_000F_000F;
    tens | (twos - 10 * tens) << 8
}

impl Printer {
    pub const LONGEST: usize = 32;

    /// Such as `2031-03-09`.
    #[inline]
    pub fn date(&mut self, time: Time) -> &[u8] {
        self.set_minute(time.seconds.div_euclid(60));
        &self.text[..10]
    }

    /// Such as `2031-03-09T08:15:02.5Z`, with as many digits as the fraction needs.
    pub fn timestamp(&mut self, time: Time) -> &[u8] {
        let mut text = [0; Printer::LONGEST];
        let length = self.write(time, &mut text);
        self.text = text;
        &self.text[..length]
    }

    /// The same into `out`. Returns the length.
    #[inline(always)]
    pub fn write(&mut self, time: Time, out: &mut [u8; Printer::LONGEST]) -> usize {
        if time.seconds.wrapping_sub(60 * self.minute) as u64 >= 60 {
            self.set_minute(time.seconds.div_euclid(60));
        }
        let second = two_digits((time.seconds - 60 * self.minute) as u32);
        *out = self.text;
        out[17..19].copy_from_slice(&second);
        let mut length = 19;
        if time.nanoseconds > 0 {
            let (tenths, rest) =
                (time.nanoseconds / 100_000_000, eight_digits(time.nanoseconds % 100_000_000));
            out[19..21].copy_from_slice(&[b'.', b'0' + tenths as u8]);
            out[21..29].copy_from_slice(&(rest | u64::from_le_bytes([b'0'; 8])).to_le_bytes());
            length = 29 - rest.leading_zeros() as usize / 8;
        }
        out[length] = b'Z';
        length + usize::from(time.has_zone)
    }

    fn set_minute(&mut self, minute: i64) {
        if minute == self.minute {
            return;
        }
        let (day, within) = (minute.div_euclid(DAY / 60), minute.rem_euclid(DAY / 60) as u32);
        if day != self.minute.div_euclid(DAY / 60) {
            self.set_date(Time { seconds: day * DAY, ..Time::default() }.date_time().date());
        }
        self.minute = minute;
        self.text[11..13].copy_from_slice(&two_digits(within / 60));
        self.text[14..16].copy_from_slice(&two_digits(within % 60));
    }

    fn set_date(&mut self, date: Date) {
        let year = date.year() as u32;
        for (at, number) in
            [(0, year / 100), (2, year % 100), (5, date.month() as u32), (8, date.day() as u32)]
        {
            self.text[at..at + 2].copy_from_slice(&two_digits(number));
        }
    }
}
