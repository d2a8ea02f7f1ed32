//! What must hold for any input. `fuzz/` hands these functions to libFuzzer, and a test replays `fuzz/inputs`.

mod tokens;
mod xml;

use rexact::{Code, Definitions, FastPath, Policy, Regex, RegexBuilder, RuleList, Verdict};
use rexact_testkit::Spans;
use rexact_testkit::pcre2::Pcre2;

use crate::tokens::Input;
pub use crate::xml::{dtds, trees};

const BUDGET: u64 = 60_000;

fn builder(pattern: &str, flags: u8) -> RegexBuilder {
    let mut builder = RegexBuilder::new(pattern);
    let policy = match flags & 9 {
        0 => Policy::Longest,
        8 => Policy::Posix,
        _ => Policy::Perl,
    };
    builder.policy(policy).whole(flags & 2 != 0).size_limit(3_000).length_limit(20_000);
    builder
}

fn whole(pattern: &str, flags: u8) -> Option<Regex> {
    builder(pattern, flags | 2).build().ok()
}

fn all_spans(regex: &Regex, text: &str) -> Vec<Spans> {
    let spans =
        |found: rexact::Captures<'_>| found.iter().map(|group| group.map(|g| (g.start(), g.end()))).collect();
    regex.captures_iter(text).map(spans).collect()
}

fn value<'t>(found: &rexact::Captures<'t>, field: &str) -> Option<&'t str> {
    found.name(field).or_else(|| found.get(field.parse().ok()?)).map(|group| group.as_str())
}

/// The parsers of patterns and of pattern files, and the template reader, take any text: a pattern, a
/// template and then definitions, one a line. An error's place is a place in the text.
pub fn syntax(input: &[u8]) {
    let text = String::from_utf8_lossy(input);
    let mut parts = text.splitn(3, '\n');
    let [pattern, template, file] = [(); 3].map(|()| parts.next().unwrap_or(""));
    let check = |error: rexact::Error, text: &str| {
        assert!(!error.to_string().is_empty() && error.span().is_none_or(|span| text.get(span).is_some()))
    };
    let mut definitions = Definitions::new();
    definitions.add_text("file", file).err().into_iter().for_each(|error| check(error, ""));
    match builder(pattern, 0).definitions(&definitions).build() {
        Err(error) => check(error, pattern),
        Ok(regex) => match regex.template(template) {
            Err(error) => check(error, template),
            Ok(checked) => assert_eq!(regex.replace_all(&text, &checked), regex.replace_all(&text, template)),
        },
    }
}

/// Every fast path gives the spans of the linear matcher, and under `perl` those are PCRE2's.
pub fn matchers(input: &[u8]) {
    let Input { flags, patterns, texts } = Input::read(input);
    let mut builder = builder(&patterns[0], flags);
    builder.dfa_size_limit(if flags & 4 == 0 { 1 << 20 } else { 3_000 });
    let Ok(linear) = builder.fast_path(FastPath::Off).build() else { return };
    let ways = rexact_engine::every_fast_way();
    let fast: Vec<Regex> =
        ways.filter_map(|(path, forced)| builder.fast_path(path).forced(forced).build().ok()).collect();
    let mut judge = Pcre2::judge(&format!("(*LIMIT_MATCH=20000){}", patterns[0]), flags & 2 != 0)
        .filter(|_| flags & 1 != 0);
    for text in &texts {
        let expected = all_spans(&linear, text);
        for (way, regex) in fast.iter().enumerate() {
            assert_eq!(all_spans(regex, text), expected, "{regex} on {text:?}, in way {way}");
            let spans = regex.find_iter(text).map(|found| Some((found.start(), found.end())));
            assert!(spans.eq(expected.iter().map(|groups| groups[0])), "{regex} on {text:?}, in way {way}");
            assert_eq!(regex.is_match(text), !expected.is_empty(), "{regex} on {text:?}, in way {way}");
        }
        // PCRE2 cuts the text short inside a look-behind of varying length, which changes what assertions there see.
        if let Some(theirs) =
            judge.as_mut().filter(|_| !patterns[0].contains("(?<")).and_then(|judge| judge.spans(text))
        {
            assert_eq!(expected.first(), theirs.as_ref(), "{linear} on {text:?}, against PCRE2");
        }
    }
}

/// Each value that is reported lies in its inferred type and in the type's pattern, and each example is true.
pub fn types(input: &[u8]) {
    let Input { flags, patterns, texts } = Input::read(input);
    let list = RuleList::new(patterns.iter().filter_map(|pattern| builder(pattern, flags).build().ok()));
    for field in list.analysis().budget(BUDGET).types() {
        let printed = field.regex.as_ref().and_then(|pattern| whole(pattern, 0));
        for text in texts.iter().filter(|text| !text.contains('\n')) {
            let reported = list
                .captures(text)
                .filter(|(rule, _)| *rule == field.rule)
                .map(|(_, found)| value(&found, &field.name));
            assert!(
                reported.is_none_or(|value| value.map_or(field.optional, |value| field.contains(value))),
                "{list:?} on {text:?}"
            );
            for word in reported.flatten().into_iter().chain([text.as_str()]) {
                assert!(
                    printed.as_ref().is_none_or(|printed| printed.is_match(word) == field.contains(word)),
                    "{printed:?} on {word:?}"
                );
            }
        }
        for example in &field.examples {
            let given = list.captures(&example.input).map(|(rule, found)| (rule, value(&found, &field.name)));
            assert_eq!(given, Some((field.rule, Some(&*example.value))), "{list:?}");
        }
    }
}

/// Each counterexample is real, and nothing at hand breaks what is proved.
pub fn proofs(input: &[u8]) {
    let Input { flags, patterns, texts } = Input::read(input);
    let (Ok(regex), Some(other)) = (builder(&patterns[0], flags).build(), patterns.get(1)) else { return };
    let (Some(expected), Ok(second)) = (whole(other, flags), builder(other, flags >> 2).build()) else {
        return;
    };
    let (analysis, lines) =
        (regex.analysis().budget(BUDGET), || texts.iter().filter(|text| !text.contains('\n')));
    let judge = |what: &str, outcome: Option<Option<String>>, breaks: &dyn Fn(&str) -> bool| match outcome {
        Some(Some(input)) => assert!(breaks(&input), "{what}: {regex} with {other} holds on {input:?}"),
        Some(None) => assert_eq!(lines().find(|line| breaks(line)), None, "{what}: {regex} with {other}"),
        None => {}
    };
    let checked = |verdict: Verdict<rexact::Counterexample>| outcome(verdict, |found| found.input);
    judge("total", checked(analysis.check_total()), &|text| !regex.is_match(text));
    if let Ok(verdict) = analysis.check_field("1", other) {
        let outside = |text: &str| {
            regex
                .captures(text)
                .and_then(|found| found.get(1))
                .is_some_and(|one| !expected.is_match(one.as_str()))
        };
        judge("field", checked(verdict), &outside);
    }
    let template = ["$0", "$1$1", "$2-$1", "a${1}b$0"][usize::from(flags >> 4 & 3)];
    if let Ok(verdict) = analysis.check_rewrite(template, other) {
        judge("rewrite", checked(verdict), &|text| {
            regex.is_match(text) && !expected.is_match(&regex.replace(text, template))
        });
    }
    let fields = |regex: &Regex, text: &str| {
        let (found, groups) =
            (regex.captures(text)?, usize::from(regex.captures_len() > 1)..regex.captures_len());
        Some(
            groups
                .filter_map(|group| Some((group, found.get(group)?.as_str().to_owned())))
                .collect::<Vec<_>>(),
        )
    };
    let different = analysis.diff(&second).ok().and_then(|verdict| outcome(verdict, |found| found.input));
    judge("diff", different, &|text| fields(&regex, text) != fields(&second, text));
    let list = RuleList::new([regex.clone(), second.clone()]);
    for finding in list.analysis().budget(BUDGET).lint().findings {
        let never_fires = matches!(finding.code, Code::NeverMatches | Code::DeadRule);
        judge("lint", never_fires.then_some(None), &|text| list.first_match(text) == Some(finding.rule));
    }
}

/// `None` if undecided, and otherwise the input of any counterexample.
fn outcome<T>(verdict: Verdict<T>, input: fn(T) -> String) -> Option<Option<String>> {
    match verdict {
        Verdict::Proved => Some(None),
        Verdict::Refuted(found) => Some(Some(input(found))),
        _ => None,
    }
}
