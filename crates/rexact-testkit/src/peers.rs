//! The real engine of each dialect, as a judge of all the matches of a pattern.

use std::io::Write;
use std::process::{Command, Stdio};

use crate::pcre2::Pcre2;
use crate::{Spans, data};

/// A pattern, and the texts to search with it.
pub struct Case {
    pub pattern: String,
    pub texts: Vec<String>,
}

/// `None` if the engine refuses the pattern. Otherwise the matches of each text, or `None` where it gave no answer.
pub type Answer = Option<Vec<Option<Vec<Spans>>>>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Peer {
    Pcre2,
    Python,
    Ruby,
    Java,
}

impl Peer {
    /// `None` if the engine is not installed, which under `CI=true` is a failure.
    pub fn judge(self, cases: &[Case]) -> Option<Vec<Answer>> {
        let (program, script) = match self {
            Peer::Pcre2 => return Some(cases.iter().map(by_pcre2).collect()),
            Peer::Python => ("python3", "judge.py"),
            Peer::Ruby => ("ruby", "judge.rb"),
            Peer::Java => ("java", "Judge.java"),
        };
        let line = |case: &Case| {
            [&case.pattern].into_iter().chain(&case.texts).map(|text| hex(text)).collect::<Vec<_>>().join(" ")
                + "\n"
        };
        let output = run_script(program, script, cases.iter().map(line).collect())?;
        assert_eq!(output.lines().count(), cases.len());
        Some(output.lines().zip(cases).map(|(line, case)| answer(line, case)).collect())
    }
}

fn hex(text: &str) -> String {
    text.bytes().map(|byte| format!("{byte:02x}")).collect()
}

/// What a script of the folder `peers` prints for `input`; `None` if its program is missing.
pub fn run_script(program: &str, script: &str, input: String) -> Option<String> {
    let script = data::root().join("crates/rexact-testkit/peers").join(script);
    let spawned = Command::new(program).arg(script).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    let Ok(mut child) = spawned else {
        assert!(!data::is_strict(), "{program} is not installed");
        data::announce(&format!("left out: what needs {program}, which is not installed"));
        return None;
    };
    let mut stdin = child.stdin.take()?;
    let feeder = std::thread::spawn(move || stdin.write_all(input.as_bytes()));
    let output = child.wait_with_output().expect("the script runs");
    assert!(
        output.status.success() && feeder.join().is_ok_and(|written| written.is_ok()),
        "{program} failed"
    );
    Some(String::from_utf8(output.stdout).expect("the script prints UTF-8"))
}

fn answer(line: &str, case: &Case) -> Answer {
    let spans = |found: &str| -> Spans {
        let offsets: Vec<Option<usize>> = found.split(' ').map(|offset| offset.parse().ok()).collect();
        offsets.chunks(2).map(|pair| pair[0].zip(pair[1])).collect()
    };
    match line {
        "error" => None,
        "crash" => Some(vec![None; case.texts.len()]),
        _ => Some(
            line.split(';')
                .map(|all| (all != "skip").then(|| all.split_terminator(',').map(spans).collect()))
                .collect(),
        ),
    }
}

fn by_pcre2(case: &Case) -> Answer {
    let mut judge = Pcre2::as_released(&case.pattern)?;
    Some(case.texts.iter().map(|text| judge.all_spans(text)).collect())
}
