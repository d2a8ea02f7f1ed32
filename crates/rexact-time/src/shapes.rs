//! The languages of the usual formats. They are as loose as people's patterns are: `\w{3} +\d+ \d+:\d+:\d+` is
//! syslog's time, although most of its words are none. Each value is checked when it is read.

use std::sync::LazyLock;

use rexact_analysis::expr_of;
use rexact_language::Expr;

use crate::parser::Order;

const NAME: &str = r"(?:[A-Za-zä]{2,9}|\w{3})";
const MONTH: &str =
    r"(?:[A-Z][a-z]{2}|(?i:jan|feb|m[aä]?r|apr|ma|jun|jul|aug|sep|o[ck]?t|nov|de[cz])[a-zA-Z]{0,6})";
/// People leave the dot before a fraction unescaped.
const CLOCK: &str = r"(?:\d+:\d+(?::\d+(?:.\d+)?)?(?: ?[AP]M| ?[ap]m)?)";
/// Where the date leaves no doubt.
const ANY_CLOCK: &str = r"(?:\d+:\d+(?::?\d+(?:[.,:]\d+)?|:\d+.\d+)?(?: ?[AP]M| ?[ap]m)?|\d{3,4}(?::?\d\d?(?:[.,:]\d+)?)?|\d\d\.\d\d\.\d\d(?:\.\d+)?|[\d:]{8}(?:[.,]\d+)?)";
const ZONE: &str = r"(?: ?(?:[Zz]|UTC|GMT|(?:UTC|GMT)?[-+]\d+(?::\d\d){0,2})(?: [A-Z]{3,5})?| (?:[A-Z]{3,5}|[B-OQ-Z][A-Z]|[AP][A-LN-Z]))";
const SHORT_DATE: &str = r"\d\d?[-/.]\d\d?[-/.]\d\d?(?:\d\d)?";
const ANY_YEAR: &str = r"\d{4}";

fn timestamps(year: &str, zone: &str) -> String {
    let weekday = format!("(?:{NAME},? +)?");
    let formats = [
        format!(r"{year}[-/.]\d+[-/.]\d+(?:[-_Tt\t]|,? +){ANY_CLOCK}{zone}"),
        format!(r"{year}\d{{4}}(?:T\d{{4}}(?:\d\d(?:[.,]\d+)?)?| {CLOCK}){zone}"),
        format!(r"{year}[-/ ]{NAME}[-/ ]\d+ +{CLOCK}{zone}"),
        format!(r"\d+[-/]{NAME}[-/](?:{year}|\d\d)[: ]{CLOCK}{zone}"),
        format!(r"{weekday}\d+ {NAME}(?: {year}| \d\d)?,? {CLOCK}{zone}"),
        format!(r"{weekday}{NAME}\s+\d+(?:,? {year}| \d\d)?,?\s+{CLOCK}{zone}(?: {year}| \d\d)?"),
        format!(r"{SHORT_DATE}(?:[-_T]|,? +){ANY_CLOCK}{zone}"),
        format!(r"[01]\d[0-3]\d \d\d:\d\d:\d\d\.\d{{6}}{}", if zone == ZONE { "[^\\s\\S]" } else { "" }),
    ];
    formats.join("|")
}

/// Logstash's `HTTPDATE` does not ask for the sign of the offset.
fn zoned(year: &str) -> String {
    format!(r"{}|\d+/{NAME}/(?:{year}|\d\d):{CLOCK} \d+", timestamps(year, ZONE))
}

fn dates() -> String {
    format!(
        r"\d{{4}}[-/]\d\d?[-/]\d\d?|\d{{4}}\.\d\d\.\d\d|\d\d?[-/ ]{MONTH}[-/ ]\d{{4}}|{MONTH} +\d\d?,? \d{{4}}|\d\d?[-/.]\d\d?[-/.]\d\d(?:\d\d)?"
    )
}

macro_rules! shapes {
    ($($(#[$doc:meta])* $name:ident = $pattern:expr;)*) => {
        $($(#[$doc])* pub static $name: LazyLock<Expr> = LazyLock::new(|| expr_of(&$pattern));)*
    };
}

shapes! {
    DATES = dates();
    LOCAL = format!("{}|{}", timestamps(ANY_YEAR, ""), dates());
    ZONED = zoned(ANY_YEAR);
    /// Those that 64 bits of nanoseconds can hold.
    NEAR = { let year = r"(?:1[7-9]\d\d|2[01]\d\d|22[0-5]\d)"; format!("{}|{}", timestamps(year, ""), zoned(year)) };
    STARTS_NEAR = r"(?:1[7-9]\d\d|2[01]\d\d|22[0-5]\d).*";
    FINER_THAN_MICROSECONDS = r".*[.,:]\d{7}.*";
    /// Those in which only the type can tell the day from the month.
    SHORT = format!(r"{SHORT_DATE}(?:\D.*)?");
    /// The same without a year, which no type can settle.
    SHORT_WITHOUT_YEAR = r"\d\d?[-/.]\d\d?(?: .*)?";
    /// Where one of these can occur, a type is too wide to be about short dates.
    UNMISTAKABLE = r"\d{4}-\d\d-\d\d.*|.*[A-Z][a-z]{2}.*";
    MONTH_AND_DAY = r"\d{4} \d\d:.*";
    DIGITS = r"\d+(?:[.,]\d+)?";
    COMPACT = r"\d{8}(?:\d{6}(?:[.,:]\d+)?)?";
    /// Seconds, milliseconds, microseconds or nanoseconds since 1970, from 1973 on.
    EPOCHS = r"\d{9,10}(?:\.\d+)?|\d{12,13}|\d{15,16}|\d{18,19}";
    NEAR_EPOCHS = r"[1-8]\d{9}\.\d+|1\d{18}";
    YEAR_FIRST = r"\d\d[-/.][01]?\d[-/.][0-3]?\d(?:\D.*)?";
    DAY_FIRST = r"[0-3]?\d[-/.][01]?\d[-/.]\d\d(?:\d\d)?(?:\D.*)?";
    MONTH_FIRST = r"[01]?\d[-/.][0-3]?\d[-/.]\d\d(?:\d\d)?(?:\D.*)?";
}

/// Each order of a short date, and the texts that can have it.
pub static ORDERS: [(Order, &LazyLock<Expr>); 3] = [
    (Order::YearMonthDay, &YEAR_FIRST),
    (Order::DayMonthYear, &DAY_FIRST),
    (Order::MonthDayYear, &MONTH_FIRST),
];
