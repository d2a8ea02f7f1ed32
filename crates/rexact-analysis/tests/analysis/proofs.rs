use std::collections::BTreeMap;

use rexact_analysis::{Claim, Verdict, diff};
use rexact_syntax::Template;
use rexact_testkit::generate::{pick, rounds};

use super::*;

const EXPECTED: [&str; 10] =
    ["[ab-]*", "[ab]*", ".?", ".{0,3}", "a.*|", "(?:..)*", "(?!.*ab).*", ".*b|a*", "[^b]*b?[^b]*", ".*[^-]|"];

fn assert_verdict<T>(
    verdict: Verdict<T>,
    input: fn(&T) -> &String,
    faulty: Vec<&String>,
    what: &str,
) -> bool {
    match verdict {
        Verdict::Proved => assert!(faulty.is_empty(), "{what} fails on {:?}", faulty[0]),
        Verdict::Refuted(found) => {
            assert!(faulty.contains(&input(&found)), "{what} holds on {:?}", input(&found));
            assert_eq!(input(&found).len(), faulty[0].len(), "{what}");
        }
        _ => panic!("{what} is undecided"),
    }
    faulty.is_empty()
}

#[test]
fn checks_equal_brute_force() {
    let mut verdicts = BTreeMap::new();
    for seed in 0..rounds(1500) {
        let mut rng = Rng::with_seed(seed);
        let (rules, (context, inputs)) = (random_rules(&mut rng), finite_context(&mut rng));
        let (subject, expected) =
            (subject(rules.clone(), with_some_scope(context, seed)), whole(pick(&mut rng, &EXPECTED)));
        let mut names: Vec<&str> = rules[0].pattern().fields.iter().map(|field| &*field.name).collect();
        names.push("0");
        let name = pick(&mut rng, &names);
        let parts: Vec<&str> =
            (0..rng.u8(0..4)).map(|_| if rng.u8(0..4) == 0 { "-" } else { pick(&mut rng, &names) }).collect();
        let text: String = parts
            .iter()
            .map(|&part| if part == "-" { part.to_owned() } else { format!("${{{part}}}") })
            .collect();
        let templates = rules.iter().map(|rule| Template::lenient(&text, rule.pattern())).collect();
        let claims = [
            Claim::Field { name: name.to_owned(), expected: expected.clone() },
            Claim::Rewrite { templates, expected: expected.clone() },
            Claim::Total,
        ];
        for (index, claim) in claims.iter().enumerate() {
            let is_faulty = |input: &&String| {
                let Some(rule) = winner(&rules, input) else { return index == 2 };
                let (pattern, mut values, mut output, mut done) =
                    (rules[rule].pattern(), Vec::new(), String::new(), 0);
                for found in matches_in(&rules[rule], input, &subject.context) {
                    let span = |name: &str| match pattern.field(name) {
                        Some(field) => found.span(&field.groups),
                        None => found.span(&[name.parse().ok()?]),
                    };
                    let value = |name: &str| span(name).map(|(start, end)| &input[start..end]);
                    let (start, end) = span("0").unwrap();
                    output += &input[std::mem::replace(&mut done, end)..start];
                    output.extend(
                        parts.iter().map(|&part| if part == "-" { part } else { value(part).unwrap_or("") }),
                    );
                    values.extend(value(name).map(str::to_owned));
                }
                let outputs = [values, vec![output + &input[done..]], Vec::new()];
                outputs[index].iter().any(|output| problem(&expected, output).find(0).is_none())
            };
            let what = format!(
                "claim {index} ({name}, {text}, {}) of {} (seed {seed})",
                expected.pattern().text(),
                show(&rules)
            );
            let verdict = subject.check(std::slice::from_ref(claim));
            let has_looks = rules.iter().any(|rule| rule.lowered().hir.has_saves_in_looks());
            if index == 1 && subject.context.has_every_match() && has_looks && verdict != Verdict::Proved {
                continue;
            }
            let holds = assert_verdict(
                verdict,
                |found| &found.input,
                inputs.iter().filter(is_faulty).collect(),
                &what,
            );
            *verdicts.entry((index, holds)).or_insert(0) += 1;
        }
    }
    assert!(verdicts.len() == 6 && verdicts.values().all(|&count| count > 100), "{verdicts:?}");
}

/// What `diff` compares: the fields that are set, or the match if there is no group.
pub fn compared(matcher: &Matcher, input: &str, context: &Context) -> Vec<BTreeMap<String, String>> {
    let record = |found: Candidate| {
        let (start, end) = found.span(&[0]).unwrap();
        let only_match = matcher
            .pattern()
            .fields
            .is_empty()
            .then(|| [("0".to_owned(), input[start..end].to_owned())].into());
        only_match.unwrap_or_else(|| found.fields(matcher.pattern(), input))
    };
    matches_in(matcher, input, context).into_iter().map(record).collect()
}

#[test]
fn diffs_equal_brute_force() {
    let (mut same, mut open) = (0, 0);
    for seed in 0..rounds(2000) {
        let mut rng = Rng::with_seed(seed);
        let (left, (context, inputs)) = (random_rules(&mut rng).remove(0), finite_context(&mut rng));
        let (from, to) =
            [("*", "+"), ("+", "*"), ("a", "[ab]"), ("*", "*?"), ("(?>", "(?:"), ("{2}", "{2,}"), ("a", "a")]
                [rng.usize(0..7)];
        let config = Config {
            policy: if rng.bool() { Policy::Perl } else { Policy::Longest },
            ..left.config().clone()
        };
        let Ok(right) = Matcher::new(&left.pattern().text().replacen(from, to, 1), &config) else { continue };
        let what = format!(
            "{} against {} {:?} (seed {seed})",
            show(std::slice::from_ref(&left)),
            right.pattern().text(),
            config.policy
        );
        let context = with_some_scope(context, seed);
        let faulty: Vec<_> = inputs
            .iter()
            .filter(|input| compared(&left, input, &context) != compared(&right, input, &context))
            .collect();
        match diff(&left, &right, &context, DEFAULT_BUDGET) {
            Verdict::Undecided if context.has_every_match() => open += 1,
            Verdict::Refuted(found) if context.has_every_match() => {
                assert!(faulty.contains(&&found.input), "{what}")
            }
            verdict => same += usize::from(assert_verdict(verdict, |found| &found.input, faulty, &what)),
        }
    }
    assert!(open < rounds(40), "{open}");
    assert!((200..rounds(1800) as usize).contains(&same));
}

#[test]
fn diff_compares_values_and_not_places() {
    let verdict = |left: &str, right: &str| match diff(
        &whole(left),
        &whole(right),
        &Context::lines(),
        DEFAULT_BUDGET,
    ) {
        Verdict::Refuted(difference) => Some(difference.input),
        other => (other != Verdict::Proved).then(|| panic!("{left} against {right} is undecided")),
    };
    assert_eq!(verdict("a*(a)", "(a)a*"), None);
    assert_eq!(verdict("a(a*)", "(a*)a"), None);
    assert_eq!(verdict("ab((?:ab)*)", "((?:ab)*)ab"), None);
    assert_eq!(verdict(r"\d(\d)", r"(\d)\d").as_deref(), Some("01"));
    assert_eq!(verdict("(a*)ba*", "a*b(a*)").map(|input| input.len()), Some(2));
}

#[test]
fn a_repeated_field_is_not_a_product_of_types() {
    let rule = whole("(a|b)");
    let claim = Claim::Rewrite {
        templates: vec![Template::lenient("$1$1", rule.pattern())],
        expected: whole("aa|bb"),
    };
    let proving = subject(vec![rule], Context::lines());
    assert_eq!(proving.check(std::slice::from_ref(&claim)), Verdict::Proved);
    assert_eq!(Subject { budget: 10, ..proving }.check(&[claim]), Verdict::Undecided);
}
