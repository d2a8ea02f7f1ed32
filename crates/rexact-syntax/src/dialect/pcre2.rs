//! PCRE2's syntax, and our own, which is nearly the same.

use rexact_charset::CharSet;

use super::*;
use crate::ast::{Assertion, Side};
use crate::unicode::{self, look_up};

pub const ESCAPES: &[(&str, Escape)] = &[
    ("e", Escape::Char('\x1B')),
    ("hHvV", Escape::Shorthand),
    ("zR", Escape::Special),
    ("N", Escape::NotNewline),
    ("pP", Escape::Property { takes_bare_letter: true }),
    ("x", Escape::Hex { fewest: 1, has_braces: true }),
    ("o", Escape::BracedOctal),
    ("c", Escape::Control(Control::FlipUpperCase)),
    ("QE", Escape::Quote),
    ("u", Escape::Invalid("write `\\x{…}`")),
    ("gk", Escape::Unsupported(BACK_REFERENCE)),
    ("GKXC", Escape::Unsupported("")),
];

const BASE: Syntax = Syntax {
    engine: "PCRE2",
    escapes: &[COMMON_ESCAPES, ESCAPES],
    has_literal_letters: false,
    digits: Digits::Octal,
    special,
    shorthand,
    posix: Some(posix),
    property,
    fold: |set, _, _| unicode::fold_case(set),
    folds_to_several: false,
    classes: Classes::Flat,
    name_openings: &["<", "P<", "'"],
    names: (|_| true, ""),
    is_also_in_names: |_| false,
    shared_names: SharedNames::LastToClose,
    names_silence_brackets: false,
    look_behinds: LookBehinds::Any,
    flags: &[
        ('i', Flag::IgnoreCase),
        ('m', Flag::MultiLine),
        ('s', Flag::DotAll),
        ('x', Flag::ExtendedOrDouble),
        ('U', Flag::Ungreedy),
        ('u', Flag::Repertoire(Repertoire::Unicode)),
        ('n', Flag::OnlyNamed),
        ('J', Flag::SharesNames),
        ('^', Flag::Reset),
    ],
    bare_flags: BareFlags::ToEndOfGroup,
    is_multi_line: false,
    is_dot_all: false,
    blanks: "\t\n\x0B\x0C\r \u{85}\u{200E}\u{200F}\u{2028}\u{2029}",
    comments: Comments::Plain,
    counts: Counts {
        has_open_minimum: true,
        has_open_both: false,
        blanks: " \t",
        has_literal_brace: true,
        stack: false,
        on_anchors: false,
        has_loose_modes: true,
        has_atomic_rounds: false,
    },
    empty_rounds: EmptyRounds::Unbounded,
    stale_groups: StaleGroups::Nowhere,
    after_empty_match: AfterEmptyMatch::SkipAdjacent,
};

pub static REXACT: Syntax = BASE;

pub static PCRE2: Syntax = Syntax {
    special: |c, flags| match c {
        '$' if !flags.multi_line => special('Z', flags),
        'b' | 'B' => boundary(c, ucp_shorthand('w', flags)),
        _ => special(c, flags),
    },
    shorthand: ucp_shorthand,
    names: (
        |name| !name.starts_with(char::is_numeric) && name.chars().all(|c| c.is_alphanumeric() || c == '_'),
        "letters, digits and `_`, and no digit first",
    ),
    shared_names: SharedNames::FirstSet,
    look_behinds: LookBehinds::BoundedAndCut,
    flags: &[
        ('i', Flag::IgnoreCase),
        ('m', Flag::MultiLine),
        ('s', Flag::DotAll),
        ('x', Flag::ExtendedOrDouble),
        ('U', Flag::Ungreedy),
        ('n', Flag::OnlyNamed),
        ('J', Flag::SharesNames),
        ('^', Flag::Reset),
        ('a', Flag::Unsupported),
        ('r', Flag::Unsupported),
    ],
    after_empty_match: AfterEmptyMatch::Retry,
    ..BASE
};

/// `\b` or `\B`, between words of these characters.
pub fn boundary(letter: char, word: Option<CharSet>) -> Meaning {
    Meaning::Assertion(Assertion {
        side: Side::Boundary,
        set: word.unwrap_or_default(),
        negated: letter == 'B',
    })
}

pub fn special(c: char, flags: Flags) -> Meaning {
    Meaning::Assertion(match c {
        '.' if flags.dot_all => return Meaning::Class(CharSet::any()),
        '.' => return Meaning::Class(CharSet::line()),
        'Z' => return Meaning::Like(r"(?=\n?\z)"),
        'R' => return Meaning::Like(r"(?>\r\n|\v)"),
        'b' | 'B' => return boundary(c, shorthand('w', flags)),
        '^' if flags.multi_line => {
            Assertion { side: Side::LineStart, set: CharSet::single('\n'), negated: false }
        }
        '$' if flags.multi_line => Assertion { side: Side::After, set: CharSet::line(), negated: true },
        '^' | 'A' => Assertion::start_of_text(),
        _ => Assertion::end_of_text(),
    })
}

/// With the flag `u`, as in the `regex` crate.
pub fn shorthand(letter: char, flags: Flags) -> Option<CharSet> {
    match letter {
        'd' | 's' | 'w' if flags.repertoire == Repertoire::Unicode => look_up(&format!(r"\{letter}")),
        _ => unicode::shorthand(letter),
    }
}

fn ucp_shorthand(letter: char, flags: Flags) -> Option<CharSet> {
    match (letter, flags.repertoire) {
        ('s', Repertoire::Unicode) => ucp_posix("space"),
        ('w', Repertoire::Unicode) => ucp_posix("word"),
        _ => shorthand(letter, flags),
    }
}

/// A bare script name means the script's extensions.
pub fn property(name: &str, flags: Flags) -> Option<CharSet> {
    match unicode::loosely(name).as_str() {
        "lu" | "ll" | "lt" if flags.ignore_case => look_up(r"\p{LC}"),
        "l&" => look_up(r"\p{LC}"),
        "xan" => look_up(r"[\p{L}\p{N}]"),
        "xsp" | "xps" => look_up(r"[\p{Z}\t-\r\x85\x{180E}]"),
        "xwd" => look_up(r"[\p{L}\p{N}\p{Mn}\p{Pc}]"),
        name => unicode::property(&format!("scx={name}")).or_else(|| unicode::property(name)),
    }
}

fn posix(name: &str, flags: Flags) -> Option<CharSet> {
    match name {
        _ if flags.repertoire == Repertoire::Unicode => ucp_posix(name),
        "upper" | "lower" if flags.ignore_case => unicode::posix("alpha"),
        _ => unicode::posix(name),
    }
}

/// The class of `[:name:]` under the option UCP, where ignoring case leaves it as it is.
fn ucp_posix(name: &str) -> Option<CharSet> {
    const VISIBLE: &str = r"[\p{L}\p{M}\p{N}\p{P}\p{S}\p{Cf}--[\x{61C}\x{2066}-\x{2069}]]";
    let by_property = |name| property(name, Flags::default());
    match name {
        "alnum" => by_property("Xan"),
        "alpha" => by_property("L"),
        "blank" => unicode::shorthand('h'),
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
        _ => unicode::posix(name),
    }
}
