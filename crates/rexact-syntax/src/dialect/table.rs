//! The columns of the table of dialects.

use rexact_charset::CharSet;

use crate::ast::Assertion;

/// All that the parser and the matchers ask of a dialect.
pub(crate) struct Syntax {
    /// For messages.
    pub engine: &'static str,

    /// What follows a backslash. The first list that has the letter decides.
    pub escapes: &'static [&'static [(&'static str, Escape)]],
    /// Any other letter stands for itself, instead of being an error.
    pub has_literal_letters: bool,
    pub digits: Digits,
    /// What `.`, `^`, `$` and each [`Escape::Special`] mean.
    pub special: fn(char, Flags) -> Meaning,
    /// The class of `\d` and its kin, by the letter in lower case.
    pub shorthand: fn(char, Flags) -> Option<CharSet>,
    /// The class of `[:name:]`, if there are such classes.
    pub posix: Option<fn(&str, Flags) -> Option<CharSet>>,
    /// The class of `\p{name}`.
    pub property: fn(&str, Flags) -> Option<CharSet>,
    /// What matches one of these characters, or of these ranges, when case is ignored.
    pub fold: fn(&CharSet, Members, Flags) -> CharSet,
    /// When case is ignored, `ß` and `ss` are the same.
    pub folds_to_several: bool,
    pub classes: Classes,

    /// What can stand between `(?` and a group's name.
    pub name_openings: &'static [&'static str],
    /// Whether a group may have this name, and the rule in words.
    pub names: (fn(&str) -> bool, &'static str),
    /// Whether a name may hold this character, besides letters, digits and `_-.@[]`.
    pub is_also_in_names: fn(char) -> bool,
    pub shared_names: SharedNames,
    /// Plain brackets capture nothing in a pattern that has a named group.
    pub names_silence_brackets: bool,
    pub look_behinds: LookBehinds,

    pub flags: &'static [(char, Flag)],
    pub bare_flags: BareFlags,
    /// The flags that are on from the start.
    pub is_multi_line: bool,
    pub is_dot_all: bool,
    /// What the flag `x` skips.
    pub blanks: &'static str,
    pub comments: Comments,

    pub counts: Counts,
    pub empty_rounds: EmptyRounds,
    pub stale_groups: StaleGroups,
    pub after_empty_match: AfterEmptyMatch,
}

/// The flags in force at a place in a pattern.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Flags {
    pub ignore_case: bool,
    pub multi_line: bool,
    pub dot_all: bool,
    pub extended: bool,
    /// Blanks in classes are skipped too.
    pub extended_classes: bool,
    pub ungreedy: bool,
    pub repertoire: Repertoire,
    /// Plain brackets capture nothing.
    pub only_named: bool,
    pub shares_names: bool,
    /// Java's `u` and `d`.
    pub unicode_case: bool,
    pub unix_lines: bool,
    pub in_class: bool,
    pub in_definition: bool,
    pub in_built_in: bool,
}

/// What `\w` and its kin cover.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) enum Repertoire {
    /// As the dialect has it.
    #[default]
    Usual,
    Ascii,
    Unicode,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Flag {
    IgnoreCase,
    MultiLine,
    DotAll,
    Extended,
    /// PCRE2's `x`, which as `xx` also covers classes.
    ExtendedOrDouble,
    ExtendedWithClasses,
    Ungreedy,
    OnlyNamed,
    SharesNames,
    Repertoire(Repertoire),
    /// Java's `U`, which brings its `u` along.
    UnicodeWithCase,
    UnicodeCase,
    UnixLines,
    /// PCRE2's `(?^)`.
    Reset,
    Unsupported,
}

/// How far `(?i)` reaches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum BareFlags {
    ToEndOfGroup,
    /// As far, but it opens a group: `a(?i)b|c` is `a(?i:b|c)`.
    OpenGroup,
    /// Over the whole pattern, at whose start it must stand.
    AtStart,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Escape {
    Char(char),
    Shorthand,
    /// No character, or more than one. It has no place in a class.
    Special,
    /// `\p{…}` or `\P{…}`.
    Property {
        takes_bare_letter: bool,
    },
    /// `\x`, with so few digits at least, or with any number in braces.
    Hex {
        fewest: usize,
        has_braces: bool,
    },
    /// Just so many hex digits.
    Code(usize),
    /// Java's `\u`, of which two can make one character.
    Utf16,
    /// Ruby's `\u`, with four digits or with a list in braces.
    CodeList,
    BracedOctal,
    /// PCRE2's `\N`, or `\N{U+…}`.
    NotNewline,
    /// `\cX`, given the code of `X`.
    Control(Control),
    /// `\Q` and `\E`.
    Quote,
    Unsupported(&'static str),
    /// An error, with this advice.
    Invalid(&'static str),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Control {
    FlipUpperCase,
    Flip,
    Mask,
}

pub(crate) const BACK_REFERENCE: &str =
    "back-references are not supported: no linear-time matcher can check them";
pub(crate) const BY_NAME: &str = "characters cannot be given by name: write the code instead";

/// The escapes that all the dialects have.
pub(crate) const COMMON_ESCAPES: &[(&str, Escape)] = &[
    ("a", Escape::Char('\x07')),
    ("f", Escape::Char('\x0C')),
    ("n", Escape::Char('\n')),
    ("r", Escape::Char('\r')),
    ("t", Escape::Char('\t')),
    ("dDsSwW", Escape::Shorthand),
    ("AbBZ", Escape::Special),
];

/// What a backslash and digits mean, besides a back-reference.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Digits {
    /// Octal, if it starts with 0, stands in a class, or is above 9 and above the number of groups.
    Octal,
    /// The same, but `\303\251`, like `\xC3\xA9`, spells one character in UTF-8.
    OctalBytes,
    /// Octal, if it starts with 0, stands in a class, or has three digits.
    ThreeOctal,
    /// Octal only after `\0`.
    OctalAfterZero,
}

pub(crate) enum Meaning {
    Class(CharSet),
    Assertion(Assertion),
    /// What this means in our own syntax.
    Like(&'static str),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Members {
    Characters,
    Ranges,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Classes {
    Flat,
    /// They nest and have `&&`.
    Nested,
    /// The same, but case is folded only once the whole class is known.
    NestedThenFolded,
}

/// What a name that several groups share stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SharedNames {
    LastToClose,
    Forbidden,
    /// The first group that is set, and only with the flag `J`.
    FirstSet,
    /// The one with the highest number that is set.
    HighestSet,
    /// The list of all that are set.
    Listed,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum LookBehinds {
    Any,
    Bounded,
    /// Bounded, and where the length varies an assertion sees the text end at the look-behind.
    BoundedAndCut,
    /// Each alternative has one length.
    FixedBranches,
    Fixed,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Comments {
    None,
    /// `(?#…)`.
    Plain,
    /// The same, in which `\)` does not close it.
    WithEscapes,
}

#[derive(Clone, Copy)]
pub(crate) struct Counts {
    /// `{,n}`, and `{,}`.
    pub has_open_minimum: bool,
    pub has_open_both: bool,
    /// What may stand around the numbers.
    pub blanks: &'static str,
    /// A `{` that starts no count is a character.
    pub has_literal_brace: bool,
    /// A repeat can be repeated, `{n,m}+` is such a one, and `{n}?` is optional.
    pub stack: bool,
    pub on_anchors: bool,
    /// What the flag `x` skips may come between a repeat and its `?` or `+`.
    pub has_loose_modes: bool,
    /// A possessive repeat does not go back into a round, even to reach its minimum.
    pub has_atomic_rounds: bool,
}

/// Which empty round ends a repeat, under the policy `perl`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EmptyRounds {
    /// In a repeat with no maximum, any from the last that is owed on.
    Unbounded,
    /// In a repeat with no maximum, any that is not owed. Tree patterns have this, as no engine is to be followed there.
    UnboundedOptional,
    /// Any that is not owed.
    Optional,
    Any,
    /// It depends on what the groups held and on the size of the code, so it is refused where it matters.
    Erratic,
}

/// Where an engine keeps a group's value although it has backtracked out of the group.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum StaleGroups {
    Nowhere,
    /// In a negative look-around, and in a possessive repeat.
    AfterFailure,
    /// In whatever it matches on its own and then leaves: look-arounds, atomic groups, and rounds without choices.
    AfterCuts,
}

/// How the search for all matches goes on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AfterEmptyMatch {
    /// One character later. An empty match where another ended is not reported.
    SkipAdjacent,
    /// One character later.
    Advance,
    /// With the best match at the same place that is not empty.
    Retry,
}
