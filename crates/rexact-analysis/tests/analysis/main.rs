//! The analyses against the paper's algorithm and against brute force.

mod backtracking;
mod lints;
mod notes;
mod paper;
mod proofs;
mod types;

use std::sync::Arc;

use fastrand::Rng;
use rexact_analysis::{Budget, Context, DEFAULT_BUDGET, Matches, Subject};
use rexact_engine::{Config, Matcher, Policy, RuleList};
use rexact_language::Language;
use rexact_reference::candidates::{Candidate, Problem};
use rexact_syntax::ast::NodeKind;
use rexact_testkit::generate::{Grammar, all_texts};

fn matcher(pattern: &str, policy: Policy, whole: bool) -> Arc<Matcher> {
    Arc::new(
        Matcher::new(pattern, &Config { policy, whole, ..Config::default() })
            .unwrap_or_else(|error| panic!("{error}")),
    )
}

fn whole(pattern: &str) -> Arc<Matcher> {
    matcher(pattern, Policy::Longest, true)
}

fn context(pattern: &str) -> Context {
    Context::new(vec![whole(pattern)], Vec::new())
}

fn subject(rules: Vec<Arc<Matcher>>, context: Context) -> Subject {
    Subject { list: Arc::new(RuleList::new(rules)), context, budget: DEFAULT_BUDGET }
}

/// The language of a whole-text pattern.
fn language(pattern: &str) -> Language {
    let everything = subject(vec![whole(pattern)], Context::lines().with_newlines());
    let inferred = everything.infer(0, &[0], Default::default()).remove(0);
    assert!(inferred.exact);
    inferred.values
}

fn unlimited() -> Budget {
    Budget::unlimited()
}

/// A small context, and all its inputs with the shorter first.
fn finite_context(rng: &mut Rng) -> (Context, Vec<String>) {
    match rng.u8(0..3) {
        0 => (context("[ab]{0,5}"), all_texts("ab", 5)),
        1 => (context("[ab-]{0,4}"), all_texts("ab-", 4)),
        _ => {
            let inputs = all_texts("ab-", 4).into_iter().filter(|text| !text.contains("ba")).collect();
            (Context::new(vec![whole("[ab-]*"), whole(".{0,4}")], vec![whole(".*ba.*")]), inputs)
        }
    }
}

/// Each look-behind with groups multiplies the states of the runs, and these tests want every question decided.
fn is_affordable(rule: &Matcher) -> bool {
    let mut guessed = 0;
    rule.pattern().root.walk(&mut |node| {
        guessed +=
            u32::from(matches!(node.kind, NodeKind::Look(_, look) if look.behind) && node.sets_groups());
    });
    guessed == 0 || rule.lowered().hir.size() << guessed < 300
}

/// One rule, or now and then a few.
fn random_rules(rng: &mut Rng) -> Vec<Arc<Matcher>> {
    let (policy, whole) = (Policy::ALL[rng.usize(0..5) % 3], rng.bool());
    let generate = if policy == Policy::Posix { Grammar::for_posix } else { Grammar::pattern };
    let count = if rng.u8(0..4) == 0 { rng.usize(2..4) } else { 1 };
    let mut rule = |_| {
        let depth = rng.u32(1..3);
        let rules = std::iter::repeat_with(|| matcher(&generate(&Grammar::SMALL, rng, depth), policy, whole));
        rules.into_iter().find(|rule| is_affordable(rule)).unwrap()
    };
    (0..count).map(&mut rule).collect()
}

fn show(rules: &[Arc<Matcher>]) -> String {
    let patterns: Vec<&str> = rules.iter().map(|rule| rule.pattern().text()).collect();
    format!("{patterns:?} {:?} whole={}", rules[0].config().policy, rules[0].config().whole)
}

fn problem<'a>(matcher: &'a Matcher, text: &'a str) -> Problem<'a> {
    let order = rexact_testkit::order_of(matcher.config().policy.name());
    Problem {
        pattern: matcher.pattern(),
        text,
        hedge: &[],
        order,
        whole: matcher.config().whole,
        only_winners: true,
    }
}

/// The first rule that matches, by the reference.
fn winner(rules: &[Arc<Matcher>], text: &str) -> Option<usize> {
    rules.iter().position(|rule| problem(rule, text).find(0).is_some())
}

/// One in three is about every match.
fn with_some_scope(context: Context, seed: u64) -> Context {
    context.with_matches(if seed.is_multiple_of(3) { Matches::AnyOne } else { Matches::First })
}

/// The matches that the context is about, by the reference.
fn matches_in(rule: &Matcher, text: &str, context: &Context) -> Vec<Candidate> {
    let problem = problem(rule, text);
    if context.has_every_match() { problem.find_all() } else { problem.find(0).into_iter().collect() }
}
