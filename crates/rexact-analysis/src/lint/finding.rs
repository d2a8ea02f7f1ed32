//! What a lint reports.

use std::fmt;
use std::ops::Range;

use rexact_syntax::Place;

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
    /// The same matched text can be split into other field values.
    Ambiguous,
    /// The two policies give other field values.
    PolicyDiffers,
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
        &[NeverMatches, DeadRule, DeadBranch, AlwaysEmpty, Starved, Ambiguous, PolicyDiffers]
    };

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
        }
    }

    /// The level of findings with this code.
    pub fn level(self) -> Level {
        if matches!(self, Code::Ambiguous | Code::PolicyDiffers) { Level::Note } else { Level::Warning }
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
    #[doc(hidden)]
    pub places: Vec<Place>,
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

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}[{}]: {}", self.code.level().name(), self.code.name(), self.message)?;
        self.places.first().into_iter().try_for_each(|place| write!(f, "\n{place}"))?;
        self.outcome.iter().try_for_each(|outcome| write!(f, "\n  = note: {outcome}"))?;
        self.help.iter().try_for_each(|help| write!(f, "\n  = help: {help}"))
    }
}
