//! Ruby's engine Onigmo, whose port Logstash and Elasticsearch run.

use std::sync::LazyLock;

use rexact_charset::CharSet;

use super::*;
use crate::unicode::{self, look_up};

const ESCAPES: &[(&str, Escape)] = &[
    ("e", Escape::Char('\x1B')),
    ("v", Escape::Char('\x0B')),
    ("hH", Escape::Shorthand),
    ("zR", Escape::Special),
    ("x", Escape::Hex { fewest: 1, has_braces: true }),
    ("u", Escape::CodeList),
    ("c", Escape::Control(Control::Mask)),
    ("gk", Escape::Unsupported(BACK_REFERENCE)),
    ("GKXCM", Escape::Unsupported("")),
];

const BASE: Syntax = Syntax {
    engine: "Ruby",
    escapes: &[COMMON_ESCAPES, ESCAPES, &[("pP", Escape::Property { takes_bare_letter: false })]],
    has_literal_letters: true,
    digits: Digits::OctalBytes,
    special,
    shorthand,
    posix: Some(|name, flags| match flags.repertoire {
        Repertoire::Ascii => unicode::posix(name),
        _ => posix(name),
    }),
    property,
    fold,
    folds_to_several: true,
    classes: Classes::NestedThenFolded,
    name_openings: &["<", "'"],
    names: (|name| !name.starts_with(|c: char| c.is_numeric() || c == '-'), "no digit or `-` first"),
    is_also_in_names: |c| !c.is_control() && !">')".contains(c),
    shared_names: SharedNames::HighestSet,
    names_silence_brackets: true,
    look_behinds: LookBehinds::FixedBranches,
    flags: &[
        ('i', Flag::IgnoreCase),
        ('m', Flag::DotAll),
        ('x', Flag::Extended),
        ('a', Flag::Repertoire(Repertoire::Ascii)),
        ('d', Flag::Repertoire(Repertoire::Usual)),
        ('u', Flag::Repertoire(Repertoire::Unicode)),
    ],
    bare_flags: BareFlags::OpenGroup,
    is_multi_line: true,
    is_dot_all: false,
    blanks: "\t\n\x0C\r ",
    comments: Comments::WithEscapes,
    counts: Counts {
        has_open_minimum: true,
        has_open_both: false,
        blanks: "",
        has_literal_brace: true,
        stack: true,
        on_anchors: true,
        has_loose_modes: false,
        has_atomic_rounds: false,
    },
    empty_rounds: EmptyRounds::Erratic,
    stale_groups: StaleGroups::Nowhere,
    after_empty_match: AfterEmptyMatch::Advance,
};

pub static RUBY: Syntax = BASE;

pub static LOGSTASH: Syntax =
    Syntax { engine: "Logstash", shared_names: SharedNames::Listed, is_dot_all: true, ..BASE };

/// For definitions in a pattern of any other dialect, and for the built-in ones. It takes more than Ruby does, and
/// where Ruby only has a letter stand for itself, it has PCRE2's meaning or an error.
pub static DEFINITIONS: Syntax = Syntax {
    escapes: &[COMMON_ESCAPES, ESCAPES, &[("QE", Escape::Invalid("Ruby has no quoting"))], pcre2::ESCAPES],
    has_literal_letters: false,
    special: |c, flags| match c {
        'b' | 'B' if flags.repertoire == Repertoire::Unicode => pcre2::special(c, flags),
        _ => special(c, flags),
    },
    shorthand: |letter, flags| {
        if letter == 'h' { shorthand(letter, flags) } else { pcre2::shorthand(letter, flags) }
    },
    property: |name, flags| property(name, flags).or_else(|| pcre2::property(name, flags)),
    fold: |set, _, _| unicode::fold_case(set),
    folds_to_several: false,
    name_openings: &["<", "P<", "'"],
    names: (|_| true, ""),
    look_behinds: LookBehinds::Any,
    empty_rounds: EmptyRounds::Unbounded,
    ..BASE
};

/// `\w` is ASCII, but `\b` never cuts a word at an accent.
fn special(c: char, flags: Flags) -> Meaning {
    match c {
        'b' | 'B' if flags.repertoire == Repertoire::Ascii => pcre2::special(c, flags),
        'b' | 'B' if flags.in_built_in => pcre2::boundary(c, Some(SPACED_WORD.clone())),
        'b' | 'B' => pcre2::boundary(c, Some(WORD.clone())),
        _ => pcre2::special(c, flags),
    }
}

/// Outside a class, Ruby's table for Latin-1 adds six numerals.
static WORD: LazyLock<CharSet> =
    LazyLock::new(|| posix("word").unwrap_or_default().union(&CharSet::of("²³¹¼½¾")));

/// The same, less the scripts that put no space around a foreign word: in `来自10.0.0.1端口22` the address stands alone.
static SPACED_WORD: LazyLock<CharSet> = LazyLock::new(|| {
    let unspaced = look_up(
        r"[\p{Han}\p{Hiragana}\p{Katakana}\p{Hangul}\p{Thai}\p{Lao}\p{Khmer}\p{Myanmar}\x{30FC}\x{FF70}]",
    );
    WORD.difference(&unspaced.unwrap_or_default())
});

/// A class gains no letter of Latin-1: `(?i)[àé]` does not take `É`.
fn fold(set: &CharSet, members: Members, _: Flags) -> CharSet {
    let missed = CharSet::from_ranges((members == Members::Ranges).then_some(('\u{80}', '\u{FF}')));
    unicode::fold_case(set).difference(&missed).union(set)
}

fn shorthand(letter: char, flags: Flags) -> Option<CharSet> {
    match (letter, flags.repertoire) {
        ('h', _) => unicode::posix("xdigit"),
        ('w', Repertoire::Unicode) if flags.in_class => posix("word"),
        ('w', Repertoire::Unicode) => Some(WORD.clone()),
        _ => pcre2::shorthand(letter, flags),
    }
}

/// A script's name means that script alone, without its extensions.
fn property(name: &str, _: Flags) -> Option<CharSet> {
    match unicode::loosely(name).as_str() {
        "punct" => look_up(r"\p{P}"),
        "xposixpunct" => posix("punct"),
        name => posix(name).or_else(|| unicode::property(name).filter(|_| !name.contains([':', '=']))),
    }
}

fn posix(name: &str) -> Option<CharSet> {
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
        _ => return unicode::posix(name),
    })
}
