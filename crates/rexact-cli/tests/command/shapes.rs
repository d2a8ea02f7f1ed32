//! Times, nulls, separators and nested records.

use super::*;

fn schema(arguments: &[&str]) -> String {
    run(&[&["infer", "--schema=arrow"], arguments].concat()).is_quiet().out.clone()
}

#[test]
fn times_need_no_format_in_any_built_in_definition() {
    let library = run(&["patterns", "--json"]).json();
    let has_time = |name: &str| !["JAVASTACKTRACEPART", "LOGFMT"].contains(&name);
    for (name, samples) in library["samples"].as_object().unwrap().iter().filter(|one| has_time(one.0)) {
        let samples: Vec<&str> = samples.as_array().unwrap().iter().flat_map(Value::as_str).collect();
        let found =
            piped(&["extract", "--times", "--until=2031-06-01", &format!("%{{{name}}}")], samples.join("\n"));
        for (field, value) in
            found.is_quiet().records().as_array().unwrap().iter().flat_map(|one| one.as_object().unwrap())
        {
            let is_time = field.contains("timestamp") || ["accept_date", "syslog5424_ts"].contains(&&**field);
            assert!(
                !is_time
                    || value
                        .as_str()
                        .is_none_or(|text| text.starts_with("2031-03-") && text.contains('T')
                            || name == "SYSLOG3164LINE"),
                "{name}: {value}"
            );
        }
    }
    let stock =
        rexact_testkit::data::path("grok/patterns").map(|stock| format!("--patterns={}", stock.display()));
    for option in stock.into_iter().chain(["--policy=longest".to_owned()]) {
        for (name, kind) in [
            ("HTTPDATE", "timestamp[us, tz=UTC]"),
            ("TIMESTAMP_ISO8601", "timestamp[us]"),
            ("SYSLOGTIMESTAMP", "timestamp[ns]"),
            ("DATESTAMP_RFC2822", "timestamp[us, tz=UTC]"),
            ("DATESTAMP_RFC822", "timestamp[us, tz=UTC]"),
            ("DATESTAMP_OTHER", "timestamp[us, tz=UTC]"),
            ("HTTPDERROR_DATE", "timestamp[us]"),
            ("DATE_US", "date32[day]"),
            ("DATE_EU", "date32[day]"),
            ("DATE", "string"),
            ("TIME", "string"),
        ] {
            assert_eq!(
                schema(&["--times", &option, &format!("%{{{name}:t}}")]),
                format!("t: {kind} not null\n"),
                "{name} {option}"
            );
        }
    }
}

#[test]
fn a_time_is_in_utc_if_its_zone_is_known() {
    let (pattern, input) = ("%{TIMESTAMP_ISO8601:t}", "2031-03-09 08:15:02,50+01:00\n2031-07-09T08:15");
    assert_records(
        &["--times", pattern],
        input,
        json!([{"t": "2031-03-09T07:15:02.5Z"}, {"t": "2031-07-09T08:15:00"}]),
    );
    let in_oslo = piped(&["extract", "--times", "--timezone=Europe/Oslo", "--format=csv", pattern], input);
    assert_eq!(in_oslo.out, "t\r\n2031-03-09T07:15:02.5Z\r\n2031-07-09T06:15:00Z\r\n");
    assert_records(&["--type=t=date", pattern], input, json!([{"t": "2031-03-09"}, {"t": "2031-07-09"}]));
    piped(&["extract", "--times", "--format=arrow", pattern], input).warns_once(&["mixes local times"]);
    let zoned = "2031-03-09T08:15:02+01:00";
    piped(&["extract", "--times", "--format=arrow", pattern], zoned).says(0, &["its column has no zone"]);
    piped(&["extract", "--times", "--timezone=UTC", "--format=arrow", pattern], zoned).is_quiet();
    piped(&["extract", "--times", "--format=parquet", "%{HTTPDATE:t}"], "09/Mar/2031:08:15:02 +0100")
        .is_quiet();
    piped(&["extract", "--times", "--format=parquet", pattern], "2031-03-09 08:15:02.1234567")
        .warns_once(&["lost digits"]);
    piped(&["extract", "--times", pattern], "2031-02-30 08:15")
        .says(1, &["\"2031-02-30 08:15\", which does not fit timestamp"]);
    run(&["extract", "--timezone=Mars/Olympus", pattern]).says(2, &["no time zone `Mars/Olympus`"]);
    run(&["extract", "--type=t=date", "%{DATE:t}"]).says(2, &["field `t`", "swapped", "format"]);
    assert_records(&["--type=t=date:%d/%m/%Y", "%{DATE:t}"], "03/09/2031", json!([{"t": "2031-09-03"}]));
    assert!(run(&["infer", pattern]).out.contains("it looks like a timestamp"));
}

#[test]
fn a_time_with_no_year_goes_by_the_last_change_of_its_file() {
    let folder = Folder::with(&[("old", b"Dec 31 23:59:59\nJan  1 00:00:01\nJan  3 00:00:00\n")]);
    let new_year_2021 = std::time::UNIX_EPOCH + std::time::Duration::from_secs(1_609_459_300);
    std::fs::File::options()
        .write(true)
        .open(folder.path("old"))
        .unwrap()
        .set_modified(new_year_2021)
        .unwrap();
    let found = folder.run(&["extract", "--times", "--format=tsv", "%{SYSLOGTIMESTAMP:t}", "old"]);
    assert_eq!(found.out, "t\n2020-12-31T23:59:59\n2021-01-01T00:00:01\n2020-01-03T00:00:00\n");
    found.says(0, &["note: a time with no year", "2021-01-02", "--until"]);
    let found = folder.run(&["extract", "--times", "--until=1999-12-31", "%{SYSLOGTIMESTAMP:t}", "old"]);
    assert_eq!(found.is_quiet().records()[0]["t"], "1999-12-31T23:59:59");
}

#[test]
fn kinds_are_inferred_from_the_values_that_are_not_null() {
    let pattern = r"^(?<a>-|[1-9]\d) (?<b>\S+) (?<c>\d+|n/a)$";
    assert_records(
        &["--null", "-", "--null=n/a", "--numbers", pattern],
        "- - n/a\n12 x 07",
        json!([{"a": null, "b": null, "c": null}, {"a": 12, "b": "x", "c": 7}]),
    );
    assert_eq!(schema(&["--null=-", pattern]), "a: uint8\nb: string\nc: string not null\n");
    assert_eq!(piped(&["extract", "--null=-", "--format=tsv", pattern], "- - 1").out, "a\tb\tc\n\t\t1\n");
    assert_records(&["--null=-", "--lists", r"(?:(?<n>-|\d),)+"], "1,-,", json!([{"n": [1, null]}]));
}

#[test]
fn numbers_may_have_separators() {
    assert_records(
        &["--thousands=,", "--numbers", r"(?<n>\d{1,3}(?:,\d{3})*)"],
        "1,234,567",
        json!([{"n": 1234567}]),
    );
    let german = ["extract", "--thousands=.", "--type=n=f64", r"(?<n>\S+)"];
    let found = piped(&german, "1.234,5\n-0,25\n12.34.567\n1.5\n1,2,3\n1234.567");
    assert_eq!(
        found.says(0, &["3 of 6 lines"]).records(),
        json!([{"n": 1234.5}, {"n": -0.25}, {"n": 1234567.0}])
    );
    piped(&["extract", "--decimal=,", "--type=n=f64", r"(?<n>\d{1,3},\d\d)"], "1,50").is_quiet();
    assert_records(&["--thousands=.", r"(?<n>[1-9]\.\d\d[1-9])"], "1.234", json!([{"n": "1.234"}]));
    run(&["extract", "--thousands=,", "--decimal=,", "x"]).says(2, &["must differ"]);
}

#[test]
fn names_and_groups_make_objects_lists_and_maps() {
    let nested = |pattern: &str, input: &str, expected: Value| {
        assert_records(&["--nest", pattern], input, json!([expected]))
    };
    nested(
        "%{IP:[source][ip]}:%{U16:source.port} %{WORD:[a]}",
        "::1:80 x",
        json!({"source": {"ip": "::1", "port": 80}, "a": "x"}),
    );
    nested(
        r"(?:(?<p>(?<k>[a-z])(?<v>\d)?),)*",
        "a1,b,c3,",
        json!({"p": [{"k": "a", "v": 1}, {"k": "b", "v": null}, {"k": "c", "v": 3}]}),
    );
    nested(r"(?<o>(?<k>a)(?<l>\d)*)?(?<m>x)*", "-", json!({"o": null, "m": []}));
    nested(
        r"(?<rows>\[(?:(?<cells>\d),?)*\])+",
        "[1,2][][3]",
        json!({"rows": [{"cells": [1, 2]}, {"cells": []}, {"cells": [3]}]}),
    );
    nested(r"(?:(?<x>a)|b(?<x>c))+", "abca", json!({"x": ["a", "c", "a"]}));
    nested(
        "%{LOGFMT}",
        r#"a=1 msg="x \" y" dry e="#,
        json!({"fields": {"a": "1", "msg": "x \\\" y", "dry": null, "e": ""}}),
    );
    assert_eq!(
        piped(&["extract", "--nest", "%{LOGFMT}"], "a=1 b=2 a=3").warns_once(&["key again"]).out,
        "{\"fields\":{\"a\":\"3\",\"b\":\"2\"}}\n"
    );
    let typed = ["--nest", "--type=m.value=i8", r"(?<m>(?<key>\d)=(?<value>\d+) ?)+(?<a.b>x)?"];
    assert_records(&typed, "1=02 2=3", json!([{"m": {"1": 2, "2": 3}, "a": {"b": null}}]));
    assert_eq!(
        schema(&typed),
        "m: map<string, int8> not null\na: struct<b: dictionary<values=string, indices=int8, ordered=0>> not null\n"
    );
    assert_eq!(
        piped(&["extract", "--nest", "--format=csv", "(?<a.b>x)"], "x").out,
        "a\r\n\"{\"\"b\"\":\"\"x\"\"}\"\r\n"
    );
    assert_records(
        &["--nest", "-e", "(?<a.b>x)", "-e", "(?<a.c>y)"],
        "y",
        json!([{"_rule": 2, "a": {"c": "y"}}]),
    );
}

#[test]
fn names_that_cannot_nest_are_an_error_at_the_start() {
    for (arguments, words) in [
        (&["(?<a>x)(?<a.b>y)"][..], "`a` is both a value and an object"),
        (&["-e", "(?<[a][b]>x)", "-e", "(?<a>y)"], "`a` is both a value and an object"),
        (&["(?<a>(?<b>x))+(?<a.c>y)"], "`a` is both a list and an object"),
        (&["(?<a.c>y)(?<a>(?<b>x))+"], "`a` is both a list and an object"),
        (&["(?<a.b>x)(?<[a][b]>y)"], "`a.b` can be used twice only"),
    ] {
        run(&[&["extract", "--nest"], arguments].concat()).says(2, &[words]);
    }
}

#[test]
fn a_wide_class_does_not_hide_a_time_or_a_number() {
    let time = json!([{"t": "2031-03-09T08:15:02.104"}]);
    for (pattern, flag) in [
        (r"(?P<t>\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d+)", "--dialect=python"),
        (r"(?P<t>\d{4}-\d\d-\d\d\s+\d\d:\d\d:\d\d.\d{3})", "--unicode"),
        (r"(?P<t>\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d.\d{3})", "-i"),
    ] {
        assert_records(&["--times", flag, pattern], "2031-03-09 08:15:02.104", time.clone());
    }
    assert_records(&["--numbers", "--dialect=python", r"(\d+)"], "12", json!([{"1": 12}]));
    assert_records(&["--numbers", "--unicode", r"(\d+)"], "12", json!([{"1": "12"}]));
    piped(&["extract", "--times", r"(?<t>\S+)"], "2031-03-09").says(0, &["--times changes nothing"]);
}

#[test]
fn zones_and_formats_mean_what_they_do_elsewhere() {
    let read = |kind: &str, zone: &str, input: &str| {
        piped(&["extract", &format!("--type=t={kind}"), &format!("--timezone={zone}"), "(?<t>.+)"], input)
    };
    for (kind, zone, input) in [
        ("timestamp", "UTC+1", "2031-03-09 09:15:02"),
        ("timestamp", "GMT-03:30", "2031-03-09 04:45:02"),
        ("timestamp:%FT%T%z", "Asia/Tokyo", "2031-03-09T08:15:02Z"),
        ("timestamp:%FT%T%z", "Asia/Tokyo", "2031-03-09T09:15:02+01:00"),
        ("timestamp:%FT%T.%LZ", "Asia/Tokyo", "2031-03-09T08:15:02.000Z"),
    ] {
        assert_eq!(read(kind, zone, input).json(), json!({"t": "2031-03-09T08:15:02Z"}), "{kind} {zone}");
    }
    read("timestamp:%Y-%m-%d %H:%m", "UTC", "").says(2, &["`%m` twice"]);
    read("timestamp", "Europe/Oslo", "2031-03-30 02:30:00").says(1, &["skipped that hour"]);
    read("timestamp", "UTC", "2031-03-30 02:30:00 XYZ").says(1, &["name is unknown"]);
}

#[test]
fn an_address_is_no_number_with_thousands() {
    let flags = ["--numbers", "--thousands=.", r"%{IPV4:ip} (?<n>[\d.]+)"];
    assert_records(
        &flags,
        "192.168.100.200 1.024\n1.1.1.1 0.123",
        json!([{"ip": "192.168.100.200", "n": 1024}]),
    );
}

#[test]
fn tsv_has_the_times_that_the_exact_types_give() {
    let library = run(&["patterns", "--json"]).json();
    let built_in = library["samples"].as_object().unwrap().iter().map(|(name, samples)| {
        let lines: Vec<&str> = samples.as_array().unwrap().iter().flat_map(Value::as_str).collect();
        (format!("%{{{name}}}"), lines.join("\n"))
    });
    // What the rest of the pattern does to a field decides each of these.
    let narrowed = [
        (r"^(?=\d{4}/\d\d/\d\d )(?<t>\S+) ", "2031/03/09 x"),
        (r"^(?=[0-3]\d/[01]\d)(?<t>\d\d/\d\d/\d{4})", "09/03/2031"),
        (r"^(?<t>\d{4}/\d\d/\d\d \d\d:\d\d(?:\+0100)??)(?<rest>.*)", "2031/03/09 08:15+0100"),
        (r"^(?<t>\d{4}/\d\d/\d\d(?: \d\d:\d\d)??)(?<rest>.*)", "2031/03/09 08:15"),
        (r"^(?:n/a|(?<t>\d{4}/\d\d/\d\d|n/a))$", "2031/03/09\nn/a"),
        (r"^(?<t>\d{4}/\d\d/\d\d|-|)$", "2031/03/09\n-\n\n"),
    ];
    let same = |pattern: &str, lines: &str| {
        let arguments = ["extract", "--times", "--null=-", "--until=2031-06-01", "--format=tsv", pattern];
        let [fast, plain] =
            [&[][..], &["--no-fast-path"]].map(|flag| piped(&[&arguments, flag].concat(), lines));
        assert_eq!((&fast.out, &fast.err), (&plain.out, &plain.err), "{pattern}");
        fast.out
    };
    built_in.for_each(|(pattern, lines)| assert!(!same(&pattern, &lines).is_empty(), "{pattern}"));
    narrowed
        .iter()
        .for_each(|(pattern, lines)| assert!(same(pattern, lines).contains("2031-03-09"), "{pattern}"));
}
