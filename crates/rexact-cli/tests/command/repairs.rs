//! Holes, colour codes, odd line ends and stray bytes.

use super::*;

const HOSTS: &str = r"^(?<h>\w+) up$";

/// The runs on a pipe and on a file.
fn both_ways(arguments: &[&str], bytes: impl AsRef<[u8]>) -> [Run; 2] {
    let folder = Folder::with(&[("log", bytes.as_ref())]);
    [piped(arguments, &bytes), folder.run(&[arguments, &["log"]].concat())]
}

#[test]
fn a_hole_costs_no_record() {
    for length in [1, 3, 511, 512, 5000, 3_000_001] {
        let hole = "\0".repeat(length);
        let mut logs = vec![format!("{hole}web1 up\nweb2 up"), format!("web1 up\n{hole}web2 up\n{hole}")];
        logs.extend((length >= 512).then(|| format!("web1 up{hole}web2 up{hole}")));
        for run in
            logs.iter().flat_map(|log| both_ways(&["extract", HOSTS, "-n", "--max-record", "100"], log))
        {
            let expected = json!([{"_line": 1, "h": "web1"}, {"_line": 2, "h": "web2"}]);
            assert_eq!(run.warns_once(&["NUL", "truncated in place"]).records(), expected);
        }
    }
    let utf16 = "web1 up\n".encode_utf16().flat_map(u16::to_le_bytes);
    let run = piped(&["extract", HOSTS], [0; 1050].into_iter().chain(utf16).collect::<Vec<u8>>());
    assert_eq!(run.says(0, &["NUL", "UTF-16LE"]).records(), json!([{"h": "web1"}]));
}

#[test]
#[cfg(target_os = "linux")]
fn a_hole_costs_no_memory() {
    use std::os::unix::fs::FileExt;
    let folder = Folder::with(&[]);
    let log = std::fs::File::create(folder.path("log")).unwrap();
    log.write_all_at(b"web1 up\n", 400 << 20)
        .and_then(|()| log.write_all_at(b"web2 up\n", 800 << 20))
        .unwrap();
    let mut limited = Command::new("sh");
    limited.args(["-c", "ulimit -d 200000; exec \"$@\"", "sh", REXACT, "extract", "-j1", HOSTS, "log"]);
    limited.current_dir(folder.path("")).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    assert_eq!(finish(limited, b"").warns_once(&["NUL"]).records(), json!([{"h": "web1"}, {"h": "web2"}]));
}

#[test]
fn nuls_that_may_be_data_are_kept() {
    assert_eq!(
        piped(&["extract", ".*"], "some\0text").warns_once(&["NUL"]).records(),
        json!([{"0": "some\0text"}])
    );
    let run = piped(&["extract", r"^\x00(\w+)\x00"], "\0some text\n\0other\0");
    assert_eq!((run.records(), run.err.contains("warning")), (json!([{"1": "other"}]), false));
}

#[test]
fn colour_codes_are_named_or_stripped() {
    let (log, pattern) = ("200 GET\n\x1b[31m503\x1b[0m GET\n", r"(?<s>\d+)");
    let folder = Folder::with(&[("log", log.as_bytes())]);
    folder.run(&["extract", pattern, "log", "log"]).warns_once(&["log:2", "--strip-ansi"]);
    for run in both_ways(&["extract", pattern, "--strip-ansi"], log) {
        assert_eq!(run.is_quiet().records(), json!([{"s": "200"}, {"s": "503"}]));
    }
    assert_eq!(piped(&["extract", r"(?:\e\[\d+m)?(\d+)"], log).is_quiet().records()[1], json!({"1": "503"}));
    assert_eq!(piped(&["replace", "GET", "x", "--strip-ansi"], log).is_quiet().out, "200 x\n503 x\n");
    assert_records(
        &["--strip-ansi", "--record-start", r"\d", ".*"],
        log,
        json!([{"0": "200 GET"}, {"0": "503 GET"}]),
    );
    folder.run(&["extract", "200", "log", "--strip-ansi", "--unmatched", "rest"]).says(0, &[]);
    assert_eq!(folder.read("rest"), "\x1b[31m503\x1b[0m GET\n");
}

#[test]
fn cr_alone_ends_the_lines_of_a_file_without_lf() {
    let arguments = ["extract", r"^n=(?<n>\d)$"];
    for run in both_ways(&arguments, "n=1\rn=2\rn=3\r") {
        assert_eq!(run.is_quiet().records(), json!([{"n": 1}, {"n": 2}, {"n": 3}]));
    }
    let long = "n=1\r".repeat(300_000);
    for run in both_ways(&arguments, &long) {
        assert_eq!(run.is_quiet().out.lines().count(), 300_000);
    }
    for run in both_ways(&arguments, long + "n=2\r\nn=3\n") {
        assert_eq!(run.warns_once(&["CR alone"]).out.lines().count(), 300_002);
    }
    for run in both_ways(&arguments, "n=1\nn=2\rn=3\nn=4\rn=5\n") {
        assert_eq!(run.warns_once(&[":2: ", "CR alone"]).records(), json!([{"n": 1}]));
    }
    for run in ["a\r\nb", "a\r\nb\r", "a\r"].iter().flat_map(|log| both_ways(&["extract", "."], log)) {
        run.is_quiet();
    }
    assert_records(&["--all", r"(\w)\r"], "a\rb\rc", json!([{"1": "a"}, {"1": "b"}]));
    assert_records(&[r"^(\w)\r?$"], "a\rb", json!([{"1": "a"}, {"1": "b"}]));
    let run = Folder::with(&[("rules", b"a\rb\r"), ("log", b"b")]).run(&["extract", "-f", "rules", "log"]);
    assert_eq!(run.records(), json!([{"_rule": 2, "0": "b"}]));
}

#[test]
fn replace_gives_each_line_its_own_ending() {
    for log in ["A\r\nb\r\nc", "A\nb\r\nc\n", "A\r\nb\nA\r\n", "A\rb\rA\r", "A\r\nb\r"] {
        for flags in [["x", "y"], ["(?s)A(.*)", "A$1"], ["b", "b"]] {
            assert_eq!(piped(&[&["replace", "--record-start", "A"], &flags[..]].concat(), log).out, log);
        }
        assert_eq!(piped(&["replace", "b", "B"], log).out, log.replace('b', "B"));
    }
    assert_eq!(piped(&["replace", ",", "\n"], "a,b\r\nc,d\n").out, "a\r\nb\r\nc\nd\n");
}

#[test]
fn a_stray_byte_spoils_nothing_around_it() {
    for (bytes, text) in [
        (&b"Zo\xc3\xab caf\xe9"[..], "Zoë café"),
        (b"\xe6\x97\xa5\xff\xd0\xb6 cut \xe6\x97", "日ÿж cut æ—"),
        (b"\x84Gru\xdf\x93 CAF\xc9\xa0!", "„Gruß“ CAFÉ\u{A0}!"),
    ] {
        let run = piped(&["extract", "(?<m>.*)"], bytes);
        assert_eq!(run.warns_once(&["Windows-1252"]).records(), json!([{"m": text}]));
    }
}

#[test]
fn a_class_that_leaves_out_nul_does_not_expect_it() {
    let run = piped(&["extract", r"^(?<h>[^\x00 ]+) up"], "\0\0\0w1 up\nw2 up\n");
    assert_eq!(run.warns_once(&["NUL"]).records(), json!([{"h": "w1"}, {"h": "w2"}]));
}

#[test]
fn a_hole_after_the_mark_of_utf16_is_read_if_the_encoding_is_named() {
    let text = "w2 up\n".encode_utf16().flat_map(u16::to_le_bytes);
    let bytes: Vec<u8> = [0xFF, 0xFE].into_iter().chain([0; 4096]).chain(text).collect();
    let run = piped(&["extract", HOSTS, "--encoding", "utf-16le"], bytes);
    assert_eq!(run.warns_once(&["NUL"]).records(), json!([{"h": "w2"}]));
}

#[test]
fn one_rule_that_needs_a_cr_does_not_hide_the_lines_of_the_others() {
    piped(&["extract", "-e", r"n=(?<n>\d)", "-e", r"x\r"], "n=1\rn=2\r").warns_once(&["a rule needs one"]);
}
