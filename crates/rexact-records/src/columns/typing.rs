//! The one place that decides what kind a column has.
//!
//! A column is filled by every group with its name, in every rule. A writer copies a [`Typing::Printed`]
//! value without quotes or escapes, so that must hold for all of them. [`Evidence`] therefore counts the
//! captures that it has not heard from, and gives no proof while any is left. With the rules `(?<v>true|false)`
//! and `(?<v>.*)`, the first alone says "boolean", but the column is text.

use rexact_analysis::{Budget, Fit, Kind, Subject};
use rexact_language::{Expr, Language};
use rexact_syntax::Conversion;
use rexact_time::{Format, Syntax, Zones, as_meant};

use super::reader::{Reader, Separators};
use crate::options::Options;

const LARGEST_DICTIONARY: usize = 64;

/// How the text of a column becomes its values.
#[derive(Clone, Debug)]
pub enum Typing {
    Text,
    /// Text that is always one of these few words.
    Words(Proved<Vec<String>>),
    /// A number or a boolean that always prints as its own text.
    Printed(Proved<Kind>),
    /// The kind was asked for: values are converted, and an empty one is null. If `checked`, some may fail.
    Converted {
        kind: Kind,
        checked: bool,
        reader: Reader,
    },
}

/// A fact about every value of a column. Only [`Evidence::decide`] makes one.
#[derive(Clone, Debug)]
pub struct Proved<T>(T);

impl<T> Proved<T> {
    #[inline]
    pub fn get(&self) -> &T {
        &self.0
    }
}

impl Typing {
    pub(super) fn counter(kind: Kind) -> Typing {
        Typing::Converted { kind, checked: false, reader: Reader::Plain }
    }

    /// The runtimes write RFC 3339 with nanoseconds.
    pub(super) fn wrapper_time(options: &Options) -> Typing {
        let format = Format { syntax: Syntax::Usual(None), zones: Zones::All, is_fine: true };
        match options.text {
            true => Typing::Text,
            false => {
                Typing::Converted { kind: Kind::Timestamp, checked: true, reader: Reader::Time(format, true) }
            }
        }
    }

    /// A line with any other stream is not in the wrapper's form.
    pub(super) fn wrapper_stream() -> Typing {
        Typing::Words(Proved(rexact_input::STREAMS.map(String::from).into()))
    }

    /// The format of a column of times, and whether they are all in UTC.
    #[inline]
    pub fn time(&self) -> Option<(&Format, bool)> {
        if let Typing::Converted { reader: Reader::Time(format, is_utc), .. } = self {
            Some((format, *is_utc))
        } else {
            None
        }
    }

    #[inline]
    pub fn kind(&self) -> Kind {
        match self {
            Typing::Text | Typing::Words(_) => Kind::String,
            Typing::Printed(Proved(kind)) | Typing::Converted { kind, .. } => *kind,
        }
    }

    pub fn words(&self) -> Option<&[String]> {
        if let Typing::Words(Proved(words)) = self { Some(words) } else { None }
    }

    pub fn is_converted(&self) -> bool {
        matches!(self, Typing::Converted { .. })
    }

    pub fn is_checked(&self) -> bool {
        matches!(self, Typing::Converted { checked: true, .. })
    }

    /// A claim with no proof behind it, for the tests of what happens then.
    #[cfg(test)]
    pub(crate) fn forged(kind: Kind) -> Typing {
        match kind {
            Kind::String => Typing::Words(Proved(vec!["forged".into()])),
            _ => Typing::Printed(Proved(kind)),
        }
    }
}

/// What is known of a column while the rules are gone through.
#[derive(Default)]
pub struct Evidence {
    /// By `--type`, which speaks for every group.
    pub demanded: Option<Kind>,
    pub time_format: Option<String>,
    /// A dialect, and not the user, has made `\d` take the digits of every script.
    pub has_wide_digits: bool,
    /// By `:int` or the like on some group.
    suggested: Option<Kind>,
    /// Some group that asks for nothing has a value that the suggested kind would change.
    is_vetoed: bool,
    /// The captures that fill the column and whose values are not in `union`.
    awaited: usize,
    /// Without the texts that stand for null.
    union: Option<Language>,
    has_null_texts: bool,
    /// The values so far already make it plain text.
    is_hopeless: bool,
    /// Its types would tell nothing that the samples have not.
    is_settled: bool,
}

pub struct Decision {
    pub typing: Typing,
    /// A value that is set can still be null.
    pub has_nulls: bool,
    pub has_null_texts: bool,
    /// Anything but `Proved` if a kind was asked for and some value may not convert.
    pub fit: Fit,
}

/// `values` without these words. Past the budget, all of them.
fn without<'w>(values: &Language, words: impl IntoIterator<Item = &'w str>) -> Language {
    let words: Vec<Expr> = words.into_iter().filter(|word| values.contains(word)).map(Expr::word).collect();
    let budget = &mut Budget::new(1 << 26);
    let rest = (!words.is_empty()).then(|| values.difference(&Expr::either(words).language(budget)?, budget));
    rest.and_then(Result::ok).unwrap_or_else(|| values.clone())
}

fn without_nulls(values: &Language, options: &Options) -> Language {
    without(values, options.nulls.iter().map(String::as_str))
}

impl Evidence {
    /// Announces a capture that fills the column, and what its groups ask for.
    pub fn expect_capture(&mut self, conversions: impl Iterator<Item = Conversion>) {
        self.awaited += 1;
        for conversion in conversions {
            self.suggested = Some(match (conversion, self.suggested) {
                (Conversion::Int, None | Some(Kind::I64)) => Kind::I64,
                (Conversion::Int | Conversion::Float, None | Some(Kind::I64 | Kind::F64)) => Kind::F64,
                (Conversion::Bool, None | Some(Kind::Bool)) => Kind::Bool,
                _ => Kind::String,
            });
        }
    }

    fn asked(&self) -> Option<Kind> {
        self.demanded.or(self.suggested.filter(|_| !self.is_vetoed))
    }

    /// Whether more types could still change the decision.
    pub fn wants_types(&self, options: &Options) -> bool {
        let proof_shows = !options.text && !options.is_untyped();
        let may_convert = self.asked().is_some() || options.numbers || options.times;
        !options.spans && !self.is_hopeless && !self.is_settled && (may_convert || proof_shows)
    }

    /// Spares inference where all that matters is whether the column is a time. Its type has the `sampled` values and
    /// lies within its one capture's `bound`. So one sample can show that it is none, and if the samples and the bound
    /// have one format, so has every set between them.
    pub fn settle_time(
        &mut self,
        mut sampled: Vec<&str>,
        bound: impl FnOnce() -> Language,
        subject: &Subject,
        options: &Options,
    ) {
        sampled.retain(|value| !value.is_empty() && !options.nulls.iter().any(|null| null == value));
        sampled.sort_unstable_by_key(|value| (value.len(), *value));
        sampled.dedup();
        let Some(shortest) = sampled.first().filter(|_| self.asked().is_none()) else { return };
        if !Format::may_be_obvious_with(shortest) {
            self.is_settled = true;
            return;
        }
        let bound = bound();
        let format = |values: &Language| {
            let (format, is_date) = Format::if_obvious(&without(values, [""]))?;
            Some((format.syntax, format.zones, is_date))
        };
        let sampled = Expr::either(sampled.into_iter().map(Expr::word)).language(&mut Budget::new(1 << 26));
        let of_bound = format(&without_nulls(&bound, options));
        if of_bound.is_some() && of_bound == sampled.ok().as_ref().and_then(format) {
            self.add_capture(&bound, subject, options);
            self.is_settled = true;
        }
    }

    /// Whether the groups that ask for nothing have a say.
    pub fn is_open_to_veto(&self) -> bool {
        self.demanded.is_none() && self.asked().is_some()
    }

    /// Hears a group that asks for nothing. It keeps its values, whatever the others ask.
    pub fn add_unasking(&mut self, values: &Language, options: &Options) {
        let changes = |kind| Fit::printed_back(&without_nulls(values, options), kind) != Fit::Proved;
        self.is_vetoed |= self.suggested.is_some_and(changes);
    }

    /// Adds all that one capture can put into the column.
    pub fn add_capture(&mut self, values: &Language, subject: &Subject, options: &Options) {
        self.has_null_texts |= options.nulls.iter().any(|text| values.contains(text));
        let mut values = without_nulls(values, options);
        if let Some(earlier) = &self.union {
            let union = earlier.union(&values, &mut Budget::new(subject.budget));
            values = union.unwrap_or_else(|_| Language::any_of(&subject.context.characters));
        }
        self.awaited -= 1;
        self.is_hopeless = self.awaited > 0
            && self.asked().is_none()
            && !without(&values, [""]).is_empty()
            && printed_kind(&values, options).is_none()
            && self.kind_by_looks(&values, options).is_none()
            && values.words(LARGEST_DICTIONARY).is_none();
        self.union = Some(values);
    }

    /// An error completes "field `t` …".
    pub fn decide(self, options: &Options, is_logstash: bool) -> Result<Decision, String> {
        let all = self.union.as_ref().filter(|_| self.awaited == 0);
        let has_null_texts = if all.is_some() { self.has_null_texts } else { !options.nulls.is_empty() };
        let unasked =
            |typing| Ok(Decision { typing, has_nulls: has_null_texts, has_null_texts, fit: Fit::Proved });
        let Some(all) = all else { return unasked(Typing::Text) };
        let kind = match (self.asked(), printed_kind(all, options)) {
            (Some(Kind::String), _) => return unasked(Typing::Text),
            (Some(kind), _) => kind,
            (None, Some(kind)) => return unasked(Typing::Printed(Proved(kind))),
            (None, None) => match self.kind_by_looks(all, options) {
                Some(kind) => kind,
                None => {
                    let words = all.words(LARGEST_DICTIONARY).filter(|words| !words.is_empty());
                    return unasked(words.map_or(Typing::Text, |words| Typing::Words(Proved(words))));
                }
            },
        };
        let values = without(all, [""]);
        let reader = self.reader(kind, &values, options, is_logstash)?;
        let fit = reader.fit(&values, kind);
        let typing = Typing::Converted { kind, checked: fit != Fit::Proved || kind.is_time(), reader };
        Ok(Decision { typing, has_nulls: has_null_texts || all.contains(""), has_null_texts, fit })
    }

    /// The kind that `--times` or `--numbers` asks for, by the values that are not empty.
    fn kind_by_looks(&self, values: &Language, options: &Options) -> Option<Kind> {
        let values = (options.times || options.numbers).then(|| without(values, [""]))?;
        let time = options.times.then(|| time_kind(&values)).flatten();
        let values = if self.has_wide_digits { as_meant(&values) } else { values };
        time.or_else(|| match Separators::of(options).filter(|separators| separators.matter_to(&values)) {
            _ if !options.numbers => None,
            // People write `[\d,]+`, although a comma alone is no number.
            Some(separators) => Kind::for_numbers(&without(&separators.respell_all(&values)?, [""]))
                .filter(|_| !separators.is_always_split(&values)),
            None => Kind::for_numbers(&values),
        })
    }

    fn reader(
        &self,
        kind: Kind,
        values: &Language,
        options: &Options,
        is_logstash: bool,
    ) -> Result<Reader, String> {
        let is_by_suffix = self.demanded.is_none() && self.asked().is_some();
        Ok(match (kind, Separators::of(options).filter(|separators| separators.matter_to(values))) {
            (Kind::Timestamp | Kind::Date, _) => {
                let format = self
                    .time_format
                    .as_ref()
                    .map_or_else(|| Format::of_type(values), |text| Format::given(text, values))?;
                let is_utc = format.zones == Zones::All || options.timezone.is_some();
                Reader::Time(format, is_utc)
            }
            (Kind::Bool, _) if is_by_suffix => Reader::AnyCase,
            (Kind::Bool, _) => Reader::Plain,
            (_, Some(separators)) => Reader::Separated(separators),
            _ if is_by_suffix && is_logstash && Fit::of_kind(values, kind) != Fit::Proved => Reader::Ruby,
            _ => Reader::Plain,
        })
    }
}

/// With other separators, `1.234` is no longer what it prints as.
fn printed_kind(values: &Language, options: &Options) -> Option<Kind> {
    let (kind, prints_back) = Kind::narrowest(values)?;
    (prints_back && !Separators::of(options).is_some_and(|separators| separators.matter_to(values)))
        .then_some(kind)
}

/// The kind that `--times` gives a field with these values.
pub fn time_kind(values: &Language) -> Option<Kind> {
    let (_, is_date) = Format::if_obvious(&without(values, [""]))?;
    Some(if is_date { Kind::Date } else { Kind::Timestamp })
}
