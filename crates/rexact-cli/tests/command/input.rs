//! The same log, however it was saved, gives the same records.

use super::packed::{gzip, zstd};
use super::*;

const LOG: &str = "09:14 café up\n09:15 naïve €5\n09:16 down\n";
const PATTERN: &str = r"^(?<time>\d\d:\d\d) (?<text>.*)$";

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn every_form_gives_the_records_of_the_clean_file() {
    let (clean, marked, windows) =
        (piped(&["extract", PATTERN], LOG), format!("\u{FEFF}{LOG}"), LOG.replace('\n', "\r\n"));
    assert_eq!(clean.records()[1], json!({"time": "09:15", "text": "naïve €5"}));
    let (legacy, halves) =
        (encoding_rs::WINDOWS_1252.encode(LOG).0.into_owned(), LOG.as_bytes().split_at(10));
    for (name, bytes, flags, warning) in [
        ("a mark", marked.clone().into_bytes(), &[][..], ""),
        ("CR LF", windows.clone().into_bytes(), &[], ""),
        ("no final newline", LOG.trim_end().into(), &[], ""),
        ("UTF-16LE", utf16(&format!("\u{FEFF}{windows}"), u16::to_le_bytes), &[], ""),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes), &[], ""),
        ("UTF-16 without a mark", utf16(LOG, u16::to_le_bytes), &[], "UTF-16LE"),
        ("UTF-16, named", utf16(LOG, u16::to_be_bytes), &["--encoding", "utf-16be"], ""),
        ("Windows-1252", legacy.clone(), &[], "read 2 lines as Windows-1252"),
        ("Windows-1252, named", legacy, &["--encoding", "cp1252"], ""),
        ("gzip members", [gzip(halves.0), gzip(halves.1)].concat(), &[], ""),
        ("gzip with padding", [gzip(LOG.as_bytes()), vec![0; 512]].concat(), &[], ""),
        ("joined files with marks", marked.replace("\n09", "\n\u{FEFF}09").into_bytes(), &[], ""),
        ("zstd frames", [zstd(halves.0), zstd(halves.1)].concat(), &[], ""),
        ("UTF-16 in gzip", gzip(&utf16(&marked, u16::to_le_bytes)), &[], ""),
    ] {
        let arguments = [&["extract", PATTERN], flags].concat();
        for run in [
            piped(&arguments, &bytes),
            Folder::with(&[("log", &bytes)]).run(&[&arguments[..], &["log"]].concat()),
        ] {
            assert_eq!((run.status, &run.out), (0, &clean.out), "{name}");
            assert!(
                run.err.contains(warning) && run.err.lines().count() == usize::from(!warning.is_empty()),
                "{name}: {run:?}"
            );
        }
    }
}

#[test]
fn what_cannot_be_read_is_named() {
    piped(&["extract", "a"], b"\xff\xfe\0\0a\0\0\0").says(2, &["UTF-32"]);
    piped(&["extract", "a", "--encoding", "shift_jis"], b"a\x81\n").says(0, &["not valid Shift_JIS"]);
    run(&["extract", "a", "--encoding", "klingon"]).says(2, &["klingon"]);
}

#[test]
fn files_are_named_and_numbered_apart() {
    let run = Folder::with(&[("one", b"a\na"), ("two", b"b\na\n")])
        .run(&["extract", "a", "one", "two", "-H", "-n"]);
    let record = |file, line| json!({"_file": file, "_line": line, "0": "a"});
    assert_eq!(run.records(), json!([record("one", 1), record("one", 2), record("two", 2)]));
}

#[test]
fn records_gather_their_lines_across_blocks() {
    let record =
        |index: usize| format!("#{index}{}", "\n\tat frame".repeat(index * index % 97 * (index % 7)));
    let (records, mut line) = ((0..1500).map(record).collect::<Vec<_>>(), 2);
    let numbered = records.iter().map(|text| {
        line += text.lines().count();
        json!({"_line": line - text.lines().count(), "0": text})
    });
    let expected: Value = [json!({"_line": 1, "0": "before"})].into_iter().chain(numbered).collect();
    let (log, arguments) = (
        format!("before\n{}\n", records.join("\n")).replace('\n', "\r\n"),
        ["extract", ".*", "-n", "--record-start", "#"],
    );
    assert!(piped(&arguments, &log).records() == expected);
    assert!(
        Folder::with(&[("log", log.as_bytes())]).run(&[&arguments[..], &["log"]].concat()).records()
            == expected
    );
}

#[test]
fn a_record_past_the_limit_is_reported_and_not_cut() {
    for length in [1001, 3_000_000] {
        for (long, flags) in
            [("x".repeat(length), &[][..]), ("x\n".repeat(length / 2) + "x", &["--record-start", "a"])]
        {
            let (log, arguments) = (
                format!("a1\na{long}\na2\n"),
                [&["extract", "^a(.)", "-n", "--max-record", "1000"], flags].concat(),
            );
            for run in [
                piped(&arguments, &log),
                Folder::with(&[("log", log.as_bytes())]).run(&[&arguments[..], &["log"]].concat()),
            ] {
                run.says(2, &[":2: a record longer than", "--max-record"]);
                assert_eq!(
                    run.records(),
                    json!([{"_line": 1, "1": "1"}, {"_line": log.lines().count(), "1": "2"}])
                );
            }
        }
    }
    assert_eq!(piped(&["extract", "^x*(y)$"], "x".repeat(5_000_000) + "y").records(), json!([{"1": "y"}]));
}
