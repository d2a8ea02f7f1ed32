use std::{fmt, io};

use rexact_input::cause;

/// Why records could not be made, or not all of them. Each but `Pattern` displays as one line.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// A pattern in the options was refused.
    Pattern(rexact_syntax::Error),
    /// The options do not fit the rules, the input or each other.
    Options(String),
    /// Some input could not be read, or a record was too long. This is the first such fault.
    Input(String),
    /// The output could not be written. The kind is `BrokenPipe` if its reader has had enough.
    Output(io::Error),
    /// With [`Options::strict`](crate::Options::strict), a record would have been left out.
    Strict(String),
    /// A fault of this library, or the system would not start a thread.
    Internal(String),
}

impl Error {
    pub(crate) fn writing(name: &str, error: &io::Error) -> Error {
        Error::Output(io::Error::new(error.kind(), format!("cannot write {name}: {}", cause(error))))
    }

    /// Finds the fault of the disk or the pipe inside an encoder's error.
    pub(crate) fn encoding(name: &str, error: &(dyn std::error::Error + 'static)) -> Error {
        let causes = std::iter::successors(Some(error), |&error| error.source());
        match causes.filter_map(|cause| cause.downcast_ref::<io::Error>()).last() {
            Some(cause) => Error::writing(name, cause),
            None => Error::Internal(format!("cannot write {name}: {error}")),
        }
    }

    pub(crate) fn closed() -> Error {
        Error::Output(io::ErrorKind::BrokenPipe.into())
    }

    pub(crate) fn panic() -> Error {
        Error::Internal("an internal fault stopped the run, so the output is not whole".into())
    }

    pub(crate) fn no_thread(error: &io::Error) -> Error {
        Error::Internal(format!("cannot start a thread: {}", cause(error)))
    }
}

impl From<rexact_syntax::Error> for Error {
    fn from(error: rexact_syntax::Error) -> Error {
        Error::Pattern(error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Error::Pattern(error) => error.fmt(f),
            Error::Output(error) => error.fmt(f),
            Error::Options(message)
            | Error::Input(message)
            | Error::Strict(message)
            | Error::Internal(message) => f.write_str(message),
        }
    }
}

impl std::error::Error for Error {}
