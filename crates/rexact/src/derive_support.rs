//! What the code of `#[derive(FromMatch)]` calls. It is no part of the stable interface.

use std::sync::{Arc, OnceLock};

use rexact_analysis::Context;
use rexact_engine::{Config, Matcher, Policy, RuleList, RuleScratch, Scratch};
use rexact_time::{Clock, Format, Surroundings, Syntax, Time, Zones, jiff};

use crate::pool::{Lease, Pool};

pub struct Rule {
    pub pattern: &'static str,
    pub dialect: &'static str,
    pub policy: &'static str,
    pub whole: bool,
    pub unicode: bool,
    pub case_insensitive: bool,
    pub keeps_rounds: bool,
}

pub struct Compiled {
    rules: &'static [Rule],
    list: RuleList,
    context: Context,
    pool: Pool<(RuleScratch, Vec<Scratch>)>,
}

pub struct Found<'c, 't> {
    pub rule: usize,
    text: &'t str,
    scratch: Lease<'c, (RuleScratch, Vec<Scratch>)>,
}

impl Rule {
    fn config(&self) -> Config {
        let policy = Policy::from_name(self.policy).unwrap_or_default();
        let dialect = crate::Dialect::from_name(self.dialect).unwrap_or_default();
        let mut config = Config {
            policy,
            whole: self.whole,
            keeps_every_round: self.keeps_rounds,
            ..Config::for_dialect(dialect)
        };
        (config.syntax.unicode, config.syntax.ignore_case) = (self.unicode, self.case_insensitive);
        config
    }
}

impl Compiled {
    /// The macro has compiled the same patterns already, so this is never `None`.
    pub fn new(rules: &'static [Rule], within: &[&str], without: &[&str]) -> Option<Compiled> {
        let matchers = rules.iter().map(|rule| Matcher::new(rule.pattern, &rule.config()).ok().map(Arc::new));
        let context = Context::parse(within, without, &rules.first()?.config()).ok()?;
        Some(Compiled {
            rules,
            list: RuleList::new(matchers.collect::<Option<_>>()?),
            context,
            pool: Pool::new(),
        })
    }

    pub fn find<'t>(&self, text: &'t str) -> Option<Found<'_, 't>> {
        let mut scratch = self.pool.lease(|| {
            let mut scratch = self.list.scratch();
            (0..self.rules.len())
                .filter(|&i| self.rules[i].keeps_rounds)
                .for_each(|i| scratch.of_mut(i).keep_rounds());
            (scratch, self.context.scratch())
        });
        self.context.admits(&mut scratch.1, text).then_some(())?;
        Some(Found { rule: self.list.find(&mut scratch.0, text)?, text, scratch })
    }
}

impl<'t> Found<'_, 't> {
    #[inline]
    pub fn value(&self, capture: usize) -> Option<&'t str> {
        self.scratch.0.of(self.rule).value(capture, self.text)
    }

    pub fn rounds(&self, capture: usize) -> impl Iterator<Item = &'t str> + '_ {
        let text = self.text;
        self.scratch.0.of(self.rule).rounds(capture).map(move |(start, end)| &text[start..end])
    }
}

/// Reads the times of one field.
pub struct TimeReader {
    syntax: &'static str,
    /// Empty if none is named.
    zone: &'static str,
    /// `None` if this system does not know the zone.
    parsed: OnceLock<Option<(Format, Surroundings)>>,
}

impl TimeReader {
    pub const fn new(syntax: &'static str, zone: &'static str) -> TimeReader {
        TimeReader { syntax, zone, parsed: OnceLock::new() }
    }

    fn parsed(&self) -> Option<&(Format, Surroundings)> {
        let parse = || {
            let format = Format { syntax: Syntax::named(self.syntax), zones: Zones::Some, is_fine: false };
            Some((format, Surroundings::parse(Some(self.zone).filter(|zone| !zone.is_empty()), None).ok()?))
        };
        self.parsed.get_or_init(parse).as_ref()
    }

    fn read(&self, text: &str, is_date: bool) -> Option<Time> {
        let (format, surroundings) = self.parsed()?.clone();
        Clock::new(format, surroundings, is_date).read(text)
    }

    pub fn timestamp(&self, text: &str) -> Option<jiff::Timestamp> {
        self.read(text, false).filter(|time| time.has_zone).map(Time::timestamp)
    }

    /// In the zone that is named, or else in UTC.
    pub fn zoned(&self, text: &str) -> Option<jiff::Zoned> {
        Some(self.timestamp(text)?.to_zoned(self.parsed()?.1.zone.clone().unwrap_or(jiff::tz::TimeZone::UTC)))
    }

    pub fn date_time(&self, text: &str) -> Option<jiff::civil::DateTime> {
        self.read(text, false).filter(|time| !time.has_zone).map(Time::date_time)
    }

    pub fn date(&self, text: &str) -> Option<jiff::civil::Date> {
        Some(self.read(text, true)?.date_time().date())
    }
}

/// An enum of plain variants.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be filled from a field",
    note = "for an enum of plain variants, add `#[derive(rexact::FromMatch)]` to it",
    note = "for any type with `FromStr`, write `Result<{Self}, <{Self} as FromStr>::Err>`"
)]
pub trait Plain: Sized {
    /// Each variant's text, and whether it must be spelled exactly.
    const VALUES: &'static [(&'static str, bool)];

    fn variant(index: usize) -> Option<Self>;
}

/// The variant spelled `text`; or else the first that is, apart from ASCII case, `_`, `-` and spaces.
pub const fn index_of(values: &[(&str, bool)], text: &str) -> Option<usize> {
    let mut index = 0;
    while index < 2 * values.len() {
        let ((value, only_exactly), exactly) = (values[index % values.len()], index < values.len());
        if alike(value.as_bytes(), text.as_bytes(), exactly || only_exactly) {
            return Some(index % values.len());
        }
        index += 1;
    }
    None
}

const fn alike(mut left: &[u8], mut right: &[u8], exactly: bool) -> bool {
    loop {
        (left, right) = match (left, right) {
            ([b'_' | b'-' | b' ', rest @ ..], _) if !exactly => (rest, right),
            (_, [b'_' | b'-' | b' ', rest @ ..]) if !exactly => (left, rest),
            ([a, left @ ..], [b, right @ ..]) if *a == *b || !exactly && a.eq_ignore_ascii_case(b) => {
                (left, right)
            }
            _ => return left.is_empty() && right.is_empty(),
        };
    }
}
