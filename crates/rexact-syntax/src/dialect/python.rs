//! Python's `re`.

use rexact_charset::CharSet;

use super::*;
use crate::unicode::{self, look_up};

pub static PYTHON: Syntax = Syntax {
    engine: "Python",
    escapes: &[
        COMMON_ESCAPES,
        &[
            ("v", Escape::Char('\x0B')),
            ("x", Escape::Hex { fewest: 2, has_braces: false }),
            ("u", Escape::Code(4)),
            ("U", Escape::Code(8)),
            ("N", Escape::Unsupported(BY_NAME)),
            ("z", Escape::Invalid("write `\\Z`")),
        ],
    ],
    has_literal_letters: false,
    digits: Digits::ThreeOctal,
    special,
    shorthand,
    posix: None,
    property: |_, _| None,
    fold: |set, _, flags| match flags.repertoire {
        Repertoire::Ascii => unicode::fold_ascii_case(set),
        _ => unicode::fold_case_with_every_i(set),
    },
    folds_to_several: false,
    classes: Classes::Flat,
    name_openings: &["P<"],
    names: (
        |name| !name.starts_with(char::is_numeric) && name.chars().all(|c| c.is_alphanumeric() || c == '_'),
        "the form of an identifier",
    ),
    is_also_in_names: |_| false,
    shared_names: SharedNames::Forbidden,
    names_silence_brackets: false,
    look_behinds: LookBehinds::Fixed,
    flags: &[
        ('a', Flag::Repertoire(Repertoire::Ascii)),
        ('i', Flag::IgnoreCase),
        ('m', Flag::MultiLine),
        ('s', Flag::DotAll),
        ('u', Flag::Repertoire(Repertoire::Usual)),
        ('x', Flag::Extended),
    ],
    bare_flags: BareFlags::AtStart,
    is_multi_line: false,
    is_dot_all: false,
    blanks: "\t\n\x0B\x0C\r ",
    comments: Comments::WithEscapes,
    counts: Counts {
        has_open_minimum: true,
        has_open_both: true,
        blanks: "",
        has_literal_brace: true,
        stack: false,
        on_anchors: false,
        has_loose_modes: false,
        has_atomic_rounds: true,
    },
    empty_rounds: EmptyRounds::Optional,
    stale_groups: StaleGroups::AfterFailure,
    after_empty_match: AfterEmptyMatch::Retry,
};

fn special(c: char, flags: Flags) -> Meaning {
    match c {
        '^' if flags.multi_line => Meaning::Like(r"(?<![^\n])"),
        '$' if !flags.multi_line => pcre2::special('Z', flags),
        'Z' => pcre2::special('z', flags),
        'b' => pcre2::boundary(c, shorthand('w', flags)),
        // It fails on the empty text.
        'B' if flags.repertoire == Repertoire::Ascii => Meaning::Like(r"(?s)\B(?:(?<=.)|\A(?=.))"),
        'B' => {
            Meaning::Like(r"(?su)(?:(?<=[\pL\pN_])(?=[\pL\pN_])|(?:(?<=[^\pL\pN_])|\A(?=.))(?![\pL\pN_]))")
        }
        _ => pcre2::special(c, flags),
    }
}

fn shorthand(letter: char, flags: Flags) -> Option<CharSet> {
    match letter {
        _ if flags.repertoire == Repertoire::Ascii => unicode::shorthand(letter),
        'd' => look_up(r"\d"),
        's' => look_up(r"[\s\x1C-\x1F]"),
        _ => look_up(r"[\p{L}\p{N}_]"),
    }
}
