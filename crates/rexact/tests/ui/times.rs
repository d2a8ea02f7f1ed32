use rexact::{FromMatch, jiff};

#[derive(FromMatch)]
#[rexact(pattern = r"(\d\d/\d\d/\d{4})")]
struct DayOrMonth(jiff::civil::Date);

#[derive(FromMatch)]
#[rexact(pattern = r"(\d{4}-\d\d-\d\d \d\d:\d\d)")]
struct NoZone(jiff::Timestamp);

#[derive(FromMatch)]
#[rexact(pattern = r"(\S+)")]
struct Anything(jiff::civil::DateTime);

fn main() {}
