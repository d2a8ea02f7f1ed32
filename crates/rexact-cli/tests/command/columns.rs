//! The kind of a column holds for every rule and group that fills it.

use super::*;

fn csv(arguments: &[&str], input: &str) -> String {
    piped(&[&["extract", "--format", "csv"], arguments].concat(), input).out
}

#[test]
fn one_rules_type_is_no_proof_for_the_others() {
    let rules = ["^(?<v>true|false)$", "^%{INT:v:int}$", "^(?<v>[1-9])x$"];
    for (first, second) in [(0, 1), (1, 0), (1, 2), (2, 1), (0, 2)] {
        let arguments = ["-e", rules[first], "-e", rules[second], "-e", "(?<v>.*)"];
        assert_eq!(csv(&arguments, "a,\"b"), "_rule,v\r\n3,\"a,\"\"b\"\r\n");
        assert_records(&arguments, "a,\"b", json!([{"_rule": 3, "v": "a,\"b"}]));
    }
}

#[test]
fn a_rule_that_asks_for_nothing_keeps_its_values() {
    let rules = |other| ["-e", "%{INT:v:int} x", "-e", other];
    assert_records(&rules(r"(?<v>\d{3}) y"), "007 y", json!([{"_rule": 2, "v": "007"}]));
    assert_records(
        &rules("(?<v>[1-9]) y"),
        "007 x\n7 y",
        json!([{"_rule": 1, "v": 7}, {"_rule": 2, "v": 7}]),
    );
    let rules = |other| ["-e", "a %{NUMBER:n:float}", "-e", other];
    assert_records(&rules("b %{U8:n}"), "b 5", json!([{"_rule": 2, "n": "5"}]));
    let long = "5343620235719179649";
    assert_records(&rules(r"b (?<n>[1-9]\d{18})"), &format!("b {long}"), json!([{"_rule": 2, "n": long}]));
    assert_records(
        &rules(r"b (?<n>\d\.\d)"),
        "a 1\nb 0.5",
        json!([{"_rule": 1, "n": 1.0}, {"_rule": 2, "n": 0.5}]),
    );
}

#[test]
fn a_group_that_asks_for_nothing_keeps_its_values() {
    assert_records(&["n=%{INT:a:int}|x=%{WORD:a}"], "x=007", json!([{"a": "007"}]));
    assert_records(&["n=%{INT:a:int}|x=%{U8:a}"], "n=007\nx=7", json!([{"a": 7}, {"a": 7}]));
    assert_records(&["n=%{INT:a:int}|x=%{NUMBER:a:float}"], "x=1.5", json!([{"a": 1.5}]));
    // The word is always overwritten, except in a list.
    assert_records(&["%{WORD:a} %{INT:a:int}"], "x 007", json!([{"a": 7}]));
    assert_records(&["(?:%{WORD:a} %{INT:a:int})+", "--lists"], "x 007", json!([{"a": ["x", "007"]}]));
    assert_records(&["%{WORD:a}(?: %{INT:a:int})?"], "007", json!([{"a": "007"}]));
}

#[test]
fn a_float_neither_rounds_a_whole_number_nor_vanishes() {
    let run = piped(
        &["extract", r"(?<n>\S+)", "--type", "n=f64"],
        "9007199254740993\n1e-400\n9007199254740994\n0e-400\n0.1",
    );
    assert_eq!(
        run.says(0, &["2 of 5"]).records(),
        json!([{"n": 9007199254740994.0}, {"n": 0.0}, {"n": 0.1}])
    );
}

#[test]
fn a_float_that_may_not_fit_is_announced_first() {
    let float = |pattern, input: &str| piped(&["extract", pattern, "--type", "n=f64"], input);
    let vanishing = format!("0.{}1", "0".repeat(400));
    for (pattern, input) in [
        (r"(?<n>[1-9]\d{18})", "5343620235719179649"),
        (r"(?<n>1e-\d{3})", "1e-400"),
        (r"(?<n>0\.\d+)", &vanishing),
    ] {
        let run = float(pattern, input);
        assert!(run.says(1, &["is left out"]).err.starts_with("warning: field `n` is not proved to fit f64"));
    }
    for (pattern, input) in [(r"(?<n>\d{1,15})", "1"), (r"(?<n>-?\d{1,30}\.\d{1,30}(?:e-?\d\d)?)", "1.0")] {
        assert_eq!(float(pattern, input).is_quiet().records(), json!([{"n": 1.0}]));
    }
    assert_records(&[r"(\d\.\d)"], "1.5", json!([{"1": 1.5}]));
}

#[test]
fn a_lone_cell_is_never_a_line_that_readers_pass_over() {
    for flags in [&[][..], &["--no-fast-path"]] {
        assert_eq!(csv(&[&["(?<a>x)?y"], flags].concat(), "y\nxy\ny"), "a\r\n\"\"\r\nx\r\n\"\"\r\n");
        assert_eq!(
            csv(&[&["(?<a>.*)"], flags].concat(), "\\.\n \t\n\\.."),
            "a\r\n\"\\.\"\r\n\" \t\"\r\n\\..\r\n"
        );
    }
    assert_eq!(csv(&["(?<a>x)?(?<b>x)?y"], "y"), "a,b\r\n,\r\n");
}

#[test]
fn sql_names_are_distinct_and_lists_are_as_csv_has_them() {
    let schema =
        |language| run(&["infer", "--schema", language, "--lists", "(?<id>.)(?<ID>.)+(?<id_1>.)"]).out;
    let expected = |list| {
        format!(
            "CREATE TABLE records (\n  \"id\" TEXT NOT NULL,\n  \"ID_2\" {list} NOT NULL /* the field ID */,\n  \"id_1\" TEXT NOT NULL\n);\n"
        )
    };
    assert_eq!((schema("sql"), schema("sql-arrays")), (expected("JSON"), expected("TEXT[]")));
}
