//! Patterns that are pasted from other tools.

use rexact_testkit::{data, peers};

use super::*;

#[test]
fn a_field_has_the_types_of_elasticsearch() {
    let pattern = "%{INT:a:long} %{INT:b:integer} %{NUMBER:c:double} %{WORD:d:boolean} %{U8:e:string}";
    assert_records(
        &[pattern],
        "80 -1 2.5 True 7",
        json!([{"a": 80, "b": -1, "c": 2.5, "d": true, "e": "7"}]),
    );
    piped(&["extract", "%{WORD:d:boolean}"], "maybe").says(1, &["does not fit bool"]);
    run(&["extract", "%{INT:a:number}"]).says(2, &["converts to `int`"]);
}

#[test]
fn a_field_may_have_an_odd_name() {
    let pattern = "%{INT:[a][b]?} %{WORD:[a][b?]} %{NOTSPACE:cs(User-Agent)} %{WORD:x,y}";
    assert_records(
        &[pattern],
        "1 b c d",
        json!([{"[a][b]": "1", "[a][b?]": "b", "cs(User-Agent)": "c", "x,y": "d"}]),
    );
    assert_eq!(piped(&["extract", "--format=csv", "%{WORD:x,y}"], "d").out, "\"x,y\"\r\nd\r\n");
}

#[test]
fn a_bad_line_of_a_pattern_file_spoils_only_itself() {
    let folder =
        Folder::with(&[("mine", b"MY-PAT x\nLONE\nGOOD g+\n"), ("log", b"gg"), ("wrong", b"{\"a\":1}\n")]);
    let found = folder.run(&["extract", "--patterns=mine", "%{GOOD:g}", "log"]);
    assert_eq!(found.says(0, &["skipped mine:1", "skipped mine:2"]).records(), json!([{"g": "gg"}]));
    folder.run(&["extract", "--patterns=mine", "%{MY-PAT:x}", "log"]).says(2, &["was skipped at mine:1"]);
    folder.run(&["extract", "--patterns=wrong", "g", "log"]).says(2, &["wrong:1"]);
}

#[test]
fn definitions_have_the_escapes_of_ruby() {
    for (definition, text, expected) in [
        (r"\p{Alnum}+", "-é1-", "é1"),
        (r"\p{Upper}\p{Lower}\p{XDigit}\p{Punct}", "Жжf!", "Жжf!"),
        (r"\u{e9 61}+", "éaa", "éaa"),
        (r"(?a)[[:alpha:]]+\b", "éaé", "a"),
        (r"\xC3\xA9\303\251", "Ã©éé", "éé"),
        (r"\xE9", "é", "é"),
        (r"\p{Han}+", "日本、語", "日本"),
    ] {
        assert_records(&["--define", &format!("X={definition}"), "%{X:x}"], text, json!([{"x": expected}]));
    }
}

#[test]
fn a_group_in_a_look_around_captures() {
    assert_records(&[r"(?<p>\S+)(?= (?<s>Up|Down))"], "p1 Up", json!([{"p": "p1", "s": "Up"}]));
    assert_records(
        &[r"(?<=(?<c>[$€]))(?<n>\d+)(?!(?<x>%))"],
        "€12",
        json!([{"c": "€", "n": "12", "x": null}]),
    );
    assert_records(&["--lists", r"(?:(?=(?<rest>a+))a)+"], "aaa", json!([{"rest": ["aaa", "aa", "a"]}]));
    run(&["extract", "(?<=(a+))b"]).says(2, &["varying length cannot capture"]);
}

#[test]
fn each_dialect_has_its_own_syntax_and_empty_matches() {
    assert_records(&["--dialect=java", "(?<s>[a-z&&[^aeiou]]+)"], "bcd", json!([{"s": "bcd"}]));
    assert_records(&["--dialect=java", r"\u0023\d"], "#1", json!([{"0": "#1"}]));
    assert_records(
        &["--dialect=ruby", r"(x) (?<h>\h+)", "--spans"],
        "x ff",
        json!([{"0": [0, 4], "h": [2, 4]}]),
    );
    assert_records(&["--dialect=python", "%{Referer}i %{INT:n}"], "%{Referer}i 7", json!([{"n": "7"}]));
    let words = |words: &[&str]| words.iter().map(|word| json!({"0": word})).collect::<Value>();
    assert_records(&["--dialect=pcre2", "--all", r"^|\w+"], "foo bar", words(&["", "foo", "bar"]));
    assert_records(&["--all", r"^|\w+"], "foo bar", words(&["", "oo", "bar"]));
    assert_eq!(piped(&["replace", "--dialect=python", "-g", "x*", "-"], "abxd\n").out, "-a-b--d-\n");
    let star = "((?:a|ab)*)(b|)";
    assert_records(&["--dialect=ruby", "--text", star], "ab", json!([{"1": "a", "2": "b"}]));
    assert_records(
        &["--dialect=ruby", "--policy=longest", "--text", star],
        "ab",
        json!([{"1": "ab", "2": ""}]),
    );
}

#[test]
fn what_cannot_be_done_as_the_engine_does_is_refused_by_name() {
    for (dialect, pattern, words) in [
        ("python", "(?<n>a)", "`(?P<name>"),
        ("python", "a(?i)b", "only at the start"),
        ("python", "(?<=a|bc)d", "one length"),
        ("python", r"\N{DASH}", "by name"),
        ("java", r"\p{InGreek}", "`InGreek` is not supported"),
        ("java", "(?>(a))b|ac", "atomic group"),
        ("java", "(?<a_b>x)", "ASCII letters and digits"),
        ("pcre2", "(?<n>a)|(?<n>b)", "(?J)"),
        ("pcre2", "(?J)(?<n>a)(?<n>b)", "reports the first"),
        ("ruby", "(?:(?<n>a)|(?<n>b))+", "reports the last"),
        ("ruby", "(?:(a*)b?)*", "a round can be empty"),
        ("ruby", r"\xE9", "no character in UTF-8"),
    ] {
        run(&["lint", "--dialect", dialect, pattern]).says(2, &[words]);
    }
}

#[test]
fn diff_shows_what_changes_between_engines() {
    let found = run(&["diff", "--json", "--dialect=python", "--other-dialect=java", r"(\w+)"]);
    assert_eq!((found.status, &found.json()["counterexample"]["right"]), (1, &Value::Null));
    assert!(run(&["diff", "--dialect=pcre2", "--other-dialect=ruby", r"\h"]).out.contains("pcre2"));
    run(&["diff", "--dialect=python", "--other-dialect=java", "(?P<n>[0-9]+)", r"(?<n>\d+)"]).is_quiet();
    run(&["diff", "--dialect=java", "--other-dialect=python", r"\p{L}"]).says(2, &["no escape"]);
}

#[test]
fn logstash_has_lists_nulls_and_its_own_conversions() {
    let logstash = |pattern: &str, input: &str, expected| {
        assert_records(&["--dialect=logstash", pattern], input, expected)
    };
    logstash("%{INT:id} %{INT:id}", "123 456", json!([{"id": ["123", "456"]}]));
    logstash("%{INT:id:int}?,%{INT:id:int}?", "1,\n,", json!([{"id": [1]}, {"id": null}]));
    logstash("a%{INT:id}|b%{INT:id}", "b2", json!([{"id": "2"}]));
    logstash("%{NUMBER:n:int}", "12.7", json!([{"n": 12}]));
    logstash(
        "^%{DATA:a},%{DATA:n:int},%{GREEDYDATA:x:float}",
        ",x,1_0.5e1s",
        json!([{"a": null, "n": 0, "x": 105.0}]),
    );
    let both = ["--dialect=logstash", "%{WORD:w} %{INT:w}"];
    assert_eq!(run(&[&["check", "--field=w=[-+0-9]+"], &both[..]].concat()).status, 1);
    assert_eq!(run(&[&["infer", "--schema=arrow"], &both[..]].concat()).out, "w: list<item: string>\n");
}

/// A list of one value stands for that value, and null for no field.
fn as_event(record: &Value) -> Value {
    let fields =
        record.as_object().unwrap().iter().filter(|(name, value)| !value.is_null() && *name != "_line");
    let unlisted = |value: &Value| {
        value.as_array().filter(|items| items.len() == 1).map_or(value, |items| &items[0]).clone()
    };
    Value::Object(fields.map(|(name, value)| (name.clone(), unlisted(value))).collect())
}

#[test]
fn the_stock_definitions_give_the_fields_that_ruby_gives() {
    let (Some(stock), Some(samples)) = (data::path("grok/patterns"), data::objects("grok/samples.jsonl"))
    else {
        return;
    };
    let options = ["--dialect=logstash".to_owned(), format!("--patterns={}", stock.display())];
    let names = rexact_testkit::logstash::Library::read(&stock).definitions.into_keys();
    let rules: String = names.map(|name| format!("%{{{name}}}\n")).collect();
    let folder = Folder::with(&[("rules", rules.as_bytes())]);
    folder.run(&["replace", &options[0], &options[1], "-f", "rules", ""]).says(1, &[]);

    let lines: Vec<String> = samples.iter().flat_map(|sample| data::strings(sample, "lines")).collect();
    let names: Vec<&str> = samples.iter().map(|sample| sample["name"].as_str().unwrap()).collect();
    let request = json!({"folder": stock, "names": names, "lines": lines});
    let Some(answer) = peers::run_script("ruby", "grok.rb", request.to_string()) else { return };
    let (expected, mut matched): (Value, usize) = (serde_json::from_str(&answer).unwrap(), 0);
    for name in names {
        let found =
            piped(&["extract", "-n", &options[0], &options[1], &format!("%{{{name}}}")], lines.join("\n"));
        let mut events = vec![Value::Null; lines.len()];
        for record in found.records().as_array().unwrap() {
            events[record["_line"].as_u64().unwrap() as usize - 1] = as_event(record);
            matched += 1;
        }
        for ((event, expected), line) in events.iter().zip(expected[name].as_array().unwrap()).zip(&lines) {
            assert_eq!(event, expected, "{name} on {line:?}");
        }
    }
    assert!(matched >= lines.len());
}

#[test]
fn the_policy_posix_takes_the_longest_of_everything() {
    let rounds = r"(?:(?<word>[a-z]) |(?<digit>\d))+";
    assert_records(&["--policy", "posix", rounds], "a b 1", json!([{"word": null, "digit": 1}]));
    assert_records(
        &["--policy", "posix", "--lists", rounds],
        "a b 1",
        json!([{"word": ["a", "b"], "digit": [1]}]),
    );
    let found = run(&["diff", "--json", "--policy", "perl", "--other-policy", "posix", "(?<v>a|ab)"]).json();
    assert_eq!(
        [&found["counterexample"]["left"], &found["counterexample"]["right"]],
        [&json!({"v": "a"}), &json!({"v": "ab"})]
    );
    assert_eq!(run(&["check", "--policy", "posix", "(?<v>a|ab)b", "--field", "v=.+?"]).status, 0);
    run(&["infer", "--policy", "posix", "a*?"]).says(2, &["`posix` has no lazy repeat"]);
}
