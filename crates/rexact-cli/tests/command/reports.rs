//! Faults that people have hit with other engines, each with its right result, and the JSON of the reports.

use super::*;

/// The code and the marked text of each warning.
fn warnings(rules: &[&str], flags: &[&str]) -> Vec<(String, String)> {
    let listed = rules.iter().flat_map(|rule| ["-e", rule]);
    let run =
        run(&["lint", "--json"].into_iter().chain(listed).chain(flags.iter().copied()).collect::<Vec<_>>());
    let report = run.json();
    let warning = |finding: &Value| {
        let [rule, start, end] = [&finding["rule"], &finding["span"][0], &finding["span"][1]]
            .map(|n| n.as_u64().unwrap() as usize);
        (finding["code"].as_str().unwrap().to_owned(), rules[rule - 1][start..end].to_owned())
    };
    let found: Vec<_> = report["findings"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|f| f["level"] == "warning")
        .map(warning)
        .collect();
    assert_eq!((run.status, &report["undecided"]), (i32::from(!found.is_empty()), &json!([])));
    found
}

#[track_caller]
fn assert_flagged(faulty: &[&str], (code, marked): (&str, &str), mended: &[&str]) {
    assert_eq!(warnings(faulty, &[]), [(code.to_owned(), marked.to_owned())]);
    assert_eq!(warnings(mended, &[]), []);
}

fn field(pattern: &str, index: usize, flags: &[&str]) -> Value {
    run(&[&["infer", "--json", pattern], flags].concat()).json()["fields"][index].clone()
}

fn records(pattern: &str, flags: &[&str], input: &str) -> Value {
    piped(&[&["extract", pattern], flags].concat(), input).records()
}

#[test]
fn a_greedy_prefix_starves_an_address() {
    let pattern = r"^.+(\d{1,3}(?:\.\d{1,3}){3}) denied$";
    assert_eq!(records(pattern, &[], "peer 203.0.113.9 denied"), json!([{"1": "3.0.113.9"}]));
    assert_flagged(&[pattern], ("starved", r"\d{1,3}"), &[r"^.+ (\d{1,3}(?:\.\d{1,3}){3}) denied$"]);
    assert_eq!(run(&["lint", "--json", pattern]).json()["findings"][0]["span"], json!([4, 11]));
}

#[test]
fn a_lazy_count_at_the_end_starves() {
    let pattern = "sid=([0-9a-f]{2}-[0-9a-f]{1,6}?)";
    assert_eq!(records(pattern, &[], "sid=7c-91be04"), json!([{"1": "7c-9"}]));
    assert_flagged(&[pattern], ("starved", "[0-9a-f]{1,6}?"), &["sid=([0-9a-f]{2}-[0-9a-f]{1,6})"]);
    assert_eq!(field(pattern, 0, &[])["max_len"], 4);
}

#[test]
fn a_shorter_alternative_hides_a_longer() {
    let pattern = r"vol=([1-9]?\d|100)";
    assert_eq!(records(pattern, &[], "vol=100"), json!([{"1": 10}]));
    assert_flagged(&[pattern], ("dead-branch", "100"), &[r"vol=(100|[1-9]?\d)"]);
    assert_eq!(warnings(&[pattern], &["-x"]), []);
}

#[test]
fn a_field_is_always_empty() {
    assert_eq!(records(r"^(\w+)(\d*)$", &[], "eth12"), json!([{"1": "eth12", "2": ""}]));
    assert_flagged(&[r"^(\w+)(\d*)$"], ("always-empty", r"(\d*)"), &[r"^(\w+?)(\d*)$"]);
    assert_eq!(field(r"^(\w+)(\d*)$", 1, &[])["values"], json!([""]));
}

#[test]
fn a_separator_in_the_message_moves_the_split() {
    let pattern = "^<(.*)> (.*)$";
    let finding = run(&["lint", "--json", pattern]).says(0, &[]).json()["findings"][0].clone();
    assert_eq!([&finding["code"], &finding["level"], &finding["input"]], ["ambiguous", "note", "<> > "]);
    run(&["check", pattern, "--field", "2=(?!.*> ).*"]).says(0, &[]);
    assert_eq!(run(&["lint", "--json", "^<([^>]*)> (.*)$"]).json()["findings"], json!([]));
    run(&["lint", "--deny", "ambiguous", pattern]).says(1, &[]);
    assert_eq!(run(&["lint", "--json", "--allow", "ambiguous", pattern]).json()["findings"], json!([]));
}

#[test]
fn an_earlier_rule_takes_everything() {
    let (wide, narrow) = (r"Acme[ -](\w+)", r"Acme (\w+)");
    assert_flagged(&[wide, narrow], ("dead-rule", narrow), &[narrow, wide]);
    let folder = Folder::with(&[("rules.txt", format!("{wide}\n\n{narrow}\n").as_bytes())]);
    assert!(folder.run(&["lint", "-f", "rules.txt"]).out.contains("rules.txt:3"));
}

#[test]
fn a_rewrite_keeps_the_port() {
    let (faulty, mended) = (r"^(.+)(?::\d+)? (\d+)$", r"^([^:]+)(?::\d+)? (\d+)$");
    assert_eq!(piped(&["replace", faulty, "$1:$2"], "db1:5432 9187\n").out, "db1:5432:9187\n");
    assert_flagged(&[faulty], ("dead-branch", r"(?::\d+)?"), &[mended]);
    let claim = ["--context", "[a-z0-9]+(:[0-9]+)? [0-9]+", "--expect", "[a-z0-9]+:[0-9]+"];
    let check = |pattern| run(&[&["check", "--json", pattern, "--template", "$1:$2"], &claim[..]].concat());
    let refuted = check(faulty).says(1, &[]).json();
    assert_eq!(refuted["verdict"], "refuted");
    assert_eq!(refuted["counterexample"], json!({"input": "a:0 0", "output": "a:0:0"}));
    assert_eq!(check(mended).says(0, &[]).json()["verdict"], "proved");
    let replace =
        |pattern| piped(&[&["replace", pattern, "$1:$2"], &claim[..]].concat(), "db1:5432 9187\nDB 1\n");
    assert_eq!(replace(faulty).says(1, &["refuted"]).out, "");
    assert_eq!(replace(mended).says(0, &["outside the context"]).out, "db1:9187\n");
}

#[test]
fn a_template_runs_into_a_name() {
    run(&["replace", r"^(\w+)\.log$", "$1_old.log"]).says(2, &["${1}_old"]);
    assert_eq!(
        piped(&["replace", r"^(\w+)\.log$", "${1}_old.log"], "db.log\nother").out,
        "db_old.log\nother"
    );
}

#[test]
fn a_number_that_overflows_is_named_and_left_out() {
    let run = piped(&["extract", "sent=(?<n>[0-9]+)", "--type", "n=i32"], "sent=7\nsent=3000000000\n");
    run.says(0, &["not proved", "2147483648", ":2 is left out", "3000000000"]);
    assert_eq!(run.records(), json!([{"n": 7}]));
}

#[test]
fn digits_are_ascii_unless_asked() {
    let pattern = r"^n=(?<n>\d{1,3})$";
    assert_eq!(
        (&field(pattern, 0, &[])["scalar"], records(pattern, &[], "n=٤٢")),
        (&json!("u16"), json!([]))
    );
    assert_eq!(field(pattern, 0, &["--unicode"])["scalar"], Value::Null);
    assert_eq!(records(pattern, &["--unicode"], "n=٤٢"), json!([{"n": "٤٢"}]));
}

#[test]
fn leading_zeros_stay_unless_asked() {
    assert_eq!(records("seq=(?<seq>[0-9]{4})", &[], "seq=0017"), json!([{"seq": "0017"}]));
    assert_eq!(records("seq=(?<seq>[0-9]{4})", &["--type", "seq=u16"], "seq=0017"), json!([{"seq": 17}]));
    assert!(run(&["infer", "seq=(?<seq>[0-9]{4})"]).out.contains("--type seq=u16"));
}

#[test]
fn unset_is_not_empty() {
    let (pattern, input) = (r"^GET(?: tag=(?<tag>\w*))?$", "GET\nGET tag=\n");
    assert_eq!(records(pattern, &[], input), json!([{"tag": null}, {"tag": ""}]));
    assert_eq!(
        piped(&["extract", pattern, "-n", "--format", "csv"], input).out,
        "_line,tag\r\n1,\r\n2,\"\"\r\n"
    );
}

#[test]
fn a_repeated_group_is_its_last_round_or_a_list() {
    let pattern = r"^ports(?: (?<port>\d+))+$";
    assert_eq!(records(pattern, &[], "ports 22 80 443"), json!([{"port": "443"}]));
    assert_eq!(records(pattern, &["--lists"], "ports 22 80 443"), json!([{"port": ["22", "80", "443"]}]));
}

#[test]
fn nested_repeats_do_not_stall() {
    piped(&["extract", "^key=((?:[a-z]+-?)+);$"], format!("key={}!", "a".repeat(1_000_000)))
        .says(1, &["did not match"]);
}

#[test]
fn a_line_ending_and_a_byte_order_mark_are_no_text() {
    assert_eq!(records("^state=(.*)$", &[], "state=up\r\n"), json!([{"1": "up"}]));
    assert_eq!(records(r"^(\d\d):(\d\d)", &[], "\u{FEFF}09:14\n"), json!([{"1": "09", "2": "14"}]));
}

#[test]
fn diff_finds_where_the_policies_part() {
    let found =
        json!({"input": "ab", "left": {"1": "ab", "2": ""}, "right": {"1": "a", "2": "b"}, "index": 0});
    assert_eq!(
        run(&["diff", "--json", "-x", "((?:a|ab)*)(b|)"]).says(1, &[]).json()["counterexample"],
        found
    );
    assert_eq!(
        run(&["diff", "--json", "(a+)", "(aa*)", "--other-policy", "perl"]).says(0, &[]).json()["verdict"],
        "same"
    );
    assert_eq!(
        run(&["diff", "--json", "(a+)", "(aa*)", "--budget", "5"]).says(3, &[]).json()["verdict"],
        "undecided"
    );
    assert_eq!(
        run(&["lint", "--json", "(a+)", "--budget", "5"]).says(3, &[]).json()["undecided"],
        json!([1])
    );
}

#[test]
fn explain_gives_every_bindable_node() {
    let nodes =
        json!({"": [1, 3], "1": [1, 2], "11": null, "12": [1, 2], "2": [2, 3], "21": [2, 3], "22": null});
    let expected = json!({"matched": true, "nodes": nodes, "fields": {"x": [1, 2]}});
    assert_eq!(run(&["explain", "--json", "(?<x>a|b)c?", "_bc"]).json(), expected);
    let stopped = run(&["explain", "--json", r"id=\d+;", "x id=12,"]).says(1, &[]).json()["stopped"].clone();
    assert_eq!(stopped, json!({"start": 2, "at": 7, "expected": "[0-9;]", "could_end": false}));
}

#[test]
fn a_rule_has_the_type_that_earlier_rules_leave_it() {
    let types = run(&["infer", "--json", "-x", "-e", "(a|b)", "-e", "([a-c])"]).json();
    assert_eq!((&types["fields"][1]["rule"], &types["fields"][1]["values"]), (&json!(2), &json!(["c"])));
}

#[test]
fn findings_and_errors_point_into_definitions() {
    let folder = Folder::with(&[(
        "my.grok",
        b"# mine\r\nLEVEL WARN|WARNING\r\nA x%{B}\r\nB %{A}\r\nC %{NOPE}\r\nINT x\r\n",
    )]);
    let with = |arguments: &[&str]| folder.run(&[arguments, &["--patterns", "my.grok"]].concat());
    assert!(with(&["lint", "%{LEVEL:level}"]).out.contains("my.grok:2, in the definition of LEVEL"));
    with(&["infer", "%{A}"]).says(2, &["circular", "A uses B uses A", "my.grok:4"]);
    with(&["infer", "%{C}"]).says(2, &["`NOPE` is not defined", "my.grok:5"]);
    assert_eq!(with(&["patterns", "INT"]).out, "INT  x\n");
}

#[test]
fn definitions_have_rubys_syntax() {
    for (definition, input, value) in [
        (r"[a[0-9]&&[^5]]+", "a45", "a4"),
        (r"\h+", " fg", "f"),
        (r"(a){1,2}+", "aaaaa", "aaaaa"),
        (r"xa{2}?", "xb", "x"),
        (r"a(?i)b|c", "c aC", "aC"),
    ] {
        assert_eq!(
            records("%{X:x}", &["--define", &format!("X={definition}")], input),
            json!([{"x": value}]),
            "{definition}"
        );
    }
    assert_eq!(
        records("%{INT:[source][port]:int} %{NUMBER:t:float}", &[], "+080 1.50"),
        json!([{"[source][port]": 80, "t": 1.5}])
    );
}

#[test]
fn completions_and_the_man_page_know_the_flags() {
    assert!(run(&["completions", "bash"]).says(0, &[]).out.contains("--record-start"));
    assert!(run(&["man"]).says(0, &[]).out.contains(r"record\-start"));
}

#[test]
fn a_type_is_shown_in_the_authors_terms() {
    let headline =
        |arguments: &[&str]| run(&[&["infer"], arguments].concat()).out.lines().next().unwrap().to_owned();
    assert_eq!(headline(&[r"(\w+)", "--context", "[0-9]+"]), "1: [0-9]+");
    assert_eq!(headline(&[r".*(\p{L}+)"]), r"1: \p{L}");
    assert_eq!(headline(&[r"^(.*?)\w*$", "--unicode"]), r"1: (?:.*[^\w])?");
}

#[test]
fn examples_come_through_being_read_from_a_file() {
    let examples = field(r"(.*)\r", 0, &[])["examples"].clone();
    assert_eq!(
        records(r"(.*)\r", &[], examples[0]["input"].as_str().unwrap()),
        json!([{"1": examples[0]["value"]}])
    );
}

#[test]
fn a_starred_group_that_never_runs_is_one_finding() {
    assert_flagged(&[r"^(.*)(?: (a+|b))*$"], ("dead-branch", "(?: (a+|b))*"), &[r"^(\S*)(?: (a+|b))*$"]);
}

#[test]
fn diff_compares_the_policies_for_a_file_of_rules() {
    let folder = Folder::with(&[("same", b"(ab)\n((?:a|ab)*)b?\n"), ("different", b"(c)\n((?:a|ab)*)b?\n")]);
    folder.run(&["diff", "-f", "same"]).says(0, &[]);
    assert_eq!(
        folder.run(&["diff", "--json", "-f", "different"]).says(1, &[]).json()["counterexample"]["input"],
        "ab"
    );
}
