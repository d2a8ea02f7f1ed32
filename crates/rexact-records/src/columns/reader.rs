//! The ways in which a text becomes a number, a boolean or a time, where that was asked for.

use std::borrow::Cow;

use rexact_analysis::{Budget, Fit, Kind, language_of};
use rexact_charset::{Alphabet, CharSet};
use rexact_language::{DEAD, Language, StateId};
use rexact_time::Format;

use crate::options::Options;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reader {
    /// As Rust parses it.
    Plain,
    /// `true` or `false`, in any case.
    AnyCase,
    /// As Ruby's `to_i` and `to_f` do: the number at the front, or else 0.
    Ruby,
    Separated(Separators),
    /// With whether every time has a zone, and so the column is in UTC.
    Time(Format, bool),
}

/// How numbers are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Separators {
    thousands: Option<char>,
    decimal: char,
}

impl Reader {
    /// The value as Rust spells it; `None` if it is malformed.
    #[inline]
    pub fn respelled<'t>(&self, text: &'t str, kind: Kind) -> Option<Cow<'t, str>> {
        match self {
            Reader::Plain | Reader::Time(..) => Some(text.into()),
            Reader::AnyCase => Some(text.to_ascii_lowercase().into()),
            Reader::Ruby => Some(number_at_front(text, kind == Kind::F64)),
            Reader::Separated(separators) => separators.respelled(text),
        }
    }

    /// Whether each of `values`, none of which is empty, converts.
    pub fn fit(&self, values: &Language, kind: Kind) -> Fit {
        match self {
            Reader::Plain => Fit::of_kind(values, kind),
            Reader::AnyCase => Fit::within(values, &language_of("[tT][rR][uU][eE]|[fF][aA][lL][sS][eE]")),
            Reader::Ruby => {
                let long = if kind == Kind::F64 {
                    r"(?:\d_?){40}|[\d_.]*[eE][-+]?(?:\d_?){3}"
                } else {
                    r"(?:\d_?){19}"
                };
                let risky =
                    values.intersection(&language_of(&format!(r"(?s)\s*[-+]?(?:{long}).*")), &mut budget());
                if risky.is_ok_and(|risky| risky.is_empty()) { Fit::Proved } else { Fit::Unproved }
            }
            Reader::Separated(separators) => match Fit::within(values, &separators.numbers()) {
                Fit::Proved => {
                    separators.respell_all(values).map_or(Fit::Unproved, |plain| Fit::of_kind(&plain, kind))
                }
                misfit => misfit,
            },
            // No pattern of a useful size rules out the 30th of February, so that goes without saying.
            Reader::Time(..) => Fit::Proved,
        }
    }
}

fn budget() -> Budget {
    Budget::new(1 << 24)
}

/// An `_` may stand between two digits.
fn number_at_front(text: &str, is_float: bool) -> Cow<'_, str> {
    let text = text.trim_start_matches(['\t', '\n', '\x0B', '\x0C', '\r', ' ']);
    let bytes = text.as_bytes();
    let is_digit = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
    let after_digits = |from: usize| {
        (from..)
            .find(|&at| !(is_digit(at) || at > from && bytes.get(at) == Some(&b'_') && is_digit(at + 1)))
            .unwrap_or(from)
    };
    let after_sign = |at: usize| at + usize::from(matches!(bytes.get(at), Some(b'+' | b'-')));
    let mut end = after_digits(after_sign(0));
    if is_float && bytes.get(end) == Some(&b'.') && is_digit(end + 1) {
        end = after_digits(end + 1);
    }
    if end == after_sign(0) {
        return "0".into();
    } else if is_float && matches!(bytes.get(end), Some(b'e' | b'E')) && is_digit(after_sign(end + 1)) {
        end = after_digits(after_sign(end + 1));
    }
    if text[..end].contains('_') { text[..end].replace('_', "").into() } else { text[..end].into() }
}

impl Separators {
    /// `None` if numbers are written as Rust writes them.
    pub fn of(options: &Options) -> Option<Separators> {
        let decimal = options.decimal.unwrap_or(if options.thousands == Some('.') { ',' } else { '.' });
        let separators = Separators { thousands: options.thousands, decimal };
        (separators.thousands.is_some() || separators.decimal != '.').then_some(separators)
    }

    /// Whether any of `values` would be read in another way without them.
    pub fn matter_to(self, values: &Language) -> bool {
        let characters = values.characters();
        self.thousands.is_some_and(|c| characters.contains(c))
            || self.decimal != '.' && (characters.contains(self.decimal) || characters.contains('.'))
    }

    /// Whether all have a thousands separator, and some are no numbers. Such are addresses and versions.
    pub fn is_always_split(self, values: &Language) -> bool {
        let Some(thousands) = self.thousands else { return false };
        let unsplit = Language::any_of(&values.characters().difference(&CharSet::single(thousands)));
        values.intersection(&unsplit, &mut budget()).is_ok_and(|some| some.is_empty())
            && Fit::within(values, &self.numbers()) != Fit::Proved
    }

    /// The last group has three digits, and those before it two or three, as in India.
    fn numbers(self) -> Language {
        let [thousands, point] =
            [self.thousands.unwrap_or('0'), self.decimal].map(|c| format!(r"\x{{{:x}}}", u32::from(c)));
        language_of(&format!(
            r"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:{thousands}\d{{2,3}})*{thousands}\d{{3}})(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d+)?"
        ))
    }

    fn respelled(self, text: &str) -> Option<Cow<'_, str>> {
        let is_separator = |c: char| Some(c) == self.thousands || c == self.decimal || c == '.';
        if !text.contains(is_separator) {
            return Some(text.into());
        }
        let (whole, rest) = text.split_at(text.find([self.decimal, 'e', 'E']).unwrap_or(text.len()));
        let mut lengths: Vec<usize> =
            whole.trim_start_matches(['+', '-']).split(|c| Some(c) == self.thousands).map(str::len).collect();
        let is_grouped = match (lengths.pop(), &lengths[..]) {
            (_, []) => true,
            (last, [first, middle @ ..]) => {
                last == Some(3)
                    && (1..=3).contains(first)
                    && !whole.trim_start_matches(['+', '-']).starts_with('0')
                    && middle.iter().all(|length| (2..=3).contains(length))
            }
        };
        let whole = whole.replace(|c| Some(c) == self.thousands, "");
        let (point, fraction) =
            rest.strip_prefix(self.decimal).map_or(("", rest), |fraction| (".", fraction));
        (is_grouped && !whole.contains('.') && !fraction.contains(is_separator))
            .then(|| format!("{whole}{point}{fraction}").into())
    }

    /// All of `values` without their thousands separators, and with a point; `None` unless they look like numbers.
    pub fn respell_all(self, values: &Language) -> Option<Language> {
        let allowed = CharSet::of(
            &"0123456789+-eE".chars().chain(self.thousands).chain([self.decimal]).collect::<String>(),
        );
        values.characters().is_subset(&allowed).then_some(())?;
        let closed = |mut states: Vec<StateId>| {
            let mut index = 0;
            while let Some((&state, thousands)) = states.get(index).zip(self.thousands) {
                states.extend(Some(values.step(state, thousands)).filter(|next| !states.contains(next)));
                index += 1;
            }
            states.retain(|&state| state != DEAD);
            states.sort_unstable();
            states.dedup();
            Some(states).filter(|states| !states.is_empty())
        };
        let step = |states: &Vec<StateId>, c: char| {
            let written =
                if c == '.' { self.decimal } else { Some(c).filter(|c| "0123456789+-eE".contains(*c))? };
            closed(states.iter().map(|&state| values.step(state, written)).collect())
        };
        let alphabet = Alphabet::new(&"0123456789+-eE.".chars().map(CharSet::single).collect::<Vec<_>>());
        let accepts = |states: &Vec<StateId>| states.iter().any(|&state| values.accepts(state));
        Language::of_machine(&alphabet, closed(vec![values.start()])?, &mut budget(), step, accepts).ok()
    }
}
