//! Generated patterns, raced to find the ones on which we fall far behind.

use fastrand::Rng;
use rexact::RegexBuilder;
use rexact_testkit::generate::{pick, rounds};

use crate::captures::{USUAL, race_captures};
use crate::race::Table;
use crate::search::{COLUMNS, Search, joined_logs};
use crate::workloads::{self, megabytes};

const TEXT_BYTES: usize = 200_000;

fn word(rng: &mut Rng, words: &[&str]) -> String {
    words[rng.usize(0..words.len())].to_owned()
}

/// A piece of a search. Each takes at least one character, unless its count says otherwise.
fn piece(rng: &mut Rng, words: &[&str], depth: u32) -> String {
    let classes = [
        r"\w",
        r"\d",
        r"\s",
        r"\S",
        ".",
        "[a-z]",
        "[A-Z]",
        "[A-Za-z]",
        "[0-9a-f]",
        "[^ ]",
        r"[\w.-]",
        r#"[^"\n]"#,
        r"\W",
    ];
    let counts = [
        "", "+", "+", "+", "*", "+?", "*?", "{2}", "{4}", "{1,3}", "{3,}", "{8,}", "{0,20}", "{12}",
        "{5,40}", "?",
    ];
    match rng.u8(0..if depth == 0 { 9 } else { 14 }) {
        0..4 => format!("{}{}", pick(rng, &classes), pick(rng, &counts)),
        4 | 5 => word(rng, words),
        6 => pick(rng, &[" ", r"\.", ":", "=", "-", "/", "\"", ",", r"\(", "@", "_"]).into(),
        7 => pick(rng, &[r"\b", r"\b", "(?m:^)", "(?m:$)", r"(?<!\w)", r"(?=\s)", r"(?<=\s|^)", r"(?!\d\d)"])
            .into(),
        8 => format!(
            "(?:{})",
            (0..[2, 3, 5, 12, 60, 400][rng.usize(0..6)])
                .map(|_| word(rng, words))
                .collect::<Vec<_>>()
                .join("|")
        ),
        kind => {
            let branch =
                |rng: &mut Rng| (0..rng.u8(1..4)).map(|_| piece(rng, words, depth - 1)).collect::<String>();
            let branches: Vec<String> = (0..rng.u8(1..4)).map(|_| branch(rng)).collect();
            let count = pick(rng, &["", "", "?", "+", "*", "{2,4}", "{3}"]);
            format!("({}{}){count}", if kind < 11 { "" } else { "?:" }, branches.join("|"))
        }
    }
}

pub fn searches() {
    let texts = ["en.txt", "ru.txt", "(python source)"].into_iter().filter_map(crate::rebar::text_named);
    let logs: String = joined_logs().split_inclusive('\n').step_by(20).collect();
    let texts: Vec<String> =
        texts.chain([logs]).map(|text| text[..text.floor_char_boundary(TEXT_BYTES)].into()).collect();
    let mut table = Table::new("MB/s", &COLUMNS);
    for seed in 0..rounds(400) {
        let (mut rng, text) = (Rng::with_seed(seed), &texts[seed as usize % texts.len()]);
        let words: Vec<&str> =
            text.split(|c: char| !c.is_alphabetic()).filter(|word| word.len() > 3).collect();
        let body: String = (0..rng.u8(1..5)).map(|_| piece(&mut rng, &words, 2)).collect();
        let pattern = format!("{}{body}", pick(&mut rng, &["", "", "", "(?i)"]));
        let tree = rexact_engine::Matcher::new(&pattern, &Default::default()).expect("the pattern is valid");
        // The engines have different rules for what follows an empty match.
        if !tree.lowered().hir.can_be_empty() {
            let name = format!("{seed} `{}`", pattern.chars().take(120).collect::<String>());
            let search = Search {
                name,
                pattern,
                is_unicode: !text.is_ascii(),
                by_lines: rng.u8(0..4) == 0,
                text: text.clone(),
            };
            search.try_race(&mut table, USUAL);
        }
    }
    table.finish();
}

/// A pattern for a token of a log line, written in one of the ways that people write one.
fn field(rng: &mut Rng, token: &str) -> String {
    let all = |test: fn(char) -> bool| token.chars().all(test);
    let mut ways =
        vec![r"\S+", "[^ ]+", r"\S*", ".*?", ".+?", r"[^\s]++", r#""[^"]*"|\S+"#, r"(?:\\.|[^ ])+", r"-|\S+"];
    ways.extend(
        (rng.u8(0..3) == 0).then_some([".*", ".+", r"(?:\w+|[^\w ])+", r"(?:\S+?)+"][rng.usize(0..4)]),
    );
    if all(|c| c.is_ascii_digit()) {
        ways.extend(
            [r"\d+", "[0-9]+", r"\d{1,20}", r"[+-]?\d+(?:\.\d+)?", r"\b\d+\b", r"(?<!\d)\d+(?!\d)"].repeat(2),
        );
    } else if all(|c| c.is_ascii_alphabetic()) {
        ways.extend(
            [r"\w+", r"\b\w+\b", "[A-Za-z]+", "(?i:[a-z])+", r"(?:\w|-)+", r"[A-Z]?[a-z]*\w*"].repeat(2),
        );
    } else if all(|c| c.is_ascii_alphanumeric() || ".:-_".contains(c)) {
        ways.extend(
            [r"[\w.:-]+", r"(?:\w+[.:-]*)+", r"\w*(?:[.:-]+\w*)*", r"(?:[\w:-]+\.)*[\w:-]*"].repeat(2),
        );
    }
    format!("{}{})", pick(rng, &["(", "(", "(?:"]), pick(rng, &ways))
}

pub fn logs() {
    let (workloads, mut table) = (workloads::all(), Table::new("MB/s", &["times PCRE2 JIT", "under `perl`"]));
    for seed in 0..rounds(200) {
        let (mut rng, lines) =
            (Rng::with_seed(seed), &workloads[seed as usize % workloads.len()].lines[..500]);
        let (model, mut pattern) =
            (&lines[rng.usize(0..lines.len())], pick(&mut rng, &["^", "^", ""]).to_owned());
        for token in model
            .split_whitespace()
            .skip(if pattern.is_empty() { rng.usize(0..4) } else { 0 })
            .take(rng.usize(2..9))
        {
            pattern += &(field(&mut rng, token) + pick(&mut rng, &[" +", r"\s+", r"\s+", " ", " ", r"\s*"]));
        }
        pattern += pick(
            &mut rng,
            &["(.*)", "(.*)$", r"(.*?)\s*$", r"(.*?)(?: \((\w+)\))?$", r".*?(\d+)", r"(.*)\b(\w+)$", ""],
        );
        // PCRE2 gives up on some, or takes minutes.
        let mut judge =
            rexact_testkit::pcre2::Pcre2::jit(&format!("(*LIMIT_MATCH=200000){pattern}"), false, false)
                .expect("it compiles");
        if lines.iter().all(|line| judge.find_at(line, 0).is_some()) {
            let seconds = race_captures(&mut RegexBuilder::new(&pattern), (&pattern, false), lines, None);
            table.row(
                &format!("{seed} `{pattern}`"),
                megabytes(lines) / seconds[0],
                &[seconds[2] / seconds[0], seconds[2] / seconds[1]],
            );
        }
    }
    table.finish();
}
