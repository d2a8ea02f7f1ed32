//! The sizes of the paper's hyperautomaton and of ours.

use std::sync::Arc;

use rexact_analysis::{Context, Subject};
use rexact_engine::{Config, Matcher};
use rexact_reference::hyperautomaton;
use rexact_reference::pattern::Pattern;
use rexact_testkit::generate::{any_letter, without_period};

fn row(name: &str, k: usize, pattern: &Pattern, node: &str) {
    let whole = |pattern: &Pattern| {
        Arc::new(Matcher::new(&pattern.to_string(), &Config { whole: true, ..Config::default() }).unwrap())
    };
    let inputs = any_letter().star();
    let subject =
        Subject::of_one(whole(pattern), Context::new(vec![whole(&inputs)], Vec::new()), u64::MAX / 64);
    let own = subject.infer_nodes(0).unwrap().into_iter().find(|own| own.name == node).unwrap();
    let theirs = hyperautomaton::build(pattern, &inputs.language()).edges.len();
    println!(
        "| {name} | {k} | {} | {} | {theirs} |",
        own.values.state_count(),
        subject.automaton().unwrap().states
    );
}

pub fn run() {
    println!("| family | k | the type's DFA | ours | Algorithm 1 |\n| --- | ---: | ---: | ---: | ---: |");
    for k in [2, 6, 10] {
        row("periods", k, &without_period(k).or(&any_letter().star()), "2");
    }
    for k in [2, 6, 10] {
        row("choices", k, &(0..k).fold(any_letter().star(), |rest, _| any_letter().then(&rest)), "2");
    }
}
