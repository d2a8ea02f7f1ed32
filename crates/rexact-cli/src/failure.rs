//! Exit statuses, and the ways in which a run ends early.

use std::io;

use rexact_analysis::Verdict;

use crate::diagnostics;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Matched, proved or clean.
    Yes = 0,
    /// No match, refuted, or findings.
    No = 1,
    Error = 2,
    Undecided = 3,
}

impl Status {
    pub fn of<T>(verdict: &Verdict<T>) -> Status {
        match verdict {
            Verdict::Proved => Status::Yes,
            Verdict::Refuted(_) => Status::No,
            _ => Status::Undecided,
        }
    }
}

#[derive(Debug)]
pub enum Failure {
    Pattern(rexact_syntax::Error),
    Message(String),
    /// `--strict` has met a line that it would leave out.
    Strict(String),
    /// Whoever reads our output has had enough.
    ClosedPipe,
    Panic,
}

/// The cause without "(os error 2)".
pub fn cause(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_owned()
}

impl Failure {
    pub fn io(action: &str, error: &io::Error) -> Failure {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
            _ => Failure::Message(format!("cannot {action}: {}", cause(error))),
        }
    }

    pub fn report(self) -> Status {
        match self {
            Failure::ClosedPipe => return Status::Yes,
            Failure::Strict(message) => {
                diagnostics::error(&message);
                return Status::No;
            }
            Failure::Pattern(error) => diagnostics::pattern_error(&error),
            Failure::Message(message) => diagnostics::error(&message),
            Failure::Panic => {
                diagnostics::error("an internal fault stopped the run, so the output is not whole")
            }
        }
        Status::Error
    }
}

impl From<rexact_syntax::Error> for Failure {
    fn from(error: rexact_syntax::Error) -> Failure {
        Failure::Pattern(error)
    }
}

impl From<String> for Failure {
    fn from(message: String) -> Failure {
        Failure::Message(message)
    }
}

impl From<&str> for Failure {
    fn from(message: &str) -> Failure {
        Failure::Message(message.to_owned())
    }
}
