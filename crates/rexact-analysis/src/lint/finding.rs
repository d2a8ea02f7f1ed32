//! What a lint reports.

use std::fmt;
use std::ops::Range;

use rexact_syntax::Place;

use crate::SlowInput;

/// What a finding proves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Code {
    /// No input of the context matches.
    NeverMatches,
    /// Earlier rules take every input that this one matches.
    DeadRule,
    /// This alternative, or this optional part, is never taken.
    DeadBranch,
    /// This field could hold text, but never gets any.
    AlwaysEmpty,
    /// This repeat in a field never runs more than its minimum.
    Starved,
    /// Text can move across a delimiter, or from one value to another, and the same text still matches.
    Ambiguous,
    /// The two policies give other field values.
    PolicyDiffers,
    /// An alternative takes only the front of what a later one would, and a field is shorter for it.
    CutShort,
    /// This group's value is always replaced by that of another with its name.
    Overwritten,
    /// This means something else in another dialect, or looks pasted from one.
    ForeignSyntax,
    /// On the finding's slow input, a backtracking engine takes exponentially many steps.
    ExponentialTime,
    /// On the finding's slow input, its steps grow with the square of the length, or a higher power.
    PolynomialTime,
}

/// How much a finding matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Level {
    /// Some part of the pattern cannot do what it was written for.
    Warning,
    /// The pattern works, in a way that may surprise.
    Note,
}

impl Code {
    /// Every code.
    pub const ALL: &[Code] = {
        use Code::*;
        &[
            NeverMatches,
            DeadRule,
            DeadBranch,
            AlwaysEmpty,
            Starved,
            Ambiguous,
            PolicyDiffers,
            CutShort,
            Overwritten,
            ForeignSyntax,
            ExponentialTime,
            PolynomialTime,
        ]
    };

    /// Whether it is about the time that other engines take. Such a code is only looked for when it is asked for.
    pub fn is_about_backtracking(self) -> bool {
        matches!(self, Code::ExponentialTime | Code::PolynomialTime)
    }

    /// Whether a run that leaves it undecided may still count as clean, unless it is denied.
    #[doc(hidden)]
    pub fn is_advisory(self) -> bool {
        matches!(self, Code::CutShort | Code::Overwritten | Code::ForeignSyntax)
    }

    /// The name, as in `dead-branch`.
    pub fn name(self) -> &'static str {
        match self {
            Code::NeverMatches => "never-matches",
            Code::DeadRule => "dead-rule",
            Code::DeadBranch => "dead-branch",
            Code::AlwaysEmpty => "always-empty",
            Code::Starved => "starved",
            Code::Ambiguous => "ambiguous",
            Code::PolicyDiffers => "policy-differs",
            Code::CutShort => "cut-short",
            Code::Overwritten => "overwritten",
            Code::ForeignSyntax => "foreign-syntax",
            Code::ExponentialTime => "exponential-time",
            Code::PolynomialTime => "polynomial-time",
        }
    }

    /// What is proved, in a sentence.
    pub fn summary(self) -> &'static str {
        match self {
            Code::NeverMatches => "No input matches this pattern.",
            Code::DeadRule => "Earlier rules take every input that this one matches.",
            Code::DeadBranch => "This alternative or optional part is never taken.",
            Code::AlwaysEmpty => "This field could hold text, but never gets any.",
            Code::Starved => "This repeat in a field never runs more than its minimum.",
            Code::Ambiguous => "Text can move across a delimiter, or from one value to another.",
            Code::PolicyDiffers => "The longest match and a backtracker's give other field values.",
            Code::CutShort => "An alternative takes only the front of what a later one would.",
            Code::Overwritten => "This value is always replaced by that of a later group with its name.",
            Code::ForeignSyntax => "This means something else in another dialect, or looks pasted from one.",
            Code::ExponentialTime => "A backtracking engine can take exponential time.",
            Code::PolynomialTime => "A backtracking engine can take quadratic time or more.",
        }
    }

    /// The level of findings with this code.
    pub fn level(self) -> Level {
        use Code::*;
        match self {
            NeverMatches | DeadRule | DeadBranch | AlwaysEmpty | Starved | ExponentialTime => Level::Warning,
            Ambiguous | PolicyDiffers | CutShort | Overwritten | ForeignSyntax | PolynomialTime => {
                Level::Note
            }
        }
    }
}

impl Level {
    /// `warning` or `note`.
    pub fn name(self) -> &'static str {
        match self {
            Level::Warning => "warning",
            Level::Note => "note",
        }
    }
}

/// Something that is proved about a pattern, and that its author may not have meant.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// What is proved.
    pub code: Code,
    /// The index of the rule, from 0.
    pub rule: usize,
    /// The bytes of the pattern. For a finding inside a definition, those of its `%{NAME}`.
    pub span: Range<usize>,
    /// What happens, in a sentence.
    pub message: String,
    /// An input that shows it, where one exists.
    pub input: Option<String>,
    /// What happens on that input.
    pub outcome: Option<String>,
    /// What to write instead, where that is clear.
    pub help: Option<String>,
    /// The definition that it lies in. It is reported for the first use that has it.
    pub definition: Option<String>,
    /// For the codes on time.
    pub slow_input: Option<SlowInput>,
    /// For [`Code::PolynomialTime`]: the steps grow as the number of pumps to this power.
    pub degree: Option<u32>,
    /// The bytes of a second part that it is about, such as the other of two that compete.
    pub other_span: Option<Range<usize>>,
    #[doc(hidden)]
    pub places: Vec<Place>,
    /// Those of the second part, and what to call it.
    #[doc(hidden)]
    pub other_places: (Vec<Place>, &'static str),
}

/// The findings for some rules.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lints {
    /// In the order of the rules, and within a rule warnings first.
    pub findings: Vec<Finding>,
    /// Each rule's index and code for which the budget ran out. There may be more to find there.
    pub undecided: Vec<(usize, Code)>,
}

impl Finding {
    #[doc(hidden)]
    pub fn new(code: Code, rule: usize, places: Vec<Place>, message: String) -> Finding {
        let span = places.last().map(|place| place.range.clone()).unwrap_or_default();
        Finding {
            code,
            rule,
            span,
            message,
            input: None,
            outcome: None,
            help: None,
            definition: places.first().and_then(|place| place.origin.definition.clone()),
            slow_input: None,
            degree: None,
            other_span: None,
            places,
            other_places: Default::default(),
        }
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}[{}]: {}", self.code.level().name(), self.code.name(), self.message)?;
        self.places.first().into_iter().try_for_each(|place| write!(f, "\n{place}"))?;
        self.outcome.iter().try_for_each(|outcome| write!(f, "\n  = note: {outcome}"))?;
        self.help.iter().try_for_each(|help| write!(f, "\n  = help: {help}"))
    }
}
