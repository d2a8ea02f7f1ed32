//! The built-in definitions, and Logstash's, on real values.

use rexact_testkit::data;

use super::*;

#[test]
fn a_word_or_a_path_is_not_cut_at_an_accent() {
    assert_records(&["%{WORD:w}"], "Müller ok", json!([{"w": "ok"}]));
    assert_records(&["%{UNIXPATH:p}"], "/opt/Čaj/x", json!([{"p": "/opt/Čaj/x"}]));
    assert_records(&["--unicode", "(?<a>[[:alpha:]]+)"], "Müller", json!([{"a": "Müller"}]));
    assert_records(&["(?<a>[[:alpha:]]+)"], "Müller", json!([{"a": "M"}]));
    if let Some(stock) = data::path("grok/patterns") {
        let stock = format!("--patterns={}", stock.display());
        assert_records(&[&stock, "%{WORD:w}"], "Müller ok", json!([{"w": "ok"}]));
        assert_records(&[&stock, "%{UNIXPATH:p}"], "/opt/Čaj/x", json!([{"p": "/opt/Čaj/x"}]));
    }
}

#[test]
fn a_built_in_field_needs_no_space_in_a_script_that_has_none() {
    assert_records(&["%{HOSTNAME:h}"], "连接db1.example.com失败", json!([{"h": "db1.example.com"}]));
    assert_records(&["来自%{IP:ip}端口"], "来自10.0.0.1端口22", json!([{"ip": "10.0.0.1"}]));
    for line in ["ユーザーadminが", "사용자admin이", "ผู้ใช้adminเข้า"] {
        assert_records(&["%{WORD:w}"], line, json!([{"w": "admin"}]));
    }
}

#[test]
fn a_built_in_line_never_starts_in_the_middle_of_a_field() {
    let rest = r#" - - [09/Mar/2031:08:15:02 +0000] "GET / HTTP/1.0" 200 0 "r" "u""#;
    for (front, client) in [
        ("192.0.2.1:5826", Some("192.0.2.1")),
        ("[2001:db8::1]:5826", Some("2001:db8::1")),
        ("2001:db8::1", Some("2001:db8::1")),
        ("web_1.example.com:80", Some("web_1.example.com")),
        ("192.0.2.1, 198.51.100.7,2001:db8::1", Some("192.0.2.1")),
        ("example.com:80 192.0.2.1", Some("192.0.2.1")),
        ("access.log:192.0.2.1", Some("192.0.2.1")),
        ("34600", Some("34600")),
        ("müller.example", None),
        ("müller:5826", None),
        ("me@example.com", None),
    ] {
        let records = piped(&["extract", "%{COMBINEDAPACHELOG}"], format!("{front}{rest}")).records();
        assert_eq!(records[0]["clientip"].as_str(), client, "{front}");
    }
    piped(&["extract", "%{SYSLOGLINE}"], "12031-03-09T08:15:02 host up").says(1, &["did not match"]);
    assert_eq!(
        piped(&["extract", "%{SYSLOGLINE}"], "<34>Mar  9 08:15:02 host up").records()[0]["message"],
        "up"
    );
}

#[test]
fn a_time_keeps_its_fraction() {
    for time in ["2031-03-09 08:15:02:777", "2031-03-09 08:15:02,777", "2031-03-09T08:15:02.777Z"] {
        assert_records(&["%{TIMESTAMP_ISO8601:t}"], &format!("{time} up"), json!([{"t": time}]));
    }
}

#[test]
fn built_in_addresses_are_those_that_rust_parses() {
    let texts: Vec<String> = (0..1 << 10)
        .map(|bits: u32| {
            (0..bits % 10).map(|at| if bits >> (at + 1) & 7 == 0 { ":" } else { "a:" }).collect()
        })
        .collect();
    let texts: Vec<String> =
        texts.iter().flat_map(|start| ["", ":", "1", "1.2.3.4"].map(|end| format!("{start}{end}"))).collect();
    let expected: Value = texts
        .iter()
        .filter(|text| text.parse::<std::net::IpAddr>().is_ok())
        .map(|text| json!({"0": text}))
        .collect();
    assert_records(&["-x", "%{IP}"], &texts.join("\n"), expected);
    assert_records(
        &["%{IP}"],
        "std::vector\nfe80::1%eth0 x\n192.168.001.010",
        json!([{"0": "fe80::1%eth0"}, {"0": "192.168.001.010"}]),
    );
}
