//! Exit statuses, and the ways in which a run ends early.

use std::io;

use rexact::frontend::cause;
use rexact::{Verdict, records};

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
    Pattern(rexact::Error),
    Message(String),
    /// `--strict` has met a line that it would leave out.
    Strict(String),
    /// Some input was lost, which has been reported.
    LostInput,
    /// Whoever reads our output has had enough.
    ClosedPipe,
}

impl Failure {
    pub fn io(action: &str, error: &io::Error) -> Failure {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
            _ => Failure::Message(format!("cannot {action}: {}", cause(error))),
        }
    }
}

impl From<rexact::Error> for Failure {
    fn from(error: rexact::Error) -> Failure {
        Failure::Pattern(error)
    }
}

impl From<records::Error> for Failure {
    fn from(error: records::Error) -> Failure {
        match error {
            records::Error::Pattern(error) => Failure::Pattern(error),
            records::Error::Strict(message) => Failure::Strict(message),
            records::Error::Input(_) => Failure::LostInput,
            records::Error::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => Failure::ClosedPipe,
            other => Failure::Message(other.to_string()),
        }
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
