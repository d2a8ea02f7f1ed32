//! The production code against the paper's own rules and algorithms.

use std::collections::BTreeMap;

use rexact_analysis::explain;
use rexact_charset::CharSet;
use rexact_reference::hyperautomaton::{self, Hyperautomaton, Triple};
use rexact_reference::inference::infer;
use rexact_reference::matching::StarRule;
use rexact_reference::matching::{Associations, associations};
use rexact_reference::pattern::Pattern;
use rexact_testkit::generate::{all_paper_patterns, paper_pattern, rounds};

use super::*;

fn produced(rule: &Matcher, word: &str) -> Option<Associations> {
    let explanation = explain(rule, word).unwrap();
    let bound = explanation
        .parts
        .iter()
        .filter_map(|part| part.took.map(|(s, e)| (part.address.clone(), word[s..e].to_owned())));
    explanation.matched.map(|_| bound.collect())
}

fn has_empty_round(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Epsilon | Pattern::Letter(_) => false,
        Pattern::Or(left, right) | Pattern::Concat(left, right) => {
            has_empty_round(left) || has_empty_round(right)
        }
        Pattern::Star(body) => body.accepts(&[]) || has_empty_round(body),
    }
}

fn bindings(pairs: &[(&str, &str)]) -> Option<Associations> {
    Some(pairs.iter().map(|&(node, word)| (node.to_owned(), word.to_owned())).collect())
}

#[test]
fn figure_1() {
    let (a, epsilon) = (Pattern::Letter('a'), Pattern::Epsilon);
    let pattern = a.or(&a.star()).then(&a.star().then(&a.or(&epsilon)));
    // The figure says node 12, but rule COr1 gives 11.
    let expected = bindings(&[
        ("", "aaaa"),
        ("1", "a"),
        ("11", "a"),
        ("2", "aaa"),
        ("21", "aaa"),
        ("22", ""),
        ("222", ""),
    ]);
    assert_eq!(associations("aaaa", &pattern, StarRule::CKleene), expected);
    assert_eq!(produced(&whole("(a|a*)a*(a|)"), "aaaa"), expected);
}

#[test]
fn recursion_and_first_match_are_not_the_longest_match() {
    let (a, b) = (Pattern::Letter('a'), Pattern::Letter('b'));
    let pattern = a.or(&a.then(&b)).star().then(&b.or(&Pattern::Epsilon));
    for (rule, policy, values) in
        [(StarRule::CKleene, Policy::Longest, ["ab", ""]), (StarRule::CKleenePrime, Policy::Perl, ["a", "b"])]
    {
        let derived = associations("ab", &pattern, rule).unwrap();
        assert_eq!([&derived["1"], &derived["2"]], values);
        let types = subject(vec![matcher("((?:a|ab)*)(b|)", policy, true)], context("ab")).infer_fields(0);
        assert_eq!([0, 1].map(|field| types[field].values.words(9).unwrap()), values.map(|value| [value]));
    }
}

#[test]
fn all_small_patterns_match_by_figure_2() {
    let texts = all_texts("ab", 4);
    for pattern in all_paper_patterns(7) {
        for (rule, policy) in [(StarRule::CKleene, Policy::Longest), (StarRule::CKleenePrime, Policy::Perl)] {
            if rule == StarRule::CKleene || !has_empty_round(&pattern) {
                let matcher = matcher(&pattern.to_string(), policy, true);
                for text in &texts {
                    let found = matcher.run(text).and_then(|_| produced(&matcher, text));
                    assert_eq!(
                        found,
                        associations(text, &pattern, rule),
                        "{pattern} on {text:?} by {rule:?}"
                    );
                }
            }
        }
    }
}

/// A pattern, and an infinite context as text.
fn random_problem(seed: u64) -> (Pattern, String) {
    let mut rng = Rng::with_seed(seed);
    let context = if rng.bool() {
        "[ab]*".into()
    } else {
        format!("{}(?:a|bb)*{}", paper_pattern(&mut rng, 2), paper_pattern(&mut rng, 2))
    };
    (paper_pattern(&mut rng, 3).then(&paper_pattern(&mut rng, 2)), context)
}

#[test]
fn types_equal_those_of_section_3() {
    for (pattern, inputs) in (0..rounds(300)).map(random_problem) {
        let expected: BTreeMap<_, _> =
            infer(&pattern, &language(&inputs)).into_iter().map(|(n, sets)| (n, sets.values)).collect();
        assert_eq!(expected.keys().cloned().collect::<Vec<_>>(), pattern.bindable_nodes());
        let nodes = subject(vec![whole(&pattern.to_string())], context(&inputs)).infer_nodes(0).unwrap();
        assert!(nodes.iter().all(|node| node.exact));
        assert!(
            nodes.into_iter().map(|node| (node.name, node.values)).collect::<BTreeMap<_, _>>() == expected,
            "{pattern} in {inputs}"
        );
    }
}

fn in_the_papers_form(automaton: &rexact_analysis::Hyperautomaton) -> Hyperautomaton {
    let mut edges = vec![Vec::new(); automaton.states];
    for (from, class, to) in &automaton.edges {
        let set = class.as_ref().map(|class| whole(class).lowered().hir.characters());
        edges[*from].push((set.filter(|set: &CharSet| !set.is_empty()), *to));
    }
    let set = |states: &[usize]| states.iter().copied().collect();
    let triple = |node: &rexact_analysis::NodeStates| Triple {
        states: set(&node.states),
        initial: set(&node.initial),
        last: set(&node.last),
    };
    let nodes = automaton.nodes.iter().map(|(address, node)| (address.clone(), triple(node))).collect();
    Hyperautomaton { edges, initial: set(&automaton.initial), last: set(&automaton.last), nodes }
}

#[test]
fn both_hyperautomata_have_the_properties_of_theorem_3() {
    let texts = all_texts("ab", 4);
    for (pattern, inputs) in (0..rounds(200)).map(random_problem) {
        let (allowed, ours) = (
            language(&inputs),
            subject(vec![whole(&pattern.to_string())], context(&inputs)).automaton().unwrap(),
        );
        let types = infer(&pattern, &allowed);
        for (which, automaton) in
            [("Algorithm 1", hyperautomaton::build(&pattern, &allowed)), ("ours", in_the_papers_form(&ours))]
        {
            for (node, sets) in &types {
                assert!(
                    automaton.language_of(node) == sets.values,
                    "{which}: node {node:?} of {pattern} in {inputs}"
                );
            }
            for text in &texts {
                let expected =
                    associations(text, &pattern, StarRule::CKleene).filter(|_| allowed.contains(text));
                assert_eq!(
                    automaton.count_runs(text),
                    usize::from(expected.is_some()),
                    "{which}: {pattern} on {text:?}"
                );
                assert_eq!(automaton.associations(text), expected, "{which}: {pattern} on {text:?}");
            }
        }
    }
}

#[test]
fn a_type_can_need_exponentially_many_states() {
    use rexact_testkit::generate::{any_letter, without_period};
    for k in 1..6 {
        let pattern = without_period(k).or(&any_letter().star());
        let nodes = subject(vec![whole(&pattern.to_string())], context("[ab]*")).infer_nodes(0).unwrap();
        let second = &nodes.iter().find(|node| node.name == "2").unwrap().values;
        let words: Vec<String> = all_texts("ab", k).into_iter().filter(|word| word.len() == k).collect();
        for (front, back) in words.iter().flat_map(|front| words.iter().map(move |back| (front, back))) {
            assert_eq!(second.contains(&format!("{front}{back}")), front == back);
        }
    }
}
