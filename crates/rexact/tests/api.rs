use rexact::{Code, ErrorKind, FastPath, Policy, Regex, RegexBuilder, RuleList, Verdict};
use rexact_testkit::generate::{Grammar, long_text, rounds};

#[test]
fn a_regex_is_shared_between_threads() {
    let regex = Regex::new(r"(\d+)").unwrap();
    std::thread::scope(|scope| {
        for number in 0..12 {
            let (shared, own) = (&regex, regex.clone());
            scope.spawn(move || {
                let text = format!("n={number}");
                (0..1000).for_each(|_| {
                    assert_eq!(
                        [&shared.captures(&text).unwrap()[1], own.find(&text).unwrap().as_str()],
                        [&text[2..]; 2]
                    )
                });
            });
        }
    });
}

#[test]
fn locations_are_empty_after_a_miss_and_serve_any_regex() {
    let (two, one) = (Regex::new("(a)(b)?").unwrap(), Regex::new("(?<x>c)|(?<x>d)").unwrap());
    let mut spans = two.capture_locations();
    assert_eq!(two.captures_read(&mut spans, "-ab").map(|found| found.range()), Some(1..3));
    let copy = spans.clone();
    assert_eq!((two.captures_read(&mut spans, "c"), spans.get(1), copy.get(2)), (None, None, Some((2, 3))));
    assert!(one.captures_read(&mut spans, "d").is_some());
    assert_eq!([1, 2, 3, usize::MAX].map(|group| spans.get(group)), [None, Some((0, 1)), None, None]);
    assert_eq!(&one.captures("d").unwrap()["x"], "d");
}

#[test]
fn a_search_from_an_offset_sees_the_text_before_it() {
    let (regex, text) = (Regex::new(r"(?<!\w)(\w)é").unwrap(), "aé bbé cé");
    let mut spans = regex.capture_locations();
    for (start, expected) in
        [(0, Some(0)), (1, Some(9)), (2, Some(9)), (5, Some(9)), (10, None), (usize::MAX, None)]
    {
        assert_eq!(regex.is_match_at(text, start), expected.is_some());
        assert_eq!(regex.find_at(text, start).map(|found| found.start()), expected);
        assert_eq!(regex.captures_at(text, start).map(|found| found.get(1).unwrap().start()), expected);
        assert_eq!(regex.captures_read_at(&mut spans, text, start).map(|found| found.start()), expected);
        assert_eq!(spans.get(1), expected.map(|start| (start, start + 1)));
    }
    assert_eq!(Regex::new("^a").unwrap().find_at("aa", 1), None);
    assert_eq!(Regex::new("").unwrap().find_at("a", 1).map(|found| found.range()), Some(1..1));
}

#[test]
fn split_and_replace() {
    let regex = Regex::new(r"\s*(,)\s*").unwrap();
    assert_eq!(regex.split("a , b,").collect::<Vec<_>>(), ["a", "b", ""]);
    assert_eq!(Regex::new("").unwrap().split("éa").collect::<Vec<_>>(), ["", "é", "a", ""]);
    assert_eq!(regex.replace("a , b , c", "$1$nothing$"), "a,$b , c");
    assert_eq!(
        regex.replace_all("a , b , c", |found: &rexact::Captures<'_>| found[0].len().to_string()),
        "a3b3c"
    );
}

/// Test threads have the 2 MiB of stack that the documentation promises is enough.
#[test]
fn the_deepest_pattern_fits_a_small_stack() {
    for (opening, closing) in [
        ("(a|", ")+"),
        ("(a|b", "c)*"),
        ("(?>a|b", ")?"),
        ("(?!a|b", ")"),
        ("(?<=a|b", ")"),
        ("(?:a(?:", "){1,}b)"),
    ] {
        let nested = |depth: usize| format!("{}c{}", opening.repeat(depth), closing.repeat(depth));
        let deepest = 250 / opening.matches('(').count();
        assert_eq!(Regex::new(&nested(deepest + 1)).unwrap_err().kind(), ErrorKind::NestingLimit);
        let [fast, plain] = [FastPath::Auto, FastPath::Off]
            .map(|path| RegexBuilder::new(&nested(deepest)).fast_path(path).build().unwrap());
        assert_eq!(fast.find("abbbc"), plain.find("abbbc"));
        let analysis = fast.analysis().budget(300_000);
        assert_eq!(analysis.types().len(), fast.captures_len() - 1);
        let length = nested(deepest).len();
        assert!(analysis.lint().findings.iter().all(|finding| finding.span.end <= length));
    }
}

#[test]
fn the_prefilter_of_a_list_changes_nothing() {
    let words = Grammar {
        atoms: &["ab", "ba", "abab1", "1 ", "é日", "(?i:aA)", "aa", ".", r"\d", "[ab]b"],
        ..Grammar::WIDE
    };
    for seed in 0..rounds(150) {
        let mut rng = fastrand::Rng::with_seed(seed);
        // The first rules are tried without the filter, so those here never match.
        let never = std::iter::repeat_n(Regex::new("never").unwrap(), 16);
        let rule =
            |_| Regex::new(&format!("{}{}", words.pattern(&mut rng, 1), words.pattern(&mut rng, 0))).unwrap();
        let list = RuleList::new(never.chain((0..12).map(rule).filter(|rule| !rule.is_match(""))));
        for text in (0..30).map(|_| long_text(&mut rng)) {
            assert_eq!(
                list.first_match(&text),
                list.rules().iter().position(|rule| rule.is_match(&text)),
                "{list:?} on {text:?}"
            );
        }
    }
}

#[test]
fn the_analyses_of_a_list() {
    let whole = |pattern| RegexBuilder::new(pattern).whole(true).policy(Policy::Perl).build().unwrap();
    let analysis =
        RuleList::new([whole("(?<x>a+)"), whole("(?<x>[ab]+)")]).analysis().context("[ab]*").unwrap();
    assert!(analysis.types()[1].contains("ab") && !analysis.types()[1].contains("aa"));
    assert!(matches!(analysis.check_total(), Verdict::Refuted(gap) if gap.input.is_empty()));
    assert_eq!(analysis.clone().context_not("").unwrap().check_total(), Verdict::Proved);
    assert_eq!(analysis.check_field("y", "").unwrap_err().kind(), ErrorKind::UnknownField);
    let empty = RuleList::new([]).analysis();
    assert_eq!((empty.types().len(), empty.lint().findings.len(), empty.automaton()), (0, 0, None));
    assert!(matches!(empty.check_total(), Verdict::Refuted(_)));
}

#[test]
fn a_finding_names_its_rule() {
    let list = RuleList::new(["a", "b", "ab", "c|c"].map(|pattern| Regex::new(pattern).unwrap()));
    let lints = list.analysis().lint();
    let found: Vec<_> = lints.findings.iter().map(|finding| (finding.rule, finding.code)).collect();
    assert_eq!(found, [(2, Code::DeadRule), (3, Code::DeadBranch)]);
}

#[test]
fn the_largest_budget_and_cache_overflow_nothing() {
    let rule = |pattern| RegexBuilder::new(pattern).dfa_size_limit(usize::MAX).build().unwrap();
    let rules = [r"(?<n>a|ab)*(b|)", r"(?<n>\d+).*(\d+)", "(?<n>x|x)"].map(rule);
    assert!(rules[0].is_match("abab"));
    for analysis in [rules[1].analysis(), RuleList::new(rules).analysis()] {
        let (usual, largest) = (analysis.clone(), analysis.budget(u64::MAX));
        assert_eq!(largest.lint().findings.len(), usual.lint().findings.len());
        assert!(largest.types().iter().all(|field| field.exact));
        assert_eq!(largest.check_total(), usual.check_total());
        assert_eq!(largest.check_field("n", ".*").unwrap(), Verdict::Proved);
    }
}

#[test]
fn the_builder_sets_the_dot_and_the_depth() {
    assert!(!Regex::new("a.b").unwrap().is_match("a\nb"));
    assert!(RegexBuilder::new("a.b").dot_matches_new_line(true).build().unwrap().is_match("a\nb"));
    assert!(RegexBuilder::new("((a))").nest_limit(2).build().is_ok());
    assert_eq!(RegexBuilder::new("((a))").nest_limit(1).build().unwrap_err().kind(), ErrorKind::NestingLimit);
}

#[test]
fn each_node_has_a_type() {
    let nodes = RegexBuilder::new("a|b").whole(true).build().unwrap().analysis().node_types().unwrap();
    let types: Vec<_> = nodes.iter().map(|node| node.regex.as_deref().unwrap()).collect();
    assert_eq!(types, ["[ab]", "a", "b"]);
}
