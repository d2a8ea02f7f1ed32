//! Common kinds of pattern stay on their fast engines. All the other tests would pass if they never did.

use rexact_engine::{Config, Engine, FastPath, Matcher, Policy, RuleList, Stage, Walk, Want, kernel_name};
use rexact_testkit::logs;

const POLICIES: [Policy; 2] = [Policy::Longest, Policy::Perl];

fn matcher(pattern: &str, policy: Policy) -> Matcher {
    Matcher::new(pattern, &Config { policy, ..Config::default() }).unwrap()
}

/// What a pattern that is much used runs on, on this processor.
fn backtracker() -> Engine {
    if kernel_name(FastPath::Auto).starts_with("AVX") { Engine::Native } else { Engine::Interpreter }
}

/// The costliest engine that decided any of the last of many lines, and the steps that each of those took.
fn settled(matcher: &Matcher, lines: &[String]) -> (Engine, u64) {
    let mut scratch = matcher.scratch();
    let mut engine_of = |line: &String| {
        matcher.find(&mut scratch, line);
        (scratch.engine(), scratch.steps())
    };
    let runs: Vec<(Engine, u64)> =
        lines.iter().cycle().take(10_000).map(&mut engine_of).skip(9_899).collect();
    (runs.iter().map(|run| run.0).max().unwrap(), (runs[100].1 - runs[0].1) / 100)
}

#[test]
fn patterns_for_lines_of_logs_stay_on_the_backtracker() {
    let line = |text: &str| vec![text.to_owned()];
    let mut cases = vec![
        ("%{COMBINEDAPACHELOG}", logs::lines(logs::access, 500)),
        ("%{SYSLOGLINE}", logs::lines(logs::syslog, 500)),
        (r#"^(\w+)="((?:\\.|[^"])*)" (.*)"#, line(r#"msg="a \"quoted\" word" level=info"#)),
        (r#"^"((?:[^"]*|"")*)",(\d+)"#, line(r#""say ""hi"" to all of them",17"#)),
        (r"^(.*?) (.*?)(?:\[(\d+)\])?: +(.*)", line("host sshd[17]: session opened")),
        (r"^(?:(\w+)=(\S+) ?)+$", line("a=1 bb=22 ccc=333")),
        (r"(?<=^|\s)(blk_\d+)", line("Received block blk_17 of size 3")),
        (r"(?<=\bid=\d{1,9} )(\w+)", line("id=17 up")),
        (r"(?u)^(\w+) (\p{Lu}\w+)$", line("привет Мир")),
    ];
    cases.extend(logs::GENERATED.map(|(_, pattern, generator)| (pattern, logs::lines(generator, 500))));
    for ((pattern, lines), policy) in cases.iter().flat_map(|case| POLICIES.map(|policy| (case, policy))) {
        let matcher = matcher(pattern, policy);
        assert!(lines.iter().all(|line| matcher.run(line).is_some()), "{pattern}");
        let (engine, steps) = settled(&matcher, lines);
        assert!(
            engine == backtracker() && steps < 300,
            "{pattern} under {policy:?}: {engine:?}, {steps} steps"
        );
    }
}

#[test]
fn lines_that_fail_slowly_go_to_the_dfa_and_those_without_a_rare_word_to_the_prefilter() {
    let lines = logs::lines(logs::syslog, 500);
    for policy in POLICIES {
        let (engine, steps) = settled(&matcher(r"^(.*) (.*) (.*) (.*)\d!(.*)$", policy), &lines);
        assert!(engine == Engine::Dfa && steps < 200, "{engine:?}, {steps} steps");
        assert_eq!(settled(&matcher(r"(\w+) segfault at (\w+)", policy), &lines), (Engine::Prefilter, 0));
    }
}

#[test]
fn searches_get_these_prefilters() {
    for (pattern, expected) in [
        ("segmentation fault", "the word \"segmentation fau\", at the start"),
        (r"\w+@example\.org", "the word \"@example.org\", inside the match"),
        ("(?i)deadlock", "the bytes at offsets"),
        ("(?i)Шерлок|Ватсон|Адлер", "the bytes at offsets"),
        (r"\d{1,3}(?:\.\d{1,3}){3}", "the bytes at offsets"),
        (r"\b\w{12,}\b", "12 consecutive bytes of a class, at the start"),
        ("[A-Za-z]{8,13}", "8 consecutive bytes of a class, at the start"),
        (r"\w+ERROR|\d+%|[a-z]+_id=", "inside the match"),
        (r"\w+", "none: no match needs anything rare"),
        (r"^\w+ ERROR", "none: a match starts where the text does"),
    ] {
        let engines = matcher(pattern, Policy::Longest).describe(Stage::Engines);
        assert!(
            engines.lines().any(|line| line.starts_with("prefilter") && line.contains(expected)),
            "{pattern}:\n{engines}"
        );
    }
}

#[test]
fn a_row_of_fields_compiles_to_these_operations() {
    let pattern = r#"^(\d\d:\d\d) (INFO|WARN) \b(\w+)\b "((?:\\.|[^"\\])*)" (.*?): (.*)"#;
    let expected = r#"
   1  fixed [0-9][0-9]:[0-9][0-9] , offset 0 in slot 2, offset 5 in slot 3
   2  one of INFO|WARN, its start in slot 4, its end in slot 5, then " "
   3  loop [0-9A-Z_a-z]{1,}, its start in slot 6, its end in slot 7, then " \""
   4  loop [^"\\]{0,}, its start in slot 8
   5  branch ["] to 10; [\\] to 6;
   6  literal "\\"
   7  loop [^\n]{1,1}
   8  loop [^"\\]{0,}
   9  branch ["] to 10; [\\] to 6;
  10  fixed \" , offset 0 in slot 9
  11  lazy [^\n]{0,}, its start in slot 10, its end in slot 11, then ": "
  12  loop [^\n]{0,}, its start in slot 12, its end in slot 13
  13  match
"#;
    POLICIES
        .into_iter()
        .for_each(|policy| assert_eq!(matcher(pattern, policy).describe(Stage::Operations), expected[1..]));
}

#[test]
fn a_match_at_the_start_of_a_long_text_is_found_without_reading_the_rest() {
    let rest = "and then much more ".repeat(200_000);
    let forty = "a".repeat(40);
    for (pattern, start) in [
        (r"(\w+)=(\d+)", "n=1 "),
        ("((?:a|ab)*)(b|);", "abab; "),
        // The backtracker gives up on these.
        ("(?:a|aa)+b|(a+);", &format!("{forty}; ")),
        (r"^(?:(?:a|aa)+(?=bb)|(?>a|b)+;)", &format!("{forty}; ")),
        (r"(?:(?:a|aa)+b|a+)(?<=\ba.*);", &format!("{forty}; ")),
    ] {
        for (policy, keeps_rounds) in
            POLICIES.into_iter().flat_map(|policy| [(policy, false), (policy, true)])
        {
            let (matcher, text) = (matcher(pattern, policy), format!("{start}{rest}"));
            let mut scratch = matcher.scratch();
            if keeps_rounds {
                scratch.keep_rounds();
            }
            assert!(matcher.find(&mut scratch, &text));
            assert_eq!(scratch.span(0), Some((0, start.len() - 1)), "{pattern}");
            assert!(scratch.steps() < text.len() as u64 / 8, "{} steps for {pattern}", scratch.steps());
        }
    }
}

#[test]
fn a_dfa_that_thrashes_gives_way() {
    let mut rng = fastrand::Rng::with_seed(1);
    let text: String = (0..300_000)
        .map(|at| {
            if at % 997 == 0 {
                'c'
            } else if rng.bool() {
                'a'
            } else {
                'b'
            }
        })
        .collect();
    let (mut config, pattern) = (Config::default(), "(?:a|b|ab)*a[ab]{20}c");
    config.syntax.limits.cache = 64 << 10;
    let [fast, plain] = [FastPath::Auto, FastPath::Off].map(|fast_path| {
        let matcher = Matcher::new(pattern, &Config { fast_path, ..config.clone() }).unwrap();
        let (mut scratch, mut walk) = (matcher.scratch(), Walk::starting_at(&text, 0, Want::Span));
        std::iter::from_fn(|| matcher.find_next(&mut scratch, &text, &mut walk).then(|| scratch.span(0)))
            .collect::<Vec<_>>()
    });
    assert!(fast.len() > 100 && fast == plain);
}

#[test]
fn rules_that_are_not_reached_cost_nothing() {
    let rules = (0..100)
        .map(|number| if number == 0 { r"^(\w+) ".to_owned() } else { format!(r"error {number}: (\w+)") });
    let list = RuleList::new(rules.map(|rule| matcher(&rule, Policy::Longest).into()).collect());
    let mut scratch = list.scratch();
    for line in logs::lines(logs::syslog, 2000) {
        assert_eq!(list.find(&mut scratch, &format!("up {line}")), Some(0));
    }
    // Whatever is built on first use shows in its debug form.
    let built = format!("{list:?}");
    assert_eq!(
        (built.matches("Backtracker {").count(), built.contains("Filter {")),
        (if backtracker() == Engine::Native { 2 } else { 1 }, false)
    );
}
