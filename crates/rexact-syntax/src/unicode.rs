//! Named classes and case folding, from the tables of `regex-syntax`.

use std::sync::LazyLock;

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};
use rexact_charset::CharSet;

fn from_table(class: &ClassUnicode) -> CharSet {
    CharSet::from_ranges(class.iter().map(|range| (range.start(), range.end())))
}

fn look_up(class: &str) -> Option<CharSet> {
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

/// The class of `\p{name}`, as PCRE2 reads it: a bare script name means the script's extensions.
pub fn property(name: &str, ignore_case: bool) -> Option<CharSet> {
    let name: String = name.chars().filter(|c| !" _-".contains(*c)).collect::<String>().to_ascii_lowercase();
    match name.as_str() {
        "lu" | "ll" | "lt" if ignore_case => look_up(r"\p{LC}"),
        "l&" => look_up(r"\p{LC}"),
        "cs" => Some(CharSet::default()),
        "xan" => look_up(r"[\p{L}\p{N}]"),
        "xsp" | "xps" => look_up(r"[\p{Z}\t-\r\x85\x{180E}]"),
        "xwd" => look_up(r"[\p{L}\p{N}\p{Mn}\p{Pc}]"),
        _ if !name.chars().all(|c| c.is_ascii_alphanumeric() || c == '=' || c == ':') => None,
        _ => look_up(&format!(r"\p{{scx={name}}}")).or_else(|| look_up(&format!(r"\p{{{name}}}"))),
    }
}

/// The class of `[:name:]` in Ruby, where it covers all of Unicode.
pub fn ruby_posix(name: &str) -> Option<CharSet> {
    look_up(match name {
        "alnum" => r"[\p{Alphabetic}\p{Nd}]",
        "alpha" => r"\p{Alphabetic}",
        "blank" => r"[\t\p{Zs}]",
        "cntrl" => r"\p{Cc}",
        "digit" => r"\p{Nd}",
        "graph" => r"[^\p{White_Space}\p{Cc}\p{Cn}]",
        "lower" => r"\p{Lowercase}",
        "print" => r"[^\p{Zl}\p{Zp}\p{Cc}\p{Cn}]",
        "punct" => r"[\p{P}[:punct:]]",
        "space" => r"\p{White_Space}",
        "upper" => r"\p{Uppercase}",
        "word" => r"[\p{Alphabetic}\p{M}\p{Nd}\p{Pc}]",
        _ => return posix(name),
    })
}

/// The characters that Ruby's `\b` takes for part of a word. Its table for Latin-1 adds six numerals.
pub fn ruby_boundary() -> CharSet {
    static WORD: LazyLock<CharSet> =
        LazyLock::new(|| ruby_posix("word").unwrap_or_default().union(&CharSet::of("²³¹¼½¾")));
    WORD.clone()
}

/// The same, less the scripts that put no space around a foreign word: in `来自10.0.0.1端口22` the address stands alone.
pub fn spaced_boundary() -> CharSet {
    static WORD: LazyLock<CharSet> = LazyLock::new(|| {
        let unspaced = look_up(
            r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Hangul}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}\x{30FC}\x{FF70}]",
        );
        ruby_boundary().difference(&unspaced.unwrap_or_default())
    });
    WORD.clone()
}

/// The class of `[:name:]` under PCRE2's option UCP, where ignoring case leaves it as it is.
pub fn unicode_posix(name: &str) -> Option<CharSet> {
    const VISIBLE: &str = r"[\p{L}\p{M}\p{N}\p{P}\p{S}\p{Cf}--[\x{61C}\x{2066}-\x{2069}]]";
    let by_property = |name| property(name, false);
    match name {
        "alnum" => by_property("Xan"),
        "alpha" => by_property("L"),
        "blank" => shorthand('h', false),
        "cntrl" => by_property("Cc"),
        "digit" => by_property("Nd"),
        "graph" => look_up(&format!(r"[{VISIBLE}--\x{{180E}}]")),
        "lower" => by_property("Ll"),
        "print" => look_up(&format!(r"[{VISIBLE}\p{{Zs}}]")),
        "punct" => look_up(r"[\p{P}[:punct:]]"),
        "space" => by_property("Xps"),
        "upper" => by_property("Lu"),
        "word" => by_property("Xwd"),
        "xdigit" => look_up(r"\p{Hex_Digit}"),
        _ => posix(name),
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

/// The class of `\d`, `\s`, `\w`, `\h` or `\v`.
pub fn shorthand(letter: char, unicode: bool) -> Option<CharSet> {
    match letter {
        'd' | 's' | 'w' if unicode => look_up(&format!(r"\{letter}")),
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
