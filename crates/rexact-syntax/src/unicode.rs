//! Named classes and case folding, from the tables of `regex-syntax`.

use std::sync::LazyLock;

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};
use rexact_charset::CharSet;

fn from_table(class: &ClassUnicode) -> CharSet {
    CharSet::from_ranges(class.iter().map(|range| (range.start(), range.end())))
}

/// A class in the syntax of the `regex` crate.
pub fn look_up(class: &str) -> Option<CharSet> {
    match regex_syntax::parse(class).ok()?.kind() {
        HirKind::Class(Class::Unicode(class)) => Some(from_table(class)),
        HirKind::Literal(literal) => str::from_utf8(&literal.0).ok().map(CharSet::of),
        _ => None,
    }
}

pub fn fold_case(set: &CharSet) -> CharSet {
    let mut class =
        ClassUnicode::new(set.ranges().iter().map(|&(low, high)| ClassUnicodeRange::new(low, high)));
    class.case_fold_simple();
    from_table(&class)
}

pub fn fold_ascii_case(set: &CharSet) -> CharSet {
    let letters = posix("alpha").unwrap_or_default();
    set.union(&fold_case(&set.intersection(&letters)).intersection(&letters))
}

/// Engines that go by upper and lower case, and not by folding, also join Turkish `ı` and `İ` to `i`.
pub fn fold_case_with_every_i(set: &CharSet) -> CharSet {
    let (folded, every_i) = (fold_case(set), CharSet::of("iIıİ"));
    if set.intersects(&every_i) { folded.union(&every_i) } else { folded }
}

/// Each character that folds to several, such as `ß`, and their upper case.
pub static LONG_FOLDS: LazyLock<Vec<(char, Vec<char>)>> = LazyLock::new(|| {
    let upper = |c: char| c.to_lowercase().flat_map(char::to_uppercase).collect::<Vec<char>>();
    let all = ('\u{DF}'..'\u{600}').chain('\u{1E00}'..'\u{2000}').chain('\u{FB00}'..'\u{FB20}');
    all.map(|c| (c, upper(c))).filter(|(_, several)| several.len() > 1).collect()
});

/// A property's name, in which case, spaces, `_` and `-` do not count.
pub fn loosely(name: &str) -> String {
    name.chars().filter(|c| !" _-".contains(*c)).collect::<String>().to_ascii_lowercase()
}

/// A general category, a script or a binary property.
pub fn property(name: &str) -> Option<CharSet> {
    match name {
        "cs" | "gc=Cs" => Some(CharSet::default()),
        _ if !name.chars().all(|c| c.is_ascii_alphanumeric() || c == '=' || c == ':') => None,
        _ => look_up(&format!(r"\p{{{name}}}")),
    }
}

/// The class of `[:name:]` in ASCII.
pub fn posix(name: &str) -> Option<CharSet> {
    let bounds = match name {
        "alnum" => "09AZaz",
        "alpha" => "AZaz",
        "ascii" => "\0\x7f",
        "blank" => "\t\t  ",
        "cntrl" => "\0\x1f\x7f\x7f",
        "digit" => "09",
        "graph" => "!~",
        "lower" => "az",
        "print" => " ~",
        "punct" => "!/:@[`{~",
        "space" => "\t\r  ",
        "upper" => "AZ",
        "word" => "09AZ__az",
        "xdigit" => "09AFaf",
        _ => return None,
    };
    Some(CharSet::from_ranges(bounds.as_bytes().chunks(2).map(|pair| (pair[0].into(), pair[1].into()))))
}

/// The class of `\d`, `\s` or `\w` in ASCII, or of PCRE2's `\h` or `\v`.
pub fn shorthand(letter: char) -> Option<CharSet> {
    match letter {
        'd' => posix("digit"),
        's' => posix("space"),
        'w' => posix("word"),
        'h' => {
            let spaces = CharSet::of("\t \u{A0}\u{1680}\u{180E}\u{202F}\u{205F}\u{3000}");
            Some(spaces.union(&CharSet::from_ranges([('\u{2000}', '\u{200A}')])))
        }
        'v' => Some(CharSet::of("\n\x0B\x0C\r\u{85}\u{2028}\u{2029}")),
        _ => None,
    }
}
