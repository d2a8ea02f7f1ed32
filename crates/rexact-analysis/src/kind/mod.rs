//! The kinds of value that a field can be written as, and the languages of their spellings.

mod float;

use std::cmp::Ordering;
use std::sync::OnceLock;

use rexact_charset::{Alphabet, CharSet};
use rexact_language::{Budget, Budgeted, Exhausted, Expr, Language};

pub use self::float::Float;

/// What a field's text is converted to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Kind {
    Bool,
    U8,
    I8,
    U16,
    I16,
    U32,
    I32,
    U64,
    I64,
    F64,
    String,
    Timestamp,
    Date,
}

/// Whether every word of a language converts to some machine type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Fit {
    Proved,
    /// This word does not.
    Misfit(String),
    /// The budget ran out, or some words lie so near the edge of a float's range that they may not.
    Unproved,
}

/// A decimal with no more digits than this comes back from an `f64` unchanged.
const EXACT_DIGITS: u32 = 15;

fn chars(set: &str) -> Expr {
    Expr::class(CharSet::of(set))
}

fn digits(min: u32, max: Option<u32>) -> Expr {
    chars("0123456789").repeat(min, max)
}

fn optional(expr: Expr) -> Expr {
    expr.repeat(0, Some(1))
}

/// The languages here are small and fixed.
fn language(expr: Expr) -> Language {
    expr.language(&mut Budget::unlimited()).unwrap_or_else(|_| Language::nothing())
}

/// The machines here have a few thousand states at most, so only an enormous type could spend this.
fn budget() -> Budget {
    Budget::new(1 << 28)
}

/// The spellings of `-lowest..=highest`: all that Rust parses, or only those that it prints.
fn integers(lowest: u128, highest: u128, printed: bool) -> Language {
    #[derive(Clone, Copy, PartialEq, Eq, Hash)]
    enum Read {
        Nothing,
        Sign(bool),
        Zero(bool),
        /// How many digits count so far, and how they compare with as many of the bound's.
        Digits(bool, usize, Ordering),
    }
    let bounds = [highest.to_string(), lowest.to_string()];
    let bound = |negative: bool| bounds[usize::from(negative)].as_bytes();
    let digit = |negative, count: usize, order: Ordering, c: char| {
        Some(Read::Digits(negative, count + 1, order.then((c as u8).cmp(bound(negative).get(count)?))))
    };
    let step = |&read: &Read, c: char| match (read, c) {
        (Read::Nothing, '+') if !printed => Some(Read::Sign(false)),
        (Read::Nothing, '-') if lowest > 0 => Some(Read::Sign(true)),
        (Read::Nothing, '0') => Some(Read::Zero(false)),
        (Read::Sign(negative) | Read::Zero(negative), '0') if !printed => Some(Read::Zero(negative)),
        (Read::Nothing, '1'..='9') => digit(false, 0, Ordering::Equal, c),
        (Read::Sign(negative), '1'..='9') => digit(negative, 0, Ordering::Equal, c),
        (Read::Zero(negative), '1'..='9') if !printed => digit(negative, 0, Ordering::Equal, c),
        (Read::Digits(negative, count, order), '0'..='9') => digit(negative, count, order, c),
        _ => None,
    };
    let accepts = |read: &Read| match *read {
        Read::Digits(negative, count, order) => count < bound(negative).len() || order.is_le(),
        other => matches!(other, Read::Zero(_)),
    };
    let alphabet = Alphabet::new(&"0123456789+-".chars().map(CharSet::single).collect::<Vec<_>>());
    Language::of_machine(&alphabet, Read::Nothing, &mut Budget::unlimited(), step, accepts)
        .unwrap_or_else(|_| Language::nothing())
}

/// Every spelling of a finite float.
fn decimals() -> Expr {
    let with_whole = Expr::concat([digits(1, None), optional(Expr::concat([chars("."), digits(0, None)]))]);
    let number = Expr::either([with_whole, Expr::concat([chars("."), digits(1, None)])]);
    let exponent = Expr::concat([chars("eE"), optional(chars("+-")), digits(1, None)]);
    Expr::concat([optional(chars("+-")), number, optional(exponent)])
}

/// Decimals that print back unchanged: a point, no needless zero, and not so small as to need an exponent.
fn printed_decimals() -> Expr {
    let nonzero = || chars("123456789");
    let fraction = |most: u32| Expr::concat([digits(0, Some(most - 1)), nonzero()]);
    let with_whole = (1..EXACT_DIGITS).map(|whole| {
        let fraction = Expr::either([chars("0"), fraction(EXACT_DIGITS - whole)]);
        Expr::concat([nonzero(), digits(whole - 1, Some(whole - 1)), chars("."), fraction])
    });
    let small =
        Expr::concat([chars("0").repeat(0, Some(3)), nonzero(), optional(fraction(EXACT_DIGITS - 1))]);
    let below_one = Expr::concat([Expr::word("0."), Expr::either([chars("0"), small])]);
    Expr::concat([optional(chars("-")), Expr::either(with_whole.chain([below_one]))])
}

impl Kind {
    /// Every kind. Up to `String`, the narrowest come first.
    pub const ALL: &[Kind] = {
        use Kind::*;
        &[Bool, U8, I8, U16, I16, U32, I32, U64, I64, F64, String, Timestamp, Date]
    };

    /// The name in lower case, as in `u16`.
    pub fn name(self) -> &'static str {
        ["bool", "u8", "i8", "u16", "i16", "u32", "i32", "u64", "i64", "f64", "string", "timestamp", "date"]
            [self as usize]
    }

    /// The kind with this [`name`](Kind::name).
    pub fn from_name(name: &str) -> Option<Kind> {
        Kind::ALL.iter().copied().find(|kind| kind.name() == name)
    }

    /// The lowest and the highest value of an integer kind.
    pub fn range(self) -> Option<(i128, i128)> {
        let (bits, signed) = match self {
            Kind::U8 | Kind::I8 => (8, self == Kind::I8),
            Kind::U16 | Kind::I16 => (16, self == Kind::I16),
            Kind::U32 | Kind::I32 => (32, self == Kind::I32),
            Kind::U64 | Kind::I64 => (64, self == Kind::I64),
            Kind::Bool | Kind::F64 | Kind::String | Kind::Timestamp | Kind::Date => return None,
        };
        Some(if signed { (-(1 << (bits - 1)), (1 << (bits - 1)) - 1) } else { (0, (1 << bits) - 1) })
    }

    /// Whether this is `Timestamp` or `Date`.
    pub fn is_time(self) -> bool {
        matches!(self, Kind::Timestamp | Kind::Date)
    }

    fn spellings(self, printed: bool) -> &'static Language {
        static KNOWN: [[OnceLock<Language>; 2]; Kind::ALL.len()] =
            [const { [const { OnceLock::new() }; 2] }; _];
        KNOWN[self as usize][usize::from(printed)].get_or_init(|| match (self, self.range()) {
            (_, Some((lowest, highest))) => integers(lowest.unsigned_abs(), highest.unsigned_abs(), printed),
            (Kind::Bool, _) => language(Expr::either(["true", "false"].map(Expr::word))),
            (Kind::F64, _) if printed => language(printed_decimals()),
            (Kind::F64, _) => language(decimals()),
            _ => Language::any_of(&CharSet::any()),
        })
    }

    /// The narrowest kind that each of `values` parses as, and whether each prints back unchanged.
    /// Whole numbers beyond 64 bits have none, since `f64` would round them.
    #[doc(hidden)]
    pub fn narrowest(values: &Language) -> Option<(Kind, bool)> {
        let characters = values.characters();
        if values.is_empty() || !characters.is_subset(&CharSet::of("0123456789+-.Etruefals")) {
            return None;
        }
        let has_fractions = characters.intersects(&CharSet::of(".eE"));
        let candidates = Kind::ALL
            .iter()
            .copied()
            .take_while(|&kind| kind != Kind::String)
            .filter(|&kind| kind != Kind::F64 || has_fractions);
        let kind = candidates.into_iter().find(|kind| kind.parses(values))?;
        Some((kind, Fit::printed_back(values, kind) == Fit::Proved))
    }

    fn parses(self, values: &Language) -> bool {
        Fit::within(values, self.spellings(false)) == Fit::Proved
    }

    /// The kind to ask for, if every value looks like a number.
    #[doc(hidden)]
    pub fn for_numbers(values: &Language) -> Option<Kind> {
        let characters = values.characters();
        let widest = match characters.intersects(&CharSet::of(".eE")) {
            true => Kind::F64,
            false if characters.contains('-') => Kind::I64,
            false => Kind::U64,
        };
        let looks_right = !values.is_empty() && Kind::F64.parses(values);
        looks_right.then(|| Kind::narrowest(values).map_or(widest, |(kind, _)| kind))
    }
}

impl Fit {
    /// The outcome of a search for a word that does not fit. Only one that ran to its end is a proof.
    fn of_search(misfit: Budgeted<Option<String>>) -> Fit {
        match misfit {
            Ok(None) => Fit::Proved,
            Ok(Some(word)) => Fit::Misfit(word),
            Err(Exhausted) => Fit::Unproved,
        }
    }

    /// Whether each of `values` converts as `extract` converts it.
    pub fn of_kind(values: &Language, kind: Kind) -> Fit {
        match kind {
            Kind::F64 => Fit::of_float(values, Float::FAITHFUL_F64),
            _ => Fit::within(values, kind.spellings(false)),
        }
    }

    /// Whether each of `values` converts to `kind` and prints back unchanged.
    pub fn printed_back(values: &Language, kind: Kind) -> Fit {
        Fit::within(values, kind.spellings(true))
    }

    pub fn of_integer(values: &Language, lowest: i128, highest: u128) -> Fit {
        Fit::within(values, &integers(lowest.unsigned_abs(), highest, false))
    }

    pub fn of_float(values: &Language, float: Float) -> Fit {
        float.fit(values, &mut budget())
    }

    pub fn within(values: &Language, allowed: &Language) -> Fit {
        Fit::of_search(values.word_outside(allowed, &mut budget()))
    }
}

impl std::fmt::Display for Kind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spent_budget_proves_nothing() {
        let values = language(Expr::word("1234x"));
        let search = values.word_outside(Kind::U16.spellings(false), &mut Budget::new(20));
        assert_eq!(Fit::of_search(search), Fit::Unproved);
        assert_eq!(Float::FAITHFUL_F64.fit(&values, &mut Budget::new(20)), Fit::Unproved);
        assert_eq!(Fit::of_kind(&values, Kind::U16), Fit::Misfit("1234x".into()));
    }

    #[test]
    fn spellings_agree_with_parsing_and_printing() {
        let mut words = rexact_testkit::generate::all_texts("0129-+.e", 5);
        for (lowest, highest) in Kind::ALL.iter().filter_map(|kind| kind.range()) {
            words.extend([lowest - 1, lowest, highest, highest + 1].map(|number| number.to_string()));
        }
        words.extend(["0.0001", "0.00001", "1234567.12345678", "0.1234567890123456789"].map(String::from));
        for word in &words {
            for (kind, (lowest, highest)) in Kind::ALL.iter().filter_map(|kind| Some((kind, kind.range()?))) {
                let value = word.parse::<i128>().ok().filter(|value| (lowest..=highest).contains(value));
                let value = value.filter(|_| lowest < 0 || !word.starts_with('-'));
                assert_eq!(kind.spellings(false).contains(word), value.is_some(), "{word} as {kind}");
                assert_eq!(
                    kind.spellings(true).contains(word),
                    value.is_some_and(|v| v.to_string() == *word)
                );
            }
            let value = word.parse::<f64>().ok();
            assert_eq!(Kind::F64.spellings(false).contains(word), value.is_some(), "{word}");
            let prints_back = value.is_some_and(|value| format!("{value:?}") == *word) && !word.contains('e');
            assert_eq!(Kind::F64.spellings(true).contains(word), prints_back, "{word}");
        }
    }
}
