//! Every matcher against the recorded cases, the reference and PCRE2.

use fastrand::Rng;
use rexact_engine::{Config, FastPath, Matcher, Policy, Scratch, Walk, Want, every_fast_way, kernel_name};
use rexact_reference::candidates::{Order, Problem};
use rexact_reference::matching::StarRule;
use rexact_testkit::generate::{Grammar, all_texts, long_text, pick, rounds};
use rexact_testkit::pcre2::Pcre2;
use rexact_testkit::{Spans, data};

const POLICIES: [(Policy, StarRule); 2] =
    [(Policy::Longest, StarRule::CKleene), (Policy::Perl, StarRule::CKleenePrime)];

struct Engine {
    matcher: Matcher,
    scratch: Scratch,
}

impl Engine {
    fn with(pattern: &str, config: &Config) -> Engine {
        let matcher = Matcher::new(pattern, config).unwrap_or_else(|error| panic!("{error}"));
        Engine { scratch: matcher.scratch(), matcher }
    }

    /// The linear matcher alone, and then every other way.
    fn each(pattern: &str, policy: Policy, whole: bool) -> Vec<Engine> {
        let ways = [(FastPath::Off, None)].into_iter().chain(every_fast_way());
        ways.map(|(fast_path, forced)| {
            Engine::with(pattern, &Config { policy, whole, fast_path, forced, ..Config::default() })
        })
        .collect()
    }

    fn name(&self) -> String {
        let Config { policy, whole, fast_path, forced, .. } = self.matcher.config();
        format!("{} ({policy:?}, {fast_path:?}, {forced:?}, whole={whole})", self.matcher.pattern().text())
    }

    /// Asserts that it finds these matches, whatever is wanted of them.
    fn assert_all(&mut self, text: &str, expected: &[Spans]) {
        assert_eq!(self.all(text), expected, "{} on {text:?}", self.name());
        let (mut walk, mut spans) = (Walk::starting_at(text, 0, Want::Span), Vec::new());
        while self.matcher.find_next(&mut self.scratch, text, &mut walk) {
            spans.push(self.scratch.span(0));
        }
        assert!(
            spans.iter().eq(expected.iter().map(|groups| &groups[0])),
            "{spans:?} by {} on {text:?}",
            self.name()
        );
        let exists = self.matcher.find_at(&mut self.scratch, text, 0, Want::Existence);
        assert_eq!(exists, !expected.is_empty(), "{} on {text:?}", self.name());
    }

    fn groups(&self) -> Spans {
        (0..self.matcher.pattern().group_names.len()).map(|group| self.scratch.span(group)).collect()
    }

    fn first(&mut self, text: &str) -> Option<Spans> {
        self.matcher.find(&mut self.scratch, text).then(|| self.groups())
    }

    /// For every match: the groups, then the fields.
    fn all(&mut self, text: &str) -> Vec<Spans> {
        let (mut walk, mut all) = (Walk::new(text), Vec::new());
        while self.matcher.find_next(&mut self.scratch, text, &mut walk) {
            let fields = self.matcher.pattern().fields.iter().map(|field| self.scratch.span(field.capture));
            all.push(self.groups().into_iter().chain(fields).collect());
        }
        all
    }
}

#[test]
fn recorded_cases() {
    let cases = std::fs::read_to_string(data::root().join("tests/cases/matching.jsonl")).unwrap();
    assert_eq!(cases.lines().count(), 900);
    for line in cases.lines() {
        let case: serde_json::Value = serde_json::from_str(line).unwrap();
        for (policy, _) in POLICIES {
            let expected: Option<Spans> = serde_json::from_value(case[policy.name()].clone()).unwrap();
            for mut engine in Engine::each(case["pattern"].as_str().unwrap(), policy, case["whole"] == true) {
                assert_eq!(engine.first(case["input"].as_str().unwrap()), expected, "{policy:?} {line}");
            }
        }
    }
}

fn assert_equal_to_the_reference(pattern: &str, policy: Policy, whole: bool, texts: &[String]) {
    let (mut engines, order) =
        (Engine::each(pattern, policy, whole), rexact_testkit::order_of(policy.name()));
    let parsed = engines[0].matcher.pattern().clone();
    let groups = (0..parsed.group_names.len()).map(|group| vec![group]);
    let wanted: Vec<Vec<usize>> =
        groups.chain(parsed.fields.iter().map(|field| field.groups.clone())).collect();
    for text in texts {
        let found =
            Problem { pattern: &parsed, text, hedge: &[], order, whole, only_winners: true }.find_all();
        let expected: Vec<Spans> =
            found.iter().map(|one| wanted.iter().map(|g| one.span(g)).collect()).collect();
        engines.iter_mut().for_each(|engine| engine.assert_all(text, &expected));
    }
}

#[test]
fn random_patterns_equal_the_reference_on_all_short_texts() {
    let texts = [all_texts("ab", 5), all_texts("ab-", 3)].concat();
    for seed in 0..rounds(500) {
        let mut rng = Rng::with_seed(seed);
        let (pattern, whole) = (Grammar::SMALL.pattern(&mut rng, 2), rng.bool());
        for (policy, _) in POLICIES {
            assert_equal_to_the_reference(&pattern, policy, whole, &texts);
        }
    }
}

#[test]
fn posix_equals_the_reference() {
    let texts = [all_texts("ab", 5), all_texts("ab-", 3)].concat();
    let runs: Vec<String> = (0..15).map(|length| "a".repeat(length)).collect();
    let counted = Grammar {
        atoms: &[
            "a",
            "(aaaa|aaa|a)",
            "(a|aa|aaaaa)",
            "((aa)|(a)|())",
            "(a?)",
            "(aaa|(aa))",
            "(a{2,3})",
            "(^|a)",
        ],
        counts: &["{3,4}", "{2,5}", "{0,3}", "{3}", "{3,}", "*", "?"],
        beyond_pcre2: false,
    };
    for seed in 0..rounds(900) {
        let mut rng = Rng::with_seed(seed);
        let (pattern, texts) = match seed % 3 {
            0 => (counted.for_posix(&mut rng, seed as u32 % 2), &runs),
            _ => (Grammar::SMALL.for_posix(&mut rng, 2), &texts),
        };
        assert_equal_to_the_reference(&pattern, Policy::Posix, rng.bool(), texts);
    }
}

#[test]
fn posix_is_the_same_in_every_engine_on_long_texts() {
    for seed in 0..rounds(400) {
        let mut rng = Rng::with_seed(seed);
        let mut engines =
            Engine::each(&Grammar::WIDE.for_posix(&mut rng, seed as u32 % 3), Policy::Posix, seed % 4 == 0);
        for _ in 0..if engines[0].matcher.lowered().hir.size() > 3_000 { 0 } else { 10 } {
            let text = long_text(&mut rng);
            let expected = engines[0].all(&text);
            engines[1..].iter_mut().for_each(|engine| engine.assert_all(&text, &expected));
        }
    }
}

#[test]
fn posix_takes_each_round_in_turn() {
    for mut engine in Engine::each("(aaaa|aaa|a){3,4}", Policy::Posix, false) {
        assert_eq!(engine.first(&"a".repeat(10)), Some(vec![Some((0, 10)), Some((9, 10))]));
    }
    for refused in ["a*?", "a++", "(?>a)", "%{DATA}"] {
        let error =
            Matcher::new(refused, &Config { policy: Policy::Posix, ..Config::default() }).unwrap_err();
        assert!(error.to_string().contains("`posix` has no"), "{error}");
    }
}

#[test]
fn the_published_posix_cases_pass() {
    let Some(folder) = data::path("posix") else { return };
    let (mut pattern, mut count) = (String::new(), 0);
    let files: String = folder
        .read_dir()
        .unwrap()
        .map(|file| std::fs::read_to_string(file.unwrap().path()).unwrap() + "\n")
        .collect();
    for line in files.lines().filter(|line| !line.trim().is_empty()) {
        let [id, own, text, spans] = line.split_whitespace().collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        pattern = if own == "SAME" { pattern } else { format!("(?i){own}") };
        let show = |span: &Option<(usize, usize)>| {
            span.map_or("(?,?)".into(), |(start, end)| format!("({start},{end})"))
        };
        for mut engine in Engine::each(&pattern, Policy::Posix, false) {
            let found = engine.first(if text == "NULL" { "" } else { text });
            let found = found.map_or("NOMATCH".to_owned(), |groups| groups.iter().map(show).collect());
            assert_eq!(
                found == spans.replace("-1", "?"),
                !id.starts_with('-'),
                "{found} by {} for {line}",
                engine.name()
            );
        }
        count += 1;
    }
    assert!(count > 400, "{count}");
}

#[test]
fn random_patterns_equal_pcre2_on_long_texts() {
    let mut matches = 0;
    for seed in 0..rounds(1500) {
        let mut rng = Rng::with_seed(seed);
        let (pattern, whole) = (Grammar::WIDE.pattern(&mut rng, seed as u32 % 3), rng.u8(0..4) == 0);
        let Some(mut judge) = Pcre2::judge(&format!("(*LIMIT_MATCH=50000){pattern}"), whole) else {
            continue;
        };
        if Matcher::new(&pattern, &Config::default())
            .is_ok_and(|matcher| matcher.lowered().hir.size() > 3_000)
        {
            continue;
        }
        let mut perl = Engine::each(&pattern, Policy::Perl, whole);
        let mut longest = Engine::each(&pattern, Policy::Longest, whole);
        for _ in 0..12 {
            let text = long_text(&mut rng);
            if let Some(expected) = judge.spans(&text) {
                matches += usize::from(expected.is_some());
                assert_eq!(perl[0].first(&text), expected, "{pattern} on {text:?}: whole={whole}");
            }
            for engines in [&mut perl, &mut longest] {
                let (expected, start) = (engines[0].all(&text), rng.usize(0..text.len() + 2));
                let from_start = |engine: &mut Engine| {
                    engine
                        .matcher
                        .find_at(&mut engine.scratch, &text, start, Want::Groups)
                        .then(|| engine.groups())
                };
                let later = from_start(&mut engines[0]);
                for engine in &mut engines[1..] {
                    engine.assert_all(&text, &expected);
                    assert_eq!(from_start(engine), later, "{} on {text:?} from {start}", engine.name());
                }
            }
        }
    }
    assert!(matches > 3000);
}

/// Only long texts make the tuner change engines in the middle of a walk, and fill the stack of native code.
#[test]
fn random_patterns_equal_the_linear_matcher_on_very_long_texts() {
    let words = Grammar {
        atoms: &[
            "ab",
            "abab1",
            "1 ",
            "é日",
            "(?i:aé)",
            "a",
            "b",
            ".",
            r"\d",
            "[ab]",
            r"\w",
            "[^ ]",
            "(?s:.)",
            "(?:[ab]{6})",
        ],
        ..Grammar::WIDE
    };
    for seed in 0..rounds(60) {
        let mut rng = Rng::with_seed(seed);
        let pattern = words.pattern(&mut rng, 1 + seed as u32 % 2);
        let text: String = (0..rng.usize(100..1500)).map(|_| long_text(&mut rng)).collect();
        let mut engines = Engine::each(&pattern, POLICIES[rng.usize(0..2)].0, false);
        if engines[0].matcher.lowered().hir.size() < 500 {
            let expected = engines[0].all(&text);
            for engine in &mut engines[1..] {
                assert!(engine.all(&text) == expected, "{} with seed {seed}", engine.name());
            }
        }
    }
}

/// Lists of words, and the same in any case, which become tries and get prefilters of several groups.
#[test]
fn sets_of_words_equal_the_linear_matcher() {
    for seed in 0..rounds(100) {
        let mut rng = Rng::with_seed(seed);
        let word = |rng: &mut Rng| {
            (0..rng.usize(1..12))
                .map(|_| pick(rng, &["a", "b", "k", "S", "о", "Д", "1", " "]))
                .collect::<String>()
        };
        let words: Vec<String> = (0..[2, 5, 20, 200][rng.usize(0..4)]).map(|_| word(&mut rng)).collect();
        let (before, after) =
            (pick(&mut rng, &["", "(?i)", r"\b", r"(?i)\w*"]), pick(&mut rng, &["", r"\b", "1", r"(\s|$)"]));
        let mut engines =
            Engine::each(&format!("{before}({}){after}", words.join("|")), Policy::Longest, false);
        for _ in 0..10 {
            let piece = |rng: &mut Rng| match rng.u8(0..4) {
                0 => words[rng.usize(0..words.len())].clone(),
                1 => {
                    words[rng.usize(0..words.len())].to_uppercase().replace('K', "\u{212A}").replace('S', "ſ")
                }
                _ => word(rng) + "-",
            };
            let text: String = (0..rng.usize(0..30)).map(|_| piece(&mut rng)).collect();
            let expected = engines[0].all(&text);
            engines[1..].iter_mut().for_each(|engine| engine.assert_all(&text, &expected));
        }
    }
}

/// Random strings of syntax: we accept only what PCRE2 does, with its meaning, and refuse the rest by name.
#[test]
fn syntax_is_read_as_pcre2_reads_it() {
    let tokens = [
        "a",
        "b",
        "A",
        "1",
        "2",
        ",",
        "-",
        " ",
        "#",
        "\n",
        "(",
        "(",
        ")",
        ")",
        "[",
        "[",
        "]",
        "]",
        "^",
        "$",
        "{",
        "}",
        "{1,2}",
        "{,2}",
        "*",
        "+",
        "?",
        "|",
        ".",
        ":",
        "\\",
        r"\Q",
        r"\E",
        r"\d",
        r"\h",
        r"\v",
        r"\R",
        r"\N",
        r"\b",
        r"\Z",
        r"\x61",
        r"\x{41}",
        r"\141",
        r"\0",
        r"\cJ",
        r"\pL",
        r"\P{Lu}",
        r"\p{^Ll}",
        "[:upper:]",
        "[:^alpha:]",
        "(?i)",
        "(?x)",
        "(?xx)",
        "(?s)",
        "(?m)",
        "(?U)",
        "(?^)",
        "(?n)",
        "(?-i:",
        "(?:",
        "(?#",
        "(?>",
        "(?=",
        "(?'n'",
        "(?P<m>",
    ];
    let texts =
        ["", "a", "aab", "A", "ab\n", "1,2", "a b", "-]", "{1,2}", "a{", "[^:", "\r\n\nb", "#\\.", "aA1 -"];
    let mut accepted = 0;
    for seed in 0..rounds(60_000) {
        let mut rng = Rng::with_seed(seed);
        let pattern: String = (0..rng.u32(1..7)).map(|_| pick(&mut rng, &tokens)).collect();
        match (
            Matcher::new(&pattern, &Config { policy: Policy::Perl, ..Config::default() }),
            Pcre2::judge(&pattern, false),
        ) {
            (Ok(matcher), Some(mut judge)) => {
                accepted += 1;
                let mut engine = Engine { scratch: matcher.scratch(), matcher };
                texts.iter().for_each(|text| {
                    assert_eq!(Some(engine.first(text)), judge.spans(text), "{pattern:?} on {text:?}")
                });
            }
            (Ok(_), None) => panic!("PCRE2 refuses {pattern:?}"),
            (Err(error), Some(_)) => {
                assert_eq!(error.kind(), rexact_syntax::ErrorKind::Unsupported, "{pattern:?}: {error}")
            }
            (Err(_), None) => {}
        }
    }
    assert!(accepted > 10_000);
}

#[test]
fn a_small_cache_and_many_blocks_change_nothing() {
    let mut rng = Rng::with_seed(1);
    let text: String = (0..150_000).map(|_| pick(&mut rng, &["a", "b", "a", "b", "é"])).collect();
    for pattern in [
        r"(.{9}a)(b*)",
        r"(?<=a.{9})(b+)",
        r"^((?:a|ab|b|é)*)(.{6}a.*)",
        r"\b(?:(a)|(b))+",
        "(?<=(.{7}))b(?=(.{9}))",
    ] {
        let expected = Engine::with(pattern, &Config::default()).all(&text);
        assert!(!expected.is_empty());
        for cache in [20_000, 1 << 24] {
            let mut config = Config { fast_path: FastPath::Off, ..Config::default() };
            config.syntax.limits.cache = cache;
            assert!(
                Engine::with(pattern, &config).all(&text) == expected,
                "{pattern} with a cache of {cache}"
            );
        }
    }
}

/// A backtracker would not finish these, and a matcher that starts afresh for each match would be quadratic.
#[test]
fn hard_cases_take_a_bounded_number_of_steps_for_each_byte() {
    const STEPS_FOR_A_BYTE: u64 = 100;
    let nested = format!("{}a{}b", "(".repeat(60), ")*".repeat(60));
    for (pattern, text, matches) in [
        ("^key=((?:[a-z]+-?)+);$", format!("key={}!", "a".repeat(20_000)), 0),
        (".*[^A-Z]|[A-Z]", "A".repeat(20_000), 20_000),
        (&nested, "a".repeat(10_000), 0),
        ("^(?:(?=(a*b)|((?:aa)*))a)+", "a".repeat(150_000), 1),
    ] {
        for (policy, _) in POLICIES {
            for mut engine in Engine::each(pattern, policy, false) {
                assert_eq!(engine.all(&text).len(), matches);
                let (steps, bytes) = (engine.scratch.steps(), text.len() as u64);
                assert!(
                    (bytes..=STEPS_FOR_A_BYTE * bytes).contains(&steps),
                    "{steps} steps for {}",
                    engine.name()
                );
            }
        }
    }
}

#[test]
fn the_run_names_the_kernels_that_it_tests() {
    let mut names = [FastPath::Auto, FastPath::Narrow, FastPath::Portable].map(kernel_name).to_vec();
    names.dedup();
    data::announce(&format!("vector kernels tested: {}", names.join(", ")));
    #[cfg(target_arch = "x86_64")]
    assert_eq!(names.contains(&"AVX2"), is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2"));
    #[cfg(target_arch = "aarch64")]
    assert_eq!(names[0], "NEON");
    assert_eq!(names.last(), Some(&"portable"));
}

#[test]
fn every_short_string_of_flags_is_read_as_pcre2_reads_it() {
    for flags in all_texts("xi-^s", 5) {
        let pattern = format!("(?xx)(?{flags}:<[a b] .>)");
        let ours = Matcher::new(&pattern, &Config::default()).ok();
        let mut theirs = Pcre2::judge(&pattern, false);
        assert_eq!(ours.is_some(), theirs.is_some(), "{pattern}");
        for text in ["< .>", "<a.>", "<A.>", "<a\n>", "<a .>", "<  .>"] {
            let found = ours.as_ref().map(|ours| ours.run(text).is_some());
            assert_eq!(
                found,
                theirs.as_mut().and_then(|judge| judge.find_at(text, 0)),
                "{pattern} on {text:?}"
            );
        }
    }
}

#[test]
fn named_classes_under_unicode_are_those_of_pcre2() {
    let all: String = ('\0'..'\u{32000}').chain('\u{E0000}'..'\u{E0200}').collect();
    for name in
        "alnum alpha ascii blank cntrl digit graph lower print punct space upper word xdigit".split(' ')
    {
        for class in [format!("[[:{name}:]]+"), format!("(?i)[[:^{name}:]]+")] {
            let mut judge = Pcre2::judge(&format!("(*UCP){class}"), false).unwrap();
            let mut at = 0;
            for found in Engine::with(&format!("(?u){class}"), &Config::default()).all(&all) {
                assert_eq!((judge.find_at(&all, at), judge.span(0)), (Some(true), found[0]), "{class}");
                at = found[0].unwrap().1;
            }
            assert_eq!(judge.find_at(&all, at), Some(false), "{class}");
        }
    }
}

#[test]
fn every_engine_keeps_the_rounds_of_the_reference() {
    let texts = [all_texts("ab", 4), all_texts("ab-", 2), vec!["abab-aabb-ab".into()]].concat();
    for seed in 0..rounds(300) {
        let mut rng = Rng::with_seed(seed);
        let (pattern, (policy, rule)) = (Grammar::SMALL.pattern(&mut rng, 2), POLICIES[rng.usize(0..2)]);
        let mut engines = Engine::each(&pattern, policy, false);
        engines.iter_mut().for_each(|engine| engine.scratch.keep_rounds());
        let parsed = engines[0].matcher.pattern().clone();
        for text in &texts {
            let expected = Problem {
                pattern: &parsed,
                text,
                hedge: &[],
                order: Order::Paper(rule),
                whole: false,
                only_winners: true,
            }
            .find(0);
            for engine in &mut engines {
                assert_eq!(engine.first(text).is_some(), expected.is_some());
                for (group, expected) in
                    (1..parsed.group_names.len()).filter_map(|group| Some((group, expected.as_ref()?)))
                {
                    let expected =
                        expected.rounds.iter().filter(|round| round.0 == group).map(|round| round.1);
                    assert!(
                        engine.scratch.rounds(group).eq(expected),
                        "{group} of {} on {text:?}",
                        engine.name()
                    );
                }
            }
        }
    }
}

#[test]
fn rounds_stay_on_the_fast_path_until_there_are_very_many() {
    for mut engine in Engine::each(r"^ports(?: (\d+))+$", Policy::Longest, false) {
        engine.scratch.keep_rounds();
        for count in [3, 4096, 4097, 2] {
            engine.first(&format!("ports{}", " 22".repeat(count))).unwrap();
            assert!(engine.scratch.rounds(1).eq((0..count).map(|round| (6 + 3 * round, 8 + 3 * round))));
            let is_usual = engine.matcher.config().fast_path == FastPath::Auto
                && engine.matcher.config().forced.is_none();
            assert!(!is_usual || count > 3 || engine.scratch.engine() < rexact_engine::Engine::Linear);
        }
    }
}

/// An anchored match at an offset is the leftmost match from there, if that starts there.
#[test]
fn a_match_can_be_anchored_at_an_offset() {
    let text = format!("ab é1 {} b12", "ab".repeat(600));
    for pattern in [r"\b(\w+)", r"(?<=a)(b|ba)+", "^a", r"(?:^|b)(\d*)", r"((?:a|ab)*)(b|) ", r"(.*)2$", ""] {
        let free = Matcher::new(pattern, &Config { fast_path: FastPath::Off, ..Config::default() }).unwrap();
        for (fast_path, forced) in every_fast_way().chain([(FastPath::Off, None)]) {
            let config = Config { at_start: true, fast_path, forced, ..Config::default() };
            let anchored = Matcher::new(pattern, &config).unwrap();
            let (mut ours, mut theirs) = (anchored.scratch(), free.scratch());
            for start in (0..12).chain(text.len() - 8..=text.len()).filter(|&at| text.is_char_boundary(at)) {
                let found = anchored.find_next(&mut ours, &text, &mut anchored.walk_from(&text, start));
                let expected = free.find_at(&mut theirs, &text, start, rexact_engine::Want::Groups)
                    && theirs.span(0).is_some_and(|span| span.0 == start);
                assert_eq!(found, expected, "{pattern} at {start}, {forced:?}");
                let mut captures = 0..free.capture_count();
                assert!(!found || captures.all(|capture| ours.span(capture) == theirs.span(capture)));
            }
        }
    }
}
