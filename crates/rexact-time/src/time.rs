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

impl Printer {
    const LONGEST: usize = 32;

    /// Such as `2031-03-09`.
    #[inline]
    pub fn date(&mut self, time: Time) -> &[u8] {
        self.set_minute(time.seconds.div_euclid(60));
        &self.text[..10]
    }

    /// Such as `2031-03-09T08:15:02.5Z`, with as many digits as the fraction needs.
    #[inline]
    pub fn timestamp(&mut self, time: Time) -> &[u8] {
        let (text, length) = self.padded(time);
        &text[..length as usize]
    }

    /// The same with any bytes after it, so that it can be copied as a whole vector, and its length.
    #[inline]
    pub fn padded(&mut self, time: Time) -> (&[u8], u32) {
        let minute = time.seconds.div_euclid(60);
        self.set_minute(minute);
        self.text[17..19].copy_from_slice(&two_digits((time.seconds - 60 * minute) as u32));
        let (mut length, mut rest) = (19, time.nanoseconds);
        if rest > 0 {
            (self.text[19], length) = (b'.', 20);
            for unit in [1_000_000, 1000, 1] {
                let three = rest / unit;
                self.text[length] = b'0' + (three / 100) as u8;
                self.text[length + 1..length + 3].copy_from_slice(&two_digits(three % 100));
                (length, rest) = (length + 3, rest % unit);
                if rest == 0 {
                    length -= usize::from(three % 10 == 0) + usize::from(three % 100 == 0);
                    break;
                }
            }
        }
        self.text[length] = b'Z';
        (&self.text, length as u32 + u32::from(time.has_zone))
    }

    #[inline(always)]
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
