//! What `lint` finds and what it spares, over one match or all, and its reports for CI.

use rexact_testkit::data;

use super::*;

fn findings(arguments: &[&str]) -> Vec<Value> {
    run(&[&["lint", "--json"], arguments].concat()).json()["findings"].as_array().unwrap().clone()
}

fn codes(arguments: &[&str]) -> Vec<String> {
    findings(arguments).iter().map(|finding| finding["code"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn a_part_that_only_a_later_match_uses_is_not_called_dead() {
    let pattern = "(?:^|,)(?<f>[^,]*)";
    assert!(findings(&[pattern])[0]["message"].as_str().unwrap().ends_with("in a first match"));
    assert_eq!(codes(&["--all", pattern]), [""; 0]);
}

#[test]
fn a_verdict_names_its_context() {
    assert!(run(&["diff", "(.*)", "(?s)(.*)"]).says(0, &[]).out.contains("any line with no newline"));
    let check = run(&["check", "--json", "--total", "a", "--context=a+"]).json();
    assert_eq!(check["context"], "the first match in any text of `a+`");
}

#[test]
fn the_new_notes_leave_the_status_alone() {
    for (pattern, code) in [
        ("(?<l>WARN|[A-Z]{5,})", "cut-short"),
        ("%{INT:id} %{INT:id}", "overwritten"),
        (r"/(?<y>\d{4}) (?<m>.*)/", "foreign-syntax"),
        ("[a-z&&[^aeiou]]+", "foreign-syntax"),
    ] {
        assert_eq!(codes(&[pattern]), [code]);
        run(&["lint", pattern]).says(0, &[]);
        run(&["lint", "--deny", code, pattern]).says(1, &[]);
    }
    let input = findings(&["(?<l>WARN|[A-Z]{5,})"])[0]["input"].as_str().unwrap().to_owned();
    assert!(input.starts_with("WARN") && input.len() == 5, "{input}");
}

#[test]
fn a_greedy_neighbour_is_no_ambiguity_and_hides_none() {
    assert_eq!(codes(&[r"\s*(?<body>.*)"]), [""; 0]);
    assert_eq!(codes(&[r"^\s*(?<user>.*): (?<body>.*)"]), ["ambiguous"]);
    let Some(formats) = data::lnav() else { return };
    let patterns: Vec<String> = formats.into_iter().flat_map(|format| format.0).collect();
    let is_noted = |pattern: &&String| codes(&["--policy=perl", "-e", pattern]).contains(&"ambiguous".into());
    assert!(3 * patterns.iter().filter(is_noted).count() <= patterns.len());
}

#[test]
fn a_pattern_that_only_a_backtracker_matches_says_so() {
    assert_eq!(codes(&[r"(?::\d*?)++(\d)"]), ["never-matches", "policy-differs"]);
}

#[test]
fn extract_notes_once_that_python_would_differ() {
    let (pattern, line) = (r"^(?<f>(?:[A-Z] *?)+) +(?<n>\d+)$", "A S    12\nB 3\n");
    assert_eq!(piped(&["extract", pattern], line).says(0, &[]).err.matches("--policy perl").count(), 1);
    piped(&["extract", "--policy=longest", pattern], line).is_quiet();
}

#[test]
fn examples_look_real_and_advice_is_given_once() {
    let report = run(&["infer", r"%{HOSTNAME:host} %{HTTPDATE:time} (?<a>\d+) (?<b>\d+)"]).out;
    assert!(report.contains("\"web1.example.com\"") && report.contains("\"09/Mar/2031:"), "{report}");
    assert_eq!(report.matches("does not fit u64").count(), 1, "{report}");
}

#[test]
fn types_and_proofs_cover_every_match() {
    let pattern = r"(?<n>^\d|[a-z])";
    let values = |flags: &[&str]| {
        run(&[&["infer", "--json", r"^a|(?<=a)(b)"], flags].concat()).json()["fields"][0]["values"].clone()
    };
    assert_eq!(values(&["--context=a.*"]), json!([]));
    assert_eq!(values(&["--context=a.*", "--all"]), json!(["b"]));
    run(&["check", pattern, r"--context=\d.*", r"--field=n=\d"]).says(0, &[]);
    run(&["check", pattern, r"--context=\d.*", r"--field=n=\d", "--all"]).says(1, &[]);
    run(&["diff", "(a)", "^[^a]*(a)"]).says(0, &[]);
    assert_eq!(run(&["diff", "--json", "--all", "(a)", "^[^a]*(a)"]).json()["counterexample"]["index"], 1);
    let mask = |flags: &[&str]| piped(&[&["replace", r"\d", "#", r"--expect=\D*"], flags].concat(), "a1b2\n");
    assert_eq!(mask(&["-g"]).says(0, &[]).out, "a#b#\n");
    mask(&[]).says(1, &["refuted"]);
}

#[test]
fn a_stall_comes_with_its_input_and_a_cure() {
    let pattern = "^key=((?:[a-z]+-?)+);$";
    assert_eq!(codes(&[pattern]), [""; 0]);
    let found = &findings(&["--backtracking", pattern])[0];
    assert_eq!(
        (&found["code"], &found["slow_input"]["prefix"].as_str().unwrap()[..4]),
        (&json!("exponential-time"), "key=")
    );
    let cured = found["help"].as_str().unwrap().rsplit(' ').next().unwrap();
    assert_eq!(codes(&["--backtracking", cured]), [""; 0]);
    run(&["diff", pattern, cured]).says(0, &[]);
    assert_eq!(findings(&["--backtracking", r"\s+$"])[0]["degree"], 2);
    assert_eq!(findings(&["--backtracking", "^a.*b.*c.*d"])[0]["degree"], 3);
    assert_eq!(
        codes(&["--backtracking", "^(?:a|a)*"]).iter().filter(|code| code.ends_with("-time")).count(),
        0
    );
}

#[test]
fn a_finding_in_a_definition_is_given_once_and_can_be_silenced() {
    let folder = Folder::with(&[("mine", b"LEVEL (?:WARN|[A-Z]+|INFO)\n")]);
    let lint =
        |flag| folder.run(&["lint", "--json", "--patterns=mine", flag, "^%{LEVEL:a} %{LEVEL:b} "]).json();
    let found = lint("--policy=perl")["findings"].clone();
    assert_eq!(
        (&found[0]["definition"], &found[0]["line"], &found[1]),
        (&json!("LEVEL"), &json!(1), &Value::Null)
    );
    assert_eq!(lint("--skip-definitions")["findings"], json!([]));
}

#[test]
fn sarif_has_the_line_and_the_column_in_the_file() {
    let folder = Folder::with(&[
        ("my rules", "a\n\né=(WARN|WARNING)\n".as_bytes()),
        ("mine", b"# x\nV  (?<v>1|10)\n"),
    ]);
    for (arguments, uri, line, columns) in [
        (&["-f", "my rules"][..], "my%20rules", 3, [9, 16]),
        (&["--files=rules", "my rules"], "my%20rules", 3, [9, 16]),
        (&["--patterns", "mine"], "mine", 2, [11, 13]),
        (&["--files=definitions", "mine"], "mine", 2, [11, 13]),
    ] {
        let log = folder.run(&[&["lint", "--format=sarif"], arguments].concat()).says(1, &[]).json();
        let (result, rules) = (&log["runs"][0]["results"][0], &log["runs"][0]["tool"]["driver"]["rules"]);
        assert_eq!(rules[result["ruleIndex"].as_u64().unwrap() as usize]["id"], "dead-branch");
        let place = &result["locations"][0]["physicalLocation"];
        let region =
            ["startLine", "startColumn", "endColumn"].map(|key| place["region"][key].as_u64().unwrap());
        assert_eq!(
            (&place["artifactLocation"]["uri"], region),
            (&json!(uri), [line, columns[0], columns[1]])
        );
    }
}

#[test]
fn a_bad_definition_does_not_hide_the_findings_of_the_others() {
    let folder = Folder::with(&[("mine", b"BAD a(\nV (?<v>1|10)\n")]);
    assert!(folder.run(&["lint", "--patterns=."]).says(2, &["mine:1"]).out.contains("dead-branch"));
}

#[test]
fn the_hardest_stock_definitions_are_decided() {
    let Some(stock) = data::path("grok/patterns") else { return };
    for pattern in ["%{SYSLOGLINE}", "%{SYSLOGBASE2}"] {
        let report = run(&["lint", "--json", &format!("--patterns={}", stock.display()), pattern]).json();
        assert_eq!(report["undecided_codes"], json!([]), "{pattern}");
    }
}
