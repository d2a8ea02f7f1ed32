use std::collections::BTreeSet;

use rexact_analysis::{FieldType, Kind, Purpose, Question, Rounds};
use rexact_engine::Walk;
use rexact_language::Style;
use rexact_syntax::Dialect;
use rexact_testkit::data;
use rexact_testkit::generate::rounds;
use rexact_testkit::pcre2::Pcre2;

use super::*;

fn types(pattern: &str, whole: bool) -> Vec<FieldType> {
    let subject = subject(vec![matcher(pattern, Policy::Longest, whole)], Context::lines());
    subject.describe(&subject.infer_fields(0))
}

#[test]
fn recorded_cases() {
    let cases = std::fs::read_to_string(data::root().join("tests/cases/types.jsonl")).unwrap();
    assert_eq!(cases.lines().count(), 150);
    for line in cases.lines() {
        let case: serde_json::Value = serde_json::from_str(line).unwrap();
        let policy = if case["policy"] == "perl" { Policy::Perl } else { Policy::Longest };
        let rule = matcher(case["pattern"].as_str().unwrap(), policy, case["whole"] == true);
        let types = subject(vec![rule], context(case["context"].as_str().unwrap())).infer_fields(0);
        assert!(types.iter().all(|inferred| inferred.exact));
        let found = types.iter().map(|t| {
            (t.name.clone(), serde_json::json!({"values": t.values.words(64), "optional": t.optional}))
        });
        assert_eq!(serde_json::Value::Object(found.collect()), case["types"], "{line}");
    }
}

#[test]
fn types_equal_brute_force() {
    for seed in 0..rounds(1500) {
        let mut rng = Rng::with_seed(seed);
        let (rules, (context, inputs)) = (random_rules(&mut rng), finite_context(&mut rng));
        let (subject, last) = (subject(rules.clone(), context), rules.len() - 1);
        let inputs: Vec<&String> =
            inputs.iter().filter(|input| winner(&rules, input) == Some(last)).collect();
        let matches: Vec<_> =
            inputs.iter().map(|input| (input, problem(&rules[last], input).find_all())).collect();
        let fields = &rules[last].pattern().fields;
        let captures: Vec<usize> = fields.iter().map(|field| field.capture).collect();
        let [plain, lists, all] = [(Rounds::Last, false), (Rounds::Every, false), (Rounds::Last, true)].map(
            |(rounds, every_match)| {
                subject.infer(
                    last,
                    &captures,
                    Question {
                        rounds,
                        purpose: if every_match {
                            Purpose::ColumnsOfEveryMatch
                        } else if seed % 2 == 0 {
                            Purpose::Report
                        } else {
                            Purpose::Columns
                        },
                    },
                )
            },
        );
        for (index, field) in fields.iter().enumerate() {
            let what = format!("field {} of {} (seed {seed})", field.name, show(&rules));
            let (mut values, mut every_round, mut optional) = (BTreeSet::new(), BTreeSet::new(), false);
            for (input, found) in &matches {
                let text = |(start, end): (usize, usize)| input[start..end].to_owned();
                optional |= found[0].span(&field.groups).is_none();
                values.extend(found[0].span(&field.groups).map(text));
                every_round.extend(
                    found[0].rounds.iter().filter(|r| field.groups.contains(&r.0)).map(|r| text(r.1)),
                );
                for span in found.iter().map(|one| one.span(&field.groups)) {
                    assert!(
                        span.map_or(all[index].optional, |span| all[index].values.contains(&text(span))),
                        "{what}"
                    );
                }
            }
            assert!(plain[index].exact, "{what}");
            assert_eq!(plain[index].values.words(999), Some(values.into_iter().collect()), "{what}");
            assert_eq!(plain[index].optional, optional, "{what}");
            // Under `posix`, lists need a rule that is compiled for them, as the tests of trees have.
            if field.groups.len() == 1 && rules[0].config().policy != Policy::Posix {
                assert_eq!(lists[index].values.words(999), Some(every_round.into_iter().collect()), "{what}");
            }
        }
    }
}

#[test]
fn printed_types_parse_back_and_examples_are_true() {
    let mut printed = 0;
    for seed in 0..rounds(400) {
        let mut rng = Rng::with_seed(seed);
        let rules = random_rules(&mut rng);
        let subject = Subject { budget: 2_000_000, ..subject(rules.clone(), Context::lines()) };
        let (last, inferred) = (rules.len() - 1, subject.infer_fields(rules.len() - 1));
        for (inferred, described) in inferred.iter().zip(subject.describe(&inferred)) {
            if let Some(regex) = described.regex.filter(|regex| regex.len() < 500) {
                assert!(language(&regex) == inferred.values, "{regex} for {}", show(&rules));
                assert!(Pcre2::judge(&regex, true).is_some());
                printed += 1;
            }
            for example in described.examples {
                assert_eq!(winner(&rules, &example.input), Some(last));
                let found = rules[last].run(&example.input).unwrap();
                assert_eq!(found.value(inferred.capture, &example.input), Some(&*example.value));
            }
        }
    }
    assert!(printed > 300);
}

#[test]
fn a_small_budget_gives_a_superset() {
    let mut inexact = 0;
    for seed in 0..rounds(300) {
        let mut rng = Rng::with_seed(seed);
        let full = subject(random_rules(&mut rng), Context::lines());
        let (last, tight) = (full.rules().len() - 1, Subject { budget: 1 << rng.u32(0..15), ..full.clone() });
        for (truth, bound) in
            full.infer_fields(last).iter().zip(tight.infer_fields(last)).filter(|pair| pair.0.exact)
        {
            assert_eq!(truth.values.word_outside(&bound.values, &mut unlimited()), Ok(None));
            assert!(bound.optional >= truth.optional);
            assert!(!bound.exact || (&bound.values, bound.optional) == (&truth.values, truth.optional));
            inexact += usize::from(!bound.exact);
        }
    }
    assert!(inexact > 100);
}

#[test]
fn groups_in_look_arounds_have_exact_types() {
    for (pattern, expected) in [
        (r"(\S+)(?= (Up|Down))", "Down|Up"),
        (r"(?=(\d+))(\d)", "[0-9]"),
        (r"(x)(?=([a-c]*))ab", "ab[a-c]*"),
        (r"(x)(?:(?=([ab]*))a)+", "a(?:b[ab]*)?"),
        (r"(\d)\d(?<=(\d[0-4]))", "[0-9][0-4]"),
    ] {
        let subject = subject(vec![matcher(pattern, Policy::Perl, false)], Context::lines());
        let inferred = subject.infer_fields(0).remove(1);
        assert!(inferred.exact && !inferred.optional && inferred.values == language(expected), "{pattern}");
    }
    let never_set = types("a(?!(b))", false).remove(0);
    assert_eq!((never_set.values, never_set.optional), (Some(vec![]), true));
}

#[test]
fn the_printer_writes_what_a_person_would() {
    for pattern in [
        "[0-9]{1,3}",
        "GET|POST",
        "DEBUG|ERROR|INFO|WARN",
        "[^ ]+",
        r"[0-9](?:\.[0-9]{1,3}){3}",
        "[0-9]{4}-[0-9]{2}-[0-9]{2}",
        r"-?[0-9]+(?:\.[0-9]+)?",
        "[a-z]+(?:-[a-z]+)*",
        r"(?:[^\n ].*)?",
        "0|[1-9][0-9]*",
        "(?:[0-9a-f]{2}:){5}[0-9a-f]{2}",
        ".{0,200}",
    ] {
        let printed = language(pattern).to_expr(&mut unlimited()).unwrap().render(Style::Portable);
        assert!(
            language(&printed) == language(pattern) && printed.len() <= pattern.len(),
            "{pattern} prints as {printed}"
        );
    }
}

#[test]
fn a_narrower_type_says_how() {
    assert_eq!(types(r".*(\d+)", true)[0].regex.as_deref(), Some("[0-9]"));
    assert_eq!(types("(a*)(a*)(b?)", true)[1].values, Some(vec![String::new()]));
    let message = types("^<(.*)> (.*)$", false).remove(1);
    let narrowing = message.for_people.narrowing.unwrap();
    assert_eq!(
        (&*narrowing.missing, narrowing.restrictions, narrowing.complete),
        ("> ", vec![r#"contains "> ""#.into()], true)
    );
}

#[test]
fn scalars() {
    for (pattern, scalar, lossless) in [
        ("[1-5][0-9]{2}", Some(Kind::U16), true),
        ("[0-9]{5}", Some(Kind::U32), false),
        ("%{U8}", Some(Kind::U8), true),
        ("%{U16}", Some(Kind::U16), true),
        ("%{U32}", Some(Kind::U32), true),
        ("-?[1-9][0-9]?", Some(Kind::I8), true),
        ("-?[0-9]", Some(Kind::I8), false),
        (r"[1-9]\.[0-9]", Some(Kind::F64), true),
        (r"[1-9]\.[0-9]{2}", Some(Kind::F64), false),
        ("true|false", Some(Kind::Bool), true),
        ("[0-9]+", None, false),
        ("[0-9]?", None, false),
    ] {
        let field = types(&format!("({pattern})"), true).remove(0);
        assert_eq!((field.scalar, field.lossless), (scalar, lossless), "{pattern}");
    }
    assert_eq!(language("%{U16}").words(1 << 16).map(|words| words.len()), Some(1 << 16));
    assert!(language("%{U32}").contains("4294967295") && language("%{U32}").contains("4294966999"));
}

/// The matcher is the judge here, as each dialect's matches are tested against its real engine.
#[test]
fn the_types_of_every_match_equal_brute_force_in_each_dialect() {
    for seed in 0..rounds(1200) {
        let mut rng = Rng::with_seed(seed);
        let (mut rules, (context, inputs)) = (random_rules(&mut rng), finite_context(&mut rng));
        let dialect = [Dialect::Rexact, Dialect::Pcre2, Dialect::Java][seed as usize % 3];
        let (last, mut config) = (rules.len() - 1, rules[rules.len() - 1].config().clone());
        config.syntax.dialect = dialect;
        let Ok(rule) = Matcher::new(rules[last].pattern().text(), &config).map(Arc::new) else { continue };
        rules[last] = rule.clone();
        let captures: Vec<usize> =
            rule.pattern().fields.iter().map(|field| field.capture).chain([0]).collect();
        let subject = subject(rules.clone(), context);
        let bounds = subject.infer(
            last,
            &captures,
            Question { purpose: Purpose::ColumnsOfEveryMatch, ..Question::default() },
        );
        let subject = Subject { context: subject.context.with_matches(Matches::AnyOne), ..subject };
        for (inferred, bound) in subject.infer(last, &captures, Question::default()).iter().zip(bounds) {
            let mut values = std::collections::BTreeSet::new();
            for input in inputs.iter().filter(|input| winner(&rules[..last], input).is_none()) {
                let (mut scratch, mut walk) = (rule.scratch(), Walk::new(input));
                while rule.find_next(&mut scratch, input, &mut walk) {
                    values.insert(scratch.value(inferred.capture, input).map(str::to_owned));
                }
            }
            let what = format!("{} of {} in {dialect:?} (seed {seed})", inferred.name, show(&rules));
            assert!(inferred.exact && inferred.optional == values.contains(&None), "{what}");
            assert!(values.iter().flatten().all(|value| bound.values.contains(value)), "{what}");
            assert_eq!(inferred.values.words(1000), Some(values.into_iter().flatten().collect()), "{what}");
        }
    }
}
