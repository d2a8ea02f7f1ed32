//! The spans of every group of every line, against PCRE2's JIT and the `regex` crate.

use rexact::{FastPath, Regex, RegexBuilder};
use rexact_testkit::Spans;
use rexact_testkit::pcre2::Pcre2;

use crate::race::{Table, race};
use crate::workloads::{self, Workload, megabytes};

fn ours(pattern: &str, path: FastPath) -> Regex {
    RegexBuilder::new(pattern).whole(true).fast_path(path).build().expect("the workload's pattern is valid")
}

/// The `regex` crate's `\S` is Unicode, but none of the lines has a space beyond ASCII.
fn regex_crate(pattern: &str) -> regex::Regex {
    regex::Regex::new(&format!(r"\A(?:{pattern})\z")).expect("the regex crate reads the pattern")
}

pub fn spans_of(regex: &Regex, line: &str) -> Option<Spans> {
    Some(regex.captures(line)?.iter().map(|group| group.map(|group| (group.start(), group.end()))).collect())
}

/// PCRE2 in its quickest mode that gives our spans. Where it gives up, it counts as finding no match.
pub fn agreeing_pcre2(pattern: &str, whole: bool, regex: &Regex, lines: &[String]) -> Pcre2 {
    let modes = [false, true].into_iter().filter_map(|utf| Pcre2::jit(pattern, whole, utf));
    let mut agreeing = modes.filter_map(|mut peer| {
        lines.iter().all(|line| peer.spans(line).flatten() == spans_of(regex, line)).then_some(peer)
    });
    agreeing.next().expect("PCRE2 gives the same spans")
}

/// Each pass reads the last group's span, as a caller would.
pub fn our_pass<'a>(regex: &'a Regex, lines: &'a [String]) -> impl FnMut() -> usize + 'a {
    let (mut spans, last) = (regex.capture_locations(), regex.captures_len() - 1);
    move || {
        lines
            .iter()
            .filter_map(|line| regex.captures_read(&mut spans, line).and(spans.get(last)))
            .map(|span| span.0)
            .sum()
    }
}

pub fn pcre2_pass<'a>(mut peer: Pcre2, last: usize, lines: &'a [String]) -> impl FnMut() -> usize + 'a {
    move || {
        lines
            .iter()
            .filter_map(|line| peer.find_at(line, 0)?.then(|| peer.span(last))?)
            .map(|span| span.0)
            .sum()
    }
}

fn run(workloads: impl IntoIterator<Item = Workload>, path: FastPath) {
    let mut table = Table::new("MB/s", &["PCRE2 JIT", "regex"]);
    for Workload { name, pattern, lines } in workloads {
        let (regex, peer) = (ours(&pattern, path), regex_crate(&pattern));
        let (last, mut spans) = (regex.captures_len() - 1, peer.capture_locations());
        for line in &lines {
            let theirs = peer
                .captures_read(&mut spans, line)
                .map(|_| (0..=last).map(|group| spans.get(group)).collect());
            assert_eq!(theirs, spans_of(&regex, line), "the regex crate gives other spans on {line:?}");
        }
        let mut by_pcre2 = pcre2_pass(agreeing_pcre2(&pattern, true, &regex, &lines), last, &lines);
        let mut by_regex = || {
            lines
                .iter()
                .filter_map(|line| peer.captures_read(&mut spans, line).and(spans.get(last)))
                .map(|s| s.0)
                .sum()
        };
        table.row(
            &name,
            megabytes(&lines),
            &race([&mut our_pass(&regex, &lines), &mut by_pcre2, &mut by_regex]),
        );
    }
    table.finish();
}

pub fn plain() {
    run(workloads::all(), FastPath::Auto);
}

pub fn narrow() {
    run(workloads::all(), FastPath::Narrow);
}

pub fn generated() {
    run(workloads::generated(), FastPath::Auto);
}

pub fn damaged() {
    run(workloads::all().into_iter().map(Workload::damaged), FastPath::Auto);
}

pub fn non_ascii() {
    let widened = |workload: Workload| {
        let regex = ours(&workload.pattern, FastPath::Auto);
        workload.with_non_ascii(|line| regex.is_match(line))
    };
    run(workloads::all().into_iter().map(widened), FastPath::Auto);
}

pub fn linear() {
    run(workloads::all(), FastPath::Off);
}

/// Each engine compiles the pattern and matches one line, so that nothing is put off until later.
pub fn compile() {
    let mut table = Table::new("patterns/s", &["regex"]);
    for Workload { name, pattern, lines } in workloads::all() {
        let mut by_us = || usize::from(ours(&pattern, FastPath::Auto).captures(&lines[0]).is_some());
        let mut by_regex = || usize::from(regex_crate(&pattern).captures(&lines[0]).is_some());
        table.row(&name, 1.0, &race([&mut by_us, &mut by_regex]));
    }
    table.finish();
}
