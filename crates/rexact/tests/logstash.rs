//! Definitions against Oniguruma, which is what Logstash runs them on.

use std::collections::BTreeMap;

use fastrand::Rng;
use rexact::{Definitions, ErrorKind, Policy, Regex, RegexBuilder};
use rexact_engine::hir::Hir;
use rexact_engine::{Config, Matcher};
use rexact_testkit::logstash::Library;
use rexact_testkit::{data, logs};

/// Letters of both cases and of none, a digit, a mark, a space, punctuation and a symbol. None is of a script
/// without spaces, where the built-in definitions have their own word boundary.
const FOREIGN: &str = "üČжא٣\u{301}\u{A0}—🦀";

fn with_foreign_character(mut line: String, rng: &mut Rng) -> String {
    let at = [0, line.len(), line.floor_char_boundary(rng.usize(0..=line.len()))][rng.usize(0..3)];
    line.insert(at, rng.choice(FOREIGN.chars().collect::<Vec<_>>()).unwrap());
    line
}

/// Appends a text that `hir` is likely to match.
fn sample(hir: &Hir, rng: &mut Rng, out: &mut String) {
    match hir {
        Hir::Class(set, _) => {
            let printable: Vec<char> = (' '..='~').filter(|&c| set.contains(c)).collect();
            let plain: Vec<char> = printable.iter().copied().filter(char::is_ascii_alphanumeric).collect();
            let foreign: Vec<char> = FOREIGN.chars().filter(|&c| set.contains(c)).collect();
            let pool = if !foreign.is_empty() && rng.u8(0..8) == 0 {
                foreign
            } else if plain.is_empty() || rng.u8(0..6) == 0 {
                printable
            } else {
                plain
            };
            out.extend(rng.choice(pool).or(set.most_readable()));
        }
        Hir::Alternation(branches) => sample(&branches[rng.usize(0..branches.len())], rng, out),
        Hir::Repeat(repeat) => {
            let rounds =
                rng.u32(repeat.count.min..=repeat.count.max.unwrap_or(u32::MAX).min(repeat.count.min + 3));
            (0..rounds).for_each(|_| sample(&repeat.body, rng, out));
        }
        Hir::Look(..) => {}
        _ => hir.children().iter().for_each(|child| sample(child, rng, out)),
    }
}

fn fields(regex: &Regex, line: &str) -> Option<BTreeMap<String, String>> {
    let found = regex.captures(line)?;
    Some(
        regex
            .capture_names()
            .flatten()
            .filter_map(|name| Some((name.to_owned(), found.name(name)?.as_str().to_owned())))
            .collect(),
    )
}

/// Returns the definitions that were refused, and how many of the others matched some line.
fn compare(library: &Library, definitions: &Definitions) -> (Vec<String>, usize) {
    let real = [logs::lines(logs::access, 40), logs::lines(logs::syslog, 40)].concat();
    let (mut refused, mut matched) = (Vec::new(), 0);
    for name in library.definitions.keys() {
        let (pattern, mut rng, mut config) =
            (format!("%{{{name}:all}}"), Rng::with_seed(1), Config::default());
        let regex = match RegexBuilder::new(&pattern).definitions(definitions).policy(Policy::Perl).build() {
            Ok(regex) => regex,
            Err(error) => {
                assert_eq!(error.kind(), ErrorKind::Unsupported, "{error}");
                refused.push(name.clone());
                continue;
            }
        };
        config.syntax.definitions = definitions.clone();
        let (matcher, expanded) = (Matcher::new(&pattern, &config).unwrap(), library.expand(&pattern));
        let mut lines = vec![String::new(); 30];
        lines.iter_mut().for_each(|line| sample(&matcher.lowered().hir, &mut rng, line));
        lines.extend(lines.clone().into_iter().map(|line| with_foreign_character(line, &mut rng)));
        let oniguruma = expanded.oniguruma();
        for line in lines.iter().chain(&real) {
            assert_eq!(fields(&regex, line), expanded.fields_by(&oniguruma, line), "{name} on {line:?}");
        }
        matched += usize::from(lines.iter().any(|line| regex.is_match(line)));
    }
    (refused, matched)
}

#[test]
fn the_built_in_definitions_mean_what_they_would_to_logstash() {
    let built_in = Definitions::new();
    let library =
        Library { definitions: built_in.iter().map(|(name, text)| (name.into(), text.into())).collect() };
    assert_eq!(compare(&library, &built_in), (vec![], library.definitions.len()));
    for (name, generator) in
        [("COMBINEDAPACHELOG", logs::access as logs::Generator), ("SYSLOGLINE", logs::syslog)]
    {
        let regex = RegexBuilder::new(&format!("%{{{name}}}")).whole(true).build().unwrap();
        logs::lines(generator, 500).iter().for_each(|line| assert!(regex.is_match(line), "{line}"));
    }
}

#[test]
fn the_stock_definitions_give_the_fields_of_oniguruma() {
    let Some(folder) = data::path("grok/patterns") else { return };
    let (refused, matched) = compare(&Library::read(&folder), Definitions::new().add_path(&folder).unwrap());
    assert_eq!(refused, [""; 0]);
    assert!(matched > 280, "{matched}");
}

/// The expected values are those of Ruby 3.1.
#[test]
fn definitions_read_text_beyond_ascii_as_ruby_does() {
    for (definition, text, expected) in [
        (r"\b\w+\b", "Müller ok", "ok"),
        (r"\b\w+\b", "m² ok", "ok"),
        (r"\w+", "Müller", "M"),
        (r"\d+", "٣4", "4"),
        (r"\S+", "a\u{A0}b c", "a\u{A0}b"),
        (r".\B.", "a ü1", "ü1"),
        ("(/[[[:alnum:]]_]*)+", "/opt/Čaj/x", "/opt/Čaj/x"),
        ("[[:alpha:]]+", "Müller1", "Müller"),
        ("[[:upper:]][[:lower:]]", "aЖж", "Жж"),
        ("(?i)[[:upper:]]+", "日жЖ", "жЖ"),
        ("[[:digit:]]+", "٣4", "٣4"),
        ("[[:^space:]]+", "a\u{A0}b", "a"),
        ("[[:punct:]]+", "€—$", "—$"),
        ("[[:xdigit:]]+", "Ａa", "a"),
    ] {
        let mut definitions = Definitions::new();
        let regex = RegexBuilder::new("%{X}")
            .definitions(definitions.define("X", definition).unwrap())
            .build()
            .unwrap();
        assert_eq!(regex.find(text).unwrap().as_str(), expected, "{definition} on {text}");
    }
}
