//! Works out from a field's type how its times are written.

use std::fmt;

use rexact_charset::CharSet;
use rexact_language::{Budget, Expr, Language, quote};

use crate::parser::Order;
use crate::{pattern, shapes};

/// How the values of one field are read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Format {
    pub syntax: Syntax,
    pub zones: Zones,
    /// The field can hold parts of a microsecond, and its years fit 64 bits of nanoseconds.
    pub is_fine: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Syntax {
    /// Any of the usual formats, with the order of short dates if the type has settled it.
    Usual(Option<Order>),
    /// The same, or glog's month and day.
    UsualOrMonthAndDay,
    Compact,
    /// With the nanoseconds of its unit, or else as its length says.
    Epoch(Option<u32>),
    Pattern(String),
}

/// Which values say what zone they are in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Zones {
    All,
    Some,
    None,
}

const NAMES: [(&str, Syntax); 11] = [
    ("epoch", Syntax::Epoch(Some(1_000_000_000))),
    ("epoch-ms", Syntax::Epoch(Some(1_000_000))),
    ("epoch-us", Syntax::Epoch(Some(1000))),
    ("epoch-ns", Syntax::Epoch(Some(1))),
    ("epoch-by-length", Syntax::Epoch(None)),
    ("compact", Syntax::Compact),
    ("usual", Syntax::Usual(None)),
    ("usual-or-glog", Syntax::UsualOrMonthAndDay),
    ("year-first", Syntax::Usual(Some(Order::YearMonthDay))),
    ("day-first", Syntax::Usual(Some(Order::DayMonthYear))),
    ("month-first", Syntax::Usual(Some(Order::MonthDayYear))),
];

impl Syntax {
    /// A `strftime` format, or a name such as `epoch-ms`.
    pub fn named(text: &str) -> Syntax {
        NAMES
            .into_iter()
            .find(|known| known.0 == text)
            .map_or_else(|| Syntax::Pattern(text.to_owned()), |known| known.1)
    }
}

/// The text that [`Syntax::named`] reads.
impl fmt::Display for Syntax {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Syntax::Pattern(text) => f.write_str(text),
            _ => f.write_str(NAMES.iter().find(|known| known.1 == *self).map_or("", |known| known.0)),
        }
    }
}

/// The shapes are small, so only an enormous type could spend this.
fn budget() -> Budget {
    Budget::new(1 << 26)
}

/// The values that have this shape. Past the budget, `None`.
fn known_to_have(values: &Language, shape: &Expr) -> Option<Language> {
    shape.language_among(values, &mut budget()).ok()
}

fn lies_in(values: &Language, shape: &Expr) -> bool {
    known_to_have(values, shape).is_some_and(|some| some == *values)
}

fn having(values: &Language, shape: &Expr) -> Language {
    known_to_have(values, shape).unwrap_or_else(|| values.clone())
}

fn without(values: &Language, shape: &Expr) -> Language {
    let rest = known_to_have(values, shape).and_then(|some| values.difference(&some, &mut budget()).ok());
    rest.unwrap_or_else(|| values.clone())
}

fn can_have(values: &Language, shape: &Expr) -> bool {
    !having(values, shape).is_empty()
}

/// `values` without the words that only a wide class lets in, and that nobody meant it to: the other digits of
/// Unicode's `\d`, the other letters of its `\w`, the other spaces of `\s`, and what `(?i)` adds to `s` and `k`.
pub fn as_meant(values: &Language) -> Language {
    let characters = values.characters();
    let has_all = |some: &str| some.chars().all(|c| characters.contains(c));
    let mut meant = characters.difference(&CharSet::of("\u{17F}\u{212A}"));
    if has_all("0\u{660}\u{966}") {
        meant = meant.intersection(&CharSet::from_ranges([('\0', '\x7F'), ('ä', 'ä')]));
    }
    if has_all(" \x0C") {
        meant = meant.intersection(&CharSet::from_ranges([(' ', '~'), ('ä', 'ä')]));
    }
    let rest = (meant != characters).then(|| values.intersection(&Language::any_of(&meant), &mut budget()));
    rest.and_then(Result::ok).filter(|rest| !rest.is_empty()).unwrap_or_else(|| values.clone())
}

/// `None` unless every value has one of the usual shapes.
fn zones_of(values: &Language) -> Option<Zones> {
    let unzoned = without(values, &shapes::ZONED);
    if unzoned.is_empty() {
        return Some(Zones::All);
    }
    lies_in(&unzoned, &shapes::LOCAL).then(|| if unzoned == *values { Zones::None } else { Zones::Some })
}

/// Every usual shape has them, so this spares most fields the large shapes.
fn has_digits_and_marks(value: &str) -> bool {
    value.len() >= 6
        && value.contains(|c: char| c.is_ascii_digit())
        && value.contains(|c: char| !c.is_alphanumeric())
}

/// The one order that all these short dates can have.
fn order_of(short: &Language) -> Option<Order> {
    let mut possible = shapes::ORDERS.iter().filter(|(_, shape)| lies_in(short, shape));
    possible.next().filter(|_| possible.next().is_none()).map(|found| found.0)
}

impl Format {
    /// The format of a field whose values always look like times, and whether they are only dates. The type must not
    /// have the empty word.
    pub fn if_obvious(values: &Language) -> Option<(Format, bool)> {
        if !has_digits_and_marks(&values.shortest_word()?) {
            return None;
        }
        let values = &as_meant(values);
        let zones = zones_of(values)?;
        let short = having(values, &shapes::SHORT);
        let order = if short.is_empty() { None } else { Some(order_of(&short)?) };
        Some((Format::usual(values, order, zones), zones == Zones::None && lies_in(values, &shapes::DATES)))
    }

    /// Whether a type that has this value can be [obvious](Format::if_obvious). It must not be empty.
    pub fn may_be_obvious_with(value: &str) -> bool {
        let alone = || Expr::word(value).language(&mut budget());
        let is_meant = value.bytes().all(|byte| (b' '..=b'~').contains(&byte));
        !is_meant
            || has_digits_and_marks(value) && alone().ok().is_none_or(|alone| zones_of(&alone).is_some())
    }

    fn usual(values: &Language, order: Option<Order>, zones: Zones) -> Format {
        let is_glog = zones == Zones::None && order.is_none() && can_have(values, &shapes::MONTH_AND_DAY);
        let is_fine = can_have(values, &shapes::FINER_THAN_MICROSECONDS) && lies_in(values, &shapes::NEAR);
        Format {
            syntax: if is_glog { Syntax::UsualOrMonthAndDay } else { Syntax::Usual(order) },
            zones,
            is_fine,
        }
    }

    /// The format of a field that is asked to be a time. An error completes "field `t` …".
    pub fn of_type(values: &Language) -> Result<Format, String> {
        let values = &as_meant(values);
        let of_digits = |syntax, zones, is_fine| Ok(Format { syntax, zones, is_fine });
        if values.is_empty() {
            return of_digits(Syntax::Usual(None), Zones::None, false);
        } else if lies_in(values, &shapes::EPOCHS) {
            return Format::given("epoch-by-length", values);
        } else if lies_in(values, &shapes::COMPACT) {
            return of_digits(Syntax::Compact, Zones::None, false);
        } else if lies_in(values, &shapes::DIGITS) {
            return Err("is a number, and its type does not say of what unit: give a format, such as `epoch` or `epoch-ms`".into());
        }
        let short = having(values, &shapes::SHORT);
        let order = Some(&short).filter(|short| !short.is_empty()).and_then(order_of);
        let doubtful = if order.is_none() && !short.is_empty() {
            short
        } else {
            having(values, &shapes::SHORT_WITHOUT_YEAR)
        };
        if !doubtful.is_empty() && !can_have(values, &shapes::UNMISTAKABLE) {
            return Err("has dates in which the day and the month could be swapped: give a format, such as `%d/%m/%Y`".into());
        }
        let zones = match (
            zones_of(values),
            can_have(values, &shapes::ZONED),
            can_have(values, &shapes::LOCAL),
        ) {
            (Some(zones), ..) => zones,
            (None, false, false) => {
                let example = quote(&values.examples().pop().unwrap_or_default());
                return Err(format!(
                    "has values such as {example}, in no usual format of a time: give one, such as `%y%m%d %H%M%S` or `epoch`"
                ));
            }
            (None, true, false) => Zones::All,
            (None, false, true) => Zones::None,
            (None, true, true) => Zones::Some,
        };
        Ok(Format::usual(values, order, zones))
    }

    /// The same, but it is also an error if some value has no usual shape.
    pub fn of_every_value(values: &Language) -> Result<Format, String> {
        let format = Format::of_type(values)?;
        let others = without(&without(values, &shapes::ZONED), &shapes::LOCAL);
        match others
            .shortest_word()
            .filter(|word| matches!(format.syntax, Syntax::Usual(_)) && !word.is_empty())
        {
            Some(word) => Err(format!(
                "can be {}, which is no time: narrow the pattern, or give a format",
                quote(&word)
            )),
            None => Ok(format),
        }
    }

    /// The format that the user has written.
    pub fn given(text: &str, values: &Language) -> Result<Format, String> {
        let syntax = Syntax::named(text);
        let can_be_fine = || can_have(values, &shapes::FINER_THAN_MICROSECONDS);
        let (zones, is_fine) = match &syntax {
            Syntax::Epoch(Some(1)) => (Zones::All, true),
            Syntax::Epoch(_) => {
                let is_long = can_be_fine() || values.min_len() >= Some(18);
                (Zones::All, is_long && lies_in(values, &shapes::NEAR_EPOCHS))
            }
            Syntax::Pattern(format) => {
                let contents = pattern::check(format)
                    .map_err(|cause| format!("cannot have the format `{format}`: {cause}"))?;
                let year_leads = format.starts_with("%Y") || format.starts_with("%F");
                let years_fit =
                    || !contents.has_century || year_leads && lies_in(values, &shapes::STARTS_NEAR);
                let has_fraction = format.contains('f') || format.contains("%N") || format.contains("%L");
                (
                    if contents.has_offset { Zones::All } else { Zones::None },
                    has_fraction && can_be_fine() && years_fit(),
                )
            }
            Syntax::Compact => (Zones::None, false),
            Syntax::Usual(_) | Syntax::UsualOrMonthAndDay => (zones_of(values).unwrap_or(Zones::Some), false),
        };
        Ok(Format { syntax, zones, is_fine })
    }
}
