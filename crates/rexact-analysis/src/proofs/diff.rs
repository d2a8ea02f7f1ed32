//! Whether two patterns match the same inputs with the same field values.

use std::collections::BTreeMap;
use std::sync::Arc;

use rexact_engine::hir::Lowered;
use rexact_engine::{Config, Matcher, Policy};
use rexact_language::{Budget, Exhausted};
use rexact_syntax::{Dialect, Error};

use super::orders::unranked_where_same;
use super::pair::Pair;
use super::{Fields, Shortest, Verdict, compared_fields, records_of};
use crate::runs::{Paths, Runs};
use crate::search::shortest_accepted;
use crate::subject::Earlier;
use crate::{Context, Subject};

/// An input on which two patterns disagree.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// A shortest such input.
    pub input: String,
    /// The fields of the first pattern; `None` if it does not match.
    pub left: Option<Fields>,
    /// The fields of the second pattern; `None` if it does not match.
    pub right: Option<Fields>,
    /// Where every match counts, the index of the first that differs. `left` and `right` are of that one.
    pub index: usize,
}

impl Difference {
    #[doc(hidden)]
    pub fn new(input: String, [left, right]: [Option<Fields>; 2]) -> Difference {
        Difference { input, left, right, index: 0 }
    }

    /// A field that only one pattern has is unset in the other.
    pub(crate) fn on(input: &str, matchers: [&Matcher; 2], context: &Context) -> Option<Difference> {
        let records = matchers.map(|matcher| records_of(matcher, input, context));
        let set = |fields: &Fields| {
            fields.clone().into_iter().filter(|field| field.1.is_some()).collect::<Fields>()
        };
        let differs = |&index: &usize| records[0].get(index).map(set) != records[1].get(index).map(set);
        let index = (0..records[0].len().max(records[1].len())).find(differs)?;
        let [left, right] = records.map(|all| all.into_iter().nth(index));
        Some(Difference { input: input.to_owned(), left, right, index })
    }
}

pub fn diff(left: &Arc<Matcher>, right: &Matcher, context: &Context, budget: u64) -> Verdict<Difference> {
    let subject = Subject::of_one(left.clone(), context.clone(), budget);
    compare([left, right], &mut subject.rivals(0), &mut Budget::new(budget))
}

impl Subject {
    /// Whether the rules give the same records under `policy` as under their own.
    pub fn diff_policy(&self, policy: Policy) -> Result<Verdict<Difference>, Error> {
        self.diff_each(|rule| rule.with_config(&Config { policy, ..rule.config().clone() }))
    }

    /// The same for another dialect, under `policy` or else under that dialect's own.
    pub fn diff_dialect(
        &self,
        dialect: Dialect,
        policy: Option<Policy>,
    ) -> Result<Verdict<Difference>, Error> {
        self.diff_each(|rule| {
            let mut config = rule.config().clone();
            (config.syntax.dialect, config.policy) = (dialect, policy.unwrap_or(Policy::of(dialect)));
            Matcher::new(rule.pattern().text(), &config)
        })
    }

    fn diff_each(
        &self,
        changed: impl Fn(&Matcher) -> Result<Matcher, Error>,
    ) -> Result<Verdict<Difference>, Error> {
        let mut found = Shortest::new();
        for (rule, matcher) in self.rules().iter().enumerate() {
            let other = changed(matcher)?;
            let outcome =
                match compare([matcher, &other], &mut self.rivals(rule), &mut self.budget_for_rule()) {
                    Verdict::Proved => Ok(None),
                    Verdict::Refuted(difference) => Ok(Some(difference.input)),
                    Verdict::Undecided => Err(Exhausted),
                };
            found.add(outcome, |input| Difference::on(&input, [matcher, &other], &self.context));
        }
        Ok(found.verdict())
    }
}

pub(crate) fn compare(
    matchers: [&Matcher; 2],
    earlier: &mut Earlier<'_>,
    budget: &mut Budget,
) -> Verdict<Difference> {
    let [first, second] = matchers.map(|matcher| {
        let Lowered { hir, .. } = matcher.lowered();
        let is_needed = matchers[0].lowered() != matchers[1].lowered();
        let hir = budget.within(budget.left() / 2 * u64::from(is_needed), |budget| {
            unranked_where_same(hir, None, budget)
        });
        Lowered { hir, ..*matcher.lowered() }
    });
    let (patterns, context) = ([&first, &second], earlier.context().clone());
    if first.hir == second.hir
        && is_same_search(&first, &second, &context)
        && compared_fields(matchers[0]) == compared_fields(matchers[1])
    {
        return Verdict::Proved;
    }
    let mut fields: BTreeMap<String, [Option<usize>; 2]> = BTreeMap::new();
    for (side, matcher) in matchers.iter().enumerate() {
        for (name, capture) in compared_fields(matcher) {
            fields.entry(name).or_default()[side] = Some(capture);
        }
    }
    let confirm = |input: String| Difference::on(&input, matchers, &context);
    let differs = |input: &str| confirm(input.to_owned()).is_some();
    let (mut found, pair) =
        (Shortest::new(), Pair { patterns, paths: [Paths::Best; 2], fields: fields.into_values().collect() });
    if context.has_every_match() && patterns.iter().any(|own| !own.anchored || own.retries()) {
        let search = |runs: &mut Runs| pair.input_with_other_matches(runs, differs);
        found.add(
            earlier.with_all_matches().find(&patterns, &pair.second_samples(earlier), budget, search),
            confirm,
        );
        return found.verdict();
    }
    for side in 0..2 {
        let only_this_side = |runs: &mut Runs| {
            runs.unless(runs.start(side), 1 - side).and_then(|s| shortest_accepted(runs, s))
        };
        found.add(
            budget.within(budget.left() / 3, |budget| earlier.find(&patterns, &[], budget, only_this_side)),
            confirm,
        );
    }
    found.add(pair.input_that_differs(earlier, budget, differs), confirm);
    found.verdict()
}

fn is_same_search(first: &Lowered, second: &Lowered, context: &Context) -> bool {
    let has_empty_matches = context.has_every_match() && first.hir.can_be_empty();
    first.anchored == second.anchored
        && (first.after_empty_match == second.after_empty_match || !has_empty_matches)
}
