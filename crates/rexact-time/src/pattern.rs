//! Formats in the manner of `strftime`, which `jiff` reads.

use std::borrow::Cow;

use jiff::fmt::strtime::{self, BrokenDownTime};
use jiff::tz::{Offset, TimeZone};

use crate::parser::{Parts, Zone};

/// What the texts of a format say.
pub struct Contents {
    pub has_offset: bool,
    pub has_century: bool,
}

/// Ruby's `%L`, which Fluent Bit's formats have, is the fraction.
fn for_jiff(format: &str) -> Cow<'_, str> {
    match format.contains("%L") {
        true => format.split("%%").map(|part| part.replace("%L", "%f")).collect::<Vec<_>>().join("%%").into(),
        false => format.into(),
    }
}

/// As in Python and Ruby, `%z` takes an offset in any spelling. A `Z` at the end is UTC.
fn fields(format: &str, text: &str) -> Option<BrokenDownTime> {
    let (mut found, is_utc) = match strtime::parse(format, text) {
        Ok(found) => (found, format.ends_with('Z')),
        Err(_) => {
            let (before, after) = format.split_once("%z").or_else(|| format.split_once("%:z"))?;
            let with = |zone| Some((strtime::parse([before, zone, after].concat(), text).ok()?, zone == "Z"));
            ["%:z", "Z", "%z", "%:::z"].into_iter().find_map(with)?
        }
    };
    if is_utc && found.offset().is_none() {
        found.set_offset(Some(Offset::UTC));
    }
    Some(found)
}

/// Writes a time in the format, and reads it back.
pub fn check(format: &str) -> Result<Contents, String> {
    let zone = TimeZone::fixed(Offset::constant(1));
    let sample = jiff::civil::date(1931, 11, 22)
        .at(13, 14, 15, 123_456_789)
        .to_zoned(zone)
        .map_err(|error| error.to_string())?;
    if ["%Z", "%Q", "%:Q"].iter().any(|directive| format.contains(directive)) {
        return Err(
            "the name of a zone cannot be read by a format: leave the format out, or use --timezone".into()
        );
    }
    let format = &for_jiff(format);
    let count = |directive: &str| {
        format.replace("%%", "").replace("%F", "%m%d").replace("%T", "%H%M%S").matches(directive).count()
    };
    if let Some(twice) = ["%m", "%M", "%d", "%H", "%S"].into_iter().find(|directive| count(directive) > 1) {
        return Err(format!("it has `{twice}` twice: `%m` is the month, and `%M` the minute"));
    }
    let text = strtime::format(&**format, &sample).map_err(|error| error.to_string())?;
    strtime::parse(&**format, &text).map_err(|error| error.to_string())?;
    let parts = parse(format, &text).ok_or("it needs a month and a day, such as `%m` and `%d`")?;
    Ok(Contents { has_offset: parts.zone != Zone::None, has_century: parts.year == Some(1931) })
}

pub fn parse(format: &str, text: &str) -> Option<Parts<'static>> {
    let mut found = fields(&for_jiff(format), text)?;
    if let Some(timestamp) = found.timestamp() {
        found = timestamp.to_zoned(TimeZone::UTC).datetime().into();
        found.set_offset(Some(Offset::UTC));
    }
    // A day of the year or of a week needs the calendar. A year and a month are the month's first day.
    let (year, month, day) = match (found.year(), found.month(), found.day()) {
        (year, Some(month), Some(day)) => (year, month, day),
        (Some(year), Some(month), None) => (Some(year), month, 1),
        _ => found.to_date().ok().map(|date| (Some(date.year()), date.month(), date.day()))?,
    };
    let time = found.to_time().ok()?;
    Some(Parts {
        year: year.map(u32::try_from).transpose().ok()?,
        month: month as u32,
        day: day as u32,
        hour: time.hour() as u32,
        minute: time.minute() as u32,
        second: time.second() as u32,
        nanosecond: time.subsec_nanosecond() as u32,
        zone: found.offset().map_or(Zone::None, |offset| Zone::Offset(offset.seconds())),
    })
}
