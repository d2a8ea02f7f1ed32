//! All the matches in one large text, against the better of PCRE2's JIT and the `regex` crate.

use rexact::{FastPath, Regex, RegexBuilder};
use rexact_testkit::pcre2::Pcre2;

use crate::captures::{Setting, under_both_policies};
use crate::race::{Contestant, Table, race};
use crate::workloads;

pub const COLUMNS: [&str; 4] = ["times the better peer", "under `perl`", "times PCRE2 JIT", "times regex"];

const CASES: [(&str, &str); 10] = [
    ("a rare literal", "segmentation fault"),
    ("a rare literal and a field", r"segmentation fault at ([0-9a-f]+)"),
    ("a rare literal inside", r"([a-z]+)@example\.org"),
    ("a rare literal, any case", "(?i)deadlock"),
    ("a set of literals", "deadlock|overflow|segmentation|unreachable|starvation"),
    ("a rare class", "[{|}~]+"),
    ("a common class", "[0-9]+"),
    ("an IPv4 address", r"[0-9]{1,3}(?:\.[0-9]{1,3}){3}"),
    ("after a look-behind with alternatives", r"(?<=^|\s)(blk_\d+)"),
    ("at the end of the text", r"\w+\s*$"),
];

const RARE_LINE: &str =
    "segmentation fault at 7ffe, a Deadlock or an overflow {~}: write to ops@example.org\n";

/// A search, and what to find out.
pub struct Search {
    pub name: String,
    /// With its flags.
    pub pattern: String,
    pub is_unicode: bool,
    /// The groups of every match in each line, and not just the span of every match in the whole text.
    pub by_lines: bool,
    pub text: String,
}

fn digest((start, end): (usize, usize)) -> usize {
    start + 3 * end + 1
}

impl Search {
    fn pieces(&self) -> Vec<&str> {
        if self.by_lines { self.text.lines().collect() } else { vec![&self.text] }
    }

    fn by_us<'a>(&'a self, regex: &'a Regex) -> Contestant<'a> {
        if !self.by_lines {
            return Box::new(|| {
                regex.find_iter(&self.text).map(|found| digest((found.start(), found.end()))).sum()
            });
        }
        let mut spans = regex.capture_locations();
        self.each_match(move |line, at| {
            let end = regex.captures_read_at(&mut spans, line, at)?.end();
            Some((end, (0..spans.len()).filter_map(|group| spans.get(group)).map(digest).sum()))
        })
    }

    /// `find` gives the end and the digest of the next match, which is never empty.
    fn each_match<'a>(
        &'a self,
        mut find: impl FnMut(&str, usize) -> Option<(usize, usize)> + 'a,
    ) -> Contestant<'a> {
        let pieces = self.pieces();
        Box::new(move || {
            let mut sum = 0;
            for piece in &pieces {
                let mut at = 0;
                while let Some((end, digest)) = find(piece, at) {
                    (at, sum) = (end, sum + digest);
                }
            }
            sum
        })
    }

    /// As in rebar, each peer leaves Unicode off where the search does not need it.
    fn by_pcre2(&self) -> Option<Contestant<'_>> {
        let flags = if self.is_unicode { "(*UCP)" } else { "" };
        let mut peer =
            Pcre2::jit(&format!("(*LIMIT_MATCH=1000000){flags}{}", self.pattern), false, self.is_unicode)?;
        let groups = if self.by_lines { peer.group_count() } else { 1 };
        Some(self.each_match(move |text, at| {
            let end = peer.find_at(text, at)?.then(|| peer.span(0))??.1;
            Some((end, (0..groups).filter_map(|group| peer.span(group)).map(digest).sum()))
        }))
    }

    fn by_regex(&self) -> Option<Contestant<'_>> {
        let mut builder = regex::bytes::RegexBuilder::new(&self.pattern);
        let peer =
            builder.unicode(self.is_unicode).size_limit(100 << 20).dfa_size_limit(8 << 20).build().ok()?;
        if !self.by_lines {
            let text = self.text.as_bytes();
            return Some(Box::new(move || {
                peer.find_iter(text).map(|found| digest((found.start(), found.end()))).sum()
            }));
        }
        let mut spans = peer.capture_locations();
        Some(self.each_match(move |line, at| {
            let end = peer.captures_read_at(&mut spans, line.as_bytes(), at)?.end();
            Some((end, (0..spans.len()).filter_map(|group| spans.get(group)).map(digest).sum()))
        }))
    }

    pub fn race(&self, table: &mut Table, setting: Setting) {
        assert!(self.try_race(table, setting), "no peer finds our matches of {}", self.name);
    }

    /// A peer that refuses the pattern, gives up or finds other matches stays out. Returns false if both do.
    pub fn try_race(&self, table: &mut Table, setting: Setting) -> bool {
        let mut builder = RegexBuilder::new(&self.pattern);
        let ours = under_both_policies(setting(builder.unicode(self.is_unicode)));
        let expected = self.by_us(&ours[1])();
        let peers = [self.by_pcre2(), self.by_regex()]
            .map(|peer| peer.and_then(|mut pass| (pass() == expected).then_some(pass)));
        let takes_part = peers.each_ref().map(Option::is_some);
        let (longest, has_peer) = (self.by_us(&ours[0])(), takes_part.contains(&true));
        if longest != expected || !has_peer {
            let plain =
                under_both_policies(builder.fast_path(FastPath::Off)).map(|regex| self.by_us(&regex)());
            assert_eq!([longest, expected], plain, "the linear matcher finds other matches of {}", self.name);
        }
        if !has_peer {
            return false;
        }
        let seconds =
            race(ours.iter().map(|regex| self.by_us(regex)).chain(peers.into_iter().flatten()).collect());
        assert_eq!(
            [longest, expected],
            ours.each_ref().map(|regex| self.by_us(regex)()),
            "{} has changed",
            self.name
        );
        let (best, mut of_peers) =
            (seconds[2..].iter().copied().fold(f64::INFINITY, f64::min), seconds[2..].iter());
        let [pcre2, regex] = takes_part
            .map(|took| took.then(|| of_peers.next()).flatten().map_or(f64::NAN, |peer| peer / seconds[0]));
        table.row(
            &self.name,
            self.text.len() as f64 / 1e6 / seconds[0],
            &[best / seconds[0], best / seconds[1], pcre2, regex],
        );
        true
    }
}

/// The lines of all the workloads, with a rare one now and then.
pub fn joined_logs() -> String {
    let mut text = String::new();
    for (index, line) in workloads::all().iter().flat_map(|workload| &workload.lines).enumerate() {
        text.extend([line.as_str(), "\n", if index % 5000 == 4999 { RARE_LINE } else { "" }]);
    }
    text
}

pub fn run(setting: Setting) {
    let (mut table, text) = (Table::new("MB/s", &COLUMNS), joined_logs());
    for (name, pattern) in CASES {
        let search = Search {
            name: name.into(),
            pattern: pattern.into(),
            is_unicode: false,
            by_lines: false,
            text: text.clone(),
        };
        search.race(&mut table, setting);
    }
    table.finish();
}
