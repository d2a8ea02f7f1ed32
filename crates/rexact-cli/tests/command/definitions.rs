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

/// Values of each name in Logstash's core file, of kinds that its own definition takes.
const VALUES: &[(&str, &[&str])] = &[
    ("USERNAME USER", &["a.b-c_1"]),
    ("EMAILLOCALPART", &["ada.l+tag", "SRS0=x1/y=example.com=ada"]),
    ("EMAILADDRESS", &["ada.l+tag@mail.example.com", "prvs=77ab=ada@example.com"]),
    ("INT", &["-007", "+1"]),
    ("BASE10NUM NUMBER", &["-1.50", ".5", "+3"]),
    ("BASE16NUM", &["0xFF", "-1a"]),
    ("BASE16FLOAT", &["0x1.8", "ff", "a.b"]),
    ("POSINT NONNEGINT WORD NOTSPACE DATA GREEDYDATA", &["18446744073709551616"]),
    ("SPACE", &[" \t"]),
    ("QUOTEDSTRING QS", &[r#""a \" b""#, "''", "`ls -l`"]),
    ("UUID", &["0A1b2c3d-0000-4000-8000-00000000abcd"]),
    ("URN", &["urn:isbn:0451450523", "urn:example:a%2Cb/c?d#e"]),
    ("MAC CISCOMAC", &["0a1b.2C3D.4e5f"]),
    ("MAC WINDOWSMAC", &["0A-1B-2C-3D-4E-5F"]),
    ("MAC COMMONMAC", &["0a:1b:2c:3d:4e:5f"]),
    ("IPV6 IP IPORHOST SYSLOGHOST", &["::", "::ffff:192.0.2.7", "fe80::1%eth0.100", "fe80::1%br-lan"]),
    ("IPV4 IP IPORHOST", &["192.000.002.007"]),
    ("HOSTNAME IPORHOST SYSLOGHOST", &["a-1.example.com", "example.com.", "7up"]),
    ("HOSTPORT URIHOST", &["example.com:8080", "192.0.2.7:1", "::1:80", "example.com.:53"]),
    ("PATH UNIXPATH", &["/", "/opt/Čaj/a,b+c@d~", "/sys/devices/pci0000:00/0000:00:1f.2"]),
    ("TTY", &["/dev/pts/12", "/dev/tty1", "/dev/ttyS0", "/dev/ttyUSB0", "/dev/ttyp3", "/dev/pts3"]),
    ("PATH WINPATH", &[r"C:\Program Files (x86)\a.exe", r"\\host\share", r"HKLM:\Software\a"]),
    ("URIPROTO", &["svn+ssh", "h2c"]),
    ("URIPATH URIPATHPARAM", &["/a/b;c=1,(d)", "/#/home"]),
    ("URIPARAM", &["?a[]=1&b=|", "?a=1#top", "?"]),
    ("URIPATHPARAM", &["/a?b=1#top"]),
    ("URI", &["https://ada:pw@example.com:8443/a?b=1#top", "file:///etc/hosts", "http://::1/"]),
    (
        "MONTH",
        &["Jan", "jan", "September", "december", "März", "Mrz", "Mai", "Okt", "Dezember", "Januar", "juli"],
    ),
    ("MONTHNUM", &["3", "03", "12"]),
    ("MONTHNUM2", &["03", "12"]),
    ("MONTHDAY", &["9", "09", "31"]),
    ("DAY", &["Tue", "Wednesday"]),
    ("YEAR", &["31", "2031"]),
    ("HOUR", &["8", "23"]),
    ("MINUTE", &["05"]),
    ("SECOND ISO8601_SECOND", &["2", "60", "02,777", "02:777"]),
    ("TIME", &["8:15:02.5", "08:15:2"]),
    ("DATE_US DATE", &["3/9/31", "12-31-2031"]),
    ("DATE_EU DATE", &["31.12.2031", "9/3/31"]),
    ("ISO8601_TIMEZONE", &["Z", "+01:00", "-0330", "+5:30"]),
    (
        "TIMESTAMP_ISO8601",
        &["2031-03-09T08:15", "2031-3-9 8:15:02,5+0100", "2031-03-09T081502Z", "31-03-09 08:15:02"],
    ),
    ("DATESTAMP", &["03/09/2031 08:15:02", "9.3.31-08:15:02"]),
    ("TZ", &["UTC", "PDT", "AST"]),
    ("DATESTAMP_RFC822", &["Sun Mar 9 2031 08:15:02 EST"]),
    ("DATESTAMP_RFC2822", &["Sun, 09 Mar 2031 08:15:02 +0100"]),
    ("DATESTAMP_OTHER", &["Sun Mar 09 08:15:02 UTC 2031"]),
    ("DATESTAMP_EVENTLOG", &["20310309081502", "20310309081502.000000"]),
    ("SYSLOGTIMESTAMP", &["Mar  9 08:15:02", "Okt 19 08:15:02.104"]),
    ("PROG SYSLOGPROG", &["postfix/smtpd", "(sd-pam)", "audit:boot"]),
    ("SYSLOGPROG", &["sshd[4121]"]),
    ("SYSLOGFACILITY", &["<4.6>"]),
    ("HTTPDATE", &["09/Mar/2031:08:15:02 -0800", "09/Mär/2031:08:15:02 +0100"]),
    ("SYSLOGBASE", &["Mar  9 08:15:02 web1 sshd[4121]:", "Mar  9 08:15:02 <4.6> 192.0.2.7 su:"]),
    ("LOGLEVEL", &["Warn", "WARNING", "INF", "INFORMATION", "ERR", "crit", "EMERG", "severe"]),
];

#[test]
fn every_core_name_of_logstash_is_built_in_and_takes_its_values() {
    let stock = data::path("grok/patterns/grok-patterns");
    let pairs = VALUES.iter().flat_map(|(names, values)| names.split(' ').map(move |name| (name, values)));
    for (name, values) in pairs.clone() {
        let with_stock = stock.iter().map(|stock| format!("--patterns={}", stock.display()));
        for option in with_stock.chain(["--text".to_owned()]) {
            let found =
                piped(&["extract", "-x", "--strict", &option, &format!("%{{{name}}}")], values.join("\n"));
            assert_eq!(found.status, 0, "{name} with {option}: {}", found.err);
        }
    }
    let text = stock.map(|stock| std::fs::read_to_string(stock).unwrap()).unwrap_or_default();
    for name in text
        .lines()
        .filter_map(|line| line.split(' ').next())
        .filter(|name| name.starts_with(char::is_uppercase))
    {
        assert!(pairs.clone().any(|pair| pair.0 == name), "{name}");
    }
}

#[test]
fn a_rare_spelling_is_taken_only_where_it_is_needed() {
    assert_records(&["%{UNIXPATH:p}"], "/a/b.c:12: error", json!([{"p": "/a/b.c"}]));
    assert_records(&["%{HOSTNAME:h}"], "example.com. Next", json!([{"h": "example.com"}]));
    assert_records(&["%{URIPATHPARAM:p}"], "/a?b#c", json!([{"p": "/a?b"}]));
}

#[test]
fn every_built_in_format_takes_its_samples_and_none_has_a_warning() {
    let library = run(&["patterns", "--json"]).json();
    for name in library["patterns"].as_object().unwrap().keys() {
        run(&["lint", "--allow=ambiguous,policy-differs", &format!("%{{{name}}}")]).is_quiet();
    }
    for (name, numbers) in [
        ("NGINX_ACCESS", "response bytes"),
        ("NGINX_ERROR", "pid tid connection"),
        ("HTTPD_ERRORLOG", "pid tid clientport"),
        ("SYSLOG3164LINE", "priority pid"),
        ("SYSLOG5424LINE", "syslog5424_pri"),
        ("HAPROXYHTTP", "client_port time_request http_status_code bytes_read retries"),
        ("HAPROXYTCP", "time_duration backend_queue"),
        ("ELB_ACCESS_LOG", "clientport backend_processing_time response bytes"),
        ("ALB_ACCESS_LOG", "request_processing_time matched_rule_priority"),
        ("NLB_ACCESS_LOG", "connection_time bytes"),
        ("POSTGRESQL_LOG", "pid"),
        ("GLOG", "thread line"),
    ] {
        let found =
            piped(&["extract", &format!("%{{{name}}}")], library["samples"][name][0].as_str().unwrap());
        assert!(numbers.split(' ').all(|field| found.is_quiet().json()[field].is_number()), "{found:?}");
    }
    for (name, samples) in library["samples"].as_object().unwrap() {
        let samples: Vec<&str> = samples.as_array().unwrap().iter().flat_map(Value::as_str).collect();
        let pattern = format!("%{{{name}}}");
        let [search, whole, perl] = ["--policy=longest", "-x", "--policy=perl"]
            .map(|option| piped(&["extract", option, &pattern], samples.join("\n")));
        assert!(search.is_quiet().out == whole.out && search.out == perl.out, "{name}");
        assert!(run(&["patterns", name]).out.contains(&format!("# sample: {}\n", samples[0])));
    }
}

#[test]
fn a_port_is_told_from_the_end_of_an_address() {
    for (client, address, port) in [
        ("192.0.2.7:80", "192.0.2.7", json!(80)),
        ("2001:db8::1:7", "2001:db8::1:7", Value::Null),
        ("2001:db8::8080", "2001:db8::8080", Value::Null),
        ("::1:50214", "::1", json!(50214)),
    ] {
        let expected = json!([{"clientip": address, "clientport": port}]);
        assert_records(&["%{HTTPD_CLIENT}"], &format!("[client {client}]"), expected);
    }
}
