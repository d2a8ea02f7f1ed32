//! Lists of rules: ua-parser's, and a short one whose first rule takes every line.

use rexact::{RegexBuilder, RuleList};
use rexact_testkit::pcre2::Pcre2;
use rexact_testkit::{data, logs};

use crate::captures::{POLICIES, spans_of};
use crate::race::{Contestant, Table, race};

fn against_loop(table: &mut Table, case: &str, rules: &[String], lines: &[String]) {
    let mut peers: Vec<Pcre2> =
        rules.iter().map(|rule| Pcre2::jit(rule, false, false).expect("PCRE2 reads the rule")).collect();
    let lists = POLICIES.map(|policy| {
        RuleList::new(
            rules.iter().map(|rule| RegexBuilder::new(rule).policy(policy).build().expect("it compiles")),
        )
    });
    for (list, line) in lists.iter().flat_map(|list| lines.iter().map(move |line| (list, line))) {
        let theirs = peers.iter_mut().enumerate().find_map(|(rule, peer)| Some((rule, peer.spans(line)??)));
        let ours = list.first_match(line).and_then(|rule| Some((rule, spans_of(&list.rules()[rule], line)?)));
        assert_eq!(ours, theirs, "PCRE2 gives another result on {line:?}");
    }
    let by_us = |list: RuleList| -> Contestant<'_> {
        Box::new(move || lines.iter().filter_map(|line| list.captures(line)).map(|found| found.0).sum())
    };
    let by_pcre2 = || {
        lines
            .iter()
            .filter_map(|line| peers.iter_mut().position(|peer| peer.find_at(line, 0) == Some(true)))
            .sum()
    };
    let seconds = race(lists.map(by_us).into_iter().chain([Box::new(by_pcre2) as _]).collect());
    table.row(case, lines.len() as f64 / seconds[0], &[seconds[2] / seconds[0], seconds[2] / seconds[1]]);
}

pub fn run() {
    let mut table = Table::new("lines/s", &["times a loop over PCRE2 JIT", "under `perl`"]);
    if let Some((rules, agents)) = data::lines("uap/rules.txt").zip(data::lines("uap/agents.txt")) {
        against_loop(&mut table, &format!("ua-parser's {} rules", rules.len()), &rules, &agents);
    }
    let (_, first, generator) = logs::GENERATED[0];
    let rules =
        [format!("^{first}")].into_iter().chain((1..6).map(|number| format!(r"error {number}: (\w+)")));
    against_loop(
        &mut table,
        "six rules, of which the first takes every line",
        &rules.collect::<Vec<_>>(),
        &logs::lines(generator, 10_000),
    );
    table.finish();
}
