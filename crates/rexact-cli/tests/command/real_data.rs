//! Real logs and rules, where `REXACT_DATA` has them.

use rexact_testkit::data;
use rexact_testkit::pcre2::Pcre2;

use super::*;

fn rows(text: &str) -> Vec<Vec<String>> {
    let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes());
    reader.records().map(|row| row.unwrap().iter().map(|cell| cell.trim().to_owned()).collect()).collect()
}

#[test]
fn loghub_gives_its_published_fields() {
    let Some(mut workloads) = data::workloads() else { return };
    workloads.retain(|workload| workload.file.starts_with("loghub"));
    assert!(!workloads.is_empty());
    for workload in workloads {
        let log = data::path(&workload.file).unwrap();
        let ours = rows(
            &run(&["extract", "-x", "--format", "csv", &workload.pattern, log.to_str().unwrap()])
                .says(0, &[])
                .out,
        );
        let published = rows(&data::read(&format!("{}_structured.csv", workload.file)).unwrap());
        let column =
            |name: &String| published[0].iter().position(|theirs| theirs.eq_ignore_ascii_case(name)).unwrap();
        let columns: Vec<usize> = ours[0].iter().map(column).collect();
        assert_eq!(ours.len(), 2001);
        for (ours, theirs) in ours.iter().zip(&published).skip(1) {
            assert_eq!(
                *ours,
                columns.iter().map(|&column| &*theirs[column]).collect::<Vec<_>>(),
                "{}",
                workload.name
            );
        }
    }
}

/// Compares the rule and the spans of every record with those of a loop over PCRE2. Returns how many match.
fn assert_as_pcre2(rules: &[String], lines: &[String]) -> usize {
    let mut peers: Vec<Pcre2> = rules.iter().map(|rule| Pcre2::judge(rule, false).unwrap()).collect();
    let first = |(line, number): (&String, u64)| {
        peers
            .iter_mut()
            .zip(1..)
            .find_map(|(peer, rule)| Some((number, rule, json!(peer.spans(line).unwrap()?))))
    };
    let expected: Vec<(u64, u64, Value)> = lines.iter().zip(1..).filter_map(first).collect();
    let listed = rules.iter().flat_map(|rule| ["-e", rule]);
    let run = piped(
        &["extract", "--policy", "perl", "--spans", "-n"].into_iter().chain(listed).collect::<Vec<_>>(),
        lines.join("\n"),
    );
    let found = |record: &Value| {
        let rule = record.get("_rule").map_or(1, |rule| rule.as_u64().unwrap());
        let pattern = rexact::Regex::new(&rules[rule as usize - 1]).unwrap();
        let keys = pattern
            .capture_names()
            .zip(0..)
            .map(|(name, group)| name.map_or(format!("{group}"), str::to_owned));
        (record["_line"].as_u64().unwrap(), rule, keys.map(|key| record[key].clone()).collect())
    };
    assert_eq!(
        run.records().as_array().unwrap().iter().map(found).collect::<Vec<_>>(),
        expected,
        "{}",
        run.err
    );
    expected.len()
}

#[test]
fn user_agents_get_the_rule_and_the_fields_of_pcre2() {
    if let Some((rules, agents)) = data::lines("uap/rules.txt").zip(data::lines("uap/agents.txt")) {
        assert!(assert_as_pcre2(&rules, &agents) > 1500);
    }
}

#[test]
fn lnav_samples_get_the_rule_and_the_fields_of_pcre2() {
    if let Some(formats) = data::lnav() {
        let lines = |samples: &[String]| {
            samples.iter().flat_map(|sample| sample.lines()).map(str::to_owned).collect::<Vec<_>>()
        };
        assert!(
            formats.iter().map(|(rules, samples)| assert_as_pcre2(rules, &lines(samples))).sum::<usize>()
                > 100
        );
    }
}
