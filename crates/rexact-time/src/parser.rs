//! Takes apart a time in any of the usual formats. Its front tells them apart: four digits, a day, or a name.

/// The order of a date that is all numbers, and does not start with four digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    YearMonthDay,
    DayMonthYear,
    MonthDayYear,
}

/// What a text says. Nothing is checked against the calendar yet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Parts<'t> {
    pub year: Option<u32>,
    pub month: u32,
    pub day: u32,
    pub hour: u32,
    pub minute: u32,
    pub second: u32,
    pub nanosecond: u32,
    pub zone: Zone<'t>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Zone<'t> {
    #[default]
    None,
    /// Seconds east of Greenwich.
    Offset(i32),
    Abbreviation(&'t [u8]),
}

const MONTHS: [&str; 12] = [
    "january januar jan",
    "february februar feb",
    "march märz mär mrz mar",
    "april apr",
    "may mai",
    "june juni jun",
    "july juli jul",
    "august aug",
    "september sept sep",
    "october oktober okt oct",
    "november nov",
    "december dezember dez dec",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// The rest of a text.
pub struct Scanner<'t>(pub &'t [u8]);

/// As `strptime` has it, two digits are a year from 1969 to 2068.
fn full_year((number, digits): (u32, usize)) -> Option<u32> {
    match digits {
        2 => Some(number + if number < 69 { 2000 } else { 1900 }),
        4 => Some(number),
        _ => None,
    }
}

#[inline(always)]
fn month_named(name: &[u8]) -> Option<u32> {
    let quick = match name {
        b"Jan" => 1,
        b"Feb" => 2,
        b"Mar" => 3,
        b"Apr" => 4,
        b"May" => 5,
        b"Jun" => 6,
        b"Jul" => 7,
        b"Aug" => 8,
        b"Sep" => 9,
        b"Oct" => 10,
        b"Nov" => 11,
        b"Dec" => 12,
        b"Mon" | b"Tue" | b"Wed" | b"Thu" | b"Fri" | b"Sat" | b"Sun" => return None,
        _ => {
            1 + MONTHS
                .iter()
                .position(|names| names.split(' ').any(|one| one.as_bytes().eq_ignore_ascii_case(name)))?
        }
    };
    Some(quick as u32)
}

fn is_weekday(name: &[u8]) -> bool {
    let starts =
        |day: &&str| day.as_bytes().get(..name.len()).is_some_and(|front| front.eq_ignore_ascii_case(name));
    name.len() >= 3 && WEEKDAYS.iter().any(starts)
}

impl<'t> Scanner<'t> {
    #[inline(always)]
    fn peek(&self) -> u8 {
        self.0.first().copied().unwrap_or(0)
    }

    #[inline(always)]
    pub fn eat(&mut self, wanted: impl Fn(u8) -> bool) -> bool {
        let found = self.0.first().is_some_and(|&byte| wanted(byte));
        self.0 = &self.0[usize::from(found)..];
        found
    }

    #[inline(always)]
    fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'t [u8] {
        let taken;
        (taken, self.0) =
            self.0.split_at(self.0.iter().position(|&byte| !wanted(byte)).unwrap_or(self.0.len()));
        taken
    }

    #[inline(always)]
    fn spaces(&mut self) -> bool {
        !self.take_while(|byte| matches!(byte, b' ' | b'\t')).is_empty()
    }

    fn word(&mut self) -> &'t [u8] {
        self.take_while(|byte| byte.is_ascii_alphabetic() || !byte.is_ascii())
    }

    /// Up to `most` digits, which is at most 9: their value and their number.
    #[inline(always)]
    fn digits(&mut self, most: usize) -> (u32, usize) {
        let (mut value, mut count) = (0, 0);
        while let [digit @ b'0'..=b'9', rest @ ..] = self.0
            && count < most
        {
            (value, count, self.0) = (10 * value + u32::from(digit - b'0'), count + 1, rest);
        }
        (value, count)
    }

    /// One digit or two.
    #[inline(always)]
    fn small(&mut self) -> Option<u32> {
        let (value, count) = self.digits(3);
        (1..=2).contains(&count).then_some(value)
    }

    #[inline(always)]
    fn two(&mut self) -> Option<u32> {
        Some(self.digits(2)).filter(|digits| digits.1 == 2).map(|digits| digits.0)
    }

    /// The digits after the point, as nanoseconds. Any beyond the ninth are dropped.
    #[inline(always)]
    pub fn fraction(&mut self) -> Option<u32> {
        const SCALES: [u32; 10] = [0, 100_000_000, 10_000_000, 1_000_000, 100_000, 10_000, 1000, 100, 10, 1];
        let (value, count) = self.digits(9);
        self.take_while(|byte| byte.is_ascii_digit());
        (count > 0).then(|| value * SCALES[count])
    }

    #[inline(always)]
    fn month(&mut self) -> Option<u32> {
        if self.peek().is_ascii_digit() { self.small() } else { month_named(self.word()) }
    }

    /// The year of `9 Mar 2031` or `Mar 9, 2031`, unless the time of day comes first.
    #[inline(always)]
    fn spaced_year(&mut self) -> Option<u32> {
        let mut ahead = Scanner(self.0);
        ahead.eat(|byte| byte == b',');
        let digits = ahead.spaces().then(|| ahead.digits(5))?;
        let year = full_year(digits).filter(|_| digits.1 == 4 || !matches!(ahead.peek(), b':' | b'.'))?;
        self.0 = ahead.0;
        Some(year)
    }

    #[inline(always)]
    fn date(&mut self, order: Option<Order>, parts: &mut Parts<'t>) -> Option<()> {
        let first = self.digits(9);
        let separator = self.peek();
        match (first.1, separator) {
            (0, _) => return self.date_from_name(order, parts),
            (4, b'-' | b'/' | b'.' | b' ') => {
                self.eat(|_| true);
                (parts.year, parts.month) = (Some(first.0), self.month()?);
                parts.day = self.eat(|byte| byte == separator).then(|| self.small())??;
            }
            (8, b'T' | b' ' | b'-' | b'_') => {
                (parts.year, parts.month, parts.day) =
                    (Some(first.0 / 10_000), first.0 / 100 % 100, first.0 % 100)
            }
            (1 | 2, b'-' | b'/' | b'.' | b' ') => {
                self.eat(|_| true);
                let is_named = !self.peek().is_ascii_digit();
                let second = self.month()?;
                (parts.day, parts.month) = (first.0, second);
                if separator == b' ' {
                    parts.year = self.spaced_year();
                    return is_named.then_some(());
                }
                let third = self.eat(|byte| byte == separator).then(|| self.digits(5))?;
                match order {
                    _ if is_named => parts.year = Some(full_year(third)?),
                    Some(Order::YearMonthDay) if third.1 <= 2 => {
                        (parts.year, parts.day) = (Some(full_year(first)?), third.0)
                    }
                    Some(Order::DayMonthYear) => parts.year = Some(full_year(third)?),
                    Some(Order::MonthDayYear) => {
                        (parts.year, parts.month, parts.day) = (Some(full_year(third)?), first.0, second)
                    }
                    _ => return None,
                }
            }
            _ => return None,
        }
        Some(())
    }

    /// A date that starts with its month, or any date after a weekday.
    fn date_from_name(&mut self, order: Option<Order>, parts: &mut Parts<'t>) -> Option<()> {
        let mut name = self.word();
        let mut month = month_named(name);
        if month.is_none() && is_weekday(name) {
            self.eat(|byte| byte == b',');
            self.spaces();
            if self.peek().is_ascii_digit() {
                return self.date(order, parts);
            }
            name = self.word();
            month = month_named(name);
        }
        parts.month = month?;
        self.eat(|byte| byte == b'.');
        let separator = self.peek();
        (self.spaces() || self.eat(|byte| matches!(byte, b'-' | b'/'))).then_some(())?;
        parts.day = self.small()?;
        parts.year = match separator {
            b' ' => self.spaced_year(),
            _ => Some(full_year(self.eat(|byte| byte == separator).then(|| self.digits(5))?)?),
        };
        Some(())
    }

    #[inline(always)]
    fn time_of_day(&mut self, parts: &mut Parts<'t>) -> Option<()> {
        let (number, digits) = self.digits(7);
        let separator = self.peek();
        let has_seconds = match (digits, separator) {
            (1 | 2, b':' | b'.') => {
                self.eat(|_| true);
                (parts.hour, parts.minute) = (number, self.small()?);
                let has_seconds = self.eat(|byte| byte == separator);
                parts.second = if has_seconds { self.small()? } else { 0 };
                has_seconds
            }
            (4, _) => {
                (parts.hour, parts.minute) = (number / 100, number % 100);
                false
            }
            (6, _) => {
                (parts.hour, parts.minute, parts.second) =
                    (number / 10_000, number / 100 % 100, number % 100);
                true
            }
            _ => return None,
        };
        if has_seconds && self.eat(|byte| matches!(byte, b'.' | b',' | b':')) {
            parts.nanosecond = self.fraction()?;
        }
        Some(())
    }

    #[inline(always)]
    fn offset(&mut self) -> Option<i32> {
        let sign = if self.peek() == b'-' { -1 } else { 1 };
        self.eat(|_| true);
        let (number, digits) = self.digits(5);
        let (hours, minutes) = match digits {
            1 | 2 if self.eat(|byte| byte == b':') => (number, self.two()?),
            1 | 2 => (number, 0),
            3 | 4 => (number / 100, number % 100),
            _ => return None,
        };
        let seconds = if self.eat(|byte| byte == b':') { self.two()? } else { 0 };
        (hours < 24 && minutes < 60 && seconds < 60)
            .then(|| sign * (3600 * hours + 60 * minutes + seconds) as i32)
    }

    /// What may follow the time of day, in any order: AM or PM, the zone, and the year of `ctime`.
    #[inline(always)]
    fn tail(&mut self, parts: &mut Parts<'t>) -> Option<()> {
        while !self.0.is_empty() {
            let is_spaced = self.spaces();
            match (self.peek(), parts.zone) {
                (b'+' | b'-', Zone::None | Zone::Abbreviation(b"UTC" | b"GMT")) => {
                    parts.zone = Zone::Offset(self.offset()?)
                }
                (b'0'..=b'9', _) if is_spaced && parts.year.is_none() => {
                    parts.year = Some(full_year(self.digits(5))?)
                }
                // The zone's name, after its offset.
                (b'(' | b'[', Zone::Offset(_)) if matches!(self.0.last(), Some(b')' | b']')) => self.0 = &[],
                (_, zone) => match (self.word(), zone) {
                    (half @ (b"AM" | b"PM" | b"am" | b"pm"), Zone::None)
                        if (1..=12).contains(&parts.hour) =>
                    {
                        parts.hour = parts.hour % 12 + if half[0] | 0x20 == b'p' { 12 } else { 0 }
                    }
                    (b"Z" | b"z", Zone::None) => parts.zone = Zone::Offset(0),
                    (name @ [_, _, ..], Zone::None) => parts.zone = Zone::Abbreviation(name),
                    ([_, _, ..], Zone::Offset(_)) if is_spaced => {}
                    _ => return None,
                },
            }
        }
        Some(())
    }
}

/// `None` unless the text is a date, with a time of day or without.
#[inline]
pub fn parse(text: &str, order: Option<Order>) -> Option<Parts<'_>> {
    let (mut scanner, mut parts) = (Scanner(text.as_bytes()), Parts::default());
    scanner.date(order, &mut parts)?;
    if !scanner.0.is_empty() {
        let is_separated =
            scanner.eat(|byte| matches!(byte, b'T' | b't' | b':' | b'-' | b'_' | b',' | b'\t'));
        (scanner.spaces() || is_separated).then_some(())?;
        scanner.time_of_day(&mut parts)?;
        scanner.tail(&mut parts)?;
    }
    Some(parts)
}

/// `+1`, `-0330` or `+05:30`, in seconds.
pub fn parse_offset(text: &str) -> Option<i32> {
    let mut scanner = Scanner(text.as_bytes());
    scanner.offset().filter(|_| scanner.0.is_empty())
}

/// `20310309` or `20310309081502`, which only a type can tell from a number.
pub fn parse_compact(text: &str) -> Option<Parts<'_>> {
    let (mut scanner, mut parts) = (Scanner(text.as_bytes()), Parts::default());
    let (date, 8) = scanner.digits(8) else { return None };
    (parts.year, parts.month, parts.day) = (Some(date / 10_000), date / 100 % 100, date % 100);
    if !scanner.0.is_empty() {
        scanner.time_of_day(&mut parts)?;
    }
    scanner.0.is_empty().then_some(parts)
}

/// glog's `0309 08:15:02.104377`, which has no year.
pub fn parse_month_and_day(text: &str) -> Option<Parts<'_>> {
    let (mut scanner, mut parts) = (Scanner(text.as_bytes()), Parts::default());
    (parts.month, parts.day) = (scanner.two()?, scanner.two()?);
    scanner.spaces().then(|| scanner.time_of_day(&mut parts))??;
    scanner.0.is_empty().then_some(parts)
}
