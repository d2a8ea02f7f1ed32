//! When something outside goes wrong, the status says so and no part passes for the whole.
#![cfg(unix)]

use std::io::Read;
use std::os::unix::process::ExitStatusExt;

use super::*;

const FORMATS: [&str; 6] = ["jsonl", "csv", "tsv", "table", "parquet", "arrow"];

fn long_log() -> Folder {
    Folder::with(&[
        ("log", (0..100_000).map(|line| format!("{line}\n")).collect::<String>().as_bytes()),
        ("old", b"old"),
    ])
}

#[test]
fn a_bad_pattern_shows_the_place_and_the_cause() {
    run(&["extract", "ab(c"]).says(2, &["never closed", "| ab(c\n", "|   ^"]);
    for (pattern, cause) in [
        (r"(a)\1", "back-references"),
        ("(a(?1))", "recursion"),
        ("(a)?(?(1)b)", "conditionals"),
        ("a(*SKIP)", "verbs"),
        ("(?<=(?=a))", "look-ahead inside a look-behind"),
    ] {
        run(&["infer", pattern]).says(2, &[cause]);
    }
}

#[test]
fn an_unreadable_file_does_not_stop_the_others() {
    let folder = Folder::with(&[("one", b"a\n"), ("two", b"a\n")]);
    let run = folder.run(&["extract", "a", "one", "missing", ".", "two"]);
    assert_eq!(run.says(2, &["missing: No such file", "it is a folder"]).out.lines().count(), 2);
    folder.run(&["extract", "a", "one", "missing", "-o", "out"]).says(2, &["out was not written"]);
    assert_eq!(folder.names(), ["one", "two"]);
    folder.run(&["extract", "b", "one", "missing", "--unmatched", "rest"]).says(2, &[]);
    assert_eq!(folder.read("rest"), "a\n");
}

#[test]
fn a_full_disk_is_an_error_and_spares_the_old_file() {
    let folder = long_log();
    for format in FORMATS {
        let mut limited = Command::new("sh");
        limited.args([
            "-c",
            "ulimit -f 20; exec \"$@\"",
            "sh",
            REXACT,
            "extract",
            ".*",
            "log",
            "--format",
            format,
            "-o",
            "old",
        ]);
        limited.current_dir(folder.path("")).stdin(Stdio::piped()).stderr(Stdio::piped());
        finish(limited, b"").says(2, &["cannot write old: File too large"]);
        assert_eq!((folder.read("old"), folder.names().len()), ("old".into(), 2));
        if Path::new("/dev/full").exists() {
            piped(&["extract", ".*", "--format", format, "-o", "/dev/full"], "a\n")
                .says(2, &["No space left"]);
        }
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = long_log();
    for format in FORMATS {
        let mut child = folder.command(&["extract", ".*", "log", "--format", format]).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 1]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]), "{format}");
    }
}

#[test]
fn an_interrupted_run_leaves_nothing_behind() {
    for (name, signal) in [("INT", 2), ("TERM", 15)] {
        let folder = Folder::with(&[("old", b"old")]);
        let mut child = folder.command(&["extract", ".*", "-o", "old"]).spawn().unwrap();
        // More than a pipe holds, so the run is under way when this returns.
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all("line\n".repeat(100_000).as_bytes()).unwrap();
        assert!(
            Command::new("sh")
                .args(["-c", &format!("kill -{name} {}", child.id())])
                .status()
                .unwrap()
                .success()
        );
        assert_eq!(child.wait().unwrap().signal(), Some(signal));
        assert_eq!((folder.read("old"), folder.names().len()), ("old".into(), 1));
    }
}

#[test]
fn an_output_may_not_name_an_input() {
    let folder = Folder::with(&[("log", b"a\n"), ("rules", b"a\n")]);
    std::os::unix::fs::symlink("log", folder.path("link")).unwrap();
    for flags in [["-o", "./log"], ["-o", "link"], ["--unmatched", "log"], ["-o", "rules"]] {
        folder.run(&[&["extract", "-f", "rules", "log"], &flags[..]].concat()).says(2, &["also an input"]);
    }
    folder.run(&["extract", "a", "log", "-o", "out", "--unmatched", "./out"]).says(2, &["the same file"]);
    assert_eq!(folder.read("log"), "a\n");
}
