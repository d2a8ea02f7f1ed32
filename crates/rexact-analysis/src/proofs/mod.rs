//! Claims about all the inputs of a context. A refutation is confirmed by the matcher before it is given.

mod check;
pub(crate) mod diff;
mod orders;
mod output;
pub(crate) mod pair;

use std::collections::BTreeMap;

use rexact_engine::{Matcher, Scratch};
use rexact_language::Budgeted;
use rexact_syntax::Template;

pub use self::check::{Claim, Counterexample};
pub use self::diff::{Difference, diff};
use crate::Context;

/// The answer to a claim.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict<T> {
    /// It holds for every input of the context.
    Proved,
    /// It fails, as this shows.
    Refuted(T),
    /// The budget ran out.
    Undecided,
}

/// The value of each field; `None` if it is unset.
pub type Fields = BTreeMap<String, Option<String>>;

/// The text with its first match, or with all, replaced by the template.
fn rewrite(matcher: &Matcher, text: &str, template: &Template, context: &Context) -> Option<String> {
    let fill = |found: &Scratch, out: &mut String| template.expand(|capture| found.value(capture, text), out);
    matcher.replaced(
        &mut matcher.scratch(),
        text,
        if context.has_every_match() { usize::MAX } else { 1 },
        fill,
    )
}

/// The name and the capture of each field; of the whole match, if there is no group. The items of one of Logstash's
/// lists are `name[0]` and so on.
pub(crate) fn compared_fields(matcher: &Matcher) -> Vec<(String, usize)> {
    let fields = matcher.pattern().fields.iter().flat_map(|field| {
        field.captures().iter().enumerate().map(|(index, &capture)| match field.items.is_empty() {
            true => (field.name.to_string(), capture),
            false => (format!("{}[{index}]", field.name), capture),
        })
    });
    let whole = matcher.pattern().fields.is_empty().then(|| ("0".to_owned(), 0));
    fields.chain(whole).collect()
}

/// The fields of each match that the context is about.
pub(crate) fn records_of(matcher: &Matcher, input: &str, context: &Context) -> Vec<Fields> {
    context.matches_of(matcher, input, |found| {
        let value = |(name, capture)| (name, found.value(capture, input).map(str::to_owned));
        compared_fields(matcher).into_iter().map(value).collect()
    })
}

/// Gathers the outcomes of several searches for a counterexample, and keeps the shortest.
pub(crate) struct Shortest<T> {
    best: Option<(usize, T)>,
    undecided: bool,
}

impl<T> Shortest<T> {
    pub fn new() -> Shortest<T> {
        Shortest { best: None, undecided: false }
    }

    /// `confirm` runs the matcher on the input. If that does not bear the search out, nothing is claimed.
    pub fn add(&mut self, outcome: Budgeted<Option<String>>, confirm: impl FnOnce(String) -> Option<T>) {
        let Ok(Some(input)) = outcome else {
            self.undecided |= outcome.is_err();
            return;
        };
        let length = input.chars().count();
        let confirmed = confirm(input);
        debug_assert!(confirmed.is_some(), "the matcher does not confirm a counterexample");
        self.undecided |= confirmed.is_none();
        self.best =
            self.best.take().into_iter().chain(confirmed.map(|one| (length, one))).min_by_key(|best| best.0);
    }

    pub fn verdict(self) -> Verdict<T> {
        match self.best {
            Some((_, counterexample)) => Verdict::Refuted(counterexample),
            None if self.undecided => Verdict::Undecided,
            None => Verdict::Proved,
        }
    }
}
