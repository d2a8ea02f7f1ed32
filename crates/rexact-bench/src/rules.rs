//! Logstash's stock patterns, and ua-parser's list of rules.

use rexact::{Definitions, Policy, RegexBuilder, RuleList};
use rexact_testkit::logstash::Library;
use rexact_testkit::pcre2::Pcre2;
use rexact_testkit::{data, logs};

use crate::captures::{agreeing_pcre2, our_pass, pcre2_pass, spans_of};
use crate::race::{Table, race};
use crate::workloads::megabytes;

pub fn logstash() {
    let Some(folder) = data::path("grok/patterns") else { return };
    let (library, mut definitions) = (Library::read(&folder), Definitions::new());
    definitions.add_path(&folder).expect("the stock definitions load");
    let real = ["Linux", "OpenSSH"]
        .into_iter()
        .flat_map(|name| data::lines(&format!("loghub/{name}_2k.log")))
        .flatten();
    let cases = [
        ("COMBINEDAPACHELOG", "generated", logs::lines(logs::access, 10_000)),
        ("SYSLOGLINE", "generated", logs::lines(logs::syslog, 10_000)),
        ("SYSLOGLINE", "Loghub", real.collect()),
    ];
    let mut table = Table::new("MB/s", &["PCRE2 JIT", "Oniguruma"]);
    for (name, source, lines) in cases.iter().filter(|case| !case.2.is_empty()) {
        for policy in [Policy::Longest, Policy::Perl] {
            let pattern = format!("%{{{name}}}");
            let regex = RegexBuilder::new(&pattern)
                .definitions(&definitions)
                .policy(policy)
                .build()
                .expect("it compiles");
            let (expanded, last) = (library.expand(&pattern), regex.captures_len() - 1);
            let (oniguruma, mut region) = (expanded.oniguruma(), onig::Region::new());
            let mut search = |line: &str| {
                let found = oniguruma.search_with_options(
                    line,
                    0,
                    line.len(),
                    onig::SearchOptions::SEARCH_OPTION_NONE,
                    Some(&mut region),
                );
                found.map(|_| region.pos(last))
            };
            for line in lines {
                let theirs =
                    oniguruma.captures(line).map(|found| (0..=last).map(|group| found.pos(group)).collect());
                assert_eq!(theirs, spans_of(&regex, line), "Oniguruma gives other spans on {line:?}");
            }
            let mut by_pcre2 = pcre2_pass(
                agreeing_pcre2(&format!("(?n){}", expanded.pattern), false, &regex, lines),
                last,
                lines,
            );
            let mut by_oniguruma = || lines.iter().filter_map(|line| search(line)?).map(|span| span.0).sum();
            let seconds = race([&mut our_pass(&regex, lines), &mut by_pcre2, &mut by_oniguruma]);
            table.row(&format!("{name}, {source} lines, {}", policy.name()), megabytes(lines), &seconds);
        }
    }
    table.finish();
}

pub fn user_agents() {
    let Some((rules, agents)) = data::lines("uap/rules.txt").zip(data::lines("uap/agents.txt")) else {
        return;
    };
    let mut peers: Vec<Pcre2> =
        rules.iter().map(|rule| Pcre2::jit(rule, false, false).expect("PCRE2 reads the rule")).collect();
    let mut table = Table::new("agents/s", &["a loop over PCRE2 JIT"]);
    for policy in [Policy::Longest, Policy::Perl] {
        let list = RuleList::new(
            rules.iter().map(|rule| RegexBuilder::new(rule).policy(policy).build().expect("it compiles")),
        );
        for agent in &agents {
            let theirs =
                peers.iter_mut().enumerate().find_map(|(rule, peer)| Some((rule, peer.spans(agent)??)));
            let ours =
                list.first_match(agent).and_then(|rule| Some((rule, spans_of(&list.rules()[rule], agent)?)));
            assert_eq!(ours, theirs, "PCRE2 gives another result on {agent:?}");
        }
        let mut by_us = || agents.iter().filter_map(|agent| list.captures(agent)).map(|found| found.0).sum();
        let mut by_pcre2 = || {
            agents
                .iter()
                .filter_map(|agent| peers.iter_mut().position(|peer| peer.find_at(agent, 0) == Some(true)))
                .sum()
        };
        table.row(
            &format!("{} rules, {}", rules.len(), policy.name()),
            agents.len() as f64,
            &race([&mut by_us, &mut by_pcre2]),
        );
    }
    table.finish();
}
