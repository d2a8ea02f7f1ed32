//! Java's `java.util.regex`.

use rexact_charset::CharSet;

use super::*;
use crate::unicode::{self, look_up};

pub static JAVA: Syntax = Syntax {
    engine: "Java",
    escapes: &[
        COMMON_ESCAPES,
        &[
            ("e", Escape::Char('\x1B')),
            ("hHvV", Escape::Shorthand),
            ("zR", Escape::Special),
            ("pP", Escape::Property { takes_bare_letter: true }),
            ("x", Escape::Hex { fewest: 2, has_braces: true }),
            ("u", Escape::Utf16),
            ("c", Escape::Control(Control::Flip)),
            ("Q", Escape::Quote),
            ("k", Escape::Unsupported(BACK_REFERENCE)),
            ("N", Escape::Unsupported(BY_NAME)),
            ("GX", Escape::Unsupported("")),
        ],
    ],
    has_literal_letters: false,
    digits: Digits::OctalAfterZero,
    special,
    shorthand: pcre2::shorthand,
    posix: None,
    property,
    fold,
    folds_to_several: false,
    classes: Classes::Nested,
    name_openings: &["<"],
    names: (
        |name| {
            name.starts_with(|c: char| c.is_ascii_alphabetic())
                && name.chars().all(|c| c.is_ascii_alphanumeric())
        },
        "ASCII letters and digits, and a letter first",
    ),
    is_also_in_names: |_| false,
    shared_names: SharedNames::Forbidden,
    names_silence_brackets: false,
    look_behinds: LookBehinds::Bounded,
    flags: &[
        ('i', Flag::IgnoreCase),
        ('d', Flag::UnixLines),
        ('m', Flag::MultiLine),
        ('s', Flag::DotAll),
        ('u', Flag::UnicodeCase),
        ('x', Flag::ExtendedWithClasses),
        ('U', Flag::UnicodeWithCase),
        ('c', Flag::Unsupported),
    ],
    bare_flags: BareFlags::ToEndOfGroup,
    is_multi_line: false,
    is_dot_all: false,
    blanks: "\t\n\x0B\x0C\r ",
    comments: Comments::None,
    counts: Counts {
        has_open_minimum: false,
        has_open_both: false,
        blanks: "",
        has_literal_brace: false,
        stack: false,
        on_anchors: true,
        has_loose_modes: true,
        has_atomic_rounds: true,
    },
    empty_rounds: EmptyRounds::Any,
    stale_groups: StaleGroups::AfterCuts,
    after_empty_match: AfterEmptyMatch::Advance,
};

/// A word is of letters, digits and `_` in any script, and of the accents that follow a letter or a digit.
const BOUNDARY: &str = r"(?x)
    (?<!\p{Mn}) (?!\p{Mn}) (?: (?<=[\pL\p{Nd}_]) (?![\pL\p{Nd}_]) | (?<![\pL\p{Nd}_]) (?=[\pL\p{Nd}_]) )
    | (?<=_) (?=\p{Mn})
    | (?<=\p{Mn}) (?!\p{Mn}) (?: (?<=[\pL\p{Nd}]\p{Mn}+) (?![\pL\p{Nd}_]) | (?<![\pL\p{Nd}]\p{Mn}+) (?=[\pL\p{Nd}_]) )";
const NO_BOUNDARY: &str = r"(?x)
    (?<!\p{Mn}) (?!\p{Mn}) (?: (?<=[\pL\p{Nd}_]) (?=[\pL\p{Nd}_]) | (?<![\pL\p{Nd}_]) (?![\pL\p{Nd}_]) )
    | (?<!_) (?=\p{Mn})
    | (?<=\p{Mn}) (?!\p{Mn}) (?: (?<=[\pL\p{Nd}]\p{Mn}+) (?=[\pL\p{Nd}_]) | (?<![\pL\p{Nd}]\p{Mn}+) (?![\pL\p{Nd}_]) )";

/// Five characters end a line, and so does CR LF, which no anchor parts. With the flag `d`, only LF does.
fn special(c: char, flags: Flags) -> Meaning {
    let is_unicode = flags.repertoire == Repertoire::Unicode;
    Meaning::Like(match (c, flags.multi_line, flags.unix_lines) {
        ('.', _, false) if !flags.dot_all => r"[^\n\r\x85\x{2028}\x{2029}]",
        ('^', true, false) => r"(?s)(?=.)(?:(?<![^\n\x85\x{2028}\x{2029}])|(?<=\r)(?!\n))",
        ('^', true, true) => r"(?s)(?=.)(?<![^\n])",
        ('$', true, false) => r"(?![^\r\x85\x{2028}\x{2029}])|(?<!\r)(?=\n)",
        ('$', false, false) | ('Z', _, false) => r"(?=(?:\r\n|(?<!\r)\n|[\r\x85\x{2028}\x{2029}])?\z)",
        ('$', false, true) => return pcre2::special('Z', flags),
        ('R', ..) => r"\r\n|\v",
        ('b', ..) if !is_unicode => BOUNDARY,
        ('B', ..) if !is_unicode => NO_BOUNDARY,
        _ => return pcre2::special(c, flags),
    })
}

/// A character matches if the lower case of its upper case is that of the one written. In a range, it matches if it,
/// its upper case or the lower case of that lies inside.
fn fold(set: &CharSet, members: Members, flags: Flags) -> CharSet {
    if !flags.unicode_case {
        return unicode::fold_ascii_case(set);
    }
    let upper = |c: char| {
        Some(c.to_uppercase()).filter(|all| all.len() == 1).and_then(|mut one| one.next()).unwrap_or(c)
    };
    let key = |c: char| upper(c).to_lowercase().next().unwrap_or(c);
    let keys = match members {
        Members::Characters => CharSet::from_ranges(set.chars().map(|c| (key(c), key(c)))),
        Members::Ranges => set.clone(),
    };
    let others = unicode::fold_case_with_every_i(set).difference(set);
    let matching = others.chars().filter(|&c| keys.contains(key(c)) || set.contains(upper(c)));
    set.union(&CharSet::from_ranges(matching.map(|c| (c, c))))
}

fn property(name: &str, flags: Flags) -> Option<CharSet> {
    let script = |name: &str| unicode::property(&format!("sc={}", unicode::loosely(name)));
    match (name.split_once('='), name.strip_prefix("Is")) {
        (Some((key, value)), _) => match key.to_ascii_lowercase().as_str() {
            "sc" | "script" => script(value),
            "gc" | "general_category" => category(value, flags),
            _ => None,
        },
        (_, Some(name)) => {
            binary_property(name, flags).or_else(|| category(name, flags)).or_else(|| script(name))
        }
        _ if flags.repertoire == Repertoire::Unicode => {
            unicode_posix(name, flags).or_else(|| category(name, flags))
        }
        _ => category(name, flags),
    }
}

const CASED: &str = r"[\p{Lowercase}\p{Uppercase}\p{Lt}]";

fn category(name: &str, flags: Flags) -> Option<CharSet> {
    look_up(match name {
        "Lu" | "Ll" | "Lt" if flags.ignore_case => r"\p{LC}",
        "Lower" | "Upper" if flags.ignore_case => "[A-Za-z]",
        "ASCII" | "Alnum" | "Alpha" | "Blank" | "Cntrl" | "Digit" | "Graph" | "Lower" | "Print" | "Punct"
        | "Space" | "Upper" | "XDigit" => return unicode::posix(&name.to_ascii_lowercase()),
        "LD" | "javaLetterOrDigit" => r"[\p{L}\p{Nd}]",
        "L1" => r"[\x00-\xFF]",
        "all" => r"\p{Any}",
        "javaLowerCase" | "javaUpperCase" | "javaTitleCase" | "javaAlphabetic" | "javaIdeographic"
        | "javaDigit" | "javaLetter" => return binary_property(&name["java".len()..], flags),
        "javaDefined" => r"\p{Assigned}",
        "javaSpaceChar" => r"\p{Z}",
        "javaWhitespace" => r"[\p{Z}\t-\r\x1C-\x1F--[\xA0\x{2007}\x{202F}]]",
        "javaISOControl" => r"\p{Cc}",
        _ if name.len() <= 2 && name.starts_with(char::is_uppercase) => {
            return unicode::property(&format!("gc={name}"));
        }
        _ => return None,
    })
}

fn binary_property(name: &str, flags: Flags) -> Option<CharSet> {
    look_up(match unicode::loosely(name).as_str() {
        "lowercase" | "uppercase" | "titlecase" if flags.ignore_case => CASED,
        name @ ("alphabetic"
        | "assigned"
        | "control"
        | "ideographic"
        | "joincontrol"
        | "letter"
        | "lowercase"
        | "noncharactercodepoint"
        | "punctuation"
        | "uppercase"
        | "whitespace") => return unicode::property(name),
        "titlecase" => r"\p{Lt}",
        "hexdigit" => r"[\p{Nd}\p{Hex_Digit}]",
        "word" => r"\w",
        name => return unicode_posix(name, flags),
    })
}

fn unicode_posix(name: &str, flags: Flags) -> Option<CharSet> {
    look_up(match name.to_ascii_lowercase().as_str() {
        "lower" | "upper" if flags.ignore_case => CASED,
        "alnum" => r"[\p{Alphabetic}\p{Nd}]",
        "alpha" => r"\p{Alphabetic}",
        "blank" => r"[\t\p{Zs}]",
        "cntrl" => r"\p{Cc}",
        "digit" => r"\p{Nd}",
        "graph" => r"[^\p{Z}\p{Cc}\p{Cn}]",
        "lower" => r"\p{Lowercase}",
        "print" => r"[^\p{Zl}\p{Zp}\p{Cc}\p{Cn}]",
        "punct" => r"\p{P}",
        "space" => r"\s",
        "upper" => r"\p{Uppercase}",
        "xdigit" => r"[\p{Nd}\p{Hex_Digit}]",
        _ => return None,
    })
}
