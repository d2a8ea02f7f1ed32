//! From the parts of a text to a time: the calendar, the zone, and the year where the text has none.

use std::time::SystemTime;

use jiff::Timestamp;
use jiff::civil::{Date, date};
use jiff::tz::{AmbiguousOffset, Offset, TimeZone};

use crate::format::{Format, Syntax, Zones};
use crate::parser::{self, Parts, Scanner, Zone};
use crate::pattern;
use crate::stencil::Stencil;
use crate::time::{DAY, Time};

/// RFC 2822's, and others that only one zone in the time zone database uses, with their hours east of Greenwich.
const ABBREVIATIONS: [(&str, i32); 18] = [
    ("UTC UT GMT WET", 0),
    ("CET MET WEST WAT", 1),
    ("CEST MEST EET CAT SAST", 2),
    ("EEST MSK EAT", 3),
    ("PKT", 5),
    ("WIB", 7),
    ("HKT AWST", 8),
    ("JST KST", 9),
    ("AEST", 10),
    ("AEDT", 11),
    ("NZST", 12),
    ("NZDT", 13),
    ("EDT", -4),
    ("EST CDT", -5),
    ("CST MDT", -6),
    ("MST PDT", -7),
    ("PST AKDT", -8),
    ("HST", -10),
];

/// What the user says of the times that leave something out.
#[derive(Clone, Debug, Default)]
pub struct Surroundings {
    pub zone: Option<TimeZone>,
    /// The last day that a time with no year can have.
    pub until: Option<Date>,
}

fn zone_named(name: &str) -> Result<TimeZone, String> {
    // In POSIX's notation `UTC+1` lies west of Greenwich, which nobody who types it means.
    let offset = ["UTC", "GMT"].iter().find_map(|front| name.strip_prefix(front)).unwrap_or(name);
    let found = match name {
        "local" => {
            return TimeZone::try_system()
                .map_err(|error| format!("this system's time zone is not known: {error}"));
        }
        "UTC" | "utc" | "Z" => Some(TimeZone::UTC),
        _ if offset.starts_with(['+', '-']) => parser::parse_offset(offset)
            .and_then(|seconds| Offset::from_seconds(seconds).ok())
            .map(TimeZone::fixed),
        _ => TimeZone::get(name).ok(),
    };
    found.ok_or_else(|| {
        format!("there is no time zone `{name}`: give one such as `Europe/Oslo`, `UTC`, `+01:00` or `local`")
    })
}

impl Surroundings {
    /// The zone is a name of the time zone database, an offset such as `+01:00`, or `local`.
    pub fn parse(zone: Option<&str>, until: Option<&str>) -> Result<Surroundings, String> {
        let day = |text: &str| {
            text.parse()
                .map_err(|_| format!("`{text}` is no date for --until: give one such as `2031-12-31`"))
        };
        Ok(Surroundings { zone: zone.map(zone_named).transpose()?, until: until.map(day).transpose()? })
    }
}

/// Reads the times of one field on one thread. Neighbouring times are close, so it keeps what it last worked out.
#[derive(Clone, Debug)]
pub struct Clock {
    format: Format,
    surroundings: Surroundings,
    is_date: bool,
    /// A time with no year lies before this second of the local clock, in this year or an earlier one.
    limit: (i64, u32),
    /// A year, a month and a day, and its first second.
    last_day: ([u32; 3], i64),
    /// A minute of the local clock, and the zone's offset in it.
    last_offset: (i64, i32),
    stencil: Option<Stencil>,
    /// The hour of the last time that was parsed, and how many in a row had it.
    streak: (i64, u32),
    /// Whether a time has had no year.
    pub has_supplied_year: bool,
}

fn first_second(day: Date) -> i64 {
    day.duration_since(date(1970, 1, 1)).as_secs()
}

impl Clock {
    /// If it `is_date`, each time is the start of the day that its text names.
    pub fn new(format: Format, surroundings: Surroundings, is_date: bool) -> Clock {
        let (limit, last_day, last_offset) = ((0, 0), ([1970, 1, 1], 0), (i64::MIN, 0));
        let mut clock = Clock {
            format,
            surroundings,
            is_date,
            limit,
            last_day,
            last_offset,
            stencil: None,
            streak: (0, 0),
            has_supplied_year: false,
        };
        clock.set_last_change(SystemTime::now());
        clock
    }

    /// Unless the last day is given, a time with no year is no later than a day after this.
    pub fn set_last_change(&mut self, time: SystemTime) {
        let seconds = match self.surroundings.until {
            Some(day) => first_second(day) + DAY,
            None => Timestamp::try_from(time).unwrap_or_default().as_second() + DAY + 1,
        };
        let seconds = seconds.clamp(Time::SECONDS.start + 1, Time::SECONDS.end);
        if seconds != self.limit.0 {
            (self.stencil, self.streak) = (None, (0, 0));
            self.limit =
                (seconds, Time { seconds: seconds - 1, ..Time::default() }.date_time().year() as u32);
        }
    }

    /// The last day on which a time with no year can be.
    pub fn last_day(&self) -> Date {
        Time { seconds: self.limit.0 - 1, ..Time::default() }.date_time().date()
    }

    /// The time in the first `length` bytes, if it lies in the hour that [`Clock::read_and_learn`] has learned.
    #[inline(always)]
    pub fn read_quickly(&self, bytes: &[u8], length: usize) -> Option<Time> {
        self.stencil.as_ref()?.read(bytes, length)
    }

    /// As [`Clock::read`]. Once many times have lain in one hour, it learns that hour.
    pub fn read_and_learn(&mut self, text: &str) -> Option<Time> {
        let time = self.read(text)?;
        let hour = time.seconds.div_euclid(3600);
        self.streak = (hour, if hour == self.streak.0 { self.streak.1.wrapping_add(1) } else { 0 });
        // A stencil costs about as much as so many times do.
        if self.streak.1 >= 16 && self.streak.1.is_power_of_two() && !self.is_date {
            self.stencil = Stencil::cut(text, |other| self.read(other));
        }
        Some(time)
    }

    /// `None` if the text is no time in the field's format, or that time does not exist.
    pub fn read(&mut self, text: &str) -> Option<Time> {
        if let Syntax::Epoch(unit) = self.format.syntax {
            return self.of_epoch(text, unit).filter(|time| self.holds(*time));
        }
        let parts = self.parts(text)?;
        let local = self.local_seconds(&parts)?;
        let offset = match parts.zone {
            _ if self.is_date => {
                return Some(Time { seconds: local - local.rem_euclid(DAY), ..Time::default() })
                    .filter(|&time| self.holds(time));
            }
            Zone::Offset(offset) => Some(offset),
            Zone::Abbreviation(name) => Some(self.offset_named(name, local)?),
            Zone::None if self.surroundings.zone.is_some() => Some(self.offset_at(local)?),
            Zone::None => None,
        };
        let time = Time {
            seconds: local - i64::from(offset.unwrap_or(0)),
            nanoseconds: parts.nanosecond,
            has_zone: offset.is_some(),
        };
        self.holds(time).then_some(time)
    }

    #[inline(always)]
    fn parts<'t>(&self, text: &'t str) -> Option<Parts<'t>> {
        match &self.format.syntax {
            Syntax::Usual(order) => parser::parse(text, *order),
            Syntax::UsualOrMonthAndDay => {
                parser::parse_month_and_day(text).or_else(|| parser::parse(text, None))
            }
            Syntax::Compact => parser::parse_compact(text),
            Syntax::Pattern(format) => pattern::parse(format, text),
            Syntax::Epoch(_) => None,
        }
    }

    /// Why [`Clock::read`] gives nothing for this text.
    #[cold]
    pub fn fault(&mut self, text: &str) -> &'static str {
        let Some(parts) = self.parts(text) else {
            return match self.format.syntax {
                Syntax::Usual(_) | Syntax::UsualOrMonthAndDay => {
                    "it has no usual format; --type NAME=timestamp:FORMAT gives one"
                }
                _ => "it is no time in the field's format",
            };
        };
        match (self.local_seconds(&parts), parts.zone) {
            (None, _) => "the calendar has no such time",
            (Some(local), Zone::Abbreviation(name)) if self.offset_named(name, local).is_none() => {
                "the zone's name is unknown; --timezone gives the zone that has it"
            }
            (Some(local), Zone::None)
                if self.surroundings.zone.is_some() && self.offset_at(local).is_none() =>
            {
                "the clocks skipped that hour"
            }
            _ => "the column cannot hold it",
        }
    }

    /// Whether the column's type can hold it.
    #[inline(always)]
    fn holds(&self, time: Time) -> bool {
        let has_zone_as_promised = match self.format.zones {
            _ if self.is_date || self.surroundings.zone.is_some() => true,
            Zones::All => time.has_zone,
            Zones::None => !time.has_zone,
            Zones::Some => true,
        };
        has_zone_as_promised
            && Time::SECONDS.contains(&time.seconds)
            && !(self.format.is_fine && time.in_nanoseconds().is_none())
    }

    /// A leap second is the second before it.
    #[inline(always)]
    fn local_seconds(&mut self, parts: &Parts<'_>) -> Option<i64> {
        let &Parts { year, month, day, hour, minute, second, .. } = parts;
        (hour < 24 && minute < 60 && second <= 60).then_some(())?;
        let within = i64::from(3600 * hour + 60 * minute + second.min(59));
        if let Some(year) = year {
            return Some(self.start_of([year, month, day])? + within);
        }
        self.has_supplied_year = true;
        let (limit, last_year) = self.limit;
        let ([known_year, known @ ..], start) = self.last_day;
        if known == [month, day]
            && known_year <= last_year
            && (limit - 365 * DAY..limit).contains(&(start + within))
        {
            return Some(start + within);
        }
        // February has a 29th day once in eight years at least.
        (last_year.saturating_sub(8)..=last_year)
            .rev()
            .find_map(|year| Some(self.start_of([year, month, day])? + within).filter(|&time| time < limit))
    }

    #[inline(always)]
    fn start_of(&mut self, day: [u32; 3]) -> Option<i64> {
        if day != self.last_day.0 {
            let date =
                Date::new(day[0].try_into().ok()?, day[1].try_into().ok()?, day[2].try_into().ok()?).ok()?;
            self.last_day = (day, first_second(date));
        }
        Some(self.last_day.1)
    }

    fn offsets_at(&self, local: i64) -> Option<AmbiguousOffset> {
        let time = Time { seconds: Time::SECONDS.contains(&local).then_some(local)?, ..Time::default() };
        Some(self.surroundings.zone.as_ref()?.to_ambiguous_timestamp(time.date_time()).offset())
    }

    /// An hour that is skipped has none, and one that is repeated has that of its first pass.
    #[inline]
    fn offset_at(&mut self, local: i64) -> Option<i32> {
        if local.div_euclid(60) != self.last_offset.0 {
            let (AmbiguousOffset::Unambiguous { offset } | AmbiguousOffset::Fold { before: offset, .. }) =
                self.offsets_at(local)?
            else {
                return None;
            };
            self.last_offset = (local.div_euclid(60), offset.seconds());
        }
        Some(self.last_offset.1)
    }

    /// The user's zone has the first say, as China's `CST` is not America's.
    fn offset_named(&self, name: &[u8], local: i64) -> Option<i32> {
        let candidates = match self.offsets_at(local) {
            Some(AmbiguousOffset::Unambiguous { offset }) => [Some(offset), None],
            Some(AmbiguousOffset::Fold { before, after }) => [Some(before), Some(after)],
            _ => [None; 2],
        };
        let is_called_so = |&offset: &i32| {
            let then = Time { seconds: local - i64::from(offset), ..Time::default() }.timestamp();
            self.surroundings
                .zone
                .as_ref()
                .is_some_and(|zone| zone.to_offset_info(then).abbreviation().as_bytes() == name)
        };
        candidates.into_iter().flatten().map(|offset| offset.seconds()).find(is_called_so).or_else(|| {
            let known = ABBREVIATIONS
                .iter()
                .find(|known| known.0.as_bytes().split(|&byte| byte == b' ').any(|one| one == name));
            known.map(|known| 3600 * known.1)
        })
    }

    fn of_epoch(&self, text: &str, unit: Option<u32>) -> Option<Time> {
        let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, "0"));
        let unit = unit
            .or_else(|| [1_000_000_000, 1_000_000, 1000, 1].get(whole.len().checked_sub(9)? / 3).copied())?;
        let mut scanner = Scanner(fraction.as_bytes());
        let part = i128::from(scanner.fraction().filter(|_| scanner.0.is_empty())?) * i128::from(unit)
            / 1_000_000_000;
        let nanoseconds = i128::from(whole.parse::<i64>().ok()?) * i128::from(unit)
            + if whole.starts_with('-') { -part } else { part };
        let seconds = i64::try_from(nanoseconds.div_euclid(1_000_000_000))
            .ok()
            .filter(|seconds| Time::SECONDS.contains(seconds))?;
        let time =
            Time { seconds, nanoseconds: nanoseconds.rem_euclid(1_000_000_000) as u32, has_zone: true };
        if !self.is_date {
            return Some(time);
        }
        let day =
            self.surroundings.zone.as_ref().unwrap_or(&TimeZone::UTC).to_datetime(time.timestamp()).date();
        Some(Time { seconds: first_second(day), ..Time::default() })
    }
}
