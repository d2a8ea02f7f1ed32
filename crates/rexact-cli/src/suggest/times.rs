//! Finds a date with a time of day, a pattern for it, and the format that makes sense of a whole column of them.

use rexact::Captures;
use rexact::jiff::Timestamp;
use rexact::records::{Extractor, Options, Row, Value};

use super::pieces::{Field, Time, escaped};
use super::sample::input_of;
use super::texts::{is_nearly_all, patterns, regex};

const DATE: &str = concat!(
    r"(?:%{DAY},? +)?(?:%{MONTH} +\d\d?(?:,? \d{4})?|\d\d?[-/ ]%{MONTH}(?:[-/ ]\d{4}|[-/]\d\d)?|\d{4}[-/ ]%{MONTH}[-/ ]\d\d?)",
    r"|\d{4}年\d\d?月\d\d?日|\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?(?:[-/.](?:\d{4}|\d\d))?|\d{8}|\d{6}"
);
const CLOCK: &str = r"\d\d?:\d\d?:\d\d?|\d\d?:\d\d|\d\d\.\d\d\.\d\d|\d\d-\d\d-\d\d|\d{6}";
const ANY_CLOCK: &str = r"\d\d?:\d\d?:\d\d?(?:[.,:]\d+)?";
/// Not every word of capitals is one: `GET` may follow a time too.
const ZONES: &str = "UTC|GMT|[ECMP][SD]T|[CEMW]ES?T|MSK|[JK]ST|HKT|AE[SD]T|NZ[SD]T";

/// In the order in which they are preferred.
const BUILT_IN: [&str; 7] = [
    "%{TIMESTAMP_ISO8601}",
    "%{SYSLOGTIMESTAMP}",
    "%{HTTPDATE}",
    "%{HTTPDERROR_DATE}",
    "%{DATESTAMP_OTHER}",
    "%{DATESTAMP_RFC2822}",
    "%{TIMESTAMP_ISO8601} %{TZ}",
];
/// So many values must bear a format out.
const MOST_TRIED: usize = 400;

fn any_time() -> String {
    format!(
        r"(?<date>{DATE})(?<gap> - |,? +|[-T_:\t])(?<clock>{CLOCK})(?<fraction>[.,:]\d+)?(?<half> ?(?:[AP]M|[ap]m)\b)?(?<zone>Z\b| ?[-+]\d\d:?\d\d\b|[-+]\d\d\b| (?:{ZONES})\b| [A-Z]{{3,5}}(?= (?:19|20)\d\d\b))?(?!\d)"
    )
}

patterns! {
    ANYWHERE = format!(r"(?<![\d.]){}", any_time());
    AT_FRONT = format!("^{}", any_time());
    /// `ctime` has its year last.
    LATE_YEAR = r"^ (?:19|20)\d\d\b";
    TOKEN = r"\d+|\p{L}+| +|.";
    WEEKDAY = "^%{DAY}";
    WHICH_BUILT_IN = format!("^(?:{})$", BUILT_IN.map(|one| format!("({one})")).join("|"));
}

/// A time in a text, and how it is written.
pub struct Found<'t> {
    pub start: usize,
    pub text: &'t str,
    parts: Captures<'t>,
    /// This part and what follows it is left to other fields.
    cut_at: Option<&'static str>,
}

pub fn at_front(text: &str) -> Option<Found<'_>> {
    Found::new(text, AT_FRONT.captures(text)?)
}

pub fn first_in(text: &str) -> Option<Found<'_>> {
    Found::new(text, ANYWHERE.captures(text)?)
}

/// The one to make a pattern from.
pub fn model_of(mut found: Vec<Found<'_>>) -> Option<Found<'_>> {
    let model = (!found.is_empty()).then(|| found.swap_remove(found.len() / 2))?;
    // After a colon, `98` beside `606` counts milliseconds, and is no fraction.
    let fraction = model.part("fraction");
    let is_count =
        fraction.starts_with(':') && found.iter().any(|other| other.part("fraction").len() != fraction.len());
    Some(if is_count { model.cut("fraction") } else { model })
}

impl<'t> Found<'t> {
    fn new(text: &'t str, parts: Captures<'t>) -> Option<Found<'t>> {
        let range = parts.get(0)?.range();
        let is_yearless =
            |date: &str| WEEKDAY.is_match(date) && date.matches(|c: char| c.is_ascii_digit()).count() <= 2;
        let year = LATE_YEAR.find(&text[range.end..]).filter(|_| is_yearless(&parts["date"]));
        let found = Found {
            start: range.start,
            text: &text[range.start..range.end + year.map_or(0, |year| year.len())],
            parts,
            cut_at: None,
        };
        // No format reads the name of a zone.
        let needs_format = found.part("zone").contains(char::is_uppercase) && found.formats().len() > 1;
        Some(if needs_format { found.cut("zone") } else { found })
    }

    fn cut(self, name: &'static str) -> Found<'t> {
        let end = self.parts.name(name).map_or(self.text.len(), |part| part.start() - self.start);
        Found { text: &self.text[..end], cut_at: Some(name), ..self }
    }

    fn part(&self, name: &str) -> &'t str {
        self.parts
            .name(name)
            .filter(|part| part.end() <= self.start + self.text.len())
            .map_or("", |part| part.as_str())
    }

    fn has_late_year(&self) -> bool {
        self.text.len() > self.parts[0].len()
    }

    fn built_in(&self) -> Option<&'static str> {
        let found = WHICH_BUILT_IN.captures(self.text).filter(|_| self.cut_at.is_none())?;
        let one = BUILT_IN[(1..=BUILT_IN.len()).position(|group| found.get(group).is_some())?];
        // It also takes `31-03-09`, which may be any of three days.
        (!one.contains("ISO8601") || self.part("date").find('-') == Some(4)).then_some(one)
    }

    /// A pattern for all the times that are written like this one.
    pub fn pattern(&self) -> String {
        if let Some(one) = self.built_in() {
            return one.to_owned();
        }
        let widened = |text: &str| -> String {
            let token = |token: &str| match token.chars().next() {
                Some('0'..='9') if token.len() <= 2 => r"\d\d?".to_owned(),
                Some('0'..='9') => format!(r"\d{{{}}}", token.len()),
                Some(' ') => " +".to_owned(),
                _ if WEEKDAY.is_match(token) => "%{DAY}".to_owned(),
                _ if token.chars().count() > 2 => "%{MONTH}".to_owned(),
                _ => escaped(token),
            };
            TOKEN.find_iter(text).map(|one| token(one.as_str())).collect()
        };
        let clock = match (self.part("clock").matches(':').count(), self.part("fraction").get(..1)) {
            (2, _) if self.cut_at != Some("fraction") => ANY_CLOCK.to_owned(),
            (_, Some(point)) => format!(r"{}{}\d+", widened(self.part("clock")), escaped(point)),
            (_, None) => widened(self.part("clock")),
        };
        let zone = match self.part("zone") {
            zone if zone.contains(['+', '-']) => {
                format!("{}[-+]\\d\\d(?::?\\d\\d)?", &zone[..usize::from(zone.starts_with(' '))])
            }
            zone if zone.starts_with(' ') => " %{TZ}".to_owned(),
            zone => zone.to_owned(),
        };
        let half = self.part("half").replace(['A', 'P'], "[AP]").replace(['a', 'p'], "[ap]");
        let year = if self.has_late_year() { r" \d{4}" } else { "" };
        [&widened(self.part("date")), &widened(self.part("gap")), &clock, &half, &zone, year].concat()
    }

    /// The formats that it may have, the likeliest first.
    fn formats(&self) -> Vec<String> {
        let date = self.part("date");
        let tokens: Vec<&str> = TOKEN.find_iter(date).map(|token| token.as_str()).collect();
        let is_short = |token: &str| token.len() <= 2 && token.starts_with(|c: char| c.is_ascii_digit());
        let orders: &[&str] = match tokens.iter().filter(|token| is_short(token)).count() {
            _ if date.contains(|c: char| c.is_ascii_alphabetic()) => &["dy"],
            3 if date.contains('/') => &["mdy", "ymd", "dmy"],
            3 if date.contains('.') => &["dmy", "ymd"],
            3 => &["ymd", "dmy", "mdy"],
            _ if tokens[0].len() > 2 => &["md"],
            _ if date.contains('/') || date.len() <= 5 => &["md", "dm"],
            _ => &["dm", "md"],
        };
        let hour = if self.part("half").is_empty() { "%H" } else { "%I" };
        let clock = self.part("clock");
        let clock = match clock.find([':', '.', '-']).map(|at| &clock[at..=at]) {
            Some(between) => [hour, "%M", "%S"][..=clock.matches(between).count()].join(between),
            None => format!("{hour}%M%S"),
        };
        let fraction = match self.part("fraction").get(..1) {
            Some(".") => "%.f".to_owned(),
            point => point.map(|point| format!("{point}%f")).unwrap_or_default(),
        };
        let spaced = |part: &str, directive: &str| match self.part(part) {
            "" => String::new(),
            text => [if text.starts_with(' ') { " " } else { "" }, directive].concat(),
        };
        let rest =
            [self.part("gap"), &clock, &fraction, &spaced("half", "%p"), &spaced("zone", "%z")].concat();
        let write = |order: &&str| {
            let mut order = order.chars();
            let directive =
                |token: &&str| match (token.starts_with(|c: char| c.is_ascii_digit()), token.chars().count())
                {
                    (true, ..=2) => format!("%{}", order.next().unwrap_or('d')),
                    (true, 4) => "%Y".to_owned(),
                    (true, 6) => "%y%m%d".to_owned(),
                    (true, _) => "%Y%m%d".to_owned(),
                    (false, 3..) if WEEKDAY.is_match(token) => {
                        if token.len() == 3 { "%a" } else { "%A" }.to_owned()
                    }
                    (false, 3..) if !token.starts_with(' ') => {
                        if token.len() == 3 { "%b" } else { "%B" }.to_owned()
                    }
                    _ => (*token).to_owned(),
                };
            tokens.iter().map(directive).collect::<String>()
                + &rest
                + if self.has_late_year() { " %Y" } else { "" }
        };
        orders.iter().map(write).collect()
    }

    /// The field for `values`, which are written like this one, if some format makes times of them.
    pub fn field(&self, values: &[&str]) -> Option<Field> {
        let (mut body, formats) = (self.pattern(), self.formats());
        // The pattern is wide enough for any such time. A shorter one will do if it takes all these.
        for (wide, short) in
            [(ANY_CLOCK, "%{TIME}"), (" +", if body.contains("%{MONTH}") { " +" } else { " " })]
        {
            let shorter = regex(&format!("^(?:{})$", body.replace(wide, short)));
            if values.iter().all(|value| shorter.is_match(value)) {
                body = body.replace(wide, short);
            }
        }
        let values: Vec<&str> =
            values.iter().copied().step_by(values.len().div_ceil(MOST_TRIED).max(1)).collect();
        let fits = |time: &Time| trial(&body, time, &values);
        let has_zone_name =
            self.part("zone").starts_with(' ') && self.part("zone").contains(char::is_uppercase);
        let mut usual = [Time::Usual, Time::Asked]
            .into_iter()
            .filter(|_| formats.len() == 1 || self.built_in().is_some());
        let time =
            match usual.find(|time| self.built_in().is_some() && !has_zone_name || fits(time).is_some()) {
                Some(time) => time,
                None if has_zone_name => Time::UnknownZone,
                None => {
                    let fitting = formats
                        .into_iter()
                        .filter_map(|format| Some((fits(&Time::Format(format.clone(), None))?, format)));
                    let mut fitting: Vec<(Trial, String)> = fitting.collect();
                    fitting.sort_by_key(|one| one.0);
                    let rival = fitting.get(1).filter(|second| second.0.roughness == fitting[0].0.roughness);
                    Time::Format(fitting.first()?.1.clone(), rival.map(|second| second.1.clone()))
                }
            };
        Some(Field { time: Some(time), ..Field::new("time", &body) })
    }
}

/// How unlikely a reading of some times is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Trial {
    /// The seconds from each time to the next, added up: a log moves on slowly, unless its days are taken for months.
    roughness: u64,
    years_from_now: u64,
}

/// `None` unless the values are times when they are read so.
fn trial(body: &str, time: &Time, values: &[&str]) -> Option<Trial> {
    let mut options = Options::default();
    (options.timezone, options.threads) = (Some("UTC".into()), Some(1));
    match time {
        Time::Usual => options.times = true,
        Time::Format(format, _) => _ = options.ask("time", &format!("timestamp:{format}")),
        _ => _ = options.ask("time", "timestamp"),
    }
    let rows = Extractor::new(regex(&format!("^(?<time>{body})$")), &options)
        .ok()?
        .rows(input_of(values.join("\n")))
        .ok()?;
    let second =
        |row: Row| if let Value::Timestamp(time) = row.values()[0] { Some(time.as_second()) } else { None };
    let seconds: Vec<i64> = rows.flatten().filter_map(second).collect();
    let year = |second: i64| second.div_euclid(31_556_952);
    is_nearly_all(seconds.len(), values.len()).then(|| Trial {
        roughness: seconds.windows(2).map(|pair| pair[0].abs_diff(pair[1])).sum(),
        // Only where the year itself is in doubt.
        years_from_now: year(seconds[0]).abs_diff(year(Timestamp::now().as_second())) / 2,
    })
}
