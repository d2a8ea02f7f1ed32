//! The logs of container runtimes.

use fastrand::Rng;

use super::*;

fn wrapped(wrapper: &str, stream: &str, second: usize, text: &str, is_partial: bool) -> String {
    let time = format!("2031-03-09T08:15:{:02}.000000007Z", second % 60);
    match wrapper {
        "cri" => format!("{time} {stream} {} {text}\n", if is_partial { 'P' } else { 'F' }),
        _ => format!(
            "{}\n",
            json!({"log": text.to_owned() + if is_partial { "" } else { "\n" }, "stream": stream, "time": time})
        ),
    }
}

#[test]
fn a_record_is_the_message_with_its_time_and_stream() {
    let docker = r#"{"log":"a \u003cb\u003e\t\ud83e\udd80\r\n","stream":"stderr","attrs":{"tag":"x"},"time":"2031-03-09T08:15:02.5Z"}"#;
    let expected = json!([{"_time": "2031-03-09T08:15:02.5Z", "_stream": "stderr", "m": "a <b>\t🦀"}]);
    assert_records(&["--unwrap=docker", "(?<m>.*)"], docker, expected.clone());
    let cri = [
        &b"2031-03-09T09:15:02.5+01:00 stderr P a <b>\t\xF0\x9F\n"[..],
        b"2031-03-09T09:15:03+01:00 stderr F:x \xA6\x80",
    ]
    .concat();
    assert_eq!(piped(&["extract", "--unwrap=cri", "(?<m>.*)"], cri).is_quiet().records(), expected);
    let coloured = wrapped("docker", "stdout", 0, "\x1b[31m5", false);
    piped(&["extract", "--unwrap=docker", r"\d+"], &coloured).warns_once(&["--strip-ansi"]);
    assert_eq!(
        piped(&["extract", "--unwrap=docker", "--strip-ansi", r"\d+"], &coloured).is_quiet().json()["0"],
        "5"
    );
}

#[test]
fn a_line_in_another_form_is_counted_and_kept() {
    let parts = [
        wrapped("cri", "stdout", 0, "n", true),
        "stray\n".into(),
        wrapped("cri", "stdout", 1, "o", false),
        wrapped("cri", "stdout", 2, "yes", false),
    ];
    let folder = Folder::with(&[("log", parts.concat().as_bytes())]);
    let found = folder.run(&["extract", "--unwrap=cri", "--unmatched=rest", "-n", "yes|stray", "log"]);
    found.says(
        0,
        &[
            "1 of 3 lines did not match (log:1)",
            "1 of 3 lines did not have the form that --unwrap names (log:2)",
        ],
    );
    assert_eq!(
        (&found.json()["_line"], folder.read("rest")),
        (&json!(4), format!("{}{}{}", parts[0], parts[2], parts[1]))
    );
    folder.run(&["extract", "--unwrap=docker", "--strict", "", "log"]).says(1, &["log:1", "--unwrap"]);
    folder
        .run(&["extract", "--unwrap=cri", "--max-record=60", "", "log"])
        .says(2, &["log:1", "longer than the limit"]);
}

/// Several megabytes, so that partial lines and records cross blocks and threads.
#[test]
fn interleaved_streams_are_joined_each_on_its_own() {
    for (wrapper, groups) in [("docker", false), ("docker", true), ("cri", false), ("cri", true)] {
        let (mut rng, mut log, mut expected) =
            (Rng::with_seed(1), String::new(), Vec::<(usize, &str, String)>::new());
        // For each stream: the index of its last record, and whether its last line was partial.
        let mut last = [(usize::MAX, false); 2];
        for line in 0..30_000 {
            let (side, is_partial) = (rng.usize(0..2), rng.u8(0..3) == 0);
            let (stream, (record, was_partial)) = (["stdout", "stderr"][side], &mut last[side]);
            let starts = !*was_partial && (*record == usize::MAX || !groups || rng.u8(0..3) == 0);
            let text =
                format!("{}{line}é\"\\{}", if starts { "E" } else { " " }, "x".repeat(rng.usize(0..60)));
            if starts {
                *record = expected.len();
                expected.push((line + 1, stream, String::new()));
            }
            expected[*record].2 += &format!("{}{text}", if starts || *was_partial { "" } else { "\n" });
            (log, *was_partial) = (log + &wrapped(wrapper, stream, line, &text, is_partial), is_partial);
        }
        let record = |(line, stream, text): &(usize, &str, String)| json!({"_line": line, "_time": format!("2031-03-09T08:15:{:02}.000000007Z", (line - 1) % 60), "_stream": stream, "m": text});
        let (expected, folder): (Value, _) =
            (expected.iter().map(record).collect(), Folder::with(&[("log", log.as_bytes())]));
        let mut arguments = vec!["extract", "--unwrap", wrapper, "-n", "(?<m>.*)"];
        arguments.extend(groups.then_some("--record-start=E"));
        assert!(piped(&arguments, &log).is_quiet().records() == expected, "{wrapper} from a pipe");
        for option in ["-j1", "-j3", "--no-fast-path"] {
            assert!(
                folder.run(&[&arguments[..], &[option, "log"]].concat()).records() == expected,
                "{wrapper} {option}"
            );
        }
    }
}
