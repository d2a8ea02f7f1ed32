//! Runs the `console` blocks of the manual, and compares what they print.
#![cfg(unix)]

use rexact_testkit::data::root;

use super::*;

/// Each command of a page, with the lines that follow it. A command goes on while its lines end in `\`.
fn transcripts(page: &str) -> Vec<(String, String)> {
    let blocks = page.split("```console\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let mut found: Vec<(String, String)> = Vec::new();
    for line in blocks.flat_map(str::lines) {
        match (line.strip_prefix("$ "), found.last_mut()) {
            (Some(command), _) => found.push((command.to_owned(), String::new())),
            (None, Some((command, _))) if command.ends_with('\\') => *command += &format!("\n{line}"),
            (None, Some((_, printed))) => *printed += &format!("{}\n", line.trim_end()),
            (None, None) => panic!("a console block starts with a command"),
        }
    }
    found
}

#[test]
fn the_manual_shows_what_the_command_prints() {
    let pages = root().join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut count = 0;
    for page in pages
        .filter(|path| path.extension().is_some_and(|ending| ending == "md"))
        .chain([root().join("README.md")])
    {
        let (folder, transcripts) =
            (Folder::with(&[]), transcripts(&std::fs::read_to_string(&page).unwrap()));
        std::os::unix::fs::symlink(root().join("examples"), folder.path("examples")).unwrap();
        // One shell runs the whole page, so that its variables last.
        let script: String =
            transcripts.iter().map(|(command, _)| format!("{command}\nprintf '\\0'\n")).collect();
        let mut shell = Command::new("bash");
        shell
            .args(["-c", &format!("rexact() {{ '{REXACT}' \"$@\"; }}\nexec 2>&1\n{script}")])
            .current_dir(folder.path(""));
        shell.stdin(Stdio::piped()).stdout(Stdio::piped());
        let out = finish(shell, b"").out;
        assert_eq!(out.matches('\0').count(), transcripts.len(), "{}: {out}", page.display());
        for ((command, shown), printed) in transcripts.iter().zip(out.split('\0')) {
            let printed: String = printed.lines().map(|line| format!("{}\n", line.trim_end())).collect();
            assert_eq!(printed, *shown, "{}: {command}", page.display());
            count += 1;
        }
    }
    assert!(count > 20);
}
