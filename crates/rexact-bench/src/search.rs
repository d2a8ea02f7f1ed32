//! All the matches in one large text.

use rexact_testkit::pcre2::Pcre2;

use crate::race::{Table, race};
use crate::workloads;

const CASES: [(&str, &str); 8] = [
    ("a rare literal", "segmentation fault"),
    ("a rare literal and a field", r"segmentation fault at ([0-9a-f]+)"),
    ("a rare literal inside", r"([a-z]+)@example\.org"),
    ("a rare literal, any case", "(?i)deadlock"),
    ("a set of literals", "deadlock|overflow|segmentation|unreachable|starvation"),
    ("a rare class", "[{|}~]+"),
    ("a common class", "[0-9]+"),
    ("no literal at all", r"[0-9]{1,3}(?:\.[0-9]{1,3}){3}"),
];

const RARE_LINE: &str =
    "segmentation fault at 7ffe, a Deadlock or an overflow {~}: write to ops@example.org\n";

pub fn run() {
    let mut text = String::new();
    for (index, line) in workloads::all().iter().flat_map(|workload| &workload.lines).enumerate() {
        text.extend([line.as_str(), "\n", if index % 5000 == 4999 { RARE_LINE } else { "" }]);
    }
    let mut table = Table::new("MB/s", &["PCRE2 JIT", "regex"]);
    for (name, pattern) in CASES {
        let (ours, peer) = (
            rexact::Regex::new(pattern).expect("it compiles"),
            regex::Regex::new(pattern).expect("it compiles"),
        );
        let mut pcre2 = Pcre2::jit(pattern, false, false).expect("it compiles");
        let mut by_us = || ours.find_iter(&text).map(|found| found.start() + 3 * found.end()).sum::<usize>();
        let mut by_regex = || peer.find_iter(&text).map(|found| found.start() + 3 * found.end()).sum();
        let mut by_pcre2 = || {
            let next = |&(_, end): &(usize, usize)| pcre2.find_at(&text, end)?.then(|| pcre2.span(0))?;
            std::iter::successors(Some((0, 0)), next).map(|(start, end)| start + 3 * end).sum()
        };
        assert!(by_us() == by_regex() && by_us() == by_pcre2(), "the engines differ on {pattern}");
        table.row(name, text.len() as f64 / 1e6, &race([&mut by_us, &mut by_pcre2, &mut by_regex]));
    }
    table.finish();
}
