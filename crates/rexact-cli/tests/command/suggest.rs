//! `suggest`, on generated layouts and on real logs.

use std::collections::HashMap;

use fastrand::Rng;
use rexact_testkit::data;

use super::*;

struct Suggested {
    arguments: Vec<String>,
    share: f64,
}

impl Suggested {
    fn of(path: &Path) -> Suggested {
        let report = run(&["suggest", "--json", path.to_str().unwrap()]).json();
        let arguments = report["args"].as_array().unwrap().iter().map(|one| one.as_str().unwrap().to_owned());
        Suggested {
            arguments: arguments.collect(),
            share: report["matched"].as_f64().unwrap() / report["lines"].as_f64().unwrap(),
        }
    }

    fn run(&self, command: &[&str]) -> Run {
        run(&command.iter().copied().chain(self.arguments.iter().map(String::as_str)).collect::<Vec<_>>())
    }

    fn records(&self, path: &Path) -> Vec<Value> {
        let arguments = ["extract", "-n", "--until=2031-12-31"]
            .into_iter()
            .chain(self.arguments.iter().map(String::as_str));
        run(&arguments.chain(path.to_str()).collect::<Vec<_>>()).records().as_array().unwrap().clone()
    }

    fn has_no_warning(&self) -> bool {
        let listed = self.arguments.windows(2).filter(|pair| pair[0] == "-e").flatten();
        let mut rules: Vec<&str> = listed.map(String::as_str).collect();
        rules.extend(self.arguments.last().filter(|_| rules.is_empty()).map(String::as_str));
        run(&[&["lint", "--allow=ambiguous,cut-short,policy-differs"], &rules[..]].concat()).status == 0
    }

    fn has_timestamp(&self) -> bool {
        self.run(&["infer", "--schema=arrow"]).out.contains("timestamp[")
    }
}

/// Each `{name}` gets a random value of that kind. The first line is the same for every seed.
fn log(templates: &[&str], lines: usize, seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let line = |index: usize| {
        let choices: [(&str, &[&str]); 7] = [
            ("{level}", &["INFO", "INFO", "WARN", "ERROR"]),
            ("{padded}", &["INFO ", "WARN ", "ERROR"]),
            (
                "{message}",
                &["disk is full", "GET /a done: 200", "[cache] miss for key=7", "retry 3 of 5", "Started"],
            ),
            ("{name}", &["db", "cart.Pool", "web-1"]),
            ("{number}", &["12", "7", "3004", "65536"]),
            ("{dashed}", &["512", "-", "7"]),
            ("{trace}", &["", "", "", "\njava.io.IOException: no\n\tat a.B.c(B.java:1)"]),
        ];
        let mut pick = |count| if index == 0 { 0 } else { rng.usize(..count) };
        let clock = format!("08:{:02}:{:02}", index / 60 % 60, index % 60);
        let template = templates[pick(templates.len())]
            .replace("{clock}", &clock)
            .replace("{day}", &format!("{:02}", 9 + index / 100 % 20));
        choices.iter().fold(template, |line, (name, values)| line.replace(name, values[pick(values.len())]))
            + "\n"
    };
    (0..lines).map(line).collect()
}

#[test]
fn a_layout_gets_telling_fields_that_hold_for_other_lines_too() {
    let time = "2031-03-09T08:00:00";
    for (templates, flags, expected) in [
        (
            &["31/03/{day} {clock} {level} {name}: {message}"][..],
            "",
            json!({"time": time, "level": "INFO", "logger": "db", "message": "disk is full"}),
        ),
        (
            &["[2031-03-{day} {clock}] [{number}] [{padded}] {message}"],
            "",
            json!({"time": time, "pid": 12, "level": "INFO"}),
        ),
        (
            &["{day}.03.2031 {clock} 192.0.2.7 GET /{name} 200 {dashed} {number}ms"],
            "--null",
            json!({"time": time, "ip": "192.0.2.7", "status": 200, "bytes": 512, "duration_ms": 12}),
        ),
        (
            &["203103{day}-{clock}|{name}|{number}|{message}"],
            "",
            json!({"time": time, "number": 12, "message": "disk is full"}),
        ),
        (
            &[
                "ts=2031-03-{day}T{clock} msg=\"{message}\" n={number}",
                "ts=2031-03-{day}T{clock} msg=x user={name} n=1",
            ],
            "",
            json!({"ts": time, "msg": "disk is full", "n": 12}),
        ),
        (
            &["2031/03/{day} {clock} {level} slow query ms={number} table={name}"],
            "",
            json!({"message": "slow query", "ms": 12, "table": "db"}),
        ),
        (
            &["2031-03-{day} {clock} | {padded} | {message}{trace}"],
            "--record-start",
            json!({"time": time, "message": "disk is full"}),
        ),
        (
            &["\x1b[2m2031-03-{day}T{clock}\x1b[0m \x1b[32m{padded}\x1b[0m {message}"],
            "--strip-ansi",
            json!({"time": time, "level": "INFO"}),
        ),
        (
            &["2031-03-09T08:00:00Z stderr F I03{day} {clock}.000000    1 a.go:7] {message}"],
            "%{GLOG}",
            json!({"timestamp": time, "_stream": "stderr"}),
        ),
        (
            &[
                r#"{"log":"03/{day}/2031 {clock} AM {level} {message}\n","stream":"stdout","time":"2031-03-09T08:00:00Z"}"#,
            ],
            "docker",
            json!({"time": time}),
        ),
        (
            &[
                r#"192.0.2.7 - - [{day}/Mar/2031:{clock} +0000] "GET /a HTTP/1.1" 200 {dashed} "-" "curl/8" rt={number}"#,
            ],
            "--null",
            json!({"ident": null, "bytes": 512, "rt": 12}),
        ),
        (
            &["Mar {day} {clock} web1 sshd[{number}]: {message}"],
            "%{SYSLOGLINE}",
            json!({"timestamp": time, "pid": 12}),
        ),
        (
            &[
                "2031-03-{day} {clock} {level} ({name}) {message}",
                "2031-03-{day} {clock} 192.0.2.7 GET /a 200",
            ],
            "-e",
            json!({"level": "INFO", "thread": "db"}),
        ),
    ] {
        let [sampled, other] = [1, 2].map(|seed| log(templates, 600, seed));
        let folder = Folder::with(&[("sampled", sampled.as_bytes()), ("other", other.as_bytes())]);
        let suggested = Suggested::of(&folder.path("sampled"));
        let (records, what) = (suggested.records(&folder.path("other")), &suggested.arguments);
        assert!(suggested.share == 1.0 && records.len() == 600 && suggested.has_no_warning(), "{what:?}");
        assert!(flags.is_empty() || what.iter().any(|one| one == flags), "{what:?}");
        for (name, value) in expected.as_object().unwrap() {
            assert_eq!(records[0].get(name), Some(value), "{what:?}");
        }
    }
}

#[test]
fn the_far_end_of_a_large_file_is_sampled() {
    let text = log(&["2031-03-{day} {clock} {level} {message}"], 60_000, 1)
        + &log(&["Mar {day} {clock} web1 cron[7]: {message}"], 20_000, 1);
    let folder = Folder::with(&[("log", text.as_bytes())]);
    assert_eq!(Suggested::of(&folder.path("log")).records(&folder.path("log")).len(), 80_000);
}

#[test]
fn a_date_that_could_be_read_in_two_ways_gets_a_note() {
    piped(&["suggest"], "03/04/2031 08:15:02 up\n").says(0, &["order of day, month"]);
    assert!(piped(&["suggest"], "13/04/2031 08:15:02 up\n").is_quiet().out.contains("2031-04-13T08:15:02"));
}

#[test]
fn odd_times_are_read_rightly() {
    for (lines, time) in [
        ("14/03/2024 3:00:01 pm INFO up", "2024-03-14T15:00:01 "),
        ("14/03/24 15:00:01 INFO up", "2024-03-14T15:00:01 "),
        ("2024-03-14 10:00:01 EST INFO up", "2024-03-14T15:00:01Z "),
        ("[14-Mar-2024 15:00:01 UTC] PHP Warning: x", "2024-03-14T15:00:01Z "),
        ("[3/14/24 15:00:01:593 CET] 0000002a x", "2024-03-14T15:00:01.593 "),
        ("2024-03-14\t15:00:01\tLHR\t12", "2024-03-14T15:00:01 "),
        ("[GIN] 2024/03/14 - 15:00:01 | 200 | x", "2024-03-14T15:00:01 "),
        ("2024年03月14日 15:00:01 [信息] x", "2024-03-14T15:00:01 "),
        ("20240314-15:0:1:98|a|b c\n20240314-15:0:1:606|a|b", "2024-03-14T15:00:01 "),
    ] {
        let run = piped(&["suggest"], lines);
        assert!(run.out.contains(time), "{run:?}");
    }
    piped(&["suggest"], "Thu Mar 14 10:11:17 IST 2024 INFO up").says(0, &["--timezone"]);
}

#[test]
fn nothing_is_left_out_of_a_record_in_silence() {
    let folder = Folder::with(&[
        ("log", b"2031-03-09 08:15:02 200 96\n  more\n"),
        ("other", b"2031-03-09 08:15:02 200 1.5\n"),
    ]);
    let suggested = Suggested::of(&folder.path("log"));
    assert_eq!(suggested.records(&folder.path("log"))[0]["trace"], "  more");
    assert_eq!(suggested.records(&folder.path("other")), [""; 0]);
}

#[test]
fn other_data_is_sent_to_a_better_tool() {
    let noise: Vec<u8> = std::iter::repeat_with({
        let mut rng = Rng::with_seed(1);
        move || rng.u8(..)
    })
    .take(4000)
    .collect();
    for (input, words) in [
        (&b"{\"a\": 1}\n{\"a\": 2}\n"[..], ["JSON lines", "jq"]),
        (b"{\n  \"a\": [\n    1\n  ]\n}\n", ["JSON", "jq"]),
        (b"name,age\nada,36\n\"b, c\",7\n", ["CSV", "DuckDB"]),
        (b"name\tage\nada\t36\n", ["TSV", "DuckDB"]),
        (&noise, ["binary", "strings"]),
    ] {
        let run = piped(&["suggest"], input);
        assert!(run.status == 1 && words.iter().all(|word| run.out.contains(word)), "{run:?}");
    }
    piped(&["suggest"], "2031-03-09 08:15:02,104 a, b, c\n2031-03-09 08:15:03,104 d, e, f\n").says(0, &[]);
}

#[test]
fn no_text_makes_it_fail() {
    let tokens = [
        "2031-03-09",
        "08:15:02",
        " ",
        " ",
        "  ",
        "\t",
        "[",
        "]",
        "(",
        ")",
        "\"",
        "|",
        "-",
        ":",
        ",",
        "=",
        "INFO",
        "é",
        "\u{a0}",
        "a",
        "7",
        "Mar",
        "\\",
    ];
    for seed in 0..rexact_testkit::generate::rounds(40) {
        let mut rng = Rng::with_seed(seed);
        let mut words = |count| -> String { (0..count).map(|_| tokens[rng.usize(..tokens.len())]).collect() };
        let front = words(seed % 9);
        let text: String = (0..1 + seed % 7).map(|_| format!("{front}{}\n", words(4))).collect();
        let run = piped(&["suggest"], &text);
        assert!(run.status <= 1, "{text:?}: {run:?}");
    }
}

#[test]
fn real_logs_give_their_published_columns() {
    let Some(folder) = data::path("loghub") else { return };
    let (mut same, mut all) = (0, 0);
    for path in folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|ending| ending == "log"))
    {
        let suggested = Suggested::of(&path);
        let records = suggested.records(&path);
        assert!(records.len() >= 1980 && suggested.has_timestamp() && suggested.has_no_warning(), "{path:?}");
        let mut reader = csv::Reader::from_path(format!("{}_structured.csv", path.display())).unwrap();
        let published: Vec<HashMap<String, String>> = reader.deserialize().map(Result::unwrap).collect();
        let others = ["LineId", "EventId", "EventTemplate", "Date", "Time", "Month", "Day", "Timestamp"];
        for column in published[0].keys().filter(|column| !others.contains(&column.as_str())) {
            let is_same = |name: &String, record: &Value| {
                let text = record[name]
                    .as_str()
                    .map_or_else(|| record[name].to_string().replace("null", ""), str::to_owned);
                text == published[record["_line"].as_u64().unwrap() as usize - 1][column]
            };
            same += usize::from(
                records[0]
                    .as_object()
                    .unwrap()
                    .keys()
                    .any(|name| records.iter().all(|record| is_same(name, record))),
            );
            all += 1;
        }
    }
    assert!(4 * same >= 3 * all, "{same} of {all}");
}

#[test]
fn most_of_lnavs_samples_are_matched() {
    let Some(formats) = data::lnav() else { return };
    let is_matched = |samples: &[String]| {
        let folder = Folder::with(&[("log", samples.join("\n").as_bytes())]);
        let suggested = Suggested::of(&folder.path("log"));
        suggested.share == 1.0 && suggested.has_timestamp()
    };
    assert!(4 * formats.iter().filter(|format| is_matched(&format.1)).count() > 3 * formats.len());
}
