use std::sync::Arc;

use rexact_charset::CharSet;
use rexact_engine::hir::Lowered;
use rexact_engine::program::Matches;
use rexact_engine::{Config, FastPath, Matcher, Policy, RuleList};
use rexact_language::{Budget, Budgeted, Exhausted};

use crate::Context;
use crate::runs::{Runs, Spec};

/// Enough for about a second of work.
pub const DEFAULT_BUDGET: u64 = 50_000_000;

/// However many rules there are, they get this many budgets in all.
const BUDGETS_FOR_A_LIST: u64 = 16;

/// Rules in order, and the inputs to expect: what every question is about.
#[derive(Clone, Debug)]
pub struct Subject {
    pub list: Arc<RuleList>,
    pub context: Context,
    /// The steps of work that one question about one rule may take.
    pub budget: u64,
}

impl Subject {
    pub fn of_one(rule: Arc<Matcher>, context: Context, budget: u64) -> Subject {
        Subject { list: Arc::new(RuleList::new(vec![rule])), context, budget }
    }

    pub fn rules(&self) -> &[Arc<Matcher>] {
        self.list.rules()
    }

    /// The same rules, for lists.
    pub fn keeping_every_round(self) -> Subject {
        if self.rules().iter().all(|rule| rule.config().policy != Policy::Posix) {
            return self;
        }
        // Such a rule is no larger than the one that has compiled.
        let changed = |rule: &Arc<Matcher>| {
            rule.with_config(&Config { keeps_every_round: true, ..rule.config().clone() })
                .map_or(rule.clone(), Arc::new)
        };
        Subject { list: Arc::new(RuleList::new(self.rules().iter().map(changed).collect())), ..self }
    }

    /// That of the first rule. Where it is off, the readers and the writers too go the plain way.
    pub fn fast_path(&self) -> FastPath {
        self.rules().first().map(|rule| rule.config().fast_path).unwrap_or_default()
    }

    pub(crate) fn budget_for_rule(&self) -> Budget {
        let rules = (self.rules().len() as u64).max(BUDGETS_FOR_A_LIST);
        Budget::new((u128::from(self.budget) * u128::from(BUDGETS_FOR_A_LIST) / u128::from(rules)) as u64)
    }

    /// The first rule that matches `input`.
    pub(crate) fn winner(&self, input: &str) -> Option<usize> {
        self.list.find(&mut self.list.scratch(), input)
    }

    pub(crate) fn rivals(&self, rule: usize) -> Earlier<'_> {
        Earlier { subject: self, rule, blockers: Vec::new(), matches: self.context.matches }
    }
}

/// The rules before one rule. Few of them ever matter, so each is left out of the automaton until it
/// takes an input that a search has found.
#[derive(Clone)]
pub(crate) struct Earlier<'a> {
    subject: &'a Subject,
    rule: usize,
    pub blockers: Vec<usize>,
    /// The subject's, unless a question needs another view.
    pub matches: Matches,
}

impl Earlier<'_> {
    pub fn context(&self) -> &Context {
        &self.subject.context
    }

    /// The same, for paths that make all the matches if the context is about all.
    pub fn with_all_matches(&self) -> Self {
        Earlier {
            matches: if self.matches == Matches::First { Matches::First } else { Matches::All },
            ..self.clone()
        }
    }

    /// Whether `input` is of the context, and no earlier rule takes it.
    pub fn let_through(&self, input: &str) -> bool {
        self.context().contains(input) && self.subject.winner(input).is_none_or(|winner| winner >= self.rule)
    }

    /// The patterns of the context and of all the earlier rules.
    pub fn all_patterns(&self) -> impl Iterator<Item = &Lowered> {
        let Context { within, without, .. } = self.context();
        within
            .iter()
            .chain(without)
            .chain(&self.subject.rules()[..self.rule])
            .map(|matcher| matcher.lowered())
    }

    /// Asks `question` until every input in its answer is one that no earlier rule takes.
    pub fn ask<T>(
        &mut self,
        patterns: &[&Lowered],
        extra_sets: &[CharSet],
        budget: &mut Budget,
        mut question: impl FnMut(&mut Runs) -> Budgeted<T>,
        inputs: impl Fn(&T) -> Vec<&String>,
    ) -> Budgeted<T> {
        loop {
            let blockers: Vec<&Lowered> =
                self.blockers.iter().map(|&r| self.subject.rules()[r].lowered()).collect();
            let context = &self.context().with_matches(self.matches);
            let spec = Spec { patterns, blockers: &blockers, context, extra_sets };
            let answer = Runs::within(&spec, budget, &mut question)?;
            let winners =
                inputs(&answer).into_iter().filter(|_| self.rule > 0).filter_map(|i| self.subject.winner(i));
            let takers: std::collections::BTreeSet<usize> =
                winners.filter(|&winner| winner < self.rule).collect();
            if takers.is_empty() {
                return Ok(answer);
            } else if takers.iter().any(|taker| self.blockers.contains(taker)) {
                debug_assert!(false, "a search found an input that it was told to avoid");
                return Err(Exhausted);
            }
            self.blockers.extend(takers);
        }
    }

    /// As [`Earlier::ask`], for a search for one input.
    pub fn find(
        &mut self,
        patterns: &[&Lowered],
        extra_sets: &[CharSet],
        budget: &mut Budget,
        search: impl FnMut(&mut Runs) -> Budgeted<Option<String>>,
    ) -> Budgeted<Option<String>> {
        self.ask(patterns, extra_sets, budget, search, |input| input.iter().collect())
    }
}
