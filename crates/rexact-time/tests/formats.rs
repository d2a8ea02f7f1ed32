//! Times that `jiff` writes in each usual format are read back, given only a pattern for them.

use fastrand::Rng;
use jiff::civil::date;
use jiff::tz::{Offset, TimeZone};
use jiff::{SignedDuration, Timestamp, Zoned};
use rexact_analysis::language_of;
use rexact_testkit::generate::rounds;
use rexact_time::{Clock, Format, Printer, Surroundings, Time, Zones};

/// A format of `strftime`, and the pattern that a user might write for it.
const FORMATS: &[(&str, &str)] = &[
    ("%Y-%m-%dT%H:%M:%S%.f%:z", r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?[-+]\d\d:\d\d"),
    ("%Y-%m-%d %H:%M:%S,%3f", r"\d{4}-\d+-\d+ \d+:\d+:\d+,\d+"),
    ("%Y-%m-%d %H:%M:%S:%3f%z", r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d:\d{3}[-+]\d{4}"),
    ("%Y-%m-%d %H:%M:%S.%6f %z", r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{6} [-+]\d{4}"),
    ("%Y-%m-%d-%H.%M.%S.%6f", r"\d{4}-\d\d-\d\d-\d\d\.\d\d\.\d\d\.\d{6}"),
    ("%Y%m%dT%H%M%S%z", r"\d{8}T\d{6}[-+]\d{4}"),
    ("%d/%b/%Y:%H:%M:%S %z", r"\d+/\w{3}/\d{4}:\d+:\d+:\d+ [-+]\d{4}"),
    ("%b %e %H:%M:%S", r"\w{3} +\d+ \d\d:\d\d:\d\d"),
    ("%a, %d %b %Y %H:%M:%S %z", r"\w{3}, \d\d \w{3} \d{4} \d\d:\d\d:\d\d [-+]\d{4}"),
    ("%a %b %e %H:%M:%S %Y", r"[A-Z][a-z]{2} [A-Z][a-z]{2} +\d\d? \d\d:\d\d:\d\d \d{4}"),
    ("%a %b %d %H:%M:%S %z %Y", r"\w{3} \w{3} \d\d \d\d:\d\d:\d\d [-+]\d{4} \d{4}"),
    ("%Y/%m/%d %H:%M:%S", r"\d{4}/\d\d/\d\d \d\d:\d\d:\d\d"),
    ("%B %-d, %Y %-I:%M:%S %p", r"[A-Z][a-z]{2,8} \d\d?, \d{4} \d\d?:\d\d:\d\d [AP]M"),
    ("%d-%^b-%Y %H:%M:%S.%3f", r"\d\d-[A-Z]{3}-\d{4} \d\d:\d\d:\d\d\.\d{3}"),
    ("%d %b %H:%M:%S.%3f", r"\d\d [A-Z][a-z]{2} \d\d:\d\d:\d\d\.\d{3}"),
    ("%m%d %H:%M:%S.%6f", r"[01]\d[0-3]\d \d\d:\d\d:\d\d\.\d{6}"),
    ("%d.%m.%Y %H:%M:%S", r"[0-3]\d\.[01]\d\.\d{4} \d\d:\d\d:\d\d"),
    ("%m/%d/%y %H:%M:%S", r"[01]\d/[0-3]\d/\d\d \d\d:\d\d:\d\d"),
    ("%y-%m-%d %H:%M:%S", r"\d\d-[01]\d-[0-3]\d \d\d:\d\d:\d\d"),
];

fn clock(pattern: &str, zone: Option<&str>, until: Option<&str>) -> Clock {
    Clock::new(
        Format::of_type(&language_of(pattern)).unwrap(),
        Surroundings::parse(zone, until).unwrap(),
        false,
    )
}

fn shown(time: Option<Time>) -> Option<String> {
    time.map(|time| String::from_utf8(Printer::default().timestamp(time).to_vec()).unwrap())
}

/// Half of them lie within two days of the turn of a year.
fn random_time(rng: &mut Rng) -> Zoned {
    let new_year = date(rng.i16(1974..2068), 1, 1).to_zoned(TimeZone::UTC).unwrap().timestamp();
    let reach = if rng.bool() { 2 * 86_400 } else { 183 * 86_400 };
    let time = new_year
        + SignedDuration::new(rng.i64(-reach..reach), 1_000_000 * [0, 500, 120, 7, 999][rng.usize(0..5)]);
    time.to_zoned(TimeZone::fixed(Offset::from_seconds(900 * rng.i32(-48..=56)).unwrap()))
}

#[test]
fn each_format_is_found_from_the_type_and_read_back() {
    let mut printer = Printer::default();
    for (index, (written, pattern)) in FORMATS.iter().enumerate() {
        let values = language_of(pattern);
        let (format, is_date) = Format::if_obvious(&values).unwrap_or_else(|| panic!("{pattern}"));
        let has_offset = written.ends_with('z') || written.contains("%z");
        assert_eq!(
            (format.zones, is_date),
            (if has_offset { Zones::All } else { Zones::None }, false),
            "{pattern}"
        );
        let formats = [format, Format::of_type(&values).unwrap(), Format::given(written, &values).unwrap()];
        let mut clocks = formats.map(|format| Clock::new(format, Surroundings::default(), false));
        let mut rng = Rng::with_seed(index as u64);
        for _ in 0..rounds(2000) {
            let time = random_time(&mut rng);
            let text = time.strftime(written).to_string();
            let time =
                if written.contains('f') { time } else { time.with().subsec_nanosecond(0).build().unwrap() };
            let expected =
                if has_offset { time.timestamp().to_string() } else { time.datetime().to_string() };
            let last_change =
                time.timestamp() + SignedDuration::from_hours(24 * [0, 1, 300, 360][rng.usize(0..4)]);
            for clock in &mut clocks {
                clock.set_last_change(last_change.into());
                let found = clock.read(&text).unwrap_or_else(|| panic!("{text} as {written}"));
                assert!(
                    values.contains(&text) && printer.timestamp(found) == expected.as_bytes(),
                    "{text}: {found:?}"
                );
            }
        }
    }
}

#[test]
fn a_local_time_is_put_in_its_zone_as_jiff_puts_it() {
    for name in ["Europe/Oslo", "America/St_Johns", "Australia/Lord_Howe", "-03:30"] {
        let mut clock = clock(r"\S+", Some(name), None);
        let zone = Surroundings::parse(Some(name), None).unwrap().zone.unwrap();
        let (mut rng, mut skipped) = (Rng::with_seed(1), 0);
        for _ in 0..rounds(3000) {
            let near = zone
                .following(random_time(&mut rng).timestamp())
                .next()
                .map_or(Timestamp::UNIX_EPOCH, |change| change.timestamp());
            let local = zone.to_datetime(near) + SignedDuration::from_secs(rng.i64(-7200..7200));
            let expected = zone.to_zoned(local).ok().filter(|time| time.datetime() == local);
            skipped += usize::from(expected.is_none());
            assert_eq!(
                clock.read(&local.to_string()).map(Time::timestamp),
                expected.map(|time| time.timestamp()),
                "{local}"
            );
        }
        assert_eq!(skipped > 0, name.contains('/'));
    }
}

#[test]
fn odd_times_are_read_or_refused() {
    let mut clock = clock(".*", None, Some("2031-01-01"));
    for (text, expected) in [
        ("2016-12-31T23:59:60.5Z", Some("2016-12-31T23:59:59.5Z")),
        ("2031-03-09T08:15Z", Some("2031-03-09T08:15:00Z")),
        ("2031-03-09 08:15:02.1234567891+01", Some("2031-03-09T07:15:02.123456789Z")),
        ("2031-03-09 08:15:02 +0100 CET", Some("2031-03-09T07:15:02Z")),
        ("Sun, 9 Mar 31 08:15:02 PST", Some("2031-03-09T16:15:02Z")),
        ("Sun, 9 Mar 2031 08:15:02 -0800 (PST)", Some("2031-03-09T16:15:02Z")),
        ("09/Mär/2031:08:15:02 +0000", Some("2031-03-09T08:15:02Z")),
        ("Mar 9, 2031 12:15:02 AM", Some("2031-03-09T00:15:02")),
        ("0001-01-01 00:00:00", Some("0001-01-01T00:00:00")),
        ("Jan  1 23:59:59", Some("2031-01-01T23:59:59")),
        ("Jan  2 00:00:00", Some("2030-01-02T00:00:00")),
        ("Feb 29 08:15:02", Some("2028-02-29T08:15:02")),
        ("2031-02-29 08:15:02", None),
        ("2031-03-09 24:00:00", None),
        ("2031-03-09 08:15:02 IST", None),
        ("2031-03-09 08:15:02+2500", None),
        ("2031-03-09 08:15:02 up", None),
        ("Mar 9, 2031 13:15:02 PM", None),
        ("03/09/2031 08:15:02", None),
        ("0000-01-01T00:00:00+01:00", None),
        ("1930810502", None),
    ] {
        assert_eq!(shown(clock.read(text)).as_deref(), expected, "{text}");
    }
    let in_china = shown(self::clock(".*", Some("Asia/Shanghai"), None).read("2031-03-09 08:15:02 CST"));
    assert_eq!(in_china.unwrap(), "2031-03-09T00:15:02Z");
}

#[test]
fn an_epoch_has_the_unit_that_is_named_or_that_its_length_shows() {
    for (format, pattern, text, expected) in [
        (Some("epoch"), r"\S+", "-1.25", "1969-12-31T23:59:58.75Z"),
        (Some("epoch-ms"), r"\d+", "1930810502104", "2031-03-09T08:15:02.104Z"),
        (Some("epoch-us"), r"\d+", "1", "1970-01-01T00:00:00.000001Z"),
        (Some("epoch-ns"), r"\d+", "1930810502000000007", "2031-03-09T08:15:02.000000007Z"),
        (Some("%s"), r"\d+", "1930810502", "2031-03-09T08:15:02Z"),
        (None, r"\d{10}(?:\d{3})?", "1930810502104", "2031-03-09T08:15:02.104Z"),
        (None, r"\d{10}\.\d{3}", "1930810502.104", "2031-03-09T08:15:02.104Z"),
        (None, r"\d{14}", "20310309081502", "2031-03-09T08:15:02"),
    ] {
        let values = language_of(pattern);
        let format = format.map_or_else(|| Format::of_type(&values), |format| Format::given(format, &values));
        assert_eq!(
            shown(Clock::new(format.unwrap(), Surroundings::default(), false).read(text)).unwrap(),
            expected
        );
    }
}

#[test]
fn what_the_type_does_not_settle_is_an_error() {
    for (pattern, words) in [
        (r"\d\d/\d\d/\d{4}", "swapped"),
        (r"\d+/\d+/\d+ \d+:\d+", "swapped"),
        (r"[01]\d/[01]\d/\d{4}", "swapped"),
        (r"\d\d-\d\d \d\d:\d\d:\d\d", "swapped"),
        (r"\d+", "unit"),
        (r"\d\d:\d\d:\d\d", "no usual format"),
    ] {
        assert!(
            Format::of_type(&language_of(pattern)).is_err_and(|fault| fault.contains(words)),
            "{pattern}"
        );
    }
    for pattern in
        [r"\d\d/\d\d/\d{4}", r"\S+", r"\d{10}", r"\d+\.\d+\.\d+", r"\w+ \d+ \d+:\d+", r"\d\d:\d\d:\d\d"]
    {
        assert_eq!(Format::if_obvious(&language_of(pattern)), None, "{pattern}");
    }
    for format in ["%H:%M", "%Y-%m-%d %Z", "%Y-%m-%", "%K"] {
        assert!(Format::given(format, &language_of(".*")).is_err(), "{format}");
    }
}

#[test]
fn nanoseconds_need_a_type_whose_years_fit() {
    let is_fine = |year: &str, fraction: &str| {
        Format::of_type(&language_of(&format!(r"{year}-\d\d-\d\dT\d\d:\d\d:\d\d\.{fraction}Z")))
            .unwrap()
            .is_fine
    };
    assert!(is_fine(r"20\d\d", r"\d+") && !is_fine(r"\d{4}", r"\d+") && !is_fine(r"20\d\d", r"\d{6}"));
}

#[test]
fn close_times_are_read_as_single_ones_are() {
    let given = ["%y%m%d %H%M%S", "%F %S:%M:%H", "%s", "%F %H:%M"].map(|written| (written, ""));
    for (seed, (written, pattern)) in FORMATS.iter().chain(&given).enumerate() {
        let format = match pattern.is_empty() {
            true => Format::given(written, &language_of(".*")),
            false => Format::of_type(&language_of(pattern)),
        };
        let zone = Some("Australia/Lord_Howe").filter(|_| seed % 2 == 0);
        let mut plain =
            Clock::new(format.unwrap(), Surroundings::parse(zone, Some("2030-10-05")).unwrap(), false);
        let (mut quick, mut rng) = (plain.clone(), Rng::with_seed(seed as u64));
        let mut quickly = 0;
        // The clocks there go forward by half an hour at two.
        let mut time = date(2030, 10, 5).at(22, 0, 0, 0).to_zoned(TimeZone::UTC).unwrap();
        for _ in 0..3000 {
            time += SignedDuration::from_nanos(rng.i64(0..20_000_000_000));
            let mut text = time.strftime(written).to_string();
            if rng.u8(..) < 16 {
                let at = rng.usize(..text.len());
                text.replace_range(at..=at, ["6", "9", "x", ":"][rng.usize(..4)]);
            }
            let line = format!("{text}{}", "7".repeat(rng.usize(0..200)));
            let found = quick.read_quickly(line.as_bytes(), text.len());
            quickly += usize::from(found.is_some());
            assert_eq!(
                found.or_else(|| quick.read_and_learn(&text)),
                plain.read(&text),
                "{text} as {written}"
            );
        }
        assert!(quickly > 500 || pattern.is_empty() || written.contains("%.f"), "{written}: {quickly}");
    }
}
