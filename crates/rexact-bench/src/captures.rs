//! The spans of every group of every line, against PCRE2's JIT and the `regex` crate.

use rexact::{Definitions, FastPath, Policy, Regex, RegexBuilder};
use rexact_engine::Forced;
use rexact_testkit::logstash::Library;
use rexact_testkit::pcre2::Pcre2;
use rexact_testkit::{Spans, data, logs};

use crate::race::{Contestant, Table, race};
use crate::workloads::{self, Workload, megabytes};

pub const POLICIES: [Policy; 2] = [Policy::Longest, Policy::Perl];
const AGAINST_PCRE2: [&str; 2] = ["times PCRE2 JIT", "under `perl`"];

pub fn under_both_policies(builder: &mut RegexBuilder) -> [Regex; 2] {
    POLICIES.map(|policy| builder.policy(policy).build().expect("the pattern is valid"))
}

/// The `regex` crate's `\S` is Unicode, but none of the lines has a space beyond ASCII.
fn regex_crate(pattern: &str) -> regex::Regex {
    regex::Regex::new(&format!(r"\A(?:{pattern})\z")).expect("the regex crate reads the pattern")
}

pub fn spans_of(regex: &Regex, line: &str) -> Option<Spans> {
    Some(regex.captures(line)?.iter().map(|group| group.map(|group| (group.start(), group.end()))).collect())
}

/// PCRE2 in its quickest mode that gives the spans of `perl`. Where it gives up, it counts as finding no match.
fn agreeing_pcre2(pattern: &str, whole: bool, perl: &Regex, lines: &[String]) -> Pcre2 {
    let modes = [false, true].into_iter().filter_map(|utf| Pcre2::jit(pattern, whole, utf));
    let mut agreeing = modes.filter_map(|mut peer| {
        lines.iter().all(|line| peer.spans(line).flatten() == spans_of(perl, line)).then_some(peer)
    });
    agreeing.next().unwrap_or_else(|| panic!("PCRE2 gives other spans for {perl}"))
}

/// Each pass reads the last group's span, as a caller would.
fn our_pass<'a>(regex: &'a Regex, lines: &'a [String]) -> Contestant<'a> {
    let (mut spans, last) = (regex.capture_locations(), regex.captures_len() - 1);
    Box::new(move || {
        lines
            .iter()
            .filter_map(|line| regex.captures_read(&mut spans, line).and(spans.get(last)))
            .map(|span| span.0)
            .sum()
    })
}

/// The seconds under each policy, of PCRE2, and of any `others`. Afterwards, when each has settled on its engines,
/// ours are checked against the linear matcher.
pub fn race_captures<'a>(
    builder: &mut RegexBuilder,
    (pattern, whole): (&str, bool),
    lines: &[String],
    others: Option<Contestant<'a>>,
) -> Vec<f64> {
    let ours = under_both_policies(builder.whole(whole));
    let (mut peer, last) = (agreeing_pcre2(pattern, whole, &ours[1], lines), ours[1].captures_len() - 1);
    let by_pcre2 = move || {
        lines
            .iter()
            .filter_map(|line| peer.find_at(line, 0)?.then(|| peer.span(last))?)
            .map(|span| span.0)
            .sum()
    };
    let mut contestants = vec![our_pass(&ours[0], lines), our_pass(&ours[1], lines), Box::new(by_pcre2)];
    contestants.extend(others.map(|other| other as Contestant<'_>));
    let seconds = race(contestants);
    for (regex, plain) in ours.iter().zip(under_both_policies(builder.clone().fast_path(FastPath::Off))) {
        lines.iter().for_each(|line| {
            assert_eq!(spans_of(regex, line), spans_of(&plain, line), "{regex} on {line:?}")
        });
    }
    seconds
}

fn against_pcre2(table: &mut Table, case: &str, builder: &mut RegexBuilder, pattern: &str, lines: &[String]) {
    let seconds = race_captures(builder, (pattern, false), lines, None);
    table.row(case, megabytes(lines) / seconds[0], &[seconds[2] / seconds[0], seconds[2] / seconds[1]]);
}

/// A change to the settings, for a section that measures a narrower machine.
pub type Setting = fn(&mut RegexBuilder) -> &mut RegexBuilder;
pub const USUAL: Setting = |builder| builder;
pub const AVX2: Setting = |builder| builder.fast_path(FastPath::Narrow);
pub const INTERPRETED: Setting = |builder| builder.forced(Some(Forced::Interpreter));
pub const LINEAR: Setting = |builder| builder.fast_path(FastPath::Off);

pub fn of_workloads(workloads: impl IntoIterator<Item = Workload>, setting: Setting) {
    let mut table = Table::new("MB/s", &[AGAINST_PCRE2[0], AGAINST_PCRE2[1], "times regex"]);
    for Workload { name, pattern, lines } in workloads {
        let (peer, ours) = (regex_crate(&pattern), whole(&pattern));
        let (last, mut spans) = (ours.captures_len() - 1, peer.capture_locations());
        for line in &lines {
            let theirs = peer
                .captures_read(&mut spans, line)
                .map(|_| (0..=last).map(|group| spans.get(group)).collect());
            assert_eq!(theirs, spans_of(&ours, line), "the regex crate gives other spans on {line:?}");
        }
        let by_regex = || {
            lines
                .iter()
                .filter_map(|line| peer.captures_read(&mut spans, line).and(spans.get(last)))
                .map(|s| s.0)
                .sum()
        };
        let seconds = race_captures(
            setting(&mut RegexBuilder::new(&pattern)),
            (&pattern, true),
            &lines,
            Some(Box::new(by_regex)),
        );
        table.row(
            &name,
            megabytes(&lines) / seconds[0],
            &[seconds[2] / seconds[0], seconds[2] / seconds[1], seconds[3] / seconds[0]],
        );
    }
    table.finish();
}

fn whole(pattern: &str) -> Regex {
    RegexBuilder::new(pattern).whole(true).build().expect("the workload's pattern is valid")
}

pub fn non_ascii() {
    let widened = |workload: Workload| {
        let regex = whole(&workload.pattern);
        workload.with_non_ascii(|line| regex.is_match(line))
    };
    of_workloads(workloads::all().into_iter().map(widened), USUAL);
}

/// Each of lnav's patterns that matches some samples of its format, with a name and those samples.
pub fn lnav_workloads() -> Vec<Workload> {
    let mut workloads = Vec::new();
    for format in data::objects("lnav/formats.jsonl").into_iter().flatten() {
        for (pattern, number) in data::strings(&format, "patterns").into_iter().zip(1..) {
            let (regex, mut lines) =
                (Regex::new(&pattern).expect("the pattern is valid"), data::strings(&format, "samples"));
            lines.retain(|line| regex.is_match(line));
            let name = format!("{} {number}", format["format"].as_str().unwrap_or_default());
            workloads.extend((!lines.is_empty()).then_some(Workload { name, pattern, lines }));
        }
    }
    workloads
}

pub fn lnav(setting: Setting) {
    let mut table = Table::new("MB/s", &AGAINST_PCRE2);
    for Workload { name, pattern, lines } in lnav_workloads() {
        against_pcre2(&mut table, &name, setting(&mut RegexBuilder::new(&pattern)), &pattern, &lines);
    }
    table.finish();
}

/// Logstash's stock definitions on these lines. PCRE2 gets them written out.
fn stock_definitions(cases: impl IntoIterator<Item = (String, Vec<String>)>, setting: Setting) {
    let Some(folder) = data::path("grok/patterns") else { return };
    let (library, mut definitions) = (Library::read(&folder), Definitions::new());
    definitions.add_path(&folder).expect("the stock definitions load");
    let mut table = Table::new("MB/s", &AGAINST_PCRE2);
    for (name, lines) in cases {
        let pattern = format!("%{{{name}}}");
        let mut builder = RegexBuilder::new(&pattern);
        against_pcre2(
            &mut table,
            &name,
            setting(builder.definitions(&definitions)),
            &library.expand(&pattern).for_pcre2(),
            &lines,
        );
    }
    table.finish();
}

pub fn logstash(setting: Setting) {
    let samples = data::objects("grok/samples.jsonl").unwrap_or_default();
    stock_definitions(
        samples.iter().map(|sample| {
            (sample["name"].as_str().unwrap_or_default().to_owned(), data::strings(sample, "lines"))
        }),
        setting,
    );
}

/// The two best-known definitions, on so many lines that the processor cannot learn them by heart.
pub fn logstash_logs() {
    let real =
        ["Linux", "OpenSSH"].into_iter().flat_map(|name| data::lines(&format!("loghub/{name}_2k.log")));
    let cases =
        [("COMBINEDAPACHELOG", logs::lines(logs::access, 10_000)), ("SYSLOGLINE", real.flatten().collect())];
    stock_definitions(
        cases.into_iter().filter(|case| !case.1.is_empty()).map(|(name, lines)| (name.into(), lines)),
        USUAL,
    );
}

/// Each engine compiles the pattern and matches one line, so that nothing is put off until later.
pub fn compile() {
    let mut table = Table::new("patterns/s", &["times regex", "under `perl`"]);
    let searches = crate::rebar::searches().into_iter().map(crate::rebar::Search::first_line);
    for Workload { name, pattern, lines } in
        workloads::all().into_iter().chain(lnav_workloads()).chain(searches)
    {
        // That crate refuses look-arounds. It is given ASCII classes where it takes them, which it compiles faster.
        let theirs =
            |unicode| regex::bytes::RegexBuilder::new(&pattern).unicode(unicode).size_limit(1 << 30).build();
        let Some(unicode) = [false, true].into_iter().find(|&unicode| theirs(unicode).is_ok()) else {
            continue;
        };
        let by_us = |policy| -> Contestant<'_> {
            let (mut builder, line) = (RegexBuilder::new(&pattern), &lines[0]);
            Box::new(move || {
                builder.policy(policy).build().iter().filter_map(|regex| regex.captures(line)).count()
            })
        };
        let by_regex =
            || theirs(unicode).iter().filter_map(|regex| regex.captures(lines[0].as_bytes())).count();
        let seconds = race(POLICIES.map(by_us).into_iter().chain([Box::new(by_regex) as _]).collect());
        table.row(&name, 1.0 / seconds[0], &[seconds[2] / seconds[0], seconds[2] / seconds[1]]);
    }
    table.finish();
}
