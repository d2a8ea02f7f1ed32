//! The shapes and the formats of records.

use std::io::{BufRead, BufReader};

use super::*;

#[test]
fn keys_are_names_or_numbers_or_the_match() {
    assert_records(&["(a)(?<x>b)"], "ab", json!([{"x": "b"}]));
    assert_records(&["(a)(b)"], "ab", json!([{"1": "a", "2": "b"}]));
    assert_records(&["a*", "-n"], "aa\n\n", json!([{"_line": 1, "0": "aa"}, {"_line": 2, "0": ""}]));
    assert_records(
        &["(é)(?<x>b)(c)?", "--spans"],
        "-éb",
        json!([{"0": [1, 4], "1": [1, 3], "x": [3, 4], "3": null}]),
    );
    assert_records(&["(?:(?<x>a)|(?<x>b))+"], "ba", json!([{"x": "a"}]));
    run(&["extract", "-n", "(?<_line>a)"]).says(2, &["_line"]);
}

#[test]
fn rules_are_tried_in_the_order_given() {
    let folder = Folder::with(&[("rules", b"b(?<n>[1-9]00)\n\n c \n"), ("log", b"b200 a1\nb200\n c \nc\n")]);
    let run = folder.run(&["extract", "-e", "a(?<n>[1-9])", "-f", "rules", "-e", "c", "log"]);
    assert_eq!(
        run.records(),
        json!([{"_rule": 1, "n": 1}, {"_rule": 2, "n": 200}, {"_rule": 3, "0": " c "}, {"_rule": 4, "0": "c"}])
    );
    let schema = folder.run(&["infer", "--schema", "arrow", "-e", "a(?<n>[1-9])", "-e", "b(?<n>-[1-9]00)"]);
    assert_eq!(schema.out, "_rule: uint8 not null\nn: int16 not null\n");
    assert_records(&["-e", "a(?<n>[1-9])", "-e", "b(?<n>x)"], "a1", json!([{"_rule": 1, "n": "1"}]));
}

#[test]
fn the_proof_covers_what_is_written() {
    // Only the first match, only the last round, only a single line would be a number here.
    let first_match = r"(?:^|(?<=,))(?<n>^[1-9]|(?<=,)\w)|^(?<n>)(?!)|^";
    assert_records(&[first_match], "1,x", json!([{"n": 1}]));
    assert_records(&[first_match, "--all"], "1,x", json!([{"n": "1"}, {"n": "x"}]));
    assert_records(&[r"^(?<n>\w)+(?<=[1-9])$"], "x1", json!([{"n": 1}]));
    assert_records(&[r"^(?<n>\w)+(?<=[1-9])$", "--lists"], "x1", json!([{"n": ["x", "1"]}]));
    assert_records(&[r"a(?<n>[1-9\n])"], "a1", json!([{"n": 1}]));
    assert_records(&[r"a(?<n>[1-9\n])", "--record-start", "a"], "a\nb\na1", json!([{"n": "\n"}, {"n": "1"}]));
}

#[test]
fn the_context_is_enforced_and_narrows_the_types() {
    let run =
        piped(&["extract", r"(?<n>\d+)", "--context", "[1-9][0-9]?", "--context-not", "13"], "12\n13\n007\n");
    assert_eq!(run.says(0, &["2 of 3 lines lay outside the context"]).records(), json!([{"n": 12}]));
}

#[test]
fn kinds_that_are_asked_for() {
    let pattern = r"(?<a>\d*),(?<b>-?\d+\.\d+),(?<c>\w+)";
    assert_records(
        &[pattern, "--numbers"],
        "007,-1.50,1\n,2.0,x",
        json!([{"a": 7, "b": -1.5, "c": "1"}, {"a": null, "b": 2.0, "c": "x"}]),
    );
    assert_records(&["(?<a>[1-9])(?<b>true|false)", "--text"], "1true", json!([{"a": "1", "b": "true"}]));
    assert_records(&[r"(?<n>\d+)", "--all", "--type", "n=u8"], "1 256\n2 3", json!([{"n": 2}, {"n": 3}]));
    assert_records(&[r"(?<n>\S+)", "--type", "n=f64"], "1e999\nnan\n1e3", json!([{"n": 1000.0}]));
    run(&["extract", "(?<a>x)", "--type", "b=u8"]).says(2, &["no field `b`"]);
}

#[test]
fn lines_that_are_left_out() {
    let folder = Folder::with(&[("log", b"a1\nb\xe9\r\na2\nc")]);
    let run = folder.run(&["extract", r"a(\d)", "log", "--unmatched", "rest"]);
    assert_eq!(run.says(0, &["2 of 4 lines did not match", "log:2"]).records(), json!([{"1": 1}, {"1": 2}]));
    assert_eq!(std::fs::read(folder.path("rest")).unwrap(), b"b\xe9\r\nc\n");
    assert_eq!(
        folder.run(&["extract", r"a(\d)", "log", "--strict"]).says(1, &["log:2"]).records(),
        json!([{"1": 1}])
    );
    folder.run(&["extract", "z", "log"]).says(1, &[]);
}

#[test]
fn text_stays_text_in_every_format() {
    let input = "=1+2|a,\"b\"\t\\\x1b\n z\n";
    let written = |flags: &[&str]| {
        piped(&[&["extract", r"(?<a>.*)\|(?<b>.*)", "--record-start", "="], flags].concat(), input).out
    };
    assert_eq!(written(&["--format", "csv"]), "a,b\r\n=1+2,\"a,\"\"b\"\"\t\\\x1b\n z\"\r\n");
    assert_eq!(written(&["--format", "tsv"]), "a\tb\n=1+2\ta,\"b\"\\t\\\\\x1b\\n z\n");
    assert!(written(&["--format", "csv", "--spreadsheet-safe"]).contains("\n'=1+2,"));
    assert!(written(&["--format", "table"]).ends_with("=1+2  a,\"b\"\\t\\\\u{1b}\\n z\n"));
    assert_eq!(written(&[]), format!("{}\n", json!({"a": "=1+2", "b": "a,\"b\"\t\\\x1b\n z"})));
}

#[test]
fn threads_keep_the_order() {
    let log: String = (1..=300_000).map(|line| format!("n={line}\n")).collect();
    let folder = Folder::with(&[("log", log.as_bytes())]);
    let expected: String = (1..=300_000).map(|line| format!("{line}\t{line}\n")).collect();
    let run = folder.run(&["extract", r"n=(\d+)", "log", "-n", "-j", "5", "--format", "tsv"]);
    assert!(run.out == format!("_line\t1\n{expected}"));
}

#[test]
fn a_line_from_a_pipe_is_answered_at_once() {
    let mut child = command(&["extract", "(a)"]).spawn().unwrap();
    let (mut stdin, mut answers) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
    for _ in 0..3 {
        stdin.write_all(b"a\n").unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), r#"{"1":"a"}"#);
    }
    drop(stdin);
    assert!(child.wait().unwrap().success());
}

#[test]
fn replace_keeps_all_else_as_it_is() {
    let folder = Folder::with(&[("one", b"a1 a2\r\nb\r\na3"), ("two", b"a4\n")]);
    assert_eq!(folder.run(&["replace", r"a(\d)", "$$$1", "one", "two"]).out, "$1 a2\r\nb\r\n$3\n$4\n");
    assert_eq!(piped(&["replace", "-g", "x*", "_"], "axb\n").out, "_a_b_\n");
    assert_eq!(
        piped(&["replace", "-e", "(?<x>a)", "-e", "(?<y>b)", "[$x|$y]"], "a\nb\n").out,
        "[a|]\n[|b]\n"
    );
    run(&["replace", "-g", "a", "b", "--expect", "b"]).says(1, &["refuted"]);
}

#[test]
fn schemas_say_what_extract_writes() {
    let schema =
        |language| run(&["infer", "--schema", language, r"(?<m>GET|POST) (?<s>[1-5]\d\d)(?: (?<t>.*))?"]);
    let arrow =
        "m: dictionary<values=string, indices=int8, ordered=0> not null\ns: uint16 not null\nt: string\n";
    assert_eq!(schema("arrow").out, arrow);
    assert_eq!(
        schema("sql").out,
        "CREATE TABLE records (\n  \"m\" TEXT NOT NULL,\n  \"s\" INTEGER NOT NULL,\n  \"t\" TEXT\n);\n"
    );
    assert_eq!(schema("json-schema").json()["properties"]["t"], json!({"type": ["string", "null"]}));
}

#[test]
fn the_quick_writers_equal_the_plain_ones() {
    let cell = |n: usize| {
        ["", "x", "a,b", "\"", "\t", "é"][n % 13 % 6].to_owned()
            + &"y".repeat([0, 1, 31, 32, 33, 5000][n % 7 % 6])
    };
    let input: String =
        (0..600).map(|n| format!("{};{}{}\n", cell(n), cell(n / 3), ["", ";", ";7"][n % 3])).collect();
    for format in ["jsonl", "csv", "tsv"] {
        let arguments = ["extract", "-x", "([^;]*);([^;]*)(?:;([1-9])?)?", "--format", format];
        let (quick, plain) =
            (piped(&arguments, &input), piped(&[&arguments[..], &["--no-fast-path"]].concat(), &input));
        assert!(quick.says(0, &[]).out == plain.out && quick.err.is_empty(), "{format}");
    }
}

#[test]
fn stats_count_the_records_of_each_engine() {
    let run =
        piped(&["extract", r"n=(\d+)", "--stats", "--no-fast-path", "--context-not", "x"], "n=1\nno\nx\n");
    run.says(
        0,
        &["lines             3\n", "bytes             9\n", "matched           1\n", "linear matcher  2\n"],
    );
    let run = piped(&["extract", r"^n=(\d+)", "--stats", "-j", "2"], "n=17\n".repeat(100_000));
    let count = |engine| {
        run.err.lines().find_map(|line| line.trim().strip_prefix(engine)?.trim().parse::<u32>().ok())
    };
    assert_eq!(count("native code").unwrap() + count("interpreter").unwrap(), 100_000, "{}", run.err);
    piped(&["extract", "a"], "").says(1, &["the input is empty"]);
}

#[test]
fn debug_prints_each_stage() {
    for (stage, line) in [
        ("lowered", "ranked repeat {0,}"),
        ("simplified", "lazy repeat {0,1}"),
        ("program", "leave a scope (Longest)"),
        ("operations", "each end of ranked repeat 0"),
        ("engines", "a ranked repeat decides the end"),
    ] {
        let run = run(&["debug", stage, "((?:a|ab)*)(b|)"]);
        assert!(run.is_quiet().out.contains(line), "{}", run.out);
    }
}
