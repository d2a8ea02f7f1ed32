//! The command, as a user runs it.

mod columns;
mod containers;
mod definitions;
mod dialects;
mod docs;
mod extract;
mod faults;
mod findings;
mod input;
mod limits;
mod packed;
mod playground;
mod real_data;
mod repairs;
mod reports;
mod shapes;
mod structure;
mod suggest;
mod xml;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

const REXACT: &str = env!("CARGO_BIN_EXE_rexact");

#[derive(Debug)]
struct Run {
    status: i32,
    out: String,
    err: String,
}

impl Run {
    fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{self:?}"))
    }

    fn records(&self) -> Value {
        self.out.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()).collect()
    }

    /// Asserts the status, and that the messages hold each of `words`.
    #[track_caller]
    fn says(&self, status: i32, words: &[&str]) -> &Run {
        assert!(self.status == status && words.iter().all(|word| self.err.contains(word)), "{self:?}");
        self
    }

    /// Asserts success, with one warning that holds each of `words`.
    #[track_caller]
    fn warns_once(&self, words: &[&str]) -> &Run {
        assert_eq!(self.err.matches("warning:").count(), 1, "{self:?}");
        self.says(0, words)
    }

    #[track_caller]
    fn is_quiet(&self) -> &Run {
        assert_eq!((self.status, &*self.err), (0, ""));
        self
    }
}

fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(REXACT);
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn finish(mut command: Command, input: &[u8]) -> Run {
    let mut child = command.spawn().unwrap();
    let (mut stdin, input) = (child.stdin.take().unwrap(), input.to_vec());
    let feeder = std::thread::spawn(move || stdin.write_all(&input));
    let output = child.wait_with_output().unwrap();
    // A run that ends early closes its input, which is no fault.
    feeder.join().unwrap().ok();
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    Run { status: output.status.code().unwrap_or(-1), out: text(&output.stdout), err: text(&output.stderr) }
}

fn piped(arguments: &[&str], input: impl AsRef<[u8]>) -> Run {
    finish(command(arguments), input.as_ref())
}

fn run(arguments: &[&str]) -> Run {
    piped(arguments, "")
}

#[track_caller]
fn assert_records(arguments: &[&str], input: &str, expected: Value) {
    assert_eq!(piped(&[&["extract"], arguments].concat(), input).records(), expected);
}

/// A folder to run in.
struct Folder(TempDir);

impl Folder {
    fn with(files: &[(&str, &[u8])]) -> Folder {
        let folder = Folder(TempDir::new().unwrap());
        files.iter().for_each(|(name, bytes)| std::fs::write(folder.path(name), bytes).unwrap());
        folder
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = command(arguments);
        command.current_dir(self.0.path());
        command
    }

    fn run(&self, arguments: &[&str]) -> Run {
        finish(self.command(arguments), b"")
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn names(&self) -> Vec<String> {
        let mut names: Vec<String> = self
            .0
            .path()
            .read_dir()
            .unwrap()
            .map(|e| e.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }
}
