//! The one place that decides what kind a column has.
//!
//! A column is filled by every group with its name, in every rule. A writer copies a [`Typing::Printed`]
//! value without quotes or escapes, so that must hold for all of them. [`Evidence`] therefore counts the
//! rules that it has not heard from, and gives no proof while any is left. With the rules `(?<v>true|false)`
//! and `(?<v>.*)`, the first alone says "boolean", but the column is text.

use rexact_analysis::{Budget, Fit, Inferred, Kind, Subject};
use rexact_language::Language;

use crate::options::Options;

const LARGEST_DICTIONARY: usize = 64;

/// How the text of a column becomes its values.
#[derive(Clone, Debug)]
pub enum Typing {
    Text,
    /// Text that is always one of these few words.
    Words(Proved<Vec<String>>),
    /// A number or a boolean that always prints as its own text.
    Printed(Proved<Kind>),
    /// The kind was asked for: values are converted, and an empty one is null. If `checked`, some may fail.
    Converted {
        kind: Kind,
        checked: bool,
    },
}

/// A fact about every value of a column. Only [`Evidence::decide`] makes one.
#[derive(Clone, Debug)]
pub struct Proved<T>(T);

impl<T> Proved<T> {
    #[inline]
    pub fn get(&self) -> &T {
        &self.0
    }
}

impl Typing {
    #[inline]
    pub fn kind(&self) -> Kind {
        match self {
            Typing::Text | Typing::Words(_) => Kind::String,
            Typing::Printed(Proved(kind)) | Typing::Converted { kind, .. } => *kind,
        }
    }

    pub fn words(&self) -> Option<&[String]> {
        if let Typing::Words(Proved(words)) = self { Some(words) } else { None }
    }

    pub fn is_converted(&self) -> bool {
        matches!(self, Typing::Converted { .. })
    }

    pub fn is_checked(&self) -> bool {
        matches!(self, Typing::Converted { checked: true, .. })
    }

    /// A claim with no proof behind it, for the tests of what happens then.
    #[cfg(test)]
    pub(crate) fn forged(kind: Kind) -> Typing {
        match kind {
            Kind::String => Typing::Words(Proved(vec!["forged".into()])),
            _ => Typing::Printed(Proved(kind)),
        }
    }
}

/// What is known of a column while the rules are gone through.
#[derive(Default)]
pub struct Evidence {
    /// By `--type`, which speaks for every group.
    pub demanded: Option<Kind>,
    /// By `:int` or `:float` on some group.
    suggested: Option<Kind>,
    /// Some group that asks for nothing has a value that the suggested kind would change.
    is_vetoed: bool,
    /// The rules that fill the column and whose values are not in `union`.
    awaited_rules: usize,
    union: Option<Inferred>,
    /// The values so far already make it plain text.
    is_hopeless: bool,
}

pub struct Decision {
    pub typing: Typing,
    /// A converted value can be empty, and so null.
    pub has_nulls: bool,
    /// Anything but `Proved` if a kind was asked for and some value may not convert.
    pub fit: Fit,
}

impl Evidence {
    /// Announces a rule that fills the column, and the kinds that its groups ask for.
    pub fn expect_rule(&mut self, suggestions: impl Iterator<Item = Kind>) {
        self.awaited_rules += 1;
        self.suggested = suggestions.chain(self.suggested).max_by_key(|&kind| kind == Kind::F64);
    }

    fn asked(&self) -> Option<Kind> {
        self.demanded.or(self.suggested.filter(|_| !self.is_vetoed))
    }

    /// Whether more types could still change the decision.
    pub fn wants_types(&self, options: &Options) -> bool {
        let proof_shows = !options.text && !options.is_untyped();
        !options.spans && !self.is_hopeless && (self.asked().is_some() || options.numbers || proof_shows)
    }

    /// Whether the groups that ask for nothing have a say.
    pub fn is_open_to_veto(&self) -> bool {
        self.demanded.is_none() && self.asked().is_some()
    }

    /// Hears a group that asks for nothing. It keeps its values, whatever the others ask.
    pub fn add_unasking(&mut self, values: &Language) {
        self.is_vetoed |= self.suggested.is_some_and(|kind| Fit::printed_back(values, kind) != Fit::Proved);
    }

    /// Adds all that one rule can put into the column.
    pub fn add_rule(&mut self, mut inferred: Inferred, subject: &Subject, options: &Options) {
        if let Some(earlier) = &self.union {
            let union = earlier.values.union(&inferred.values, &mut Budget::new(subject.budget));
            inferred.values = union.unwrap_or_else(|_| Language::any_of(&subject.context.characters));
        }
        self.is_hopeless = self.asked().is_none()
            && !inferred.values.is_empty()
            && printed_kind(&inferred).is_none()
            && !(options.numbers && inferred.number_kind().is_some())
            && inferred.values.words(LARGEST_DICTIONARY).is_none();
        (self.union, self.awaited_rules) = (Some(inferred), self.awaited_rules - 1);
    }

    pub fn decide(self, options: &Options) -> Decision {
        let unasked = |typing| Decision { typing, has_nulls: false, fit: Fit::Proved };
        let Some(all) = self.union.as_ref().filter(|_| self.awaited_rules == 0) else {
            return unasked(Typing::Text);
        };
        let kind = match (self.asked(), printed_kind(all)) {
            (Some(Kind::String), _) => return unasked(Typing::Text),
            (Some(kind), _) => kind,
            (None, Some(kind)) => return unasked(Typing::Printed(Proved(kind))),
            (None, None) => match all.number_kind().filter(|_| options.numbers) {
                Some(kind) => kind,
                None => {
                    let words = all.values.words(LARGEST_DICTIONARY).filter(|words| !words.is_empty());
                    return unasked(words.map_or(Typing::Text, |words| Typing::Words(Proved(words))));
                }
            },
        };
        let fit = all.fit(kind);
        Decision {
            typing: Typing::Converted { kind, checked: fit != Fit::Proved },
            has_nulls: all.values.contains(""),
            fit,
        }
    }
}

fn printed_kind(inferred: &Inferred) -> Option<Kind> {
    inferred.scalar().filter(|&(_, prints_back)| prints_back).map(|(kind, _)| kind)
}
